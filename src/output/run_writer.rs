//! Streams hours into a run folder. Encoding has a thread of its own, so that it overlaps solving.

use std::{
    mem::take,
    path::{Path, PathBuf},
    sync::mpsc::{Receiver, SyncSender, sync_channel},
    thread::{self, JoinHandle},
};

use super::{
    Checkpoint, Fault, Tally,
    dimensions::{unit_totals, write_dimensions},
    hour_tables::tables,
    parts::Parts,
};
use crate::{
    audit::{Memory, Violation},
    model::System,
    simulation::{Hour, State},
};

/// Hours are handed over in batches of about this many rows, and the solver waits once so many batches do.
const ROWS_PER_BATCH: usize = 1 << 13;
const BATCHES_WAITING: usize = 8;

type EncoderThread = JoinHandle<Result<Encoder, Fault>>;

enum Task {
    Rows(Vec<Hour>, Vec<Violation>),
    Checkpoint(Box<(State, Memory)>),
    Switch(Box<System>),
}

/// Writes every table of a run folder. Its summary is the caller's to write.
pub struct RunWriter {
    hours: Vec<Hour>,
    violations: Vec<Violation>,
    rows: usize,
    encoder: Option<(SyncSender<Task>, EncoderThread)>,
}

impl RunWriter {
    /// Starts the tables in `directory`, which is created if need be.
    pub fn create(directory: &Path, system: &System) -> Result<Self, Fault> {
        Self::resume(directory, system, None)
    }

    /// Goes on from a checkpoint whose rows are in `directory`.
    pub fn resume(directory: &Path, system: &System, from: Option<&Checkpoint>) -> Result<Self, Fault> {
        let hour = from.map_or(0, |checkpoint| checkpoint.state.hour);
        let encoder = Encoder {
            directory: directory.into(),
            system: system.clone(),
            parts: Parts::open(directory, hour, from.map(|checkpoint| checkpoint.row_groups).unwrap_or_default())?,
            tally: from.map(|checkpoint| checkpoint.tally.clone()).unwrap_or_default(),
            hour,
        };
        let (sender, receiver) = sync_channel(BATCHES_WAITING);
        let thread = thread::Builder::new().name("encoder".into()).spawn(move || encoder.work(&receiver));
        let encoder = Some((sender, thread.map_err(Fault::writing(directory))?));
        Ok(RunWriter { hours: Vec::new(), violations: Vec::new(), rows: 0, encoder })
    }

    /// Adds the next hour, and violations of any hour.
    pub fn add(&mut self, hour: &Hour, violations: &[Violation]) -> Result<(), Fault> {
        self.rows += 1 + hour.units.len() + hour.buses.len() + hour.lines.len() + hour.emissions.len();
        self.hours.push(hour.clone());
        self.add_violations(violations)
    }

    pub fn add_violations(&mut self, violations: &[Violation]) -> Result<(), Fault> {
        self.rows += violations.len();
        self.violations.extend_from_slice(violations);
        if self.rows >= ROWS_PER_BATCH { self.hand_over_rows() } else { Ok(()) }
    }

    /// Saves the hours so far, with the state that follows them.
    pub fn checkpoint(&mut self, state: &State, memory: &Memory) -> Result<(), Fault> {
        self.hand_over_rows()?;
        self.send(Task::Checkpoint(Box::new((state.clone(), memory.clone()))))
    }

    /// Later hours belong to `system`, a branch of the one before.
    pub fn switch_to(&mut self, system: &System) -> Result<(), Fault> {
        self.hand_over_rows()?;
        self.send(Task::Switch(Box::new(system.clone())))
    }

    pub fn finish(mut self) -> Result<Tally, Fault> {
        self.hand_over_rows()?;
        let Encoder { directory, system, parts, tally, .. } = self.wait()?;
        unit_totals(&system, &tally).write(&directory.join("unit_totals.parquet"))?;
        parts.join()?;
        Ok(tally)
    }

    fn hand_over_rows(&mut self) -> Result<(), Fault> {
        if take(&mut self.rows) == 0 {
            return Ok(());
        }
        let rows = Task::Rows(take(&mut self.hours), take(&mut self.violations));
        self.send(rows)
    }

    fn send(&mut self, task: Task) -> Result<(), Fault> {
        let sent = self.encoder.as_ref().is_some_and(|(sender, _)| sender.send(task).is_ok());
        // The encoder hangs up only when it has failed.
        if sent { Ok(()) } else { self.wait().map(drop) }
    }

    fn wait(&mut self) -> Result<Encoder, Fault> {
        let stopped = || Fault::Failed("the thread that writes the tables has stopped".into());
        let (sender, thread) = self.encoder.take().ok_or_else(stopped)?;
        drop(sender);
        thread.join().map_err(|_| stopped())?
    }
}

impl Drop for RunWriter {
    /// Lets a waiting checkpoint reach the disk, and keeps the encoder from writing to a folder being removed.
    fn drop(&mut self) {
        let _ = self.wait();
    }
}

struct Encoder {
    directory: PathBuf,
    system: System,
    parts: Parts,
    tally: Tally,
    /// The first that is not yet written.
    hour: usize,
}

impl Encoder {
    fn work(mut self, tasks: &Receiver<Task>) -> Result<Self, Fault> {
        // The encoder is idle while the first step is planned.
        write_dimensions(&self.directory, &self.system)?;
        self.add_rows(&[], &[])?;
        for task in tasks {
            match task {
                Task::Rows(hours, violations) => self.add_rows(&hours, &violations)?,
                Task::Checkpoint(saved) => {
                    let (state, memory) = *saved;
                    let checkpoint =
                        Checkpoint { state, memory, tally: self.tally.clone(), row_groups: self.parts.close()? };
                    checkpoint.write(&self.directory)?;
                }
                Task::Switch(system) => {
                    self.system = *system;
                    write_dimensions(&self.directory, &self.system)?;
                }
            }
        }
        Ok(self)
    }

    fn add_rows(&mut self, hours: &[Hour], violations: &[Violation]) -> Result<(), Fault> {
        hours.iter().for_each(|hour| self.tally.add(&self.system, hour));
        self.tally.add_violations(violations);
        self.parts.append(self.hour, &tables(&self.system, hours, violations))?;
        self.hour += hours.len();
        Ok(())
    }
}
