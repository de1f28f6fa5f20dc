"""Studies and estimates against published indices, exact convolution and SciPy."""

import signal
import subprocess
import time
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from harness import BINARY, CASES, assert_same_tables, copy_case, gridreplay, scratch, summary, table, verify
from scipy.optimize import linprog, minimize
from scipy.stats import norm

RTS79 = CASES / "rts79"
PUBLISHED = {"lole_days": 1.36886, "lolh": 9.39418, "eue_mwh": 1176.0}
PUBLISHED_DAYS = {0.02: 1.45110, 0.05: 1.91130}
# Synthetic costs for each MWh, by size of unit.
COSTS = {12: 60.0, 20: 110.0, 50: 0.0, 76: 16.0, 100: 48.0, 155: 13.0, 197: 46.0, 350: 12.0, 400: 6.0}


def published_indices(work: Path) -> None:
    ran = gridreplay("estimate", RTS79, "--out", work / "estimate")
    exact = summary(work / "estimate")
    print(f"estimate: {', '.join(f'{key} {exact[key]:.6f}' for key in PUBLISHED)}; {ran.timing}")
    for key, decimals in [("lole_days", 5), ("lolh", 5), ("eue_mwh", 0)]:
        assert abs(exact[key] - PUBLISHED[key]) <= 0.5 * 10**-decimals, key
    agrees(work, PUBLISHED)
    for sigma, days in PUBLISHED_DAYS.items():
        setting = ["--set", f"uncertainty.demand_level_sigma={sigma}"]
        gridreplay("estimate", RTS79, *setting, "--out", work / "estimate")
        found = summary(work / "estimate")["lole_days"]
        print(f"estimate, sigma {sigma}: lole_days {found:.6f}")
        # At 5% an exact sum, here or in NumPy, is 1.911288: one off in the last published digit.
        assert abs(found - convolved_days(sigma)) <= 1e-9 and abs(found - days) <= 1.5e-5
        agrees(work, {"lole_days": days}, *setting, "--seven-steps")


def agrees(work: Path, expected: dict[str, float], *flags: str) -> None:
    options = ["--mode", "adequacy", "--samples", 100_000, "--seed", 1, "--threads", 2, *flags]
    ran = gridreplay("study", RTS79, *options, "--out", work / "adequacy")
    for key, value in expected.items():
        figure = summary(work / "adequacy")[key]
        print(f"  100,000 samples: {key} {figure['mean']:.4f} ± {figure['stderr']:.4f}; {ran.timing}")
        assert abs(figure["mean"] - value) <= 3 * figure["stderr"]


def with_unit(probability: Any, unit: Any) -> Any:
    """The distribution of available capacity, by whole MW, with one more unit."""
    rate, gap = unit.mttr_h / (unit.mttf_h + unit.mttr_h), np.zeros(unit.max_mw)
    return rate * np.r_[probability, gap] + (1 - rate) * np.r_[gap, probability]


def convolved_days(sigma: float) -> float:
    at_most = np.cumsum(reduce(with_unit, pd.read_csv(RTS79 / "units.csv").itertuples(), np.ones(1)))
    peaks_mw = pd.read_csv(RTS79 / "demand.csv").system.to_numpy().reshape(-1, 24).max(axis=1)
    short_mw = np.ceil(np.outer(1 + sigma * np.arange(-3, 4), peaks_mw).round(9)).astype(int) - 1
    return float(at_most[short_mw].sum(axis=1) @ [0.006, 0.061, 0.242, 0.382, 0.242, 0.061, 0.006])


def convolved_energy(units: pd.DataFrame, demand_mw: Any) -> Any:
    """Each unit's expected energy, loaded in the given order, from the exact distribution of available capacity."""
    probability, unserved = np.ones(1), [demand_mw.sum()]
    for unit in units.itertuples():
        probability = with_unit(probability, unit)
        below = np.minimum(demand_mw.astype(int), len(probability) - 1)
        moment = np.cumsum(probability * np.arange(len(probability)))
        unserved.append((demand_mw * np.cumsum(probability)[below] - moment[below]).sum())
    return -np.diff(unserved)


