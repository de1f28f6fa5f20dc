//! How many EOH each unit would gather in the hours ahead, at each of a ladder of prices.
//!
//! Each rung is a rehearsal of the horizon. Units that stand in for each other tend to run short together, so all
//! that would pass their limit pay the rung's price at once. It depends on the scenario alone, and need not be saved.

use std::ops::Range;
use std::sync::Arc;

use crate::limits::rehearsal::{Charges, Rehearse, RehearsedHour};
use crate::model::{Effort, Initial, System, Unit};

/// The price of an EOH on each rung, as a share of what an hour at full output costs. On the last, a unit runs only
/// where demand needs it.
pub const RUNGS: [f64; 6] = [0.0, 0.02, 0.06, 0.2, 1.0, 5.0];

#[derive(Clone)]
pub struct Ladder {
    /// By unit: whether pacing it pays.
    pub pays: Vec<bool>,
    /// Whether it pays to leave units to be forced out where that looks cheaper.
    pub(super) forcing_pays: bool,
    /// By unit: what the shares of `RUNGS` are of.
    pub scales: Vec<f64>,
    /// By rung, unit and hour: the EOH gathered before that hour. There is only the first rung if no unit runs short.
    gathered: Vec<Arc<[Vec<f64>]>>,
    /// By hour: the capacity that is not in planned maintenance, less demand, both as forecast.
    pub(super) spare_mw: Arc<[f64]>,
}

pub fn is_paced(unit: &Unit) -> bool {
    unit.is_thermal() && unit.eoh_limit.is_some()
}

/// What a unit at `eoh` may gather in `hours` in which it would gather `wanted`. One that stops must keep enough
/// for a start and an hour, or it is forced out while it stands.
pub fn allowed_eoh(unit: &Unit, eoh: f64, (hours, wanted): (usize, f64)) -> f64 {
    let left = unit.eoh_limit.unwrap_or(f64::INFINITY) - eoh;
    let runs_through = (hours as f64..=left).contains(&wanted);
    if runs_through { left } else { left - unit.eoh_per_start - 1.0 }
}

impl Ladder {
    pub fn new(system: &System, scales: Vec<f64>, rehearse: &Rehearse) -> Self {
        let demand = system.demand_forecast.as_ref().unwrap_or(&system.demand);
        let spare_at = |(hour, out_mw): (usize, f64)| {
            let units = system.units.iter().filter(|unit| unit.service.contains(hour));
            units.map(|unit| unit.forecast_max_mw_at(hour)).sum::<f64>() - out_mw - demand.total_mw(hour)
        };
        let spare_mw = system.planned_maintenance_mw().into_iter().enumerate().map(spare_at).collect();
        let mut ladder =
            Ladder { pays: vec![true; scales.len()], forcing_pays: true, scales, gathered: Vec::new(), spare_mw };
        let mut priced = vec![Vec::<Range<usize>>::new(); system.units.len()];
        for (rung, share) in RUNGS.into_iter().enumerate() {
            let last = priced.iter().flatten().map(|hours| hours.end).max();
            let Some(end) = last.or((rung == 0).then_some(system.clock.hours)) else { break };
            let hours = rehearse(end, Effort::Fast, &mut |before| {
                let is_priced = |own: &[Range<usize>]| own.iter().any(|hours| hours.contains(&before.len()));
                let prices = priced.iter().zip(&ladder.scales);
                let eoh = prices.map(|(own, scale)| if is_priced(own) { share * scale } else { 0.0 }).collect();
                Charges { eoh, ..Charges::default() }
            });
            ladder.add_rung(system, &hours);
            for (index, unit) in system.units.iter().enumerate().filter(|(_, unit)| is_paced(unit)) {
                priced[index].extend(ladder.short_spells(system, (index, unit), rung));
                priced[index].sort_by_key(|hours| hours.start);
                priced[index].dedup();
            }
        }
        ladder
    }

    /// Hours after those rehearsed are as on the first rung.
    fn add_rung(&mut self, system: &System, hours: &[RehearsedHour]) {
        let of_unit = |(index, unit): (usize, &Unit)| {
            let (mut sums, mut was_on) = (vec![0.0], !matches!(unit.initial, Initial::Off { .. }));
            for hour in (0..system.clock.hours).filter(|_| is_paced(unit)) {
                let added = match hours.get(hour).map(|own| own.on[index]) {
                    Some(on) => unit.eoh_of_hour(std::mem::replace(&mut was_on, on), on),
                    None => self.eoh(0, index, &(hour..hour + 1)),
                };
                sums.push(sums[hour] + added);
            }
            sums
        };
        let rung = system.units.iter().enumerate().map(of_unit).collect();
        self.gathered.push(rung);
    }

    /// The times between overhauls in which a unit passes its limit on a rung. Each goes on past its overhaul for as
    /// long again, which shows what the unit is worth around then.
    pub(super) fn short_spells(
        &self,
        system: &System,
        (index, unit): (usize, &Unit),
        rung: usize,
    ) -> Vec<Range<usize>> {
        let (horizon_h, mut from, mut eoh, mut spells) = (system.clock.hours, 0, unit.eoh_initial, Vec::new());
        let overhauls = unit.overhauls_left(0, 0).map(|outage| outage.span.within(horizon_h));
        let end = unit.service.within(horizon_h).end;
        for overhaul in overhauls.chain(std::iter::once(end..end)) {
            let hours = from..overhaul.start.max(from);
            let wanted = self.eoh(rung, index, &hours);
            if wanted > allowed_eoh(unit, eoh, (hours.len(), wanted)).max(0.0) {
                spells.push(from..(overhaul.end + overhaul.len()).min(horizon_h));
            }
            (from, eoh) = (overhaul.end, 0.0);
        }
        spells
    }

    fn eoh(&self, rung: usize, unit: usize, hours: &Range<usize>) -> f64 {
        let sums = &self.gathered[rung][unit];
        sums[hours.end.max(hours.start)] - sums[hours.start]
    }

    /// The unit's demand for EOH over some hours: rising prices, each with what it gathers at that price.
    pub fn curve(&self, unit: usize, hours: &Range<usize>) -> Vec<(f64, f64)> {
        let mut least = f64::INFINITY;
        let point = |rung: usize| {
            least = least.min(if rung < self.gathered.len() { self.eoh(rung, unit, hours) } else { 0.0 });
            (RUNGS[rung] * self.scales[unit], least)
        };
        (0..RUNGS.len()).map(point).collect()
    }

    /// The first of `hours` by the end of which the unit gathers more than `eoh`, at no price.
    pub fn spent_at(&self, unit: usize, hours: &Range<usize>, eoh: f64) -> usize {
        let sums = &self.gathered[0][unit];
        hours.start + sums[hours.start + 1..=hours.end].partition_point(|sum| sum - sums[hours.start] <= eoh)
    }
}
