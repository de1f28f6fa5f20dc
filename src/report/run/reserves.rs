//! What each reserve requirement asked for, missed and cost.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::{Value, json};

use crate::{error::Error, model::Clock, report::Source};

#[derive(Default, Serialize)]
struct Sums {
    required_mwh: f64,
    short_mwh: f64,
    /// Price times what is required.
    worth: f64,
}

pub fn data(source: &Source, clock: &Clock) -> Result<Value, Error> {
    // A folder of release 0.1.0 has neither this table nor the column `product`.
    if !source.path("unit_reserves").exists() || !source.has(&["reserve_hours"]) {
        return Ok(Value::Null);
    }
    let mut by_name = BTreeMap::<String, Sums>::new();
    let columns = ["region", "product", "required_mw", "short_mw", "price"];
    source.scan_hours("reserve_hours", &columns, clock.hours, |rows, _| {
        let (required_mw, short_mw) = (rows.float_column(columns[2])?, rows.float_column(columns[3])?);
        let (names, price) = (rows.text_column(columns[0])?, rows.float_column(columns[4])?);
        for (row, (region, product)) in names.into_iter().zip(rows.optional_text_column(columns[1])?).enumerate() {
            let sums = by_name.entry(product.map_or_else(|| format!("Spinning, {region}"), String::from)).or_default();
            sums.required_mwh += required_mw[row];
            sums.short_mwh += short_mw[row];
            sums.worth += price[row] * required_mw[row];
        }
        Ok(())
    })?;
    Ok(by_name.into_iter().map(|(name, sums)| json!({"name": name, "sums": sums})).collect())
}
