//! From a folder to a system, with every problem found on the way.

use std::path::Path;

use jiff::tz::TimeZone;

use super::build::areas::Places;
use super::build::series::{self, Cut};
use super::build::{costs, emissions, grid, prices, reserves, security, spans, storage, units};
use super::changes::find_changes;
use super::columns::{self, HourlyTable};
use super::config::Config;
use super::folder::{InputFile, Overrides, Role, find_files};
use super::horizon;
use super::names::Names;
use super::problems::Log;
use super::records::Records;
use super::scenario::{Scenario, Supplied};
use super::tables::Tables;
use crate::error::Error;
use crate::model::{Clock, EmissionLimit, InputOrder, Line, SECONDS_PER_HOUR, SettlingPrice, Span, System, Unit};

/// Reads and checks the scenario in `folder`. The path of its `scenario.toml` does as well.
pub fn load(folder: &Path, overrides: &Overrides) -> Result<Scenario, Error> {
    let folder = match folder.parent() {
        Some(parent) if folder.is_file() && folder.ends_with("scenario.toml") => {
            if parent == Path::new("") {
                Path::new(".")
            } else {
                parent
            }
        }
        _ => folder,
    };
    let mut log = Log::default();
    let replaced = overrides.files();
    let mut files = find_files(folder, &replaced, Role::Own, &mut log).map_err(Error::Input)?;
    files.extend(find_changes(folder, &overrides.with, &replaced, &mut log));
    let settings_files = files.iter().filter(|file| file.table == "scenario").map(|file| file.path.as_path());
    let scenario = Config::read(settings_files, &overrides.set, &mut log).and_then(|config| {
        let declared_zone = config.time_zone(&mut log);
        let tables = Tables::read(&files, &config, declared_zone.as_ref());
        let loader = Loader { tables: &tables, config: &config, zone: declared_zone.as_ref() };
        let built = loader.build(folder, overrides, &mut log);
        tables.drain_into(&mut log);
        let (system, [commitment, dispatch, flows]) = built?;
        Some(Scenario {
            system,
            warnings: Vec::new(),
            warnings_in_full: Vec::new(),
            files: files.clone(),
            commitment,
            dispatch,
            flows,
            config,
            declared_zone,
        })
    });
    log.finish(scenario).map(|read| Scenario {
        warnings: read.warnings,
        warnings_in_full: read.warnings_in_full,
        ..read.value
    })
}

struct Loader<'a> {
    tables: &'a Tables,
    config: &'a Config,
    zone: Option<&'a TimeZone>,
}

