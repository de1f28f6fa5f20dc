//! The page's data for studies, estimates and plans, whose tables are mostly small enough to go in whole.

use serde_json::{Map, Value, json};

use super::{
    Source,
    series::{MOST_CHART_STEPS, Steps, page_clock},
    source::Names,
};
use crate::{error::Error, study::FEW_SAMPLES};

const HISTOGRAM_BINS: usize = 30;

fn with_tables(source: &Source, tables: &[&str]) -> Result<Value, Error> {
    let mut data = json!({"summary": source.summary, "clock": page_clock(&source.clock()?)});
    for table in tables {
        data[table] = source.records(table)?;
    }
    Ok(data)
}

pub fn study(source: &Source) -> Result<Value, Error> {
    let tables = ["statistics", "differences", "convergence", "risk_by_week", "risk_by_region", "forced_maintenance"];
    let mut data = with_tables(source, &tables)?;
    data["few_samples"] = json!(FEW_SAMPLES);
    if source.has(&["samples"]) {
        let distinct = |key: &str| {
            let rows = data["statistics"].as_array().into_iter().flatten();
            let names: Map<_, _> = rows.filter_map(|row| Some((row[key].as_str()?.into(), Value::Null))).collect();
            Vec::from_iter(names.into_iter().map(|entry| entry.0))
        };
        let (plans, figures) = (distinct("plan"), distinct("figure"));
        let plans = Names::new(plans.iter().map(String::as_str).collect());
        if !figures.is_empty() {
            data["histograms"] = histograms(source, &plans, &figures)?;
            data["samples_with_loss"] = json!(samples_with_loss(source, &plans)?);
        }
    }
    Ok(data)
}

/// Under the first plan.
fn samples_with_loss(source: &Source, plans: &Names) -> Result<usize, Error> {
    let mut count = 0;
    source.scan("samples", Some(&["plan", "lolh"]), None, |rows| {
        let losses = plans.positions(rows, "plan")?.into_iter().zip(rows.optional_float_column("lolh")?);
        count += losses.filter(|&(plan, hours)| plan == 0 && hours > Some(0.0)).count();
        Ok(())
    })?;
    Ok(count)
}

pub fn estimate(source: &Source) -> Result<Value, Error> {
    let mut data = with_tables(source, &["risk_by_week", "unit_estimates", "water_values"])?;
    if source.has(&["risk_hours"]) {
        let steps = Steps::at_most(MOST_CHART_STEPS, source.clock()?.hours);
        let columns = ["demand_mw", "capacity_mw", "lolp"];
        let mut sums = columns.map(|_| steps.zeros());
        source.scan_hours("risk_hours", &columns, steps.hours, |rows, hours| {
            for (column, sums) in columns.iter().zip(&mut sums) {
                hours.iter().zip(rows.float_column(column)?).for_each(|(&hour, value)| sums[steps.of(hour)] += value);
            }
            Ok(())
        })?;
        data["risk_hours"] = columns.into_iter().zip(sums.iter().map(|sums| steps.means(sums))).collect();
        data["risk_hours"]["step_h"] = json!(steps.step_h);
    }
    Ok(data)
}

pub fn plan(source: &Source) -> Result<Value, Error> {
    let optional = ["replays", "plan_units", "plan_lines"].into_iter().filter(|table| source.path(table).exists());
    with_tables(source, &Vec::from_iter(["weeks", "plan_outages", "convergence"].into_iter().chain(optional)))
}

/// The range of one figure over all samples.
#[derive(Clone, Copy)]
struct ValueRange {
    least: f64,
    most: f64,
    all_whole: bool,
}

impl ValueRange {
    /// The first bin's lower edge and the width of each. The width is a round number, and whole for a count.
    fn bins(self) -> (f64, f64) {
        let least_width = ((self.most - self.least) / (HISTOGRAM_BINS - 1) as f64).max(self.most.abs() * 1e-9);
        let least_width = least_width.max(if self.all_whole { 1.0 } else { 1e-9 });
        let power = libm::pow(10.0, libm::log10(least_width).floor());
        let width = [1.0, 2.0, 5.0].map(|factor| factor * power).into_iter().find(|&width| width >= least_width);
        let width = width.unwrap_or(10.0 * power);
        ((self.least / width).floor() * width, width)
    }
}

/// Two passes over the samples, of which there may be millions: one for the bins, and one for the counts.
fn histograms(source: &Source, plans: &Names, figures: &[String]) -> Result<Value, Error> {
    let each_value = |visit: &mut dyn FnMut(usize, usize, f64)| {
        source.scan("samples", None, None, |rows| {
            let plans = plans.positions(rows, "plan")?;
            for (figure, name) in figures.iter().enumerate() {
                let values = plans.iter().zip(rows.optional_float_column(name)?);
                values.filter_map(|(&plan, value)| Some((plan, value?))).for_each(|(p, v)| visit(figure, p, v));
            }
            Ok(())
        })
    };
    let mut extents: Vec<Option<ValueRange>> = vec![None; figures.len()];
    each_value(&mut |figure, _, value| {
        let extent = extents[figure].get_or_insert(ValueRange { least: value, most: value, all_whole: true });
        (extent.least, extent.most) = (extent.least.min(value), extent.most.max(value));
        extent.all_whole &= value.fract() == 0.0;
    })?;
    let bins: Vec<_> = extents.iter().map(|extent| extent.map_or((0.0, 1.0), ValueRange::bins)).collect();
    let mut counts = vec![vec![[0u64; HISTOGRAM_BINS]; plans.list.len()]; figures.len()];
    each_value(&mut |figure, plan, value| {
        let (first, width) = bins[figure];
        counts[figure][plan][(((value - first) / width) as usize).min(HISTOGRAM_BINS - 1)] += 1;
    })?;
    let varying = (0..figures.len()).filter_map(|figure| Some((figure, extents[figure].filter(|e| e.most > e.least)?)));
    Ok(Value::from_iter(varying.map(|(figure, extent)| {
        let (first, width) = bins[figure];
        json!({
            "figure": figures[figure],
            "first": first,
            "width": width,
            "whole": extent.all_whole,
            "counts": counts[figure],
        })
    })))
}
