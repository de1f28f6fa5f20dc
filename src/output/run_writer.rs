//! Streams hours into a run folder. Checking and encoding have a thread of their own, so that they overlap solving.

use std::{
    mem::replace,
    path::{Path, PathBuf},
    sync::{
        Arc,
        mpsc::{Receiver, SyncSender, sync_channel},
    },
    thread::{self, JoinHandle},
};

use super::{
    Checkpoint, RunTotals,
    dimensions::{unit_totals, write_dimensions},
    hour_tables::{Subjects, tables},
    parts::Parts,
    settlement::{bus_totals, line_totals},
};
use crate::{
    audit::{Checker, Memory, Violation},
    error::Error,
    model::System,
    simulation::{Hour, State},
};

/// Hours are handed over in batches of about this many rows. The batches go round between solver and encoder, so
/// the solver allocates none, and waits once the encoder has them all.
const ROWS_PER_BATCH: usize = 1 << 13;
const BATCHES: usize = 8;
/// A step's hours come all at once, so on a large grid too the batches hold more than a day.
const LEAST_BATCH_H: usize = 4;

type EncoderThread = JoinHandle<Result<Encoder, Error>>;

struct Batch {
    /// Only the first `filled_h` count.
    hours: Vec<Hour>,
    filled_h: usize,
    violations: Vec<Violation>,
}

impl Batch {
    fn new(system: &System) -> Self {
        let hour = Hour::empty(system);
        let rows_per_hour = 1 + hour.units.len() + hour.buses.len() + hour.lines.len() + hour.emissions.len();
        let hours =
            ROWS_PER_BATCH.div_ceil(rows_per_hour).max(LEAST_BATCH_H).min(system.clock.hours.div_ceil(BATCHES)).max(1);
        Batch { hours: (0..hours).map(|_| Hour::empty(system)).collect(), filled_h: 0, violations: Vec::new() }
    }
}

enum Task {
    Rows(Batch),
    Checkpoint(Box<State>),
    Switch(Arc<System>),
}

/// Writes every table of a run folder. Its summary is the caller's to write.
pub struct RunWriter {
    batch: Batch,
    spare_batches: Receiver<Batch>,
    encoder: Option<(SyncSender<Task>, EncoderThread)>,
}

impl RunWriter {
    /// Starts the tables in `directory`, which is created if need be. Violations are the caller's to add.
    pub fn create(directory: &Path, system: &System) -> Result<Self, Error> {
        Self::open(directory, system, None, None)
    }

    /// For simulated hours, which it checks. It goes on from any checkpoint, whose rows must be in `directory`.
    pub fn checking(directory: &Path, system: &System, from: Option<&Checkpoint>) -> Result<Self, Error> {
        let memory = from.map_or_else(|| Memory::new(system), |checkpoint| checkpoint.memory.clone());
        Self::open(directory, system, from, Some(memory))
    }

    fn open(
        directory: &Path,
        system: &System,
        from: Option<&Checkpoint>,
        memory: Option<Memory>,
    ) -> Result<Self, Error> {
        let hour = from.map_or(0, |checkpoint| checkpoint.state.hour);
        let encoder = Encoder {
            directory: directory.into(),
            system: Arc::new(system.clone()),
            memory,
            parts: Parts::open(directory, hour, from.map(|checkpoint| checkpoint.row_groups).unwrap_or_default())?,
            tally: from.map(|checkpoint| checkpoint.tally.clone()).unwrap_or_default(),
            hour,
        };
        let ((sender, receiver), (give_back, spare_batches)) = (sync_channel(BATCHES), sync_channel(BATCHES));
        (1..BATCHES).for_each(|_| _ = give_back.send(Batch::new(system)));
        let thread = thread::Builder::new().name("encoder".into()).spawn(move || encoder.work(&receiver, &give_back));
        let encoder = Some((sender, thread.map_err(Error::writing(directory))?));
        Ok(RunWriter { batch: Batch::new(system), spare_batches, encoder })
    }

    /// Adds the next hour, and violations of any hour.
    pub fn add(&mut self, hour: &Hour, violations: &[Violation]) -> Result<(), Error> {
        self.batch.hours[self.batch.filled_h].clone_from(hour);
        self.batch.filled_h += 1;
        self.add_violations(violations)
    }

    pub fn add_violations(&mut self, violations: &[Violation]) -> Result<(), Error> {
        self.batch.violations.extend_from_slice(violations);
        let is_full = self.batch.filled_h == self.batch.hours.len() || self.batch.violations.len() >= ROWS_PER_BATCH;
        if is_full { self.hand_over_rows() } else { Ok(()) }
    }

