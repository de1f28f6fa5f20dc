//! Hourly tables, cut to the horizon and tied to what their columns name.

use std::collections::HashMap;
use std::hash::Hash;
use std::ops::Range;

use super::areas::{Place, Places, means_whole_system};
use super::costs::{SHORTFALL_MW, lower_hull, stretch};
use super::reserves::Requirement;
use super::{coverage, exceeds};
use crate::input::horizon::{describe, span_on};
use crate::input::hourly::{Hourly, HourlyColumn};
use crate::input::names::Names;
use crate::input::problems::shown;
use crate::model::{Area, Clock, CostCurve, Demand, DemandColumn, Series, Span, Steps, Unit};

/// A table, and which of its hours are wanted. With `None`, after an error, only its names are checked.
pub struct Cut<'a> {
    pub table: &'a Hourly,
    pub hours: Option<Range<usize>>,
}

impl<'a> Cut<'a> {
    pub fn to_horizon(table: &'a Hourly, clock: Option<&Clock>, zone_declared: bool) -> Self {
        let hours = clock.and_then(|clock| {
            let (span, horizon) = (span_on(table, clock, zone_declared)?, Span { start: 0, end: clock.hours as i64 });
            let of_change = |column: &'a HourlyColumn| {
                let own = column.covers?;
                Some((&column.origin.file, Span { start: span.start + own.start, end: span.start + own.end }))
            };
            let mut files = [(&table.log.file, span)].into_iter().chain(table.columns.iter().filter_map(of_change));
            if let Some((file, span)) = files.find(|(_, span)| span.start > 0 || span.end < horizon.end) {
                let (covered, needed) = (describe(span, clock), describe(horizon, clock));
                table.log.error_of(file, format!("it covers {covered}, but the horizon is {needed}; add the missing hours, or shorten the horizon with --from and --hours"));
                return None;
            }
            Some(-span.start as usize..(horizon.end - span.start) as usize)
        });
        Cut { table, hours }
    }

    pub(super) fn series(&self, column: &HourlyColumn) -> Option<Series> {
        Some(self.values(column).get(self.hours.clone()?)?.into())
    }

    fn values<'c>(&self, column: &'c HourlyColumn) -> &'c [f64] {
        let (values, converted_from) = column.settled();
        if let Some(measure) = converted_from {
            self.table.log.warn(format!("values in {measure} are converted to MW"));
        }
        values
    }

    /// Where the name of `column` is written.
    fn place_of(column: &HourlyColumn) -> (&str, u32, &str) {
        let header = match &column.origin.long {
            Some((subjects, _)) => subjects,
            None if column.name.is_empty() => "without a header",
            None => &column.name,
        };
        (&column.origin.file, column.named_in_row, header)
    }

    pub(super) fn error(&self, column: &HourlyColumn, message: impl std::fmt::Display) {
        let (file, row, header) = Self::place_of(column);
        self.table.log.error_in(file, row, header, message);
    }

    /// Each column with what `find` makes of it. Two columns for one subject are an error. So is one for none, unless
    /// it is the total of the rest: `unknown` gives the words, or `None` to let it pass.
    fn resolve<T: Copy + Eq + Hash>(
        &self,
        find: impl Fn(&HourlyColumn) -> Option<T>,
        unknown: impl Fn(&HourlyColumn) -> Option<String>,
    ) -> Vec<(T, &'a HourlyColumn)> {
        let (mut seen, mut found, mut others) = (HashMap::new(), Vec::new(), Vec::new());
        for column in &self.table.columns {
            let Some(subject) = find(column) else {
                others.push(column);
                continue;
            };
            if let Some(earlier) = seen.insert(subject, &column.name) {
                self.error(
                    column,
                    format_args!("{} is a duplicate of {}; remove one", shown(&column.name), shown(earlier)),
                );
            }
            found.push((subject, column));
        }
        if !others.is_empty() {
            self.report_unknown(others, &Vec::from_iter(found.iter().map(|found| found.1)), unknown);
        }
        found
    }

    fn report_unknown(
        &self,
        mut columns: Vec<&HourlyColumn>,
        known: &[&HourlyColumn],
        unknown: impl Fn(&HourlyColumn) -> Option<String>,
    ) {
        let (log, sum) = (&self.table.log, coverage::sum_of(known.iter().copied()));
        columns.retain(|column| !coverage::is_total(self.table, column, &sum, known.len()));
        for (at, column) in columns.iter().enumerate() {
            let Some(problem) = (!log.is_led()).then(|| unknown(column)).flatten() else { continue };
            let advice = self.table.advice_on(&columns[at..], known);
            match (advice, Self::place_of(column)) {
                (Some(advice), (file, row, header)) => {
                    log.lead(format_args!("{file}, row {row}, column {header}: {problem}{advice}"))
                }
                (None, _) => self.error(column, problem),
            }
        }
    }

    /// Each column with its position in `names`.
    pub(super) fn by_name(
        &self,
        names: &Names,
        may_pass: impl Fn(&HourlyColumn) -> bool,
    ) -> Vec<(usize, &'a HourlyColumn)> {
        self.resolve(
            |column| column.find(|name| names.find(name)),
            |column| (names.complete && !may_pass(column)).then(|| names.unknown(&column.name)),
        )
    }

    fn only_column_as_system(&self, column: &HourlyColumn) -> Option<Area> {
        (self.table.columns.len() == 1 && means_whole_system(&column.name)).then(|| {
            self.table.log.warn(format!("its only column, {}, is read as `system`", shown(&column.name)));
            Area::System
        })
    }

    pub fn demand(&self, places: &Places) -> Demand {
        if self.table.columns.is_empty() && self.table.extent.is_some() {
            self.table.log.error("the table has no column of demand; add one named `system`, or for a region or a bus");
        }
        let place = |column: &HourlyColumn| {
            let place = column.find(|name| places.place(name, column.is_by_bus()));
            place.or_else(|| self.only_column_as_system(column).map(Place::Area))
        };
        let mut columns = self.resolve(place, |column| {
            let words = || if self.table.log.is_full() { String::new() } else { places.unknown_place(&column.name) };
            places.bus_names.complete.then(words)
        });
        columns.sort_by_key(|column| column.0);
        coverage::drop_totals(self.table, &mut columns, places);
        coverage::warn_of_missing(self.table, &columns, places);
        let spread = |(place, column): (Place, &HourlyColumn)| {
            let name = match place {
                Place::Area(Area::System) => "system",
                Place::Area(Area::Region(region)) => &places.regions.list()[region.0],
                Place::Bus(bus) => &places.buses[bus.0].name,
            };
            let shares = places.shares(place, name).map_err(|problem| {
                if places.bus_names.complete && column.values.iter().any(|&mw| mw != 0.0) {
                    self.error(column, problem);
                }
            });
            Some(DemandColumn { name: name.to_owned(), shares: shares.ok()?, mw: self.series(column)? })
        };
        Demand { columns: columns.into_iter().filter_map(spread).collect() }
    }

    /// Each requirement of reserve: of an area, or of one of `products`.
    pub(super) fn requirements(&self, places: &Places, products: &Names) -> Vec<(Requirement, Option<Series>)> {
        let find = |name: &str| {
            products.find(name).map(Requirement::Product).or_else(|| places.area(name).map(Requirement::Spinning))
        };
        let unknown = |name: &str| match products.list() {
            [] => places.unknown_area(name),
            products => Names::of("product or region", products.iter().chain(places.regions.list())).unknown(name),
        };
        let columns = self.resolve(
            |column| column.find(find).or_else(|| self.only_column_as_system(column).map(Requirement::Spinning)),
            |column| (places.regions.complete && products.complete).then(|| unknown(&column.name)),
        );
        columns.into_iter().map(|(requirement, column)| (requirement, self.series(column))).collect()
    }

    /// The columns of a step table that `find` knows, each cut to `clock`. `check` gives what is wrong with a value.
    pub fn steps<T: Copy + Eq + Hash>(
        table: &'a Hourly,
        (clock, zone_declared): (Option<&Clock>, bool),
        (find, unknown): (impl Fn(&str) -> Option<T>, impl Fn(&str) -> Option<String>),
        check: impl Fn(T, f64) -> Option<String>,
    ) -> Vec<(T, Steps<f64>)> {
        let cut = Cut { table, hours: Some(0..usize::MAX) };
        let columns = cut.resolve(|column| column.find(&find), |column| unknown(&column.name));
        let Some((clock, span)) = clock.and_then(|clock| Some((clock, span_on(table, clock, zone_declared)?))) else {
            return Vec::new();
        };
        let steps = |(subject, column): (T, &HourlyColumn)| {
            let (values, starts_h) = (cut.values(column), column.starts_h.iter().map(|hour| span.start + hour));
            if let Some((row, problem)) =
                values.iter().enumerate().find_map(|(row, &own)| Some((row, check(subject, own)?)))
            {
                cut.error_in_hour(column, row, problem);
            }
            let Some(first) = starts_h.clone().take_while(|&hour| hour <= 0).count().checked_sub(1) else {
                let [own, needed] = [starts_h.clone().next()?, 0].map(|hour| clock.label(hour));
                cut.error_in_hour(column, 0, format_args!("it begins at {own}; add a row at or before {needed}"));
                return None;
            };
            let rows = starts_h.zip(values).skip(first).take_while(|row| row.0 < clock.hours as i64);
            let mut later: Vec<(usize, f64)> = rows.map(|(hour, &value)| (hour.max(0) as usize, value)).collect();
            later.dedup_by_key(|step| step.1);
            Some((subject, Steps { first: (!later.is_empty()).then(|| later.remove(0))?.1, later }))
        };
        columns.into_iter().filter_map(steps).collect()
    }

    fn error_in_hour(&self, column: &HourlyColumn, hour: usize, message: impl std::fmt::Display) {
        let row = self.hours.as_ref().and_then(|hours| column.rows.get(hours.start + hour));
        self.table.log.error_in(
            &column.origin.file,
            row.copied().unwrap_or(column.named_in_row),
            &column.name,
            message,
        );
    }
}

