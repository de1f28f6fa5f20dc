//! `study.json` and the copies of a study's inputs: all that decides its samples.

use std::{
    collections::BTreeMap,
    fs,
    path::{Component, Path, PathBuf},
};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::{
    error::Error,
    input::{Overrides, Scenario, WeatherYear, copies_of, is_table_file, stem, time_text},
    model::Settings,
    output::{
        FORMAT, VERSION,
        folder::{read_json, write_json},
        recipe::sha256,
    },
    study::{Sampling, Shard, StudyMode},
};

pub const DESIGN: &str = "study.json";
const INPUTS: &str = "inputs";
const WEATHER: &str = "weather";

/// Where a study's inputs are, and how to sample them.
pub struct Request {
    pub scenario: PathBuf,
    pub overrides: Overrides,
    /// Names and files.
    pub plans: Vec<(String, PathBuf)>,
    pub years: Vec<PathBuf>,
    /// The folder of weather years.
    pub weather: Option<PathBuf>,
    pub asked: Asked,
    pub method: Method,
    pub extent: Shard,
}

/// `--target-lole` and `--elcc`, which change no sample.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Asked {
    pub target_lole: Option<f64>,
    pub elcc: Vec<String>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Method {
    pub mode: StudyMode,
    pub sampling: Sampling,
    pub logs: bool,
    /// Not in a folder of release 0.1.0.
    #[serde(default)]
    pub warm_start: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Design {
    format: u64,
    version: String,
    pub name: String,
    pub method: Method,
    pub extent: Shard,
    start: String,
    hours: usize,
    set: Vec<String>,
    /// Every setting as it applied.
    settings: Value,
    /// Names and copies.
    plans: Vec<(String, String)>,
    years: Vec<String>,
    /// This and the next are not in a folder of release 0.1.0.
    #[serde(default)]
    pub weather_years: Vec<String>,
    #[serde(default)]
    pub asked: Asked,
    /// By copy.
    sha256: BTreeMap<String, String>,
    /// Where each copy comes from.
    #[serde(skip)]
    sources: BTreeMap<String, PathBuf>,
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// A plan is named for its file, or for its folder where `plan` wrote it or files share a name.
pub fn named_plans(given: &[PathBuf]) -> Vec<(String, PathBuf)> {
    let file_of = |path: &PathBuf| if path.is_dir() { path.join("maintenance.csv") } else { path.clone() };
    let files: Vec<PathBuf> = given.iter().map(file_of).collect();
    let mut plans: Vec<(String, PathBuf)> = Vec::new();
    for (file, path) in files.iter().zip(given) {
        let by_folder = path.is_dir() || files.iter().any(|other| other != file && stem(other) == stem(file));
        let folder = file.parent().map(file_name).filter(|folder| by_folder && !folder.is_empty());
        let mut name = folder.unwrap_or_else(|| stem(file));
        while plans.iter().any(|plan| plan.0 == name) {
            name = format!("{name}-{}", plans.len() + 1);
        }
        plans.push((name, file.clone()));
    }
    plans
}

pub fn year_files(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).map_err(Error::reading(folder))? {
        let path = entry.map_err(Error::reading(folder))?.path();
        if is_table_file(&path) {
            files.push(path);
        }
    }
    files.sort_by_key(|path| (stem(path), file_name(path)));
    let shown = folder.display();
    if let Some(pair) = files.windows(2).find(|pair| stem(&pair[0]) == stem(&pair[1])) {
        let (first, second) = (file_name(&pair[0]), file_name(&pair[1]));
        return Err(Error::Input(format!("{shown} has one year twice, as {first} and {second}; remove one")));
    }
    if files.is_empty() {
        return Err(Error::Input(format!(
            "{shown} has no demand table; give it a .csv, .parquet or .xlsx for each year"
        )));
    }
    Ok(files)
}

impl Design {
    pub fn new(request: &Request, scenario: &Scenario, weather: &[WeatherYear]) -> Result<Self, Error> {
        let mut sources = BTreeMap::new();
        let mut copy_of = |path: &Path, copy: String| {
            sources.extend(copies_of(path, &copy).into_iter().map(|(path, name)| (name, path)));
            copy
        };
        scenario.files.iter().for_each(|file| _ = copy_of(&file.path, format!("{INPUTS}/{}", file.name())));
        let plans = request.plans.iter().enumerate().map(|(place, (name, path))| {
            (name.clone(), copy_of(path, format!("plans/{}/{}", place + 1, file_name(path))))
        });
        let plans = plans.collect();
        let years = request.years.iter().map(|path| copy_of(path, format!("years/{}", file_name(path)))).collect();
        for (year, file) in weather.iter().flat_map(|year| year.files.iter().map(move |file| (&year.name, file))) {
            copy_of(&file.path, format!("{WEATHER}/{year}/{}", file.name()));
        }
        let hash = |(copy, path): (&String, &PathBuf)| Ok((copy.clone(), sha256(path).map_err(Error::reading(path))?));
        let system = &scenario.system;
        Ok(Design {
            format: FORMAT,
            version: VERSION.into(),
            name: system.name.clone(),
            method: request.method,
            extent: request.extent,
            start: time_text(&system.clock, 0),
            hours: system.clock.hours,
            set: request.overrides.set.clone(),
            settings: serde_json::to_value(&system.settings).unwrap_or_default(),
            plans,
            years,
            weather_years: weather.iter().map(|year| year.name.clone()).collect(),
            asked: request.asked.clone(),
            sha256: sources.iter().map(hash).collect::<Result<_, Error>>()?,
            sources,
        })
    }

    /// The design in `folder`, if it has one.
    pub fn read(folder: &Path) -> Result<Option<Self>, Error> {
        let path = folder.join(DESIGN);
        if !path.exists() {
            return Ok(None);
        }
        let value: Value = read_json(&path)?;
        if value["format"].as_u64().is_some_and(|format| format > FORMAT) {
            return Err(Error::reading(&path)("it has a newer format; use a newer gridreplay"));
        }
        let mut design: Design = serde_json::from_value(value).map_err(Error::reading(&path))?;
        add_missing(&mut design.settings, serde_json::to_value(Settings::default()).unwrap_or_default());
        let mut copies = design.plans.iter().map(|plan| &plan.1).chain(&design.years);
        let inside = copies.all(|copy| Path::new(copy).components().all(|part| matches!(part, Component::Normal(_))));
        if !inside || !design.extent.is_valid() {
            return Err(Error::reading(&path)("it has been edited"));
        }
        Ok(Some(design))
    }

    /// Loads the same study from the copies in `folder`.
    pub fn request(&self, folder: &Path) -> Request {
        let (from, hours) = (Some(self.start.clone()), Some(self.hours));
        Request {
            scenario: folder.join(INPUTS),
            overrides: Overrides { from, hours, set: self.set.clone(), ..Overrides::default() },
            plans: self.plans.iter().map(|(name, copy)| (name.clone(), folder.join(copy))).collect(),
            years: self.years.iter().map(|copy| folder.join(copy)).collect(),
            weather: (!self.weather_years.is_empty()).then(|| folder.join(WEATHER)),
            asked: self.asked.clone(),
            method: self.method,
            extent: self.extent,
        }
    }

    /// Copies the inputs into `folder`, and then writes `study.json`, which says that they are whole.
    pub fn store(&self, folder: &Path) -> Result<(), Error> {
        for (copy, source) in &self.sources {
            write_file(&folder.join(copy), &fs::read(source).map_err(Error::reading(source))?)?;
        }
        self.write(folder)
    }

    pub fn write(&self, folder: &Path) -> Result<(), Error> {
        write_json(&folder.join(DESIGN), self)
    }

    /// What would make a sample of `other` differ from the same one of this study, in words.
    pub fn difference(&self, other: &Design) -> Option<String> {
        let (own, theirs) = (&self.method, &other.method);
        let mut copies = self.sha256.keys().chain(other.sha256.keys());
        let changed = copies.find(|&copy| self.sha256.get(copy) != other.sha256.get(copy));
        let differences = [
            (self.version != other.version, format!("version of gridreplay ({}, {})", self.version, other.version)),
            (
                own.sampling.seed != theirs.sampling.seed,
                format!("--seed ({}, {})", own.sampling.seed, theirs.sampling.seed),
            ),
            (own.mode != theirs.mode, "--mode".into()),
            (own.sampling != theirs.sampling, "--seven-steps or --unforeseen-demand".into()),
            (own.logs != theirs.logs, "--logs".into()),
            (own.warm_start != theirs.warm_start, "--warm-start".into()),
            (self.plans != other.plans, "--maintenance".into()),
            (self.years != other.years, "--demand-years".into()),
            (self.weather_years != other.weather_years, "--weather-years".into()),
            (changed.is_some(), format!("file {}", changed.map_or("", |copy| copy.trim_start_matches("inputs/")))),
            ((&self.start, self.hours) != (&other.start, other.hours), "horizon (--from, --hours)".into()),
            (self.settings != other.settings, "settings (--set)".into()),
        ];
        differences.into_iter().find(|difference| difference.0).map(|difference| difference.1)
    }
}

/// A setting that an earlier release did not have was at its default.
fn add_missing(settings: &mut Value, defaults: Value) {
    if let (Value::Object(settings), Value::Object(defaults)) = (settings, defaults) {
        for (key, default) in defaults {
            add_missing(settings.entry(key).or_insert_with(|| default.clone()), default);
        }
    }
}

/// Creates the file's folder too.
pub fn write_file(path: &Path, contents: &[u8]) -> Result<(), Error> {
    path.parent()
        .map_or(Ok(()), fs::create_dir_all)
        .and_then(|()| fs::write(path, contents))
        .map_err(Error::writing(path))
}
