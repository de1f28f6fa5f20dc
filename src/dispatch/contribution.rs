//! Redispatch by relative contribution, after Bang, Ko and Chun, with cost choosing among the moves.
//!
//! A line stands for any flowgate.
//!
//! A move lowers one unit and raises another by as much. Their relative contribution to a line is the difference of
//! their PTDFs: the relief for each MW moved. A move's *net relief* is its relief of the overloaded lines, less what it
//! adds to lines that are just at their limit. The move with the least cost for each MW of net relief is made, until a
//! unit's cost changes or a line meets its limit. Total overload falls with every such move, so none is undone for ever.

use super::{HourDispatch, UnitRange, Window};
use crate::network::{Flowgate, Overload, Side};

const OVERLOAD_MW: f64 = 1e-6;
/// Moves can grow ever smaller between two lines at their limits.
const MOST_MOVES: usize = 2000;
/// A net relief under this, for each MW moved, is not worth moving for.
const LEAST_RELIEF: f64 = 1e-6;
/// A move that only saves cost must save this much for each MWh.
const LEAST_SAVING: f64 = 1e-6;
/// The steps in which a unit with a quadratic cost crosses its range.
const CHORDS: usize = 12;

/// Like moves for one line are added up.
pub struct Move {
    /// The one that it relieves most.
    pub flowgate: Flowgate,
    pub lowered: usize,
    pub raised: usize,
    pub mw: f64,
    pub relative_contribution: f64,
    pub cost: f64,
}

/// What a unit can do next in one direction.
#[derive(Clone, Copy)]
struct Offer {
    unit: usize,
    node: usize,
    room_mw: f64,
    cost_per_mwh: f64,
    /// Summed over the overloaded lines.
    contribution: f64,
}

/// A flowgate that is, or has been, overloaded on one side.
struct Watched<'a> {
    flowgate: Flowgate,
    side: Side,
    ptdf: &'a [f64],
    /// Negative within the limit.
    over_mw: f64,
}

impl Watched<'_> {
    fn is_overloaded(&self) -> bool {
        self.over_mw > OVERLOAD_MW
    }

    fn relief(&self, down: &Offer, up: &Offer) -> f64 {
        self.side.outward() * (self.ptdf[down.node] - self.ptdf[up.node])
    }

    fn net_relief(&self, down: &Offer, up: &Offer) -> f64 {
        match self.over_mw {
            mw if mw > OVERLOAD_MW => self.relief(down, up),
            mw if mw >= -OVERLOAD_MW => self.relief(down, up).min(0.0),
            _ => 0.0,
        }
    }
}

/// Moves output until no line is overloaded. Gives the moves, or the flowgate on which the method stalled.
pub fn relieve(
    (window, hour): (&Window, usize),
    ranges: &[UnitRange],
    dispatch: &mut HourDispatch,
) -> Result<Vec<Move>, Flowgate> {
    let (mut watched, mut moves) = (Vec::new(), Vec::<Move>::new());
    for count in 0.. {
        dispatch.compute_flows(window, hour);
        watch((window, hour), dispatch, &mut watched);
        let [downs, ups] = [-1.0, 1.0].map(|way| offers((window, hour), (ranges, dispatch), &watched, way));
        let Some((down, up)) = cheapest((window, hour), &downs, &ups, &watched).filter(|_| count < MOST_MOVES) else {
            break;
        };
        let to_limit =
            watched.iter().filter(|own| own.over_mw.abs() > OVERLOAD_MW).map(|own| own.over_mw / own.relief(down, up));
        let mw = to_limit.filter(|&mw| mw > 0.0).fold(down.room_mw.min(up.room_mw), f64::min);
        dispatch.output_mw[down.unit] -= mw;
        dispatch.output_mw[up.unit] += mw;
        let rank = |own: &Watched| {
            if own.is_overloaded() { (true, own.relief(down, up)) } else { (false, own.relief(down, up).abs()) }
        };
        let Some(chief) = watched.iter().reduce(|a, b| if rank(b) > rank(a) { b } else { a }) else { break };
        let (flowgate, lowered, raised, cost) =
            (chief.flowgate, down.unit, up.unit, mw * (up.cost_per_mwh - down.cost_per_mwh));
        match moves.iter_mut().find(|own| (own.flowgate, own.lowered, own.raised) == (flowgate, lowered, raised)) {
            Some(own) => (own.mw, own.cost) = (own.mw + mw, own.cost + cost),
            None => {
                moves.push(Move { flowgate, lowered, raised, mw, relative_contribution: chief.relief(down, up), cost })
            }
        }
    }
    let worst = watched.iter().filter(|own| own.is_overloaded()).max_by(|a, b| a.over_mw.total_cmp(&b.over_mw));
    worst.map_or(Ok(moves), |own| Err(own.flowgate))
}

