//! Converting other tools' files to a scenario folder.

use std::path::{Path, PathBuf};

use super::check::overview;
use super::{Common, Error, Outcome, Progress};
use crate::import::{
    self, Choices, Draft, WriteError, kpg, matpower, pglib_uc, psse, pypsa, rts_gmlc, unitcommitment_jl,
};
pub use crate::import::{ProfileMeaning, Rating};
use crate::input::config::Config;
use crate::input::problems::Log;

/// What [`import`] reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum ImportFormat {
    /// The RTS-GMLC folder, with SourceData and timeseries_data_files
    RtsGmlc,
    /// A PGLib-UC instance (.json)
    PglibUc,
    /// A MATPOWER case (.m or .mat), such as those of PGLib-OPF
    Matpower,
    /// A PyPSA network (.nc), or a folder that its export_to_csv_folder wrote
    Pypsa,
    /// A PSS/E power flow case (.raw), versions 30 to 35
    Psse,
    /// A UnitCommitment.jl instance (.json or .json.gz)
    UnitcommitmentJl,
    /// The KPG 193 folder, with network and profile
    Kpg,
}

impl ImportFormat {
    fn name(self) -> String {
        clap::ValueEnum::to_possible_value(&self).map(|value| value.get_name().to_owned()).unwrap_or_default()
    }
}

impl std::str::FromStr for ImportFormat {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let unknown = |_| {
            Error::Input(format!(
                "there is no importer `{name}`; use rts-gmlc, pglib-uc, matpower, pypsa, psse, unitcommitment-jl or kpg"
            ))
        };
        clap::ValueEnum::from_str(&name.replace('_', "-"), true).map_err(unknown)
    }
}

impl std::str::FromStr for ProfileMeaning {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        clap::ValueEnum::from_str(name, true)
            .map_err(|_| Error::Input(format!("a profile cannot be read as `{name}`; use factor, mw or shape")))
    }
}

/// Options of [`import`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ImportOptions {
    /// `out` is the scenario folder to write, and `demand` an hourly profile for a power flow case's loads.
    /// `set`, `from` and `hours` go into `scenario.toml`; settings under `input` apply to the source instead.
    pub common: Common,
    /// What the values of that profile mean; told by their size by default.
    pub demand_as: Option<ProfileMeaning>,
    /// The columns of that profile to add up. Needed where it has several.
    pub demand_columns: Vec<String>,
    /// Frees a power flow case's units to start and stop. Otherwise all must run, as in a DC optimal power flow.
    pub commit: bool,
    /// With `commit`, keeps the units whose status in the case is 0.
    pub keep_off_units: bool,
    /// Which rating of a power flow case's branches holds after a contingency; the second by default.
    pub emergency_rating: Option<Rating>,
    /// A MATPOWER change table, whose branch outages become contingencies.
    pub contab: Option<PathBuf>,
    /// Makes each PyPSA snapshot one hour, with costs times its weighting.
    pub per_snapshot: bool,
    /// Keeps RTS-GMLC's heat rates and fuel prices apart, where otherwise they are multiplied into costs.
    pub heat_rates: bool,
    /// Takes RTS-GMLC's real-time wind as what blows, and its day-ahead wind as the forecast.
    pub real_time_wind: bool,
    /// Takes all of RTS-GMLC's reserves as products, where otherwise only spinning reserve is kept.
    pub reserve_products: bool,
}

impl ImportOptions {
    /// An option that does nothing for the format is an error.
    fn check(&self, format: ImportFormat) -> Result<(), Error> {
        use ImportFormat::{Kpg, Matpower, Psse, Pypsa, RtsGmlc};
        let options: [(&str, bool, &[ImportFormat]); 8] = [
            ("--demand and --commit apply", self.commit || self.common.demand.is_some(), &[Matpower, Psse]),
            ("--emergency-rating applies", self.emergency_rating.is_some(), &[Matpower, Psse, Kpg]),
            ("--contab applies", self.contab.is_some(), &[Matpower]),
            ("--per-snapshot applies", self.per_snapshot, &[Pypsa]),
            ("--heat-rates applies", self.heat_rates, &[RtsGmlc]),
            ("--real-time-wind applies", self.real_time_wind, &[RtsGmlc]),
            ("--reserve-products applies", self.reserve_products, &[RtsGmlc]),
            ("--keep-off-units applies", self.keep_off_units, &[Matpower, Psse]),
        ];
        if let Some((words, _, formats)) = options.iter().find(|option| option.1 && !option.2.contains(&format)) {
            let formats: Vec<String> = formats.iter().map(|format| format!("`import {}`", format.name())).collect();
            let other_way =
                if self.common.demand.is_some() { "; `run --demand FILE` replaces any scenario's demand" } else { "" };
            return Err(Error::Input(format!("{words} only to {}{other_way}", formats.join(" and "))));
        }
        let needs = [
            (self.keep_off_units && !self.commit, "--keep-off-units needs --commit"),
            (!self.demand_columns.is_empty() && self.common.demand.is_none(), "--demand-column needs --demand"),
            (!self.common.with.is_empty(), "--with applies to the commands that take the imported scenario"),
        ];
        needs.iter().find(|need| need.0).map_or(Ok(()), |need| Err(Error::Input(need.1.into())))
    }
}

