//! A schedule that keeps the rules and stays near the supplied one.

mod baseline;
mod placement;
mod plan;

pub use baseline::{Baseline, Change};

use std::collections::BTreeSet;

use super::walk::{Visit, simulate};
use super::{Checker, Supplied};
use crate::model::{Penalties, System, Unit};
use crate::simulation::Guide;

/// How many MWh of deviation are worth spending to avoid one MWh of the least penalised shortfall.
const DEVIATION_PER_SHORTFALL: f64 = 1000.0;

/// Moving an outage changes how units run, and so when counters fill. This many simulations may chase that.
const PLAN_ROUNDS: usize = 6;

/// Within this many unit-hours of trials, whether to move an outage or to pace is decided for each unit by itself.
const TRIAL_UNIT_HOURS: usize = 200_000;

/// Penalties within this share of each other differ only by the search's own noise.
const SAME_PENALTY: f64 = 0.001;

/// What a repaired schedule leaves wrong.
#[derive(Default)]
struct Faults {
    violations: usize,
    penalty_cost: f64,
}

impl Faults {
    /// A count does not tell a large shortfall from a small one, so penalties come first, short of a clean schedule.
    fn are_less_than(&self, other: &Faults) -> bool {
        let saved = other.penalty_cost - self.penalty_cost;
        let is_clear = self.violations > 0 && saved.abs() > SAME_PENALTY * other.penalty_cost.max(1.0);
        if is_clear { saved > 0.0 } else { self.violations < other.violations }
    }
}

pub struct Repair {
    /// With the repaired maintenance plan, where one was supplied.
    pub system: System,
    /// The same, planned on actual demand, with penalties so high that keeping the rules outranks staying near.
    steered: System,
    guide: Guide,
}

impl Repair {
    /// `watch` is told of each hour of any trial simulation, and may end the work.
    pub fn new<E>(
        system: &System,
        supplied: Supplied,
        baseline: &Baseline,
        watch: &dyn Fn(usize) -> Result<(), E>,
    ) -> Result<Self, E> {
        let guide = guide_near(system, supplied, baseline);
        let mut steered = system.clone();
        if guide.change_cost.is_some() {
            outrank(&mut steered, guide.deviation_cost_per_mwh);
            steered.drop_forecasts();
        }
        let paced = Guide { paces_eoh: true, shuns_forced_maintenance: supplied.plan.is_some(), ..guide.clone() };
        let of_steered = |steered: System| Repair {
            system: System {
                units: steered.units.clone(),
                demand_forecast: steered.demand_forecast.clone(),
                ..system.clone()
            },
            steered,
            guide: paced.clone(),
        };
        let Some(cover) = supplied.plan else { return Ok(of_steered(steered)) };
        // The outages of a unit that `may_move` forestall its forced maintenance. Pacing has to spare the others.
        // Also gives the units for which that was done.
        let attempt = |may_move: &[bool]| {
            let (mut plan, mut steered) = (plan::Plan::new(system, cover), steered.clone());
            let (mut forced, mut moved) = (baseline.forced.clone(), BTreeSet::new());
            let is_settled = system.units.iter().zip(may_move).all(|(unit, may)| !may || unit.eoh_limit.is_none());
            for round in 0..PLAN_ROUNDS {
                forced.retain(|own| may_move[own.0.0]);
                if round > 0 && forced.is_empty() {
                    break;
                }
                plan.forestall(&forced, round);
                plan.place_into(&mut steered);
                moved.extend(forced.drain(..).map(|own| own.0.0));
                if round + 1 == PLAN_ROUNDS || is_settled {
                    break;
                }
                simulate(&steered, &guide, |hour| {
                    forced.extend(baseline::forced_in(system, hour));
                    watch(hour.hour)
                })?;
            }
            Ok((of_steered(steered), moved))
        };
        // Moving an outage is the lesser change, so it is given up only where pacing keeps the rules better.
        let mut may_move = vec![true; system.units.len()];
        let (mut best, moved) = attempt(&may_move)?;
        if moved.is_empty() {
            return Ok(best);
        }
        let mut least = best.faults(supplied, watch)?;
        let is_small = moved.len() * system.units.len() * system.clock.hours <= TRIAL_UNIT_HOURS;
        let singly = moved.iter().filter(|_| is_small && moved.len() > 1).map(|&unit| unit..unit + 1);
        for units in std::iter::once(0..system.units.len()).chain(singly) {
            if least.violations == 0 {
                break;
            }
            let mut changed = may_move.clone();
            changed[units].iter_mut().for_each(|may| *may = !*may);
            let (other, _) = attempt(&changed)?;
            let faults = other.faults(supplied, watch)?;
            if faults.are_less_than(&least) {
                (best, least, may_move) = (other, faults, changed);
            }
        }
        Ok(best)
    }

