//! Many quadratic costs. A step's search then starts from foreseen outputs and levels, which shows in no rule.

use std::fmt::Write;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::{
    cases::assert_same_results,
    common::{Sandbox, hourly, seeds, time},
    resume::stop_at,
};

const HOURS: usize = 240;
const STORES: usize = 6;
const STORE_MWH: f64 = 900.0;
const CHECKPOINT: &str = "o/.gridreplay/new/checkpoints/000168.json";

/// `s`, synthetic: 48 units with quadratic costs and slow ramps, and stores that can serve a third of demand. That peaks
/// at midnight, so what one step leaves matters to the next.
fn fleet(seed: u64, settings: &str, outages: &str) -> Sandbox {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut units = "unit,bus,kind,min_mw,max_mw,cost_fixed,cost_linear,cost_quadratic,start_cost,min_up_h,min_down_h,\
        ramp_up_mw,ramp_down_mw,stop_limit_mw,storage_mwh,charge_max_mw,efficiency,standing_loss\n"
        .to_string();
    for unit in 0..48 {
        let (bus, ramp_mw) = (["a", "b", "c"][unit % 3], random.random_range(20..70));
        let [linear, start, up_h] = [15..60, 200..2000, 1..7].map(|range| random.random_range(range));
        let quadratic = random.random_range(0.01..0.05);
        let row = format!("30,100,200,{linear},{quadratic},{start},{up_h},{up_h},{ramp_mw},{ramp_mw},50,,,,");
        writeln!(units, "g{unit},{bus},thermal,{row}").unwrap();
    }
    for store in 0..STORES {
        let (bus, loss) = (["a", "c"][store % 2], 0.001 * store as f64);
        writeln!(units, "s{store},{bus},storage,0,200,,,,,,,,,,{STORE_MWH},200,0.85,{loss}").unwrap();
    }
    let demand_mw = |hour: usize| 3600 - 150 * (hour % 24).min(24 - hour % 24) + random.random_range(0..100);
    let tables = [
        ("buses", "bus,demand_share\na,1\nb,1\nc,3\n"),
        ("lines", "line,from_bus,to_bus,reactance_pu,limit_mw\nab,a,b,0.1,\nbc,b,c,0.1,\nac,a,c,0.1,450\n"),
        ("units", &units),
        ("demand", &hourly("system", (0..HOURS).map(demand_mw))),
        ("reserve", &hourly("system", vec![100; HOURS])),
        ("maintenance", &format!("unit,start,end\ng3,{},{}\ns1,{},{}\n", time(60), time(130), time(48), time(80))),
        ("outages", &format!("unit,line,start,end\n{outages}")),
    ];
    let sandbox = Sandbox::new();
    sandbox.scenario("s", settings, &tables);
    sandbox
}

/// Gives the cost. Every hour has passed the audit's checks, which share no code with the search.
fn sound_cost(sandbox: &Sandbox, folder: &str) -> f64 {
    let summary = sandbox.summary(folder);
    assert_eq!(sandbox.table(folder, "violations").rows(), 0);
    assert_eq!([&summary["unserved_mwh"], &summary["reserve_short_mwh"]], [0.0; 2]);
    summary["total_cost"].as_f64().unwrap()
}

#[test]
fn threads_and_interruptions_change_nothing() {
    // In mid-step, as a step begins, and of a line.
    let outages = [("g0,", 30, 55), ("g1,", 96, 110), (",ab", 150, 200)];
    let outages = outages.map(|(subject, start, end)| format!("{subject},{},{}\n", time(start), time(end))).concat();
    for (seed, settings) in ["", "[commitment]\nstep_hours = 7\nlookahead_hours = 5"].into_iter().enumerate() {
        let sandbox = fleet(seed as u64, settings, &outages);
        sandbox.run("run s --out one --threads 1").exits(0);
        sandbox.run("run s --out three --threads 3").exits(0);
        assert_same_results(&sandbox, "one", "three");
        assert_eq!(sandbox.table("one", "violations").rows(), 0);
        stop_at(&sandbox, "o", 180, false);
        sandbox.run("run s --out o --resume").exits(0).says("Resumed from 2030-01-08 00:00");
        assert_same_results(&sandbox, "one", "o");
    }
}