def priced_rts79(folder: Path) -> pd.DataFrame:
    units = pd.read_csv(copy_case("rts79", folder) / "units.csv")
    units["cost_linear"] = units.max_mw.map(COSTS)
    units.to_csv(folder / "units.csv", index=False)
    return units


def gaussian_cost(work: Path) -> None:
    units = priced_rts79(work / "priced").sort_values(["cost_linear", "unit"])
    gridreplay("estimate", work / "priced", "--out", work / "estimate")
    exact = convolved_energy(units, pd.read_csv(RTS79 / "demand.csv").system.to_numpy()) @ units.cost_linear
    error = summary(work / "estimate")["expected_cost"] / exact - 1
    print(f"Gaussian cost against exact convolution ({exact:,.0f}): {error:+.3%}")
    assert abs(error) <= 0.01


def hydro_against_scipy(work: Path) -> None:
    """Twelve hours, two dams and units that fail: the model is written again here, and SLSQP minimises it."""
    demand_mw = np.array([210, 190, 240, 330, 380, 410, 390, 350, 400, 370, 290, 230.0])
    thermal = [(200, 10, 0.08), (120, 25, 0.05), (80, 60, 0.1), (60, 140, 0.02)]
    dams = [(70, 0.04, 380.0), (40, 0.1, 150.0)]
    folder, times = work / "dams", pd.date_range("2030-01-01", periods=13, freq="h")
    folder.mkdir()
    (folder / "scenario.toml").write_text("format = 1\n[penalty]\nunserved = 500\n")
    (folder / "buses.csv").write_text("bus,demand_share\nb,1\n")
    rows = [("thermal", *unit) for unit in thermal] + [("hydro", mw, 0, rate) for mw, rate, _ in dams]
    lines = [
        f"u{n},b,{kind},{mw},{cost},{1000 * (1 - rate)},{1000 * rate}\n"
        for n, (kind, mw, cost, rate) in enumerate(rows)
    ]
    (folder / "units.csv").write_text("unit,bus,kind,max_mw,cost_linear,mttf_h,mttr_h\n" + "".join(lines))
    pd.DataFrame({"time": times[:12], "system": demand_mw}).to_csv(folder / "demand.csv", index=False)
    budgets = {"unit": ["u4", "u5"], "start": times[0], "end": times[12], "max_mwh": [dam[2] for dam in dams]}
    pd.DataFrame(budgets).to_csv(folder / "energy_budgets.csv", index=False)

    def cost(shares: Any) -> float:
        offers = [(mw * share, 0, rate) for (mw, rate, _), share in zip(dams, shares.reshape(2, 12), strict=True)]
        mean, variance, left, total = demand_mw, np.full(12, 1e-12), demand_mw, 0.0
        for mw, price, rate in [*offers, *thermal]:
            mean, variance = mean - (1 - rate) * mw, variance + rate * (1 - rate) * mw**2
            z = mean / np.sqrt(variance)
            before, left = left, mean * norm.cdf(z) + np.sqrt(variance) * norm.pdf(z)
            total += price * (before - left).sum()
        return float(total + 500 * left.sum())

    def optimum(extra_mwh: float) -> float:
        def left_mwh(shares: Any) -> Any:
            used = shares.reshape(2, 12).sum(axis=1) * [mw * (1 - rate) for mw, rate, _ in dams]
            return np.array([dams[0][2] + extra_mwh, dams[1][2]]) - used

        limits = {"bounds": [(0, 1)] * 24, "constraints": {"type": "ineq", "fun": left_mwh}}
        options = {"ftol": 1e-12, "maxiter": 500}
        found = minimize(lambda shares: cost(shares) / 1e4, np.full(24, 0.3), method="SLSQP", options=options, **limits)
        assert found.success
        return float(found.fun * 1e4)

    gridreplay("estimate", folder, "--out", work / "estimate")
    hydro, best = summary(work / "estimate")["hydro"], optimum(0)
    ours, value, slope = (
        hydro["gradient_projection_cost"],
        hydro["budgets"][0]["water_value"],
        optimum(-0.5) - optimum(0.5),
    )
    print(f"two dams: ours {ours:.3f}, SLSQP {best:.3f}, peak shaving {hydro['peak_shaving_cost']:.3f}")
    print(f"  water value {value:.3f}, slope of SLSQP's optimum {slope:.3f}")
    assert abs(ours / best - 1) <= 1e-6 and abs(value / slope - 1) <= 1e-3


