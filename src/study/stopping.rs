//! Sequential stopping: a study ends once stderr / |mean| of each watched figure, in every plan, is within a target.

use super::{record::StudyMode, running::StudyStatistics, trials::Study};
use crate::{error::Error, words::percent};

pub struct StoppingRule {
    pub relative_stderr: f64,
    /// Places among the study's figures.
    pub figures: Vec<usize>,
    /// Fewer samples than this say too little about their own spread.
    fewest_samples: u64,
}

impl StoppingRule {
    /// With no figure `watched`, those usual for the study's mode are.
    pub fn new(study: &Study, relative_stderr: f64, watched: &[String]) -> Result<Self, Error> {
        let (usual, fewest_samples) = match study.mode {
            StudyMode::Production => (vec!["total_cost".into()], 10),
            StudyMode::Adequacy => (vec!["lolh".into(), "eue_mwh".into()], 100),
        };
        let names: Vec<String> = study.figures.iter().map(|figure| figure.name(&study.system)).collect();
        let place = |name: &String| {
            let unknown = || format!("--until-figure `{name}` is not one of this study's: {}", names.join(", "));
            names.iter().position(|known| known == name).ok_or_else(|| Error::Input(unknown()))
        };
        let figures = if watched.is_empty() { &usual } else { watched }.iter().map(place).collect::<Result<_, _>>()?;
        Ok(StoppingRule { relative_stderr, figures, fewest_samples })
    }

    pub fn is_met(&self, so_far: &StudyStatistics) -> bool {
        so_far.samples >= self.fewest_samples
            && so_far.precision(&self.figures).is_some_and(|p| p <= self.relative_stderr)
    }

    /// The count at which the present spread would meet the rule.
    pub fn samples_needed(&self, so_far: &StudyStatistics) -> Option<u64> {
        let excess = so_far.precision(&self.figures)? / self.relative_stderr;
        Some(((so_far.samples as f64 * excess * excess) as u64).max(self.fewest_samples).max(so_far.samples))
    }

    /// For a study that has run out of samples.
    pub fn warning(&self, all: &StudyStatistics) -> Option<String> {
        let reached = match all.precision(&self.figures) {
            Some(share) => format!("the standard error is {} of the mean", percent(share)),
            None => "a watched figure is still zero".into(),
        };
        (!self.is_met(all)).then(|| format!("--until-stderr was not met in {} samples: {reached}", all.samples))
    }
}
