"""The importers against published optima, the shared RTS-GMLC case and PyPSA itself."""

import logging
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from harness import CASES, SHARED, gridreplay, scratch, summary, verify

DATA = SHARED / "data"


def import_and_run(kind: str, source: Path, work: Path, *flags: object) -> tuple[Path, Path]:
    scenario, run = work / source.stem, work / f"{source.stem}-run"
    gridreplay("import", kind, source, "--out", scenario)
    gridreplay("run", scenario, "--out", run, *flags)
    return scenario, run


def dc_opf(work: Path) -> None:
    for case, cost in pd.read_csv(SHARED / "expected" / "dc_opf.csv").itertuples(index=False):
        scenario, run = import_and_run("matpower", DATA / "pglib-opf" / f"pglib_opf_{case}.m", work)
        error = abs(summary(run)["total_cost"] / cost - 1)
        print(f"{case}: relative error {error:.1e}")
        assert error <= 1e-6
        if case in ("case89_pegase", "case300_ieee"):  # Phase shifters, shunts, negative loads and reactances.
            verify(scenario, run)


def largest_grid(work: Path) -> None:
    scenario, run = work / "case10000", work / "case10000-run"
    importing = gridreplay("import", "matpower", DATA / "pglib-opf" / "pglib_opf_case10000_goc.m", "--out", scenario)
    running = gridreplay("run", scenario, "--out", run)
    assert summary(run)["unserved_mwh"] == 0
    print(f"case10000_goc: import {importing.timing}; run {running.timing}; cost {verify(scenario, run)['total_cost']}")


def pglib_uc(work: Path) -> None:
    for case, best, bound, _ in pd.read_csv(SHARED / "expected" / "pglib_uc.csv").itertuples(index=False):
        scenario, run = import_and_run("pglib-uc", DATA / "pglib-uc" / f"{case}.json", work)
        totals = verify(scenario, run)
        print(f"{case}: 0 faults, {100 * (totals['total_cost'] / best - 1):.2f}% over the best known cost")
        assert totals["total_cost"] >= bound * (1 - 1e-6)


def rts_gmlc(work: Path) -> None:
    imported, case = work / "rts-gmlc", CASES / "rts-gmlc"
    gridreplay("import", "rts-gmlc", DATA / "rts-gmlc", "--out", imported)
    for path in sorted(case.glob("*.csv")):
        theirs, ours = pd.read_csv(path), pd.read_csv(imported / path.name)
        key = list(theirs.columns[: 2 if "cost" in path.name else 1])
        theirs, ours = (table.sort_values(key).reset_index(drop=True) for table in (theirs, ours))
        pd.testing.assert_frame_equal(ours, theirs, check_like=True, check_dtype=False, rtol=1e-6, obj=path.name)
    costs = []
    for scenario in (imported, case):
        gridreplay("run", scenario, "--from", "2020-07-05", "--hours", 48, "--out", work / "rts-run")
        costs.append(verify(scenario, work / "rts-run")["total_cost"])
    print(f"RTS-GMLC: every table equals the shared case's; two days cost {costs[0]} and {costs[1]}")
    assert abs(costs[0] / costs[1] - 1) < 3e-3


