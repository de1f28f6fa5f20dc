//! Bad input is refused with its place and its remedy, all at once.

use crate::common::{Sandbox, hourly};
use crate::{UNITS, fingerprint, refused, scenario};

#[test]
fn every_problem_is_listed_at_once_with_its_place() {
    let units = "unit,bus,min_mw,max_mw,min_upp_h\ncoal,1,50,20,\n\ngas,22,0,many,\ncoal,1,0,5,\n";
    let demand = "time,nrth\n2030-01-01 00:00,NaN\n2030-01-01 02:00,1\n2030-01-01 02:00,\n";
    let outages = "unit,start,end\ncole,2030-01-02,2030-01-01\n";
    refused(
        "[commitment]\nstep_hour = 4\neffort = \"fats\"",
        &[("units", units), ("demand", demand), ("outages", outages)],
    )
    .says("line 5: unknown setting `commitment.step_hour`; the nearest valid one is `commitment.step_hours`")
    .says("line 6: commitment.effort: `fats` is not one of")
    .says("units.csv, row 1, column min_upp_h: unknown column; the nearest valid one is `min_up_h`")
    .says("units.csv, row 2, column min_mw: unit `coal`: min_mw (50) is above max_mw (20)")
    .says("units.csv, row 4, column bus: unit `gas`: there is no bus named `22`; the nearest is `2`")
    .says("units.csv, row 4, column max_mw: unit `gas`: `many` is not a number")
    .says("units.csv, row 5, column unit: `coal` is a duplicate of row 2")
    .says("demand.csv, row 1, column nrth: there is no region or bus named `nrth`; the nearest is `north`")
    .says("demand.csv, row 2, column nrth: `NaN` is not a number")
    .says("demand.csv, row 3, column time: there is a gap before this row: 1 hour missing from 2030-01-01 01:00")
    .says("demand.csv, row 4, column time: 2030-01-01 02:00 is a duplicate of row 3")
    .says("demand.csv, row 4, column nrth: the value is blank")
    .says("outages.csv, row 2, column unit: there is no unit named `cole`; the nearest is `coal`");
}

#[test]
fn one_fault_gives_one_error() {
    let curves = "unit,mw,cost\ncoal,100,1\ncoal,1200.5,9\n";
    for units in [UNITS.replace("1200.5", "x"), UNITS.replace("max_mw", "min_mw").replace("unit,", "name,")] {
        let errors = refused("", &[("units", &units), ("cost_curves", curves)]).stderr;
        assert!(!errors.contains("cost_curves"), "{errors}");
    }
}

#[test]
fn each_rule_on_units_is_enforced() {
    for (columns, values, message) in [
        ("initial_hours,initial_mw", "5,101", "column initial_mw: unit `g`: 101 is above max_mw (100)"),
        ("initial_mw", "101", "unit `g`: 101 is above max_mw"),
        ("min_mw,initial_hours,initial_mw", "10,5,4", "the unit is on, so 4 must be from min_mw"),
        ("initial_hours,initial_mw", "-5,4", "the unit is off"),
        ("initial_hours", "0", "neither on nor off"),
        ("cost_quadratic", "-0.1", "column cost_quadratic: unit `g`: -0.1 is out of range"),
        ("ramp_up_mw", "1e30", "leave it blank for no limit"),
        ("cost_linear", "inf", "`inf` is not a number"),
        ("mttf_h", "900", "needs mttr_h"),
        ("must_run", "maybe", "neither true nor false"),
        ("kind", "battery", "is not one of `thermal`"),
        ("kind", "storage", "column storage_mwh: unit `g`: a storage unit needs"),
        ("kind,storage_mwh,charge_max_mw,efficiency", "storage,5,5,85", "at most 1"),
        ("kind,storage_mwh,charge_max_mw,storage_initial_mwh", "storage,5,5,6", "6 is above storage_mwh"),
        ("fuel", "\"coal", "never closed"),
        ("cost_linear", "1,200", "5 values stand under 4 headers"),
        ("min_mw (kVA)", "5", "unknown column"),
    ] {
        refused("", &[("units", &format!("unit,bus,max_mw,{columns}\ng,1,100,{values}\n"))]).says(message);
    }
}