def hydro_over_a_year(work: Path) -> None:
    folder = work / "seasons"
    units = priced_rts79(folder)
    units["kind"] = np.where(units.fuel == "Hydro", "hydro", "thermal")
    units.to_csv(folder / "units.csv", index=False)
    edges = pd.date_range("2018-01-01", periods=5, freq="2184h")
    seasons = list(zip(edges, edges[1:], [70_000, 70_000, 20_000, 40_000], strict=False))
    budgets = [(unit, *season) for unit in units.unit[units.kind == "hydro"] for season in seasons]
    pd.DataFrame(budgets, columns=["unit", "start", "end", "max_mwh"]).to_csv(
        folder / "energy_budgets.csv", index=False
    )
    (folder / "maintenance.csv").write_text("unit,start_week,weeks\nU400-1,10,6\nU400-2,35,6\nU350,28,5\n")
    ran = gridreplay("estimate", folder, "--out", work / "estimate")
    hydro, used = summary(work / "estimate")["hydro"], table(work / "estimate", "water_values")
    saving = 1 - hydro["gradient_projection_cost"] / hydro["peak_shaving_cost"]
    print(f"six dams, four seasons: {saving:.3%} under peak shaving in {hydro['rounds']} rounds; {ran.timing}")
    assert saving >= 0 and (used.energy_mwh <= used.max_mwh + 1e-6).all()


def least_unserved_mw(folder: Path, hours: range) -> Any:
    """For each hour alone, HiGHS's optimum over bus supply, lost load, flows and angles."""
    names = {"bus": str, "from_bus": str, "to_bus": str, "region": str}
    buses, lines, units = (pd.read_csv(folder / f"{name}.csv", dtype=names) for name in ("buses", "lines", "units"))
    demand, series = (pd.read_csv(folder / f"{name}.csv") for name in ("demand", "max_output"))
    at_bus, count = pd.Index(buses.bus).get_indexer, len(buses)
    incidence = np.eye(count)[at_bus(lines.from_bus)] - np.eye(count)[at_bus(lines.to_bus)]
    ohm = np.c_[np.zeros((len(lines), 2 * count)), np.eye(len(lines)), -incidence / lines[["reactance_pu"]].to_numpy()]
    balance = np.c_[np.eye(count), np.eye(count), -incidence.T, np.zeros((count, count))]
    rows = np.r_[balance, ohm[lines.kind == "ac"]]
    cost = np.r_[np.zeros(count), np.ones(count), np.zeros(len(lines) + count)]
    shares = buses.demand_share / buses.groupby("region").demand_share.transform("sum")
    unserved_mw = []
    for hour in hours:
        load_mw = shares.to_numpy() * demand.loc[hour, buses.region].to_numpy(float)
        unit_mw = series.loc[hour].reindex(units.unit).to_numpy(float)
        supply_mw = np.bincount(at_bus(units.bus), np.where(np.isnan(unit_mw), units.max_mw, unit_mw), count)
        bounds = [(0, mw) for mw in (*supply_mw, *load_mw)] + [(-mw, mw) for mw in lines.limit_mw]
        needs = np.r_[load_mw, np.zeros(len(rows) - count)]
        unserved_mw.append(linprog(cost, A_eq=rows, b_eq=needs, bounds=bounds + [(None, None)] * count).fun)
    return np.array(unserved_mw)


