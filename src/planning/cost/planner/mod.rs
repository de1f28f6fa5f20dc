//! The search for the plan of least estimated cost.
//!
//! Each round anneals on the cuts, estimates the plan found, and learns from it: new cuts, and new EOH rates.

mod descent;

use super::cuts::BendersCuts;
use super::estimate::{Estimate, Estimator};
use super::replay::Corrections;
use super::wear::{EohCounter, is_eoh_driven};
use crate::model::{Span, System};
use crate::planning::Failure;
use crate::planning::diagnosis::{obstacles, overloads, unit_list};
use crate::planning::outages::{Added, Alternatives, chosen_outages, needs_outage, problem};
use crate::planning::search::{Annealing, Choice, Problem, Score, Step, Watch, anneal, streams};
use crate::planning::weeks::{Grid, Period};

/// Random plans that give the first cuts.
const PROBES: usize = 4;
/// Rounds that search widely while EOH rates follow the plans; then rounds that stay near and only raise rates.
const WIDE_ROUNDS: usize = 10;
const NEAR_ROUNDS: usize = 10;
/// More near rounds are taken, up to this many, while no plan holds its EOH limits.
const MOST_ROUNDS: usize = 60;

/// A plan with its estimate.
#[derive(Clone)]
pub struct Candidate {
    pub added: Added,
    pub estimate: Estimate,
}

pub struct Planner<'a> {
    system: &'a System,
    weeks: &'a [Period],
    grid: &'a Grid,
    pub estimator: Estimator<'a>,
    pub corrections: Corrections,
    pub steps: Vec<Step>,
    cuts: BendersCuts,
    /// By unit and week: the EOH that outages are placed for.
    rates: Vec<Vec<f64>>,
    latest: Candidate,
    cost_per_mwh: f64,
    seed: u64,
    evaluations: u64,
}

impl<'a> Planner<'a> {
    pub fn new(system: &'a System, weeks: &'a [Period], grid: &'a Grid, seed: u64) -> Self {
        let estimator = Estimator::new(system, weeks, grid);
        let added = vec![Vec::new(); system.units.len()];
        let estimate = estimator.estimate(&added, &Estimate::default());
        let energy_mwh: f64 = (0..system.clock.hours).map(|hour| system.demand.total_mw(hour)).sum();
        Planner {
            system,
            weeks,
            grid,
            estimator,
            corrections: Corrections::none(system),
            steps: Vec::new(),
            cuts: BendersCuts::new(&estimate, grid),
            rates: Vec::new(),
            cost_per_mwh: (estimate.cost() / energy_mwh.max(1.0)).abs().max(1e-3),
            latest: Candidate { added, estimate },
            seed,
            evaluations: 0,
        }
    }

    /// The first call searches from nothing. Later ones mend the last plan for the present corrections.
    pub fn plan(&mut self, watch: Watch) -> Result<Candidate, Failure> {
        let is_first = self.steps.is_empty();
        let (wide_rounds, rounds) =
            if is_first { (WIDE_ROUNDS, WIDE_ROUNDS + NEAR_ROUNDS) } else { (0, NEAR_ROUNDS / 2) };
        self.rates = self.rates_of(&self.latest.estimate);
        let (mut best, mut causes) = (None::<Candidate>, Vec::new());
        for round in 0..MOST_ROUNDS {
            let watch = |_, _| watch(round.min(rounds) as u64, rounds as u64 + 1);
            if round >= rounds && best.is_some() {
                break;
            }
            let alternatives = self.alternatives();
            let problem = problem(self.system, self.grid, &alternatives);
            let proofs = obstacles(self.system, self.grid, &problem);
            if !proofs.is_empty() {
                causes = proofs;
                break;
            }
            if is_first && round == 0 {
                self.probe(&problem, &alternatives);
            }
            let (choice, mut score) = self.round(&problem, &alternatives, round < wide_rounds, &watch)?;
            causes = self.faults(&problem, &choice, score);
            if causes.is_empty() && best.as_ref().is_none_or(|best| score.value < best.estimate.cost()) {
                best = Some(self.latest.clone());
            }
            if let Some(best) = &best {
                score = Score { excess_mw: 0.0, value: best.estimate.cost() };
            }
            self.steps.push(Step { evaluations: self.evaluations, best: score });
        }
        self.latest = best.ok_or(Failure::Infeasible(causes))?;
        self.descend(&|| watch(rounds as u64, rounds as u64 + 1))?;
        let best = Score { excess_mw: 0.0, value: self.latest.estimate.cost() };
        self.steps.push(Step { evaluations: self.evaluations, best });
        Ok(self.latest.clone())
    }

