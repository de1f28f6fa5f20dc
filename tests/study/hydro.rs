//! Hydro shares against Clarabel, on seeded systems without uncertainty, where the problem is a linear program.

use std::ops::Range;

use clarabel::{
    algebra::CscMatrix,
    solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT},
};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::common::{Sandbox, assert_near, hourly, time};

const HOURS: usize = 24;
const PENALTY: f64 = 10_000.0;

struct Unit {
    max_mw: f64,
    cost: f64,
    maintenance: Range<usize>,
    budgets: Vec<(Range<usize>, f64)>,
}

fn random_system(seed: u64) -> (Vec<Unit>, Vec<f64>) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut units = Vec::new();
    for place in 0..8 {
        let (max_mw, start) = (random.random_range(30.0..90.0), random.random_range(0..HOURS - 6));
        let mut budget =
            |hours: Range<usize>| (hours.clone(), max_mw * hours.len() as f64 * random.random_range(0.1..0.5));
        let budgets = match place {
            0 => vec![budget(0..HOURS)],
            1 => vec![budget(0..10), budget(10..HOURS)],
            2 => vec![budget(0..HOURS), budget(6..18)],
            _ => Vec::new(),
        };
        let cost = if place < 2 { 0.0 } else { random.random_range(10.0..90.0) };
        units.push(Unit { max_mw, cost, maintenance: start..start + 6, budgets });
    }
    (units, (0..HOURS).map(|_| random.random_range(80.0..330.0)).collect())
}

fn least_cost(units: &[Unit], demand_mw: &[f64]) -> f64 {
    let columns = (units.len() + 1) * HOURS;
    let (mut rows, mut bounds) = (Vec::new(), Vec::new());
    let mut at_most = |entries: Vec<usize>, weight: f64, bound: f64| {
        rows.push((0..columns).map(|column| if entries.contains(&column) { weight } else { 0.0 }).collect::<Vec<_>>());
        bounds.push(bound);
    };
    (0..columns).for_each(|column| at_most(vec![column], -1.0, 0.0));
    (0..HOURS).for_each(|hour| at_most((hour..columns).step_by(HOURS).collect(), -1.0, -demand_mw[hour]));
    for (place, unit) in units.iter().enumerate() {
        for hour in 0..HOURS {
            at_most(vec![place * HOURS + hour], 1.0, if unit.maintenance.contains(&hour) { 0.0 } else { unit.max_mw });
        }
        for (hours, max_mwh) in &unit.budgets {
            at_most(hours.clone().map(|hour| place * HOURS + hour).collect(), 1.0, *max_mwh);
        }
    }
    let costs: Vec<f64> =
        (0..columns).map(|column| units.get(column / HOURS).map_or(PENALTY, |unit| unit.cost)).collect();
    let (squares, matrix) = (CscMatrix::zeros((columns, columns)), CscMatrix::from(&rows));
    let settings = DefaultSettings { verbose: false, ..DefaultSettings::default() };
    let cones = [SupportedConeT::NonnegativeConeT(bounds.len())];
    let mut solver = DefaultSolver::new(&squares, &costs, &matrix, &bounds, &cones, settings).unwrap();
    solver.solve();
    assert_eq!(solver.solution.status, SolverStatus::Solved);
    solver.solution.obj_val
}

fn write(sandbox: &Sandbox, units: &[Unit], demand_mw: &[f64]) {
    let mut table = String::from("unit,bus,kind,max_mw,cost_linear\n");
    let (mut maintenance, mut budgets) = (String::from("unit,start,end\n"), String::from("unit,start,end,max_mwh\n"));
    for (place, unit) in units.iter().enumerate() {
        let kind = if unit.budgets.is_empty() { "thermal" } else { "hydro" };
        table += &format!("u{place},b,{kind},{},{}\n", unit.max_mw, unit.cost);
        maintenance += &format!("u{place},{},{}\n", time(unit.maintenance.start), time(unit.maintenance.end));
        for (hours, max_mwh) in &unit.budgets {
            budgets += &format!("u{place},{},{},{max_mwh}\n", time(hours.start), time(hours.end));
        }
    }
    let demand = hourly("system", demand_mw);
    sandbox.scenario(
        "s",
        "",
        &[("units", &table), ("maintenance", &maintenance), ("energy_budgets", &budgets), ("demand", &demand)],
    );
}

#[test]
fn gradient_projection_finds_the_optimum_within_every_budget() {
    let mut improved = 0;
    for seed in 0..12 {
        let (sandbox, (units, demand_mw)) = (Sandbox::new(), random_system(seed));
        write(&sandbox, &units, &demand_mw);
        let hydro = &sandbox.run("estimate s --out o --json").exits(0).json()["hydro"];
        let [best, shaved] = ["gradient_projection_cost", "peak_shaving_cost"].map(|key| hydro[key].as_f64().unwrap());
        let optimum = least_cost(&units, &demand_mw);
        assert_near(best, optimum, 1e-4 * optimum);
        assert!(best <= shaved);
        improved += usize::from(best < 0.99 * shaved);
        let budgets = sandbox.table("o", "water_values");
        assert_eq!(budgets.rows(), 5);
        for (used_mwh, max_mwh) in budgets.numbers("energy_mwh").into_iter().zip(budgets.numbers("max_mwh")) {
            assert!(used_mwh <= max_mwh + 1e-6);
        }
    }
    assert!(improved > 0, "peak shaving is blind to maintenance, so it should lose somewhere");
}

#[test]
fn water_is_worth_the_fuel_that_it_displaces_and_nothing_when_plentiful() {
    let sandbox = Sandbox::new();
    let units = "unit,bus,kind,max_mw,cost_linear\nbase,b,,100,10\npeak,b,,100,45\ndam,b,hydro,30,0\n";
    let budgets = format!("unit,start,end,max_mwh\ndam,{},{},20\ndam,{1},{},500\n", time(0), time(2), time(4));
    let demand = hourly("system", [80, 150, 80, 150]);
    sandbox.scenario("s", "", &[("units", units), ("energy_budgets", &budgets), ("demand", &demand)]);
    let summary = sandbox.run("estimate s --out o --json").exits(0).json();
    let values = sandbox.table("o", "water_values").numbers("water_value");
    assert_near(values[0], 45.0, 1e-3);
    assert_near(values[1], 0.0, 1e-9);
    let fuel_cost = (80.0 + 100.0 + 50.0 + 100.0) * 10.0 + (30.0 + 20.0) * 45.0;
    assert_near(summary["expected_cost"].as_f64().unwrap(), fuel_cost, 1e-3);
}
