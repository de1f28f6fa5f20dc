"""A small synthetic system, in memory and as a folder."""

from pathlib import Path
from typing import Any

import pandas as pd
import pytest

import gridreplay


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def tables() -> dict[str, Any]:
    """Two days of 80 and 150 MW in turn: `base` serves 100 MW at 10, and `peak` the rest at 40."""
    units = {"bus": "001", "max_mw": 100, "cost_linear": [10, 40], "mttf_h": [90, None], "mttr_h": [10, None]}
    times = pd.date_range("2030-01-01", periods=48, freq="h")
    return {
        "buses": [{"bus": "001", "demand_share": 1}],
        "units": pd.DataFrame(units, index=pd.Index(["base", "peak"], name="unit")),
        "demand": pd.DataFrame({"system": [80, 150] * 24}, index=times),
        "settings": {"name": "small", "penalty": {"unserved": 1000}},
    }


@pytest.fixture
def folder(tables: dict[str, Any]) -> Path:
    return gridreplay.Scenario(**tables).write("small")
