//! `export`

use std::{
    fs,
    path::{Path, PathBuf},
};

use serde_json::{Value, json};

use super::{Error, Outcome, Progress};
use crate::words::{aligned, counted, number};
use crate::{
    input::parse_hour,
    output::hour_in_run,
    report::{
        Source,
        export::{Drafts, EXCEL_ROWS, ExportTotals, Selection, Sheet, tables_in},
    },
};

/// The kind of file that [`export`] writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum ExportFormat {
    /// A file for each table
    Csv,
    /// One Excel workbook, with a sheet for each table
    Xlsx,
}

/// Options of [`export`]. Each field is the flag of the same name.
#[derive(Clone, Debug, Default, clap::Args)]
#[non_exhaustive]
pub struct ExportOptions {
    /// Kind of file [default: as --out ends, or csv]
    #[arg(long, value_enum, ignore_case = true)]
    pub format: Option<ExportFormat>,
    /// Table to write, such as unit_hours; repeatable [default: all]
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    pub table: Vec<String>,
    /// First hour, such as 2020-07-05 or "2020-07-05 13:00"
    #[arg(long, value_name = "TIME")]
    pub from: Option<String>,
    /// End of the range, which is not part of it
    #[arg(long, value_name = "TIME")]
    pub to: Option<String>,
    /// Number of hours to cover, in place of --to
    #[arg(long, value_name = "N")]
    pub hours: Option<usize>,
    /// Sum hourly rows by day or month
    #[arg(long, value_enum, value_name = "PERIOD")]
    pub totals: Option<ExportTotals>,
    /// Folder to write, or a file that ends in .csv or .xlsx [default: RUN/export]
    #[arg(long, value_name = "PATH")]
    pub out: Option<PathBuf>,
    /// Replace files of the same name, rather than keep them as NAME.kept-1
    #[arg(long)]
    pub overwrite: bool,
}

/// Writes the tables in `folder`, the results of any command, as CSV files or an Excel workbook.
///
/// The outcome's summary lists the `files`, and the number of `rows` in each table.
///
/// # Errors
/// [`Error::Input`] for an unknown table or a range outside the run, and for a table with more rows than a sheet of a
/// workbook holds. Nothing is written then.
pub fn export(folder: &Path, options: &ExportOptions, progress: &dyn Progress) -> Result<Outcome, Error> {
    let source = Source::open(folder, "the export", progress)?;
    let tables = choose_tables(&source, options)?;
    let target = Destination::choose(&source, options, tables.len())?;
    let narrows = options.from.is_some() || options.to.is_some() || options.hours.is_some() || options.totals.is_some();
    let selection = narrows.then(|| select(&source, options)).transpose()?;
    let sheets = tables.iter().map(|table| Sheet::survey(&source, table, selection.as_ref()));
    let sheets = sheets.collect::<Result<Vec<_>, _>>()?;
    if narrows && !sheets.iter().any(Sheet::has_hours) {
        let tables = tables.join(", ");
        return Err(Error::Input(format!(
            "a time range and totals need a table with hours; these have none: {tables}"
        )));
    }
    let too_long = past_excel(&sheets, options);
    if let (ExportFormat::Xlsx, Some(problem)) = (target.format, &too_long) {
        return Err(Error::Input(format!("{problem}\n  --format csv has no limit, and Power Query can load it")));
    }
    let drafts = target.write(&source, &sheets, options, progress)?;
    let files = drafts.publish(&source, options.overwrite)?;
    let mut outcome = describe(&sheets, &files, &target);
    outcome.warnings = too_long.into_iter().chain(source.notes()).collect();
    Ok(outcome)
}

fn choose_tables(source: &Source, options: &ExportOptions) -> Result<Vec<String>, Error> {
    let (mut known, shown) = (tables_in(source)?, source.folder.display());
    if known.is_empty() {
        return Err(Error::Input(format!("{shown} has no tables; for a comparison, export each of its sides")));
    }
    if options.table.is_empty() {
        known.retain(|table| options.totals.is_none() || table != "calendar");
        return Ok(known);
    }
    let mut chosen = Vec::<String>::new();
    for name in options.table.iter().map(|name| name.trim().trim_end_matches(".parquet").to_string()) {
        if !known.contains(&name) {
            return Err(Error::Input(format!("{shown} has no table `{name}`; it has {}", known.join(", "))));
        }
        chosen.extend(Some(name).filter(|name| !chosen.contains(name)));
    }
    Ok(chosen)
}

fn select(source: &Source, options: &ExportOptions) -> Result<Selection, Error> {
    let clock = source.clock()?;
    let first = options.from.as_ref().map_or(Ok(0), |time| hour_in_run("--from", time, &clock))? as i64;
    let end = match (&options.to, options.hours) {
        (Some(_), Some(_)) => return Err(Error::Input("give --to or --hours, not both".into())),
        (Some(time), None) => parse_hour(time, &clock).map_err(|problem| Error::Input(format!("--to: {problem}")))?,
        (None, hours) => first + hours.unwrap_or(clock.hours).min(clock.hours) as i64,
    };
    if end <= first {
        let (first, end) = (clock.label(first), clock.label(end));
        return Err(Error::Input(format!(
            "there is no hour from {first} up to {end}; a range's end is not part of it"
        )));
    }
    Ok(Selection { hours: first..end.min(clock.hours as i64), clock, totals: options.totals })
}

