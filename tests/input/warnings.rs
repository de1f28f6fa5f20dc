//! Input that loads, but is not used.

use crate::common::{Sandbox, hourly};
use crate::scenario;

fn warnings(sandbox: &Sandbox, flags: &str) -> Vec<String> {
    let summary = sandbox.run(&format!("check s --json {flags}")).exits(0).json();
    serde_json::from_value(summary["warnings"].clone()).unwrap()
}

#[test]
fn costs_that_a_table_replaces_are_named() {
    let units = "unit,bus,max_mw,cost_fixed,cost_linear,cost_quadratic,start_cost\n\
                 both,1,2000,1,2,3,4\nblank,1,2000,,0,,\nplain,1,2000,1,2,3,4\n";
    let curves = "unit,mw,cost\nboth,0,0\nboth,2000,9\nblank,0,0\nblank,2000,9\n";
    let starts = "unit,after_off_h,cost\nboth,1,5\nblank,1,5\n";
    let lines = warnings(&scenario("", &[("units", units), ("cost_curves", curves), ("start_costs", starts)]), "");
    assert_eq!(lines.len(), 4, "{lines:?}");
    for (line, column) in lines.iter().zip(["cost_fixed", "cost_linear", "cost_quadratic", "start_cost"]) {
        assert!(line.contains(&format!("{column} in the units table is ignored for both:")), "{line}");
    }
}

#[test]
fn shares_and_start_emissions_that_nothing_uses_are_named() {
    let rates = "unit,pollutant,kg_per_start\nwind,co2,5\ncoal,co2,5\n";
    scenario("", &[("demand", &hourly("north,2", ["500,500"])), ("emission_rates", rates)])
        .run("check s")
        .exits(0)
        .says("demand_share is ignored for 2:")
        .says("kg_per_start is ignored for wind:");
}

#[test]
fn one_kind_is_one_line_and_check_can_name_all() {
    let rows: String = (100..250).map(|unit| format!("g{unit},1,50,100,20\n")).collect();
    let sandbox = scenario("", &[("units", &format!("unit,bus,min_mw,max_mw,start_limit_mw\n{rows}"))]);
    let [line] = &warnings(&sandbox, "")[..] else { panic!("not one line") };
    assert!(line.contains("150 units (g100, g101, g102, g103, g104 and 145 more) can never start"), "{line}");
    let [line] = &warnings(&sandbox, "--all-warnings")[..] else { panic!("not one line") };
    assert!((100..250).all(|unit| line.contains(&format!("g{unit}"))), "{line}");
}

#[test]
fn a_table_that_is_not_read_is_named() {
    let sandbox = scenario("", &[("actual", &hourly("system", [900])), ("fuel_list", "fuel\ngas\n")]);
    ["s/README.txt", "s/~$units.xlsx", "s/.hidden.csv"].iter().for_each(|file| sandbox.write(file, "note"));
    sandbox.run("run s --out o").exits(0).says("nothing is read from 2 files (actual.csv, fuel_list.csv);");
    let [line] = &warnings(&sandbox, "--demand ./s/../s/actual.csv")[..] else { panic!("not one line") };
    assert!(line.starts_with("nothing is read from fuel_list.csv;"), "{line}");
}
