"""Writes the derived tables of this folder. Run `python generate.py`; it needs only the standard library."""

import csv
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

FOLDER = Path(__file__).parent
START = datetime.fromisoformat("2018-01-01")  # A Monday, as the load model assumes.
HOURS = 8760
WEEK_H = 168

# Published. Weekly peaks are percentages of the annual peak, daily ones of the weekly, hourly loads of the daily.
PEAK_MW = 2850
# fmt: off
WEEKLY = [
    86.2, 90.0, 87.8, 83.4, 88.0, 84.1, 83.2, 80.6, 74.0, 73.7, 71.5, 72.7, 70.4,
    75.0, 72.1, 80.0, 75.4, 83.7, 87.0, 88.0, 85.6, 81.1, 90.0, 88.7, 89.6, 86.1,
    75.5, 81.6, 80.1, 88.0, 72.2, 77.6, 80.0, 72.9, 72.6, 70.5, 78.0, 69.5, 72.4,
    72.4, 74.3, 74.4, 80.0, 88.1, 88.5, 90.9, 94.0, 89.0, 94.2, 97.0, 100.0, 95.2,
]
DAILY = [93, 100, 98, 96, 94, 77, 75]
WINTER = (  # Weekday, then weekend.
    [67, 63, 60, 59, 59, 60, 74, 86, 95, 96, 96, 95, 95, 95, 93, 94, 99, 100, 100, 96, 91, 83, 73, 63],
    [78, 72, 68, 66, 64, 65, 66, 70, 80, 88, 90, 91, 90, 88, 87, 87, 91, 100, 99, 97, 94, 92, 87, 81],
)
SUMMER = (
    [64, 60, 58, 56, 56, 58, 64, 76, 87, 95, 99, 100, 99, 100, 100, 97, 96, 96, 93, 92, 92, 93, 87, 72],
    [74, 70, 66, 65, 64, 62, 62, 66, 81, 86, 91, 93, 93, 92, 91, 91, 92, 94, 95, 95, 100, 93, 88, 80],
)
SPRING_AND_FALL = (
    [63, 62, 60, 58, 59, 65, 72, 85, 95, 99, 100, 99, 93, 92, 90, 88, 90, 92, 96, 98, 96, 90, 80, 70],
    [75, 73, 69, 66, 65, 65, 68, 74, 83, 89, 92, 94, 91, 90, 90, 86, 85, 88, 92, 100, 97, 95, 90, 85],
)
# fmt: on
HYDRO_MWH_A_YEAR = 200_000
HYDRO_SHARE_BY_QUARTER = [0.35, 0.35, 0.10, 0.20]

# Illustrative.
RESERVE_SHARE = 0.05
PLANNED_AT_ONCE_MW = 600  # Under the crew limit, which leaves room for forced maintenance.


@dataclass(frozen=True)
class Unit:
    name: str
    kind: str
    max_mw: float
    maintenance_weeks: int


def read_units() -> list[Unit]:
    with (FOLDER / "units.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    return [Unit(row["unit"], row["kind"], float(row["max_mw"]), int(row["maintenance_h"]) // WEEK_H) for row in rows]


def write(table: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with (FOLDER / f"{table}.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def time_at(hour: int) -> str:
    return f"{START + timedelta(hours=hour):%Y-%m-%d %H:%M}"


def demand_mw(hour: int) -> float:
    """The load model has 52 weeks, so the year's last day repeats its first."""
    week, day = hour // WEEK_H % 52 + 1, hour // 24 % 7
    season = WINTER if week <= 8 or week >= 44 else SUMMER if 18 <= week <= 30 else SPRING_AND_FALL
    return PEAK_MW * WEEKLY[week - 1] * DAILY[day] * season[day >= 5][hour % 24] / 100**3


def level_maintenance(units: list[Unit]) -> dict[Unit, range]:
    """Largest unit first, each outage takes the weeks whose peak demand plus maintenance is lowest."""
    away_mw = [0.0] * 52
    plan = {}
    for unit in sorted(units, key=lambda unit: -unit.max_mw):
        spans = [range(first, first + unit.maintenance_weeks) for first in range(53 - unit.maintenance_weeks)]
        staffed = [span for span in spans if all(away_mw[week] + unit.max_mw <= PLANNED_AT_ONCE_MW for week in span)]
        plan[unit] = min(staffed, key=lambda span: max(PEAK_MW * WEEKLY[week] / 100 + away_mw[week] for week in span))
        for week in plan[unit]:
            away_mw[week] += unit.max_mw
    return plan


def main() -> None:
    units = read_units()
    write("demand", ["time", "system"], ([time_at(h), f"{demand_mw(h):.2f}"] for h in range(HOURS)))
    write("reserve", ["time", "system"], ([time_at(h), round(RESERVE_SHARE * demand_mw(h))] for h in range(HOURS)))

    plan = level_maintenance(units)
    outages = ([u.name, time_at(plan[u].start * WEEK_H), time_at(plan[u].stop * WEEK_H)] for u in units)
    write("maintenance", ["unit", "start", "end"], outages)

    quarters = [f"{month}-01 00:00" for month in ("2018-01", "2018-04", "2018-07", "2018-10", "2019-01")]
    budgets = (
        [unit.name, quarters[quarter], quarters[quarter + 1], round(share * HYDRO_MWH_A_YEAR)]
        for unit in units
        if unit.kind == "hydro"
        for quarter, share in enumerate(HYDRO_SHARE_BY_QUARTER)
    )
    write("energy_budgets", ["unit", "start", "end", "max_mwh"], budgets)


if __name__ == "__main__":
    main()
