//! A supplied commitment: its own rules, then the best dispatch on it.

use crate::common::{Sandbox, hourly, time};
use crate::{assert_all_near, audit, found, logged};

fn grid(hours: usize) -> Sandbox {
    let sandbox = Sandbox::new();
    let units = "unit,bus,kind,min_mw,max_mw,cost_linear,min_up_h,maintenance_h,eoh_limit\n\
                 cheap,b,,10,60,10,1,2,4\ndear,b,,20,100,30,3,,\nspare,b,,0,100,50,1,,\nwind,b,variable,0,5,0,,,\n";
    sandbox.scenario("grid", "", &[("units", units), ("demand", &hourly("system", vec![75; hours]))]);
    sandbox
}

#[test]
fn it_is_followed_even_where_it_breaks_a_rule_and_the_rest_is_simulated() {
    let sandbox = grid(3);
    sandbox.write("on.csv", hourly("dear,wind", ["0,0", "1,0", "0,0"]));
    assert_eq!(audit(&sandbox, "--commitment on.csv"), [found("min_up", "dear", 2)]);
    assert_all_near(&logged(&sandbox, "dear", "output_mw"), &[0.0, 20.0, 0.0]);
    assert_all_near(&logged(&sandbox, "cheap", "output_mw"), &[60.0, 50.0, 60.0]);
    assert_all_near(&logged(&sandbox, "spare", "output_mw"), &[10.0, 0.0, 10.0]);
    assert_all_near(&logged(&sandbox, "wind", "output_mw"), &[5.0; 3]);
}

#[test]
fn too_little_is_unserved_and_no_unit_is_started_to_hide_it() {
    let sandbox = grid(2);
    sandbox.write("on.csv", hourly("cheap,dear,spare", ["1,1,0", "0,1,0"]));
    sandbox.write("actual.csv", hourly("system", [75, 120]));
    assert_eq!(audit(&sandbox, "--commitment on.csv --demand actual.csv"), [found("unserved", "b", 1)]);
    assert_all_near(&sandbox.table("out", "violations").numbers("value"), &[15.0]);
}

#[test]
fn a_unit_that_is_away_cannot_follow_it() {
    let sandbox = grid(7);
    sandbox.write("grid/outages.csv", format!("unit,start,end\ndear,{},{}\n", time(1), time(2)));
    sandbox.write("on.csv", hourly("cheap,dear", ["1,1"; 7]));
    let expected = [found("eoh_limit", "cheap", 4), found("eoh_limit", "cheap", 5), found("eoh_limit", "cheap", 6)];
    // With a start worth 20 EOH, `cheap` can never come back under a limit of 4.
    assert_eq!(audit(&sandbox, "--commitment on.csv"), [&expected[..], &[found("unavailable", "dear", 1)]].concat());
    assert_all_near(&logged(&sandbox, "cheap", "output_mw")[4..], &[0.0; 3]);
}

#[test]
fn a_stop_that_an_absence_forces_needs_no_ramp_down() {
    let sandbox = Sandbox::new();
    let units = "unit,bus,max_mw,ramp_down_mw,stop_limit_mw,maintenance_h,eoh_limit,eoh_initial\n\
                 worn,b,100,10,10,5,50,48\nfrail,b,100,10,10,,,\n";
    let outages = format!("unit,start,end\nfrail,{},{}\n", time(3), time(4));
    let demand = hourly("system", [200, 200, 100, 0]);
    sandbox.scenario("grid", "", &[("units", units), ("demand", &demand), ("outages", &outages)]);
    sandbox.write("on.csv", hourly("worn,frail", ["1,1", "1,1", "0,1", "0,0"]));
    assert_eq!(audit(&sandbox, "--commitment on.csv"), []);
}

#[test]
fn a_whole_commitment_is_dispatched_on_actual_demand() {
    let sandbox = Sandbox::new();
    let units = "unit,bus,max_mw,cost_linear,ramp_up_mw\ncheap,b,100,10,\nslow,b,100,20,20\n";
    let [demand, forecast] = [[100, 160], [100, 100]].map(|mw| hourly("system", mw));
    sandbox.scenario("grid", "", &[("units", units), ("demand", &demand), ("demand_forecast", &forecast)]);
    sandbox.write("on.csv", hourly("cheap,slow", ["1,1"; 2]));
    assert_eq!(audit(&sandbox, "--commitment on.csv"), []);
    assert_all_near(&logged(&sandbox, "slow", "output_mw"), &[40.0, 60.0]);
}
