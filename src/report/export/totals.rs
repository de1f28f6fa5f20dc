//! Hourly rows summed by local day or month, for each subject.

use std::collections::{BTreeMap, HashMap};

use jiff::civil::Date;

use crate::{
    error::Error,
    model::Clock,
    output::Table,
    report::cells::{Cell, Visit},
};

/// The columns that say what a row is about.
const KEYS: [&str; 11] =
    ["unit", "bus", "line", "constraint", "contingency", "region", "product", "pollutant", "rule", "kind", "subject"];

/// The period by which [`export`](crate::export) sums hourly rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum ExportTotals {
    /// By local day
    #[value(alias = "day")]
    Daily,
    /// By local month
    #[value(alias = "month")]
    Monthly,
}

impl ExportTotals {
    pub(crate) fn adjective(self) -> &'static str {
        match self {
            ExportTotals::Daily => "daily",
            ExportTotals::Monthly => "monthly",
        }
    }
}

#[derive(Clone, Copy)]
enum Total {
    Sum,
    Mean,
    Peak,
    Least,
    Last,
    HoursOn,
}

/// What the hourly column `name` becomes. Adding up prices or levels would mean nothing.
fn totals_of(name: &str) -> Vec<(String, Total)> {
    let mean = (format!("mean_{name}"), Total::Mean);
    let peak = (format!("peak_{name}"), Total::Peak);
    match name {
        "state" => vec![("hours_on".into(), Total::HoursOn)],
        "lolp" => vec![("lolh".into(), Total::Sum)],
        "demand_mw" => vec![("demand_mwh".into(), Total::Sum), peak],
        "loading" => vec![mean, peak],
        _ if name.ends_with("price") || matches!(name, "multiplier" | "water_value") => vec![mean],
        "stored_mwh" | "eoh" | "limit_kg" => vec![(format!("last_{name}"), Total::Last)],
        "fuel_burned" => vec![(name.into(), Total::Sum)],
        "satisfaction" => vec![(format!("least_{name}"), Total::Least)],
        _ if name.ends_with("_mw") => vec![(format!("{name}h"), Total::Sum)],
        _ if name.contains("cost") || name.ends_with("_mwh") || name.ends_with("_kg") => {
            vec![(name.into(), Total::Sum)]
        }
        _ => Vec::new(),
    }
}

struct Group {
    keys: Vec<String>,
    rows: i64,
    /// By measure; none until a row has a value.
    figures: Vec<Option<f64>>,
}

/// The groups of one period, in the order in which they were met.
#[derive(Default)]
struct Groups {
    list: Vec<Group>,
    places: HashMap<String, usize>,
}

pub struct PeriodTotals<'a> {
    pub period: ExportTotals,
    clock: &'a Clock,
    /// A `*_hours` table is in order of time, so each period can be let go as the next begins.
    is_hourly: bool,
    /// Names and places of the key columns.
    keys: Vec<(String, usize)>,
    measures: Vec<(String, Total, usize)>,
    open: BTreeMap<Date, Groups>,
    /// The last row's hour and period.
    last: Option<(i64, Date)>,
    joined_keys: String,
}

impl<'a> PeriodTotals<'a> {
    pub fn new(table: &str, layout: &Table, period: ExportTotals, clock: &'a Clock) -> Self {
        let names = || layout.columns().map(|column| column.0).zip(0..);
        let measures = |(name, place)| totals_of(name).into_iter().map(move |(name, total)| (name, total, place));
        PeriodTotals {
            period,
            clock,
            is_hourly: table.ends_with("_hours"),
            keys: names().filter(|(name, _)| KEYS.contains(name)).map(|(name, place)| (name.into(), place)).collect(),
            measures: names().flat_map(measures).collect(),
            open: BTreeMap::new(),
            last: None,
            joined_keys: String::new(),
        }
    }

    pub fn header(&self) -> Vec<String> {
        let period = if matches!(self.period, ExportTotals::Daily) { "date" } else { "month" };
        let keys = self.keys.iter().map(|key| key.0.as_str());
        let count = if self.is_hourly { "hours" } else { "count" };
        let measures = self.measures.iter().map(|measure| measure.0.as_str());
        [period].into_iter().chain(keys).chain([count]).chain(measures).map(String::from).collect()
    }

    pub fn add(&mut self, hour: i64, cells: &[Cell], visit: Visit) -> Result<(), Error> {
        let period = self.enter(hour, visit)?;
        let keys = || self.keys.iter().map(|key| if let Cell::Text(text) = cells[key.1] { text } else { "" });
        self.joined_keys.clear();
        keys().for_each(|key| self.joined_keys.extend([key, "\0"]));
        let groups = self.open.entry(period).or_default();
        let place = groups.places.get(&self.joined_keys).copied().unwrap_or_else(|| {
            groups.places.insert(self.joined_keys.clone(), groups.list.len());
            let figures = vec![None; self.measures.len()];
            groups.list.push(Group { keys: keys().map(String::from).collect(), rows: 0, figures });
            groups.list.len() - 1
        });
        let group = &mut groups.list[place];
        group.rows += 1;
        for (figure, &(_, total, column)) in group.figures.iter_mut().zip(&self.measures) {
            let value = match (total, cells[column]) {
                (Total::HoursOn, cell) => f64::from(cell == Cell::Text("on")),
                (_, Cell::Number(value)) => value,
                (_, Cell::Whole(value)) => value as f64,
                _ => continue,
            };
            *figure = Some(figure.map_or(value, |so_far| match total {
                Total::Sum | Total::Mean | Total::HoursOn => so_far + value,
                Total::Peak => so_far.max(value),
                Total::Least => so_far.min(value),
                Total::Last => value,
            }));
        }
        Ok(())
    }

    /// Gives the period of `hour`, having passed on the one before if that is over.
    fn enter(&mut self, hour: i64, visit: Visit) -> Result<Date, Error> {
        let last = self.last;
        if let Some((_, period)) = last.filter(|last| last.0 == hour) {
            return Ok(period);
        }
        let date = self.clock.civil(hour).date();
        let period = if matches!(self.period, ExportTotals::Daily) { date } else { date.first_of_month() };
        self.last = Some((hour, period));
        match last.filter(|_| self.is_hourly) {
            Some((before, _)) if before > hour => Err(Error::Input("its rows are no longer in order of time".into())),
            Some((_, before)) if before != period => self.flush(visit).map(|()| period),
            _ => Ok(period),
        }
    }

    pub fn flush(&mut self, visit: Visit) -> Result<(), Error> {
        for (date, groups) in std::mem::take(&mut self.open) {
            let period = if matches!(self.period, ExportTotals::Daily) { Cell::Day(date) } else { Cell::Month(date) };
            for group in groups.list {
                let figures =
                    group.figures.iter().zip(&self.measures).map(|(figure, measure)| match (*figure, measure.1) {
                        (None, _) => Cell::Blank,
                        (Some(sum), Total::Mean) => Cell::Number(sum / group.rows as f64),
                        (Some(figure), _) => Cell::Number(figure),
                    });
                let keys = group.keys.iter().map(|key| Cell::Text(key));
                visit(&Vec::from_iter(
                    [period].into_iter().chain(keys).chain([Cell::Whole(group.rows)]).chain(figures),
                ))?;
            }
        }
        Ok(())
    }
}
