//! What is in a run folder's tables, and that BI tools can open them.

use std::fs::File;

use arrow_schema::{DataType, TimeUnit as ArrowUnit};
use parquet::{
    basic::{Compression, Encoding, LogicalType, PageType, TimeUnit, Type},
    file::reader::{FileReader, SerializedFileReader},
};

use crate::{
    cases::{MONTH_HOURS, assert_same_results, month, table_names, triangle},
    common::assert_near,
};

#[test]
fn every_table_has_only_the_types_pages_and_encodings_that_bi_tools_read() {
    let sandbox = month();
    sandbox.run("run s --out o").exits(0);
    assert_eq!(table_names(&sandbox, "o").len(), 19);
    for name in table_names(&sandbox, "o") {
        let reader =
            SerializedFileReader::new(File::open(sandbox.path(&format!("o/{name}.parquet"))).unwrap()).unwrap();
        for column in reader.metadata().file_metadata().schema_descr().columns() {
            assert_eq!((column.path().parts().len(), column.max_rep_level()), (1, 0));
            let is_safe = match (column.physical_type(), column.logical_type_ref()) {
                (Type::INT64 | Type::DOUBLE, None) | (Type::BYTE_ARRAY, Some(LogicalType::String)) => true,
                (Type::INT64, Some(LogicalType::Timestamp(time))) => time.unit == TimeUnit::MICROS,
                _ => false,
            };
            assert!(is_safe, "{name}: {column:?}");
        }
        for group in (0..reader.num_row_groups()).map(|group| reader.get_row_group(group).unwrap()) {
            for column in 0..group.num_columns() {
                assert_eq!(group.metadata().column(column).compression(), Compression::SNAPPY);
                for page in group.get_column_page_reader(column).unwrap().map(Result::unwrap) {
                    assert!(matches!(page.page_type(), PageType::DATA_PAGE | PageType::DICTIONARY_PAGE));
                    assert!(matches!(
                        page.encoding(),
                        Encoding::PLAIN | Encoding::PLAIN_DICTIONARY | Encoding::RLE_DICTIONARY
                    ));
                }
            }
        }
        for field in sandbox.table("o", &name).0.schema().fields() {
            let plain =
                [DataType::Int64, DataType::Float64, DataType::Utf8, DataType::Timestamp(ArrowUnit::Microsecond, None)];
            assert!(plain.contains(field.data_type()), "{name}: {field:?}");
        }
    }
}

#[test]
fn tables_have_a_row_for_each_hour_and_subject_and_add_up_to_the_summary() {
    let sandbox = month();
    let summary = sandbox.run("run s --out o --json").exits(0).json();
    assert_eq!(summary, sandbox.summary("o"));
    for (table, subjects) in
        [("unit_hours", 5), ("bus_hours", 3), ("line_hours", 3), ("system_hours", 1), ("calendar", 1)]
    {
        let expected = Vec::from_iter((0..MONTH_HOURS * subjects).map(|row| (row / subjects) as f64));
        assert_eq!(sandbox.table("o", table).numbers("hour"), expected, "{table}");
    }
    for (table, column, total) in [
        ("system_hours", "cost", &summary["total_cost"]),
        ("unit_hours", "production_cost", &summary["production_cost"]),
        ("unit_hours", "start_cost", &summary["start_cost"]),
        ("bus_hours", "unserved_mw", &summary["unserved_mwh"]),
        ("emission_hours", "emitted_kg", &summary["emitted_kg"]["CO2"]),
        ("emission_hours", "emitted_kg", &summary["emission_limits"][0]["peak_kg"]),
        ("unit_totals", "starts", &summary["starts"]),
    ] {
        assert_near(sandbox.table("o", table).numbers(column).iter().sum(), total.as_f64().unwrap(), 1e-3);
    }
    sandbox.run("run s --out single --threads 1").exits(0);
    assert_same_results(&sandbox, "o", "single");
}

#[test]
fn what_a_run_cannot_meet_is_a_violation_and_still_exit_0() {
    let sandbox = triangle(2);
    sandbox.write("s/demand.csv", crate::common::hourly("system", [150, 500]));
    sandbox.run("run s --out o").exits(0).says("UNSERVED in 1 hour");
    assert_eq!(sandbox.summary("o")["violations"], serde_json::json!({"unserved": 1}));
    assert_eq!(sandbox.table("o", "violations").numbers("hour"), [1.0]);
}

#[test]
fn times_are_instants_and_the_calendar_is_local_across_a_clock_change() {
    let sandbox = triangle(1);
    sandbox.write("s/scenario.toml", "format = 1\n[horizon]\ntime_zone = \"Europe/Berlin\"\n");
    // Sunday 27 October 2030 has 02:00 twice.
    sandbox.write(
        "s/demand.csv",
        "time,system\n2030-10-27 01:00,1\n2030-10-27 02:00,1\n2030-10-27 02:00,1\n2030-10-27 03:00,1\n",
    );
    sandbox.run("run s --out o").exits(0);
    let calendar = sandbox.table("o", "calendar");
    assert_eq!(
        calendar.0["time"].data_type(),
        &DataType::Timestamp(ArrowUnit::Microsecond, Some("Europe/Berlin".into()))
    );
    assert!(calendar.numbers("time").windows(2).all(|pair| pair[1] - pair[0] == 3.6e9));
    assert_eq!(calendar.numbers("hour_of_day"), [1.0, 2.0, 2.0, 3.0]);
    assert_eq!(calendar.texts("local_time")[2], "2030-10-27T02:00:00");
    for (column, value) in [
        ("year", 2030.0),
        ("quarter", 4.0),
        ("month", 10.0),
        ("day", 27.0),
        ("weekday", 7.0),
        ("is_weekend", 1.0),
        ("week", 1.0),
    ] {
        assert_eq!(calendar.numbers(column), [value; 4], "{column}");
    }
    sandbox.run("replay o").exits(0);
}
