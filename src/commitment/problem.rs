//! A window's commitment problem, laid out so that work runs along the hours.

use std::ops::Range;

use super::parabola::Parabola;
use super::reach::{CHARGED_SHARE, Reach, reaches};
use super::rules::{Steering, UnitRules};
use super::vector::{BLOCK_H, CHUNK_H, bits_in_chunk, chunks_of};
use crate::dispatch::{Cap, Corner, Envelope, Mode, OFF, Prices, Rate, STEADY, Window};
use crate::model::{LineId, Outlay, UnitKind, clone_by_field};

/// Past this, free stores make each dispatch many times slower.
const MOST_STORES_TIMES_UNITS: usize = 250;

/// With more free units than this, any one of them is a small part of what a cap covers.
const MANY_UNITS: usize = 20;

/// Hours in which a unit offers the same corners in one mode.
pub struct Stretch {
    pub hours: Range<usize>,
    pub corners: Range<usize>,
    pub envelope: Envelope,
    pub chord_error: Outlay,
    /// Where there is one, prices are answered on it and not on the corners.
    pub parabola: Option<Parabola>,
}

/// A unit that offers corners. Each of its modes but `OFF` is a *variant*, numbered across all units.
pub struct Bidder {
    pub unit: usize,
    /// Or its meter.
    pub bus: usize,
    pub variants: Range<usize>,
    /// Whether it has a rate in any cap.
    pub is_counted: bool,
    /// Whether it may hold any reserve product.
    pub is_provider: bool,
    /// Those of its caps that may have a price.
    pub priced_caps: Vec<usize>,
    /// Whether it is a thermal unit that differs in nothing from the one before it, and so need not be solved again.
    pub is_twin: bool,
}

impl Bidder {
    pub fn is_capped(&self) -> bool {
        !self.priced_caps.is_empty()
    }
}

/// Variable units at one bus and one cost, with nothing else to tell them apart.
pub struct Supplier {
    pub bus: usize,
    pub cost_per_mwh: f64,
    pub low_mw: Vec<f64>,
    pub high_mw: Vec<f64>,
}

/// Modes by thermal unit, then hour.
#[derive(Debug, Default, PartialEq)]
pub struct Schedule {
    modes: Vec<Mode>,
    hours: usize,
}

clone_by_field!(Schedule { modes, hours });

impl Schedule {
    pub fn of(&self, thermal: usize) -> &[Mode] {
        &self.modes[thermal * self.hours..][..self.hours]
    }

    pub fn of_all(&self) -> &[Mode] {
        &self.modes
    }

    pub fn copy_unit(&mut self, from: usize, to: usize) {
        self.modes.copy_within(from * self.hours..(from + 1) * self.hours, to * self.hours);
    }

    pub fn of_mut(&mut self, thermal: usize) -> &mut [Mode] {
        &mut self.modes[thermal * self.hours..][..self.hours]
    }
}

pub fn is_all_off(modes: &[Mode]) -> bool {
    modes.iter().fold(OFF, |any, mode| any | mode) == OFF
}

pub struct Problem<'a> {
    pub window: &'a Window<'a>,
    pub hours: usize,
    pub stride: usize,
    /// By thermal unit.
    pub rules: Vec<UnitRules>,
    /// The thermal units in the order of `rules`, then the other units that are no `Supplier`.
    pub bidders: Vec<Bidder>,
    /// By variant. Hours in which the unit is away have none.
    pub stretches: Vec<Vec<Stretch>>,
    pub corners: Vec<Corner>,
    pub suppliers: Vec<Supplier>,
    /// By node, then hour.
    pub net_demand_mw: Vec<f64>,
    /// First the `active_count` at which anything answers to the price, and then those that only have demand.
    pub nodes: Vec<usize>,
    active_count: usize,
    /// The hours over which the topology stays the same.
    pub eras: Vec<Range<usize>>,
    /// The thermal units that have a choice.
    pub free: Vec<usize>,
    /// Whether the search knows the caps of several hours only by the relaxation's prices, so that they tie no hours
    /// together. Among many units, the final dispatch can mostly meet them at little cost.
    pub prices_caps: bool,
    /// By unit.
    reaches: Vec<Option<Reach>>,
    /// The lines of those, sorted.
    charged_lines: Vec<LineId>,
    /// By chunk of hours.
    caps_by_chunk: Vec<Vec<usize>>,
}