/// Writes a scenario folder from another tool's files. The outcome lists what was left out or approximated, and warns
/// of each thing that may make a run differ from that tool's own optimum.
///
/// # Errors
/// [`Error::Input`] if the source cannot be converted, or if the folder holds files that an import did not write.
pub fn import(
    format: ImportFormat,
    source: &Path,
    options: &ImportOptions,
    _progress: &dyn Progress,
) -> Result<Outcome, Error> {
    let common = &options.common;
    options.check(format)?;
    let unpacked =
        if source.extension().is_some_and(|ending| ending == "gz") { source.with_extension("") } else { source.into() };
    let out = common
        .out
        .clone()
        .unwrap_or_else(|| PathBuf::from("outputs").join(unpacked.file_stem().unwrap_or("import".as_ref())));
    common.on_threads(|| {
        let mut log = Log::default();
        let draft = read_source(format, source, options, &mut log);
        let read = log.finish(draft)?;
        let scenario = import::write(&read.value, &format.name(), source, &out).map_err(|error| match error {
            WriteError::Refused(why) => Error::Input(why),
            WriteError::Disk(error) => Error::Failed(format!("cannot write {}: {error}", out.display())),
        })?;
        let warnings = [read.warnings, read.value.notes.shown(true), scenario.warnings].concat();
        let (mut summary, contents) = overview(&scenario.system, "import", &warnings);
        summary["folder"] = out.to_string_lossy().into();
        summary["notes"] = read.value.notes.all().into();
        let notes: String = read.value.notes.shown(false).iter().map(|note| format!("\n  - {note}")).collect();
        let schedule: String = read.value.schedule().iter().map(|name| format!(" --{name} {}", out.join(format!("{name}.csv")).display())).collect();
        let audit = if schedule.is_empty() { schedule } else { format!("\nOr audit the source's own schedule: gridreplay audit {}{schedule}", out.display()) };
        let text = format!(
            "Imported {} into {folder}.\n{contents}\nNotes (in full, with the warnings, in import.json):{notes}\nNext: gridreplay run {folder}{audit}",
            scenario.system.name,
            folder = out.display()
        );
        Ok(Outcome { summary, text, folder: Some(out.clone()), warnings, found_faults: false })
    })
}

fn read_source(format: ImportFormat, source: &Path, options: &ImportOptions, log: &mut Log) -> Option<Draft> {
    let common = &options.common;
    let horizon = common
        .from
        .iter()
        .map(|from| format!("horizon.start={from}"))
        .chain(common.hours.map(|hours| format!("horizon.hours={hours}")));
    let config = Config::read(None, &common.set.iter().cloned().chain(horizon).collect::<Vec<_>>(), log)?;
    let dialect = config.dialect("");
    let choices = Choices {
        profile: common.demand.as_deref(),
        profile_columns: &options.demand_columns,
        meaning: options.demand_as,
        commit: options.commit,
        keep_off_units: options.keep_off_units,
        emergency: options.emergency_rating.unwrap_or_default(),
        contingencies: options.contab.as_deref(),
    };
    let additions = rts_gmlc::Additions {
        heat_rates: options.heat_rates,
        real_time_wind: options.real_time_wind,
        reserve_products: options.reserve_products,
    };
    let mut draft = match format {
        ImportFormat::RtsGmlc => rts_gmlc::import(source, additions, &dialect, log),
        ImportFormat::PglibUc => pglib_uc::import(source, &dialect, log),
        ImportFormat::Pypsa => pypsa::import(source, options.per_snapshot, &dialect, log),
        ImportFormat::Matpower => matpower::import(source, &choices, &config, log),
        ImportFormat::Psse => psse::import(source, &choices, &config, log),
        ImportFormat::UnitcommitmentJl => unitcommitment_jl::import(source, &dialect, log),
        ImportFormat::Kpg => kpg::import(source, &choices, &dialect, log),
    }?;
    draft.adopt(&config);
    Some(draft)
}
