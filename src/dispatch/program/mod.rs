//! The least-cost dispatch of a whole window, as one linear program that follows changes of commitment.
//!
//! It starts with balance, reserve, storage and cap rows. Lines, ramps, levels, products, and the columns for unserved and surplus
//! power are added only when a solution needs them, and a unit gets columns only for the modes that it is tried in.

mod blocks;
mod burning;
mod duals;
mod finish;
mod lmp;
mod loosen;
mod outputs;
mod products;
mod ramps;
mod readout;
mod revise;
mod setup;
mod sharing;
mod shortfalls;
mod stores;

use std::ops::Range;

use rayon::prelude::*;

use super::{Corner, Envelope, Mode, Window};
use crate::lp::{ADD_ROW_MW, Col, Lp, NetworkLp, Row};
use crate::model::{BusId, Outlay};
use crate::network::HOURS_SOLVED_TOGETHER;

pub use duals::TransferPrices;
use outputs::Outputs;
use products::{BlockProducts, HourProducts};
pub use readout::{HourDispatch, UnitRange};
pub use setup::Guess;
use sharing::ReserveShares;
use shortfalls::Shortfalls;
use stores::{StoreDispatch, StoreHour};

/// Multiples of the window's top price. Each outweighs what breaking it could save, so they give way in this order.
pub const RAMP_WEIGHT: f64 = 200.0;
pub const LINE_WEIGHT: f64 = 1000.0;
pub const BALANCE_WEIGHT: f64 = 4000.0;

/// Fewer flows than this are screened sooner than another thread wakes.
const LEAST_SHARED_LINE_HOURS: usize = 10_000;
/// Not every hour needs a solve, so a thread takes more of them than one solve holds.
const SOLVES_PER_TASK: usize = 2;

/// The stretch between two corners of an offer.
#[derive(Clone, Copy)]
struct Segment {
    column: Col,
    from_mw: f64,
    width_mw: f64,
    /// For each MW.
    slope: Outlay,
    /// -1 where output eats into reserve, else 0.
    reserve_slope: f64,
}

/// The columns of one unit in one hour and mode.
#[derive(Clone)]
struct Block {
    mode: Mode,
    envelope: Envelope,
    /// 1 while the unit is in this mode, when it produces `low`; else 0. None if that is nothing, at no cost.
    base: Option<Col>,
    low: Corner,
    segments: Range<usize>,
    /// Reserve given up because the unit could not ramp to it, or holds a product instead.
    withheld: Option<Col>,
    /// Its place in `block_products`, once it has any.
    products: Option<u32>,
    /// Another block of the same unit and hour.
    next: Option<u32>,
}

/// One unit in one hour.
#[derive(Clone, Copy, Default)]
struct Slot {
    first_block: Option<u32>,
    active_block: Option<u32>,
}

/// What a column belongs to.
#[derive(Clone, Copy)]
struct Owner {
    /// The window's length for a column of no hour.
    hour: u32,
    /// The offering unit whose output it is part of.
    unit: Option<u32>,
}

#[derive(Clone, Default)]
struct HourProgram {
    network: NetworkLp,
    reserves: Vec<Row>,
    products: HourProducts,
    /// Ramp rows and rules on the levels of stores: only their penalties are read.
    rules: Vec<Row>,
    stores: Vec<StoreHour>,
    shortfalls: Shortfalls,
    /// Rows that hold the surplus of a bus to what it produces.
    surplus_limits: Vec<(BusId, Row)>,
    /// By bus; set by `finish`.
    lmp: Vec<f64>,
    running_cost: f64,
    /// With the penalties of rows, without caps.
    cost: f64,
    stale: bool,
    changed: bool,
}

#[derive(Clone, Copy)]
struct CapRow {
    row: Row,
    /// Turns use into the row's units.
    scale: f64,
    used_by_starts: f64,
    first_tier: Col,
    /// The column that holds it at a guessed price, with that price.
    anchor: Option<(Col, f64)>,
}

