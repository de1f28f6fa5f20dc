"""Keywords, tables in memory, results and errors."""

import gc
import json
import os
import signal
import subprocess
import sys
import threading
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd
import polars as pl
import pytest

import gridreplay

COST = 24 * (80 * 10 + 100 * 10 + 50 * 40)


def shell(*arguments: object) -> subprocess.CompletedProcess[str]:
    script = Path(sys.executable).with_name("gridreplay")
    return subprocess.run([script, *map(str, arguments)], capture_output=True, text=True, check=False)


def test_a_run_has_its_summary_and_tables(folder: Path) -> None:
    result = gridreplay.run(folder, out="o")
    assert result.summary == json.loads(Path("o/summary.json").read_text())
    assert result.summary["total_cost"] == pytest.approx(COST)
    assert result.table("unit_hours").to_pandas().production_cost.sum() == pytest.approx(COST)
    assert pl.DataFrame(result.table("bus_hours"))["bus"].unique().to_list() == ["001"]
    with pytest.raises(KeyError, match="unit_hours"):
        result.table("units_hourly")


def test_tables_of_every_kind(tables: dict[str, Any]) -> None:
    demand = tables["demand"].rename_axis("time").reset_index()
    demand.to_csv("demand.csv", index=False)
    polars = pl.from_pandas(demand)
    zoned = tables["demand"].tz_localize("Asia/Seoul")
    kinds = [
        tables["demand"].system,
        zoned,
        polars,
        polars.to_arrow(),
        demand.to_dict("list"),
        demand.to_dict("records"),
    ]
    for table in [*kinds, "demand.csv"]:
        assert gridreplay.run({**tables, "demand": table}).summary["total_cost"] == pytest.approx(COST)


def test_keywords_are_the_flags(folder: Path, tables: dict[str, Any]) -> None:
    settings = {"penalty": {"unserved": 500}, "uncertainty.outages": False}
    result = gridreplay.run(folder, from_=datetime(2030, 1, 2, 1), hours=1, demand=2 * tables["demand"], set=settings)
    assert result.summary["total_cost"] == pytest.approx(100 * 10 + 100 * 40 + 100 * 500)
    flags = ["--samples", 5, "--seed", 2, "--hours", 24, "--out", "o", "--json"]
    assert gridreplay.study(folder, samples=5, seed=2, hours=24).summary == json.loads(
        shell("study", folder, *flags).stdout
    )
    with pytest.raises(gridreplay.InputError, match="--sampels"):
        gridreplay.command("study", folder, sampels=5)


def test_errors_have_the_command_s_words(folder: Path, tables: dict[str, Any]) -> None:
    (folder / "units.parquet").unlink()
    (folder / "units.csv").write_text("unit,bus,max_mw\nbase,nowhere,100\n")
    with pytest.raises(gridreplay.InputError, match="nowhere") as raised:
        gridreplay.run(folder)
    printed = shell("run", folder)
    assert printed.returncode == 2 and printed.stderr.strip() == f"error: {raised.value}"
    with pytest.raises(ValueError, match=r"^units\.parquet.*lots"):
        gridreplay.run({**tables, "units": tables["units"].assign(max_mw=[100, "lots"])})
    with pytest.raises(gridreplay.InputError, match="demand is not a table"):
        gridreplay.run({**tables, "demand": 5})


def test_an_audit_reports_faults_without_raising(tables: dict[str, Any]) -> None:
    dispatch = pd.DataFrame({"base": [80, 100] * 24, "peak": [0, 50] * 24}, index=tables["demand"].index)
    assert not gridreplay.audit(tables, dispatch=dispatch).found_faults
    dispatch.iloc[3] = [110, 40]
    result = gridreplay.audit(tables, dispatch=dispatch)
    assert result.found_faults
    assert result.table("violations").select(["hour", "rule", "subject"]).to_pylist() == [
        {"hour": 3, "rule": "output_limit", "subject": "base"}
    ]


def test_a_plan_goes_into_an_estimate_and_a_study(tables: dict[str, Any]) -> None:
    times = pd.date_range("2030-01-01", periods=3 * 168, freq="h")
    tables["demand"] = pd.DataFrame({"system": [150] * 168 + [60] * 168 + [150] * 168}, index=times)
    tables["units"]["maintenance_h"] = [0, 168]
    plan = gridreplay.plan(tables, seed=1)
    assert plan.table("maintenance").to_pylist() == [{"unit": "peak", "start": times[168], "end": times[336]}]
    assert gridreplay.estimate(tables, maintenance=plan).summary["lolh"] == pytest.approx(0.1 * 3 * 168)
    plans = {"level": plan, "brief": pd.DataFrame({"unit": ["base"], "start": times[168], "end": times[169]})}
    study = gridreplay.study(tables, mode="adequacy", samples=2000, maintenance=plans)
    difference = study.summary["plans"][1]["difference"]["lolh"]
    assert study.summary["plans"][1]["plan"] == "brief"
    assert difference["mean"] == pytest.approx(-0.1 * 168, abs=4 * difference["stderr"])


