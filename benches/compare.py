"""Times gridreplay beside PyPSA or another build, and prints the ratios and the gaps in cost.

Build with `cargo build --release` first. It needs GNU time, pandas and, for `peer`, PyPSA with HiGHS.

  year     the RTS-GMLC year at each effort
  peer     that year beside twelve days of PyPSA
  days     a window from every day, against the cheapest of the three efforts
  pglib    PGLib-UC instances, against HiGHS's best cost where the reference cases give it, and our lower bound
  windows  six windows of RTS-GMLC against HiGHS's best cost (needs the reference cases)
  scale    larger synthetic cases (needs the reference cases)
  beside   years and a study, in turn with the binary that --beside names
  warm     a study with --warm-start, in turn with one without it

The default is `beside` with --beside, else year, peer, windows and pglib. Without the reference cases, give the public
downloads with --rts-gmlc and --pglib-uc; a part that lacks its data says so and is skipped.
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
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
from larger_cases import hourly_profile, repeat_years, tie_copies

ROOT = Path(__file__).resolve().parents[1]
BINARY = ROOT / "target" / "release" / "gridreplay"
EFFORTS = ("fast", "normal", "thorough")
PEER_DAYS = tuple(f"2020-{month:02}-15" for month in range(1, 13))
WINDOW_H = 48


class MissingData(Exception):
    """A part cannot run without it."""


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
    binary: Path
    other_binary: Path | None
    rts_gmlc: Path | None
    pglib_uc: Path | None
    hours: int | None
    samples: int
    pairs: int

    def reference(self, path: str, otherwise: str = "") -> Path:
        if not (self.shared / path).exists():
            raise MissingData(f"there is no {self.shared / path}{otherwise}")
        return self.shared / path

    @cached_property
    def case(self) -> Path:
        """RTS-GMLC: the download through our importer, else the reference case."""
        if self.rts_gmlc is None:
            return self.reference("cases/rts-gmlc", "; give the download of RTS-GMLC with --rts-gmlc")
        self.command("import", "rts-gmlc", self.rts_gmlc, "--out", self.scratch / "rts-gmlc")
        return self.scratch / "rts-gmlc"

    @property
    def horizon(self) -> tuple[object, ...]:
        return () if self.hours is None else ("--hours", self.hours)

    def command(self, *arguments: object) -> Measured:
        """Times and peak memory of one command, by GNU time: a child of Python would inherit Python's peak."""
        usage = self.scratch / "usage"
        words = [os.fspath(self.binary), *map(str, arguments), "--json"]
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

    def window_cost(self, scenario: Path, start: str, effort: str) -> float:
        flags = ("--from", start, "--hours", WINDOW_H, "--set", f"commitment.step_hours={WINDOW_H}")
        return float(self.run(scenario, effort, *flags).summary["total_cost"])


def spread(values: list[float], style: str) -> str:
    return f"{min(values):{style}} to {max(values):{style}}"


def describe(gaps: list[float]) -> str:
    return f"mean {statistics.mean(gaps):+.3%}, from {spread(gaps, '+.3%')}"


def year(bench: Bench) -> None:
    for effort in EFFORTS:
        runs = [bench.run(bench.case, effort, *bench.horizon) for _ in range(1 if effort == "thorough" else 5)]
        seconds, result = [run.seconds for run in runs], runs[0].summary
        print(
            f"{result['hours']} hours, {effort}: {statistics.median(seconds):.2f} s ({spread(seconds, '.2f')}), "
            f"{max(run.peak_mb for run in runs):.0f} MB, cost {result['total_cost']:,.0f}, "
            f"gap to bound {result['mean_gap']:.2%}"
        )
        bench.verify(bench.case)


def peer(bench: Bench) -> None:
    """A day of PyPSA and a year of ours take turns, so that both meet the same drift in the machine's speed."""
    case = bench.case
    from pypsa_day import solve_seconds  # Only this part needs PyPSA.

    theirs_s, ours_s = [], []
    for day in PEER_DAYS:
        theirs_s.append(solve_seconds(case, day, min(bench.hours or WINDOW_H, WINDOW_H)))
        run = bench.run(case, "normal", *bench.horizon)
        ours_s.append(run.seconds / max(run.summary["hours"] / 24, 1))
        print(f"PyPSA, {day}: {theirs_s[-1]:.1f} s; our {run.summary['hours']} hours: {run.seconds:.2f} s", flush=True)
    ours = statistics.median(ours_s)
    middles = {"mean": statistics.mean(theirs_s), "median": statistics.median(theirs_s)}
    for name, seconds in {**middles, "quickest": min(theirs_s), "slowest": max(theirs_s)}.items():
        print(f"PyPSA's {name} day: {seconds:.1f} s, {seconds / ours:,.0f} times ours")


