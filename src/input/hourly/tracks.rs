//! The values of an hourly table, read in the file's order and sorted by subject.

use std::collections::HashMap;
use std::sync::Arc;

use super::labels::Point;
use super::layout::Values;
use super::timeline::Timeline;
use super::{HourlyColumn, Reader, advice};
use crate::input::columns::FUEL_PRICES;
use crate::input::kinds::{Kind, parse_flag};
use crate::input::limits;
use crate::input::names::{keyword, tidy};
use crate::input::problems::shown;
use crate::input::table::measure::Stated;
use crate::input::table::{Cell, Header};

/// Points that share one run of times: all the rows of a wide table, or those of one subject.
pub struct Track {
    pub subject: Option<String>,
    pub points: Vec<Point>,
    /// With a value for each point, until [`Track::into_hours`].
    pub columns: Vec<HourlyColumn>,
}

impl Track {
    pub fn into_hours(mut self, timeline: &Timeline, kind: Kind) -> Vec<HourlyColumn> {
        let hours = || timeline.hours();
        let rows: Arc<[u32]> = hours().map(|hour| self.points[hour[0] as usize].row_number).collect();
        let is_hourly_already =
            rows.len() == self.points.len() && timeline.order.iter().copied().eq(0..rows.len() as u32);
        for column in &mut self.columns {
            column.rows = rows.clone();
            let mean = |(hour, &row): (&[u32], &u32)| {
                // Summing differences keeps the mean of equal values exact.
                let first = column.values[hour[0] as usize];
                let drift: f64 = hour.iter().map(|&at| column.values[at as usize] - first).sum();
                if kind == Kind::Flag && drift != 0.0 {
                    let problem = "the unit is both on and off in this hour; give one state for each hour";
                    column.bad_state.get_or_insert((row, problem.into()));
                }
                first + drift / hour.len() as f64
            };
            if !is_hourly_already {
                column.values = hours().zip(rows.iter()).map(mean).collect();
            }
            column.convert(timeline.steps.points_by_hour());
        }
        self.columns
    }
}

impl Reader<'_> {
    /// `header` stands over its values.
    fn column(&self, name: &str, header: &Header, named_in_row: u32) -> HourlyColumn {
        let mut column = HourlyColumn::named(name, named_in_row, self.origin.clone());
        if self.spec.holds_prices() && header.written != name {
            self.refuse_other_scale(header);
        }
        if self.kind == Kind::Flag || self.spec.holds_prices() {
            return column;
        }
        let stated = self.layout.unit_of(self.table, header, &self.unit_in_titles);
        let is_in_name = header.written == name && self.table.unit_beside(header) == Stated::Nothing;
        // In a name, `(500 MW)` may be just that. If it is not, the name is not found.
        if stated == Stated::Unclear && !is_in_name {
            self.table.log.lead(format_args!("{}: {}", self.origin.file, advice::for_unit(self.spec, header)));
        }
        column.state_unit(stated.measure(), is_in_name);
        column
    }

    /// Fuel may be priced by any unit of heat, but an adder is for a MWh and an emission price for a tonne.
    fn refuse_other_scale(&self, header: &Header) {
        let written = header.written.to_lowercase().replace(" per ", "/").replace(' ', "");
        let is_other = ["/kwh", "/gwh", "/kg", "/lb"].iter().any(|scale| written.contains(scale));
        if is_other && self.spec.name != FUEL_PRICES.name {
            let problem = "prices are read for each MWh or tonne; convert these, and change the header";
            self.table.error_at(self.table.header_row, header, problem);
        }
    }

    pub(super) fn read_tracks(&self, points: &[Point]) -> Vec<Track> {
        let (headers, header_row) = (self.layout.value_headers(), self.table.grid.row_number(self.table.header_row));
        let mut columns: Vec<HourlyColumn> = match (&self.layout.values, self.layout.subjects) {
            (Values::Wide(_), _) => {
                headers.iter().map(|header| self.column(&header.name, header, header_row)).collect()
            }
            (_, Some(subjects)) => return self.read_by_subject(points, subjects, headers),
            (_, None) => vec![self.column("system", headers[0], header_row)],
        };
        columns.iter_mut().for_each(|column| column.values.reserve_exact(points.len()));
        for point in points {
            for (column, header) in columns.iter_mut().zip(&headers[usize::from(point.hour_column)..]) {
                let value = self.value(point.row as usize, header, &mut column.bad_state);
                column.values.push(value);
            }
        }
        vec![Track { subject: None, points: points.to_vec(), columns }]
    }

    fn read_by_subject(&self, points: &[Point], subjects: &Header, headers: &[&Header]) -> Vec<Track> {
        let (mut tracks, mut cells) = (Vec::<Track>::new(), Vec::<&[u8]>::new());
        let (mut by_cell, mut by_name, mut index) = (HashMap::new(), HashMap::new(), 0);
        for point in points {
            let (row, grid) = (point.row as usize, &self.table.grid);
            let cell = grid.raw(row, subjects.column);
            // Subjects nearly always come in turn or in blocks, which saves hashing.
            let expected = [index + 1, index].into_iter().find(|&index| cells.get(index) == Some(&cell));
            index = expected.unwrap_or_else(|| {
                *by_cell.entry(cell).or_insert_with(|| {
                    *by_name.entry(tidy(&grid.cell(row, subjects.column).text())).or_insert_with_key(|name| {
                        let columns = vec![self.column(name, headers[0], point.row_number)];
                        tracks.push(Track { subject: Some(name.clone()), points: Vec::new(), columns });
                        cells.push(cell);
                        tracks.len() - 1
                    })
                })
            });
            let Track { points, columns, .. } = &mut tracks[index];
            let value = self.value(row, headers[usize::from(point.hour_column)], &mut columns[0].bad_state);
            points.push(*point);
            columns[0].values.push(value);
        }
        tracks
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
