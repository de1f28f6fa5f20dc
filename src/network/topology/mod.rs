//! The network with a given set of lines out of service.

mod flows;

use std::sync::{Arc, OnceLock, RwLock};

use petgraph::unionfind::UnionFind;

pub use flows::HOURS_SOLVED_TOGETHER;

use super::Nodes;
use super::contingency::Outages;
use super::factor::Factor;
use super::screen::Screen;
use crate::model::{BASE_MVA, BusId, LineId, LineKind, NetworkModel, RangeMw, System, UNLIMITED};

/// Bounds the spread of a mesh's susceptances, and with it the flows that circulate between a line and its link.
const STIFFEST_MESH_MW: f64 = 1e4;

#[derive(Clone, Copy)]
pub(super) struct Branch {
    pub line: LineId,
    pub from: usize,
    pub to: usize,
    mw_per_radian: f64,
    shift_rad: f64,
}

/// An *island* is a set of buses joined by AC lines, which balances as one; links carry power between islands or
/// beside lines. So under `transport` every bus is an island, and under `copperplate` there is one and no line.
pub struct Topology {
    nodes: Nodes,
    bus_count: usize,
    /// By node, as the next but one.
    island_of_bus: Vec<usize>,
    island_count: usize,
    /// Islands joined by links share a pool.
    pool_of_bus: Vec<usize>,
    links: Vec<LineId>,
    branches: Vec<Branch>,
    branch_of_line: Vec<Option<Branch>>,
    /// One bus of each island, whose angle is 0.
    references: Vec<usize>,
    factor: Option<Factor>,
    shift_flow_mw: Vec<f64>,
    lowest_ranges_mw: Vec<RangeMw>,
    rerated_lines: Vec<LineId>,
    /// PTDFs by line, by bus and by interface, each computed when first asked for.
    rows: Vec<OnceLock<Vec<f64>>>,
    columns: Vec<OnceLock<Vec<f64>>>,
    interface_rows: Vec<OnceLock<(Vec<f64>, f64)>>,
    pub(super) outages: Outages,
    pub(super) screen: RwLock<Screen>,
    mesh: OnceLock<Option<Box<Topology>>>,
}

