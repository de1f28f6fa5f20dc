//! One step of the dual simplex, with a ratio test that passes as many breakpoints as pay.

use super::lists::Gathered;
use super::parking::{PARKED, deadband};
use super::sums::{ANY_PRICE, Role, narrowed};
use super::{Column, FEASIBILITY, Lp, Margin, Variable, Zone};

/// Smaller rates are never pivots.
const LEAST_PIVOT: f64 = 1e-8;
/// A pivot is computed by its row and by its column. They differ by more than this share only if accuracy is lost.
const PIVOT_AGREEMENT: f64 = 1e-6;
/// Stands for a rate that has cancelled. Products of it stay clear of subnormal numbers, which are slow.
const NO_RATE: f64 = 1e-150;
/// A tight row that is no further than this from its bound stays there.
const LEAST_MOVE: f64 = 1e-10;
/// The worst of this many recent faults leaves: near the best choice, without a scan of every hour.
const FAULTS_COMPARED: usize = 6;
/// A step that moves a reduced cost by more than this many of the sieve's margins would pass sleeping columns.
const TRUSTED_STEP: f64 = 3.0;
/// Breakpoints are picked by scanning until this many have passed, and sorted after that.
const SCANS_BEFORE_SORTING: usize = 8;

#[derive(Clone, Copy)]
struct Breakpoint {
    step: f64,
    /// Columns first, then rows.
    variable: u32,
    /// How much of the fault a column mends on its way to a bound.
    mends: f64,
}

#[derive(Clone, Default)]
pub struct Work {
    pub rates: Gathered,
    pub shifts: Gathered,
    pub moves: Gathered,
    pub weights: Gathered,
    /// By row, its rate and its product in an update of the edges.
    pub by_row: Vec<[f64; 2]>,
    /// Those that have either.
    pub moving_rows: Vec<u32>,
    pub basic_entries: Vec<(u32, f64)>,
    /// The first `touched_count` are the columns that have a rate.
    touched: Vec<u32>,
    touched_count: usize,
    breakpoints: Vec<Breakpoint>,
    passed: Vec<u32>,
}

/// Whether a column is new cannot be predicted, so it is listed in `touched` without a branch.
#[inline(always)]
fn add_rate(margins: &mut [Margin], (touched, count): (&mut [u32], &mut usize), index: u32, rate: f64) {
    let margin = &mut margins[index as usize];
    touched[*count] = index;
    *count += usize::from(margin.rate.to_bits() == 0);
    // Never exactly 0, so that a column is listed once.
    let sum = margin.rate + rate;
    margin.rate = if sum == 0.0 { NO_RATE } else { sum };
}

impl Margin {
    /// A member's, with what its `sum` adds.
    #[inline(always)]
    fn plus(self, weight: f64, sum: Margin) -> Margin {
        Margin {
            reduced_cost: self.reduced_cost + weight * sum.reduced_cost,
            rate: self.rate + weight * sum.rate,
            ..self
        }
    }
}

struct BreakpointSearch<'a> {
    breakpoints: &'a mut Vec<Breakpoint>,
    columns: &'a [Column],
    fault: f64,
    /// The dual step cannot be longer.
    limit: f64,
}

