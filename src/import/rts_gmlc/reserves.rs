//! The rows of `reserves.csv`.

use crate::import::draft::{Draft, Row};
use crate::import::source::{Source, SourceRow};
use crate::input::columns::{RESERVE_PRODUCTS, RESERVE_PROVIDERS, UNITS};

/// Whether a cell such as `(Gas CT,Coal)` lists `name`. A blank one allows all.
fn lists(product: SourceRow, column: &str, name: &str) -> bool {
    let names = product.text(column).trim_matches(['(', ')']);
    names.is_empty() || names.split(',').any(|own| own.trim() == name)
}

fn lists_kind(product: SourceRow, unit: SourceRow) -> bool {
    lists(product, "Eligible Device SubCategories", unit.text("Category"))
}

/// Whether a spinning reserve lists the unit's kind.
pub fn may_spin(reserves: &Source, unit: SourceRow) -> bool {
    let mut spinning =
        reserves.rows().filter(|product| product.text("Reserve Product").starts_with("Spin_Up")).peekable();
    spinning.peek().is_none() || spinning.any(|product| lists_kind(product, unit))
}

/// A unit of an eligible kind and region holds up to what it can ramp within the product's time frame.
pub fn add_products(draft: &mut Draft, [reserves, units, buses]: [&Source; 3]) {
    let imported: Vec<String> = draft.subjects(&UNITS).map(String::from).collect();
    for product in reserves.rows() {
        let row = || Row::of("product", product.text("Reserve Product"));
        draft.add(&RESERVE_PRODUCTS, row().text("direction", product.text("Direction").to_lowercase()));
        for unit in units.rows().filter(|unit| imported.iter().any(|name| name == unit.text("GEN UID"))) {
            let bus = buses.rows().find(|bus| bus.text("Bus ID") == unit.text("Bus ID"));
            if lists_kind(product, unit) && bus.is_some_and(|bus| lists(product, "Eligible Regions", bus.text("Area")))
            {
                let most_mw = unit.need("Ramp Rate MW/Min") * product.need("Timeframe (sec)") / 60.0;
                draft.add(&RESERVE_PROVIDERS, row().text("provider", unit.text("GEN UID")).number("max_mw", most_mw));
            }
        }
    }
}
