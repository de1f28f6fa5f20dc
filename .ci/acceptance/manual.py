"""Runs the manual: every `gridreplay` line of a `sh` block, page by page in a fresh folder, and checks its links.

A command must exit with 0, or with the code in a closing `# exits with N`. Blocks that name the reader's own files are
fenced as `text`. It also runs the job array script and the Rust example.
"""

import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

from harness import BINARY, ROOT, execute, gridreplay, scratch, summary


def commands(page: Path) -> list[str]:
    blocks = re.findall(r"```sh\n(.*?)```", page.read_text(), re.DOTALL)
    return [line for block in blocks for line in block.splitlines() if line.startswith("gridreplay ")]


def follow(page: Path) -> int:
    lines = commands(page)
    with scratch() as folder:
        shutil.copytree(ROOT / "examples", folder / "examples")
        for line in lines:
            stated = re.search(r"# exits with (\d)", line)
            words = [str(BINARY), *shlex.split(line, comments=True)[1:]]
            done = subprocess.run(words, cwd=folder, capture_output=True, text=True, check=False)
            expected = int(stated[1]) if stated else 0
            assert done.returncode == expected, f"{page.name}: `{line}` gave {done.returncode}\n{done.stderr}"
    return len(lines)


def check_links(page: Path) -> None:
    for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text()):
        assert (page.parent / target).exists(), f"{page.name} links to {target}, which is missing"


def check_job_array() -> None:
    """The Slurm script of the clusters page, on a short study, with the variables that Slurm would set."""
    (script,) = re.findall(r"```text\n(#!/bin/bash.*?)```", (ROOT / "docs" / "clusters.md").read_text(), re.DOTALL)
    short = ("--samples", "20", "--hours", "24")
    with scratch() as folder:
        gridreplay("init", folder / "fleet")
        for task in range(1, 21):
            slurm = {"SLURM_ARRAY_TASK_ID": str(task), "SLURM_CPUS_PER_TASK": "1"}
            variables = {**os.environ, **slurm, "PATH": f"{BINARY.parent}{os.pathsep}{os.environ['PATH']}"}
            words = ["bash", "-c", script.replace("--samples 2000", " ".join(short))]
            subprocess.run(words, cwd=folder, env=variables, capture_output=True, check=True)
        gridreplay("merge", *(folder / "parts").iterdir(), "--out", folder / "merged")
        gridreplay("study", folder / "fleet", *short, "--seed", 1, "--out", folder / "whole")
        assert summary(folder / "merged") == summary(folder / "whole")
    print("job array: 20 shards, merged, equal the whole study")


def check_rust_example() -> None:
    """`cargo test` has built it."""
    printed = execute([BINARY.parent / "examples" / "run_and_audit"], 0).stdout
    assert "total cost" in printed and "PASSED" in printed, printed
    print("Rust example: its schedule passes its audit")


if __name__ == "__main__":
    check_job_array()
    check_rust_example()
    pages = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    for each in pages:
        check_links(each)
    print(f"manual: {sum(map(follow, pages))} commands on {len(pages)} pages run as written")
