//! Expected energy and cost of each unit by the Gaussian model of residual demand.
//!
//! With R(j) the demand left after the first j blocks of the merit order, block j gives E[R(j − 1)⁺] − E[R(j)⁺].

use super::bands::{Band, Offer, bands, offers};
use super::budgets::FeasibleSet;
use super::expected_cost::{Budgeted, Objective, PriceSteps, Schedule};
use super::gaussian::Residual;
use super::hydro::{Shares, gradient_projection, peak_shaving};
use super::merit::{Block, average_cost, is_budgeted, merit_order};
use crate::model::{EnergyBudget, System};

#[derive(Clone, Copy, Debug, Default)]
pub struct UnitCost {
    pub energy_mwh: f64,
    pub cost: f64,
}

/// The outcome of one schedule of the budgeted units.
pub struct Loading {
    pub units: Vec<UnitCost>,
    /// The Gaussian tail, which guides the schedule but is a poor figure of reliability.
    pub unserved_mwh: f64,
    /// Production cost, and that tail at its penalty: what the schedule minimises.
    pub objective: f64,
}

impl Loading {
    pub fn production_cost(&self) -> f64 {
        self.units.iter().fold(0.0, |cost, unit| cost + unit.cost)
    }
}

/// The share of a budgeted unit's capacity that is offered in one band.
pub struct BandShare {
    pub unit: usize,
    pub band: usize,
    pub share: f64,
    pub peak_shaving_share: f64,
    pub expected_mw: f64,
}

pub struct BudgetUse {
    pub unit: usize,
    pub budget: EnergyBudget,
    pub energy_mwh: f64,
    pub peak_shaving_mwh: f64,
    pub water_value: f64,
}

pub struct Costing {
    pub bands: Vec<Band>,
    pub best: Loading,
    pub peak_shaving: Loading,
    pub shares: Vec<BandShare>,
    pub budgets: Vec<BudgetUse>,
    pub rounds: usize,
}

struct Model<'a> {
    system: &'a System,
    bands: Vec<Band>,
    /// By unit, then band.
    offers: Vec<Vec<Offer>>,
    blocks: Vec<Block>,
    /// Units that are not budgeted and have a forced output.
    forced: Vec<usize>,
    budgeted: Vec<Budgeted>,
    /// Never under the dearest block, or holding water back from a shortage would pay.
    unserved_cost: f64,
}

/// Gives `None` once `stopped` says so.
pub fn expected_costs(system: &System, stopped: &dyn Fn() -> bool) -> Option<Costing> {
    let model = Model::new(system);
    let price_steps = if model.budgeted.is_empty() { Vec::new() } else { model.price_steps() };
    let objective = Objective { price_steps: &price_steps, units: &model.budgeted, smoothing_mw: 0.0 };
    let shaved = peak_shaving(objective);
    let mut best = gradient_projection(objective, &shaved, stopped)?;
    let (mut best_loading, shaved_loading) = (model.load(&best.mw), model.load(&shaved));
    if best_loading.objective > shaved_loading.objective {
        (best.mw, best_loading) = (shaved.clone(), model.load(&shaved));
    }
    Some(Costing {
        best: best_loading,
        peak_shaving: shaved_loading,
        shares: model.band_shares(&best.mw, &shaved),
        budgets: model.budget_uses(&best, &shaved),
        rounds: best.rounds,
        bands: model.bands,
    })
}

impl<'a> Model<'a> {
    fn new(system: &'a System) -> Self {
        let bands = bands(system);
        let offers: Vec<_> = system.units.iter().map(|unit| offers(system, unit, &bands)).collect();
        let mut by_name: Vec<usize> = (0..system.units.len()).collect();
        by_name.sort_by_key(|&unit| &system.units[unit].name);
        let (budgeted, mut forced): (Vec<_>, Vec<_>) =
            by_name.into_iter().partition(|&unit| is_budgeted(system, &system.units[unit]));
        forced.retain(|&unit| system.units[unit].must_run || offers[unit].iter().any(|offer| offer.forced_mw > 0.0));
        let schedulable = |unit: usize| Budgeted {
            unit,
            cost_per_mwh: average_cost(&system.units[unit]),
            allowed: FeasibleSet::new(&system.units[unit], &offers[unit], &bands, system.clock.hours),
            offers: offers[unit].clone(),
        };
        let mut budgeted: Vec<_> = budgeted.into_iter().map(schedulable).collect();
        budgeted.sort_by(|a, b| a.cost_per_mwh.total_cmp(&b.cost_per_mwh));
        let blocks = merit_order(system);
        let costs = blocks.iter().map(|block| block.cost_per_mwh).chain(budgeted.iter().map(|unit| unit.cost_per_mwh));
        let unserved_cost = costs.fold(system.settings.penalty.unserved, f64::max);
        Model { system, bands, offers, blocks, forced, budgeted, unserved_cost }
    }

