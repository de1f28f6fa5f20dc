//! The hours that one planning step sees. Hours are counted from the window's start.

use std::sync::Arc;

use super::{Cap, Modes, Provision, StoreEnd};
use crate::model::{BusId, CostCurve, Demand, Outlay, Penalties, Rate, Series, System, Unit, UnitId};
use crate::network::{GridHour, Nodes, Topology};

/// A unit's state in the hour before a window.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Before {
    /// Nothing is carried in.
    Free,
    On {
        hours: u32,
        mw: Option<f64>,
        reserve_mw: f64,
    },
    Off {
        hours: u32,
    },
}

impl Before {
    pub fn is_on(self) -> bool {
        matches!(self, Before::On { .. })
    }

    /// After one more hour, which is off, or on with an output and an upward reserve.
    pub fn followed_by(self, running: Option<(f64, f64)>) -> Before {
        let hours = match self {
            // A free unit has been as it now is for ever.
            Before::Free => u32::MAX,
            Before::On { hours, .. } | Before::Off { hours } if self.is_on() == running.is_some() => {
                hours.saturating_add(1)
            }
            _ => 1,
        };
        running.map_or(Before::Off { hours }, |(mw, reserve_mw)| Before::On { hours, mw: Some(mw), reserve_mw })
    }
}

#[derive(Clone, Debug)]
pub struct UnitWindow {
    pub before: Before,
    pub stored_mwh: f64,
    pub store_end: StoreEnd,
    /// By hour: in maintenance or failed.
    pub away: Vec<bool>,
    /// An output to stay near, over the whole horizon, and the weight of each MWh away from it.
    pub target: Option<(Series, f64)>,
    /// By hour, and may be empty: the weight of each EOH that the unit gathers.
    pub eoh_price: Vec<f64>,
}

#[derive(Clone)]
pub struct Window<'a> {
    pub system: &'a System,
    pub first_hour: usize,
    pub hours: usize,
    /// So many of its first hours have their actual maximum outputs, and the rest their forecasts.
    pub known_h: usize,
    pub topologies: Vec<Arc<Topology>>,
    pub units: Vec<UnitWindow>,
    /// The scenario's, unless a caller raises them to put demand before a cap.
    pub penalty: Penalties,
    /// Whether only the commitment of its plan is wanted, so that held stores need not be freed.
    pub is_draft: bool,
    /// By unit.
    pub modes: Vec<Modes>,
    /// The units whose output is chosen, storage apart.
    pub offering: Vec<usize>,
    pub stores: Vec<usize>,
    /// Units that are not thermal and have no choice in any hour. They are netted off demand.
    pub fixed: Vec<usize>,
    /// By unit, the requirements that its spinning reserve counts towards, and the products that it may hold.
    pub reserves_of: Vec<Vec<usize>>,
    pub provisions_of: Vec<Vec<Provision>>,
    /// The offering units that may hold a product.
    pub providers: Vec<usize>,
    pub has_products: bool,
    /// More than any bus, link or island can carry.
    pub ample_mw: f64,
    /// By hour, what the fixed units cost.
    pub fixed_cost: Vec<f64>,
    /// Of the units, links and reserve requirements.
    top_own_price: f64,
    caps: Vec<Cap>,
    mwh_per_use: Vec<f64>,
    caps_by_hour: Vec<Vec<usize>>,
    demand_mw: Vec<f64>,
    /// By hour, then bus, as `demand_mw`: what the fixed units inject, and what those of them that produce do.
    fixed_mw: Vec<f64>,
    fixed_production_mw: Vec<f64>,
    /// By bus, the most that the other units can produce.
    capacity_mw: Vec<f64>,
}

