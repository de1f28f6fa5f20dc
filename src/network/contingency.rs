//! Flows after the loss of lines, without factorising again.
//!
//! Losing lines `L` is the same, for all others, as sending `t = (I − H)⁻¹ f_L` between their ends, `H` being their
//! own flows for each MW so sent. A line's LODFs are its flows for each MW sent, times `(I − H)⁻¹`.

use std::sync::OnceLock;

use petgraph::graph::UnGraph;
use petgraph::unionfind::UnionFind;
use petgraph::visit::EdgeRef;

use super::factor::Factor;
use super::topology::{Branch, Topology};
use crate::model::{Contingency, ContingencyId, LineId};

/// Past this, negative reactances cancel after the loss, and flows have no one value.
const LARGEST_GAIN: f64 = 1e11;

/// A contingency that leaves every island whole.
pub(super) struct Outage {
    /// Those of its lines that are in service.
    pub lost: Vec<Branch>,
    /// `(I − H)⁻¹`, by rows.
    gains: Vec<f64>,
}

impl Outage {
    pub fn takes(&self, line: LineId) -> bool {
        self.lost.iter().any(|branch| branch.line == line)
    }

    /// For each lost line, the share of its flow that another takes up, given that one's flow for each MW sent
    /// between the ends of each.
    pub fn lodfs(&self, flow_per_mw: impl Fn(usize) -> f64) -> impl Iterator<Item = (&Branch, f64)> {
        let count = self.lost.len();
        let lodf = move |lost: usize| (0..count).map(|sent| flow_per_mw(sent) * self.gains[sent * count + lost]).sum();
        self.lost.iter().zip((0..count).map(lodf))
    }

    /// For the line that has these PTDFs.
    pub fn lodfs_by_ptdf(&self, ptdf: &[f64]) -> impl Iterator<Item = (&Branch, f64)> {
        self.lodfs(|sent| ptdf[self.lost[sent].from] - ptdf[self.lost[sent].to])
    }
}

/// A line's factors after a contingency, and those after others. Few are ever asked for.
struct Row {
    contingency: ContingencyId,
    ptdf: Vec<f64>,
    shift_mw: f64,
    next: OnceLock<Box<Row>>,
}

/// All is computed when first asked for.
#[derive(Default)]
pub(super) struct Outages {
    /// By contingency, its lines that are in service.
    lost: Vec<Vec<Branch>>,
    outages: Vec<OnceLock<Option<Outage>>>,
    /// By line.
    is_bridge: OnceLock<Vec<bool>>,
    rows: Vec<OnceLock<Box<Row>>>,
}

impl Outages {
    /// `branches` is by line.
    pub fn new(contingencies: &[Contingency], branches: &[Option<Branch>]) -> Self {
        let in_service = |own: &Contingency| own.lines.iter().filter_map(|line| branches[line.0]).collect();
        Outages {
            lost: contingencies.iter().map(in_service).collect(),
            outages: contingencies.iter().map(|_| OnceLock::new()).collect(),
            is_bridge: OnceLock::new(),
            rows: branches.iter().filter(|_| !contingencies.is_empty()).map(|_| OnceLock::new()).collect(),
        }
    }

    pub fn lost(&self) -> &[Vec<Branch>] {
        &self.lost
    }
}

impl Topology {
    /// `None` if the contingency is skipped.
    pub(super) fn outage(&self, contingency: ContingencyId) -> Option<&Outage> {
        let known = self.outages.outages.get(contingency.0)?;
        known.get().map_or_else(|| self.outage_with_transfers(contingency, &mut Vec::new()), Option::as_ref)
    }

