//! The levels and spill that go with a supplied dispatch.

use crate::audit::rules::energy::stored_after;
use crate::model::{Storage, Unit};

/// By hour, the level at its end and the spill. A store spills as late as it can and still have room for what it pumps.
pub fn levels_and_spill_mwh(unit: &Unit, storage: Storage, output_mw: &[f64]) -> Vec<(f64, f64)> {
    let (mut most_mwh, mut later_mwh) = (vec![0.0; output_mw.len()], f64::INFINITY);
    for (hour, &mw) in output_mw.iter().enumerate().rev() {
        let (least_mwh, allowed_mwh) = unit.level_limits_at(hour);
        most_mwh[hour] = later_mwh.max(least_mwh).min(allowed_mwh).min(storage.capacity_mwh);
        let room_mwh = most_mwh[hour] - stored_after(storage, 0.0, mw);
        later_mwh = room_mwh / (1.0 - storage.standing_loss).max(f64::MIN_POSITIVE);
    }
    let mut level_mwh = storage.initial_mwh;
    let of_hour = |(hour, &mw): (usize, &f64)| {
        let (dry_mwh, inflow_mwh) = (stored_after(storage, level_mwh, mw), unit.inflow_mwh_at(hour));
        let kept_mwh = (most_mwh[hour] - dry_mwh).min(inflow_mwh).max(0.0);
        level_mwh = dry_mwh + kept_mwh;
        (level_mwh, inflow_mwh - kept_mwh)
    };
    output_mw.iter().enumerate().map(of_hour).collect()
}
