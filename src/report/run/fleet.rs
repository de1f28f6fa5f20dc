//! The units of a run.

use serde_json::{Value, json};

use crate::{error::Error, output::Table, report::source::Names};

/// The columns of `units.parquet`.
pub struct Fleet<'a> {
    pub names: Names<'a>,
    pub kinds: Vec<&'a str>,
    pub fuels: Vec<&'a str>,
    pub max_mw: &'a [f64],
    pub eoh_limits: Vec<Option<f64>>,
}

impl<'a> Fleet<'a> {
    pub fn of(units: &'a Table) -> Result<Self, Error> {
        Ok(Fleet {
            names: Names::new(units.text_column("unit")?),
            kinds: units.text_column("kind")?,
            fuels: units.text_column("fuel")?,
            max_mw: units.float_column("max_mw")?,
            eoh_limits: units.optional_float_column("eoh_limit")?,
        })
    }

    pub fn record(&self, unit: usize) -> Value {
        json!({"unit": self.names.list[unit], "fuel": self.fuels[unit], "max_mw": self.max_mw[unit]})
    }
}
