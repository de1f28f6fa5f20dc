"""The importers against published optima, the shared cases and PyPSA's examples."""

import logging
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from harness import CASES, SHARED, audit_own_schedule, gridreplay, scratch, summary, verify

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
        if path.name in ("units.csv", "start_costs.csv"):  # The case takes the nuclear unit's placeholders for data.
            theirs, ours = (table[~table.unit.str.contains("NUCLEAR")] for table in (theirs, ours))
        if path.name == "lines.csv":  # The case has no emergency ratings.
            branches = pd.read_csv(DATA / "rts-gmlc" / "SourceData" / "branch.csv")
            assert ours.pop("emergency_limit_mw").dropna().tolist() == branches["LTE Rating"].tolist()
        theirs, ours = (table.sort_values(key).reset_index(drop=True) for table in (theirs, ours))
        pd.testing.assert_frame_equal(ours, theirs, check_like=True, check_dtype=False, rtol=1e-6, obj=path.name)
    costs = []
    for scenario in (imported, case):
        gridreplay("run", scenario, "--from", "2020-07-05", "--hours", 48, "--out", work / "rts-run")
        costs.append(verify(scenario, work / "rts-run")["total_cost"])
    print(f"RTS-GMLC: but for nuclear, every table equals the shared case's; two days cost {costs[0]} and {costs[1]}")
    assert abs(costs[0] / costs[1] - 1) < 3e-3


def unitcommitment_jl(work: Path) -> None:
    """Its smallest N-1 instance against Gurobi's published cost, and every version of its format."""
    published = pd.read_csv(SHARED / "expected" / "unitcommitment_jl.csv", index_col="case").loc["case118"]
    scenario, run = import_and_run("unitcommitment-jl", DATA / "unitcommitment-jl" / "case118.json.gz", work)
    cost = verify(scenario, run)["total_cost"]
    print(f"UnitCommitment.jl's case118: {cost / published.best_cost - 1:+.3%} from Gurobi's cost")
    assert published.lower_bound * (1 - 1e-6) <= cost <= published.best_cost * 1.01
    for path in sorted((DATA / "unitcommitment-jl" / "formats").iterdir()):
        verify(*import_and_run("unitcommitment-jl", path, work))


def solved(network: Any) -> Any:
    assert network.optimize(log_to_console=False, threads=1) == ("ok", "optimal")
    return network


def pypsa_examples(work: Path) -> None:
    """The same tables from CSV and netCDF; then, at the sizes that PyPSA builds, its cost and a clean audit."""
    import pypsa

    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    for name in ("ac-dc-meshed", "storage-hvdc", "scigrid-de"):
        folders = [work / f"{name}-{kind}" for kind in ("csv", "nc")]
        for folder, ending in zip(folders, ("", ".nc"), strict=True):
            gridreplay("import", "pypsa", DATA / "pypsa" / f"{name}{ending}", "--out", folder)
        assert all(path.read_text() == (folders[1] / path.name).read_text() for path in folders[0].glob("*.csv"))
        network = solved(pypsa.Network(DATA / "pypsa" / f"{name}.nc"))
        if name != "scigrid-de":
            network.optimize.fix_optimal_capacities()
            solved(network)
        network.export_to_netcdf(work / f"{name}.nc")
        gridreplay("import", "pypsa", work / f"{name}.nc", "--out", work / name, "--per-snapshot")
        gridreplay("run", work / name, "--out", work / f"{name}-run")
        error = summary(work / f"{name}-run")["total_cost"] / network.objective - 1
        print(f"PyPSA's {name}: {error:+.1e} from its {network.objective:.2f}")
        assert abs(error) <= 1e-5
        audit_own_schedule(work / name)


def dc_flows_mw(scenario: Path, injections_mw: Any) -> Any:
    """By pair of buses, from the scenario's reactances and shifts. The first bus takes up the rest."""
    lines = pd.read_csv(scenario / "lines.csv").reindex(columns=["from_bus", "to_bus", "reactance_pu", "shift_deg"])
    lines = lines.dropna(subset="reactance_pu").fillna(0)
    buses = injections_mw.index.to_numpy()
    incidence = 1.0 * (lines[["from_bus"]].to_numpy() == buses) - (lines[["to_bus"]].to_numpy() == buses)
    weights, shifts = 100 / lines.reactance_pu.to_numpy(), np.radians(lines.shift_deg.to_numpy())
    matrix, right = incidence.T * weights @ incidence, injections_mw.to_numpy() + incidence.T @ (weights * shifts)
    flows = weights * (incidence[:, 1:] @ np.linalg.solve(matrix[1:, 1:], right[1:]) - shifts)
    ends = lines[["from_bus", "to_bus"]]
    return (flows * np.sign(ends.to_bus - ends.from_bus)).groupby([ends.min(axis=1), ends.max(axis=1)]).sum()


def psse_twins(work: Path) -> None:
    """Each RAW file's own injections, in a DC power flow on its branches and on its twin's."""
    for raw in [*(DATA / "psse" / f"case{size}.raw" for size in (14, 24, 30)), DATA / "rts-gmlc" / "RTS-GMLC.RAW"]:
        ours, theirs = work / f"{raw.stem}-raw", work / f"{raw.stem}-twin"
        gridreplay("import", "psse", raw, "--out", ours)
        if raw.with_suffix(".m").exists():
            gridreplay("import", "matpower", raw.with_suffix(".m"), "--out", theirs)
        else:
            branches = pd.read_csv(raw.parent / "SourceData" / "branch.csv")
            branches["reactance_pu"] = branches.X * branches["Tr Ratio"].replace(0, 1)
            theirs.mkdir()
            branches.rename(columns={"From Bus": "from_bus", "To Bus": "to_bus"}).to_csv(theirs / "lines.csv")
        buses, units = (
            pd.read_csv(ours / "buses.csv", index_col="bus"),
            pd.read_csv(ours / "units.csv", index_col="unit"),
        )
        output_mw = pd.read_csv(ours / "dispatch.csv", index_col="time").iloc[0].groupby(units.bus).sum()
        injections_mw = output_mw.reindex(buses.index, fill_value=0) - buses.demand_share
        error_mw = (dc_flows_mw(ours, injections_mw) - dc_flows_mw(theirs, injections_mw)).abs().max(skipna=False)
        print(f"{raw.name}: flows within {error_mw:.1e} MW of its twin's")
        assert error_mw <= 0.1


def kpg(work: Path) -> None:
    gridreplay("import", "kpg", DATA / "kpg193", "--out", work / "kpg")
    costs = []
    for scenario in (work / "kpg", CASES / "kpg193"):
        gridreplay("run", scenario, "--hours", 72, "--out", work / "kpg-run")
        costs.append(verify(scenario, work / "kpg-run")["total_cost"])
    print(f"KPG 193: three days cost {costs[0] / costs[1] - 1:+.3%} against the shared case")
    assert abs(costs[0] / costs[1] - 1) < 5e-3
    ours = pd.read_csv(work / "kpg" / "commitment.csv")
    assert ours.equals(pd.read_csv(CASES / "kpg193" / "published" / "commitment.csv", nrows=72))


if __name__ == "__main__":
    with scratch() as folder:
        for check in (dc_opf, largest_grid, pglib_uc, rts_gmlc, psse_twins, kpg, unitcommitment_jl, pypsa_examples):
            check(folder)
