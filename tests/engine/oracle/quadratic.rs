//! A convex quadratic program, solved by Clarabel's interior-point method.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};

pub type Terms = Vec<(usize, f64)>;

#[derive(Clone, Default)]
pub struct Program {
    pub constant: f64,
    pub linear: Vec<f64>,
    pub quadratic: Vec<f64>,
    equations: Vec<(Terms, f64)>,
    ceilings: Vec<(Terms, f64)>,
}

impl Program {
    pub fn variable(&mut self, cost: f64, low: f64, high: f64) -> usize {
        let index = self.linear.len();
        self.linear.push(cost);
        self.quadratic.push(0.0);
        if low == high {
            self.equal(vec![(index, 1.0)], low);
        } else {
            self.at_most(vec![(index, -1.0)], Some(-low));
            self.at_most(vec![(index, 1.0)], Some(high));
        }
        index
    }

    pub fn equal(&mut self, terms: Terms, value: f64) {
        self.equations.push((terms, value));
    }

    pub fn at_most(&mut self, terms: Terms, ceiling: Option<f64>) {
        self.ceilings.extend(ceiling.filter(|ceiling| ceiling.is_finite()).map(|ceiling| (terms, ceiling)));
    }

    /// The least cost and the values that give it, or `None` if nothing is feasible.
    pub fn solve(&self) -> Option<(f64, Vec<f64>)> {
        let (count, rows) = (self.linear.len(), || self.equations.iter().chain(&self.ceilings));
        let entries = rows().enumerate().flat_map(|(row, (terms, _))| terms.iter().map(move |term| (row, *term)));
        let (row_of, (column_of, weights)): (Vec<_>, (Vec<_>, Vec<_>)) = entries.unzip();
        let matrix = CscMatrix::new_from_triplets(rows().count(), count, row_of, column_of, weights);
        let curvature = self.quadratic.iter().map(|quadratic| 2.0 * quadratic).collect();
        let hessian = CscMatrix::new_from_triplets(count, count, (0..count).collect(), (0..count).collect(), curvature);
        let sides: Vec<f64> = rows().map(|row| row.1).collect();
        let cones =
            [SupportedConeT::ZeroConeT(self.equations.len()), SupportedConeT::NonnegativeConeT(self.ceilings.len())];
        let settings = DefaultSettings { verbose: false, tol_gap_rel: 1e-10, tol_feas: 1e-10, ..Default::default() };
        let mut solver = DefaultSolver::new(&hessian, &self.linear, &matrix, &sides, &cones, settings).unwrap();
        solver.solve();
        match solver.solution.status {
            SolverStatus::Solved | SolverStatus::AlmostSolved => {
                Some((self.constant + solver.solution.obj_val, solver.solution.x))
            }
            SolverStatus::PrimalInfeasible | SolverStatus::AlmostPrimalInfeasible => None,
            status => panic!("Clarabel ended with {status:?}"),
        }
    }
}
