//! Tables with a value for each hour and subject: wide, long, or a row for each day.

mod labels;
mod layout;
mod timeline;

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use jiff::tz::TimeZone;
use labels::{Labels, Point};
use layout::{Layout, Values};
use timeline::{Counting, Fault, Reading, Timeline};
pub use timeline::{label_in, offsets_at};

use super::columns::HourlyTable;
use super::kinds::{Kind, parse_flag};
use super::limits;
use super::names::{keyword, tidy};
use super::problems::{FileLog, shown};
use super::table::{Cell, Dialect, Header, Table, time};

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

/// Points that share one run of times: all the rows of a wide table, or those of one subject.
struct Track {
    subject: Option<String>,
    points: Vec<Point>,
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
    fn read(&self, zone: Option<&TimeZone>) -> (Option<Extent>, Vec<HourlyColumn>) {
        let labels = labels::read_labels(self.table, &self.layout, zone.is_some());
        let tracks = labels.as_ref().map(|labels| self.split(&labels.points)).unwrap_or_default();
        let Some(timelines) = labels.and_then(|labels| self.put_in_order(&labels, &tracks, zone)) else {
            return (None, self.columns_without_times());
        };
        let extent_of = |timeline: &Timeline| Extent {
            start_s: timeline.start_s,
            hours: timeline.order.len() / timeline.per_hour,
            offset: timeline.offset,
        };
        let mut extent = timelines.first().map(extent_of);
        let mut columns = Vec::new();
        for (track, timeline) in tracks.iter().zip(&timelines) {
            if timeline.per_hour > 1 {
                self.table.log.warn(format!("values every {} minutes are averaged to hours", 60 / timeline.per_hour));
            }
            let [own, first] = [timeline, &timelines[0]].map(extent_of);
            if (own.start_s, own.hours) != (first.start_s, first.hours) {
                let [own, first] = [(track, own), (&tracks[0], first)].map(|(track, extent)| {
                    format!(
                        "{} has {} hours from {}",
                        shown(track.subject.as_deref().unwrap_or_default()),
                        extent.hours,
                        label_in(zone, extent.start_s)
                    )
                });
                self.table
                    .log
                    .error(format_args!("{own}, but {first}; fill the gap, so that all cover the same hours"));
                extent = None;
            }
            columns.extend(self.read_values(track, timeline));
        }
        (extent, columns)
    }

    /// With times in error, the names and values of a wide table are still checked.
    fn columns_without_times(&self) -> Vec<HourlyColumn> {
        let Values::Wide(_) = self.layout.values else { return Vec::new() };
        let points = self.table.rows.iter().map(|&row| Point {
            written: time::Written::on_day(0),
            row: row as u32,
            hour_column: 0,
        });
        let timeline =
            Timeline { start_s: 0, order: (0..self.table.rows.len() as u32).collect(), per_hour: 1, offset: None };
        self.read_values(&Track { subject: None, points: points.collect() }, &timeline)
    }

    fn split(&self, points: &[Point]) -> Vec<Track> {
        let Some(header) = self.layout.subjects else { return vec![Track { subject: None, points: points.to_vec() }] };
        let mut tracks: Vec<Track> = Vec::new();
        let (mut by_cell, mut by_name) = (HashMap::new(), HashMap::new());
        for point in points {
            let row = point.row as usize;
            let index = *by_cell.entry(self.table.grid.raw(row, header.column)).or_insert_with(|| {
                let name = tidy(&self.table.grid.cell(row, header.column).text());
                *by_name.entry(name.clone()).or_insert_with(|| {
                    tracks.push(Track { subject: Some(name), points: Vec::new() });
                    tracks.len() - 1
                })
            });
            tracks[index].points.push(*point);
        }
        tracks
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
        let (mut timelines, mut all_faults) = (Vec::new(), Vec::new());
        for track in tracks {
            let subject = track.subject.as_ref().map(|name| format!("for {}, ", shown(name))).unwrap_or_default();
            match reading.timeline(&track.points, &self.table.grid) {
                Ok(timeline) => timelines.push(timeline),
                Err(faults) => {
                    all_faults.extend(faults.into_iter().map(|(row, problem)| (row, format!("{subject}{problem}"))))
                }
            }
        }
        if all_faults.is_empty() { Ok(timelines) } else { Err(all_faults) }
    }

