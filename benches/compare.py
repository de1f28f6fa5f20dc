"""Times gridreplay beside PyPSA, and prints the ratio and the cost gaps to a MILP solver.

usage: python -B benches/compare.py [--shared DIR] [--verify] [PART ...]
Parts: year, peer, windows, pglib (the default is these four), days, scale.
Build with `cargo build --release` first.
"""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from larger_cases import hourly_profile, repeat_years, tie_copies

ROOT = Path(__file__).resolve().parents[1]
BINARY = ROOT / "target" / "release" / "gridreplay"
EFFORTS = ("fast", "normal", "thorough")
PEER_DAYS = tuple(f"2020-{month:02}-15" for month in range(1, 13))


@dataclass
class Measured:
    seconds: float
    cpu_s: float
    peak_mb: float
    summary: dict[str, Any]


@dataclass
class Bench:
    shared: Path
    scratch: Path
    verifies: bool

    @property
    def case(self) -> Path:
        return self.shared / "cases" / "rts-gmlc"

    def command(self, *arguments: object) -> Measured:
        """Times and peak memory of one command, by GNU time: a child of Python would inherit Python's peak."""
        usage = self.scratch / "usage"
        words = [os.fspath(BINARY), *map(str, arguments), "--json"]
        began = time.perf_counter()
        timed = ["time", "-q", "-f", "%U %S %M", "-o", os.fspath(usage), *words]
        done = subprocess.run(timed, capture_output=True, text=True, check=False)
        # An audit that finds violations exits with 1.
        if done.returncode not in (0, 1):
            sys.exit(done.stderr)
        user_s, system_s, peak_kb = map(float, usage.read_text().split())
        return Measured(time.perf_counter() - began, user_s + system_s, peak_kb / 1024, json.loads(done.stdout))

    def run(self, scenario: Path, effort: str, *flags: object, repeats: int = 1) -> Measured:
        """The median of `repeats` runs, logs written."""
        runs = []
        for _ in range(repeats):
            shutil.rmtree(self.scratch / "run", ignore_errors=True)
            settings = ("--set", f"commitment.effort={effort}", "--out", self.scratch / "run")
            runs.append(self.command("run", scenario, *settings, *flags))
        return sorted(runs, key=lambda run: run.seconds)[repeats // 2]

    def verify(self, scenario: Path) -> None:
        """With --verify, has the independent checker go through the last run. A fault ends the benchmark."""
        if self.verifies:
            words = [sys.executable, "-B", self.shared / "tools" / "verify.py", scenario, self.scratch / "run"]
            done = subprocess.run([str(word) for word in words], capture_output=True, text=True, check=False)
            if done.returncode != 0:
                sys.exit(f"verify.py rejects the run of {scenario.name}:\n{done.stdout}{done.stderr}")
            print(f"  verify.py: {json.loads(done.stdout.splitlines()[-1])['faults']} faults", flush=True)

    def window_cost(self, start: str, effort: str) -> float:
        run = self.run(self.case, effort, "--from", start, "--hours", 48, "--set", "commitment.step_hours=48")
        return float(run.summary["total_cost"])


def year(bench: Bench) -> None:
    for effort in EFFORTS:
        run = bench.run(bench.case, effort, repeats=1 if effort == "thorough" else 5)
        cost, gap = run.summary["total_cost"], run.summary["mean_gap"]
        print(f"year, {effort}: {run.seconds:.2f} s, {run.peak_mb:.0f} MB, cost {cost:,.0f}, gap to bound {gap:.2%}")
        bench.verify(bench.case)


def peer(bench: Bench) -> None:
    """A day of PyPSA and a year of ours take turns, so that both meet the same drift in the machine's speed."""
    day_s, year_s, day_count = [], [], 0
    for day in PEER_DAYS:
        words = [sys.executable, "-B", os.fspath(bench.shared / "tools" / "pypsa_peer.py"), os.fspath(bench.case)]
        done = subprocess.run([*words, day, "1"], capture_output=True, text=True, check=True)
        day_s += json.loads(done.stdout.splitlines()[-1])["seconds"]
        run = bench.run(bench.case, "normal")
        year_s.append(run.seconds)
        day_count = run.summary["hours"] // 24
        print(f"PyPSA, {day}: {day_s[-1]} s; our year: {run.seconds:.2f} s", flush=True)
    for name, middle in (("mean", statistics.mean), ("median", statistics.median)):
        theirs, ours = middle(day_s), middle(year_s)
        ratio = theirs * day_count / ours
        print(f"{name}: PyPSA {theirs:.1f} s a day, normal {ours:.2f} s a year, {ratio:,.0f} times as fast")


def describe(gaps: list[float]) -> str:
    each = " ".join(f"{gap:+.2%}" for gap in gaps)
    return f"mean {statistics.mean(gaps):+.3%}, worst {max(gaps):+.3%} over best_cost ({each})"


def windows(bench: Bench) -> None:
    expected = pd.read_csv(bench.shared / "expected" / "rts_gmlc_windows.csv")
    for effort in EFFORTS:
        gaps = []
        for start, best_cost in zip(expected.start, expected.best_cost, strict=True):
            gaps.append(bench.window_cost(start, effort) / best_cost - 1)
            bench.verify(bench.case)
        print(f"windows, {effort}: {describe(gaps)}")


def days(bench: Bench) -> None:
    """A window from every day, against the cheapest of the three efforts. Settings were chosen on the even days."""
    starts = pd.date_range("2020-01-01", periods=364).strftime("%Y-%m-%d")
    costs = pd.DataFrame({effort: [bench.window_cost(start, effort) for start in starts] for effort in EFFORTS})
    gaps = costs.div(costs.min(axis=1), axis=0) - 1
    for name, half in (("even", gaps.iloc[::2]), ("odd", gaps.iloc[1::2])):
        for effort in EFFORTS[:2]:
            print(
                f"{len(half)} {name} days, {effort}: mean {half[effort].mean():+.2%}, worst {half[effort].max():+.2%}"
            )


def pglib(bench: Bench) -> None:
    expected, gaps = pd.read_csv(bench.shared / "expected" / "pglib_uc.csv"), []
    for case, best_cost in zip(expected.case, expected.best_cost, strict=True):
        scenario = bench.scratch / Path(case).name
        bench.command("import", "pglib-uc", bench.shared / "data" / "pglib-uc" / f"{case}.json", "--out", scenario)
        run = bench.run(scenario, "thorough")
        gaps.append(run.summary["total_cost"] / best_cost - 1)
        print(f"{case}: {run.seconds:.2f} s, {gaps[-1]:+.3%}, {run.summary['unserved_mwh']} MWh unserved")
        bench.verify(scenario)
    print(f"pglib-uc, thorough: {describe(gaps)}")


def scale(bench: Bench) -> None:
    """Each case is set against single years just before and after it."""
    one = bench.run(bench.case, "normal", repeats=3)
    print(f"one year: {one.seconds:.2f} s, {one.peak_mb:.0f} MB; loading alone {loading_mb(bench, bench.case):.0f} MB")
    profile, grid = bench.scratch / "profile.csv", bench.scratch / "case2000"
    hourly_profile(bench.case, profile)
    source = bench.shared / "data" / "pglib-opf" / "pglib_opf_case2000_goc.m"
    bench.command("import", "matpower", source, "--demand", profile, "--commit", "--out", grid)
    years, systems = (
        repeat_years(bench.case, bench.scratch / "years", 10),
        tie_copies(bench.case, bench.scratch / "ten", 10),
    )
    for name, scenario in (("ten years", years), ("ten systems", systems), ("2,000 buses", grid)):
        before = bench.run(bench.case, "normal", repeats=3)
        run = bench.run(scenario, "normal")
        bench.verify(scenario)
        one_year_s = (before.seconds + bench.run(bench.case, "normal", repeats=3).seconds) / 2
        print(
            f"{name}: {run.seconds:.1f} s ({run.seconds / one_year_s:.1f} times), {run.peak_mb:.0f} MB; "
            f"loading alone {loading_mb(bench, scenario):.0f} MB; gap to bound {run.summary['mean_gap']:.2%}, "
            f"{run.summary['unserved_mwh']} MWh unserved"
        )


def loading_mb(bench: Bench, scenario: Path) -> float:
    return bench.command("check", scenario).peak_mb


def main(description: str, parts: list[Callable[[Bench], None]], defaults: list[Callable[[Bench], None]]) -> None:
    by_name = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", default=[part.__name__ for part in defaults], metavar="PART")
    parser.add_argument("--shared", type=Path, default=ROOT.parent / "shared", help="the folder of reference cases")
    parser.add_argument("--verify", action="store_true", help="also put the runs through verify.py")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(by_name):
        parser.error(f"unknown part {min(unknown)}; choose from {', '.join(by_name)}")
    with tempfile.TemporaryDirectory(prefix="gridreplay-") as folder:
        for name in options.parts:
            by_name[name](Bench(options.shared.resolve(), Path(folder), options.verify))


if __name__ == "__main__":
    main(__doc__, [year, peer, windows, days, pglib, scale], [year, peer, windows, pglib])
