//! Other tools' schedules, and our own export, are audited as they come.

use crate::common::{Sandbox, hourly, time};
use crate::scenario;

/// Of [`scenario`]'s three hours: 800, 1134.5 and 1000 MWh of coal at 20.25, beside 100 MW of wind.
const COST: f64 = 2934.5 * 20.25;

#[track_caller]
fn assert_passes(sandbox: &Sandbox, files: &str) {
    sandbox.run(&format!("audit s {files} --out o")).exits(0);
    assert_eq!(sandbox.summary("o")["total_cost"], COST);
    std::fs::remove_dir_all(sandbox.path("tool")).unwrap();
    assert_eq!(sandbox.run("replay o --json").exits(0).json()["identical"], true);
}

#[test]
fn a_schedule_may_come_in_several_files() {
    let sandbox = scenario("", &[]);
    let thermal = (0..)
        .zip([800.0, 1134.5, 1000.0])
        .map(|(hour, mw)| format!("2030-01-01,{hour},0,coal,{mw},,True\n2030-01-01,{hour},0,gas,0,,False\n"));
    let header = "Date,Hour,Minute,Generator";
    sandbox.write("tool/t.csv", format!("{header},Dispatch,Dispatch DA,Unit State\n{}", thermal.collect::<String>()));
    let wind: String = (0..3).map(|hour| format!("2030-01-01,{hour},0,wind,100,7\n")).collect();
    sandbox.write("tool/r.csv", format!("{header},Output,Curtailment\n{wind}"));
    sandbox.write("again.csv", hourly("wind", [1, 1, 1]));
    sandbox.run("audit s --dispatch tool/r.csv --dispatch again.csv --out o").exits(2).says("`wind` is also in tool");
    assert_passes(&sandbox, "--commitment tool/t.csv --dispatch tool/t.csv --dispatch tool/r.csv");
}

#[test]
fn numbered_rows_take_their_times_from_the_snapshots_beside_them() {
    let sandbox = scenario("", &[]);
    let snapshots: String = (0..3).map(|hour| format!("{hour},{}:00,1\n", time(hour))).collect();
    sandbox.write("tool/snapshots.csv", format!(",snapshot,objective\n{snapshots}"));
    sandbox.write("tool/generators-p.csv", ",coal,wind\n0,800,100\n1,1134.5,100\n2,1000,100\n");
    sandbox.write("tool/other.csv", ",coal\n0,1\n3,1\n");
    sandbox.run("audit s --dispatch tool/other.csv --out o").exits(2).says("row 3 is of a snapshot that");
    assert_passes(&sandbox, "--dispatch tool/generators-p.csv");
}

#[test]
fn an_export_is_read_with_its_guarded_names() {
    let sandbox = scenario("", &[("units", "unit,bus,max_mw,cost_linear\n-a,1,900,1\n=b,2,900,2\n")]);
    sandbox.run("run s --out o").exits(0);
    sandbox.run("export o --format csv").exits(0);
    assert!(sandbox.read("o/export/unit_hours.csv").contains("'-a"));
    sandbox.run("audit s --dispatch o/export/unit_hours.csv --out a").exits(0);
    assert_eq!(sandbox.summary("a")["total_cost"], 2700.0 + 2.0 * 534.5);
}
