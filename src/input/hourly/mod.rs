//! Tables with a value for each hour and subject: wide, long, or a row for each day.

mod labels;
mod layout;
mod timeline;
mod tracks;

use std::path::Path;
use std::sync::Arc;

use jiff::tz::TimeZone;
use labels::{Labels, Point};
use layout::{Layout, Values};
use timeline::{Counting, Fault, Reading, Timeline};
pub use timeline::{label_in, offsets_at};
use tracks::Track;

use super::columns::HourlyTable;
use super::kinds::Kind;
use super::problems::{FileLog, shown};
use super::table::{Dialect, Table, time};

pub struct HourlyColumn {
    pub name: String,
    /// A cell in error holds 0.
    pub values: Vec<f64>,
    /// For each hour, the number of its first row in the file.
    pub rows: Arc<[u32]>,
    /// The row in which the name is written.
    pub named_in_row: u32,
    /// In a commitment, the first cell that is no state, with its row. It is an error only for a thermal unit.
    pub bad_state: Option<(u32, String)>,
}

pub struct Hourly {
    /// `None` after an error in the times.
    pub extent: Option<Extent>,
    pub columns: Vec<HourlyColumn>,
    /// In the long form, the header of the subjects as a keyword: it tells a bus from a region of the same name.
    pub subjects: Option<String>,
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
    pub fn read(spec: &HourlyTable, path: &Path, dialect: &Dialect, zone: Option<&TimeZone>) -> Self {
        let log = FileLog::new(path.display().to_string());
        let (mut extent, mut columns, mut subjects) = (None, Vec::new(), None);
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
                Ok(layout) => {
                    subjects = layout.subjects.map(|header| header.key.clone());
                    (extent, columns) = Reader { table: &table, layout, kind: spec.kind }.read(zone);
                }
                Err(problem) => log.error(problem),
            }
        }
        Hourly { extent, columns, subjects, log }
    }
}

struct Reader<'t> {
    table: &'t Table<'t>,
    layout: Layout<'t>,
    kind: Kind,
}

impl Reader<'_> {
    /// With times in error, names and values are still given, to be checked.
    fn read(&self, zone: Option<&TimeZone>) -> (Option<Extent>, Vec<HourlyColumn>) {
        let labels = labels::read_labels(self.table, &self.layout, zone.is_some());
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
            return (None, tracks.into_iter().flat_map(|track| track.columns).collect());
        };
        if let Some(finer) = timelines.iter().find(|timeline| timeline.per_hour > 1) {
            self.table.log.warn(format!("values every {} minutes are averaged to hours", 60 / finer.per_hour));
        }
        let extent = self.shared_extent(&tracks, &timelines, zone);
        (
            extent,
            tracks
                .into_iter()
                .zip(&timelines)
                .flat_map(|(track, timeline)| track.into_hours(timeline, self.kind))
                .collect(),
        )
    }

    fn shared_extent(&self, tracks: &[Track], timelines: &[Timeline], zone: Option<&TimeZone>) -> Option<Extent> {
        let extent_of = |timeline: &Timeline| Extent {
            start_s: timeline.start_s,
            hours: timeline.order.len() / timeline.per_hour,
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
            if (own.start_s, own.hours) != (first.start_s, first.hours) {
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
        let (mut unbroken, mut fewest_faults) = (Vec::new(), None::<Vec<Fault>>);
        for order in
            time::possible_orders(labels.points.iter().map(|point| point.written), self.table.dialect.date_order)
        {
            for &counting in countings {
                match self.timelines(tracks, Reading { order, counting, ending: labels.ending, zone }) {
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
            match reading.timeline(&track.points) {
                Ok(timeline) => timelines.push(timeline),
                Err(faults) => {
                    all_faults.extend(faults.into_iter().map(|(row, problem)| (row, format!("{subject}{problem}"))))
                }
            }
        }
        if all_faults.is_empty() { Ok(timelines) } else { Err(all_faults) }
    }
}