/// A schedule that is supplied in `files`, by position in `names`.
pub fn schedule<'a>(
    files: impl Iterator<Item = Cut<'a>>,
    names: &Names,
    is_wanted: impl Fn(usize) -> bool,
) -> Option<Vec<Option<Series>>> {
    let (mut by_position, mut sources) = (None, HashMap::new());
    for cut in files {
        let (log, by_position) = (&cut.table.log, by_position.get_or_insert_with(|| vec![None; names.list().len()]));
        // Tools list things that a scenario leaves out.
        let columns = cut.by_name(names, |column| {
            let is_idle =
                column.bad_state.is_none() && column.values.iter().all(|&value| value == 0.0) && !log.has_errors();
            if is_idle {
                log.warn_of("column", &column.name, "ignored {}: unknown to the scenario, and all zero");
            }
            is_idle
        });
        if columns.is_empty() && !log.has_errors() && names.complete {
            log.error("no column names anything in the scenario; check that this is the right file");
        }
        for (position, column) in columns.into_iter().filter(|entry| is_wanted(entry.0)) {
            if let Some((row, problem)) = &column.bad_state {
                log.error_at(*row, &column.name, problem);
            }
            if let Some(other) = sources.insert(position, log).filter(|&other| !std::ptr::eq(other, log)) {
                cut.error(
                    column,
                    format_args!("{} is also in {}; keep it in one file", shown(&column.name), other.file),
                );
            }
            by_position[position] = cut.series(column);
        }
    }
    by_position
}

