"""PyPSA networks as scenarios, and their solutions as schedules."""

import tempfile
import tomllib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from . import _native
from ._call import call, warn
from ._native import InputError
from ._scenario import Scenario
from ._tables import Table, read_csv

UNITS = ("generators", "storage_units", "stores")
BRANCHES = ("lines", "transformers", "links")


def is_network(value: object) -> bool:
    return hasattr(value, "export_to_csv_folder")


def from_pypsa(network: Any) -> Scenario:
    """The scenario that `gridreplay import pypsa` makes of `network`. Its `notes` say what was approximated."""
    scenario = _imported(network)
    losses = [note for note in scenario.notes if note.startswith("left out")]
    if losses:
        warn("from the PyPSA network, " + "; ".join(losses))
    return scenario


def _imported(network: Any) -> Scenario:
    with tempfile.TemporaryDirectory(prefix="gridreplay-") as scratch:
        source, folder = Path(scratch, "pypsa"), Path(scratch, "scenario")
        source.mkdir()
        network.export_to_csv_folder(source)
        try:
            result = call("import", ["pypsa", source], {"out": folder}, lambda words: _native.run_command(words, None))
        except InputError as error:
            raise InputError(str(error).replace(str(source), "network")) from None
        tables = {path.stem: read_csv(path, ("time", "start", "end")) for path in sorted(folder.glob("*.csv"))}
        scenario = Scenario(tomllib.loads((folder / "scenario.toml").read_text(encoding="utf-8")), **tables)
        scenario.notes = result.summary["notes"]
        return scenario


def pypsa_schedule(network: Any) -> dict[str, Table]:
    """The `commitment`, `dispatch` and `flows` of a solved network, as keywords for `audit`."""
    return schedule_on(network, _imported(network))


def schedule_on(network: Any, scenario: Scenario) -> dict[str, Table]:
    """`scenario` is the network's own, and gives the hours."""
    if all(getattr(network, f"{component}_t").p.empty for component in UNITS):
        raise InputError("the PyPSA network has no solution to audit; call its optimize() first")
    hours = network.snapshot_weightings.objective.to_numpy()
    if (hours != hours.round()).any():
        raise InputError("only snapshots that last whole hours can be audited; these have other objective weightings")

    def hourly(component: str, attribute: str, asset: str, default: float) -> Any:
        values = getattr(network, f"{component}_t")[attribute].reindex(index=network.snapshots, columns=[asset])
        return values[asset].fillna(default).to_numpy(float).repeat(hours.astype(int))

    commitment, dispatch = {}, {}
    for component, asset, row, name in _assets(network, UNITS):
        dispatch[name] = hourly(component, "p", asset, 0.0) * (row["sign"] if component == "generators" else 1.0)
        if component == "generators":
            status = hourly(component, "status", asset, 1.0)
            # A generator that PyPSA does not commit is on in every hour, even at zero output.
            commitment[name] = ((status > 0.5) | (not row["committable"])).astype(int)
    flows = {name: hourly(component, "p0", asset, 0.0) for component, asset, _, name in _assets(network, BRANCHES)}
    times = scenario.tables["demand"]["time"].to_pylist()
    schedule = {"commitment": commitment, "dispatch": dispatch, "flows": flows}
    return {flag: {"time": times, **columns} for flag, columns in schedule.items() if columns}


def _assets(network: Any, components: Sequence[str]) -> Iterator[tuple[str, str, Any, str]]:
    """The component, name, row and name in the scenario of each asset that the importer keeps."""
    taken = set()
    for component in components:
        for asset, row in getattr(network, component).iterrows():
            if row["active"] and (component in UNITS or row["bus0"] != row["bus1"]):
                name = str(asset)
                while name in taken:
                    name += " " + component.removesuffix("s")
                taken.add(name)
                yield component, asset, row, name
