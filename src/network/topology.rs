//! The network with a given set of lines out of service.

use std::cell::RefCell;
use std::sync::{Arc, OnceLock};

use petgraph::unionfind::UnionFind;
use sprs::TriMat;

use super::factor::Factor;
use crate::model::{BASE_MVA, BusId, Line, LineId, LineKind, NetworkModel, System};

/// PTDFs smaller than this are rounding.
const NEGLIGIBLE_PTDF: f64 = 1e-11;

thread_local! {
    static ANGLES: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) };
}

struct Branch {
    line: LineId,
    from: usize,
    to: usize,
    mw_per_radian: f64,
    shift_rad: f64,
}

/// An *island* is a set of buses joined by AC lines, which balances as one; links carry power between islands or
/// beside lines. So under `transport` every bus is an island, and under `copperplate` there is one and no line.
pub struct Topology {
    island_of_bus: Vec<usize>,
    island_count: usize,
    /// Islands joined by links share a pool.
    pool_of_bus: Vec<usize>,
    links: Vec<LineId>,
    branches: Vec<Branch>,
    branch_of_line: Vec<Option<usize>>,
    /// One bus of each island, whose angle is 0.
    references: Vec<usize>,
    factor: Option<Factor>,
    shift_flow_mw: Vec<f64>,
    ac_ranges_mw: Vec<(f64, f64)>,
    rows: Vec<OnceLock<Vec<f64>>>,
    columns: Vec<OnceLock<Vec<f64>>>,
}

impl Topology {
    /// `out` says, by line, which are out of service; lines past its end are in service.
    pub fn new(system: &System, out: &[bool]) -> Self {
        let (buses, model) = (system.buses.len(), system.settings.network.model);
        let (mut links, mut branches) = (Vec::new(), Vec::new());
        let mut branch_of_line = vec![None; system.lines.len()];
        for (index, line) in system.lines.iter().enumerate().filter(|&(index, _)| out.get(index) != Some(&true)) {
            match (model, line.kind) {
                (NetworkModel::Copperplate, _) => {}
                (NetworkModel::Dc, LineKind::Ac { reactance_pu, shift_deg }) => {
                    branch_of_line[index] = Some(branches.len());
                    branches.push(Branch {
                        line: LineId(index),
                        from: line.from.0,
                        to: line.to.0,
                        mw_per_radian: BASE_MVA / reactance_pu,
                        shift_rad: shift_deg.to_radians(),
                    });
                }
                _ => links.push(LineId(index)),
            }
        }
        let mut joined = UnionFind::new(buses);
        if model == NetworkModel::Copperplate {
            (1..buses).for_each(|bus| _ = joined.union(0, bus));
        }
        branches.iter().for_each(|branch| _ = joined.union(branch.from, branch.to));
        let (island_of_bus, references) = number_groups(&joined);
        links.iter().map(|link| &system.lines[link.0]).for_each(|link| _ = joined.union(link.from.0, link.to.0));
        let range_mw = |(line, branch): (&Line, &Option<usize>)| {
            if branch.is_some() { line.flow_range_mw() } else { (f64::NEG_INFINITY, f64::INFINITY) }
        };
        let mut topology = Topology {
            ac_ranges_mw: system.lines.iter().zip(&branch_of_line).map(range_mw).collect(),
            island_of_bus,
            island_count: references.len(),
            pool_of_bus: number_groups(&joined).0,
            links,
            factor: factorise(buses, &branches, &references),
            rows: branches.iter().map(|_| OnceLock::new()).collect(),
            columns: (0..buses).map(|_| OnceLock::new()).collect(),
            shift_flow_mw: vec![0.0; system.lines.len()],
            branches,
            branch_of_line,
            references,
        };
        topology.shift_flow_mw = topology.flows_from_shifts();
        topology
    }

    fn flows_from_shifts(&self) -> Vec<f64> {
        let mut injection_mw = vec![0.0; self.island_of_bus.len()];
        for branch in &self.branches {
            injection_mw[branch.from] += branch.mw_per_radian * branch.shift_rad;
            injection_mw[branch.to] -= branch.mw_per_radian * branch.shift_rad;
        }
        let mut flow_mw = vec![0.0; self.branch_of_line.len()];
        self.fill_flows(&injection_mw, &mut flow_mw);
        for branch in &self.branches {
            flow_mw[branch.line.0] -= branch.mw_per_radian * branch.shift_rad;
        }
        flow_mw
    }

    /// Whether negative reactances cancel so that flows have no one value. Lines then carry nothing.
    pub fn is_singular(&self) -> bool {
        self.factor.is_none()
    }

    pub fn island_count(&self) -> usize {
        self.island_count
    }

    pub fn island_of(&self, bus: BusId) -> usize {
        self.island_of_bus[bus.0]
    }

    /// Buses that can reach each other over lines or links share a pool. Pools are numbered from 0.
    pub fn pool_of(&self, bus: BusId) -> usize {
        self.pool_of_bus[bus.0]
    }

    /// The lines in service whose flow is chosen.
    pub fn links(&self) -> &[LineId] {
        &self.links
    }

    /// The lines in service whose flow follows from the injections.
    pub fn ac_lines(&self) -> impl ExactSizeIterator<Item = LineId> {
        self.branches.iter().map(|branch| branch.line)
    }

