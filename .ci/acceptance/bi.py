"""Other tools read every kind of folder, the queries of docs/bi.md give the summary's figures, and so do exports."""

import contextlib
import math
import re
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd
import polars as pl
import pyarrow.parquet as pq
from harness import CASES, ROOT, gridreplay, scratch, summary, table

RTS24 = ROOT / "scenarios" / "rts24"
FAST = ("--set", "commitment.effort=fast")
TYPES = {"int64", "double", "string", "timestamp[us]"}
# PLAIN holds values and dictionaries, and RLE the levels that mark nulls.
ENCODINGS = {"PLAIN", "RLE", "RLE_DICTIONARY", "PLAIN_DICTIONARY"}

# By kind of folder: a table, a column, and the key of the summary that its sum equals.
RUN_SUMS = [
    ("system_hours", "cost", "total_cost"),
    ("system_hours", "penalty_cost", "penalty_cost"),
    ("system_hours", "redispatch_cost", "redispatch_cost"),
    ("system_hours", "curtailed_mw", "curtailed_mwh"),
    ("unit_hours", "production_cost", "production_cost"),
    ("unit_hours", "start_cost", "start_cost"),
    ("bus_hours", "demand_mw", "demand_mwh"),
    ("bus_hours", "unserved_mw", "unserved_mwh"),
    ("reserve_hours", "short_mw", "reserve_short_mwh"),
]
SUMS = {
    "run": RUN_SUMS,
    "audit": RUN_SUMS,
    "study": [("risk_by_week", "lolh", "lolh"), ("risk_by_week", "eue_mwh", "eue_mwh")],
    "estimate": [("risk_hours", "lolp", "lolh"), ("unit_estimates", "cost", "expected_cost")],
    "plan": [("weeks", "hours", "hours")],
}


def assert_equal(found: Any, expected: Any, what: object) -> None:
    assert math.isclose(found, expected, rel_tol=1e-9, abs_tol=1e-6), (what, found, expected)


def assert_totals(rows: pd.DataFrame, key: str, column: str, expected: dict[str, float]) -> None:
    found = rows.groupby(key)[column].sum()
    assert expected and set(found.index) == set(expected), (key, found, expected)
    for name, total in expected.items():
        assert_equal(found[name], total, (column, name))


def check_readers(folder: Path) -> None:
    paths, totals = sorted(folder.glob("*.parquet")), summary(folder)
    for path in paths:
        rows, file = pq.read_table(path), pq.ParquetFile(path).metadata
        assert len(duckdb.read_parquet(str(path)).arrow().read_all()) == len(rows) == pl.read_parquet(path).height, path
        assert {str(field.type) for field in rows.schema} <= TYPES, path
        for group in range(file.num_row_groups):
            for chunk in map(file.row_group(group).column, range(file.num_columns)):
                assert set(chunk.encodings) <= ENCODINGS and chunk.compression in ("SNAPPY", "ZSTD"), path
    for name, column, key in SUMS[totals["kind"]]:
        path = folder / f"{name}.parquet"
        expected = totals[key]["mean"] if isinstance(totals[key], dict) else totals[key]
        assert_equal(duckdb.read_parquet(str(path)).sum(column).fetchall()[0][0], expected, ("DuckDB", column))
        assert_equal(pq.read_table(path)[column].to_numpy().sum(), expected, ("pyarrow", column))
        assert_equal(pl.read_parquet(path)[column].sum(), expected, ("Polars", column))
    print(f"{totals['kind']}: DuckDB, pyarrow and Polars read {len(paths)} tables, and their sums equal the summary's")


def run_documented_queries(run: Path) -> dict[str, pd.DataFrame]:
    """Each block's result, by the comment that opens it."""
    results = {}
    blocks = re.findall(r"```(sql|python)\n(?:--|#) (.*?)\n(.*?)```", (ROOT / "docs" / "bi.md").read_text(), re.DOTALL)
    with contextlib.chdir(run):
        for language, title, code in blocks:
            if language == "sql":
                results[title] = duckdb.execute(code).df()
                continue
            scope: dict[str, Any] = {}
            exec(code, scope)  # noqa: S102 - the project's own documentation
            results[title] = scope["result"].to_pandas() if "polars" in code else scope["result"]
    return results


