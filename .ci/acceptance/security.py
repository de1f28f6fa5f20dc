"""Contingencies, interfaces, ratings and lossy links, against a MILP solver, PyPSA and flows solved afresh."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
from harness import CASES, SHARED, assert_same_tables, excess_over, gridreplay, scratch, summary, table, tool, verify
from scipy.sparse.csgraph import connected_components

RTS = CASES / "rts-gmlc"
SECURE = "--set=network.security=n-1"


def references(work: Path) -> None:
    excesses = []
    for row in pd.read_csv(SHARED / "expected" / "random_systems.csv").query("families == 'network'").itertuples():
        tool("random_system.py", row.seed, work / f"s{row.seed}", "network")
        excesses.append(excess_over(work / f"s{row.seed}", work / f"r{row.seed}", row.best_cost, row.lower_bound))
    tool("rts_variant.py", work / "secure", "secure")
    for row in pd.read_csv(SHARED / "expected" / "rts_gmlc_variants.csv").query("variant == 'secure'").itertuples():
        day = ("--from", row.start, "--hours", 24)
        excesses.append(excess_over(work / "secure", work / row.start, row.best_cost, row.lower_bound, *day))
    print(f"{len(excesses)} secure days over HiGHS: mean {np.mean(excesses):+.3%}, worst {max(excesses):+.3%}")
    assert np.mean(excesses) <= 0.002 and max(excesses) <= 0.01


def together(work: Path) -> None:
    """Rolling steps with each redispatch method and network, on any number of threads; each passes its own audit."""
    scenario = work / "s"
    tool("random_system.py", 1, scenario, "network")
    steps = ("--set=commitment.step_hours=5", "--set=commitment.lookahead_hours=7")
    for setting in ("redispatch=optimal", "redispatch=contribution", "model=transport"):
        out, flag = work / setting.split("=")[1], f"--set=network.{setting}"
        gridreplay("run", scenario, "--out", out, flag, *steps)
        verify(scenario, out, *(["--network=transport"] if "transport" in setting else []))
        schedule = ("--dispatch", out / "unit_hours.parquet", "--flows", out / "line_hours.parquet")
        found = summary(out)["violations"]
        gridreplay("audit", scenario, *schedule, flag, "--out", work / "audit", code=int(bool(found)))
        assert abs(summary(work / "audit")["overload_mwh"] - summary(out)["overload_mwh"]) < 1e-2
    # Threads share the searches at `thorough`, and the flows of a large grid.
    for case, effort in ((RTS, "thorough"), (CASES / "texas2000", "normal")):
        for threads in (1, 3):
            flags = ("--threads", threads, f"--set=commitment.effort={effort}", SECURE, "--hours", 48)
            gridreplay("run", case, "--out", work / f"threads-{threads}", *flags)
        assert_same_tables(work / "threads-1", work / "threads-3")
    print("rolling steps verify, audit as they ran, and are the same on 1 and 3 threads")


def scigrid_hour(work: Path) -> None:
    """PyPSA's example of security-constrained dispatch, with its published optimum."""
    scenario = work / "scigrid"
    gridreplay("import", "pypsa", SHARED / "data" / "pypsa" / "scigrid-de", "--out", scenario)
    lines = pd.read_csv(scenario / "lines.csv", dtype=str)
    lines.loc[lines.line.isin(["316", "527", "602"]), "limit_mw"] = "1200"
    lines.to_csv(scenario / "lines.csv", index=False)
    pd.DataFrame({"contingency": ["a", "b"], "line": ["1", "2"]}).to_csv(scenario / "contingencies.csv", index=False)
    gridreplay("run", scenario, "--hours", 1, "--out", work / "out")
    result = summary(work / "out")
    print(f"scigrid-de's secure hour: {result['total_cost']:,.2f}")
    assert abs(result["total_cost"] - 339_758.46) < 0.01 and result["overload_mwh"] == 0


def plexos_audit(work: Path) -> None:
    """Each outage is solved on its own, from the injections of the audited flows."""
    source, out = SHARED / "data" / "plexos" / "allTX", work / "audit"
    names = {"commitment": "commitment", "dispatch": "generation", "flows": "flow"}
    files = [f"--{flag}={source / name}.csv" for flag, name in names.items()]
    gridreplay("audit", RTS, *files, SECURE, "--out", out, code=1)
    lines = table(out, "lines").query("kind == 'ac'").set_index("line")
    flow_mw = table(out, "line_hours").pivot(index="hour", columns="line", values="flow_mw")[lines.index].to_numpy()
    buses = table(out, "buses").bus.to_numpy()
    ends = (lines.from_bus.to_numpy()[:, None] == buses) * 1.0 - (lines.to_bus.to_numpy()[:, None] == buses)
    worst_mw = np.zeros(flow_mw.shape)
    for lost in range(len(lines)):
        weighted = ends * np.where(np.arange(len(lines)) == lost, 0, 1 / lines.reactance_pu)[:, None]
        matrix = ends.T @ weighted
        if connected_components(matrix != 0)[0] == 1:
            angles = np.linalg.solve(matrix[1:, 1:], (flow_mw @ ends)[:, 1:].T)
            worst_mw = np.maximum(worst_mw, abs(weighted[:, 1:] @ angles).T)
    hours, over = np.nonzero(worst_mw > lines.limit_mw.to_numpy() + 1e-3)
    expected = pd.Series(worst_mw[hours, over], pd.MultiIndex.from_arrays([hours, lines.index[over]])).sort_index()
    found = table(out, "violations").query("rule == 'contingency_limit'").set_index(["hour", "subject"]).value
    found = found.sort_index()
    assert len(expected) > 0 and list(found.index) == list(expected.index) and np.allclose(found, expected, atol=1e-6)
    print(f"PLEXOS allTX under N-1: the same {len(found):,} line-hours as solving each outage afresh")


def planned_outage(work: Path) -> None:
    shutil.copytree(SHARED / "faults" / "missing" / "planned-line-outage" / "s", work / "s")
    (work / "s" / "outages.csv").rename(work / "s" / "maintenance.csv")
    gridreplay("run", work / "s", "--out", work / "out")
    verify(work / "s", work / "out")
    assert summary(work / "out")["unserved_mwh"] == 0


def imported_ratings_and_links(work: Path) -> None:
    """PyPSA's own optima, and for MATPOWER's DC line a derivation."""
    for importer, source, cost in [
        ("pypsa", "hourly-line-rating/net", 7200),
        ("pypsa", "link-loss-and-cost/net", 10_500),
        ("matpower", "link-loss-and-cost/dc.m", 2900),
    ]:
        gridreplay("import", importer, SHARED / "faults" / "missing" / source, "--out", work / f"s{cost}")
        gridreplay("run", work / f"s{cost}", "--out", work / "out")
        assert np.isclose(summary(work / "out")["total_cost"], cost), source


if __name__ == "__main__":
    for check in (references, together, scigrid_hour, plexos_audit, planned_outage, imported_ratings_and_links):
        with scratch() as folder:
            check(folder)
