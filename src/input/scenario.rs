//! A loaded scenario, and further files read against it.

use std::path::Path;

use jiff::tz::TimeZone;

use super::build::areas::Places;
use super::build::series::Cut;
use super::build::spans::{self, Outages};
use super::columns::{DEMAND, MAINTENANCE, OUTAGES, RecordTable};
use super::config::Config;
use super::folder::InputFile;
use super::horizon::span_on;
use super::hourly::Hourly;
use super::names::Names;
use super::problems::{FileLog, Log, Read};
use super::records::Records;
use crate::error::Error;
use crate::estimate::Questions;
use crate::model::{Demand, Series, Span, System};

/// A supplied schedule over the horizon, by unit or by line; `None` where it has no column.
pub type Supplied = Vec<Option<Series>>;

pub struct Scenario {
    pub system: System,
    pub warnings: Vec<String>,
    /// The warnings of loading, with no list of names cut short.
    pub warnings_in_full: Vec<String>,
    /// Every file that was read.
    pub files: Vec<InputFile>,
    /// 1 for on and 0 for off. Only thermal units have a column.
    pub commitment: Option<Supplied>,
    pub dispatch: Option<Supplied>,
    pub flows: Option<Supplied>,
    pub(super) config: Config,
    pub(super) declared_zone: Option<TimeZone>,
}

/// All the hours of a demand file, whatever their dates.
#[derive(Clone, Debug)]
pub struct DemandFile {
    /// Where they lie on the scenario's clock. Each series starts at `span.start`.
    pub span: Span,
    pub demand: Demand,
}

fn finish<T>(file: &FileLog, value: Option<T>) -> Result<Read<T>, Error> {
    let mut log = Log::default();
    file.drain_into(&mut log);
    log.finish(value)
}

impl Scenario {
    fn read_records(&self, spec: &'static RecordTable, path: &Path) -> Records {
        Records::read(spec, path, &self.config.dialect(spec.name))
    }

    pub(super) fn unit_names(&self) -> Names {
        Names::of("unit", self.system.units.iter().map(|unit| &unit.name))
    }

    fn line_names(&self) -> Names {
        Names::of("line", self.system.lines.iter().map(|line| &line.name))
    }

    /// The values of `--target-lole` and `--elcc`, checked.
    pub fn questions(&self, target_lole_days: Option<f64>, elcc: &[String]) -> Result<Questions, Error> {
        let names = self.unit_names();
        let unit =
            |name: &String| names.find(name).ok_or_else(|| Error::Input(format!("--elcc: {}", names.unknown(name))));
        Questions::new(&self.system, target_lole_days, elcc.iter().map(unit).collect::<Result<_, _>>()?)
    }

    /// The system with another maintenance table.
    pub fn with_maintenance(&self, path: &Path) -> Result<Read<System>, Error> {
        let (records, mut system) = (self.read_records(&MAINTENANCE, path), self.system.clone());
        let plan = spans::maintenance(&records, &self.unit_names(), &self.line_names(), Some(&system.clock));
        if plan.lines.iter().all(Vec::is_empty) && system.lines.iter().any(|line| !line.maintenance.is_empty()) {
            records.log.warn(spans::LINES_DROPPED);
        }
        system.units.iter_mut().zip(plan.units).for_each(|(unit, spans)| unit.maintenance = spans);
        system.units.iter_mut().for_each(|unit| unit.confine_to_service(system.clock.hours));
        system.lines.iter_mut().zip(plan.lines).for_each(|(line, spans)| line.maintenance = spans);
        finish(&records.log, Some(system))
    }

    pub fn read_outages(&self, path: &Path) -> Result<Read<Outages>, Error> {
        let records = self.read_records(&OUTAGES, path);
        let outages = spans::outages(&records, &self.unit_names(), &self.line_names(), Some(&self.system.clock));
        finish(&records.log, Some(outages))
    }

    pub fn read_demand(&self, path: &Path) -> Result<Read<DemandFile>, Error> {
        let System { buses, regions, clock, .. } = &self.system;
        let table = Hourly::read(&DEMAND, path, &self.config.dialect(DEMAND.name), self.declared_zone.as_ref());
        let span = span_on(&table, clock, self.declared_zone.is_some());
        let (bus_names, regions) = (Names::of("bus", buses.iter().map(|bus| &bus.name)), Names::of("region", regions));
        let all_hours = Cut { table: &table, hours: span.map(|span| 0..span.hours() as usize) };
        let demand = all_hours.demand(&Places { buses, bus_names: &bus_names, regions: &regions });
        finish(&table.log, span.map(|span| DemandFile { span, demand }))
    }
}
