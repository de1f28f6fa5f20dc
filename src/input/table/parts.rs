//! Tables that lie in more than one file: a folder of parts, and PyPSA's series beside their snapshots.

use std::collections::HashMap;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::{Cell, Dialect, Grid, Shape, file, time};
use crate::input::limits;
use crate::input::names::keyword;
use crate::input::problems::FileLog;

/// Spark and Hive nest a folder for each column that they partition by.
const DEEPEST: usize = 5;

/// The table files under `folder`, by their paths within it. `2` comes before `10`.
pub fn parts_of(folder: &Path) -> Result<Vec<PathBuf>, String> {
    let (mut parts, mut folders, mut seen) = (Vec::new(), vec![PathBuf::new()], 0);
    while let Some(inner) = folders.pop() {
        for entry in std::fs::read_dir(folder.join(&inner)).map_err(|error| format!("cannot be read: {error}"))? {
            let name = entry.map_err(|error| format!("cannot be read: {error}"))?.file_name();
            let path = inner.join(&name);
            seen += 1;
            if seen > limits::PARTS || path.components().count() > DEEPEST {
                return Err(format!("the folder is beyond the limit of {} files, {DEEPEST} deep", limits::PARTS));
            } else if name.to_string_lossy().starts_with(['.', '_']) {
                continue;
            } else if folder.join(&path).is_dir() {
                folders.push(path);
            } else if super::is_table_file(&path) {
                parts.push(path);
            }
        }
    }
    parts.sort_by_cached_key(|path| (numbers_in(path), path.clone()));
    Ok(parts)
}

fn numbers_in(path: &Path) -> Vec<u64> {
    path.to_string_lossy().split(|letter: char| !letter.is_ascii_digit()).filter_map(|run| run.parse().ok()).collect()
}

/// The date that a name holds, as a day, else its last number.
fn place_in_series(path: &Path) -> Option<i64> {
    let numbers = numbers_in(path);
    let date = match numbers[..] {
        [.., year, month, day] if year < 10_000 => time::day_of(year as i64, month as i64, day as i64),
        [.., run] => time::day_of((run / 10_000) as i64, (run / 100 % 100) as i64, (run % 100) as i64),
        _ => None,
    };
    date.map(i64::from).or_else(|| numbers.last()?.to_owned().try_into().ok())
}

/// The parts, one below the other. A folder named `region=north` adds that column to the parts within it.
pub fn read_folder(folder: &Path, shape: &dyn Shape, dialect: &Dialect, log: &FileLog) -> Result<Grid, String> {
    let parts = parts_of(folder)?;
    let bytes: u64 = parts.iter().filter_map(|part| Some(folder.join(part).metadata().ok()?.len())).sum();
    if parts.is_empty() || bytes > limits::FILE_BYTES {
        return Err(format!(
            "a folder of parts must hold table files, of {} MB at most in all",
            limits::FILE_BYTES >> 20
        ));
    }
    let (mut whole, mut first) = (Grid::default(), None::<(&PathBuf, Vec<String>)>);
    for part in &parts {
        let in_part = |problem: String| format!("in {}, {problem}", part.display());
        let grid = file::read_file(&folder.join(part), shape, dialect, log).map_err(in_part)?;
        if grid.len() == 0 {
            continue;
        }
        let header_row =
            super::header_row(&grid, shape, dialect).ok_or_else(|| in_part("no header row was found".into()))?;
        let folders = part.parent().into_iter().flatten().filter_map(|name| name.to_str()?.split_once('='));
        let (keys, values): (Vec<&str>, Vec<&str>) = folders.unzip();
        let own = grid.cells(header_row).map(|cell| cell.text().into_owned());
        let header: Vec<String> = keys.iter().map(|&key| key.into()).chain(own).collect();
        let first_row = match &first {
            None => 0,
            Some((_, known)) if *known == header && whole.counts_from_1904 == grid.counts_from_1904 => header_row + 1,
            Some((name, _)) => return Err(in_part(format!("the columns are not those of {}", name.display()))),
        };
        let rows_before = whole.row_number(whole.len().wrapping_sub(1));
        for row in first_row..grid.len() {
            let added =
                if row == header_row { &keys[..] } else { &values[..values.len() * usize::from(row > header_row)] };
            added.iter().map(|text| Cell::Text(text)).chain(grid.cells(row)).for_each(|cell| whole.push(cell));
            whole.end_row(rows_before.saturating_add(grid.row_number(row)))?;
        }
        (whole.delimiter, whole.counts_from_1904) = (grid.delimiter, grid.counts_from_1904);
        first.get_or_insert((part, header));
    }
    let follows = |pair: &&[PathBuf]| {
        place_in_series(&pair[0]).zip(place_in_series(&pair[1])).is_some_and(|(a, b)| b.checked_sub(a) == Some(1))
    };
    let broken = parts.windows(2).find(|pair| !follows(pair));
    whole.broken_series = broken.map(|pair| format!("{} does not follow on {}", pair[1].display(), pair[0].display()));
    Ok(whole)
}

/// What a copy of a file's snapshots is named, beside the copy of that file.
pub fn own_snapshots(file: &Path) -> PathBuf {
    file.with_extension("snapshots.csv")
}

/// PyPSA numbers the rows of a series under a blank header, and writes their times to `snapshots.csv`.
pub fn snapshots_of(file: &Path) -> Option<PathBuf> {
    let found = [own_snapshots(file), file.with_file_name("snapshots.csv")].into_iter().find(|path| path.is_file())?;
    let mut start = Vec::new();
    // Reading from a pipe would use it up.
    std::fs::File::open(Some(file).filter(|file| file.is_file())?).ok()?.take(12).read_to_end(&mut start).ok()?;
    // A spreadsheet may have saved it again, with a byte-order mark, quotes or another separator.
    let first = start.iter().find(|byte| !b"\xEF\xBB\xBF\xFF\xFE\0\"".contains(byte))?;
    b",;\t".contains(first).then_some(found)
}

/// `series` with the time of each snapshot in place of its number. As it was, if its rows are not so numbered.
pub fn with_snapshots(series: Grid, snapshots: &Grid) -> Result<Grid, String> {
    let is_time = |cell: Cell| matches!(&*keyword(&cell.text()), "snapshot" | "timestep" | "name");
    let is_numbered = (1..series.len()).all(|row| series.cell(row, 0).text().parse::<u32>().is_ok());
    let has_dates = series.filled(1).take(2).any(time::is_plainly_date);
    let Some(column) = snapshots.cells(0).position(is_time).filter(|_| is_numbered && !has_dates) else {
        return Ok(series);
    };
    let times: HashMap<&[u8], Cell> =
        (1..snapshots.len()).map(|row| (snapshots.raw(row, 0), snapshots.cell(row, column))).collect();
    let mut timed = Grid::default();
    timed.delimiter = series.delimiter;
    for row in 0..series.len() {
        let time = if row == 0 { Some(&Cell::Text("time")) } else { times.get(series.raw(row, 0)) };
        let number = series.row_number(row);
        timed.push(*time.ok_or_else(|| format!("row {number} is of a snapshot that snapshots.csv does not have"))?);
        series.cells(row).skip(1).for_each(|cell| timed.push(cell));
        timed.end_row(number)?;
    }
    Ok(timed)
}
