//! Converting other tools' files to a scenario folder.

use std::path::{Path, PathBuf};

use super::check::overview;
use super::{Common, Error, Outcome, Progress};
pub use crate::import::matpower::ProfileMeaning;
use crate::import::{self, Draft, WriteError, matpower, pglib_uc, pypsa, rts_gmlc};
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
    /// A MATPOWER case (.m), such as those of PGLib-OPF
    Matpower,
    /// A folder that PyPSA's export_to_csv_folder wrote
    Pypsa,
}

impl ImportFormat {
    fn name(self) -> String {
        clap::ValueEnum::to_possible_value(&self).map(|value| value.get_name().to_owned()).unwrap_or_default()
    }
}

impl std::str::FromStr for ImportFormat {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let unknown =
            |_| Error::Input(format!("there is no importer `{name}`; use rts-gmlc, pglib-uc, matpower or pypsa"));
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
    /// `out` is the scenario folder to write, and `demand` an hourly profile for a MATPOWER case's loads.
    /// `set`, `from` and `hours` go into `scenario.toml`; settings under `input` apply to the source instead.
    pub common: Common,
    /// What the values of that profile mean; told by their size by default.
    pub demand_as: Option<ProfileMeaning>,
    /// Frees a MATPOWER case's units to start and stop. Otherwise all must run, as in a DC optimal power flow.
    pub commit: bool,
}

/// Writes a scenario folder from another tool's files. The outcome lists what was left out or approximated.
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
    if format != ImportFormat::Matpower && (options.commit || common.demand.is_some()) {
        return Err(Error::Input(
            "--demand and --commit apply only to `import matpower`; `run --demand FILE` replaces any scenario's demand"
                .into(),
        ));
    }
    if !common.with.is_empty() {
        return Err(Error::Input("--with applies to the commands that take the imported scenario".into()));
    }
    let out = common
        .out
        .clone()
        .unwrap_or_else(|| PathBuf::from("outputs").join(source.file_stem().unwrap_or("import".as_ref())));
    common.on_threads(|| {
        let mut log = Log::default();
        let draft = read_source(format, source, options, &mut log);
        let read = log.finish(draft)?;
        let scenario = import::write(&read.value, &format.name(), source, &out).map_err(|error| match error {
            WriteError::Refused(why) => Error::Input(why),
            WriteError::Disk(error) => Error::Failed(format!("cannot write {}: {error}", out.display())),
        })?;
        let warnings = [read.warnings, scenario.warnings].concat();
        let (mut summary, contents) = overview(&scenario.system, "import", &warnings);
        summary["folder"] = out.to_string_lossy().into();
        summary["notes"] = read.value.notes(true).into();
        let notes: String = read.value.notes(false).iter().map(|note| format!("\n  - {note}")).collect();
        let text = format!(
            "Imported {} into {folder}.\n{contents}\nLeft out or approximated (in full in import.json):{notes}\nNext: gridreplay run {folder}",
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
    let mut draft = match format {
        ImportFormat::RtsGmlc => rts_gmlc::import(source, &dialect, log),
        ImportFormat::PglibUc => pglib_uc::import(source, &dialect, log),
        ImportFormat::Pypsa => pypsa::import(source, &dialect, log),
        ImportFormat::Matpower => {
            let choices = matpower::Choices {
                profile: common.demand.as_deref(),
                meaning: options.demand_as,
                commit: options.commit,
            };
            matpower::import(source, &choices, &config, log)
        }
    }?;
    draft.adopt(&config);
    Some(draft)
}
