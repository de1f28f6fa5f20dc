"""Emission limits and energy budgets, against published optima, a constant carbon price and HiGHS.

usage: limits.py [CHECK...] [--effort fast|normal]
CHECK is eight-unit, budgets, starts, yearly-cap or fuzzy-year
"""

import argparse
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
import numpy.typing as npt
import pandas as pd
from harness import CASES, ROOT, SHARED, copy_case, gridreplay, scratch, summary, table, verify
from scipy import sparse
from scipy.optimize import linprog

Array = npt.NDArray[np.float64]
MODES = ("off", "fuzzy", "strict")
UNSERVED = 10_000.0


def check_eight_unit_hours(folder: Path) -> None:
    for row in pd.read_csv(SHARED / "expected" / "eight_unit.csv").to_dict("records"):
        out = folder / "hour"
        flags = ("--from", row["time"], "--hours", 1, "--set", f"emissions.mode={row['mode']}")
        gridreplay("run", CASES / "eight-unit", "--out", out, *flags)
        cost_error = summary(out)["total_cost"] / row["production_cost"] - 1
        error_mw = max(abs(unit.output_mw - row[unit.unit]) for unit in table(out, "unit_hours").itertuples())
        print(
            f"eight-unit {row['demand_mw']} MW {row['mode']}: cost {cost_error:+.5%}, outputs within {error_mw:.2f} MW"
        )
        assert abs(cost_error) < 1e-3 and error_mw < 2


def check_eight_unit_day(folder: Path) -> None:
    scenario = ROOT / "scenarios" / "eight-unit"
    limit_kg = pd.read_csv(scenario / "emission_limits.csv").set_index("region").limit_kg
    cost, least = {}, {}
    for mode in MODES:
        gridreplay("run", scenario, "--out", folder / mode, "--set", f"emissions.mode={mode}")
        verify(scenario, folder / mode)
        cost[mode], hours = summary(folder / mode)["total_cost"], table(folder / mode, "emission_hours")
        hours = hours[hours.region != "system"]
        satisfaction = np.exp(-12 * (hours.emitted_kg / hours.region.map(limit_kg) - 1).clip(lower=0))
        assert np.allclose(satisfaction, hours.satisfaction, atol=1e-6)
        least[mode] = min(satisfaction.min(), np.exp(1 - cost[mode] / cost["off"]))
        print(f"eight-unit day {mode}: cost {cost[mode]:,.0f}, least satisfaction {least[mode]:.4f}")
    assert cost["off"] <= cost["fuzzy"] <= cost["strict"]
    assert least["fuzzy"] >= max(least["off"], least["strict"]) - 1e-6


def optimum(units: pd.DataFrame, demand_mw: Array, caps: list[tuple[Array, range, float]]) -> float:
    """The whole horizon as one linear program. A cap is each unit's use for each MWh, its hours and its amount."""
    hours = len(demand_mw)
    costs, max_mw = np.append(units.cost_linear, UNSERVED), np.append(units.max_mw, demand_mw.max())
    rows = [np.kron(np.append(rates, 0.0), np.isin(np.arange(hours), span)) for rates, span, _ in caps]
    result = linprog(
        np.repeat(costs, hours),
        A_ub=sparse.csr_array(np.array(rows)),
        b_ub=[amount for _, _, amount in caps],
        A_eq=sparse.hstack([sparse.identity(hours)] * len(costs)),
        b_eq=demand_mw,
        bounds=np.column_stack([np.zeros(len(costs) * hours), np.repeat(max_mw, hours)]),
    )
    assert result.success
    return float(result.fun)


