"""Run folders of RTS-GMLC: kills lose nothing, and they replay, branch and explain."""

import json
import random
import shutil
import signal
import subprocess
import time
from pathlib import Path

from harness import BINARY, CASES, assert_same_tables, copy_case, gridreplay, scratch, summary, table, verify

RTS = CASES / "rts-gmlc"
FAST = ("--set", "commitment.effort=fast")
KILLS = 20


def check_kills(whole: Path, out: Path, run_s: float) -> None:
    """Each attempt is cut short at a random moment. One that finishes first is checked, and the run begun again."""
    chance, kills, finished, longest_s = random.Random(5), 0, 0, run_s / 2
    command = [str(word) for word in (BINARY, "run", RTS, *FAST, "--out", out, "--resume", "--quiet")]
    while kills < KILLS:
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
            time.sleep(chance.uniform(0, longest_s))
            process.send_signal(signal.SIGKILL)
            kills += process.wait() == -signal.SIGKILL
        assert process.returncode in (0, -signal.SIGKILL)
        if (out / "summary.json").exists():
            assert_same_tables(whole, out)
            shutil.rmtree(out)
            finished, longest_s = finished + 1, longest_s * 0.8
    gridreplay("run", RTS, *FAST, "--out", out, "--resume")
    assert_same_tables(whole, out)
    assert summary(whole) == summary(out)
    print(f"{kills} kills over {finished + 1} runs of the year: the same tables")


def check_ctrl_c(whole: Path, out: Path) -> None:
    command = [str(word) for word in (BINARY, "run", RTS, *FAST, "--out", out)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None and not any(out.glob(".gridreplay/new/checkpoints/*.json")):
            time.sleep(0.005)
        process.send_signal(signal.SIGINT)
        assert "--resume" in process.communicate()[1] and process.returncode == 3
    assert not (out / "summary.json").exists()
    assert "Resumed from" in gridreplay(*command[1:], "--resume").stdout
    assert_same_tables(whole, out)


def check_branch(run: Path, work: Path) -> None:
    scenario = copy_case("rts-gmlc", work / "with-failures")
    failures = "unit,line,start,end\n121_NUCLEAR_1,,2020-12-10 13:00,2020-12-14 00:00\n,A27,2020-12-11 00:00,2020-12-12 00:00\n"
    (scenario / "outages.csv").write_text(failures)
    ran = gridreplay(
        "replay", run, "--from", "2020-12-10 13:00", "--outages", scenario / "outages.csv", "--out", work / "branch"
    )
    before, after = (
        table(folder, "unit_hours").query("time < '2020-12-10 13:00'") for folder in (run, work / "branch")
    )
    assert before.equals(after)
    verify(scenario, work / "branch")
    print(f"branch on 10 December: the same past and 0 faults; {ran.timing}")


def check_explain(run: Path) -> None:
    worst = table(run, "line_hours").query("line != 'DC1'").nlargest(1, "shadow_price").iloc[0]
    ran = gridreplay("explain", run, "--at", worst.time, "--line", worst.line, "--json")
    answer = json.loads(ran.stdout)
    explained_mw = sum(unit["flow_mw"] for unit in answer["contributions"]) + answer["link_flow_mw"]
    assert abs(explained_mw - worst.flow_mw) < 1e-4 and answer["redispatch"]
    print(f"contributions to {worst.line} add up to its flow of {worst.flow_mw:.1f} MW; {ran.timing}")


def check_time_zone(work: Path) -> None:
    scenario = copy_case("eoh-example", work / "seoul")
    gridreplay("run", scenario, "--set", "horizon.time_zone=Asia/Seoul", "--out", work / "zoned")
    assert str(table(work / "zoned", "unit_hours").time.dt.tz) == "Asia/Seoul"
    verify(scenario, work / "zoned")


def main() -> None:
    with scratch() as work:
        year = work / "year"
        ran = gridreplay("run", RTS, *FAST, "--out", year)
        size_mb = sum(path.stat().st_size for path in year.rglob("*") if path.is_file()) / 1e6
        print(f"year at fast effort: {size_mb:.0f} MB; {ran.timing}")
        print(f"replay: identical; {gridreplay('replay', year).timing}")
        check_kills(year, work / "killed", ran.wall_s)
        check_ctrl_c(year, work / "interrupted")
        check_branch(year, work)
        check_explain(year)
        check_time_zone(work)


if __name__ == "__main__":
    main()
