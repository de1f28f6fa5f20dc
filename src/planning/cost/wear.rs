//! The outages that keep a unit under its limit of equivalent operating hours (EOH).

use crate::model::{HOURS_PER_WEEK, Span, System, Unit, overlap, unbroken};
use crate::planning::outages::{Alternatives, possible_outages};
use crate::planning::weeks::{Grid, Period, weeks_touched};

/// A unit that needs several outages gets at most this many schedules to choose from.
const MOST_SCHEDULES: usize = 1500;
/// An outage may come this long before it must without counting as early.
const FREE_WEEKS: f64 = 13.0;
/// Each further week weighs this share of a week's output at the system's mean cost.
const EARLY_WEIGHT: f64 = 0.25;
/// Among schedules of equal cost, the later wins.
const TIE_BREAK_WEEKS: f64 = 1e-4;

pub fn is_eoh_driven(unit: &Unit) -> bool {
    unit.eoh_limit.is_some() && unit.maintenance_h > 0
}

/// One unit's counter, growing evenly through each week.
pub struct EohCounter<'a> {
    pub system: &'a System,
    pub weeks: &'a [Period],
    pub grid: &'a Grid,
    pub unit: usize,
    /// By week: the EOH gathered if the unit is available throughout.
    pub eoh: &'a [f64],
}

/// When the counter would pass its limit, and the end of the last fixed overhaul before that.
#[derive(Clone, Copy)]
struct Due {
    reset: i64,
    hour: i64,
}

impl EohCounter<'_> {
    /// Whether the counter stays under its limit with these outages added to the fixed ones.
    pub fn holds_with(&self, added: &[Span]) -> bool {
        let unit = &self.system.units[self.unit];
        self.due(0, unit.eoh_initial, &unbroken(&[&unit.maintenance, added].concat())).is_none()
    }

    /// Room is kept for the start after an outage, and for the start that the limit's test assumes of an idle unit.
    fn due(&self, from: i64, counter: f64, outages: &[Span]) -> Option<Due> {
        let unit = &self.system.units[self.unit];
        let allowed = unit.eoh_limit? - 2.0 * unit.eoh_per_start - 1.0;
        let (mut reset, mut left) = (from, allowed - counter);
        for outage in outages.iter().filter(|&&outage| outage.end > from && unit.is_overhaul(outage)) {
            if let Some(hour) = self.spent(Span { start: reset, end: outage.start }, left) {
                return Some(Due { reset, hour });
            }
            (reset, left) = (outage.end, allowed);
        }
        self.spent(Span { start: reset, end: i64::MAX }, left).map(|hour| Due { reset, hour })
    }

    /// The hour of `span` at which more than `left` is gathered.
    fn spent(&self, span: Span, mut left: f64) -> Option<i64> {
        let horizon_h = self.system.clock.hours;
        let hours = overlap(&span.within(horizon_h), &self.system.units[self.unit].service.within(horizon_h));
        for week in weeks_touched(&hours).filter(|_| !hours.is_empty()) {
            let all = &self.weeks[week].hours;
            let (start, end) = (all.start.max(hours.start), all.end.min(hours.end));
            let per_hour = self.eoh[week] / all.len() as f64;
            if per_hour * (end - start) as f64 > left {
                return Some(start as i64 + if left > 0.0 { (left / per_hour) as i64 } else { 0 });
            }
            left -= per_hour * (end - start) as f64;
        }
        None
    }

    /// The schedules with the fewest outages that hold the limit, or `None` where the unit needs no outage.
    pub fn alternatives(&self, cost_per_mwh: f64) -> Option<Alternatives> {
        let unit = &self.system.units[self.unit];
        let fixed = unbroken(&unit.maintenance);
        let first = self.due(0, unit.eoh_initial, &fixed)?;
        let outages = possible_outages(self.system, self.grid, unit);
        let has_room = |span: &Span| {
            let periods = &self.grid.periods[self.grid.touched(&span.within(self.system.clock.hours))];
            periods.iter().all(|period| period.room_mw() + 1e-6 >= unit.max_mw)
        };
        let mut schedules = self.schedules(first, outages.iter().copied().filter(has_room).collect(), &fixed);
        if schedules.is_empty() {
            // Schedules without room let the diagnosis name the weeks that block them.
            schedules = self.schedules(first, outages, &fixed);
        }
        let last_start = |schedule: &[Span]| schedule.last().map_or(0, |span| span.start);
        let latest = schedules.iter().map(|schedule| last_start(schedule)).max().unwrap_or(0);
        let weight = EARLY_WEIGHT * unit.max_mw * HOURS_PER_WEEK as f64 * cost_per_mwh;
        let biased = |schedule: Vec<Span>| {
            let early_weeks = (latest - last_start(&schedule)) as f64 / HOURS_PER_WEEK as f64;
            (schedule, weight * (TIE_BREAK_WEEKS * early_weeks + (early_weeks - FREE_WEEKS).max(0.0)))
        };
        Some(Alternatives { unit: self.unit, schedules: schedules.into_iter().map(biased).collect() })
    }

    fn schedules(&self, first: Due, outages: Vec<Span>, fixed: &[Span]) -> Vec<Vec<Span>> {
        let chains = Chains::new(outages.iter().map(|span| self.due(span.end, 0.0, fixed)).collect(), outages);
        let mut breadth = chains.outages.len().max(1);
        loop {
            match chains.list(first, breadth) {
                Some(schedules) => return schedules,
                None => breadth /= 2,
            }
        }
    }
}

/// Which outages may follow which.
struct Chains {
    outages: Vec<Span>,
    /// By outage: when the next is due, if within the horizon.
    next_due: Vec<Option<Due>>,
    /// By outage: the fewest that must follow it; `None` where no chain holds the limit.
    followers: Vec<Option<usize>>,
}

impl Chains {
    fn new(next_due: Vec<Option<Due>>, outages: Vec<Span>) -> Self {
        let mut chains = Chains { followers: vec![None; outages.len()], outages, next_due };
        for index in (0..chains.outages.len()).rev() {
            chains.followers[index] = match chains.next_due[index] {
                None => Some(0),
                Some(due) => chains.best(due).first().and_then(|&next| chains.followers[next]).map(|count| count + 1),
            };
        }
        chains
    }

    /// The outages in time for `due` after which the fewest follow.
    fn best(&self, due: Due) -> Vec<usize> {
        let before = |hour: i64| self.outages.partition_point(|span| span.start < hour);
        // An outage that follows another at once would only lengthen it.
        let in_time = before(due.reset + i64::from(due.reset > 0))..before(due.hour + 1);
        let fewest = in_time.clone().filter_map(|index| self.followers[index]).min();
        in_time.filter(|&index| fewest.is_some() && self.followers[index] == fewest).collect()
    }

    /// Follows up to `breadth` evenly spaced choices at each step, the latest among them. `None` if there are too
    /// many schedules, which a breadth of 1 never gives.
    fn list(&self, first: Due, breadth: usize) -> Option<Vec<Vec<Span>>> {
        let (mut open, mut complete) = (vec![(Vec::new(), first)], Vec::new());
        while let Some((begun, due)) = open.pop() {
            let choices = self.best(due);
            for &index in choices.iter().rev().step_by(choices.len().div_ceil(breadth).max(1)) {
                let schedule = [begun.as_slice(), &[self.outages[index]]].concat();
                match self.next_due[index] {
                    Some(due) => open.push((schedule, due)),
                    None => complete.push(schedule),
                }
            }
            if complete.len() > MOST_SCHEDULES {
                return None;
            }
        }
        complete.sort();
        Some(complete)
    }
}
