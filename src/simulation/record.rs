//! What the simulator emits for each hour.

use serde::{Deserialize, Serialize};

pub use crate::dispatch::Holding;
use crate::model::{Area, Direction, Outlay, PollutantId, Rate, RegionId, System, Unit, clone_by_field, named_enum};
use crate::network::Constraint;

/// An hour has room for this many, so that logging them seldom allocates.
const USUAL_CONSTRAINTS: usize = 32;

named_enum! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
    pub enum UnitState {
        /// A unit that is not thermal is on while its output is not zero.
        On = "on",
        #[default]
        Off = "off",
        Maintenance = "maintenance",
        ForcedMaintenance = "forced_maintenance",
        Outage = "outage",
    }
}

impl UnitState {
    /// In the order of their discriminants.
    pub const ALL: [Self; 5] = [Self::On, Self::Off, Self::Maintenance, Self::ForcedMaintenance, Self::Outage];

    pub fn is_available(self) -> bool {
        matches!(self, UnitState::On | UnitState::Off)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct UnitHour {
    pub state: UnitState,
    pub started: bool,
    pub output_mw: f64,
    /// What the unit would produce in merit order, with line limits ignored.
    pub merit_output_mw: f64,
    /// Spinning reserve.
    pub reserve_mw: f64,
    /// By direction, what it holds for reserve products, unless it is a thermal unit that is off.
    pub products_mw: [f64; 2],
    pub stored_mwh: f64,
    pub spill_mwh: f64,
    pub eoh: f64,
    pub production_cost: f64,
    pub start_cost: f64,
    pub stop_cost: f64,
    /// The part of the costs of production and start that no price scales.
    pub base_cost: f64,
    /// In running and starting.
    pub fuel_burned: f64,
    /// The worth of one more MWh in the unit's store and in its energy budget.
    pub water_value: f64,
    /// The worth of one more EOH before the unit's next overhaul, where EOH are paced.
    pub eoh_price: f64,
}

/// The parts of a unit's production and start cost that prices make.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct PricedCosts {
    pub fuel: f64,
    pub adder: f64,
    pub emissions: f64,
}

impl UnitHour {
    /// All the upward reserve that shares its maximum and its ramp with its output.
    pub fn upward_mw(&self) -> f64 {
        self.reserve_mw + self.products_mw[Direction::Up as usize]
    }

    /// Enters an hour on, at `output_mw`.
    pub fn pay_for_running(&mut self, running: Outlay) {
        (self.production_cost, self.base_cost, self.fuel_burned) = (running.cost, running.money, running.fuel);
    }

    /// Call after `pay_for_running`.
    pub fn pay_for_start(&mut self, start: Outlay) {
        (self.started, self.start_cost) = (true, start.cost);
        self.base_cost += start.money;
        self.fuel_burned += start.fuel;
    }

    /// What the hour, with any start, comes to at `rate`.
    pub fn at_rate(&self, rate: Rate) -> f64 {
        let outlay = Outlay { cost: 0.0, money: self.base_cost, fuel: self.fuel_burned };
        rate.running(self.output_mw, outlay) + if self.started { rate.per_start } else { 0.0 }
    }

