//! Numbers for charts, cut down so that the page's size has a bound.

use std::fmt::Write;

use jiff::civil;
use serde_json::{Value, json};

use crate::model::{Clock, SECONDS_PER_HOUR};

/// Ten years are still kept hour by hour.
pub const MOST_CHART_STEPS: usize = 90_000;
const SIGNIFICANT_DIGITS: i32 = 5;
const MOST_DECIMALS: i32 = 9;
const DURATION_POINTS: usize = 400;

/// The horizon in steps of equal length, the last perhaps shorter.
#[derive(Clone, Copy)]
pub struct Steps {
    pub hours: usize,
    pub step_h: usize,
}

impl Steps {
    /// The shortest steps that divide a day, or are whole days, of which there are at most `most`.
    pub fn at_most(most: usize, hours: usize) -> Self {
        let least_h = hours.div_ceil(most.max(1)).max(1);
        let within_a_day = (least_h..24).find(|step_h| 24 % step_h == 0);
        Steps { hours, step_h: within_a_day.unwrap_or(least_h.next_multiple_of(24)) }
    }

    pub fn count(self) -> usize {
        self.hours.div_ceil(self.step_h)
    }

    pub fn of(self, hour: usize) -> usize {
        hour / self.step_h
    }

    pub fn hours_in(self, step: usize) -> usize {
        self.step_h.min(self.hours - step * self.step_h)
    }

    pub fn zeros(self) -> Vec<f64> {
        vec![0.0; self.count()]
    }

    /// The mean of each step, from its sum.
    pub fn means(self, sums: &[f64]) -> Value {
        packed(sums.iter().enumerate().map(|(step, sum)| sum / self.hours_in(step) as f64))
    }

    /// The mean of each step, from a value for each hour.
    pub fn means_of_hours(self, hourly: &[f64]) -> Value {
        packed(hourly.chunks(self.step_h).map(|step| step.iter().sum::<f64>() / step.len() as f64))
    }
}

/// Rounded numbers with spaces between, which take a tenth of the memory of a JSON list.
pub fn packed(values: impl IntoIterator<Item = f64>) -> Value {
    let mut text = String::new();
    for value in values {
        let whole_digits = value.abs().max(f64::MIN_POSITIVE).log10().floor() as i32;
        let scale = 10f64.powi((SIGNIFICANT_DIGITS - 1).saturating_sub(whole_digits).clamp(0, MOST_DECIMALS));
        // Adding zero turns -0.0 into 0.0, and writing to a string cannot fail.
        let _ = write!(text, "{} ", (value * scale).round() / scale + 0.0);
    }
    text.pop();
    text.into()
}

/// `values` from highest to lowest: the value that is reached in each of `hours`.
/// Points crowd towards the two ends, where such a curve bends most.
pub fn duration_curve(mut values: Vec<f64>) -> Value {
    values.sort_unstable_by(|a, b| b.total_cmp(a));
    let last = values.len().saturating_sub(1) as f64;
    let rank = |point: usize| {
        let angle = std::f64::consts::PI * point as f64 / DURATION_POINTS as f64;
        (last * (1.0 - libm::cos(angle)) / 2.0).round() as usize
    };
    let mut ranks: Vec<usize> = (0..=DURATION_POINTS).map(rank).filter(|&rank| rank < values.len()).collect();
    ranks.dedup();
    json!({
        "hours": packed(ranks.iter().map(|&rank| rank as f64 + 1.0)),
        "values": packed(ranks.iter().map(|&rank| values[rank])),
    })
}

/// The page has no time zones: `stretches` gives hour 0 and each hour at which the clock changes, with its wall-clock
/// time in seconds since 1970.
pub fn page_clock(clock: &Clock) -> Value {
    let wall_s = |hour: i64| clock.civil(hour).duration_since(civil::date(1970, 1, 1).at(0, 0, 0, 0)).as_secs();
    let starts_stretch = |&hour: &i64| hour == 0 || wall_s(hour) - wall_s(hour - 1) != SECONDS_PER_HOUR;
    json!({
        "hours": clock.hours,
        "zone": clock.zone.as_ref().and_then(|zone| zone.iana_name()),
        "stretches": Value::from_iter((0..=clock.hours as i64).filter(starts_stretch).map(|hour| [hour, wall_s(hour)])),
    })
}
