//! Limits that one window sees whole.

use crate::common::{assert_near, hourly};
use crate::{assert_all_near, limited};

#[test]
fn an_hourly_limit_moves_output_and_has_a_price() {
    let sandbox = limited("", "system,CO2,hour,100000", [80, 150], &[]);
    assert_near(sandbox.cost(""), 180.0 * 20.0 + 50.0 * 50.0, 1e-6);
    assert_all_near(&sandbox.emissions("emitted_kg"), &[80_000.0, 100_000.0], 1e-6);
    assert_all_near(&sandbox.emissions("multiplier"), &[0.0, 0.03], 1e-9);
    assert_eq!(sandbox.emissions("limit_kg"), [100_000.0; 2]);
    assert_eq!(sandbox.emissions("satisfaction"), [1.0; 2]);
    assert!(sandbox.events("emission_excess").is_empty());
}

#[test]
fn off_only_counts() {
    let sandbox = limited("[emissions]\nmode = \"off\"", "system,CO2,hour,100000", [80, 150], &[]);
    assert_near(sandbox.cost(""), 230.0 * 20.0, 1e-6);
    assert_all_near(&sandbox.emissions("satisfaction"), &[1.0, (-6.0_f64).exp()], 1e-9);
    assert_eq!(sandbox.emissions("multiplier"), [0.0; 2]);
    assert!(sandbox.events("emission_excess").is_empty());
}

#[test]
fn a_dear_clean_unit_is_started_for_a_small_excess() {
    let units = "unit,bus,min_mw,max_mw,cost_linear,start_cost,initial_hours\n\
        coal,b,0,200,20,0,5\ngas,b,30,100,50,40000,-5\n";
    let sandbox = limited("", "system,CO2,hour,100000", [90, 101, 90], &[("units", units)]);
    assert_near(sandbox.cost(""), 251.0 * 20.0 + 30.0 * 50.0 + 40_000.0, 1e-6);
    sandbox.assert_no_violation();
}

#[test]
fn demand_comes_first_and_the_excess_is_the_least_possible() {
    let sandbox = limited("", "system,CO2,hour,100000", [150, 260], &[]);
    assert_near(sandbox.cost(""), 260.0 * 20.0 + 150.0 * 50.0, 1e-3);
    assert_all_near(&sandbox.emissions("emitted_kg"), &[100_000.0, 160_000.0], 0.01);
    assert_all_near(&sandbox.table("o", "bus_hours").numbers("price"), &[50.0, 50.0], 1e-6);
    let events = sandbox.events("emission_excess");
    assert!(events.len() == 1 && events[0].starts_with("60000.00"), "{events:?}");
}

#[test]
fn one_mw_of_demand_outranks_a_whole_minimum_output() {
    let units = "unit,bus,min_mw,max_mw,cost_linear\ncoal,b,80,200,20\ngas,b,0,100,50\n";
    let sandbox = limited("", "system,CO2,hour,0", [100, 101], &[("units", units)]);
    assert_near(sandbox.cost(""), 80.0 * 20.0 + 121.0 * 50.0, 1e-3);
}

#[test]
fn starts_count() {
    let units = "unit,bus,max_mw,cost_linear,start_cost,initial_hours\ncoal,b,200,20,100,-5\ngas,b,100,50,0,5\n";
    let rates = "unit,pollutant,kg_per_mwh,kg_per_cost,kg_per_start\ncoal,CO2,800,10,19000\n";
    let sandbox = limited("", "system,CO2,hour,100000", [150, 150], &[("units", units), ("emission_rates", rates)]);
    sandbox.cost("");
    assert_all_near(&sandbox.of_unit("coal", "output_mw"), &[80.0, 100.0], 1e-6);
    assert_all_near(&sandbox.emissions("emitted_kg"), &[100_000.0; 2], 1e-3);
}

