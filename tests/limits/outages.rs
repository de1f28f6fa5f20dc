//! What a known outage will need, long after the first window, is kept for it.

use crate::common::{Sandbox, assert_near, hourly, time};

/// 100 MW for five days behind one line. Power from `far` costs 30 for two days and then 10, and cannot arrive in
/// five hours of the last day. `near` has 600 MWh, free, of which those hours need 500.
fn cost_with(near: &[(&str, String)], outage: &(&str, String)) -> f64 {
    let sandbox = Sandbox::new();
    let (demand, adders) = (hourly("system", [100; 120]), format!("time,far\n{},20\n{},0\n", time(0), time(48)));
    let grid = [
        ("buses", "bus,demand_share\na,0\nb,1\n"),
        ("lines", "line,from_bus,to_bus,reactance_pu,limit_mw\ntie,a,b,0.1,200\n"),
        ("demand", &demand),
        ("cost_adders", &adders),
    ];
    let own = near.iter().chain([outage]).map(|(table, text)| (*table, &text[..]));
    sandbox.scenario("s", "", &Vec::from_iter(grid.into_iter().chain(own)));
    let cost = sandbox.cost("");
    sandbox.assert_no_violation();
    cost
}

#[test]
fn a_lake_a_budget_and_a_cap_are_kept_for_it() {
    let units = |near: &str| {
        let columns =
            "unit,bus,kind,max_mw,cost_linear,charge_max_mw,storage_mwh,storage_initial_mwh,storage_final_mwh";
        ("units", format!("{columns}\nfar,a,thermal,300,10,,,,\nnear,b,{near}\n"))
    };
    let kinds = [
        vec![units("storage,100,0,0,600,600,0")],
        vec![
            units("hydro,100,0,,,,"),
            ("energy_budgets", format!("unit,start,end,max_mwh\nnear,{},{},600\n", time(0), time(120))),
        ],
        vec![
            units("thermal,100,0,,,,"),
            ("emission_rates", "unit,pollutant,kg_per_mwh\nnear,CO2,1000\n".into()),
            ("emission_limits", "region,pollutant,period,limit_kg\nsystem,CO2,total,600000\n".into()),
        ],
    ];
    let (start, end) = (time(101), time(106));
    let outages = [
        ("maintenance", format!("unit,start,end\nfar,{start},{end}\n")),
        ("maintenance", format!("line,start,end\ntie,{start},{end}\n")),
        ("line_limits", format!("time,tie\n{},200\n{start},0\n{end},200\n", time(0))),
    ];
    for (near, outage) in kinds.iter().flat_map(|near| outages.iter().map(move |outage| (near, outage))) {
        assert_near(cost_with(near, outage), 30.0 * (4800.0 - 100.0) + 10.0 * (7200.0 - 500.0), 1.0);
    }
}

/// For ten days `gas` costs 100 and then 20, and serves the usual 100 MW. Demand is 150 MW in the `tight` hours.
fn unserved_mwh(units: &str, tight: std::ops::Range<usize>, table: (&str, String)) -> f64 {
    let columns = "unit,bus,kind,max_mw,cost_linear,charge_max_mw,storage_mwh,storage_initial_mwh,storage_final_mwh";
    let (sandbox, units) = (Sandbox::new(), format!("{columns}\ngas,b,thermal,100,20,,,,\n{units}\n"));
    let demand = hourly("system", (0..240).map(|hour| if tight.contains(&hour) { 150 } else { 100 }));
    let adders = format!("time,gas\n{},80\n{},0\n", time(0), time(120));
    sandbox.scenario("s", "", &[("units", &units), ("demand", &demand), ("cost_adders", &adders), (table.0, &table.1)]);
    sandbox.cost("");
    sandbox.summary("o")["unserved_mwh"].as_f64().unwrap()
}

#[test]
fn a_lake_keeps_it_on_top_of_its_final_level_and_before_later_inflow() {
    let inflow = |mwh: u32| ("inflow", hourly("lake", (0..240).map(|hour| if hour >= 205 { mwh } else { 0 })));
    assert_near(unserved_mwh("lake,b,storage,100,0,0,9000,5000,3000", 180..204, inflow(0)), 0.0, 1e-3);
    assert_near(unserved_mwh("lake,b,storage,100,0,0,9000,2000,0", 180..204, inflow(100)), 0.0, 1e-3);
}

#[test]
fn a_battery_is_not_counted_on_for_more_than_it_holds() {
    // The spell lacks 1,200 MWh, and the battery holds 400.
    let budget = ("energy_budgets", format!("unit,start,end,max_mwh\ndam,{},{},2000\n", time(0), time(240)));
    let units = "dam,b,hydro,100,0,,,,\nbattery,b,storage,50,0,50,400,400,400";
    assert_near(unserved_mwh(units, 180..204, budget), 0.0, 1e-3);
}
