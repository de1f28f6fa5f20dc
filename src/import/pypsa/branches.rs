//! Lines, transformers and links.

use std::collections::HashMap;

use super::line_types::STANDARD_LINES;
use super::network::{Asset, FOLLOWED};
use super::{Importer, bus_name};
use crate::import::draft::{Row, highest, lowest, varies};
use crate::import::source::{Source, SourceRow};
use crate::input::LEAST_REACTANCE_PU;
use crate::input::columns::{FLOWS, LINE_LIMITS, LINES};
use crate::input::limits::{MAGNITUDE, MOST_LOSS};
use crate::model::BASE_MVA;

type Buses<'a> = HashMap<&'a str, SourceRow<'a>>;

/// The most buses of one link that are looked for.
const PORTS: usize = 9;

impl Importer<'_> {
    fn branch(&mut self, branch: Asset) -> Option<Row> {
        let [from, to] = ["bus0", "bus1"].map(|column| bus_name(branch.row.text(column)));
        if from == to {
            branch.warn("left out, as bus0 and bus1 are the same", &mut self.draft);
            return None;
        }
        let name = self.unique_name(branch, branch.row.name(), true);
        if let Some(mw) = branch.solved("p0", 0.0) {
            self.draft.add_series(&FLOWS, &name, mw);
        }
        Some(Row::of("line", name).text("from_bus", from).text("to_bus", to))
    }

    /// Flows divide by reactance, `x`, among buses of carrier AC, and by resistance, `r`, among all others.
    fn impedance_attribute(&mut self, branch: Asset, buses: &Buses) -> &'static str {
        let is_ac = |end| buses.get(branch.row.text(end)).is_none_or(|bus| matches!(bus.text("carrier"), "" | "AC"));
        if is_ac("bus0") != is_ac("bus1") {
            branch.warn("only one end has the carrier AC, so that of bus0 decides between x and r", &mut self.draft);
        }
        if is_ac("bus0") { "x" } else { "r" }
    }

    fn add_ac(&mut self, branch: Asset, attribute: &str, impedance_on_1_mva: f64, shift_deg: f64) {
        let Some(row) = self.branch(branch) else { return };
        let mut reactance_pu = impedance_on_1_mva * BASE_MVA;
        if reactance_pu.abs() < LEAST_REACTANCE_PU {
            reactance_pu = LEAST_REACTANCE_PU;
            branch.warn(
                &format!("branches whose {attribute} is 0 are closed switches, which share any loop's flow equally"),
                &mut self.draft,
            );
        }
        let mut most_mw = MAGNITUDE;
        if attribute == "x" && shift_deg == 0.0 && reactance_pu > 0.0 && self.network.version >= FOLLOWED {
            most_mw = most_mw.min(BASE_MVA * branch.row.or("v_ang_max", f64::INFINITY).to_radians() / reactance_pu);
        } else {
            branch.leave_out(&[("v_ang_max", Some(f64::INFINITY))], &mut self.draft);
        }
        let nominal_mw = branch.capacity("s_nom", &mut self.draft);
        let limit = |share: f64| if share == 0.0 { 0.0 } else { most_mw.min(share * nominal_mw) };
        let limits_mw: Vec<f64> = branch.hourly("s_max_pu", 1.0).into_iter().map(limit).collect();
        let limit_mw = Some(highest(&limits_mw)).filter(|&mw| mw < MAGNITUDE || varies(&limits_mw));
        self.draft.add_if_varying(&LINE_LIMITS, row.subject(), limits_mw);
        self.draft.add(
            &LINES,
            row.number("reactance_pu", reactance_pu).number("limit_mw", limit_mw).nonzero("shift_deg", shift_deg),
        );
    }

    pub(super) fn add_line(&mut self, line: Asset, buses: &Buses, own_types: &Source) {
        let attribute = self.impedance_attribute(line, buses);
        let kv = buses.get(line.row.text("bus0")).map_or(1.0, |bus| bus.or("v_nom", 1.0));
        let ohm = if line.row.text("type").is_empty() {
            line.row.or(attribute, 0.0)
        } else {
            self.typed_ohm(line, attribute, own_types)
        };
        if (ohm / (kv * kv)).is_infinite() {
            return line.warn("left out, as num_parallel or v_nom is 0", &mut self.draft);
        }
        self.add_ac(line, attribute, ohm / (kv * kv), 0.0);
    }

    /// An export drops a standard type even if it was edited, but holds what PyPSA last computed from it.
    fn typed_ohm(&mut self, line: Asset, attribute: &str, own_types: &Source) -> f64 {
        let (row, kind) = (line.row, line.row.text("type"));
        let km = row.or("length", 0.0) / row.or("num_parallel", 1.0);
        if let Some(own) = own_types.rows().find(|own| own.name() == kind) {
            return own.or(&format!("{attribute}_per_length"), 0.0) * km;
        }
        let standard = STANDARD_LINES
            .iter()
            .find(|line| line.0 == kind)
            .map(|line| km * if attribute == "x" { line.2 } else { line.1 });
        let computed = row.number(attribute).filter(|_| row.or(&format!("{attribute}_pu_eff"), 0.0) != 0.0);
        if standard
            .zip(computed)
            .is_some_and(|(standard, computed)| (standard - computed).abs() > 1e-6 * computed.abs())
        {
            let what =
                format!("{attribute} is kept as last computed, though the standard type and length now give another");
            line.warn(&what, &mut self.draft);
        }
        computed.or(standard).unwrap_or_else(|| unknown_type(row))
    }

    pub(super) fn add_transformer(&mut self, transformer: Asset, buses: &Buses) {
        let (row, attribute) = (transformer.row, self.impedance_attribute(transformer, buses));
        let impedance = match row.text("type") {
            "" => row.or(attribute, 0.0) / row.or("s_nom", 0.0) * row.or("tap_ratio", 1.0),
            _ => {
                row.number(&format!("{attribute}_pu_eff")).filter(|&pu| pu != 0.0).unwrap_or_else(|| unknown_type(row))
            }
        };
        if !impedance.is_finite() {
            return row.error("s_nom", "a transformer needs s_nom above 0, as the base of its reactance");
        }
        let shift_deg = transformer.steady("phase_shift", 0.0, &mut self.draft);
        if shift_deg != 0.0 && self.network.version < FOLLOWED {
            transformer.warn(
                "phase_shift applies, which the optimisation of older PyPSA versions may ignore",
                &mut self.draft,
            );
        }
        if row.or("phase_shift_min", 0.0) != row.or("phase_shift_max", 0.0) {
            transformer.warn("left out: the choice from phase_shift_min to phase_shift_max", &mut self.draft);
        }
        self.add_ac(transformer, attribute, impedance, shift_deg);
    }

    pub(super) fn add_link(&mut self, link: Asset) {
        let Some(row) = self.branch(link) else { return };
        let nominal_mw = self.size(link, "p_nom");
        let [forward_mw, reverse_mw] =
            [("p_max_pu", 1.0, 1.0), ("p_min_pu", 0.0, -1.0)].map(|(attribute, default, way)| {
                let limits_mw: Vec<f64> =
                    link.hourly(attribute, default).iter().map(|share| way * share * nominal_mw).collect();
                if lowest(&limits_mw) < 0.0 {
                    link.warn(&format!("left out: the least flow that {attribute} sets"), &mut self.draft);
                }
                limits_mw.iter().map(|mw| mw.max(0.0)).collect::<Vec<f64>>()
            });
        let (limit_mw, reverse_limit_mw) = (highest(&forward_mw), highest(&reverse_mw));
        // An hour's limit scales the reverse limit with it.
        let is_in_step = |(forward, reverse): (&f64, &f64)| {
            (forward * reverse_limit_mw - reverse * limit_mw).abs() <= 1e-9 * limit_mw * reverse_limit_mw
        };
        if forward_mw.iter().zip(&reverse_mw).all(is_in_step) && (limit_mw > 0.0 || !varies(&reverse_mw)) {
            self.draft.add_if_varying(&LINE_LIMITS, row.subject(), forward_mw);
        } else {
            link.warn(
                "series of p_max_pu and p_min_pu that are not in proportion are taken at their widest",
                &mut self.draft,
            );
        }
        let [efficiency, cost] = [("efficiency", 1.0), ("marginal_cost", 0.0)].map(|(attribute, harmless)| {
            let value = link.steady(attribute, harmless, &mut self.draft);
            if value < 0.0 || attribute == "efficiency" && !(1.0 - MOST_LOSS..=1.0).contains(&value) {
                link.warn(&format!("left out: {attribute} that is out of a link's range"), &mut self.draft);
                return harmless;
            }
            if value != harmless && reverse_limit_mw > 0.0 {
                link.warn(
                    &format!("{attribute} counts against a flow either way, where in PyPSA a reverse flow gains by it"),
                    &mut self.draft,
                );
            }
            value
        });
        self.dearest_per_mwh = self.dearest_per_mwh.max(cost / efficiency);
        self.leave_out_rest_of_link(link);
        let row = row.text("kind", "link").number("limit_mw", limit_mw).number("reverse_limit_mw", reverse_limit_mw);
        self.draft.add(&LINES, row.nonzero("loss", 1.0 - efficiency).nonzero("cost_linear", cost));
    }

    fn leave_out_rest_of_link(&mut self, link: Asset) {
        let unset = ["p_set", "ramp_limit_up", "ramp_limit_down"].map(|attribute| (attribute, None));
        let zero =
            ["marginal_cost_quadratic", "committable", "maintainable", "delay"].map(|attribute| (attribute, Some(0.0)));
        link.leave_out(&[&unset[..], &zero].concat(), &mut self.draft);
        for port in (2..PORTS).map(|port| format!("bus{port}")).filter(|port| !link.row.text(port).is_empty()) {
            self.draft.warn_for(link.row.name(), &format!("left out: {port} of links"));
        }
    }
}

fn unknown_type(row: SourceRow) -> f64 {
    row.error(
        "type",
        "the export has no impedance for this type; call n.calculate_dependent_values() before exporting",
    );
    1.0
}
