//! Input past a stated limit is refused, and says which.

use crate::common::hourly;
use crate::{refused, scenario};

#[test]
fn a_file_is_refused_by_its_size_alone() {
    let sandbox = scenario("", &[]);
    for (name, bytes, limit) in [("big.csv", (1 << 30) + 1, "1024 MB"), ("big.xlsx", (100 << 20) + 1, "100 MB")] {
        std::fs::File::create(sandbox.path(name)).unwrap().set_len(bytes).unwrap();
        sandbox.run(&format!("check s --demand {name}")).exits(2).says(&format!("larger than the limit of {limit}"));
    }
}

#[test]
fn too_many_units_or_hours_are_refused() {
    let units: String = (0..100_001).map(|unit| format!("u{unit},1,1\n")).collect();
    refused("", &[("units", &format!("unit,bus,max_mw\n{units}"))])
        .says("100001 rows are more than the limit of 100000");
    let sparse = format!("time{}\n{}", ",a".repeat(20_000), "2030-01-01\n".repeat(20_000));
    refused("", &[("demand", &sparse)]).says("beyond the limit of 200000000 cells");
    let wide = format!("time{}\n", ",a".repeat(500_000));
    refused("", &[("demand", &wide)]).says("500001 columns are beyond the limit of 500000");
    refused("[horizon]\nhours = 1000001", &[]).says("from 1 to 1000000");
    let window = "[commitment]\nstep_hours = 8784\nlookahead_hours = 24";
    refused(window, &[("demand", &hourly("system", vec![1; 9000]))])
        .says("a step would see 8808 hours; the limit is 8784");
}

#[test]
fn a_flood_of_errors_is_counted_and_not_shown() {
    let errors = refused("", &[("demand", &hourly("system", vec!["x"; 5000]))]).says("and 4900 more errors").stderr;
    assert!(errors.lines().count() < 110);
}