    fn price_steps(&self) -> Vec<PriceSteps> {
        let steps = |(index, band): (usize, &Band)| {
            let forced = self.forced.iter().map(|&unit| self.offers[unit][index]);
            let residual = forced.fold(band.demand(), |left, offer| left.less(offer.supply(offer.forced_mw)));
            let supplies = self.blocks.iter().map(|block| block.supply(self.offers[block.unit][index]));
            PriceSteps::new(band, residual, &self.blocks, supplies, self.unserved_cost)
        };
        self.bands.iter().enumerate().map(steps).collect()
    }

    /// Loads forced output, then `schedule`, then the merit order. The first two are paid for even if not needed.
    fn load(&self, schedule: &Schedule) -> Loading {
        let mut units = vec![UnitCost::default(); self.system.units.len()];
        let mut unserved_mwh = 0.0;
        for (index, band) in self.bands.iter().enumerate() {
            let length_h = band.length_h();
            let mut residual = band.demand();
            let mut left_mw = residual.positive_part().mw;
            let mut serve_mwh = |supply: Residual| {
                residual = residual.less(supply);
                let before_mw = std::mem::replace(&mut left_mw, residual.positive_part().mw);
                length_h * (before_mw - left_mw)
            };
            for &unit in &self.forced {
                let offer = self.offers[unit][index];
                units[unit].energy_mwh += serve_mwh(offer.supply(offer.forced_mw));
                units[unit].cost +=
                    length_h * offer.availability * self.system.units[unit].production_cost(0, offer.forced_mw);
            }
            for (unit, mw) in self.budgeted.iter().zip(schedule) {
                units[unit.unit].energy_mwh += serve_mwh(unit.supply(index, mw[index]));
                units[unit.unit].cost += length_h * mw[index] * unit.cost_per_mwh;
            }
            for block in &self.blocks {
                let energy_mwh = serve_mwh(block.supply(self.offers[block.unit][index]));
                units[block.unit].energy_mwh += energy_mwh;
                units[block.unit].cost += energy_mwh * block.cost_per_mwh;
            }
            unserved_mwh += length_h * left_mw;
        }
        let objective = units.iter().fold(self.unserved_cost * unserved_mwh, |cost, unit| cost + unit.cost);
        Loading { units, unserved_mwh, objective }
    }

    fn band_shares(&self, best: &Schedule, shaved: &Schedule) -> Vec<BandShare> {
        let mut shares = Vec::new();
        for ((unit, best), shaved) in self.budgeted.iter().zip(best).zip(shaved) {
            for (band, &high_mw) in unit.allowed.high_mw.iter().enumerate() {
                let share_of = |mw: f64| if high_mw > 0.0 { (mw / high_mw).clamp(0.0, 1.0) } else { 0.0 };
                let (share, peak_shaving_share) = (share_of(best[band]), share_of(shaved[band]));
                shares.push(BandShare { unit: unit.unit, band, share, peak_shaving_share, expected_mw: best[band] });
            }
        }
        shares
    }

    fn budget_uses(&self, best: &Shares, shaved: &Schedule) -> Vec<BudgetUse> {
        let mut uses = Vec::new();
        for (index, unit) in self.budgeted.iter().enumerate() {
            uses.extend(unit.allowed.seasons.iter().zip(&best.water_values[index]).map(|(season, &water_value)| {
                BudgetUse {
                    unit: unit.unit,
                    budget: self.system.units[unit.unit].energy_budgets[season.budget],
                    energy_mwh: unit.allowed.energy_mwh(season, &best.mw[index]),
                    peak_shaving_mwh: unit.allowed.energy_mwh(season, &shaved[index]),
                    water_value,
                }
            }));
        }
        uses
    }
}
