//! `run.json` and `inputs/`: all that is needed to make a folder's results again.

use std::{
    collections::BTreeMap,
    fs::{self, File},
    io::{self, Read},
    path::{Component, Path, PathBuf},
};

use serde::{Deserialize, Serialize};
use serde_json::Value;
use sha2::{Digest, Sha256};

use super::{
    FORMAT, VERSION,
    folder::{read_json, write_json},
};
use crate::error::Error;
use crate::input::{InputFile, Overrides, Role, Scenario, copies_of};
use crate::words::hexadecimal;

const RECIPE: &str = "run.json";
const INPUTS: &str = "inputs";
/// With a number, the folder in `inputs/` of one branch's files.
const BRANCH: &str = "branch-";

/// Files are named by their path within `inputs/`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Recipe {
    format: u64,
    pub version: String,
    /// A scenario without a name takes its folder's, which the copy does not keep.
    pub name: String,
    from: Option<String>,
    hours: Option<usize>,
    set: Vec<String>,
    /// The files that flags supplied, by flag; a flag's later files as `dispatch-2` and so on.
    supplied: BTreeMap<String, String>,
    /// Options of the command beyond its inputs, such as an audit's tolerance.
    pub options: Value,
    /// Every setting as it applied at the start, for the record.
    settings: Value,
    /// In order of time.
    pub branches: Vec<Branch>,
    sha256: BTreeMap<String, String>,
}

/// Changes that apply from one hour on, on top of all earlier ones.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Branch {
    pub first_hour: usize,
    /// The new length of the whole horizon.
    pub hours: Option<usize>,
    pub set: Vec<String>,
    pub demand: Option<PathBuf>,
    pub outages: Option<PathBuf>,
}

impl Recipe {
    /// Copies the files that `scenario` was loaded from into `directory`, and writes `run.json` there.
    pub fn store(directory: &Path, scenario: &Scenario, overrides: &Overrides, options: Value) -> Result<(), Error> {
        let mut recipe = Recipe::without_hashes(scenario, overrides, options);
        for (path, name) in scenario.files.iter().flat_map(InputFile::copies) {
            recipe.keep(&path, name, directory)?;
        }
        write_json(&directory.join(RECIPE), &recipe)
    }

    fn without_hashes(scenario: &Scenario, overrides: &Overrides, options: Value) -> Self {
        let stored = |file: InputFile| match file.role {
            Role::Further(number) => (format!("{}-{number}", file.table), file.name()),
            _ => (file.table.into(), file.name()),
        };
        Recipe {
            format: FORMAT,
            version: VERSION.into(),
            name: scenario.system.name.clone(),
            from: overrides.from.clone(),
            hours: overrides.hours,
            set: overrides.set.clone(),
            supplied: overrides.files().into_iter().map(stored).collect(),
            options,
            settings: serde_json::to_value(&scenario.system.settings).unwrap_or_default(),
            branches: Vec::new(),
            sha256: BTreeMap::new(),
        }
    }

    /// Copies contents only: a read-only input must not make a copy that cannot be replaced.
    fn keep(&mut self, source: &Path, name: String, directory: &Path) -> Result<(), Error> {
        let target = directory.join(INPUTS).join(&name);
        let mut original = File::open(source).map_err(Error::reading(source))?;
        let mut copy = || {
            target.parent().map_or(Ok(()), fs::create_dir_all)?;
            io::copy(&mut original, &mut File::create(&target)?)?;
            sha256(&target)
        };
        self.sha256.insert(name, copy().map_err(Error::writing(&target))?);
        Ok(())
    }

    /// The recipe in `directory`, if it has one. The files of its branches are then full paths.
    pub fn read(directory: &Path) -> Result<Option<Self>, Error> {
        let path = directory.join(RECIPE);
        if !path.exists() {
            return Ok(None);
        }
        let mut recipe: Recipe = read_json(&path)?;
        let stays_inside = |name: &Path| name.components().all(|part| matches!(part, Component::Normal(_)));
        let mut sound = recipe.format == FORMAT && recipe.branches.is_sorted_by_key(|branch| branch.first_hour);
        sound &= recipe.sha256.keys().chain(recipe.supplied.values()).all(|name| stays_inside(Path::new(name)));
        for file in recipe.branches.iter_mut().flat_map(|branch| [&mut branch.demand, &mut branch.outages]).flatten() {
            sound &= stays_inside(file);
            *file = directory.join(INPUTS).join(&*file);
        }
        if sound { Ok(Some(recipe)) } else { Err(Error::reading(&path)("it has been edited, or is of a newer format")) }
    }