impl BreakpointSearch<'_> {
    /// Whether the step may take the price of `sum` out of a quiet range.
    #[inline(always)]
    fn may_leave(&self, (low, high): (f64, f64), sum: Margin) -> bool {
        let room = if self.fault * sum.rate > 0.0 { sum.reduced_cost - low } else { high - sum.reduced_cost };
        room <= self.limit * sum.rate.abs()
    }

    /// Of those that are `asleep`, or those that are not. Gives their quiet range.
    #[inline(always)]
    fn consider_members(
        &mut self,
        members: &[(u32, f64)],
        (margins, asleep): (&[Margin], bool),
        sum: Margin,
    ) -> (f64, f64) {
        let members = members.iter().map(|&(member, weight)| (member, weight, margins[member as usize]));
        let members = members.filter(|member| member.2.is_asleep == asleep);
        let range = members.clone().fold(ANY_PRICE, |range, (_, weight, own)| narrowed(range, own, weight));
        if self.may_leave(range, sum) {
            // One with a rate of its own comes up by itself.
            let others = members.filter(|member| member.2.rate == 0.0);
            others.for_each(|(member, weight, own)| self.consider(member, own.plus(weight, sum)));
        }
        range
    }

    #[inline(always)]
    fn consider(&mut self, variable: u32, margin: Margin) {
        let (rate, mut way) = (if self.fault > 0.0 { margin.rate } else { -margin.rate }, f64::from(margin.freedom));
        let mut slack = margin.reduced_cost * way;
        if margin.freedom == PARKED {
            way = rate.signum();
            slack = margin.reduced_cost * way + deadband(variable as usize);
        }
        let help = rate * way;
        if (slack <= self.limit * help) & (help > LEAST_PIVOT) {
            let (step, column) = (slack.max(0.0) / help, &self.columns[variable as usize]);
            let mends = help * if way > 0.0 { column.high - column.value } else { column.value - column.low };
            self.breakpoints.push(Breakpoint { step, variable, mends });
            if mends >= self.fault.abs() {
                self.limit = self.limit.min(step);
            }
        }
    }
}

impl Lp {
    /// Moves the basic columns until every tight row is at its bound again.
    pub(super) fn settle(&mut self) {
        self.post_sums();
        self.work.shifts.clear(self.rows.len());
        for &index in &self.unsettled {
            let row = &self.rows[index as usize];
            let bound = if row.zone == Zone::AtLow { row.low } else { row.high };
            if row.is_tight() && (bound - row.activity).abs() > LEAST_MOVE {
                self.work.shifts.add(index, bound - row.activity);
            }
        }
        if self.work.shifts.len() > 0 {
            self.respond();
            self.follow_moves(1.0);
            self.post_sums();
        }
        for index in self.unsettled.drain(..) {
            let row = &mut self.rows[index as usize];
            row.queued = false;
            if !row.is_tight() && !std::mem::replace(&mut row.suspect, true) {
                self.suspects.push(Variable::Row(index as usize));
            }
        }
    }

    /// Moves the columns by `scale` times `work.moves`.
    fn follow_moves(&mut self, scale: f64) {
        for place in 0..self.work.moves.entries.len() {
            let (column, rate) = self.work.moves.entries[place];
            if (scale * rate).abs() > 0.1 * LEAST_MOVE {
                self.move_column(column as usize, self.columns[column as usize].value + scale * rate);
                self.suspect_column(column as usize);
            }
        }
    }

    /// How far a basic variable must move to be in bounds.
    pub(super) fn fault(&self, variable: Variable) -> f64 {
        let Some((value, low, high)) = self.range_of_basic(variable) else { return 0.0 };
        let fault = value.max(low).min(high) - value;
        if fault.abs() > FEASIBILITY + 1e-13 * value.abs() { fault } else { 0.0 }
    }

    /// Takes the variable that leaves next, with its fault, off the suspects.
    pub(super) fn take_leaving(&mut self) -> Option<(Variable, f64)> {
        if self.is_factorised {
            return self.take_steepest();
        }
        let (mut worst, mut compared) = (None::<(usize, f64)>, 0);
        let mut place = self.suspects.len();
        while place > 0 && compared < FAULTS_COMPARED {
            place -= 1;
            let fault = self.fault(self.suspects[place]);
            if fault == 0.0 {
                self.release_suspect(place);
                worst = worst.map(|(at, fault)| (at - 1, fault));
            } else {
                compared += 1;
                worst = worst.filter(|worst| worst.1.abs() >= fault.abs()).or(Some((place, fault)));
            }
        }
        worst.map(|(place, fault)| (self.release_suspect(place), fault))
    }

    pub(super) fn release_suspect(&mut self, place: usize) -> Variable {
        let variable = self.suspects.remove(place);
        match variable {
            Variable::Column(index) => self.columns[index].suspect = false,
            Variable::Row(index) => self.rows[index].suspect = false,
        }
        variable
    }

