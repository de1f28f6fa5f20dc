//! The files of a scenario folder.

use serde::{Deserialize, Serialize};

use std::path::{Path, PathBuf};

use super::columns::{HOURLY_TABLES, RECORD_TABLES, SCHEDULE_TABLES};
use super::names::keyword;
use super::problems::Log;
use super::table::{is_table_file, parts};

/// With a number, the folder in which a result's `inputs` keeps one `--with`. A scenario applies those that it holds.
pub const APPLIED: &str = "applied-with-";

/// The record that an import leaves in its folder.
pub const IMPORT_RECORD: &str = "import.json";

/// How a file stands to the others of its table.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Own,
    /// The second or a later file of a schedule, with its number.
    Further(usize),
    /// Of the folder of changes with this number.
    Change(usize),
}

/// A file that a scenario was read from.
#[derive(Clone, Debug)]
pub struct InputFile {
    /// `scenario` for the settings, else the table's name.
    pub table: &'static str,
    pub path: PathBuf,
    pub role: Role,
}

impl InputFile {
    /// The name under which a copy in a scenario folder is read as this file was.
    pub fn name(&self) -> String {
        let known = self.table == "scenario" || is_table_file(&self.path);
        let (table, extension) = (self.table, if known { extension(&self.path) } else { "csv".into() });
        match self.role {
            Role::Own => format!("{table}.{extension}"),
            Role::Further(number) => format!("{table}-{number}.{extension}"),
            Role::Change(number) => format!("{APPLIED}{number}/{table}.{extension}"),
        }
    }

    /// Each file on disk that this one is read from, with the name of its copy.
    pub fn copies(&self) -> Vec<(PathBuf, String)> {
        copies_of(&self.path, &self.name())
    }
}

/// Each file that the table at `path` is read from, with its name in a copy of that table called `name`.
pub fn copies_of(path: &Path, name: &str) -> Vec<(PathBuf, String)> {
    let spelled = |path: &Path| Vec::from_iter(path.iter().map(|part| part.to_string_lossy())).join("/");
    match parts::parts_of(path) {
        Ok(parts) => parts.iter().map(|part| (path.join(part), format!("{name}/{}", spelled(part)))).collect(),
        Err(_) => {
            let snapshots = parts::snapshots_of(path).map(|file| (file, spelled(&parts::own_snapshots(name.as_ref()))));
            [(path.into(), name.into())].into_iter().chain(snapshots).collect()
        }
    }
}

/// What a command changes in a scenario as it loads it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Overrides {
    pub from: Option<String>,
    pub hours: Option<usize>,
    /// Each is `section.key=value`.
    pub set: Vec<String>,
    /// Folders of changes, in the order in which they are laid over the scenario.
    pub with: Vec<PathBuf>,
    /// This and the next three replace the table of their name.
    pub demand: Option<PathBuf>,
    pub maintenance: Option<PathBuf>,
    pub outages: Option<PathBuf>,
    #[serde(default)]
    pub base_commitment: Option<PathBuf>,
    /// This and the next two are the files of supplied schedules. The horizon defaults to the hours that they all cover.
    pub commitment: Vec<PathBuf>,
    pub dispatch: Vec<PathBuf>,
    pub flows: Vec<PathBuf>,
}

impl Overrides {
    /// The files that flags supply in place of a table, or as a schedule.
    pub fn files(&self) -> Vec<InputFile> {
        let supplied = [
            ("demand", self.demand.as_slice()),
            ("maintenance", self.maintenance.as_slice()),
            ("outages", self.outages.as_slice()),
            ("base_commitment", self.base_commitment.as_slice()),
            ("commitment", &self.commitment),
            ("dispatch", &self.dispatch),
            ("flows", &self.flows),
        ];
        let role = |number| if number == 1 { Role::Own } else { Role::Further(number) };
        let numbered = supplied.into_iter().flat_map(|(table, paths)| {
            (1..).zip(paths).map(move |(number, path)| InputFile { table, path: path.clone(), role: role(number) })
        });
        numbered.collect()
    }
}

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

