"""Synthetic larger cases made from RTS-GMLC, for measuring how time and memory grow."""

import shutil
from pathlib import Path

import pandas as pd

HOURLY_TABLES = ("demand", "reserve", "max_output", "min_output")
NAME_COLUMNS = ("bus", "region", "line", "from_bus", "to_bus", "unit")
# Each copy is tied to the next, in a ring, by two lines like the long ones between the system's own regions.
TIES = (("323", "121"), ("223", "113"))


def read(case: Path, name: str) -> pd.DataFrame:
    return pd.read_csv(case / f"{name}.csv", dtype=str)


def repeat_years(case: Path, out: Path, years: int) -> Path:
    """The same hours over and over."""
    out.mkdir()
    for path in case.iterdir():
        shutil.copyfile(path, out / path.name)
    for name in HOURLY_TABLES:
        table = pd.concat([read(case, name)] * years, ignore_index=True)
        table["time"] = pd.date_range(table.time[0], periods=len(table), freq="h").strftime("%Y-%m-%d %H:%M")
        table.to_csv(out / f"{name}.csv", index=False)
    return out


def tie_copies(case: Path, out: Path, copies: int) -> Path:
    """Copies of the system in one AC network."""
    out.mkdir()
    shutil.copyfile(case / "scenario.toml", out / "scenario.toml")
    for name in (path.stem for path in case.glob("*.csv")):
        table = read(case, name)
        if name in HOURLY_TABLES:
            parts = [table.set_index("time").add_prefix(f"s{copy}_") for copy in range(copies)]
            pd.concat(parts, axis=1).to_csv(out / f"{name}.csv")
            continue
        named = [column for column in NAME_COLUMNS if column in table]
        parts = [table.assign(**{c: f"s{copy}_" + table[c] for c in named}) for copy in range(copies)]
        pd.concat([*parts, ties(copies)] if name == "lines" else parts).to_csv(out / f"{name}.csv", index=False)
    return out


def ties(copies: int) -> pd.DataFrame:
    ends = [(f"s{copy}_{a}", f"s{(copy + 1) % copies}_{b}") for copy in range(copies) for a, b in TIES]
    rows = [(f"tie_{a}", a, b, "ac", "0.1", "500") for a, b in ends]
    return pd.DataFrame(rows, columns=["line", "from_bus", "to_bus", "kind", "reactance_pu", "limit_mw"])


def hourly_profile(case: Path, out: Path) -> None:
    """The case's total demand as a share of its peak."""
    total_mw = pd.read_csv(case / "demand.csv", index_col="time").sum(axis=1)
    (total_mw / total_mw.max()).rename("system").to_csv(out)
