//! The simplex against Clarabel's interior-point method, and against its own dual function, after every kind of
//! change.

#[path = "../../tests/engine/oracle/quadratic.rs"]
mod quadratic;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Col, Lp, Row};

/// A problem that is written down as it is given to the solver.
struct Written {
    lp: Lp,
    random: Xoshiro256PlusPlus,
    /// Cost, low and high.
    columns: Vec<(f64, f64, f64)>,
    /// Low, high and penalty.
    rows: Vec<(f64, f64, f64)>,
    entries: Vec<(usize, usize, f64)>,
    /// The solver sees each column and row multiplied by up to this power of ten, either way.
    scaling: i32,
    column_scales: Vec<f64>,
    row_scales: Vec<f64>,
}

impl Written {
    fn new(seed: u64, scaling: i32) -> Self {
        let (lp, random) = (Lp::default(), Xoshiro256PlusPlus::seed_from_u64(seed));
        let (columns, rows, entries, column_scales, row_scales) = Default::default();
        Written { lp, random, columns, rows, entries, scaling, column_scales, row_scales }
    }

    /// Small whole numbers make many ties.
    fn draw(&mut self, low: i32, high: i32) -> f64 {
        f64::from(self.random.random_range(low..=high))
    }

    fn draw_scale(&mut self) -> f64 {
        10f64.powf(self.draw(-self.scaling, self.scaling))
    }

    fn add_column(&mut self, column: (f64, f64, f64), entries: &[(usize, f64)]) -> usize {
        self.add_member(column, entries, None)
    }

    fn add_member(
        &mut self,
        (cost, low, high): (f64, f64, f64),
        entries: &[(usize, f64)],
        of: Option<(usize, f64)>,
    ) -> usize {
        let (index, scale) = (self.columns.len(), self.draw_scale());
        of.into_iter().for_each(|(sum, weight)| self.lp.join_next(Col(sum as u32), weight / scale));
        let scaled: Vec<_> = entries.iter().map(|&(i, a)| (Row(i as u32), a * self.row_scales[i] / scale)).collect();
        self.lp.add_column(cost / scale, low * scale, high * scale, &scaled);
        self.entries.extend(entries.iter().map(|&(row, weight)| (row, index, weight)));
        self.columns.push((cost, low, high));
        self.column_scales.push(scale);
        index
    }

    fn add_row(&mut self, (low, high, penalty): (f64, f64, f64), entries: &[(usize, f64)]) -> usize {
        let (index, scale) = (self.rows.len(), self.draw_scale());
        let scaled: Vec<_> = entries.iter().map(|&(j, a)| (Col(j as u32), a * scale / self.column_scales[j])).collect();
        self.lp.add_row(low * scale, high * scale, penalty / scale, &scaled);
        self.entries.extend(entries.iter().map(|&(column, weight)| (index, column, weight)));
        self.rows.push((low, high, penalty));
        self.row_scales.push(scale);
        index
    }

    /// On paper it is a column fixed at 0, so the caller writes down what rows that name it mean.
    fn add_sum(&mut self) -> usize {
        let sum = self.lp.add_sum(&[]);
        self.columns.push((0.0, 0.0, 0.0));
        self.column_scales.push(1.0);
        sum.0 as usize
    }

    fn draw_entries(&mut self, count: usize) -> Vec<(usize, f64)> {
        let stride = 1 + count / 40;
        (0..count).step_by(stride).map(|index| (index, self.draw(-2, 2) * self.draw(0, 1))).collect()
    }

    fn change_at_random(&mut self) {
        let (columns, rows, low, width) = (self.columns.len(), self.rows.len(), self.draw(-5, 5), self.draw(0, 8));
        match self.draw(0, 6) as u8 {
            0..=2 => {
                let (cost, entries) = (self.draw(-3, 6), self.draw_entries(rows));
                self.add_column((cost, low, low + width), &entries);
            }
            3 => {
                let high = [low, low + width, f64::INFINITY][self.draw(0, 2) as usize];
                let (penalty, entries) = ([0.0, 2.0, 1000.0][self.draw(0, 2) as usize], self.draw_entries(columns));
                let entries = Vec::from_iter(entries.into_iter().filter(|own| !self.lp.matrix.is_sum(own.0)));
                self.add_row((low, high, penalty), &entries);
            }
            kind @ (4 | 6) if columns > 0 => {
                let column = self.draw(0, columns as i32 - 1) as usize;
                if self.lp.matrix.is_sum(column) {
                    return;
                }
                let ((_, from, to), scale) = (self.columns[column], self.column_scales[column]);
                let (low, high) = if kind == 4 { (low, low + width) } else { (from - low.abs(), to + width) };
                (self.columns[column].1, self.columns[column].2) = (low, high);
                let change = if kind == 4 { Lp::set_bounds } else { Lp::widen };
                change(&mut self.lp, Col(column as u32), low * scale, high * scale);
            }
            5 if rows > 0 => {
                let row = self.draw(0, rows as i32 - 1) as usize;
                (self.rows[row].0, self.rows[row].1) = (self.rows[row].0 + low, self.rows[row].1 + low);
                self.lp.shift_row(Row(row as u32), low * self.row_scales[row]);
            }
            _ => {}
        }
    }

