//! What a supplied schedule cost: as it was scheduled, as it would have been operated, and with hindsight.

use std::ops::Range;

use super::walk::{absences_allowed_for, simulate};
use super::{Supplied, walk};
use crate::model::{Demand, Initial, System, Unit, unbroken};
use crate::simulation::{Guide, Hour, Totals, UnitState};

/// One of the three schedules.
#[derive(Default)]
pub struct Costed {
    pub totals: Totals,
    /// By hour: all but penalties, and penalties.
    hourly: Vec<[f64; 2]>,
    /// By unit, then hour.
    on: Vec<Vec<bool>>,
}

impl Costed {
    fn add(&mut self, system: &System, hour: &Hour) {
        let sum = hour.summed(system);
        self.totals.add(system, hour);
        self.hourly.push([sum.cost() - sum.penalty_cost, sum.penalty_cost]);
        self.on.resize(hour.units.len(), Vec::new());
        self.on.iter_mut().zip(&hour.units).for_each(|(on, own)| on.push(own.state == UnitState::On));
    }

    /// All but penalties, and penalties.
    pub fn cost_in(&self, hours: Range<usize>) -> [f64; 2] {
        [0, 1].map(|part| self.hourly[hours.clone()].iter().map(|cost| cost[part]).sum())
    }
}

pub struct Costs {
    /// Without failures, and on the forecast.
    pub scheduled: Costed,
    /// Its commitment on what happened.
    pub operated: Costed,
    /// Our own schedule, with all that happened foreseen.
    pub hindsight: Costed,
    /// By unit: the hours that it was operated beyond the commitment.
    pub quick_start_h: Vec<usize>,
}

impl Costs {
    /// `forecast` is the demand that the schedule was made for. `watch` is told how many hours of all three schedules
    /// are done, and may end the work.
    pub fn of<E>(
        system: &System,
        forecast: &Demand,
        supplied: Supplied,
        watch: &dyn Fn(usize) -> Result<(), E>,
    ) -> Result<Self, E> {
        let (expected, mut scheduled) = (as_expected(system, forecast), Costed::default());
        walk(&expected, supplied, &mut |hour, _| {
            scheduled.add(&expected, hour);
            watch(hour.hour)
        })?;
        let simulated = |system: &System, guide: &Guide, done_h: usize| {
            let mut costed = Costed::default();
            simulate(system, guide, |hour| {
                costed.add(system, hour);
                watch(done_h + hour.hour)
            })?;
            Ok(costed)
        };
        let (actual, hours) = (as_it_happened(system), system.clock.hours);
        let followed = following(system, supplied, &scheduled);
        let operated = simulated(&with_rest_after_failures(actual.clone(), &followed), &followed, hours)?;
        let (foreseen, foresight) = with_failures_foreseen(actual);
        let hindsight = simulated(&foreseen, &foresight, 2 * hours)?;
        let beyond = |(committed, on): (&Option<Vec<bool>>, &Vec<bool>)| {
            committed.iter().flatten().zip(on).filter(|&(&committed, &on)| on && !committed).count()
        };
        let quick_start_h = followed.commitment.iter().zip(&operated.on).map(beyond).collect();
        Ok(Costs { scheduled, operated, hindsight, quick_start_h })
    }

    /// `scheduled`, `operated` and `hindsight` in these hours. Only the first leaves out penalties.
    pub fn in_hours(&self, hours: Range<usize>) -> [f64; 3] {
        let [operated, hindsight] =
            [&self.operated, &self.hindsight].map(|own| own.cost_in(hours.clone()).iter().sum());
        [self.scheduled.cost_in(hours)[0], operated, hindsight]
    }
}

fn as_expected(system: &System, forecast: &Demand) -> System {
    let mut expected = System { demand: forecast.clone(), demand_forecast: None, ..system.clone() };
    for unit in &mut expected.units {
        unit.outages.clear();
        unit.realise_forecast();
    }
    expected.lines.iter_mut().for_each(|line| line.outages.clear());
    expected
}

fn as_it_happened(system: &System) -> System {
    let mut actual = system.clone();
    actual.drop_forecasts();
    actual
}

/// A commitment that is followed would restart a unit the hour it is repaired. One that tripped must first have been off
/// for its minimum down time, as it must with hindsight.
fn with_rest_after_failures(mut system: System, followed: &Guide) -> System {
    for (unit, on) in system.units.iter_mut().zip(&followed.commitment) {
        let (Some(on), mut outages) = (on, unbroken(&unit.outages)) else { continue };
        let mut back_at = i64::MIN;
        for outage in outages.iter_mut().filter(|outage| outage.end > 0) {
            let start = outage.start.max(0);
            let last_hour = (start as usize).checked_sub(1);
            let was_on =
                last_hour.map_or(matches!(unit.initial, Initial::On { .. }), |hour| on.get(hour) == Some(&true));
            if was_on && start > back_at {
                outage.end = outage.end.max(start + i64::from(unit.min_down_h));
            }
            back_at = back_at.max(outage.end);
        }
        unit.outages = unbroken(&outages);
    }
    system
}

fn with_failures_foreseen(mut system: System) -> (System, Guide) {
    for line in &mut system.lines {
        line.maintenance = unbroken(&Vec::from_iter(line.absences()));
        line.outages.clear();
    }
    let foreseen_absences = system.units.iter().map(|unit| unit.outages.clone()).collect();
    (system, Guide { foreseen_absences, ..Guide::default() })
}

/// Where the commitment has no column for a unit, the states that were scheduled for it are followed.
fn following(system: &System, supplied: Supplied, scheduled: &Costed) -> Guide {
    let states = |(index, (unit, on)): (usize, (&Unit, &Vec<bool>))| {
        let state = |(hour, &on): (usize, &bool)| supplied.is_on(index, hour).unwrap_or(on);
        unit.is_thermal().then(|| Vec::from_iter(on.iter().enumerate().map(state)))
    };
    let commitment = Vec::from_iter(system.units.iter().zip(&scheduled.on).enumerate().map(states));
    let allowed_for = |(unit, on): (&Unit, &Option<Vec<bool>>)| {
        let unfailing = Unit { outages: Vec::new(), ..unit.clone() };
        absences_allowed_for(&unfailing, on.as_deref().unwrap_or_default())
    };
    let foreseen_absences = system.units.iter().zip(&commitment).map(allowed_for).collect();
    Guide { commitment, foreseen_absences, allows_quick_starts: true, ..Guide::default() }
}
