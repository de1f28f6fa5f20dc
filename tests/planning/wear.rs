use crate::common::{Sandbox, assert_near, hourly, time};
use crate::{WEEK_H, outages, weekly};

const HEADER: &str = "unit,bus,min_mw,max_mw,cost_linear,maintenance_h,eoh_limit,eoh_initial\nbackup,b,0,200,50,,,\n";

fn assert_audits_clean(sandbox: &Sandbox) {
    sandbox.run("audit s --maintenance o/maintenance.csv --out audited").exits(0);
    assert_eq!(sandbox.summary("audited")["forced_maintenances"], 0);
}

#[test]
fn a_unit_stops_just_before_its_limit_and_an_idle_one_not_at_all() {
    let sandbox = Sandbox::new();
    let units = format!("{HEADER}cc,b,10,100,10,168,2000,1200\nidle,b,10,100,90,168,2000,1200\n");
    sandbox.scenario("s", "", &[("units", &units), ("demand", &weekly("system", &[80; 8]))]);
    sandbox.run("plan s --objective cost --out o").exits(0);
    // 800 EOH last for four whole weeks.
    assert_eq!(outages(&sandbox, "o", "cc"), [(4 * WEEK_H, WEEK_H)]);
    assert_eq!(outages(&sandbox, "o", "idle"), []);
    assert_audits_clean(&sandbox);
}

#[test]
fn a_short_limit_gives_as_few_outages_as_hold_it() {
    let sandbox = Sandbox::new();
    let units = format!("{HEADER}cc,b,10,100,10,168,600,0\n");
    sandbox.scenario(
        "s",
        "",
        &[("units", &units), ("demand", &weekly("system", &[80, 80, 30, 80, 80, 30, 80, 80, 80]))],
    );
    sandbox.run("plan s --objective cost --out o").exits(0);
    assert_eq!(outages(&sandbox, "o", "cc"), [(2 * WEEK_H, WEEK_H), (5 * WEEK_H, WEEK_H)]);
    assert_audits_clean(&sandbox);
}

#[test]
fn a_fixed_outage_resets_the_counter() {
    let sandbox = Sandbox::new();
    let (units, demand) = (format!("{HEADER}cc,b,10,100,10,168,600,300\n"), weekly("system", &[80; 8]));
    let fixed = "unit,start_week,weeks\ncc,2,1\n";
    sandbox.scenario("s", "", &[("units", &units), ("demand", &demand), ("maintenance", fixed)]);
    sandbox.run("plan s --objective cost --out o").exits(0);
    assert_eq!(outages(&sandbox, "o", "cc"), [(WEEK_H, WEEK_H), (5 * WEEK_H, WEEK_H)]);
    assert_audits_clean(&sandbox);
}

#[test]
fn a_window_that_opens_after_the_limit_is_named() {
    let sandbox = Sandbox::new();
    let (units, demand) = (format!("{HEADER}cc,b,10,100,10,168,2000,1700\n"), weekly("system", &[80; 8]));
    let windows = format!("unit,start,end\ncc,{},{}\n", time(5 * WEEK_H), time(8 * WEEK_H));
    sandbox.scenario("s", "", &[("units", &units), ("demand", &demand), ("maintenance_windows", &windows)]);
    sandbox.run("plan s --objective cost --out o").exits(2).says("cc passes its eoh_limit of 2000").says("weeks 6-8");
}

#[test]
fn refining_corrects_for_two_peaks_a_day() {
    let sandbox = Sandbox::new();
    // Levels see one start a day (28 EOH), where the hours hold two (48 EOH).
    let demand = hourly("system", (0..8 * WEEK_H).map(|hour| if (4..8).contains(&(hour % 12)) { 150 } else { 60 }));
    let units = format!("{HEADER}base,b,0,100,5,,,\ncc,b,40,100,20,168,3000,1700\n");
    sandbox.scenario("s", "", &[("units", &units), ("demand", &demand)]);
    sandbox.run("plan s --objective cost --out rough").exits(0);
    sandbox.run("audit s --maintenance rough/maintenance.csv --out audited").exits(1).says("eoh_limit");
    sandbox.run("plan s --objective cost --refine --out o").exits(0);
    assert_eq!(sandbox.table("o", "replays").numbers("forced_maintenances"), [1.0, 0.0]);
    assert_audits_clean(&sandbox);
    let [planned, audited] =
        [("o", "replayed_cost"), ("audited", "total_cost")].map(|(o, key)| sandbox.summary(o)[key].clone());
    assert_near(planned.as_f64().unwrap(), audited.as_f64().unwrap(), 1e-6);
}
