//! MAT-files: level 5, as MATLAB's `-v6` and `-v7`, Octave and SciPy write it, and `-v7.3`, which is HDF5.

use std::collections::BTreeMap;
use std::io::Read;

use hdf5_reader::group::Group;
use hdf5_reader::{Dataset, Hdf5File, OpenOptions};

use super::case::Field;
use crate::input::limits;
use crate::input::table::contained;

type Fields = BTreeMap<String, Field>;

const HEADER_BYTES: usize = 128;
const DAMAGED: &str = "the MAT-file is damaged or cut short; save it again";
/// Each takes 8 bytes in memory, however few in the file.
const MOST_NUMBERS: usize = limits::SOURCE_BYTES as usize / 8;

// The types of level 5 elements, and the classes of its arrays.
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
const UTF8: u32 = 16;
const CELL: u32 = 1;
const STRUCT: u32 = 2;
const CHAR: u32 = 4;
const NUMERIC: std::ops::RangeInclusive<u32> = 6..=15;
const COMPLEX_FLAG: u32 = 0x800;

pub fn is_mat_file(bytes: &[u8]) -> bool {
    matches!(bytes.get(124..HEADER_BYTES), Some([0, 1 | 2, b'I', b'M'] | [1 | 2, 0, b'M', b'I']))
}

/// The fields of the struct `mpc`, else of the only struct with buses, else the file's own variables.
pub fn fields(bytes: Vec<u8>) -> Result<Fields, String> {
    let (variables, mut structs) = match bytes[124..HEADER_BYTES] {
        [0, 1, b'I', b'M'] => level_5(&bytes[HEADER_BYTES..])?,
        [0, 2, b'I', b'M'] => contained("MAT-file", || hdf5(bytes).map_err(|error| format!("{DAMAGED} ({error})")))?,
        _ => {
            return Err(
                "this MAT-file is from a big-endian machine; load it in MATLAB or Octave and save it again".into()
            );
        }
    };
    structs.retain(|_, fields| fields.contains_key("bus"));
    match structs.remove("mpc") {
        Some(case) => Ok(case),
        None if structs.len() > 1 => Err("the file holds several cases; save the one to import as `mpc`".into()),
        None => Ok(structs.into_values().next().unwrap_or(variables)),
    }
}

/// MATLAB keeps a matrix column by column.
fn by_rows(values: &[f64], rows: usize) -> Field {
    let row = |row: usize| values.iter().skip(row).step_by(rows).copied().collect();
    Field::Numbers((0..rows.min(values.len())).map(row).collect())
}

fn level_5(bytes: &[u8]) -> Result<(Fields, BTreeMap<String, Fields>), String> {
    let (mut variables, mut structs, mut elements) = (Fields::new(), BTreeMap::new(), Elements(bytes));
    let mut room = limits::SOURCE_BYTES;
    while !elements.0.is_empty() {
        let (mut element, mut unpacked) = (elements.next().ok_or(DAMAGED)?, Vec::new());
        if element.0 == COMPRESSED {
            flate2::read::ZlibDecoder::new(element.1).take(room + 1).read_to_end(&mut unpacked).map_err(|_| DAMAGED)?;
            let too_large =
                || format!("unpacked, the file is larger than the limit of {} MB", limits::SOURCE_BYTES >> 20);
            room = room.checked_sub(unpacked.len() as u64).ok_or_else(too_large)?;
            element = Elements(&unpacked).next().ok_or(DAMAGED)?;
        }
        match Array::of(element) {
            Some(array) if array.class == STRUCT => {
                drop(structs.insert(array.name.clone(), array.fields().ok_or(DAMAGED)?))
            }
            Some(array) => drop(variables.insert(array.name.clone(), array.field().unwrap_or(Field::Other))),
            None => {}
        }
    }
    Ok((variables, structs))
}

/// Data elements, each a type and its bytes.
struct Elements<'a>(&'a [u8]);

impl<'a> Iterator for Elements<'a> {
    type Item = (u32, &'a [u8]);

    fn next(&mut self) -> Option<Self::Item> {
        let (tag, rest) = self.0.split_first_chunk::<4>()?;
        let (tag, (second, rest)) = (u32::from_le_bytes(*tag), rest.split_first_chunk::<4>()?);
        // Up to four bytes of data share eight with their tag.
        if tag >> 16 != 0 {
            self.0 = rest;
            return Some((tag & 0xFFFF, second.get(..(tag >> 16) as usize)?));
        }
        let data = rest.get(..u32::from_le_bytes(*second) as usize)?;
        let padded = if tag == COMPRESSED { data.len() } else { data.len().next_multiple_of(8) };
        self.0 = rest.get(padded..).unwrap_or_default();
        Some((tag, data))
    }
}

/// An array of doubles may be stored in any narrower type that holds its values.
fn numbers((kind, bytes): (u32, &[u8])) -> Option<Vec<f64>> {
    fn each<const N: usize>(bytes: &[u8], read: impl Fn([u8; N]) -> f64) -> Option<Vec<f64>> {
        (bytes.len() / N <= MOST_NUMBERS).then(|| bytes.as_chunks().0.iter().map(|&chunk| read(chunk)).collect())
    }
    match kind {
        1 => each(bytes, |chunk| i8::from_le_bytes(chunk).into()),
        2 => each(bytes, |chunk| u8::from_le_bytes(chunk).into()),
        3 => each(bytes, |chunk| i16::from_le_bytes(chunk).into()),
        4 | 17 => each(bytes, |chunk| u16::from_le_bytes(chunk).into()),
        5 => each(bytes, |chunk| i32::from_le_bytes(chunk).into()),
        6 | 18 => each(bytes, |chunk| u32::from_le_bytes(chunk).into()),
        7 => each(bytes, |chunk| f32::from_le_bytes(chunk).into()),
        9 => each(bytes, f64::from_le_bytes),
        12 => each(bytes, |chunk| i64::from_le_bytes(chunk) as f64),
        13 => each(bytes, |chunk| u64::from_le_bytes(chunk) as f64),
        _ => None,
    }
}

struct Array<'a> {
    /// 0 for a complex array.
    class: u32,
    sizes: Vec<f64>,
    name: String,
    content: Elements<'a>,
}

