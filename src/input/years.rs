//! The historical years of a study: `--demand-years` and `--weather-years`.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::build::series::{Cut, add_output_limits};
use super::build::storage::add_inflow;
use super::columns::{DEMAND, HourlyTable, INFLOW, MAX_OUTPUT, MIN_OUTPUT};
use super::folder::{InputFile, Role, find_files, stem};
use super::horizon::span_on;
use super::hourly::Hourly;
use super::problems::Log;
use super::scenario::Scenario;
use crate::error::Error;
use crate::model::{Demand, DemandColumn, Span, Unit};
use crate::study::{Year, rows_on_horizon};
use crate::words::listed;

/// The tables that a weather year may have.
const WEATHER_TABLES: [&str; 4] = [DEMAND.name, MIN_OUTPUT.name, MAX_OUTPUT.name, INFLOW.name];

const LAYOUT: &str = "give it a folder for each year, such as 2012/demand.csv and 2012/max_output.csv";

/// One year's folder.
pub struct WeatherYear {
    pub name: String,
    pub files: Vec<InputFile>,
    warnings: Vec<String>,
}

/// The years in `folder`, by name. All have the same tables.
pub fn weather_years(folder: &Path) -> Result<Vec<WeatherYear>, Error> {
    let name = |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let entries = std::fs::read_dir(folder).map_err(Error::reading(folder))?.flatten().map(|entry| entry.path());
    let mut folders: Vec<PathBuf> = entries.filter(|path| path.is_dir() && !name(path).starts_with('.')).collect();
    folders.sort();
    let mut years: Vec<WeatherYear> = Vec::new();
    for path in &folders {
        let mut log = Log::default();
        // As in a folder of changes, no table is required.
        let mut files = find_files(path, &[], Role::Change(1), &mut log).map_err(Error::Input)?;
        files.iter_mut().for_each(|file| file.role = Role::Own);
        let tables = |files: &[InputFile]| Vec::from_iter(files.iter().map(|file| file.table)).join(", ");
        if let Some(other) = files.iter().find(|file| !WEATHER_TABLES.contains(&file.table)) {
            log.error(format!("{}: a weather year has only {}", other.path.display(), WEATHER_TABLES.join(", ")));
        } else if files.is_empty() {
            log.error(format!("{}: this year has none of {}", path.display(), WEATHER_TABLES.join(", ")));
        } else if let Some(first) = years.first().filter(|first| tables(&first.files) != tables(&files)) {
            let (shown, own, theirs) = (path.display(), tables(&files), tables(&first.files));
            log.error(format!("{shown} has {own}, and {} has {theirs}; give every year the same tables", first.name));
        }
        let read = log.finish(Some(files))?;
        years.push(WeatherYear { name: name(path), files: read.value, warnings: read.warnings });
    }
    if years.is_empty() {
        return Err(Error::Input(format!("--weather-years {} holds no year; {LAYOUT}", folder.display())));
    }
    Ok(years)
}

impl Scenario {
    pub fn read_demand_year(&self, path: &Path, warnings: &mut Vec<String>) -> Result<Year, Error> {
        Ok(Year { name: stem(path), demand: Some(self.aligned_demand(path, &mut None, warnings)?), units: None })
    }

    pub fn read_weather(&self, given: &[WeatherYear], warnings: &mut Vec<String>) -> Result<Vec<Year>, Error> {
        let read = given.iter().map(|year| self.read_weather_year(year, warnings)).collect::<Result<Vec<_>, _>>()?;
        let Some((first, columns)) = read.first() else { return Ok(Vec::new()) };
        let has_series: [fn(&Unit) -> bool; 2] = [Unit::has_changing_maximum, |unit| unit.inflow_mwh.is_some()];
        for (place, table) in [MAX_OUTPUT.name, INFLOW.name].into_iter().enumerate() {
            for (year, own) in &read {
                if let Some(&unit) = columns[place].symmetric_difference(&own[place]).next() {
                    return Err(Error::Input(format!(
                        "{table} has a column for {} in only one of {} and {}; give every year the same columns",
                        self.system.units[unit].name, first.name, year.name
                    )));
                }
            }
            let units = self.system.units.iter().enumerate();
            let unvaried = units.filter(|&(index, unit)| has_series[place](unit) && !columns[place].contains(&index));
            let unvaried = Vec::from_iter(unvaried.map(|(_, unit)| &unit.name));
            if !unvaried.is_empty() {
                let names = listed(&unvaried);
                warnings
                    .push(format!("the weather years have no {table} for {names}, so every year has the scenario's"));
            }
        }
        Ok(read.into_iter().map(|(year, _)| year).collect())
    }

