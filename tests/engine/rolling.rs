//! Many planning steps, with wrong forecasts and failures.

use crate::common::{Sandbox, assert_near, hourly, time};
use crate::oracle::{convex_dispatch_cost, switching_cost};
use crate::synthetic::{Run, Size, System, draw, seeds};

const SIZE: Size = Size { thermals: 7, hours: 30, most_buses: 5 };

/// By the audit's rules, which share no code with the engine. Shortfalls are lawful: they are paid for.
#[track_caller]
pub fn assert_lawful(run: &Run, seed: u64) {
    let mut broken = run.summary["violations"].as_object().unwrap().clone();
    broken.retain(|rule, count| *count != 0 && !["unserved", "reserve", "balance"].contains(&rule.as_str()));
    assert!(broken.is_empty(), "seed {seed} breaks {broken:?}");
}

/// Without what can make rules conflict: shifters, and stores that must be refilled.
fn without_conflicts(seed: u64) -> System {
    let mut system = draw(seed, SIZE);
    system.lines.iter_mut().for_each(|line| line.shift_deg = 0.0);
    system.stores.iter_mut().for_each(|store| store.initial_mwh = 0.0);
    system
}

/// With a forecast that lags demand by two hours, and failures of two units and a line.
fn with_surprises(system: &System, seed: u64) -> Sandbox {
    let (sandbox, mut late) = (system.write(), system.clone());
    late.demand_mw.rotate_right(2);
    sandbox.write("in/demand_forecast.csv", late.write().read("in/demand.csv"));
    let span = |first: u64| format!("{},{}", time(first as usize), time(first as usize + 5));
    let mut outages = format!("unit,line,start,end\ng0,,{}\ng1,,{}\n", span(seed % 20), span(seed % 7 + 3));
    outages.extend(system.lines.first().map(|_| format!(",l0,{}\n", span(seed % 13))));
    sandbox.write("in/outages.csv", outages);
    sandbox
}

fn rolling(sandbox: Sandbox, seed: u64, effort: &str, threads: usize) -> Run {
    let (step_h, ahead_h) = [(1, 0), (5, 0), (7, 3), (24, 24), (2, 9)][seed as usize % 5];
    let settings = [
        format!("commitment.effort={effort}"),
        format!("commitment.step_hours={step_h}"),
        format!("commitment.lookahead_hours={ahead_h}"),
        format!("network.redispatch={}", ["optimal", "contribution"][seed as usize % 2]),
    ];
    Run::of(sandbox, &settings.each_ref().map(String::as_str), threads)
}

#[test]
fn rules_hold_across_planning_steps() {
    for seed in seeds(30) {
        let system = without_conflicts(seed);
        let run = rolling(system.write(), seed, "fast", 1);
        assert_lawful(&run, seed);
        let commitment = run.commitment(&system);
        let switching = system.thermals.iter().zip(&commitment).map(|(unit, on)| switching_cost(unit, on));
        let least = convex_dispatch_cost(&system, &commitment).zip(switching.sum::<Option<f64>>());
        assert!(least.is_some_and(|(a, b)| a + b <= run.figure("total_cost") * (1.0 + 1e-6)), "seed {seed}");
    }
}

#[test]
fn rules_hold_through_wrong_forecasts_and_failures() {
    let (mut quick_starts, mut replans) = (0, 0);
    for seed in seeds(20) {
        let system = without_conflicts(seed);
        let run = rolling(with_surprises(&system, seed), seed, "fast", 1);
        assert_lawful(&run, seed);
        assert_eq!(run.table("bus_hours").numbers("demand_mw"), system.demand_mw.concat());
        assert!(run.table("bus_hours").numbers("price").iter().all(|price| price.is_finite()));
        quick_starts += run.events("quick_start").rows();
        replans += run.events("replan").rows();
    }
    assert!(quick_starts > 0 && replans > 0);
}

/// So many stores are held during the search. They give the 40 MWh that the units lack, and take 50 to refill.
#[test]
fn many_stores_meet_a_peak_that_was_not_forecast() {
    let rows = |name: &str, cells: &str| String::from_iter((0..20).map(|unit| format!("{name}{unit},b,{cells}\n")));
    let header = "unit,bus,kind,max_mw,cost_linear,must_run,charge_max_mw,storage_mwh,storage_initial_mwh,efficiency";
    let units = format!("{header}\n{}{}", rows("g", "thermal,8,20,true,,,,"), rows("s", "storage,5,0,,5,10,5,0.8"));
    for peak_hour in [0, 3, 6, 15, 22] {
        let (sandbox, forecast) = (Sandbox::new(), hourly("system", [100; 48]));
        let demand = hourly("system", (0..48).map(|hour| if hour == peak_hour { 200 } else { 100 }));
        sandbox.scenario("in", "", &[("units", &units), ("demand", &demand), ("demand_forecast", &forecast)]);
        let run = Run::of(sandbox, &[], 1);
        assert_lawful(&run, peak_hour);
        assert_near(run.figure("total_cost"), 20.0 * (47.0 * 100.0 + 160.0 + 50.0), 1e-6);
    }
}

#[test]
fn tables_are_the_same_on_any_number_of_threads() {
    for seed in [2, 3, 8] {
        let system = draw(seed, Size { thermals: 14, ..SIZE });
        let [one, other] = [1, 4].map(|threads| rolling(with_surprises(&system, seed), seed, "normal", threads));
        assert_eq!(one.summary, other.summary);
        for table in ["unit_hours", "bus_hours", "line_hours", "system_hours", "events", "violations"] {
            assert!(one.table(table) == other.table(table), "seed {seed}: {table} differs");
        }
    }
}

#[test]
fn every_hour_of_long_horizons_is_simulated_once() {
    for hours in [8736, 8784, 3 * 8760 + 5] {
        let (sandbox, demand_mw) = (Sandbox::new(), || (0..hours).map(|hour| 1 + hour % 97));
        let units = "unit,bus,max_mw,cost_linear,must_run\ng,b,100,2,true\n";
        sandbox.scenario("in", "", &[("units", units), ("demand", &hourly("system", demand_mw()))]);
        let run = Run::of(sandbox, &["commitment.effort=fast"], 1);
        assert!(run.table("unit_hours").numbers("output_mw").into_iter().eq(demand_mw().map(|mw| mw as f64)));
        assert_eq!(run.figure("total_cost"), 2.0 * demand_mw().sum::<usize>() as f64);
    }
}