def check_queries(run: Path) -> None:
    results, totals = run_documented_queries(run), summary(run)
    count = len(results)
    energies = [results.pop(f"Energy by month and fuel{tool}") for tool in ("", ", in pandas", ", in Polars")]
    for energy in energies:
        assert_totals(energy, "fuel", "energy_mwh", totals["energy_mwh_by_fuel"])
        pd.testing.assert_frame_equal(energy, energies[0], check_dtype=False)
    regions, buses = results.pop("Demand and its price, by region"), table(run, "bus_hours")
    assert_equal(regions.demand_mwh.sum(), totals["demand_mwh"], "demand")
    assert_equal(regions.demand_mwh @ regions.price, buses.demand_mw @ buses.price, "payments")
    lines = results.pop("The lines that are longest at their limit")
    assert_totals(lines, "line", "hours", totals["hours_at_limit_by_line"])
    emitted = results.pop("Emissions by pollutant, each counted once")
    assert_totals(emitted, "pollutant", "emitted_kg", totals["emitted_kg"])
    assert not results, f"not checked: {list(results)}"
    print(f"{totals['name']}: the {count} queries of docs/bi.md give the summary's figures")


def check_exports(run: Path) -> None:
    totals, out = summary(run), run / "export"
    ran = gridreplay("export", run, "--format", "csv")
    for path in run.glob("*.parquet"):
        stored = table(run, path.stem)
        texts = dict.fromkeys(stored.select_dtypes(exclude=["number", "datetime"]), str)
        dates = list(stored.select_dtypes("datetime"))
        read = pd.read_csv(out / f"{path.stem}.csv", dtype=texts, parse_dates=dates)
        pd.testing.assert_frame_equal(read, stored, check_dtype=False, check_exact=True)
    print(f"CSV: pandas reads back every value of every table; {ran.timing}")
    ran = gridreplay("export", run, "--format", "xlsx", "--totals", "monthly")
    sheets = pd.read_excel(out / "results_monthly.xlsx", sheet_name=None, dtype={"unit": str})
    assert_equal(sheets["system_hours_monthly"].cost.sum(), totals["total_cost"], "monthly cost")
    hours = table(run, "unit_hours")
    expected = hours.groupby([hours.time.dt.to_period("M").dt.start_time, "unit"]).output_mw.sum()
    found = sheets["unit_hours_monthly"].set_index(["month", "unit"]).output_mwh
    assert len(found) == len(expected) and (found.reindex(expected.index) - expected).abs().lt(1e-6).all()
    print(f"xlsx: monthly totals equal those of pandas; {ran.timing}")


def main() -> None:
    with scratch() as work:
        spring = ("--from", "2020-03-20", "--hours", 720)
        gridreplay("run", CASES / "rts-gmlc", *FAST, *spring, "--out", work / "gmlc")
        gridreplay("run", RTS24, *FAST, "--hours", 1000, "--out", work / "rts24")
        dispatch = CASES.parent / "data" / "plexos" / "noTX" / "generation.csv"
        gridreplay("audit", CASES / "rts-gmlc", "--dispatch", dispatch, "--out", work / "audit", code=1)
        gridreplay("study", CASES / "rts79", "--mode", "adequacy", "--samples", 200, "--out", work / "study")
        gridreplay("estimate", RTS24, "--out", work / "estimate")
        gridreplay("plan", CASES / "rts79", "--objective", "level", "--out", work / "plan")
        for folder in sorted(work.iterdir()):
            check_readers(folder)
        check_queries(work / "gmlc")
        check_queries(work / "rts24")
        check_exports(work / "gmlc")


if __name__ == "__main__":
    main()