    /// With the units that have a column in `max_output`, and those that have one in `inflow`.
    fn read_weather_year(
        &self,
        year: &WeatherYear,
        warnings: &mut Vec<String>,
    ) -> Result<(Year, [BTreeSet<usize>; 2]), Error> {
        warnings.extend_from_slice(&year.warnings);
        let path = |spec: &HourlyTable| year.files.iter().find(|file| file.table == spec.name).map(|file| &file.path);
        let mut shared = None;
        let demand = path(&DEMAND).map(|path| self.aligned_demand(path, &mut shared, warnings)).transpose()?;
        let mut aligned = |spec| path(spec).map(|path| self.aligned_table(spec, path, &mut shared)).transpose();
        let tables = [aligned(&MIN_OUTPUT)?, aligned(&MAX_OUTPUT)?, aligned(&INFLOW)?];
        let (mut units, names, mut log) = (self.system.units.clone(), self.unit_names(), Log::default());
        let cut = |table| Cut { table, hours: Some(0..self.system.clock.hours) };
        let [min, max, inflow] = tables.each_ref().map(|table| table.as_ref().map(cut));
        add_output_limits([min, max], &mut units, &names);
        inflow.iter().for_each(|cut| add_inflow(cut, &mut units, &names));
        units.iter_mut().for_each(|unit| unit.confine_to_service(self.system.clock.hours));
        let columns = [&tables[1], &tables[2]].map(|table| {
            let columns = table.iter().flat_map(|table| &table.columns);
            BTreeSet::from_iter(columns.filter_map(|column| column.find(|name| names.find(name))))
        });
        for &index in &columns[0] {
            // The scenario's forecast is of other weather, and a priced curve spans the outputs that can occur.
            let unit = &mut units[index];
            unit.max_forecast_mw = None;
            if let Some(priced) = unit.priced.clone() {
                unit.set_tariffs(priced.tariffs.clone());
            }
        }
        tables.iter().flatten().for_each(|table| table.log.drain_into(&mut log));
        let read = log.finish(Some(units))?;
        warnings.extend(read.warnings);
        let units = tables.iter().any(Option::is_some).then_some(read.value);
        Ok((Year { name: year.name.clone(), demand, units }, columns))
    }

    fn aligned_demand(
        &self,
        path: &Path,
        shared: &mut Option<Span>,
        warnings: &mut Vec<String>,
    ) -> Result<Demand, Error> {
        let read = self.read_demand(path)?;
        warnings.extend(read.warnings);
        let rows = self.rows(&DEMAND, path, read.value.span, shared)?;
        let aligned = |column: DemandColumn| DemandColumn { mw: picked(&column.mw, &rows), ..column };
        Ok(Demand { columns: read.value.demand.columns.into_iter().map(aligned).collect() })
    }

    /// The table with a row for each hour of the horizon. Each keeps its number in the file, for errors.
    fn aligned_table(
        &self,
        spec: &'static HourlyTable,
        path: &Path,
        shared: &mut Option<Span>,
    ) -> Result<Hourly, Error> {
        let mut table = Hourly::read(spec, path, &self.config.dialect(spec.name), self.declared_zone.as_ref());
        let span = span_on(&table, &self.system.clock, self.declared_zone.is_some());
        let Some(span) = span.filter(|_| !table.log.has_errors()) else {
            let mut log = Log::default();
            table.log.drain_into(&mut log);
            return log.finish(None).map(|read| read.value);
        };
        let rows = self.rows(spec, path, span, shared)?;
        for column in &mut table.columns {
            (column.values, column.rows) = (picked(&column.values, &rows), picked(&column.rows, &rows));
            column.unconverted = column.unconverted.as_ref().map(|values| picked(values, &rows));
        }
        Ok(table)
    }

    /// `shared` is the span of the year's other tables, which this one must have too if their hours are to coincide.
    fn rows(
        &self,
        spec: &HourlyTable,
        path: &Path,
        span: Span,
        shared: &mut Option<Span>,
    ) -> Result<Vec<usize>, Error> {
        let (clock, shown, first) = (&self.system.clock, path.display(), *shared.get_or_insert(span));
        let dates = |span: Span| format!("from {} to {}", clock.label(span.start), clock.label(span.end));
        if span != first {
            let (own, theirs) = (dates(span), dates(first));
            return Err(Error::Input(format!(
                "{shown} runs {own}, and that year's other tables {theirs}; give all the same hours"
            )));
        }
        rows_on_horizon(span, clock).map_err(|hour| {
            Error::Input(format!(
                "{shown} runs {}, so it has no {} for {} of any year; shorten the horizon or complete the file",
                dates(span),
                spec.name,
                clock.civil(hour as i64).strftime("%B %-d %H:%M"),
            ))
        })
    }
}

fn picked<T: Copy, List: FromIterator<T>>(values: &[T], rows: &[usize]) -> List {
    rows.iter().filter_map(|&row| values.get(row).copied()).collect()
}
