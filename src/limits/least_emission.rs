//! A lower bound on what any schedule that serves demand emits, which alone can prove that an excess is unavoidable.
//!
//! Each hour is solved alone, on the network and with the outages that the scenario lists. Commitment is relaxed, and
//! stores, budgets, ramps, reserve and soft limits hold nothing back, so every lawful schedule is among those that it weighs.

use super::quota::{Allowance, Quota};
use crate::lp::{Lp, NetworkLp, NetworkWeights};
use crate::model::{BusId, CostSegment, System, Unit, UnitId, with_commitment_relaxed};
use crate::network::{Topologies, Topology};

/// Of a quadratic cost. Chords lie above it, so their greatest error is taken off.
const CHORDS: usize = 8;
/// A MW of imbalance or overload weighs as much as this many MWh of the dirtiest unit.
const RULE_WEIGHT: f64 = 1e4;
/// The weight of such a MWh: so large that the solver's breaking of ties does not sway the solution.
const EMISSION_WEIGHT: f64 = 1e4;
/// The share that is taken off for the solver's tolerances.
const ROUNDING_SHARE: f64 = 1e-9;

pub fn least_emission_kg(system: &System, quota: &Quota, allowance: &Allowance) -> f64 {
    let (mut lp, mut topologies) = (Lp::default(), Topologies::default());
    let of_hour = |hour: usize| {
        let out: Vec<bool> = system.lines.iter().map(|line| line.is_out(hour)).collect();
        least_in_hour(&mut lp, (system, &topologies.get(system, &out), hour), quota)
    };
    allowance.hours.clone().map(of_hour).sum::<f64>() * (1.0 - ROUNDING_SHARE)
}

fn least_in_hour(lp: &mut Lp, (system, topology, hour): (&System, &Topology, usize), quota: &Quota) -> f64 {
    let (grid, mut network, mut demand_mw) =
        (topology.at(system, hour), NetworkLp::default(), vec![0.0; system.buses.len()]);
    system.demand.fill_by_bus(hour, &mut demand_mw);
    let (per_kg, rule) = (EMISSION_WEIGHT / quota.use_per_mwh, RULE_WEIGHT * EMISSION_WEIGHT);
    lp.clear();
    let weights = NetworkWeights { imbalance: rule, overload: rule, soft_overload: 0.0, duration: 1.0 };
    network.open(lp, grid, demand_mw.iter().copied(), weights);
    let mut ample_mw = demand_mw.iter().map(|mw| mw.abs()).sum::<f64>();
    let mut add = |at: (BusId, f64), kg_per_mwh: f64, mw: f64| {
        if mw > 0.0 {
            ample_mw += mw;
            network.add_feed(lp, grid, at, (per_kg * kg_per_mwh, 0.0, mw), &[]);
        }
    };
    demand_mw.iter().enumerate().for_each(|(bus, mw)| add((BusId(bus), -1.0), 0.0, -mw));
    for (index, unit) in system.units.iter().enumerate().filter(|(_, unit)| !is_surely_away(unit, hour)) {
        let drawn_mw = unit.storage().map_or(-unit.min_mw_at(hour).min(unit.max_mw_at(hour)), |own| own.charge_max_mw);
        let node = topology.nodes().of_unit(UnitId(index));
        add((node, -1.0), 0.0, drawn_mw);
        pieces(unit, hour, quota, index).iter().for_each(|own| add((node, 1.0), own.cost_per_mwh, own.width_mw()));
    }
    topology.links().iter().for_each(|&link| network.add_link(lp, grid, link, 0.0, ample_mw));
    network.solve(lp, grid);
    // Without an optimum there is no proof, and neither is there where demand cannot be served at all.
    if !lp.solve_precisely() || network.breaks_a_rule(lp) {
        return 0.0;
    }
    network.feeds.iter().map(|feed| lp.cost(feed.column) * lp.value(feed.column)).sum::<f64>() / per_kg
}

/// Forced maintenance can cancel a planned one, so that of a unit with an EOH limit is not sure.
fn is_surely_away(unit: &Unit, hour: usize) -> bool {
    let planned = unit.maintenance.iter().filter(|_| unit.eoh_limit.is_none());
    planned.chain(&unit.outages).any(|span| span.contains(hour))
}

/// The convex hull of the unit's emissions, with kg in place of cost.
fn pieces(unit: &Unit, hour: usize, quota: &Quota, index: usize) -> Vec<CostSegment> {
    let (rate, max_mw) = (quota.rates[index], unit.max_mw_at(hour).max(0.0));
    let min_mw = if unit.is_thermal() { unit.min_mw_at(hour).max(0.0).min(max_mw) } else { 0.0 };
    let (curve, quadratic) = (unit.cost.at(hour), unit.quadratic_outlay(hour));
    let chords = if quadratic.cost > 0.0 { CHORDS as f64 } else { 1.0 };
    let chord_error_kg = rate.running(0.0, quadratic) * ((max_mw - min_mw) / chords).powi(2) / 4.0;
    let kg_at = |mw: f64| rate.running(mw, unit.outlay(hour, mw));
    let (base_kg, above) = (kg_at(min_mw) - chord_error_kg, curve.segments((min_mw, max_mw), CHORDS, kg_at));
    if base_kg < 0.0 {
        // No hull through the origin lies under that.
        return vec![CostSegment { from_mw: 0.0, to_mw: max_mw, cost_per_mwh: rate.per_mwh }];
    }
    with_commitment_relaxed((min_mw, base_kg), &above)
}
