//! What headers say is read: units, totals, ends of hours, and the columns that a setting picks.

use serde_json::Value;

use crate::common::{Sandbox, hourly, time};
use crate::{UNITS, fingerprint, refused, scenario};

fn checked(settings: &str, demand: &str) -> Value {
    scenario(settings, &[("demand", demand)]).run("check s --json").exits(0).json()
}

#[track_caller]
fn assert_mwh(demand: &str, mwh: f64) {
    assert_eq!(checked("", demand)["demand_mwh"], mwh, "{demand}");
}

/// Checks `s` with the first setting that its first error offers.
#[track_caller]
fn as_advised(sandbox: &Sandbox, error_lines: usize) -> Value {
    let errors = sandbox.run("check s").exits(2).stderr;
    assert!(errors.lines().count() <= error_lines, "{errors}");
    let first = errors.lines().find(|line| line.contains(".csv")).unwrap();
    let setting = first.split("--set \"").nth(1).and_then(|rest| rest.split('"').next()).expect(first);
    sandbox.run_with(&["check", "s", "--json", "--set", setting]).exits(0).json()
}

#[test]
fn power_is_converted_wherever_its_unit_is_stated() {
    for header in [
        "Load (GW)",
        "load_gw",
        "north [in GW]",
        "LoadGW",
        "GW",
        "Load in gigawatts",
        "Actual Total Load [GW] - BZN|XX",
    ] {
        assert_mwh(&hourly(header, [1.5, 2.0]), 3500.0);
    }
    assert_mwh(&hourly("north (K W)", [500, 1500]), 2.0);
    assert_mwh(&hourly("north (kW),south (만kW)", ["500,2"; 2]), 41.0);
    assert_mwh(&hourly("region,Load (GW)", ["north,1.5"; 2]), 3000.0);
    assert_mwh(&hourly("region,demand_kw", ["north,1500"; 2]), 3.0);
    assert_mwh(&hourly("region,value,unit", ["north,1.5,GW"; 2]), 3000.0);
    assert_mwh(&hourly("north", [1.5, 2.0]).replacen('\n', "\n,GW\n", 1), 3500.0);
    assert_mwh(&format!("Demand (unit: kW)\n{}", hourly("north", [1500, 2000])), 3.5);
    for header in ["Load (1000 kW)", "Load (GWh/d)", "Load (MW x 10)", "Load (kVA)", "Load [%]", "Load (p.u.)"] {
        refused("", &[("demand", &hourly(header, [1, 2]))]).says("(MW)");
        refused("", &[("demand", &hourly(&format!("region,{header}"), ["north,1"; 2]))]).says("state their unit");
    }
    refused("", &[("demand", &hourly("region,value,unit", ["north,1.5,GJ"; 2]))]).says("state their unit");
    let picked = "[input.demand]\ncolumns = [\"value as system\"]";
    assert_eq!(checked(picked, &hourly("value,value-units", ["1.5,gigawatthours"; 2]))["demand_mwh"], 3000.0);
    let stated = "[input.demand]\ncolumns = [\"Load as system (GW)\"]";
    assert_eq!(checked(stated, &hourly("Load", [1, 2]))["demand_mwh"], 3000.0);
}

#[test]
fn the_advice_prefers_a_column_with_a_unit_and_takes_clock_times_for_times() {
    let by_area = "time,LOAD_TYPE,AREA,MW\n2030-01-01 00:00,0,north,5\n2030-01-01 00:00,0,south,7\n";
    assert_eq!(as_advised(&scenario("", &[("demand", by_area)]), 9)["demand_mwh"], 12.0);
    assert_mwh("Date,Heures,north\n2030-01-01,00:00,4\n2030-01-01,00:30,6\n", 5.0);
}

#[test]
fn a_name_that_looks_like_a_unit_is_a_name() {
    let buses = "bus,region,demand_share\n1,GW,1\n2,SUB_KW,1\n";
    let sandbox = scenario("", &[("buses", buses), ("demand", &hourly("GW,SUB_KW", ["1,20"; 2]))]);
    assert_eq!(sandbox.run("check s --json").exits(0).json()["demand_mwh"], 42.0);
}

#[test]
fn energy_in_a_shorter_step_is_added_up() {
    let quarters = |header: &str| {
        let rows = ["00", "15", "30", "45"].map(|minute| format!("2030-01-01 00:{minute},100\n"));
        format!("time,{header}\n{}", rows.concat())
    };
    assert_mwh(&quarters("Load [MWh]"), 400.0);
    assert_mwh(&quarters("Load (Kilowatt-hours)"), 0.4);
    assert_mwh(&quarters("north\n,kWh"), 0.4);
    assert_mwh(&quarters("Load (MWh/h)"), 100.0);
    assert_mwh(&format!("{}2030-01-01 01:00,7\n2030-01-01 02:00,9\n", quarters("Load [MWh]")), 416.0);
}

