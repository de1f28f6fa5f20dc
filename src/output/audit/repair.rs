//! Replaces an audited schedule's tables with a repaired one's, and accounts for the changes.

use std::{fs, path::Path};

use serde_json::{Value, json};

use super::{AuditedSchedule, Coverage, Error, Progress, judge, report_progress, verdict};
use crate::audit::{Baseline, Change, Repair, Supplied};
use crate::model::{Span, System};
use crate::output::csv_file::{maintenance_rows, write_csv};
use crate::output::{Table, TableWriter};
use crate::simulation::UnitState;
use crate::words::{aligned, counted, listed, number, signed};

const ROWS_PER_BATCH: usize = 1 << 14;

/// `directory` holds the tables of `audited`. Gives the repaired schedule, and the repair in plain words.
pub fn write(
    directory: &Path,
    system: &System,
    supplied: Supplied,
    baseline: &Baseline,
    audited: AuditedSchedule,
    progress: &dyn Progress,
) -> Result<(AuditedSchedule, String), Error> {
    let kept = directory.join("supplied_violations.parquet");
    fs::copy(directory.join("violations.parquet"), &kept).map_err(Error::writing(&kept))?;
    let before = audited.summary.clone();
    let mut log = ChangeLog::create(&directory.join("changes.parquet"), system)?;
    let watch = |hour| report_progress(system.clock.hours, hour, progress);
    let repair = (audited.verdict.count() > 0).then(|| Repair::new(system, supplied, baseline, &watch)).transpose()?;
    let mut judged = match &repair {
        None => audited,
        Some(repair) => judge(directory, &repair.system, false, progress, |visit| {
            repair.walk(supplied, &mut |hour, violations| {
                log.add(baseline.changes(hour, supplied.tolerance_mw))?;
                visit(hour, violations)
            })
        })?,
    };
    let repaired = repair.as_ref().map_or(system, |repair| &repair.system);
    if supplied.plan.is_some() {
        write_csv(&directory.join("maintenance.csv"), &maintenance_rows(repaired))?;
    }
    let sums = log.finish()?;
    let change = |key: &str| judged.summary[key].as_f64().unwrap_or(0.0) - before[key].as_f64().unwrap_or(0.0);
    let account = json!({
        "supplied_violations": before["violations"],
        "supplied_verdict": before["verdict"],
        "supplied_total_cost": before["total_cost"],
        "cost_change": change("total_cost"),
        "operating_cost_change": change("total_cost") - change("penalty_cost"),
        "penalty_cost_change": change("penalty_cost"),
        "changed_unit_hours": sums.unit_hours,
        "switched_unit_hours": sums.switched,
        "raised_mwh": sums.raised_mwh,
        "lowered_mwh": sums.lowered_mwh,
        "moved_outages": moved_outages(system, repaired),
    });
    let text = match repair {
        None => "There was nothing to repair".into(),
        Some(_) => {
            let left = verdict::describe(system, "the repaired schedule", &judged.verdict, &Coverage::default());
            format!("Repair (see changes.parquet)\n{}\n{left}", describe(system, &account))
        }
    };
    judged.summary["repair"] = account;
    Ok((judged, text))
}

fn describe(system: &System, account: &Value) -> String {
    let figure = |key: &str| account[key].as_f64().unwrap_or(0.0);
    let signed = |key| signed(figure(key), 0);
    let [raised, lowered] = ["raised_mwh", "lowered_mwh"].map(|key| number(figure(key), 1));
    let cost = format!(
        "{} {} ({} to run units, {} in penalties)",
        signed("cost_change"),
        system.currency,
        signed("operating_cost_change"),
        signed("penalty_cost_change")
    );
    let mut rows = vec![
        vec!["Commitment".into(), counted(figure("switched_unit_hours") as usize, "unit-hour") + " switched on or off"],
        vec!["Output".into(), format!("{raised} MWh raised, {lowered} MWh lowered")],
        vec!["Cost".into(), cost],
    ];
    let moved: Vec<_> = account["moved_outages"].as_object().into_iter().flat_map(|units| units.keys()).collect();
    if !moved.is_empty() {
        rows.insert(0, vec!["Maintenance".into(), format!("changed for {}; see maintenance.csv", listed(&moved))]);
    }
    aligned(&rows, 2)
}

/// For each unit whose outages changed, both sets of them.
fn moved_outages(supplied: &System, repaired: &System) -> Value {
    let label = |hour| supplied.clock.label(hour);
    let dates = |spans: &[Span]| {
        Value::from_iter(spans.iter().map(|span| json!({"start": label(span.start), "end": label(span.end)})))
    };
    let moved =
        supplied.units.iter().zip(&repaired.units).filter(|(before, after)| before.maintenance != after.maintenance);
    Value::Object(
        moved
            .map(|(before, after)| {
                (
                    before.name.clone(),
                    json!({"supplied": dates(&before.maintenance), "repaired": dates(&after.maintenance)}),
                )
            })
            .collect(),
    )
}

#[derive(Default)]
struct ChangeSums {
    unit_hours: usize,
    switched: usize,
    raised_mwh: f64,
    lowered_mwh: f64,
}

/// Streams `changes.parquet`.
struct ChangeLog<'a> {
    system: &'a System,
    writer: TableWriter,
    waiting: Vec<Change>,
    sums: ChangeSums,
}

impl<'a> ChangeLog<'a> {
    fn create(path: &Path, system: &'a System) -> Result<Self, Error> {
        let writer = TableWriter::create(path, &changes_table(system, &[]))?;
        Ok(ChangeLog { system, writer, waiting: Vec::new(), sums: ChangeSums::default() })
    }

    fn add(&mut self, changes: impl Iterator<Item = Change>) -> Result<(), Error> {
        for change in changes {
            let Change { unit, before, after, .. } = change;
            let switched = (before.state == UnitState::On) != (after.state == UnitState::On);
            self.sums.unit_hours += 1;
            self.sums.switched += usize::from(switched && self.system.units[unit.0].is_thermal());
            self.sums.raised_mwh += (after.output_mw - before.output_mw).max(0.0);
            self.sums.lowered_mwh += (before.output_mw - after.output_mw).max(0.0);
            self.waiting.push(change);
        }
        if self.waiting.len() >= ROWS_PER_BATCH { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<(), Error> {
        self.writer.append(&changes_table(self.system, &std::mem::take(&mut self.waiting)))
    }

    fn finish(mut self) -> Result<ChangeSums, Error> {
        self.flush()?;
        self.writer.finish().map(|()| self.sums)
    }
}

fn changes_table(system: &System, changes: &[Change]) -> Table {
    let mut rows = Vec::from_iter(changes);
    rows.sort_by_key(|row| (row.hour, system.input_order.units.row(row.unit.0)));
    Table::hourly(&system.clock, rows.iter().map(|row| row.hour))
        .texts("unit", rows.iter().map(|row| &system.units[row.unit.0].name))
        .texts("supplied_state", rows.iter().map(|row| row.before.state.name()))
        .texts("repaired_state", rows.iter().map(|row| row.after.state.name()))
        .floats("supplied_mw", rows.iter().map(|row| row.before.output_mw))
        .floats("repaired_mw", rows.iter().map(|row| row.after.output_mw))
        .floats("cost_change", rows.iter().map(|row| row.after.cost - row.before.cost))
}
