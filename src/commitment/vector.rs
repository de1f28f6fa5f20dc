//! Work on several hours at once, with the widest instructions that the processor has.
//!
//! Vectors have the same length on every processor, and nothing uses a fused multiply-add, so results are identical.

use std::ops::Range;

use fearless_simd::{f64x8, mask64x8, prelude::*, u8x16};

use crate::dispatch::{Mode, OFF, STEADY};

/// Calls `$kernel`, an `#[inline(always)]` function that takes the instruction set before its other arguments.
macro_rules! vectorised {
    ($kernel:path, $($argument:expr),*) => {
        fearless_simd::dispatch!(fearless_simd::Level::new(), simd => $kernel(simd, $($argument),*))
    };
}

pub(super) use vectorised;

/// The hours in a vector of `f32`. Lists over hours are padded to a multiple of it.
pub const BLOCK_H: usize = 16;
/// The hours in a vector of `f64`.
pub const CHUNK_H: usize = 8;

/// Lines that share one pass over the buses, which is bound by memory.
pub const FLOWGATES_AT_ONCE: usize = 4;

/// Fewer products than this are done sooner than another thread wakes.
const LEAST_SHARED_WORK: usize = 200_000;

/// How many of `count` items, which each take `work` products, one thread takes. No result may depend on it.
pub fn share_of(count: usize, work: usize) -> usize {
    count.div_ceil((count * work / LEAST_SHARED_WORK).clamp(1, rayon::current_num_threads())).max(1)
}

/// The chunks that `hours` touch, each as its first hour and a bit for each of `hours` in it.
#[inline(always)]
pub fn chunks_of(hours: &Range<usize>) -> impl Iterator<Item = (usize, u64)> + use<> {
    let Range { start, end } = *hours;
    let chunks = if start < end { start / CHUNK_H..end.div_ceil(CHUNK_H) } else { 0..0 };
    chunks.map(move |chunk| (chunk * CHUNK_H, bits_in_chunk(&(start..end), chunk * CHUNK_H)))
}

/// A bit for each of `hours` in the chunk from `first`.
#[inline(always)]
pub fn bits_in_chunk(hours: &Range<usize>, first: usize) -> u64 {
    let below = |hour: usize| (1u64 << hour.saturating_sub(first).min(CHUNK_H)) - 1;
    below(hours.end) & !below(hours.start)
}

#[inline(always)]
pub fn load<S: Simd>(simd: S, list: &[f64], first: usize) -> f64x8<S> {
    f64x8::from_slice(simd, &list[first..first + CHUNK_H])
}

/// As `load`, from a list that is not padded: hours past its end are 0.
#[inline(always)]
pub fn load_padded<S: Simd>(simd: S, list: &[f64], first: usize) -> f64x8<S> {
    match list.get(first..first + CHUNK_H) {
        Some(whole) => f64x8::from_slice(simd, whole),
        None => f64x8::load_array(simd, padded(&list[first..], 0.0)),
    }
}

#[cold]
fn padded<T: Copy, const LENGTH: usize>(tail: &[T], filler: T) -> [T; LENGTH] {
    std::array::from_fn(|at| tail.get(at).copied().unwrap_or(filler))
}

#[inline(always)]
pub fn store<S: Simd>(values: f64x8<S>, list: &mut [f64], first: usize) {
    values.store_slice(&mut list[first..first + CHUNK_H]);
}

/// `chosen` in the hours that have a bit in `bits`, and `others` in the rest.
#[inline(always)]
pub fn pick<S: Simd>(simd: S, bits: u64, chosen: f64x8<S>, others: f64x8<S>) -> f64x8<S> {
    mask64x8::from_bitmask(simd, bits).select(chosen, others)
}

/// A bit for each of the block of hours from `first` in which the unit is in `mode`. Past the end it is `OFF`.
#[inline(always)]
pub fn hours_in_mode<S: Simd>(simd: S, modes: &[Mode], first: usize, mode: Mode) -> u64 {
    let block = match modes.get(first..first + BLOCK_H) {
        Some(whole) => u8x16::from_slice(simd, whole),
        None => u8x16::load_array(simd, padded(modes.get(first..).unwrap_or_default(), OFF)),
    };
    block.simd_eq(mode).to_bitmask()
}

/// As `hours_in_mode`, for a chunk.
#[inline(always)]
pub fn chunk_in_mode<S: Simd>(simd: S, modes: &[Mode], first: usize, mode: Mode) -> u64 {
    let within = first % BLOCK_H;
    (hours_in_mode(simd, modes, first - within, mode) >> within) & ((1 << CHUNK_H) - 1)
}

/// What a unit's hourly costs come to at a glance.
#[derive(Clone, Copy)]
pub struct Prospects {
    /// In the modes that it has.
    pub present: f64,
    /// Of steady running: the sum of the hours that pay, and of those that cost. Neither is negative.
    pub gains: f64,
    pub losses: f64,
}

/// `costs` are by mode from `STEADY` on, then by hour at `stride`.
#[inline(always)]
pub fn prospects<S: Simd>(simd: S, modes: &[Mode], costs: &[f64], stride: usize) -> Prospects {
    let zero = f64x8::splat(simd, 0.0);
    let (mut present, mut gains, mut losses) = (zero, zero, zero);
    let (mut rest, mut mode) = (costs, OFF);
    while let Some((costs, later)) = rest.split_at_checked(stride) {
        (rest, mode) = (later, mode + 1);
        for (block, costs) in costs.as_chunks::<BLOCK_H>().0.iter().enumerate() {
            let bits = hours_in_mode(simd, modes, block * BLOCK_H, mode);
            let (early, late) = (load(simd, costs, 0), load(simd, costs, CHUNK_H));
            present += pick(simd, bits, early, zero) + pick(simd, bits >> CHUNK_H, late, zero);
            if mode == STEADY {
                gains -= early.min(zero) + late.min(zero);
                losses += early.max(zero) + late.max(zero);
            }
        }
    }
    Prospects { present: present.reduce_sum(), gains: gains.reduce_sum(), losses: losses.reduce_sum() }
}

/// Adds `scale` times `values` to `sums`, as far as the shorter goes.
#[inline(always)]
pub fn add_to(sums: &mut [f64], scale: f64, values: &[f64]) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += scale * value);
}
