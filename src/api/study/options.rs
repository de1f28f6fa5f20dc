//! What a study is asked to do.

use clap::builder::{PossibleValuesParser, TypedValueParser};

use std::path::{Path, PathBuf};

use crate::api::{Common, Error};
use crate::{
    output::study::{Asked, Method, Request, named_plans, year_files},
    study::{Sampling, Shard, StudyMode, parse_shard},
};

/// Options of [`study`](crate::study). Each field is the flag of the same name.
#[derive(Clone, Debug, Default, clap::Args)]
#[non_exhaustive]
pub struct StudyOptions {
    /// How many samples; with `until_stderr`, the most. By default 100, or 10,000 for adequacy, and a hundred times
    /// that with `until_stderr`.
    #[arg(long, value_name = "N")]
    #[arg(help = "Number of samples; the most, with --until-stderr [default: 100, or 10000 for adequacy]")]
    pub samples: Option<u64>,
    /// Chooses the samples [default: 0]
    #[arg(long, value_name = "S")]
    pub seed: Option<u64>,
    /// Simulate each sample in full, or ask only whether capacity can meet demand
    #[arg(long, default_value = "production", value_parser = mode_parser())]
    pub mode: StudyMode,
    /// Maintenance plan to use in place of the scenario's; repeat it to compare plans on the same samples
    #[arg(long, value_name = "FILE")]
    pub maintenance: Vec<PathBuf>,
    /// Folder with a demand table for each historical year; each sample draws one
    #[arg(long, value_name = "DIR")]
    pub demand_years: Option<PathBuf>,
    /// Folder with a folder of demand, max_output and inflow for each year; each sample draws one year's together
    #[arg(long, value_name = "DIR")]
    pub weather_years: Option<PathBuf>,
    /// Find the firm MW that bring lost load to so many days, on daily peaks (adequacy mode)
    #[arg(long, value_name = "DAYS", allow_negative_numbers = true)]
    pub target_lole: Option<f64>,
    /// Find the firm MW that could replace this unit at the same hours of lost load (adequacy mode); repeatable
    #[arg(long, value_name = "UNIT")]
    pub elcc: Vec<String>,
    /// Draw demand's level from the seven steps that `estimate` uses, not from the normal distribution
    #[arg(long)]
    pub seven_steps: bool,
    /// Commit on the scenario's demand, not knowing the sample's year and level
    #[arg(long)]
    pub unforeseen_demand: bool,
    /// Start each step from the same step of a year without chance: often faster, and somewhat dearer
    #[arg(long)]
    pub warm_start: bool,
    /// Stop once the standard error is at most this share of the mean, such as 0.02
    #[arg(long, value_name = "SHARE")]
    pub until_stderr: Option<f64>,
    /// Figure that --until-stderr watches; repeatable [default: total_cost, or lolh and eue_mwh for adequacy]
    #[arg(long, value_name = "NAME")]
    pub until_figure: Vec<String>,
    /// Compute only part I of N, for `merge`; 0/N is the same as N/N
    #[arg(long, value_name = "I/N")]
    pub shard: Option<String>,
    /// Keep the samples that the output folder has already
    #[arg(long)]
    pub resume: bool,
    /// Write every sample's hourly tables, as a partitioned dataset
    #[arg(long)]
    pub logs: bool,
    /// Simulate only this sample, counted from 0, and write a run folder
    #[arg(long, value_name = "K")]
    pub sample: Option<u64>,
    /// With --sample, the name of the plan to use [default: the first]
    #[arg(long, value_name = "NAME")]
    pub plan: Option<String>,
    /// The options that every command takes.
    #[command(flatten)]
    pub common: Common,
}

fn mode_parser() -> impl TypedValueParser<Value = StudyMode> {
    PossibleValuesParser::new(["production", "adequacy"]).try_map(|word| word.parse::<StudyMode>())
}

impl StudyOptions {
    /// Checks the options against each other, and gives the samples that they ask for.
    pub(super) fn extent(&self) -> Result<Shard, Error> {
        let usual = if self.mode == StudyMode::Adequacy { 10_000 } else { 100 };
        let samples = self.samples.unwrap_or(if self.until_stderr.is_some() { 100 * usual } else { usual });
        let (shard, shards) = self.shard.as_deref().map_or(Ok((1, 1)), parse_shard)?;
        let extent = Shard { samples, shard, shards };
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
            (
                self.warm_start && self.mode == StudyMode::Adequacy,
                "an adequacy study plans no steps, so --warm-start has nothing to start",
            ),
            (
                self.demand_years.is_some() && self.weather_years.is_some(),
                "give --demand-years or --weather-years, not both: a weather year holds its own demand",
            ),
            (
                (self.target_lole.is_some() || !self.elcc.is_empty())
                    && (self.mode != StudyMode::Adequacy || self.sample.is_some()),
                "--target-lole and --elcc need a whole study with --mode adequacy",
            ),
            (self.plan.is_some() && self.sample.is_none(), "--plan needs --sample; give plans with --maintenance"),
            (
                self.sample.is_some() && (self.shard.is_some() || self.until_stderr.is_some()),
                "--sample runs one sample, so it takes neither --shard nor --until-stderr",
            ),
        ];
        refusals.iter().find(|refusal| refusal.0).map_or(Ok(extent), |refusal| Err(Error::Input(refusal.1.into())))
    }

    pub(super) fn request(&self, scenario: &Path) -> Result<Request, Error> {
        let StudyOptions { mode, logs, seven_steps, unforeseen_demand, warm_start, .. } = *self;
        let sampling = Sampling { seed: self.seed.unwrap_or(0), seven_steps, unforeseen_demand };
        Ok(Request {
            extent: self.extent()?,
            scenario: scenario.into(),
            overrides: self.common.overrides(),
            plans: named_plans(&self.maintenance),
            years: self.demand_years.as_deref().map_or(Ok(Vec::new()), year_files)?,
            weather: self.weather_years.clone(),
            asked: Asked { target_lole: self.target_lole, elcc: self.elcc.clone() },
            method: Method { mode, sampling, logs, warm_start },
        })
    }
}
