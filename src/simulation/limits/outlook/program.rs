//! The least-cost dispatch of the bands, within every allowance and line limit.

use std::ops::Range;
use std::rc::Rc;

use super::sketch::Sketch;
use crate::lp::{Col, Lp, Row};
use crate::model::BusId;
use crate::simulation::limits::quota::Quota;

/// A line's row is added once its limit is passed by this much.
const OVERLOAD_MW: f64 = 1e-3;
/// Prices under this, for each MWh, come from the breaking of ties.
const NO_PRICE: f64 = 1e-3;

/// A column that injects at one bus, or carries power from one bus to another.
#[derive(Clone, Copy)]
pub struct Feed {
    pub column: Col,
    pub to: Option<BusId>,
    pub from: Option<BusId>,
    /// The unit that produces it, and its cost for each MWh.
    pub source: Option<(usize, f64)>,
}

/// What does not change once the program is built.
#[derive(Default)]
pub struct Layout {
    /// A column's value is its MW times its band's hours over this.
    pub unit_h: f64,
    /// The penalty of a MWh that is not served.
    pub scarcity: f64,
    /// The penalty of emitting beyond an allowance as much as the dirtiest unit does for one MWh.
    pub emission_penalty: f64,
    /// By band.
    pub feeds: Vec<Vec<Feed>>,
    /// By steered allowance.
    pub rows: Vec<Row>,
    /// The columns in which stores give energy.
    pub discharges: Vec<Col>,
}

impl Layout {
    /// A budget outranks demand, and demand outranks a limit.
    pub fn penalty(&self, quota: &Quota) -> f64 {
        if quota.limit().is_some() { self.emission_penalty } else { 4.0 * self.scarcity }
    }
}

#[derive(Clone)]
pub struct Program<'a> {
    pub sketch: &'a Sketch<'a>,
    lp: Lp,
    layout: Rc<Layout>,
    /// By steered allowance, the bound of its row.
    allowed: Vec<f64>,
    /// By band, then line: whether it has a row.
    watched: Vec<bool>,
    /// The bands that can still change.
    open: Range<usize>,
}

impl<'a> Program<'a> {
    pub fn new(sketch: &'a Sketch<'a>) -> Self {
        let (lp, layout) = super::setup::build(sketch);
        Program {
            sketch,
            lp,
            layout: Rc::new(layout),
            allowed: sketch.steered.iter().map(|own| own.left).collect(),
            watched: vec![false; sketch.bands.len() * sketch.system.lines.len()],
            open: 0..sketch.bands.len(),
        }
    }

    pub fn solve(&mut self) {
        loop {
            // Should rounding defeat the solver, prices are poor but every window still holds its hard bound.
            self.lp.solve();
            if self.open.clone().filter(|&band| self.watch_overloads(band)).count() == 0 {
                break;
            }
        }
    }

    fn weight(&self, band: usize) -> f64 {
        self.sketch.bands[band].hours.len() as f64 / self.layout.unit_h
    }

    /// Adds a row for the band's worst overload, if it has one.
    fn watch_overloads(&mut self, band: usize) -> bool {
        let Sketch { system, topology, .. } = self.sketch;
        if topology.ac_lines().len() == 0 {
            return false;
        }
        let (weight, demand_mw) = (self.weight(band), &self.sketch.bands[band].demand_mw);
        let mut injection_mw: Vec<f64> = demand_mw.iter().map(|mw| -mw).collect();
        for feed in &self.layout.feeds[band] {
            let mw = self.lp.value(feed.column) / weight;
            feed.to.iter().for_each(|bus| injection_mw[bus.0] += mw);
            feed.from.iter().for_each(|bus| injection_mw[bus.0] -= mw);
        }
        let mut flow_mw = vec![0.0; system.lines.len()];
        topology.fill_flows(&injection_mw, &mut flow_mw);
        let watched = &mut self.watched[band * system.lines.len()..];
        let overloads = topology.ac_lines().filter(|line| !watched[line.0]).map(|line| {
            let (low_mw, high_mw) = system.lines[line.0].flow_range_mw();
            (line, (flow_mw[line.0] - high_mw).max(low_mw - flow_mw[line.0]))
        });
        let worst = overloads.filter(|overload| overload.1 > OVERLOAD_MW).max_by(|a, b| a.1.total_cmp(&b.1));
        let Some((line, _)) = worst else { return false };
        watched[line.0] = true;
        let factors = topology.contributions(line);
        let factor = |bus: Option<BusId>| bus.map_or(0.0, |bus| factors[bus.0]);
        let entries = self.layout.feeds[band].iter().map(|feed| (feed.column, factor(feed.to) - factor(feed.from)));
        let base_mw = topology.shift_flow_mw(line) - demand_mw.iter().zip(factors).map(|(mw, f)| mw * f).sum::<f64>();
        let (low_mw, high_mw) = system.lines[line.0].flow_range_mw();
        let (low, high) = ((low_mw - base_mw) * weight, (high_mw - base_mw) * weight);
        self.lp.add_row(low, high, 2.0 * self.layout.scarcity, &entries.collect::<Vec<_>>());
        true
    }

