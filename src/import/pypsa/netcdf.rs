//! The file that PyPSA's `export_to_netcdf` writes, rearranged as the tables of its CSV export.

use std::path::Path;

use netcdf_reader::{NcFile, NcOpenOptions, NcType, NcVariable};

use super::files::{Columns, Dataset, curve_key};
use crate::import::draft::date_s;
use crate::import::source::Value;
use crate::input::limits;
use crate::input::names::tidy;
use crate::input::table::{contained, read_bytes, time};

/// A cell of a component's table takes many times the room of a number in a series.
const TABLE_CELL_WEIGHT: u64 = 10;

type Failure = Box<dyn std::error::Error>;

pub fn read(path: &Path) -> Result<Dataset, String> {
    let bytes = read_bytes(path, limits::FILE_BYTES)?;
    if !bytes.starts_with(b"\x89HDF") && !bytes.starts_with(b"CDF") {
        return Err("this is not a netCDF file; give a .nc file, or the whole folder of a CSV export".into());
    }
    let unreadable = |error| format!("this cannot be read as a PyPSA network ({error}); export it again");
    contained("netCDF file", || decode(&bytes).map_err(unreadable))
}

fn decode(bytes: &[u8]) -> Result<Dataset, Failure> {
    let options = NcOpenOptions { max_read_bytes: limits::UNPACKED_BYTES as usize, ..NcOpenOptions::default() };
    let (file, mut dataset) = (NcFile::from_bytes_with_options(bytes, options)?, Dataset::default());
    let mut cells = 0_u64;
    for variable in file.variables()? {
        let weight = if variable.ndim() == 1 { TABLE_CELL_WEIGHT } else { 1 };
        cells = cells.saturating_add(variable.num_elements()?.saturating_mul(weight));
    }
    if cells > limits::CELLS as u64 {
        return Err(format!("it is beyond the limit of {} cells", limits::CELLS).into());
    }
    for attribute in file.global_attributes()? {
        let value = attribute.value.as_string().map(Value::from).or(attribute.value.as_f64().map(Value::from));
        if let Some((name, value)) = attribute.name.strip_prefix("network_").zip(value) {
            dataset.tables.entry("network".into()).or_default().push((name.into(), vec![value]));
        }
    }
    for variable in file.variables()? {
        add_variable(&file, variable, &mut dataset)?;
    }
    Ok(dataset)
}

fn add_variable(file: &NcFile, variable: &NcVariable, dataset: &mut Dataset) -> Result<(), Failure> {
    let name = variable.name();
    // Text in the classic format has one more dimension, for its letters.
    let count = variable.ndim().saturating_sub(usize::from(variable.dtype == NcType::Char));
    let dimensions: Vec<&str> = variable.dimensions[..count].iter().map(|dimension| dimension.name.as_str()).collect();
    let names = |dimension: &str| -> Result<Vec<String>, Failure> {
        Ok(file.read_variable_as_strings(dimension)?.iter().map(|name| tidy(name)).collect())
    };
    match (&dimensions[..], name.split_once("_t_"), name.split_once("_pw_")) {
        (dimensions, ..) if dimensions.contains(&"scenario") => {
            _ = dataset.tables.entry("scenarios".into()).or_default()
        }
        (["snapshots"], ..) => {
            // Older versions label the snapshots in their own variable; newer ones only number them there.
            let column = name.strip_prefix("snapshots_").unwrap_or("name");
            dataset.tables.entry("snapshots".into()).or_default().push((column.into(), values(file, variable)?));
        }
        (["snapshots", assets], Some((component, attribute)), _) => {
            dataset.series.insert(format!("{component}-{attribute}"), columns(file, name, names(assets)?)?);
        }
        ([_, assets, coordinates], _, Some((component, attribute))) => {
            let (assets, coordinates) = (names(assets)?, names(coordinates)?);
            let keys =
                assets.iter().flat_map(|asset| coordinates.iter().map(|coordinate| curve_key(asset, coordinate)));
            let keys = keys.take(variable.num_elements()? as usize).collect();
            dataset.series.insert(format!("{component}-{attribute}-pw"), columns(file, name, keys)?);
        }
        ([index], ..) if !index.contains("_t_") && !index.contains("_pw_") => {
            let Some(component) = index.strip_suffix("_i") else { return Ok(()) };
            let column =
                if name == *index { "name" } else { name.strip_prefix(&index[..=component.len()]).unwrap_or(name) };
            dataset.tables.entry(component.into()).or_default().push((column.into(), values(file, variable)?));
        }
        _ => {}
    }
    Ok(())
}

/// A variable whose rows each have a value for every key.
fn columns(file: &NcFile, name: &str, keys: Vec<String>) -> Result<Columns, Failure> {
    let (values, width) = (file.read_variable_unpacked_masked(name)?, keys.len());
    let values = values.as_slice().ok_or("an array is out of order")?;
    let column = |index: usize| {
        values.iter().skip(index).step_by(width).map(|&value| Some(value).filter(|value| !value.is_nan())).collect()
    };
    Ok(keys.into_iter().enumerate().map(|(index, key)| (key, column(index))).collect())
}

fn values(file: &NcFile, variable: &NcVariable) -> Result<Vec<Value>, Failure> {
    if matches!(variable.dtype, NcType::String | NcType::Char) {
        return Ok(file.read_variable_as_strings(variable.name())?.into_iter().map(Value::from).collect());
    }
    let numbers = file.read_variable_unpacked_masked(variable.name())?;
    let units = variable.attribute("units").and_then(|units| units.value.as_string()).unwrap_or_default();
    let Some((unit, origin)) = units.split_once(" since ") else {
        return Ok(numbers.into_iter().map(Value::from).collect());
    };
    let lengths_s = [
        ("days", 86_400.0),
        ("hours", 3600.0),
        ("minutes", 60.0),
        ("seconds", 1.0),
        ("milliseconds", 1e-3),
        ("microseconds", 1e-6),
        ("nanoseconds", 1e-9),
    ];
    let clock = lengths_s.iter().find(|length| length.0 == unit).zip(date_s(origin));
    let ((_, unit_s), origin_s) = clock.ok_or("the unit of its times is not known")?;
    Ok(numbers.into_iter().map(|count| time::label((origin_s as f64 + count * unit_s).round() as i64).into()).collect())
}