/// Methods take the window that the program was last `reset` to.
#[derive(Clone, Default)]
pub struct Dispatch {
    lp: Lp,
    hours: Vec<HourProgram>,
    /// By hour, then unit.
    slots: Vec<Slot>,
    /// As `slots`: the rows that tie an hour to the one before, in the order of `ramps::RAMPS`. Empty while there is none.
    ramp_rows: Vec<[Option<Row>; 3]>,
    unit_count: usize,
    blocks: Vec<Block>,
    segments: Vec<Segment>,
    block_products: Vec<BlockProducts>,
    /// Whether a provider has changed its mode since the offline reserve was last bounded.
    standbys_are_stale: bool,
    shares: ReserveShares,
    caps: Vec<CapRow>,
    /// Each store with a water curve, and the columns of that curve's steps.
    valued_levels: Vec<(usize, Range<u32>)>,
    /// Whether caps stay at their guessed prices after the first solve. They then tie no hours together.
    pub keeps_anchors: bool,
    /// By column.
    owners: Vec<Owner>,
    outputs: Outputs,
    /// Earlier hours are settled and no longer change.
    first_open_hour: usize,
    /// From this hour on, stores are held to a given use.
    first_held_hour: usize,
    top_price: f64,
    /// The offering units whose ramps are narrower than their range.
    ramping: Vec<usize>,
    /// Those whose cost is quadratic in any hour.
    curved: Vec<usize>,
    /// For the offering units and the stores.
    node_of_unit: Vec<(usize, BusId)>,
    /// A limit gets its row once it is passed by this much.
    row_margin_mw: f64,
    /// Whether rounding defeated the last solve, so that the dispatch may be neither optimal nor within the rules.
    pub is_unsolved: bool,
    /// By unit: the envelope that its corners were last filled for, and those.
    corners: Vec<(Option<Envelope>, Vec<Corner>)>,
    entries: Vec<(Row, f64)>,
    terms: Vec<(Col, f64)>,
    by_bus: Vec<f64>,
    stale_hours: Vec<usize>,
    cap_prices: Vec<f64>,
    lmp_work: lmp::LmpWork,
}

impl Dispatch {
    fn slot(&self, unit: usize, hour: usize) -> &Slot {
        &self.slots[hour * self.unit_count + unit]
    }

    fn slot_mut(&mut self, unit: usize, hour: usize) -> &mut Slot {
        &mut self.slots[hour * self.unit_count + unit]
    }

    fn active_block(&self, unit: usize, hour: usize) -> Option<&Block> {
        self.slot(unit, hour).active_block.map(|block| &self.blocks[block as usize])
    }

    /// Work done since `reset`, in units that do not depend on the machine.
    pub fn effort(&self) -> u64 {
        self.lp.effort
    }

    /// Brings the dispatch up to date with the changes made to it.
    pub fn solve(&mut self, window: &Window) {
        self.solve_with(window, Lp::solve);
    }

    fn solve_with(&mut self, window: &Window, solve: fn(&mut Lp) -> bool) {
        if !self.keeps_anchors && self.caps.iter().any(|cap| cap.anchor.is_some()) {
            self.solve_and_extend(window, Lp::solve);
            let anchors = self.caps.iter_mut().filter_map(|cap| cap.anchor.take());
            anchors.for_each(|(column, _)| self.lp.set_bounds(column, 0.0, 0.0));
        }
        self.solve_and_extend(window, solve);
    }

    /// Solves, and adds what the solution needs, until it needs nothing.
    fn solve_and_extend(&mut self, window: &Window, solve: fn(&mut Lp) -> bool) {
        let mut stale = std::mem::take(&mut self.stale_hours);
        if std::mem::take(&mut self.standbys_are_stale) {
            (self.first_open_hour..window.hours).for_each(|hour| self.update_standbys(window, hour));
        }
        loop {
            self.is_unsolved = !solve(&mut self.lp);
            if self.add_broken_levels(window) {
                continue;
            }
            self.read_moved_outputs(window);
            stale.clear();
            stale.extend((self.first_open_hour..window.hours).filter(|&hour| self.hours[hour].stale));
            stale.iter().for_each(|&hour| self.add_up_running_cost(window, hour));
            self.screen_flows(window, &stale);
            let mut extended = false;
            for &hour in &stale {
                let mut added =
                    self.add_shortfalls_if_needed(window, hour) || self.add_overloaded_flowgates(window, hour);
                added |= self.add_broken_ramps(window, hour);
                added = added || (window.has_products && self.add_products_if_needed(window, hour));
                if hour + 1 < window.hours && !self.hours[hour + 1].stale {
                    added |= self.add_broken_ramps(window, hour + 1);
                    // Its headroom follows this hour's output where a ramp limits it.
                    added |= window.has_products
                        && !self.ramping.is_empty()
                        && self.add_products_if_needed(window, hour + 1);
                }
                (self.hours[hour].stale, self.hours[hour].changed) = (added, true);
                extended |= added;
            }
            if !extended {
                break;
            }
        }
        self.stale_hours = stale;
        (self.first_open_hour..window.hours).for_each(|hour| self.add_up_penalties(hour));
    }

