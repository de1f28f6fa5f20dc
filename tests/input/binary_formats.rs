//! Parquet files and workbooks load as the clean text does.

use rust_xlsxwriter::{ExcelDateTime, Format, Formula, Workbook, Worksheet};

use crate::common::Sandbox;
use crate::{BUSES, UNITS, fingerprint, scenario};

/// The demand of [`scenario`], as `data/make.py` wrote it with Polars (Zstd) and pandas (Snappy, single precision).
pub const PARQUET_FILES: [&[u8]; 2] = [include_bytes!("data/polars.parquet"), include_bytes!("data/pandas.parquet")];

fn fill(sheet: &mut Worksheet, csv: &str) {
    for (row, line) in (2..).zip(csv.lines()) {
        for (column, cell) in (1..).zip(line.split(',')) {
            match (cell.parse::<f64>(), cell.parse::<bool>(), ExcelDateTime::parse_from_str(cell)) {
                (Ok(number), ..) => sheet.write(row, column, number),
                (_, Ok(flag), _) => sheet.write(row, column, flag),
                (.., Ok(time)) => {
                    sheet.write_with_format(row, column, &time, &Format::new().set_num_format("dd/mm/yyyy hh:mm"))
                }
                _ => sheet.write(row, column, cell),
            }
            .unwrap();
        }
    }
}

/// A sheet for each `(name, csv)`, with a title above its table.
pub fn workbook(sheets: &[(&str, &str)]) -> Workbook {
    let mut workbook = Workbook::new();
    for (name, csv) in sheets {
        fill(workbook.add_worksheet().set_name(*name).unwrap().write(0, 0, "Synthetic data").unwrap(), csv);
    }
    workbook
}

fn replace(sandbox: &Sandbox, table: &str, workbook: &mut Workbook) {
    _ = std::fs::remove_file(sandbox.path(&format!("s/{table}.csv")));
    sandbox.write(&format!("s/{table}.xlsx"), workbook.save_to_buffer().unwrap());
}

#[test]
fn parquet_is_read_whoever_wrote_it() {
    let sandbox = scenario("", &[]);
    for bytes in PARQUET_FILES {
        sandbox.write("d.parquet", bytes);
        assert_eq!(fingerprint(&sandbox, "--demand d.parquet"), fingerprint(&sandbox, ""));
        sandbox.write("d.parquet", &bytes[..bytes.len() / 2]);
        sandbox.run("check s --demand d.parquet").exits(2).says("damaged or cut short");
    }
}

#[test]
fn the_bus_hours_of_a_run_are_a_demand_table() {
    let sandbox = scenario("", &[]);
    sandbox.run("run s --out o").exits(0);
    let summary = sandbox.run("check s --json --demand o/bus_hours.parquet").exits(0).json();
    crate::common::assert_near(summary["demand_mwh"].as_f64().unwrap(), 3234.5, 1e-9);
}

#[test]
fn workbooks_are_read_from_the_sheet_that_holds_the_table() {
    let sandbox = scenario("", &[]);
    let (clean, demand) = (fingerprint(&sandbox, ""), sandbox.read("s/demand.csv"));
    replace(&sandbox, "units", &mut workbook(&[("Read me", "Ask Planning"), ("Fleet", UNITS)]));
    replace(&sandbox, "demand", &mut workbook(&[("Low", &demand.replace("900", "1")), ("Base", &demand)]));
    sandbox.run("check s").exits(2).says("the sheets Low, Base could each be the demand table; set input.sheet");
    assert_eq!(fingerprint(&sandbox, "--set input.demand.sheet=Base"), clean);
}

#[test]
fn a_merged_cell_fills_its_rows() {
    let sandbox = scenario("", &[("buses", &BUSES.replace("south", "north"))]);
    let clean = fingerprint(&sandbox, "");
    let mut buses = workbook(&[("buses", BUSES)]);
    buses.worksheet_from_index(0).unwrap().merge_range(3, 2, 4, 2, "north", &Format::new()).unwrap();
    replace(&sandbox, "buses", &mut buses);
    assert_eq!(fingerprint(&sandbox, ""), clean);
}

