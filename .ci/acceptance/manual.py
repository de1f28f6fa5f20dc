"""Runs the manual: every `gridreplay` line of a `sh` block, page by page in a fresh folder, and checks its links.

A command must exit with 0, or with the code in a closing `# exits with N`. Blocks that name the reader's own files are
fenced as `text`.
"""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

from harness import BINARY, ROOT, scratch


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


if __name__ == "__main__":
    pages = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    for each in pages:
        check_links(each)
    print(f"manual: {sum(map(follow, pages))} commands on {len(pages)} pages run as written")
