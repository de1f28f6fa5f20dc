//! The base years of `--warm-start`: one for each plan and historical year.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Range,
    path::{Path, PathBuf},
};

use rayon::prelude::*;

use super::loaded::Loaded;
use crate::{
    api::{Error, Progress},
    output::{read_base_year, write_base_year},
    simulation::{BaseYear, Guide},
    study::interrupted,
};

/// The places of a plan and of a historical year.
type Key = (usize, Option<usize>);

/// Without `--warm-start` it has none.
#[derive(Default)]
pub struct BaseYears {
    guides: BTreeMap<Key, Guide>,
    unguided: Guide,
}

impl BaseYears {
    /// Those that `samples` start from under `plans`.
    pub fn simulate(
        loaded: &Loaded,
        (plans, samples): (Range<usize>, Range<u64>),
        progress: &dyn Progress,
    ) -> Result<Self, Error> {
        let (study, go_on) = (&loaded.study, || if progress.should_stop() { Err(interrupted()) } else { Ok(()) });
        Self::gather(loaded, (plans, samples), |(plan, year)| {
            BaseYear::simulate(&study.sampler.base_year(&study.plans[plan].system, year), go_on)
        })
    }

    /// From a `folder` that [`write`](Self::write) filled.
    pub fn read(loaded: &Loaded, samples: Range<u64>, folder: &Path) -> Result<Self, Error> {
        Self::gather(loaded, (0..loaded.study.plans.len(), samples), |key| {
            let base_year = read_base_year(&folder_of(folder, key), &loaded.study.system)?;
            if base_year.is_empty() {
                Err(Error::Input("the job does not hold these samples".into()))
            } else {
                Ok(base_year)
            }
        })
    }

    fn gather(
        loaded: &Loaded,
        (plans, samples): (Range<usize>, Range<u64>),
        obtain: impl Fn(Key) -> Result<BaseYear, Error> + Sync,
    ) -> Result<Self, Error> {
        let years = if loaded.starts_warm { loaded.study.sampler.years_of(samples) } else { BTreeSet::new() };
        let keys = Vec::from_iter(plans.flat_map(|plan| years.iter().map(move |&year| (plan, year))));
        let guides = keys.into_par_iter().map(|key| Ok((key, obtain(key)?.into()))).collect::<Result<_, Error>>()?;
        Ok(BaseYears { guides, ..BaseYears::default() })
    }

    pub fn write(&self, folder: &Path) -> Result<(), Error> {
        self.guides.iter().try_for_each(|(&key, guide)| write_base_year(&folder_of(folder, key), &guide.base_year))
    }

    pub fn guide(&self, plan: usize, year: Option<usize>) -> &Guide {
        self.guides.get(&(plan, year)).unwrap_or(&self.unguided)
    }
}

fn folder_of(folder: &Path, (plan, year): Key) -> PathBuf {
    folder.join(format!("base-years/{plan}-{}", year.unwrap_or(0)))
}
