"""Every table of rts24, as pandas, Arrow, Polars, DuckDB and openpyxl write it, loads as the clean CSV does."""

import json
import shutil
from collections.abc import Callable
from pathlib import Path

import duckdb
import openpyxl
import pandas as pd
import polars as pl
from harness import ROOT, gridreplay, scratch

RTS24 = ROOT / "scenarios" / "rts24"
TIMES = ("time", "start", "end")
Writer = Callable[[pd.DataFrame, Path], object]


def with_categories(table: pd.DataFrame) -> pd.DataFrame:
    return table.astype({name: "category" for name in table if pd.api.types.is_string_dtype(table[name])})


def with_duckdb(table: pd.DataFrame, path: Path) -> None:
    duckdb.from_df(table).write_parquet(str(path), compression="zstd")


def german(table: pd.DataFrame, path: Path) -> None:
    table.to_csv(path, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M", encoding="cp1252")


def american(table: pd.DataFrame, path: Path) -> None:
    table.to_csv(path, sep="\t", index=False, date_format="%m/%d/%Y %I:%M %p", encoding="utf-16")


WRITERS: dict[str, Writer] = {
    "pandas.parquet": lambda table, path: table.set_index(table.columns[0]).to_parquet(path),
    "index.parquet": lambda table, path: table.to_parquet(path, index=True, compression="gzip"),
    "pages-v2.parquet": lambda table, path: with_categories(table).to_parquet(
        path, compression="zstd", data_page_version="2.0", row_group_size=1000, data_page_size=1024
    ),
    "spark.parquet": lambda table, path: table.to_parquet(path, compression="lz4", flavor="spark"),
    "polars.parquet": lambda table, path: pl.from_pandas(table).write_parquet(path),
    "duckdb.parquet": with_duckdb,
    "openpyxl.xlsx": lambda table, path: table.to_excel(path, index=False, startrow=2, startcol=1),
    "german.csv": german,
    "american.tsv": american,
}


def check(scenario: Path, *flags: object) -> dict[str, object]:
    return dict(json.loads(gridreplay("check", scenario, "--json", *flags).stdout))


def every_writer(work: Path) -> None:
    tables = {path.stem: pd.read_csv(path) for path in RTS24.glob("*.csv")}
    for table in tables.values():
        for column in set(TIMES) & set(table):
            table[column] = pd.to_datetime(table[column])
    clean = check(RTS24)["fingerprint"]
    for name, write in WRITERS.items():
        (work / name).mkdir()
        shutil.copyfile(RTS24 / "scenario.toml", work / name / "scenario.toml")
        for stem, table in tables.items():
            write(table, work / name / f"{stem}{Path(name).suffix}")
        assert check(work / name)["fingerprint"] == clean, name
    print(f"rts24: {len(tables)} tables from each of {len(WRITERS)} writers load as the clean files do")


def zoned_parquet(work: Path) -> None:
    times = pd.date_range("2018-10-27", "2018-10-29", freq="h", tz="Europe/Berlin", inclusive="left")
    pd.DataFrame({"time": times, "system": 1000.0}).to_parquet(work / "zoned.parquet")
    loaded = check(RTS24, "--demand", work / "zoned.parquet")
    assert (loaded["start"], loaded["hours"]) == ("2018-10-27 00:00+02:00", 49)


def formula_without_value(work: Path) -> None:
    workbook = openpyxl.Workbook()
    workbook.worksheets[0].append(["time", "system"])
    workbook.worksheets[0].append(["2018-01-01 00:00", "=2*500"])
    workbook.save(work / "formula.xlsx")
    assert "no stored value" in gridreplay("check", RTS24, "--demand", work / "formula.xlsx", code=2).stderr


if __name__ == "__main__":
    with scratch() as folder:
        for step in (every_writer, zoned_parquet, formula_without_value):
            step(folder)
