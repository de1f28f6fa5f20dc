"""Ratios of CPU time, on one thread, for the cases that tie hours or lines together.

Parts: stores, coupled, variants, secure, instances, steady, seeds, interrupt (the default is all).
Each needs the reference cases. Build with `cargo build --release` first.
"""

import json
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import mean, median

import pandas as pd
import pypsa
from compare import ROOT, Bench, Measured, describe, main

SECURE = ("--set", "network.security=n-1")
LARGE_INSTANCE_BUSES = 1000


def run(bench: Bench, scenario: Path, *flags: object) -> Measured:
    return bench.run(scenario, "normal", "--threads", 1, *flags)


def variant(bench: Bench, *names: str) -> Path:
    maker, folder = bench.reference("tools/rts_variant.py"), bench.scratch / "-".join(names)
    subprocess.run([sys.executable, "-B", maker, folder, *names], check=True)
    return folder


def stores(bench: Bench) -> None:
    """Days with many stores on a congested grid, beside PyPSA. Its time leaves out starting and reading."""
    sources = {"scigrid-de": bench.reference("data/pypsa/scigrid-de")}
    for side in (12, 16, 20):
        folder = bench.scratch / f"mesh{side}"
        folder.mkdir()
        maker = bench.shared / "faults" / "engine" / "storage-stall" / "make.py"
        subprocess.run([sys.executable, "-B", maker, str(side)], cwd=folder, check=True)
        sources[f"{side * side} buses"] = folder / "net"
    for number, (name, source) in enumerate(sources.items()):
        network, began = pypsa.Network(source), time.process_time()
        network.optimize(solver_name="highs", solver_options={"threads": 1, "output_flag": False}, progress=False)
        theirs_s = time.process_time() - began
        bench.command("import", "pypsa", source, "--out", bench.scratch / f"day{number}")
        ours = run(bench, bench.scratch / f"day{number}")
        difference = ours.summary["total_cost"] / network.objective - 1
        print(f"{name}: {ours.cpu_s:.2f} s, {theirs_s / ours.cpu_s:.1f} times PyPSA's speed; cost {difference:+.1e}")


def with_ten_times_the_batteries(source: Path, target: Path) -> Path:
    """Each is a fifth of the size, and they are spread over all buses."""
    shutil.copytree(source, target)
    units, buses = pd.read_csv(target / "units.csv", dtype={"bus": str}), pd.read_csv(target / "buses.csv", dtype=str)
    is_added = units.unit.str.startswith("battery")
    many = pd.concat([units[is_added]] * 10, ignore_index=True)
    many["unit"], many["bus"] = "battery" + many.index.astype(str), buses.bus.to_numpy()[many.index % len(buses)]
    many[["max_mw", "charge_max_mw", "storage_mwh", "storage_initial_mwh"]] /= 5
    pd.concat([units[~is_added], many]).to_csv(target / "units.csv", index=False)
    return target


def compare(name: str, ours: Measured, base: Measured) -> None:
    ratio, gap = ours.cpu_s / base.cpu_s, (ours.summary.get("as_supplied") or ours.summary)["mean_gap"]
    print(f"{name}: {ours.cpu_s:.1f} s, {ratio:.2f} times {base.cpu_s:.1f} s; {ours.peak_mb:.0f} MB, gap {gap:.2%}")


def coupled(bench: Bench) -> None:
    plain, batteries = run(bench, bench.case), variant(bench, "batteries")
    compare("30 batteries, on the plain year", run(bench, batteries), plain)
    bench.verify(batteries)
    compare("transport, on dc", run(bench, bench.case, "--set", "network.model=transport"), plain)
    compare("rts24, on RTS-GMLC", run(bench, ROOT / "scenarios" / "rts24"), plain)
    many, month = with_ten_times_the_batteries(batteries, bench.scratch / "many"), ("--hours", 744)
    compare("300 batteries, on 30, for a month", run(bench, many, *month), run(bench, batteries, *month))
    for row in (
        pd.read_csv(bench.shared / "expected" / "rts_gmlc_variants.csv").query("variant == 'batteries'").itertuples()
    ):
        cost = run(bench, batteries, "--from", row.start, "--hours", 24).summary["total_cost"]
        print(f"30 batteries on {row.start}: {cost / row.best_cost - 1:+.3%} over best_cost")
    korea = bench.shared / "cases" / "kpg193"
    flags = ("--commitment", korea / "published" / "commitment.csv", "--threads", 1, "--out", bench.scratch / "audit")
    compare("KPG 193, auditing on simulating", bench.command("audit", korea, *flags), run(bench, korea))