impl<'a> Problem<'a> {
    /// `steering` is by unit, and may be empty.
    pub fn new(window: &'a Window<'a>, steering: &[Steering]) -> Self {
        let (hours, units) = (window.hours, &window.system.units);
        let stride = hours.next_multiple_of(BLOCK_H);
        let mut net_demand_mw = vec![0.0; window.nodes().count() * stride];
        for hour in 0..hours {
            window.net_demand_mw(hour).enumerate().for_each(|(bus, mw)| net_demand_mw[bus * stride + hour] = mw);
        }
        let mut eras: Vec<Range<usize>> = Vec::new();
        for same in window.topologies.chunk_by(std::sync::Arc::ptr_eq) {
            let start = eras.last().map_or(0, |era| era.end);
            eras.push(start..start + same.len());
        }
        let thermal = window.offering.iter().filter(|&&unit| units[unit].is_thermal());
        let rules: Vec<UnitRules> =
            thermal.map(|&unit| UnitRules::new(window, unit, steering.get(unit).unwrap_or(&Steering::Free))).collect();
        let reaches = reaches(window);
        let mut charged_lines = Vec::from_iter(reaches.iter().flatten().map(|reach| reach.line));
        charged_lines.sort_unstable();
        let mut problem = Problem {
            window,
            hours,
            stride,
            free: (0..rules.len()).filter(|&thermal| rules[thermal].pinned.is_none()).collect(),
            rules,
            bidders: Vec::new(),
            stretches: Vec::new(),
            corners: Vec::new(),
            suppliers: Vec::new(),
            net_demand_mw,
            nodes: Vec::new(),
            active_count: 0,
            eras,
            prices_caps: false,
            reaches,
            charged_lines,
            caps_by_chunk: vec![Vec::new(); stride / CHUNK_H],
        };
        let is_shared =
            |cap: &Cap| problem.rules.iter().filter(|own| cap.rates[own.unit] != Rate::default()).count() > 1;
        let mut coupling = window.caps().iter().filter(|cap| cap.ties_hours());
        problem.prices_caps = problem.free.len() > MANY_UNITS && coupling.any(is_shared);
        for (place, cap) in window.caps().iter().enumerate() {
            chunks_of(&cap.hours).for_each(|(first, _)| problem.caps_by_chunk[first / CHUNK_H].push(place));
        }
        (0..problem.rules.len()).for_each(|thermal| problem.add_bidder(problem.rules[thermal].unit));
        for &index in window.offering.iter().filter(|&&unit| !units[unit].is_thermal()) {
            let unit = &units[index];
            let is_plain = unit.kind == UnitKind::Variable && window.has_steady_cost(index);
            let never_draws = (0..hours).all(|hour| window.never_draws(index, hour));
            let is_uncapped = problem.priced_caps(index).next().is_none();
            if is_plain && never_draws && is_uncapped && window.provisions_of[index].is_empty() {
                problem.add_supplier(index);
            } else {
                problem.add_bidder(index);
            }
        }
        let mut is_active = vec![false; window.nodes().count()];
        window.offering.iter().chain(&window.stores).for_each(|&unit| is_active[window.node_of(unit).0] = true);
        let links = problem.eras.iter().flat_map(|era| window.topologies[era.start].links());
        // Each direction may have a meter of its own.
        let ends = links.flat_map(|&link| [1.0, -1.0].map(|direction| window.nodes().ends(link, direction)));
        ends.flatten().for_each(|node| is_active[node.0] = true);
        let (active, passive): (Vec<_>, Vec<_>) = (0..is_active.len()).partition(|&node| is_active[node]);
        (problem.active_count, problem.nodes) = (active.len(), [active, passive].concat());
        problem
    }

    pub fn active_nodes(&self) -> &[usize] {
        &self.nodes[..self.active_count]
    }

    pub fn passive_nodes(&self) -> &[usize] {
        &self.nodes[self.active_count..]
    }

    /// The stretches of a variant that meet the chunk of hours from `first`, each with a bit for its hours there.
    #[inline(always)]
    pub fn stretches_in_chunk(&self, variant: usize, first: usize) -> impl Iterator<Item = (&Stretch, u64)> {
        let all = &self.stretches[variant];
        let earlier = if all.len() > 2 { all.partition_point(|stretch| stretch.hours.end <= first) } else { 0 };
        let meeting = all[earlier..].iter().take_while(move |stretch| stretch.hours.start < first + CHUNK_H);
        meeting.map(move |stretch| (stretch, bits_in_chunk(&stretch.hours, first)))
    }

