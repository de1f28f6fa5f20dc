//! Takes samples in any order, records them in order, and decides when a study is complete.

use std::{
    collections::BTreeMap,
    fs,
    ops::Range,
    path::{Path, PathBuf},
};

use super::{loaded::Loaded, options::StudyOptions};
use crate::{
    api::{Common, Error, Outcome, Progress},
    lp::Halt,
    output::{
        OutputFolder,
        study::{Design, LOGS, Results, SamplesTable, copy_logs, describe, prune_logs, summarise, write_tables},
    },
    study::{JOURNAL, JournalWriter, Sample, StoppingRule, Study, StudyStatistics, read_journal},
};

pub struct Collector {
    // The files close before the folder is tidied.
    journal: JournalWriter,
    counted: Counted,
    folder: OutputFolder,
    waiting: BTreeMap<u64, Sample>,
    warnings: Vec<String>,
}

/// The samples so far, without a gap.
struct Counted {
    wanted: Range<u64>,
    target: Option<StoppingRule>,
    tally: StudyStatistics,
    table: SamplesTable,
}

impl Counted {
    fn missing(&self) -> Range<u64> {
        let next = self.wanted.start + self.tally.samples;
        if self.target.as_ref().is_some_and(|target| target.is_met(&self.tally)) {
            next..next
        } else {
            next..self.wanted.end
        }
    }

    fn add(&mut self, study: &Study, sample: Sample) -> Result<(), Error> {
        self.tally.add(&sample);
        self.table.add(study, sample)
    }
}

impl Collector {
    /// Opens the output folder, with the samples that it has already if the study resumes.
    pub fn open(loaded: &Loaded, options: &StudyOptions) -> Result<Self, Error> {
        let Loaded { study, design, .. } = loaded;
        let rule = |share| StoppingRule::new(study, share, &options.until_figure);
        let target = options.until_stderr.map(rule).transpose()?;
        let name = match design.extent.shards {
            1 => design.name.clone(),
            shards => format!("{:.24}-shard-{}-of-{shards}", design.name, design.extent.shard),
        };
        let mut folder = OutputFolder::reopen(options.common.out.as_deref(), &name, "study")?;
        let mut warnings = loaded.warnings.clone();
        if !options.resume {
            folder.clear()?;
        } else if !recover(&mut folder, design)? {
            warnings.push(format!("{} has no study to resume, so it began anew", folder.path().display()));
        }
        let staging = folder.staging();
        design.store(&staging)?;
        let mut counted = Counted {
            wanted: design.extent.range(),
            target,
            tally: StudyStatistics::new(study.plans.len(), study.figures.len()),
            table: SamplesTable::create(study, &staging)?,
        };
        let mut kept_bytes = 0;
        for (sample, bytes) in read_journal(&staging, &study.system) {
            if counted.missing().next() != Some(sample.sample) || !study.fits(&sample) {
                break;
            }
            counted.add(study, sample)?;
            kept_bytes += bytes;
        }
        let journal = JournalWriter::open(&staging, kept_bytes)?;
        folder.keep_unfinished();
        Ok(Collector { journal, counted, folder, waiting: BTreeMap::new(), warnings })
    }

    /// From the first sample that is not yet counted; empty once the study is complete.
    pub fn missing(&self) -> Range<u64> {
        self.counted.missing()
    }

    pub fn staging(&self) -> PathBuf {
        self.folder.staging()
    }

    pub fn logs_folder(&self) -> PathBuf {
        self.folder.file(LOGS)
    }

    /// With a target, the total is the count at which the present spread would meet it.
    pub fn report(&self, progress: &dyn Progress) {
        let Counted { wanted, target, tally, .. } = &self.counted;
        let most = wanted.end - wanted.start;
        let needed = target.as_ref().and_then(|target| target.samples_needed(tally));
        progress.update(tally.samples, needed.map_or(most, |needed| needed.min(most)));
    }

