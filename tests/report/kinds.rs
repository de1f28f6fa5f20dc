//! Pages of studies, estimates, plans and comparisons.

use serde_json::{Value, json};

use crate::{
    cases::{congested, page_data, series},
    common::{Sandbox, hourly},
};

/// Two units of 100 MW that are each out a tenth of the time, for two weeks of 150 MW.
fn unreliable() -> Sandbox {
    let sandbox = Sandbox::new();
    let units = "unit,bus,max_mw,cost_linear,mttf_h,mttr_h,maintenance_h\nu,b,100,10,90,10,168\nv,b,100,20,90,10,0\n";
    sandbox.scenario("s", "", &[("units", units), ("demand", &hourly("system", [150; 336]))]);
    sandbox
}

#[test]
fn a_studys_histogram_counts_each_sample_in_its_bin() {
    let sandbox = unreliable();
    sandbox.run("study s --mode adequacy --samples 300 --seed 1 --out o --report").exits(0);
    let data = page_data(&sandbox, "o");
    let histogram = data["histograms"].as_array().unwrap().iter().find(|each| each["figure"] == "lolh").unwrap();
    let [first, width] = ["first", "width"].map(|key| histogram[key].as_f64().unwrap());
    let hours = sandbox.table("o", "samples").numbers("lolh");
    let in_bin = |bin: usize| {
        let low = first + bin as f64 * width;
        hours.iter().filter(|hours| (low..low + width).contains(hours)).count()
    };
    assert_eq!(histogram["counts"][0], Value::from_iter((0..30).map(in_bin)));
    assert_eq!((0..30).map(in_bin).sum::<usize>(), 300);
    assert_eq!(data["risk_by_week"][1]["start"], "2030-01-08 00:00");
}

#[test]
fn an_estimate_gives_each_hours_chance_and_a_plan_its_outages() {
    let sandbox = unreliable();
    sandbox.run("estimate s --out e --report").exits(0);
    assert_eq!(series(&page_data(&sandbox, "e")["risk_hours"]["lolp"]), [0.19; 336]);
    sandbox.run("plan s --objective level --out p --report").exits(0);
    let outage = &page_data(&sandbox, "p")["plan_outages"][0];
    assert_eq!((&outage["unit"], &outage["hours"]), (&json!("u"), &json!(168)));
}

#[test]
fn a_comparison_draws_both_sides_until_one_changes() {
    let sandbox = congested(4);
    sandbox.run("run s --set network.model=copperplate --out free").exits(0);
    sandbox.run("compare free o --out c --report").exits(0);
    let data = page_data(&sandbox, "c");
    let coal_mw = |side: usize| series(&data["sides"][side]["fuels"]["bands"][0]["mw"]);
    assert_eq!([coal_mw(0), coal_mw(1)], [[150.0; 4], [90.0; 4]]);
    assert!(!sandbox.read("c/report.html").contains(sandbox.path("free").to_str().unwrap()));
    sandbox.run("run s --hours 2 --out free").exits(0);
    sandbox.run("report c").exits(0).says("free has moved or changed");
    let data = page_data(&sandbox, "c");
    assert!(data["sides"][0].is_null() && data["sides"][1].is_object());
    assert_eq!(data["summary"]["a"]["hours"], 4);
}
