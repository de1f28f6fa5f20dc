//! Simulates two weeks of the built-in example, then audits the schedule that came out.
//!
//! `cargo run --release --example run_and_audit`

use gridreplay::{AuditOptions, InitOptions, RunOptions};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let (scenario, run) = (folder.path().join("scenario"), folder.path().join("run"));
    gridreplay::init(&scenario, &InitOptions::default(), &())?;

    let mut options = RunOptions::default();
    options.common.hours = Some(336);
    options.common.out = Some(run.clone());
    let simulated = gridreplay::run(&scenario, &options, &())?;
    println!("total cost: {}", simulated.summary["total_cost"]);

    let mut options = AuditOptions::default();
    options.dispatch = Some(run.join("unit_hours.parquet"));
    options.common.out = Some(folder.path().join("audit"));
    let audited = gridreplay::audit(&scenario, &options, &())?;
    println!("{}", audited.text);
    Ok(())
}
