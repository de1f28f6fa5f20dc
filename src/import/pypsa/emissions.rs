//! CO2 of generators, and caps on it.

use super::Importer;
use super::network::Asset;
use crate::import::draft::Row;
use crate::input::columns::{EMISSION_LIMITS, EMISSION_RATES};

const KG_PER_TONNE: f64 = 1000.0;

impl Importer<'_> {
    pub(super) fn co2_t_per_mwh(&self, asset: Asset) -> f64 {
        self.co2_t_per_mwh.get(asset.row.text("carrier")).copied().unwrap_or(0.0)
    }

    pub(super) fn add_emissions(&mut self, generator: Asset, name: &str, sign: f64, least_mw: f64) {
        let tonnes = self.co2_t_per_mwh(generator);
        if tonnes == 0.0 {
            return;
        }
        let kg_per_mwh = KG_PER_TONNE * tonnes / generator.steady("efficiency", 1.0, &mut self.draft) / sign;
        if kg_per_mwh < 0.0 || least_mw < 0.0 {
            generator.warn("left out: co2_emissions that are negative, or of negative output", &mut self.draft);
        }
        if kg_per_mwh >= 0.0 {
            self.emits_co2 = true;
            self.draft
                .add(&EMISSION_RATES, Row::of("unit", name).text("pollutant", "CO2").number("kg_per_mwh", kg_per_mwh));
        }
    }

    pub(super) fn add_constraint(&mut self, constraint: Asset) {
        let (row, limit_kg) = (constraint.row, KG_PER_TONNE * constraint.number("constant").unwrap_or(0.0));
        let kind = (row.text("type"), row.text("carrier_attribute"), row.text("sense"));
        let caps_co2 = matches!(kind, ("" | "primary_energy", "" | "co2_emissions", "<="));
        if !caps_co2 || limit_kg < 0.0 || !std::mem::take(&mut self.emits_co2) {
            let what =
                "left out: any type, carrier_attribute, sense or constant but one <= cap on the CO2 of generators";
            return constraint.warn(what, &mut self.draft);
        }
        self.couples_hours = true;
        let limit = Row::of("region", "system").text("pollutant", "CO2");
        self.draft.add(&EMISSION_LIMITS, limit.text("period", "total").number("limit_kg", limit_kg));
    }
}
