"""Ratios of CPU time, on one thread, for the cases that tie hours or lines together.

Parts: stores, coupled, variants, secure, instances (the default is all). Each needs the reference cases.
Build with `cargo build --release` first.
"""

import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import mean, median

import pandas as pd
import pypsa
from compare import ROOT, Bench, Measured, main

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


if __name__ == "__main__":
    parts: list[Callable[[Bench], None]] = [stores, coupled, variants, secure, instances]
    main(__doc__, parts, parts)