pub fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// The settings and tables in `folder`, with each of `replaced` in place of the folder's own.
/// Only a scenario's own folder needs any.
pub fn find_files(folder: &Path, replaced: &[InputFile], role: Role, log: &mut Log) -> Result<Vec<InputFile>, String> {
    let unreadable = |error| {
        format!(
            "{}: cannot read this scenario folder: {error}; `gridreplay init DIR` writes an example",
            folder.display()
        )
    };
    let mut paths: Vec<PathBuf> =
        std::fs::read_dir(folder).map_err(unreadable)?.flatten().map(|entry| entry.path()).collect();
    paths.sort();
    let tables: Vec<&str> =
        RECORD_TABLES.iter().map(|table| table.name).chain(HOURLY_TABLES.iter().map(|table| table.name)).collect();
    let mut files = Vec::new();
    for table in ["scenario"].into_iter().chain(tables.iter().copied()) {
        if replaced.iter().any(|file| file.table == table) {
            continue;
        }
        let has_format =
            |path: &Path| if table == "scenario" { extension(path) == "toml" } else { is_table_file(path) };
        let named: Vec<&PathBuf> = paths
            .iter()
            .filter(|path| keyword(&stem(path)) == keyword(table) && !stem(path).starts_with(['.', '~']))
            .collect();
        let readable: Vec<&PathBuf> = named.iter().copied().filter(|path| has_format(path)).collect();
        match (readable.as_slice(), named.iter().find(|path| is_other_workbook(path))) {
            ([first, second, ..], _) => log.error(format!(
                "{} and {} are both the {table} table; remove one",
                first.display(),
                second.display()
            )),
            ([], Some(other)) => {
                log.error(format!("{}: this format is not read; save it as .xlsx or .csv", other.display()))
            }
            ([], None) if role != Role::Own => {}
            ([], None) if table == "scenario" => {
                log.error(format!("{}: scenario.toml is missing; add it, with the line `format = 1`", folder.display()))
            }
            ([], None) if matches!(table, "buses" | "units" | "demand") => {
                log.error(format!(
                    "{}: the {table} table is missing; add {table}.csv, .parquet or .xlsx",
                    folder.display()
                ));
            }
            _ => {}
        }
        files.extend(readable.first().map(|&path| InputFile { table, path: path.clone(), role }));
    }
    files.extend_from_slice(replaced);
    warn_of_unread(&paths, &files, &tables, log);
    Ok(files)
}

/// Names the tables among `paths` that are not among `files`, unless a flag replaced them.
fn warn_of_unread(paths: &[PathBuf], files: &[InputFile], tables: &[&str], log: &mut Log) {
    let read: Vec<PathBuf> =
        files.iter().flat_map(InputFile::copies).filter_map(|copy| copy.0.canonicalize().ok()).collect();
    let is_unread = |path: &&PathBuf| path.is_file() && path.canonicalize().is_ok_and(|path| !read.contains(&path));
    for path in paths.iter().filter(is_unread).filter(|path| !stem(path).starts_with(['.', '~'])) {
        // `unit.csv`, `demand.csv.txt` and `outages.csv.gz` were surely meant to be read.
        let typed = keyword(stem(path).split('.').next().unwrap_or_default());
        let mut absent = tables.iter().filter(|table| files.iter().all(|file| file.table != **table));
        let meant = absent
            .find(|table| strsim::damerau_levenshtein(&typed, &keyword(table)) <= 1 + usize::from(table.len() > 7));
        let is_replaced = is_table_file(path) && files.iter().any(|file| keyword(file.table) == keyword(&stem(path)));
        // A `.txt` file is more often a note or a licence.
        let is_table = is_table_file(path) && extension(path) != "txt" || is_other_workbook(path);
        let is_imported_schedule =
            SCHEDULE_TABLES.iter().any(|table| table.name == stem(path)) && path.with_file_name(IMPORT_RECORD).exists();
        if let Some(table) = meant {
            log.warn(format!(
                "{} is not read; if it is the {table} table, name it {table}.csv, .parquet or .xlsx",
                path.display()
            ));
        } else if is_table && !is_replaced && !is_imported_schedule {
            let message = "nothing is read from {}; `gridreplay check --reference` lists a scenario's tables";
            log.warn_of("file", path.file_name().unwrap_or_default().display(), message);
        }
    }
}

fn is_other_workbook(path: &Path) -> bool {
    matches!(&*extension(path), "xls" | "ods" | "xlsb" | "numbers")
}