    /// Saves the hours so far, with the state that follows them. Only a writer that checks them can.
    pub fn checkpoint(&mut self, state: &State) -> Result<(), Error> {
        self.hand_over_rows()?;
        self.send(Task::Checkpoint(Box::new(state.clone())))
    }

    /// Later hours belong to `system`, a branch of the one before.
    pub fn switch_to(&mut self, system: &System) -> Result<(), Error> {
        self.hand_over_rows()?;
        self.send(Task::Switch(Arc::new(system.clone())))
    }

    pub fn finish(self) -> Result<RunTotals, Error> {
        self.finish_priced(true)
    }

    /// The hours are settled only if they have market prices.
    pub fn finish_priced(mut self, has_prices: bool) -> Result<RunTotals, Error> {
        self.hand_over_rows()?;
        let Encoder { directory, system, parts, mut tally, .. } = self.wait()?;
        tally.settlement.take_if(|settlement| !(has_prices && settlement.fits(&system)));
        bus_totals(&system, tally.settlement.as_ref()).write(&directory.join("bus_totals.parquet"))?;
        line_totals(&system, tally.settlement.as_ref()).write(&directory.join("line_totals.parquet"))?;
        unit_totals(&system, &tally).write(&directory.join("unit_totals.parquet"))?;
        parts.join()?;
        Ok(tally)
    }

    fn hand_over_rows(&mut self) -> Result<(), Error> {
        if self.batch.filled_h == 0 && self.batch.violations.is_empty() {
            return Ok(());
        }
        // The encoder hangs up only when it has failed.
        let Ok(spare) = self.spare_batches.recv() else {
            self.batch.filled_h = 0;
            return self.wait().map(drop);
        };
        let full = replace(&mut self.batch, spare);
        self.send(Task::Rows(full))
    }

    fn send(&mut self, task: Task) -> Result<(), Error> {
        let sent = self.encoder.as_ref().is_some_and(|(sender, _)| sender.send(task).is_ok());
        if sent { Ok(()) } else { self.wait().map(drop) }
    }

    fn wait(&mut self) -> Result<Encoder, Error> {
        let stopped = || Error::Failed("the thread that writes the tables has stopped".into());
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
    system: Arc<System>,
    /// The checker's, at the start of `system`.
    memory: Option<Memory>,
    parts: Parts,
    tally: RunTotals,
    /// The first that is not yet written.
    hour: usize,
}

impl Encoder {
    fn work(mut self, tasks: &Receiver<Task>, give_back: &SyncSender<Batch>) -> Result<Self, Error> {
        while let Some(system) = self.work_until_switch(tasks, give_back)? {
            self.system = system;
        }
        Ok(self)
    }

    /// Gives the next system, or `None` at the end.
    fn work_until_switch(
        &mut self,
        tasks: &Receiver<Task>,
        give_back: &SyncSender<Batch>,
    ) -> Result<Option<Arc<System>>, Error> {
        // The encoder is idle while the first step is planned.
        write_dimensions(&self.directory, &self.system)?;
        let (system, subjects) = (self.system.clone(), Subjects::new(&self.system));
        self.add_rows(&subjects, &[], &[])?;
        let mut checker = self.memory.take().map(|memory| Checker::resume(&system, memory));
        for task in tasks {
            match task {
                Task::Rows(mut batch) => {
                    let hours = &batch.hours[..batch.filled_h];
                    if let Some(checker) = &mut checker {
                        hours.iter().for_each(|hour| batch.violations.extend_from_slice(checker.check(hour)));
                    }
                    self.add_rows(&subjects, hours, &batch.violations)?;
                    batch.filled_h = 0;
                    batch.violations.clear();
                    let _ = give_back.send(batch);
                }
                Task::Checkpoint(state) => {
                    checker.iter().try_for_each(|checker| self.save(&state, checker.memory()))?
                }
                Task::Switch(system) => {
                    self.memory = checker.map(|checker| checker.memory().clone());
                    return Ok(Some(system));
                }
            }
        }
        Ok(None)
    }

    fn save(&mut self, state: &State, memory: &Memory) -> Result<(), Error> {
        let (state, memory, tally) = (state.clone(), memory.clone(), self.tally.clone());
        Checkpoint { state, memory, tally, row_groups: self.parts.close()?, is_sorted: true }.write(&self.directory)?;
        self.parts.gather()
    }

    fn add_rows(&mut self, subjects: &Subjects, hours: &[Hour], violations: &[Violation]) -> Result<(), Error> {
        hours.iter().for_each(|hour| self.tally.add(&self.system, hour));
        self.tally.add_violations(violations);
        self.parts.append(self.hour, &tables((&self.system, subjects), hours, violations))?;
        self.hour += hours.len();
        Ok(())
    }
}
