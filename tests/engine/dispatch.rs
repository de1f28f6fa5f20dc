//! Dispatch against an interior-point solver, and prices against its finite differences.

use crate::oracle::{convex_dispatch_cost, dispatch_cost, switching_cost};
use crate::synthetic::{Commitment, Size, System, draw, seeds};

const FAST: [&str; 1] = ["commitment.effort=fast"];
const NUDGE_MW: f64 = 0.05;

#[test]
fn the_chosen_commitment_is_lawful_and_dispatched_at_least_cost() {
    let (mut compared, mut worst, mut congested) = (0, 0.0_f64, 0);
    for seed in seeds(150) {
        let system = draw(seed, Size { thermals: 6, hours: 8, most_buses: 7 });
        let run = system.run(&FAST);
        let commitment = run.commitment(&system);
        let switching = system.thermals.iter().zip(&commitment).map(|(unit, on)| switching_cost(unit, on));
        let switching = switching.sum::<Option<f64>>().unwrap_or_else(|| panic!("seed {seed} breaks a rule of time"));
        // Phase shifters can drive more round a loop than its lines may carry.
        let Some(least) = dispatch_cost(&system, &commitment).map(|cost| cost + switching) else {
            assert!(run.events("rule_conflict").rows() > 0, "seed {seed} breaks a rule in silence");
            continue;
        };
        let (cost, convex) = (run.figure("total_cost"), convex_dispatch_cost(&system, &commitment).unwrap());
        let error = cost / least - 1.0;
        // Where wasting energy in a store would pay, the hours in which it charges are chosen by a heuristic.
        if convex + switching < least * (1.0 - 1e-7) {
            assert!((-1e-6..0.01).contains(&error), "seed {seed}: {cost} against {least}, with a store");
            continue;
        }
        assert!(error.abs() < 1e-6, "seed {seed}: {cost} against {least}");
        (compared, worst) = (compared + 1, worst.max(error.abs()));
        congested += usize::from(run.figure("congested_hours") > 0.0);
    }
    println!("{compared} systems, {congested} of them congested: worst relative difference {worst:.1e}");
    assert!(compared * 10 > seeds(150).count() * 8 && congested * 3 > compared);
}

/// Cost is convex, so a true price lies between its slopes on the two sides.
fn is_slope(price: f64, system: &System, commitment: &Commitment, nudge: impl Fn(&mut System, f64)) -> bool {
    let [less, same, more] = [-NUDGE_MW, 0.0, NUDGE_MW].map(|mw| {
        let mut nudged = system.clone();
        nudge(&mut nudged, mw);
        convex_dispatch_cost(&nudged, commitment).unwrap_or(f64::INFINITY)
    });
    let (slopes, slack) = ([(same - less) / NUDGE_MW, (more - same) / NUDGE_MW], 0.01 + 1e-5 * price.abs());
    let holds = slopes[0] - slack <= price && price <= slopes[1] + slack;
    if !holds {
        println!("{price} is outside {slopes:?}");
    }
    holds
}

#[test]
fn prices_and_shadow_prices_are_the_slopes_of_cost() {
    let (mut prices, mut binding) = (0, 0);
    for seed in seeds(50) {
        let mut system = draw(seed, Size { thermals: 5, hours: 3, most_buses: 5 });
        system.stores.iter_mut().for_each(|store| store.efficiency = 1.0);
        let run = system.run(&FAST);
        let commitment = run.commitment(&system);
        if dispatch_cost(&system, &commitment).is_none() {
            continue;
        }
        for (row, price) in run.table("bus_hours").numbers("price").into_iter().enumerate() {
            let (hour, bus) = (row / system.buses(), row % system.buses());
            let nudge = |system: &mut System, mw| system.demand_mw[hour][bus] += mw;
            assert!(is_slope(price, &system, &commitment, nudge), "seed {seed}, hour {hour}, bus {bus}");
            prices += 1;
        }
        for (row, price) in run.table("line_hours").numbers("shadow_price").into_iter().enumerate() {
            let (hour, line) = (row / system.lines.len(), row % system.lines.len());
            let nudge = |system: &mut System, mw: f64| {
                let limits_mw = &mut system.lines[line].limits_mw[hour];
                *limits_mw = (limits_mw.0 - mw, limits_mw.1 - mw);
            };
            assert!(is_slope(price, &system, &commitment, nudge), "seed {seed}, hour {hour}, line {line}");
            binding += usize::from(price > 0.0);
        }
        for (place, region) in ["system", "even"].into_iter().enumerate() {
            let logged = run.table("reserve_hours").only("region", region).numbers("price");
            for (hour, price) in logged.into_iter().enumerate() {
                let nudge = |system: &mut System, mw| system.reserve_mw[hour][place] += mw;
                assert!(is_slope(price, &system, &commitment, nudge), "seed {seed}, hour {hour}, {region} reserve");
            }
        }
    }
    println!("{prices} nodal prices, and {binding} shadow prices that are not zero");
    assert!(prices > 200 && binding > 30);
}
