"""Reservoirs, prices, forecasts and reserve products, against a MILP solver, PyPSA and finite differences.

With --full it tries every reference day, and not only the last of each kind.
"""

import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from harness import CASES, SHARED, assert_same_tables, excess_over, gridreplay, scratch, summary, table, tool, verify

FULL = "--full" in sys.argv
MISSING = SHARED / "faults" / "missing"
FAMILIES = ["reservoirs", "prices", "reserves", "network prices reserves reservoirs"]
VARIANTS = ["fuel", "reserves"]
LAKES_OPTIMUM = 158_999_442.2
NUDGE = 0.01


def references(work: Path) -> None:
    excesses = []
    systems = pd.read_csv(SHARED / "expected" / "random_systems.csv")
    systems = systems if FULL else systems.drop_duplicates("families", keep="last")
    for row in systems[systems.families.isin(FAMILIES)].itertuples():
        scenario = work / f"s{row.Index}"
        tool("random_system.py", row.seed, scenario, *row.families.split())
        excesses.append(excess_over(scenario, work / f"r{row.Index}", row.best_cost, row.lower_bound))
    days = pd.read_csv(SHARED / "expected" / "rts_gmlc_variants.csv")
    days = days if FULL else days.drop_duplicates("variant", keep="last")
    for variant in VARIANTS:
        tool("rts_variant.py", work / variant, variant)
        for row in days[days.variant == variant].itertuples():
            day = ("--from", row.start, "--hours", 24)
            excesses.append(excess_over(work / variant, work / "out", row.best_cost, row.lower_bound, *day))
    print(f"{len(excesses)} days over HiGHS: mean {np.mean(excesses):+.3%}, worst {max(excesses):+.3%}")
    assert np.mean(excesses) <= 0.002 and max(excesses) <= 0.01


def lakes(work: Path) -> None:
    ran = gridreplay("run", CASES / "lakes", "--out", work / "out")
    excess = verify(CASES / "lakes", work / "out")["total_cost"] / LAKES_OPTIMUM - 1
    print(f"lakes in steps of a day: {excess:+.3%} over the year's optimum; {ran.timing}")
    assert -1e-8 <= excess <= 0.005
    gridreplay("replay", work / "out", "--from", summary(work / "out")["start"][:4] + "-12-01")


def rolling(work: Path) -> None:
    """Short steps verify, pass their own audit at the same cost, and do not depend on threads."""
    scenario = work / "s"
    tool("random_system.py", 2, scenario, *{word for families in FAMILIES for word in families.split()} - {"network"})
    steps = ("--set=commitment.step_hours=5", "--set=commitment.lookahead_hours=4")
    for threads in (1, 3):
        gridreplay("run", scenario, "--out", work / f"r{threads}", "--threads", threads, *steps)
    assert_same_tables(work / "r1", work / "r3")
    verify(scenario, work / "r1")
    ran = summary(work / "r1")
    schedule = [f"--{flag}={work / 'r1' / 'unit_hours.parquet'}" for flag in ("commitment", "dispatch")]
    schedule.append(f"--flows={work / 'r1' / 'line_hours.parquet'}")
    gridreplay("audit", scenario, *schedule, "--out", work / "audit", code=int(bool(ran["violations"])))
    verify(scenario, work / "audit")
    assert abs(summary(work / "audit")["total_cost"] / ran["total_cost"] - 1) < 1e-6


def nudged_costs(scenario: Path, run: Path, name: str, column: str, hour: int) -> tuple[float, float]:
    """What one less and one more in a cell of an hourly table add to the cost, for each unit, with the same units on."""
    costs, original = [], pd.read_csv(scenario / f"{name}.csv").astype({column: float})
    for nudge in (-NUDGE, NUDGE, 0):
        changed = original.copy()
        changed.loc[hour, column] += nudge
        changed.to_csv(scenario / f"{name}.csv", index=False)
        out, code = run.with_name("nudged"), int(bool(summary(run)["violations"]))
        gridreplay("audit", scenario, "--commitment", run / "unit_hours.parquet", "--out", out, code=code)
        costs.append(summary(out)["total_cost"])
    return (costs[2] - costs[0]) / NUDGE, (costs[1] - costs[2]) / NUDGE


