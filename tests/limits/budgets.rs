//! Energy budgets.

use crate::assert_all_near;
use crate::common::{Sandbox, assert_near, hourly, time};

const COLUMNS: &str = "unit,bus,kind,min_mw,max_mw,cost_linear,min_up_h,must_run,initial_hours";
const THERMAL: &str = "base,b,thermal,0,100,20,,,\npeak,b,thermal,0,100,200,,,";

/// A base and a peaking unit, the rows `units`, and budgets as unit, first hour, end and MWh.
fn budgeted(units: &str, budgets: &[(&str, usize, usize, f64)], demand_mw: impl IntoIterator<Item = u32>) -> Sandbox {
    let rows = budgets.iter().map(|(unit, start, end, mwh)| format!("{unit},{},{},{mwh}\n", time(*start), time(*end)));
    let budgets = format!("unit,start,end,max_mwh\n{}", rows.collect::<String>());
    let (sandbox, units) = (Sandbox::new(), format!("{COLUMNS}\n{THERMAL}\n{units}\n"));
    let tables = [("units", &units[..]), ("energy_budgets", &budgets), ("demand", &hourly("system", demand_mw))];
    sandbox.scenario("s", "", &tables);
    sandbox
}

/// Five weeks at 80 MW, but for 160 MW on the first two days of the last: 2,880 MWh over the base unit.
fn late_peak() -> impl Iterator<Item = u32> {
    (0..840).map(|hour| if (672..720).contains(&hour) { 160 } else { 80 })
}

fn least_cost(free_mwh: f64) -> f64 {
    20.0 * (71_040.0 - free_mwh) + 180.0 * (2880.0 - free_mwh).max(0.0)
}

#[test]
fn water_is_kept_for_a_peak_four_weeks_away() {
    for (mwh, water_value) in [(1000.0, 200.0), (5000.0, 20.0)] {
        let sandbox = budgeted("dam,b,hydro,0,70,0,,,", &[("dam", 0, 840, mwh)], late_peak());
        assert_near(sandbox.cost(""), least_cost(mwh), 1.0);
        assert_near(sandbox.of_unit("dam", "water_value")[700], water_value, 0.01 * water_value);
        sandbox.assert_no_violation();
    }
}

#[test]
fn two_dams_do_not_each_leave_the_peak_to_the_other() {
    let budgets = [("one", 0, 840, 1600.0), ("two", 0, 840, 1600.0)];
    let sandbox = budgeted("one,b,hydro,0,70,0,,,\ntwo,b,hydro,0,70,0,,,", &budgets, late_peak());
    assert_near(sandbox.cost(""), least_cost(3200.0), 1.0);
}

#[test]
fn water_is_kept_for_maintenance() {
    let sandbox = budgeted("dam,b,hydro,0,80,0,,,", &[("dam", 0, 840, 2000.0)], [80; 840]);
    sandbox.write("s/maintenance.csv", format!("unit,start,end\nbase,{},{}\n", time(700), time(724)));
    assert_near(sandbox.cost(""), 20.0 * (80.0 * 840.0 - 2000.0), 1.0);
}

#[test]
fn budgets_that_overlap_all_hold() {
    let budgets = [("dam", 0, 840, 4000.0), ("dam", 600, 700, 500.0)];
    let sandbox = budgeted("dam,b,hydro,0,70,0,,,", &budgets, late_peak());
    let on_peak_mwh = 500.0 + 20.0 * 60.0;
    let least = 20.0 * (71_040.0 - 4000.0) + 180.0 * (2880.0 - on_peak_mwh);
    assert_near(sandbox.cost(""), least, 0.005 * least);
    sandbox.assert_no_violation();
}

#[test]
fn a_thermal_unit_may_have_a_budget() {
    let sandbox = budgeted("gas,b,thermal,30,60,10,4,,", &[("gas", 0, 840, 2880.0)], late_peak());
    let least = least_cost(2880.0) + 10.0 * 2880.0;
    assert_near(sandbox.cost(""), least, 0.001 * least);
    sandbox.assert_no_violation();
}

#[test]
fn a_budget_outranks_demand() {
    // An hour on takes 50 MWh, which is only just more than there is.
    let sandbox = budgeted("gas,b,thermal,50,100,10,4,,-9", &[("gas", 0, 6, 49.99)], [200, 200, 300, 300, 300, 300]);
    sandbox.cost("");
    assert_eq!(sandbox.energy_mwh("gas"), 0.0);
}

#[test]
fn a_start_leaves_enough_for_a_minimum_up_time_past_the_window() {
    let sandbox = budgeted("gas,b,thermal,20,100,10,100,,-9", &[("gas", 0, 240, 2500.0)], (0..240).map(early_peak));
    sandbox.cost("");
    sandbox.assert_no_violation();
    assert!(sandbox.energy_mwh("gas") >= 2000.0);
}

fn early_peak(hour: usize) -> u32 {
    if hour < 48 { 190 } else { 80 }
}

#[test]
fn a_minimum_flow_is_provided_for() {
    let sandbox = budgeted("dam,b,hydro,10,100,0,,,", &[("dam", 0, 240, 3000.0)], (0..240).map(early_peak));
    sandbox.cost("");
    sandbox.assert_no_violation();
    assert_all_near(&sandbox.of_unit("dam", "output_mw")[48..], &[10.0; 192], 1e-3);
    assert_near(sandbox.energy_mwh("dam"), 3000.0, 1e-3);
}

#[test]
fn a_budget_outranks_must_run_and_says_so() {
    let sandbox = budgeted("old,b,thermal,10,50,5,,true,", &[("old", 0, 72, 305.0)], [80; 96]);
    sandbox.cost("");
    let output_mw = sandbox.of_unit("old", "output_mw");
    assert!((300.0..=305.001).contains(&output_mw[..72].iter().sum::<f64>()));
    assert_eq!(output_mw[72..], [50.0; 24]);
    let events = sandbox.events("rule_conflict");
    assert!(events.len() == 42 && events[0].contains("energy budget"), "{events:?}");
}

#[test]
fn part_of_a_budget_gets_its_share_by_hours() {
    let sandbox = budgeted("dam,b,hydro,0,70,0,,,", &[("dam", 0, 840, 8400.0)], late_peak());
    sandbox.cost("--from 2030-01-03 --hours 100");
    assert_near(sandbox.energy_mwh("dam"), 1000.0, 1e-3);
}

#[test]
fn a_budget_limits_what_a_store_gives() {
    let sandbox = budgeted("", &[("store", 0, 96, 100.0)], (0..96).map(|hour| if hour % 24 == 18 { 150 } else { 50 }));
    let units = "unit,bus,kind,max_mw,cost_linear,storage_mwh,charge_max_mw\n\
        base,b,thermal,100,20,,\npeak,b,thermal,100,200,,\nstore,b,storage,50,0,400,50\n";
    sandbox.write("s/units.csv", units);
    assert_near(sandbox.cost(""), 20.0 * 5200.0 + 180.0 * 100.0, 1.0);
}
