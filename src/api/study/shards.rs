//! Joins the shards of a study.

use std::path::{Path, PathBuf};

use super::{
    collector::Collector,
    design::Design,
    loaded::Study,
    options::{Extent, StudyOptions},
};
use crate::{
    api::{Common, Error, Outcome, Progress},
    output::read_summary,
};

pub fn merge_shards(folders: &[PathBuf], common: &Common, progress: &dyn Progress) -> Result<Outcome, Error> {
    let mut shards =
        folders.iter().map(|folder| Ok((folder.as_path(), read_shard(folder)?))).collect::<Result<Vec<_>, Error>>()?;
    shards.sort_by_key(|shard| shard.1.extent.shard);
    let (first_folder, first) = check_complete(&shards)?;
    let out = common.out.as_ref().and_then(|out| out.canonicalize().ok());
    if let Some(folder) = folders.iter().find(|folder| out.is_some() && folder.canonicalize().ok() == out) {
        return Err(Error::Input(format!("{} is one of the shards; give --out another folder", folder.display())));
    }
    let mut study = Study::from_folder(first_folder, first)?;
    study.design.extent = Extent { shard: 1, shards: 1, ..first.extent };
    let mut collector = Collector::open(&study, &StudyOptions { common: common.clone(), ..StudyOptions::default() })?;
    let taken = shards.iter().try_for_each(|(folder, design)| {
        collector.accept_folder(&study, folder, design.extent.range())?;
        collector.report(progress);
        if progress.should_stop() { Err(Error::Interrupted("the merge was interrupted".into())) } else { Ok(()) }
    });
    match taken {
        Ok(()) => collector.finish(&study, common),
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
        if let Some(difference) = first.difference(design).or(samples).or(count) {
            let (a, b) = (first_folder.display(), folder.display());
            problems.push(format!("mismatched shards: {a} and {b} differ in their {difference}"));
        }
    }
    if problems.is_empty() {
        let count = first.extent.shards;
        for pair in shards.windows(2).filter(|pair| pair[0].1.extent.shard == pair[1].1.extent.shard) {
            let (shard, a, b) = (pair[0].1.extent.shard, pair[0].0.display(), pair[1].0.display());
            problems.push(format!("shard {shard}/{count} is repeated: it is both {a} and {b}"));
        }
        let absent =
            (1..=count).filter(|shard| shards.binary_search_by_key(shard, |given| given.1.extent.shard).is_err());
        problems.extend(absent.take(20).map(|shard| format!("shard {shard}/{count} is missing")));
    }
    if problems.is_empty() { Ok((first_folder, first)) } else { Err(Error::Input(problems.join("\n"))) }
}