/// Which sheets have more rows than Excel holds, and what to do about it.
fn past_excel(sheets: &[Sheet], options: &ExportOptions) -> Option<String> {
    let (long, short): (Vec<_>, Vec<_>) = sheets.iter().partition(|sheet| sheet.rows > EXCEL_ROWS);
    let longest = long.iter().map(|sheet| sheet.rows).max()?;
    let sizes = Vec::from_iter(long.iter().map(|sheet| format!("{} has {}", sheet.name, counted(sheet.rows, "row"))));
    let limit = number(EXCEL_ROWS as f64, 0);
    let mut lines =
        vec![format!("an Excel sheet holds {limit} rows under its header, but {}. To fit:", sizes.join(" and "))];
    lines.extend(match options.totals {
        None => Some("--totals daily or --totals monthly sums the hours".into()),
        Some(ExportTotals::Daily) => Some("--totals monthly sums the days".into()),
        Some(ExportTotals::Monthly) => None,
    });
    let share = (100 * EXCEL_ROWS / longest).max(1);
    lines
        .push(format!("--from TIME with --to TIME or --hours N takes a part; about {share}% of these hours would fit"));
    lines.extend(short.first().map(|sheet| format!("--table NAME takes the smaller tables, such as {}", sheet.table)));
    Some(lines.join("\n  "))
}

struct Destination {
    format: ExportFormat,
    folder: PathBuf,
    /// Set where all goes into one file.
    file: Option<PathBuf>,
}

impl Destination {
    fn choose(source: &Source, options: &ExportOptions, tables: usize) -> Result<Self, Error> {
        let out = options.out.clone().unwrap_or_else(|| source.folder.join("export"));
        let ends_in =
            |ending: &str| !out.is_dir() && out.extension().is_some_and(|own| own.eq_ignore_ascii_case(ending));
        let named =
            [("csv", ExportFormat::Csv), ("xlsx", ExportFormat::Xlsx)].into_iter().find(|(end, _)| ends_in(end));
        let (named, shown) = (named.map(|named| named.1), out.display());
        let format = options.format.or(named).unwrap_or(ExportFormat::Csv);
        let folder = if named.is_some() { out.parent().unwrap_or(&out) } else { &out };
        let problem = if out.as_os_str().is_empty() {
            "--out is empty; give it a folder".into()
        } else if named.is_some_and(|named| named != format) {
            format!("{shown} does not end as --format asks; give --out another name, or a folder")
        } else if named == Some(ExportFormat::Csv) && tables > 1 {
            format!("{shown} can hold one table; choose it with --table, or give --out a folder")
        } else if let Some(file) = folder.ancestors().find(|ancestor| ancestor.exists() && !ancestor.is_dir()) {
            format!("{} is a file; give --out a folder, or a name that ends in .csv or .xlsx", file.display())
        } else if named.is_none() && folder.join("scenario.toml").exists() {
            format!("{shown} is a scenario, whose own tables could be displaced; give --out another folder")
        } else {
            let file =
                named.map(|_| out.clone()).or((format == ExportFormat::Xlsx).then(|| out.join(workbook_name(options))));
            return Ok(Destination { format, folder: folder.into(), file });
        };
        Err(Error::Input(problem))
    }

    fn write(
        &self,
        source: &Source,
        sheets: &[Sheet],
        options: &ExportOptions,
        progress: &dyn Progress,
    ) -> Result<Drafts, Error> {
        fs::create_dir_all(&self.folder).map_err(Error::writing(&self.folder))?;
        if let (ExportFormat::Xlsx, Some(file)) = (self.format, &self.file) {
            return Drafts::workbook(source, sheets, options.table.is_empty(), file);
        }
        Drafts::csv(sheets.iter().zip(0..).map(|(sheet, done)| {
            progress.update(done, sheets.len() as u64);
            (sheet, self.file.clone().unwrap_or_else(|| self.folder.join(format!("{}.csv", sheet.name))))
        }))
    }
}

/// `results.xlsx`, or `unit_hours_daily.xlsx` for the totals of that table alone.
fn workbook_name(options: &ExportOptions) -> String {
    let stem = if let [table] = &options.table[..] { table.trim().trim_end_matches(".parquet") } else { "results" };
    options.totals.map_or(format!("{stem}.xlsx"), |totals| format!("{stem}_{}.xlsx", totals.adjective()))
}

fn describe(sheets: &[Sheet], files: &[PathBuf], target: &Destination) -> Outcome {
    let rows = Vec::from_iter(sheets.iter().map(|sheet| vec![sheet.name.clone(), counted(sheet.rows, "row")]));
    let place = target.file.as_ref().unwrap_or(&target.folder).display();
    Outcome {
        summary: json!({
            "files": Value::from_iter(files.iter().map(|file| file.to_string_lossy())),
            "rows": Value::from_iter(sheets.iter().map(|sheet| (sheet.name.as_str(), sheet.rows))),
        }),
        text: format!("Wrote {} to {place}\n{}", counted(sheets.len(), "table"), aligned(&rows, 1)),
        folder: Some(target.folder.clone()),
        ..Outcome::default()
    }
}
