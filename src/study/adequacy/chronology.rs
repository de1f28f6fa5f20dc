//! From one failure or repair to the next, looking only at the hours that could be short.

use std::ops::Range;

use super::{
    Adequacy, Firm,
    delivery::Delivery,
    grid::Buses,
    margin::CapacityMargin,
    reservoirs::{self, Reservoir},
};
use crate::{
    estimate::service_mw_at,
    model::Demand,
    study::{Draw, failures::Component, losses::Losses},
};

pub struct Chronology<'a> {
    plan: &'a Adequacy,
    draw: &'a Draw<'a>,
    firm: Firm,
    margin: &'a CapacityMargin,
    demand: &'a Demand,
    /// By unit.
    is_failed: Vec<bool>,
    /// Places in the plan's firm units, in order.
    failed_firm: Vec<usize>,
    reservoirs: Vec<Reservoir<'a>>,
    order: Vec<usize>,
    buses: Buses,
    delivery: Option<Delivery<'a>>,
    losses: Losses,
}

impl<'a> Chronology<'a> {
    pub fn new(plan: &'a Adequacy, draw: &'a Draw, firm: Firm, margin: &'a CapacityMargin) -> Self {
        let system = &plan.system;
        Chronology {
            plan,
            draw,
            firm,
            margin,
            demand: draw.demand.as_ref().unwrap_or(&system.demand),
            is_failed: vec![false; system.units.len()],
            failed_firm: Vec::new(),
            reservoirs: plan
                .limited
                .iter()
                .map(|&unit| Reservoir::new(unit, &system.units[unit], system.clock.hours))
                .collect(),
            order: Vec::new(),
            buses: Buses::new(system.buses.len()),
            delivery: plan.grid.as_ref().map(|grid| Delivery::new(system, grid)),
            losses: Losses::default(),
        }
    }

    pub fn through_horizon(mut self, stopped: &dyn Fn() -> bool) -> Option<Losses> {
        let ends = self.draw.failures.iter().flat_map(|f| [(f.hours.start, f.component), (f.hours.end, f.component)]);
        let replaced = self.firm.replaces.map(Component::Unit);
        let mut events = Vec::from_iter(ends.filter(|end| Some(end.1) != replaced));
        events.extend(replaced.map(|unit| (0, unit)));
        events.sort_unstable_by_key(|event| event.0);
        let mut start = 0;
        for (hour, component) in events {
            self.cross(start..hour, stopped)?;
            match component {
                Component::Unit(unit) => self.toggle(unit),
                Component::Line(line) => self.delivery.iter_mut().for_each(|delivery| delivery.toggle(line)),
            }
            start = hour;
        }
        self.cross(start..self.margin.spare_mw.len(), stopped)?;
        Some(self.losses)
    }

    fn toggle(&mut self, unit: usize) {
        self.is_failed[unit] ^= true;
        if let Some(rank) = self.plan.firm_rank[unit] {
            match self.failed_firm.binary_search(&rank) {
                Ok(place) => _ = self.failed_firm.remove(place),
                Err(place) => self.failed_firm.insert(place, rank),
            }
        }
    }

    /// Hours in which nothing fails or returns.
    fn cross(&mut self, mut hours: Range<usize>, stopped: &dyn Fn() -> bool) -> Option<()> {
        let most_lost_mw: f64 = self.failed_firm.iter().map(|&rank| self.plan.top_mw[rank]).sum();
        while !hours.is_empty() {
            if self.delivery.is_none() && !self.reservoirs.iter().any(Reservoir::wants_charge) {
                let Some(tight) = self.margin.first_short_of(most_lost_mw - self.firm.mw, hours.clone()) else { break };
                hours.start = tight;
            } else if hours.start.is_multiple_of(64) && stopped() {
                return None;
            }
            self.serve(hours.start);
            hours.start += 1;
        }
        Some(())
    }

    fn serve(&mut self, hour: usize) {
        let system = &self.plan.system;
        let failed = self.failed_firm.iter().map(|&rank| &system.units[self.plan.firm[rank]]);
        let spare_mw =
            self.margin.spare_mw[hour] + self.firm.mw - failed.map(|unit| service_mw_at(unit, hour)).sum::<f64>();
        self.reservoirs.iter_mut().for_each(|reservoir| reservoir.open(hour, self.is_failed[reservoir.index]));
        reservoirs::rank(&self.reservoirs, &mut self.order);
        let mut short_mw = reservoirs::balance(&mut self.reservoirs, &self.order, spare_mw);
        if short_mw > 0.0 || self.delivery.is_some() {
            self.demand.fill_by_bus(hour, &mut self.buses.demand_mw);
            if self.firm.replaces.is_none() && self.firm.mw != 0.0 {
                self.buses.lower_demand(self.firm.mw);
            }
            self.buses.share_shortage(short_mw);
        }
        if let Some(delivery) = &mut self.delivery {
            self.buses.firm_mw.fill(0.0);
            for unit in self.plan.firm.iter().filter(|&&unit| !self.is_failed[unit]).map(|&unit| &system.units[unit]) {
                let mw = service_mw_at(unit, hour);
                self.buses.firm_mw[unit.bus.0] += mw.max(0.0);
                self.buses.demand_mw[unit.bus.0] -= mw.min(0.0);
            }
            if let Some(unit) = self.firm.replaces {
                self.buses.firm_mw[system.units[unit].bus.0] += self.firm.mw;
            }
            delivery.deliver(hour, &mut self.buses, &mut self.reservoirs, &self.order);
            short_mw = self.buses.unserved_mw.iter().sum();
        }
        self.reservoirs.iter_mut().for_each(|reservoir| reservoir.close(hour));
        if short_mw > 0.0 {
            let mut region_mw = vec![0.0; system.regions.len()];
            system.buses.iter().zip(&self.buses.unserved_mw).for_each(|(bus, mw)| region_mw[bus.region.0] += mw);
            self.losses.add(self.draw.days, hour, &region_mw);
        }
    }
}