impl Loader<'_> {
    /// The system and the supplied schedules, or `None` if an error left no horizon.
    fn build(&self, folder: &Path, overrides: &Overrides, log: &mut Log) -> Option<(System, [Option<Supplied>; 3])> {
        let records = |spec| self.tables.records(spec);
        let settings = self.config.settings(records(&columns::LINES).iter().next().is_some(), log);
        let (buses, bus_names, regions) = grid::buses(records(&columns::BUSES));
        let places = Places { buses: &buses, bus_names: &bus_names, regions: &regions };
        let (mut lines, line_names) = grid::lines(records(&columns::LINES), &bus_names, settings.network.model);
        let (mut units, unit_names) = units::units(records(&columns::UNITS), &bus_names);
        costs::add_curves(records(&columns::FUEL_CURVES), "fuel", &mut units, &unit_names);
        costs::add_curves(records(&columns::COST_CURVES), "cost", &mut units, &unit_names);
        costs::add_start_costs(records(&columns::START_COSTS), &mut units, &unit_names);
        let pollutants = emissions::add_rates(records(&columns::EMISSION_RATES), &mut units, &unit_names);

        let whole = self.tables.hourly(&columns::DEMAND).and_then(|demand| horizon::clock_of(demand, self.zone));
        let clock = whole.as_ref().and_then(|whole| self.horizon(whole, overrides, log));
        let any_clock = clock.as_ref().or(whole.as_ref());
        let (emission_limits, limit_order) =
            emissions::limits(records(&columns::EMISSION_LIMITS), &places, &pollutants, any_clock);
        let crew_limits = spans::crew_limits(records(&columns::CREW_LIMITS), any_clock);
        self.add_periods((&mut units, &unit_names), (&mut lines, &line_names), any_clock, whole.as_ref());
        if let Some((clock, whole)) = any_clock.zip(whole.as_ref()) {
            let limited = [Vec::from_iter(emission_limits.iter().map(EmissionLimit::span))];
            let crewed = [Vec::from_iter(crew_limits.iter().map(|limit| limit.span))];
            spans::warn_if_all_outside(records(&columns::EMISSION_LIMITS), &limited, demand_span(clock, whole), clock);
            spans::warn_if_all_outside(records(&columns::CREW_LIMITS), &crewed, demand_span(clock, whole), clock);
        }
        let contingencies = security::contingencies(records(&columns::CONTINGENCIES), (&lines, &line_names), &settings);
        let (mut interfaces, interface_names) = security::interfaces(
            [&columns::INTERFACES, &columns::INTERFACE_TERMS].map(records),
            &line_names,
            &unit_names,
        );
        if let Some(table) = self.tables.hourly(&columns::LINE_LIMITS) {
            let clock = (clock.as_ref(), self.zone.is_some());
            security::add_changing_limits(table, clock, (&mut lines, &line_names), (&mut interfaces, &interface_names));
        }
        let cut = |spec: &HourlyTable| {
            self.tables.hourly(spec).map(|table| Cut::to_horizon(table, clock.as_ref(), self.zone.is_some()))
        };
        series::add_output_limits([cut(&columns::MIN_OUTPUT), cut(&columns::MAX_OUTPUT)], &mut units, &unit_names);
        cut(&columns::MAX_OUTPUT_FORECAST)
            .iter()
            .for_each(|cut| series::add_output_forecast(cut, &mut units, &unit_names));
        cut(&columns::INFLOW).iter().for_each(|cut| storage::add_inflow(cut, &mut units, &unit_names));
        cut(&columns::BASE_COMMITMENT).iter().for_each(|cut| series::add_base_commitment(cut, &mut units, &unit_names));
        storage::add_level_limits(records(&columns::STORAGE_LEVELS), &mut units, &unit_names, clock.as_ref());
        prices::add_tariffs(
            [&columns::FUEL_PRICES, &columns::COST_ADDERS, &columns::EMISSION_PRICES]
                .map(|spec| self.tables.hourly(spec)),
            (clock.as_ref(), self.zone.is_some()),
            (&mut units, &unit_names, &records(&columns::UNITS).log),
            &pollutants,
        );
        let demand = cut(&columns::DEMAND).map(|cut| cut.demand(&places));
        let forecast = cut(&columns::DEMAND_FORECAST).filter(|cut| !cut.table.columns.is_empty());
        let demand_forecast = forecast.map(|cut| cut.demand(&places));
        let (reserves, reserve_order) = reserves::reserves(
            cut(&columns::RESERVE),
            [&columns::RESERVE_PRODUCTS, &columns::RESERVE_PROVIDERS].map(records),
            (&units, &unit_names),
            &places,
            settings.penalty.reserve,
        );
        let parts = |spec| {
            self.tables.each_hourly(spec).map(|table| Cut::to_horizon(table, clock.as_ref(), self.zone.is_some()))
        };
        let schedules = [
            series::schedule(parts(&columns::COMMITMENT), &unit_names, |unit| units[unit].is_thermal()),
            series::schedule(parts(&columns::DISPATCH), &unit_names, |_| true),
            series::schedule(parts(&columns::FLOWS), &line_names, |_| true),
        ];

        let clock = clock?;
        units.iter_mut().for_each(|unit| unit.confine_to_service(clock.hours));
        self.config.check_window(&settings, clock.hours, log);
        let folder_name =
            || folder.canonicalize().ok().and_then(|folder| Some(folder.file_name()?.to_string_lossy().into_owned()));
        let system = System {
            name: self.config.value("name").or_else(folder_name).unwrap_or_else(|| "scenario".into()),
            currency: self.config.text("currency").unwrap_or("USD").into(),
            settings,
            clock,
            regions: regions.list().to_vec(),
            pollutants: pollutants.list().to_vec(),
            buses,
            lines,
            contingencies,
            interfaces,
            units,
            demand: demand?,
            demand_forecast,
            reserves,
            emission_limits,
            crew_limits,
            input_order: InputOrder {
                regions: regions.order,
                pollutants: pollutants.order,
                buses: bus_names.order,
                lines: line_names.order,
                units: unit_names.order,
                reserves: reserve_order,
                emission_limits: limit_order,
            },
        };
        if !self.tables.has_errors() {
            grid::check_flows_exist(&system, records(&columns::LINES));
            grid::warn_of_unused_shares(&system, records(&columns::BUSES));
            security::warn_of_skipped(&system, log);
            if system.settings.settlement.price == SettlingPrice::Extended && system.has_forecast() {
                log.warn(
                    "extended prices are those of the plans, so actual output is settled at the forecast's prices",
                );
            }
        }
        let has_no_lines = system.lines.iter().all(|line| line.maintenance.is_empty());
        if overrides.maintenance.is_some() && has_no_lines && self.plans_lines(folder) {
            log.warn(spans::LINES_DROPPED);
        }
        Some((system, schedules))
    }

    /// Whether the folder's own maintenance table names a line.
    fn plans_lines(&self, folder: &Path) -> bool {
        let (spec, files) = (&columns::MAINTENANCE, find_files(folder, &[], Role::Own, &mut Log::default()));
        let read = |file: &InputFile| Records::read(spec, &file.path, &self.config.dialect(spec.name));
        let mut tables = files.iter().flatten().filter(|file| file.table == spec.name).map(read);
        tables.any(|records| records.iter().any(|row| !row.is_blank("line")))
    }

    fn horizon(&self, whole: &Clock, overrides: &Overrides, log: &mut Log) -> Option<Clock> {
        let schedules: Vec<_> =
            columns::SCHEDULE_TABLES.iter().flat_map(|spec| self.tables.each_hourly(spec)).collect();
        let spans: Vec<Option<Span>> =
            schedules.iter().map(|table| horizon::span_on(table, whole, self.zone.is_some())).collect();
        let spans: Vec<Span> = spans.into_iter().collect::<Option<_>>()?;
        let shared = spans.iter().copied().reduce(|a, b| Span { start: a.start.max(b.start), end: a.end.min(b.end) });
        if let Some(shared) = shared.filter(|shared| spans.iter().any(|span| span != shared)) {
            let covers = schedules
                .iter()
                .zip(&spans)
                .map(|(table, &span)| format!("{} covers {}", table.log.file, horizon::describe(span, whole)));
            let covers = covers.collect::<Vec<_>>().join("; ");
            if shared.hours() <= 0 {
                log.error(format!("the supplied files have no hour in common: {covers}"));
                return None;
            }
            log.warn(format!("only the hours that all supplied files cover can be checked: {covers}"));
        }
        horizon::choose(whole, shared, self.config, overrides, log)
    }

    /// `whole` is the clock of all the demand table.
    fn add_periods(
        &self,
        units: (&mut [Unit], &Names),
        lines: (&mut [Line], &Names),
        clock: Option<&Clock>,
        whole: Option<&Clock>,
    ) {
        let records = |spec| self.tables.records(spec);
        let maintenance = spans::maintenance(records(&columns::MAINTENANCE), units.1, lines.1, clock);
        let windows = spans::windows(records(&columns::MAINTENANCE_WINDOWS), units.1, clock);
        let outages = spans::outages(records(&columns::OUTAGES), units.1, lines.1, clock);
        spans::add_budgets(records(&columns::ENERGY_BUDGETS), units.0, units.1, clock);
        clock.into_iter().for_each(|clock| spans::add_service(records(&columns::UNITS), units.0, units.1, clock));
        if let Some((clock, whole)) = clock.zip(whole) {
            let demand = demand_span(clock, whole);
            for (spec, own) in [(&columns::MAINTENANCE, &maintenance), (&columns::OUTAGES, &outages)] {
                spans::warn_if_all_outside(records(spec), own.units.iter().chain(&own.lines), demand, clock);
            }
        }
        for (((unit, maintenance), windows), outages) in
            units.0.iter_mut().zip(maintenance.units).zip(windows).zip(outages.units)
        {
            (unit.maintenance, unit.maintenance_windows, unit.outages) = (maintenance, windows, outages);
        }
        for (line, periods) in lines.0.iter_mut().zip(maintenance.lines.into_iter().zip(outages.lines)) {
            (line.maintenance, line.outages) = periods;
        }
    }
}

/// The hours of all the demand table, whose clock is `whole`.
fn demand_span(clock: &Clock, whole: &Clock) -> Span {
    let start = (whole.start_unix_s - clock.start_unix_s) / SECONDS_PER_HOUR;
    Span { start, end: start + whole.hours as i64 }
}
