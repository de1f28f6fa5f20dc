//! `extended_price` against the duals of the LP relaxation, which Clarabel solves.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::common::{Sandbox, assert_near, hourly, seeds};
use crate::oracle::Program;

const HOURS: usize = 12;
const HEADER: &str = "unit,bus,min_mw,max_mw,cost_fixed,cost_linear,start_cost,min_up_h,min_down_h,initial_hours\n";

/// With the columns of `HEADER`, from `min_mw` to `min_down_h`. It has long been off.
type Unit = [f64; 7];

/// Without ramps, these rows are the convex hull of each unit's schedules (Rajan and Takriti, 2005).
fn relaxed_cost(units: &[Unit], demand_mw: &[f64]) -> f64 {
    let (mut program, mut supply) = (Program::default(), vec![Vec::new(); HOURS]);
    for &[min_mw, max_mw, fixed, linear, start_cost, up_h, down_h] in units {
        let [on, starts, stops] =
            [fixed, start_cost, 0.0].map(|cost| Vec::from_iter((0..HOURS).map(|_| program.variable(cost, 0.0, 1.0))));
        for hour in 0..HOURS {
            let mw = program.variable(linear, 0.0, max_mw);
            supply[hour].push((mw, 1.0));
            program.at_most(vec![(mw, 1.0), (on[hour], -max_mw)], Some(0.0));
            program.at_most(vec![(mw, -1.0), (on[hour], min_mw)], Some(0.0));
            let before = hour.checked_sub(1).map(|hour| (on[hour], -1.0));
            let change = [(on[hour], 1.0), (starts[hour], -1.0), (stops[hour], 1.0)];
            program.equal(change.into_iter().chain(before).collect(), 0.0);
            for (events, held_h, sign, most) in [(&starts, up_h, -1.0, 0.0), (&stops, down_h, 1.0, 1.0)] {
                let recent = events[..=hour].iter().rev().take(held_h as usize).map(|&event| (event, 1.0));
                program.at_most(recent.chain([(on[hour], sign)]).collect(), Some(most));
            }
        }
    }
    supply.into_iter().zip(demand_mw).for_each(|(terms, &mw)| program.equal(terms, mw));
    program.solve().unwrap().0
}

#[test]
fn it_is_near_the_duals_of_the_relaxation_where_the_dispatch_s_price_is_not() {
    let (mut misses, mut total) = ([0.0; 2], 0.0);
    for seed in seeds(6) {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let ranges = [(20, 50), (60, 120), (200, 1500), (10, 60), (0, 2000), (1, 5), (1, 4)];
        let units: Vec<Unit> =
            (0..14).map(|_| ranges.map(|(low, high)| f64::from(random.random_range(low..=high)))).collect();
        let demand_mw = Vec::from_iter(
            (0..HOURS).map(|hour| 300.0 + 70.0 * hour.min(HOURS - hour) as f64 + random.random_range(0.0..60.0)),
        );
        let row =
            |(index, unit): (usize, &Unit)| format!("u{index},b,{},-99\n", unit.map(|own| own.to_string()).join(","));
        let (sandbox, rows) = (Sandbox::new(), String::from_iter(units.iter().enumerate().map(row)));
        sandbox.scenario(
            "s",
            "",
            &[("units", &(HEADER.to_owned() + &rows)), ("demand", &hourly("system", &demand_mw))],
        );
        sandbox.run("run s --out o").exits(0);
        let prices = ["extended_price", "price"].map(|column| sandbox.table("o", "bus_hours").numbers(column));
        let cost = relaxed_cost(&units, &demand_mw);
        for hour in 0..HOURS {
            let [low, high] = [-0.1, 0.1].map(|step_mw| {
                let mut moved_mw = demand_mw.clone();
                moved_mw[hour] += step_mw;
                (relaxed_cost(&units, &moved_mw) - cost) / step_mw
            });
            total += high;
            for (miss, prices) in misses.iter_mut().zip(&prices) {
                *miss += (low - prices[hour]).max(prices[hour] - high).max(0.0);
            }
        }
    }
    let [extended, dispatch] = misses.map(|miss| miss / total);
    println!("mean distance from the duals: extended_price {:.2}%, price {:.2}%", 100.0 * extended, 100.0 * dispatch);
    assert!(extended < 0.02 && dispatch > 0.1);
}

#[test]
fn it_covers_the_fixed_cost_of_the_marginal_unit_and_may_settle() {
    let sandbox = Sandbox::new();
    let units = "unit,bus,max_mw,cost_fixed,cost_linear\nbase,b,100,0,10\npeak,b,50,500,30\n";
    sandbox.scenario("s", "", &[("units", units), ("demand", &hourly("system", [120; 4]))]);
    // Part of `peak` at full output costs 30 + 500 / 50. It makes 20 MW, at a cost of 1,100 an hour.
    for (settling, price) in [("dispatch", 30.0), ("extended", 40.0)] {
        let summary = sandbox.run(&format!("run s --set settlement.price={settling} --out o --json")).exits(0).json();
        let buses = sandbox.table("o", "bus_hours");
        assert_near(buses.numbers("price")[0], 30.0, 1e-6);
        assert_near(buses.numbers("extended_price")[0], 40.0, 0.2);
        assert_near(summary["load_payment"].as_f64().unwrap() / 480.0, price, 0.2);
        let make_whole = sandbox.table("o", "unit_totals").only("unit", "peak").numbers("make_whole")[0];
        assert_near(make_whole / 4.0, 1100.0 - 20.0 * price, 4.0);
    }
}

#[test]
fn it_is_found_behind_a_link_and_after_a_failure() {
    // Spread over its 100 MW, the fixed cost of `peak` makes it cost 60.
    let units = "unit,bus,min_mw,max_mw,cost_linear,cost_fixed\nbase,a,0,100,10,0\npeak,b,20,100,50,1000\n";
    let link = ("lines", "line,from_bus,to_bus,kind,limit_mw\ntie,a,b,link,70\n");
    let failure = ("outages", "unit,start,end\nbase,2030-01-01 01:00,2030-01-01 02:00\n");
    for table in [link, failure] {
        let (sandbox, demand) = (Sandbox::new(), hourly("system", [50, 90, 110, 150]));
        let buses = ("buses", "bus,demand_share\na,0\nb,1\n");
        sandbox.scenario("s", "", &[buses, ("units", units), ("demand", &demand), table]);
        sandbox.run("run s --out o").exits(0);
        let prices = sandbox.table("o", "bus_hours").only("bus", "b").numbers("extended_price");
        prices.iter().zip([10.0, 60.0, 60.0, 60.0]).for_each(|(&price, expected)| assert_near(price, expected, 0.5));
    }
}