    /// False if rounding left no variable to enter.
    pub(super) fn pivot(&mut self, leaving: Variable, fault: f64) -> bool {
        let sign = fault.signum();
        self.price_row(leaving);

        // A loose row's own dual can only travel to the slope of its next zone.
        let own_limit = if let Variable::Row(index) = leaving { self.rows[index].penalty } else { f64::INFINITY };
        self.list_breakpoints(fault, own_limit);
        let (step, entering) = self.pass_breakpoints(fault.abs(), own_limit);
        if self
            .sieve
            .margin
            .is_some_and(|margin| !self.sieve.is_lifted && step * self.largest_rate() > TRUSTED_STEP * margin)
        {
            self.lift_sieve(leaving);
            return true;
        }
        let pivot = match entering {
            Some(Variable::Column(index)) => self.rate_of_column(index),
            Some(Variable::Row(index)) => self.rate_of_row(index),
            None => 0.0,
        };
        let entered = if let Some(Variable::Column(index)) = entering { Some(index) } else { None };
        for place in 0..=self.work.passed.len() {
            let index = self.work.passed.get(place).map(|&index| index as usize).or(entered);
            index.into_iter().for_each(|index| self.unpark(index, sign * self.rate_of_column(index).signum()));
        }
        self.move_duals(if step.is_finite() { sign * step } else { 0.0 }, leaving);
        let left = if self.work.passed.is_empty() { fault } else { 0.0 };
        while let Some(index) = self.work.passed.pop() {
            let (column, margin) = (&self.columns[index as usize], &mut self.margins[index as usize]);
            let bound = if margin.freedom > 0.0 { column.high } else { column.low };
            margin.freedom = -margin.freedom;
            self.matrix.note_change(index as usize, self.margins[index as usize]);
            self.move_column(index as usize, bound);
        }
        if std::mem::take(&mut self.sieve.is_lifted) {
            let own = if let Variable::Row(row) = leaving { Some(row) } else { None };
            for row in self.work.rates.iter().map(|entry| entry.0 as usize).chain(own) {
                self.rows[row].caught_up_dual = self.rows[row].dual;
            }
            entered.into_iter().for_each(|index| self.wake(index));
            let touched = std::mem::take(&mut self.work.touched);
            self.review(&touched[..self.work.touched_count]);
            self.work.touched = touched;
        }
        match (leaving, entering) {
            (_, Some(entering)) => self.exchange((leaving, left), entering, pivot, sign),
            (Variable::Row(index), None) => {
                let row = &mut self.rows[index];
                (row.zone, row.dual) = match row.zone {
                    Zone::Inside if sign > 0.0 => (Zone::Below, row.penalty),
                    Zone::Inside => (Zone::Above, -row.penalty),
                    _ => (Zone::Inside, 0.0),
                };
                self.queue_row(index);
            }
            (Variable::Column(_), None) => return false,
        }
        self.settle();
        true
    }

    fn largest_rate(&self) -> f64 {
        let touched = self.work.touched[..self.work.touched_count].iter();
        let rates = touched.map(|&index| self.margins[index as usize].rate);
        rates.fold(1.0, |most, rate| if rate.abs() > most { rate.abs() } else { most })
    }

    /// Gives up a pivot whose step would pass sleeping columns, and has the next one look at them all.
    fn lift_sieve(&mut self, leaving: Variable) {
        self.move_duals(0.0, leaving);
        self.work.passed.clear();
        match leaving {
            Variable::Column(index) => self.suspect_column(index),
            Variable::Row(index) => self.queue_row(index),
        }
        self.catch_up();
        self.sieve.is_lifted = true;
        self.settle();
    }

    fn rate_of_column(&self, column: usize) -> f64 {
        self.margins[column].rate + self.shared(column).1
    }

    fn rate_of_row(&self, row: usize) -> f64 {
        self.work.rates.get(row as u32)
    }

