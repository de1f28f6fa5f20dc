"""The simulator on RTS-GMLC and on awkward synthetic systems, rechecked by verify.py.

usage: engine.py [CHECK...]    Without a name, every check but `milp`, which needs a build with that feature.
"""

import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from _awkward import write_scenario
from harness import CASES, SHARED, assert_same_tables, copy_case, gridreplay, scratch, summary, table, verify

RTS = CASES / "rts-gmlc"
FAST = "commitment.effort=fast"
SHORT_MILP_STEPS = [
    f"--set=commitment.{setting}" for setting in ("solver=milp", "effort=fast", "step_hours=5", "lookahead_hours=0")
]


def run(scenario: Path, out: Path, *settings: str, start: str = "", hours: int = 0, threads: int = 2) -> dict[str, Any]:
    """Runs, verifies, and gives the summary."""
    flags: list[object] = [word for setting in settings for word in ("--set", setting)]
    flags += ["--from", start, "--hours", hours] if start else []
    ran = gridreplay("run", scenario, "--out", out, "--threads", threads, *flags)
    models = [setting.split("=")[1] for setting in settings if setting.startswith("network.model")]
    totals = verify(scenario, out, *[f"--network={model}" for model in models])
    assert np.isfinite(table(out, "bus_hours").price).all()
    print(f"{out.name}: 0 faults, {totals}, {ran.timing}")
    return summary(out)


def count_events(out: Path) -> dict[str, int]:
    return {str(kind): int(count) for kind, count in table(out, "events").kind.value_counts().items() if count}


def year(work: Path) -> None:
    result = run(RTS, work / "year")
    assert result["hours"] == 8784 and result["unserved_mwh"] == 0


def window_excess(work: Path, window: Any, *settings: str) -> float:
    result = run(RTS, work / window.start, "commitment.step_hours=48", *settings, start=window.start, hours=48)
    cost, bound = result["total_cost"], result["lower_bound"]
    print(f"  {cost / window.best_cost - 1:+.3%} on the best known; our bound {bound / window.best_cost - 1:+.3%}")
    assert cost >= window.lower_bound and bound <= min(cost, window.best_cost) and result["unserved_mwh"] == 0
    return float(cost / window.best_cost - 1)


def references() -> list[Any]:
    return list(pd.read_csv(SHARED / "expected" / "rts_gmlc_windows.csv").itertuples())


def windows(work: Path) -> None:
    excesses = [window_excess(work, window) for window in references()]
    print(f"windows: mean {np.mean(excesses):.3%}, worst {max(excesses):.3%}")
    assert np.mean(excesses) <= 0.01 and max(excesses) <= 0.03


def milp(work: Path) -> None:
    """The window that the reference solved soonest, and the awkward systems."""
    window, gap = min(references(), key=lambda window: window.highs_seconds), 0.001
    assert window_excess(work, window, "commitment.solver=milp", f"commitment.milp_gap={gap}", FAST) <= gap
    assert summary(work / window.start)["mean_gap"] <= gap
    awkward_systems(work, *SHORT_MILP_STEPS)


def spans(column: str, names: list[str], first_h: Any, length_h: Any) -> pd.DataFrame:
    start = pd.Timestamp("2020-01-01") + pd.to_timedelta(first_h, unit="h")
    return pd.DataFrame({column: names, "start": start, "end": start + pd.to_timedelta(length_h, unit="h")})