/// `thorough` makes no drafts. A step of either is within its gap of the optimum.
#[test]
fn the_cost_is_that_of_a_search_from_the_true_state() {
    for seed in seeds(2) {
        let sandbox = fleet(seed, "", "");
        sandbox.run("run s --out o --hours 120").exits(0);
        sandbox.run("run s --out direct --hours 120 --set commitment.effort=thorough").exits(0);
        let (cost, direct, gap) =
            (sound_cost(&sandbox, "o"), sound_cost(&sandbox, "direct"), &sandbox.summary("o")["mean_gap"]);
        assert!((cost / direct - 1.0).abs() <= gap.as_f64().unwrap(), "{cost} against {direct}, with a gap of {gap}");
    }
}

/// Fuzzy limits measure cost from their own plan without limits, which must be the one that a user gets.
#[test]
fn a_fuzzy_limit_that_is_never_reached_changes_no_search() {
    for seed in seeds(3) {
        let sandbox = fleet(seed, "", "");
        let rates: String = (0..48).map(|unit| format!("g{unit},CO2,500\n")).collect();
        sandbox.write("s/emission_rates.csv", format!("unit,pollutant,kg_per_mwh\n{rates}"));
        sandbox.write("s/emission_limits.csv", "region,pollutant,period,limit_kg\nsystem,CO2,hour,1e7\n");
        let [off, fuzzy] = ["off", "fuzzy"].map(|mode| {
            sandbox.run(&format!("run s --out {mode} --hours 24 --set emissions.mode={mode} --json")).exits(0).json()
        });
        for key in ["total_cost", "lower_bound"] {
            let [off, fuzzy] = [&off, &fuzzy].map(|summary| summary[key].as_f64().unwrap());
            assert!((fuzzy / off - 1.0).abs() < 1e-8, "{key}: {fuzzy} against {off}");
        }
    }
}

/// From a unit's place and its right value.
type Mistake<'a> = &'a dyn Fn(usize, f64) -> f64;

/// Rewrites what the checkpoint foresees of every unit.
fn mislead(sandbox: &Sandbox, list: &str, wrong: Mistake) {
    let mut checkpoint = serde_json::from_str::<Value>(&sandbox.read(CHECKPOINT)).unwrap()["checkpoint"].take();
    let values = checkpoint["state"]["foreseen"][list].as_array_mut().unwrap();
    values.iter_mut().enumerate().for_each(|(unit, value)| *value = json!(wrong(unit, value.as_f64().unwrap())));
    let text = checkpoint.to_string();
    let hash: String = Sha256::digest(&text).iter().map(|byte| format!("{byte:02x}")).collect();
    sandbox.write(CHECKPOINT, format!(r#"{{"sha256":"{hash}","checkpoint":{text}}}"#));
}

#[test]
fn however_wrong_the_foresight_no_rule_is_broken_and_no_demand_is_shed() {
    let level = |mwh: f64| move |unit: usize, _| if unit < 48 { 0.0 } else { mwh };
    let mistakes: [(&str, Mistake); 6] = [
        ("stored_mwh", &level(STORE_MWH)),
        ("stored_mwh", &level(0.0)),
        ("stored_mwh", &|_, mwh| 0.98 * mwh),
        ("output_mw", &|_, _| 30.0),
        ("output_mw", &|_, _| 100.0),
        ("output_mw", &|_, mw| (mw - 3.0).max(30.0)),
    ];
    for seed in seeds(1) {
        let sandbox = fleet(seed, "", "");
        sandbox.run("run s --out whole").exits(0);
        let (cost, gap) = (sound_cost(&sandbox, "whole"), sandbox.summary("whole")["mean_gap"].as_f64().unwrap());
        for (list, wrong) in mistakes {
            stop_at(&sandbox, "o", 180, false);
            mislead(&sandbox, list, wrong);
            sandbox.run("run s --out o --resume").exits(0).says("Resumed from 2030-01-08 00:00");
            // Three of the ten steps follow the checkpoint.
            assert!((sound_cost(&sandbox, "o") / cost - 1.0).abs() <= 0.3 * gap, "{list}");
        }
    }
}
