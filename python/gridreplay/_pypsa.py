"""PyPSA networks as scenarios, and their solutions as schedules."""

import tempfile
import tomllib
import warnings
from pathlib import Path
from typing import Any

from . import _native
from ._call import call
from ._native import InputError
from ._result import InputWarning
from ._scenario import Scenario
from ._tables import Table, read_csv

SCHEDULE = ("commitment", "dispatch", "flows")


def is_network(value: object) -> bool:
    return hasattr(value, "export_to_csv_folder")


def from_pypsa(network: Any, *, per_snapshot: bool = False) -> Scenario:
    """The scenario that `gridreplay import pypsa` makes of `network`. It warns of what may change the optimum."""
    return _imported(network, per_snapshot)[0]


def pypsa_schedule(network: Any, *, per_snapshot: bool = False) -> dict[str, Table]:
    """The `commitment`, `dispatch` and `flows` of a solved network, as keywords for `audit`."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        return with_schedule(network, per_snapshot)[1]


def with_schedule(network: Any, per_snapshot: bool = False) -> tuple[Scenario, dict[str, Table]]:
    hours = network.snapshot_weightings.objective.to_numpy()
    if not per_snapshot and (hours != hours.round()).any():
        raise InputError("only snapshots that last whole hours can be audited; for these, use per_snapshot=True")
    scenario, schedule = _imported(network, per_snapshot)
    if "dispatch" not in schedule:
        raise InputError("the PyPSA network has no solution to audit; call its optimize() first")
    return scenario, schedule


def _imported(network: Any, per_snapshot: bool) -> tuple[Scenario, dict[str, Table]]:
    with tempfile.TemporaryDirectory(prefix="gridreplay-") as scratch:
        source, folder = Path(scratch, "pypsa"), Path(scratch, "scenario")
        _export(network, source)
        flags = {"out": folder, "per_snapshot": per_snapshot}
        try:
            result = call("import", ["pypsa", source], flags, lambda words: _native.run_command(words, None))
        except InputError as error:
            raise InputError(str(error).replace(str(source), "network")) from None
        tables: dict[str, Table] = {
            path.stem: read_csv(path, ("time", "start", "end")) for path in sorted(folder.glob("*.csv"))
        }
        schedule = {name: tables.pop(name) for name in SCHEDULE if name in tables}
        scenario = Scenario(tomllib.loads((folder / "scenario.toml").read_text(encoding="utf-8")), **tables)
        scenario.notes = result.summary["notes"]
        return scenario, schedule


def _export(network: Any, folder: Path) -> None:
    """PyPSA's export drops a series that is all at the default, though it overrides the static value."""
    folder.mkdir()
    network.export_to_csv_folder(folder)
    for component in ("generators", "loads", "storage_units", "stores", "lines", "transformers", "links"):
        for attribute, series in getattr(network, f"{component}_t").items():
            if attribute in getattr(network, component) and not series.empty:
                series.reset_index(drop=True).to_csv(folder / f"{component}-{attribute}.csv")
