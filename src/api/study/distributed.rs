//! A study whose samples are computed on other machines, which share no files with this one.

use std::{
    fs,
    io::{self, Cursor, Write},
    ops::Range,
    path::Path,
    sync::{Mutex, PoisonError},
};

use tempfile::TempDir;
use zip::{CompressionMethod, ZipArchive, ZipWriter, write::SimpleFileOptions};

use super::{base_years::BaseYears, collector::Collector, loaded::Loaded, options::StudyOptions};
use crate::api::{Common, Error, Outcome, Progress};
use crate::{
    output::study::{Design, LOGS, children},
    study::{JournalWriter, read_journal},
};

/// The coordinator of a study on a cluster. Send [`job`](Self::job) and ranges of [`missing`](Self::missing) to
/// workers that call [`compute_samples`], and [`add`](Self::add) what they return. The results are exactly those of
/// [`study`](crate::study). Dropped unfinished, it leaves a folder that [`StudyOptions::resume`] goes on from.
///
/// ```no_run
/// use gridreplay::{DistributedStudy, StudyOptions, compute_samples};
///
/// let mut study = DistributedStudy::open("scenarios/rts24".as_ref(), &StudyOptions::default())?;
/// let job = study.job()?;
/// while let Some(next) = study.missing().next() {
///     study.add(&compute_samples(&job, next..next + 10, None, &())?)?;
/// }
/// println!("{}", study.finish()?.text);
/// # Ok::<(), gridreplay::Error>(())
/// ```
pub struct DistributedStudy {
    loaded: Loaded,
    collector: Collector,
    common: Common,
}

impl DistributedStudy {
    /// Reads the inputs and opens the output folder.
    pub fn open(scenario: &Path, options: &StudyOptions) -> Result<Self, Error> {
        if options.sample.is_some() {
            return Err(Error::Input("--sample runs on one machine; leave the cluster out".into()));
        }
        let loaded = options.common.on_threads(|| Loaded::from_options(scenario, options))?;
        Ok(DistributedStudy { collector: Collector::open(&loaded, options)?, loaded, common: options.common.clone() })
    }

    /// All that a worker needs, input files and the base years of [`StudyOptions::warm_start`] included, which
    /// are simulated here. Only the same version of this crate reads it.
    pub fn job(&self) -> Result<Vec<u8>, Error> {
        self.job_heeding(&())
    }

    /// As [`job`](Self::job), but `progress` may interrupt it.
    pub fn job_heeding(&self, progress: &dyn Progress) -> Result<Vec<u8>, Error> {
        let folder = TempDir::new().map_err(failed)?;
        self.loaded.design.store(folder.path())?;
        let loaded = &self.loaded;
        let wanted = (0..loaded.study.plans.len(), 0..loaded.design.extent.samples);
        self.common
            .on_threads_heeding(progress, || BaseYears::simulate(loaded, wanted, progress))?
            .write(folder.path())?;
        pack(folder.path()).map_err(failed)
    }

    /// The samples from the first that is still wanted; empty once the study is complete or precise enough.
    pub fn missing(&self) -> Range<u64> {
        self.collector.missing()
    }

    /// Takes what [`compute_samples`] returned. Batches may come in any order, and more than once.
    pub fn add(&mut self, batch: &[u8]) -> Result<(), Error> {
        let (folder, design) = unpack(batch)?;
        if let Some(difference) = self.loaded.design.difference(&design) {
            return Err(Error::Input(format!("these samples are of another study: it differs in its {difference}")));
        }
        let numbers: Vec<u64> =
            read_journal(folder.path(), &self.loaded.study.system).map(|record| record.0.sample).collect();
        let first = numbers.first().copied().unwrap_or(0);
        self.collector.accept_folder(
            &self.loaded.study,
            folder.path(),
            first..first.saturating_add(numbers.len() as u64),
        )
    }

    /// Writes the results, once nothing is [`missing`](Self::missing).
    pub fn finish(self) -> Result<Outcome, Error> {
        if !self.missing().is_empty() {
            return Err(self.collector.interruption());
        }
        self.common.on_threads(|| self.collector.finish(&self.loaded, &self.common, &()))
    }
}

/// Computes `samples` of a [`DistributedStudy::job`] on `threads` threads, one for each core by default.
pub fn compute_samples(
    job: &[u8],
    samples: Range<u64>,
    threads: Option<usize>,
    progress: &dyn Progress,
) -> Result<Vec<u8>, Error> {
    Common { threads, ..Common::default() }.on_threads_heeding(progress, || {
        let ((inputs, design), batch) = (unpack(job)?, TempDir::new().map_err(failed)?);
        let loaded = Loaded::from_folder(inputs.path(), &design)?;
        let samples = samples.start..samples.end.min(design.extent.samples);
        let computed = Mutex::new(Vec::new());
        let base_years = BaseYears::read(&loaded, samples.clone(), inputs.path())?;
        loaded.compute((samples.clone(), &base_years), &batch.path().join(LOGS), progress, |more| {
            let mut computed = computed.lock().unwrap_or_else(PoisonError::into_inner);
            computed.extend(more);
            progress.update(computed.len() as u64, samples.end - samples.start);
            Ok(true)
        })?;
        let mut computed = computed.into_inner().unwrap_or_else(PoisonError::into_inner);
        computed.sort_unstable_by_key(|sample| sample.sample);
        let mut journal = JournalWriter::open(batch.path(), 0)?;
        computed.iter().try_for_each(|sample| journal.add(sample, &loaded.study.system))?;
        journal.flush()?;
        design.write(batch.path())?;
        pack(batch.path()).map_err(failed)
    })
}

fn failed(error: io::Error) -> Error {
    Error::Failed(format!("cannot use a temporary folder: {error}"))
}

fn pack(folder: &Path) -> io::Result<Vec<u8>> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    let mut waiting = vec![(folder.to_path_buf(), String::new())];
    while let Some((path, name)) = waiting.pop() {
        if path.is_file() {
            let contents = fs::read(path)?;
            let options = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
            archive.start_file(name.trim_start_matches('/'), options.large_file(contents.len() >> 31 > 0))?;
            archive.write_all(&contents)?;
        } else {
            let named = |child: &Path| format!("{name}/{}", child.file_name().unwrap_or_default().to_string_lossy());
            waiting.extend(children(&path).into_iter().map(|child| (child.clone(), named(&child))));
        }
    }
    Ok(archive.finish()?.into_inner())
}

fn unpack(bytes: &[u8]) -> Result<(TempDir, Design), Error> {
    let foreign = || Error::Input("these bytes are not a job or a batch of samples from gridreplay".into());
    let folder = TempDir::new().map_err(failed)?;
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(|_| foreign())?;
    archive.extract(folder.path()).map_err(|error| failed(error.into()))?;
    let design = Design::read(folder.path())?.ok_or_else(foreign)?;
    Ok((folder, design))
}
