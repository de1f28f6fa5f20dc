//! `gridreplay study`

use std::{ffi::OsString, path::PathBuf};

use super::flags::CommonFlags;
use crate::api::{DistributedStudy, Error, Outcome, Progress, StudyOptions, study};

/// Sample demand and failures, and sum up cost and risk
#[derive(clap::Args)]
#[command(after_help = "Example:
  gridreplay init demo
  gridreplay study demo --samples 20 --seed 1 --hours 168 --out outputs/study
  gridreplay study outputs/study --sample 7 --out outputs/sample-7")]
pub struct Args {
    /// Scenario folder; with --sample, also the folder of a study
    scenario: PathBuf,
    /// Number of samples; the most, with --until-stderr [default: 100, or 10000 for adequacy]
    #[arg(long, value_name = "N")]
    samples: Option<u64>,
    /// Chooses the samples [default: 0]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
    /// Simulate each sample in full, or ask only whether capacity can meet demand
    #[arg(long, default_value = "production", value_parser = ["production", "adequacy"])]
    mode: String,
    /// Maintenance plan to use in place of the scenario's; repeat it to compare plans on the same samples
    #[arg(long, value_name = "FILE")]
    maintenance: Vec<PathBuf>,
    /// Folder with a demand table for each historical year; each sample draws one
    #[arg(long, value_name = "DIR")]
    demand_years: Option<PathBuf>,
    /// Draw demand's level from the seven steps that `estimate` uses, not from the normal distribution
    #[arg(long)]
    seven_steps: bool,
    /// Commit on the scenario's demand, not knowing the sample's year and level
    #[arg(long)]
    unforeseen_demand: bool,
    /// Stop once the standard error is at most this share of the mean, such as 0.02
    #[arg(long, value_name = "SHARE")]
    until_stderr: Option<f64>,
    /// Figure that --until-stderr watches; repeatable [default: total_cost, or lolh and eue_mwh for adequacy]
    #[arg(long, value_name = "NAME")]
    until_figure: Vec<String>,
    /// Compute only part I of N, for `merge`; 0/N is the same as N/N
    #[arg(long, value_name = "I/N")]
    shard: Option<String>,
    /// Keep the samples that the output folder has already
    #[arg(long)]
    resume: bool,
    /// Write every sample's hourly tables, as a partitioned dataset
    #[arg(long)]
    logs: bool,
    /// Simulate only this sample, counted from 0, and write a run folder
    #[arg(long, value_name = "K")]
    sample: Option<u64>,
    /// With --sample, the name of the plan to use [default: the first]
    #[arg(long, value_name = "NAME")]
    plan: Option<String>,
    #[command(flatten)]
    common: CommonFlags,
}

impl Args {
    pub fn execute(self, progress: &dyn Progress) -> Result<Outcome, Error> {
        let (scenario, options) = self.into_options()?;
        study(&scenario, &options, progress)
    }

    fn into_options(self) -> Result<(PathBuf, StudyOptions), Error> {
        let options = StudyOptions {
            common: self.common.into(),
            samples: self.samples,
            seed: self.seed,
            mode: self.mode.parse()?,
            maintenance: self.maintenance,
            demand_years: self.demand_years,
            seven_steps: self.seven_steps,
            unforeseen_demand: self.unforeseen_demand,
            until_stderr: self.until_stderr,
            until_figure: self.until_figure,
            shard: self.shard,
            resume: self.resume,
            logs: self.logs,
            sample: self.sample,
            plan: self.plan,
        };
        Ok((self.scenario, options))
    }
}

impl DistributedStudy {
    /// As [`open`](Self::open), from the arguments that [`run_command`](crate::run_command) takes: `study` first.
    pub fn from_arguments(arguments: impl IntoIterator<Item = OsString>) -> Result<Self, Error> {
        let matches = <Args as clap::Args>::augment_args(clap::Command::new("study")).try_get_matches_from(arguments);
        let parsed = matches.and_then(|matches| <Args as clap::FromArgMatches>::from_arg_matches(&matches));
        let bad_usage = |usage: clap::Error| Error::Input(usage.to_string().trim_start_matches("error: ").into());
        let (scenario, options) = parsed.map_err(bad_usage)?.into_options()?;
        Self::open(&scenario, &options)
    }
}
