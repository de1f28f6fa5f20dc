//! Small synthetic runs, and readers for what the two commands write.

use std::fs::File;

use calamine::{Data, Reader, Xlsx};
use serde_json::Value;

use crate::common::{Sandbox, hourly};

/// The run `o` of three buses joined by equal lines, with 150 MW of demand at `c`.
///
/// Line `ac` takes 2/3 of what `a` sends and 1/3 of what `b` sends, and its limit is 80 MW. So `cheap` (10 a MWh)
/// gives 90 MW and `dear` (30) gives 60 MW. One more MW at `c` takes 2 more from `dear` and 1 less from `cheap`: 50.
pub fn congested(hours: usize) -> Sandbox {
    let sandbox = Sandbox::new();
    let tables = [
        ("buses", "bus,demand_share\na,0\nb,0\nc,1\n"),
        ("lines", "line,from_bus,to_bus,reactance_pu,limit_mw\nab,a,b,0.1,\nbc,b,c,0.1,100\nac,a,c,0.1,80\n"),
        ("units", "unit,bus,fuel,max_mw,cost_linear,must_run\ncheap,a,coal,200,10,true\ndear,b,gas,200,30,true\n"),
        ("emission_rates", "unit,pollutant,kg_per_mwh\ncheap,CO2,900\n"),
        ("emission_limits", "region,pollutant,period,limit_kg\nsystem,CO2,month,1000000000\n"),
        ("demand", &hourly("system", vec![150; hours])),
    ];
    sandbox.scenario("s", "", &tables);
    sandbox.run("run s --out o").exits(0);
    sandbox
}

/// The data that the page in `folder` draws.
pub fn page_data(sandbox: &Sandbox, folder: &str) -> Value {
    let page = sandbox.read(&format!("{folder}/report.html"));
    let (_, rest) = page.split_once(r#"<script id="data" type="application/json">"#).unwrap();
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

pub fn series(packed: &Value) -> Vec<f64> {
    packed.as_str().unwrap().split(' ').map(|number| number.parse().unwrap()).collect()
}

/// The header, then the rows.
pub fn csv_rows(sandbox: &Sandbox, file: &str) -> Vec<Vec<String>> {
    let mut reader = csv::ReaderBuilder::new().has_headers(false).from_path(sandbox.path(file)).unwrap();
    reader.records().map(|row| row.unwrap().iter().map(String::from).collect()).collect()
}

pub fn csv_column(sandbox: &Sandbox, file: &str, name: &str) -> Vec<String> {
    let rows = csv_rows(sandbox, file);
    let column = rows[0].iter().position(|heading| heading == name).unwrap_or_else(|| panic!("{:?}", rows[0]));
    rows[1..].iter().map(|row| row[column].clone()).collect()
}

pub fn csv_numbers(sandbox: &Sandbox, file: &str, name: &str) -> Vec<f64> {
    csv_column(sandbox, file, name).iter().map(|text| text.parse().unwrap()).collect()
}

pub fn workbook(sandbox: &Sandbox, file: &str) -> Xlsx<File> {
    Xlsx::new(File::open(sandbox.path(file)).unwrap()).unwrap()
}

pub fn sheet_rows(workbook: &mut Xlsx<File>, sheet: &str) -> Vec<Vec<Data>> {
    workbook.worksheet_range(sheet).unwrap().rows().map(<[Data]>::to_vec).collect()
}

#[track_caller]
pub fn assert_all_near(actual: &[f64], expected: &[f64]) {
    let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-6 * b.abs().max(1.0);
    assert!(
        actual.len() == expected.len() && actual.iter().zip(expected).all(is_near),
        "{actual:?} is not {expected:?}"
    );
}
