//! The rows and columns that the outlook's program starts with.

use super::program::{Feed, Layout};
use super::sketch::{Band, Era, Sketch};
use crate::dispatch::Rate;
use crate::lp::{Lp, Row};
use crate::model::{BusId, Period, Storage, overlap};
use crate::simulation::limits::quota::{Quota, Subject, last_mwh_cost};

/// Where it costs nothing, the near hours get an even share of an allowance. This is the weight of each MWh off it.
const EVENNESS: f64 = 1e-4;
/// Bands have no order in time, so a store gets only the power that it could keep up for this long.
const STORE_SPELL_H: f64 = 8.0;

struct Builder<'a> {
    sketch: &'a Sketch<'a>,
    lp: Lp,
    layout: Layout,
    /// By unit, the rows of the band being built that it has a rate in, with that rate on the row's scale.
    uses: Vec<Vec<(Row, Rate)>>,
    /// By island, for the band being built.
    balance: Vec<Row>,
}

pub fn build(sketch: &Sketch) -> (Lp, Layout) {
    let (system, limits) = (sketch.system, sketch.ahead.limits);
    let dearest = system.units.iter().map(last_mwh_cost).fold(1.0, f64::max);
    let scarcity = system.settings.penalty.unserved.max(100.0 * dearest);
    let layout = Layout {
        unit_h: sketch.hours.len() as f64 / sketch.bands.len() as f64,
        scarcity,
        emission_penalty: scarcity / (1 + system.emission_limits.len()) as f64,
        ..Layout::default()
    };
    let uses = vec![Vec::new(); system.units.len()];
    let mut builder = Builder { sketch, lp: Lp::default(), layout, uses, balance: Vec::new() };
    let even_rows: Vec<Row> = (0..sketch.steered.len()).map(|steered| builder.add_steered(steered)).collect();
    for era in &sketch.eras {
        let mut rows: Vec<(Row, &Quota)> = Vec::new();
        let mut hourly = Vec::new();
        for (index, quota) in limits.enforced() {
            let steered =
                sketch.steered.iter().position(|own| own.quota == index && own.hours.contains(&era.hours.start));
            match (steered, quota.limit()) {
                (Some(steered), _) => {
                    rows.push((builder.layout.rows[steered], quota));
                    rows.extend(era.is_near.then_some((even_rows[steered], quota)));
                }
                (None, Some(limit)) if limit.period == Period::Hour => hourly.push((quota, limit.limit_kg)),
                (None, _) => rows.push((builder.add_quota_row(quota, pooled(sketch, index, era)), quota)),
            }
        }
        let stores: Vec<Option<Row>> =
            system.units.iter().map(|unit| unit.storage().map(|_| builder.add_store_row())).collect();
        for band in &sketch.bands[era.bands.clone()] {
            let mut rows = rows.clone();
            rows.extend(
                hourly.iter().map(|&(quota, kg)| (builder.add_quota_row(quota, kg * band.hours.len() as f64), quota)),
            );
            builder.add_band(band, &rows, &stores);
        }
    }
    (builder.lp, builder.layout)
}

/// What the periods of a quota allow in an era together, each spread evenly over its remaining hours.
fn pooled(sketch: &Sketch, index: usize, era: &Era) -> f64 {
    let (quota, ledger) = (&sketch.ahead.limits.quotas[index], &sketch.ahead.state.ledger);
    let (mut amount, mut uncovered_h) = (0.0, era.hours.len());
    for allowance in &quota.allowances[quota.places_in(&era.hours)] {
        let shared_h = overlap(&allowance.hours, &era.hours).len();
        let remaining_h = allowance.hours.end - allowance.hours.start.max(sketch.hours.start);
        amount += ledger.left(index, allowance).max(0.0) * shared_h as f64 / remaining_h as f64;
        uncovered_h -= shared_h;
    }
    match quota.subject {
        Subject::Energy(unit) => {
            amount + uncovered_h as f64 * sketch.offers[unit].pieces.last().map_or(0.0, |top| top.to_mw)
        }
        Subject::Emission(_) => amount,
    }
}

