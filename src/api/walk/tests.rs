//! What the hourly loop allocates.

use std::path::Path;

use allocation_counter::measure;

use crate::audit::Checker;
use crate::input::{self, Overrides};
use crate::output::RunWriter;
use crate::simulation::{Guide, Simulation};

/// Workspaces grow to their size in these days.
const WARM_UP_H: usize = 7 * 24;
const COUNTED_H: usize = 14 * 24;

/// The allocations of simulating and checking, and of logging, in the hours without a plan or an event.
fn allocations(settings: &[&str]) -> (u64, u64) {
    let set = ["commitment.effort=fast"].iter().chain(settings).map(|setting| setting.to_string()).collect();
    let overrides = Overrides { set, hours: Some(WARM_UP_H + COUNTED_H), ..Overrides::default() };
    let scenario = input::load(&Path::new(env!("CARGO_MANIFEST_DIR")).join("scenarios/rts24"), &overrides);
    let (system, guide, folder) = (scenario.ok().unwrap().system, Guide::default(), tempfile::tempdir().unwrap());
    let (mut simulation, mut checker) = (Simulation::new(&system, &guide), Checker::new(&system));
    let mut writer = RunWriter::create(folder.path(), &system).unwrap();
    let (mut simulating, mut logging, mut quiet_h, mut congested_h) = (0, 0, 0, 0);
    for hour in 0..system.clock.hours {
        let (mut record, simulation) = (None, &mut simulation);
        let mut counted = measure(|| record = { simulation }.next_hour());
        let record = record.unwrap();
        counted += measure(|| assert!(checker.check(record).is_empty()));
        let logged = measure(|| writer.add(record, &[]).unwrap());
        if hour >= WARM_UP_H && record.step.is_none() && record.events.is_empty() {
            (simulating, logging) = (simulating + counted.count_total, logging + logged.count_total);
            quiet_h += 1;
            congested_h += usize::from(record.lines.iter().any(|line| line.shadow_price > 0.0));
        }
    }
    assert!(quiet_h > 300 && congested_h > 0, "{quiet_h} hours were counted, {congested_h} of them congested");
    (simulating, logging)
}

#[test]
fn hours_between_plans_allocate_nothing() {
    for settings in [&[][..], &["emissions.mode=fuzzy"]] {
        let (simulating, logging) = allocations(settings);
        assert_eq!(simulating, 0, "{settings:?}");
        // The channel allocates the first time that the solver has to wait for the encoder, whenever that is.
        assert!(logging <= 2, "{settings:?}: {logging}");
    }
}
