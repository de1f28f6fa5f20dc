//! What injections come to in each island and on each flowgate. Lists over hours have the problem's stride.

use fearless_simd::{f64x8, prelude::*};
use rayon::prelude::*;

use super::problem::Problem;
use super::vector::{
    BLOCK_H, CHUNK_H, FLOWGATES_AT_ONCE, add_to, bits_in_chunk, load, pick, share_of, store, vectorised,
};
use crate::model::BusId;
use crate::network::Flowgate;

/// Adds to sums by island and then hour the injections, by node and then hour, at some nodes.
#[inline(always)]
pub fn add_by_island(problem: &Problem, (injection_mw, nodes): (&[f64], &[usize]), island_mw: &mut [f64]) {
    for era in &problem.eras {
        let topology = &problem.window.topologies[era.start];
        for &node in nodes {
            let sums = &mut island_mw[topology.island_of(BusId(node)) * problem.stride..][era.clone()];
            add_to(sums, 1.0, &injection_mw[node * problem.stride..][era.clone()]);
        }
    }
}

/// As `add_by_island`, to flows by flowgate. Phase shifters are left out.
pub fn add_all_flows(
    problem: &Problem,
    flowgates: &[(Flowgate, Vec<f64>)],
    injections: (&[f64], &[usize]),
    flow_mw: &mut [f64],
) {
    let share = share_of(flowgates.len(), injections.1.len() * problem.stride).next_multiple_of(FLOWGATES_AT_ONCE);
    let shares = flowgates.par_chunks(share).zip(flow_mw.par_chunks_mut(share * problem.stride));
    shares.for_each(|(flowgates, flow_mw)| vectorised!(add_flows_in_groups, problem, flowgates, injections, flow_mw));
}

#[inline(always)]
fn add_flows_in_groups<S: Simd>(
    simd: S,
    problem: &Problem,
    flowgates: &[(Flowgate, Vec<f64>)],
    injections: (&[f64], &[usize]),
    flow_mw: &mut [f64],
) {
    let (groups, rest) = flowgates.as_chunks::<FLOWGATES_AT_ONCE>();
    let (grouped_mw, rest_mw) = flow_mw.split_at_mut(groups.len() * FLOWGATES_AT_ONCE * problem.stride);
    for (flowgates, flow_mw) in groups.iter().zip(grouped_mw.chunks_exact_mut(FLOWGATES_AT_ONCE * problem.stride)) {
        add_flows(simd, problem, flowgates.each_ref().map(|flowgate| flowgate.0), injections, flow_mw);
    }
    for (flowgate, flow_mw) in rest.iter().zip(rest_mw.chunks_exact_mut(problem.stride)) {
        add_flows(simd, problem, [flowgate.0], injections, flow_mw);
    }
}

#[inline(always)]
fn add_flows<S: Simd, const COUNT: usize>(
    simd: S,
    problem: &Problem,
    flowgates: [Flowgate; COUNT],
    (injection_mw, nodes): (&[f64], &[usize]),
    flow_mw: &mut [f64],
) {
    for era in &problem.eras {
        let grid = problem.window.grid(era.start);
        let factors = flowgates.map(|flowgate| grid.ptdf(flowgate));
        for first in (era.start / BLOCK_H * BLOCK_H..era.end).step_by(BLOCK_H) {
            let mut sums = [[f64x8::splat(simd, 0.0); 2]; COUNT];
            for &bus in nodes {
                let block = &injection_mw[bus * problem.stride + first..][..BLOCK_H];
                let (early_mw, late_mw) = (load(simd, block, 0), load(simd, block, CHUNK_H));
                for at in 0..COUNT {
                    let factor = factors[at].get(bus).copied().unwrap_or(0.0);
                    sums[at] = [sums[at][0] + early_mw * factor, sums[at][1] + late_mw * factor];
                }
            }
            for at in 0..COUNT {
                let flow_mw = &mut flow_mw[at * problem.stride..];
                for (sum, first) in sums[at].into_iter().zip([first, first + CHUNK_H]) {
                    let known_mw = load(simd, flow_mw, first);
                    store(pick(simd, bits_in_chunk(era, first), known_mw + sum, known_mw), flow_mw, first);
                }
            }
        }
    }
}
