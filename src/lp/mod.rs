//! A bounded dual simplex that is built once and updated in place.
//!
//! Every column has finite bounds and every row is soft: its activity may leave its range at a penalty. So any
//! problem has an optimum, and any basis can be made dual feasible, which makes each change a warm start. Only the
//! rows at a bound are in the working basis, which `basis` solves with.

mod basis;
mod degenerate;
mod edges;
mod factors;
mod guesses;
mod halt;
mod inverse;
mod lists;
mod network;
mod parking;
mod pivot;
mod sifting;
mod sums;
#[cfg(test)]
mod tests;
mod upkeep;

use std::cell::{OnceCell, RefCell};

pub use degenerate::Blocker;
pub use halt::Halt;
use inverse::Inverse;
use lists::Lists;
pub use network::{ADD_ROW_MW, FlowgateRow, NetworkLp, NetworkWeights};

/// A value may pass a bound by this much.
const FEASIBILITY: f64 = 1e-7;
/// The scale of the fixed, pseudo-random cost offsets that break ties and prevent cycling.
const TIE_BREAK: f64 = 1e-7;
/// The offset of a column that wins its ties: it outweighs those of the few columns that move with it.
const PREFERENCE: f64 = -20.0 * TIE_BREAK;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Col(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Row(pub u32);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Variable {
    Column(usize),
    Row(usize),
}

/// Where a row's activity lies. A row at a bound is *tight*.
#[derive(Clone, Copy, PartialEq)]
enum Zone {
    Below,
    AtLow,
    Inside,
    AtHigh,
    Above,
}

#[derive(Clone, Copy)]
struct Column {
    cost: f64,
    low: f64,
    high: f64,
    value: f64,
    basic: bool,
    is_constant: bool,
    /// How strongly it wins ties.
    preference: f32,
    suspect: bool,
    moved: bool,
    /// While basic, an estimate of the squared length of its row of the inverse.
    edge: f32,
}

/// The part of a column that every pivot reads, kept apart so that more of it fits in the cache.
#[derive(Clone, Copy)]
struct Margin {
    /// With the tie-break. This and the next leave out what a sum adds.
    reduced_cost: f64,
    /// The pivot row's entry; 0 between pivots.
    rate: f64,
    /// 1 if the column may rise from its bound, -1 if it may fall, 0 if it is fixed or basic, or `PARKED`.
    freedom: f32,
    is_asleep: bool,
}

#[derive(Clone, Copy)]
struct Constraint {
    low: f64,
    high: f64,
    penalty: f64,
    activity: f64,
    dual: f64,
    /// The dual that the reduced costs of sleeping columns were last computed with.
    caught_up_dual: f64,
    /// While loose, as for a column.
    edge: f32,
    zone: Zone,
    /// Waiting in `unsettled`.
    queued: bool,
    suspect: bool,
}

impl Constraint {
    fn is_tight(&self) -> bool {
        matches!(self.zone, Zone::AtLow | Zone::AtHigh)
    }
}

/// Minimises the cost of the columns plus the penalties of the rows.
#[derive(Clone, Default)]
pub struct Lp {
    columns: Vec<Column>,
    /// By column.
    margins: Vec<Margin>,
    rows: Vec<Constraint>,
    matrix: sums::Matrix,
    /// The sum that the next column joins, and its weight there.
    next_joins: Option<(Col, f64)>,
    /// Without the constants, which no pivot needs to see.
    row_entries: Lists<(u32, f64)>,
    inverse: Inverse,
    /// In use, in place of `inverse`, while `is_factorised`. Reading an exact dual borrows its memory.
    factors: RefCell<factors::Factors>,
    is_factorised: bool,
    /// The running mean of the entries that an exchange changes in `inverse`.
    exchange_size: f64,
    /// Whether the last pivot showed that solves with the basis have lost accuracy.
    is_inaccurate: bool,
    /// In the order of the columns, the parts of their costs that only rank them.
    surcharges: Vec<(u32, f64)>,
    /// By row, what the tie-break and the surcharges add to its dual.
    dual_offsets: OnceCell<Vec<f64>>,
    sieve: sifting::Sieve,
    /// Basic columns and loose rows that may be out of bounds.
    suspects: Vec<Variable>,
    /// Rows whose activity changed since the basic columns last followed.
    unsettled: Vec<u32>,
    moved: Vec<Col>,
    /// The columns that hold guessed duals, with their rows.
    stand_ins: Vec<(Col, Row)>,
    work: pivot::Work,
    pivots_since_check: usize,
    /// Pivots and entries visited: a measure of effort that does not depend on the machine.
    pub effort: u64,
    /// Another number breaks ties another way. Set it while the problem is empty.
    pub tie_seed: usize,
}

fn tie_break(column: usize, preference: f32) -> f64 {
    // Twice, or the difference between two units would be the same in most hours, and tie again.
    let scramble = |bits: u64| (bits ^ bits >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let scrambled = scramble(scramble(column as u64 + 1)) >> 44;
    TIE_BREAK * (1.0 + scrambled as f64 / f64::from(1 << 20)) + PREFERENCE * f64::from(preference)
}

impl Lp {
    /// Empties the problem and keeps the memory.
    pub fn clear(&mut self) {
        self.columns.clear();
        self.margins.clear();
        self.surcharges.clear();
        self.matrix.clear();
        self.rows.clear();
        self.suspects.clear();
        self.unsettled.clear();
        self.moved.clear();
        self.stand_ins.clear();
        (self.pivots_since_check, self.effort) = (0, 0);
        self.return_to_inverse();
    }

    fn cost_offset(&self, column: usize) -> f64 {
        tie_break(column + self.tie_seed, self.columns[column].preference)
    }

    /// Bounds must be finite. Each row may be named once.
    pub fn add_column(&mut self, cost: f64, low: f64, high: f64, entries: &[(Row, f64)]) -> Col {
        self.push_column(cost, (low, high), entries, false)
    }

    /// Among solutions that cost the same, the sum of the columns at their `weight` is as high as it can be.
    /// Call before the column is first solved.
    pub fn prefer(&mut self, column: Col, weight: f64) {
        let index = column.0 as usize;
        self.columns[index].preference = weight as f32;
        self.margins[index].reduced_cost += PREFERENCE * f64::from(weight as f32);
        self.rest_on_cheaper_bound(index);
    }

    /// Says that so much of the newest column's cost is a weight, which `exact_dual` must leave out.
    pub fn note_surcharge(&mut self, surcharge: f64) {
        self.surcharges.extend((surcharge != 0.0).then(|| (self.columns.len() as u32 - 1, surcharge)));
    }

    /// The column that will be added next.
    pub fn next_column(&self) -> Col {
        Col(self.columns.len() as u32)
    }

    /// A column at 0 whose value is only ever set, by `set_bounds` with equal bounds.
    pub fn add_constant(&mut self, cost: f64, entries: &[(Row, f64)]) -> Col {
        self.push_column(cost, (0.0, 0.0), entries, true)
    }

    fn push_column(&mut self, cost: f64, (low, high): (f64, f64), entries: &[(Row, f64)], is_constant: bool) -> Col {
        let index = self.columns.len();
        let mut reduced_cost = cost + tie_break(index + self.tie_seed, 0.0);
        let entries = entries.iter().filter(|entry| entry.1 != 0.0).map(|&(row, weight)| (row.0, weight));
        self.matrix.own.add(entries.clone());
        for (row, weight) in entries.filter(|_| !is_constant) {
            self.row_entries.0[row as usize].push((index as u32, weight));
            reduced_cost -= self.rows[row as usize].dual * weight;
        }
        self.inverse.open_column(index);
        self.columns.push(Column {
            cost,
            low,
            high: high.max(low),
            value: 0.0,
            basic: false,
            is_constant,
            preference: 0.0,
            suspect: false,
            moved: false,
            edge: 1.0,
        });
        self.margins.push(Margin { reduced_cost, rate: 0.0, freedom: 0.0, is_asleep: self.sieve.margin.is_some() });
        let role = self.join(index, is_constant);
        self.matrix.roles.push(role);
        if low != 0.0 || high > 0.0 {
            self.rest_on_cheaper_bound(index);
        }
        Col(index as u32)
    }

    /// Each unit of activity outside `low..=high` costs `penalty`. Either bound may be infinite.
    /// Each column may be named once.
    pub fn add_row(&mut self, low: f64, high: f64, penalty: f64, entries: &[(Col, f64)]) -> Row {
        let index = self.rows.len();
        let mut activity = 0.0;
        let (own, awake) =
            (self.row_entries.open(index), self.sieve.margin.map(|_| self.sieve.row_entries.open(index)));
        for &(column, weight) in entries.iter().filter(|entry| entry.1 != 0.0) {
            let Column { value, is_constant, .. } = self.columns[column.0 as usize];
            if !is_constant {
                own.push((column.0, weight));
            }
            self.matrix.own.push(column.0 as usize, (index as u32, weight));
            activity += value * weight;
        }
        if let Some(awake) = awake {
            awake.extend(own.iter().filter(|entry| !self.margins[entry.0 as usize].is_asleep));
        }
        self.inverse.open_row(index);
        self.rows.push(Constraint {
            low,
            high,
            penalty,
            activity,
            dual: 0.0,
            caught_up_dual: 0.0,
            edge: 1.0,
            zone: Zone::Inside,
            queued: false,
            suspect: false,
        });
        self.queue_row(index);
        Row(index as u32)
    }

    /// Holds the dual of a row with an upper bound at minus `price`, for as long as the row is within `reach` of that
    /// bound. A row that spans the whole problem then ties nothing together, and pivots stay cheap. Give the column
    /// bounds of zero to let go.
    pub fn anchor(&mut self, row: Row, price: f64, reach: f64) -> Col {
        self.add_column(price, -reach, reach, &[(row, -1.0)])
    }

    pub fn set_bounds(&mut self, column: Col, low: f64, high: f64) {
        let index = column.0 as usize;
        (self.columns[index].low, self.columns[index].high) = (low, high.max(low));
        if self.columns[index].basic {
            self.suspect_column(index);
        } else {
            self.rest_on_cheaper_bound(index);
        }
    }

    /// Moves both bounds of a row.
    pub fn shift_row(&mut self, row: Row, by: f64) {
        self.rows[row.0 as usize].low += by;
        self.rows[row.0 as usize].high += by;
        self.queue_row(row.0 as usize);
    }

    /// Finds the optimum from the last basis. False if rounding defeated every attempt; values are then within
    /// their bounds, but rows may not hold.
    pub fn solve(&mut self) -> bool {
        self.solve_checking_every(upkeep::PIVOTS_BETWEEN_CHECKS)
    }

    /// As [`Self::solve`], and clears the rounding that updates have gathered.
    pub fn solve_precisely(&mut self) -> bool {
        self.solve_checking_every(1)
    }

    pub fn value(&self, column: Col) -> f64 {
        let column = &self.columns[column.0 as usize];
        column.value.max(column.low).min(column.high)
    }

    pub fn cost(&self, column: Col) -> f64 {
        self.columns[column.0 as usize].cost
    }

    pub fn reduced_cost(&self, column: Col) -> f64 {
        self.margins[column.0 as usize].reduced_cost + self.shared(column.0 as usize).0
    }

    pub fn is_basic(&self, column: Col) -> bool {
        self.columns[column.0 as usize].basic
    }

    pub fn activity(&self, row: Row) -> f64 {
        self.rows[row.0 as usize].activity
    }

    /// How far the row's activity lies outside its range.
    pub fn excess(&self, row: Row) -> f64 {
        let row = &self.rows[row.0 as usize];
        match row.zone {
            Zone::Below => (row.low - row.activity).max(0.0),
            Zone::Above => (row.activity - row.high).max(0.0),
            _ => 0.0,
        }
    }

    pub fn penalty_paid(&self, row: Row) -> f64 {
        self.excess(row) * self.rows[row.0 as usize].penalty
    }

    /// What raising the row's bounds by one adds to the cost, give or take the tie-break.
    pub fn dual(&self, row: Row) -> f64 {
        self.rows[row.0 as usize].dual
    }

    /// [`Self::dual`] without the tie-break and the surcharges, at more work.
    pub fn exact_dual(&self, row: Row) -> f64 {
        if self.dual(row) == 0.0 {
            return 0.0;
        }
        let offset = |column: usize| {
            let surcharge = self.surcharges.binary_search_by_key(&(column as u32), |own| own.0);
            self.cost_offset(column) + surcharge.map_or(0.0, |at| self.surcharges[at].1)
        };
        self.dual(row)
            - if self.is_factorised {
                self.dual_offsets
                    .get_or_init(|| self.spread_over_rows(offset))
                    .get(row.0 as usize)
                    .copied()
                    .unwrap_or(0.0)
            } else {
                self.inverse.column_of(row.0 as usize).map(|(column, weight)| offset(column) * weight).sum()
            }
    }

    /// Hands over the columns whose value has changed since the last call.
    pub fn drain_moved(&mut self, mut visit: impl FnMut(Col)) {
        for column in self.moved.drain(..) {
            self.columns[column.0 as usize].moved = false;
            visit(column);
        }
    }

    fn rest_on_cheaper_bound(&mut self, index: usize) {
        let (column, gains) = (&self.columns[index], self.reduced_cost(Col(index as u32)) < 0.0);
        let (bound, freedom) = if gains { (column.high, -1.0) } else { (column.low, 1.0) };
        self.margins[index].freedom = if column.high > column.low { freedom } else { 0.0 };
        self.matrix.note_change(index, self.margins[index]);
        if self.columns[index].value != bound {
            self.move_column(index, bound);
        }
        if self.margins[index].is_asleep {
            self.wake_if_near(index);
        }
    }

    fn move_column(&mut self, index: usize, to: f64) {
        let column = &mut self.columns[index];
        let change = to - std::mem::replace(&mut column.value, to);
        if change == 0.0 {
            return;
        }
        if !std::mem::replace(&mut column.moved, true) {
            self.moved.push(Col(index as u32));
        }
        self.move_rows(index, change);
        self.matrix.note_move(index, change);
    }

    #[inline(always)]
    fn move_rows(&mut self, index: usize, change: f64) {
        for &(row, weight) in self.matrix.own.get(index) {
            let constraint = &mut self.rows[row as usize];
            constraint.activity += weight * change;
            if !std::mem::replace(&mut constraint.queued, true) {
                self.unsettled.push(row);
            }
        }
    }

    fn queue_row(&mut self, index: usize) {
        if !std::mem::replace(&mut self.rows[index].queued, true) {
            self.unsettled.push(index as u32);
        }
    }

    fn suspect_column(&mut self, index: usize) {
        if !std::mem::replace(&mut self.columns[index].suspect, true) {
            self.suspects.push(Variable::Column(index));
        }
    }
}