/// The base run may have had units that this scenario has not.
pub fn add_base_commitment(cut: &Cut, units: &mut [Unit], names: &Names) {
    for (position, column) in cut.by_name(names, |_| true) {
        let unit = &mut units[position];
        if let Some((row, problem)) = column.bad_state.as_ref().filter(|_| unit.is_thermal()) {
            cut.table.log.error_at(*row, &column.name, problem);
        }
        unit.base_commitment = cut.series(column).filter(|_| unit.is_thermal());
    }
    if cut.hours.is_some() && units.iter().all(|unit| unit.base_commitment.is_none()) {
        cut.table.log.warn("it names no thermal unit of the scenario, so it has no effect");
    }
}

/// Adds `min_output` and `max_output`, in that order, to the units.
pub fn add_output_limits(tables: [Option<Cut>; 2], units: &mut [Unit], names: &Names) {
    let mut sources: Vec<[Option<(&Cut, &HourlyColumn)>; 2]> = vec![[None; 2]; units.len()];
    for (side, cut) in tables.iter().enumerate() {
        let Some(cut) = cut else { continue };
        for (position, column) in cut.by_name(names, |_| false) {
            let unit = &mut units[position];
            if side == 0 && unit.storage().is_some() {
                cut.table.log.warn_of("unit", &unit.name, "the values of {} are ignored: storage has no minimum");
                continue;
            }
            if side == 1 {
                coverage::warn_of_scale(cut.table, column, unit);
            }
            *[&mut unit.min_output_mw, &mut unit.max_output_mw][side] = cut.series(column);
            sources[position][side] = Some((cut, column));
        }
    }
    if tables.iter().flatten().all(|cut| !cut.table.log.has_errors()) {
        units.iter_mut().zip(sources).for_each(|(unit, sources)| check_output_limits(unit, sources));
    }
}

