//! Tables for spreadsheets.

use calamine::{Data, Reader};

use crate::{
    cases::{assert_all_near, congested, csv_column, csv_numbers, csv_rows, sheet_rows, workbook},
    common::{Sandbox, hourly},
};

#[test]
fn csv_holds_every_table_with_its_exact_numbers() {
    let sandbox = congested(30);
    let summary = sandbox.run("export o --format csv --json").exits(0).json();
    for (table, rows) in summary["rows"].as_object().unwrap() {
        let stored = sandbox.table("o", table);
        assert_eq!(*rows, stored.rows());
        assert_eq!(csv_rows(&sandbox, &format!("o/export/{table}.csv")).len(), 1 + stored.rows());
    }
    assert_eq!(summary["rows"]["unit_hours"], 60);
    let file = "o/export/line_hours.csv";
    assert_eq!(csv_numbers(&sandbox, file, "flow_mw"), sandbox.table("o", "line_hours").numbers("flow_mw"));
    assert_eq!(csv_column(&sandbox, file, "time")[2..4], ["2030-01-01 00:00", "2030-01-01 01:00"]);
    assert_eq!(csv_column(&sandbox, "o/export/lines.csv", "limit_mw"), ["", "100", "80"]);
}

#[test]
fn a_range_ends_before_its_end() {
    let sandbox = congested(400);
    for (range, first, end) in [
        ("--from 2030-01-08 --to 2030-01-09", 168, 192),
        ("--from 2030-01-07T23:00 --hours 2", 167, 169),
        ("--to 2030-01-01T03:00", 0, 3),
        ("--from 2030-01-17 --to 2031-01-01", 384, 400),
    ] {
        sandbox.run(&format!("export o --table system_hours {range} --out part.csv --overwrite")).exits(0);
        assert_eq!(csv_numbers(&sandbox, "part.csv", "hour"), Vec::from_iter((first..end).map(f64::from)));
    }
}

#[test]
fn totals_sum_energy_and_cost_and_average_prices() {
    let sandbox = congested(31 * 24 + 6);
    sandbox.run("export o --totals monthly").exits(0);
    let units = "o/export/unit_hours_monthly.csv";
    assert_eq!(csv_column(&sandbox, units, "month"), ["2030-01", "2030-01", "2030-02", "2030-02"]);
    assert_eq!(csv_column(&sandbox, units, "unit"), ["cheap", "dear", "cheap", "dear"]);
    assert_eq!(csv_numbers(&sandbox, units, "hours_on"), [744.0, 744.0, 6.0, 6.0]);
    assert_all_near(&csv_numbers(&sandbox, units, "output_mwh"), &[744.0 * 90.0, 744.0 * 60.0, 540.0, 360.0]);
    assert_all_near(&csv_numbers(&sandbox, units, "last_eoh"), &[744.0, 744.0, 750.0, 750.0]);
    let prices = csv_numbers(&sandbox, "o/export/bus_hours_monthly.csv", "mean_price");
    assert_all_near(&prices, &[10.0, 30.0, 50.0, 10.0, 30.0, 50.0]);
    let system = "o/export/system_hours_monthly.csv";
    assert_all_near(&csv_numbers(&sandbox, system, "cost"), &[744.0 * 2700.0, 6.0 * 2700.0]);
    assert_all_near(&csv_numbers(&sandbox, system, "peak_demand_mw"), &[150.0, 150.0]);
}

#[test]
fn days_are_local_and_a_repeated_hour_keeps_its_offset() {
    let sandbox = Sandbox::new();
    let start: jiff::Timestamp = "2030-10-25T22:00Z".parse().unwrap();
    let rows = (0..73).map(|hour| format!("{},20\n", start + jiff::SignedDuration::from_hours(hour)));
    let tables =
        [("units", "unit,bus,max_mw\nu,b,10\n"), ("demand", &format!("time,system\n{}", String::from_iter(rows)))];
    sandbox.scenario("s", "[horizon]\ntime_zone = \"Europe/Berlin\"", &tables);
    sandbox.run("run s --out o").exits(0);
    sandbox.run("export o --table system_hours,violations --totals daily").exits(0);
    assert_eq!(csv_numbers(&sandbox, "o/export/system_hours_daily.csv", "hours"), [24.0, 25.0, 24.0]);
    assert_eq!(csv_numbers(&sandbox, "o/export/violations_daily.csv", "count"), [24.0, 25.0, 24.0]);
    sandbox.run("export o --table system_hours --from 2030-10-27 --hours 4").exits(0);
    let times = csv_column(&sandbox, "o/export/system_hours.csv", "time");
    assert_eq!(times[2..], ["2030-10-27 02:00+02:00", "2030-10-27 02:00+01:00"]);
}

