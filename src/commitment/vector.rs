//! Kernels compiled for several instruction sets, of which one is chosen at run time.
//!
//! Every version does the same operations in the same order, with no fused multiply-add, so results are identical.

/// Defines a function that does `$body`, an `#[inline(always)]` function, with the widest vectors of the processor.
macro_rules! vectorised {
    ($(fn $name:ident = $body:ident($($argument:ident: $kind:ty),*);)*) => {$(
        #[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
        fn $name($($argument: $kind),*) {
            $body($($argument),*)
        }
    )*};
}

pub(super) use vectorised;

/// Hours that are worked on together; lists over hours are padded to a multiple of it.
pub const BLOCK_H: usize = 16;

/// The sum of the positive ones among `sign` times `values`, whose length is a multiple of `BLOCK_H`.
pub fn sum_of_positive(values: &[f64], sign: f64) -> f64 {
    let mut sums = [0.0; 8];
    for chunk in values.as_chunks::<8>().0 {
        for (sum, value) in sums.iter_mut().zip(chunk) {
            *sum += if sign * value > 0.0 { sign * value } else { 0.0 };
        }
    }
    ((sums[0] + sums[4]) + (sums[1] + sums[5])) + ((sums[2] + sums[6]) + (sums[3] + sums[7]))
}

/// Adds `scale` times `values` to `sums`, as far as the shorter goes.
#[inline]
pub fn add_to(sums: &mut [f64], scale: f64, values: &[f64]) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += scale * value);
}
