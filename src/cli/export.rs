//! `gridreplay export`

use std::path::PathBuf;

use super::flags::ThreadsFlag;
use crate::api::{self, Error, ExportFormat, ExportOptions, ExportTotals, Outcome, Progress};

const EXAMPLES: &str = "\
Examples:
  Every table as CSV, in outputs/rts24/export:
    gridreplay export outputs/rts24 --format csv

  Monthly totals of every table, as one workbook:
    gridreplay export outputs/rts24 --format xlsx --totals monthly

  A week of one table:
    gridreplay export outputs/rts24 --table unit_hours --from 2018-07-02 --hours 168 --out week.csv";

/// Write the tables of a folder of results as CSV files or an Excel workbook
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Folder of a run, audit, study, estimate or plan
    run: PathBuf,
    /// Kind of file [default: as --out ends, or csv]
    #[arg(long, value_enum, ignore_case = true)]
    format: Option<ExportFormat>,
    /// Table to write, such as unit_hours; repeatable [default: all]
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    table: Vec<String>,
    /// First hour, such as 2020-07-05 or "2020-07-05 13:00"
    #[arg(long, value_name = "TIME")]
    from: Option<String>,
    /// End of the range, which is not part of it
    #[arg(long, value_name = "TIME")]
    to: Option<String>,
    /// Number of hours to cover, in place of --to
    #[arg(long, value_name = "N")]
    hours: Option<usize>,
    /// Sum hourly rows by day or month
    #[arg(long, value_enum, value_name = "PERIOD")]
    totals: Option<ExportTotals>,
    /// Folder to write, or a file that ends in .csv or .xlsx [default: RUN/export]
    #[arg(long, value_name = "PATH")]
    out: Option<PathBuf>,
    /// Replace files of the same name, rather than keep them as NAME.kept-1
    #[arg(long)]
    overwrite: bool,
    #[command(flatten)]
    threads: ThreadsFlag,
}

impl Args {
    pub fn execute(self, progress: &dyn Progress) -> Result<Outcome, Error> {
        let Args { run, format, table, from, to, hours, totals, out, overwrite, threads } = self;
        threads.run(|| {
            api::export(&run, &ExportOptions { format, table, from, to, hours, totals, out, overwrite }, progress)
        })
    }
}