    /// The caps that meet the chunk of hours from `first`.
    pub fn caps_in_chunk(&self, first: usize) -> &[usize] {
        &self.caps_by_chunk[first / CHUNK_H]
    }

    /// Scales down the multipliers of each line's soft flowgates until, together, they are no more than what passing
    /// the limit costs, less what offers are charged for it. Past that the dual function is no bound.
    pub fn cap_soft_flowgates(&self, prices: &mut Prices) {
        let Window { system, penalty, .. } = self.window;
        if !system.prices_overloads() {
            return;
        }
        let mut soft: Vec<_> = prices.flowgates.iter_mut().filter(|own| own.0.is_soft(system)).collect();
        soft.sort_by_key(|own| own.0.monitored());
        for same in soft.chunk_by_mut(|a, b| a.0.monitored() == b.0.monitored()) {
            let is_charged = same[0].0.line().is_some_and(|line| self.charged_lines.binary_search(&line).is_ok());
            let most = penalty.overload * if is_charged { 1.0 - CHARGED_SHARE } else { 1.0 };
            for hour in 0..self.hours {
                let total: f64 = same.iter().map(|own| own.1[hour].abs()).sum();
                if total > most {
                    same.iter_mut().for_each(|own| own.1[hour] *= most / total);
                }
            }
        }
    }

    /// A cap that only counts must not change the search: fuzzy limits measure cost from the plan without them.
    fn priced_caps(&self, unit: usize) -> impl Iterator<Item = usize> {
        let caps = self.window.caps();
        (0..caps.len()).filter(move |&cap| caps[cap].excess_price > 0.0 && caps[cap].rates[unit] != Rate::default())
    }

    fn add_bidder(&mut self, unit: usize) {
        let (window, first_variant) = (self.window, self.stretches.len());
        let mut corners = Vec::new();
        let (is_steady, has_steady_cost) = (window.has_steady_limits(unit), window.has_steady_cost(unit));
        let priced_caps = Vec::from_iter(self.priced_caps(unit));
        let is_provider = !window.provisions_of[unit].is_empty();
        for mode in STEADY..window.modes[unit].count() as Mode {
            let (mut stretches, mut last) = (Vec::<Stretch>::new(), None::<Envelope>);
            for hour in (0..self.hours).filter(|&hour| !window.units[unit].away[hour]) {
                let envelope =
                    last.filter(|_| is_steady && hour > 1).unwrap_or_else(|| window.envelope(unit, hour, mode));
                let same = last.replace(envelope) == Some(envelope) && has_steady_cost;
                if let Some(stretch) = stretches.last_mut().filter(|stretch| same && stretch.hours.end == hour) {
                    stretch.hours.end += 1;
                    continue;
                }
                window.fill_corners(unit, hour, &envelope, &mut corners);
                self.reaches[unit]
                    .into_iter()
                    .for_each(|reach| reach.charge(window, (unit, hour), &envelope, &mut corners));
                let (first, chord_error) = (self.corners.len(), window.chord_error(unit, hour, &envelope));
                self.corners.extend_from_slice(&corners);
                let curve = window.cost_curve(unit, hour);
                let is_polynomial = curve.points().is_empty() && priced_caps.is_empty();
                stretches.push(Stretch {
                    parabola: is_polynomial.then(|| Parabola::through(&corners, curve.quadratic())).flatten(),
                    hours: hour..hour + 1,
                    corners: first..self.corners.len(),
                    envelope,
                    chord_error,
                });
            }
            self.stretches.push(stretches);
        }
        let (bus, variants) = (window.node_of(unit).0, first_variant..self.stretches.len());
        let is_counted = window.caps().iter().any(|cap| cap.rates[unit] != Rate::default());
        let bidder = Bidder { unit, bus, variants, is_counted, is_provider, priced_caps, is_twin: false };
        self.bidders.push(Bidder { is_twin: self.is_like_the_last(&bidder), ..bidder });
    }

