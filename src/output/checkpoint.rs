//! The state of a run at the top of an hour, from which it goes on exactly.

use std::{
    fs,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::{
    RunTotals,
    folder::{entries, write_whole},
    parts::{RowGroups, copy_past, parts_hold},
};
use crate::{audit::Memory, error::Error, model::System, simulation::State, words::hexadecimal};

const CHECKPOINTS: &str = "checkpoints";

#[derive(Serialize, Deserialize)]
pub struct Checkpoint {
    pub state: State,
    pub memory: Memory,
    pub(super) tally: RunTotals,
    pub(super) row_groups: RowGroups,
    /// False in those of release 0.1.0, whose lists are in the order of the input.
    #[serde(default)]
    pub(super) is_sorted: bool,
}

impl Checkpoint {
    /// Whether a checkpoint read from a file has the lists that `system` needs.
    pub fn fits(&self, system: &System) -> bool {
        self.state.fits(system) && self.memory.fits(system) && self.tally.totals.hours == self.state.hour
    }

    pub(super) fn write(&self, directory: &Path) -> Result<(), Error> {
        let path = checkpoint_path(directory, self.state.hour);
        let text = sealed(&serde_json::to_string(self).map_err(Error::writing(&path))?);
        fs::create_dir_all(directory.join(CHECKPOINTS))
            .and_then(|()| write_whole(&path, text.as_bytes()))
            .map_err(Error::writing(&path))
    }

    /// A finished run's last checkpoint at or before `hour`.
    pub fn before(directory: &Path, hour: usize, system: &System) -> Result<Option<Self>, Error> {
        let Some(hour) = checkpoint_hours(directory).into_iter().rfind(|&saved| saved <= hour) else { return Ok(None) };
        Self::read(directory, hour, system).map(Some)
    }

    /// An interrupted run's last checkpoint whose rows survived.
    pub fn last_sound(directory: &Path, system: &System) -> Option<Self> {
        let readable =
            checkpoint_hours(directory).into_iter().rev().filter_map(|hour| Self::read(directory, hour, system).ok());
        readable.into_iter().find(|checkpoint| parts_hold(directory, checkpoint.state.hour, checkpoint.row_groups))
    }

    fn read(directory: &Path, hour: usize, system: &System) -> Result<Self, Error> {
        let path = checkpoint_path(directory, hour);
        let text = fs::read_to_string(&path).map_err(Error::reading(&path))?;
        let json = unsealed(&text).ok_or_else(|| Error::reading(&path)("it has been edited or damaged"))?;
        let mut checkpoint: Checkpoint = serde_json::from_str(json).map_err(Error::reading(&path))?;
        if checkpoint.state.hour != hour {
            return Err(Error::reading(&path)("it holds the state of another hour"));
        }
        if !std::mem::replace(&mut checkpoint.is_sorted, true) {
            checkpoint.state.arrange(system);
            checkpoint.memory.arrange(&system.input_order);
            checkpoint.tally.arrange(&system.input_order);
        }
        Ok(checkpoint)
    }

    /// Copies the rows and checkpoints up to this one from the `finished` run that it belongs to.
    pub fn copy_past(&self, finished: &Path, directory: &Path) -> Result<(), Error> {
        copy_past(finished, self.row_groups, directory)?;
        if !parts_hold(directory, self.state.hour, self.row_groups) {
            return Err(Error::reading(finished)("its tables have been rewritten since the run"));
        }
        fs::create_dir_all(directory.join(CHECKPOINTS)).map_err(Error::writing(directory))?;
        for hour in checkpoint_hours(finished).into_iter().filter(|&hour| hour <= self.state.hour) {
            let copy = checkpoint_path(directory, hour);
            fs::copy(checkpoint_path(finished, hour), &copy).map_err(Error::writing(&copy))?;
        }
        Ok(())
    }
}

/// The simulator trusts its state, so a hash keeps an altered one from reaching it.
pub(super) fn sealed(json: &str) -> String {
    format!(r#"{{"sha256":"{}","checkpoint":{json}}}"#, hexadecimal(&Sha256::digest(json)))
}

pub(super) fn unsealed(text: &str) -> Option<&str> {
    let json = text.split_once(r#""checkpoint":"#)?.1.strip_suffix('}')?;
    (sealed(json) == text).then_some(json)
}

fn checkpoint_path(directory: &Path, hour: usize) -> PathBuf {
    directory.join(CHECKPOINTS).join(format!("{hour:06}.json"))
}

/// Rising.
fn checkpoint_hours(directory: &Path) -> Vec<usize> {
    let names = entries(&directory.join(CHECKPOINTS)).unwrap_or_default();
    let mut hours: Vec<usize> = names.iter().filter_map(|name| name.strip_suffix(".json")?.parse().ok()).collect();
    hours.sort_unstable();
    hours
}