def water_values(work: Path) -> None:
    scenario, run = work / "s", work / "run"
    tool("random_system.py", 1, scenario, "reservoirs")
    gridreplay("run", scenario, "--out", run)
    values = table(run, "storage_hours").set_index(["unit", "hour"]).water_value
    for unit, hour in [("lake", 2), ("lake", 11), ("lake", 20), ("pond", 1), ("pond", 6)]:
        less, more = nudged_costs(scenario, run, "inflow", unit, hour)
        assert less - 0.01 <= -max(values[unit, hour], 0) <= more + 0.01, (unit, hour, less, more, values[unit, hour])
    assert values["lake"].min() > 1
    print("water values lie between the finite differences")


def reserve_prices(work: Path) -> None:
    scenario, run = work / "s", work / "run"
    tool("random_system.py", 2, scenario, "reserves")
    gridreplay("run", scenario, "--out", run)
    hours = table(run, "reserve_hours").fillna({"product": "system"})
    dearest = hours[hours.price > 0.1].sort_values("price").groupby("product").head(2)
    assert dearest["product"].nunique() >= 3
    for row in dearest.itertuples():
        less, more = nudged_costs(scenario, run, "reserve", row.product, row.hour)
        assert less - 0.01 <= row.price <= more + 0.01, (row, less, more)
    print(f"{len(dearest)} reserve prices lie between the finite differences")


def everything(work: Path) -> None:
    """RTS-GMLC with all that its importer can add."""
    flags = ("--heat-rates", "--real-time-wind", "--reserve-products")
    gridreplay("import", "rts-gmlc", SHARED / "data" / "rts-gmlc", "--out", work / "s", *flags)
    gridreplay("run", work / "s", "--from", "2020-04-10", "--hours", 72, "--out", work / "out")
    verify(work / "s", work / "out")
    assert table(work / "out", "unit_reserves")["product"].nunique() == 7


def heat_rates(work: Path) -> None:
    """The same schedule costs and emits the same, whether heat is priced by the importer or by the run."""
    for name, flags in (("costs", []), ("heat", ["--heat-rates"])):
        gridreplay("import", "rts-gmlc", SHARED / "data" / "rts-gmlc", "--out", work / name, *flags)
    gridreplay("run", work / "heat", "--from", "2020-07-05", "--hours", 48, "--out", work / "run")
    verify(work / "heat", work / "run")
    verify(work / "costs", work / "run")
    assert summary(work / "run")["fuel_cost"] > 0.9 * summary(work / "run")["total_cost"]


def wind(work: Path) -> None:
    """The imported wind is the variant's, and a week on its forecast verifies and costs more than with it foreseen."""
    tool("rts_variant.py", work / "s", "wind")
    gridreplay("import", "rts-gmlc", SHARED / "data" / "rts-gmlc", "--out", work / "imported", "--real-time-wind")
    for name in ("max_output.csv", "max_output_forecast.csv"):
        ours, theirs = (pd.read_csv(work / folder / name).filter(like="WIND") for folder in ("imported", "s"))
        pd.testing.assert_frame_equal(ours, theirs, check_like=True, check_dtype=False, atol=0.006)
    costs = []
    for _ in ("forecast", "foreseen"):
        gridreplay("run", work / "s", "--from", "2020-02-10", "--hours", 168, "--out", work / "out")
        costs.append(verify(work / "s", work / "out")["total_cost"])
        (work / "s" / "max_output_forecast.csv").unlink(missing_ok=True)
    print(f"a week's errors in the wind forecast cost {costs[0] / costs[1] - 1:+.1%}")
    assert costs[0] > costs[1]


def faults(work: Path) -> None:
    for name, cost in [("storage-inflow", 3200), ("hourly-cost", 11_000)]:
        gridreplay("import", "pypsa", MISSING / name / "net", "--out", work / name)
        gridreplay("run", work / name, "--out", work / "out")
        assert abs(verify(work / name, work / "out")["total_cost"] - cost) < 0.01, name
    scenario = shutil.copytree(MISSING / "storage-end-level" / "s", work / "free")
    pd.read_csv(scenario / "units.csv").assign(storage_final_mwh=0).to_csv(scenario / "units.csv", index=False)
    gridreplay("run", scenario, "--out", work / "out")
    assert verify(scenario, work / "out")["unserved_mwh"] == 0
    gridreplay("run", MISSING / "battery-reserve" / "s", "--out", work / "out")
    assert verify(MISSING / "battery-reserve" / "s", work / "out")["total_cost"] == 2000


if __name__ == "__main__":
    for check in (references, lakes, rolling, water_values, reserve_prices, everything, heat_rates, wind, faults):
        with scratch() as folder:
            check(folder)
