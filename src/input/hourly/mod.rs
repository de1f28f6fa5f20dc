//! Tables with a value for each hour and subject: wide, long, or a row for each day.

mod advice;
mod column;
mod labels;
mod layout;
mod steps;
mod timeline;
mod tracks;
mod words;

use std::path::Path;
use std::sync::Arc;

pub use column::{HourlyColumn, Origin};
use jiff::tz::TimeZone;
use labels::{Labels, Point};
use layout::{Layout, Values};
use timeline::{Counting, Fault, Reading, Timeline};
pub use timeline::{label_in, offsets_at};
use tracks::Track;

use super::columns::HourlyTable;
use super::kinds::Kind;
use super::limits;
use super::problems::{FileLog, shown};
use super::table::measure::Stated;
use super::table::time::{self, DateOrder, LeapDay};
use super::table::{Dialect, Table};
use crate::model::SECONDS_PER_HOUR as HOUR_S;

pub struct Hourly {
    /// `None` after an error in the times.
    pub extent: Option<Extent>,
    pub columns: Vec<HourlyColumn>,
    pub spec: &'static HourlyTable,
    /// Whether a column counts even where it equals the sum of others.
    pub adds_totals: bool,
    pub log: FileLog,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extent {
    /// Without offsets or a zone, the wall clock counted as if it were UTC.
    pub start_s: i64,
    pub hours: usize,
    /// The offset written at the start, and whether it changes later.
    pub offset: Option<(i32, bool)>,
}

impl Hourly {
    pub fn read(spec: &'static HourlyTable, path: &Path, dialect: &Dialect, zone: Option<&TimeZone>) -> Self {
        let log = FileLog::new(path.display().to_string());
        let (mut extent, mut columns) = (None, Vec::new());
        if let Some(table) = Table::read(path, spec, dialect, &log) {
            match Layout::of(&table, spec) {
                Ok(layout)
                    if matches!(&layout.values, Values::Wide(headers) if headers.is_empty())
                        && spec.name != "demand" =>
                {
                    log.warn("the table has no column of values, so it is ignored");
                }
                _ if table.rows.is_empty() => {
                    log.error("the table has a header but no rows; fill it in, or remove the file")
                }
                Ok(layout) => (extent, columns) = Reader::new(&table, layout, spec).read(zone),
                Err(problem) => log.error(problem),
            }
        }
        Hourly { extent, columns, spec, adds_totals: dialect.adds_totals, log }
    }
}

struct Reader<'t> {
    table: &'t Table<'t>,
    layout: Layout<'t>,
    spec: &'t HourlyTable,
    kind: Kind,
    origin: Arc<Origin>,
    unit_in_titles: Stated,
}

impl<'t> Reader<'t> {
    fn new(table: &'t Table, layout: Layout<'t>, spec: &'t HourlyTable) -> Self {
        let long = layout.subjects.map(|subjects| (subjects.key.clone(), layout.value_headers()[0].written.clone()));
        let origin = Arc::new(Origin { file: table.log.file.clone(), long });
        let unit_in_titles = table.unit_in_titles().map_or(Stated::Nothing, |unit| Stated::Unit(unit, String::new()));
        Reader { table, layout, spec, kind: spec.kind, origin, unit_in_titles }
    }

