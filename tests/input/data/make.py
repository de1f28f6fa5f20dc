"""Writes the synthetic Parquet files beside this script, with the libraries that users write theirs with."""

from pathlib import Path

import pandas as pd
import polars as pl

here = Path(__file__).parent
demand = pd.DataFrame({"time": pd.date_range("2030-01-01", periods=3, freq="h"), "system": [900, 1234.5, 1100]})
pl.from_pandas(demand).write_parquet(here / "polars.parquet", compression="zstd")
demand.astype({"system": "float32"}).set_index("time").to_parquet(here / "pandas.parquet", compression="snappy")
