//! Threads, shards, workers and interruptions never change a result.

use std::sync::atomic::{AtomicU64, Ordering};

use gridreplay::{DistributedStudy, Error, Progress, StudyOptions, compute_samples};

use crate::{assert_same_results, common::Sandbox, two_regions};

fn options(sandbox: &Sandbox, out: &str) -> StudyOptions {
    let mut options = StudyOptions::default();
    (options.samples, options.seed, options.logs) = (Some(10), Some(3), true);
    options.common.out = Some(sandbox.path(out));
    options
}

fn with_whole_study() -> Sandbox {
    let sandbox = Sandbox::new();
    two_regions(&sandbox, "s");
    sandbox.run("study s --samples 10 --seed 3 --logs --threads 1 --out whole").exits(0);
    sandbox
}

fn logged_samples(sandbox: &Sandbox, folder: &str) -> usize {
    std::fs::read_dir(sandbox.path(&format!("{folder}/logs/bus_hours/plan=scenario"))).unwrap().count()
}

#[test]
fn threads_and_merged_shards_give_the_same_results() {
    let sandbox = Sandbox::new();
    two_regions(&sandbox, "s");
    for mode in
        ["production --samples 10", "adequacy --samples 50", "adequacy --samples 700 --set network.model=copperplate"]
    {
        let study = |flags: &str| sandbox.run(&format!("study s --seed 3 --mode {mode} {flags}")).exits(0);
        study("--threads 1 --out one");
        study("--threads 3 --out three");
        (0..3).for_each(|shard| _ = study(&format!("--shard {shard}/3 --out part{shard}")));
        sandbox.run("merge part2 part0 part1 --out merged").exits(0);
        assert_same_results(&sandbox, "one", "three");
        assert_same_results(&sandbox, "one", "merged");
    }
}

#[test]
fn merge_refuses_missing_repeated_mismatched_and_damaged_shards() {
    let sandbox = Sandbox::new();
    two_regions(&sandbox, "s");
    let study = |flags: &str| sandbox.run(&format!("study s --mode adequacy {flags}")).exits(0);
    let refuses = |folders: &str, words: &str| {
        sandbox.run(&format!("merge {folders} --out merged")).exits(2).says(words);
        assert!(!sandbox.path("merged").exists());
    };
    study("--samples 8 --shard 1/2 --out a");
    study("--samples 8 --shard 2/2 --out b");
    refuses("a", "shard 2/2 is missing");
    refuses("a b a", "shard 1/2 is repeated");
    sandbox.run("merge a b --out b").exits(2).says("one of the shards");
    let others = [
        ("--samples 8 --seed 1", "--seed"),
        ("--samples 9", "--samples"),
        ("--samples 8 --hours 24", "horizon"),
        ("--samples 8 --set uncertainty.outages=false", "settings"),
    ];
    for (flags, words) in others {
        study(&format!("{flags} --shard 2/2 --out other"));
        refuses("a other", words);
    }
    sandbox.write("s/units.csv", sandbox.read("s/units.csv").replace("150", "151"));
    study("--samples 8 --shard 2/2 --out other");
    refuses("a other", "units.csv");
    sandbox.write("b/samples.jsonl", sandbox.read("b/samples.jsonl").replace("\"sample\":6", "\"sample\":5"));
    refuses("a b", "sample 6 is missing or damaged");
}

struct StopAfter(u64, AtomicU64);

impl Progress for StopAfter {
    fn update(&self, done: u64, _total: u64) {
        self.1.store(done, Ordering::Relaxed);
    }

    fn should_stop(&self) -> bool {
        self.1.load(Ordering::Relaxed) >= self.0
    }
}

#[test]
fn an_interrupted_study_resumes_past_a_torn_line() {
    let sandbox = with_whole_study();
    let mut options = options(&sandbox, "cut");
    options.common.threads = Some(1);
    let stopped = gridreplay::study(&sandbox.path("s"), &options, &StopAfter(4, AtomicU64::new(0)));
    assert!(matches!(stopped, Err(Error::Interrupted(text)) if text.contains("4 samples")));
    let journal = "cut/.gridreplay/new/samples.jsonl";
    sandbox.write(journal, sandbox.read(journal) + "{\"sample\":4,\"lev");
    sandbox.run("study s --samples 10 --seed 4 --logs --resume --out cut").exits(2).says("--seed");
    let at_once = gridreplay::study(&sandbox.path("s"), &resuming(options), &StopAfter(0, AtomicU64::new(0)));
    assert!(matches!(at_once, Err(Error::Interrupted(text)) if text.contains("4 samples")));
    sandbox.run("study s --samples 10 --seed 3 --logs --resume --out cut").exits(0);
    assert_same_results(&sandbox, "whole", "cut");
    assert_eq!(logged_samples(&sandbox, "cut"), 10);
}

fn resuming(mut options: StudyOptions) -> StudyOptions {
    options.resume = true;
    options
}

#[test]
fn a_finished_study_grows() {
    let sandbox = with_whole_study();
    sandbox.run("study s --samples 6 --seed 3 --logs --resume --out grown").exits(0).says("began anew");
    sandbox.run("study s --samples 10 --seed 3 --logs --resume --out grown").exits(0);
    assert_same_results(&sandbox, "whole", "grown");
    assert_eq!(logged_samples(&sandbox, "grown"), 10);
}

#[test]
fn batches_from_workers_may_come_late_or_twice() {
    let sandbox = with_whole_study();
    let mut study = DistributedStudy::open(&sandbox.path("s"), &options(&sandbox, "spread")).unwrap();
    let job = study.job().unwrap();
    std::fs::remove_dir_all(sandbox.path("s")).unwrap();
    for (samples, missing) in [(7..12, 0..10), (0..3, 3..10), (0..3, 3..10), (2..7, 10..10)] {
        study.add(&compute_samples(&job, samples, Some(2), &()).unwrap()).unwrap();
        assert_eq!(study.missing(), missing);
    }
    assert!(matches!(study.add(b"not a batch"), Err(Error::Input(_))));
    study.finish().unwrap();
    assert_same_results(&sandbox, "whole", "spread");
    assert_eq!(logged_samples(&sandbox, "spread"), 10);
}

#[test]
fn bad_options_are_named() {
    let sandbox = Sandbox::new();
    two_regions(&sandbox, "s");
    let refusals = [
        ("--samples 0", "at least 1"),
        ("--shard 4/3", "I from 1 to N"),
        ("--shard 1/0", "I from 1 to N"),
        ("--samples 2 --shard 1/3", "more shards"),
        ("--until-stderr 5", "between 0 and 1"),
        ("--until-stderr 0.1 --shard 1/2", "one place"),
        ("--until-stderr 0.1 --until-figure cost", "total_cost"),
        ("--mode adequacy --logs", "--sample N"),
        ("--mode adequacy --warm-start", "plans no steps"),
        ("--demand-years nowhere", "nowhere"),
        ("--maintenance nothing.csv", "nothing.csv"),
        ("--sample 1 --plan other", "scenario"),
    ];
    for (flags, words) in refusals {
        sandbox.run(&format!("study s --out o {flags}")).exits(2).says(words);
        assert!(!sandbox.path("o").exists());
    }
}
