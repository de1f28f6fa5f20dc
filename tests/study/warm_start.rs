//! Samples that start from the base year.

use gridreplay::{DistributedStudy, StudyOptions, compute_samples};

use crate::{
    assert_same_results,
    common::{Sandbox, assert_near, hourly, time},
    two_regions,
};

/// A synthetic fleet with so many like units that a short search ends elsewhere than the whole one.
fn with_fleet(cost_quadratic: f64) -> Sandbox {
    let sandbox = Sandbox::new();
    let unit = |at: usize| {
        let (max_mw, cost, start_cost) = (60 + 7 * (at % 9), 20 + at, 300 + 170 * (at % 7));
        format!(
            "u{at},b,{},{max_mw},{cost},{cost_quadratic},200,{start_cost},{},{},300,20\n",
            max_mw / 2,
            2 + at % 5,
            1 + at % 4
        )
    };
    let header =
        "unit,bus,min_mw,max_mw,cost_linear,cost_quadratic,cost_fixed,start_cost,min_up_h,min_down_h,mttf_h,mttr_h\n";
    let demand = |base_mw: usize| hourly("system", (0..240).map(|hour| base_mw + 37 * (hour % 24) + hour * hour % 90));
    let units = header.to_string() + &String::from_iter((0..45).map(unit));
    sandbox.scenario("s", "[uncertainty]\ndemand_level_sigma = 0.02", &[("units", &units), ("demand", &demand(800))]);
    sandbox.write("years/low.csv", demand(700));
    sandbox.write("years/high.csv", demand(900));
    sandbox.write("a.csv", format!("unit,start,end\nu0,{},{}\n", time(20), time(90)));
    sandbox.write("b.csv", format!("unit,start,end\nu1,{},{}\n", time(100), time(200)));
    sandbox
}

const STUDY: &str = "study s --samples 4 --demand-years years --maintenance a.csv --maintenance b.csv";

#[test]
fn a_sample_is_not_held_to_the_base_year() {
    let sandbox = Sandbox::new();
    let units = "unit,bus,min_mw,max_mw,cost_linear,cost_fixed\ncheap,b,10,100,10,0\ndear,b,0,200,50,70\n";
    let settings = "[uncertainty]\ndemand_level_sigma = 0.2";
    sandbox.scenario("s", settings, &[("units", units), ("demand", &hourly("system", [95; 72]))]);
    sandbox.run("study s --samples 12 --warm-start --out o").exits(0);
    let samples = sandbox.table("o", "samples");
    let demands_mw = Vec::from_iter(samples.numbers("demand_mwh").iter().map(|mwh| mwh / 72.0));
    assert!(demands_mw.iter().any(|&mw| mw > 100.0) && demands_mw.iter().any(|&mw| mw < 100.0));
    for (mw, cost) in demands_mw.into_iter().zip(samples.numbers("total_cost")) {
        let hour_cost = if mw > 100.0 { 1070.0 + 50.0 * (mw - 100.0) } else { 10.0 * mw };
        assert_near(cost, 72.0 * hour_cost, 0.01);
    }
}

#[test]
fn threads_shards_and_workers_change_nothing() {
    // With quadratic costs, searches overlap.
    [0.0, 0.02].map(with_fleet).into_iter().for_each(assert_same_anywhere);
}

fn assert_same_anywhere(sandbox: Sandbox) {
    sandbox.run(&format!("{STUDY} --warm-start --threads 1 --out whole")).exits(0);
    for shard in 1..=2 {
        sandbox.run(&format!("{STUDY} --warm-start --shard {shard}/2 --threads 3 --out part-{shard}")).exits(0);
    }
    sandbox.run("merge part-1 part-2 --out merged").exits(0);
    assert_same_results(&sandbox, "whole", "merged");

    let mut options = StudyOptions::default();
    (options.samples, options.warm_start, options.demand_years) = (Some(4), true, Some(sandbox.path("years")));
    (options.maintenance, options.common.out) =
        (vec![sandbox.path("a.csv"), sandbox.path("b.csv")], Some(sandbox.path("spread")));
    let mut study = DistributedStudy::open(&sandbox.path("s"), &options).unwrap();
    let job = study.job().unwrap();
    for samples in [1..4, 0..1] {
        study.add(&compute_samples(&job, samples, Some(2), &()).unwrap()).unwrap();
    }
    study.finish().unwrap();
    assert_same_results(&sandbox, "whole", "spread");
    sandbox.run(&format!("{STUDY} --resume --out whole")).exits(2).says("--warm-start");
}

#[test]
fn a_sample_runs_again_and_replays_from_its_base_year() {
    let sandbox = with_fleet(0.0);
    sandbox.run(&format!("{STUDY} --warm-start --out warm")).exits(0);
    sandbox.run(&format!("{STUDY} --out plain")).exits(0);
    let cost = |folder| sandbox.table(folder, "samples").only("plan", "b").numbers("total_cost")[2];
    assert_ne!(cost("warm"), cost("plain"));
    let run = sandbox.run("study warm --sample 2 --plan b --out again --json").exits(0).json();
    assert_eq!(run["total_cost"], cost("warm"));
    sandbox.run("replay again --out copy").exits(0);
    sandbox.run("replay copy --from 2030-01-09").exits(0);
    sandbox.run("study warm --sample 2 --plan b --out again --resume").exits(0).says("already complete");
    sandbox.run("study plain --sample 2 --plan b --out again --resume").exits(2).says("--warm-start");
    sandbox.run("study plain --sample 2 --warm-start").exits(2).says("give only --sample");
    sandbox.write("again/base_year.json.gz", "{}");
    sandbox.run("replay again").exits(2).says("edited or damaged");
}

#[test]
fn limits_and_pacing_keep_the_whole_search() {
    let sandbox = Sandbox::new();
    two_regions(&sandbox, "s");
    two_regions(&sandbox, "limited");
    sandbox.write("limited/emission_limits.csv", "region,pollutant,period,limit_kg\nnorth,PM2.5,day,250\n");
    for study in ["study limited --samples 3", "study s --samples 3 --set maintenance.eoh=paced"] {
        sandbox.run(&format!("{study} --out plain")).exits(0);
        sandbox.run(&format!("{study} --warm-start --out warm")).exits(0).says("--warm-start changes nothing");
        assert_eq!(sandbox.table("plain", "samples"), sandbox.table("warm", "samples"));
    }
}
