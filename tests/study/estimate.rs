//! Convolution against enumeration of every state, and Gaussian costing against derivations.

use crate::common::{Sandbox, assert_near, hourly, time};

/// `(probability of loss, expected shortfall)` over every state of `(mw, outage rate)` units.
fn enumerated(units: &[(f64, f64)], demand_mw: f64) -> (f64, f64) {
    let mut sums = (0.0, 0.0);
    for state in 0..1u32 << units.len() {
        let (mut probability, mut capacity_mw) = (1.0, 0.0);
        for (place, &(mw, rate)) in units.iter().enumerate() {
            let failed = state >> place & 1 == 1;
            probability *= if failed { rate } else { 1.0 - rate };
            capacity_mw += if failed { 0.0 } else { mw };
        }
        if capacity_mw < demand_mw - 1e-9 {
            sums = (sums.0 + probability, sums.1 + probability * (demand_mw - capacity_mw));
        }
    }
    sums
}

#[test]
fn convolution_equals_enumeration_with_maintenance_and_changing_capacity() {
    let sandbox = Sandbox::new();
    let demand_mw = |hour: usize| 100.0 + 7.3 * (hour % 24) as f64;
    let wind_mw = |hour: usize| 3.7 * (hour % 11) as f64;
    let units = "unit,bus,kind,max_mw,mttf_h,mttr_h\na,b,,100,90,10\nc,b,,33.333333,95,5\nd,b,,77.25,80,20\n\
                 e,b,,60,,\nwind,b,variable,40,98,2\n";
    sandbox.scenario(
        "s",
        "",
        &[
            ("units", units),
            ("demand", &hourly("system", (0..48).map(demand_mw))),
            ("max_output", &hourly("wind", (0..48).map(wind_mw))),
            ("maintenance", &format!("unit,start,end\na,{},{}\n", time(5), time(30))),
            ("outages", &format!("unit,start,end\ne,{},{}\n", time(20), time(26))),
        ],
    );
    let summary = sandbox.run("estimate s --out o --json").exits(0).json();
    let exact = |hour: usize| {
        let unless = |hours: std::ops::Range<usize>, mw| if hours.contains(&hour) { 0.0 } else { mw };
        let units = [
            (unless(5..30, 100.0), 0.1),
            (33.333333, 0.05),
            (77.25, 0.2),
            (unless(20..26, 60.0), 0.0),
            (wind_mw(hour), 0.02),
        ];
        enumerated(&units, demand_mw(hour))
    };
    assert_near(summary["lolh"].as_f64().unwrap(), (0..48).map(|hour| exact(hour).0).sum(), 1e-9);
    assert_near(summary["eue_mwh"].as_f64().unwrap(), (0..48).map(|hour| exact(hour).1).sum(), 1e-7);
    assert_near(summary["lole_days"].as_f64().unwrap(), exact(23).0 + exact(47).0, 1e-12);
}

#[test]
fn capacity_equal_to_demand_loses_no_load() {
    let sandbox = Sandbox::new();
    let units = "unit,bus,max_mw,mttf_h,mttr_h\na,b,0.1,9,1\nc,b,0.7,9,1\n";
    sandbox.scenario("s", "", &[("units", units), ("demand", &hourly("system", [0.8]))]);
    let summary = sandbox.run("estimate s --json").exits(0).json();
    assert_near(summary["lolh"].as_f64().unwrap(), 1.0 - 0.9 * 0.9, 1e-12);
}

#[test]
fn an_uncertain_level_takes_seven_steps() {
    let sandbox = Sandbox::new();
    let tables = [("units", "unit,bus,max_mw\na,b,115\n"), ("demand", &hourly("system", [100]))];
    sandbox.scenario("s", "[uncertainty]\ndemand_level_sigma = 0.1", &tables);
    let summary = sandbox.run("estimate s --json").exits(0).json();
    assert_near(summary["lolh"].as_f64().unwrap(), 0.061 + 0.006, 1e-12);
    assert_near(summary["eue_mwh"].as_f64().unwrap(), 0.061 * 5.0 + 0.006 * 15.0, 1e-9);
}

#[test]
fn too_many_distinct_sums_are_pooled_and_it_says_so() {
    let sandbox = Sandbox::new();
    let sizes: Vec<_> = (0..21).map(|unit| (50.0 + (f64::from(unit) + 2.0).powf(1.37), 0.1)).collect();
    let rows: String = sizes.iter().enumerate().map(|(unit, size)| format!("u{unit},b,{},90,10\n", size.0)).collect();
    let units = format!("unit,bus,max_mw,mttf_h,mttr_h\n{rows}");
    sandbox.scenario("s", "", &[("units", &units), ("demand", &hourly("system", [1400]))]);
    let summary = sandbox.run("estimate s --json").exits(0).says("pooled").json();
    let (probability, short_mw) = enumerated(&sizes, 1400.0);
    assert_near(summary["lolh"].as_f64().unwrap(), probability, 1e-3 * probability);
    assert_near(summary["eue_mwh"].as_f64().unwrap(), short_mw, 1e-5 * short_mw);
}

