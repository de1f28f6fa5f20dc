"""Audits of PLEXOS's published RTS-GMLC schedules and of our own runs, and the example scenarios."""

from pathlib import Path

import pandas as pd
from harness import CASES, SHARED, gridreplay, scratch, summary, table, verify

RTS_GMLC = CASES / "rts-gmlc"
PLEXOS = SHARED / "data" / "plexos"


def plexos_flags(name: str) -> list[object]:
    folder = PLEXOS / name
    return ["--commitment", folder / "commitment.csv", "--dispatch", folder / "generation.csv"]


def own_flags(run: Path) -> list[object]:
    return ["--commitment", run / "unit_hours.parquet", "--dispatch", run / "unit_hours.parquet"]


def check_plexos(work: Path) -> None:
    published = {
        "allTX": ({"reserve": 117}, 26_484_310, 259_555),
        "noTX": ({"reserve": 132, "line_limit": 238}, 26_461_679, 231_612),
    }
    for name, (violations, production_cost, start_cost) in published.items():
        out, flows = work / name, PLEXOS / name / "flow.csv"
        gridreplay("audit", RTS_GMLC, *plexos_flags(name), "--flows", flows, "--out", out, code=1)
        result = summary(out)
        assert result["violations"] == violations, result["violations"]
        assert (round(result["production_cost"]), round(result["start_cost"])) == (production_cost, start_cost)
        ours = table(out, "line_hours").pivot(index="time", columns="line", values="flow_mw")
        gap_mw = abs(ours.to_numpy() - pd.read_csv(flows)[ours.columns].to_numpy()).max()
        assert gap_mw < 1e-6
        print(f"PLEXOS {name}: {violations}; flows within {gap_mw:.1e} MW")

    overloads = summary(work / "noTX")["verdict"]["line_limit"]
    assert overloads["by_subject"] == {"DC1": 199, "C6": 18, "CB-1": 11, "A27": 3, "C2": 3, "C29": 3, "A28": 1}
    worst = overloads["worst"]
    assert (worst["subject"], worst["time"]) == ("CB-1", "2020-07-14 23:00")
    assert round(worst["value"] - worst["limit"], 2) == 157.88
    verify(RTS_GMLC, work / "allTX")
    gridreplay("replay", work / "noTX")

    # PLEXOS's own link flows show that allTX needs no overload, so ours must find none.
    gridreplay("audit", RTS_GMLC, *plexos_flags("allTX"), "--out", work / "free", code=1)
    assert summary(work / "free")["violations"] == {"reserve": 117}


def check_repair(work: Path) -> None:
    out = work / "repaired"
    ran = gridreplay("audit", RTS_GMLC, *plexos_flags("noTX"), "--repair", "--out", out)
    totals, repair = verify(RTS_GMLC, out), summary(out)["repair"]
    assert totals["unserved_mwh"] == totals["surplus_mwh"] == totals["reserve_short_mwh"] == 0
    assert abs(table(out, "changes").cost_change.sum() - repair["operating_cost_change"]) < 10
    moved_share = repair["raised_mwh"] / summary(out)["demand_mwh"]
    assert moved_share < 0.02
    print(
        f"noTX repaired: 0 faults, {repair['switched_unit_hours']} unit-hours switched, {repair['raised_mwh']:,.0f} MWh"
        f" moved ({moved_share:.2%} of demand), {repair['operating_cost_change']:+,.0f} to run units; {ran.timing}"
    )


def check_own_year(scenario: Path, run: Path) -> None:
    """A run leaves reserve short where its penalty is cheaper than a start. The audit must find just that."""
    out, logged = run.with_name(f"{run.name}-audit"), summary(run)["violations"]
    assert set(logged) <= {"reserve"}
    for name, flows in {"with flows": ["--flows", run / "line_hours.parquet"], "without flows": []}.items():
        ran = gridreplay("audit", scenario, *own_flags(run), *flows, "--out", out, code=int(bool(logged)))
        assert summary(out)["violations"] == logged
        assert abs(summary(out)["total_cost"] / summary(run)["total_cost"] - 1) < 1e-7
        print(f"Our own year of {scenario.name} audits as it ran, {name}: violations {logged}, {ran.timing}")


def check_rts24(work: Path) -> None:
    scenario, run = work / "rts24", work / "rts24-run"
    gridreplay("init", scenario)
    published = pd.read_csv(CASES / "rts79" / "demand.csv").system
    assert abs(pd.read_csv(scenario / "demand.csv").system[: len(published)] - published).max() < 0.0051
    ran = gridreplay("run", scenario, "--out", run)
    totals, result = verify(scenario, run), summary(run)
    assert (totals["hours"], totals["unserved_mwh"], result["violations"]) == (8760, 0, {})
    assert result["congested_hours"] > 0 and result["forced_maintenances"] > 0
    for limit in result["emission_limits"]:
        assert 0.99 < limit["peak_kg"] / limit["limit_kg"] < 1 + 1e-6, limit
    budget_mwh = pd.read_csv(scenario / "energy_budgets.csv").max_mwh.sum()
    assert result["energy_mwh_by_fuel"]["Hydro"] > 0.99 * budget_mwh
    print(f"rts24: 0 faults, {result['forced_maintenances']} forced maintenances; {ran.timing}")
    check_own_year(scenario, run)


def check_eight_unit(work: Path) -> None:
    scenario = work / "eight-unit"
    gridreplay("init", scenario, "--example", "eight-unit")
    costs = {}
    for mode in ("off", "fuzzy", "strict"):
        gridreplay("run", scenario, "--set", f"emissions.mode={mode}", "--out", work / mode)
        costs[mode] = verify(scenario, work / mode)["total_cost"]
    assert costs["off"] < costs["fuzzy"] < costs["strict"]
    print(f"eight-unit: {costs}")


def main() -> None:
    with scratch() as work:
        check_plexos(work)
        check_repair(work)
        check_rts24(work)
        check_eight_unit(work)
        gridreplay("run", RTS_GMLC, "--out", work / "year")
        check_own_year(RTS_GMLC, work / "year")


if __name__ == "__main__":
    main()
