//! PGLib-UC, PyPSA and RTS-GMLC, on synthetic sources small enough to solve by hand.

use crate::common::{Ran, Sandbox, assert_near};

/// `peak` has been off for 3 hours, so its start in the second hour, after 4, is of the dearer tier.
pub const INSTANCE: &str = r#"{"time_periods": 2, "demand": [60, 130], "reserves": [0, 5], "comment": "synthetic",
"thermal_generators": {
 "base": {"must_run": 1, "power_output_minimum": 20, "power_output_maximum": 100, "ramp_up_limit": 40, "ramp_down_limit": 40,
  "ramp_startup_limit": 100, "ramp_shutdown_limit": 100, "time_up_minimum": 1, "time_down_minimum": 1, "power_output_t0": 50,
  "unit_on_t0": 1, "time_up_t0": 9, "time_down_t0": 0, "startup": [{"lag": 1, "cost": 0}],
  "piecewise_production": [{"mw": 20, "cost": 200}, {"mw": 100, "cost": 1000}]},
 "peak": {"must_run": 0, "power_output_minimum": 10, "power_output_maximum": 50, "ramp_up_limit": 50, "ramp_down_limit": 50,
  "ramp_startup_limit": 50, "ramp_shutdown_limit": 50, "time_up_minimum": 1, "time_down_minimum": 1, "power_output_t0": 0,
  "unit_on_t0": 0, "time_up_t0": 0, "time_down_t0": 3, "startup": [{"lag": 1, "cost": 5}, {"lag": 4, "cost": 70}],
  "piecewise_production": [{"mw": 10, "cost": 500}, {"mw": 50, "cost": 2500}]}},
"renewable_generators": {"wind": {"power_output_minimum": [10, 0], "power_output_maximum": [10, 20]}}}"#;

pub const PYPSA: [(&str, &str); 8] = [
    (
        "snapshots.csv",
        ",snapshot,objective,stores,generators\n0,2030-01-01 00:00:00,2,2,2\n1,2030-01-01 02:00:00,1,1,1\n",
    ),
    ("buses.csv", "name,v_nom\na,100\nb,100\n"),
    ("lines.csv", "name,bus0,bus1,x,r,s_nom,s_max_pu\n0,a,b,10,1,100,0.3\n"),
    ("links.csv", "name,bus0,bus1,p_nom,efficiency\n0,a,b,10,1.5\n"),
    ("generators.csv", "Edited\nbus,name,p_nom,marginal_cost,capital_cost\na,cheap,100,10,5\nb,dear,100,50,5\n"),
    ("loads.csv", "name,bus\nd,b\n"),
    ("loads-p_set.csv", ",d\n0,25.0\n1,70.0\n"),
    ("shunt_impedances.csv", "name,bus,g\nz,a,0.1\n"),
];

pub const RTS_GMLC: [(&str, &str); 5] = [
    ("SourceData/bus.csv", "Bus ID,Bus Name,MW Load,Area\n11,Alpha,0,1\n12,Beta,5,1\n"),
    ("SourceData/branch.csv", "UID,From Bus,To Bus,X,Cont Rating\nA,11,12,0.1,500\n"),
    (
        "SourceData/gen.csv",
        "GEN UID,Bus ID,Unit Type,PMax MW,PMin MW,Min Down Time Hr,Min Up Time Hr,Ramp Rate MW/Min,Start Time Cold Hr,Start Time Warm Hr,\
         Start Heat Cold MBTU,Start Heat Warm MBTU,Start Heat Hot MBTU,Fuel Price $/MMBTU,Output_pct_0,Output_pct_1,Output_pct_2,HR_avg_0,HR_incr_1\n\
         steam,11,STEAM,100,40,2.2,1,5,9,5,30,20,10,2,0.4,1,NA,12000,9000\nsun,12,PV,30,0,0,0,0,0,0,0,0,0,0,0,0,NA,0,0\nspin,12,SYNC_COND,0,0\n",
    ),
    (
        "SourceData/timeseries_pointers.csv",
        "Simulation,Category,Object,Parameter,Data File\nDAY_AHEAD,Area,1,MW Load,../SERIES/day.csv\nDAY_AHEAD,Generator,sun,PMax MW,../SERIES/day.csv\nREAL_TIME,Area,1,MW Load,absent.csv\n",
    ),
    ("series/day.csv", "Year,Month,Day,Period,1,sun\n2030,1,1,1,60,0\n2030,1,1,2,100,30\n"),
];

/// Imports a format and source into `s`, runs that and asserts the cost. Gives the import's warnings.
#[track_caller]
pub fn assert_cost(sandbox: &Sandbox, import: &str, cost: f64) -> String {
    let imported = sandbox.run(&format!("import {import} --out s")).exits(0);
    sandbox.run("run s --out o").exits(0);
    assert_near(sandbox.summary("o")["total_cost"].as_f64().unwrap(), cost, 1e-6);
    imported.stderr
}

