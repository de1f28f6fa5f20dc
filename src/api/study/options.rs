//! What a study is asked to do.

use std::{ops::Range, path::PathBuf, str::FromStr};

use serde::{Deserialize, Serialize};

use crate::api::{Common, Error};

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

/// Options of [`study`](crate::study). Each field is the flag of the same name.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct StudyOptions {
    /// The options that every command takes.
    pub common: Common,
    /// How many samples; with `until_stderr`, the most. By default 100, or 10,000 for adequacy, and a hundred times
    /// that with `until_stderr`.
    pub samples: Option<u64>,
    /// Chooses the samples; 0 by default.
    pub seed: Option<u64>,
    /// What is asked of each sample.
    pub mode: StudyMode,
    /// Maintenance plans, each in place of the scenario's. The others are compared with the first.
    pub maintenance: Vec<PathBuf>,
    /// A folder of demand tables, one for each historical year, from which each sample draws one.
    pub demand_years: Option<PathBuf>,
    /// Draw demand's level from the seven steps that `estimate` uses, not from the normal distribution.
    pub seven_steps: bool,
    /// Commitment plans on the scenario's demand, not knowing the sample's year and level.
    pub unforeseen_demand: bool,
    /// Stop once the standard error is at most this share of the mean.
    pub until_stderr: Option<f64>,
    /// The figures that `until_stderr` watches: by default `total_cost`, or `lolh` and `eue_mwh` for adequacy.
    pub until_figure: Vec<String>,
    /// Compute only part `I/N` of the samples, for [`merge`](crate::merge). `0/N` is the same as `N/N`.
    pub shard: Option<String>,
    /// Keep the samples that the output folder has already.
    pub resume: bool,
    /// Write every sample's hourly tables under `logs/`.
    pub logs: bool,
    /// Simulate only this sample, counted from 0, and write a run folder.
    pub sample: Option<u64>,
    /// With `sample`, the name of the plan to use; the first by default.
    pub plan: Option<String>,
}

/// Which samples a folder holds.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Extent {
    /// In the whole study.
    pub samples: u64,
    /// From 1.
    pub shard: u64,
    pub shards: u64,
}

impl Extent {
    pub fn is_valid(&self) -> bool {
        (1..=self.shards).contains(&self.shard) && self.shards <= self.samples && i64::try_from(self.samples).is_ok()
    }

    pub fn range(&self) -> Range<u64> {
        let end_of = |shard: u64| (u128::from(self.samples) * u128::from(shard) / u128::from(self.shards)) as u64;
        end_of(self.shard - 1)..end_of(self.shard)
    }
}

impl StudyOptions {
    /// Checks the options against each other, and gives the samples that they ask for.
    pub(super) fn extent(&self) -> Result<Extent, Error> {
        let usual = if self.mode == StudyMode::Adequacy { 10_000 } else { 100 };
        let samples = self.samples.unwrap_or(if self.until_stderr.is_some() { 100 * usual } else { usual });
        let (shard, shards) = self.shard.as_deref().map_or(Ok((1, 1)), parse_shard)?;
        let extent = Extent { samples, shard, shards };
        let refusals = [
            (samples == 0, "--samples must be at least 1"),
            (shards > samples, "--shard asks for more shards than there are samples"),
            (!extent.is_valid(), "--samples is too large"),
            (
                self.until_stderr.is_some_and(|share| !(share > 0.0 && share < 1.0)),
                "--until-stderr is a share of the mean between 0 and 1, such as 0.02 for 2%",
            ),
            (
                self.until_stderr.is_some() && self.shard.is_some(),
                "--until-stderr needs all the samples in one place; with --shard, give --samples alone",
            ),
            (self.until_stderr.is_none() && !self.until_figure.is_empty(), "--until-figure needs --until-stderr"),
            (
                self.logs && self.mode == StudyMode::Adequacy,
                "an adequacy study has no hourly schedule for --logs; --sample N simulates one of its samples in full",
            ),
            (self.plan.is_some() && self.sample.is_none(), "--plan needs --sample; give plans with --maintenance"),
            (
                self.sample.is_some() && (self.shard.is_some() || self.until_stderr.is_some()),
                "--sample runs one sample, so it takes neither --shard nor --until-stderr",
            ),
        ];
        refusals.iter().find(|refusal| refusal.0).map_or(Ok(extent), |refusal| Err(Error::Input(refusal.1.into())))
    }
}

fn parse_shard(text: &str) -> Result<(u64, u64), Error> {
    let numbers = text.split_once('/').and_then(|(i, n)| Some((i.trim().parse().ok()?, n.trim().parse().ok()?)));
    match numbers {
        Some((shard, shards @ 1..)) if shard <= shards => Ok((if shard == 0 { shards } else { shard }, shards)),
        _ => Err(Error::Input(format!("--shard is I/N with I from 1 to N, such as 2/8, not `{text}`"))),
    }
}
