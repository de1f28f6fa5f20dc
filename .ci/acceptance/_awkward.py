"""Seeded synthetic scenarios that mix every feature with zeros, ties and extremes."""

import csv
import random
from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

START = datetime(2030, 1, 1)
Row = dict[str, Any]


def time(hour: int) -> str:
    return (START + timedelta(hours=hour)).strftime("%Y-%m-%d %H:%M")


class Draft:
    """With `conflicts`, rules may contradict each other, so that no schedule keeps them all."""

    def __init__(self, seed: int, conflicts: bool) -> None:
        self.random, self.conflicts = random.Random(seed), conflicts
        self.hours = self.pick(1, 2, 5, 12, 24, 30, 50)
        self.scale = self.pick(1, 1, 1, 1, 0.1, 100)
        self.buses = [f"b{index}" for index in range(self.pick(1, 2, 3, 4, 6, 9))]
        self.tables: dict[str, list[Row]] = {}
        self.series: dict[str, dict[str, list[float]]] = {}
        regions = {bus: self.pick("north", "south") for bus in self.buses}
        for bus, region in regions.items():
            self.add("buses", bus=bus, region=region, demand_share=self.pick(1, 2, 0.5))
        for index in range(self.pick(0, 1, 2, 3, 5, 8, 12)):
            self.thermal(f"g{index}")
        for index in range(self.pick(0, 1, 2, 4) or int("units" not in self.tables)):
            self.other(f"r{index}")
        for index in range(self.random.randint(0, 2 * len(self.buses)) if len(self.buses) > 1 else 0):
            self.line(f"l{index}")
        self.demand(sorted(set(regions.values())))

    def pick(self, *choices: Any) -> Any:
        return self.random.choice(choices)

    def chance(self, share: float) -> bool:
        return self.random.random() < share

    def mw(self, low: float, high: float) -> float:
        """Round figures half of the time, since those make ties."""
        return float(round(round(self.random.uniform(low, high), self.pick(-1, 2)) * self.scale, 4))

    def add(self, table: str, **row: Any) -> Row:
        self.tables.setdefault(table, []).append(row)
        return row

    def hourly(self, table: str, column: str, value: Callable[[int], float]) -> list[float]:
        values = [round(value(hour), 4) for hour in range(self.hours)]
        self.series.setdefault(table, {})[column] = values
        return values

    def spans(self, table: str, share: float, **row: Any) -> None:
        hour = self.random.randint(-3, self.hours)
        while self.chance(share):
            end = hour + self.pick(1, 2, 5, 30)
            self.add(table, **row, start=time(hour), end=time(end))
            hour = end + self.pick(0, 1, 4, 11)

    def thermal(self, name: str) -> None:
        low = self.pick(0, self.mw(0, 60), self.mw(0, 60))
        high = round(low + self.pick(0, *[self.mw(10, 150)] * 6), 4)
        unit = self.add("units", unit=name, bus=self.pick(*self.buses), min_mw=low, max_mw=high)
        options = {
            "min_up_h": self.pick(2, 3, 4, 8, 100),
            "min_down_h": self.pick(2, 3, 4, 8, 100),
            "ramp_up_mw": self.mw(0, 50),
            "ramp_down_mw": self.mw(0, 50),
            "start_limit_mw": low + self.pick(0, self.mw(0, 50)),
            "stop_limit_mw": low + self.pick(0, self.mw(0, 50)),
            "reserve_max_mw": self.mw(0, 40),
            "stop_cost": self.pick(10, 500),
        }
        unit |= {column: value for column, value in options.items() if self.chance(0.4)}
        unit["must_run"] = self.chance(0.1)
        if self.chance(0.6):
            unit["initial_hours"] = self.pick(-50, -2, -1, 1, 2, 50)
            if unit["initial_hours"] > 0 and self.chance(0.7):
                unit["initial_mw"] = self.pick(low, high, (low + high) / 2)
        if self.chance(0.2):
            unit |= {"eoh_limit": self.pick(25, 40, 60.5), "eoh_initial": self.pick(0, 10, 25)}
            unit |= {"eoh_per_start": self.pick(0, 2.5, 20), "maintenance_h": self.pick(1, 3, 12)}
        if self.conflicts and self.chance(0.3):
            self.hourly("max_output", name, lambda _: self.pick(high, high, low, 0, (low + high) / 2))
        elif self.conflicts and self.chance(0.2):
            self.hourly("min_output", name, lambda _: self.pick(low, low, high, (low + high) / 2))
        self.costs(unit)
        self.spans("maintenance", 0.15, unit=name)
        self.spans("outages", 0.15, unit=name)
        if self.chance(0.15):
            self.add("units", **(unit | {"unit": f"{name}twin"}))

    def costs(self, unit: Row) -> None:
        name, low, high = unit["unit"], unit["min_mw"], unit["max_mw"]
        slope, cost = self.pick(-5, 0, 20, 20, 2000, *[round(self.random.uniform(5, 90), 2)] * 6), self.pick(0, 300)
        if high > low and self.chance(0.3):
            for share in (0, 0.25, 0.5, 0.75, 1):
                self.add("cost_curves", unit=name, mw=low + share * (high - low), cost=cost)
                slope += self.pick(0, 1, 10)
                cost += slope * (high - low) / 4
        else:
            quadratic = self.pick(0, 0, 0, 1e-6, 0.01, 0.3) / self.scale
            unit |= {"cost_fixed": cost, "cost_linear": slope, "cost_quadratic": quadratic}
        if self.chance(0.3):
            for after_off_h in sorted(self.random.sample(range(1, 12), 3)):
                self.add("start_costs", unit=name, after_off_h=after_off_h, cost=100 * after_off_h)
        else:
            unit["start_cost"] = self.pick(0, 50, 2000)

    def other(self, name: str) -> None:
        kind, high = self.pick("variable", "hydro", "storage"), self.mw(0, 100)
        unit = self.add("units", unit=name, bus=self.pick(*self.buses), kind=kind, max_mw=high)
        unit["cost_linear"] = self.pick(0, 0, 3, -20)
        if kind == "storage":
            size = self.mw(0, 300)
            unit |= {"storage_mwh": size, "storage_initial_mwh": size * self.pick(0, 0.5, 1)}
            unit |= {"charge_max_mw": self.mw(0, 100), "efficiency": self.pick(1, 0.85, 0.3)}
            if not self.conflicts:
                unit["storage_initial_mwh"] = 0
        elif self.chance(0.7):
            most = self.hourly("max_output", name, lambda _: high * self.pick(0, 1, self.random.random()))
            if self.chance(0.3):
                share = self.pick(1, 0.5)
                self.hourly("min_output", name, lambda hour: share * most[hour])
        if kind == "hydro" and name not in self.series.get("min_output", {}) and self.chance(0.4):
            end = time(self.random.randint(1, self.hours))
            self.add("energy_budgets", unit=name, start=time(0), end=end, max_mwh=self.mw(0, 300))
        self.spans("outages", 0.1, unit=name)
        self.spans("maintenance", 0.1, unit=name)

    def line(self, name: str) -> None:
        from_bus, to_bus = self.random.sample(self.buses, 2)
        line = self.add("lines", line=name, from_bus=from_bus, to_bus=to_bus, kind=self.pick("link", *["ac"] * 4))
        if self.chance(0.75):
            line["limit_mw"] = self.mw(0, 100)
        if self.chance(0.2):
            line["reverse_limit_mw"] = self.mw(0, 60)
        if line["kind"] == "ac":
            line["reactance_pu"] = self.pick(0.1, 0.1, 0.0003, 2.0, -0.0173, *[self.random.uniform(0.02, 0.3)] * 5)
            if self.conflicts and self.chance(0.1):
                line["shift_deg"] = self.pick(-3, 0.5, 10)
        self.spans("outages", 0.12, line=name)

    def demand(self, regions: list[str]) -> None:
        peak = sum(unit["max_mw"] for unit in self.tables["units"]) * self.pick(0.3, 0.6, 0.6, 0.9, 1.2)
        columns = self.pick(["system"], regions, self.buses[:3])
        for column in columns:
            noise = self.pick(0, 0.1, 0.5, 1.3)
            shape = self.hourly("demand", column, lambda _: 1 - noise * self.random.random())  # noqa: B023
            self.hourly("demand", column, lambda hour: peak / len(columns) * shape[hour])  # noqa: B023
        if self.chance(0.25):
            for column, actual in self.series["demand"].items():
                self.hourly("demand_forecast", column, lambda hour: actual[hour] * self.pick(1, 0.7, 1.1))  # noqa: B023
        for area in ["system", *regions]:
            if self.chance(0.3):
                self.hourly("reserve", area, lambda _: peak * self.pick(0, 0.05, 0.1, 0.3))

    def settings(self) -> str:
        model = self.pick("dc", "dc", "dc", "transport", "copperplate") if "lines" in self.tables else "copperplate"
        penalty = self.pick("", "", "", "unserved = 60\nsurplus = 0\nreserve = 5", "unserved = 1e6\nsurplus = 1e5")
        return (
            f'format = 1\nname = "synthetic"\n[commitment]\nstep_hours = {self.pick(1, 5, 24, 24, 100)}\n'
            f'lookahead_hours = {self.pick(0, 3, 24)}\neffort = "{self.pick("fast", "normal")}"\n[network]\n'
            f'model = "{model}"\nredispatch = "{self.pick("optimal", "optimal", "contribution")}"\n[penalty]\n{penalty}\n'
        )


def write_scenario(folder: Path, seed: int, conflicts: bool) -> None:
    draft = Draft(seed, conflicts)
    folder.mkdir(parents=True)
    (folder / "scenario.toml").write_text(draft.settings())
    for name, columns in draft.series.items():
        for hour in range(draft.hours):
            draft.add(name, time=time(hour), **{column: values[hour] for column, values in columns.items()})
    for name, rows in draft.tables.items():
        with (folder / f"{name}.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, list({column: None for row in rows for column in row}))
            writer.writeheader()
            writer.writerows(rows)
