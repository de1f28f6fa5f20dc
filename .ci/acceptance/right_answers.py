"""The inputs on which release 0.1.0 was wrong, with the right values that come with them, and the full-size grids."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from harness import CASES, SHARED, copy_case, gridreplay, scratch, summary, table, verify

ENGINE, AUDIT, LIMITS = (SHARED / "faults" / name for name in ("engine", "audit", "limits"))


def done(out: Path, *arguments: object, code: int = 0) -> tuple[dict[str, Any], str]:
    """The summary, and all that was printed."""
    ran = gridreplay(*arguments, "--out", out, code=code)
    return summary(out), ran.stdout + ran.stderr


def runs(work: Path) -> None:
    for folder, key, value in [
        ("empty-battery/s", "total_cost", 8000),
        ("phantom-load/s", "total_cost", 400_600),
        ("phantom-load/peaker", "total_cost", 7830),
        ("margin-counts-night-solar/s", "min_reserve_margin", -0.2),
        ("short-outage-resets-eoh/scenario", "forced_maintenances", 1),
    ]:
        assert np.isclose(done(work / "out", "run", ENGINE / folder)[0][key], value), folder
    assert list(table(work / "out", "events").query("kind == 'forced_maintenance'").hour) == [81]
    assert (
        "cost_linear in the units table is ignored"
        in done(work / "out", "run", ENGINE / "cost-linear-ignored" / "s")[1]
    )
    done(work / "out", "run", ENGINE / "price-zero-at-minimum" / "s")
    assert np.allclose(table(work / "out", "bus_hours").price, 45)


def studies(work: Path) -> None:
    for mode in ("production", "adequacy"):
        for folder, mwh in [("empty-battery/s", 0), ("phantom-load/s", 40)]:
            result, _ = done(work / "out", "study", ENGINE / folder, "--samples", 2, "--mode", mode)
            assert np.isclose(result["eue_mwh"]["mean"], mwh, atol=1e-6), (folder, mode)
        for folder in ("s", "swapped"):
            done(work / "out", "study", ENGINE / "shed-by-row-order" / folder, "--samples", 2, "--mode", mode)
            assert np.allclose(table(work / "out", "risk_by_region").eue_mwh, 25), (folder, mode)


def plans(work: Path) -> None:
    for name in ("level-plan-wind", "short-outages"):
        done(work / "plan", "plan", ENGINE / name / "s")
        result, _ = done(work / "out", "audit", ENGINE / name / "s", "--maintenance", work / "plan" / "maintenance.csv")
        assert result["unserved_mwh"] == 0, name


def verdicts(work: Path) -> None:
    out, case = work / "out", AUDIT / "audit-claims-optimal"
    result, text = done(out, "audit", case / "scenario", "--commitment", case / "all_on.csv")
    assert result["lower_bound"] is None and "no schedule costs under" not in text
    case = AUDIT / "partial-commitment-passes"
    assert "1 of 3 thermal units supplied" in done(out, "audit", case / "s", "--commitment", case / "on.csv")[1]
    case = AUDIT / "partial-flows-pass"
    result, text = done(out, "audit", case / "s", "--flows", case / "flows.csv", code=1)
    assert "2 of 3 lines supplied" in text and "flow_mismatch" in result["violations"]
    case = AUDIT / "pypsa-idle-generator"
    gridreplay("import", "pypsa", case / "net", "--out", work / "s")
    for dispatch in (case / "net" / "generators-p.csv", case / "dispatch.csv"):
        done(out, "audit", work / "s", "--dispatch", dispatch)


def limits(work: Path) -> None:
    out = work / "out"
    for name in ("budget-min-output-sheds", "monthly-cap-behind-a-line", "monthly-caps-three-regions"):
        result, _ = done(out, "run", LIMITS / name / "scenario")
        verify(LIMITS / name / "scenario", out)
        print(f"{name}: cost {result['total_cost']:,.0f}")
        assert result["unserved_mwh"] == 0 and all(limit["excess_kg"] == 0 for limit in result["emission_limits"]), name
    case = LIMITS / "eoh-not-foreseen"
    for command in (
        ["run", "--set=maintenance.eoh=paced"],
        ["audit", "--commitment", case / "always_on.csv", "--repair"],
    ):
        result, _ = done(out, *command, case / "scenario")
        assert result["unserved_mwh"] == 0 and result["total_cost"] <= 173_440.01, command
    case = LIMITS / "fuzzy-far-below-strict"
    off, fuzzy = (done(out, "run", case / "scenario", f"--set=emissions.mode={mode}")[0] for mode in ("off", "fuzzy"))
    of_cost = np.exp(1 - fuzzy["total_cost"] / off["total_cost"])
    assert min(of_cost, table(out, "emission_hours").satisfaction.min()) >= 0.9489


def large_grids(work: Path) -> None:
    for name, flags in [("kpg193", []), ("texas2000", ["--hours", "168"])]:
        ran = gridreplay("run", CASES / name, "--out", work / name, *flags)
        totals = verify(CASES / name, work / name)
        print(f"{name}: 0 faults, {totals}, {ran.timing}")
        assert totals["unserved_mwh"] == 0


def reversed_rows(work: Path) -> None:
    scenario = copy_case("kpg193", work / "reversed")
    for name in ("units", "buses", "lines"):
        pd.read_csv(scenario / f"{name}.csv", dtype=str).iloc[::-1].to_csv(scenario / f"{name}.csv", index=False)
    for folder, out in [(CASES / "kpg193", "first"), (scenario, "second")]:
        gridreplay("run", folder, "--hours", 168, "--out", work / out)
    for name, key in [("unit_hours", "unit"), ("bus_hours", "bus"), ("line_hours", "line")]:
        first, second = (table(work / out, name).set_index(["hour", key]).sort_index() for out in ("first", "second"))
        assert first.equals(second), name
    print("a week of KPG 193 with its rows reversed: the same in every value")


if __name__ == "__main__":
    for check in (runs, studies, plans, verdicts, limits, reversed_rows, large_grids):
        with scratch() as folder:
            check(folder)