#[test]
fn a_unit_stays_on_if_its_start_would_pass_an_hourly_limit() {
    let units =
        "unit,bus,min_mw,max_mw,cost_linear,cost_fixed,initial_hours\ncoal,b,10,200,20,5000,5\ngas,b,0,100,50,0,5\n";
    let rates = "unit,pollutant,kg_per_mwh,kg_per_start\ncoal,CO2,1000,95000\n";
    let sandbox =
        limited("", "system,CO2,hour,100000", [50, 50, 50, 150], &[("units", units), ("emission_rates", rates)]);
    sandbox.cost("");
    assert_all_near(&sandbox.of_unit("coal", "output_mw"), &[50.0, 50.0, 50.0, 100.0], 1e-6);
}

#[test]
fn a_regional_limit_acts_with_a_line_and_reserve() {
    let units =
        "unit,bus,max_mw,cost_linear,reserve_max_mw\ncoal,n,200,20,0\ngas,n,100,50,\nfar,s,200,25,0\noil,n,90,90,0\n";
    let tables = [
        ("buses", "bus,region,demand_share\nn,north,1\ns,south,0\n"),
        ("lines", "line,from_bus,to_bus,reactance_pu,limit_mw\nl,s,n,0.1,40\n"),
        ("units", units),
        ("emission_rates", "unit,pollutant,kg_per_mwh\ncoal,CO2,1000\nfar,CO2,1000\n"),
        ("reserve", &hourly("system", [30])),
    ];
    let sandbox = limited("", "north,CO2,hour,100000", [230], &tables);
    assert_near(sandbox.cost(""), 100.0 * 20.0 + 40.0 * 25.0 + 70.0 * 50.0 + 20.0 * 90.0, 1e-6);
    assert_all_near(&sandbox.emissions("multiplier"), &[0.07, 0.0], 1e-9);
    sandbox.assert_no_violation();
}

#[test]
fn a_missed_forecast_starts_a_clean_unit() {
    let units = "unit,bus,min_mw,max_mw,cost_linear,start_cost,initial_hours\n\
        coal,b,0,200,20,0,5\ngas,b,10,100,50,100,-5\n";
    let tables = [("units", units), ("demand_forecast", &hourly("system", [90, 90, 90]))];
    let sandbox = limited("", "system,CO2,hour,100000", [90, 140, 90], &tables);
    sandbox.cost("");
    assert_all_near(&sandbox.of_unit("gas", "output_mw"), &[0.0, 40.0, 0.0], 1e-6);
    assert_eq!(sandbox.events("quick_start").len(), 1);
}

/// The 20 MW that would be shed are little beside the reserve that the plan already lacks.
#[test]
fn a_plan_that_is_short_of_reserve_still_starts_a_unit_for_demand() {
    let units = "unit,bus,min_mw,max_mw,cost_linear,start_cost,initial_hours\n\
        coal,b,0,60,20,0,5\ngas,b,0,50,50,0,5\npeaker,b,10,50,90,50000,-5\n";
    let (forecast, reserve) = (hourly("system", [100; 4]), hourly("system", [1000; 4]));
    let tables = [("units", units), ("demand_forecast", &forecast), ("reserve", &reserve)];
    let sandbox = limited("[penalty]\nreserve = 1", "system,CO2,total,230000", [100, 130, 100, 100], &tables);
    sandbox.cost("");
    assert_eq!(sandbox.events("quick_start").len(), 1);
    assert!(sandbox.of_unit("peaker", "output_mw")[1] >= 20.0 - 1e-6);
}

/// Three starts fit in an hour, so 18 units that are all needed at hour 20 keep the limit if they start from hour 15 on.
#[test]
fn starts_that_would_pass_an_hourly_limit_together_are_spread() {
    let rows = |cells: &str| String::from_iter((0..18).map(|unit| format!("g{unit},{cells}\n")));
    let units = format!("unit,bus,max_mw,cost_linear,cost_fixed,initial_hours\n{}", rows("b,10,20,100,-5"));
    let rates = format!("unit,pollutant,kg_per_mwh,kg_per_start\n{}", rows("CO2,1,1000"));
    let demand_mw = (0..36).map(|hour| if hour < 20 { 0 } else { 180 });
    let sandbox = limited("", "system,CO2,hour,3500", demand_mw, &[("units", &units), ("emission_rates", &rates)]);
    sandbox.cost("");
    sandbox.assert_no_violation();
}
