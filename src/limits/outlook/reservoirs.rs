//! Long stores in the outlook's LP: a level at the end of each stage, tied to the one before.

use std::ops::Range;

use super::blocks::BlockModel;
use super::setup::Layout;
use crate::limits::stores::Store;
use crate::lp::{Col, Lp, Row};

/// One long store in one stage. Energy is in MWh over the layout's `unit_h`.
#[derive(Clone, Copy)]
pub struct StageBalance {
    /// level − what is left of the last one + discharge − efficiency · charge − inflow kept = 0
    pub row: Row,
    pub level: Col,
    /// The share of what is stored during the stage that is left at its end.
    pub retained: f64,
}

/// By stage.
pub fn add_balances(lp: &mut Lp, layout: &Layout, model: &BlockModel, store: &Store) -> Vec<StageBalance> {
    let (unit, storage, ahead) = (&model.system.units[store.unit], store.storage, model.ahead);
    let mut balances: Vec<StageBalance> = Vec::new();
    for stage in &model.stages {
        let (hours, last_hour) = (&stage.hours, stage.hours.end - 1);
        let retained_from = |hour: usize| storage.retained(last_hour - hour);
        let inflow_mwh: f64 = hours.clone().map(|hour| unit.inflow_mwh_at(hour) * retained_from(hour)).sum();
        let (carried, last) = (storage.retained(hours.len()), balances.last());
        let first_mwh = if last.is_some() { 0.0 } else { carried * ahead.stored_mwh[store.unit] };
        let terms = Vec::from_iter(last.map(|last| (last.level, -carried)));
        let [least, most] = [first_mwh, first_mwh + inflow_mwh].map(|mwh| mwh / layout.unit_h);
        let row = lp.add_row(least, most, layout.balance_penalty(), &terms);
        let level = lp.add_column(0.0, 0.0, storage.capacity_mwh / layout.unit_h, &[(row, 1.0)]);
        lp.prefer(level, 1.0);
        let (mut least_mwh, most_mwh) = store.ranges_mwh[last_hour];
        if hours.end == model.hours.end && hours.end < model.system.clock.hours {
            least_mwh = least_mwh.max(ahead.ledger.water.level_mwh(store.unit, hours.end).unwrap_or(0.0));
        }
        if least_mwh > 0.0 || most_mwh.is_finite() {
            let [least, most] = [least_mwh.min(most_mwh), most_mwh].map(|mwh| mwh / layout.unit_h);
            lp.add_row(least, most, 0.5 * layout.balance_penalty(), &[(level, 1.0)]);
        }
        balances.push(StageBalance { row, level, retained: mean(hours, retained_from) });
    }
    balances
}

fn mean(hours: &Range<usize>, of: impl Fn(usize) -> f64) -> f64 {
    hours.clone().map(of).sum::<f64>() / hours.len() as f64
}
