//! Adequacy with maintenance, variable output, storage, budgets and the network.

use crate::{
    assert_agrees,
    common::{Sandbox, assert_near, hourly, time},
    mean,
};

/// Hours and MWh lost in the one sample of a scenario without chance.
fn loss(sandbox: &Sandbox, flags: &str) -> (f64, f64) {
    let ran = sandbox.run(&format!("study s --mode adequacy --samples 1 --out o --json {flags}"));
    let summary = ran.exits(0).says("every sample is the same").json();
    (mean(&summary["lolh"]), (mean(&summary["eue_mwh"]) * 1e4).round() / 1e4)
}

#[test]
fn sampling_agrees_with_convolution() {
    let sandbox = Sandbox::new();
    let units =
        "unit,bus,kind,max_mw,mttf_h,mttr_h\na,b,,100,90,10\nc,b,,60,50,5\nd,b,,80,70,9\nw,b,variable,40,30,3\n";
    let tables = [
        ("buses", "bus,region,demand_share\nb,north,1\nc,south,2\n"),
        ("units", units),
        ("demand", &hourly("system", (0..240).map(|hour| 110 + 3 * (hour % 24)))),
        ("max_output", &hourly("w", (0..240).map(|hour| hour % 41))),
        ("maintenance", &format!("unit,start,end\nc,{},{}\n", time(100), time(150))),
    ];
    let settings =
        "[uncertainty]\ndemand_level_sigma = 0.05\ndemand_hourly_sigma = 0.05\ndemand_region_correlation = 0.3";
    sandbox.scenario("s", settings, &tables);
    let exact = sandbox.run("estimate s --json").exits(0).json();
    let sampled = sandbox.run("study s --mode adequacy --samples 20000 --seven-steps --json").exits(0).json();
    for key in ["lolh", "eue_mwh", "lole_days"] {
        assert_agrees(&sampled[key], exact[key].as_f64().unwrap());
    }
}

#[test]
fn storage_carries_spare_energy_to_a_shortage() {
    let sandbox = Sandbox::new();
    let units = "unit,bus,kind,max_mw,storage_mwh,storage_initial_mwh,charge_max_mw,efficiency\n\
                 gas,b,,100,,,,\nbattery,b,storage,25,40,4,20,0.8\n";
    let demand = hourly("system", [50, 90, 130, 110, 0, 0, 0, 0, 120, 125]);
    sandbox.scenario("s", "", &[("units", units), ("demand", &demand)]);
    // 4 + 16 + 8 MWh meet 25 of 30 and 3 of 10; then a full 40 meets 20 and 20 of 25.
    assert_eq!(loss(&sandbox, ""), (3.0, 5.0 + 7.0 + 5.0));
    assert_eq!(mean(&sandbox.summary("o")["loss_events"]), 2.0);
}

#[test]
fn the_longest_lasting_store_goes_first_with_or_without_a_network() {
    let sandbox = Sandbox::new();
    let units = "unit,bus,kind,max_mw,storage_mwh,storage_initial_mwh,charge_max_mw\n\
                 a,c,storage,10,10,10,10\nlong,c,storage,10,30,30,10\nz,c,storage,10,10,10,10\ngas,b,,500,,,\n";
    let tables = [
        ("buses", "bus,demand_share\nb,0\nc,1\n"),
        ("lines", "line,from_bus,to_bus,reactance_pu,limit_mw\nl,b,c,0.1,100\n"),
        ("units", units),
        ("demand", &hourly("system", [110, 110, 130])),
    ];
    sandbox.scenario("s", "", &tables);
    assert_eq!(loss(&sandbox, ""), (0.0, 0.0));
    sandbox.write("s/units.csv", units.replace("500", "100"));
    assert_eq!(loss(&sandbox, "--set network.model=copperplate"), (0.0, 0.0));
}

#[test]
fn a_budget_is_kept_for_shortages_until_it_is_spent() {
    let sandbox = Sandbox::new();
    let budgets = format!("unit,start,end,max_mwh\ndam,{},{},50\n", time(0), time(4));
    let units = "unit,bus,kind,max_mw\ngas,b,,100\ndam,b,hydro,40\n";
    let demand = hourly("system", [90, 130, 130, 110, 135]);
    sandbox.scenario("s", "", &[("units", units), ("energy_budgets", &budgets), ("demand", &demand)]);
    assert_eq!(loss(&sandbox, ""), (2.0, 20.0));
}

fn triangle(sandbox: &Sandbox, shift_deg: f64) {
    let lines = format!(
        "line,from_bus,to_bus,reactance_pu,limit_mw,shift_deg\ndirect,g,d,0.1,60,{shift_deg}\none,g,m,0.1,80,\ntwo,m,d,0.1,80,\n"
    );
    let tables = [
        ("buses", "bus,region,demand_share\ng,plant,0\nm,plant,0\nd,city,1\n"),
        ("lines", &lines),
        ("units", "unit,bus,max_mw\na,g,500\n"),
        ("demand", &hourly("system", [80, 120, 150])),
    ];
    sandbox.scenario("s", "", &tables);
}

