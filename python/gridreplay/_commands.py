"""One function for each command. Keywords are the flags: `_` for `-`, `from_` for `--from` and `with_` for `--with`."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from datetime import date
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeAlias, TypedDict, Unpack

from . import _native
from ._call import Progress, call
from ._pypsa import from_pypsa, is_network, with_schedule
from ._result import Result
from ._scenario import Scenario
from ._tables import Table

if TYPE_CHECKING:
    from distributed import Client


class Network(Protocol):
    """A `pypsa.Network`."""

    @property
    def snapshots(self) -> Any: ...


Path: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = Path | Scenario | Mapping[str, Any] | Network
"""A scenario folder, a `Scenario`, a dict of its tables (and `settings`), or a PyPSA network."""
Changes: TypeAlias = Path | Scenario | Mapping[str, Any]
"""A folder for `--with`, or its tables (and `settings`) in a `Scenario` or a dict."""


class Common(TypedDict, total=False):
    out: Path | None
    from_: str | date | None
    hours: int | None
    demand: Table
    set: Mapping[str, Any] | Sequence[str] | None
    with_: Changes | Sequence[Changes] | None
    threads: int | None
    report: bool


class RunFlags(Common, total=False):
    resume: bool
    maintenance: Table
    base: Path


class AuditFlags(Common, total=False):
    maintenance: Table
    commitment: Table | Sequence[Table]
    dispatch: Table | Sequence[Table]
    flows: Table | Sequence[Table]
    repair: bool
    costs: bool
    tolerance: float | None


class StudyFlags(Common, total=False):
    samples: int | None
    seed: int | None
    mode: Literal["production", "adequacy"]
    maintenance: Table | Sequence[Table] | Mapping[str, Table]
    demand_years: Path | Mapping[Any, Table] | None
    weather_years: Path | Mapping[Any, Mapping[str, Table]] | None
    target_lole: float | None
    elcc: str | Sequence[str] | None
    seven_steps: bool
    unforeseen_demand: bool
    warm_start: bool
    until_stderr: float | None
    until_figure: str | Sequence[str] | None
    shard: str | tuple[int, int] | None
    resume: bool
    logs: bool
    sample: int | None
    plan: str | None


class EstimateFlags(Common, total=False):
    maintenance: Table
    target_lole: float | None
    elcc: str | Sequence[str] | None


class PlanFlags(Common, total=False):
    objective: Literal["level", "cost"]
    method: Literal["best", "bpso", "ga"]
    seed: int | None
    refine: bool


def run(scenario: Source, *, progress: Progress | None = None, **flags: Unpack[RunFlags]) -> Result:
    """Simulates every hour. `progress(done, total)` is called as the work goes on."""
    return _on_scenario("run", scenario, flags, progress)


def audit(scenario: Source, *, progress: Progress | None = None, **flags: Unpack[AuditFlags]) -> Result:
    """Checks what is supplied and simulates the rest. Violations set `found_faults`; they raise nothing.

    A PyPSA network, given with no schedule, is audited with its own solution.
    """
    supplied = any(flags.get(key) is not None for key in ("maintenance", "commitment", "dispatch", "flows"))
    if is_network(scenario) and not supplied:
        imported, schedule = with_schedule(scenario)
        return _on_scenario("audit", imported, {**flags, **schedule}, progress)
    return _on_scenario("audit", scenario, flags, progress)


def study(
    scenario: Source, *, client: Client | None = None, progress: Progress | None = None, **flags: Unpack[StudyFlags]
) -> Result:
    """Samples demand and failures. With a Dask `client` its workers compute the samples, to the same result."""
    if client is None or flags.get("sample") is not None:
        return _on_scenario("study", scenario, flags, progress)
    from ._dask import spread

    threads = flags.get("threads") or 1
    return call(
        "study",
        [_as_scenario(scenario)],
        flags,
        lambda words: spread(words, client, threads, progress),
        temporary_out=True,
    )


def estimate(scenario: Source, *, progress: Progress | None = None, **flags: Unpack[EstimateFlags]) -> Result:
    """Expected loss of load and cost, without sampling."""
    return _on_scenario("estimate", scenario, flags, progress)


def plan(scenario: Source, *, progress: Progress | None = None, **flags: Unpack[PlanFlags]) -> Result:
    """Makes a maintenance plan. Give the result to other commands as `maintenance`."""
    return _on_scenario("plan", scenario, {"objective": "level", **flags}, progress)


def command(name: str, /, *operands: Source, progress: Progress | None = None, **flags: Any) -> Result:
    """Any command, with its own defaults: `command("compare", first, second)`, `command("init", "demo")`."""
    sources = [_as_scenario(operand) for operand in operands]
    return call(name, sources, flags, lambda words: _native.run_command(words, progress))


def _as_scenario(source: Source) -> object:
    return from_pypsa(source) if is_network(source) else source


def _on_scenario(name: str, scenario: Source, flags: Mapping[str, Any], progress: Progress | None) -> Result:
    sources = [_as_scenario(scenario)]
    return call(name, sources, flags, lambda words: _native.run_command(words, progress), temporary_out=True)
