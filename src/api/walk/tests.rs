//! What no scenario can show: what the hourly loop allocates, and costs that change.

use std::path::Path;

use allocation_counter::measure;

use crate::audit::Checker;
use crate::input::{self, Overrides};
use crate::model::{CostCurve, Steps};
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

/// Two units of 100 MW meet 60 MW. One costs 20, and the other 10 until it steps to 30 in the middle of a window.
#[test]
fn a_step_in_a_cost_reaches_commitment_and_dispatch() {
    let folder = tempfile::tempdir().unwrap();
    let demand: String = (0..6).map(|hour| format!("2030-01-01 0{hour}:00,60\n")).collect();
    for (file, text) in [
        ("scenario.toml", "format = 1"),
        ("buses.csv", "bus\nb"),
        ("units.csv", "unit,bus,min_mw,max_mw,cost_linear\nchanging,b,40,100,10\nsteady,b,40,100,20"),
        ("demand.csv", &format!("time,b\n{demand}")),
    ] {
        std::fs::write(folder.path().join(file), text).unwrap();
    }
    let (mut system, guide) = (input::load(folder.path(), &Overrides::default()).unwrap().system, Guide::default());
    let cost = |linear| CostCurve::Polynomial { fixed: 0.0, linear, quadratic: 0.0 };
    system.units[0].cost = Steps { first: cost(10.0), later: vec![(3, cost(30.0))] };
    let mut simulation = Simulation::new(&system, &guide);
    for price in [10.0, 10.0, 10.0, 20.0, 20.0, 20.0] {
        let hour = simulation.next_hour().unwrap();
        assert_eq!((hour.summed(&system).cost(), hour.buses[0].price), (60.0 * price, price));
    }
}
