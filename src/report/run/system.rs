//! Demand over time, and each week's reserve margin.

use serde_json::{Value, json};

use crate::{
    model::{Clock, HOURS_PER_WEEK},
    output::{Fault, Table},
    report::{
        Source,
        series::{MOST_CHART_STEPS, Steps},
    },
};

const CHARTED: [&str; 4] = ["demand_mw", "unserved_mw", "surplus_mw", "curtailed_mw"];

pub fn data(source: &Source, clock: &Clock) -> Result<Value, Fault> {
    if !source.has(&["system_hours", "units"]) {
        return Ok(json!({}));
    }
    let steps = Steps::at_most(MOST_CHART_STEPS, clock.hours);
    let mut sums = CHARTED.map(|_| steps.zeros());
    let mut peaks = vec![(0f64, 0f64); clock.weeks()];
    source.scan_hours("system_hours", &[&CHARTED[..], &["maintenance_mw"]].concat(), clock.hours, |rows, hours| {
        for (column, sums) in CHARTED.iter().zip(&mut sums) {
            hours.iter().zip(rows.float_column(column)?).for_each(|(&hour, mw)| sums[steps.of(hour)] += mw);
        }
        let (demand_mw, maintenance_mw) = (rows.float_column("demand_mw")?, rows.float_column("maintenance_mw")?);
        for (row, hour) in hours.iter().enumerate() {
            let week = &mut peaks[hour / HOURS_PER_WEEK];
            *week = (week.0.max(demand_mw[row]), week.1.max(maintenance_mw[row]));
        }
        Ok(())
    })?;
    let installed_mw: f64 = Table::read(&source.path("units"))?.float_column("max_mw")?.iter().sum();
    let weeks = peaks.into_iter().enumerate().map(|(week, (peak_mw, maintenance_mw))| {
        json!({
            "week": week + 1,
            "start": clock.label((week * HOURS_PER_WEEK) as i64),
            "peak_demand_mw": peak_mw,
            "maintenance_mw": maintenance_mw,
            "reserve_margin": (peak_mw > 0.0).then(|| (installed_mw - maintenance_mw - peak_mw) / peak_mw),
        })
    });
    let mut system: Value = CHARTED.into_iter().zip(sums.iter().map(|sums| steps.means(sums))).collect();
    system["step_h"] = json!(steps.step_h);
    Ok(json!({"system": system, "weeks": Value::from_iter(weeks), "installed_mw": installed_mw}))
}
