//! Demand over time, and each week's reserve margin.

use serde_json::{Value, json};

use crate::{
    error::Error,
    model::{Clock, HOURS_PER_WEEK, MarginHour, reserve_margin},
    output::Table,
    report::{
        Source,
        series::{MOST_CHART_STEPS, Steps},
    },
};

const CHARTED: [&str; 4] = ["demand_mw", "unserved_mw", "surplus_mw", "curtailed_mw"];
/// Margins that differ by less are shown alike.
const SAME_MARGIN: f64 = 5e-5;

pub fn data(source: &Source, clock: &Clock) -> Result<Value, Error> {
    if !source.has(&["system_hours", "units"]) {
        return Ok(json!({}));
    }
    let steps = Steps::at_most(MOST_CHART_STEPS, clock.hours);
    let mut sums = CHARTED.map(|_| steps.zeros());
    let installed_mw: f64 = Table::read(&source.path("units"))?.float_column("max_mw")?.iter().sum();
    let stored = super::stored_system(source)?.filter(|system| system.clock.hours >= clock.hours);
    let mut by_week = vec![(Vec::new(), 0f64); clock.weeks()];
    source.scan_hours("system_hours", &[&CHARTED[..], &["maintenance_mw"]].concat(), clock.hours, |rows, hours| {
        for (column, sums) in CHARTED.iter().zip(&mut sums) {
            hours.iter().zip(rows.float_column(column)?).for_each(|(&hour, mw)| sums[steps.of(hour)] += mw);
        }
        let (demand_mw, maintenance_mw) = (rows.float_column("demand_mw")?, rows.float_column("maintenance_mw")?);
        for (row, hour) in hours.iter().enumerate() {
            let (week, most_mw) = &mut by_week[hour / HOURS_PER_WEEK];
            let capacity_mw = stored.as_ref().map_or(installed_mw, |system| system.capacity_mw(*hour));
            week.push(MarginHour { capacity_mw, demand_mw: demand_mw[row] });
            *most_mw = most_mw.max(maintenance_mw[row]);
        }
        Ok(())
    })?;
    let least = by_week.iter().filter_map(|(hours, mw)| reserve_margin(hours, *mw)).reduce(f64::min);
    if least.zip(source.summary["min_reserve_margin"].as_f64()).is_some_and(|(a, b)| (a - b).abs() > SAME_MARGIN) {
        source.note(match stored {
            Some(_) => {
                "the summary's least reserve margin is not that of the weekly chart; run the scenario again".into()
            }
            None => "the margin chart counts every unit at max_mw, as the stored inputs cannot be read".into(),
        });
    }
    let weeks = by_week.into_iter().enumerate().map(|(week, (hours, maintenance_mw))| {
        json!({
            "week": week + 1,
            "start": clock.label((week * HOURS_PER_WEEK) as i64),
            "peak_demand_mw": hours.iter().map(|hour| hour.demand_mw).fold(0.0, f64::max),
            "maintenance_mw": maintenance_mw,
            "crew_limit_mw": stored.as_ref().filter(|system| !system.crew_limits.is_empty()).and_then(|system| {
                system.crew_limit_mw(week * HOURS_PER_WEEK..week * HOURS_PER_WEEK + hours.len())
            }),
            "reserve_margin": reserve_margin(&hours, maintenance_mw),
        })
    });
    let mut system: Value = CHARTED.into_iter().zip(sums.iter().map(|sums| steps.means(sums))).collect();
    system["step_h"] = json!(steps.step_h);
    Ok(json!({"system": system, "weeks": Value::from_iter(weeks), "installed_mw": installed_mw}))
}
