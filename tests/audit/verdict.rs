//! The verdict and the bounds claim only what was checked.

use serde_json::json;

use crate::common::{Sandbox, assert_near, hourly, time};
use crate::{audit, found};

/// `cheap` alone serves the two hours for 2,000. With `dear` on at its minimum they cost 3,600.
fn two_units() -> Sandbox {
    let sandbox = Sandbox::new();
    let units = "unit,bus,min_mw,max_mw,cost_linear\ncheap,b,10,200,10\ndear,b,20,100,50\n";
    sandbox.scenario("grid", "", &[("units", units), ("demand", &hourly("system", [100, 100]))]);
    sandbox
}

#[test]
fn a_bound_on_a_supplied_commitment_is_not_one_on_every_schedule() {
    let sandbox = two_units();
    sandbox.write("on.csv", hourly("cheap,dear", ["1,1"; 2]));
    for line in ["audit grid --commitment on.csv", "audit grid --commitment on.csv --repair", "replay first"] {
        let out = if sandbox.path("first").exists() { "later" } else { "first" };
        let text = sandbox.run(&format!("{line} --out {out}")).exits(0).stdout;
        assert!(!text.contains("no schedule") && !text.contains("PARTIAL"), "{text}");
        let summary = sandbox.summary(out);
        assert!(summary["lower_bound"].is_null() && summary["mean_gap"].is_null(), "{summary}");
        assert_near(summary["as_supplied"]["lower_bound"].as_f64().unwrap(), 3600.0, 1.0);
    }
    sandbox.run("audit grid --out free").exits(0).says("no schedule costs under 2,000");
}

#[test]
fn a_bound_on_the_whole_run_is_not_given_for_a_part_or_a_branch() {
    let sandbox = two_units();
    sandbox.run("run grid --out whole").exits(0).says("no schedule costs under 2,000");
    assert!(sandbox.run("replay whole --hours 1 --json").exits(0).json()["lower_bound"].is_null());
    sandbox.write("low.csv", hourly("system", [100, 20]));
    sandbox.run_with(&["replay", "whole", "--from", &time(1), "--demand", "low.csv", "--out", "branch"]).exits(0);
    assert!(sandbox.summary("branch")["lower_bound"].is_null());
}

#[test]
fn partial_files_are_called_so_in_the_verdict() {
    let sandbox = two_units();
    sandbox.write("on.csv", hourly("dear", [0, 0]));
    sandbox
        .run("audit grid --commitment on.csv --out out")
        .exits(0)
        .says("PASSED: no violation in the supplied commitment (PARTIAL: 1 of 2 thermal units supplied, 1 chosen by")
        .says("Chosen by gridreplay: the commitment of 1 thermal unit (cheap); the output of every unit");
    assert_eq!(sandbox.summary("out")["coverage"]["commitment"], json!({"supplied": 1, "total": 2}));
    sandbox.write("mw.csv", hourly("cheap", [100, 100]));
    sandbox.run("audit grid --dispatch mw.csv --out out").exits(0).says("1 of 2 units supplied, 1 taken as 0 MW");
}

/// A triangle of equal lines, with `twin` beside `ab`.
fn meshed() -> Sandbox {
    let sandbox = two_units();
    sandbox.write("grid/buses.csv", "bus,demand_share\na,1\nb,0\nc,0\n");
    let lines = "line,from_bus,to_bus,kind,reactance_pu\n\
                 twin,a,b,ac,0.1\nab,a,b,ac,0.1\nbc,b,c,ac,0.1\nca,c,a,ac,0.1\ndc,b,a,link,\n";
    sandbox.write("grid/lines.csv", lines);
    sandbox
}

#[test]
fn the_voltage_law_holds_on_each_loop_that_supplied_flows_close() {
    let sandbox = meshed();
    // Around the triangle the flows must add up to 0.
    sandbox.write("flows.csv", hourly("ab,bc,ca", ["-40,20,20", "-40,20,50"]));
    let expected = ["ab", "bc", "ca"].map(|line| found("flow_mismatch", line, 1));
    assert_eq!(audit(&sandbox, "--flows flows.csv"), expected);
    sandbox.run("audit grid --flows flows.csv --out out").exits(1).says("on 1 of 2 independent loops");
    sandbox.write("flows.csv", hourly("ab,bc", ["-40,20", "7,7"]));
    sandbox
        .run("audit grid --flows flows.csv --out out")
        .exits(0)
        .says("PARTIAL: 2 of 5 lines supplied")
        .says("flow_mismatch (the voltage law) on 2 of 2 independent loops");
}

#[test]
fn a_supplied_link_flow_confines_the_bound_too() {
    let sandbox = meshed();
    sandbox.write("flows.csv", hourly("dc", [10, 10]));
    sandbox.run("audit grid --flows flows.csv --out out").exits(0).says("not judged; keeping what was supplied");
    assert!(sandbox.summary("out")["lower_bound"].is_null());
}

#[test]
fn a_must_run_unit_whose_minimum_is_zero_idles_whenever_it_may() {
    let sandbox = Sandbox::new();
    let units = "unit,bus,min_mw,max_mw,must_run,min_down_h\nbase,b,0,100,,\nidle,b,0,50,true,2\nfirm,b,5,50,true,\n";
    let outages = format!("unit,start,end\nidle,{},{}\n", time(1), time(2));
    sandbox.scenario("grid", "", &[("units", units), ("demand", &hourly("system", [50; 4])), ("outages", &outages)]);
    sandbox.write("mw.csv", hourly("base,idle,firm", ["45,0,5", "45,0,5", "45,0,5", "50,-0.0,0"]));
    assert_eq!(audit(&sandbox, "--dispatch mw.csv"), [found("must_run", "firm", 3)]);
    assert_eq!(sandbox.table("out", "unit_hours").only("unit", "idle").texts("state"), ["on", "outage", "off", "on"]);
    sandbox.write("on.csv", hourly("idle", [1, 0, 0, 0]));
    assert!(audit(&sandbox, "--dispatch mw.csv --commitment on.csv").contains(&found("must_run", "idle", 3)));
}
