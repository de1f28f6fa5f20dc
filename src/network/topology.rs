//! The network with a given set of lines out of service.

use std::cell::RefCell;
use std::sync::{Arc, OnceLock, RwLock};

use petgraph::unionfind::UnionFind;

use super::Nodes;
use super::contingency::Outages;
use super::factor::Factor;
use super::screen::Screen;
use crate::model::{BASE_MVA, BusId, InterfaceId, LineId, LineKind, NetworkModel, RangeMw, System, UNLIMITED};

/// PTDFs smaller than this are rounding.
const NEGLIGIBLE_PTDF: f64 = 1e-11;

/// Bounds the spread of a mesh's susceptances, and with it the flows that circulate between a line and its link.
const STIFFEST_MESH_MW: f64 = 1e4;

/// A solve mostly waits for the factors' indices, so this many take little longer than one.
pub const HOURS_SOLVED_TOGETHER: usize = 4;

thread_local! {
    static ANGLES: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) };
}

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

    fn flows_from_shifts(&self) -> Vec<f64> {
        let mut injection_mw = vec![0.0; self.bus_count];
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

    /// Sets the flow of each of [`Self::ac_lines`], phase shifts included, and leaves other lines alone.
    /// Injections are by bus or by node, and include what links bring and take.
    /// An island's imbalance lands on its first bus.
    pub fn fill_flows(&self, injection_mw: &[f64], flow_mw: &mut [f64]) {
        self.fill_flows_together(&mut [(injection_mw, flow_mw)]);
    }

    /// As `fill_flows` for each pair of injections and flows, in less time and to the same last digit.
    pub fn fill_all_flows(&self, hours: &mut [(&[f64], &mut [f64])]) {
        let (groups, rest) = hours.as_chunks_mut::<HOURS_SOLVED_TOGETHER>();
        groups.iter_mut().for_each(|group| self.fill_flows_together(group));
        rest.iter_mut().for_each(|(injection_mw, flow_mw)| self.fill_flows(injection_mw, flow_mw));
    }

    fn fill_flows_together<const COUNT: usize>(&self, hours: &mut [(&[f64], &mut [f64]); COUNT]) {
        if self.branches.is_empty() {
            return;
        }
        let injections = hours.each_ref().map(|hour| hour.0);
        self.with_angles(
            |right_sides: &mut [[f64; COUNT]]| {
                for (side, injection_mw) in injections.into_iter().enumerate() {
                    right_sides.iter_mut().zip(injection_mw).for_each(|(own, &mw)| own[side] = mw);
                    let meters = injection_mw.iter().enumerate().skip(self.bus_count);
                    meters.for_each(|(meter, mw)| right_sides[self.nodes.bus_of(BusId(meter)).0][side] += mw);
                }
            },
            |angle_rad| {
                for &Branch { line, from, to, mw_per_radian, .. } in &self.branches {
                    let (from_rad, to_rad, shift_mw) = (angle_rad[from], angle_rad[to], self.shift_flow_mw[line.0]);
                    for (side, (_, flow_mw)) in hours.iter_mut().enumerate() {
                        flow_mw[line.0] = mw_per_radian * (from_rad[side] - to_rad[side]) + shift_mw;
                    }
                }
            },
        );
    }

    /// The flow that phase shifters drive through a line when nothing is injected.
    pub fn shift_flow_mw(&self, line: LineId) -> f64 {
        self.shift_flow_mw[line.0]
    }

    /// The line's PTDFs: by node, its flow for each MW injected there and taken at the island's first bus. All are 0
    /// unless the line is one of [`Self::ac_lines`].
    pub fn ptdf(&self, line: LineId) -> &[f64] {
        self.rows[line.0].get_or_init(|| self.factors_of(&[(line, 1.0)]).0)
    }

    /// The PTDFs of a weighted sum of flows on AC lines, and that sum when nothing is injected.
    pub(super) fn factors_of(&self, terms: &[(LineId, f64)]) -> (Vec<f64>, f64) {
        let mut shift_mw = 0.0;
        let inject = |right_side: &mut [[f64; 1]]| {
            for (branch, weight) in terms.iter().filter_map(|term| Some((self.branch_of_line[term.0.0]?, term.1))) {
                right_side[branch.from][0] += weight * branch.mw_per_radian;
                right_side[branch.to][0] -= weight * branch.mw_per_radian;
                shift_mw += weight * self.shift_flow_mw[branch.line.0];
            }
        };
        let cleaned = |value: f64| if value.abs() < NEGLIGIBLE_PTDF { 0.0 } else { value };
        let buses = (0..self.nodes.count()).map(|node| self.nodes.bus_of(BusId(node)));
        (self.with_angles(inject, |angles| buses.map(|bus| cleaned(angles[bus.0][0])).collect()), shift_mw)
    }

    pub(super) fn interface_factors(&self, system: &System, id: InterfaceId) -> (&[f64], f64) {
        let (ptdf, shift_mw) = self.interface_rows[id.0].get_or_init(|| {
            let interface = &system.interfaces[id.0];
            let (mut ptdf, shift_mw) = self.factors_of(&interface.lines);
            interface.units.iter().for_each(|&(unit, weight)| ptdf[self.nodes.of_unit(unit).0] += weight);
            for &(link, weight) in interface.lines.iter().filter(|term| system.is_link(&system.lines[term.0.0])) {
                // What is sent is a negative injection at its meter.
                [1.0, -1.0].into_iter().for_each(|way| ptdf[self.nodes.ends(link, way)[0].0] -= way * weight);
            }
            (ptdf, shift_mw)
        });
        (ptdf, *shift_mw)
    }

    /// By line, the flow for each MW injected at `node`: the same factors as [`Self::ptdf`], across.
    pub fn flows_per_mw(&self, node: BusId) -> &[f64] {
        let bus = self.nodes.bus_of(node).0;
        self.columns[bus].get_or_init(|| {
            let mut flow_mw = vec![0.0; self.line_count()];
            self.fill_flows_per_mw(&[(bus, 1.0)], &mut flow_mw);
            flow_mw
        })
    }

    /// Sets the flows on AC lines that `injections` at a few buses drive, phase shifts apart.
    pub(super) fn fill_flows_per_mw(&self, injections: &[(usize, f64)], flow_mw: &mut [f64]) {
        self.with_angles(
            |right_side: &mut [[f64; 1]]| injections.iter().for_each(|&(bus, mw)| right_side[bus][0] += mw),
            |angles| {
                for branch in &self.branches {
                    flow_mw[branch.line.0] = branch.mw_per_radian * (angles[branch.from][0] - angles[branch.to][0]);
                }
            },
        );
    }

    fn with_angles<T, const COUNT: usize>(
        &self,
        inject: impl FnOnce(&mut [[f64; COUNT]]),
        read: impl FnOnce(&[[f64; COUNT]]) -> T,
    ) -> T {
        let buses = self.bus_count;
        ANGLES.with_borrow_mut(|memory| {
            memory.clear();
            memory.resize(2 * COUNT * buses, 0.0);
            let (angles, work) = memory.as_chunks_mut().0.split_at_mut(buses);
            if let Some(factor) = &self.factor {
                inject(angles);
                self.references.iter().for_each(|&bus| angles[bus] = [0.0; COUNT]);
                factor.solve(angles, work);
            }
            read(angles)
        })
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