def windows(bench: Bench) -> None:
    """HiGHS solved the reference case, whose nuclear unit differs from the imported one, so no download will do."""
    expected, case = pd.read_csv(bench.reference("expected/rts_gmlc_windows.csv")), bench.reference("cases/rts-gmlc")
    for effort in EFFORTS:
        gaps = []
        for start, best_cost in zip(expected.start, expected.best_cost, strict=True):
            gaps.append(bench.window_cost(case, start, effort) / best_cost - 1)
            bench.verify(case)
        print(f"windows, {effort}: {describe(gaps)} over HiGHS's best ({' '.join(f'{gap:+.2%}' for gap in gaps)})")


def days(bench: Bench) -> None:
    """The search's settings were chosen on the windows from 1 January and every second day after it."""
    starts = pd.date_range("2020-01-01", periods=364).strftime("%Y-%m-%d")
    starts = starts if bench.hours is None else starts[: max(bench.hours // 24, 2)]
    costs = pd.DataFrame({effort: [bench.window_cost(bench.case, day, effort) for day in starts] for effort in EFFORTS})
    gaps = costs.div(costs.min(axis=1), axis=0) - 1
    for name, half in (("tuned on", gaps.iloc[::2]), ("not tuned on", gaps.iloc[1::2])):
        for effort in EFFORTS:
            print(f"{len(half)} windows {name}, {effort}: {describe(list(half[effort]))} over the cheapest effort")


def pglib(bench: Bench) -> None:
    """Every instance in the folder. An instance is known by its own name and that of its folder."""
    folder = bench.pglib_uc or bench.reference("data/pglib-uc", "; give the download of PGLib-UC with --pglib-uc")
    sources, expected = sorted(folder.rglob("*.json")), bench.shared / "expected" / "pglib_uc.csv"
    if not sources:
        sys.exit(f"{folder} holds no .json instance")
    best_costs = dict(pd.read_csv(expected, index_col="case").best_cost) if expected.exists() else {}
    over_bound, over_best = [], []
    for source in sources:
        name, scenario = f"{source.parent.name}/{source.stem}", bench.scratch / "instance"
        bench.command("import", "pglib-uc", source, "--out", scenario)
        run = bench.run(scenario, "thorough", *bench.horizon)
        cost, bound = run.summary["total_cost"], run.summary["lower_bound"]
        words = [f"{name}: {run.seconds:.2f} s", f"cost {cost:,.2f}", f"{run.summary['unserved_mwh']} MWh unserved"]
        if bound:
            over_bound.append(cost / bound - 1)
            words.append(f"{over_bound[-1]:+.3%} over our bound")
        if name in best_costs and bench.hours is None:
            over_best.append(cost / best_costs[name] - 1)
            words.append(f"{over_best[-1]:+.3%} over HiGHS's best")
        print(", ".join(words))
        bench.verify(scenario)
    for reference, gaps in (("our bound", over_bound), ("HiGHS's best", over_best)):
        if gaps:
            print(f"{len(gaps)} of PGLib-UC, thorough: {describe(gaps)} over {reference}")


def take_turns(bench: Bench, name: str, *arguments: object, own_flags: tuple[str, ...] = ()) -> None:
    """One command with both binaries. They go first in turn, so that neither gains from a drift or a warm cache."""
    assert bench.other_binary is not None
    sides, out = (bench, replace(bench, binary=bench.other_binary)), bench.scratch / "turn"
    runs: tuple[list[Measured], ...] = ([], [])
    folder_mb = [0.0, 0.0]
    for pair in range(bench.pairs):
        for side in (0, 1) if pair % 2 else (1, 0):
            flags = () if side else own_flags
            runs[side].append(sides[side].command(*arguments, *flags, *bench.horizon, "--out", out))
            folder_mb[side] = sum(path.stat().st_size for path in out.rglob("*") if path.is_file()) / 1e6
            shutil.rmtree(out)
    ratios = [other.seconds / own.seconds for own, other in zip(*runs, strict=True)]
    totals = [own[0].summary["total_cost"] for own in runs]
    costs = [total["mean"] if isinstance(total, dict) else total for total in totals]
    print(
        f"{name}: {statistics.median(ratios):.2f} times as fast ({spread(ratios, '.2f')} over {bench.pairs} pairs), "
        f"cost {costs[0] / costs[1] - 1:+.4%}"
    )
    for label, own, cost, size_mb in zip(("this", "other"), runs, costs, folder_mb, strict=True):
        print(
            f"  {label}: {statistics.median(run.seconds for run in own):.2f} s, "
            f"{statistics.median(run.cpu_s for run in own):.2f} s of CPU, "
            f"{max(run.peak_mb for run in own):.0f} MB of memory, folder {size_mb:.1f} MB, cost {cost:,.0f}"
        )


def beside(bench: Bench) -> None:
    """At each scenario's own effort, on all cores, by the clock. A ratio is the median over the pairs."""
    sampling = ("--samples", bench.samples, "--seed", 1)
    commands: dict[str, Callable[[], tuple[object, ...]]] = {
        "RTS-GMLC": lambda: ("run", bench.case),
        "KPG 193": lambda: ("run", bench.reference("cases/kpg193")),
        "texas2000": lambda: ("run", bench.reference("cases/texas2000")),
        f"{bench.samples} production samples of RTS-GMLC": lambda: ("study", bench.case, *sampling),
    }
    skipped = 0
    for name, arguments in commands.items():
        try:
            take_turns(bench, name, *arguments())
        except MissingData as missing:
            print(f"SKIPPED {name}: {missing}")
            skipped += 1
    if skipped == len(commands):
        raise MissingData("it has none of its cases")


def warm(bench: Bench) -> None:
    """A study with --warm-start, in turn with one without it: of this build, or of the one given by --beside."""
    turns = replace(bench, other_binary=bench.other_binary or bench.binary)
    study = ("study", bench.case, "--samples", bench.samples, "--seed", 1)
    take_turns(turns, f"{bench.samples} warm-started samples of RTS-GMLC", *study, own_flags=("--warm-start",))


def scale(bench: Bench) -> None:
    """Each case is set against single years just before and after it."""
    source = bench.reference("data/pglib-opf/pglib_opf_case2000_goc.m")
    one = bench.run(bench.case, "normal", repeats=3)
    print(f"one year: {one.seconds:.2f} s, {one.peak_mb:.0f} MB; loading alone {loading_mb(bench, bench.case):.0f} MB")
    profile, grid = bench.scratch / "profile.csv", bench.scratch / "case2000"
    hourly_profile(bench.case, profile)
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


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("it must be at least 1")
    return int(text)


def existing(text: str) -> Path:
    if not Path(text).exists():
        raise argparse.ArgumentTypeError(f"there is no {text}")
    return Path(text).resolve()


def main(description: str, parts: list[Callable[[Bench], None]], defaults: list[Callable[[Bench], None]]) -> None:
    by_name = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.set_defaults(other_binary=None, pglib_uc=None, hours=None, samples=100, pairs=3)
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART")
    add("--shared", type=Path, default=ROOT.parent / "shared", metavar="DIR", help="the folder of reference cases")
    add("--verify", dest="verifies", action="store_true", help="also put the runs through its verify.py")
    add("--binary", type=existing, default=os.fspath(BINARY), metavar="PATH", help="the build to measure")
    add("--rts-gmlc", type=existing, metavar="DIR", help="a download of github.com/GridMod/RTS-GMLC")
    if beside in parts:
        add("--pglib-uc", type=existing, metavar="DIR", help="a download of github.com/power-grid-lib/pglib-uc")
        add("--beside", dest="other_binary", type=existing, metavar="PATH", help="the binary to take turns with")
        add("--pairs", type=positive, metavar="N", help="runs of each side in `beside`, `warm` [default: %(default)s]")
        add("--samples", type=positive, metavar="N", help="of the study in `beside` and `warm` [default: %(default)s]")
        add("--hours", type=positive, metavar="N", help="a trial on so many hours, but for `windows` and `scale`")
    options = vars(parser.parse_args())
    names = options.pop("parts") or (["beside"] if options["other_binary"] else [part.__name__ for part in defaults])
    if unknown := set(names) - set(by_name):
        parser.error(f"unknown part {min(unknown)}; choose from {', '.join(by_name)}")
    if "beside" in names and options["other_binary"] is None:
        parser.error("`beside` needs --beside PATH")
    options["shared"] = options["shared"].resolve()
    if options["verifies"] and not (options["shared"] / "tools" / "verify.py").exists():
        parser.error(f"--verify needs tools/verify.py in {options['shared']}")
    skipped = 0
    for name in names:
        with tempfile.TemporaryDirectory(prefix="gridreplay-") as folder:
            try:
                by_name[name](Bench(scratch=Path(folder), **options))
            except MissingData as missing:
                print(f"SKIPPED {name}: {missing}")
                skipped += 1
    if skipped == len(names):
        sys.exit("nothing was measured")


if __name__ == "__main__":
    main(__doc__, [year, peer, windows, days, pglib, scale, beside, warm], [year, peer, windows, pglib])