    /// Hours with dense rows, like those of congested lines, which stores tie together.
    fn add_hours_with_stores(&mut self, hours: usize, stores: usize) {
        let mut levels = vec![None; stores];
        for hour in 0..hours {
            // Some hours name their columns, and the others a sum for each bus.
            let sums = Vec::from_iter((0..10).filter(|_| hour % 3 > 0).map(|_| self.add_sum()));
            let feeding = |bus: usize, weight: f64| sums.get(bus % 10).map(|&sum| (sum, weight));
            let mut feeds = Vec::new();
            for _ in 0..30 {
                let offer = (self.draw(0, 8) * 10.0, 0.0, self.draw(5, 30));
                let bus = self.draw(0, 9) as usize;
                feeds.push((self.add_member(offer, &[], feeding(bus, 1.0)), 1.0, bus));
            }
            for (bus, level) in levels.iter_mut().enumerate() {
                let out = self.add_member((1.0, 0.0, 20.0), &[], feeding(bus, 1.0));
                let into = self.add_member((0.0, 0.0, 20.0), &[], feeding(bus, -1.0));
                let kept = self.add_column((0.0, 0.0, 90.0), &[]);
                let before = level.replace(kept).map(|column| (column, -1.0));
                let entries: Vec<_> = [(out, 1.0), (into, -0.9), (kept, 1.0)].into_iter().chain(before).collect();
                self.add_row((0.0, 0.0, 1e4), &entries);
                feeds.extend([(out, 1.0, bus % 10), (into, -1.0, bus % 10)]);
            }
            let demand = self.draw(100, 450);
            self.add_row((demand, demand, 1e3), &feeds.iter().map(|feed| (feed.0, feed.1)).collect::<Vec<_>>());
            for _ in 0..5 {
                let factors: Vec<f64> = (0..10).map(|_| self.draw(-50, 50) / 100.0).collect();
                let entries: Vec<_> = feeds.iter().map(|feed| (feed.0, feed.1 * factors[feed.2])).collect();
                let by_bus: Vec<_> = sums.iter().copied().zip(factors).collect();
                let row = self.add_row((-10.0, 10.0, 1e3), if sums.is_empty() { &entries } else { &by_bus });
                self.entries.extend(entries.iter().filter(|_| !sums.is_empty()).map(|own| (row, own.0, own.1)));
            }
        }
    }

    fn primal(&self) -> f64 {
        let value = |column: usize| self.lp.value(Col(column as u32)) / self.column_scales[column];
        let mut activity = vec![0.0; self.rows.len()];
        self.entries.iter().for_each(|&(row, column, weight)| activity[row] += weight * value(column));
        let penalties = self.rows.iter().zip(activity).map(|(row, at)| row.2 * (at.clamp(row.0, row.1) - at).abs());
        penalties.sum::<f64>() + self.columns.iter().enumerate().map(|(j, column)| column.0 * value(j)).sum::<f64>()
    }

    fn dual(&self) -> f64 {
        let dual = |i: usize| (self.lp.dual(Row(i as u32)) * self.row_scales[i]).clamp(-self.rows[i].2, self.rows[i].2);
        let mut reduced: Vec<f64> = self.columns.iter().map(|column| column.0).collect();
        self.entries.iter().for_each(|&(row, column, weight)| reduced[column] -= weight * dual(row));
        let rows = self.rows.iter().enumerate().filter(|(i, _)| dual(*i).abs() > 1e-7);
        let bounds = rows.map(|(i, row)| dual(i) * if dual(i) > 0.0 { row.0 } else { row.1 });
        bounds.sum::<f64>() + self.columns.iter().zip(reduced).map(|(c, d)| (d * c.1).min(d * c.2)).sum::<f64>()
    }