    /// Finds the next `latest`, and gives its choice and its score by estimated cost.
    fn round(
        &mut self,
        problem: &Problem,
        alternatives: &[Alternatives],
        wide: bool,
        watch: Watch,
    ) -> Result<(Choice, Score), Failure> {
        let work = Annealing {
            replicas: 4,
            stages: 30,
            moves: 30 * problem.tasks.len().clamp(4, 200),
            first_temperature: if wide { 0.3 } else { 0.01 },
            last_temperature: 3e-4,
            start: Some(nearest(alternatives, &self.latest.added)),
            pairs: false,
        };
        let seed = self.seed.wrapping_mul(1 << 20).wrapping_add(self.steps.len() as u64);
        let found = anneal(problem, &self.cuts, &work, seed, watch)?;
        self.evaluations += found.steps.last().map_or(0, |step| step.evaluations);
        self.latest = self.candidate(chosen_outages(self.system, alternatives, &found.choice));
        self.cuts.add(&self.latest.estimate);
        let (estimated, worn) = (self.rates_of(&self.latest.estimate), self.worn_out(&self.latest));
        for (unit, (rates, estimated)) in self.rates.iter_mut().zip(estimated).enumerate() {
            let pairs = rates.iter_mut().zip(estimated);
            if wide {
                pairs.for_each(|(rate, estimated)| *rate = 0.5 * (*rate + estimated));
            } else if worn.contains(&unit) {
                pairs.for_each(|(rate, estimated)| *rate = rate.max(estimated));
            }
        }
        Ok((found.choice, Score { value: self.latest.estimate.cost(), ..found.score }))
    }

    fn faults(&self, problem: &Problem, choice: &[usize], score: Score) -> Vec<String> {
        let worn = self.worn_out(&self.latest);
        if !score.is_feasible() {
            overloads(self.system, self.grid, problem, choice)
        } else if !worn.is_empty() {
            vec![format!("no plan found keeps {} under eoh_limit", unit_list(self.system, worn.into_iter()))]
        } else {
            Vec::new()
        }
    }

    fn probe(&mut self, problem: &Problem, alternatives: &[Alternatives]) {
        for mut random in streams(self.seed).take(PROBES) {
            let added = chosen_outages(self.system, alternatives, &problem.random_choice(&mut random));
            self.cuts.add(&self.candidate(added).estimate);
        }
    }

    fn candidate(&self, added: Added) -> Candidate {
        Candidate { estimate: self.estimator.estimate(&added, &self.latest.estimate), added }
    }

    fn rates_of(&self, estimate: &Estimate) -> Vec<Vec<f64>> {
        (0..self.system.units.len()).map(|unit| self.corrections.rates(unit, estimate)).collect()
    }

    fn wear<'b>(&'b self, unit: usize, eoh: &'b [f64]) -> EohCounter<'b> {
        EohCounter { system: self.system, weeks: self.weeks, grid: self.grid, unit, eoh }
    }

    /// The units that pass their limit by the candidate's own estimate.
    fn worn_out(&self, candidate: &Candidate) -> Vec<usize> {
        let passes = |&unit: &usize| {
            let rates = self.corrections.rates(unit, &candidate.estimate);
            !self.wear(unit, &rates).holds_with(&candidate.added[unit])
        };
        (0..self.system.units.len()).filter(|&unit| is_eoh_driven(&self.system.units[unit])).filter(passes).collect()
    }

    fn alternatives(&self) -> Vec<Alternatives> {
        let of_unit = |(index, unit)| match is_eoh_driven(unit) {
            true => self.wear(index, &self.rates[index]).alternatives(self.cost_per_mwh),
            false => needs_outage(self.system, unit).then(|| Alternatives::one_outage(self.system, self.grid, index)),
        };
        self.system.units.iter().enumerate().filter_map(of_unit).collect()
    }
}

/// For each unit, the schedule most like the one that it has in `added`.
fn nearest(alternatives: &[Alternatives], added: &Added) -> Choice {
    let of_unit = |unit: &Alternatives| {
        let present = &added[unit.unit];
        let distance = |schedule: &[Span]| {
            let apart_h: i64 = schedule.iter().zip(present).map(|(a, b)| (a.start - b.start).abs()).sum();
            (schedule.len().abs_diff(present.len()), apart_h)
        };
        (0..unit.schedules.len()).rev().min_by_key(|&index| distance(&unit.schedules[index].0)).unwrap_or(0)
    };
    alternatives.iter().map(of_unit).collect()
}
