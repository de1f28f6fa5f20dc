//! The network map, and duration curves of the busiest lines.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::constraints::Constraints;
use crate::{
    error::Error,
    model::Clock,
    output::Table,
    report::{Source, series::packed, source::Names},
};

const MOST_DRAWN: usize = 5_000;
const MOST_CURVES: usize = 5;
/// Loadings are counted in bins of 0.5%, so that no line's hours need be kept. The last takes all over 1,000%.
const BINS_PER_LIMIT: f64 = 200.0;
const LAST_BIN: usize = 2_000;

#[derive(Clone, Default)]
struct Usage {
    hours_at_limit: u64,
    loading_sum: f64,
    peak_loading: f64,
    peak_mw: f64,
    rent: f64,
    hours_by_bin: Vec<u32>,
}

impl Usage {
    fn add(&mut self, flow_mw: f64, loading: f64, shadow_price: f64) {
        self.loading_sum += loading;
        self.peak_loading = self.peak_loading.max(loading);
        self.peak_mw = self.peak_mw.max(flow_mw.abs());
        self.rent += shadow_price * flow_mw.abs();
        // A line at its limit may lie a rounding error below it.
        let bin = ((loading * BINS_PER_LIMIT + 1e-3) as usize).min(LAST_BIN);
        if bin >= self.hours_by_bin.len() {
            self.hours_by_bin.resize(bin + 1, 0);
        }
        self.hours_by_bin[bin] += 1;
    }

    /// Each loading, from the highest down, with the number of hours that reach it.
    fn duration_curve(&self) -> Value {
        let bins = || self.hours_by_bin.iter().enumerate().rev().filter(|bin| *bin.1 > 0);
        let hours = bins().scan(0.0, |sum, (_, &hours)| {
            *sum += f64::from(hours);
            Some(*sum)
        });
        json!({"hours": packed(hours), "values": packed(bins().map(|(bin, _)| bin as f64 / BINS_PER_LIMIT))})
    }
}

pub fn data(source: &Source, clock: &Clock, constraints: Option<&Constraints>) -> Result<Value, Error> {
    if !source.has(&["lines", "buses", "line_hours"]) {
        return Ok(Value::Null);
    }
    let (lines, buses) = (Table::read(&source.path("lines"))?, Table::read(&source.path("buses"))?);
    let names = Names::new(lines.text_column("line").map_err(Error::reading(&source.path("lines")))?);
    let mut usages = vec![Usage::default(); lines.rows()];
    source.scan_hours("line_hours", &["line", "flow_mw", "loading", "shadow_price"], clock.hours, |rows, _| {
        let (flow_mw, loading) = (rows.float_column("flow_mw")?, rows.float_column("loading")?);
        let shadow_price = rows.float_column("shadow_price")?;
        for (row, line) in names.positions(rows, "line")?.into_iter().enumerate() {
            usages[line].add(flow_mw[row], loading[row], shadow_price[row]);
        }
        Ok(())
    })?;
    for (usage, name) in usages.iter_mut().zip(&names.list) {
        usage.hours_at_limit = source.summary["hours_at_limit_by_line"][name].as_u64().unwrap_or(0);
        // A limit after a contingency binds on another flow than the line's own.
        usage.rent = constraints.map_or(usage.rent, |constraints| constraints.rent_of(name));
    }
    if usages.iter().all(|usage| usage.peak_mw == 0.0 && usage.hours_at_limit == 0) {
        return Ok(Value::Null);
    }
    map(&lines, &buses, &usages, clock.hours).map_err(Error::reading(&source.path("lines")))
}

/// Lines, by rent and then by use, and the buses that they join.
fn map(lines: &Table, buses: &Table, usages: &[Usage], hours: usize) -> Result<Value, Error> {
    let mut drawn: Vec<usize> = (0..usages.len()).collect();
    drawn.sort_by(|&a, &b| {
        let (a, b) = (&usages[a], &usages[b]);
        b.rent
            .total_cmp(&a.rent)
            .then(b.hours_at_limit.cmp(&a.hours_at_limit))
            .then(b.peak_loading.total_cmp(&a.peak_loading))
    });
    drawn.truncate(MOST_DRAWN);
    let (names, kinds) = (lines.text_column("line")?, lines.text_column("kind")?);
    let (from, to) = (lines.text_column("from_bus")?, lines.text_column("to_bus")?);
    let limits_mw = lines.optional_float_column("limit_mw")?;
    let records = drawn.iter().enumerate().map(|(rank, &line)| {
        let usage = &usages[line];
        json!({
            "line": names[line],
            "from": from[line],
            "to": to[line],
            "is_link": kinds[line] == "link",
            "limit_mw": limits_mw[line],
            "hours_at_limit": usage.hours_at_limit,
            "mean_loading": (usage.loading_sum / hours as f64 * 1e4).round() / 1e4,
            "peak_loading": (usage.peak_loading * 1e4).round() / 1e4,
            "rent": usage.rent.round(),
            "curve": (rank < MOST_CURVES && usage.peak_loading > 0.0).then(|| usage.duration_curve()),
        })
    });
    let ends: BTreeSet<&str> = drawn.iter().flat_map(|&line| [from[line], to[line]]).collect();
    Ok(json!({"count": usages.len(), "lines": Value::from_iter(records), "buses": bus_records(buses, &ends)?}))
}

fn bus_records(buses: &Table, wanted: &BTreeSet<&str>) -> Result<Value, Error> {
    let (names, regions) = (buses.text_column("bus")?, buses.text_column("region")?);
    let (latitudes, longitudes) = (buses.optional_float_column("latitude")?, buses.optional_float_column("longitude")?);
    Ok(Value::from_iter((0..buses.rows()).filter(|&bus| wanted.contains(names[bus])).map(
        |bus| json!({"bus": names[bus], "region": regions[bus], "latitude": latitudes[bus], "longitude": longitudes[bus]}),
    )))
}
