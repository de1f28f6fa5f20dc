//! `run.json` and `inputs/`: all that is needed to make a folder's results again.

use std::{
    collections::BTreeMap,
    fs::{self, File},
    io::{self, Read},
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};
use serde_json::Value;
use sha2::{Digest, Sha256};

use super::{
    FORMAT, Fault, VERSION,
    folder::{read_json, write_whole},
};
use crate::input::{Overrides, Scenario};

const RECIPE: &str = "run.json";
const INPUTS: &str = "inputs";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Recipe {
    format: u64,
    pub version: String,
    /// A scenario without a name takes its folder's, which the copy does not keep.
    pub name: String,
    /// Options of the command beyond its inputs, such as an audit's tolerance.
    pub options: Value,
    /// One stage, and one more for each time that the run was branched.
    pub stages: Vec<Stage>,
}

/// The scenario in force from one hour on. The first stage's files are in `inputs`, the next one's in `inputs-1`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Stage {
    pub first_hour: usize,
    pub from: Option<String>,
    pub hours: Option<usize>,
    pub set: Vec<String>,
    /// The files that flags supplied, by flag.
    supplied: BTreeMap<String, String>,
    /// Every setting as it applied, for the record.
    settings: Value,
    /// By file.
    sha256: BTreeMap<String, String>,
}

impl Recipe {
    /// Copies the files that `scenario` was loaded from into `directory`, and writes `run.json` there.
    pub fn store(directory: &Path, scenario: &Scenario, overrides: &Overrides, options: Value) -> Result<Self, Fault> {
        let mut recipe = Recipe::new(scenario, options);
        recipe.add_stage(directory, 0, scenario, overrides)?;
        recipe.write(directory)?;
        Ok(recipe)
    }

    fn new(scenario: &Scenario, options: Value) -> Self {
        let name = scenario.system.name.clone();
        Recipe { format: FORMAT, version: VERSION.into(), name, options, stages: Vec::new() }
    }

    /// The recipe in `directory`, if it has one.
    pub fn read(directory: &Path) -> Result<Option<Self>, Fault> {
        let path = directory.join(RECIPE);
        if !path.exists() {
            return Ok(None);
        }
        let recipe: Recipe = read_json(&path)?;
        let rising = recipe.stages.is_sorted_by_key(|stage| stage.first_hour);
        let mut names = recipe.stages.iter().flat_map(|stage| stage.sha256.keys().chain(stage.supplied.values()));
        let plain_names = names.all(|name| Path::new(name).file_name().is_some_and(|plain| plain == name.as_str()));
        if recipe.format != FORMAT || !rising || !plain_names || recipe.stages.first().is_none_or(|s| s.first_hour > 0)
        {
            return Err(Fault::reading(&path)("it has been edited, or is of a newer format"));
        }
        Ok(Some(recipe))
    }

    pub fn write(&self, directory: &Path) -> Result<(), Fault> {
        let path = directory.join(RECIPE);
        let text = serde_json::to_string_pretty(self).map_err(Fault::writing(&path))? + "\n";
        write_whole(&path, text.as_bytes()).map_err(Fault::writing(&path))
    }

    /// Stores `scenario` as the one in force from `first_hour`.
    pub fn add_stage(
        &mut self,
        directory: &Path,
        first_hour: usize,
        scenario: &Scenario,
        overrides: &Overrides,
    ) -> Result<(), Fault> {
        let inputs = inputs_path(directory, self.stages.len());
        copy_files(scenario.files.iter().map(|file| (file.path.clone(), file.name())), &inputs)?;
        self.stages.push(Stage::new(first_hour, scenario, overrides, |file| inputs.join(file.name()))?);
        Ok(())
    }

    /// The first `stages` stages, with their files copied from `source` to `directory`.
    pub fn copy(&self, stages: usize, source: &Path, directory: &Path) -> Result<Self, Fault> {
        let stages: Vec<_> = self.stages.iter().take(stages).cloned().collect();
        for (position, stage) in stages.iter().enumerate() {
            let files = stage.sha256.keys().map(|name| (inputs_path(source, position).join(name), name.clone()));
            copy_files(files, &inputs_path(directory, position))?;
        }
        Ok(Recipe { version: VERSION.into(), stages, ..self.clone() })
    }