/// Adds the flowgates that are newly overloaded, and brings all up to date.
fn watch<'a>((window, hour): (&'a Window, usize), dispatch: &HourDispatch, watched: &mut Vec<Watched<'a>>) {
    let grid = window.grid(hour);
    grid.visit_overloads(
        &dispatch.injection_mw,
        &dispatch.flow_mw,
        OVERLOAD_MW,
        |Overload { flowgate, side, .. }| {
            if watched.iter().all(|own| (own.flowgate, own.side) != (flowgate, side)) {
                watched.push(Watched { flowgate, side, ptdf: grid.ptdf(flowgate), over_mw: 0.0 });
            }
        },
    );
    for own in watched {
        let limit_mw = own.side.of(grid.range_mw(own.flowgate));
        own.over_mw = own.side.outward() * (grid.flow_mw(own.flowgate, &dispatch.injection_mw) - limit_mw);
    }
}

/// For each node, the cheapest unit that can rise if `way` is 1, or the dearest that can fall if it is -1.
fn offers(
    (window, hour): (&Window, usize),
    (ranges, dispatch): (&[UnitRange], &HourDispatch),
    watched: &[Watched],
    way: f64,
) -> Vec<Offer> {
    let offer = |(unit, range): (usize, &UnitRange)| {
        let (mw, node) = (dispatch.output_mw[unit], window.node_of(unit).0);
        let (curve, ends_mw) = (window.cost_curve(unit, hour), (range.low_mw, range.high_mw));
        let cuts_mw = || curve.cuts_mw(ends_mw, CHORDS).chain(<[f64; 2]>::from(ends_mw));
        let rooms_mw = cuts_mw().map(|cut_mw| way * (cut_mw - mw));
        let room_mw = rooms_mw.filter(|&room_mw| room_mw > OVERLOAD_MW).reduce(f64::min)?;
        // The middle of the whole step, so that going back over it saves no more than it cost.
        let behind_mw = cuts_mw().map(|cut_mw| way * (mw - cut_mw));
        let behind_mw = behind_mw.filter(|&mw| mw >= -OVERLOAD_MW).reduce(f64::min).unwrap_or(0.0);
        let marginal = window.marginal_outlay(unit, hour, mw + 0.5 * way * (room_mw - behind_mw));
        let cost_per_mwh = window.cap_charges(unit, hour, &dispatch.cap_price).weighed(1.0, marginal);
        let contribution =
            watched.iter().filter(|own| own.is_overloaded()).map(|own| own.side.outward() * own.ptdf[node]).sum();
        Some(Offer { unit, node, room_mw, cost_per_mwh, contribution })
    };
    let mut offers: Vec<Offer> = ranges.iter().enumerate().filter_map(offer).collect();
    offers.sort_by(|a, b| a.node.cmp(&b.node).then((way * a.cost_per_mwh).total_cmp(&(way * b.cost_per_mwh))));
    offers.dedup_by_key(|offer| offer.node);
    offers
}

/// The next move, unless it costs more than the overload would. Once no line is overloaded, it is the one that saves most and overloads none of the watched.
fn cheapest<'a>(
    (window, hour): (&Window, usize),
    downs: &'a [Offer],
    ups: &'a [Offer],
    watched: &[Watched],
) -> Option<(&'a Offer, &'a Offer)> {
    let island = |offer: &Offer| window.topologies[hour].island_of(window.system.units[offer.unit].bus);
    let is_relieving = watched.iter().any(Watched::is_overloaded);
    let (mut best, mut least) = (None, (if is_relieving { f64::INFINITY } else { -LEAST_SAVING }, 0.0));
    for down in downs.iter().filter(|_| !watched.is_empty()) {
        for up in ups {
            let (cost, most_relief) = (up.cost_per_mwh - down.cost_per_mwh, down.contribution - up.contribution);
            let is_hopeless = if is_relieving {
                most_relief < LEAST_RELIEF || cost > least.0.max(0.0) * most_relief
            } else {
                cost >= least.0
            };
            if is_hopeless || island(down) != island(up) {
                continue;
            }
            let relief: f64 = watched.iter().map(|own| own.net_relief(down, up)).sum();
            // Of moves that cost the same, as free ones do, the most relieving is first.
            let (is_useful, rank) = if is_relieving {
                (relief >= LEAST_RELIEF, (cost / relief, -relief))
            } else {
                (relief > -1e-12, (cost, 0.0))
            };
            if is_useful && rank < least {
                (best, least) = (Some((down, up)), rank);
            }
        }
    }
    let is_soft = |own: &Watched| !own.is_overloaded() || own.flowgate.is_soft(window.system);
    best.filter(|_| least.0 <= window.system.settings.penalty.overload || !watched.iter().all(is_soft))
}