    /// For a unit that is on.
    pub fn priced_costs(&self, unit: &Unit, hour: usize) -> PricedCosts {
        let (tariff, mw) =
            (unit.tariff(hour), if unit.is_thermal() { self.output_mw } else { self.output_mw.max(0.0) });
        PricedCosts {
            fuel: tariff.fuel_price * self.fuel_burned,
            adder: tariff.adder * mw,
            emissions: self.at_rate(tariff.emissions),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct BusHour {
    pub demand_mw: f64,
    pub unserved_mw: f64,
    pub surplus_mw: f64,
    pub price: f64,
    /// With commitment relaxed.
    pub extended_price: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LineHour {
    pub flow_mw: f64,
    /// The saving from one more MW on each of its limits that binds, normal or emergency; never negative.
    pub shadow_price: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ReserveHour {
    pub short_mw: f64,
    pub price: f64,
    pub extended_price: f64,
}

/// Where several limits cover one area and pollutant, `limit_kg` is that of the shortest period,
/// multipliers add up and the least satisfaction stands.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct EmissionHour {
    pub emitted_kg: f64,
    pub limit_kg: Option<f64>,
    pub multiplier: f64,
    pub satisfaction: Option<f64>,
}

named_enum! {
    #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
    pub enum EventKind {
        MaintenanceStart = "maintenance_start",
        MaintenanceEnd = "maintenance_end",
        ForcedMaintenance = "forced_maintenance",
        MaintenanceCancelled = "maintenance_cancelled",
        Failure = "failure",
        Repair = "repair",
        LineOut = "line_out",
        LineBack = "line_back",
        Replan = "replan",
        QuickStart = "quick_start",
        Unserved = "unserved",
        Surplus = "surplus",
        ReserveShort = "reserve_short",
        Overload = "overload",
        EmissionExcess = "emission_excess",
        RuleConflict = "rule_conflict",
        RedispatchStalled = "redispatch_stalled",
        SolverFailed = "solver_failed",
        MilpFellShort = "milp_fell_short",
        RedispatchMove = "redispatch_move",
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    pub kind: EventKind,
    pub subject: String,
    pub detail: String,
}

/// A planning step, made at the top of the hour that carries it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StepRecord {
    /// Hours that the step saw, look-ahead included.
    pub hours: usize,
    pub planned_cost: f64,
    pub lower_bound: f64,
}

/// How far a plan's cost is above its bound, as a share of the cost.
pub(super) fn relative_gap(planned_cost: f64, lower_bound: f64) -> f64 {
    ((planned_cost - lower_bound) / planned_cost.abs().max(1.0)).max(0.0)
}

/// One simulated hour. Lists follow those of the [`System`]; `emissions` follows [`emission_accounts`].
#[derive(Debug, Default, PartialEq)]
pub struct Hour {
    pub hour: usize,
    pub units: Vec<UnitHour>,
    pub buses: Vec<BusHour>,
    pub lines: Vec<LineHour>,
    pub constraints: Vec<Constraint>,
    pub reserves: Vec<ReserveHour>,
    /// Of the reserve products.
    pub holdings: Vec<Holding>,
    pub emissions: Vec<EmissionHour>,
    pub events: Vec<Event>,
    pub step: Option<StepRecord>,
    /// What line limits add to the hour's cost.
    pub redispatch_cost: f64,
}

clone_by_field!(Hour {
    hour,
    units,
    buses,
    lines,
    constraints,
    reserves,
    holdings,
    emissions,
    events,
    step,
    redispatch_cost
});

/// An hour summed over the system.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SystemHour {
    pub demand_mw: f64,
    pub available_mw: f64,
    pub maintenance_mw: f64,
    pub reserve_mw: f64,
    pub reserve_short_mw: f64,
    pub curtailed_mw: f64,
    pub unserved_mw: f64,
    pub surplus_mw: f64,
    pub overload_mw: f64,
    pub production_cost: f64,
    pub start_cost: f64,
    pub stop_cost: f64,
    pub link_cost: f64,
    pub penalty_cost: f64,
}

impl SystemHour {
    pub fn cost(&self) -> f64 {
        self.production_cost + self.start_cost + self.stop_cost + self.link_cost + self.penalty_cost
    }
}

impl Hour {
    /// An hour of zeros with the lists of `system`.
    pub fn empty(system: &System) -> Self {
        Hour {
            units: vec![UnitHour::default(); system.units.len()],
            buses: vec![BusHour::default(); system.buses.len()],
            lines: vec![LineHour::default(); system.lines.len()],
            constraints: Vec::with_capacity(system.lines.len().min(USUAL_CONSTRAINTS)),
            reserves: vec![ReserveHour::default(); system.reserves.len()],
            emissions: vec![EmissionHour::default(); emission_accounts(system).count()],
            ..Hour::default()
        }
    }

    /// Sets each unit's `products_mw` from `holdings`, once it has its state.
    pub fn add_up_holdings(&mut self, system: &System) {
        for own in &self.holdings {
            let record = &mut self.units[own.unit];
            let is_running = record.state == UnitState::On || !system.units[own.unit].is_thermal();
            let terms = system.reserves[own.requirement].terms.iter().filter(|_| is_running);
            terms.for_each(|terms| record.products_mw[terms.direction as usize] += own.mw);
        }
    }

    pub fn summed(&self, system: &System) -> SystemHour {
        let mut sum = SystemHour::default();
        for (unit, record) in system.units.iter().zip(&self.units) {
            match record.state {
                UnitState::On | UnitState::Off => {
                    let max_mw = unit.max_mw_at(self.hour);
                    sum.available_mw += max_mw;
                    if unit.kind == crate::model::UnitKind::Variable {
                        sum.curtailed_mw += (max_mw - record.output_mw).max(0.0);
                    }
                }
                UnitState::Maintenance | UnitState::ForcedMaintenance => sum.maintenance_mw += unit.max_mw,
                UnitState::Outage => {}
            }
            sum.reserve_mw += record.reserve_mw;
            sum.production_cost += record.production_cost;
            sum.start_cost += record.start_cost;
            sum.stop_cost += record.stop_cost;
        }
        for bus in &self.buses {
            sum.demand_mw += bus.demand_mw;
            sum.unserved_mw += bus.unserved_mw;
            sum.surplus_mw += bus.surplus_mw;
        }
        sum.reserve_short_mw = self.reserves.iter().fold(0.0, |mw, reserve| mw + reserve.short_mw);
        sum.overload_mw = self.constraints.iter().fold(0.0, |mw, own| mw + own.paid_mw);
        let links = system.lines.iter().zip(&self.lines).filter(|(line, _)| line.cost_per_mwh != 0.0);
        sum.link_cost = links.fold(0.0, |cost, (line, own)| cost + line.cost_per_mwh * own.flow_mw.abs());
        let penalty = system.settings.penalty;
        let reserves = system.reserves.iter().zip(&self.reserves).map(|(product, own)| product.penalty * own.short_mw);
        sum.penalty_cost = penalty.unserved * sum.unserved_mw
            + penalty.surplus * sum.surplus_mw
            + reserves.sum::<f64>()
            + penalty.overload * sum.overload_mw;
        sum
    }
}

/// The areas and pollutants that are logged: every region, and the system where a limit covers it.
/// A scenario whose only region is called `system` has one account for both.
pub fn emission_accounts(system: &System) -> impl Iterator<Item = (Area, PollutantId)> {
    (0..system.pollutants.len()).map(PollutantId).flat_map(|pollutant| {
        let regions = (0..system.regions.len()).map(|region| Area::Region(RegionId(region)));
        let limited = system.emission_limits.iter().any(|l| l.area == Area::System && l.pollutant == pollutant);
        let whole = (limited && system.regions != ["system"]).then_some(Area::System);
        regions.chain(whole).map(move |area| (area, pollutant))
    })
}