impl<'a> Window<'a> {
    /// There is one topology for each hour.
    pub fn new(
        system: &'a System,
        first_hour: usize,
        demand: &Demand,
        topologies: Vec<Arc<Topology>>,
        units: Vec<UnitWindow>,
    ) -> Self {
        let (hours, buses) = (topologies.len(), system.buses.len());
        let counts_towards = |unit: &Unit| {
            (0..system.reserves.len()).filter(|&product| system.reserves[product].admits(system, unit)).collect()
        };
        let links = topologies[0].links().iter().map(|link| system.lines[link.0].cost_per_mwh);
        let own_prices = system.units.iter().map(Unit::steepest_cost).chain(links);
        let mut window = Window {
            system,
            top_own_price: own_prices.chain(system.reserves.iter().map(|own| own.penalty)).fold(1.0, f64::max),
            first_hour,
            hours,
            known_h: 0,
            topologies,
            units,
            penalty: system.settings.penalty,
            is_draft: false,
            modes: Vec::new(),
            offering: Vec::new(),
            stores: Vec::new(),
            fixed: Vec::new(),
            reserves_of: system.units.iter().map(counts_towards).collect(),
            provisions_of: (0..system.units.len()).map(|unit| Provision::all_of(system, unit)).collect(),
            providers: Vec::new(),
            has_products: system.products().next().is_some(),
            ample_mw: 0.0,
            fixed_cost: vec![0.0; hours],
            caps: Vec::new(),
            mwh_per_use: Vec::new(),
            caps_by_hour: vec![Vec::new(); hours],
            demand_mw: vec![0.0; hours * buses],
            fixed_mw: vec![0.0; hours * buses],
            fixed_production_mw: vec![0.0; hours * buses],
            capacity_mw: vec![0.0; buses],
        };
        let modes = |(index, unit)| Modes::new(unit, first_hour..first_hour + hours, window.stands_by(index));
        window.modes = system.units.iter().enumerate().map(modes).collect();
        (0..system.units.len()).for_each(|index| window.place_unit(index));
        (0..hours).for_each(|hour| window.set_demand(hour, demand));
        let demands = (0..hours).map(|hour| window.demand_mw(hour).iter().map(|mw| mw.abs()).sum::<f64>());
        window.ample_mw = 2.0 * (window.ample_mw + demands.fold(1.0, f64::max));
        window
    }

    fn place_unit(&mut self, index: usize) {
        let unit = &self.system.units[index];
        let hours = self.first_hour..self.first_hour + self.hours;
        let (mut largest_mw, mut has_choice) = (unit.max_mw.abs(), unit.max_forecast_mw.is_some());
        for hour in unit.hours_of_each_range(hours) {
            let (min_mw, max_mw) = (unit.min_mw_at(hour), unit.highest_mw_at(hour));
            largest_mw = largest_mw.max(max_mw).max(-min_mw);
            has_choice |= min_mw < max_mw;
        }
        self.ample_mw += largest_mw;
        if unit.storage().is_some() {
            self.stores.push(index);
            self.capacity_mw[unit.bus.0] += largest_mw;
        } else if unit.is_thermal()
            || has_choice
            || !unit.emission_rates.is_empty()
            || !unit.energy_budgets.is_empty()
            || self.node_of(index) != unit.bus
        {
            self.offering.push(index);
            self.providers.extend((!self.provisions_of[index].is_empty()).then_some(index));
            self.capacity_mw[unit.bus.0] += largest_mw;
        } else {
            self.fixed.push(index);
            for hour in 0..self.hours {
                let mw = self.fixed_output_mw(index, hour);
                self.fixed_mw[hour * self.system.buses.len() + unit.bus.0] += mw;
                self.fixed_production_mw[hour * self.system.buses.len() + unit.bus.0] += mw.max(0.0);
                self.fixed_cost[hour] += unit.production_cost(self.first_hour + hour, mw);
            }
        }
    }

    pub fn nodes(&self) -> &Nodes {
        self.topologies[0].nodes()
    }

    /// Where a unit injects: at its bus, or at a meter there.
    pub fn node_of(&self, unit: usize) -> BusId {
        self.nodes().of_unit(UnitId(unit))
    }

    /// As far as it is known.
    pub fn max_mw(&self, unit: usize, hour: usize) -> f64 {
        let (unit, at) = (&self.system.units[unit], self.first_hour + hour);
        if hour < self.known_h { unit.max_mw_at(at) } else { unit.forecast_max_mw_at(at) }
    }

    pub fn fixed_output_mw(&self, unit: usize, hour: usize) -> f64 {
        if self.units[unit].away[hour] { 0.0 } else { self.system.units[unit].max_mw_at(self.first_hour + hour) }
    }

    pub fn set_demand(&mut self, hour: usize, demand: &Demand) {
        let buses = self.system.buses.len();
        demand.fill_by_bus(self.first_hour + hour, &mut self.demand_mw[hour * buses..][..buses]);
    }

    pub fn demand_mw(&self, hour: usize) -> &[f64] {
        &self.demand_mw[hour * self.system.buses.len()..][..self.system.buses.len()]
    }

    /// By bus, demand less the output of fixed units.
    pub fn net_demand_mw(&self, hour: usize) -> impl Iterator<Item = f64> {
        let fixed_mw = &self.fixed_mw[hour * self.system.buses.len()..];
        self.demand_mw(hour).iter().zip(fixed_mw).map(|(demand, fixed)| demand - fixed)
    }

    pub fn cost_curve(&self, unit: usize, hour: usize) -> &CostCurve {
        self.system.units[unit].cost.at(self.first_hour + hour)
    }

