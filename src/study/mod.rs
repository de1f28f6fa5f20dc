//! Monte Carlo studies. A sample depends only on the seed and its number, so it can be computed anywhere.

mod adequacy;
mod demand;
mod failures;
mod losses;
mod production;
mod record;
mod sampler;
mod statistics;
mod streams;
mod tally;

pub use adequacy::Adequacy;
pub use demand::DemandYear;
pub use production::Production;
pub use record::{Figure, Sample, Trial};
pub use sampler::{Draw, Sampler, Sampling};
pub use statistics::{Spread, quantile};
pub use tally::{Risk, Tally};
