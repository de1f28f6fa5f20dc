//! `--repair`

use crate::clean_case::Case;
use crate::common::{Sandbox, assert_near, hourly};
use crate::{assert_all_near, audit, found, logged, plan};

const REAUDIT: &str = "--commitment fixed/unit_hours.parquet --dispatch fixed/unit_hours.parquet";

/// `far` and `cheap` sit behind a line of 100 MW.
fn grid(demand: &[i32]) -> Sandbox {
    let sandbox = Sandbox::new();
    let units =
        "unit,bus,min_mw,max_mw,cost_linear,min_up_h\nfar,a,0,200,10,1\ncheap,a,0,200,5,1\nnear,b,10,100,30,3\n";
    let tables = [
        ("buses", "bus,demand_share\na,0\nb,1\n"),
        ("lines", "line,from_bus,to_bus,reactance_pu,limit_mw\nab,a,b,0.1,100\n"),
        ("units", units),
        ("demand", &hourly("system", demand)),
    ];
    sandbox.scenario("grid", "", &tables);
    sandbox
}

#[test]
fn only_what_breaks_a_rule_moves_and_its_cost_is_reported() {
    let sandbox = grid(&[100, 150, 100]);
    sandbox.write("mw.csv", hourly("far,cheap,near", ["60,0,40", "130,0,20", "60,0,40"]));
    assert_eq!(audit(&sandbox, "--dispatch mw.csv --repair"), []);
    assert_all_near(&logged(&sandbox, "far", "output_mw"), &[60.0, 100.0, 60.0]);
    assert_all_near(&logged(&sandbox, "near", "output_mw"), &[40.0, 50.0, 40.0]);
    let changes = sandbox.table("out", "changes");
    assert_eq!(changes.texts("unit"), ["far", "near"]);
    assert_all_near(&changes.numbers("cost_change"), &[-300.0, 900.0]);
    assert_near(sandbox.summary("out")["repair"]["cost_change"].as_f64().unwrap(), 600.0, 1e-3);
    assert_eq!(sandbox.table("out", "supplied_violations").texts("rule"), ["line_limit"]);
}

#[test]
fn a_clean_schedule_is_left_alone() {
    let sandbox = grid(&[100]);
    sandbox.write("mw.csv", hourly("far,cheap,near", ["0,0,100"]));
    sandbox.run("audit grid --dispatch mw.csv --repair --out out").exits(0).says("nothing to repair");
    assert_all_near(&logged(&sandbox, "near", "output_mw"), &[100.0]);
    assert_eq!(sandbox.table("out", "changes").rows(), 0);
}

#[test]
fn a_commitment_changes_in_the_fewest_hours() {
    let sandbox = grid(&[90, 90, 150, 150, 90, 90, 90]);
    sandbox.write("on.csv", hourly("far,cheap,near", [0, 0, 1, 1, 0, 0, 0].map(|near| format!("1,0,{near}"))));
    assert_eq!(audit(&sandbox, "--commitment on.csv --repair"), []);
    assert_eq!(sandbox.summary("out")["repair"]["switched_unit_hours"], 1);
}

#[test]
fn what_cannot_be_repaired_remains_a_violation() {
    let sandbox = grid(&[250]);
    sandbox.write("mw.csv", hourly("far,cheap,near", ["200,0,50"]));
    assert_eq!(audit(&sandbox, "--dispatch mw.csv --repair"), [found("unserved", "b", 0)]);
}

#[test]
fn a_schedule_with_many_faults_is_clean_once_repaired() {
    for seed in 0..3 {
        let (sandbox, mut case) = (Sandbox::new(), Case::new(seed));
        for (unit, mw) in
            [("base", 500.0), ("base", 0.0), ("ramper", 190.0), ("cycler", 90.0), ("dirty", 50.0), ("battery", 20.0)]
        {
            let hour = case.any_hour();
            case.output(unit)[hour] = mw;
        }
        case.write(&sandbox);
        sandbox.run("audit grid --maintenance plan.csv --dispatch mw.csv --repair --out fixed").exits(0);
        assert_eq!(audit(&sandbox, &format!("--maintenance fixed/maintenance.csv {REAUDIT}")), [], "seed {seed}");
        // The faults add up to under 800 MWh of the 90,000 that are produced.
        let raised_mwh = sandbox.summary("fixed")["repair"]["raised_mwh"].as_f64().unwrap();
        assert!(raised_mwh < 800.0, "seed {seed}: {raised_mwh} MWh");
    }
}

#[test]
fn a_plan_is_moved_until_it_holds() {
    let sandbox = plan::grid("[maintenance]\ncrew_limit_mw = 150");
    plan::write_plan(&sandbox, &[("cc", 600, 648), ("coal", 300, 350), ("oil", 390, 558)]);
    sandbox.run("audit grid --maintenance plan.csv --repair --out fixed").exits(0).says("maintenance.csv");
    // `cc` comes forward to its limit; `coal` gets its 100 hours, and clears `oil` by the least move.
    plan::write_plan(&sandbox, &[("cc", 200, 248), ("coal", 290, 390), ("oil", 390, 558)]);
    assert_eq!(sandbox.read("fixed/maintenance.csv"), sandbox.read("plan.csv"));
    assert_eq!(audit(&sandbox, "--maintenance fixed/maintenance.csv"), []);
}

/// `cc` has 100 EOH left for the 200 hours before its overhaul. Demand needs it in hours 150 to 156.
fn worn(more_units: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let units = format!(
        "unit,bus,min_mw,max_mw,cost_linear,eoh_limit,maintenance_h,initial_hours,eoh_initial\n\
         cc,b,10,100,20,100,100,5,0\ngas,b,0,100,21,,,,\n{more_units}"
    );
    let demand = hourly("system", (0..300).map(|hour| if (150..156).contains(&hour) { 180 } else { 80 }));
    sandbox.scenario("grid", "", &[("units", &units), ("demand", &demand)]);
    sandbox
}

#[test]
fn an_overhaul_stays_where_bringing_it_forward_would_shed_demand() {
    let sandbox = worn("");
    plan::write_plan(&sandbox, &[("cc", 200, 300)]);
    assert_eq!(audit(&sandbox, "--maintenance plan.csv --repair"), []);
    assert_eq!(sandbox.read("out/maintenance.csv"), sandbox.read("plan.csv"));
    // 24,600 MWh at 21, less what `cc` saves in a start and 80 hours: 100 in each of the peak's 6, and 80 in the rest.
    assert_near(sandbox.summary("out")["total_cost"].as_f64().unwrap(), 510_080.0, 1e-3);
}

#[test]
fn one_overhaul_stays_while_another_comes_forward() {
    // `old` cannot run an hour, so no pacing brings it to its overhaul.
    let sandbox = worn("old,b,1,1,5,1000,10,5,1000\n");
    plan::write_plan(&sandbox, &[("cc", 200, 300), ("old", 290, 300)]);
    assert_eq!(audit(&sandbox, "--maintenance plan.csv --repair"), []);
    plan::write_plan(&sandbox, &[("cc", 200, 300), ("old", 0, 10)]);
    assert_eq!(sandbox.read("out/maintenance.csv"), sandbox.read("plan.csv"));
}
