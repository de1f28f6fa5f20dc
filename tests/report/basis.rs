//! What a page says of its own basis, and what it shows without scripts.

use serde_json::json;

use crate::{
    cases::{congested, page_data},
    common::{Sandbox, hourly},
};

fn without_scripts(sandbox: &Sandbox, folder: &str) -> String {
    let page = sandbox.read(&format!("{folder}/report.html"));
    page.split_once("<body>").unwrap().1.split_once("<script").unwrap().0.into()
}

#[test]
fn an_audit_names_its_files_settings_and_warnings_but_no_folder() {
    let sandbox = congested(4);
    sandbox.write("vendor/<b>.csv", hourly("cheap,spare", ["150,0"; 4]));
    sandbox.write("dearer/units.csv", "unit,cost_linear\ncheap,11\n");
    let dispatch = sandbox.path("vendor/<b>.csv");
    let flags = ["--set", "penalty.reserve=900", "--with", "dearer", "--out", "a"];
    sandbox.run_with(&[&["audit", "s", "--dispatch", dispatch.to_str().unwrap()], &flags[..]].concat()).exits(1);
    sandbox.run("report a").exits(0);
    let plain = without_scripts(&sandbox, "a");
    let expected =
        ["Failed: ", "line_limit: 4 cases", "6,600", "&lt;b&gt;.csv", "penalty.reserve=900", "dearer", "units.csv"];
    for words in expected.into_iter().chain(["taken as 0 MW: dear", "spare"]) {
        assert!(plain.contains(words), "no {words} in {plain}");
    }
    assert!(!sandbox.read("a/report.html").contains(sandbox.path("vendor").to_str().unwrap()));
}

#[test]
fn a_merged_study_keeps_its_settings_and_says_that_nothing_fails() {
    let sandbox = congested(4);
    for shard in [1, 2] {
        let flags = format!("--samples 4 --shard {shard}/2 --set uncertainty.demand_level_sigma=0.01");
        sandbox.run(&format!("study s --mode adequacy {flags} --out part{shard}")).exits(0);
    }
    sandbox.run("merge part1 part2 --out m --report").exits(0);
    let plain = without_scripts(&sandbox, "m");
    assert!(plain.contains("no unit or line fails") && plain.contains("demand_level_sigma=0.01"), "{plain}");
    assert_eq!(page_data(&sandbox, "m")["samples_with_loss"], 0);
}

#[test]
fn lines_are_ranked_by_rent_and_not_by_hours() {
    let sandbox = Sandbox::new();
    let tables = [
        ("buses", "bus\nhub\nnear\nfar\n"),
        ("lines", "line,from_bus,to_bus,reactance_pu,limit_mw\noften,hub,near,0.1,10\ndear,hub,far,0.1,10\n"),
        ("units", "unit,bus,max_mw,cost_linear\nbase,hub,99,10\nmid,near,99,11\npeak,far,99,110\n"),
        ("demand", &hourly("near,far", ["20,5", "20,5", "20,20"])),
    ];
    sandbox.scenario("s", "", &tables);
    sandbox.run("run s --out o --report").exits(0);
    let data = page_data(&sandbox, "o");
    let ranked = [0, 1].map(|rank| ["line", "rent"].map(|key| &data["network"]["lines"][rank][key]));
    assert_eq!(json!(ranked), json!([["dear", 1000.0], ["often", 30.0]]));
    assert_eq!(data["constraints"]["rows"][1]["usage"]["hours"], 3);
    assert_eq!(crate::cases::series(&data["constraints"]["rent"]), [10.0, 10.0, 1010.0]);
}
