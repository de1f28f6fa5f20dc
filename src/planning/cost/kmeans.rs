//! Exact K-means in one dimension.
//!
//! best(k, end) = min over start of best(k − 1, start) + the scatter of values start..end.

use std::ops::Range;

/// Splits `sorted` values into at most `groups` runs with the least sum of squared distances to their means.
/// Equal values stay together.
pub fn k_means(sorted: &[f64], groups: usize) -> Vec<Range<usize>> {
    let Some(&least) = sorted.first() else { return Vec::new() };
    let mut sums = vec![(0.0, 0.0)];
    for (index, value) in sorted.iter().map(|value| value - least).enumerate() {
        sums.push((sums[index].0 + value, sums[index].1 + value * value));
    }
    let scatter = |run: Range<usize>| {
        let (sum, squares) = (sums[run.end].0 - sums[run.start].0, sums[run.end].1 - sums[run.start].1);
        squares - sum * sum / run.len() as f64
    };
    let is_step = |&index: &usize| index == sorted.len() || sorted[index] > sorted[index - 1];
    let ends: Vec<usize> = (1..=sorted.len()).filter(is_step).collect();
    // For each end, the best split of the values before it into the number of runs reached so far.
    let mut best: Vec<Option<(f64, Vec<usize>)>> = ends.iter().map(|&end| Some((scatter(0..end), vec![0]))).collect();
    for _ in 1..groups.min(ends.len()) {
        let extend = |last: usize| {
            let splits = best[..last].iter().zip(&ends).filter_map(|(split, &start)| {
                split.as_ref().map(|(before, starts)| (before + scatter(start..ends[last]), starts, start))
            });
            let (total, starts, start) = splits.min_by(|a, b| a.0.total_cmp(&b.0))?;
            Some((total, [starts.as_slice(), &[start]].concat()))
        };
        best = (0..ends.len()).map(extend).collect();
    }
    let starts = best.pop().flatten().map_or(vec![0], |(_, starts)| starts);
    starts.iter().zip(starts[1..].iter().chain([&sorted.len()])).map(|(&start, &end)| start..end).collect()
}
