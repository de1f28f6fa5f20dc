//! The data of a run's page, against figures worked out by hand.

use std::fs;

use serde_json::{Value, json};

use crate::{
    cases::{assert_all_near, congested, page_data, series},
    common::{Sandbox, assert_near, hourly},
};

#[test]
fn generation_prices_lines_and_margin_are_those_of_the_run() {
    let sandbox = congested(48);
    sandbox.run("report o").exits(0).says("report.html");
    let data = page_data(&sandbox, "o");
    let bands = &data["fuels"]["bands"];
    assert_eq!([&bands[0]["fuels"], &bands[1]["fuels"]], [&json!(["coal"]), &json!(["gas"])]);
    assert_eq!([series(&bands[0]["mw"]), series(&bands[1]["mw"])], [[90.0; 48], [60.0; 48]]);
    assert_eq!(series(&data["system"]["demand_mw"]), [150.0; 48]);
    // 90 and 60 of 200 MW are 9 and 6 twentieths.
    let cells = |unit: usize| &data["commitment"]["units"][unit]["cells"];
    assert_eq!([cells(0), cells(1)], [&json!("j".repeat(48)), &json!("g".repeat(48))]);
    assert_eq!(series(&data["prices"]["over_time"]), [50.0; 48]);
    assert_eq!(series(&data["prices"]["lowest"]["values"]), [10.0; 48]);
    let [first, second] = [0, 1].map(|rank| &data["network"]["lines"][rank]);
    assert_eq!((&first["line"], &first["hours_at_limit"]), (&json!("ac"), &json!(48)));
    assert_eq!(first["curve"], json!({"hours": "48", "values": "1"}));
    // The buyers pay 7,500 an hour, and the units get 2,700.
    assert_eq!(first["rent"], 48.0 * 4800.0);
    assert_eq!((&second["line"], &second["peak_loading"]), (&json!("bc"), &json!(0.7)));
    assert_near(data["weeks"][0]["reserve_margin"].as_f64().unwrap(), 250.0 / 150.0, 1e-12);
}

#[test]
fn a_monthly_limit_is_drawn_as_a_running_total_that_starts_again() {
    let sandbox = congested(33 * 24);
    sandbox.run("report o").exits(0);
    let track = &page_data(&sandbox, "o")["emissions"]["tracks"][0];
    let days = (1..=31).chain(1..=2).map(|day| f64::from(day) * 24.0 * 90.0 * 900.0);
    assert_all_near(&series(&track["kg"]), &Vec::from_iter(days));
}

#[test]
fn planned_forced_and_cancelled_outages_and_failures_are_told_apart() {
    let sandbox = Sandbox::new();
    let units = "\
unit,bus,max_mw,cost_linear,must_run,eoh_limit,eoh_initial,maintenance_h,initial_hours
worn,b,100,10,true,100,90,6,5
spare,b,100,50,false,,,4,
";
    let tables = [
        ("units", units),
        ("demand", &hourly("system", [50; 48])),
        ("maintenance", "unit,start,end\nworn,2030-01-02,2030-01-02 06:00\nspare,2030-01-02 10:00,2030-01-02 14:00\n"),
        ("outages", "unit,start,end\nspare,2030-01-01 02:00,2030-01-01 05:00\n"),
    ];
    sandbox.scenario("s", "", &tables);
    sandbox.run("run s --out o --report").exits(0);
    let data = page_data(&sandbox, "o");
    let bar = |bar: &Value| json!([bar["unit"], bar["kind"], bar["start"], bar["end"]]);
    let expected = json!([
        ["spare", "outage", 2, 5],
        ["worn", "forced_maintenance", 10, 16],
        ["worn", "cancelled", 24, 30],
        ["spare", "maintenance", 34, 38],
    ]);
    assert_eq!(Value::from_iter(data["absences"].as_array().unwrap().iter().map(bar)), expected);
    assert_eq!(series(&data["wear"]["units"][0]["eoh"])[8..11], [99.0, 100.0, 0.0]);
    assert_eq!(&data["commitment"]["units"][0]["cells"].as_str().unwrap()[9..17], "kFFFFFFk");
}