    /// For each stage, the scenario folder and the overrides to load it with.
    pub fn sources(&self, directory: &Path) -> Vec<(PathBuf, Overrides)> {
        let source = |(position, stage): (usize, &Stage)| {
            let inputs = inputs_path(directory, position);
            let file = |flag: &str| Some(inputs.join(stage.supplied.get(flag)?));
            let overrides = Overrides {
                from: stage.from.clone(),
                hours: stage.hours,
                set: stage.set.clone(),
                demand: file("demand"),
                maintenance: file("maintenance"),
                outages: file("outages"),
                commitment: file("commitment"),
                dispatch: file("dispatch"),
                flows: file("flows"),
            };
            (inputs, overrides)
        };
        self.stages.iter().enumerate().map(source).collect()
    }

    /// The stored files that are missing or no longer have their hash.
    pub fn altered_files(&self, directory: &Path) -> Vec<PathBuf> {
        let files = self.stages.iter().enumerate().flat_map(|(position, stage)| {
            stage.sha256.iter().map(move |(name, hash)| (inputs_path(directory, position).join(name), hash))
        });
        files.filter(|(path, hash)| !sha256(path).is_ok_and(|now| now == **hash)).map(|file| file.0).collect()
    }

    /// What would make a run of `scenario` differ from this one, in words.
    pub fn difference(&self, scenario: &Scenario, overrides: &Overrides) -> Result<Option<String>, Fault> {
        let now = Stage::new(0, scenario, overrides, |file| file.path.clone())?;
        let [then] = self.stages.as_slice() else { return Ok(Some("it is a branch of another run".into())) };
        let changed = |name: &&String| then.sha256.get(*name) != now.sha256.get(*name);
        Ok(if self.version != VERSION {
            Some(format!("gridreplay {} began it, and this is {VERSION}", self.version))
        } else if let Some(name) = then.sha256.keys().chain(now.sha256.keys()).find(changed) {
            Some(format!("{name} has changed"))
        } else if (&then.from, then.hours) != (&now.from, now.hours) {
            Some("it had another --from or --hours".into())
        } else if then.set != now.set {
            let flags: Vec<_> = then.set.iter().map(|setting| format!("--set {setting}")).collect();
            Some(format!(
                "it had other settings ({})",
                if flags.is_empty() { "no --set".into() } else { flags.join(" ") }
            ))
        } else {
            None
        })
    }
}

impl Stage {
    fn new(
        first_hour: usize,
        scenario: &Scenario,
        overrides: &Overrides,
        location: impl Fn(&crate::input::InputFile) -> PathBuf,
    ) -> Result<Self, Fault> {
        let Overrides { from, hours, set, demand, maintenance, outages, commitment, dispatch, flows } =
            overrides.clone();
        let flags = [
            ("demand", demand),
            ("maintenance", maintenance),
            ("outages", outages),
            ("commitment", commitment),
            ("dispatch", dispatch),
            ("flows", flows),
        ];
        let (mut supplied, mut hashes) = (BTreeMap::new(), BTreeMap::new());
        for file in &scenario.files {
            let path = location(file);
            hashes.insert(file.name(), sha256(&path).map_err(Fault::reading(&path))?);
            if flags.iter().any(|(flag, path)| *flag == file.table && path.is_some()) {
                supplied.insert(file.table.to_string(), file.name());
            }
        }
        let settings = serde_json::to_value(&scenario.system.settings).unwrap_or_default();
        Ok(Stage { first_hour, from, hours, set, supplied, settings, sha256: hashes })
    }
}

fn inputs_path(directory: &Path, stage: usize) -> PathBuf {
    directory.join(if stage == 0 { INPUTS.into() } else { format!("{INPUTS}-{stage}") })
}

/// Copies contents only: a read-only input must not make a copy that cannot be replaced.
fn copy_files(files: impl Iterator<Item = (PathBuf, String)>, directory: &Path) -> Result<(), Fault> {
    fs::create_dir_all(directory).map_err(Fault::writing(directory))?;
    for (source, name) in files {
        let (mut original, target) = (File::open(&source).map_err(Fault::reading(&source))?, directory.join(name));
        File::create(&target)
            .and_then(|mut copy| io::copy(&mut original, &mut copy))
            .map_err(Fault::writing(&target))?;
    }
    Ok(())
}

fn sha256(path: &Path) -> io::Result<String> {
    let (mut file, mut hasher, mut buffer) = (File::open(path)?, Sha256::new(), vec![0; 1 << 16]);
    loop {
        match file.read(&mut buffer)? {
            0 => return Ok(hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect()),
            count => hasher.update(&buffer[..count]),
        }
    }
}