/// Call once the units have their actual limits. A forecast that is right in every hour is none.
pub fn add_output_forecast(cut: &Cut, units: &mut [Unit], names: &Names) {
    for (position, column) in cut.by_name(names, |_| false) {
        let (unit, Some(series)) = (&mut units[position], cut.series(column)) else { continue };
        coverage::warn_of_scale(cut.table, column, unit);
        // A unit that cannot be off is planned under the hour's minimum if need be, but only as far as `min_mw`, where
        // its curves start, and never so that it draws more.
        let floor_mw = |hour: usize| unit.min_mw_at(hour).min(unit.min_mw.max(0.0));
        let possible = |(hour, &mw): (usize, &f64)| if unit.is_thermal() { mw } else { mw.max(floor_mw(hour)) };
        let mut foreseen =
            Unit { max_forecast_mw: Some(series.iter().enumerate().map(possible).collect()), ..unit.clone() };
        foreseen.realise_forecast();
        check_output_limits(&mut foreseen, [None, Some((cut, column))]);
        let differs = (0..series.len()).any(|hour| foreseen.max_mw_at(hour) != unit.max_mw_at(hour));
        (unit.cost, unit.fuel_use) = (foreseen.cost, foreseen.fuel_use);
        unit.max_forecast_mw = foreseen.max_output_mw.filter(|_| differs);
    }
}

/// Reports a unit's first hour in error, and mends what only rounding has put out of order.
fn check_output_limits(unit: &mut Unit, [min, max]: [Option<(&Cut, &HourlyColumn)>; 2]) {
    let hours = unit.max_output_mw.as_ref().or(unit.min_output_mw.as_ref()).map_or(0, |series| series.len());
    let curves = [Some(&unit.cost.first), unit.fuel_use.as_ref()].into_iter().flatten();
    let ends = curves.filter_map(|curve| Some((curve.points().first()?.0, curve.points().last()?.0)));
    let curve = ends.reduce(|a, b| (a.0.max(b.0), a.1.min(b.1)));
    let what = if unit.fuel_use.is_some() { "cost or fuel" } else { "cost" };
    let (mut lowest_mw, mut highest_mw, mut crossed) = (unit.min_mw, unit.max_mw, false);
    for hour in unit.service.within(hours) {
        let (min_mw, max_mw) = (unit.min_mw_at(hour), unit.max_mw_at(hour));
        let (source, problem) = match curve {
            _ if exceeds(min_mw, max_mw) && unit.is_thermal() => continue,
            _ if exceeds(min_mw, max_mw) => (
                min.or(max),
                format!(
                    "the minimum, {min_mw} MW, is above the maximum, {max_mw} MW; only a thermal unit can be off instead"
                ),
            ),
            Some((low_mw, _)) if min_mw < low_mw - SHORTFALL_MW => (
                min,
                format!("{min_mw} MW is under the unit's {what} curve, which starts at {low_mw}; extend the curve"),
            ),
            Some((_, high_mw)) if max_mw > high_mw + SHORTFALL_MW => (
                max,
                format!("{max_mw} MW is beyond the unit's {what} curve, which ends at {high_mw}; extend the curve"),
            ),
            _ => {
                (lowest_mw, highest_mw, crossed) =
                    (lowest_mw.min(min_mw), highest_mw.max(max_mw), crossed || min_mw > max_mw);
                continue;
            }
        };
        return source.into_iter().for_each(|(cut, column)| cut.error_in_hour(column, hour, &problem));
    }
    if crossed {
        let mended = |hour| {
            if exceeds(unit.min_mw_at(hour), unit.max_mw_at(hour)) {
                unit.max_mw_at(hour)
            } else {
                unit.max_mw_at(hour).max(unit.min_mw_at(hour))
            }
        };
        unit.max_output_mw = Some((0..hours).map(mended).collect());
    }
    for curve in [Some(&mut unit.cost.first), unit.fuel_use.as_mut()].into_iter().flatten().filter(|_| hours > 0) {
        if let CostCurve::Points(points) = curve {
            stretch(points, lowest_mw, highest_mw);
            *curve = lower_hull(points);
        }
    }
}
