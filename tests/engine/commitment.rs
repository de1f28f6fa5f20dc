//! Commitment and its lower bound against exhaustive search.

use crate::common::{Sandbox, assert_near, hourly};
use crate::oracle::optimum;
use crate::synthetic::{Run, Size, draw, seeds};

const SIZES: [Size; 3] = [
    Size { thermals: 3, hours: 4, most_buses: 3 },
    Size { thermals: 4, hours: 3, most_buses: 4 },
    Size { thermals: 2, hours: 6, most_buses: 2 },
];

/// For each system, the shares of its optimum by which the cost is above it and the bound below it.
fn gaps(settings: &[&str], count: u64) -> Vec<(f64, f64)> {
    let gap = |seed: u64| {
        let system = draw(seed, SIZES[seed as usize % SIZES.len()]);
        let (best, run) = (optimum(&system)?, system.run(settings));
        let (cost, bound) = (run.figure("total_cost"), run.figure("lower_bound"));
        let (above, below) = (cost / best - 1.0, 1.0 - bound / best);
        assert!(above > -1e-6, "seed {seed}: the cost {cost} is under the optimum {best}");
        assert!(below > -1e-6, "seed {seed}: the bound {bound} is over the optimum {best}");
        if above > 1e-5 {
            println!("seed {seed}: cost {cost:.2}, optimum {best:.2}, bound {bound:.2}");
        }
        Some((above, below))
    };
    let gaps: Vec<_> = seeds(count).filter_map(gap).collect();
    assert!(gaps.len() * 10 > seeds(count).count() * 9, "few systems have a schedule");
    gaps
}

#[track_caller]
fn assert_near_optimal(settings: &[&str], count: u64, least_exact: f64, most_mean: f64) -> Vec<(f64, f64)> {
    let gaps = gaps(settings, count);
    let mean_of = |value: fn(&(f64, f64)) -> f64| gaps.iter().map(value).sum::<f64>() / gaps.len() as f64;
    let (exact, mean) = (mean_of(|gap| f64::from(gap.0 < 1e-5)), mean_of(|gap| gap.0));
    println!(
        "{settings:?}, {} systems: {:.1}% optimal, mean {:.4}% above, worst {:.3}%; bound {:.2}% below",
        gaps.len(),
        100.0 * exact,
        100.0 * mean,
        100.0 * gaps.iter().map(|gap| gap.0).fold(0.0, f64::max),
        100.0 * mean_of(|gap| gap.1),
    );
    assert!(exact >= least_exact && mean <= most_mean);
    gaps
}

#[test]
fn fast_effort_mostly_finds_the_optimum_and_its_bound_is_valid() {
    assert_near_optimal(&["commitment.effort=fast"], 90, 0.95, 0.003);
}

#[test]
fn normal_effort_finds_the_optimum_and_its_bound_is_valid() {
    assert_near_optimal(&[], 90, 0.995, 1e-4);
}

#[test]
fn thorough_effort_finds_the_optimum_and_its_bound_is_valid() {
    assert_near_optimal(&["commitment.effort=thorough"], 12, 1.0, 1e-5);
}

#[cfg(feature = "milp")]
#[test]
fn milp_finds_the_optimum_and_proves_it() {
    let settings = ["commitment.effort=fast", "commitment.solver=milp", "commitment.milp_gap=0.00001"];
    let gaps = assert_near_optimal(&settings, 90, 0.95, 1e-4);
    // Its stores may waste energy, which loosens the bound of a few systems.
    assert!(gaps.iter().filter(|gap| gap.1 < 1e-4).count() * 10 >= gaps.len() * 9);
}

#[test]
fn there_is_no_bound_where_no_schedule_keeps_the_rules() {
    let (sandbox, hour) = (Sandbox::new(), |column, mw| hourly(column, [mw]));
    let units = "unit,bus,max_mw,start_limit_mw,must_run,initial_hours\ng,b,100,10,true,-5\n";
    sandbox.scenario("in", "", &[("units", units), ("min_output", &hour("g", 50)), ("demand", &hour("system", 50))]);
    let run = Run::of(sandbox, &[], 1);
    assert_eq!(run.events("rule_conflict").texts("subject"), ["g"]);
    assert!(run.summary["lower_bound"].is_null());
}

/// The line's multiplier alone would give a bound of half of `far` at full output, 500 + 100 x 10 an hour.
#[test]
fn the_bound_knows_what_a_radial_line_can_take() {
    let sandbox = Sandbox::new();
    let tables = [
        ("buses", "bus,demand_share\nend,0\nnorth,0\nsouth,0\ntown,1\n"),
        (
            "lines",
            "line,from_bus,to_bus,reactance_pu,limit_mw\nspur,end,town,0.1,100\nn,north,town,0.1,\ns,south,town,0.1,\nns,north,south,0.1,\n",
        ),
        ("units", "unit,bus,min_mw,max_mw,cost_fixed,cost_linear\nfar,end,50,200,1000,10\nnear,town,0,200,0,40\n"),
        ("demand", &hourly("system", [150; 6])),
    ];
    sandbox.scenario("s", "", &tables);
    let summary = sandbox.run("run s --out o --json").exits(0).json();
    let cost = 6.0 * (1000.0 + 100.0 * 10.0 + 50.0 * 40.0);
    assert_near(summary["total_cost"].as_f64().unwrap(), cost, 1e-6);
    assert_near(summary["lower_bound"].as_f64().unwrap(), cost, 0.005 * cost);
}

#[cfg(feature = "milp")]
#[test]
fn milp_warns_when_its_nodes_run_out() {
    let sandbox = Sandbox::new();
    let scenario = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/two-days-of-24-units/input");
    let flags =
        "--hours 12 --set commitment.solver=milp --set commitment.milp_gap=0 --set commitment.milp_nodes=1 --out o";
    let arguments = Vec::from_iter(["run", scenario].into_iter().chain(flags.split(' ')));
    sandbox.run_with(&arguments).exits(0).says("HiGHS did not prove commitment.milp_gap in 1 plan");
    assert_eq!(sandbox.table("o", "events").only("kind", "milp_fell_short").rows(), 1);
}
