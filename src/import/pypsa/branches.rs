//! Lines, transformers and links.

use std::collections::HashMap;

use super::network::Asset;
use super::{Importer, bus_name};
use crate::import::draft::Row;
use crate::import::source::{Source, SourceRow};
use crate::input::LEAST_REACTANCE_PU;
use crate::input::columns::LINES;
use crate::input::limits::MAGNITUDE;
use crate::model::BASE_MVA;

/// Ohms for each km of the transmission lines among PyPSA's standard types, which an export leaves out.
const STANDARD_OHM_PER_KM: [(&str, f64); 10] = [
    ("Al/St 240/40 2-bundle 220.0", 0.301),
    ("Al/St 240/40 3-bundle 300.0", 0.265),
    ("Al/St 240/40 4-bundle 380.0", 0.246),
    ("Al/St 490/64 4-bundle 380.0", 0.16),
    ("Al/St 560/50 4-bundle 750.0", 0.276),
    ("HTLS 4-bundle 380.0", 0.26),
    ("490-AL1/64-ST1A 220.0", 0.285),
    ("490-AL1/64-ST1A 380.0", 0.253),
    ("679-AL1/86-ST1A 220.0", 0.275),
    ("679-AL1/86-ST1A 380.0", 0.25),
];

/// PyPSA's own figure, on its base of 1 MVA, for a type whose data is not at hand.
fn computed_reactance(row: SourceRow) -> f64 {
    row.number("x_pu_eff").unwrap_or_else(|| {
        row.error(
            "type",
            "the export has no reactance for this type; call n.calculate_dependent_values() before exporting",
        );
        1.0
    })
}

impl Importer<'_> {
    fn branch(&mut self, branch: Asset) -> Option<Row> {
        let [from, to] = ["bus0", "bus1"].map(|column| bus_name(branch.row.text(column)));
        if from == to {
            self.draft.note_for(branch.row.name(), "left out, as both ends are on one bus");
            return None;
        }
        Some(Row::of("line", self.unique_name(branch, true)).text("from_bus", from).text("to_bus", to))
    }

    fn add_ac(&mut self, branch: Asset, reactance_on_1_mva: f64, shift_deg: f64) {
        let Some(row) = self.branch(branch) else { return };
        let limit_mw =
            branch.capacity("s_nom", &mut self.draft) * branch.steady("s_max_pu", &mut self.draft).unwrap_or(1.0);
        let mut reactance_pu = reactance_on_1_mva * BASE_MVA;
        if reactance_pu.abs() < LEAST_REACTANCE_PU {
            reactance_pu = LEAST_REACTANCE_PU;
            self.draft.note_for(branch.row.name(), "branches without reactance are closed switches");
        }
        let row =
            row.number("reactance_pu", reactance_pu).number("limit_mw", Some(limit_mw).filter(|&mw| mw < MAGNITUDE));
        self.draft.add(&LINES, row.nonzero("shift_deg", shift_deg));
    }

    pub(super) fn add_line(&mut self, line: Asset, buses: &HashMap<&str, SourceRow>, own_types: &Source) {
        let (row, bus) = (line.row, buses.get(line.row.text("bus0")));
        let kv = bus.map_or(1.0, |bus| bus.or("v_nom", 1.0));
        let own = own_types.rows().find(|kind| kind.name() == row.text("type")).map(|kind| kind.need("x_per_length"));
        let ohm_per_km = own.or(STANDARD_OHM_PER_KM.iter().find(|kind| kind.0 == row.text("type")).map(|kind| kind.1));
        let reactance = match (row.text("type"), ohm_per_km, row.or("x", 0.0)) {
            // On a DC grid, flows divide by resistance.
            _ if bus.is_some_and(|bus| bus.text("carrier") == "DC") => row.or("r", 0.0) / (kv * kv),
            ("", _, ohm) => ohm / (kv * kv),
            (_, Some(ohm_per_km), _) => ohm_per_km * row.or("length", 0.0) / row.or("num_parallel", 1.0) / (kv * kv),
            _ => computed_reactance(row),
        };
        if reactance.is_infinite() {
            return self.draft.note_for(row.name(), "left out: lines with no circuit");
        }
        self.add_ac(line, reactance, 0.0);
    }

    pub(super) fn add_transformer(&mut self, transformer: Asset) {
        let row = transformer.row;
        let reactance = match row.text("type") {
            "" => row.or("x", 0.0) / row.or("s_nom", 0.0) * row.or("tap_ratio", 1.0),
            _ => computed_reactance(row),
        };
        if !reactance.is_finite() {
            return row.error("s_nom", "a transformer needs s_nom above 0, as the base of its reactance");
        }
        let shift_deg = transformer.steady("phase_shift", &mut self.draft).unwrap_or(0.0);
        self.add_ac(transformer, reactance, shift_deg);
    }

    pub(super) fn add_link(&mut self, link: Asset) {
        let Some(row) = self.branch(link) else { return };
        let nominal_mw = link.capacity("p_nom", &mut self.draft).min(MAGNITUDE);
        let most_mw = nominal_mw * link.steady("p_max_pu", &mut self.draft).unwrap_or(1.0);
        let least_mw = nominal_mw * link.steady("p_min_pu", &mut self.draft).unwrap_or(0.0);
        if least_mw > 0.0 || most_mw < 0.0 {
            self.draft.note_for(link.row.name(), "left out: the least flow of links");
        }
        link.leave_out("efficiency", 1.0, &mut self.draft);
        link.leave_out("marginal_cost", 0.0, &mut self.draft);
        let row = row
            .text("kind", "link")
            .number("limit_mw", most_mw.max(0.0))
            .number("reverse_limit_mw", (-least_mw).max(0.0));
        self.draft.add(&LINES, row);
    }
}
