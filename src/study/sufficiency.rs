//! How much firm capacity meets a target, and how much a unit is worth, on a study's own samples.
//!
//! Every capacity is tried on the same draws, so lost load falls as capacity rises, and the answer is found by bisection.
//! Its standard error is Woodruff's: the capacities that would answer if lost load were two of its own standard errors
//! higher or lower lie two standard errors away. Lost load falls in steps, so the two can differ, and the farther counts.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::{
    adequacy::Firm,
    record::Figure,
    statistics::Moments,
    trials::{PlanCase, Study, interrupted},
};
use crate::{
    error::Error,
    estimate::{FirmSearch, Questions, Sufficiency, days},
};

/// The standard errors either side of the answer at which the slope of lost load is taken.
const DEVIATIONS: f64 = 2.0;

/// A capacity in MW, found by sampling.
#[derive(Clone, Copy, serde::Serialize)]
pub struct Sampled {
    pub mean: f64,
    pub stderr: Option<f64>,
    /// Those on which it rests.
    pub samples_with_loss: usize,
}

pub struct SampledSufficiency {
    pub answers: Sufficiency<Sampled>,
    /// With the firm capacity that is needed: days on which load is lost at any hour, not only at the peak.
    pub loss_days_at_target: Option<f64>,
}

/// A count of hours or days, by sample. Those in which it is 0 are left out.
type Counts = BTreeMap<u64, f64>;

/// One figure of one plan, as it varies with firm capacity.
struct Curve<'a> {
    study: &'a Study,
    plan: &'a PlanCase,
    samples: u64,
    figure: Figure,
    replaces: Option<usize>,
    /// By rising MW.
    known: Vec<(f64, Counts)>,
    stopped: &'a (dyn Fn() -> bool + Sync),
}

impl Study {
    /// Answers `questions` for `plan` of an adequacy study, on its first `samples`.
    pub fn sufficiency(
        &self,
        plan: &PlanCase,
        questions: &Questions,
        samples: u64,
        stopped: &(dyn Fn() -> bool + Sync),
    ) -> Result<SampledSufficiency, Error> {
        let curve =
            |figure, replaces| Curve { study: self, plan, samples, figure, replaces, known: Vec::new(), stopped };
        let needed = questions.target_lole_days.map(|target| {
            let search = Questions::target_search(&self.system, 1);
            curve(Figure::LoleDays, None).answer(&search, target * samples as f64, &Counts::new())
        });
        let firm_mw_needed = needed.transpose()?;
        let loss_days =
            firm_mw_needed.map(|mw| Ok::<_, Error>(total(curve(Figure::LossDays, None).at(mw.mean)?) / samples as f64));
        let mut elcc_mw = Vec::new();
        let mut as_it_is = curve(Figure::Lolh, None);
        for &unit in &questions.elcc_units {
            let (lolh, search) = (as_it_is.at(0.0)?, Questions::elcc_search(plan.top_mw(unit), 1));
            let mw = (!lolh.is_empty()).then(|| curve(Figure::Lolh, Some(unit)).answer(&search, total(lolh), lolh));
            elcc_mw.push((unit, mw.transpose()?));
        }
        let answers = Sufficiency { firm_mw_needed, elcc_mw };
        Ok(SampledSufficiency { answers, loss_days_at_target: loss_days.transpose()? })
    }
}

fn total(counts: &Counts) -> f64 {
    counts.values().fold(0.0, |sum, count| sum + count)
}

impl Curve<'_> {
    /// The least capacity at which the counts add up to no more than `most`. Where that sum is itself sampled, `paired`
    /// has its counts, whose chance then cancels.
    fn answer(&mut self, search: &FirmSearch, most: f64, paired: &Counts) -> Result<Sampled, Error> {
        let (mean, samples) = (self.least_mw(search, most)?, self.samples);
        let own = self.at(mean)?;
        let (with_loss, mut differences) = (BTreeSet::from_iter(own.keys().chain(paired.keys())), Moments::default());
        let count = |counts: &Counts, sample| counts.get(sample).copied().unwrap_or(0.0);
        with_loss.iter().for_each(|&sample| differences.add(count(own, sample) - count(paired, sample)));
        let samples_with_loss = with_loss.len();
        let stderr = differences.padded_to(samples).stderr().filter(|_| samples_with_loss > 0).map(|stderr| {
            let margin = DEVIATIONS * stderr * samples as f64;
            // No lack of capacity loses more than every daily peak.
            let all = days(&self.study.system.clock).len() as f64 * samples as f64;
            let higher = if self.figure == Figure::LoleDays { (most + margin).min(all - 1.0) } else { most + margin };
            let (least_mw, most_mw) =
                (self.least_mw(search, higher)?, self.least_mw(search, (most - margin).max(0.0))?);
            Ok::<_, Error>((mean - least_mw).max(most_mw - mean) / DEVIATIONS)
        });
        Ok(Sampled { mean, stderr: stderr.transpose()?, samples_with_loss })
    }

    fn least_mw(&mut self, search: &FirmSearch, most: f64) -> Result<f64, Error> {
        search.least_mw(|trials_mw| trials_mw.iter().map(|&mw| Ok(total(self.at(mw)?) <= most)).collect())
    }

    /// A sample is run again only if its count differs between the nearest capacities that are known either side.
    fn at(&mut self, mw: f64) -> Result<&Counts, Error> {
        let place = self.known.partition_point(|known| known.0 < mw);
        if self.known.get(place).is_none_or(|known| known.0 != mw) {
            let more = self.known.get(place).map(|known| &known.1);
            let count = |(sample, with_less): (u64, Option<f64>)| {
                let settled = with_less.filter(|count| more.is_some_and(|more| more.get(&sample) == Some(count)));
                let count = settled.map_or_else(|| self.count(sample, mw), Ok);
                count.map(|count| (count > 0.0).then_some((sample, count))).transpose()
            };
            let counts: Result<Counts, Error> = match place.checked_sub(1) {
                Some(less) => self.known[less]
                    .1
                    .par_iter()
                    .map(|(&sample, &count)| (sample, Some(count)))
                    .filter_map(count)
                    .collect(),
                None => (0..self.samples).into_par_iter().map(|sample| (sample, None)).filter_map(count).collect(),
            };
            self.known.insert(place, (mw, counts?));
        }
        Ok(&self.known[place].1)
    }

    fn count(&self, sample: u64, mw: f64) -> Result<f64, Error> {
        let (draw, firm) = (self.study.sampler.draw(sample), Firm { mw, replaces: self.replaces });
        let adequacy = self.plan.adequacy(&draw).filter(|_| !(self.stopped)());
        let trial = adequacy.and_then(|adequacy| adequacy.run(&draw, firm, self.stopped)).ok_or_else(interrupted)?;
        let mut figures = self.study.figures.iter().zip(trial.figures);
        Ok(figures.find(|own| *own.0 == self.figure).and_then(|own| own.1).unwrap_or(0.0))
    }
}