    /// Whether the unit's cost is quadratic in any hour.
    pub fn is_curved(&self, unit: usize) -> bool {
        let hours = if self.has_steady_cost(unit) { 1 } else { self.hours };
        (0..hours).any(|hour| self.cost_curve(unit, hour).quadratic() > 0.0)
    }

    pub fn production_cost(&self, unit: usize, hour: usize, mw: f64) -> f64 {
        self.system.units[unit].production_cost(self.first_hour + hour, mw)
    }

    pub fn outlay(&self, unit: usize, hour: usize, mw: f64) -> Outlay {
        self.system.units[unit].outlay(self.first_hour + hour, mw)
    }

    pub fn marginal_outlay(&self, unit: usize, hour: usize, mw: f64) -> Outlay {
        self.system.units[unit].marginal_outlay(self.first_hour + hour, mw)
    }

    pub fn quadratic_outlay(&self, unit: usize, hour: usize) -> Outlay {
        self.system.units[unit].quadratic_outlay(self.first_hour + hour)
    }

    pub fn grid(&self, hour: usize) -> GridHour<'_> {
        self.topologies[hour].at(self.system, self.first_hour + hour)
    }

    /// As the dispatch's linear program sees it.
    pub(super) fn lp_grid(&self, hour: usize) -> GridHour<'_> {
        self.grid(hour).meshed()
    }

    /// What a bus may dump whatever its offering units and stores do: negative demand and fixed production.
    pub fn given_surplus_mw(&self, hour: usize, bus: BusId) -> f64 {
        let place = hour * self.system.buses.len() + bus.0;
        self.fixed_production_mw[place] + (-self.demand_mw[place]).max(0.0)
    }

    pub fn most_surplus_mw(&self, hour: usize, bus: BusId) -> f64 {
        self.given_surplus_mw(hour, bus) + self.capacity_mw[bus.0]
    }

    /// A unit that can draw power turns down instead of dumping, so none of its output counts as surplus.
    pub fn never_draws(&self, unit: usize, hour: usize) -> bool {
        self.system.units[unit].min_mw_at(self.first_hour + hour) >= 0.0
    }

    pub fn required_reserve_mw(&self, requirement: usize, hour: usize) -> f64 {
        self.system.reserves[requirement].mw[self.first_hour + hour]
    }

    /// Only units with emission rates or energy budgets may have a rate in a cap.
    pub fn set_caps(&mut self, caps: Vec<Cap>) {
        self.caps_by_hour.iter_mut().for_each(Vec::clear);
        for (index, cap) in caps.iter().enumerate() {
            cap.hours.clone().for_each(|hour| self.caps_by_hour[hour].push(index));
        }
        self.mwh_per_use.clear();
        // Neighbours mostly share their rates.
        for same in caps.chunk_by(|a, b| Arc::ptr_eq(&a.rates, &b.rates)) {
            let uses = self.system.units.iter().zip(same[0].rates.iter());
            let most = uses.map(|(unit, rate)| rate.running(1.0, unit.steepest_outlay())).fold(0.0, f64::max);
            self.mwh_per_use.extend(same.iter().map(|_| if most > 0.0 { 1.0 / most } else { 1.0 }));
        }
        self.caps = caps;
    }

    pub fn caps(&self) -> &[Cap] {
        &self.caps
    }

    pub fn caps_at(&self, hour: usize) -> &[usize] {
        &self.caps_by_hour[hour]
    }

    /// What a unit is charged on top of its cost, with caps at `cap_prices`.
    pub fn cap_charges(&self, unit: usize, hour: usize, cap_prices: &[f64]) -> Rate {
        let caps = self.caps_at(hour).iter();
        caps.fold(Rate::default(), |sum, &cap| sum.plus(cap_prices[cap], self.caps[cap].rates[unit]))
    }

    /// Half the rise, for each MW, of a unit's marginal cost with those charges.
    pub fn weighed_quadratic(&self, unit: usize, hour: usize, cap_prices: &[f64]) -> f64 {
        self.cap_charges(unit, hour, cap_prices).weighed(0.0, self.quadratic_outlay(unit, hour))
    }

    /// The MWh that the heaviest user of a cap makes from one unit of it, or 1 if none uses any: the cap's scale.
    pub fn mwh_per_use(&self, cap: usize) -> f64 {
        self.mwh_per_use[cap]
    }

    /// No MWh costs or saves more than this. Rules that must hold weigh a multiple of it.
    pub fn top_price(&self) -> f64 {
        let Penalties { unserved, surplus, reserve, overload } = self.penalty;
        let penalties = [unserved, surplus, reserve, if self.system.prices_overloads() { overload } else { 0.0 }];
        penalties.into_iter().fold(self.top_own_price, f64::max)
    }
}
