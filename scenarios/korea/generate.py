"""Writes the tables of the Korean scenario: `python3 generate.py [FOLDER]`. Needs only the standard library.

Figures marked "published" are from Shin, Kim, Lee and Kim's study of Korea's 2013 system. All else is synthetic.
"""

import csv
import math
import random
import sys
from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta
from pathlib import Path

Row = dict[str, str | float]

START, HOURS, WEEK_H = datetime.fromisoformat("2013-01-01"), 8760, 168

# Published.
ENERGY_MWH, INSTALLED_MW = 483_220_000, 86_969
STEAM_MW, COMBINED_CYCLE_MW, CHP_MW = 29_371, 23_473, 1_204
EOH_LIMIT, EOH_PER_START, COMBINED_CYCLE_WEEKS = 12_500, 20, 4
DEMAND_SHARE = {"Seoul": 14, "Gyeonggi": 28, "Gangwon": 3, "Chungcheong": 15, "Jeolla": 12, "Gyeongsang": 29}
TRANSFER_LIMITS_MW = [
    ("Gyeonggi", "Seoul", 7672, 4030),
    ("Gangwon", "Seoul", 315, 0),
    ("Chungcheong", "Seoul", 459, 0),
    ("Gyeongsang", "Seoul", 240, 0),
    ("Gangwon", "Gyeonggi", 6250, 0),
    ("Chungcheong", "Gyeonggi", 10641, 0),
    ("Chungcheong", "Gangwon", 1570, 366),
    ("Gyeongsang", "Gangwon", 2897, 1449),
    ("Jeolla", "Chungcheong", 1389, 2583),
    ("Gyeongsang", "Chungcheong", 1201, 1449),
    ("Gyeongsang", "Jeolla", 3751, 0),
]

# Synthetic from here on.
OIL_MW, NUCLEAR_MW, PUMPED_MW, HYDRO_MW = 3_950, 20_716, 4_700, 1_754
OTHER_MW = INSTALLED_MW - STEAM_MW - COMBINED_CYCLE_MW - CHP_MW - NUCLEAR_MW - PUMPED_MW - HYDRO_MW

# Total MW, then the number of units in each region in the order of DEMAND_SHARE.
FLEETS = {
    "Nuclear": (NUCLEAR_MW, (0, 0, 0, 0, 6, 17)),
    "Coal": (STEAM_MW - OIL_MW, (0, 5, 3, 26, 3, 14)),
    "Oil": (OIL_MW, (2, 4, 0, 0, 2, 6)),
    "CC": (COMBINED_CYCLE_MW, (7, 29, 2, 6, 5, 8)),
    "CHP": (CHP_MW, (6, 9, 0, 2, 1, 2)),
    "Pumped": (PUMPED_MW, (0, 1, 2, 0, 1, 3)),
    "Hydro": (HYDRO_MW, (0, 2, 3, 2, 1, 2)),
    "Other": (OTHER_MW, (1, 3, 2, 3, 4, 5)),
}

# Fuel, minimum as a share of capacity, range of full-load cost per MWh, start cost per MW, minimum up and down
# hours, hourly ramp as a share of capacity, and mean hours to failure and to repair.
THERMAL = {
    "Nuclear": ("Nuclear", 0.80, (4, 5), 400, 72, 72, 0.10, 6000, 150),
    "Coal": ("Coal steam", 0.50, (36, 48), 120, 12, 12, 0.35, 2400, 50),
    "Oil": ("Oil steam", 0.35, (175, 205), 70, 6, 6, 0.50, 1500, 50),
    "CC": ("LNG combined cycle", 0.45, (105, 150), 35, 4, 3, None, 1500, 35),
    "CHP": ("LNG CHP", 0.40, (95, 160), 30, 4, 3, None, 1800, 40),
    "Other": ("Waste, by-product gas and diesel", 0.30, (20, 260), 25, 2, 2, None, 1200, 40),
}

# By fleet: the mean price of its fuel for a GJ, and the share by which January is dearer. The other fleets' costs do not change.
FUELS = {"Coal": (4.4, 0.04), "Oil": (19.0, 0.03), "CC": (17.0, 0.10), "CHP": (17.0, 0.10)}

# A line's reactance is such that it reaches its limit at these bus angles, so that small corridors carry little.
FULL_LOAD_ANGLE_RAD = {
    "Seoul": 0.0,
    "Gyeonggi": 0.10,
    "Gangwon": 0.22,
    "Chungcheong": 0.30,
    "Jeolla": 0.43,
    "Gyeongsang": 0.48,
}

