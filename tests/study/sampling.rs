//! The samples have the distributions asked for, and depend on nothing else.

use crate::{
    assert_agrees,
    common::{Sandbox, assert_near, hourly, time},
    mean,
};

fn deviation(values: &[f64]) -> f64 {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (values.len() - 1) as f64).sqrt()
}

#[test]
fn failures_begin_in_the_steady_state_and_come_at_their_rate() {
    let sandbox = Sandbox::new();
    let units = "unit,bus,max_mw,mttf_h,mttr_h\na,b,100,30,10\n";
    sandbox.scenario("s", "", &[("units", units), ("demand", &hourly("system", [50; 201]))]);
    let first_hour = sandbox.run("study s --mode adequacy --samples 20000 --hours 1 --json").exits(0).json();
    assert_agrees(&first_hour["lolh"], 0.25);
    let all = sandbox.run("study s --mode adequacy --samples 20000 --json").exits(0).json();
    assert_agrees(&all["lolh"], 0.25 * 201.0);
    assert_agrees(&all["loss_events"], 0.25 + 200.0 * 0.75 / 30.0);
}

#[test]
fn a_repair_shorter_than_an_hour_keeps_the_outage_rate() {
    let sandbox = Sandbox::new();
    let units = "unit,bus,max_mw,mttf_h,mttr_h\na,b,100,4.5,0.5\n";
    sandbox.scenario("s", "", &[("units", units), ("demand", &hourly("system", [50; 100]))]);
    assert_agrees(&sandbox.run("study s --mode adequacy --samples 2000 --json").exits(0).json()["lolh"], 10.0);
}

#[test]
fn row_order_and_unrelated_units_change_nothing() {
    let sandbox = Sandbox::new();
    let (header, demand) = ("unit,bus,max_mw,mttf_h,mttr_h\n", hourly("system", [120.3; 200]));
    let (a, c, d) = ("a,b,60.1,50,9\n", "c,b,70.7,40,7\n", "d,b,20.9,30,5\n");
    sandbox.scenario("one", "", &[("units", &[header, a, c, d].concat()), ("demand", &demand)]);
    sandbox.scenario("two", "", &[("units", &[header, "idle,b,0,20,20\n", d, c, a].concat()), ("demand", &demand)]);
    let unserved_mwh = |scenario: &str, seed: u64| {
        sandbox.run(&format!("study {scenario} --mode adequacy --samples 50 --seed {seed} --out o")).exits(0);
        sandbox.table("o", "samples").numbers("eue_mwh")
    };
    assert_eq!(unserved_mwh("one", 5), unserved_mwh("two", 5));
    assert_ne!(unserved_mwh("one", 5), unserved_mwh("one", 6));
}

#[test]
fn noise_has_its_level_autocorrelation_and_regional_correlation() {
    let sandbox = Sandbox::new();
    let tables = [
        ("buses", "bus,region,demand_share\nb,north,1\nc,south,1\n"),
        ("units", "unit,bus,max_mw\na,b,1000\n"),
        ("demand", &hourly("system", [200, 200])),
    ];
    sandbox.scenario("s", "", &tables);
    let energy_deviation = |settings: &[&str]| {
        let flags: String = settings.iter().map(|setting| format!(" --set uncertainty.demand_{setting}")).collect();
        let summary =
            sandbox.run(&format!("study s --mode adequacy --samples 20000 --out o --json{flags}")).exits(0).json();
        assert_agrees(&summary["demand_mwh"], 400.0);
        deviation(&sandbox.table("o", "samples").numbers("demand_mwh"))
    };
    assert_near(energy_deviation(&["level_sigma=0.1"]), 40.0, 0.8);
    // Four terms of deviation 10 MW: the variance of their sum is 400 (1 + hourly correlation)(1 + regional).
    assert_near(energy_deviation(&["hourly_sigma=0.1"]), 20.0, 0.4);
    assert_near(energy_deviation(&["hourly_sigma=0.1", "autocorrelation=0.69"]), 26.0, 0.5);
    assert_near(energy_deviation(&["hourly_sigma=0.1", "autocorrelation=0.69", "region_correlation=0.44"]), 31.2, 0.6);
}

