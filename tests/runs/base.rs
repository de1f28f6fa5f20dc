//! A variant keeps to the commitment of its base run, unless that is clearly dearer.

use crate::common::{Sandbox, assert_near, hourly};

#[test]
fn a_tie_goes_to_the_base_and_a_clear_saving_does_not() {
    let sandbox = Sandbox::new();
    let units =
        "unit,bus,min_mw,max_mw,cost_fixed,cost_linear\nx,b,40,100,300,20\ny,b,40,100,300,20\nz,b,40,100,300,60\n";
    sandbox.scenario("s", "", &[("units", units), ("demand", &hourly("system", [60; 30]))]);
    for (states, energy_mwh) in
        [("1,0,0", Some([1800.0, 0.0, 0.0])), ("0,1,0", Some([0.0, 1800.0, 0.0])), ("0,0,1", None)]
    {
        sandbox.write("on.csv", hourly("x,y,z", [states; 30]));
        let summary = sandbox.run("run s --base on.csv --out o --json").exits(0).json();
        assert_near(summary["total_cost"].as_f64().unwrap(), 30.0 * (300.0 + 60.0 * 20.0), 1e-6);
        assert!(energy_mwh.is_none_or(|mwh| sandbox.table("o", "unit_totals").numbers("energy_mwh") == mwh));
    }
}

#[test]
fn no_change_gives_the_base_s_commitment_and_replays_without_the_base() {
    let sandbox = Sandbox::new();
    for file in
        std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/two-days-of-24-units/input")).unwrap()
    {
        let file = file.unwrap();
        sandbox.write(&format!("s/{}", file.file_name().display()), std::fs::read(file.path()).unwrap());
    }
    let run = |flags: &str| {
        sandbox.run(&format!("run s --set commitment.step_hours=12 --set commitment.effort=fast {flags}"))
    };
    run("--set commitment.effort=normal --out base").exits(0);
    run("--base base --out same").exits(0);
    let states = |run| sandbox.table(run, "unit_hours").texts("state");
    assert_eq!(states("base"), states("same"));
    run("--base base --out base").exits(2).says("itself");
    run("--hours 24 --out short").exits(0);
    run("--base short --out longer").exits(2);
    std::fs::remove_dir_all(sandbox.path("base")).unwrap();
    sandbox.run("replay same").exits(0).says("identical");
}
