//! Opening a file of any supported format.

use std::path::Path;

use super::{Dialect, Grid, Shape, delimited, encoding, parquet, parts, workbook};
use crate::input::limits;
use crate::input::problems::FileLog;

/// A text file that is not a table.
pub fn read_text(
    path: &Path,
    most_bytes: u64,
    declared: Option<&'static encoding_rs::Encoding>,
    log: &FileLog,
) -> Result<String, String> {
    encoding::decode(read_bytes(path, most_bytes)?, declared, log)
}

/// A file's bytes, refused by its size before any is read.
pub fn read_bytes(path: &Path, most_bytes: u64) -> Result<Vec<u8>, String> {
    use std::io::Read;
    let unreadable = |error: std::io::Error| format!("cannot be read: {error}");
    let too_large = || format!("the file is larger than the limit of {} MB", most_bytes >> 20);
    let file = std::fs::File::open(path).map_err(unreadable)?;
    let size = file.metadata().map_err(unreadable)?.len();
    if size > most_bytes {
        return Err(too_large());
    }
    // A pipe has no size until it is read.
    let mut bytes = Vec::with_capacity(size as usize);
    file.take(most_bytes + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > most_bytes { Err(too_large()) } else { Ok(bytes) }
}

pub fn read_grid(path: &Path, shape: &dyn Shape, dialect: &Dialect, log: &FileLog) -> Result<Grid, String> {
    if path.is_dir() {
        return parts::read_folder(path, shape, dialect, log);
    }
    let grid = read_file(path, shape, dialect, log)?;
    let Some(snapshots) = parts::snapshots_of(path).filter(|_| shape.is_series()) else { return Ok(grid) };
    let snapshots =
        read_file(&snapshots, shape, dialect, log).map_err(|problem| format!("snapshots.csv: {problem}"))?;
    parts::with_snapshots(grid, &snapshots)
}

/// The format is told by the content, because exports are often misnamed.
pub fn read_file(path: &Path, shape: &dyn Shape, dialect: &Dialect, log: &FileLog) -> Result<Grid, String> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let bytes =
        read_bytes(path, if extension.starts_with("xls") { limits::WORKBOOK_BYTES } else { limits::FILE_BYTES })?;
    match bytes.as_slice() {
        [] => Ok(Grid::default()),
        [b'P', b'A', b'R', b'1', ..] => contained("Parquet file", || parquet::parse(bytes, shape, dialect, log)),
        [b'P', b'K', 3, 4, ..] => contained("workbook", || workbook::parse(&bytes, shape, dialect, log)),
        [0xD0, 0xCF, 0x11, 0xE0, ..] => {
            Err("this is an old .xls workbook or has a password; save it as plain .xlsx".into())
        }
        [0x1F, 0x8B, ..] => Err("this file is compressed with gzip; unpack it first".into()),
        _ if extension == "parquet" => Err("this is not a Parquet file; if it is text, name it .csv".into()),
        _ => delimited::parse(&encoding::decode(bytes, dialect.encoding, log)?),
    }
}

/// Runs a decoder of a binary format. These panic on some damaged files, which must be an input error like any other.
pub fn contained<T>(format: &str, decode: impl FnOnce() -> Result<T, String>) -> Result<T, String> {
    thread_local!(static DECODING: std::cell::Cell<bool> = const { std::cell::Cell::new(false) });
    static QUIET_HOOK: std::sync::Once = std::sync::Once::new();
    QUIET_HOOK.call_once(|| {
        let usual = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if !DECODING.get() {
                usual(panic);
            }
        }));
    });
    DECODING.set(true);
    let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(decode));
    DECODING.set(false);
    result.unwrap_or_else(|_| Err(format!("the {format} is damaged; export it again")))
}
