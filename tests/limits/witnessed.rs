//! Limits and budgets that a known lawful schedule keeps, with only 0.1% to spare.
//!
//! Each seed draws a synthetic February on a congested ring of six buses. The witness is a run without limits in
//! which each region's emissions have a price of their own, from none to several times the cost of the fuel.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::common::{Sandbox, seeds, time};

const FEBRUARY: std::ops::Range<usize> = 744..1416;
const REGIONS: [&str; 3] = ["A", "B", "C"];
const SPARE: f64 = 1.001;

struct Thermal {
    bus: usize,
    max_mw: f64,
    min_share: f64,
    cost_per_mwh: f64,
    start_cost: f64,
    min_h: u32,
    kg_per_mwh: f64,
    kg_per_start: f64,
}

fn fleet(dice: &mut Xoshiro256PlusPlus) -> Vec<Thermal> {
    // Coal, combined cycle and gas turbine: MW, minimum, cost, start cost for each MW, minimum times, kg for each MWh.
    let kinds =
        [(320.0, 0.45, 21.0, 60.0, 8, 2.2), (200.0, 0.4, 42.0, 30.0, 4, 0.17), (110.0, 0.25, 69.0, 8.0, 1, 0.8)];
    let draw = |&(mw, min_share, cost, start_per_mw, min_h, kg): &(f64, f64, f64, f64, u32, f64)| {
        let [max_mw, cost_per_mwh, kg_per_mwh] = [mw, cost, kg].map(|mean| mean * dice.random_range(0.8..1.2));
        let (start_cost, kg_per_start) = (start_per_mw * max_mw, kg_per_mwh * max_mw * dice.random_range(0.0..2.0));
        Thermal {
            bus: dice.random_range(0..6),
            max_mw,
            min_share,
            cost_per_mwh,
            start_cost,
            min_h,
            kg_per_mwh,
            kg_per_start,
        }
    };
    kinds.iter().cycle().take(9).map(draw).collect()
}

/// With a price for each kg of each region.
fn units_table(fleet: &[Thermal], prices: [f64; 3]) -> String {
    let rows = fleet.iter().enumerate().map(|(index, unit)| {
        let Thermal { bus, max_mw, min_h, .. } = unit;
        let (min_mw, price) = (unit.min_share * max_mw, prices[bus / 2]);
        let (cost, start) = (unit.cost_per_mwh + price * unit.kg_per_mwh, unit.start_cost + price * unit.kg_per_start);
        format!("g{index},b{bus},{min_mw},{max_mw},{cost},{start},{min_h},{min_h},24\n")
    });
    format!(
        "unit,bus,min_mw,max_mw,cost_linear,start_cost,min_up_h,min_down_h,initial_hours\n{}",
        rows.collect::<String>()
    )
}

/// By unit, its MWh and kg in the run `o`.
fn uses(sandbox: &Sandbox, fleet: &[Thermal]) -> Vec<(f64, f64)> {
    let hours = sandbox.table("o", "unit_hours");
    let of_unit = |(index, unit): (usize, &Thermal)| {
        let own = hours.only("unit", &format!("g{index}"));
        let mwh: f64 = own.numbers("output_mw").iter().sum();
        let starts = own.numbers("start_cost").iter().filter(|&&cost| cost > 0.0).count();
        (mwh, mwh * unit.kg_per_mwh + starts as f64 * unit.kg_per_start)
    };
    fleet.iter().enumerate().map(of_unit).collect()
}

fn unserved_mwh(sandbox: &Sandbox, flags: &str) -> f64 {
    sandbox.run(&format!("run s --out o --json --threads 1 {flags}")).exits(0).json()["unserved_mwh"].as_f64().unwrap()
}