    /// With times in error, names and values are still given, to be checked.
    fn read(&self, zone: Option<&TimeZone>) -> (Option<Extent>, Vec<HourlyColumn>) {
        let mut labels = labels::read_labels(self.table, &self.layout, zone.is_some());
        labels.iter_mut().for_each(|labels| self.drop_skipped_hours(labels, zone));
        let tracks = match &labels {
            Some(labels) => self.read_tracks(&labels.points),
            None => self.read_tracks(
                &self
                    .table
                    .rows
                    .iter()
                    .map(|&row| Point::new(self.table, row, time::Written::on_day(0)))
                    .collect::<Vec<_>>(),
            ),
        };
        let Some(timelines) = labels.and_then(|labels| self.put_in_order(&labels, &tracks, zone)) else {
            if let Some(advice) = advice::for_repeated_times(self.table, self.spec, &self.layout) {
                self.table.log.lead(format_args!("{}: {advice}", self.origin.file));
            }
            return (None, tracks.into_iter().flat_map(|track| track.columns).collect());
        };
        self.warn_of_steps(&tracks, &timelines, zone);
        let extent = self.shared_extent(&tracks, &timelines, zone);
        let hourly = tracks.into_iter().zip(&timelines).flat_map(|(track, timeline)| {
            let first_h = (timeline.start_s - timelines[0].start_s) / HOUR_S;
            let starts_h: Arc<[i64]> = timeline.starts_h.iter().map(|hour| first_h + hour).collect();
            let columns = track.into_hours(timeline, self.kind).into_iter();
            columns.map(move |mut column| {
                column.starts_h = starts_h.clone();
                column
            })
        });
        let columns: Vec<HourlyColumn> = hourly.collect();
        for column in columns.iter().filter(|column| column.converted_from.is_some()) {
            if let Some(hour) = column.values.iter().position(|mw| mw.abs() > limits::MAGNITUDE) {
                let problem = format_args!("in MW, this is beyond the largest size accepted, {:e}", limits::MAGNITUDE);
                self.table.log.error_at(column.rows[hour], &column.name, problem);
            }
        }
        (extent, columns)
    }

    /// Some tables keep a row, with no values, for the hour that the clock skips in spring.
    fn drop_skipped_hours(&self, labels: &mut Labels, zone: Option<&TimeZone>) {
        let (table, headers, ending) = (self.table, self.layout.value_headers(), labels.ending);
        if matches!(self.layout.values, Values::ByDay(_)) {
            return;
        }
        let is_empty = |point: &Point| {
            let has_value = |column| match table.grid.cell(point.row as usize, column).text() {
                text if self.kind == Kind::Flag => !text.is_empty(),
                text => text.contains(|letter: char| letter.is_ascii_digit()),
            };
            !headers.iter().any(|header| has_value(header.column))
        };
        let is_empty_at_night = |point: &Point| point.written.clock_s <= 3 * HOUR_S as i32 && is_empty(point);
        let walls_s = |point: &Point| {
            let labels_s = [DateOrder::DayFirst, DateOrder::MonthFirst].map(|order| point.written.wall_s(order));
            labels_s.into_iter().flatten().flat_map(|label_s| [label_s, label_s - i64::from(ending)])
        };
        if let Some(zone) = zone {
            let is_skipped = |point: &Point| walls_s(point).any(|wall_s| offsets_at(zone, wall_s).is_err());
            labels.points.retain(|point| !(is_empty_at_night(point) && is_skipped(point)));
        } else if let Some(first) = labels.points.iter().find(|point| is_empty_at_night(point))
            && walls_s(first).any(timeline::is_time_of_clock_changes)
        {
            let advice = "if the clock skips this hour, set horizon.time_zone (such as \"Europe/Berlin\")";
            table.log.error_in_row(first.row_number, format_args!("the row has no values; {advice}"));
        }
    }

    fn warn_of_steps(&self, tracks: &[Track], timelines: &[Timeline], zone: Option<&TimeZone>) {
        let is_energy = tracks.iter().flat_map(|track| &track.columns).all(HourlyColumn::is_energy);
        let merged = if is_energy { "added up" } else { "averaged" };
        if let Some(finer) = timelines.iter().find(|timeline| timeline.steps.is_finer_than_hourly()) {
            let steps = finer.steps.describe(|hour| label_in(zone, finer.start_s + hour as i64 * HOUR_S));
            self.table.log.warn(format!("values {steps} are {merged} to hours"));
        }
        for year in timelines.iter().flat_map(|timeline| &timeline.leap_years) {
            self.table.log.warn(match self.table.dialect.leap_day {
                Some(LeapDay::Skip) => {
                    format!("29 February {year} is skipped, so all later values apply a day earlier")
                }
                _ => format!("29 February {year} is missing, and takes the values of the day before"),
            });
        }
    }