#[test]
fn each_rule_on_other_tables_is_enforced() {
    let line = |row: &str| format!("line,from_bus,to_bus,reactance_pu\n{row}\n");
    let curve = |points: &str| format!("unit,mw,cost\n{points}\n");
    for (table, text, message) in [
        ("lines", line("a,1,2,0"), "line `a`: an ac line cannot have zero reactance"),
        ("lines", line("a,1,2,"), "needs a reactance"),
        ("lines", line("a,1,1,0.1"), "a line must join two buses"),
        ("lines", line("a,1,2,0.1\nb,1,2,-0.1"), "negative reactances (b) cancel the others"),
        ("buses", "bus\n1\n2\n".into(), "no demand_share"),
        (
            "cost_curves",
            curve("gas,0,0\ngas,1200,90000\ngas,2400,100000"),
            "row 3, column cost: unit `gas`: the curve is not convex",
        ),
        ("cost_curves", curve("gas,0,0\ngas,2000,9"), "short of max_mw (2400)"),
        ("start_costs", "unit,after_off_h,cost\ngas,2,5\ngas,2,6\n".into(), "duplicate of row 2"),
        ("max_output", hourly("wind", [1, 2]), "but the horizon is 2030-01-01 00:00 to 2030-01-01 02:00"),
        ("max_output", hourly("wind,WIND", ["1,1"; 3]), "`WIND` is a duplicate of `wind`"),
        ("min_output", hourly("wind", [0, 301, 0]), "row 3, column wind: the minimum, 301 MW, is above the maximum"),
        ("reserve", hourly("north", [1, -2, 3]), "row 3, column north: -2 is out of range"),
        ("reserve", hourly("1", [1, 2, 3]), "there is no region named `1`"),
        ("maintenance", "unit,start,end\ngas,2030-01-02,2030-01-02\n".into(), "not after its start"),
        ("maintenance", "unit,start_week\ngas,2\n".into(), "give `end` or `weeks`"),
        ("outages", "unit,line,start,end\ngas,tie,2030-01-01,2030-01-02\n".into(), "either a unit or a line"),
        ("emission_rates", "unit,pollutant,kg_per_mwh\ngas,CO2,-1\n".into(), "-1 is out of range"),
        (
            "emission_limits",
            "region,pollutant,period,limit_kg\nnorth,CO2,day,1\n".into(),
            "no pollutant in emission_rates named `CO2`",
        ),
        ("units", String::new(), "units.csv: the file is empty"),
    ] {
        refused("", &[(table, &text)]).says(message);
    }
    let beyond_curve = [("cost_curves", &*curve("gas,0,0\ngas,2400,9")), ("max_output", &*hourly("gas", [5, 2500, 5]))];
    refused("", &beyond_curve).says("max_output.csv, row 3, column gas: 2500 MW is beyond the unit's cost curve");
}

#[test]
fn settings_and_flags_are_checked() {
    let sandbox = scenario("", &[]);
    for (flags, message) in [
        ("--set commitment.step_hours=0", "a whole number from 1 to 8784"),
        ("--set penalty.unserved=-1", "0 or more"),
        ("--set effort=fast", "the nearest valid one is `commitment.effort`"),
        ("--set network.model", "section.key=value"),
        ("--set horizon.time_zone=Asia/Soul", "the nearest is `Asia/Seoul`"),
        ("--set format=2", "newer than this version reads"),
        ("--from 2031-01-01", "outside the demand table"),
        ("--from 2030-01-01T00:30", "not the start of an hour"),
        ("--hours 4", "at most 3 fit"),
        ("--hours 0", "at least 1 hour"),
        ("--demand absent.csv", "absent.csv: cannot be read"),
    ] {
        sandbox.run(&format!("check s {flags}")).exits(2).says(message);
    }
    sandbox.run("check s --set commitment.solver=milp").exits(if cfg!(feature = "milp") { 0 } else { 2 });
    refused("[network\n", &[]).says("scenario.toml, line 4: `[network` is not valid TOML");
    sandbox.write("s/units.xlsx", "");
    sandbox.run("check s").exits(2).says("are both the units table");
    sandbox.run("check absent").exits(2).says("cannot read this scenario folder");
}