    /// Stores the recipe, which was read from `source` and may have other branches now, in `directory`.
    pub fn copy(&self, source: &Path, directory: &Path) -> Result<(), Error> {
        let mut copy =
            Recipe { version: VERSION.into(), sha256: BTreeMap::new(), branches: Vec::new(), ..self.clone() };
        for name in self.sha256.keys().filter(|name| !name.starts_with(BRANCH)) {
            copy.keep(&source.join(INPUTS).join(name), name.clone(), directory)?;
        }
        for (number, mut branch) in (1..).zip(self.branches.iter().cloned()) {
            for (table, file) in [("demand", &mut branch.demand), ("outages", &mut branch.outages)] {
                let Some(path) = file else { continue };
                let name =
                    format!("{BRANCH}{number}/{}", InputFile { table, path: path.clone(), role: Role::Own }.name());
                copies_of(path, &name).into_iter().try_for_each(|(path, name)| copy.keep(&path, name, directory))?;
                *path = name.into();
            }
            copy.branches.push(branch);
        }
        write_json(&directory.join(RECIPE), &copy)
    }

    /// The stored scenario folder, and the overrides to load it with.
    pub fn source(&self, directory: &Path) -> (PathBuf, Overrides) {
        let inputs = directory.join(INPUTS);
        let file = |flag: &str| Some(inputs.join(self.supplied.get(flag)?));
        let files = |flag: &str| {
            let later = (2..).map_while(|number| file(&format!("{flag}-{number}")));
            file(flag).into_iter().chain(later).collect()
        };
        let overrides = Overrides {
            from: self.from.clone(),
            hours: self.hours,
            set: self.set.clone(),
            // The stored folder holds its changes, and applies them itself.
            with: Vec::new(),
            demand: file("demand"),
            maintenance: file("maintenance"),
            outages: file("outages"),
            base_commitment: file("base_commitment"),
            commitment: files("commitment"),
            dispatch: files("dispatch"),
            flows: files("flows"),
        };
        (inputs, overrides)
    }

    /// The stored files that are missing or no longer have their hash, by their path within the folder.
    pub fn altered_files(&self, directory: &Path) -> Vec<String> {
        let is_intact = |name, hash: &String| sha256(&directory.join(INPUTS).join(name)).is_ok_and(|now| now == *hash);
        let altered = self.sha256.iter().filter(|&(name, hash)| !is_intact(name, hash));
        altered.map(|(name, _)| format!("{INPUTS}/{name}")).collect()
    }

    /// What would make a run of `scenario` differ from this one, in words.
    pub fn difference(&self, scenario: &Scenario, overrides: &Overrides) -> Result<Option<String>, Error> {
        let hash = |(path, name): (PathBuf, String)| Ok((name, sha256(&path).map_err(Error::reading(&path))?));
        let hashes: BTreeMap<_, _> =
            scenario.files.iter().flat_map(InputFile::copies).map(hash).collect::<Result<_, Error>>()?;
        let has_changed = |name: &&String| self.sha256.get(*name) != hashes.get(*name);
        Ok(if !self.branches.is_empty() {
            Some("it is a branch of another run".into())
        } else if self.version != VERSION {
            Some(format!("gridreplay {} began it, and this is {VERSION}", self.version))
        } else if let Some(name) = self.sha256.keys().chain(hashes.keys()).find(has_changed) {
            Some(format!("{name} has changed"))
        } else if (&self.from, self.hours, &self.set) != (&overrides.from, overrides.hours, &overrides.set) {
            Some(format!("it was started with {}", self.flags()))
        } else {
            None
        })
    }

    fn flags(&self) -> String {
        let from = self.from.iter().map(|time| format!("--from \"{time}\""));
        let hours = self.hours.iter().map(|hours| format!("--hours {hours}"));
        let flags: Vec<_> = from.chain(hours).chain(self.set.iter().map(|set| format!("--set {set}"))).collect();
        if flags.is_empty() { "no --from, --hours or --set".into() } else { flags.join(" ") }
    }
}

pub(super) fn sha256(path: &Path) -> io::Result<String> {
    let (mut file, mut hasher, mut buffer) = (File::open(path)?, Sha256::new(), vec![0; 1 << 16]);
    loop {
        match file.read(&mut buffer)? {
            0 => return Ok(hexadecimal(&hasher.finalize())),
            count => hasher.update(&buffer[..count]),
        }
    }
}