def test_years_in_memory_and_logs(tables: dict[str, Any]) -> None:
    years = {2018: tables["demand"], 2019: tables["demand"] / 2}
    study = gridreplay.study(tables, samples=8, demand_years=years, logs=True)
    samples = study.table("samples").to_pandas()
    assert samples.groupby("demand_year").demand_mwh.mean().to_dict() == {"2018": 5520, "2019": 2760}
    logged = study.table("system_hours").to_pandas().groupby("sample").cost.sum()
    assert logged.to_list() == pytest.approx(samples.total_cost.to_list())
    assert gridreplay.study(study, sample=3).summary["total_cost"] == samples.total_cost[3]


def test_results_never_show_another_s_tables(folder: Path) -> None:
    first, second = gridreplay.run(folder, hours=1), gridreplay.run(folder, hours=2)
    assert (first.table("system_hours").num_rows, second.table("system_hours").num_rows) == (1, 2)
    temporary = Path(first)
    del first
    gc.collect()
    assert not temporary.exists()
    replaced = gridreplay.run(folder, hours=1, out="o")
    gridreplay.run(folder, hours=2, out="o")
    with pytest.raises(RuntimeError, match="other results"):
        replaced.table("system_hours")


def test_warnings_point_at_the_caller(folder: Path) -> None:
    with pytest.warns(gridreplay.InputWarning, match="every sample is the same") as caught:
        gridreplay.study(folder, samples=1, set=["uncertainty.outages=false"])
    assert caught[0].filename == __file__


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_other_threads_run_and_ctrl_c_stops_a_study(folder: Path) -> None:
    """The study would take days, and the signal comes from a thread that needs the GIL while it runs."""
    # A shell starts background jobs with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        gridreplay.study(folder, samples=10**9, out="o")
    resumed = gridreplay.study(folder, samples=20, out="o", resume=True)
    assert resumed.summary == gridreplay.study(folder, samples=20).summary


def test_progress_reaches_the_total(folder: Path) -> None:
    seen: list[tuple[int, int]] = []
    gridreplay.study(folder, samples=7, progress=lambda done, total: seen.append((done, total)))
    assert seen[-1] == (7, 7)


def test_the_command_is_of_the_package_s_version() -> None:
    assert shell("--version").stdout.split() == ["gridreplay", gridreplay.__version__]


def test_changes_and_a_schedule_in_parts(folder: Path, tables: dict[str, Any]) -> None:
    dearer, closed = {"units": [{"unit": "peak", "cost_linear": 60}]}, {"units": [{"unit": "base", "active": False}]}
    assert gridreplay.run(folder, with_=dearer).summary["total_cost"] == pytest.approx(COST + 24 * 50 * 20)
    both = gridreplay.run(folder, with_=[dearer, closed])
    assert both.summary["total_cost"] == pytest.approx(24 * (180 * 60 + 50 * 1000))
    base = tables["demand"].system.clip(upper=100)
    parts = [base.to_frame("base"), (tables["demand"].system - base).to_frame("peak")]
    audited = gridreplay.audit(folder, dispatch=parts)
    assert not audited.found_faults and audited.summary["total_cost"] == pytest.approx(COST)


def test_costs_firm_capacity_and_weather_years(tables: dict[str, Any]) -> None:
    demand = tables["demand"]
    on = demand.assign(base=1, peak=1).drop(columns="system")
    costs = gridreplay.audit(tables, commitment=on, demand=demand + 10, costs=True).summary["costs"]
    assert [costs["scheduled"], costs["operated"]] == pytest.approx([COST, COST + 24 * (100 + 400)])
    # Without `base`, 50 firm MW meet every peak.
    with pytest.warns(gridreplay.InputWarning):
        exact = gridreplay.estimate(tables, target_lole=0.1, elcc=["base"]).summary
    assert (exact["firm_mw_needed"], exact["elcc_mw"]) == (50, {"base": 50})
    years = {2030: {"demand": demand, "max_output": (0 * demand + 40).rename(columns={"system": "peak"})}}
    assert gridreplay.study(tables, mode="adequacy", samples=2, weather_years=years).summary["lolh"]["mean"] >= 24


def test_settlement_and_a_comparison_of_three(tables: dict[str, Any]) -> None:
    runs = [gridreplay.run(tables, demand=tables["demand"] + mw) for mw in (0, 1, 2)]
    assert runs[0].table("unit_totals").to_pandas().profit.tolist() == pytest.approx([24 * 100 * 30, 0])
    compared = gridreplay.command("compare", *runs).summary
    assert compared["more"][0]["difference"]["total_cost"] == pytest.approx(2 * 24 * (10 + 40))
