"""Studies on a real cluster of two worker processes."""

import os
import shutil
import signal
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest
from distributed import Client, LocalCluster

import gridreplay


@pytest.fixture(scope="module")
def client() -> Iterator[Client]:
    options: dict[str, Any] = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client


def assert_same(first: gridreplay.Result, second: gridreplay.Result) -> None:
    assert first.summary == second.summary
    assert first.tables == second.tables
    for name in first.tables:
        assert first.table(name).equals(second.table(name)), name


def test_a_cluster_gives_the_local_result_without_the_scenario_s_files(client: Client, folder: Path) -> None:
    flags: dict[str, Any] = {"samples": 12, "seed": 4, "logs": True, "set": {"uncertainty.demand_hourly_sigma": 0.05}}
    local = gridreplay.study(folder, **flags)
    spread = gridreplay.study(folder, client=client, progress=lambda *_: shutil.rmtree(folder, True), **flags)
    assert_same(local, spread)


def test_workers_are_sent_the_base_year(client: Client, folder: Path) -> None:
    flags: dict[str, Any] = {"samples": 6, "warm_start": True, "set": {"emissions.mode": "off"}}
    spread = gridreplay.study(folder, client=client, **flags)
    assert not spread.warnings
    assert_same(gridreplay.study(folder, **flags), spread)


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_a_worker_killed_midway_changes_nothing(client: Client, tables: dict[str, Any]) -> None:
    client.wait_for_workers(2)
    victim = next(iter(client.run(os.getpid).values()))
    killed_at: list[int] = []

    def kill_once(done: int, total: int) -> None:
        if not killed_at and 0 < done < total:
            killed_at.append(done)
            os.kill(victim, signal.SIGKILL)

    spread = gridreplay.study(tables, samples=120, seed=1, client=client, progress=kill_once)
    assert killed_at
    assert_same(gridreplay.study(tables, samples=120, seed=1), spread)


def test_it_stops_at_the_same_sample(client: Client, tables: dict[str, Any]) -> None:
    spread = gridreplay.study(tables, mode="adequacy", until_stderr=0.02, client=client)
    assert spread.summary["until_stderr"]["met"]
    assert_same(gridreplay.study(tables, mode="adequacy", until_stderr=0.02), spread)


def test_an_interrupted_study_resumes(client: Client, folder: Path) -> None:
    def interrupt(done: int, _total: int) -> None:
        if done > 0:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        gridreplay.study(folder, samples=60, out="o", client=client, progress=interrupt)
    resumed = gridreplay.study(folder, samples=60, out="o", client=client, resume=True)
    assert not resumed.warnings
    assert_same(gridreplay.study(folder, samples=60), resumed)


def test_bad_input_is_raised_before_any_task(client: Client, folder: Path) -> None:
    with pytest.raises(gridreplay.InputError, match="at least 1"):
        gridreplay.study(folder, samples=0, client=client)
