//! Grouping hours that are of about equal net load, on about the same network.

use std::ops::Range;

use super::offers::Offer;
use crate::model::{Demand, Line, NetworkModel, RangeMw, System};

/// With more places than this, only the whole system's net load is looked at.
const MOST_PLACES: usize = 24;
const MOST_LIMITS: usize = 48;

/// By place, then hour from now: demand less available capacity. The first place is the whole system. After the
/// places come the limits of the lines and interfaces that change most.
pub struct NetLoad(Vec<Vec<f64>>);

/// A set of hours, and how it would be halved.
struct Group {
    hours: Vec<usize>,
    place: usize,
    middle_mw: f64,
    spread: f64,
}

impl NetLoad {
    pub fn new(system: &System, demand: &Demand, offers: &[Offer], hours: &Range<usize>) -> Self {
        let by_bus = system.buses.len() <= MOST_PLACES / 2;
        let place_of = |bus: usize| 1 + if by_bus { bus } else { system.buses[bus].region.0 };
        let places = if by_bus { system.buses.len() } else { system.regions.len() };
        let has_places =
            system.settings.network.model != NetworkModel::Copperplate && (2..=MOST_PLACES).contains(&places);
        let mut lists = vec![vec![0.0; hours.len()]; if has_places { 1 + places } else { 1 }];
        let mut add = |place: usize, share: f64, mw: &[f64]| {
            if let Some(list) = lists.get_mut(place).filter(|_| share != 0.0) {
                list.iter_mut().zip(mw).for_each(|(sum, mw)| *sum += share * mw);
            }
        };
        for column in &demand.columns {
            let mut shares = vec![0.0; 1 + places];
            shares[0] = 1.0;
            column.shares.iter().for_each(|&(bus, share)| shares[place_of(bus.0)] += share);
            shares.into_iter().enumerate().for_each(|(place, share)| add(place, share, &column.mw[hours.clone()]));
        }
        for (unit, offer) in system.units.iter().zip(offers) {
            [0, place_of(unit.bus.0)].into_iter().for_each(|place| add(place, -1.0, &offer.high_mw));
        }
        lists.extend(changing_limits_mw(system, hours));
        NetLoad(lists)
    }

    /// At most `count` blocks. The widest is halved first, so a short peak soon has a block of its own.
    pub fn blocks(&self, hours: Range<usize>, count: usize) -> Vec<Vec<usize>> {
        let mut groups = vec![self.group(hours.collect())];
        while groups.len() < count {
            let widest = (0..groups.len()).max_by(|&a, &b| groups[a].spread.total_cmp(&groups[b].spread));
            let Some(widest) = widest.filter(|&widest| groups[widest].spread > 1e-6) else { break };
            let Group { hours, place, middle_mw, .. } = &groups[widest];
            let (low, high): (Vec<_>, Vec<_>) = hours.iter().partition(|&&hour| self.0[*place][hour] <= *middle_mw);
            if low.is_empty() || high.is_empty() {
                break;
            }
            groups[widest] = self.group(low);
            groups.push(self.group(high));
        }
        groups.into_iter().map(|group| group.hours).collect()
    }

    fn group(&self, hours: Vec<usize>) -> Group {
        let ranges = self.0.iter().map(|list| range_mw(hours.iter().map(|&hour| list[hour]))).enumerate();
        let widest = ranges.max_by(|(_, a), (_, b)| (a.1 - a.0).total_cmp(&(b.1 - b.0)));
        let (place, (low_mw, high_mw)) = widest.unwrap_or_default();
        let spread = (high_mw - low_mw) * (hours.len() as f64).sqrt().sqrt();
        Group { hours, place, middle_mw: 0.5 * (low_mw + high_mw), spread }
    }
}

fn range_mw(list_mw: impl Iterator<Item = f64>) -> (f64, f64) {
    list_mw.fold((f64::MAX, f64::MIN), |(low, high), mw| (low.min(mw), high.max(mw)))
}

/// In maintenance at `hour`, or out after a failure that has happened by `now`.
pub fn is_foreseen_out(line: &Line, now: usize, hour: usize) -> bool {
    let failures = line.outages.iter().filter(|outage| outage.start <= now as i64);
    line.maintenance.iter().chain(failures).any(|span| span.contains(hour))
}

/// By line or interface, then hour from now: the mean of its limits either way. No limit counts for more than all that
/// is installed.
fn changing_limits_mw(system: &System, hours: &Range<usize>) -> Vec<Vec<f64>> {
    if system.settings.network.model == NetworkModel::Copperplate {
        return Vec::new();
    }
    let ample_mw = system.installed_mw().abs();
    let by_hour = |range_mw: &dyn Fn(usize) -> RangeMw| {
        let width_mw = |(low_mw, high_mw): RangeMw| 0.5 * (high_mw.min(ample_mw) - low_mw.max(-ample_mw));
        Vec::from_iter(hours.clone().map(range_mw).map(width_mw))
    };
    let lines = system.lines.iter().filter(|line| line.changing_limit_mw.is_some() || line.absences().next().is_some());
    let lines = lines.map(|line| {
        by_hour(&|hour| if is_foreseen_out(line, hours.start, hour) { (0.0, 0.0) } else { line.rating(hour).normal_mw })
    });
    let interfaces = system.interfaces.iter().map(|own| by_hour(&|hour| *own.range_mw.at(hour)));
    let with_change = |list: Vec<f64>| {
        let (low_mw, high_mw) = range_mw(list.iter().copied());
        (high_mw > low_mw).then_some((high_mw - low_mw, list))
    };
    let mut lists = Vec::from_iter(lines.chain(interfaces).filter_map(with_change));
    lists.sort_by(|a, b| b.0.total_cmp(&a.0));
    lists.into_iter().take(MOST_LIMITS).map(|own| own.1).collect()
}
