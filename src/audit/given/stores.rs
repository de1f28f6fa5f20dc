//! The levels and spill that go with a supplied dispatch.

use crate::audit::rules::energy::stored_after;
use crate::model::{Storage, Unit};

#[derive(Clone, Copy, Default)]
pub struct GivenLevel {
    /// At the hour's end.
    pub stored_mwh: f64,
    pub spill_mwh: f64,
    /// While its spill is not yet settled, the level if it had spilled all that its dispatch can do without.
    pub lowest_mwh: f64,
}

/// By hour, the least level from which the later dispatch keeps the rules.
fn needed_mwh(unit: &Unit, storage: Storage, output_mw: &[f64]) -> Vec<f64> {
    let (mut needed_mwh, mut later_mwh) = (vec![0.0; output_mw.len()], storage.final_mwh);
    for (hour, &mw) in output_mw.iter().enumerate().rev() {
        needed_mwh[hour] = later_mwh.max(unit.level_limits_at(hour).0).min(storage.capacity_mwh);
        let lacking_mwh = needed_mwh[hour] - stored_after(storage, 0.0, mw) - unit.inflow_mwh_at(hour);
        later_mwh = lacking_mwh / (1.0 - storage.standing_loss).max(f64::MIN_POSITIVE);
    }
    needed_mwh
}

/// By hour. A store spills as late as it can and still have room for what it pumps, and for `spare_mwh` more in
/// each hour. Giving that settles its spill.
pub fn levels(unit: &Unit, storage: Storage, output_mw: &[f64], spare_mwh: Option<&[f64]>) -> Vec<GivenLevel> {
    let (mut most_mwh, mut later_mwh) = (vec![0.0; output_mw.len()], f64::INFINITY);
    for (hour, &mw) in output_mw.iter().enumerate().rev() {
        let (least_mwh, allowed_mwh) = unit.level_limits_at(hour);
        let top_mwh = storage.capacity_mwh - spare_mwh.map_or(0.0, |mwh| mwh[hour]);
        most_mwh[hour] = later_mwh.max(least_mwh).min(allowed_mwh).min(top_mwh);
        let room_mwh = most_mwh[hour] - stored_after(storage, 0.0, mw);
        later_mwh = room_mwh / (1.0 - storage.standing_loss).max(f64::MIN_POSITIVE);
    }
    let (mut level_mwh, mut lowest_mwh, needed_mwh) =
        (storage.initial_mwh, storage.initial_mwh, needed_mwh(unit, storage, output_mw));
    let of_hour = |(hour, &mw): (usize, &f64)| {
        let (dry_mwh, inflow_mwh) = (stored_after(storage, level_mwh, mw), unit.inflow_mwh_at(hour));
        let kept_mwh = (most_mwh[hour] - dry_mwh).min(inflow_mwh).max(0.0);
        level_mwh = dry_mwh + kept_mwh;
        lowest_mwh = match spare_mwh {
            Some(_) => level_mwh,
            None => stored_after(storage, lowest_mwh, mw).max(needed_mwh[hour]).min(level_mwh),
        };
        GivenLevel { stored_mwh: level_mwh, spill_mwh: inflow_mwh - kept_mwh, lowest_mwh }
    };
    output_mw.iter().enumerate().map(of_hour).collect()
}
