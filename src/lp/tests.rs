//! Optimality is shown by duality: a primal value that equals the dual function's is the optimum of both.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Col, Lp, Row};

#[derive(Default)]
struct Written {
    columns: Vec<(f64, f64, f64)>,
    rows: Vec<(f64, f64, f64)>,
    entries: Vec<(usize, usize, f64)>,
}

impl Written {
    fn primal(&self, lp: &Lp) -> f64 {
        let value = |column: usize| lp.value(Col(column as u32));
        let mut activity = vec![0.0; self.rows.len()];
        self.entries.iter().for_each(|&(row, column, weight)| activity[row] += weight * value(column));
        let penalties = self.rows.iter().zip(activity).map(|(row, at)| row.2 * (at.clamp(row.0, row.1) - at).abs());
        penalties.sum::<f64>() + self.columns.iter().enumerate().map(|(j, column)| column.0 * value(j)).sum::<f64>()
    }

    fn dual(&self, lp: &Lp) -> f64 {
        let dual = |row: usize| lp.dual(Row(row as u32)).clamp(-self.rows[row].2, self.rows[row].2);
        let mut reduced: Vec<f64> = self.columns.iter().map(|column| column.0).collect();
        self.entries.iter().for_each(|&(row, column, weight)| reduced[column] -= weight * dual(row));
        let rows = self.rows.iter().enumerate().filter(|(i, _)| dual(*i).abs() > 1e-9);
        let bounds = rows.map(|(i, row)| dual(i) * if dual(i) > 0.0 { row.0 } else { row.1 });
        bounds.sum::<f64>() + self.columns.iter().zip(reduced).map(|(c, d)| (d * c.1).min(d * c.2)).sum::<f64>()
    }
}

#[test]
fn every_change_is_solved_to_a_zero_duality_gap() {
    let mut lp = Lp::default();
    for seed in 0..300 {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        // Small whole numbers make many ties.
        let mut draw = |low: i32, high: i32| f64::from(random.random_range(low..=high));
        let mut written = Written::default();
        lp.clear();
        for _ in 0..60 {
            let (columns, rows) = (written.columns.len(), written.rows.len());
            let (low, width) = (draw(-5, 5), draw(0, 8));
            match draw(0, 5) as u8 {
                0..=2 => {
                    let entries: Vec<_> = (0..rows).map(|i| (Row(i as u32), draw(-2, 2) * draw(0, 1))).collect();
                    written.entries.extend(entries.iter().map(|entry| (entry.0.0 as usize, columns, entry.1)));
                    written.columns.push((draw(-3, 6), low, low + width));
                    lp.add_column(written.columns[columns].0, low, low + width, &entries);
                }
                3 => {
                    let entries: Vec<_> = (0..columns).map(|j| (Col(j as u32), draw(-2, 2) * draw(0, 1))).collect();
                    written.entries.extend(entries.iter().map(|entry| (rows, entry.0.0 as usize, entry.1)));
                    let high = [low, low + width, f64::INFINITY][draw(0, 2) as usize];
                    written.rows.push((low, high, [0.0, 2.0, 1000.0][draw(0, 2) as usize]));
                    lp.add_row(low, high, written.rows[rows].2, &entries);
                }
                4 if columns > 0 => {
                    let column = draw(0, columns as i32 - 1) as usize;
                    (written.columns[column].1, written.columns[column].2) = (low, low + width);
                    lp.set_bounds(Col(column as u32), low, low + width);
                }
                5 if rows > 0 => {
                    let row = draw(0, rows as i32 - 1) as usize;
                    written.rows[row].0 += low;
                    written.rows[row].1 += low;
                    lp.shift_row(Row(row as u32), low);
                }
                _ => {}
            }
            if draw(0, 2) == 0.0 {
                assert!(if seed % 2 == 0 { lp.solve() } else { lp.solve_precisely() });
                let (primal, dual) = (written.primal(&lp), written.dual(&lp));
                assert!((primal - dual).abs() < 1e-4, "seed {seed}: primal {primal}, dual {dual}");
            }
        }
    }
}