    /// Finds how the leaving variable moves with each tight row and each column.
    fn price_row(&mut self, leaving: Variable) {
        self.work.weights.clear(self.columns.len());
        let is_sifted = self.sieve.margin.is_some() && !self.sieve.is_lifted;
        let own = match leaving {
            Variable::Column(index) => {
                self.work.weights.add(index as u32, 1.0);
                None
            }
            Variable::Row(index) => {
                let entries = if is_sifted { &self.sieve.row_entries } else { &self.row_entries }.0[index].as_slice();
                let is_basic = |column| self.columns[column as usize].basic;
                self.matrix.visit_basic(entries, is_basic, |column, entry| self.work.weights.add(column, entry));
                Some((index as u32, -1.0))
            }
        };
        self.price_weights();
        let Work { rates, touched, .. } = &mut self.work;
        let row_entries = if is_sifted { &self.sieve.row_entries } else { &self.row_entries };
        if touched.len() <= self.margins.len() {
            touched.resize(2 * self.margins.len() + 1, 0);
        }
        let (margins, touched, mut count) = (&mut self.margins[..], &mut touched[..], 0);
        for (row, rate) in rates.entries.iter().copied().chain(own).filter(|entry| entry.1.abs() > 1e-13) {
            let entries = &row_entries.0[row as usize];
            self.effort += entries.len() as u64;
            entries.iter().for_each(|&(index, entry)| add_rate(margins, (touched, &mut count), index, -rate * entry));
        }
        self.work.touched_count = count;
        self.effort += 100 + std::mem::take(&mut self.factors.get_mut().effort) as u64;
    }

    /// Lists those that the dual step may reach. It cannot pass `limit`, a row, or a column that mends `fault` alone.
    fn list_breakpoints(&mut self, fault: f64, limit: f64) {
        let Work { rates, touched, touched_count, breakpoints, .. } = &mut self.work;
        let (sign, mut limit) = (fault.signum(), limit.min(f64::MAX));
        breakpoints.clear();
        for &(index, rate) in rates.entries.iter().filter(|entry| entry.1.abs() > LEAST_PIVOT) {
            let row = &self.rows[index as usize];
            let (_, dual) = row.next_zone(sign * rate > 0.0);
            let step = ((row.dual - dual) / (sign * rate)).max(0.0);
            if step < limit {
                breakpoints.push(Breakpoint {
                    step,
                    variable: self.columns.len() as u32 + index,
                    mends: f64::INFINITY,
                });
                limit = step;
            }
        }
        let margins = &self.margins[..];
        let mut search = BreakpointSearch { breakpoints, columns: &self.columns, fault, limit };
        let awake = if self.sieve.margin.is_some() { &self.sieve.members } else { &self.matrix.members };
        let lists = [awake, &self.matrix.members];
        for &variable in &touched[..*touched_count] {
            let own = margins[variable as usize];
            match self.matrix.roles[variable as usize] {
                Role::Alone => search.consider(variable, own),
                Role::Member { sum, weight, .. } => search.consider(variable, own.plus(weight, margins[sum as usize])),
                Role::Sum(place) => {
                    let ranges = &mut self.matrix.sums[place as usize].quiet_ranges;
                    for asleep in 0..=usize::from(self.sieve.is_lifted) {
                        if search.may_leave(ranges[asleep], own) {
                            let members = &lists[asleep].0[place as usize];
                            self.effort += members.len() as u64;
                            ranges[asleep] = search.consider_members(members, (margins, asleep == 1), own);
                        }
                    }
                }
            }
        }
    }

