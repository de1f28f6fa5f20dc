//! Sets of islands whose links cannot carry away their surplus, found by a maximum flow.

use petgraph::unionfind::UnionFind;

use super::{Flowgate, GridHour};

const NEGLIGIBLE_MW: f64 = 1e-6;

struct Arc {
    to: usize,
    room_mw: f64,
}

impl GridHour<'_> {
    /// The most that links can carry out of the islands marked `inside`.
    pub fn export_limit_mw(self, inside: &[bool]) -> f64 {
        let limits = self.topology.links().iter().map(|&link| {
            let line = &self.system.lines[link.0];
            match [line.from, line.to].map(|bus| inside[self.topology.island_of(bus)]) {
                [true, false] => self.range_mw(Flowgate::Line(link)).1,
                [false, true] => -self.range_mw(Flowgate::Line(link)).0,
                _ => 0.0,
            }
        });
        limits.sum()
    }

    /// Each set is marked by island, and is joined by links. `surplus_mw` is by island and adds up to zero in each
    /// pool; it is left as what could not be moved.
    pub fn bottlenecks(self, surplus_mw: &mut [f64]) -> Vec<Vec<bool>> {
        // Arcs come in pairs: each is the reverse of its neighbour.
        let (mut arcs, mut leaving) = (Vec::new(), vec![Vec::new(); surplus_mw.len()]);
        for line in self.topology.links().iter().map(|link| &self.system.lines[link.0]) {
            let [from, to] = [line.from, line.to].map(|bus| self.topology.island_of(bus));
            let (low_mw, high_mw) = line.rating(self.hour).normal_mw;
            leaving[from].push(arcs.len());
            leaving[to].push(arcs.len() + 1);
            arcs.extend([Arc { to, room_mw: high_mw }, Arc { to: from, room_mw: -low_mw }]);
        }
        let trapped = loop {
            let (order, reached_by) = search(&arcs, &leaving, surplus_mw);
            let short: Vec<usize> =
                order.iter().copied().filter(|&island| surplus_mw[island] < -NEGLIGIBLE_MW).collect();
            if short.is_empty() {
                break order;
            }
            short.into_iter().for_each(|island| supply(island, &reached_by, &mut arcs, surplus_mw));
        };
        let mut is_trapped = vec![false; surplus_mw.len()];
        trapped.iter().for_each(|&island| is_trapped[island] = true);
        let mut joined = UnionFind::new(surplus_mw.len());
        for pair in arcs.chunks_exact(2).filter(|pair| is_trapped[pair[0].to] && is_trapped[pair[1].to]) {
            joined.union(pair[0].to, pair[1].to);
        }
        let roots = trapped.into_iter().filter(|&island| joined.find(island) == island);
        roots.map(|root| (0..surplus_mw.len()).map(|island| joined.equiv(island, root)).collect()).collect()
    }
}

/// The islands that a surplus can still reach, nearest first, and the arc by which each was reached.
fn search(arcs: &[Arc], leaving: &[Vec<usize>], surplus_mw: &[f64]) -> (Vec<usize>, Vec<Option<usize>>) {
    let mut order: Vec<usize> = (0..surplus_mw.len()).filter(|&island| surplus_mw[island] > NEGLIGIBLE_MW).collect();
    let (mut reached_by, mut next) = (vec![None; surplus_mw.len()], 0);
    while let Some(&island) = order.get(next) {
        for &arc in leaving[island].iter().filter(|&&arc| arcs[arc].room_mw > NEGLIGIBLE_MW) {
            let to = arcs[arc].to;
            if surplus_mw[to] <= NEGLIGIBLE_MW && reached_by[to].is_none() {
                reached_by[to] = Some(arc);
                order.push(to);
            }
        }
        next += 1;
    }
    (order, reached_by)
}

/// Sends what it can along the path by which `island` was reached.
fn supply(island: usize, reached_by: &[Option<usize>], arcs: &mut [Arc], surplus_mw: &mut [f64]) {
    let path: Vec<usize> = std::iter::successors(reached_by[island], |&arc| reached_by[arcs[arc ^ 1].to]).collect();
    let source = path.last().map_or(island, |&arc| arcs[arc ^ 1].to);
    let mw = path.iter().map(|&arc| arcs[arc].room_mw).fold(surplus_mw[source].min(-surplus_mw[island]), f64::min);
    for arc in path {
        arcs[arc].room_mw -= mw;
        arcs[arc ^ 1].room_mw += mw;
    }
    surplus_mw[source] -= mw;
    surplus_mw[island] += mw;
}