    fn read_values(&self, track: &Track, timeline: &Timeline) -> Vec<HourlyColumn> {
        let grid = &self.table.grid;
        let hours = || timeline.order.chunks_exact(timeline.per_hour);
        let rows: Arc<[u32]> =
            hours().map(|hour| grid.row_number(track.points[hour[0] as usize].row as usize)).collect();
        let column = |name: &str, named_in_row| HourlyColumn {
            name: name.to_owned(),
            values: Vec::with_capacity(rows.len()),
            rows: rows.clone(),
            named_in_row,
            bad_state: None,
        };
        let header_row = grid.row_number(self.table.header_row);
        let mut columns = match (&self.layout.values, &track.subject) {
            (Values::Wide(headers), _) => headers.iter().map(|header| column(&header.name, header_row)).collect(),
            (_, Some(name)) => vec![column(name, rows.first().copied().unwrap_or(header_row))],
            (_, None) => vec![column("system", header_row)],
        };
        for hour in hours() {
            for (index, column) in columns.iter_mut().enumerate() {
                let mut value = |at: &u32| {
                    let point = &track.points[*at as usize];
                    let header = match &self.layout.values {
                        Values::Wide(headers) => headers[index],
                        Values::Long(header) => header,
                        Values::ByDay(headers) => headers[usize::from(point.hour_column)],
                    };
                    self.value(point.row as usize, header, &mut column.bad_state)
                };
                // Summing differences keeps the mean of equal values exact.
                let first = value(&hour[0]);
                let drift: f64 = hour[1..].iter().map(|at| value(at) - first).sum();
                if self.kind == Kind::Flag && drift != 0.0 {
                    let problem = "the unit is both on and off in this hour; give one state for each hour";
                    column.bad_state.get_or_insert((rows[column.values.len()], problem.into()));
                }
                column.values.push(if drift == 0.0 { first } else { first + drift / hour.len() as f64 });
            }
        }
        columns
    }

    #[inline]
    fn value(&self, row: usize, header: &Header, bad_state: &mut Option<(u32, String)>) -> f64 {
        let value = match self.kind {
            Kind::Flag => state(self.table.grid.cell(row, header.column)),
            kind => match self.table.number(row, header.column) {
                Ok(Some(number)) if (0.0..=limits::MAGNITUDE).contains(&number) => return number,
                Ok(Some(number)) => kind.check(number),
                Ok(None) => Err("the value is blank, which leaves a gap; fill it in (0 if there is none)".into()),
                Err(problem) => Err(problem),
            },
        };
        value.unwrap_or_else(|problem| {
            match self.kind {
                Kind::Flag => _ = bad_state.get_or_insert((self.table.grid.row_number(row), problem)),
                _ => self.table.error_at(row, header, problem),
            }
            0.0
        })
    }
}

/// 1 for on and 0 for off. Solvers leave their binary variables a little off.
fn state(cell: Cell) -> Result<f64, String> {
    let nearly = |number: f64| [false, true].into_iter().find(|&on| (number - f64::from(on)).abs() <= 1e-4);
    let is_on = match cell {
        Cell::Blank => return Err("the state is blank, which leaves a gap; write 1 or 0".into()),
        Cell::Text("on" | "1") => Some(true),
        Cell::Text("off" | "0") => Some(false),
        Cell::Number(number) => nearly(number),
        _ if matches!(&*keyword(&cell.text()), "maintenance" | "forcedmaintenance" | "outage") => Some(false),
        _ => cell.text().replace(',', ".").parse().map_or_else(|_| parse_flag(&cell.text()).ok(), nearly),
    };
    is_on.map(f64::from).ok_or_else(|| format!("{} is neither on nor off; write 1 or 0", shown(&cell.text())))
}