#[test]
fn historical_years_are_drawn_evenly_and_laid_on_the_same_dates() {
    let sandbox = Sandbox::new();
    let days = |year: u32, days: &[(&str, u32)]| {
        let rows =
            days.iter().flat_map(|(day, mw)| (0..24).map(move |hour| format!("{year}-{day} {hour:02}:00,{mw}\n")));
        format!("time,system\n{}", rows.collect::<String>())
    };
    let horizon = days(2032, &[("02-28", 1), ("02-29", 1), ("03-01", 1)]);
    sandbox.scenario("s", "", &[("units", "unit,bus,max_mw\na,b,1000\n"), ("demand", &horizon)]);
    sandbox.write("years/2019.csv", days(2019, &[("02-27", 900), ("02-28", 10), ("03-01", 30)]));
    sandbox.write("years/2020.csv", days(2020, &[("02-28", 100), ("02-29", 200), ("03-01", 300)]));
    sandbox.write("years/notes.md", "not a table");
    sandbox.run("study s --mode adequacy --samples 1000 --demand-years years --out o").exits(0);
    let samples = sandbox.table("o", "samples");
    for (year, mwh) in [("2019", 24.0 * (10.0 + 10.0 + 30.0)), ("2020", 24.0 * 600.0)] {
        let drawn = samples.only("demand_year", year).numbers("demand_mwh");
        assert!((436..564).contains(&drawn.len()) && drawn.iter().all(|&drawn| drawn == mwh));
    }
    sandbox.write("years/2021.csv", days(2021, &[("02-28", 5)]));
    sandbox.run("study s --mode adequacy --demand-years years --out o").exits(2).says("2021.csv").says("March 1");
}

#[test]
fn plans_share_their_samples() {
    let sandbox = Sandbox::new();
    let units = "unit,bus,max_mw,mttf_h,mttr_h\na,b,100,90,10\nspare,b,100,,\n";
    sandbox.scenario("s", "", &[("units", units), ("demand", &hourly("system", [50; 100]))]);
    for (plan, end) in [("long", 60), ("short", 50)] {
        sandbox.write(&format!("{plan}/maintenance.csv"), format!("unit,start,end\nspare,{},{}\n", time(0), time(end)));
    }
    let line = "study s --mode adequacy --samples 20000 --maintenance long/maintenance.csv --maintenance short --out o";
    let plans = &sandbox.run(&format!("{line} --json")).exits(0).json()["plans"];
    assert_eq!([&plans[0]["plan"], &plans[1]["plan"]], ["long", "short"]);
    assert_agrees(&plans[1]["difference"]["lolh"], -1.0);
    assert_near(mean(&plans[1]["difference"]["lolh"]), mean(&plans[1]["lolh"]) - mean(&plans[0]["lolh"]), 1e-9);
    let hours = |plan| sandbox.table("o", "samples").only("plan", plan).numbers("lolh");
    assert!(hours("short").iter().zip(hours("long")).all(|(&short, long)| short <= long && long <= short + 10.0));
}

#[test]
fn statistics_are_those_of_the_rows() {
    let sandbox = Sandbox::new();
    crate::two_regions(&sandbox, "s");
    let figure = &sandbox.run("study s --mode adequacy --samples 101 --out o --json").exits(0).json()["eue_mwh"];
    let mut rows = sandbox.table("o", "samples").numbers("eue_mwh");
    rows.sort_by(f64::total_cmp);
    assert_near(mean(figure), rows.iter().sum::<f64>() / 101.0, 1e-9);
    assert_near(figure["stderr"].as_f64().unwrap(), deviation(&rows) / 101f64.sqrt(), 1e-9);
    assert_eq!([&figure["p05"], &figure["p50"], &figure["p95"]], [rows[5], rows[50], rows[95]]);
    let week = sandbox.table("o", "risk_by_week");
    assert_near(week.numbers("eue_mwh_stderr")[0], deviation(&rows) / 101f64.sqrt(), 1e-9);
    assert_near(week.numbers("probability")[0], rows.iter().filter(|&&mwh| mwh > 0.0).count() as f64 / 101.0, 1e-12);
    assert_near(sandbox.table("o", "risk_by_region").numbers("eue_mwh").iter().sum(), mean(figure), 1e-6);
}