#[test]
fn a_broken_formula_is_an_error_at_its_cell() {
    let (sandbox, mut units) = (scenario("", &[]), workbook(&[("units", UNITS)]));
    units.worksheet_from_index(0).unwrap().write(4, 6, Formula::new("=1/0").set_result("#DIV/0!")).unwrap();
    replace(&sandbox, "units", &mut units);
    sandbox
        .run("check s")
        .exits(2)
        .says("units.xlsx, row 5, column cost_linear: unit `gas`: `#DIV/0!` is not a number");
}

#[test]
fn a_formula_that_was_never_computed_is_refused() {
    let with_result = |result: &str| {
        let (sandbox, mut units) = (scenario("", &[]), workbook(&[("units", UNITS)]));
        units.worksheet_from_index(0).unwrap().write(4, 6, Formula::new("=5*11").set_result(result)).unwrap();
        replace(&sandbox, "units", &mut units);
        sandbox
    };
    with_result("0").run("check s").exits(2).says("row 5 has a formula that was never computed");
    assert_eq!(fingerprint(&with_result("55"), ""), fingerprint(&scenario("", &[]), ""));
}

#[test]
fn running_times_are_read_as_the_sheet_shows_them() {
    let units = |hours: &str| format!("unit,bus,max_mw,min_up_h\ng,1,5000,{hours}\n");
    let sandbox = scenario("", &[("units", &units("36")), ("demand", &crate::common::hourly("system", 100..148))]);
    let clean = fingerprint(&sandbox, "");
    let mut fleet = workbook(&[("units", &units(""))]);
    fleet
        .worksheet_from_index(0)
        .unwrap()
        .write_with_format(3, 4, 1.5, &Format::new().set_num_format("[h]:mm"))
        .unwrap();
    replace(&sandbox, "units", &mut fleet);
    // Filled down from 0:00 as starts, and from 1:00 as ends.
    for first in [0, 1] {
        let rows = (0..48).map(|hour| format!("2030-01-0{},,{}\n", 1 + hour / 24, 100 + hour));
        let mut demand = workbook(&[("demand", &format!("date,time,system\n{}", rows.collect::<String>()))]);
        for hour in 0..48 {
            let (days, format) = (f64::from(hour + first) / 24.0, Format::new().set_num_format("h:mm"));
            demand.worksheet_from_index(0).unwrap().write_with_format(3 + hour, 2, days, &format).unwrap();
        }
        replace(&sandbox, "demand", &mut demand);
        assert_eq!(fingerprint(&sandbox, ""), clean);
    }
}

#[test]
fn other_ways_to_store_times_give_the_same_hours() {
    let sandbox = scenario("", &[]);
    let files: [&[u8]; 3] = [
        include_bytes!("data/periods.parquet"),
        include_bytes!("data/durations.parquet"),
        include_bytes!("data/1904.xlsx"),
    ];
    for bytes in files {
        sandbox.write("d", bytes);
        assert_eq!(fingerprint(&sandbox, "--demand d"), fingerprint(&sandbox, ""));
    }
    sandbox.write("d", include_bytes!("data/int96.parquet"));
    let in_seoul = sandbox.run("check s --json --demand d --set horizon.time_zone=Asia/Seoul").exits(0).json();
    assert!(in_seoul["start"].as_str().unwrap().starts_with("2030-01-01 09:00"));
}

#[test]
fn a_folder_of_parts_is_one_table() {
    let sandbox = scenario("", &[]);
    std::fs::remove_file(sandbox.path("s/demand.csv")).unwrap();
    sandbox.write("s/demand.parquet/_SUCCESS", "");
    for region in ["north", "south"] {
        sandbox.write(&format!("s/demand.parquet/region={region}/part-0.snappy.parquet"), PARQUET_FILES[1]);
    }
    sandbox.run("study s --samples 1 --out o").exits(0);
    for folder in ["s", "o/inputs"] {
        assert_eq!(sandbox.run(&format!("check {folder} --json")).exits(0).json()["demand_mwh"], 2.0 * 3234.5);
    }
    sandbox.write("s/demand.parquet/z.csv", "time,other\n2030-01-01 00:00,1\n");
    sandbox.run("check s").exits(2).says("the columns are not those of");
}
