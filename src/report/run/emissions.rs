//! Emissions against each limit over time, and in total by region.

use std::collections::BTreeMap;

use jiff::civil::Date;
use serde_json::{Value, json};

use crate::{
    error::Error,
    model::{Clock, Span},
    report::{
        Source,
        series::{Steps, packed},
    },
};

const MOST_CHARTS: usize = 12;
const MOST_POINTS: usize = 9_000;
/// Up to this many hours, a limit on a longer period is drawn hour by hour.
const SHORT_RUN_H: usize = 72;

/// What has been emitted so far in a limit's period.
struct LimitChart<'a> {
    limit: &'a Value,
    region: &'a str,
    pollutant: &'a str,
    hourly_kg: Vec<f64>,
}

impl LimitChart<'_> {
    /// Points that each cover an hour, a local day or several, with the highest running total in them.
    fn finish(self, clock: &Clock) -> Value {
        let period = self.limit["period"].as_str().unwrap_or_default();
        let by_hour = period == "hour" || clock.hours <= SHORT_RUN_H;
        let point_h = Steps::at_most(MOST_POINTS, clock.hours).step_h;
        let per_point = if by_hour { point_h } else { point_h.div_ceil(24) };
        let (mut starts, mut peaks_kg) = (Vec::new(), Vec::<f64>::new());
        let (mut running_kg, mut passed, mut last_date) = (0.0, 0, None::<Date>);
        let end = |key: &str, open: i64| self.limit[key].as_i64().unwrap_or(open);
        let span = Span { start: end("start_hour", i64::MIN), end: end("end_hour", i64::MAX) };
        for (hour, kg) in self.hourly_kg.into_iter().enumerate() {
            let date = clock.civil(hour as i64).date();
            let goes_on = last_date.is_some_and(|last| match period {
                "day" => last == date,
                "month" => last.first_of_month() == date.first_of_month(),
                "year" => last.year() == date.year(),
                _ => period == "total",
            });
            running_kg = if span.contains(hour) { kg + if goes_on { running_kg } else { 0.0 } } else { 0.0 };
            if by_hour || last_date != Some(date) {
                if passed % per_point == 0 {
                    starts.push(hour as f64);
                    peaks_kg.push(running_kg);
                }
                passed += 1;
            }
            peaks_kg.last_mut().into_iter().for_each(|peak| *peak = peak.max(running_kg));
            last_date = Some(date);
        }
        json!({
            "limit": self.limit,
            "point_h": per_point * if by_hour { 1 } else { 24 },
            "starts": packed(starts),
            "kg": packed(peaks_kg),
        })
    }
}

pub fn data(source: &Source, clock: &Clock) -> Result<Value, Error> {
    if !source.has(&["emission_hours"]) {
        return Ok(Value::Null);
    }
    let mut tracks = tightest_limits(&source.summary, clock);
    let mut totals_kg = BTreeMap::<String, BTreeMap<String, f64>>::new();
    source.scan_hours("emission_hours", &["region", "pollutant", "emitted_kg"], clock.hours, |rows, hours| {
        let (regions, pollutants) = (rows.text_column("region")?, rows.text_column("pollutant")?);
        let mut piece_kg = BTreeMap::<(&str, &str), f64>::new();
        for (row, kg) in rows.float_column("emitted_kg")?.iter().enumerate() {
            let account = (regions[row], pollutants[row]);
            *piece_kg.entry(account).or_default() += kg;
            for track in tracks.iter_mut().filter(|track| (track.region, track.pollutant) == account) {
                track.hourly_kg[hours[row]] += kg;
            }
        }
        for ((region, pollutant), kg) in piece_kg {
            *totals_kg.entry(region.into()).or_default().entry(pollutant.into()).or_default() += kg;
        }
        Ok(())
    })?;
    // Those rows repeat the sum of the regions.
    totals_kg.remove("system");
    let by_region = totals_kg.into_iter().map(|(region, kg)| json!({"region": region, "kg": kg}));
    let tracks = tracks.into_iter().map(|track| track.finish(clock));
    Ok(json!({"tracks": Value::from_iter(tracks), "by_region": Value::from_iter(by_region)}))
}

fn tightest_limits<'a>(summary: &'a Value, clock: &Clock) -> Vec<LimitChart<'a>> {
    let figure = |limit: &Value, key: &str| limit[key].as_f64().unwrap_or(0.0);
    let used = |limit: &Value| figure(limit, "peak_kg") / figure(limit, "limit_kg").max(f64::MIN_POSITIVE);
    let mut limits: Vec<&Value> = summary["emission_limits"].as_array().into_iter().flatten().collect();
    limits.sort_by(|a, b| used(b).total_cmp(&used(a)));
    let track = |limit: &'a Value| {
        let (region, pollutant) = (limit["region"].as_str()?, limit["pollutant"].as_str()?);
        Some(LimitChart { limit, region, pollutant, hourly_kg: vec![0.0; clock.hours] })
    };
    limits.into_iter().take(MOST_CHARTS).filter_map(track).collect()
}
