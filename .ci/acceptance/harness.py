"""What the acceptance checks share: the command, the shared cases and the independent verifier.

`python harness.py SCRIPT CHECK...` runs single checks of a script: functions that take an empty folder.
"""

import importlib
import json
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

ROOT = Path(__file__).resolve().parents[2]
BINARY = ROOT / "target" / "release" / "gridreplay"
SHARED = ROOT.parent / "shared"
CASES = SHARED / "cases"


@dataclass
class Ran:
    """A finished command. Its times are for printing, never for asserting."""

    stdout: str
    stderr: str
    wall_s: float
    cpu_s: float

    @property
    def timing(self) -> str:
        return f"{self.wall_s:.2f} s wall, {self.cpu_s:.2f} s CPU"


def children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def execute(command: list[object], code: int) -> Ran:
    words = [str(word) for word in command]
    wall_s, cpu_s = time.perf_counter(), children_cpu_s()
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    assert done.returncode == code, f"{' '.join(words)} gave {done.returncode}, not {code}\n{done.stdout}{done.stderr}"
    return Ran(done.stdout, done.stderr, time.perf_counter() - wall_s, children_cpu_s() - cpu_s)


def gridreplay(*arguments: object, code: int = 0) -> Ran:
    """Runs the command and asserts its exit code."""
    return execute([BINARY, *arguments], code)


def verify(scenario: Path, run: Path, *flags: str) -> dict[str, Any]:
    """Asserts that verify.py finds no fault, and gives the totals that it recomputed."""
    ran = execute([sys.executable, "-B", SHARED / "tools" / "verify.py", scenario, run, *flags], 0)
    return dict(json.loads(ran.stdout.splitlines()[-1]))


def tool(name: str, *arguments: object) -> None:
    execute([sys.executable, "-B", SHARED / "tools" / name, *arguments], 0)


def excess_over(scenario: Path, out: Path, best_cost: float, lower_bound: float, *flags: object) -> float:
    """Runs and verifies a scenario, and gives the share by which it costs more than another solver's schedule."""
    gridreplay("run", scenario, "--out", out, *flags)
    verify(scenario, out)
    cost, bound = summary(out)["total_cost"], summary(out)["lower_bound"]
    assert cost >= lower_bound - 0.01 and bound <= best_cost + 0.01, f"{out.name}: cost {cost}, bound {bound}"
    return float(cost / best_cost - 1)


def audit_own_schedule(scenario: Path) -> None:
    """Asserts that the schedule which an import wrote breaks no rule."""
    files = [path for name in ("commitment", "dispatch", "flows") if (path := scenario / f"{name}.csv").exists()]
    flags = [word for path in files for word in (f"--{path.stem}", path)]
    gridreplay("audit", scenario, *flags, "--out", f"{scenario}-audit")


def summary(folder: Path) -> dict[str, Any]:
    return dict(json.loads((folder / "summary.json").read_text()))


def table(folder: Path, name: str) -> pd.DataFrame:
    return pd.read_parquet(folder / f"{name}.parquet")


def assert_same_tables(first: Path, second: Path) -> None:
    """Value for value."""
    names = sorted(path.stem for path in first.glob("*.parquet"))
    assert names and names == sorted(path.stem for path in second.glob("*.parquet"))
    for name in names:
        assert table(first, name).equals(table(second, name)), f"{name} differs between {first} and {second}"


def copy_case(name: str, target: Path) -> Path:
    """A shared case as a scenario that may be edited."""
    target.mkdir(parents=True)
    for path in filter(Path.is_file, (CASES / name).iterdir()):
        shutil.copyfile(path, target / path.name)
    return target


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="gridreplay-") as folder:
        yield Path(folder)


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit("usage: harness.py SCRIPT CHECK...")
    script = importlib.import_module(Path(sys.argv[1]).stem)
    for check in sys.argv[2:]:
        with scratch() as work:
            getattr(script, check)(work)
        print(f"{check}: passed")
