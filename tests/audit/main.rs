//! `audit` and `init`.

#[path = "../common/mod.rs"]
mod common;

mod clean_case;
mod commitment;
mod costs;
mod dispatch;
mod init;
mod network;
mod own_runs;
mod plan;
mod planted;
mod repair;
mod security;
mod verdict;

use common::Sandbox;

/// Rule, subject and hour.
type Found = (String, String, usize);

fn found(rule: &str, subject: &str, hour: usize) -> Found {
    (rule.into(), subject.into(), hour)
}

/// Runs `audit grid FLAGS --out out`, checks that the exit code and the summary agree with `violations.parquet`,
/// and gives that table's rows, sorted.
#[track_caller]
fn audit(sandbox: &Sandbox, flags: &str) -> Vec<Found> {
    let ran = sandbox.run(&format!("audit grid {flags} --out out"));
    assert!(matches!(ran.code, Some(0 | 1)), "{}", ran.stderr);
    let table = sandbox.table("out", "violations");
    ran.exits(i32::from(table.rows() > 0));
    let counts = sandbox.summary("out")["violations"].clone();
    assert_eq!(
        counts.as_object().unwrap().values().map(|count| count.as_u64().unwrap()).sum::<u64>(),
        table.rows() as u64
    );
    let rows = table.texts("rule").into_iter().zip(table.texts("subject")).zip(table.numbers("hour"));
    let mut rows: Vec<_> = rows.map(|((rule, subject), hour)| (rule, subject, hour as usize)).collect();
    rows.sort();
    rows
}

/// One unit's column of the audit's `unit_hours`.
fn logged(sandbox: &Sandbox, unit: &str, column: &str) -> Vec<f64> {
    sandbox.table("out", "unit_hours").only("unit", unit).numbers(column)
}

#[track_caller]
fn assert_all_near(actual: &[f64], expected: &[f64]) {
    let near = actual.len() == expected.len() && actual.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-4);
    assert!(near, "{actual:?} is not {expected:?}");
}
