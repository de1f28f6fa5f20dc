//! A supplied maintenance plan.

use crate::common::{Sandbox, hourly, time};
use crate::{audit, found};

/// Four weeks of 100 MW. `cc` is cheapest, and reaches its limit after 200 hours.
pub fn grid(settings: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let units = "unit,bus,min_mw,max_mw,cost_linear,maintenance_h,eoh_limit,eoh_initial\n\
                 cc,b,10,50,10,48,1000,800\ncoal,b,0,120,20,100,,\noil,b,0,100,50,168,,\n";
    sandbox.scenario("grid", settings, &[("units", units), ("demand", &hourly("system", [100; 672]))]);
    sandbox
}

pub fn write_plan(sandbox: &Sandbox, outages: &[(&str, usize, usize)]) {
    let rows: String =
        outages.iter().map(|&(unit, start, end)| format!("{unit},{},{}\n", time(start), time(end))).collect();
    sandbox.write("plan.csv", format!("unit,start,end\n{rows}"));
}

#[test]
fn whole_weeks_and_touching_rows_make_one_good_outage() {
    let sandbox = grid("");
    write_plan(&sandbox, &[("cc", 100, 148), ("coal", 168, 336), ("oil", 400, 500), ("oil", 500, 568)]);
    assert_eq!(audit(&sandbox, "--maintenance plan.csv"), []);
}

#[test]
fn an_outage_may_not_be_split_repeated_too_long_or_missing() {
    let sandbox = grid("");
    let wrong = |unit, hour| found("maintenance_duration", unit, hour);
    write_plan(&sandbox, &[("cc", 100, 148), ("coal", 200, 250), ("coal", 260, 310), ("oil", 400, 569)]);
    assert_eq!(audit(&sandbox, "--maintenance plan.csv"), [wrong("coal", 200), wrong("coal", 260), wrong("oil", 400)]);
    write_plan(&sandbox, &[("cc", 100, 148), ("coal", 200, 300), ("coal", 400, 500)]);
    assert_eq!(audit(&sandbox, "--maintenance plan.csv"), [wrong("coal", 400), wrong("oil", 0)]);
    assert_eq!(audit(&sandbox, "--maintenance plan.csv --hours 350"), [], "oil's outage may lie beyond a cut horizon");
}

#[test]
fn forced_maintenance_is_a_violation_with_the_margin_it_leaves() {
    let sandbox = grid("[maintenance]\nmin_reserve_margin = 0.25");
    write_plan(&sandbox, &[("cc", 600, 648), ("oil", 168, 336), ("coal", 400, 500)]);
    assert_eq!(
        audit(&sandbox, "--maintenance plan.csv"),
        [found("eoh_limit", "cc", 200), found("reserve_margin", "system", 168)]
    );
    // 270 MW, less 150 MW away, over a peak of 100 MW.
    let message = &sandbox.table("out", "violations").only("rule", "eoh_limit").texts("message")[0];
    assert!(message.ends_with("leaves a reserve margin of 20%"), "{message}");
    assert_eq!(sandbox.summary("out")["forced_maintenances"], 1);
}

#[test]
fn without_a_supplied_plan_forced_maintenance_is_only_an_event() {
    let sandbox = grid("");
    assert_eq!(audit(&sandbox, ""), []);
    assert_eq!(sandbox.summary("out")["forced_maintenances"], 1);
}