    fn shared_extent(&self, tracks: &[Track], timelines: &[Timeline], zone: Option<&TimeZone>) -> Option<Extent> {
        let extent_of = |timeline: &Timeline| Extent {
            start_s: timeline.start_s,
            hours: timeline.steps.hours(),
            offset: timeline.offset,
        };
        let describe = |track: &Track, extent: Extent| {
            format!(
                "{} has {} hours from {}",
                shown(track.subject.as_deref().unwrap_or_default()),
                extent.hours,
                label_in(zone, extent.start_s)
            )
        };
        let first = extent_of(timelines.first()?);
        let mut shared = Some(first);
        for (track, own) in tracks.iter().zip(timelines.iter().map(extent_of)) {
            if !self.spec.is_stepped && (own.start_s, own.hours) != (first.start_s, first.hours) {
                let (own, first) = (describe(track, own), describe(&tracks[0], first));
                self.table
                    .log
                    .error(format_args!("{own}, but {first}; fill the gap, so that all cover the same hours"));
                shared = None;
            }
        }
        shared
    }

    /// Tries each way to read the labels. The right one leaves no gap and no duplicate.
    fn put_in_order(&self, labels: &Labels, tracks: &[Track], zone: Option<&TimeZone>) -> Option<Vec<Timeline>> {
        let countings: &[Counting] = match zone {
            Some(_) if labels.numbered => &[Counting::Wall, Counting::FromMidnight],
            Some(_) if labels.ending => &[Counting::Wall, Counting::AtEnd],
            _ => &[Counting::Wall],
        };
        let leap_day = self.table.dialect.leap_day;
        let (mut unbroken, mut fewest_faults) = (Vec::new(), None::<Vec<Fault>>);
        for order in
            time::possible_orders(labels.points.iter().map(|point| point.written), self.table.dialect.date_order)
        {
            for &counting in countings {
                match self.timelines(tracks, Reading { order, counting, ending: labels.ending, zone, leap_day }) {
                    Ok(timelines) => {
                        unbroken.push((order, timelines));
                        break;
                    }
                    Err(faults) if fewest_faults.as_ref().is_none_or(|fewest| faults.len() < fewest.len()) => {
                        fewest_faults = Some(faults)
                    }
                    Err(_) => {}
                }
            }
        }
        let header = self.layout.time_header();
        match (unbroken.len(), labels.points.iter().find(|point| point.written.depends_on_order())) {
            (0, _) => {
                fewest_faults?.iter().for_each(|(row, problem)| self.table.error_at(*row as usize, header, problem))
            }
            (2, Some(point)) => {
                let row = point.row as usize;
                self.table.dialect.habits.was_unclear.set(true);
                self.table.error_at(row, header, time::unclear_order(&self.table.grid.cell(row, header.column).text()));
            }
            (_, telling) => {
                let (order, timelines) = unbroken.pop()?;
                self.table.dialect.habits.date_order.set(telling.map(|_| order));
                return Some(timelines);
            }
        }
        None
    }

    fn timelines(&self, tracks: &[Track], reading: Reading) -> Result<Vec<Timeline>, Vec<Fault>> {
        let (mut timelines, mut all_faults) = (Vec::<Timeline>::new(), Vec::new());
        for (index, track) in tracks.iter().enumerate() {
            let same_times = |earlier: &Track| {
                earlier.points.iter().map(|point| point.written).eq(track.points.iter().map(|point| point.written))
            };
            if index > 0 && all_faults.is_empty() && same_times(&tracks[index - 1]) {
                timelines.extend_from_within(index - 1..);
                continue;
            }
            let subject = track.subject.as_ref().map(|name| format!("for {}, ", shown(name))).unwrap_or_default();
            let read = if self.spec.is_stepped { Reading::stepped_timeline } else { Reading::timeline };
            match read(reading, &track.points) {
                Ok(timeline) => timelines.push(timeline),
                Err(faults) => {
                    all_faults.extend(faults.into_iter().map(|(row, problem)| (row, format!("{subject}{problem}"))))
                }
            }
        }
        if all_faults.is_empty() { Ok(timelines) } else { Err(all_faults) }
    }
}