    /// Samples that are counted already, or not wanted, are dropped.
    pub fn accept(&mut self, study: &Study, samples: Vec<Sample>) -> Result<(), Error> {
        let missing = self.missing();
        self.waiting.extend(samples.into_iter().filter(|s| missing.contains(&s.sample)).map(|s| (s.sample, s)));
        while let Some(sample) = self.missing().next().and_then(|next| self.waiting.remove(&next)) {
            self.journal.add(&sample, &study.system)?;
            self.counted.add(study, sample)?;
        }
        self.journal.flush()
    }

    /// Takes the samples and logs of another folder of this study, which must hold all of `expected`.
    pub fn accept_folder(&mut self, study: &Study, folder: &Path, expected: Range<u64>) -> Result<(), Error> {
        copy_logs(folder, &self.staging())?;
        let mut records = read_journal(folder, &study.system).map(|record| record.0);
        let mut batch = Vec::new();
        for number in expected.clone() {
            let damaged = || Error::reading(&folder.join(JOURNAL))(format!("sample {number} is missing or damaged"));
            batch.push(records.next().filter(|s| s.sample == number && study.fits(s)).ok_or_else(damaged)?);
            if batch.len() == 256 || number + 1 == expected.end {
                self.accept(study, std::mem::take(&mut batch))?;
            }
        }
        Ok(())
    }

    /// Leaves the output folder as it was found.
    pub fn abandon(self) -> Result<(), Error> {
        let Collector { journal, counted, mut folder, .. } = self;
        drop((journal, counted));
        folder.clear()
    }

    pub fn interruption(self) -> Error {
        let (done, folder) = (self.counted.tally.samples, self.folder.path().display());
        Error::Interrupted(format!("interrupted with {done} samples kept in {folder}; add --resume to go on"))
    }

    pub fn finish(self, loaded: &Loaded, common: &Common, progress: &dyn Progress) -> Result<Outcome, Error> {
        let Loaded { study, design, questions, .. } = loaded;
        // The samples of a shard answer nothing alone; `merge` asks again.
        let whole = study.plans.iter().filter(|_| design.extent.shards == 1);
        let answer = |plan| study.sufficiency(plan, questions, self.counted.tally.samples, &|| progress.should_stop());
        let Some(Ok(sufficiency)) = Halt::catch(|| whole.map(answer).collect()) else {
            return Err(self.interruption());
        };
        let Collector { journal, counted: Counted { wanted, target, tally, table }, folder, mut warnings, .. } = self;
        drop(journal);
        prune_logs(&folder.file(LOGS), wanted.start..wanted.start + tally.samples)?;
        warnings.extend(target.as_ref().and_then(|target| target.warning(&tally)));
        let results = Results { study, design, spreads: table.finish(study)?, tally, target, questions, sufficiency };
        warnings.extend(results.warnings());
        write_tables(&results, &folder)?;
        common.publish(folder, summarise(&results), &describe(&results), warnings)
    }
}

/// Readies the samples of an unfinished study, or else of a finished one. False if there is neither.
fn recover(folder: &mut OutputFolder, design: &Design) -> Result<bool, Error> {
    let unfinished = Design::read(&folder.staging())?;
    let was_finished = unfinished.is_none();
    let Some(earlier) = unfinished.map_or_else(|| Design::read(folder.path()), |earlier| Ok(Some(earlier)))? else {
        folder.clear()?;
        return Ok(false);
    };
    let (then, now) = (earlier.extent, design.extent);
    let other_part = (then.shards > 1 || now.shards > 1) && then != now;
    if let Some(difference) = earlier.difference(design).or(other_part.then(|| "--shard or --samples".into())) {
        return Err(Error::Input(format!(
            "cannot resume {}: the study there differs in its {difference}; repeat its command, or drop --resume",
            folder.path().display()
        )));
    }
    if was_finished {
        folder.clear()?;
        let journal = folder.path().join(JOURNAL);
        fs::copy(&journal, folder.file(JOURNAL)).map_err(Error::reading(&journal))?;
        copy_logs(folder.path(), &folder.staging())?;
    }
    Ok(true)
}