HYDRO_CAPACITY_FACTOR = (0.14, 0.14, 0.17, 0.21, 0.25, 0.28, 0.46, 0.48, 0.34, 0.20, 0.16, 0.14)
DAY_SHAPE = (
    88,
    84,
    82,
    81,
    81,
    83,
    87,
    93,
    102,
    108,
    110,
    110,
    104,
    108,
    110,
    109,
    109,
    108,
    107,
    106,
    104,
    101,
    97,
    93,
)
WEEKDAY_FACTOR = (0.99, 1.0, 1.0, 1.0, 0.995, 0.91, 0.84)
HOLIDAYS = {date(2013, month, day) for month, day in [(1, 1), (2, 9), (2, 10), (2, 11), (9, 18), (9, 19), (9, 20)]}

UNIT_COLUMNS = (
    "unit,bus,kind,fuel,min_mw,max_mw,cost_fixed,cost_linear,start_cost,fuel_fixed,fuel_linear,"
    "min_up_h,min_down_h,ramp_up_mw,ramp_down_mw,must_run,mttf_h,mttr_h,maintenance_h,eoh_limit,eoh_initial,eoh_per_start,"
    "storage_mwh,storage_initial_mwh,charge_max_mw,efficiency"
)


def between(draw: random.Random, low: float, high: float) -> float:
    """Uses only `random()`, whose stream is the same in every Python version."""
    return low + (high - low) * draw.random()


def apportion(total: int, weights: Sequence[float]) -> list[int]:
    """Whole numbers in proportion to `weights` that add up to `total`."""
    scale, running, parts = total / math.fsum(weights), 0.0, []
    for weight in weights:
        before, running = running, running + weight * scale
        parts.append(round(running) - round(before))
    return parts


def thermal(draw: random.Random, fleet: str, mw: int) -> Row:
    fuel, min_share, cost_range, start_per_mw, up_h, down_h, ramp, mttf_h, mttr_h = THERMAL[fleet]
    cost = between(draw, *cost_range)
    no_load_share = 0.12
    row: Row = {
        "fuel": fuel,
        "min_mw": round(min_share * mw),
        "cost_fixed": round(no_load_share * cost * mw),
        "cost_linear": round((1 - no_load_share) * cost, 2),
        "start_cost": round(start_per_mw * mw * between(draw, 0.85, 1.15)),
        "min_up_h": up_h,
        "min_down_h": down_h,
        "mttf_h": mttf_h,
        "mttr_h": mttr_h,
    }
    if fleet in FUELS:
        for term in ("fixed", "linear"):
            row[f"fuel_{term}"] = round(float(row.pop(f"cost_{term}")) / FUELS[fleet][0], 3)
    if ramp:
        row["ramp_up_mw"] = row["ramp_down_mw"] = round(ramp * mw)
    if fleet == "Nuclear":
        row["must_run"] = "true"
    elif fleet == "CC":
        row["maintenance_h"] = COMBINED_CYCLE_WEEKS * WEEK_H
        row["eoh_limit"], row["eoh_per_start"] = EOH_LIMIT, EOH_PER_START
        row["eoh_initial"] = round(between(draw, 0, 0.96 * EOH_LIMIT))
    elif fleet != "Other":
        shortest, longest = (2, 3) if fleet == "CHP" else (3, 7)
        row["maintenance_h"] = int(between(draw, shortest, longest + 1)) * WEEK_H
    return row


def units(draw: random.Random) -> list[Row]:
    rows = []
    for fleet, (total_mw, counts) in FLEETS.items():
        buses = [bus for bus, count in zip(DEMAND_SHARE, counts, strict=True) for _ in range(count)]
        sizes = apportion(total_mw, [between(draw, 0.7, 1.3) for _ in buses])
        for number, (bus, mw) in enumerate(zip(buses, sizes, strict=True), 1):
            row: Row = {"unit": f"{fleet}-{number:02}", "bus": bus, "max_mw": mw}
            if fleet == "Pumped":
                row |= {"kind": "storage", "fuel": "Pumped storage", "efficiency": 0.76, "charge_max_mw": mw}
                row |= {"storage_mwh": 7 * mw, "storage_initial_mwh": 3 * mw}
            elif fleet == "Hydro":
                row |= {"kind": "hydro", "fuel": "Hydro"}
            else:
                row |= thermal(draw, fleet, mw)
            rows.append(row)
    return rows


