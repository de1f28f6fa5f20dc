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
