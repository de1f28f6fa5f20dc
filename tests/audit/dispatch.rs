//! A supplied dispatch: how it is read, costed and judged.

use crate::common::{Sandbox, assert_near, hourly, time};
use crate::{assert_all_near, audit, found, logged};

fn grid(units: &str, demand: &[i32], more: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.scenario("grid", "", &[&[("units", units), ("demand", &hourly("system", demand))], more].concat());
    sandbox
}

const PAIR: &str = "unit,bus,min_mw,max_mw,cost_linear\ng,b,10,100,10\nh,b,10,100,20\n";

#[test]
fn it_is_logged_and_costed_as_given() {
    let units = "unit,bus,min_mw,max_mw,cost_fixed,cost_linear,stop_cost,initial_hours\ng,b,10,100,5,2,7,-3\nh,b,0,100,0,1,0,\n";
    let tiers = "unit,after_off_h,cost\ng,1,100\ng,3,300\n";
    let rates = "unit,pollutant,kg_per_mwh,kg_per_cost,kg_per_start\ng,NOx,1,0.5,8\n";
    let sandbox = grid(units, &[120, 20, 20], &[("start_costs", tiers), ("emission_rates", rates)]);
    sandbox.write("mw.csv", hourly("g,h", ["120,0", "0,20", "20,0"]));
    assert_eq!(audit(&sandbox, "--dispatch mw.csv"), [found("output_limit", "g", 0)]);
    assert_all_near(&logged(&sandbox, "g", "output_mw"), &[120.0, 0.0, 20.0]);
    assert_all_near(&logged(&sandbox, "g", "start_cost"), &[300.0, 0.0, 100.0]);
    assert_all_near(&logged(&sandbox, "g", "eoh"), &[21.0, 21.0, 42.0]);
    assert_all_near(
        &sandbox.table("out", "emission_hours").numbers("emitted_kg"),
        &[120.0 + 272.5 + 8.0, 0.0, 20.0 + 72.5 + 8.0],
    );
    assert_near(sandbox.summary("out")["total_cost"].as_f64().unwrap(), 245.0 + 45.0 + 400.0 + 7.0 + 20.0, 1e-9);
}

#[test]
fn the_horizon_is_the_hours_that_it_covers() {
    let sandbox = grid(PAIR, &[10, 20, 30, 40], &[]);
    sandbox.write("mw.csv", format!("time,unit,output_mw\n{0},g,20\n{0},h,0\n{1},g,31\n{1},h,0\n", time(1), time(2)));
    assert_eq!(audit(&sandbox, "--dispatch mw.csv"), [found("balance", "system", 1)]);
    assert_eq!(sandbox.summary("out")["hours"], 2);
}

#[test]
fn missing_and_unknown_columns() {
    let sandbox = grid(PAIR, &[50], &[]);
    sandbox.write("mw.csv", hourly("g,ghost", ["50,0"]));
    sandbox.run("audit grid --dispatch mw.csv").exits(0).says("no column for 1 unit, taken as 0 MW: h").says("ghost");
    sandbox.write("mw.csv", hourly("g,ghost", ["40,10"]));
    sandbox.run("audit grid --dispatch mw.csv").exits(2).says("ghost");
}

#[test]
fn actual_demand_shows_the_shortfall_and_its_cost() {
    let sandbox = grid(PAIR, &[50, 50], &[]);
    sandbox.write("mw.csv", hourly("g,h", ["50,0", "50,0"]));
    sandbox.write("actual.csv", hourly("system", [50, 53]));
    assert_eq!(audit(&sandbox, "--dispatch mw.csv --demand actual.csv"), [found("balance", "system", 1)]);
    assert_near(sandbox.summary("out")["penalty_cost"].as_f64().unwrap(), 30_000.0, 1e-6);
    let ran = sandbox.run("audit grid --dispatch mw.csv --demand actual.csv").exits(1);
    ran.says("FAILED: 1 violation").says("2030-01-01 01:00  supply is 3 MW short of the demand of 53 MW");
}

#[test]
fn the_tolerance_forgives_rounding_but_hides_no_unit() {
    let sandbox = grid(PAIR, &[110], &[]);
    sandbox.write("mw.csv", hourly("g,h", ["100.04,10"]));
    assert_eq!(audit(&sandbox, "--dispatch mw.csv"), [found("balance", "system", 0), found("output_limit", "g", 0)]);
    assert_eq!(audit(&sandbox, "--dispatch mw.csv --tolerance 20"), []);
    assert_all_near(&logged(&sandbox, "h", "production_cost"), &[200.0]);
    for wrong in ["-1", "nan", "inf"] {
        sandbox.run(&format!("audit grid --dispatch mw.csv --tolerance {wrong}")).exits(2).says("--tolerance");
    }
}