def network_adequacy(work: Path) -> None:
    folder = copy_case("rts-gmlc", work / "weak")
    lines, units = pd.read_csv(folder / "lines.csv"), pd.read_csv(folder / "units.csv", dtype=str)
    lines.assign(limit_mw=0.45 * lines.limit_mw).to_csv(folder / "lines.csv", index=False)
    units[units.kind != "storage"].to_csv(folder / "units.csv", index=False)
    options = ["--mode", "adequacy", "--samples", 1, "--set", "uncertainty.outages=false"]
    gridreplay("study", folder, *options, "--from", "2020-07-19", "--hours", 96, "--out", work / "adequacy")
    ours, optimum = summary(work / "adequacy"), least_unserved_mw(folder, range(4800, 4896))
    print(f"RTS-GMLC with weak lines: {ours['eue_mwh']['mean']:.4f} MWh unserved, HiGHS {optimum.sum():.4f}")
    assert 0 < ours["lolh"]["mean"] == (optimum > 1e-3).sum() < 96
    assert abs(ours["eue_mwh"]["mean"] - optimum.sum()) <= 1e-2


def production_is_repeatable(work: Path) -> None:
    noise = ["--set", "uncertainty.demand_hourly_sigma=0.01", "--set", "uncertainty.demand_level_sigma=0.02"]
    study = ["study", CASES / "rts-gmlc", "--samples", 12, "--seed", 7, "--from", "2020-07-20", "--hours", 72, *noise]
    gridreplay(*study, "--threads", 1, "--out", work / "one")
    gridreplay(*study, "--threads", 2, "--out", work / "two")
    for shard in (1, 2, 3):
        gridreplay(*study, "--shard", f"{shard}/3", "--out", work / f"part{shard}")
    gridreplay("merge", *(work / f"part{shard}" for shard in (3, 1, 2)), "--out", work / "merged")
    journal = work / "killed" / ".gridreplay" / "new" / "samples.jsonl"
    with subprocess.Popen(
        [str(word) for word in [BINARY, *study, "--threads", 1, "--out", work / "killed"]]
    ) as process:
        while process.poll() is None and not (journal.exists() and journal.read_text().count("\n") >= 2):
            time.sleep(0.002)
        process.kill()
    assert process.returncode == -signal.SIGKILL
    gridreplay(*study, "--resume", "--out", work / "killed")
    for other in ("two", "merged", "killed"):
        assert summary(work / other) == summary(work / "one")
        assert_same_tables(work / "one", work / other)
    gridreplay("study", work / "one", "--sample", 5, "--out", work / "again")
    assert summary(work / "again")["total_cost"] == table(work / "one", "samples").total_cost[5]
    verify(work / "again" / "inputs", work / "again")
    print("RTS-GMLC: one thread, two, three merged shards and a killed study agree; sample 5 passes verify.py")


def warm_samples_are_valid(work: Path) -> None:
    chance = ["--set", "uncertainty.demand_level_sigma=0.03", "--samples", 3, "--hours", 120, "--warm-start"]
    for name, security in (("rts-gmlc", "n-1"), ("kpg193", "none"), ("texas2000", "none")):
        study, again = work / f"warm-{name}", work / f"warm-{name}-again"
        gridreplay("study", CASES / name, *chance, "--set", f"network.security={security}", "--out", study)
        gridreplay("study", study, "--sample", 2, "--threads", 1, "--out", again)
        assert summary(again)["total_cost"] == table(study, "samples").total_cost[2]
        gridreplay("replay", again)
        verify(again / "inputs", again)
    print("A warm-started sample of each of three grids runs again, replays and passes verify.py")


if __name__ == "__main__":
    with scratch() as folder:
        for check in (
            published_indices,
            gaussian_cost,
            hydro_against_scipy,
            hydro_over_a_year,
            network_adequacy,
            production_is_repeatable,
            warm_samples_are_valid,
        ):
            check(folder)