def check_late_peak(folder: Path, seed: int) -> float:
    """A synthetic two months, with a peak four weeks into each. Odd seeds add monthly CO2 limits to the budgets."""
    random, scenario = np.random.default_rng(seed), folder / f"peak{seed}"
    time = pd.date_range("2030-07-01", "2030-08-31 23:00", freq="h")
    demand_mw = np.array(500 + 120 * np.sin(2 * np.pi * time.hour / 24) + random.normal(0, 20, len(time))).round(1)
    demand_mw += np.where(time.day >= 29, random.uniform(200, 350), 0).round(1)
    dams = 1 + seed % 3
    units = pd.DataFrame(
        {
            "unit": ["coal", "gas", "old", "oil", *(f"dam{dam}" for dam in range(dams))],
            "bus": "b",
            "kind": ["thermal"] * 4 + ["hydro"] * dams,
            "max_mw": [450, 200, 100, 250, *random.uniform(60, 150, dams).round()],
            "cost_linear": [20, 45, 70, 300] + [0] * dams,
        }
    )
    kg_per_mwh, months = np.array([1000, 400, 600, 700] + [0] * dams, float), (range(744), range(744, 1488))
    caps, budgets = [], []
    for dam in range(4, 4 + dams):
        for span in months:
            max_mwh = round(units.max_mw[dam] * random.uniform(20, 200))
            caps.append((np.eye(len(units))[dam], span, max_mwh))
            budgets.append((units.unit[dam], time[span[0]], time[span[-1]] + pd.Timedelta(hours=1), max_mwh))
    write_one_bus(scenario, (units, kg_per_mwh), (time, demand_mw), budgets)
    limit_kg = round(random.uniform(2.9e8, 3.3e8))
    if seed % 2:
        write_limits(scenario, "month", {"system": limit_kg})
        caps += [(kg_per_mwh, span, limit_kg) for span in months]
    return lawful_cost(scenario) / optimum(units, demand_mw, caps) - 1


def check_seasons(folder: Path, seed: int) -> float:
    """Three limits and a budget between random hours of a synthetic month, 0.1% over what a random dispatch uses."""
    random, time = np.random.default_rng(seed), pd.date_range("2030-01-07", periods=721, freq="h")
    demand_mw = (150 + 50 * np.sin(2 * np.pi * np.arange(720) / 24) + random.uniform(-30, 30, 30).repeat(24)).round()
    units = pd.DataFrame({"unit": list("ABCD"), "bus": "b", "max_mw": [120, 80, 60, 200]})
    units["cost_linear"], kg_per_mwh, output_mw = [10, 30, 60, 100], np.array([1000.0, 500, 300, 0]), np.zeros((720, 4))
    for hour, mw in enumerate(demand_mw):
        order = random.permutation(4)
        output_mw[hour, order] = np.diff(np.minimum(units.max_mw.to_numpy()[order].cumsum(), mw), prepend=0)
    first, *spans = (range(*sorted(random.choice(720, 2, replace=False))) for _ in range(4))
    caps, limits = [(np.eye(4)[1], first, 1.001 * output_mw[first, 1].sum())], []
    for span, period in zip(spans, random.choice(["total", "total", "day"], 3), strict=True):
        cuts = [span.start, *(hour for hour in span[1:] if period == "day" and hour % 24 == 0), span.stop]
        periods = [range(*pair) for pair in pairwise(cuts)]
        limit_kg = 1.001 * max((output_mw[own] @ kg_per_mwh).sum() for own in periods)
        caps += [(kg_per_mwh, own, limit_kg) for own in periods]
        limits.append(f"system,CO2,{period},{limit_kg},{time[span.start]},{time[span.stop]}\n")
    scenario, budget = folder / f"seasons{seed}", ("B", time[first.start], time[first.stop], caps[0][2])
    write_one_bus(scenario, (units, kg_per_mwh), (time[:-1], demand_mw), [budget])
    (scenario / "emission_limits.csv").write_text("region,pollutant,period,limit_kg,start,end\n" + "".join(limits))
    return lawful_cost(scenario) / optimum(units, demand_mw, caps) - 1


