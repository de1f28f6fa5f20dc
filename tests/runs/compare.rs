use crate::{cases::triangle, common::assert_near};

#[test]
fn the_cost_of_a_line_limit_shows_in_every_measure() {
    let sandbox = triangle(10);
    sandbox.run("run s --out a --set network.model=copperplate").exits(0);
    sandbox.run("run s --out b").exits(0);
    let change = &sandbox.run("compare a b --json").exits(0).json()["difference"];
    for (found, expected) in [
        (&change["total_cost"], 12_000.0),
        (&change["redispatch_cost"], 12_000.0),
        (&change["congested_hours"], 10.0),
        (&change["hours_at_limit_by_line"]["ac"], 10.0),
        (&change["energy_mwh_by_fuel"]["coal"], -600.0),
        (&change["unit_energy_mwh"]["dear"], 600.0),
        (&change["emitted_kg"]["CO2"], 600.0 * (400.0 - 900.0)),
        (&change["starts"], 0.0),
    ] {
        assert_near(found.as_f64().unwrap(), expected, 1e-3);
    }
    sandbox.run("compare a b").exits(0).says("+12,000").says("+80.00%").says("EOH").says("margin");
}

#[test]
fn runs_of_other_lengths_get_a_warning_and_neither_is_overwritten() {
    let sandbox = triangle(10);
    sandbox.run("run s --out a --hours 5").exits(0);
    sandbox.run("run s --out b").exits(0);
    sandbox.run("compare a b").exits(0).says("different numbers of hours: 5 and 10");
    sandbox.run("compare a b --out b").exits(2).says("itself");
}

#[test]
fn each_further_run_is_set_against_the_first() {
    let sandbox = triangle(10);
    sandbox.run("run s --out a --set network.model=copperplate").exits(0);
    sandbox.run("run s --out b").exits(0);
    sandbox.run("run s --out c --hours 5").exits(0);
    let summary = sandbox.run("compare a b c --json --report --out all").exits(0).says("A and C have different").json();
    assert_near(summary["difference"]["total_cost"].as_f64().unwrap(), 12_000.0, 1e-3);
    assert_near(summary["more"][0]["difference"]["total_cost"].as_f64().unwrap(), 13_500.0 - 15_000.0, 1e-3);
    assert!(!sandbox.read("all/report.html").contains(sandbox.path("c").to_str().unwrap()));
    sandbox.run("compare a b c").exits(0).says("C - A").says("-1,500");
    sandbox.run("compare a b c --out c").exits(2).says("itself");
}

#[test]
fn a_difference_within_the_search_s_gap_is_not_passed_off_as_a_finding() {
    let sandbox = crate::common::Sandbox::new();
    let units = "unit,bus,max_mw,cost_fixed,cost_linear\nu,b,100,1000,10\n";
    sandbox.scenario("s", "", &[("units", units), ("demand", &crate::common::hourly("system", [50]))]);
    sandbox.run("run s --out base").exits(0);
    // The bound runs half the unit, and so is 500 under the cost. The variants cost 50 and 1,000 more.
    for (name, cost_linear) in [("small", 11), ("large", 30)] {
        sandbox.write(&format!("{name}/units.csv"), format!("unit,cost_linear\nu,{cost_linear}\n"));
        sandbox.run(&format!("run s --with {name} --out {name}-run")).exits(0);
    }
    let summary = sandbox.run("compare base small-run large-run --json").exits(0).json();
    assert_eq!([&summary["within_gap"], &summary["more"][0]["within_gap"]], [true, false]);
    let printed = sandbox.run("compare base small-run large-run").exits(0).says("B - A in total cost is smaller");
    assert!(!printed.stdout.contains("C - A in total cost"));
}