    fn by_clarabel(&self) -> f64 {
        let mut program = quadratic::Program::default();
        self.columns.iter().for_each(|&(cost, low, high)| _ = program.variable(cost, low, high));
        let mut terms = vec![Vec::new(); self.rows.len()];
        self.entries.iter().for_each(|&(row, column, weight)| terms[row].push((column, weight)));
        for (terms, &(low, high, penalty)) in terms.iter().zip(&self.rows).filter(|(_, row)| row.2 > 0.0) {
            let excess = program.variable(penalty, 0.0, 1e4);
            for (sign, limit) in [(1.0, high), (-1.0, -low)] {
                let signed = terms.iter().map(|&(column, weight)| (column, sign * weight));
                program.at_most(signed.chain([(excess, -1.0)]).collect(), Some(limit));
            }
        }
        program.solve().unwrap().0
    }

    /// The tie-break may add its offset for each unit of each column's range.
    fn solve_and_check(&mut self, seed: u64, with_clarabel: bool) {
        assert!(if seed.is_multiple_of(2) { self.lp.solve() } else { self.lp.solve_precisely() }, "seed {seed}");
        let sizes = self.columns.iter().zip(&self.column_scales).map(|(c, scale)| (c.1.abs() + c.2.abs()) * scale);
        let (primal, offsets) = (self.primal(), 2.0 * super::TIE_BREAK * sizes.sum::<f64>());
        for other in [Some(self.dual()), with_clarabel.then(|| self.by_clarabel())].into_iter().flatten() {
            assert!((primal - other).abs() < 1e-4 + offsets + 1e-7 * other.abs(), "seed {seed}: {primal}, not {other}");
        }
    }
}

#[test]
fn degenerate_and_badly_scaled_problems_are_solved_after_every_change() {
    for seed in 0..300 {
        let mut written = Written::new(seed, [0, 0, 2][seed as usize % 3]);
        for change in 0..60 {
            written.change_at_random();
            if change == 59 || written.draw(0, 2) == 0.0 {
                written.solve_and_check(seed, change == 59);
            }
            // From then on, small problems take the path of large ones.
            if change == 20 && seed % 4 < 2 {
                written.solve_and_check(seed, false);
                assert!(written.lp.factorise());
                written.lp.sift();
            }
        }
    }
}

#[test]
fn hours_that_stores_tie_together_are_solved_after_every_change() {
    for seed in 0..3 {
        let mut written = Written::new(seed, [0, 0, 1][seed as usize % 3]);
        written.add_hours_with_stores(24, 12);
        written.solve_and_check(seed, true);
        assert!(written.lp.is_factorised, "seed {seed} is too easy to test the factors");
        for change in 0..30 {
            written.change_at_random();
            written.solve_and_check(seed, change == 29);
        }
    }
}

#[test]
fn any_guess_of_the_duals_leads_to_the_optimum() {
    for seed in 0..200 {
        let mut written = Written::new(seed, [0, 0, 2][seed as usize % 3]);
        (0..40).for_each(|_| written.change_at_random());
        for row in 0..written.rows.len() {
            let dual = written.draw(-8, 8) / written.row_scales[row];
            written.lp.guess_dual(Row(row as u32), dual);
        }
        written.solve_and_check(seed, true);
    }
}

/// With no demand, every dual up to the offer's cost is optimal. With all that it has, every one from that cost on.
#[test]
fn a_guess_is_never_left_as_the_dual() {
    for (demand, guess, dual) in [(0.0, 3.0, 0.0), (0.0, -3.0, 0.0), (10.0, 8.0, 5.0)] {
        let mut lp = Lp::default();
        let balance = lp.add_row(demand, demand, 1000.0, &[]);
        lp.guess_dual(balance, guess);
        let offer = lp.add_column(5.0, 0.0, 10.0, &[(balance, 1.0)]);
        assert!(lp.solve());
        assert!((lp.value(offer) - demand).abs() < 1e-9 && (lp.exact_dual(balance) - dual).abs() < 1e-9, "{guess}");
    }
}

#[test]
fn a_raised_halt_ends_a_solve() {
    let (halt, mut written) = (super::Halt::default(), Written::new(0, 0));
    written.add_hours_with_stores(4, 2);
    halt.heed();
    halt.raise();
    assert_eq!(super::Halt::catch(|| written.lp.solve()), None);
}