def variants(bench: Bench) -> None:
    single = ("fuel", "reserves", "reservoirs", "wind")
    for names in [*((name,) for name in single), ("secure", "batteries", *single)]:
        compare(", ".join(names), run(bench, variant(bench, *names)), run(bench, bench.case))


def secure(bench: Bench) -> None:
    compare("RTS-GMLC under N-1", run(bench, variant(bench, "secure")), run(bench, bench.case))
    for name in ("kpg193", "texas2000"):
        scenario = bench.shared / "cases" / name
        compare(f"{name} under N-1", run(bench, scenario, *SECURE), run(bench, scenario))


def instances(bench: Bench) -> None:
    """UnitCommitment.jl's, beside the costs and times that it published from another machine."""
    excesses, ratios = [], []
    for row in pd.read_csv(bench.reference("expected/unitcommitment_jl.csv")).itertuples():
        source, scenario = bench.shared / "data" / "unitcommitment-jl" / f"{row.case}.json.gz", bench.scratch / row.case
        buses = bench.command("import", "unitcommitment-jl", source, "--out", scenario).summary["buses"]
        ours = run(bench, scenario)
        cost, bound = (ours.summary[key] / row.best_cost - 1 for key in ("total_cost", "lower_bound"))
        excesses.append(cost)
        ratios += [row.solver_seconds / ours.cpu_s] * (buses > LARGE_INSTANCE_BUSES)
        print(f"{row.case}: {cost:+.3%}, bound {bound:+.3%}; {ours.cpu_s:.2f} s against {row.solver_seconds} s")
        bench.verify(scenario)
    print(f"mean {mean(excesses):+.3%}, worst {max(excesses):+.3%}; a median of {median(ratios):.0f} times as fast")


def steady(bench: Bench) -> None:
    """Without contingencies, at penalties that never bind, beside the cost that Gurobi found with contingencies."""
    published = pd.read_csv(bench.reference("expected/unitcommitment_jl.csv"), index_col="case").best_cost
    for case in ("case1888rte", "case2848rte"):
        source, scenario = bench.shared / "data" / "unitcommitment-jl" / f"{case}.json.gz", bench.scratch / case
        bench.command("import", "unitcommitment-jl", source, "--out", scenario)
        changes = ("unserved=1e5", "unserved=2e6", "surplus=1e5", "surplus=2e6", "reserve=2e3", "reserve=1e6")
        runs = [run(bench, scenario, "--set=network.security=none", f"--set=penalty.{own}") for own in changes]
        excesses = [own.summary["total_cost"] / published[case] - 1 for own in runs]
        print(f"{case}: {min(excesses):+.4%} to {max(excesses):+.4%} over Gurobi's secure cost")


def seeds(bench: Bench) -> None:
    """Random days that the search was not tuned on, beside 30 s of HiGHS."""
    excesses: list[float] = []
    families = ["network", "prices", "reserves", "reservoirs"]
    maker, solver = (
        [sys.executable, "-B", str(bench.reference(f"tools/{name}.py"))] for name in ("random_system", "reference_milp")
    )
    for seed in range(101, 105):
        for chosen in [*([family] for family in families), families]:
            scenario = bench.scratch / f"seed{len(excesses)}"
            subprocess.run([*maker, str(seed), scenario, *chosen], check=True)
            solved = subprocess.check_output([*solver, scenario, "--hours=24", "--seconds=30"], text=True)
            best_cost = json.loads(solved.splitlines()[-1])["best_cost"]
            excesses.append(run(bench, scenario).summary["total_cost"] / best_cost - 1)
            bench.verify(scenario)
    print(f"{len(excesses)} days: {describe(excesses)} over HiGHS's best")


def interrupt(bench: Bench) -> None:
    """How long Ctrl-C takes, at several moments in one long planning step."""
    week = ("--hours=168", "--set=commitment.step_hours=168", "--set=commitment.effort=thorough", *SECURE)
    words, waits_s = [str(bench.binary), "run", str(bench.reference("cases/kpg193")), *week], []
    for after_s in (0.5, 1, 2, 3, 5):
        with subprocess.Popen([*words, "--out", bench.scratch / f"halted{after_s}"], stderr=subprocess.DEVNULL) as own:
            time.sleep(after_s)
            own.send_signal(signal.SIGINT)
            sent = time.perf_counter()
            if own.wait() == 0:
                sys.exit("the step was over before the signal")
            waits_s.append(time.perf_counter() - sent)
    print(f"Ctrl-C within a step takes {min(waits_s):.2f} to {max(waits_s):.2f} s")


if __name__ == "__main__":
    parts: list[Callable[[Bench], None]] = [stores, coupled, variants, secure, instances, steady, seeds, interrupt]
    main(__doc__, parts, parts)
