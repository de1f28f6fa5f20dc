"""Times `report` on a synthetic run folder of 2,000 buses and ten years.

    python benches/report_scale.py pglib_opf_case2000_goc.m DIR [BINARY]

A day of the case is simulated, and its rows are repeated for 3,650 days. DIR needs about 4 GB.
Only the tables are stretched, so the page's headline figures are still those of the one day.
"""

import json
import math
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

DAYS = 3650
DAYS_PER_GROUP = 5
REPEATED = ["unit_hours", "bus_hours", "line_hours", "system_hours"]


def simulate_a_day(binary: str, case: str, folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    rows = (f"2030-01-01 {hour:02}:00,{0.9 - 0.1 * math.cos(hour / 24 * math.tau):.3f}\n" for hour in range(24))
    (folder / "profile.csv").write_text("time,system\n" + "".join(rows))
    scenario, run = folder / "scenario", folder / "run"
    profile = ["--demand", str(folder / "profile.csv")]
    subprocess.run([binary, "import", "matpower", case, *profile, "--out", str(scenario), "--quiet"], check=True)
    subprocess.run([binary, "run", str(scenario), "--out", str(run), "--quiet"], check=True)
    return run


def repeat(path: Path) -> None:
    day = pq.read_table(path, read_dictionary=["unit", "state", "bus", "line"]).drop_columns("time")
    group = pa.concat_tables([day] * DAYS_PER_GROUP).combine_chunks()
    hours = np.repeat(np.arange(24 * DAYS_PER_GROUP), len(day) // 24)
    with pq.ParquetWriter(path, group.schema, store_schema=False, write_statistics=False) as writer:
        for first in range(0, 24 * DAYS, 24 * DAYS_PER_GROUP):
            writer.write_table(group.set_column(0, group.schema.field(0), pa.array(hours + first)))


def main() -> None:
    case, folder, binary = [*sys.argv[1:], "target/release/gridreplay"][:3]
    run = simulate_a_day(binary, case, Path(folder))
    for table in REPEATED:
        repeat(run / f"{table}.parquet")
    summary = json.loads((run / "summary.json").read_text())
    at_limit = {line: hours * DAYS for line, hours in summary["hours_at_limit_by_line"].items()}
    summary.update(name="Synthetic: one day repeated", hours=24 * DAYS, hours_at_limit_by_line=at_limit)
    (run / "summary.json").write_text(json.dumps(summary))
    rows = sum(pq.ParquetFile(run / f"{table}.parquet").metadata.num_rows for table in REPEATED)
    began_s = time.perf_counter()
    # A child's own peak would count this process's memory from before it began, so GNU time measures it.
    subprocess.run(["time", "-f", "%U s user, %S s system, %M kB at most", binary, "report", str(run)], check=True)
    size_mb = os.path.getsize(run / "report.html") / 1e6
    print(f"{rows:,} rows gave a page of {size_mb:.1f} MB in {time.perf_counter() - began_s:.0f} s")


if __name__ == "__main__":
    main()
