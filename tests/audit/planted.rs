//! One fault for each rule, planted in a clean schedule, is found at its hour and subject, and nothing else is.

use rand::RngExt;

use crate::clean_case::{Case, HOURS, OUTAGE_H, RAMP_MW};
use crate::common::Sandbox;
use crate::{audit, found};

const SEEDS: std::ops::Range<u64> = 0..3;
const EVERYTHING: &str = "--maintenance plan.csv --commitment on.csv --dispatch mw.csv --flows flows.csv";

/// Breaks its rule, and gives the subject and the hour at which that must show.
type Plant = fn(&mut Case) -> (&'static str, usize);

/// Every rule but `unserved`, which only a simulated dispatch can break.
const FAULTS: [(&str, Plant); 21] = [
    ("min_up", |case| {
        let block = case.any_block();
        let stop = case.blocks[block].start + case.min_up_h - 1;
        let cut = stop..case.blocks[block].end;
        case.output("cycler")[cut].fill(0.0);
        ("cycler", stop)
    }),
    ("min_down", |case| {
        let block = case.any_block();
        let start = case.blocks[block - 1].end + case.min_down_h - 1;
        let added = start..case.blocks[block].start;
        case.output("cycler")[added].fill(30.0);
        ("cycler", start)
    }),
    ("ramp_up", |case| step(case, RAMP_MW + 0.01)),
    ("ramp_down", |case| step(case, -RAMP_MW - 0.01)),
    ("start_limit", |case| {
        let block = case.any_block();
        let start = case.blocks[block].start;
        case.output("cycler")[start] = 40.01;
        ("cycler", start)
    }),
    ("stop_limit", |case| {
        let block = case.any_block();
        let stop = case.blocks[block].end;
        case.output("cycler")[stop - 1] = 40.01;
        ("cycler", stop)
    }),
    ("output_limit", |case| {
        let mw = if case.random.random() { 4.99 } else { 50.01 };
        set(case, "worn", mw)
    }),
    ("must_run", |case| set(case, "base", 0.0)),
    ("unavailable", |case| {
        let (unit, away) = if case.random.random() { ("frail", &case.failure) } else { ("small", &case.plan["small"]) };
        let hour = case.random.random_range(away.clone());
        case.output(unit)[hour] = 10.0;
        (unit, hour)
    }),
    ("balance", |case| {
        let hour = case.any_hour();
        case.extra_demand_mw[hour] = if case.random.random() { 0.01 } else { -0.01 };
        ("system", hour)
    }),
    ("reserve", |case| {
        let hour = case.any_hour();
        case.reserve_mw[hour] = 5000.0;
        ("system", hour)
    }),
    ("line_limit", |case| ("ac", set(case, "base", 500.0).1)),
    ("flow_mismatch", |case| {
        let hour = case.any_hour();
        case.flow_error_mw[hour] = 0.01;
        ("ab", hour)
    }),
    ("storage", |case| {
        // 15 MW stores 12 MWh in room for 10, and the next hour takes it out again.
        let hour = case.any_hour() / 2 * 2;
        case.output("battery")[hour..hour + 2].copy_from_slice(&[-15.0, 12.0]);
        ("battery", hour)
    }),
    ("energy_budget", |case| {
        let hour = case.any_hour();
        let dam = case.output("dam");
        dam[hour..].fill(0.0);
        dam[hour] = (10 * HOURS + 1) as f64 - dam.iter().sum::<f64>();
        ("dam", hour)
    }),
    ("eoh_limit", |case| {
        // On from the first hour, the unit adds 1 an hour. It stays off once maintenance is forced.
        // A limit under the 21 EOH of a start would force it again and again.
        let hour = case.any_hour().max(21);
        case.eoh_limit = hour;
        case.output("worn")[hour..].fill(0.0);
        case.plan.insert("large", if hour < 200 { 250..250 + OUTAGE_H } else { 170..170 + OUTAGE_H });
        ("worn", hour)
    }),
    ("emission_limit", |case| {
        // 33 kg in each of two hours of a day that allows 60.
        let hour = case.any_hour() / 2 * 2;
        case.output("dirty")[hour..hour + 2].fill(11.0);
        ("system", hour + 1)
    }),
    ("maintenance_duration", |case| {
        let outage = case.plan.get_mut("large").unwrap();
        outage.end -= 1;
        ("large", outage.start)
    }),
    ("maintenance_window", |case| {
        let start = case.random.random_range(0..24);
        case.plan.insert("small", start..start + OUTAGE_H);
        ("small", start)
    }),
    ("crew_limit", |case| {
        let shared = case.plan["large"].start;
        case.plan.insert("small", shared + 1 - OUTAGE_H..shared + 1);
        ("system", shared)
    }),
    ("reserve_margin", |case| {
        // With a peak of 500 MW in both weeks, the margins are 5,580 / 500 and 4,880 / 500.
        for hour in [case.random.random_range(0..168), case.random.random_range(168..HOURS)] {
            case.output("dam")[hour] += 500.0 - case.output_mw.values().map(|mw| mw[hour]).sum::<f64>();
        }
        case.min_reserve_margin = 9.77;
        ("system", 168)
    }),
];

fn set(case: &mut Case, unit: &'static str, mw: f64) -> (&'static str, usize) {
    let hour = case.any_hour();
    case.output(unit)[hour] = mw;
    (unit, hour)
}

fn step(case: &mut Case, by_mw: f64) -> (&'static str, usize) {
    let hour = case.any_hour();
    let output_mw = case.output("ramper");
    let level_mw = output_mw[hour - 1] + by_mw;
    output_mw[hour..].fill(level_mw);
    ("ramper", hour)
}

#[test]
fn the_schedule_is_clean_before_anything_is_planted() {
    for seed in SEEDS {
        let sandbox = Sandbox::new();
        Case::new(seed).write(&sandbox);
        assert_eq!(audit(&sandbox, EVERYTHING), [], "seed {seed}");
    }
}

#[test]
fn each_planted_fault_is_found_alone() {
    for (seed, (rule, plant)) in SEEDS.flat_map(|seed| FAULTS.map(|fault| (seed, fault))) {
        let (sandbox, mut case) = (Sandbox::new(), Case::new(seed));
        let (subject, hour) = plant(&mut case);
        case.write(&sandbox);
        assert_eq!(audit(&sandbox, EVERYTHING), [found(rule, subject, hour)], "seed {seed}");
    }
}

#[test]
fn demand_beyond_a_commitment_is_unserved() {
    for seed in SEEDS {
        let (sandbox, mut case) = (Sandbox::new(), Case::new(seed));
        let hour = case.any_hour();
        case.extra_demand_mw[hour] = 6000.0;
        case.write(&sandbox);
        let mut violations = audit(&sandbox, "--maintenance plan.csv --commitment on.csv");
        // Meeting as much of the peak as can be met may use up the reserve.
        violations.retain(|violation| *violation != found("reserve", "system", hour));
        assert_eq!(violations, [found("unserved", "c", hour)], "seed {seed}");
    }
}
