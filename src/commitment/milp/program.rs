//! Columns and rows, and handing them to HiGHS.

use highs::{HighsModelStatus, RowProblem, Sense};

pub type Column = usize;
pub type Terms = Vec<(Column, f64)>;

pub const NO_LIMIT: f64 = f64::INFINITY;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Continuous,
    Binary,
    /// By how much a rule is broken.
    Breach,
}

struct Variable {
    kind: Kind,
    cost: f64,
    low: f64,
    high: f64,
}

/// What is done with the binary columns.
#[derive(Clone, Copy)]
pub enum Integers<'a> {
    /// At these values, by column.
    Fixed(&'a [f64]),
    Relaxed,
    Searched {
        start: &'a [f64],
        gap: f64,
        /// The most of branch and bound.
        nodes: u32,
    },
}

pub struct Solution {
    pub values: Vec<f64>,
    pub objective: f64,
    pub lower_bound: f64,
    /// Whether the search used up its nodes.
    pub ran_out: bool,
}

#[derive(Default)]
pub struct Milp {
    /// By column, the incumbent's value of each binary.
    pub start: Vec<f64>,
    /// Breaches have weights that hurt the solver's accuracy, so they are left out unless rules conflict.
    pub rules_may_break: bool,
    variables: Vec<Variable>,
    rows: Vec<(f64, Terms, f64)>,
}

impl Milp {
    fn add(&mut self, variable: Variable, start: f64) -> Column {
        self.variables.push(variable);
        self.start.push(start);
        self.variables.len() - 1
    }

    pub fn column(&mut self, cost: f64, low: f64, high: f64) -> Column {
        self.add(Variable { kind: Kind::Continuous, cost, low, high }, 0.0)
    }

    /// One that is not `free` keeps its `start`.
    pub fn binary(&mut self, cost: f64, start: bool, free: bool) -> Column {
        let start = f64::from(u8::from(start));
        let (kind, low, high) = if free { (Kind::Binary, 0.0, 1.0) } else { (Kind::Continuous, start, start) };
        self.add(Variable { kind, cost, low, high }, start)
    }

    pub fn breach(&mut self, weight: f64) -> Column {
        self.add(Variable { kind: Kind::Breach, cost: weight, low: 0.0, high: NO_LIMIT }, 0.0)
    }

    pub fn add_cost(&mut self, column: Column, cost: f64) {
        self.variables[column].cost += cost;
    }

    /// A column may be named more than once.
    pub fn row(&mut self, low: f64, mut terms: Terms, high: f64) {
        terms.sort_by_key(|term| term.0);
        let sums = terms.chunk_by(|a, b| a.0 == b.0).map(|same| (same[0].0, same.iter().map(|term| term.1).sum()));
        self.rows.push((low, sums.filter(|term: &(Column, f64)| term.1.abs() > 1e-9).collect(), high));
    }

    pub fn at_most(&mut self, terms: Terms, high: f64) {
        self.row(-NO_LIMIT, terms, high);
    }

    /// `None` if there is no solution, or HiGHS cannot find one.
    pub fn solve(&self, integers: Integers) -> Option<Solution> {
        let (mut problem, mut has_integers) = (RowProblem::default(), false);
        let add_column = |(index, &Variable { kind, cost, low, high }): (usize, &Variable)| match (kind, integers) {
            (Kind::Breach, _) if !self.rules_may_break => problem.add_column(0.0, 0.0..=0.0),
            (Kind::Binary, Integers::Fixed(values)) => {
                problem.add_column(cost, values[index].round()..=values[index].round())
            }
            (Kind::Binary, Integers::Searched { .. }) => {
                has_integers = true;
                problem.add_integer_column(cost, low..=high)
            }
            _ => problem.add_column(cost, low..=high),
        };
        let columns: Vec<highs::Col> = self.variables.iter().enumerate().map(add_column).collect();
        for (low, terms, high) in &self.rows {
            problem.add_row(*low..=*high, terms.iter().map(|&(column, weight)| (columns[column], weight)));
        }
        let mut model = problem.try_optimise(Sense::Minimise).ok()?;
        model.try_set_option("threads", 1).ok()?;
        if let Integers::Searched { start, gap, nodes } = integers {
            model.try_set_option("mip_max_nodes", nodes as i32).ok()?;
            model.try_set_option("mip_rel_gap", gap).ok()?;
            // Columns added since are breaches of lines, which the start does not overload.
            let start: Vec<f64> = start.iter().copied().chain(std::iter::repeat(0.0)).take(columns.len()).collect();
            model.try_set_solution(Some(&start), None, None, None).ok()?;
        }
        let solved = model.try_solve().ok()?;
        let ran_out = solved.status() == HighsModelStatus::ReachedSolutionLimit;
        if !ran_out && solved.status() != HighsModelStatus::Optimal {
            return None;
        }
        let objective = solved.objective_value();
        let lower_bound = if has_integers { solved.double_info_value(c"mip_dual_bound").ok()? } else { objective };
        Some(Solution { values: solved.get_solution().columns().to_vec(), objective, lower_bound, ran_out })
            .filter(|found| found.objective.is_finite())
    }
}