/// Writes the scenario `s` with the highest demand that its witness serves, and leaves the witness in `o`.
/// False if this fleet and grid have no lawful witness.
fn witness(sandbox: &Sandbox, dice: &mut Xoshiro256PlusPlus, fleet: &[Thermal]) -> bool {
    let buses = (0..6).map(|bus| format!("b{bus},{},{}\n", REGIONS[bus / 2], dice.random_range(0.5..1.5)));
    let buses = format!("bus,region,demand_share\n{}", buses.collect::<String>());
    let ends = (0..6).map(|bus| (bus, (bus + 1) % 6)).chain([(1, 4), (0, 3)]);
    let lines = ends.map(|(from, to)| {
        format!("l{from}{to},b{from},b{to},{},{}\n", dice.random_range(0.07..0.2), dice.random_range(110..200))
    });
    let lines = format!("line,from_bus,to_bus,reactance_pu,limit_mw\n{}", lines.collect::<String>());
    let prices = REGIONS.map(|_| if dice.random_bool(0.3) { 0.0 } else { 10f64.powf(dice.random_range(0.0..2.0)) });
    let (trend, days) = (dice.random_range(-0.15..0.25), [(); 28].map(|_| dice.random_range(0.9..1.1)));
    let shape = |hour: usize| {
        let daily = 1.0 - 0.22 * (std::f64::consts::TAU * (hour % 24) as f64 / 24.0 - 0.8).cos();
        daily * days[hour / 24] * (1.0 + trend * hour as f64 / FEBRUARY.len() as f64)
    };
    for mean_mw in (1..=10).rev().map(|hundreds| 100.0 * f64::from(hundreds)) {
        let rows = FEBRUARY.enumerate().map(|(hour, at)| format!("{},{:.1}\n", time(at), mean_mw * shape(hour)));
        let (demand, units) = (format!("time,system\n{}", rows.collect::<String>()), units_table(fleet, prices));
        sandbox.scenario("s", "", &[("buses", &buses), ("lines", &lines), ("units", &units), ("demand", &demand)]);
        let serves = |effort| {
            let flags =
                format!("--set penalty.unserved=1e6 --set penalty.surplus=1e6 --set commitment.effort={effort}");
            unserved_mwh(sandbox, &flags) == 0.0 && sandbox.summary("o")["surplus_mwh"] == 0.0
        };
        if serves("fast") && serves("normal") {
            sandbox.assert_no_violation();
            return true;
        }
    }
    false
}

/// The unserved MWh, and the greatest share by which a limit or budget is passed. Every third seed has budgets.
fn outcome(seed: u64) -> (f64, f64) {
    let (sandbox, dice) = (Sandbox::new(), &mut Xoshiro256PlusPlus::seed_from_u64(seed));
    let drawn = (0..10).find_map(|_| Some(fleet(dice)).filter(|fleet| witness(&sandbox, dice, fleet)));
    let fleet = drawn.expect("no draw has a witness");
    let has_budgets = seed % 3 == 2;
    let budgeted: Vec<usize> = (0..fleet.len()).filter(|_| dice.random_bool(0.45)).collect();
    let amounts = |uses: Vec<(f64, f64)>| -> Vec<f64> {
        let of_region =
            |region| fleet.iter().zip(&uses).filter(|own| own.0.bus / 2 == region).fold(0.0, |kg, own| kg + own.1.1);
        if has_budgets { budgeted.iter().map(|&unit| uses[unit].0).collect() } else { (0..3).map(of_region).collect() }
    };
    let allowed: Vec<f64> = amounts(uses(&sandbox, &fleet)).iter().map(|amount| SPARE * amount).collect();
    sandbox.write("s/units.csv", units_table(&fleet, [0.0; 3]));
    if has_budgets {
        let rows = budgeted.iter().zip(&allowed).map(|(unit, mwh)| format!("g{unit},2030-02-01,2030-03-01,{mwh}\n"));
        sandbox.write("s/energy_budgets.csv", format!("unit,start,end,max_mwh\n{}", rows.collect::<String>()));
    } else {
        let rates =
            fleet.iter().enumerate().map(|(at, unit)| format!("g{at},SO2,{},{}\n", unit.kg_per_mwh, unit.kg_per_start));
        sandbox.write(
            "s/emission_rates.csv",
            format!("unit,pollutant,kg_per_mwh,kg_per_start\n{}", rates.collect::<String>()),
        );
        let rows = REGIONS.iter().zip(&allowed).map(|(region, kg)| format!("{region},SO2,month,{kg}\n"));
        sandbox
            .write("s/emission_limits.csv", format!("region,pollutant,period,limit_kg\n{}", rows.collect::<String>()));
    }
    let unserved_mwh = unserved_mwh(&sandbox, "");
    let shares =
        amounts(uses(&sandbox, &fleet)).into_iter().zip(allowed).map(|(used, most)| (used - most) / most.max(1.0));
    (unserved_mwh, shares.fold(0.0, f64::max))
}

#[test]
fn what_a_lawful_schedule_keeps_is_kept() {
    let outcomes: Vec<_> = seeds(6).map(|seed| (seed, outcome(seed))).collect();
    let failed: Vec<_> =
        outcomes.iter().filter(|(_, (unserved_mwh, share))| *unserved_mwh > 1e-3 || *share > 1e-6).collect();
    println!("{} of {} fail, as (seed, (unserved MWh, share passed)): {failed:?}", failed.len(), outcomes.len());
    assert!(failed.len() <= outcomes.len() / 50 && failed.iter().all(|(_, (_, share))| *share <= 0.005));
}
