//! Limits with a `start` and an `end`.

use crate::common::{Sandbox, assert_near, time};
use crate::{assert_all_near, limited};

/// Each row is a period, its limit in MWh of coal, and its ends in hours. Demand is 150 MW.
fn spanned(rows: &[(&str, f64, Option<usize>, Option<usize>)], hours: usize) -> Sandbox {
    let rows = rows.iter().map(|(period, mwh, start, end)| {
        let [start, end] = [start, end].map(|hour| hour.map(time).unwrap_or_default());
        format!("system,CO2,{period},{},{start},{end}\n", 1000.0 * mwh)
    });
    let table = format!("region,pollutant,period,limit_kg,start,end\n{}", rows.collect::<String>());
    limited("", "", vec![150; hours], &[("emission_limits", &table)])
}

#[test]
fn an_hourly_limit_may_vary_through_the_day() {
    let rows = [("hour", 120.0, Some(1), None), ("hour", 60.0, Some(2), Some(4)), ("hour", 90.0, Some(4), Some(5))];
    let sandbox = spanned(&rows, 6);
    sandbox.cost("");
    assert_all_near(&sandbox.of_unit("coal", "output_mw"), &[150.0, 120.0, 60.0, 60.0, 90.0, 120.0], 1e-6);
    assert!(sandbox.emissions("limit_kg")[0].is_nan());
    assert_eq!(sandbox.emissions("limit_kg")[1..], [120e3, 60e3, 60e3, 90e3, 120e3]);
    sandbox.assert_no_violation();
}

#[test]
fn a_total_runs_across_the_calendar_and_counts_only_its_own_hours() {
    let sandbox = spanned(&[("total", 40_000.0, Some(500), Some(900))], 1000);
    sandbox.cost("");
    let coal_mw = sandbox.of_unit("coal", "output_mw");
    assert_near(coal_mw[500..900].iter().sum(), 40_000.0, 1e-3);
    assert_near(coal_mw.iter().sum(), 40_000.0 + 600.0 * 150.0, 1e-3);
    assert_near(sandbox.summary("o")["emission_limits"][0]["peak_kg"].as_f64().unwrap(), 4e7, 1.0);
    sandbox.assert_no_violation();
    sandbox.run("report o").exits(0);
    // Half of its hours get half of it.
    sandbox.cost("--hours 700");
    assert_near(sandbox.energy_mwh("coal"), 20_000.0 + 500.0 * 150.0, 1e-3);
}

#[test]
fn a_period_that_a_row_covers_in_part_has_the_whole_limit() {
    let sandbox = spanned(&[("day", 1500.0, Some(12), Some(48))], 72);
    sandbox.cost("");
    let days: Vec<f64> = sandbox.of_unit("coal", "output_mw").chunks(24).map(|day| day.iter().sum()).collect();
    assert_all_near(&days, &[1800.0 + 1500.0, 1500.0, 3600.0], 1e-3);
}

#[test]
fn an_audit_counts_only_the_hours_of_the_row() {
    let sandbox = spanned(&[("total", 400.0, Some(2), Some(5))], 6);
    sandbox.cost("--set emissions.mode=off");
    sandbox.run("audit s --dispatch o/unit_hours.parquet --out a").exits(1);
    let violations = sandbox.table("a", "violations");
    assert_eq!((violations.numbers("hour"), violations.numbers("value")), (vec![4.0], vec![450e3]));
}

#[test]
fn a_row_must_end_after_it_starts() {
    spanned(&[("total", 400.0, Some(5), Some(2))], 6).run("check s").exits(2).says("not after its start");
}

#[test]
fn a_last_limit_that_is_the_sum_of_the_others_is_no_row_of_totals() {
    let rows = [("total", 300.0, Some(0), Some(2)), ("total", 200.0, Some(2), Some(4)), ("total", 500.0, None, None)];
    let sandbox = spanned(&rows, 6);
    sandbox.cost("");
    assert_near(sandbox.energy_mwh("coal"), 500.0, 1e-6);
}

#[test]
fn limits_that_overlap_are_met_in_the_hours_that_they_share() {
    // Each must save 10,000 MWh of coal, and one saving in the middle third serves both.
    let sandbox = spanned(&[("total", 62_000.0, Some(0), Some(480)), ("total", 62_000.0, Some(240), Some(720))], 720);
    assert_near(sandbox.cost(""), 720.0 * 150.0 * 20.0 + 10_000.0 * 30.0, 1.0);
    sandbox.assert_no_violation();
}

#[test]
fn a_budget_is_kept_for_a_limit_that_begins_later() {
    // The last 240 hours need 12,000 of the 13,000 MWh of water.
    let units = "unit,bus,kind,max_mw,cost_linear\ncoal,b,thermal,100,30\nhydro,b,hydro,100,0\n";
    let budgets = format!("unit,start,end,max_mwh\nhydro,{},{},13000\n", time(0), time(720));
    for limit in ["total,12000000", "day,1200000", "hour,50000"] {
        let limits = format!("region,pollutant,period,limit_kg,start\nsystem,CO2,{limit},{}\n", time(480));
        let tables = [("units", units), ("energy_budgets", &budgets), ("emission_limits", &limits)];
        let sandbox = limited("", "", [100; 720], &tables);
        assert_near(sandbox.cost(""), (72_000.0 - 13_000.0) * 30.0, 1.0);
        sandbox.assert_no_violation();
    }
}
