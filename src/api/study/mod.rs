//! `study`

mod base_years;
mod collector;
mod distributed;
mod loaded;
mod merge;
mod options;
mod rerun;

use crate::lp::Halt;
use std::{
    path::Path,
    sync::{Mutex, PoisonError},
};

pub use distributed::{DistributedStudy, compute_samples};
pub use merge::{MergeOptions, merge};
pub use options::StudyOptions;

use super::{Error, Outcome, Progress};
use base_years::BaseYears;
use collector::Collector;
use loaded::Loaded;

/// Runs a Monte Carlo study of the scenario in the folder `scenario`.
///
/// The results depend on the inputs and the seed alone: not on threads, shards or interruptions.
/// With [`StudyOptions::sample`], `scenario` may also be the folder of an earlier study.
///
/// ```no_run
/// let mut options = gridreplay::StudyOptions::default();
/// options.samples = Some(10_000);
/// options.mode = gridreplay::StudyMode::Adequacy;
/// let outcome = gridreplay::study("scenarios/rts24".as_ref(), &options, &())?;
/// println!("{} hours of lost load a year", outcome.summary["lolh"]["mean"]);
/// # Ok::<(), gridreplay::Error>(())
/// ```
pub fn study(scenario: &Path, options: &StudyOptions, progress: &dyn Progress) -> Result<Outcome, Error> {
    if let Some(sample) = options.sample {
        return rerun::run_sample(scenario, sample, options, progress);
    }
    options.common.on_threads_heeding(progress, || {
        let loaded = Loaded::from_options(scenario, options)?;
        let collector = Collector::open(&loaded, options)?;
        let (missing, logs) = (collector.missing(), collector.logs_folder());
        collector.report(progress);
        let collector = Mutex::new(collector);
        let computed = Halt::catch(|| {
            let base_years = BaseYears::simulate(&loaded, (0..loaded.study.plans.len(), missing.clone()), progress)?;
            loaded.compute((missing, &base_years), &logs, progress, |samples| {
                let mut collector = collector.lock().unwrap_or_else(PoisonError::into_inner);
                collector.accept(&loaded.study, samples)?;
                collector.report(progress);
                Ok(!collector.missing().is_empty())
            })
        });
        let collector = collector.into_inner().unwrap_or_else(PoisonError::into_inner);
        match computed {
            None | Some(Err(Error::Interrupted(_))) => Err(collector.interruption()),
            Some(other) => other.and_then(|()| collector.finish(&loaded, &options.common, progress)),
        }
    })
}