/// Imports `source` from among `files`, runs it and asserts the cost.
fn imports_at_cost(format: &str, source: &str, files: &[(&str, &str)], cost: f64) -> (Sandbox, Ran) {
    let sandbox = Sandbox::new();
    files.iter().for_each(|(name, text)| sandbox.write(&format!("in/{name}"), text));
    let imported = sandbox.run(&format!("import {format} {source} --out s")).exits(0);
    sandbox.run("run s --out o").exits(0);
    assert_near(sandbox.summary("o")["total_cost"].as_f64().unwrap(), cost, 1e-6);
    (sandbox, imported)
}

#[test]
fn pglib_uc_is_the_published_problem() {
    // base gives 50 and ramps to 90; peak starts and gives the last 20.
    let (sandbox, imported) =
        imports_at_cost("pglib-uc", "in/i.json", &[("i.json", INSTANCE)], 500.0 + 900.0 + 1000.0 + 70.0);
    imported.says("no such fields: comment");
    let settings = &sandbox.run("check s --json").json()["settings"];
    assert_eq!((&settings["commitment"]["step_hours"], &settings["penalty"]["reserve"]), (&2.into(), &1e6.into()));
    sandbox.write("short.json", INSTANCE.replace("[60, 130]", "[60]").replace("\"must_run\": 0,", ""));
    sandbox
        .run("import pglib-uc short.json --out t")
        .exits(2)
        .says("demand has 1 values")
        .says("generator `peak`: missing field `must_run`");
}

#[test]
fn pypsa_snapshots_last_their_weighting_and_nothing_is_dropped_in_silence() {
    // The line holds 30 MW and the link 10.
    let (sandbox, imported) = imports_at_cost("pypsa", "in", &PYPSA, 2.0 * 250.0 + 400.0 + 30.0 * 50.0);
    assert!(sandbox.read("s/units.csv").contains("\ncheap,a,"));
    imported
        .says("efficiency that is out of a link's range (links): 0")
        .says("columns of generators.csv: capital_cost")
        .says("files: shunt_impedances.csv")
        .says("0 link");
}

#[test]
fn rts_gmlc_costs_come_from_heat_rates() {
    // 40 MW burn 480 MMBtu and each further MW 9, at 2 each. Steam gives 60 and then 70 MW.
    let (sandbox, imported) =
        imports_at_cost("rts-gmlc", "in", &RTS_GMLC, 2.0 * (480.0 + 180.0) + 2.0 * (480.0 + 270.0));
    imported.says("synchronous condensers: spin").says("REAL_TIME").says("Bus Name");
    assert_eq!(sandbox.read("s/start_costs.csv"), "unit,after_off_h,cost\nsteam,3,20\nsteam,5,40\nsteam,9,60\n");
}

#[test]
fn rts_gmlc_heat_rates_can_be_priced_afresh() {
    // Steam gives 60 and then 70 MW, for 660 and 750 MMBtu.
    let sandbox = rts_gmlc(str::to_owned, &[]);
    assert_cost(&sandbox, "rts-gmlc in --heat-rates", 2.0 * (660.0 + 750.0));
    sandbox.write("dear/fuel_prices.csv", "time,steam\n2019-01-01 00:00,3\n");
    sandbox.run("run s --with dear --out dearer").exits(0);
    assert!((sandbox.summary("dearer")["total_cost"].as_f64().unwrap() - 3.0 * (660.0 + 750.0)).abs() < 1e-6);
}

/// RTS_GMLC, but for what `change` does to `gen.csv`, and with `files` added.
fn rts_gmlc(change: impl Fn(&str) -> String, files: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new();
    RTS_GMLC.iter().chain(files).for_each(|(name, text)| sandbox.write(&format!("in/{name}"), text));
    sandbox.write("in/SourceData/gen.csv", change(RTS_GMLC[2].1));
    sandbox
}

#[test]
fn rts_gmlc_placeholders_are_no_data_and_only_eligible_kinds_hold_reserve() {
    let reserves = "Reserve Product,Eligible Regions,Eligible Device SubCategories\nSpin_Up_R1,1,\"(Gas CT,Coal)\"\n";
    let sandbox = rts_gmlc(
        |units| units.replace("5,9,5,30,20,10", "5,9999,9999,30,0,9999"),
        &[("SourceData/reserves.csv", reserves)],
    );
    sandbox.run("import rts-gmlc in --out s").exits(0);
    assert_eq!(sandbox.read("s/start_costs.csv"), "unit,after_off_h,cost\nsteam,3,60\n");
    assert!(
        sandbox
            .read("s/units.csv")
            .contains("ramp_down_mw,reserve_max_mw,maintenance_h\nsteam,11,thermal,40,100,1,3,300,300,0,")
    );
}
