//! Random streams, one for each seed, sample and subject.
//!
//! Only whole-number arithmetic and `libm` are used, so a stream is the same on every machine.

use rand::{Rng, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};
use sha2::{Digest, Sha256};

/// What a stream decides, known by name alone.
#[derive(Clone, Copy, Debug)]
pub struct Subject(u64);

impl Subject {
    pub fn new(kind: &str, name: &str) -> Self {
        let digest = Sha256::digest(format!("{kind}:{name}"));
        Subject(digest.iter().take(8).fold(0, |key, &byte| key << 8 | u64::from(byte)))
    }
}

/// The streams of one sample.
#[derive(Clone, Copy)]
pub struct Streams(u64);

impl Streams {
    pub fn new(seed: u64, sample: u64) -> Self {
        let scrambled = |key: u64| SplitMix64::seed_from_u64(key).next_u64();
        Streams(scrambled(scrambled(seed) ^ sample))
    }

    pub fn of(self, subject: Subject) -> Stream {
        Stream { generator: Xoshiro256PlusPlus::seed_from_u64(self.0 ^ subject.0), spare_normal: None }
    }
}

pub struct Stream {
    generator: Xoshiro256PlusPlus,
    spare_normal: Option<f64>,
}

impl Stream {
    /// Strictly between 0 and 1.
    pub fn uniform(&mut self) -> f64 {
        ((self.generator.next_u64() >> 12) as f64 + 0.5) / (1u64 << 52) as f64
    }

    /// Standard normal, by Marsaglia's polar method.
    pub fn normal(&mut self) -> f64 {
        if let Some(spare) = self.spare_normal.take() {
            return spare;
        }
        loop {
            let (x, y) = (2.0 * self.uniform() - 1.0, 2.0 * self.uniform() - 1.0);
            let square = x * x + y * y;
            if square < 1.0 {
                let scale = (-2.0 * libm::log(square) / square).sqrt();
                self.spare_normal = Some(y * scale);
                return x * scale;
            }
        }
    }

    /// A standard normal series in its steady state, with this correlation from one hour to the next.
    pub fn autocorrelated(mut self, correlation: f64, hours: usize) -> Vec<f64> {
        let fresh_weight = (1.0 - correlation * correlation).max(0.0).sqrt();
        let first = self.normal();
        let next = |last: &f64| Some(correlation * last + fresh_weight * self.normal());
        std::iter::successors(Some(first), next).take(hours).collect()
    }
}