#[test]
fn past_the_tables_room_each_rule_keeps_its_worst_and_rare_rules_stay_whole() {
    let (sandbox, hours) = (Sandbox::new(), 21_000);
    let over_mw = |hour: usize| 101 + hour * 7919 % hours;
    let tables = [
        ("units", "unit,bus,max_mw\nu,b,100\n"),
        ("demand", &hourly("system", (0..hours).map(|hour| over_mw(hour) + usize::from(hour == 20_000)))),
    ];
    sandbox.scenario("s", "", &tables);
    sandbox.write("dispatch.csv", hourly("u", (0..hours).map(over_mw)));
    sandbox.run("audit s --dispatch dispatch.csv --out o --report").exits(1);
    let kinds = &page_data(&sandbox, "o")["violations"];
    let listed_hours = |kind: &Value| Vec::from_iter(kind["rows"].as_array().unwrap().iter().map(|row| row[0].clone()));
    assert_eq!((&kinds[0]["kind"], listed_hours(&kinds[0])), (&json!("balance"), vec![json!(20_000)]));
    assert_eq!((&kinds[1]["kind"], &kinds[1]["count"]), (&json!("output_limit"), &json!(hours)));
    let mut worst: Vec<usize> = (0..hours).collect();
    worst.sort_by_key(|&hour| std::cmp::Reverse(over_mw(hour)));
    assert_eq!(json!(listed_hours(&kinds[1])), json!(worst[..9_999]));
}

#[test]
fn the_page_knows_when_the_clock_changes() {
    let sandbox = Sandbox::new();
    let demand = "time,system\n2030-03-31 01:00,5\n2030-03-31 03:00,5\n2030-03-31 04:00,5\n";
    let tables = [("units", "unit,bus,max_mw\nu,b,10\n"), ("demand", demand)];
    sandbox.scenario("s", "[horizon]\ntime_zone = \"Europe/Berlin\"", &tables);
    sandbox.run("run s --out o --report").exits(0);
    let wall_s = |time: &str| time.parse::<jiff::Timestamp>().unwrap().as_second();
    let stretches = json!([[0, wall_s("2030-03-31T01:00Z")], [1, wall_s("2030-03-31T03:00Z")]]);
    assert_eq!(page_data(&sandbox, "o")["clock"]["stretches"], stretches);
}

#[test]
fn a_missing_table_is_noted_and_a_damaged_one_is_refused_by_name() {
    let sandbox = congested(4);
    fs::remove_file(sandbox.path("o/line_hours.parquet")).unwrap();
    sandbox.run("report o").exits(0).says("line_hours.parquet is missing");
    assert!(page_data(&sandbox, "o")["network"].is_null());
    let page = sandbox.read("o/report.html");
    fs::copy(sandbox.path("o/units.parquet"), sandbox.path("o/bus_hours.parquet")).unwrap();
    sandbox.run("report o").exits(2).says("bus_hours.parquet");
    sandbox.write("o/bus_hours.parquet", "not Parquet");
    sandbox.run("report o").exits(2).says("bus_hours.parquet");
    assert!(sandbox.read("o/report.html") == page);
    sandbox.run("report s").exits(2).says("is a scenario");
    sandbox.run("report nowhere").exits(2).says("does not exist");
}

#[test]
fn the_same_run_gives_the_same_page_and_a_new_run_removes_it() {
    let sandbox = congested(30);
    sandbox.run("report o").exits(0);
    sandbox.run("run s --out again --threads 1 --report").exits(0);
    assert!(sandbox.read("o/report.html") == sandbox.read("again/report.html"));
    sandbox.run("run s --out o --hours 2").exits(0);
    assert!(!sandbox.path("o/report.html").exists());
}

#[test]
fn a_request_to_stop_leaves_no_page() {
    struct Stop;
    impl gridreplay::Progress for Stop {
        fn should_stop(&self) -> bool {
            true
        }
    }
    let sandbox = congested(4);
    let result = gridreplay::report(&sandbox.path("o"), &Default::default(), &Stop);
    assert!(matches!(result, Err(gridreplay::Error::Interrupted(_))));
    assert!(!sandbox.path("o/report.html").exists());
}

#[test]
fn a_reservoir_s_level_and_a_reserve_s_shortfall_are_those_of_the_run() {
    let sandbox = Sandbox::new();
    let tables = [
        ("units", "unit,bus,kind,max_mw,storage_mwh,charge_max_mw\ndam,b,storage,50,100,0\n"),
        ("demand", &hourly("system", [10; 3])),
        ("inflow", &hourly("dam", [30, 0, 0])),
        ("reserve", &hourly("system", [5; 3])),
    ];
    sandbox.scenario("s", "", &tables);
    sandbox.run("run s --out o --report").exits(0);
    let data = page_data(&sandbox, "o");
    assert_all_near(&series(&data["stores"]["units"][0]["stored_mwh"]), &[20.0, 10.0, 0.0]);
    assert_eq!(data["reserves"][0]["sums"], json!({"required_mwh": 15.0, "short_mwh": 15.0, "worth": 15_000.0}));
}
