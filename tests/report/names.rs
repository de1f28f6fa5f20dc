//! Users' names stay text.

use calamine::{Data, Reader};

use crate::{
    cases::{csv_column, page_data, sheet_rows, workbook},
    common::{Sandbox, hourly},
};

const NAMES: [&str; 7] = ["=1+1", "+SUM(A1)", "-2", "@cell", "</script><b>bold", "보령 1호기", "007"];

fn run_with_odd_names() -> Sandbox {
    let sandbox = Sandbox::new();
    let units = String::from_iter(NAMES.map(|name| format!("{name},b,<!--{name},10\n")));
    sandbox.scenario(
        "s",
        "",
        &[("units", &format!("unit,bus,fuel,max_mw\n{units}")), ("demand", &hourly("system", [65]))],
    );
    sandbox.write("s/scenario.toml", "format = 1\nname = \"</title><i>A & B\"\n");
    sandbox.run("run s --out o --report").exits(0);
    sandbox
}

#[test]
fn no_name_is_markup_in_the_page() {
    let sandbox = run_with_odd_names();
    let page = sandbox.read("o/report.html");
    assert!(["<b>bold", "<i>A", "<!--="].iter().all(|markup| !page.contains(markup)));
    assert!(page.contains("<title>&lt;/title&gt;&lt;i&gt;A &amp; B: run report</title>"));
    let units = &page_data(&sandbox, "o")["commitment"]["units"];
    assert_eq!(Vec::from_iter(units.as_array().unwrap().iter().map(|unit| &unit["unit"])), NAMES.each_ref());
}

#[test]
fn no_name_is_a_formula_in_csv_and_excel_is_told_of_korean() {
    let sandbox = run_with_odd_names();
    sandbox.run("export o --format csv").exits(0);
    let expected = ["'=1+1", "'+SUM(A1)", "'-2", "'@cell", "</script><b>bold", "보령 1호기", "007"];
    assert_eq!(csv_column(&sandbox, "o/export/unit_hours.csv", "unit"), expected);
    assert!(sandbox.read("o/export/unit_hours.csv").starts_with('\u{feff}'));
    assert!(sandbox.read("o/export/system_hours.csv").starts_with("time,"));
}

#[test]
fn every_name_is_a_text_cell_in_a_workbook() {
    let sandbox = run_with_odd_names();
    sandbox.run("export o --format xlsx").exits(0);
    let mut book = workbook(&sandbox, "o/export/results.xlsx");
    let names = Vec::from_iter(sheet_rows(&mut book, "units")[1..].iter().map(|row| row[0].clone()));
    assert_eq!(names, NAMES.map(|name| Data::String(name.into())));
    for sheet in book.sheet_names() {
        assert!(book.worksheet_formula(&sheet).unwrap().is_empty(), "{sheet} has a formula");
    }
}