    fn screen_flows(&mut self, window: &Window, stale: &[usize]) {
        for &hour in stale {
            let HourProgram { network, shortfalls, .. } = &mut self.hours[hour];
            network.read_injections(&self.lp, window.lp_grid(hour), |injection_mw| {
                let output_mw = &self.outputs.mw[hour * self.unit_count..];
                self.node_of_unit.iter().for_each(|&(unit, node)| injection_mw[node.0] += output_mw[unit]);
                shortfalls.injections_mw(&self.lp).for_each(|(bus, mw)| injection_mw[bus.0] += mw);
            });
        }
        let programs = self.hours.iter_mut().enumerate().filter(|(hour, _)| stale.binary_search(hour).is_ok());
        let mut hours = Vec::from_iter(programs.map(|(hour, program)| (&mut program.network, window.lp_grid(hour))));
        let is_shared = stale.len() * window.system.lines.len() >= LEAST_SHARED_LINE_HOURS;
        let share = if is_shared { HOURS_SOLVED_TOGETHER * SOLVES_PER_TASK } else { usize::MAX };
        hours.par_chunks_mut(share).for_each(|hours| NetworkLp::screen(hours, self.row_margin_mw));
    }

    fn add_overloaded_flowgates(&mut self, window: &Window, hour: usize) -> bool {
        let added = self.hours[hour].network.add_rows(&mut self.lp, window.lp_grid(hour));
        self.own_new_columns(hour);
        added
    }

    /// For those that the network has added.
    fn own_new_columns(&mut self, hour: usize) {
        self.owners.resize(self.lp.next_column().0 as usize, Owner { hour: hour as u32, unit: None });
    }

    /// Whether an hour's dispatch has changed since this was last asked.
    pub fn take_changed(&mut self, hour: usize) -> bool {
        std::mem::take(&mut self.hours[hour].changed)
    }

    fn add_up_penalties(&mut self, hour: usize) {
        let program = &mut self.hours[hour];
        let penalties = program.reserves.iter().chain(&program.rules).map(|&row| self.lp.penalty_paid(row));
        program.cost = program.running_cost + program.network.cost(&self.lp) + penalties.sum::<f64>();
    }

    /// Running costs, penalties and the charges of caps and water curves over the whole window.
    pub fn cost(&self, window: &Window) -> f64 {
        let charges = window.caps().iter().zip(&self.caps).enumerate().map(|(index, (cap, own))| {
            let used = self.cap_used(window, index);
            own.anchor.map_or_else(|| cap.charge(used), |(_, price)| price * used + cap.dual_value(price))
        });
        let running: f64 = self.hours[..window.hours].iter().map(|hour| hour.cost).sum();
        running + charges.sum::<f64>() + self.water_charge(window)
    }

    /// Starts included, on the chords.
    pub fn cap_used(&self, window: &Window, cap: usize) -> f64 {
        let CapRow { row, scale, used_by_starts, first_tier, anchor } = self.caps[cap];
        let tiers = (0..window.caps()[cap].tiers.len() as u32).map(|tier| self.lp.value(Col(first_tier.0 + tier)));
        let anchored = anchor.map_or(0.0, |(column, _)| self.lp.value(column));
        (self.lp.activity(row) + tiers.sum::<f64>() + anchored) / scale + used_by_starts
    }

    pub fn used_by_starts(&self, cap: usize) -> f64 {
        self.caps[cap].used_by_starts
    }

    /// Tells the program how much of a cap the commitment's starts use.
    pub fn set_used_by_starts(&mut self, cap: usize, used: f64) {
        let cap = &mut self.caps[cap];
        if used != cap.used_by_starts {
            self.lp.shift_row(cap.row, (cap.used_by_starts - used) * cap.scale);
            cap.used_by_starts = used;
        }
    }
}