def pypsa_network(features: set[str]) -> Any:
    """Four buses on two voltages, a phase shifter and a link, over a day."""
    import pypsa

    network = pypsa.Network()
    step = 3 if "three-hourly" in features else 1
    network.set_snapshots(pd.date_range("2030-06-01", periods=24 // step, freq=f"{step}h"))
    network.snapshot_weightings.loc[:, :] = float(step)
    wave = np.sin(np.linspace(0, 2 * np.pi, len(network.snapshots)) - 2)
    network.add("Carrier", ["coal", "gas"], co2_emissions=[0.34, 0.2])
    network.add("Bus", ["north", "south", "bus", "HR"], v_nom=[380, 380, 220, 220])
    network.add("Line", "0", bus0="north", bus1="south", x=30, r=1, s_nom=300, s_max_pu=0.7)
    network.add("Line", "1", bus0="north", bus1="south", type="Al/St 240/40 4-bundle 380.0", length=200, s_nom=200)
    network.add("Line", "2", bus0="bus", bus1="HR", x=20, r=1, s_nom=120)
    network.add("Transformer", "0", bus0="north", bus1="bus", x=0.1, s_nom=250, tap_ratio=1.05, phase_shift=2)
    network.add("Transformer", "1", bus0="south", bus1="HR", x=0.12, s_nom=250)
    network.add("Link", "0", bus0="north", bus1="HR", p_nom=60, p_min_pu=-0.5)
    network.add("Load", "city", bus="south", p_set=400 + 150 * wave)
    network.add("Load", "works", bus="HR", p_set=120)
    network.add("Load", "town", bus="HR", p_set=60 + 30 * wave)
    network.add("Generator", "wind", bus="bus", p_nom=300, p_max_pu=0.5 - 0.45 * wave)
    network.add("Generator", "shedding", bus="HR", p_nom=1e5, sign=1e-3, marginal_cost=3)
    network.add("Generator", "retired", bus="south", p_nom=500, active=False)
    coal: dict[str, Any] = {"p_nom": 500, "marginal_cost": 20, "carrier": "coal", "efficiency": 0.4}
    gas: dict[str, Any] = {"p_nom": 400, "marginal_cost": 60, "carrier": "gas", "efficiency": 0.55}
    if "commitment" in features:
        coal |= {"committable": True, "p_min_pu": 0.4, "min_up_time": 6, "min_down_time": 4, "start_up_cost": 3000}
        gas |= {"committable": True, "p_min_pu": 0.2, "stand_by_cost": 300, "up_time_before": 0, "shut_down_cost": 90}
    if "quadratic" in features:
        coal |= {"marginal_cost_quadratic": 0.05}
    if "ramps" in features:
        coal |= {"ramp_limit_up": 0.08, "ramp_limit_down": 0.1}
    if "budget" in features:
        coal |= {"e_sum_max": 5000}
    network.add("Generator", "coal", bus="north", **coal)
    network.add("Generator", "gas", bus="south", **gas)
    if "storage" in features:
        losses: dict[str, Any] = {"efficiency_store": 0.9, "efficiency_dispatch": 0.85}
        network.add("StorageUnit", "gas", bus="south", p_nom=50, max_hours=4, cyclic_state_of_charge=True, **losses)
        network.add("Store", "tank", bus="HR", e_nom=40)
    if "cap" in features:
        network.add("GlobalConstraint", "co2", sense="<=", constant=5500)
    return network


def against_pypsa(work: Path) -> None:
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    for name in ("plain", "three-hourly", "quadratic", "ramps", "commitment", "storage", "budget", "cap"):
        network = pypsa_network({name})
        (work / name).mkdir(exist_ok=True)
        if name != "storage":  # Only a solve tells where cyclic storage starts.
            network.export_to_csv_folder(work / name / "pypsa")
        assert network.optimize(log_to_console=False, mip_rel_gap=0, threads=1) == ("ok", "optimal")
        if name == "storage":
            network.export_to_csv_folder(work / name / "pypsa")
        gridreplay("import", "pypsa", work / name / "pypsa", "--out", work / name / "scenario")
        gridreplay("run", work / name / "scenario", "--out", work / name / "run")
        excess = verify(work / name / "scenario", work / name / "run")["total_cost"] / network.objective - 1
        print(f"PyPSA, {name}: {excess:+.1e} from its optimum of {network.objective:.2f}")
        # One hour at a time is solved exactly. What couples hours is solved by a heuristic.
        assert -1e-6 <= excess <= (1e-6 if name in ("plain", "three-hourly", "quadratic") else 5e-3)


if __name__ == "__main__":
    with scratch() as folder:
        for check in (dc_opf, largest_grid, pglib_uc, rts_gmlc, against_pypsa):
            check(folder)
