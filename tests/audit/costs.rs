//! `audit --costs`, against costs worked out by hand.

use crate::{
    assert_all_near,
    common::{Sandbox, hourly, time},
};

/// `gt` is quick. `steam` is cheaper, and too slow to start unplanned.
const UNITS: &str = "unit,bus,min_mw,max_mw,cost_linear,min_up_h,min_down_h,initial_hours,start_cost
coal,b,40,110,20,8,8,24,
gt,b,10,50,80,1,1,-24,100
steam,b,10,50,30,5,5,-24,100
";

/// A schedule for 100 MW throughout, in which coal runs alone.
fn coal_alone(units: &str, hours: usize, actual_mw: impl Fn(usize) -> i32) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.scenario("grid", "", &[("units", units), ("demand", &hourly("system", vec![100; hours]))]);
    sandbox.write("on.csv", hourly("coal,gt,steam", vec!["1,0,0"; hours]));
    sandbox.write("mw.csv", hourly("coal,gt,steam", vec!["100,0,0"; hours]));
    sandbox.write("actual.csv", hourly("system", (0..hours).map(actual_mw)));
    sandbox
}

fn evening_peak(hour: usize) -> i32 {
    if (17..20).contains(&hour) { 130 } else { 100 }
}

#[track_caller]
fn costs(sandbox: &Sandbox, flags: &str) -> [f64; 3] {
    crate::audit(sandbox, &format!("{flags} --costs"));
    ["scheduled", "operated", "hindsight"].map(|key| sandbox.summary("out")["costs"][key].as_f64().unwrap())
}

#[test]
fn a_missed_peak_takes_a_quick_unit_where_hindsight_starts_a_slow_one() {
    let sandbox = coal_alone(UNITS, 48, evening_peak);
    // Both add 30 MWh of coal and a start. The turbine makes 60 MWh; steam makes those, and 20 in place of coal.
    let base = 48.0 * 2000.0;
    let expected = [base, base + 700.0 + 60.0 * 80.0, base + 700.0 + 60.0 * 30.0 + 20.0 * 10.0];
    for schedule in ["--commitment on.csv", "--dispatch mw.csv", "--commitment on.csv --dispatch mw.csv --repair"] {
        assert_all_near(&costs(&sandbox, &format!("{schedule} --demand actual.csv")), &expected);
        sandbox.run("replay out").exits(0);
    }
    let (days, units) = (sandbox.table("out", "cost_by_day"), sandbox.table("out", "cost_by_unit"));
    assert_all_near(&days.numbers("operated_less_scheduled"), &[5500.0, 0.0]);
    assert_all_near(&days.numbers("operated_less_hindsight"), &[2800.0, 0.0]);
    assert_all_near(&units.numbers("operated_less_scheduled"), &[600.0, 4900.0, 0.0]);
    assert_all_near(&units.numbers("operated_less_hindsight"), &[400.0, 4900.0, -2500.0]);
    assert_eq!(units.numbers("quick_start_h"), [0.0, 3.0, 0.0]);

    std::fs::rename(sandbox.path("grid/demand.csv"), sandbox.path("grid/demand_forecast.csv")).unwrap();
    std::fs::rename(sandbox.path("actual.csv"), sandbox.path("grid/demand.csv")).unwrap();
    assert_all_near(&costs(&sandbox, "--commitment on.csv"), &expected);
    // Units without a column are committed on the forecast, not on what happened.
    sandbox.write("part.csv", hourly("coal", [1; 48]));
    assert_all_near(&costs(&sandbox, "--commitment part.csv"), &expected);
}

#[test]
fn a_quick_unit_runs_only_against_a_shortfall_however_cheap_it_is() {
    let sandbox = coal_alone(&UNITS.replace("gt,b,10,50,80", "gt,b,10,50,5"), 24, evening_peak);
    // In three hours it makes 50 MW and coal 80. With hindsight it makes 50 MW all day.
    let operated = 21.0 * 2000.0 + 3.0 * (250.0 + 1600.0) + 100.0;
    let hindsight = 24.0 * 250.0 + 21.0 * 1000.0 + 3.0 * 1600.0 + 100.0;
    assert_all_near(&costs(&sandbox, "--commitment on.csv --demand actual.csv"), &[48_000.0, operated, hindsight]);
    assert_all_near(&costs(&sandbox, "--commitment on.csv")[..2], &[48_000.0; 2]);
}

#[test]
fn a_quick_start_keeps_its_minimum_time_into_the_next_step_and_its_own_schedule() {
    let units = UNITS.replace("80,1,1", "80,3,1");
    let sandbox = coal_alone(&units, 48, |hour| if hour == 23 { 130 } else { 100 });
    let states = (0..48).map(|hour| if (30..34).contains(&hour) || hour < 3 { "1,1,0" } else { "1,0,0" });
    sandbox.write("on.csv", hourly("coal,gt,steam", states));
    let [scheduled, operated, _] = costs(&sandbox, "--commitment on.csv --demand actual.csv");
    // Each hour of the turbine at its minimum costs 600 more than coal.
    assert_all_near(&[scheduled], &[96_000.0 + 200.0 + 7.0 * 600.0]);
    assert_all_near(&[operated - scheduled], &[100.0 + 200.0 + 1600.0 + 2.0 * 600.0]);
}