impl<'a> Array<'a> {
    fn of((kind, bytes): (u32, &'a [u8])) -> Option<Self> {
        let mut content = Elements(bytes);
        let flags = *numbers(content.next().filter(|_| kind == MATRIX)?)?.first()? as u32;
        let (sizes, name) = (numbers(content.next()?)?, String::from_utf8_lossy(content.next()?.1).into());
        Some(Array { class: if flags & COMPLEX_FLAG == 0 { flags & 0xFF } else { 0 }, sizes, name, content })
    }

    fn text(mut self) -> Option<String> {
        match self.content.next().filter(|_| self.class == CHAR)? {
            (UTF8, bytes) => Some(String::from_utf8_lossy(bytes).into()),
            element => Some(numbers(element)?.into_iter().filter_map(|code| char::from_u32(code as u32)).collect()),
        }
    }

    fn field(mut self) -> Option<Field> {
        match (self.class, &self.sizes[..]) {
            (CELL, _) => self.content.map(|cell| Array::of(cell)?.text()).collect::<Option<_>>().map(Field::Texts),
            (class, &[rows, columns]) if NUMERIC.contains(&class) => {
                let values = numbers(self.content.next()?).filter(|values| values.len() as f64 == rows * columns)?;
                Some(by_rows(&values, rows as usize))
            }
            _ => None,
        }
    }

    /// A struct's fields. An array of several structs has none.
    fn fields(mut self) -> Option<Fields> {
        let width = *numbers(self.content.next()?)?.first()? as usize;
        let names = self.content.next()?.1.chunks(width.max(1)).filter(|_| self.sizes == [1.0, 1.0]);
        let field = |name: &[u8]| {
            let name = String::from_utf8_lossy(name.split(|&byte| byte == 0).next()?).into();
            Some(match self.content.next()? {
                (_, []) => (name, Field::Numbers(Vec::new())),
                element => (name, Array::of(element).and_then(Array::field).unwrap_or(Field::Other)),
            })
        };
        names.map(field).collect()
    }
}

fn hdf5(bytes: Vec<u8>) -> hdf5_reader::error::Result<(Fields, BTreeMap<String, Fields>)> {
    let options = OpenOptions::default().with_max_read_bytes(limits::SOURCE_BYTES as usize);
    let file = Hdf5File::from_vec_with_options(bytes, options)?;
    // The cells of all cell arrays are kept in one group.
    let cells = file.group("#refs#").and_then(|group| group.datasets()).unwrap_or_default();
    let cells: BTreeMap<u64, &Dataset> = cells.iter().map(|cell| (cell.address(), cell)).collect();
    let mut room = MOST_NUMBERS as u64;
    let mut fields = |group: &Group| -> hdf5_reader::error::Result<Fields> {
        let (groups, datasets) = group.members()?;
        let mut fields: Fields = groups.iter().map(|group| (group.name().into(), Field::Other)).collect();
        for dataset in datasets {
            room = room.saturating_sub(dataset.num_elements()?);
            let field = (room > 0).then(|| hdf5_field(&dataset, &cells)).flatten();
            fields.insert(dataset.name().into(), field.unwrap_or(Field::Other));
        }
        Ok(fields)
    };
    let root = file.root_group()?;
    let groups = root.groups()?.into_iter().filter(|group| !group.name().starts_with('#'));
    let structs =
        groups.map(|group| Ok((group.name().into(), fields(&group)?))).collect::<hdf5_reader::error::Result<_>>()?;
    Ok((fields(&root)?, structs))
}

fn hdf5_field(dataset: &Dataset, cells: &BTreeMap<u64, &Dataset>) -> Option<Field> {
    if dataset.attribute("MATLAB_empty").is_ok() {
        return Some(Field::Numbers(Vec::new()));
    }
    if dataset.attribute("MATLAB_class").ok()?.read_string().ok()? == "cell" {
        let text = |address: &[u8; 8]| {
            let cell = cells
                .get(&u64::from_le_bytes(*address))
                .filter(|cell| cell.num_elements().is_ok_and(|letters| letters < 1000))?;
            Some(String::from_utf16_lossy(cell.read_array::<u16>().ok()?.as_slice()?))
        };
        return Some(Field::Texts(
            dataset.read_raw_bytes().ok()?.as_chunks().0.iter().map(|cell| text(cell).unwrap_or_default()).collect(),
        ));
    }
    let rows = match *dataset.shape() {
        [] | [_] => 1,
        [_, rows] => rows,
        _ => return None,
    };
    Some(by_rows(dataset.read_array::<f64>().ok()?.as_slice()?, rows as usize))
}
