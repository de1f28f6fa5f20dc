"""Writes the synthetic files beside this script, with the libraries that users write theirs with."""

from pathlib import Path

import pandas as pd
import polars as pl
from openpyxl.utils.datetime import CALENDAR_MAC_1904

here = Path(__file__).parent
demand = pd.DataFrame({"time": pd.date_range("2030-01-01", periods=3, freq="h"), "system": [900, 1234.5, 1100]})
pl.from_pandas(demand).write_parquet(here / "polars.parquet", compression="zstd")
demand.astype({"system": "float32"}).set_index("time").to_parquet(here / "pandas.parquet", compression="snappy")
demand.set_index("time").to_period("h").to_parquet(here / "periods.parquet")
midnight = demand.time.dt.normalize()
demand.assign(date=midnight.dt.date, time=demand.time - midnight).to_parquet(here / "durations.parquet")
# As Spark writes times: instants in UTC, with no Arrow schema.
demand.to_parquet(here / "int96.parquet", use_deprecated_int96_timestamps=True, store_schema=False)
with pd.ExcelWriter(here / "1904.xlsx", engine="openpyxl") as writer:
    writer.book.epoch = CALENDAR_MAC_1904
    demand.assign(time=(demand.time - pd.Timestamp("1904-01-01")) / pd.Timedelta(days=1)).to_excel(writer, index=False)