    pub fn quota(&self, steered: usize) -> &'a Quota {
        &self.sketch.ahead.limits.quotas[self.sketch.steered[steered].quota]
    }

    /// What one more kg or MWh of the allowance saves.
    pub fn price(&self, steered: usize) -> f64 {
        let per_mwh = -self.lp.dual(self.layout.rows[steered]);
        if per_mwh > NO_PRICE { per_mwh / self.quota(steered).use_per_mwh } else { 0.0 }
    }

    pub fn excess_price(&self, steered: usize) -> f64 {
        self.layout.penalty(self.quota(steered)) / self.quota(steered).use_per_mwh
    }

    /// Each unit's pieces in a band, as the unit, its mean MW and their cost in an hour.
    pub fn outputs(&self, band: usize) -> impl Iterator<Item = (usize, f64, f64)> {
        self.layout.feeds[band].iter().filter_map(move |feed| {
            let (unit, cost_per_mwh) = feed.source?;
            let mw = self.lp.value(feed.column) / self.weight(band);
            Some((unit, mw, mw * cost_per_mwh))
        })
    }

    fn hourly_use(&self, steered: usize, band: usize) -> f64 {
        let rates = &self.quota(steered).rates;
        self.outputs(band).map(|(unit, mw, cost)| rates[unit].running(mw, cost)).sum()
    }

    /// By hour from now.
    pub fn use_by_hour(&self, steered: usize) -> Vec<f64> {
        let mut by_hour = vec![0.0; self.sketch.hours.len()];
        for (band, _) in self.sketch.bands_of(steered) {
            let used = self.hourly_use(steered, band);
            self.sketch.bands[band].hours.iter().for_each(|&hour| by_hour[hour] = used);
        }
        by_hour
    }

    pub fn far_use(&self, steered: usize) -> f64 {
        let far = self.sketch.bands_of(steered).filter(|(_, is_near)| !is_near);
        far.map(|(band, _)| self.hourly_use(steered, band) * self.sketch.bands[band].hours.len() as f64).sum()
    }

    pub fn allow(&mut self, steered: usize, amount: f64) {
        let rise = amount - std::mem::replace(&mut self.allowed[steered], amount);
        self.lp.shift_row(self.layout.rows[steered], rise / (self.quota(steered).use_per_mwh * self.layout.unit_h));
    }

    /// Allows what `planned` uses, and `added` more.
    pub fn allow_beyond_plan(&mut self, planned: &Program, steered: usize, added: f64) {
        let scale = self.quota(steered).use_per_mwh * self.layout.unit_h;
        self.allow(steered, planned.lp.activity(self.layout.rows[steered]) * scale + added);
    }

    pub fn fix_near_hours(&mut self) {
        let near = self.sketch.eras.iter().take_while(|era| era.is_near);
        self.open.start = near.last().map_or(0, |era| era.bands.end);
        let feeds = self.layout.feeds[..self.open.start].iter().flatten();
        let values: Vec<(Col, f64)> = feeds.map(|feed| (feed.column, self.lp.value(feed.column))).collect();
        values.into_iter().for_each(|(column, value)| self.lp.set_bounds(column, value, value));
    }

    pub fn forbid_discharging(&mut self) {
        self.layout.discharges.iter().for_each(|&column| self.lp.set_bounds(column, 0.0, 0.0));
    }
}
