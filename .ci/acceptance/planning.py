"""Maintenance plans: the levelling targets on RTS-79 and its double, and the Korean scenario.

With --full: ten seeds of every method, and the refined Korean plan against the levelled one.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from harness import CASES, ROOT, copy_case, execute, gridreplay, scratch, summary, table, verify

WEEK_H = 168
KOREA = ROOT / "scenarios" / "korea"
FULL = "--full" in sys.argv


def doubled(target: Path) -> Path:
    copy_case("rts79", target)
    units = pd.read_csv(target / "units.csv")
    pd.concat([units, units.assign(unit=units.unit + "-twin")]).to_csv(target / "units.csv", index=False)
    (2 * pd.read_csv(target / "demand.csv", index_col="time")).to_csv(target / "demand.csv")
    settings = target / "scenario.toml"
    settings.write_text(settings.read_text().replace("crew_limit_mw = 750", "crew_limit_mw = 1500"))
    return target


def margins(scenario: Path, plan: Path, crew_limit_mw: float) -> np.ndarray:
    """Weekly margins from maintenance.csv alone, once each outage and the crew limit are checked."""
    units = pd.read_csv(scenario / "units.csv", index_col="unit")
    demand = pd.read_csv(scenario / "demand.csv", index_col="time", parse_dates=True).system
    outages = pd.read_csv(plan / "maintenance.csv", parse_dates=["start", "end"])
    fixed_length = units.maintenance_h.notna() & (units.eoh_limit.isna() if "eoh_limit" in units else True)
    assert sorted(outages.unit[outages.unit.isin(units.index[fixed_length])]) == sorted(units.index[fixed_length])
    out_mw = np.zeros(len(demand))
    for unit, start, end in outages.itertuples(index=False):
        hours = (demand.index >= start) & (demand.index < end)
        assert hours.sum() == units.maintenance_h[unit] and hours.argmax() % WEEK_H == 0, unit
        out_mw += hours * units.max_mw[unit]
    assert out_mw.max() <= crew_limit_mw
    weeks = np.arange(len(demand)) // WEEK_H
    peak_mw = demand.groupby(weeks).max()
    return np.asarray((units.max_mw.sum() - pd.Series(out_mw).groupby(weeks).max() - peak_mw) / peak_mw)


def level(scenario: Path, out: Path, crew_limit_mw: float, target: float) -> None:
    for method in ("bpso", "ga", "best"):
        values, cpu_s, wall_s = [], [], []
        for seed in range(1, 11 if FULL else 2):
            ran = gridreplay("plan", scenario, "--objective", "level", "--method", method, "--seed", seed, "--out", out)
            weekly = margins(scenario, out, crew_limit_mw)
            values.append(float(((weekly - weekly.mean()) ** 2).sum()))
            assert abs(values[-1] - summary(out)["objective"]) < 1e-9
            cpu_s.append(ran.cpu_s)
            wall_s.append(ran.wall_s)
        print(
            f"{scenario.name} {method}: best {min(values):.6f}, mean {np.mean(values):.6f}, worst {max(values):.6f}; "
            f"{sum(value <= target for value in values)} of {len(values)} reach {target}; "
            f"a run takes {np.mean(wall_s):.1f} s wall, {np.mean(cpu_s):.1f} s CPU"
        )
        assert method != "best" or np.mean(np.array(values) <= target) >= 0.9


def korea_matches_its_sources(folder: Path) -> None:
    execute([sys.executable, "-B", KOREA / "generate.py", folder], 0)
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == {
        path.name: path.read_bytes() for path in KOREA.glob("*.csv")
    }
    units, demand = pd.read_csv(KOREA / "units.csv"), pd.read_csv(KOREA / "demand.csv").system
    assert (len(units), units.max_mw.sum(), len(demand), demand.sum()) == (200, 86_969, 8760, 483_220_000)
    for fuel, published in {"steam": (65, 29_371), "combined cycle": (57, 23_473), "CHP": (20, 1_204)}.items():
        fleet = units.max_mw[units.fuel.str.contains(fuel)]
        assert (len(fleet), fleet.sum()) == published


def korea_cost_plan(out: Path) -> None:
    ran = gridreplay("plan", KOREA, "--objective", "cost", "--out", out)
    least = margins(KOREA, out, np.inf).min()
    assert least >= 0.06
    levels, demand = table(out, "levels"), pd.read_csv(KOREA / "demand.csv").system
    energy_mwh = (levels.hours * levels.demand_mw).groupby(levels.week).sum()
    assert np.allclose(energy_mwh, demand.groupby(demand.index // WEEK_H).sum(), rtol=1e-12)
    print(f"korea cost plan: {summary(out)['objective']:,.0f}, least margin {least:.2%}; {ran.timing}")


def korea_refined(folder: Path) -> None:
    ran = gridreplay("plan", KOREA, "--objective", "cost", "--refine", "--out", folder / "refined")
    print(f"korea refined: {summary(folder / 'refined')['replays']} replays; {ran.timing}")
    gridreplay("plan", KOREA, "--objective", "level", "--out", folder / "level")
    runs = {}
    for name in ("refined", "level"):
        scenario, run = folder / f"with-{name}", folder / f"run-{name}"
        gridreplay("init", scenario, "--example", "korea")
        (scenario / "maintenance.csv").write_bytes((folder / name / "maintenance.csv").read_bytes())
        gridreplay("run", scenario, "--out", run)
        runs[name] = summary(run)
        print(name, {key: runs[name][key] for key in ("total_cost", "forced_maintenances", "min_reserve_margin")})
    verify(folder / "with-refined", folder / "run-refined")
    gridreplay("audit", KOREA, "--maintenance", folder / "refined" / "maintenance.csv", "--out", folder / "audit")
    assert runs["refined"]["forced_maintenances"] == 0 and runs["refined"]["min_reserve_margin"] >= 0.06
    assert runs["refined"]["total_cost"] < runs["level"]["total_cost"]


if __name__ == "__main__":
    with scratch() as work:
        level(CASES / "rts79", work / "plan", 750, 0.0900)
        level(doubled(work / "doubled"), work / "plan", 1500, 0.0840)
        korea_matches_its_sources(work / "generated")
        korea_cost_plan(work / "cost")
        if FULL:
            korea_refined(work)
