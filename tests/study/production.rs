//! Production samples, their logs, and running one again.

use crate::{
    assert_agrees,
    common::{Sandbox, Table, assert_near, hourly, time},
    mean, two_regions,
};

#[test]
fn the_mean_cost_is_the_expected_one() {
    let sandbox = Sandbox::new();
    let units = "unit,bus,max_mw,cost_linear,mttf_h,mttr_h\ncheap,b,100,10,16,4\ndear,b,100,50,,\n";
    sandbox.scenario("s", "", &[("units", units), ("demand", &hourly("system", [80; 24]))]);
    let summary = sandbox.run("study s --samples 400 --seed 1 --json").exits(0).json();
    assert_agrees(&summary["total_cost"], 24.0 * 80.0 * (0.8 * 10.0 + 0.2 * 50.0));
}

#[test]
fn without_chance_a_sample_is_the_run() {
    let sandbox = Sandbox::new();
    two_regions(&sandbox, "s");
    let certain = "--set uncertainty.outages=false --set uncertainty.demand_level_sigma=0 --set uncertainty.demand_hourly_sigma=0";
    let study = sandbox.run(&format!("study s --samples 2 --json {certain}")).exits(0).json();
    let run = sandbox.run("run s --json").exits(0).json();
    assert_eq!(study["total_cost"]["mean"], run["total_cost"]);
    assert_eq!(study["emitted_kg"]["PM2.5"]["p95"], run["emitted_kg"]["PM2.5"]);
    assert_eq!(study["min_reserve_margin"]["p05"], run["min_reserve_margin"]);
}

#[test]
fn failures_and_by_choice_demand_are_unforeseen() {
    let sandbox = Sandbox::new();
    let units = "unit,bus,min_mw,max_mw,cost_linear,min_up_h,min_down_h\nbase,b,0,100,10,1,1\nslow,b,30,100,50,8,8\n";
    sandbox.scenario("s", "", &[("units", units), ("demand", &hourly("system", [80; 24]))]);
    sandbox.write("years/high.csv", hourly("system", [150; 24]));
    let lost_mwh = |flags| {
        mean(
            &sandbox.run(&format!("study s --samples 1 --demand-years years --json {flags}")).exits(0).json()["eue_mwh"],
        )
    };
    assert_eq!(lost_mwh(""), 0.0);
    assert!(lost_mwh("--unforeseen-demand") >= 50.0);
}

#[test]
fn forced_maintenance_has_a_chance_and_a_date() {
    let sandbox = Sandbox::new();
    let units = "unit,bus,max_mw,cost_linear,initial_hours,eoh_limit,maintenance_h\n\
                 base,b,100,10,5,,\ncc,b,100,30,5,30,100\nspare,b,100,90,5,1000,5\n";
    let settings = "[uncertainty]\ndemand_level_sigma = 0.01";
    sandbox.scenario("s", settings, &[("units", units), ("demand", &hourly("system", [150; 48]))]);
    sandbox.write("early.csv", format!("unit,start,end\ncc,{},{}\n", time(20), time(120)));
    sandbox.write("late.csv", format!("unit,start,end\ncc,{},{}\n", time(44), time(48)));
    sandbox
        .run("study s --samples 4 --maintenance late.csv --maintenance early.csv --out o")
        .exits(0)
        .says("cc 100.00%");
    let forced = sandbox.table("o", "forced_maintenance");
    assert_eq!(forced.only("unit", "cc").numbers("probability"), [1.0, 0.0]);
    assert_eq!(forced.only("unit", "spare").numbers("probability"), [0.0, 0.0]);
    assert_eq!(sandbox.summary("o")["forced_maintenance_by_unit"]["cc"]["likely_time"], time(30));
}

#[test]
fn a_sample_runs_again_with_the_hours_of_its_log() {
    let sandbox = Sandbox::new();
    two_regions(&sandbox, "s");
    sandbox.write("s/outages.csv", format!("unit,line,start,end\ncoal,,{},{}\n,tie,{0},{1}\n", time(30), time(40)));
    sandbox.run("study s --samples 4 --seed 9 --from 2030-01-02 --logs --out o").exits(0);
    sandbox.run("study s --seed 9 --from 2030-01-02 --sample 2 --out direct").exits(0);
    std::fs::remove_dir_all(sandbox.path("s")).unwrap();
    let run = sandbox.run("study o --sample 2 --out again --json").exits(0).json();
    assert_eq!(run["total_cost"], sandbox.table("o", "samples").numbers("total_cost")[2]);
    assert_near(run["unserved_mwh"].as_f64().unwrap(), sandbox.table("o", "samples").numbers("eue_mwh")[2], 0.0);
    let logged = Table::read(&sandbox.path("o/logs/unit_hours/plan=scenario/sample=2/part-0.parquet"));
    assert_eq!(logged, sandbox.table("again", "unit_hours"));
    assert_eq!(logged, sandbox.table("direct", "unit_hours"));
    let totals = Table::read(&sandbox.path("o/logs/unit_totals/plan=scenario/sample=2/part-0.parquet"));
    assert_eq!(totals, sandbox.table("again", "unit_totals"));
    sandbox.run("replay again").exits(0);
    sandbox.run("study o --sample 2 --out o").exits(2).says("holds the results of `study`");
    sandbox.run("study o --sample 4").exits(2).says("from 0 to 3");
}
