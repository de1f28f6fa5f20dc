//! The last step of the search, on the full estimate.

use super::{BendersCuts, Candidate, Planner, nearest};
use crate::planning::Failure;
use crate::planning::outages::{Alternatives, problem};
use crate::planning::search::Position;

/// The last descent estimates about this many plans, divided by the number of units.
const DESCENT_WORK: usize = 60_000;

impl Planner<'_> {
    /// Moves one unit at a time on the full estimate, which sees the starts and part loads that cuts leave out.
    /// Cuts rank the placements, and as many are tried as the work allows: on a small system, all.
    pub(super) fn descend(&mut self, watch: &dyn Fn() -> Result<(), Failure>) -> Result<(), Failure> {
        let mut left = DESCENT_WORK / self.system.units.len().max(1);
        let mut improved = true;
        while std::mem::take(&mut improved) && left > 0 {
            self.rates = self.rates_of(&self.latest.estimate);
            let alternatives = self.alternatives_with_present();
            let problem = problem(self.system, self.grid, &alternatives);
            let mut position = Position::new(&problem, &self.cuts, nearest(&alternatives, &self.latest.added));
            let tries = left.div_ceil(alternatives.len().max(1));
            for (task, unit) in alternatives.iter().enumerate() {
                watch()?;
                for index in ranked(&mut position, task, unit.schedules.len()).into_iter().take(tries) {
                    let mut added = self.latest.added.clone();
                    added[unit.unit].clone_from(&unit.schedules[index].0);
                    let tried = self.candidate(added);
                    let cost =
                        |candidate: &Candidate, index: usize| candidate.estimate.cost() + unit.schedules[index].1;
                    if cost(&tried, index) < cost(&self.latest, position.choice()[task])
                        && self.worn_out(&tried).is_empty()
                    {
                        (self.latest, improved) = (tried, true);
                        position.place(task, index);
                    }
                    left = left.saturating_sub(1);
                    self.evaluations += 1;
                }
            }
        }
        Ok(())
    }

    /// As `alternatives`, with the latest plan among them even where it has more outages than a unit needs.
    fn alternatives_with_present(&self) -> Vec<Alternatives> {
        let mut all = self.alternatives();
        for (unit, present) in self.latest.added.iter().enumerate().filter(|unit| !unit.1.is_empty()) {
            let place = all.binary_search_by_key(&unit, |known| known.unit).unwrap_or_else(|place| {
                all.insert(place, Alternatives { unit, schedules: vec![(Vec::new(), 0.0)] });
                place
            });
            let schedules = &mut all[place].schedules;
            if let Err(place) = schedules.binary_search_by(|schedule| schedule.0.cmp(present)) {
                // The highest bias, so that any schedule that costs no more replaces it.
                let bias = schedules.iter().map(|schedule| schedule.1).fold(0.0, f64::max) + self.cost_per_mwh;
                schedules.insert(place, (present.clone(), bias));
            }
        }
        all
    }
}

/// The task's other feasible placements, the cheapest by the cuts first.
fn ranked(position: &mut Position<BendersCuts>, task: usize, placements: usize) -> Vec<usize> {
    let present = position.choice()[task];
    let mut scored = Vec::new();
    for index in (0..placements).filter(|&index| index != present) {
        position.place(task, index);
        scored.extend(Some(position.score()).filter(|score| score.is_feasible()).map(|score| (score.value, index)));
    }
    position.place(task, present);
    scored.sort_by(|a, b| a.0.total_cmp(&b.0));
    scored.into_iter().map(|(_, index)| index).collect()
}
