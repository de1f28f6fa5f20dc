"""A planner's questions on the shared cases: what a schedule cost, who earns, and how much is enough."""

from pathlib import Path

import pandas as pd
from harness import CASES, SHARED, gridreplay, scratch, summary, table

THREE_COSTS = ("scheduled", "operated", "hindsight")


def check_costs(work: Path) -> None:
    case, out = SHARED / "faults" / "audit" / "audit-actual-demand", work / "costs"
    audit = ("audit", case / "scenario", "--demand", case / "actual.csv", "--commitment", case / "on.csv")
    for dispatch in ([], ["--dispatch", case / "mw.csv"]):
        gridreplay(*audit, *dispatch, "--costs", "--out", out, code=1)
        assert [round(summary(out)["costs"][key], 2) for key in THREE_COSTS] == [48_000, 53_100, 53_100]

    kpg, out = CASES / "kpg193", work / "published"
    published = ("--commitment", kpg / "published" / "commitment.csv", "--hours", 72)
    ran = gridreplay("audit", kpg, *published, "--costs", "--out", out)
    result = summary(out)
    costs = result["costs"]
    assert abs(costs["scheduled"] - result["total_cost"] + result["penalty_cost"]) < 1e-6 * costs["scheduled"]
    for key in THREE_COSTS:
        assert abs(table(out, "cost_by_day")[key].sum() / costs[key] - 1) < 1e-9
    assert costs["hindsight"] < costs["operated"]
    print(f"KPG 193's published commitment, 3 days: {[round(costs[key]) for key in THREE_COSTS]}, {ran.timing}")


def check_settlement(run: Path) -> None:
    """Against the hourly tables, and against LP duality: on a network without shifters, both rents have one sum."""
    result, buses = summary(run), table(run, "bus_hours")
    hours = (
        table(run, "unit_hours")
        .merge(table(run, "units")[["unit", "bus", "kind"]])
        .merge(buses[["hour", "bus", "price"]])
    )
    hours["revenue"] = hours.price * hours.output_mw
    totals = table(run, "unit_totals").set_index("unit")
    scale = 1e-7 * result["load_payment"]
    assert (hours.groupby("unit").revenue.sum() - totals.energy_revenue).abs().max() < scale
    assert abs((buses.price * (buses.demand_mw - buses.unserved_mw)).sum() - result["load_payment"]) < scale
    assert abs(result["load_payment"] - result["energy_revenue"] - result["congestion_rent"]) < scale
    assert abs(table(run, "line_totals").limit_rent.sum() / result["congestion_rent"] - 1) < 1e-3
    print(f"KPG 193, 3 days: load pays {result['load_payment']:,.0f}, of which rent {result['congestion_rent']:,.0f}")


def check_extended_price(work: Path) -> None:
    january, out = ("run", CASES / "kpg193", "--hours", 744), work / "priced"
    (1.001 * pd.read_csv(CASES / "kpg193" / "demand.csv", index_col="time")).to_csv(work / "more.csv")
    prices = []
    for flags in ([], ["--demand", work / "more.csv"], ["--set", "settlement.price=extended"]):
        gridreplay(*january, *flags, "--out", out)
        prices.append(table(out, "bus_hours")[["price", "extended_price"]].mean())
        print(f"KPG 193's January {flags[:1]}: make-whole {summary(out)['make_whole']:,.0f}")
    moved = prices[1] / prices[0] - 1
    print(f"0.1% more demand moves mean price by {moved.price:+.2%}, extended_price by {moved.extended_price:+.2%}")
    assert abs(moved.extended_price) < 0.005


def check_stronger_lines(work: Path) -> None:
    january, base, change = ("run", CASES / "kpg193", "--hours", 744), work / "base", work / "change"
    gridreplay(*january, "--out", base)
    limits_mw = pd.read_csv(CASES / "kpg193" / "lines.csv", index_col="line").limit_mw
    units, before = pd.read_csv(CASES / "kpg193" / "units.csv"), table(base, "unit_hours")
    is_thermal = before.unit.isin(units.unit[units.kind == "thermal"])
    change.mkdir()
    for line in table(base, "line_totals").nlargest(5, "limit_rent").line:
        (change / "lines.csv").write_text(f"line,limit_mw\n{line},{1.1 * limits_mw[line]}\n")
        gridreplay(*january, "--with", change, "--base", base, "--out", work / "stronger")
        saving = summary(base)["total_cost"] - summary(work / "stronger")["total_cost"]
        is_switched = is_thermal & (table(work / "stronger", "unit_hours").state != before.state)
        days = (before.hour[is_switched] // 24).nunique()
        print(f"KPG 193's January with {line} 10% stronger saves {saving:,.0f}, and leaves the base on {days} days")
        assert saving > 0 and days <= 7


def check_firm_capacity(work: Path) -> None:
    asked = (CASES / "rts79", "--target-lole", 0.1, "--elcc", "U400-1")
    gridreplay("estimate", *asked, "--out", work / "exact")
    ran = gridreplay("study", *asked, "--mode", "adequacy", "--samples", 5_000, "--seed", 1, "--out", work / "sampled")
    answers = [
        (own["firm_mw_needed"], own["elcc_mw"]["U400-1"]) for own in map(summary, [work / "exact", work / "sampled"])
    ]
    for exact, sampled, reference_mw in zip(*answers, (334.5, 247.5), strict=True):
        assert abs(exact - reference_mw) < 0.1, exact
        assert abs(sampled["mean"] - reference_mw) < 3 * sampled["stderr"] < 0.1 * reference_mw, sampled
        print(f"RTS-79: {exact} MW exactly, {sampled['mean']:.1f} ± {sampled['stderr']:.1f} MW sampled, {ran.timing}")


def check_line_failures(work: Path) -> None:
    case = SHARED / "faults" / "missing" / "line-failure-rates" / "s"
    gridreplay("study", case, "--mode", "adequacy", "--samples", 10_000, "--out", work / "lines")
    for key, expected in (("lolh", 1), ("eue_mwh", 50)):
        found = summary(work / "lines")[key]
        assert abs(found["mean"] - expected) < 3 * found["stderr"] < 0.1 * expected, found


if __name__ == "__main__":
    with scratch() as folder:
        check_costs(folder)
        gridreplay("run", CASES / "kpg193", "--hours", 72, "--out", folder / "run")
        check_settlement(folder / "run")
        check_extended_price(folder)
        check_stronger_lines(folder)
        check_firm_capacity(folder)
        check_line_failures(folder)