#[test]
fn a_commitment_says_who_is_on() {
    let sandbox = grid("unit,bus,max_mw,min_down_h\ng,b,100,5\nh,b,100,1\n", &[10, 10, 10], &[]);
    sandbox.write("mw.csv", hourly("g,h", ["10,0", "0,10", "10,0"]));
    assert_eq!(audit(&sandbox, "--dispatch mw.csv"), [found("min_down", "g", 2)]);
    sandbox.write("on.csv", hourly("g,h", ["1,0", "1,0", "1,0"]));
    assert_eq!(audit(&sandbox, "--dispatch mw.csv --commitment on.csv"), [found("output_limit", "h", 1)]);
}

#[test]
fn reserve_is_what_the_units_could_hold() {
    let units = "unit,bus,min_mw,max_mw,ramp_up_mw,start_limit_mw,stop_limit_mw,reserve_max_mw,initial_hours\n\
                 g,b,10,100,30,25,58,22,-1\n";
    let sandbox =
        grid(units, &[20, 40, 45, 70, 90, 55, 0], &[("reserve", &hourly("system", [5, 10, 23, 5, 10, 4, 0]))]);
    sandbox.write("mw.csv", hourly("g", [20, 40, 45, 70, 90, 55, 0]));
    assert_eq!(audit(&sandbox, "--dispatch mw.csv"), [found("reserve", "system", 2), found("reserve", "system", 5)]);
    // Held back in turn by the start limit, the ramp, the cap, the ramp, the maximum and the stop limit.
    assert_all_near(&logged(&sandbox, "g", "reserve_mw"), &[5.0, 10.0, 22.0, 5.0, 10.0, 3.0, 0.0]);
}

#[test]
fn a_failure_excuses_the_stop_but_counts_as_time_off() {
    let units = "unit,bus,min_mw,max_mw,min_up_h,min_down_h,ramp_down_mw,stop_limit_mw,must_run,initial_hours\n\
                 g,b,2,100,9,3,5,5,true,1\n";
    let outages = format!("unit,start,end\ng,{},{}\n", time(1), time(2));
    let sandbox = grid(units, &[80, 0, 0, 0, 0, 80], &[("outages", &outages)]);
    sandbox.write("mw.csv", hourly("g", [80, 0, 0, 0, 0, 80]));
    assert_eq!(audit(&sandbox, "--dispatch mw.csv"), [found("must_run", "g", 4)]);
}

#[test]
fn the_initial_state_binds_the_first_hour() {
    let units = "unit,bus,max_mw,min_up_h,ramp_up_mw,stop_limit_mw,initial_hours,initial_mw\n\
                 g,b,100,3,,20,2,50\nh,b,100,,10,,5,20\nfree,b,100,9,10,,,\n";
    let sandbox = grid(units, &[131, 31], &[]);
    sandbox.write("mw.csv", hourly("g,h,free", ["0,31,100", "0,31,0"]));
    let expected = [found("min_up", "g", 0), found("ramp_up", "h", 0), found("stop_limit", "g", 0)];
    assert_eq!(audit(&sandbox, "--dispatch mw.csv"), expected);
}

#[test]
fn storage_must_end_as_full_as_it_began() {
    let units = "unit,bus,kind,max_mw,storage_mwh,storage_initial_mwh,charge_max_mw\ns,b,storage,10,20,15,10\n";
    let sandbox = grid(units, &[5, 0], &[]);
    sandbox.write("mw.csv", hourly("s", [5, 0]));
    assert_eq!(audit(&sandbox, "--dispatch mw.csv"), [found("storage", "s", 1)]);
}

#[test]
fn emission_limits_are_rules_only_in_strict_mode_and_over_their_whole_period() {
    let limits = "region,pollutant,period,limit_kg\nsystem,CO2,year,100\n";
    let rates = "unit,pollutant,kg_per_mwh\ng,CO2,1\n";
    let sandbox = grid(PAIR, &[50, 50, 50], &[("emission_rates", rates), ("emission_limits", limits)]);
    sandbox.write("mw.csv", hourly("g,h", ["50,0"; 3]));
    assert_eq!(audit(&sandbox, "--dispatch mw.csv"), [found("emission_limit", "system", 2)]);
    for mode in ["fuzzy", "off"] {
        sandbox
            .run(&format!("audit grid --dispatch mw.csv --set emissions.mode={mode}"))
            .exits(0)
            .says("emissions pass a limit");
    }
}

#[test]
fn a_short_downward_product_is_not_called_spinning() {
    let tables = [
        ("reserve_products", "product,direction\ndn,down\n"),
        ("reserve_providers", "product,provider\ndn,g\n"),
        ("reserve", &hourly("dn", [45])),
    ];
    let sandbox = grid(PAIR, &[50], &tables);
    sandbox.write("mw.csv", hourly("g,h", ["50,0"]));
    sandbox.run("audit grid --dispatch mw.csv").exits(1).says("reserve: reserve is short").says("5 MW short of its 45");
}
