"""Emission limits, paced EOH and redispatch by contribution on KPG 193. The limits and EOH are synthetic.

usage: kpg_limits.py [CHECK...] [--from DATE] [--hours N] [--effort fast|normal] [--days N]
CHECK is hour, day, month, year, peak, fuzzy-days, eoh or contribution
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from harness import copy_case, gridreplay, scratch, summary, table, verify

from limits import co2, write_limits

REGIONS = ["capital", "chungcheong", "gyeongsang"]
PERIODS = ["hour", "day", "month", "year"]
SHARE = 0.9
EOH_LIMIT = 12_500


def limit_under(scenario: Path, unlimited: Path, period: str) -> None:
    """A tenth under each region's highest hour, under each of its days, or under its mean over a month or year."""
    emitted = co2(unlimited).query("region in @REGIONS")
    if period == "day":
        days = emitted.groupby(["region", emitted.time.dt.floor("D").rename("start")], observed=True).emitted_kg.sum()
        rows = (SHARE * days).rename("limit_kg").reset_index().assign(pollutant="CO2", period="day")
        rows.assign(end=rows.start + pd.Timedelta(days=1)).to_csv(scenario / "emission_limits.csv", index=False)
        return
    hours = emitted.groupby("region", observed=True).emitted_kg
    period_h = {"month": 24 * emitted.time.iloc[0].days_in_month, "year": 8760}
    limit_kg = hours.max() if period == "hour" else hours.mean() * period_h[period]
    write_limits(scenario, period, {region: SHARE * limit_kg[region] for region in REGIONS})