    fn is_like_the_last(&self, bidder: &Bidder) -> bool {
        let (Some(last), Some(rules)) = (self.bidders.last(), self.rules.get(self.bidders.len())) else { return false };
        let offers = |bidder: &Bidder| {
            let stretches = self.stretches[bidder.variants.clone()].iter().flatten();
            stretches.map(|stretch| (&stretch.hours, &self.corners[stretch.corners.clone()]))
        };
        let rooms = |own: &Bidder| {
            let (window, envelopes) =
                (self.window, self.stretches[own.variants.clone()].iter().flatten().map(|own| own.envelope));
            let hours =
                (0..self.hours).map(|hour| (window.floor_mw(own.unit, hour), window.offline_mw(own.unit, hour)));
            (&window.provisions_of[own.unit], Vec::from_iter(envelopes), Vec::from_iter(hours))
        };
        last.bus == bidder.bus
            && offers(last).eq(offers(bidder))
            && rules.is_like(&self.rules[self.bidders.len() - 1])
            && self.window.caps().iter().all(|cap| cap.rates[last.unit] == cap.rates[bidder.unit])
            && (!(last.is_provider || bidder.is_provider) || rooms(last) == rooms(bidder))
    }

    fn add_supplier(&mut self, index: usize) {
        let window = self.window;
        let (bus, cost_per_mwh) = (window.node_of(index).0, window.production_cost(index, 0, 1.0));
        let known = self.suppliers.iter().position(|known| (known.bus, known.cost_per_mwh) == (bus, cost_per_mwh));
        let place = known.unwrap_or_else(|| {
            let zeros = vec![0.0; self.hours];
            self.suppliers.push(Supplier { bus, cost_per_mwh, low_mw: zeros.clone(), high_mw: zeros });
            self.suppliers.len() - 1
        });
        for hour in (0..self.hours).filter(|&hour| !window.units[index].away[hour]) {
            self.suppliers[place].low_mw[hour] += window.floor_mw(index, hour);
            self.suppliers[place].high_mw[hour] += window.max_mw(index, hour);
        }
    }

    /// Whether there are so many stores, in so large a system, that they are held at the relaxation's use until
    /// the commitment is chosen.
    pub fn holds_stores(&self) -> bool {
        let stores = self.window.stores.len();
        stores > 1 && stores * self.window.offering.len() > MOST_STORES_TIMES_UNITS
    }

    /// Whether held stores may be left for the hours to free as they come, which they dispatch again in any case. Caps
    /// and supplied outputs are met over the whole window, and need them free.
    pub fn frees_stores_hourly(&self) -> bool {
        let window = self.window;
        window.system.has_forecast() && window.caps().is_empty() && window.units.iter().all(|own| own.target.is_none())
    }

    /// Whether any unit that may be on or off loses anything by being on with no output.
    pub fn has_lumpy_choices(&self) -> bool {
        self.free.iter().any(|&thermal| {
            let (unit, at) = (&self.window.system.units[self.rules[thermal].unit], self.window.first_hour);
            unit.has_commitment_costs() || unit.production_cost(at, 0.0) != 0.0
        })
    }

    /// Units with no choice as they must be, and all others off, whether or not they may be.
    pub fn blank_schedule(&self) -> Schedule {
        let mut schedule = Schedule { modes: vec![OFF; self.rules.len() * self.hours], hours: self.hours };
        for (thermal, rules) in self.rules.iter().enumerate() {
            if let Some(pinned) = &rules.pinned {
                schedule.of_mut(thermal).copy_from_slice(pinned);
            }
        }
        schedule
    }

    /// The corner of a bidder's steady offer with the least cost for each MWh, as that cost, and its top output.
    pub fn average_cost(&self, bidder: usize, cap_prices: &[f64]) -> Option<(f64, f64)> {
        let Bidder { unit, ref variants, .. } = self.bidders[bidder];
        let stretch = self.stretches[variants.start].iter().max_by_key(|stretch| stretch.hours.len())?;
        let charges = self.window.cap_charges(unit, stretch.hours.start, cap_prices);
        let corners = self.corners[stretch.corners.clone()].iter().filter(|corner| corner.mw > 0.0);
        let top_mw = corners.clone().next_back()?.mw;
        Some((
            corners.map(|corner| charges.weighed(corner.mw, corner.outlay) / corner.mw).fold(f64::INFINITY, f64::min),
            top_mw,
        ))
    }
}