#[test]
fn what_is_unusual_but_valid_loads() {
    let units = "unit,bus,kind,min_mw,max_mw,cost_linear,min_up_h,note\npump,1,thermal,-50,-10,-5,2.5,old\nsun,2,variable,0,9,0,4,\n";
    let nearly_straight = "unit,mw,cost\npump,-50,1000\npump,-30,1333.34\npump,-10,1666.67\n";
    let sandbox = scenario("", &[("units", units), ("cost_curves", nearly_straight), ("outage", "")]);
    sandbox
        .run("check s")
        .exits(0)
        .says("min_up_h is ignored for sun")
        .says("rounded up")
        .says("outage.csv is not read")
        .says("demand is above");
    scenario("[network]\nmodel = \"transport\"", &[("lines", "line,from_bus,to_bus\na,1,2\n")]).run("check s").exits(0);
}

#[test]
fn the_horizon_follows_settings_then_flags() {
    let sandbox =
        scenario("[horizon]\nstart = 2030-01-01T05:00:00\nhours = 10", &[("demand", &hourly("system", 0..48))]);
    for (flags, start, hours) in [
        ("", "05:00", 10),
        ("--hours 2", "05:00", 2),
        ("--from 2030-01-01T08:00", "08:00", 7),
        ("--from 2030-01-01T20:00", "20:00", 10),
    ] {
        let summary = sandbox.run(&format!("check s --json {flags}")).exits(0).json();
        assert_eq!((&summary["start"], &summary["hours"]), (&format!("2030-01-01 {start}").into(), &hours.into()));
    }
}

#[test]
fn maintenance_weeks_count_from_the_first_hour_of_the_horizon() {
    let by_weeks = scenario("", &[("maintenance", "unit,start_week,weeks\ngas,2,3\n")]);
    let by_dates = scenario("", &[("maintenance", "unit,start,end\ngas,2030-01-08 01:00,2030-01-29 01:00\n")]);
    assert_eq!(fingerprint(&by_weeks, "--from 2030-01-01T01:00"), fingerprint(&by_dates, "--from 2030-01-01T01:00"));
    assert_ne!(fingerprint(&by_weeks, ""), fingerprint(&by_dates, ""));
}

#[test]
fn a_limit_of_zero_is_a_limit() {
    let sandbox = scenario("", &[("lines", "line,from_bus,to_bus,reactance_pu,limit_mw\ntie,1,2,0.05,0\n")]);
    sandbox.run("run s --out o").exits(0);
    assert!(sandbox.table("o", "line_hours").numbers("flow_mw").iter().all(|mw| mw.abs() < 1e-6));
}

#[test]
fn the_reference_page_is_what_the_reader_uses() {
    let reference = Sandbox::new().run("check --reference").exits(0).stdout;
    let page = include_str!("../../docs/input.md").replace('\r', "");
    assert!(page.contains(reference.trim()), "paste the output of `gridreplay check --reference` into docs/input.md");
}

#[test]
fn the_defaults_of_the_reference_are_those_that_apply() {
    let sandbox = scenario("", &[]);
    let (reference, settings) =
        (sandbox.run("check --reference").stdout, &sandbox.run("check s --json").json()["settings"]);
    for (section, values) in settings.as_object().unwrap() {
        for (key, value) in values.as_object().unwrap() {
            let row = reference.lines().find(|row| row.starts_with(&format!("| `{section}.{key}` "))).unwrap();
            let default = row.split(" | ").nth(2).unwrap().split(',').next().unwrap();
            let applied = value.as_f64().map_or(value.to_string(), |number| number.to_string());
            assert_eq!(default, applied.trim_matches('"').replace("null", "none"), "{section}.{key}");
        }
    }
}
