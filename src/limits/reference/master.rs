//! The master program of a Dantzig-Wolfe decomposition by planning step.
//!
//! ```text
//! minimise Σ weight · cost   with   Σ weight = 1 in each step,   Σ weight · use ≤ what is left of each allowance
//! ```
//!
//! A column is one step of one rehearsal. The duals of the allowances are the prices of the next rehearsal. Use is in
//! MWh of an allowance's dirtiest unit, and prices are for each such MWh.

use crate::lp::{Col, Lp, Row};

/// The weight of a step that is left without columns, above any scaled cost.
const CONVEXITY_WEIGHT: f64 = 1e7;
/// A column with less weight than this is not in the solution.
const LEAST_WEIGHT: f64 = 1e-6;

/// What one step came to at some prices. Lists are by allowance.
pub struct Column {
    pub prices: Vec<f64>,
    pub cost: f64,
    pub used_mwh: Vec<f64>,
}

/// One allowance.
#[derive(Clone, Copy)]
pub struct Target {
    pub left_mwh: f64,
    /// What should stay unused, where that costs less than `margin_price`.
    pub margin_mwh: f64,
    pub margin_price: f64,
    /// The range of its price.
    pub prices: (f64, f64),
}

pub struct Master {
    lp: Lp,
    rows: Vec<Row>,
    /// By step.
    columns: Vec<Vec<Col>>,
    /// All the columns, those of margins included.
    priced: Vec<Col>,
    /// The LP counts money and use in multiples of this, from the least of each step.
    scale: f64,
    least_cost: f64,
}

impl Master {
    /// `steps` has the columns of each step, at least one.
    pub fn solved(steps: &[Vec<Column>], targets: &[Target], scale: f64) -> Self {
        let (mut lp, mut priced) = (Lp::default(), Vec::new());
        let add_row = |(index, target): (usize, &Target)| {
            let first_mwh: f64 = steps.iter().map(|columns| columns[0].used_mwh[index]).sum();
            let (room, (least, most)) = ((target.left_mwh - target.margin_mwh - first_mwh) / scale, target.prices);
            let row = lp.add_row(f64::NEG_INFINITY, room, most, &[]);
            priced.push(lp.add_column(target.margin_price.min(most), 0.0, target.margin_mwh / scale, &[(row, -1.0)]));
            lp.add_column(-least, 0.0, (target.left_mwh + scale) / scale, &[(row, 1.0)]);
            row
        };
        let rows: Vec<Row> = targets.iter().enumerate().map(add_row).collect();
        let (mut columns, mut least_cost) = (Vec::new(), 0.0);
        for step in steps {
            let convexity = lp.add_row(1.0, 1.0, CONVEXITY_WEIGHT, &[]);
            let least = step.iter().map(|column| column.cost).fold(f64::INFINITY, f64::min);
            let add = |column: &Column| {
                let uses = column.used_mwh.iter().zip(&step[0].used_mwh).map(|(mwh, first)| (mwh - first) / scale);
                let entries: Vec<_> = rows.iter().copied().zip(uses).chain([(convexity, 1.0)]).collect();
                lp.add_column((column.cost - least) / scale, 0.0, 1.0, &entries)
            };
            columns.push(step.iter().map(add).collect());
            least_cost += least;
        }
        priced.extend(columns.iter().flatten());
        lp.solve();
        Master { lp, rows, columns, priced, scale, least_cost }
    }

    /// By allowance.
    pub fn prices(&self) -> Vec<f64> {
        self.rows.iter().map(|&row| (-self.lp.dual(row)).max(0.0)).collect()
    }

    pub fn excess_mwh(&self) -> f64 {
        self.scale * self.rows.iter().map(|&row| self.lp.excess(row)).sum::<f64>()
    }

    /// With what margins and excess are charged.
    pub fn cost(&self) -> f64 {
        let columns = self.priced.iter().map(|&column| self.lp.cost(column) * self.lp.value(column));
        let penalties = self.rows.iter().map(|&row| self.lp.penalty_paid(row));
        self.least_cost + self.scale * columns.chain(penalties).sum::<f64>()
    }

    /// The column that `step` should take whole: of those that it mixes, the one that leaves later steps the best.
    pub fn choose(&mut self, step: usize) -> usize {
        let columns = self.columns[step].clone();
        let mixed: Vec<usize> = (0..columns.len()).filter(|&at| self.lp.value(columns[at]) > LEAST_WEIGHT).collect();
        let mut cost_with = |chosen: usize| {
            for (at, &column) in columns.iter().enumerate() {
                self.lp.set_bounds(column, 0.0, f64::from(u8::from(at == chosen)));
            }
            self.lp.solve();
            (self.cost(), chosen)
        };
        let best = mixed.into_iter().map(&mut cost_with).min_by(|a, b| a.0.total_cmp(&b.0));
        cost_with(best.map_or(0, |best| best.1)).1
    }

    /// Books what a step that was chosen has used beyond its column, by allowance.
    pub fn book(&mut self, beyond_mwh: impl Iterator<Item = f64>) {
        self.rows.iter().zip(beyond_mwh).for_each(|(&row, mwh)| self.lp.shift_row(row, -mwh / self.scale));
        self.lp.solve();
    }
}