def troubled_year(work: Path) -> None:
    """Synthetic EOH limits, plan and failures. Line B11 is the only one to bus 207."""
    scenario, out, random = copy_case("rts-gmlc", work / "troubled-input"), work / "troubled", np.random.default_rng(1)
    units, lines = pd.read_csv(scenario / "units.csv"), pd.read_csv(scenario / "lines.csv")
    assert list(lines.line[(lines.from_bus == 207) | (lines.to_bus == 207)]) == ["B11"]
    is_cc, thermal = units.unit.str.contains("_CC_"), units[units.kind == "thermal"]
    units.loc[is_cc, "eoh_limit"], units.loc[is_cc, "eoh_initial"] = 3000, random.integers(0, 2900, is_cc.sum())
    units.to_csv(scenario / "units.csv", index=False)
    plan = spans("unit", list(thermal.unit), random.integers(0, 8000, len(thermal)), thermal.maintenance_h.to_numpy())
    plan.to_csv(scenario / "maintenance.csv", index=False)
    failing = {"unit": list(thermal.unit), "line": sorted({"B11", "DC1", *lines.line[::6]})}
    failures = [
        spans(column, names, random.integers(0, 8600, len(names)), random.integers(1, 120, len(names)))
        for column, names in failing.items()
    ]
    pd.concat(failures).to_csv(scenario / "outages.csv", index=False)
    result, events = run(scenario, out, FAST), count_events(out)
    print(f"  {events}")
    assert result["hours"] == 8784 and result["peak_eoh_share"] <= 1 and "rule_conflict" not in events
    assert events["forced_maintenance"] == result["forced_maintenances"] > 0
    assert events["maintenance_cancelled"] > 0 and events["replan"] > 0 and events["line_out"] == len(failing["line"])


def eoh_example(work: Path) -> None:
    result = run(CASES / "eoh-example", work / "eoh")
    hours = table(work / "eoh", "unit_hours").query("unit == 'cc' and state != 'on'")
    assert result["total_cost"] == 57600 and list(hours.hour) == list(range(10, 16))


def forecast(work: Path) -> None:
    """Yesterday's demand is the forecast."""
    scenario = copy_case("rts-gmlc", work / "forecast-input")
    pd.read_csv(scenario / "demand.csv", index_col="time").shift(24).bfill().to_csv(scenario / "demand_forecast.csv")
    for threads in (1, 3):
        run(scenario, work / f"forecast-{threads}", start="2020-07-11", hours=96, threads=threads)
    assert_same_tables(work / "forecast-1", work / "forecast-3")
    print(f"  {count_events(work / 'forecast-1')}")
    assert count_events(work / "forecast-1")["quick_start"] > 0


def variants(work: Path) -> None:
    settings = {
        "optimal": [],
        "contribution": ["network.redispatch=contribution"],
        "transport": ["network.model=transport"],
        "copperplate": ["network.model=copperplate"],
        "odd-steps": ["commitment.step_hours=7", "commitment.lookahead_hours=13"],
        "no-lookahead": ["commitment.lookahead_hours=0"],
    }
    cost = {
        name: run(RTS, work / name, FAST, *own, start="2020-01-25 05:00", hours=121)["total_cost"]
        for name, own in settings.items()
    }
    excess = cost["contribution"] / cost["optimal"] - 1
    print(f"contribution costs {excess:+.3%} on optimal, {count_events(work / 'contribution')}")
    assert abs(excess) < 0.02 and cost["copperplate"] < cost["optimal"]


def awkward_systems(work: Path, *flags: str) -> None:
    """Where rules may conflict, a broken one must be announced by an event."""
    sys.path.insert(0, str(SHARED / "tools"))
    from verify import verify as find_faults  # Starting it for each would take longer than the runs.

    warnings.simplefilter("ignore")
    seeds, announced = range(80), 0
    for seed in seeds:
        scenario, out, conflicts = work / f"awkward-{seed}", work / f"awkward-{seed}-out", seed % 2 == 1
        write_scenario(scenario, seed, conflicts)
        gridreplay("run", scenario, "--out", out, *flags)
        events, result = table(out, "events").query("kind == 'rule_conflict'"), summary(out)
        for fault in find_faults(scenario, out)[0]:
            assert conflicts and fault.rsplit(", ", 1)[1] in set(events.subject), f"seed {seed}: {fault}"
            announced += 1
        cost, bound = result["total_cost"], result["lower_bound"]
        assert bound is None or bound <= cost + 1e-6 * abs(cost) + 1e-3, f"seed {seed}: bound {bound} over {cost}"
    print(f"{len(seeds)} awkward systems: no fault but {announced} announced conflicts")


CHECKS = [eoh_example, windows, forecast, variants, awkward_systems, year, troubled_year]

if __name__ == "__main__":
    by_name = {check.__name__: check for check in [*CHECKS, milp]}
    for check in [by_name[name] for name in sys.argv[1:]] or CHECKS:
        with scratch() as folder:
            check(folder)
