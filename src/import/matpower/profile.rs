//! The hourly profile that scales a case's loads.

use std::path::Path;

use crate::input::clock_of;
use crate::input::columns::DEMAND;
use crate::input::config::Config;
use crate::input::hourly::Hourly;
use crate::input::problems::Log;
use crate::model::Clock;

/// No profile in MW stays under this, and no factor goes over it.
const LARGEST_FACTOR: f64 = 5.0;

/// What the values of an hourly profile mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum ProfileMeaning {
    /// Each multiplies the case's loads
    Factor,
    /// Each is the total load in MW
    Mw,
    /// Only the shape counts: the peak becomes the case's load
    Shape,
}

pub struct Profile {
    pub clock: Clock,
    values: Vec<f64>,
    columns: usize,
}

impl Profile {
    pub fn read(path: &Path, config: &Config, log: &mut Log) -> Option<Self> {
        let zone = config.time_zone(log);
        let table = Hourly::read(&DEMAND, path, &config.dialect(DEMAND.name), zone.as_ref());
        let clock = clock_of(&table, zone.as_ref());
        let total = |hour| table.columns.iter().map(|column| column.values[hour]).sum();
        let values: Vec<f64> = clock.iter().flat_map(|clock| 0..clock.hours).map(total).collect();
        if clock.is_some() && !table.log.has_errors() && values.iter().all(|&value| value <= 0.0) {
            table.log.error("the profile has no value above 0; it needs a column of factors or of MW");
        }
        table.log.drain_into(log);
        Some(Profile { clock: clock?, values, columns: table.columns.len() })
    }

    /// Each hour's factor on loads that add up to `load_mw`, and a note of how they were found.
    pub fn factors(&self, meaning: Option<ProfileMeaning>, load_mw: f64) -> (Vec<f64>, String) {
        let peak = self.values.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let meaning = meaning.unwrap_or(if peak <= LARGEST_FACTOR * self.columns as f64 {
            ProfileMeaning::Factor
        } else if (0.25 * load_mw..=2.0 * load_mw).contains(&peak) {
            ProfileMeaning::Mw
        } else {
            ProfileMeaning::Shape
        });
        let (divisor, reading) = match meaning {
            ProfileMeaning::Factor => (self.columns as f64, "factors on the case's loads"),
            ProfileMeaning::Mw => (load_mw, "the total load in MW"),
            ProfileMeaning::Shape => (peak, "a shape whose peak is the case's load"),
        };
        let merged =
            if self.columns > 1 { format!(", its {} columns taken together,", self.columns) } else { String::new() };
        let note = format!(
            "the profile{merged} is read as {reading}, so load peaks at {:.1} MW; --demand-as chooses another reading",
            peak / divisor * load_mw
        );
        (self.values.iter().map(|value| value / divisor).collect(), note)
    }
}