    /// Also sets `flows_per_mw`, by lost line and then by line, to the flow for each MW sent between the former's ends.
    pub(super) fn outage_with_transfers(
        &self,
        contingency: ContingencyId,
        flows_per_mw: &mut Vec<f64>,
    ) -> Option<&Outage> {
        let (lost, lines) = (&self.outages.lost[contingency.0], self.line_count());
        let known = &self.outages.outages[contingency.0];
        if lost.is_empty() || known.get().map_or_else(|| self.splits(contingency), Option::is_none) {
            return known.get_or_init(|| None).as_ref();
        }
        flows_per_mw.resize(lost.len() * lines, 0.0);
        for (branch, flows) in lost.iter().zip(flows_per_mw.chunks_exact_mut(lines)) {
            self.fill_flows_per_mw(&[(branch.from, 1.0), (branch.to, -1.0)], flows);
        }
        let left = |own: usize, sent: usize| f64::from(own == sent) - flows_per_mw[sent * lines + lost[own].line.0];
        let outage = || {
            let gains: Vec<f64> = match lost.len() {
                1 => vec![left(0, 0).recip()],
                count => {
                    // The rows of the inverse solve the transpose.
                    let places = (0..count * count).map(|place| (place / count, place % count));
                    let factor = Factor::new(count, places.clone().map(|(own, sent)| (sent, own, left(own, sent))))?;
                    let (mut gains, mut work) =
                        (Vec::from_iter(places.map(|(a, b)| f64::from(a == b))), vec![0.0; count]);
                    gains
                        .chunks_exact_mut(count)
                        .for_each(|row| factor.solve::<1>(row.as_chunks_mut().0, work.as_chunks_mut().0));
                    gains
                }
            };
            gains.iter().all(|gain| gain.abs() < LARGEST_GAIN).then(|| Outage { lost: lost.clone(), gains })
        };
        known.get_or_init(outage).as_ref()
    }

    /// Whether the contingency would split an island.
    pub fn splits(&self, contingency: ContingencyId) -> bool {
        let (lost, is_bridge) =
            (&self.outages.lost[contingency.0], self.outages.is_bridge.get_or_init(|| self.bridges()));
        if lost.len() <= 1 {
            return lost.iter().any(|branch| is_bridge[branch.line.0]);
        }
        let mut joined = UnionFind::new(self.nodes().count());
        let left = self.branches().iter().filter(|branch| lost.iter().all(|own| own.line != branch.line));
        left.for_each(|branch| _ = joined.union(branch.from, branch.to));
        lost.iter().any(|branch| !joined.equiv(branch.from, branch.to))
    }

    /// By line: whether it alone joins its ends.
    fn bridges(&self) -> Vec<bool> {
        let ends = |branch: &Branch| (branch.from.min(branch.to) as u32, branch.from.max(branch.to) as u32);
        let mut sorted = self.branches().to_vec();
        sorted.sort_by_key(ends);
        // The search takes one edge for each corridor, however many circuits that has.
        let corridors: Vec<&[Branch]> = sorted.chunk_by(|a, b| ends(a) == ends(b)).collect();
        let graph = UnGraph::<(), ()>::from_edges(corridors.iter().map(|circuits| ends(&circuits[0])));
        let mut is_bridge = vec![false; self.line_count()];
        for edge in petgraph::algo::bridges::bridges(&graph) {
            if let [only] = corridors[edge.id().index()] {
                is_bridge[only.line.0] = true;
            }
        }
        is_bridge
    }

    /// The PTDFs by node, and the flow from phase shifts. The line and the contingency must both apply.
    pub(super) fn factors_after(&self, line: LineId, contingency: ContingencyId) -> (&[f64], f64) {
        let mut link = &self.outages.rows[line.0];
        loop {
            let row = link.get_or_init(|| {
                let lodfs = self.outage(contingency).into_iter().flat_map(|own| own.lodfs_by_ptdf(self.ptdf(line)));
                let terms = Vec::from_iter(lodfs.map(|(lost, lodf)| (lost.line, lodf)).chain([(line, 1.0)]));
                let (ptdf, shift_mw) = self.factors_of(&terms);
                Box::new(Row { contingency, ptdf, shift_mw, next: OnceLock::new() })
            });
            if row.contingency == contingency {
                return (&row.ptdf, row.shift_mw);
            }
            link = &row.next;
        }
    }
}
