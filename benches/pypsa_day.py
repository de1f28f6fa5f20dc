"""Times PyPSA with HiGHS on one planning step of RTS-GMLC.

PyPSA gets an easier problem than gridreplay does: one straight line for each unit's cost, only its coldest start, and
no ramps or reserves. So its time can be compared with ours, and its cost cannot.
"""

import logging
import time
import warnings
from pathlib import Path

import pandas as pd
import pypsa

HIGHS_OPTIONS = {"threads": 1, "mip_rel_gap": 0.005, "time_limit": 300, "output_flag": False}
# The scenario's default penalties, on a range that no bus can use up.
UNSERVED_COST, SURPLUS_COST, SLACK_MW = 10_000, 1_000, 10_000
# Longer than any minimum time, so that the first hour is free to stop a unit.
HOURS_ON_BEFORE = 100
NAMES = dict.fromkeys(("bus", "region", "line", "from_bus", "to_bus", "unit"), str)


def records(case: Path, name: str) -> pd.DataFrame:
    return pd.read_csv(case / f"{name}.csv", dtype=NAMES, index_col=0)


def hourly(case: Path, name: str, times: pd.DatetimeIndex) -> pd.DataFrame:
    return pd.read_csv(case / f"{name}.csv", index_col="time", parse_dates=True).loc[times]


def add_grid(network: pypsa.Network, case: Path, times: pd.DatetimeIndex) -> None:
    buses, lines = records(case, "buses"), records(case, "lines")
    shares = buses.demand_share / buses.groupby("region").demand_share.transform("sum")
    demand_mw = hourly(case, "demand", times)[buses.region].set_axis(buses.index, axis=1) * shares
    network.add("Bus", buses.index)
    network.add("Load", buses.index, bus=buses.index, p_set=demand_mw)
    slack = {"bus": buses.index, "p_nom": SLACK_MW}
    network.add("Generator", buses.index, suffix=" shed", marginal_cost=UNSERVED_COST, **slack)
    network.add("Generator", buses.index, suffix=" dump", marginal_cost=-SURPLUS_COST, p_min_pu=-1, p_max_pu=0, **slack)
    ac, links = lines[lines.kind == "ac"], lines[lines.kind == "link"]
    network.add("Line", ac.index, bus0=ac.from_bus, bus1=ac.to_bus, x=ac.reactance_pu, s_nom=ac.limit_mw)
    network.add("Link", links.index, bus0=links.from_bus, bus1=links.to_bus, p_nom=links.limit_mw, p_min_pu=-1)


def add_thermal(network: pypsa.Network, case: Path, units: pd.DataFrame) -> None:
    curves = records(case, "cost_curves").sort_values("mw").groupby("unit")
    low, high = curves.first().loc[units.index], curves.last().loc[units.index]
    slope = ((high.cost - low.cost) / (high.mw - low.mw)).fillna(0)
    coldest = records(case, "start_costs").sort_values("after_off_h").groupby("unit").cost.last()
    network.add(
        "Generator",
        units.index,
        bus=units.bus,
        committable=True,
        p_nom=units.max_mw,
        p_min_pu=units.min_mw / units.max_mw,
        marginal_cost=slope,
        stand_by_cost=low.cost - slope * low.mw,
        start_up_cost=coldest.reindex(units.index, fill_value=0),
        min_up_time=units.min_up_h.astype(int),
        min_down_time=units.min_down_h.astype(int),
        up_time_before=HOURS_ON_BEFORE,
    )


def as_network(case: Path, times: pd.DatetimeIndex) -> pypsa.Network:
    network, units = pypsa.Network(), records(case, "units")
    network.set_snapshots(times)
    add_grid(network, case, times)
    add_thermal(network, case, units[units.kind == "thermal"])
    variable, stores = units[units.kind == "variable"], units[units.kind == "storage"]
    per_unit = {
        f"p_{end}_pu": hourly(case, f"{end}_output", times)
        .reindex(columns=variable.index)
        .fillna(variable[f"{end}_mw"])
        / variable.max_mw
        for end in ("min", "max")
    }
    network.add("Generator", variable.index, bus=variable.bus, p_nom=variable.max_mw, **per_unit)
    network.add(
        "StorageUnit",
        stores.index,
        bus=stores.bus,
        p_nom=stores.max_mw,
        max_hours=stores.storage_mwh / stores.max_mw,
        efficiency_store=stores.efficiency,
        state_of_charge_initial=stores.storage_initial_mwh,
    )
    return network


def solve_seconds(case: Path, day: str, hours: int) -> float:
    """By the clock, for building and solving the program. Starting Python and reading the files are left out."""
    logging.disable(logging.WARNING)
    with warnings.catch_warnings(action="ignore"):
        network, began = as_network(case, pd.date_range(day, periods=hours, freq="h")), time.perf_counter()
        status, condition = network.optimize(solver_name="highs", solver_options=HIGHS_OPTIONS, progress=False)
    if status != "ok":
        raise RuntimeError(f"PyPSA did not solve {day}: {condition}")
    return time.perf_counter() - began
