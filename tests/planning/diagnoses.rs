use crate::common::{Ran, Sandbox, time};
use crate::{WEEK_H, weekly};

/// Plans `units` beside 200 MW that needs no maintenance, with both objectives, and expects the same refusal.
fn refusal(limits: &str, units: &str, peaks_mw: &[u32], more: &[(&str, &str)]) -> Ran {
    let sandbox = Sandbox::new();
    let (units, demand) = (format!("unit,bus,max_mw,maintenance_h\nbase,b,200,\n{units}"), weekly("system", peaks_mw));
    let tables = [&[("units", &*units), ("demand", &demand)], more].concat();
    sandbox.scenario("s", &format!("[maintenance]\n{limits}"), &tables);
    let [level, cost] = ["level", "cost"].map(|aim| sandbox.run(&format!("plan s --objective {aim} --out o")).exits(2));
    assert!(!sandbox.path("o/maintenance.csv").exists());
    assert!(cost.stderr.contains(level.stderr.lines().last().unwrap()), "{}\n{}", level.stderr, cost.stderr);
    level
}

fn windows(rows: &[(&str, usize, usize)]) -> String {
    let row = |&(unit, start, end): &(&str, usize, usize)| {
        format!("{unit},{},{}\n", time(start * WEEK_H), time(end * WEEK_H))
    };
    format!("unit,start,end\n{}", rows.iter().map(row).collect::<String>())
}

#[test]
fn demand_alone_breaks_the_margin() {
    refusal("min_reserve_margin = 0.1", "a,b,20,168\n", &[100, 210, 210, 100, 220], &[])
        .says("(min_reserve_margin) is missed in weeks 2-3, 5 even with no maintenance; it lacks up to 22 MW");
}

#[test]
fn fixed_outages_break_the_crew_limit() {
    let fixed = [("maintenance", "unit,start_week,weeks\na,1,2\nc,2,2\n")];
    refusal("crew_limit_mw = 50", "a,b,30,336\nc,b,40,336\n", &[100; 4], &fixed)
        .says("the fixed outages of a, c break the crew limit (crew_limit_mw) in week 2 by up to 20 MW");
}

#[test]
fn faulty_fixed_outages_stay_with_a_warning() {
    let sandbox = Sandbox::new();
    let units = "unit,bus,max_mw,maintenance_h\nbase,b,200,\nearly,b,30,168\nshort,b,30,336\nsound,b,30,168\n";
    let fixed = "unit,start_week,weeks\nearly,1,1\nshort,2,1\nsound,3,1\n";
    let (demand, windows) = (weekly("system", &[100; 4]), windows(&[("early", 2, 4), ("sound", 2, 4)]));
    let tables = [("units", units), ("demand", &demand), ("maintenance", fixed), ("maintenance_windows", &windows)];
    sandbox.scenario("s", "", &tables);
    sandbox.run("plan s --out o").exits(0).says("early, short: a fixed outage does not match");
}

#[test]
fn an_outage_is_longer_than_its_window_or_the_horizon() {
    refusal("", "a,b,30,504\n", &[100; 4], &[("maintenance_windows", &windows(&[("a", 1, 3)]))])
        .says("a needs 504 h, but its longest maintenance window has 336 h (weeks 2-3)");
    refusal("", "a,b,30,504\n", &[100; 2], &[]).says("the horizon has only 336 h");
}

#[test]
fn a_unit_fits_nowhere() {
    refusal("min_reserve_margin = 0", "a,b,60,336\n", &[100, 210, 100, 220], &[])
        .says("a (60 MW) fits nowhere: the room left in weeks 2, 4 by the minimum reserve margin")
        .says("at most 50 MW");
}

#[test]
fn windows_crowd_too_much_into_some_weeks() {
    let crowded = windows(&[("a", 2, 5), ("c", 2, 5)]);
    refusal(
        "crew_limit_mw = 50",
        "a,b,50,336\nc,b,50,336\nd,b,10,168\n",
        &[100; 8],
        &[("maintenance_windows", &crowded)],
    )
    .says("the outages of a, c need 100 MW-weeks in week 4, but the room left by the crew limit");
}

#[test]
fn a_packing_that_only_the_search_rules_out_is_not_called_proven() {
    refusal("crew_limit_mw = 50", "a,b,30,168\nc,b,30,168\nd,b,30,168\n", &[100; 2], &[])
        .says("the nearest plan found breaks the crew limit (crew_limit_mw) in week")
        .says("by up to 10 MW")
        .says("not a proof");
}
