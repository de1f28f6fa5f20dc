//! Drives the `gridreplay` command on scenarios that a test writes, and reads what it leaves.

#![allow(dead_code, reason = "each test binary uses its own part of these helpers")]

use std::{
    fs::{self, File},
    path::{Path, PathBuf},
    process::Command,
};

use arrow_array::{RecordBatch, RecordBatchReader, cast::AsArray, types::Float64Type};
use arrow_cast::cast;
use arrow_schema::DataType;
use arrow_select::{concat::concat_batches, filter::filter_record_batch};
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use serde_json::Value;

/// A temporary working directory. Paths given to its methods and to the command are relative to it.
pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Sandbox(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, relative: &str) -> PathBuf {
        self.0.path().join(relative)
    }

    pub fn write(&self, relative: &str, contents: impl AsRef<[u8]>) {
        let path = self.path(relative);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    pub fn read(&self, relative: &str) -> String {
        fs::read_to_string(self.path(relative)).unwrap()
    }

    /// Writes the folder `name` with `settings` after the header of `scenario.toml`, and a CSV for each
    /// `(table, text)`. Without a `buses` table it has the one bus `b`.
    pub fn scenario(&self, name: &str, settings: &str, tables: &[(&str, &str)]) {
        self.write(
            &format!("{name}/scenario.toml"),
            format!("format = 1\nname = \"{name}\"\ncurrency = \"USD\"\n{settings}\n"),
        );
        self.write(&format!("{name}/buses.csv"), "bus,demand_share\nb,1\n");
        for (table, text) in tables {
            self.write(&format!("{name}/{table}.csv"), text);
        }
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_gridreplay"));
        command.args(arguments).current_dir(self.0.path());
        command
    }

    /// Runs the command with the words of `line` as its arguments.
    pub fn run(&self, line: &str) -> Ran {
        self.run_with(&line.split_whitespace().collect::<Vec<_>>())
    }

    pub fn run_with(&self, arguments: &[&str]) -> Ran {
        let output = self.command(arguments).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Ran { code: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }

    pub fn summary(&self, folder: &str) -> Value {
        serde_json::from_str(&self.read(&format!("{folder}/summary.json"))).unwrap()
    }

    /// `table("out", "unit_hours")`
    pub fn table(&self, folder: &str, name: &str) -> Table {
        Table::read(&self.path(&format!("{folder}/{name}.parquet")))
    }
}

#[derive(Debug)]
pub struct Ran {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "\n{}{}", self.stdout, self.stderr);
        self
    }

    /// Asserts that `words` were printed, on either stream.
    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        assert!(
            self.stdout.contains(words) || self.stderr.contains(words),
            "no {words:?} in\n{}{}",
            self.stdout,
            self.stderr
        );
        self
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

#[derive(Debug, PartialEq)]
pub struct Table(pub RecordBatch);

impl Table {
    pub fn read(path: &Path) -> Self {
        let reader = ParquetRecordBatchReaderBuilder::try_new(File::open(path).unwrap()).unwrap().build().unwrap();
        let schema = reader.schema();
        Table(concat_batches(&schema, &reader.map(Result::unwrap).collect::<Vec<_>>()).unwrap())
    }

    pub fn rows(&self) -> usize {
        self.0.num_rows()
    }

    /// Any numeric column, with NaN for a blank.
    pub fn numbers(&self, column: &str) -> Vec<f64> {
        let numbers = cast(&self.0[column], &DataType::Float64).unwrap();
        numbers.as_primitive::<Float64Type>().iter().map(|number| number.unwrap_or(f64::NAN)).collect()
    }

    pub fn texts(&self, column: &str) -> Vec<String> {
        let texts = cast(&self.0[column], &DataType::Utf8).unwrap();
        texts.as_string::<i32>().iter().map(|text| text.unwrap_or_default().to_string()).collect()
    }

    /// The rows whose `column` reads `value`: `only("unit", "coal").numbers("output_mw")`.
    pub fn only(&self, column: &str, value: &str) -> Table {
        let keep = self.texts(column).iter().map(|text| Some(text == value)).collect();
        Table(filter_record_batch(&self.0, &keep).unwrap())
    }
}

/// The time of `hour`, counted from 2030-01-01 00:00.
pub fn time(hour: usize) -> String {
    let start = jiff::civil::date(2030, 1, 1).at(0, 0, 0, 0);
    start.checked_add(jiff::SignedDuration::from_hours(hour as i64)).unwrap().strftime("%Y-%m-%d %H:%M").to_string()
}

/// An hourly CSV from 2030-01-01 00:00: `hourly("system", [100, 120])`, or `hourly("a,b", ["1,2", "3,4"])`.
pub fn hourly<T: std::fmt::Display>(columns: &str, rows: impl IntoIterator<Item = T>) -> String {
    let rows = rows.into_iter().enumerate().map(|(hour, row)| format!("{},{row}\n", time(hour)));
    format!("time,{columns}\n{}", rows.collect::<String>())
}

#[track_caller]
pub fn assert_near(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual - expected).abs() <= tolerance, "{actual} is not within {tolerance} of {expected}");
}

/// `count` seeds, or as many as `GRIDREPLAY_TEST_SEEDS` asks for.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    0..std::env::var("GRIDREPLAY_TEST_SEEDS").map_or(count, |text| text.parse().unwrap())
}
