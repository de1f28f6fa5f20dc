//! Reserve: its products, who may hold them, and what is required.

use std::collections::BTreeMap;

use super::areas::Places;
use super::named_rows;
use super::series::Cut;
use crate::input::names::Names;
use crate::input::problems::shown;
use crate::input::records::Records;
use crate::model::{Area, Direction, Order, ProductTerms, ReserveProduct, Unit};

/// What a column of the `reserve` table is for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Requirement {
    Spinning(Area),
    Product(usize),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Provider {
    System,
    Region(Area),
    Fuel(usize),
    Unit(usize),
}

/// Spinning reserve by area, then the products by name.
pub fn reserves(
    required: Option<Cut>,
    [products, providers]: [&Records; 2],
    (units, unit_names): (&[Unit], &Names),
    places: &Places,
    usual_penalty: f64,
) -> (Vec<ReserveProduct>, Order) {
    let (rows, mut names) = named_rows(products, "product");
    names.complete = products.complete;
    let requirements = required.as_ref().map_or(Vec::new(), |cut| cut.requirements(places, &names));
    let mut most_mw = most_mw(providers, &names, (units, unit_names), places);
    for (product, (name, row)) in rows.iter().enumerate() {
        let is_required = requirements.iter().any(|own| own.0 == Requirement::Product(product));
        if places.area(name).is_some() {
            row.error("product", "that name heads spinning reserve in the reserve table; choose another");
        } else if !is_required && required.as_ref().is_none_or(|cut| !cut.table.log.has_errors()) {
            row.error(
                "product",
                format_args!("nothing says how much is required; give the reserve table a column {}", shown(name)),
            );
        } else if most_mw[product].iter().all(|&mw| mw == 0.0) && !providers.log.has_errors() {
            row.warn_by_name("no unit may hold {}, so all of it is short; list some in reserve_providers");
        }
        if row.flag("offline") && row.text("direction") == Some("down") {
            row.error("offline", "a unit that is off cannot turn down; only an upward product can be offline");
        }
    }
    let reserve = |(requirement, mw): (Requirement, Option<_>)| match requirement {
        Requirement::Spinning(area) => Some(ReserveProduct { area, mw: mw?, penalty: usual_penalty, terms: None }),
        Requirement::Product(product) => {
            let (name, row) = &rows[product];
            let terms = Some(ProductTerms {
                name: name.clone(),
                direction: if row.text("direction") == Some("down") { Direction::Down } else { Direction::Up },
                is_offline: row.flag("offline"),
                hold_h: row.number("hold_h")?,
                most_mw: std::mem::take(&mut most_mw[product]),
            });
            Some(ReserveProduct {
                area: Area::System,
                mw: mw?,
                penalty: row.number("penalty").unwrap_or(usual_penalty),
                terms,
            })
        }
    };
    let mut reserves = requirements.into_iter().filter_map(reserve).collect();
    let order = Order::sort(&mut reserves, |own: &ReserveProduct| {
        (own.terms.as_ref().map(|terms| terms.name.clone()), own.area)
    });
    (reserves, order)
}

/// By product, then unit.
fn most_mw(
    records: &Records,
    products: &Names,
    (units, unit_names): (&[Unit], &Names),
    places: &Places,
) -> Vec<Vec<f64>> {
    let fuels = Names::of_labels("fuel", units.iter().map(|unit| &*unit.fuel).filter(|fuel| !fuel.is_empty()));
    let mut caps = BTreeMap::new();
    for row in records.iter() {
        let (Some(product), Some(name)) = (row.reference("product", products), row.text("provider")) else { continue };
        let named = |find: fn(&Names, &str) -> Option<usize>| {
            find(unit_names, name).map(Provider::Unit).or_else(|| find(&fuels, name).map(Provider::Fuel))
        };
        let of_area = |area| if area == Area::System { Provider::System } else { Provider::Region(area) };
        let exact = (name == "system").then_some(Provider::System).or_else(|| named(Names::find_exact));
        match exact.or_else(|| named(Names::find)).or_else(|| places.area(name).map(of_area)) {
            Some(provider) => {
                let cap = (row.number("max_mw").unwrap_or(f64::INFINITY), row.number);
                if let Some((_, earlier)) = caps.insert((provider, product), cap) {
                    row.error("provider", format_args!("this provider is a duplicate of row {earlier}; remove one"));
                }
            }
            None if unit_names.complete && places.regions.complete => {
                let all = unit_names.list().iter().chain(fuels.list()).chain(places.regions.list());
                row.error("provider", Names::of("unit, fuel or region", all).unknown(name));
            }
            None => {}
        }
    }
    let cap_mw = |product: usize, (index, unit): (usize, &Unit)| {
        let region = places.buses.get(unit.bus.0).map(|bus| Provider::Region(Area::Region(bus.region)));
        let providers =
            [Some(Provider::Unit(index)), fuels.find(&unit.fuel).map(Provider::Fuel), region, Some(Provider::System)];
        providers.into_iter().flatten().find_map(|provider| caps.get(&(provider, product))).map_or(0.0, |cap| cap.0)
    };
    (0..products.list().len())
        .map(|product| units.iter().enumerate().map(|unit| cap_mw(product, unit)).collect())
        .collect()
}