#[test]
fn each_network_model_delivers_what_its_laws_allow() {
    let sandbox = Sandbox::new();
    triangle(&sandbox, 0.0);
    // Two thirds of any transfer take the direct line, so 90 MW arrive; freely routed, 140 MW.
    assert_eq!(loss(&sandbox, ""), (2.0, 30.0 + 60.0));
    assert_near(sandbox.table("o", "risk_by_region").only("region", "city").numbers("eue_mwh")[0], 90.0, 1e-6);
    assert_eq!(loss(&sandbox, "--set network.model=transport"), (1.0, 10.0));
    assert_eq!(loss(&sandbox, "--set network.model=copperplate"), (0.0, 0.0));
    // A shift of 0.03 rad drives 10 MW round the loop against the direct line, so 105 MW arrive.
    triangle(&sandbox, 0.03f64.to_degrees());
    assert_eq!(loss(&sandbox, ""), (2.0, 15.0 + 45.0));
}

#[test]
fn a_line_outage_cuts_off_a_bus() {
    let sandbox = Sandbox::new();
    triangle(&sandbox, 0.0);
    let (start, end) = (time(0), time(1));
    sandbox.write("s/outages.csv", format!("line,start,end\ndirect,{start},{}\ntwo,{start},{end}\n", time(2)));
    assert_eq!(loss(&sandbox, ""), (3.0, 80.0 + 40.0 + 60.0));
}

#[test]
fn regions_behind_one_limit_share_the_loss() {
    let sandbox = Sandbox::new();
    let tables = [
        ("buses", "bus,region,demand_share\ng,plant,0\ne,east,1\nw,west,1\n"),
        ("lines", "line,from_bus,to_bus,reactance_pu,limit_mw\nfeed,g,e,0.1,150\ntie,e,w,0.1,\n"),
        ("units", "unit,bus,max_mw\na,g,500\n"),
        ("demand", &hourly("system", [200])),
    ];
    sandbox.scenario("s", "", &tables);
    assert_eq!(loss(&sandbox, ""), (1.0, 50.0));
    assert_near(sandbox.table("o", "risk_by_region").only("region", "west").numbers("eue_mwh")[0], 25.0, 1e-4);
}

#[test]
fn it_stops_at_the_first_count_that_is_precise_enough() {
    let sandbox = Sandbox::new();
    let units = "unit,bus,max_mw,mttf_h,mttr_h\na,b,100,90,10\n";
    sandbox.scenario("s", "", &[("units", units), ("demand", &hourly("system", [50; 48]))]);
    let study = |flags: &str| sandbox.run(&format!("study s --mode adequacy --json {flags}")).exits(0);
    let precision = |summary: &serde_json::Value| summary["lolh"]["stderr"].as_f64().unwrap() / mean(&summary["lolh"]);
    let stopped = study("--until-stderr 0.05 --threads 2").json();
    let count = stopped["samples"].as_u64().unwrap();
    assert!(precision(&stopped) <= 0.05 && precision(&study(&format!("--samples {}", count - 1)).json()) > 0.05);
    assert_eq!(stopped, study("--until-stderr 0.05 --threads 1").json());
    assert_eq!(study("--until-stderr 0.001 --samples 200").says("was not met").json()["samples"], 200);
}

#[test]
fn a_unit_that_must_draw_power_adds_to_demand() {
    let sandbox = Sandbox::new();
    let tables = [
        ("buses", "bus,demand_share\na,1\nb,0\n"),
        ("lines", "line,from_bus,to_bus,reactance_pu,limit_mw\ntie,a,b,0.1,200\n"),
        ("units", "unit,bus,min_mw,max_mw,must_run\ng,a,0,120,\npump,b,-50,-50,true\n"),
        ("demand", &hourly("system", [100; 24])),
    ];
    sandbox.scenario("s", "", &tables);
    for model in ["dc", "copperplate"] {
        assert_eq!(loss(&sandbox, &format!("--set network.model={model}")), (24.0, 24.0 * 30.0));
    }
    let estimate = sandbox.run("estimate s --out e --json").exits(0).says("units that draw power").json();
    assert_near(estimate["eue_mwh"].as_f64().unwrap(), 24.0 * 30.0, 1e-6);
}

#[test]
fn part_of_a_period_has_its_share_of_a_budget() {
    let sandbox = Sandbox::new();
    let tables = [
        ("units", "unit,bus,kind,max_mw,cost_linear\ng,b,thermal,100,10\ndam,b,hydro,50,0\n"),
        ("energy_budgets", &format!("unit,start,end,max_mwh\ndam,{},{},1200\n", time(0), time(96))),
        ("demand", &hourly("system", [120; 96])),
    ];
    sandbox.scenario("s", "", &tables);
    assert_eq!(loss(&sandbox, "--hours 24").1, 24.0 * 20.0 - 300.0);
    let estimate = sandbox.run("estimate s --hours 24 --out e --json").exits(0).json();
    assert_near(estimate["hydro"]["budgets"][0]["energy_mwh"].as_f64().unwrap(), 300.0, 1e-3);
}

#[test]
fn water_that_would_be_spilled_charges_a_battery() {
    // For 20 hours nothing else is spare. The last four need the lake's 50 MW and the battery's 40.
    let sandbox = Sandbox::new();
    let units = "unit,bus,kind,max_mw,storage_mwh,storage_initial_mwh,charge_max_mw\n\
                 g,b,thermal,50,,,\nlake,b,storage,50,100,100,0\nbattery,b,storage,40,160,0,40\n";
    let demand = hourly("system", (0..24).map(|hour| if hour < 20 { 50 } else { 140 }));
    sandbox.scenario("s", "", &[("units", units), ("demand", &demand), ("inflow", &hourly("lake", [50; 24]))]);
    assert_eq!(loss(&sandbox, ""), (0.0, 0.0));
}
