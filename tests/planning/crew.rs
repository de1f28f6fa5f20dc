//! A crew limit that varies by week.

use crate::common::Sandbox;
use crate::{WEEK_H, outages, weekly};

/// Demand is lowest in week 2, when the crews are too few for `big`. Week 4 is next.
fn short_handed() -> Sandbox {
    let (sandbox, units) =
        (Sandbox::new(), "unit,bus,max_mw,cost_linear,maintenance_h\nbig,b,100,10,168\nrest,b,300,20,\n");
    let crews = "start_week,weeks,limit_mw\n2,1,60\n4,1,100\n";
    let tables = [("units", units), ("demand", &weekly("system", &[200, 40, 200, 70])), ("crew_limits", crews)];
    sandbox.scenario("s", "[maintenance]\ncrew_limit_mw = 80", &tables);
    sandbox
}

#[test]
fn a_plan_goes_where_the_crews_are() {
    let sandbox = short_handed();
    for objective in ["level", "cost"] {
        sandbox.run(&format!("plan s --objective {objective} --out o")).exits(0);
        assert_eq!(outages(&sandbox, "o", "big"), [(3 * WEEK_H, WEEK_H)]);
        assert_eq!(sandbox.table("o", "weeks").numbers("crew_limit_mw"), [80.0, 60.0, 80.0, 100.0]);
    }
}

#[test]
fn an_audit_holds_each_week_to_its_own_limit_and_repairs_by_it() {
    let sandbox = short_handed();
    sandbox.write("plan.csv", "unit,start_week,weeks\nbig,2,1\n");
    sandbox.run("audit s --maintenance plan.csv --out o").exits(1);
    assert_eq!(sandbox.table("o", "violations").only("rule", "crew_limit").numbers("limit"), [60.0; WEEK_H]);
    sandbox.run("audit s --maintenance plan.csv --repair --out o").exits(0);
    assert!(sandbox.read("o/maintenance.csv").contains("big,2030-01-22"));
}
