//! Weather years, and lines that fail.

use crate::{
    assert_agrees,
    common::{Sandbox, assert_near, hourly},
    mean,
};

/// Wind matches demand in `1999`, and is 20 MW short in `2001`. Any mix of the two years would give other losses.
fn two_years() -> Sandbox {
    let sandbox = Sandbox::new();
    let units = "unit,bus,kind,max_mw,cost_linear\ngas,b,,50,10\nwind,b,variable,100,0\n";
    let tables = [("units", units), ("demand", &hourly("system", [60; 4])), ("max_output", &hourly("wind", [100; 4]))];
    sandbox.scenario("s", "", &tables);
    for (year, demand_mw, wind_mw) in [("1999", 140, 90), ("2001", 100, 30)] {
        // The horizon takes the first four hours.
        let dated = |column, mw| hourly(column, [mw, mw, mw, mw, 77]).replace("2030", year);
        sandbox.write(&format!("years/{year}/demand.csv"), dated("system", demand_mw));
        sandbox.write(&format!("years/{year}/max_output.csv"), dated("wind", wind_mw));
    }
    sandbox
}

#[test]
fn a_sample_takes_demand_and_wind_from_one_year() {
    let sandbox = two_years();
    for mode in ["adequacy", "production"] {
        let study = format!("study s --mode {mode} --samples 16 --weather-years years");
        sandbox.run(&format!("{study} --out {mode}")).exits(0).says("no unit or line fails");
        let samples = sandbox.table(mode, "samples");
        for (year, unserved_mwh) in [("1999", 0.0), ("2001", 80.0)] {
            let own = samples.only("demand_year", year);
            assert!(own.rows() > 0);
            own.numbers("eue_mwh").iter().for_each(|&mwh| assert_near(mwh, unserved_mwh, 1e-6));
        }
        (1..=2).for_each(|shard| _ = sandbox.run(&format!("{study} --shard {shard}/2 --out part{shard}")).exits(0));
        sandbox.run("merge part1 part2 --out merged").exits(0);
        crate::assert_same_results(&sandbox, mode, "merged");
    }
    std::fs::remove_dir_all(sandbox.path("years")).unwrap();
    let poor = sandbox.table("production", "samples").only("demand_year", "2001").numbers("sample")[0];
    let run = sandbox.run(&format!("study production --sample {poor} --out one --json")).exits(0).json();
    assert_near(run["unserved_mwh"].as_f64().unwrap(), 80.0, 1e-6);
    sandbox.run("replay one").exits(0);
}

#[test]
fn years_that_do_not_match_are_refused() {
    let refused = |file: &str, text: String, words: &str| {
        let sandbox = two_years();
        sandbox.write(&format!("years/{file}"), text.replace("2030", "2001"));
        sandbox.run("study s --mode adequacy --weather-years years").exits(2).says(words);
    };
    refused("2001/max_output.csv", hourly("gas", [50; 5]), "the same columns");
    refused("2001/max_output.csv", hourly("wind", [30; 4]), "the same hours");
    refused("2001/max_output.csv", hourly("wnid", [30; 5]), "wind");
    refused("2001/max_output.csv", hourly("wind", ["30", "x", "30", "30", "30"]), "row 3");
    refused("2001/reserve.csv", hourly("system", [5; 5]), "a weather year has only");
    refused("2002/demand.csv", hourly("system", [5; 5]), "the same tables");
    let sandbox = two_years();
    sandbox.run("study s --weather-years years/1999").exits(2).says("a folder for each year");
    sandbox.run("study s --weather-years years --demand-years years/1999").exits(2).says("not both");
}

#[test]
fn lines_fail_by_their_mean_times() {
    let sandbox = Sandbox::new();
    let lines = "line,from_bus,to_bus,reactance_pu,limit_mw,mttf_h,mttr_h\nl1,a,b,0.1,30,9,1\nl2,a,b,0.1,30,8,2\n";
    let tables = [
        ("buses", "bus,demand_share\na,0\nb,1\n"),
        ("lines", lines),
        ("units", "unit,bus,max_mw\ngas,a,100\n"),
        ("demand", &hourly("system", [50; 10])),
    ];
    sandbox.scenario("s", "", &tables);
    let study = |flags: &str| sandbox.run(&format!("study s {flags} --json")).exits(0).json();
    // One line is out with probability 0.26, which loses 20 MW, and both with 0.02.
    let adequacy = study("--mode adequacy --samples 4000 --out adequacy");
    assert_agrees(&adequacy["lolh"], 2.8);
    assert_agrees(&adequacy["eue_mwh"], 10.0 * (0.26 * 20.0 + 0.02 * 50.0));
    study("--samples 12 --out production");
    let [simulated, screened] = ["production", "adequacy"].map(|out| sandbox.table(out, "samples").numbers("eue_mwh"));
    simulated.iter().zip(screened).for_each(|(&simulated, screened)| assert_near(simulated, screened, 1e-4));
    assert_eq!(mean(&study("--mode adequacy --samples 50 --set network.model=copperplate")["failures"]), 0.0);
}

#[test]
fn inflow_comes_from_the_sample_s_year_even_if_it_is_dry() {
    let sandbox = Sandbox::new();
    let units = "unit,bus,kind,max_mw,storage_mwh,charge_max_mw\ndam,b,storage,50,100,0\n";
    let tables = [("units", units), ("demand", &hourly("system", [30; 4])), ("inflow", &hourly("dam", [30; 4]))];
    sandbox.scenario("s", "", &tables);
    sandbox.write("years/dry/inflow.csv", hourly("dam", [0; 4]));
    sandbox.write("years/wet/inflow.csv", hourly("dam", [20; 4]));
    for mode in ["adequacy", "production"] {
        sandbox.run(&format!("study s --mode {mode} --samples 12 --weather-years years --out {mode}")).exits(0);
        for (year, unserved_mwh) in [("dry", 120.0), ("wet", 40.0)] {
            let own = sandbox.table(mode, "samples").only("demand_year", year);
            own.numbers("eue_mwh").iter().for_each(|&mwh| assert_near(mwh, unserved_mwh, 1e-4));
            let alone = sandbox.run(&format!("study {mode} --sample {} --out one --json", own.numbers("sample")[0]));
            assert_near(alone.exits(0).json()["unserved_mwh"].as_f64().unwrap(), unserved_mwh, 1e-4);
        }
    }
}