    /// Passes the columns whose whole range does not mend the fault. Gives the dual step and the variable that
    /// enters, which is none if `own_limit` comes first.
    fn pass_breakpoints(&mut self, mut fault: f64, own_limit: f64) -> (f64, Option<Variable>) {
        let Work { breakpoints, passed, .. } = &mut self.work;
        loop {
            if passed.len() < SCANS_BEFORE_SORTING {
                let mut nearest = (0, f64::INFINITY);
                for (place, breakpoint) in breakpoints.iter().enumerate() {
                    if breakpoint.step < nearest.1 {
                        nearest = (place, breakpoint.step);
                    }
                }
                if let Some(last) = breakpoints.len().checked_sub(1) {
                    breakpoints.swap(nearest.0, last);
                }
            } else if passed.len() == SCANS_BEFORE_SORTING {
                // Steps are not negative, so their bits order as they do.
                breakpoints.sort_unstable_by_key(|point| std::cmp::Reverse(point.step.abs().to_bits()));
            }
            let Some(Breakpoint { step, variable, mends }) = breakpoints.pop().filter(|point| point.step < own_limit)
            else {
                return (own_limit, None);
            };
            if let Some(row) = (variable as usize).checked_sub(self.columns.len()) {
                return (step, Some(Variable::Row(row)));
            }
            fault -= mends;
            if fault <= 0.5 * FEASIBILITY {
                return (step, Some(Variable::Column(variable as usize)));
            }
            passed.push(variable);
        }
    }

    fn move_duals(&mut self, step: f64, leaving: Variable) {
        for &index in &self.work.touched[..self.work.touched_count] {
            let margin = &mut self.margins[index as usize];
            margin.reduced_cost -= step * std::mem::take(&mut margin.rate);
            self.matrix.note_change(index as usize, self.margins[index as usize]);
        }
        for &(index, rate) in &self.work.rates.entries {
            self.rows[index as usize].dual -= step * rate;
        }
        if let Variable::Row(index) = leaving {
            self.rows[index].dual += step;
        }
    }

    fn exchange(&mut self, (leaving, fault): (Variable, f64), entering: Variable, pivot: f64, sign: f64) {
        let shifts = &mut self.work.shifts;
        shifts.clear(self.rows.len());
        match entering {
            Variable::Column(index) => {
                let tight = self.matrix.entries(index).filter(|entry| self.rows[entry.0 as usize].is_tight());
                tight.for_each(|(row, entry)| shifts.add(row, -entry));
            }
            Variable::Row(index) => shifts.add(index as u32, 1.0),
        }
        self.respond();
        if let Variable::Column(index) = leaving {
            self.is_inaccurate = (self.work.moves.get(index as u32) - pivot).abs() > PIVOT_AGREEMENT * pivot.abs();
        }
        if self.is_factorised {
            self.update_edges(leaving, entering, pivot);
        }
        self.update_basis(leaving, entering, pivot);
        if fault != 0.0 {
            if let Variable::Column(index) = entering {
                self.work.moves.add(index as u32, 1.0);
            }
            self.follow_moves(fault / pivot);
        }
        match entering {
            Variable::Column(index) => {
                self.columns[index].basic = true;
                (self.margins[index].freedom, self.margins[index].reduced_cost) = (0.0, -self.shared(index).0);
                self.matrix.note_exchange(index, true);
            }
            Variable::Row(index) => {
                let row = &mut self.rows[index];
                (row.zone, row.dual) = row.next_zone(sign * pivot > 0.0);
                self.queue_row(index);
            }
        }
        match leaving {
            Variable::Column(index) => {
                let column = &mut self.columns[index];
                column.basic = false;
                self.margins[index].freedom = if column.high > column.low { sign as f32 } else { 0.0 };
                self.matrix.note_exchange(index, false);
                self.matrix.note_change(index, self.margins[index]);
                let bound = if sign > 0.0 { column.low } else { column.high };
                self.move_column(index, bound);
            }
            Variable::Row(index) => {
                let row = &mut self.rows[index];
                let at_low = row.zone == Zone::Below || (row.zone == Zone::Inside && sign > 0.0);
                row.zone = if at_low { Zone::AtLow } else { Zone::AtHigh };
                self.queue_row(index);
            }
        }
    }
}

impl super::Constraint {
    /// The zone that a tight row enters as its activity rises or falls, and its dual there.
    pub(super) fn next_zone(&self, rising: bool) -> (Zone, f64) {
        match (self.zone, rising) {
            (Zone::AtLow, true) | (Zone::AtHigh, false) if self.high > self.low => (Zone::Inside, 0.0),
            (_, true) => (Zone::Above, -self.penalty),
            (_, false) => (Zone::Below, self.penalty),
        }
    }
}