def write_one_bus(
    scenario: Path,
    fleet: tuple[pd.DataFrame, Array],
    demand: tuple[pd.DatetimeIndex, Array],
    budgets: Sequence[tuple[object, ...]],
) -> None:
    (units, kg_per_mwh), (time, demand_mw) = fleet, demand
    scenario.mkdir()
    (scenario / "scenario.toml").write_text("format = 1\n")
    (scenario / "buses.csv").write_text("bus,demand_share\nb,1\n")
    tables = {
        "units": units,
        "demand": pd.DataFrame({"time": time, "system": demand_mw}),
        "energy_budgets": pd.DataFrame(budgets, columns=["unit", "start", "end", "max_mwh"]),
        "emission_rates": pd.DataFrame({"unit": units.unit, "pollutant": "CO2", "kg_per_mwh": kg_per_mwh}),
    }
    for name, rows in tables.items():
        rows.to_csv(scenario / f"{name}.csv", index=False)


def lawful_cost(scenario: Path) -> float:
    out = scenario.parent / "lawful"
    gridreplay("run", scenario, "--out", out)
    verify(scenario, out)
    assert not summary(out)["violations"], summary(out)["violations"]
    return float(summary(out)["total_cost"])


def check_budgets(folder: Path) -> None:
    gaps = [check_late_peak(folder, seed) for seed in range(12)]
    print(f"late peak, {len(gaps)} cases: {np.mean(gaps):.4%} over the optimum on average, {max(gaps):.4%} at worst")
    assert -1e-8 < min(gaps) and max(gaps) < 0.005
    gaps = [check_seasons(folder, seed) for seed in range(20)]
    print(f"seasons, {len(gaps)} cases: {np.mean(gaps):.4%} over the optimum on average, {max(gaps):.4%} at worst")
    assert -1e-8 < min(gaps) and np.mean(gaps) < 0.002


def write_limits(scenario: Path, period: str, limit_kg: dict[str, float]) -> None:
    rows = [f"{region},CO2,{period},{kg}\n" for region, kg in limit_kg.items()]
    (scenario / "emission_limits.csv").write_text("region,pollutant,period,limit_kg\n" + "".join(rows))


def co2(run: Path) -> pd.DataFrame:
    hours = table(run, "emission_hours")
    return hours[hours.pollutant == "CO2"]


def check_emitting_starts(folder: Path) -> None:
    """Hourly limits a quarter under each region's peak, of which one start of a combined-cycle unit uses much."""
    scenario, out, rises = copy_case("rts-gmlc", folder / "starts"), folder / "starts-run", []
    for month in range(1, 13):
        days = ("--from", f"2020-{month:02}-16", "--hours", 72)
        gridreplay("run", scenario, "--out", out, *days, "--set", "emissions.mode=off")
        peak_kg = co2(out).query("region != 'system'").groupby("region", observed=True).emitted_kg.max()
        unlimited_cost = summary(out)["total_cost"]
        write_limits(scenario, "hour", (0.75 * peak_kg).round().to_dict())
        gridreplay("run", scenario, "--out", out, *days)
        verify(scenario, out)
        assert summary(out)["unserved_mwh"] == 0 and co2(out).satisfaction.min() == 1, days
        rises.append(summary(out)["total_cost"] / unlimited_cost - 1)
    print(f"emitting starts: {len(rises)} runs hold, for {np.mean(rises):.1%} on average, {max(rises):.1%} at most")


def run_at_carbon_price(folder: Path, price: float, effort: tuple[str, str]) -> tuple[float, float]:
    """The cost without the tax, and the CO2, of a year in which each unit's costs carry the tax."""
    scenario, out = copy_case("rts-gmlc", folder / "taxed"), folder / "taxed-run"
    rates = pd.read_csv(scenario / "emission_rates.csv")
    kg_per_cost = rates[rates.pollutant == "CO2"].set_index("unit").kg_per_cost
    for name in ("cost_curves", "start_costs"):
        costs = pd.read_csv(scenario / f"{name}.csv")
        costs["cost"] *= 1 + price * costs.unit.map(kg_per_cost).fillna(0)
        costs.to_csv(scenario / f"{name}.csv", index=False)
    gridreplay("run", scenario, "--out", out, *effort)
    units = table(out, "unit_hours").groupby("unit", observed=True)[["production_cost", "start_cost"]].sum().sum(axis=1)
    rate = kg_per_cost.reindex(units.index).fillna(0)
    emitted_kg = float((units / (1 + price * rate) * rate).sum())
    return summary(out)["total_cost"] - price * emitted_kg, emitted_kg


