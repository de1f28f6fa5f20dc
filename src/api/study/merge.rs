//! Joins the shards of a study.

use std::path::{Path, PathBuf};

use super::{collector::Collector, loaded::Loaded, options::StudyOptions};
use crate::{
    api::{Common, Error, Outcome, Progress},
    output::{read_summary, study::Design},
    study::{Shard, gaps_and_repeats},
};

/// Options of [`merge`]. Each field is the flag of the same name.
#[derive(Clone, Debug, Default, clap::Args)]
#[non_exhaustive]
pub struct MergeOptions {
    /// The folder to write; `outputs/<name>` by default.
    #[arg(long, value_name = "DIR", help = "Folder to write [default: outputs/<name>]")]
    pub out: Option<PathBuf>,
    /// Also write report.html
    #[arg(long)]
    pub report: bool,
}

/// Joins the folders that [`study`](crate::study) wrote for each shard into the results of the whole study.
///
/// It refuses shards that are missing, repeated, unfinished or of another study.
pub fn merge(folders: &[PathBuf], options: &MergeOptions, progress: &dyn Progress) -> Result<Outcome, Error> {
    let common = &Common { out: options.out.clone(), report: options.report, ..Common::default() };
    let mut shards =
        folders.iter().map(|folder| Ok((folder.as_path(), read_shard(folder)?))).collect::<Result<Vec<_>, Error>>()?;
    shards.sort_by_key(|shard| shard.1.extent.shard);
    let (first_folder, first) = check_complete(&shards)?;
    let out = common.out.as_ref().and_then(|out| out.canonicalize().ok());
    if let Some(folder) = folders.iter().find(|folder| out.is_some() && folder.canonicalize().ok() == out) {
        return Err(Error::Input(format!("{} is one of the shards; give --out another folder", folder.display())));
    }
    let mut loaded = Loaded::from_folder(first_folder, first)?;
    loaded.design.extent = Shard { shard: 1, shards: 1, ..first.extent };
    let mut collector = Collector::open(&loaded, &StudyOptions { common: common.clone(), ..StudyOptions::default() })?;
    let taken = shards.iter().try_for_each(|(folder, design)| {
        collector.accept_folder(&loaded.study, folder, design.extent.range())?;
        collector.report(progress);
        if progress.should_stop() { Err(Error::Interrupted("the merge was interrupted".into())) } else { Ok(()) }
    });
    match taken {
        Ok(()) => collector.finish(&loaded, common, progress),
        Err(error) => collector.abandon().and(Err(error)),
    }
}

fn read_shard(folder: &Path) -> Result<Design, Error> {
    read_summary(folder)?;
    let not_a_study =
        || Error::Input(format!("{} is not a study; `merge` joins what `study --shard` writes", folder.display()));
    Design::read(folder)?.ok_or_else(not_a_study)
}

/// Gives the first of `shards`, which are in order, if they are each part of one study once.
fn check_complete<'a>(shards: &'a [(&'a Path, Design)]) -> Result<(&'a Path, &'a Design), Error> {
    let (first_folder, first) = shards.first().ok_or_else(|| Error::Input("give the folders of the shards".into()))?;
    let mut problems = Vec::new();
    for (folder, design) in shards {
        let (own, theirs) = (first.extent, design.extent);
        let samples =
            (own.samples != theirs.samples).then(|| format!("--samples ({}, {})", own.samples, theirs.samples));
        let count =
            (own.shards != theirs.shards).then(|| format!("count of shards ({}, {})", own.shards, theirs.shards));
        let asked = (first.asked != design.asked).then(|| "--target-lole or --elcc".into());
        if let Some(difference) = first.difference(design).or(samples).or(count).or(asked) {
            let (a, b) = (first_folder.display(), folder.display());
            problems.push(format!("mismatched shards: {a} and {b} differ in their {difference}"));
        }
    }
    if problems.is_empty() {
        problems = gaps_and_repeats(&Vec::from_iter(shards.iter().map(|(folder, design)| (*folder, design.extent))));
    }
    if problems.is_empty() { Ok((first_folder, first)) } else { Err(Error::Input(problems.join("\n"))) }
}
