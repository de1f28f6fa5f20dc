//! What the simulator makes audits clean, at the same cost.

use crate::audit;
use crate::clean_case::Case;
use crate::common::{Sandbox, assert_near};

const SCHEDULE: &str = "--commitment run/unit_hours.parquet --dispatch run/unit_hours.parquet";

#[track_caller]
fn assert_audits_clean(sandbox: &Sandbox, flags: &str) {
    sandbox.run(&format!("run grid {flags} --out run")).exits(0);
    let run = sandbox.summary("run");
    assert_eq!(run["violations"], serde_json::json!({}), "{flags}");
    for flows in ["", "--flows run/line_hours.parquet"]
        .into_iter()
        .take(1 + usize::from(sandbox.table("run", "line_hours").rows() > 0))
    {
        assert_eq!(audit(sandbox, &format!("{SCHEDULE} {flows} {flags}")), [], "{flags} {flows}");
        let (audited, cost) = (sandbox.summary("out"), run["total_cost"].as_f64().unwrap());
        assert_near(audited["total_cost"].as_f64().unwrap(), cost, 1e-7 * cost);
        assert_eq!(audited["forced_maintenances"], run["forced_maintenances"]);
    }
}

#[test]
fn on_random_systems_and_every_network_model() {
    for (seed, model) in (0..).zip(["dc", "transport", "copperplate"]) {
        let (sandbox, mut case) = (Sandbox::new(), Case::new(seed));
        case.eoh_limit = 60;
        case.write(&sandbox);
        sandbox.write("grid/maintenance.csv", sandbox.read("plan.csv"));
        assert_audits_clean(&sandbox, &format!("--set network.model={model} --set maintenance.crew_limit_mw=2000"));
    }
}

#[test]
fn on_the_examples() {
    let sandbox = Sandbox::new();
    sandbox.run("init grid").exits(0);
    assert_audits_clean(&sandbox, "--hours 48");
    let sandbox = Sandbox::new();
    sandbox.run("init grid --example eight-unit").exits(0);
    assert_audits_clean(&sandbox, "--set emissions.mode=fuzzy");
    assert_audits_clean(&sandbox, "--set emissions.mode=off");
}