def check_yearly_cap(folder: Path, unlimited: Path, effort: tuple[str, str]) -> None:
    cap_kg = 0.9 * co2(unlimited).emitted_kg.sum()
    scenario, out = copy_case("rts-gmlc", folder / "capped"), folder / "capped-run"
    write_limits(scenario, "year", {"system": cap_kg})
    ran = gridreplay("run", scenario, "--out", out, *effort)
    verify(scenario, out)
    hours, totals = co2(out).query("region == 'system'"), summary(out)
    used, price = hours.emitted_kg.sum() / cap_kg, hours.multiplier.median()
    cost, emitted_kg = run_at_carbon_price(folder, price, effort)
    # Cost is convex in emissions, so no price that holds the cap costs less than this tangent gives.
    best_cost = cost + price * (emitted_kg - cap_kg)
    low, high = 1000 * hours.multiplier.quantile([0.05, 0.95])
    print(
        f"yearly cap: {used:.5%} used, {1000 * price:.2f} USD/t ({low:.2f} to {high:.2f} in 90% of hours), {ran.timing}"
    )
    print(f"  cost {totals['total_cost']:,.0f}, {totals['total_cost'] / best_cost - 1:+.3%} on a constant price")
    assert 0.995 <= used <= 1 and totals["unserved_mwh"] == 0 and totals["total_cost"] <= 1.005 * best_cost


def check_fuzzy_year(folder: Path, unlimited: Path, unlimited_cpu_s: float, effort: tuple[str, str]) -> None:
    """Each region's limit is one that it passes in a quarter of the unlimited year's hours."""
    scenario, out = copy_case("rts-gmlc", folder / "hourly"), folder / "hourly-run"
    limit_kg = co2(unlimited).groupby("region", observed=True).emitted_kg.quantile(0.75).to_dict()
    write_limits(scenario, "hour", limit_kg)
    ran = gridreplay("run", scenario, "--out", out, "--set", "emissions.mode=fuzzy", *effort)
    verify(scenario, out)
    rise = summary(out)["total_cost"] / summary(unlimited)["total_cost"] - 1
    before, after = (mean_worst_share(run, limit_kg) for run in (unlimited, out))
    print(f"fuzzy year: {ran.timing}, {ran.cpu_s / unlimited_cpu_s:.2f} times the unlimited year's CPU")
    print(f"  cost {rise:+.2%}; a day's worst hour is {after:.2f} times its limit on average, down from {before:.2f}")
    assert summary(out)["unserved_mwh"] == 0
    assert after < before


def mean_worst_share(run: Path, limit_kg: dict[str, float]) -> float:
    hours = co2(run)
    shares = hours.emitted_kg / hours.region.astype(str).map(limit_kg)
    return float(shares.clip(lower=1).groupby(hours.hour // 24).max().mean())


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("checks", nargs="*", default=["eight-unit", "budgets", "starts", "yearly-cap", "fuzzy-year"])
    parser.add_argument("--effort", default="fast")
    arguments = parser.parse_args()
    checks, effort = set(arguments.checks), ("--set", f"commitment.effort={arguments.effort}")
    with scratch() as folder:
        if "eight-unit" in checks:
            check_eight_unit_hours(folder)
            check_eight_unit_day(folder)
        if "budgets" in checks:
            check_budgets(folder)
        if "starts" in checks:
            check_emitting_starts(folder)
        if checks & {"yearly-cap", "fuzzy-year"}:
            unlimited = folder / "unlimited"
            ran = gridreplay("run", CASES / "rts-gmlc", "--out", unlimited, *effort)
            print(f"unlimited year: cost {summary(unlimited)['total_cost']:,.0f}, {ran.timing}")
            if "yearly-cap" in checks:
                check_yearly_cap(folder, unlimited, effort)
            if "fuzzy-year" in checks:
                check_fuzzy_year(folder, unlimited, ran.cpu_s, effort)


if __name__ == "__main__":
    main()
