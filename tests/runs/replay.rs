//! A folder alone reproduces its run, and branches from any hour.

use std::{fs, sync::Arc};

use arrow_array::{Float64Array, RecordBatch};
use parquet::arrow::ArrowWriter;

use crate::{
    cases::{MONTH_HOURS, assert_same_results, month, month_demand_mw, triangle},
    common::{Sandbox, assert_near, hourly, time},
};

fn rewrite(sandbox: &Sandbox, file: &str, batch: &RecordBatch) {
    let mut writer = ArrowWriter::try_new(fs::File::create(sandbox.path(file)).unwrap(), batch.schema(), None).unwrap();
    writer.write(batch).unwrap();
    writer.close().unwrap();
}

fn add_one(sandbox: &Sandbox, table: &str, column: &str, row: usize) {
    let table_rows = sandbox.table("o", table);
    let mut values = table_rows.numbers(column);
    values[row] += 1.0;
    let mut columns = table_rows.0.columns().to_vec();
    columns[table_rows.0.schema().index_of(column).unwrap()] = Arc::new(Float64Array::from(values));
    rewrite(sandbox, &format!("o/{table}.parquet"), &RecordBatch::try_new(table_rows.0.schema(), columns).unwrap());
}

#[test]
fn a_moved_run_replays_with_its_scenario_and_demand_file_gone() {
    let sandbox = month();
    sandbox.write("actual.csv", hourly("system", (0..MONTH_HOURS).map(|hour| month_demand_mw(hour) + 5)));
    sandbox
        .run("run s --out first --demand actual.csv --from 2030-01-02 --hours 400 --set penalty.reserve=700")
        .exits(0);
    fs::remove_dir_all(sandbox.path("s")).unwrap();
    fs::remove_file(sandbox.path("actual.csv")).unwrap();
    fs::rename(sandbox.path("first"), sandbox.path("o")).unwrap();
    sandbox.run("replay o --threads 1 --out again").exits(0).says("identical");
    assert_same_results(&sandbox, "o", "again");
    assert_eq!(sandbox.run("replay o --from 2030-01-12 --json").exits(0).json()["identical"], true);
    sandbox.run("replay o --from 2030-01-12 --hours 30").exits(0).says("30 hours from 2030-01-12 00:00");
    assert!(!sandbox.path("outputs").exists());
}

#[test]
fn the_earliest_difference_is_named() {
    let sandbox = triangle(10);
    sandbox.run("run s --out o").exits(0);
    add_one(&sandbox, "unit_hours", "output_mw", 7 * 2 + 1);
    sandbox.run("replay o").exits(1).says("unit_hours.parquet, 2030-01-01 07:00 (hour 7), dear, output_mw");
    add_one(&sandbox, "bus_hours", "price", 4 * 3 + 2);
    let found = &sandbox.run("replay o --json").exits(1).json()["first_difference"];
    assert_eq!([&found["file"], &found["time"], &found["subject"]], ["bus_hours.parquet", "2030-01-01 04:00", "c"]);
}

#[test]
fn lost_rows_lost_tables_and_an_edited_summary_or_input_are_differences() {
    let sandbox = triangle(10);
    let damaged = |damage: &dyn Fn(), words: &str| {
        sandbox.run("run s --out o").exits(0);
        damage();
        sandbox.run("replay o").exits(1).says(words);
    };
    damaged(
        &|| rewrite(&sandbox, "o/system_hours.parquet", &sandbox.table("o", "system_hours").0.slice(0, 9)),
        "(hour 9): stored no row",
    );
    damaged(&|| fs::remove_file(sandbox.path("o/events.parquet")).unwrap(), "events.parquet: stored unreadable");
    damaged(
        &|| sandbox.write("o/summary.json", sandbox.read("o/summary.json").replace("\"hours\": 10", "\"hours\": 11")),
        "summary.json, hours",
    );
    damaged(
        &|| sandbox.write("o/inputs/units.csv", sandbox.read("s/units.csv") + "\n"),
        "inputs/units.csv has changed",
    );
}

#[test]
fn a_branch_keeps_the_past_and_changes_from_its_hour() {
    let sandbox = triangle(400);
    sandbox.run("run s --out o").exits(0);
    let branch = ["replay", "o", "--from", &time(205), "--set", "network.model=copperplate"];
    sandbox.run_with(&branch).exits(0).says("234,000 less").says("within a planning step");
    assert_near(
        sandbox.summary("outputs/o-branch")["total_cost"].as_f64().unwrap(),
        205.0 * 2700.0 + 195.0 * 1500.0,
        1e-3,
    );
    let (before, after) = (sandbox.table("o", "unit_hours"), sandbox.table("outputs/o-branch", "unit_hours"));
    assert!(before.0.slice(0, 2 * 205) == after.0.slice(0, 2 * 205));
    assert_near(after.only("unit", "cheap").numbers("output_mw")[205], 150.0, 1e-6);
    sandbox.run("replay o").exits(0);
    sandbox.run("replay o --set network.model=transport --out o").exits(2).says("itself");
    sandbox.run("replay o --from 2031-01-01 --set network.model=transport").exits(2).says("outside the run");
    sandbox.run("replay o --from 2030-01-03 --set horizon.start=2030-01-02").exits(2).says("keeps the run's start");
}

