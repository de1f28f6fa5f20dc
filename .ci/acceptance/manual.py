"""Runs the manual: every `gridreplay` line of a `sh` block, page by page in a fresh folder, and checks its links.

A command must exit with 0, or with the code in a closing `# exits with N`. Blocks that name the reader's own files are
fenced as `text`. It also runs the job array script and the Rust example, and holds the manual to its length.

docs/columns.md is made from the folders that the commands write. `manual.py --write` brings it up to date.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pyarrow.parquet as pq
from harness import BINARY, ROOT, execute, gridreplay, scratch, summary

MOST_WORDS = 15_000
GENERATED = re.compile(r"<!-- generated -->\n(.*?)<!-- end generated -->", re.DOTALL)
COLUMNS_PAGE = ROOT / "docs" / "columns.md"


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


def anchors(page: Path) -> set[str]:
    """As GitHub makes them from headings."""
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
    headings = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def check_links(page: Path) -> None:
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), f"{page.name} links to {path}, which is missing"
        assert not anchor or anchor in anchors(target), f"{page.name} links to {path}#{anchor}, which is no heading"


def listed(label: str, names: list[str]) -> str:
    text = f"- **{label}:** " + ", ".join(f"`{name}`" for name in names)
    return textwrap.fill(text, 120, subsequent_indent="  ") + "\n"


def contents(folder: Path) -> dict[str, list[str]]:
    tables = {path.stem: pq.read_schema(path).names for path in sorted(folder.glob("*.parquet"))}
    keys = summary(folder)
    nested = {f"summary.json, under {key}": list(keys[key]) for key in ("coverage", "costs", "repair") if key in keys}
    return {**tables, "summary.json": list(keys), **nested}


def column_reference() -> str:
    """The tables and summary keys of each kind of folder. Audits and adequacy studies list only what they add."""
    with scratch() as work:
        grid, day = ROOT / "scenarios" / "rts24", ("--hours", 24)
        enough = ("--target-lole", 0.01, "--elcc", "U400-1")
        schedule = ("--commitment", work / "run" / "unit_hours.parquet", "--with", ROOT / "examples/what-if/failure")
        plan = ("--objective", "cost", "--refine", "--hours", 168, "--with", work / "short")
        (work / "short").mkdir()
        # With no maintenance due, a week can be planned and replayed at once.
        names = [row.split(",")[0] for row in (grid / "units.csv").read_text().splitlines()[1:]]
        (work / "short" / "units.csv").write_text("unit,maintenance_h,eoh_limit\n" + ",0,none\n".join([*names, ""]))
        kinds = [
            ("run", "Runs", None, ("run", grid, "--hours", 168), 0),
            ("costs", "Audits with `--costs` add", "run", ("audit", grid, *schedule, "--costs"), 1),
            ("repair", "Repairs add", "costs", ("audit", grid, *schedule, "--repair"), 0),
            ("study", "Production studies", None, ("study", grid, *day, "--samples", 2), 0),
            ("risk", "Adequacy studies add", "study", ("study", grid, *day, "--mode", "adequacy", *enough), 0),
            ("estimate", "Estimates", None, ("estimate", grid, *day, *enough), 0),
            ("plan", "Refined least-cost plans", None, ("plan", grid, *plan), 0),
        ]
        text = ""
        for name, title, base, arguments, code in kinds:
            gridreplay(*arguments, "--out", work / name, code=code)
            known = contents(work / base) if base else {}
            text += f"## {title}\n\n"
            for label, columns in contents(work / name).items():
                if added := [column for column in columns if column not in known.get(label, [])]:
                    text += listed(label, added)
            text += "\n"
    return text


def generated_blocks() -> dict[Path, str]:
    return {ROOT / "docs" / "input.md": gridreplay("check", "--reference").stdout, COLUMNS_PAGE: column_reference()}


def check_generated() -> None:
    """Nothing written by hand may stand between the marks, since words there are not counted."""
    expected = generated_blocks()
    for page in pages():
        blocks = [block.strip() for block in GENERATED.findall(page.read_text())]
        wanted = [expected[page].strip()] if page in expected else []
        assert blocks == wanted, f"{page.name} is out of date: run `python .ci/acceptance/manual.py --write`"


def write_generated() -> None:
    for page, block in generated_blocks().items():
        before, _, after = GENERATED.split(page.read_text())
        page.write_text(f"{before}<!-- generated -->\n\n{block.strip()}\n\n<!-- end generated -->{after}")


def pages() -> list[Path]:
    return [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def check_length() -> None:
    words = sum(len(GENERATED.sub("", page.read_text()).split()) for page in pages())
    assert words <= MOST_WORDS, f"the manual has {words} words outside the generated reference"
    print(f"manual: {words} words outside the generated reference")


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


def main() -> None:
    for page in pages():
        check_links(page)
    check_generated()
    check_length()
    print(f"manual: {sum(map(follow, pages()))} commands on {len(pages())} pages run as written")
    check_job_array()
    check_rust_example()


if __name__ == "__main__":
    if sys.argv[1:] == ["--write"]:
        write_generated()
    else:
        main()
