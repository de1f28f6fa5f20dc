//! The verdict, for the summary and in plain words.

use std::cmp::Reverse;

use serde_json::{Value, json};

use super::Coverage;
use crate::audit::{Offender, Rule, Verdict};
use crate::model::System;
use crate::words::{counted, listed, number, printable};

/// For each rule, the terminal shows the worst case of this many subjects.
const CASES_SHOWN: usize = 3;

pub fn summary(system: &System, verdict: &Verdict) -> Value {
    Value::from_iter(verdict.rules().map(|(rule, offenders)| {
        let worst = offenders.first().map(|Offender { worst, .. }| {
            json!({
                "time": system.clock.label(worst.hour as i64),
                "subject": worst.subject,
                "value": worst.value,
                "limit": worst.limit,
                "message": worst.message,
            })
        });
        let entry = json!({
            "count": count(&offenders),
            "first": first_time(system, &offenders),
            "worst": worst,
            "by_subject": Value::from_iter(counts_by_subject(&offenders)),
        });
        (rule.name(), entry)
    }))
}

/// `subject` says whose violations they are.
pub fn describe(system: &System, subject: &str, verdict: &Verdict, coverage: &Coverage) -> String {
    let mut heading = match verdict.count() {
        0 => format!("PASSED: no violation in {subject}"),
        count => format!("FAILED: {} in {subject}", counted(count, "violation")),
    };
    if !coverage.partial.is_empty() {
        heading += &format!(" (PARTIAL: {})", coverage.partial.join("; "));
    }
    let mut lines = vec![heading];
    lines.extend(coverage.lines().iter().map(|line| format!("  {line}")));
    for (rule, offenders) in verdict.rules() {
        let (cases, first) = (counted(count(&offenders), "case"), first_time(system, &offenders));
        lines.push(format!("  {}: {} ({cases}, first at {first})", rule.name(), rule.meaning()));
        if offenders.len() > 1 {
            let counts = counts_by_subject(&offenders).into_iter();
            let counts: Vec<_> = counts.map(|(name, count)| format!("{name} ({})", number(count as f64, 0))).collect();
            lines.push(format!("    at {}", listed(&counts)));
        }
        for Offender { worst, .. } in offenders.iter().take(CASES_SHOWN) {
            lines.push(format!("    {}  {}", system.clock.label(worst.hour as i64), worst.message));
        }
    }
    lines.iter().map(|line| printable(line)).collect::<Vec<_>>().join("\n")
}

pub fn is_only_out_of_balance(verdict: &Verdict) -> bool {
    verdict.count() > 0 && verdict.rules().all(|(rule, _)| matches!(rule, Rule::Balance | Rule::Unserved))
}

fn count(offenders: &[&Offender]) -> usize {
    offenders.iter().map(|offender| offender.count).sum()
}

fn first_time(system: &System, offenders: &[&Offender]) -> String {
    system.clock.label(offenders.iter().map(|offender| offender.first_hour).min().unwrap_or(0) as i64)
}

/// Most first.
fn counts_by_subject<'a>(offenders: &[&'a Offender]) -> Vec<(&'a str, usize)> {
    let mut counts: Vec<_> =
        offenders.iter().map(|offender| (offender.worst.subject.as_str(), offender.count)).collect();
    counts.sort_by_key(|&(name, count)| (Reverse(count), name));
    counts
}