#[test]
fn a_workbook_has_the_summary_and_real_dates_and_numbers() {
    let sandbox = congested(13);
    sandbox.run("export o --out book.xlsx").exits(0);
    let mut book = workbook(&sandbox, "book.xlsx");
    assert_eq!(book.sheet_names()[..2], ["summary", "system_hours"]);
    let cost = sheet_rows(&mut book, "summary").into_iter().find(|row| row[0] == "total_cost").unwrap();
    assert_eq!(cost[1], Data::Float(sandbox.summary("o")["total_cost"].as_f64().unwrap()));
    let noon = sheet_rows(&mut book, "system_hours").pop().unwrap();
    // 130 years from 1900 have 32 leap days. Excel counts from 1, and adds a 29 February 1900.
    assert!(matches!(noon[0], Data::DateTime(time) if time.as_f64() == 130.0 * 365.0 + 32.0 + 2.5), "{noon:?}");
    assert_eq!(noon[1..3], [Data::Float(12.0), Data::Float(150.0)]);
}

#[test]
fn past_excels_row_limit_it_says_what_to_do_and_writes_nothing() {
    let sandbox = Sandbox::new();
    // 1,024 buses for 1,024 hours are one row too many, with the header.
    let buses = String::from_iter((1..1024).map(|bus| format!("b{bus},0\n")));
    let tables = [
        ("buses", &*format!("bus,demand_share\nb,1\n{buses}")),
        ("units", "unit,bus,max_mw\nu,b,10\n"),
        ("demand", &hourly("system", [5; 1024])),
    ];
    sandbox.scenario("s", "", &tables);
    sandbox.run("run s --out o").exits(0);
    let ran = sandbox.run("export o --format xlsx").exits(2).says("bus_hours has 1,048,576 rows");
    ran.says("--totals daily").says("--from").says("--table").says("--format csv");
    assert!(!sandbox.path("o/export").exists());
    sandbox.run("export o --table bus_hours").exits(0).says("warning: an Excel sheet holds");
    sandbox.run("export o --format xlsx --totals monthly").exits(0);
}

#[test]
fn a_different_file_of_the_same_name_is_kept() {
    let sandbox = congested(2);
    sandbox.write("mine/units.csv", "my work");
    sandbox.run("export o --table units --out mine").exits(0).says("units.csv.kept-1");
    assert_eq!(sandbox.read("mine/units.csv.kept-1"), "my work");
    for _ in 0..2 {
        sandbox.run("export o --table units --out mine").exits(0);
        sandbox.run("export o --table units --format xlsx --out mine").exits(0);
    }
    assert_eq!(std::fs::read_dir(sandbox.path("mine")).unwrap().count(), 3);
}

#[test]
fn bad_requests_are_refused_with_the_remedy() {
    let sandbox = congested(2);
    for (flags, remedy) in [
        ("--table unit_hour", "unit_hours"),
        ("--table ../s/units", "has no table"),
        ("--from 2031-01-01", "outside the run"),
        ("--to soon", "--to"),
        ("--hours 0", "no hour"),
        ("--to 2030-01-02 --hours 1", "not both"),
        ("--table units --totals daily", "need a table with hours"),
        ("--out all.csv", "--table"),
        ("--format csv --out all.xlsx", "--format"),
        ("--out s", "is a scenario"),
        ("--out o/summary.json", "is a file"),
    ] {
        sandbox.run(&format!("export o {flags}")).exits(2).says(remedy);
    }
    assert!(!sandbox.path("o/export").exists());
}

#[test]
fn totals_keep_products_and_constraints_apart() {
    let sandbox = Sandbox::new();
    let tables = [
        ("buses", "bus,demand_share\na,0\nb,1\nc,0\n"),
        ("lines", "line,from_bus,to_bus,reactance_pu,limit_mw\nab,a,b,0.1,40\ncb,c,b,0.1,30\n"),
        ("units", "unit,bus,max_mw,cost_linear\nx,a,100,10\ny,c,100,20\nz,b,200,50\n"),
        ("demand", &hourly("system", [100; 3])),
        ("reserve", &hourly("up,down", ["10,20"; 3])),
        ("reserve_products", "product,direction\nup,up\ndown,down\n"),
        ("reserve_providers", "product,provider\nup,system\ndown,system\n"),
    ];
    sandbox.scenario("s", "", &tables);
    sandbox.run("run s --out o").exits(0);
    sandbox.run("export o --totals daily").exits(0);
    assert_all_near(&csv_numbers(&sandbox, "o/export/constraint_hours_daily.csv", "flow_mwh"), &[120.0, 90.0]);
    assert_eq!(csv_numbers(&sandbox, "o/export/reserve_hours_daily.csv", "hours"), [3.0, 3.0]);
    assert_all_near(&csv_numbers(&sandbox, "o/export/bus_hours_daily.csv", "mean_extended_price"), &[10.0, 50.0, 20.0]);
}
