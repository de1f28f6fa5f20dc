//! The hourly profile that scales a case's loads.

use std::path::Path;

use crate::input::clock_of;
use crate::input::columns::DEMAND;
use crate::input::config::Config;
use crate::input::hourly::Hourly;
use crate::input::names::keyword;
use crate::input::problems::{Log, listed, shown};
use crate::input::table::Picks;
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
    columns: Vec<String>,
}

/// A second column may as well be a forecast or a total as another part of the load, so the user must choose.
fn keep_chosen(table: &mut Hourly, chosen: &[String]) {
    let names: Vec<String> = table.columns.iter().map(|column| shown(&column.name)).collect();
    let is = |name: &str, wanted: &str| keyword(name) == keyword(wanted);
    if table.log.has_errors() {
    } else if let Some(wanted) =
        chosen.iter().find(|wanted| table.columns.iter().all(|column| !is(&column.name, wanted)))
    {
        table.log.error(format!("--demand-column: there is no column {}; there are {}", shown(wanted), listed(&names)));
    } else if !chosen.is_empty() {
        table.columns.retain(|column| chosen.iter().any(|wanted| is(&column.name, wanted)));
    } else if let [first, _, ..] = &table.columns[..] {
        table.log.error(format!(
            "which of its {} columns is the load: {}? Say so with --demand-column \"{}\"; repeat that to add up several",
            names.len(),
            listed(&names),
            shown(&first.name).trim_matches('`')
        ));
    }
}

impl Profile {
    pub fn read(path: &Path, chosen: &[String], config: &Config, log: &mut Log) -> Option<Self> {
        let zone = config.time_zone(log);
        let mut dialect = config.dialect(DEMAND.name);
        if dialect.columns.is_empty() {
            // The columns that are not chosen may hold anything.
            dialect.columns = Picks::parse(&Vec::from_iter(chosen.iter().map(|name| name.replace(',', ""))).join(","));
        }
        let mut table = Hourly::read(&DEMAND, path, &dialect, zone.as_ref());
        keep_chosen(&mut table, chosen);
        let clock = clock_of(&table, zone.as_ref());
        let total = |hour| table.columns.iter().map(|column| column.values[hour]).sum();
        let values: Vec<f64> = clock.iter().flat_map(|clock| 0..clock.hours).map(total).collect();
        if clock.is_some() && !table.log.has_errors() && values.iter().all(|&value| value <= 0.0) {
            table.log.error("the profile has no value above 0; it needs a column of factors or of MW");
        }
        table.log.drain_into(log);
        Some(Profile {
            clock: clock?,
            values,
            columns: table.columns.iter().map(|column| column.name.clone()).collect(),
        })
    }

    /// Each hour's factor on loads that add up to `load_mw`, and a note of how they were found.
    pub fn factors(&self, meaning: Option<ProfileMeaning>, load_mw: f64) -> (Vec<f64>, String) {
        let peak = self.values.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let meaning = meaning.unwrap_or(if peak <= LARGEST_FACTOR * self.columns.len() as f64 {
            ProfileMeaning::Factor
        } else if (0.25 * load_mw..=2.0 * load_mw).contains(&peak) {
            ProfileMeaning::Mw
        } else {
            ProfileMeaning::Shape
        });
        let (divisor, reading) = match meaning {
            ProfileMeaning::Factor => (self.columns.len() as f64, "factors on the case's loads"),
            ProfileMeaning::Mw => (load_mw, "the total load in MW"),
            ProfileMeaning::Shape => (peak, "a shape whose peak is the case's load"),
        };
        let merged =
            if self.columns.len() > 1 { format!(", {} taken together,", listed(&self.columns)) } else { String::new() };
        let note = format!(
            "the profile{merged} is read as {reading}, so load peaks at {:.1} MW; --demand-as chooses another reading",
            peak / divisor * load_mw
        );
        (self.values.iter().map(|value| value / divisor).collect(), note)
    }
}
