//! How much firm capacity meets a target, and how much a unit is worth, by exact convolution.

use super::availability::{days, service_mw};
use super::convolution::{Convolution, LossOfLoad};
use super::firm_search::FirmSearch;
use crate::error::Error;
use crate::model::System;

/// Sums of the same probabilities in another order differ by less than this share.
const ROUNDING: f64 = 1e-9;
/// Fewer hours of lost load than this cannot be told from none.
const LEAST_LOLH: f64 = 1e-9;
/// The first step of a search, as a share of installed capacity.
const FIRST_STEP: f64 = 0.02;
/// Capacities tried on each convolution: fewer with hourly noise, which makes reading a table dearer than making it.
const AT_ONCE: [usize; 2] = [15, 3];
/// Horizons of 52 weeks to a leap year count as a year.
const YEAR_HOURS: std::ops::RangeInclusive<usize> = 8736..=8784;

/// What `--target-lole` and `--elcc` ask.
#[derive(Clone, Debug, Default)]
pub struct Questions {
    pub target_lole_days: Option<f64>,
    pub elcc_units: Vec<usize>,
}

impl Questions {
    pub fn new(system: &System, target_lole_days: Option<f64>, mut elcc_units: Vec<usize>) -> Result<Self, Error> {
        let days = days(&system.clock).len();
        if let Some(target) = target_lole_days.filter(|&target| !(target > 0.0 && target < days as f64)) {
            return Err(Error::Input(format!(
                "--target-lole is {target}; give a number of days above 0 and under the horizon's {days}, such as 0.1"
            )));
        }
        elcc_units.sort_unstable();
        elcc_units.dedup();
        Ok(Questions { target_lole_days, elcc_units })
    }

    pub fn warning(&self, system: &System) -> Option<String> {
        let hours = system.clock.hours;
        (self.target_lole_days.is_some() && !YEAR_HOURS.contains(&hours))
            .then(|| format!("--target-lole counts days in the horizon's {hours} hours, not days a year"))
    }

    /// The search for the firm capacity that meets the target.
    pub fn target_search(system: &System, at_once: usize) -> FirmSearch {
        FirmSearch { range_mw: FirmSearch::ANY_MW, step_mw: FIRST_STEP * system.installed_mw(), at_once }
    }

    /// The search for what replaces a unit that offers `top_mw` at most, and so is worth no more.
    pub fn elcc_search(top_mw: f64, at_once: usize) -> FirmSearch {
        FirmSearch { range_mw: (0.0, top_mw), step_mw: top_mw, at_once }
    }
}

/// The answers, each of type `Mw`.
pub struct Sufficiency<Mw> {
    pub firm_mw_needed: Option<Mw>,
    /// For each unit that was asked about; `None` where no load is lost, so that there is no risk to match.
    pub elcc_mw: Vec<(usize, Option<Mw>)>,
}

/// `loss` is that of `system`. Gives `None` once `stopped` says so.
pub fn sufficiency(
    system: &System,
    questions: &Questions,
    loss: &LossOfLoad,
    stopped: &(dyn Fn() -> bool + Sync),
) -> Option<Sufficiency<f64>> {
    let at_once = AT_ONCE[usize::from(system.settings.uncertainty.demand_hourly_sigma > 0.0)];
    let least_mw = |search: FirmSearch, convolution: &Convolution, hours: &[usize], most: f64| {
        search.least_mw(|trials_mw| {
            let sums = convolution.summed_probabilities(hours, trials_mw).ok_or(())?;
            Ok::<_, ()>(sums.iter().map(|&sum| sum <= most * (1.0 + ROUNDING)).collect())
        })
    };
    let needed = questions.target_lole_days.map(|target| {
        let convolution = Convolution::new(system, None, stopped);
        least_mw(Questions::target_search(system, at_once), &convolution, &convolution.peak_hours(system), target)
    });
    let all_hours = Vec::from_iter(0..system.clock.hours);
    let elcc = |&unit: &usize| {
        let top_mw = service_mw(&system.units[unit], system.clock.hours).into_iter().fold(0.0, f64::max);
        let without = Convolution::new(system, Some(unit), stopped);
        let search = Questions::elcc_search(top_mw, at_once);
        let mw = (loss.lolh >= LEAST_LOLH).then(|| least_mw(search, &without, &all_hours, loss.lolh));
        Some((unit, mw.transpose().ok()?))
    };
    let elcc_mw = questions.elcc_units.iter().map(elcc).collect::<Option<_>>()?;
    Some(Sufficiency { firm_mw_needed: needed.transpose().ok()?, elcc_mw })
}