#[test]
fn a_branch_takes_demand_for_only_its_own_hours_and_may_end_early() {
    let sandbox = triangle(48);
    sandbox.run("run s --out o").exits(0);
    sandbox.write("later.csv", format!("time,c\n{},10\n{},20\n{},30\n", time(23), time(24), time(25)));
    sandbox.run("replay o --from 2030-01-02 --hours 3 --demand later.csv --out b").exits(0).says("other hours keep");
    assert_eq!(sandbox.table("b", "system_hours").numbers("demand_mw")[22..], [150.0, 150.0, 20.0, 30.0, 150.0]);
    assert_eq!(sandbox.table("b", "calendar").rows(), 27);
    sandbox.run("replay b").exits(0);
}

#[test]
fn a_branch_of_a_branch_replays_by_itself() {
    let sandbox = month();
    sandbox.run("run s --out o").exits(0);
    sandbox.write("failures.csv", format!("unit,start,end\noil,{},{}\n", time(190), time(230)));
    sandbox
        .run_with(&["replay", "o", "--from", &time(200), "--outages", "failures.csv", "--out", "b"])
        .exits(0)
        .says("failures of ab");
    let states = sandbox.table("b", "unit_hours").only("unit", "oil").texts("state");
    assert_eq!(Vec::from_iter((0..MONTH_HOURS).filter(|&hour| states[hour] == "outage")), Vec::from_iter(200..230));
    sandbox.run_with(&["replay", "b", "--from", &time(504), "--set", "emissions.mode=off", "--out", "c"]).exits(0);
    for gone in ["s", "o", "b"] {
        fs::remove_dir_all(sandbox.path(gone)).unwrap();
    }
    fs::remove_file(sandbox.path("failures.csv")).unwrap();
    sandbox.run("replay c").exits(0).says("identical");
    sandbox.run("replay c --from 2030-01-25").exits(0).says("identical");
}

#[test]
fn a_branch_copies_the_past_rather_than_simulating_it() {
    struct FirstHour(std::sync::OnceLock<u64>);
    impl gridreplay::Progress for FirstHour {
        fn update(&self, done: u64, _total: u64) {
            self.0.get_or_init(|| done);
        }
    }
    let sandbox = triangle(400);
    sandbox.run("run s --out o").exits(0);
    let (mut options, first) = (gridreplay::ReplayOptions::default(), FirstHour(Default::default()));
    options.common.out = Some(sandbox.path("b"));
    (options.common.from, options.common.set) = (Some(time(340)), vec!["penalty.unserved=5000".into()]);
    gridreplay::replay(&sandbox.path("o"), &options, &first).unwrap();
    assert_eq!(first.0.get(), Some(&336));
}

#[test]
fn an_edited_checkpoint_is_an_input_error() {
    let sandbox = month();
    sandbox.run("run s --out o").exits(0);
    let other = triangle(200);
    other.run("run s --out o").exits(0);
    let edited = sandbox.read("o/checkpoints/000168.json").replace("\"plans_used\":0", "\"plans_used\":9");
    for text in ["[]".into(), edited, other.read("o/checkpoints/000168.json")] {
        sandbox.write("o/checkpoints/000168.json", text);
        sandbox.run("replay o --from 2030-01-09").exits(2).says("checkpoint");
    }
}

#[test]
fn an_audit_replays_and_is_explained_without_its_files() {
    let sandbox = triangle(3);
    sandbox.write("supplied.csv", hourly("cheap,dear", ["90,60", "150,0", "90,60"]));
    sandbox.run("audit s --dispatch supplied.csv --tolerance 0.5 --out o").exits(1);
    fs::remove_dir_all(sandbox.path("s")).unwrap();
    fs::remove_file(sandbox.path("supplied.csv")).unwrap();
    sandbox.run("replay o").exits(0).says("identical");
    sandbox.run("replay o --set network.model=transport").exits(2).says("gridreplay audit");
    sandbox.run_with(&["explain", "o", "--at", &time(1), "--line", "ac"]).exits(0).says("20.0 MW over its limit");
}

#[test]
fn a_supplied_maintenance_plan_is_followed_and_kept_for_replay() {
    let sandbox = crate::common::Sandbox::new();
    let (units, demand) =
        ("unit,bus,max_mw,cost_linear\ncheap,b,100,10\ndear,b,100,30\n", crate::common::hourly("system", [50; 4]));
    sandbox.scenario("s", "", &[("units", units), ("demand", &demand)]);
    sandbox.write("plan.csv", "unit,start,end\ncheap,2030-01-01 01:00,2030-01-01 02:00\n");
    sandbox.run("run s --maintenance plan.csv --out o").exits(0);
    assert_eq!(sandbox.summary("o")["total_cost"], 3.0 * 50.0 * 10.0 + 50.0 * 30.0);
    std::fs::remove_file(sandbox.path("plan.csv")).unwrap();
    sandbox.run("replay o").exits(0);
}