#[test]
fn tables_of_records_are_converted_too() {
    let loaded = |units: &str, flags: &str| fingerprint(&scenario(flags, &[("units", units)]), "");
    let clean = loaded("unit,bus,min_mw,max_mw\ng,1,0.5,3000\nh,1,0,1000\n", "");
    assert_eq!(loaded("unit,bus,Min (kW),max_gw\ng,1,500,3\nh,1,0,1\n", ""), clean);
    assert_eq!(loaded("unit,bus,min_mw,max_mw\n,,kW,GW\ng,1,500,3\nh,1,0,1\n", ""), clean);
    let picks = "[input.units]\ncolumns = [\"Name as unit\", \"P (GW) as max_mw\"]";
    assert_eq!(loaded("Name,Owner,bus,min_mw,P (GW)\ng,x,1,0.5,3\nh,y,1,0,1\n", picks), clean);
    for units in ["max_mw,cost_linear ($/kWh)\ng,1,5,1", "max_mw,ramp_up_mw\n,,MW,MW/min\ng,1,5,1", "Max (GWh)\ng,1,5"]
    {
        refused("", &[("units", &format!("unit,bus,{units}\n"))]);
    }
}

#[test]
fn a_total_is_not_added_to_its_parts() {
    for total in ["system", "All zones"] {
        let demand = hourly(&format!("north,south,{total}"), ["60,40,100", "70.2,50.2,120"]);
        let summary =
            scenario("", &[("demand", &demand)]).run("check s --json").exits(0).says("is the total of 2").json();
        assert_eq!(summary["demand_mwh"], 220.4);
    }
    let by_chance = scenario("", &[("demand", &hourly("north,south,system", ["60,40,100"; 2]))]);
    assert_eq!(by_chance.run("check s --json --set input.totals=add").exits(0).json()["demand_mwh"], 400.0);
    let one_region = "bus,region,demand_share\n1,all,1\n2,all,1\n";
    let nested = scenario("", &[("buses", one_region), ("demand", &hourly("1,2,all", ["6,4,10"; 2]))]);
    assert_eq!(nested.run("check s --json").exits(0).json()["demand_mwh"], 20.0);
    assert_mwh(&hourly("north,south,system", ["60,40,500"; 2]), 1200.0);
    let with_losses = scenario("", &[("demand", &hourly("north,south,system", ["60,40,104"; 2]))]);
    with_losses.run("check s").exits(0).says("if it is their total");
}

#[test]
fn what_is_left_out_or_out_of_scale_is_named() {
    scenario("", &[("demand", &hourly("north", [1, 2]))]).run("check s").exits(0).says("no column covers south");
    for (mw, words) in [(0.9, "values of wind stay near 1"), (250_000.0, "values of wind rise far above")] {
        scenario("", &[("max_output", &hourly("wind", [0.0, mw, 0.4]))]).run("check s").exits(0).says(words);
    }
    assert_eq!(scenario("", &[("max_output", &hourly("wind", [0, 310, 1]))]).run("check s").exits(0).stderr, "");
}

#[test]
fn a_header_may_say_that_times_are_ends() {
    let start = |header: &str| {
        checked("", &format!("{header},system\n2030-01-01 06:00,1\n2030-01-01 07:00,1\n"))["start"].clone()
    };
    for header in ["Time at End of Hour", "period_end", "periodEnd", "End", "Zeit bis"] {
        assert_eq!(start(header), "2030-01-01 05:00", "{header}");
    }
    let with_units = "period_end,system\n,MW\n2030-01-01 06:00,1\n2030-01-01 07:00,1\n";
    assert_eq!(checked("", with_units)["start"], "2030-01-01 05:00");
    for header in ["period_start", "Weekend time", "Time (from start to end)"] {
        assert_eq!(start(header), "2030-01-01 06:00", "{header}");
    }
}

#[test]
fn the_first_error_gives_the_setting_that_reads_the_file() {
    let spare = hourly("Area,Forecast,Actual demand,Price", vec!["X,9,2,n/a"; 500]);
    assert_eq!(as_advised(&scenario("", &[("demand", &spare)]), 1)["demand_mwh"], 1000.0);
    let beside = hourly("north,south,Price", vec!["1,2,n/a"; 500]);
    assert_eq!(as_advised(&scenario("", &[("demand", &beside)]), 1)["demand_mwh"], 1500.0);

    let rows: String =
        (0..500).map(|row| format!("{},{},{},5\n", time(row / 2), ["north", "south"][row % 2], row % 2 + 1)).collect();
    let long = format!("time,Zone,Demand (GW),Wind\n{rows}");
    assert_eq!(as_advised(&scenario("", &[("demand", &long)]), 1)["demand_mwh"], 750_000.0);
    let one_zone = "[input.demand]\ncolumns = [\"Demand (GW) as system\", \"Zone = south\"]";
    assert_eq!(checked(one_zone, &long)["demand_mwh"], 500_000.0);

    let units = UNITS.replace("unit,", "Unit name,").replace('\n', ",x\n");
    assert_eq!(as_advised(&scenario("", &[("units", &units)]), 3)["units"], 3);
    refused("[input.demand]\ncolumns = [\"system\", \"suoth\"]", &[])
        .says("lists `suoth`, but the columns are time, system");
    refused("[input]\ncolumns = [\"system\"]", &[]).says("input.demand.columns");
}

#[test]
fn a_star_keeps_the_columns_that_are_not_listed() {
    let demand = hourly("N,south", ["1,2"; 2]);
    assert_eq!(checked("[input.demand]\ncolumns = [\"N as north\", \"*\"]", &demand)["demand_mwh"], 6.0);
    assert_eq!(checked("[input.demand]\ncolumns = [\"N as north\"]", &demand)["demand_mwh"], 2.0);
}
