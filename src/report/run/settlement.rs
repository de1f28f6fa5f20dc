//! What units earn, by fuel and at the two extremes.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::fleet::Fleet;
use crate::{error::Error, output::Table, report::Source};

const COLUMNS: [&str; 5] = ["energy_revenue", "reserve_revenue", "make_whole", "cost", "profit"];
const MOST_UNITS: usize = 6;

pub fn data(source: &Source) -> Result<Value, Error> {
    if !source.has(&["units", "unit_totals"]) {
        return Ok(Value::Null);
    }
    let (units, totals) = (Table::read(&source.path("units"))?, Table::read(&source.path("unit_totals"))?);
    sums(&units, &totals).map_err(Error::reading(&source.path("unit_totals")))
}

fn sums(units: &Table, totals: &Table) -> Result<Value, Error> {
    let fleet = Fleet::of(units)?;
    let (positions, mut by_fuel) =
        (fleet.names.positions(totals, "unit")?, BTreeMap::<&str, [f64; COLUMNS.len()]>::new());
    for (place, column) in COLUMNS.into_iter().enumerate() {
        for (&unit, amount) in positions.iter().zip(totals.float_column(column)?) {
            by_fuel.entry(fleet.fuels[unit]).or_default()[place] += amount;
        }
    }
    let largest = |column| {
        let mut amounts =
            Vec::from_iter(positions.iter().zip(totals.float_column(column)?).filter(|own| *own.1 >= 0.5));
        amounts.sort_by(|a, b| b.1.total_cmp(a.1));
        let named = amounts.into_iter().take(MOST_UNITS).map(|(&unit, amount)| json!([fleet.names.list[unit], amount]));
        Ok::<_, Error>(Value::from_iter(named))
    };
    let fuels = by_fuel.into_iter().map(|(fuel, sums)| json!({"fuel": fuel, "sums": sums}));
    Ok(json!({"fuels": Value::from_iter(fuels), "profit": largest("profit")?, "make_whole": largest("make_whole")?}))
}
