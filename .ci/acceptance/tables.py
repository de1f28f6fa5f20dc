"""Tables as pandas, Arrow, Polars, DuckDB, openpyxl and Prescient write them load as clean CSV does."""

import json
import shutil
from collections.abc import Callable
from pathlib import Path

import duckdb
import openpyxl
import pandas as pd
import polars as pl
from harness import CASES, ROOT, SHARED, gridreplay, scratch, summary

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


def half_hour_offset_in_polars(work: Path) -> None:
    (work / "india.csv").write_text("time,system\n2018-01-02T00:00+05:30,1000\n")
    gridreplay("run", RTS24, "--demand", work / "india.csv", "--out", work / "india")
    assert pl.read_parquet(work / "india" / "unit_hours.parquet")["time"][0].isoformat() == "2018-01-02T00:00:00+05:30"


def prescient(work: Path) -> None:
    """Its week of one area of RTS-GMLC balances and has our flows, once the other areas are taken out."""
    output, area = SHARED / "data" / "prescient", work / "area"
    buses = pd.read_csv(SHARED / "data" / "rts-gmlc" / "SourceData" / "bus.csv").rename(columns={"Bus ID": "bus"})
    area.mkdir()
    buses.assign(active=buses.Area == 1)[["bus", "active"]].to_csv(area / "buses.csv", index=False)
    demand = pd.read_csv(output / "bus_detail.csv")
    demand["Bus"] = demand.Bus.map(buses.set_index("Bus Name").bus)
    demand["Demand"] += demand.Overgeneration - demand.Shortfall
    demand.to_csv(work / "demand.csv", index=False)
    files = [("commitment", "thermal"), ("dispatch", "thermal"), ("dispatch", "renewables"), ("flows", "line")]
    flags = [word for flag, name in files for word in (f"--{flag}", output / f"{name}_detail.csv")]
    flags += ["--with", area, "--demand", work / "demand.csv", "--out", work / "prescient"]
    gridreplay("audit", CASES / "rts-gmlc", *flags, "--tolerance", 0.01, code=1)
    found = summary(work / "prescient")
    print(f"Prescient: {found['hours']} hours, {found['violations']}")
    assert found["hours"] == 168 and not {"balance", "flow_mismatch", "line_limit"} & set(found["violations"])


if __name__ == "__main__":
    with scratch() as folder:
        for step in (every_writer, zoned_parquet, formula_without_value, half_hour_offset_in_polars, prescient):
            step(folder)
