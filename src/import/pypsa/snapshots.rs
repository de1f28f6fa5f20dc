//! Snapshots, and how they map to the scenario's hours.

use crate::import::draft::{Draft, date_s, varies};
use crate::import::source::{Source, SourceRow};
use crate::input::limits;

/// The way out, for what cannot be kept when snapshots are not hours.
pub const PER_SNAPSHOT: &str = "--per-snapshot keeps PyPSA's own steps";

pub struct Snapshots {
    /// For each row of a series, whether it counts.
    pub counted: Vec<bool>,
    /// How many of the scenario's hours each snapshot that counts lasts.
    pub lengths_h: Vec<f64>,
    /// How many of PyPSA's hours one of the scenario's stands for.
    stretch: f64,
}

impl Snapshots {
    /// Gives the draft its clock. `None` after an error.
    pub fn read(table: &Source, per_snapshot: bool, draft: &mut Draft) -> Option<Self> {
        let weight = |row: SourceRow| row.number("objective").or_else(|| row.number("weightings")).unwrap_or(1.0);
        let mut weights_h: Vec<f64> = table.rows().map(weight).collect();
        weights_h.resize(weights_h.len().max(1), 1.0);
        let counted: Vec<bool> = weights_h.iter().map(|&hours| hours != 0.0).collect();
        weights_h.retain(|&hours| hours != 0.0);
        let total_h: f64 = weights_h.iter().sum();
        if weights_h.iter().any(|&hours| hours < 0.0) || !(1e-6..=limits::HOURS as f64).contains(&total_h) {
            table.log.error(format!(
                "weightings must not be negative, and add up to over 0 and at most {} hours",
                limits::HOURS
            ));
            return None;
        }
        if per_snapshot && varies(&weights_h) {
            table.log.error("--per-snapshot needs snapshots that all have one objective weighting");
            return None;
        }
        if counted.contains(&false) {
            draft.warn("left out: snapshots whose objective weighting is 0");
        }
        for column in ["stores", "generators"]
            .into_iter()
            .filter(|column| table.rows().any(|row| row.or(column, weight(row)) != weight(row)))
        {
            draft.warn_for(column, "left out: snapshot weightings that differ from that of the objective");
        }
        let stretch = if per_snapshot { weights_h[0] } else { 1.0 };
        let snapshots =
            Snapshots { counted, lengths_h: weights_h.iter().map(|hours| hours / stretch).collect(), stretch };
        draft.clock.hours = snapshots.by_hour(weights_h).len();
        if stretch != 1.0 {
            draft.warn(format!(
                "each hour stands for a snapshot of {stretch} hours: total costs are PyPSA's, but MWh and kg are to be multiplied by {stretch}, and prices divided"
            ));
        } else if snapshots.lengths_h.iter().any(|hours| hours.fract() != 0.0) {
            draft.warn(format!(
                "snapshots whose objective weighting is not whole are averaged to hours; {PER_SNAPSHOT}"
            ));
        } else if !snapshots.are_hours() {
            draft.note("each snapshot lasts as many hours as its objective weighting, and series are repeated");
        }
        snapshots.place_in_time(table, draft);
        Some(snapshots)
    }

    fn place_in_time(&self, table: &Source, draft: &mut Draft) {
        let wall_s =
            |row: SourceRow| date_s(Some(row.text("snapshot")).filter(|label| !label.is_empty()).unwrap_or(row.name()));
        let times = self.counted_of(table.rows()).map(wall_s).collect::<Option<Vec<i64>>>();
        let Some(times) = times.filter(|times| !times.is_empty()) else {
            return draft.note(format!("the snapshots have no dates, so they start at {}", draft.clock.label(0)));
        };
        draft.clock.start_unix_s = times[0];
        if times
            .windows(2)
            .zip(&self.lengths_h)
            .any(|(pair, hours)| ((pair[1] - pair[0]) as f64 - hours * 3600.0).abs() > 1.0)
        {
            draft.note("the snapshots are not as far apart as they last; they are joined end to end from the first");
        }
    }

    pub fn counted_of<T>(&self, rows: impl IntoIterator<Item = T>) -> impl Iterator<Item = T> {
        rows.into_iter().zip(&self.counted).filter(|row| *row.1).map(|row| row.0)
    }

    pub fn are_hours(&self) -> bool {
        self.lengths_h.iter().all(|&hours| hours == 1.0)
    }

    /// The mean length of a snapshot, for what PyPSA counts in snapshots.
    pub fn mean_h(&self) -> f64 {
        self.lengths_h.iter().sum::<f64>() / self.lengths_h.len() as f64
    }

    /// An attribute's value in the scenario's own hours.
    pub fn rescaled(&self, attribute: &str, value: f64) -> f64 {
        match attribute {
            _ if self.stretch == 1.0 => value,
            "marginal_cost" | "marginal_cost_quadratic" | "stand_by_cost" => value * self.stretch,
            "standing_loss" => 1.0 - (1.0 - value).powf(self.stretch),
            "max_hours" | "constant" | "e" | "e_nom" | "e_nom_opt" | "e_initial" | "e_set" | "e_sum_max" => {
                value / self.stretch
            }
            _ if attribute.starts_with("state_of_charge") => value / self.stretch,
            _ => value,
        }
    }

    /// The mean over each hour of values that each hold for a snapshot.
    pub fn by_hour(&self, values: impl IntoIterator<Item = f64>) -> Vec<f64> {
        // For each hour, the mean so far and the part of the hour that it covers.
        let mut hours: Vec<(f64, f64)> = Vec::new();
        for (value, mut left_h) in values.into_iter().zip(self.lengths_h.iter().copied()) {
            while left_h > 1e-9 || hours.is_empty() {
                if hours.last().is_none_or(|hour| hour.1 >= 1.0 - 1e-9) {
                    hours.push((value, 0.0));
                }
                let Some((mean, covered_h)) = hours.last_mut() else { break };
                let part_h = left_h.min(1.0 - *covered_h);
                *covered_h += part_h;
                left_h -= part_h;
                if *mean != value {
                    *mean += (value - *mean) * part_h / *covered_h;
                }
            }
        }
        hours.into_iter().map(|hour| hour.0).collect()
    }
}
