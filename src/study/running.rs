//! Running results of a study. Samples are added in order, so the sums do not depend on where each was computed.

use std::collections::BTreeMap;

use super::{
    record::{Forced, Loss, Sample, Trial},
    statistics::Moments,
};

/// Convergence is noted each time the count of samples has grown by one part in so many.
const CONVERGENCE_STEP: u64 = 16;

/// Lost load in one week and region, over the samples that lost any there.
#[derive(Clone, Copy, Default)]
pub struct Risk {
    pub hours: Moments,
    pub mwh: Moments,
    pub samples_with_loss: u64,
}

#[derive(Clone, Default)]
pub struct PlanStatistics {
    pub figures: Vec<Moments>,
    /// `figures` as they stood at growing counts of samples.
    pub convergence: Vec<Vec<Moments>>,
    /// By week and region; `None` is all of them.
    pub risks: BTreeMap<(Option<usize>, Option<usize>), Risk>,
    /// By unit: the first hour of forced maintenance in each sample that had any, and how many there were in all.
    pub forced: BTreeMap<usize, (Vec<f64>, usize)>,
}

pub struct StudyStatistics {
    pub samples: u64,
    pub plans: Vec<PlanStatistics>,
    next_note: u64,
}

impl StudyStatistics {
    pub fn new(plans: usize, figures: usize) -> Self {
        let plan = PlanStatistics { figures: vec![Moments::default(); figures], ..PlanStatistics::default() };
        StudyStatistics { samples: 0, plans: vec![plan; plans], next_note: 1 }
    }

    pub fn add(&mut self, sample: &Sample) {
        self.samples += 1;
        self.plans.iter_mut().zip(&sample.trials).for_each(|(plan, trial)| plan.add(trial));
        if self.samples == self.next_note {
            self.plans.iter_mut().for_each(|plan| plan.convergence.push(plan.figures.clone()));
            self.next_note += 1 + self.samples / CONVERGENCE_STEP;
        }
    }

    /// The largest relative standard error of these figures in any plan; `None` while one has none.
    pub fn precision(&self, figures: &[usize]) -> Option<f64> {
        let mut all = self.plans.iter().flat_map(|plan| figures.iter().map(|&figure| plan.figures[figure]));
        all.try_fold(0.0, |worst: f64, moments| Some(worst.max(moments.relative_stderr()?)))
    }
}

impl PlanStatistics {
    fn add(&mut self, trial: &Trial) {
        for (moments, value) in self.figures.iter_mut().zip(&trial.figures) {
            value.iter().for_each(|&value| moments.add(value));
        }
        for &Loss(week, region, hours, mwh) in &trial.losses {
            let risk = self.risks.entry((week, region)).or_default();
            risk.hours.add(hours as f64);
            risk.mwh.add(mwh);
            risk.samples_with_loss += u64::from(hours > 0);
        }
        for &Forced(unit, first_hour, count) in &trial.forced {
            let (first_hours, total) = self.forced.entry(unit).or_default();
            first_hours.push(first_hour as f64);
            *total = total.saturating_add(count);
        }
    }
}
