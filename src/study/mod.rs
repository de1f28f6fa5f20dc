//! Monte Carlo studies. A sample depends only on the seed and its number, so it can be computed anywhere.

mod adequacy;
mod demand;
mod failures;
mod journal;
mod losses;
mod production;
mod record;
mod running;
mod sampler;
mod shards;
mod statistics;
mod stopping;
mod streams;
mod sufficiency;
mod trials;
mod years;

pub use journal::{JOURNAL, JournalWriter, read_journal};
pub use production::production_trial;
pub use record::{Figure, Sample, StudyMode};
pub use running::{Risk, StudyStatistics};
pub use sampler::{Draw, Sampling};
pub use shards::{Shard, gaps_and_repeats, parse_shard};
pub use statistics::{Distribution, FEW_SAMPLES, quantile};
pub use stopping::StoppingRule;
pub use sufficiency::{Sampled, SampledSufficiency};
pub use trials::{Study, interrupted};
pub use years::{Year, rows_on_horizon};