    /// By line. Only [`Self::ac_lines`] have limits here.
    pub(super) fn ac_ranges_mw(&self) -> &[(f64, f64)] {
        &self.ac_ranges_mw
    }

    pub fn is_ac(&self, line: LineId) -> bool {
        self.branch_of_line[line.0].is_some()
    }

    /// Sets the flow of each of [`Self::ac_lines`], phase shifts included, and leaves other lines alone.
    /// Injections include what links bring and take. An island's imbalance lands on its first bus.
    pub fn fill_flows(&self, injection_mw: &[f64], flow_mw: &mut [f64]) {
        if self.branches.is_empty() {
            return;
        }
        self.with_angles(
            |right_side| right_side.copy_from_slice(injection_mw),
            |angle_rad| {
                for branch in &self.branches {
                    let drop_rad = angle_rad[branch.from] - angle_rad[branch.to];
                    flow_mw[branch.line.0] = branch.mw_per_radian * drop_rad + self.shift_flow_mw[branch.line.0];
                }
            },
        );
    }

    /// The flow that phase shifters drive through a line when nothing is injected.
    pub fn shift_flow_mw(&self, line: LineId) -> f64 {
        self.shift_flow_mw[line.0]
    }

    /// The line's PTDFs: by bus, its flow for each MW injected there and taken at the island's first bus. It is computed
    /// when first asked for. Empty unless the line is one of [`Self::ac_lines`].
    pub fn ptdf(&self, line: LineId) -> &[f64] {
        let Some(index) = self.branch_of_line[line.0] else { return &[] };
        let branch = &self.branches[index];
        self.rows[index].get_or_init(|| {
            let inject = |right_side: &mut [f64]| {
                right_side[branch.from] += branch.mw_per_radian;
                right_side[branch.to] -= branch.mw_per_radian;
            };
            let cleaned = |&value: &f64| if value.abs() < NEGLIGIBLE_PTDF { 0.0 } else { value };
            self.with_angles(inject, |angles| angles.iter().map(cleaned).collect())
        })
    }

    /// By line, the flow for each MW injected at `bus`: the same factors as [`Self::ptdf`], across.
    pub fn flows_per_mw(&self, bus: BusId) -> &[f64] {
        self.columns[bus.0].get_or_init(|| {
            let mut flow_mw = vec![0.0; self.branch_of_line.len()];
            self.with_angles(
                |right_side| right_side[bus.0] = 1.0,
                |angles| {
                    for branch in &self.branches {
                        flow_mw[branch.line.0] = branch.mw_per_radian * (angles[branch.from] - angles[branch.to]);
                    }
                },
            );
            flow_mw
        })
    }

    fn with_angles<T>(&self, inject: impl FnOnce(&mut [f64]), read: impl FnOnce(&[f64]) -> T) -> T {
        let buses = self.island_of_bus.len();
        ANGLES.with_borrow_mut(|memory| {
            memory.clear();
            memory.resize(2 * buses, 0.0);
            let (angles, work) = memory.split_at_mut(buses);
            if let Some(factor) = &self.factor {
                inject(angles);
                self.references.iter().for_each(|&bus| angles[bus] = 0.0);
                factor.solve(angles, work);
            }
            read(angles)
        })
    }
}

/// Each member's group, numbered in order of first members, and those first members.
fn number_groups(joined: &UnionFind<usize>) -> (Vec<usize>, Vec<usize>) {
    let mut group_of_root = vec![None; joined.len()];
    let mut firsts = Vec::new();
    let mut number = |member: usize| {
        *group_of_root[joined.find(member)].get_or_insert_with(|| {
            firsts.push(member);
            firsts.len() - 1
        })
    };
    ((0..joined.len()).map(&mut number).collect(), firsts)
}

/// Factorises the susceptance matrix, with the row and column of each reference bus replaced by the identity's.
fn factorise(buses: usize, branches: &[Branch], references: &[usize]) -> Option<Factor> {
    if branches.is_empty() {
        return Some(Factor::default());
    }
    let mut is_reference = vec![false; buses];
    let mut matrix = TriMat::new((buses, buses));
    for &bus in references {
        is_reference[bus] = true;
        matrix.add_triplet(bus, bus, 1.0);
    }
    for &Branch { from, to, mw_per_radian, .. } in branches {
        for (row, column, sign) in [(from, from, 1.0), (to, to, 1.0), (from, to, -1.0), (to, from, -1.0)] {
            if !is_reference[row] && !is_reference[column] {
                matrix.add_triplet(row, column, sign * mw_per_radian);
            }
        }
    }
    Factor::new(&matrix.to_csc())
}

/// The topologies met lately, so that each is factorised once and memory stays bounded.
#[derive(Default)]
pub struct Topologies {
    /// Most recently used first.
    recent: Vec<(Vec<bool>, Arc<Topology>)>,
}

impl Topologies {
    const KEPT: usize = 8;

    /// `out` is as for [`Topology::new`].
    pub fn get(&mut self, system: &System, out: &[bool]) -> Arc<Topology> {
        let place = self.recent.iter().position(|(known, _)| known == out).unwrap_or_else(|| {
            self.recent.truncate(Self::KEPT - 1);
            self.recent.push((out.to_vec(), Arc::new(Topology::new(system, out))));
            self.recent.len() - 1
        });
        self.recent[..=place].rotate_right(1);
        Arc::clone(&self.recent[0].1)
    }
}