#[test]
fn without_uncertainty_cost_is_that_of_the_merit_order() {
    let sandbox = Sandbox::new();
    let units = "unit,bus,kind,min_mw,max_mw,cost_fixed,cost_linear,must_run\n\
                 dear,b,,10,50,100,50,true\ncheap,b,,0,100,200,10,\nsun,b,variable,0,30,0,0,\n";
    let tables = [("units", units), ("demand", &hourly("system", [60, 150])), ("max_output", &hourly("sun", [30, 5]))];
    sandbox.scenario("s", "", &tables);
    sandbox.run("estimate s --out o").exits(0).says("commitment").says("network");
    let table = sandbox.table("o", "unit_estimates");
    assert_eq!(table.numbers("energy_mwh"), [10.0 + 45.0, 20.0 + 100.0, 35.0]);
    // `cheap` may stop, so its 200 an hour is spread over its 100 MW.
    assert_eq!(table.numbers("cost"), [200.0 + 55.0 * 50.0, 120.0 * 12.0, 0.0]);
}

#[test]
fn a_unit_serves_the_drop_in_expected_positive_residual() {
    let sandbox = Sandbox::new();
    let units = "unit,bus,max_mw,cost_linear,mttf_h,mttr_h\nfirst,b,100,10,80,20\nsecond,b,1000,30,,\n";
    sandbox.scenario("s", "", &[("units", units), ("demand", &hourly("system", [80]))]);
    sandbox.run("estimate s --out o").exits(0);
    // After the first unit the residual has mean 0 and deviation 40, whose positive part is 40 / √(2π).
    let left_mw = 40.0 / std::f64::consts::TAU.sqrt();
    let energy_mwh = sandbox.table("o", "unit_estimates").numbers("energy_mwh");
    assert_near(energy_mwh[0], 80.0 - left_mw, 1e-9);
    assert_near(energy_mwh[1], left_mw, 1e-9);
}

/// Allan, Billinton and Abdel-Gawad, "The IEEE Reliability Test System: extensions to and evaluation of the generating
/// system" (1986): 52 weeks without maintenance.
#[test]
fn rts79_gives_its_published_indices() {
    let sandbox = Sandbox::new();
    sandbox.run("init s --example rts24").exits(0);
    for table in ["maintenance", "energy_budgets"] {
        std::fs::remove_file(sandbox.path(&format!("s/{table}.csv"))).unwrap();
    }
    // The example rounds demand to 0.01 MW, which shows in the fifth decimal of the hours.
    let published = [("lole_days", 1.36886, 5e-6), ("lolh", 9.39418, 1e-4), ("eue_mwh", 1176.0, 0.5)];
    let exact = sandbox.run("estimate s --hours 8736 --out e --json").exits(0).json();
    let study = "study s --hours 8736 --mode adequacy --samples 10000 --set network.model=copperplate --out a --json";
    let sampled = sandbox.run(study).exits(0).json();
    for (key, value, tolerance) in published {
        assert_near(exact[key].as_f64().unwrap(), value, tolerance);
        assert_near(sampled[key]["mean"].as_f64().unwrap(), value, 3.0 * sampled[key]["stderr"].as_f64().unwrap());
    }
}

#[test]
fn each_method_warns_of_the_rules_that_the_scenario_uses_and_it_leaves_out() {
    let sandbox = Sandbox::new();
    let demand = hourly("system", [50; 336]);
    let units = |ramp| format!("unit,bus,max_mw,maintenance_h,ramp_up_mw\na,b,100,168,{ramp}\nc,b,100,168,\n");
    sandbox.scenario("plain", "", &[("units", &units("")), ("demand", &demand)]);
    let reserve = hourly("system", [5; 336]);
    sandbox.scenario("s", "", &[("units", &units("60")), ("demand", &demand), ("reserve", &reserve)]);
    let (ramps, both) =
        ("ramps and minimum up and down times\n", "ramps and minimum up and down times; spinning reserve\n");
    let methods = [
        ("estimate", both),
        ("study --mode adequacy --samples 2", both),
        ("plan --method ga", both),
        ("plan --objective cost", ramps),
    ];
    for (command, left_out) in methods {
        assert!(!sandbox.run(&format!("{command} plain")).exits(0).stderr.contains("leaves out"), "{command}");
        sandbox.run(&format!("{command} s")).exits(0).says(&format!("leaves out {left_out}"));
    }
}

#[test]
fn no_band_or_level_averages_over_a_changing_maximum_or_a_retirement() {
    let sandbox = Sandbox::new();
    let (demand, derated) = (hourly("system", [100; 2016]), hourly("cheap", (0..2016).map(|hour| [20, 180][hour % 2])));
    let units = "unit,bus,max_mw,cost_linear\ncheap,b,180,10\ndear,b,200,100\n";
    sandbox.scenario("s", "", &[("units", units), ("demand", &demand), ("max_output", &derated)]);
    let cost = |line: &str, key: &str| sandbox.run(line).exits(0).json()[key].as_f64().unwrap();
    let hourly_cost = 0.5 * (20.0 * 10.0 + 80.0 * 100.0) + 0.5 * 100.0 * 10.0;
    assert_near(cost("estimate s --out e --json", "expected_cost"), 2016.0 * hourly_cost, 1.0);
    assert_near(cost("plan s --objective cost --hours 336 --out p --json", "objective"), 336.0 * hourly_cost, 1.0);
    let units = "unit,bus,max_mw,cost_linear,service_start,service_end\n\
                 old,b,100,10,,2030-01-04\nnew,b,100,10,2030-01-04,\ndear,b,200,100,,\n";
    sandbox.scenario("t", "", &[("units", units), ("demand", &demand)]);
    assert_near(cost("estimate t --out f --json", "expected_cost"), 2016.0 * 100.0 * 10.0, 1.0);
}
