//! `samples.jsonl`: a line for each finished sample, in order. It is what shards, resumption and workers pass on.
//! It numbers regions and units in the order of the input.

use std::{
    fs::File,
    io::{BufRead, BufReader, BufWriter, Write},
    path::{Path, PathBuf},
};

use super::Sample;
use crate::{
    error::Error,
    model::{Order, System},
};

pub const JOURNAL: &str = "samples.jsonl";

pub struct JournalWriter {
    path: PathBuf,
    file: BufWriter<File>,
}

impl JournalWriter {
    /// Appends after the first `kept_bytes` of the journal in `folder`.
    pub fn open(folder: &Path, kept_bytes: u64) -> Result<Self, Error> {
        let path = folder.join(JOURNAL);
        let cut = File::options()
            .create(true)
            .write(true)
            .truncate(false)
            .open(&path)
            .and_then(|file| file.set_len(kept_bytes));
        let file = cut.and_then(|()| File::options().append(true).open(&path)).map_err(Error::writing(&path))?;
        Ok(JournalWriter { file: BufWriter::with_capacity(1 << 16, file), path })
    }

    pub fn add(&mut self, sample: &Sample, system: &System) -> Result<(), Error> {
        let sample = sample.clone().renumbered(&system.input_order, Order::row);
        serde_json::to_writer(&mut self.file, &sample).map_err(Error::writing(&self.path))?;
        self.file.write_all(b"\n").map_err(Error::writing(&self.path))
    }

    pub fn flush(&mut self) -> Result<(), Error> {
        self.file.flush().map_err(Error::writing(&self.path))
    }
}

/// Each sample in the journal of `folder` with its length in bytes, up to the first line that is cut short or damaged.
pub fn read_journal<'a>(folder: &Path, system: &'a System) -> impl Iterator<Item = (Sample, u64)> + use<'a> {
    let mut reader = File::open(folder.join(JOURNAL)).ok().map(BufReader::new);
    let mut line = Vec::new();
    std::iter::from_fn(move || {
        line.clear();
        let bytes = reader.as_mut()?.read_until(b'\n', &mut line).ok()?;
        let sample: Sample = serde_json::from_slice(line.strip_suffix(b"\n")?).ok()?;
        Some((sample.renumbered(&system.input_order, Order::position), bytes as u64))
    })
}
