//! Violations grouped by rule and subject, in memory that does not grow with the horizon.

use std::collections::BTreeMap;

use super::{Rule, Violation};

/// What one subject does against one rule.
pub struct Offender {
    pub count: usize,
    pub first_hour: usize,
    pub worst: Violation,
}

#[derive(Default)]
pub struct Verdict {
    by_rule: BTreeMap<Rule, BTreeMap<String, Offender>>,
}

impl Verdict {
    pub fn add(&mut self, violations: &[Violation]) {
        for violation in violations {
            let subjects = self.by_rule.entry(violation.rule).or_default();
            let Some(offender) = subjects.get_mut(&violation.subject) else {
                let offender = Offender { count: 1, first_hour: violation.hour, worst: violation.clone() };
                subjects.insert(violation.subject.clone(), offender);
                continue;
            };
            offender.count += 1;
            offender.first_hour = offender.first_hour.min(violation.hour);
            if violation.excess() > offender.worst.excess() {
                offender.worst = violation.clone();
            }
        }
    }

    pub fn count(&self) -> usize {
        self.by_rule.values().flat_map(BTreeMap::values).map(|offender| offender.count).sum()
    }

    /// Each broken rule with its offenders, the one with the worst case first.
    pub fn rules(&self) -> impl Iterator<Item = (Rule, Vec<&Offender>)> {
        self.by_rule.iter().map(|(&rule, subjects)| {
            let mut offenders: Vec<_> = subjects.values().collect();
            offenders.sort_by(|a, b| b.worst.excess().total_cmp(&a.worst.excess()));
            (rule, offenders)
        })
    }
}