    fn faults<E>(&self, supplied: Supplied, watch: &dyn Fn(usize) -> Result<(), E>) -> Result<Faults, E> {
        let mut faults = Faults::default();
        self.walk(supplied, &mut |hour, violations| {
            faults.violations += violations.len();
            faults.penalty_cost += hour.summed(&self.system).penalty_cost;
            watch(hour.hour)
        })?;
        Ok(faults)
    }

    /// Walks the repaired schedule, with whatever violations it could not avoid.
    pub fn walk<E>(&self, supplied: Supplied, visit: Visit<E>) -> Result<(), E> {
        let Supplied { plan, tolerance_mw, .. } = supplied;
        let mut checker = Checker::of_supplied(&self.system, Supplied { plan, tolerance_mw, ..Supplied::default() });
        simulate(&self.steered, &self.guide, |hour| visit(hour, checker.check(hour)))
    }
}

/// Each MWh moved weighs as much as the dearest MWh costs, so no change is made only to save money.
fn guide_near(system: &System, supplied: Supplied, baseline: &Baseline) -> Guide {
    if supplied.dispatch.is_none() && supplied.commitment.is_empty() {
        return Guide::default();
    }
    let weight_per_mwh = system.units.iter().map(Unit::steepest_cost).fold(1.0, f64::max);
    let thermal = system.units.iter().filter(|unit| unit.is_thermal());
    let weight_per_unit_hour =
        thermal.map(|unit| most_saved_by_an_hour(unit, weight_per_mwh)).fold(weight_per_mwh, f64::max);
    let states = |(index, unit): (usize, &Unit)| {
        let scheduled = |hour| supplied.is_on(index, hour).or(supplied.dispatch.map(|_| baseline.is_on(index, hour)));
        if unit.is_thermal() { (0..system.clock.hours).map(scheduled).collect() } else { None }
    };
    let outputs =
        |index| Some((0..system.clock.hours).map(|hour| supplied.output_mw(index, hour).unwrap_or(0.0)).collect());
    Guide {
        commitment: system.units.iter().enumerate().map(states).collect(),
        change_cost: Some(weight_per_unit_hour),
        foreseen_absences: system.units.iter().map(|unit| unit.outages.clone()).collect(),
        output_mw: supplied.dispatch.map_or(Vec::new(), |_| (0..system.units.len()).map(outputs).collect()),
        deviation_cost_per_mwh: weight_per_mwh,
        ..Guide::default()
    }
}

/// By starting the unit to replace the dearest output, or by stopping it, or by sparing it a start.
fn most_saved_by_an_hour(unit: &Unit, dearest_per_mwh: f64) -> f64 {
    let saved = |hour: usize| {
        let running = (unit.max_mw * dearest_per_mwh).max(unit.production_cost(hour, unit.max_mw));
        let cycle = unit.start_outlay(hour, u32::MAX).cost + unit.stop_cost;
        running + cycle / f64::from(unit.min_up_h.min(unit.min_down_h))
    };
    unit.cost.later.iter().map(|step| saved(step.0)).fold(saved(0), f64::max)
}

/// Scales all penalties alike, which keeps their order.
fn outrank(system: &mut System, weight_per_mwh: f64) {
    let prices_overloads = system.prices_overloads();
    let Penalties { unserved, surplus, reserve, overload } = &mut system.settings.penalty;
    let products = system.reserves.iter_mut().map(|product| &mut product.penalty);
    let prices: Vec<&mut f64> =
        [unserved, surplus, reserve].into_iter().chain(products).chain(prices_overloads.then_some(overload)).collect();
    let least = prices.iter().map(|price| **price).filter(|&price| price > 0.0).fold(f64::INFINITY, f64::min);
    let scale = (DEVIATION_PER_SHORTFALL * weight_per_mwh / least).max(1.0);
    prices.into_iter().for_each(|price| *price *= scale);
}