impl Builder<'_> {
    fn add_quota_row(&mut self, quota: &Quota, amount: f64) -> Row {
        let high = amount / (quota.use_per_mwh * self.layout.unit_h);
        self.lp.add_row(f64::NEG_INFINITY, high, self.layout.penalty(quota), &[])
    }

    /// Adds the allowance's own row, and gives that of its even share.
    fn add_steered(&mut self, steered: usize) -> Row {
        let (sketch, own) = (self.sketch, &self.sketch.steered[steered]);
        let quota = &sketch.ahead.limits.quotas[own.quota];
        let row = self.add_quota_row(quota, own.left);
        self.layout.rows.push(row);
        let near = sketch.bands_of(steered).filter(|(_, is_near)| *is_near);
        let near_h: usize = near.map(|(band, _)| sketch.bands[band].hours.len()).sum();
        let share = own.left * near_h as f64 / own.hours.len() as f64 / (quota.use_per_mwh * self.layout.unit_h);
        self.lp.add_row(share, share, EVENNESS, &[])
    }

    /// Over an era, a store gives no more than it keeps of what it takes.
    fn add_store_row(&mut self) -> Row {
        self.lp.add_row(f64::NEG_INFINITY, 0.0, 8.0 * self.layout.scarcity, &[])
    }

    fn add_band(&mut self, band: &Band, rows: &[(Row, &Quota)], stores: &[Option<Row>]) {
        let Sketch { system, topology, offers, .. } = self.sketch;
        let weight = band.hours.len() as f64 / self.layout.unit_h;
        let mut island_mw = vec![0.0; topology.island_count()];
        band.demand_mw.iter().enumerate().for_each(|(bus, mw)| island_mw[topology.island_of(BusId(bus))] += mw);
        self.balance.clear();
        for mw in island_mw {
            self.balance.push(self.lp.add_row(mw * weight, mw * weight, self.layout.scarcity, &[]));
        }
        for (unit, uses) in self.uses.iter_mut().enumerate() {
            uses.clear();
            for (row, quota) in rows.iter().filter(|(_, quota)| quota.rates[unit] != Rate::default()) {
                let (rate, scale) = (quota.rates[unit], 1.0 / quota.use_per_mwh);
                uses.push((*row, Rate { per_mwh: rate.per_mwh * scale, per_cost: rate.per_cost * scale, ..rate }));
            }
        }
        self.layout.feeds.push(Vec::new());
        for (index, (unit, means)) in system.units.iter().zip(&band.units).enumerate() {
            let weight = weight * means.present;
            if let Some((storage, row)) = unit.storage().zip(stores[index]) {
                self.add_store(index, (storage, row), means.high_mw, weight);
                continue;
            }
            for piece in offers[index].pieces.iter().filter(|piece| piece.from_mw < means.high_mw) {
                let filled = |mw: f64| (mw.min(piece.to_mw) - piece.from_mw).max(0.0) * weight;
                let source = Some((index, piece.cost_per_mwh));
                self.add_feed((None, Some(unit.bus)), source, (filled(means.low_mw), filled(means.high_mw)), None);
            }
        }
        let ample_mw = system.installed_mw().abs() + band.demand_mw.iter().map(|mw| mw.abs()).sum::<f64>();
        for line in topology.links().iter().map(|link| &system.lines[link.0]) {
            let (low_mw, high_mw) = line.flow_range_mw();
            for (from, to, mw) in [(line.from, line.to, high_mw), (line.to, line.from, -low_mw)] {
                self.add_feed((Some(from), Some(to)), None, (0.0, mw.min(ample_mw) * weight), None);
            }
        }
    }

    fn add_store(&mut self, index: usize, (storage, row): (Storage, Row), high_mw: f64, weight: f64) {
        let (unit, steady_mw) = (&self.sketch.system.units[index], storage.capacity_mwh / STORE_SPELL_H);
        let (source, bus) = (Some((index, unit.production_cost(1.0))), Some(unit.bus));
        let discharge = self.add_feed((None, bus), source, (0.0, high_mw.min(steady_mw) * weight), Some((row, 1.0)));
        self.layout.discharges.push(discharge.column);
        let charge_mw = storage.charge_max_mw.min(steady_mw / storage.efficiency);
        self.add_feed((bus, None), None, (0.0, charge_mw * weight), Some((row, -storage.efficiency)));
    }

    fn add_feed(
        &mut self,
        (from, to): (Option<BusId>, Option<BusId>),
        source: Option<(usize, f64)>,
        (low, high): (f64, f64),
        entry: Option<(Row, f64)>,
    ) -> Feed {
        let [from_row, to_row] = [from, to].map(|bus| Some(self.balance[self.sketch.topology.island_of(bus?)]));
        let mut entries: Vec<(Row, f64)> = entry.into_iter().collect();
        if from_row != to_row {
            entries.extend(from_row.map(|row| (row, -1.0)).into_iter().chain(to_row.map(|row| (row, 1.0))));
        }
        if let Some((unit, cost_per_mwh)) = source {
            entries.extend(self.uses[unit].iter().map(|&(row, rate)| (row, rate.running(1.0, cost_per_mwh))));
        }
        let column = self.lp.add_column(source.map_or(0.0, |source| source.1), low, high, &entries);
        let feed = Feed { column, to, from, source };
        let band = self.layout.feeds.len() - 1;
        self.layout.feeds[band].push(feed);
        feed
    }
}
