//! The level and the water value of the largest stores, over time.

use serde_json::{Value, json};

use crate::{
    error::Error,
    model::Clock,
    output::Table,
    report::{Source, series::Steps, source::Names},
};

const MOST_STORES: usize = 6;
/// Every store has two series, so each is shorter than a chart's may be.
const MOST_STEPS: usize = 9_000;

pub fn data(source: &Source, clock: &Clock) -> Result<Value, Error> {
    // A folder of release 0.1.0 has no such table.
    if !source.path("storage_hours").exists() || !source.has(&["units"]) {
        return Ok(Value::Null);
    }
    let units = Table::read(&source.path("units"))?;
    let columns = units.text_column("unit").and_then(|names| Ok((names, units.optional_float_column("storage_mwh")?)));
    let (names, capacities_mwh) = columns.map_err(Error::reading(&source.path("units")))?;
    let mut stores = Vec::from_iter(names.into_iter().zip(capacities_mwh).filter_map(|(name, mwh)| Some((name, mwh?))));
    stores.sort_by(|a, b| b.1.total_cmp(&a.1));
    let (count, steps) = (stores.len(), Steps::at_most(MOST_STEPS, clock.hours));
    let shown = Names::new(stores.iter().take(MOST_STORES).map(|store| store.0).collect());
    let mut sums = vec![[steps.zeros(), steps.zeros()]; shown.list.len()];
    source.scan_hours("storage_hours", &["unit", "stored_mwh", "water_value"], clock.hours, |rows, hours| {
        let values = [rows.float_column("stored_mwh")?, rows.float_column("water_value")?];
        for (row, name) in rows.text_column("unit")?.into_iter().enumerate() {
            let Some(store) = shown.position(name) else { continue };
            sums[store].iter_mut().zip(values).for_each(|(sums, values)| sums[steps.of(hours[row])] += values[row]);
        }
        Ok(())
    })?;
    let records = shown.list.iter().zip(&sums).map(|(name, [stored_mwh, water_value])| {
        json!({"unit": name, "stored_mwh": steps.means(stored_mwh), "water_value": steps.means(water_value)})
    });
    Ok(if count == 0 {
        Value::Null
    } else {
        json!({"count": count, "step_h": steps.step_h, "units": Value::from_iter(records)})
    })
}