def least_satisfaction(run: Path, unlimited: Path) -> float:
    """Of any limit, and of any step's cost."""
    limited, free = (table(own, "system_hours").groupby(lambda hour: hour // 24).cost.sum() for own in (run, unlimited))
    return float(min(co2(run).satisfaction.min(), np.exp(1 - limited / free).min()))


def check_periods(scenario: Path, periods: list[str], flags: tuple[object, ...]) -> None:
    unlimited, out = scenario.parent / "unlimited", scenario.parent / "limited"
    unlimited_s = gridreplay("run", scenario, "--out", unlimited, *flags, "--set", "emissions.mode=off").cpu_s
    print(f"unlimited: {unlimited_s:.2f} s CPU")
    for period in periods:
        limit_under(scenario, unlimited, period)
        for mode in ("strict", "fuzzy"):
            ran = gridreplay("run", scenario, "--out", out, *flags, "--set", f"emissions.mode={mode}")
            rise, satisfaction = (
                summary(out)["total_cost"] / summary(unlimited)["total_cost"] - 1,
                least_satisfaction(out, unlimited),
            )
            print(
                f"{period} {mode}: {ran.cpu_s / unlimited_s:.1f} times the CPU, cost {rise:+.2%}, least satisfaction {satisfaction:.4f}",
                flush=True,
            )
            assert summary(out)["unserved_mwh"] == 0
            assert mode == "fuzzy" or co2(out).satisfaction.min() == 1


def check_peak(scenario: Path, flags: tuple[object, ...]) -> None:
    """The capital keeps its hourly limit at August's peak only if a coal unit stops for half a day."""
    runs = {mode: scenario.parent / mode for mode in ("off", "strict", "fuzzy")}
    for mode, out in runs.items():
        august = ("--from", "2025-08-01", "--hours", 744, "--set", f"emissions.mode={mode}")
        gridreplay("run", scenario, "--out", out, *august, *flags)
        limit_under(scenario, runs["off"], "hour")
    assert summary(runs["strict"])["unserved_mwh"] == 0 and co2(runs["strict"]).satisfaction.min() == 1
    strict, fuzzy = (least_satisfaction(runs[mode], runs["off"]) for mode in ("strict", "fuzzy"))
    print(f"strict hourly limits hold through August; its worst day is satisfied to {strict:.4f}, fuzzy's {fuzzy:.4f}")
    # By now the runs start each day from different states, so a day's costs do not compare. Its emissions do.
    of_limits = co2(runs["fuzzy"]).satisfaction.min()
    print(f"fuzzy's limits are satisfied to {of_limits:.4f}")
    assert of_limits >= strict


def check_fuzzy_days(scenario: Path, days: int, flags: tuple[object, ...]) -> None:
    """Against strict limits, and against a sweep of looser ones."""
    unlimited, out, behind = scenario.parent / "unlimited", scenario.parent / "limited", []
    for number, day in enumerate(pd.date_range("2025-01-08", periods=days, freq="18D")):
        day_flags = ("--from", day.date(), "--hours", 24, *flags)
        gridreplay("run", scenario, "--out", unlimited, *day_flags, "--set", "emissions.mode=off")
        limit_under(scenario, unlimited, PERIODS[number % 2])
        gridreplay("run", scenario, "--out", out, *day_flags, "--set", "emissions.mode=fuzzy")
        fuzzy, limits, swept = least_satisfaction(out, unlimited), pd.read_csv(scenario / "emission_limits.csv"), []
        for level in -np.log(fuzzy) * np.array([0, 0.5, 0.75, 0.9]):
            limits.assign(limit_kg=limits.limit_kg * (1 + level / 12)).to_csv(
                scenario / "emission_limits.csv", index=False
            )
            gridreplay("run", scenario, "--out", out, *day_flags)
            peak_kg = np.array([limit["peak_kg"] for limit in summary(out)["emission_limits"]])
            of_cost = np.exp(1 - summary(out)["total_cost"] / summary(unlimited)["total_cost"])
            swept.append(min(of_cost, np.exp(-12 * (peak_kg / limits.limit_kg - 1).max())))
        print(
            f"{day.date()} by {PERIODS[number % 2]}: fuzzy {fuzzy:.4f}, strict {swept[0]:.4f}, sweep {max(swept):.4f}",
            flush=True,
        )
        assert fuzzy >= swept[0] - 1e-9
        behind.append(max(swept) - fuzzy)
    print(f"fuzzy is at most {max(behind):.4f} under the sweep")
    assert max(behind) <= 0.005


def check_eoh(scenario: Path, flags: tuple[object, ...]) -> None:
    """The dozen busiest LNG units have 30% to 85% of the EOH that they would gather before an overhaul on the 25th."""
    out, flags = scenario.parent / "worn", ("--from", "2025-08-04", "--hours", 672, *flags)
    gridreplay("run", scenario, "--out", out, *flags)
    gathered = table(out, "unit_hours").query("hour == 503").set_index("unit").eoh
    units, plan = pd.read_csv(scenario / "units.csv"), pd.read_csv(scenario / "maintenance.csv")
    is_lng = units.fuel == "LNG"
    free = units.unit[is_lng & ~units.unit.isin(plan.query("start < '2025-10-01' and end > '2025-08-04'").unit)]
    late = gathered[free].sort_values(kind="stable").tail(12) * np.linspace(0.3, 0.85, 12)
    units.loc[is_lng, ["eoh_limit", "maintenance_h"]] = EOH_LIMIT, 672
    units["eoh_initial"] = (EOH_LIMIT - units.unit.map(late)).round()
    units.to_csv(scenario / "units.csv", index=False)
    overhauls = pd.DataFrame({"unit": late.index, "start": "2025-08-25 00:00", "end": "2025-09-22 00:00"})
    pd.concat([plan, overhauls]).to_csv(scenario / "maintenance.csv", index=False)
    totals = {}
    for mode in ("forced", "paced"):
        ran = gridreplay("run", scenario, "--out", out, *flags, "--set", f"maintenance.eoh={mode}")
        verify(scenario, out)
        totals[mode] = own = summary(out)
        print(
            f"{mode}: {own['forced_maintenances']} forced, cost {own['total_cost']:,.0f}, {own['unserved_mwh']:.0f} MWh shed, {ran.timing}"
        )
    assert all(totals["paced"][key] < totals["forced"][key] for key in ("forced_maintenances", "total_cost"))


def check_contribution(scenario: Path, flags: tuple[object, ...]) -> None:
    cost, out = {}, scenario.parent / "week"
    for method in ("optimal", "contribution"):
        week = ("--from", "2025-08-04", "--hours", 168, "--set", f"network.redispatch={method}")
        ran = gridreplay("run", scenario, "--out", out, *week, *flags)
        verify(scenario, out)
        cost[method], stalls = summary(out)["total_cost"], sum(table(out, "events").kind == "redispatch_stalled")
        print(
            f"{method}: cost {cost[method]:,.0f}, {summary(out)['curtailed_mwh']:.0f} MWh curtailed, {stalls} stalls, {ran.timing}"
        )
    assert cost["contribution"] <= 1.0005 * cost["optimal"]


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("checks", nargs="*", default=[*PERIODS, "peak", "fuzzy-days", "eoh", "contribution"])
    parser.add_argument("--from", dest="start", default="2025-08-01")
    parser.add_argument("--hours", type=int, default=96)
    parser.add_argument("--effort", default="normal")
    parser.add_argument("--days", type=int, default=2)
    arguments = parser.parse_args()
    checks, flags = arguments.checks, ("--threads", 1, "--set", f"commitment.effort={arguments.effort}")
    with scratch() as folder:
        if periods := [period for period in PERIODS if period in checks]:
            horizon = ("--from", arguments.start, "--hours", arguments.hours)
            check_periods(copy_case("kpg193", folder / "periods"), periods, (*horizon, *flags))
        if "peak" in checks:
            check_peak(copy_case("kpg193", folder / "peak"), flags)
        if "fuzzy-days" in checks:
            check_fuzzy_days(copy_case("kpg193", folder / "days"), arguments.days, flags)
        if "eoh" in checks:
            check_eoh(copy_case("kpg193", folder / "eoh"), flags)
        if "contribution" in checks:
            check_contribution(copy_case("kpg193", folder / "contribution"), flags)


if __name__ == "__main__":
    main()