impl Topology {
    /// `out` says, by line, which are out of service; lines past its end are in service.
    pub fn new(system: &System, out: &[bool]) -> Self {
        let model = system.settings.network.model;
        let (mut links, mut branch_of_line) = (Vec::new(), vec![None; system.lines.len()]);
        for (index, line) in system.lines.iter().enumerate().filter(|&(index, _)| out.get(index) != Some(&true)) {
            match (model, line.kind) {
                (NetworkModel::Copperplate, _) => {}
                (NetworkModel::Dc, LineKind::Ac { reactance_pu, shift_deg }) => {
                    branch_of_line[index] = Some(Branch {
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
        Self::of_lines(system, links, branch_of_line)
    }

    fn of_lines(system: &System, links: Vec<LineId>, branch_of_line: Vec<Option<Branch>>) -> Self {
        let (buses, model) = (system.buses.len(), system.settings.network.model);
        let branches: Vec<Branch> = branch_of_line.iter().flatten().copied().collect();
        let nodes = Nodes::new(system, |line| system.is_link(&system.lines[line.0]));
        let mut joined = UnionFind::new(nodes.count());
        (buses..nodes.count()).for_each(|meter| _ = joined.union(nodes.bus_of(BusId(meter)).0, meter));
        if model == NetworkModel::Copperplate {
            (1..buses).for_each(|bus| _ = joined.union(0, bus));
        }
        branches.iter().for_each(|branch| _ = joined.union(branch.from, branch.to));
        let (island_of_bus, references) = number_groups(&joined);
        links.iter().map(|link| &system.lines[link.0]).for_each(|link| _ = joined.union(link.from.0, link.to.0));
        let range_mw = |branch: &Option<Branch>| {
            branch.map_or(UNLIMITED, |own| system.lines[own.line.0].lowest_rating().normal_mw)
        };
        let is_rerated = |line: &LineId| system.lines[line.0].changing_limit_mw.is_some();
        let mut topology = Topology {
            lowest_ranges_mw: branch_of_line.iter().map(range_mw).collect(),
            rerated_lines: (0..system.lines.len()).map(LineId).filter(is_rerated).collect(),
            interface_rows: system.applied_interfaces().iter().map(|_| OnceLock::new()).collect(),
            outages: Outages::new(system.applied_contingencies(), &branch_of_line),
            screen: RwLock::default(),
            mesh: OnceLock::new(),
            nodes,
            bus_count: buses,
            island_of_bus,
            island_count: references.len(),
            pool_of_bus: number_groups(&joined).0,
            links,
            factor: factorise(buses, &branches, &references),
            rows: system.lines.iter().map(|_| OnceLock::new()).collect(),
            columns: (0..buses).map(|_| OnceLock::new()).collect(),
            shift_flow_mw: vec![0.0; system.lines.len()],
            branches,
            branch_of_line,
            references,
        };
        topology.shift_flow_mw = topology.flows_from_shifts();
        topology
    }

    /// Where there are only links: the same network with its free links as AC lines, each as stiff as it is large.
    ///
    /// Those balance as one island, and few are ever overloaded. Give each that is a link beside it, whose flow counts
    /// in the same limit, and the optimum and its prices are those of the links alone: prices can then differ only
    /// across such lines. So a program needs a few rows, in place of one for each bus.
    pub fn as_mesh(&self, system: &System) -> Option<&Topology> {
        let mesh = self.mesh.get_or_init(|| {
            let is_metered = |link: LineId| self.nodes.ends(link, 1.0)[0] != system.lines[link.0].from;
            let (free, others): (Vec<LineId>, _) =
                self.links.iter().partition(|&&link| system.lines[link.0].is_free() && !is_metered(link));
            let mut branch_of_line = vec![None; system.lines.len()];
            for &line in &free {
                let (own, (low_mw, high_mw)) = (&system.lines[line.0], system.lines[line.0].lowest_rating().normal_mw);
                let mw_per_radian = (0.5 * (high_mw - low_mw)).clamp(1.0, STIFFEST_MESH_MW);
                branch_of_line[line.0] =
                    Some(Branch { line, from: own.from.0, to: own.to.0, mw_per_radian, shift_rad: 0.0 });
            }
            (self.branches.is_empty() && !free.is_empty())
                .then(|| Box::new(Self::of_lines(system, others, branch_of_line)))
        });
        mesh.as_deref()
    }

    /// Whether negative reactances cancel so that flows have no one value. Lines then carry nothing.
    pub fn is_singular(&self) -> bool {
        self.factor.is_none()
    }

    pub fn nodes(&self) -> &Nodes {
        &self.nodes
    }

    pub(super) fn branches(&self) -> &[Branch] {
        &self.branches
    }

    pub(super) fn line_count(&self) -> usize {
        self.branch_of_line.len()
    }

    pub fn island_count(&self) -> usize {
        self.island_count
    }

    pub fn island_of(&self, bus: BusId) -> usize {
        self.island_of_bus[bus.0]
    }

    /// By node.
    pub fn islands(&self) -> &[usize] {
        &self.island_of_bus
    }

    /// By node.
    pub fn pools(&self) -> &[usize] {
        &self.pool_of_bus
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

    /// By line, the narrowest of the horizon. Only [`Self::ac_lines`] have limits here.
    pub(super) fn lowest_ranges_mw(&self) -> &[RangeMw] {
        &self.lowest_ranges_mw
    }

    /// The lines whose limits change by the hour.
    pub(super) fn rerated_lines(&self) -> &[LineId] {
        &self.rerated_lines
    }

    pub fn is_ac(&self, line: LineId) -> bool {
        self.branch_of_line[line.0].is_some()
    }
}

/// Adds each node's value to the sum of its island or pool.
pub fn add_by_group(groups: &[usize], values: impl Iterator<Item = f64>, sums: &mut [f64]) {
    // Neighbours mostly share a group, and a sum that stays in a register is added to sooner.
    let Some((mut last, mut sum)) = groups.first().map(|&group| (group, sums[group])) else { return };
    for (&group, value) in groups.iter().zip(values) {
        if group != last {
            sums[last] = sum;
            (last, sum) = (group, sums[group]);
        }
        sum += value;
    }
    sums[last] = sum;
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
    let mut entries = Vec::new();
    for &bus in references {
        is_reference[bus] = true;
        entries.push((bus, bus, 1.0));
    }
    for &Branch { from, to, mw_per_radian, .. } in branches {
        for (row, column, sign) in [(from, from, 1.0), (to, to, 1.0), (from, to, -1.0), (to, from, -1.0)] {
            if !is_reference[row] && !is_reference[column] {
                entries.push((row, column, sign * mw_per_radian));
            }
        }
    }
    Factor::new(buses, entries)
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
