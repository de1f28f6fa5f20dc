//! What is kept of each sample. Every result of a study is made from these records, taken in order.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::model::{InputOrder, Order, System};

/// What is asked of each sample.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum StudyMode {
    /// The full simulation: cost, emissions, wear and lost load.
    #[default]
    Production,
    /// Only whether the available capacity can meet demand.
    Adequacy,
}

impl FromStr for StudyMode {
    type Err = Error;

    fn from_str(word: &str) -> Result<Self, Error> {
        match word {
            "production" => Ok(StudyMode::Production),
            "adequacy" => Ok(StudyMode::Adequacy),
            _ => Err(Error::Input(format!("the mode is `production` or `adequacy`, not `{word}`"))),
        }
    }
}

/// A number that each sample gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Figure {
    TotalCost,
    ProductionCost,
    StartCost,
    PenaltyCost,
    Lolh,
    EueMwh,
    LoleDays,
    LossDays,
    LossEvents,
    MinReserveMargin,
    DemandMwh,
    PeakDemandMw,
    Failures,
    ForcedMaintenances,
    CurtailedMwh,
    ReserveShortMwh,
    /// Of the pollutant in this place.
    EmittedKg(usize),
}

impl Figure {
    pub fn of_adequacy() -> Vec<Figure> {
        use Figure::*;
        vec![Lolh, EueMwh, LoleDays, LossDays, LossEvents, MinReserveMargin, DemandMwh, PeakDemandMw, Failures]
    }

    pub fn of_production(system: &System) -> Vec<Figure> {
        use Figure::*;
        let costs = [TotalCost, ProductionCost, StartCost, PenaltyCost].into_iter();
        let figures = costs.chain(Figure::of_adequacy()).chain([ForcedMaintenances, CurtailedMwh, ReserveShortMwh]);
        figures
            .chain((0..system.pollutants.len()).map(|row| EmittedKg(system.input_order.pollutants.position(row))))
            .collect()
    }

    /// Its column in `samples.parquet`.
    pub fn name(self, system: &System) -> String {
        match self {
            Figure::EmittedKg(pollutant) => format!("emitted_kg_{}", system.pollutants[pollutant]),
            _ => serde_json::json!(self).as_str().unwrap_or_default().into(),
        }
    }
}

/// Lost load in one week or all, in one region or all: `(week, region, hours, MWh)`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Loss(pub Option<usize>, pub Option<usize>, pub usize, pub f64);

/// A unit's forced maintenance: `(unit, first hour, count)`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Forced(pub usize, pub usize, pub usize);

/// One sample under one plan.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Trial {
    /// In the order of the study's figures. Only a margin without demand is absent.
    pub figures: Vec<Option<f64>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub losses: Vec<Loss>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub forced: Vec<Forced>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sample {
    pub sample: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub year: Option<usize>,
    pub level: f64,
    /// By plan.
    pub trials: Vec<Trial>,
}

impl Sample {
    /// Passes the number of each region and unit through `renumber`: [`Order::row`] or [`Order::position`].
    pub fn renumbered(mut self, order: &InputOrder, renumber: fn(&Order, usize) -> usize) -> Self {
        for trial in &mut self.trials {
            trial.losses.iter_mut().for_each(|loss| loss.1 = loss.1.map(|region| renumber(&order.regions, region)));
            trial.forced.iter_mut().for_each(|forced| forced.0 = renumber(&order.units, forced.0));
        }
        self
    }
}

impl Trial {
    /// Whether a record read from a file belongs to a study of `system` with so many figures.
    pub fn fits(&self, system: &System, figures: usize) -> bool {
        let below = |place: Option<usize>, count: usize| place.is_none_or(|place| place < count);
        self.figures.len() == figures
            && self.losses.iter().all(|loss| below(loss.0, system.clock.weeks()) && below(loss.1, system.regions.len()))
            && self.forced.iter().all(|forced| forced.0 < system.units.len() && forced.1 < system.clock.hours)
    }
}