def fix_outages(fleet: list[Row]) -> list[Row]:
    """Two reactors in three refuel this year, and each hydro unit stops in a dry month. Sets their `maintenance_h`."""
    reactors = [row for row in fleet if row["fuel"] == "Nuclear"]
    refuelling = [row for index, row in enumerate(reactors) if index % 3 != 2]
    reactor_weeks = (9, 35, 6, 11, 37, 13, 39, 15, 41, 17, 43, 19, 45, 21, 23, 33)
    hydro = [row for row in fleet if row["fuel"] == "Hydro"]
    hydro_weeks = (10, 12, 14, 16, 18, 41, 43, 45, 47, 8)
    rows: list[Row] = []
    for group, starts, weeks in [(refuelling, reactor_weeks, 6), (hydro, hydro_weeks, 2)]:
        for row, week in zip(group, starts, strict=True):
            row["maintenance_h"] = weeks * WEEK_H
            start = START.date() + timedelta(weeks=week - 1)
            rows.append({"unit": row["unit"], "start": str(start), "end": str(start + timedelta(weeks=weeks))})
    return rows


def hydro_budgets(fleet: list[Row]) -> Iterable[Row]:
    for row in (row for row in fleet if row["fuel"] == "Hydro"):
        for month, factor in enumerate(HYDRO_CAPACITY_FACTOR, 1):
            start, end = date(2013, month, 1), date(2013 + month // 12, month % 12 + 1, 1)
            mwh = round(factor * float(row["max_mw"]) * 24 * (end - start).days)
            yield {"unit": row["unit"], "start": str(start), "end": str(end), "max_mwh": mwh}


def fuel_prices() -> Iterable[Row]:
    for month in range(12):
        season = math.cos(month * math.pi / 6)
        prices: Row = {
            THERMAL[fleet][0]: round(mean * (1 + swing * season), 2) for fleet, (mean, swing) in FUELS.items()
        }
        yield {"time": f"2013-{month + 1:02}-01 00:00", **prices}


def demand_mw(draw: random.Random) -> list[int]:
    """A winter and a summer peak, weather that lasts some days, and quiet weekends and holidays."""

    def bump(day: float, centre: int, width: int) -> float:
        distance = min(abs(day - centre), 365 - abs(day - centre))
        return math.exp(-0.5 * (distance / width) ** 2)

    weather, levels = 0.0, []
    for day in range(HOURS // 24 + 1):
        today = START.date() + timedelta(days=day)
        weather = 0.75 * weather + between(draw, -0.02, 0.02)
        season = 1 + 0.29 * bump(day, 8, 36) + 0.26 * bump(day, 218, 22)
        levels.append(season * (1 + weather) * (0.78 if today in HOLIDAYS else WEEKDAY_FACTOR[today.weekday()]))
    shape = []
    for hour in range(HOURS):
        day, of_day = divmod(hour, 24)
        # A day's level takes over from the one before during its first eight hours.
        blend = min(of_day / 8, 1) if day else 1
        shape.append((blend * levels[day] + (1 - blend) * levels[day - 1]) * DAY_SHAPE[of_day])
    return apportion(ENERGY_MWH, shape)


def lines() -> Iterable[Row]:
    for origin, target, limit_mw, reverse_mw in TRANSFER_LIMITS_MW:
        reactance = 100 * (FULL_LOAD_ANGLE_RAD[origin] - FULL_LOAD_ANGLE_RAD[target]) / limit_mw
        ends: Row = {"line": f"{origin}-{target}", "from_bus": origin, "to_bus": target}
        yield ends | {"reactance_pu": round(reactance, 5), "limit_mw": limit_mw, "reverse_limit_mw": reverse_mw}


def write(path: Path, rows: Iterable[Row], columns: Sequence[str] = ()) -> None:
    table = list(rows)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, columns or list(table[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(table)


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    fleet = units(random.Random(2013))
    write(folder / "maintenance.csv", fix_outages(fleet))
    write(folder / "units.csv", fleet, UNIT_COLUMNS.split(","))
    write(folder / "energy_budgets.csv", hydro_budgets(fleet))
    write(folder / "fuel_prices.csv", fuel_prices())
    write(folder / "buses.csv", ({"bus": bus, "region": bus, "demand_share": s} for bus, s in DEMAND_SHARE.items()))
    write(folder / "lines.csv", lines())
    times = (f"{START + timedelta(hours=hour):%Y-%m-%d %H:%M}" for hour in range(HOURS))
    demand = zip(times, demand_mw(random.Random(8760)), strict=True)
    write(folder / "demand.csv", ({"time": time, "system": mw} for time, mw in demand))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
