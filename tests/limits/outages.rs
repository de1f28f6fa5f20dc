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