#[test]
fn a_failure_is_not_scheduled_and_only_hindsight_foresees_it() {
    let sandbox = coal_alone(UNITS, 24, |_| 100);
    sandbox.write("grid/outages.csv", format!("unit,start,end\ncoal,{},{}\n", time(22), time(24)));
    // Operated, half of two hours goes unserved. Steam's minimum time may pass the horizon's end.
    let operated = 44_000.0 + 100.0 + 100.0 * 80.0 + 100.0 * 10_000.0;
    let hindsight = 44_000.0 + 200.0 + 100.0 * 80.0 + 100.0 * 30.0;
    assert_all_near(&costs(&sandbox, "--commitment on.csv"), &[48_000.0, operated, hindsight]);
    sandbox.run("audit grid --commitment on.csv --costs").exits(1).says("with 1,000,000 in penalties");
}

#[test]
fn a_unit_that_trips_stays_off_for_its_minimum_down_time() {
    let sandbox = coal_alone(&UNITS.replace("gt,b,10,50", "gt,b,10,100"), 24, |_| 100);
    sandbox.write("grid/outages.csv", format!("unit,start,end\ncoal,{},{}\n", time(4), time(5)));
    // Coal is repaired in an hour and off for eight. With hindsight, steam takes half of them.
    let [operated, hindsight] = [100.0 + 8.0 * 8000.0, 200.0 + 8.0 * 5500.0].map(|cost| 16.0 * 2000.0 + cost);
    assert_all_near(&costs(&sandbox, "--commitment on.csv"), &[48_000.0, operated, hindsight]);
}

#[test]
fn the_flag_is_offered_where_it_helps_and_refused_where_it_cannot() {
    let sandbox = coal_alone(UNITS, 24, evening_peak);
    sandbox.run("audit grid --dispatch mw.csv --demand actual.csv").exits(1).says("add --costs");
    sandbox.run("audit grid --costs").exits(2).says("give --commitment or --dispatch");
    sandbox.write("grid/demand.csv", hourly("system", [100; 12]));
    sandbox.run("audit grid --dispatch mw.csv --demand actual.csv --costs").exits(2).says("was made for");
}

#[test]
fn a_schedule_that_sheds_load_or_breaks_a_rule_to_look_cheap_is_flagged() {
    let sandbox = coal_alone(UNITS, 24, |_| 100);
    sandbox.write("on.csv", hourly("coal,gt,steam", (0..24).map(|hour| if hour == 5 { "0,1,0" } else { "1,0,0" })));
    sandbox.run("audit grid --commitment on.csv --costs").exits(1).says("leaves 50.0 MWh").says("breaks min_down");
}

#[test]
fn wind_is_scheduled_as_forecast_and_operated_as_it_blew() {
    let sandbox = Sandbox::new();
    let tables = [
        ("units", "unit,bus,kind,max_mw,cost_linear\ncoal,b,,110,20\nwind,b,variable,50,0\n"),
        ("demand", &hourly("system", [100; 2])),
        ("max_output", &hourly("wind", [10; 2])),
        ("max_output_forecast", &hourly("wind", [40; 2])),
    ];
    sandbox.scenario("grid", "", &tables);
    sandbox.write("on.csv", hourly("coal", [1; 2]));
    assert_all_near(&costs(&sandbox, "--commitment on.csv"), &[2400.0, 3600.0, 3600.0]);
}

#[test]
fn must_take_wind_is_scheduled_as_forecast_too() {
    let sandbox = Sandbox::new();
    let tables = [
        ("units", "unit,bus,kind,max_mw,cost_linear\ncoal,b,,110,20\nwind,b,variable,50,0\n"),
        ("demand", &hourly("system", [100; 2])),
        ("min_output", &hourly("wind", [40; 2])),
        ("max_output", &hourly("wind", [40; 2])),
        ("max_output_forecast", &hourly("wind", [10; 2])),
    ];
    sandbox.scenario("grid", "", &tables);
    sandbox.write("on.csv", hourly("coal", [1; 2]));
    assert_all_near(&costs(&sandbox, "--commitment on.csv"), &[3600.0, 2400.0, 2400.0]);
}

#[test]
fn hindsight_that_is_held_to_a_share_of_a_limit_says_so() {
    let units = "unit,bus,max_mw,cost_linear\ncoal,b,100,10\ngt,b,100,50\nsteam,b,100,60\n";
    let sandbox = coal_alone(units, 10, |_| 100);
    sandbox.write("grid/emission_rates.csv", "unit,pollutant,kg_per_mwh\ncoal,CO2,1\n");
    sandbox.write("grid/emission_limits.csv", "region,pollutant,period,limit_kg\nsystem,CO2,day,1200\n");
    sandbox.run("audit grid --commitment on.csv --costs --out out").says("the horizon's share of each emission limit");
}
