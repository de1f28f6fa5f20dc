//! The base year of a warm-started sample, kept with the sample's run and with a job for other machines.

use std::{
    fs,
    io::{Read, Write},
    path::Path,
};

use flate2::{Compression, read::GzDecoder, write::GzEncoder};

use super::{
    checkpoint::{sealed, unsealed},
    study::write_file,
};
use crate::{error::Error, model::System, simulation::BaseYear};

const BASE_YEAR: &str = "base_year.json.gz";

/// An empty one leaves no file.
pub fn write_base_year(directory: &Path, base_year: &BaseYear) -> Result<(), Error> {
    if base_year.is_empty() {
        return Ok(());
    }
    let path = directory.join(BASE_YEAR);
    let text = sealed(&serde_json::to_string(base_year).map_err(Error::writing(&path))?);
    let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
    write_file(&path, &packer.write_all(text.as_bytes()).and_then(|()| packer.finish()).map_err(Error::writing(&path))?)
}

/// Empty if `directory` has none.
pub fn read_base_year(directory: &Path, system: &System) -> Result<BaseYear, Error> {
    let (path, mut text) = (directory.join(BASE_YEAR), String::new());
    if !path.exists() {
        return Ok(BaseYear::default());
    }
    let packed = fs::read(&path).map_err(Error::reading(&path))?;
    let json = GzDecoder::new(&packed[..]).read_to_string(&mut text).ok().and_then(|_| unsealed(&text));
    let base_year = json.and_then(|json| serde_json::from_str::<BaseYear>(json).ok());
    base_year.filter(|own| own.fits(system)).ok_or_else(|| Error::reading(&path)("it has been edited or damaged"))
}
