//! The part of a study's samples that one folder holds.

use std::ops::Range;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::error::Error;

/// Which samples a folder holds.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shard {
    /// In the whole study.
    pub samples: u64,
    /// From 1.
    pub shard: u64,
    pub shards: u64,
}

impl Shard {
    pub fn is_valid(&self) -> bool {
        (1..=self.shards).contains(&self.shard) && self.shards <= self.samples && i64::try_from(self.samples).is_ok()
    }

    pub fn range(&self) -> Range<u64> {
        let end_of = |shard: u64| (u128::from(self.samples) * u128::from(shard) / u128::from(self.shards)) as u64;
        end_of(self.shard - 1)..end_of(self.shard)
    }
}

pub fn parse_shard(text: &str) -> Result<(u64, u64), Error> {
    let numbers = text.split_once('/').and_then(|(i, n)| Some((i.trim().parse().ok()?, n.trim().parse().ok()?)));
    match numbers {
        Some((shard, shards @ 1..)) if shard <= shards => Ok((if shard == 0 { shards } else { shard }, shards)),
        _ => Err(Error::Input(format!("--shard is I/N with I from 1 to N, such as 2/8, not `{text}`"))),
    }
}

/// What is repeated or missing among `given`: folders that each hold a shard of one study, in order.
pub fn gaps_and_repeats(given: &[(&Path, Shard)]) -> Vec<String> {
    let (count, mut problems) = (given.first().map_or(0, |first| first.1.shards), Vec::new());
    for pair in given.windows(2).filter(|pair| pair[0].1.shard == pair[1].1.shard) {
        let (shard, a, b) = (pair[0].1.shard, pair[0].0.display(), pair[1].0.display());
        problems.push(format!("shard {shard}/{count} is repeated: it is both {a} and {b}"));
    }
    let absent = (1..=count).filter(|shard| given.binary_search_by_key(shard, |given| given.1.shard).is_err());
    problems.extend(absent.take(20).map(|shard| format!("shard {shard}/{count} is missing")));
    problems
}
