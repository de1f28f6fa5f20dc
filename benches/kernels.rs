//! Benchmarks of the engine's kernels on a synthetic grid: `cargo bench`.
//!
//! The engine is private to the library, so its source is compiled in here; most of it goes unused.
#![allow(dead_code, unused_imports, unused_macros)]

#[path = "../src/commitment/mod.rs"]
mod commitment;
#[path = "../src/dispatch/mod.rs"]
mod dispatch;
#[path = "../src/lp/mod.rs"]
mod lp;
#[path = "../src/model/mod.rs"]
mod model;
#[path = "../src/network/mod.rs"]
mod network;

use std::hint::black_box;
use std::sync::Arc;

use criterion::{Criterion, criterion_group, criterion_main};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use commitment::{Depth, Planner, WarmStart};
use dispatch::{Before, Dispatch, Guess, OFF, Prices, STEADY, UnitWindow, Window};
use model::*;
use network::Topology;

const HOURS: usize = 48;

/// A square mesh of `side` by `side` buses, with a unit at each and a daily cycle of demand.
fn synthetic_system(side: usize) -> System {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let count = side * side;
    let bus =
        |bus| Bus { name: format!("b{bus}"), region: RegionId(0), demand_share: 1.0, latitude: None, longitude: None };
    let across = (0..count).filter(|bus| (bus + 1) % side != 0).map(|bus| (bus, bus + 1));
    let ends = across.chain((side..count).map(|bus| (bus - side, bus)));
    let lines = ends.map(|(from, to)| {
        let kind = LineKind::Ac { reactance_pu: random.random_range(0.02..0.2), shift_deg: 0.0 };
        Line::new(format!("l{from}-{to}"), [from, to].map(BusId), kind, 160.0)
    });
    let lines = lines.collect();
    let units: Vec<Unit> = (0..count).map(|bus| synthetic_unit(bus, &mut random)).collect();
    let installed_mw: f64 = units.iter().map(|unit| unit.max_mw).sum();
    let cycle = |hour: usize| 0.55 - 0.2 * (hour as f64 * std::f64::consts::TAU / 24.0).cos();
    let series = |share: f64| (0..HOURS).map(|hour| share * installed_mw * cycle(hour)).collect();
    let shares = (0..count).map(|bus| (BusId(bus), 1.0 / count as f64)).collect();
    let network = NetworkSettings { model: NetworkModel::Dc, ..NetworkSettings::default() };
    System {
        name: "synthetic mesh".into(),
        currency: "USD".into(),
        settings: Settings { network, ..Settings::default() },
        clock: Clock { start_unix_s: 0, hours: HOURS, zone: None },
        regions: vec!["all".into()],
        pollutants: Vec::new(),
        buses: (0..count).map(bus).collect(),
        lines,
        contingencies: Vec::new(),
        interfaces: Vec::new(),
        units,
        demand: Demand { columns: vec![DemandColumn { name: "system".into(), mw: series(1.0), shares }] },
        demand_forecast: None,
        reserves: vec![ReserveProduct { area: Area::System, mw: series(0.03), penalty: 1000.0, terms: None }],
        emission_limits: Vec::new(),
        crew_limits: Vec::new(),
        input_order: InputOrder::default(),
    }
}

/// Large units are cheap and slow, small ones dear and quick.
fn synthetic_unit(bus: usize, random: &mut Xoshiro256PlusPlus) -> Unit {
    let max_mw: f64 = random.random_range(20.0..400.0);
    let (min_mw, price) = (0.4 * max_mw, 45.0 - max_mw / 20.0 + random.random_range(0.0..8.0));
    let point = |share: f64| (share * max_mw, price * max_mw * (0.1 + 0.7 * share + 0.2 * share * share));
    Unit {
        min_mw,
        cost: Steps::constant(CostCurve::Points([0.4, 0.6, 0.8, 1.0].map(point).to_vec())),
        start_costs: StartCosts::flat(40.0 * max_mw, 0.0),
        min_up_h: 1 + (max_mw / 50.0) as u32,
        min_down_h: 1 + (max_mw / 70.0) as u32,
        ..Unit::new(format!("g{bus}"), BusId(bus), max_mw)
    }
}

fn window_of(system: &System) -> Window<'_> {
    let unit = UnitWindow {
        before: Before::Free,
        stored_mwh: 0.0,
        store_end: Default::default(),
        away: vec![false; HOURS],
        target: None,
        eoh_price: Vec::new(),
    };
    let topology = Arc::new(Topology::new(system, &[]));
    let topologies = vec![topology; HOURS];
    Window::new(system, 0, &system.demand, topologies, vec![unit; system.units.len()])
}

fn network(criterion: &mut Criterion) {
    let system = synthetic_system(45);
    criterion.bench_function("network/factorise 2025 buses", |b| b.iter(|| Topology::new(black_box(&system), &[])));
    let (topology, mut flow_mw) = (Topology::new(&system, &[]), vec![0.0; system.lines.len()]);
    let injection_mw: Vec<f64> = (0..system.buses.len()).map(|bus| (bus % 7) as f64 - 3.0).collect();
    criterion.bench_function("network/flows of 2025 buses", |b| {
        b.iter(|| topology.fill_flows(black_box(&injection_mw), &mut flow_mw));
    });
}

fn dispatch(criterion: &mut Criterion) {
    let system = synthetic_system(9);
    let window = window_of(&system);
    let planned = Planner::default().plan(&window, &[], &WarmStart::default(), Depth::Full).dispatch;
    let mut dispatch = Dispatch::default();
    let (prices, modes) = (Prices::zero(&window), vec![OFF; HOURS * system.units.len()]);
    let guess = Guess { prices: &prices, binding_price: 0.0, modes };
    let solve_afresh = |dispatch: &mut Dispatch| {
        dispatch.reset(&window, &guess);
        for unit in 0..system.units.len() {
            (0..HOURS).for_each(|hour| dispatch.set_mode(&window, unit, hour, planned.mode(unit, hour)));
        }
        dispatch.solve(&window);
    };
    criterion.bench_function("dispatch/48 hours of 81 units from nothing", |b| b.iter(|| solve_afresh(&mut dispatch)));
    solve_afresh(&mut dispatch);
    let unit = (0..system.units.len()).find(|&unit| planned.mode(unit, 12) == OFF).unwrap_or(0);
    criterion.bench_function("dispatch/one hour, a unit on and off again", |b| {
        b.iter(|| {
            for mode in [STEADY, OFF] {
                dispatch.set_mode(&window, unit, 12, mode);
                dispatch.solve(&window);
            }
        });
    });
}

fn commitment(criterion: &mut Criterion) {
    for effort in [Effort::Fast, Effort::Normal] {
        let (mut system, mut planner) = (synthetic_system(9), Planner::default());
        system.settings.commitment.effort = effort;
        let window = window_of(&system);
        criterion.bench_function(&format!("commitment/48 hours of 81 units, {effort:?}"), |b| {
            b.iter(|| {
                let plan = planner.plan(&window, &[], &WarmStart::default(), Depth::Full);
                planner.recycle(black_box(plan));
            });
        });
    }
}

criterion_group!(kernels, network, dispatch, commitment);
criterion_main!(kernels);
