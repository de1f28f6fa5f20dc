//! Means, standard errors and quantiles.

/// A mean of fewer samples than this is too far from normal for its standard error to give an interval.
pub const FEW_SAMPLES: usize = 30;

/// A running mean and spread, by Welford's method.
#[derive(Clone, Copy, Debug, Default)]
pub struct Moments {
    pub count: u64,
    pub mean: f64,
    /// The sum of squared distances from the mean.
    squares: f64,
}

impl Moments {
    pub fn add(&mut self, value: f64) {
        self.count += 1;
        let distance = value - self.mean;
        self.mean += distance / self.count as f64;
        self.squares += distance * (value - self.mean);
    }

    /// These values, and as many zeros as make `count` in all.
    pub fn padded_to(self, count: u64) -> Moments {
        let share = self.count as f64 / count.max(1) as f64;
        let zeros = count.saturating_sub(self.count) as f64;
        Moments { count, mean: self.mean * share, squares: self.squares + self.mean * self.mean * share * zeros }
    }

    /// The standard error of the mean, which one value does not give.
    pub fn stderr(&self) -> Option<f64> {
        (self.count > 1).then(|| (self.squares / (self.count - 1) as f64 / self.count as f64).sqrt())
    }

    /// The standard error as a share of the mean, once the mean is not zero.
    pub fn relative_stderr(&self) -> Option<f64> {
        self.stderr().filter(|_| self.mean != 0.0).map(|stderr| stderr / self.mean.abs())
    }
}

/// A figure over the samples: its mean, the standard error of that, and three quantiles.
#[derive(Clone, Copy, Debug, serde::Serialize)]
pub struct Distribution {
    pub mean: f64,
    pub stderr: Option<f64>,
    pub p05: f64,
    pub p50: f64,
    pub p95: f64,
}

impl Distribution {
    /// Of values in the order of their samples; `None` without any.
    pub fn of(mut values: Vec<f64>) -> Option<Distribution> {
        let mut moments = Moments::default();
        values.iter().for_each(|&value| moments.add(value));
        values.sort_unstable_by(f64::total_cmp);
        Some(Distribution {
            mean: moments.mean,
            stderr: moments.stderr(),
            p05: quantile(&values, 0.05)?,
            p50: quantile(&values, 0.5)?,
            p95: quantile(&values, 0.95)?,
        })
    }
}

/// By linear interpolation between ranks, as NumPy and spreadsheets do.
pub fn quantile(sorted: &[f64], share: f64) -> Option<f64> {
    let rank = share * sorted.len().checked_sub(1)? as f64;
    let (below, above) = (sorted[rank.floor() as usize], sorted[rank.ceil() as usize]);
    Some(below + (above - below) * rank.fract())
}
