//! What a unit at the end of a radial line can send out over it.
//!
//! The line's multiplier alone would let the relaxation run a part of such a unit at full output, and cuts made while
//! it is off would know nothing of the line. So the unit's offer gets a charge on output beyond its *reach*: the line's
//! limit, and all that the buses behind the line can take. Beyond that, more output can only overload the line.

use crate::dispatch::{Corner, Envelope, Window};
use crate::model::{BusId, LineId, NEAR_MW, NetworkModel};
use crate::network::Flowgate;

/// The share of `penalty.overload` that the charge takes from a soft limit. The line's multiplier keeps the rest.
pub const CHARGED_SHARE: f64 = 0.5;

/// The only line between a bus, with all that hangs on it, and the rest of the grid.
#[derive(Clone, Copy)]
struct Outlet {
    line: LineId,
    to: BusId,
    /// The most that the line and the buses behind it can take in any hour.
    reach_mw: f64,
}

#[derive(Clone, Copy)]
pub struct Reach {
    pub line: LineId,
    mw: f64,
}

/// By bus, with every line in service. A line that is out only leaves less room.
fn outlets(window: &Window) -> Vec<Option<Outlet>> {
    let (system, hours) = (window.system, window.first_hour..window.first_hour + window.hours);
    // By bus, how many lines it has left, and the sum of their numbers: the number of the last one.
    let mut left = vec![(0usize, 0); system.buses.len()];
    for (index, line) in system.lines.iter().enumerate() {
        [line.from, line.to].into_iter().for_each(|bus| left[bus.0] = (left[bus.0].0 + 1, left[bus.0].1 + index));
    }
    let mut leaves = Vec::from_iter((0..left.len()).filter(|&bus| left[bus].0 == 1));
    let (mut outlets, mut taken_mw) = (vec![None; left.len()], vec![0.0; left.len()]);
    for unit in &system.units {
        let lowest_mw =
            unit.min_output_mw.as_ref().map_or(unit.min_mw, |mw| mw[hours.clone()].iter().copied().fold(0.0, f64::min));
        taken_mw[unit.bus.0] += unit.storage().map_or(-lowest_mw.min(0.0), |storage| storage.charge_max_mw);
    }
    while let Some(bus) = leaves.pop() {
        let (1, index) = std::mem::take(&mut left[bus]) else { continue };
        let line = &system.lines[index];
        let (to, is_forward) = if line.from.0 == bus { (line.to, true) } else { (line.from, false) };
        let limits_mw = hours.clone().take(if line.changing_limit_mw.is_some() { usize::MAX } else { 1 }).map(|hour| {
            let (low_mw, high_mw) = line.rating(hour).normal_mw;
            if is_forward { high_mw } else { -low_mw }
        });
        taken_mw[bus] += (0..window.hours).map(|hour| window.demand_mw(hour)[bus]).fold(0.0, f64::max);
        outlets[bus] =
            Some(Outlet { line: LineId(index), to, reach_mw: taken_mw[bus] + limits_mw.fold(0.0, f64::max) });
        taken_mw[to.0] += taken_mw[bus];
        left[to.0] = (left[to.0].0 - 1, left[to.0].1 - index);
        leaves.extend((left[to.0].0 == 1).then_some(to.0));
    }
    outlets
}

/// By unit, where that is under the maximum of a thermal unit.
pub fn reaches(window: &Window) -> Vec<Option<Reach>> {
    let system = window.system;
    let has_lines = system.settings.network.model != NetworkModel::Copperplate;
    let outlets = if has_lines { outlets(window) } else { vec![None; system.buses.len()] };
    let reach = |index: usize| {
        let unit = &system.units[index];
        let path = std::iter::successors(outlets[unit.bus.0], |outlet| outlets[outlet.to.0]);
        let Outlet { line, reach_mw, .. } = path.min_by(|a, b| a.reach_mw.total_cmp(&b.reach_mw))?;
        // Dumping power at its bus could pay a unit that is steered, holds products, or gains by producing.
        let only_pays = || {
            let is_plain = window.units[index].target.is_none() && window.provisions_of[index].is_empty();
            is_plain && (0..window.hours).all(|hour| window.marginal_outlay(index, hour, reach_mw).cost >= 0.0)
        };
        (unit.is_thermal() && reach_mw < unit.max_mw && only_pays()).then_some(Reach { line, mw: reach_mw })
    };
    (0..system.units.len()).map(reach).collect()
}

impl Reach {
    /// Adds the charge to the `corners` of a unit's hour.
    pub fn charge(self, window: &Window, (unit, hour): (usize, usize), envelope: &Envelope, corners: &mut Vec<Corner>) {
        let (penalty, from_mw) = (window.penalty, self.mw.max(envelope.low_mw));
        let is_soft = Flowgate::Line(self.line).is_soft(window.system);
        let per_mwh = if is_soft { CHARGED_SHARE * penalty.overload } else { penalty.unserved };
        let place = corners.partition_point(|corner| corner.mw < from_mw - NEAR_MW);
        if corners.get(place).is_some_and(|next| next.mw > from_mw + NEAR_MW) {
            corners.insert(place, window.corner(unit, hour, envelope, from_mw));
        }
        corners.iter_mut().skip(place + 1).for_each(|corner| corner.deviation += per_mwh * (corner.mw - from_mw));
    }
}
