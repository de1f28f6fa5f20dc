//! `--target-lole` and `--elcc`, exact and sampled.

use serde_json::Value;

use crate::{
    common::{Sandbox, assert_near, hourly},
    mean,
};

const RAMP_DAYS: usize = 100;

/// Two units of 100 MW, each out a tenth of the time. Demand is level within each day: 100.5, 101.5, ... 199.5 MW.
fn ramp() -> Sandbox {
    let sandbox = Sandbox::new();
    let demand = hourly("system", (0..24 * RAMP_DAYS).map(|hour| 100.5 + (hour / 24) as f64));
    let units = "unit,bus,max_mw,mttf_h,mttr_h\nfirst,b,100,90,10\nsecond,b,100,90,10\n";
    sandbox.scenario("s", "", &[("units", units), ("demand", &demand)]);
    sandbox
}

fn answers(sandbox: &Sandbox, command: &str) -> Value {
    sandbox.run(&format!("{command} --json")).exits(0).json()
}

#[test]
fn the_estimate_gives_the_least_firm_capacity_that_is_enough() {
    let sandbox = ramp();
    let exact = |flags: &str| answers(&sandbox, &format!("estimate s {flags}"));
    // With k days above 100 + firm, lost load is 1 + 0.18 k days: 10 days allow k = 50, the lowest of them 150.5 MW.
    assert_eq!(exact("--target-lole 10")["firm_mw_needed"], 49.5);
    // With k days above 200 + firm, it is 19 + 0.81 k: 28 days allow k = 11, the lowest of them 189.5 MW.
    assert_eq!(exact("--target-lole 28")["firm_mw_needed"], -11.5);
    // Without one unit it is 10 + 0.9 k, which is 19 at k = 10.
    assert_eq!(exact("--elcc second --elcc first")["elcc_mw"], serde_json::json!({"first": 89.5, "second": 89.5}));
    sandbox.run("estimate s --target-lole 28").exits(0).says("11.5 MW are to spare").says("not days a year");
}

#[test]
fn standard_errors_match_the_spread_between_seeds() {
    let sandbox = ramp();
    let study = |seed| format!("study s --mode adequacy --samples 60 --seed {seed} --target-lole 10.1 --elcc first");
    let studies = Vec::from_iter((0..24).map(|seed| answers(&sandbox, &study(seed))));
    for (pointer, exact_mw) in [("/firm_mw_needed", 49.5), ("/elcc_mw/first", 89.5)] {
        let over_seeds = |term: &dyn Fn(&Value) -> f64| {
            studies.iter().map(|study| term(study.pointer(pointer).unwrap())).sum::<f64>() / studies.len() as f64
        };
        let spread_mw = over_seeds(&|answer| (mean(answer) - exact_mw).powi(2)).sqrt();
        let stated_mw = over_seeds(&|answer| answer["stderr"].as_f64().unwrap());
        // The spread of 24 values is itself uncertain by 15%.
        assert_near(stated_mw / spread_mw, 1.0, 0.45);
    }
}

#[test]
fn answers_do_not_depend_on_threads_shards_or_when_they_are_asked() {
    let sandbox = ramp();
    let (study, asked) = ("study s --mode adequacy --samples 40 --seed 3", "--target-lole 5 --elcc first");
    let whole = answers(&sandbox, &format!("{study} {asked} --threads 1 --out whole"));
    for shard in [1, 2] {
        let part = answers(&sandbox, &format!("{study} {asked} --shard {shard}/2 --out part{shard}"));
        assert!(part.get("firm_mw_needed").is_none());
    }
    assert_eq!(answers(&sandbox, "merge part1 part2 --out merged"), whole);
    assert_eq!(answers(&sandbox, &format!("{study} --out later"))["lolh"], whole["lolh"]);
    assert_eq!(answers(&sandbox, &format!("{study} {asked} --resume --threads 3 --out later")), whole);
    answers(&sandbox, &format!("{study} --shard 2/2 --out part2"));
    sandbox.run("merge part1 part2 --out merged").exits(2).says("--target-lole or --elcc");
}

#[test]
fn storage_and_the_network_count_in_a_study() {
    let sandbox = Sandbox::new();
    let units = "unit,bus,kind,max_mw,storage_mwh,storage_initial_mwh,charge_max_mw\n\
                 near,b,,100,,,\nfar,a,,100,,,\nbattery,b,storage,50,40,40,0\n";
    let tables = [
        ("buses", "bus,demand_share\na,0\nb,1\n"),
        ("lines", "line,from_bus,to_bus,reactance_pu,limit_mw\nab,a,b,0.1,30\n"),
        ("units", units),
        ("demand", &hourly("system", [150, 150, 150, 400])),
    ];
    sandbox.scenario("s", "", &tables);
    let found = answers(&sandbox, "study s --mode adequacy --samples 2 --elcc battery --elcc far --target-lole 0.5");
    // The battery covers two of the three hours that are 20 MW short, and so does nothing less than 20 firm MW.
    assert_near(mean(&found["elcc_mw"]["battery"]), 20.0, 0.002);
    assert_near(mean(&found["elcc_mw"]["far"]), 30.0, 0.002);
    // The peak has 130 MW, and the battery's 40 MWh.
    assert_near(mean(&found["firm_mw_needed"]), 230.0, 0.002);
    sandbox.run("estimate s --elcc battery").exits(2).says("--mode adequacy");
}

#[test]
fn a_question_that_has_no_answer_gets_none() {
    let sandbox = ramp();
    sandbox.run("estimate s --elcc frist").exits(2).says("first");
    for target in ["0", "-1", "100", "NaN"] {
        sandbox.run(&format!("estimate s --target-lole {target}")).exits(2).says("above 0 and under");
    }
    sandbox.run("study s --elcc first").exits(2).says("--mode adequacy");
    sandbox.run("study s --mode adequacy --samples 5 --elcc first").exits(0).says("too few to trust");
    for command in ["estimate s", "study s --mode adequacy --samples 2"] {
        let command = format!("{command} --elcc first --set uncertainty.outages=false");
        assert_eq!(answers(&sandbox, &command)["elcc_mw"], serde_json::json!({"first": null}));
        sandbox.run(&command).says("no load is lost");
    }
}
