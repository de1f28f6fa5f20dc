//! Transformers. Each winding is an ideal ratio and shift between its bus and the leakage reactance, which is
//! therefore multiplied by the ratios, as MATPOWER does.

use super::records::{Reader, Record};
use super::{Importer, identifier};
use crate::import::draft::Row;
use crate::import::power_flow::Branch;
use crate::input::columns::BUSES;

/// STAT of a three-winding transformer with only its first, second or third winding out.
const WINDING_OUT: [u8; 3] = [4, 2, 3];
/// COD of a shifter that holds a flow, in its symmetric and asymmetric forms.
const HOLDS_FLOW: [f64; 2] = [3.0, 5.0];

#[derive(Clone, Copy)]
struct Winding {
    ratio: f64,
    shift_deg: f64,
    ratings_mw: [f64; 3],
}

impl Importer<'_> {
    pub(super) fn add_transformer(&mut self, first: &Record, reader: &mut Reader) -> Option<()> {
        let count = if first.or(3, 0.0) == 0.0 { 2 } else { 3 };
        let impedances = reader.line_of("transformer")?;
        let lines: Vec<Record> = (0..count).map(|_| reader.line_of("transformer")).collect::<Option<_>>()?;
        let buses: Vec<String> = (1..=count).map(|field| first.bus(field).to_string()).collect();
        let name = format!("{}_{}", buses.join("_"), identifier(first, 4));
        let status = first.code(12, 1, 4);
        if count == 2 && status > 1 {
            self.grid
                .draft
                .warn_for(&name, "a STAT over 1 is for three windings; these transformers are taken as in service");
        }
        if status != 0 {
            self.warn_of_controls(&name, &lines);
        }
        let windings: Vec<Winding> =
            lines.iter().zip(1..).map(|(line, field)| self.winding(first, line, field)).collect();
        if let [from, to] = &windings[..] {
            let reactance_pu = self.reactance_pu(first, &impedances, 1) * from.ratio * to.ratio;
            let branch = |name, ends| Branch {
                name,
                ends,
                reactance_pu,
                shift_deg: from.shift_deg,
                ratings_mw: from.ratings_mw,
            };
            return self.join(first, 4, status != 0, branch).map(drop);
        }
        // The reactances between windings 1-2, 2-3 and 3-1, as a star about a bus of its own.
        let between = [1, 4, 7].map(|field| self.reactance_pu(first, &impedances, field));
        let (star, mut joined) = (self.line_name(name), Vec::new());
        for (index, winding) in windings.iter().enumerate() {
            let (name, is_on) = (format!("{star}_w{}", index + 1), status != 0 && status != WINDING_OUT[index]);
            let Some([bus]) = self.grid.in_service(first.line, &name, is_on, [first.bus(index + 1)]) else { continue };
            let leg_pu = (between[index] + between[(index + 2) % 3] - between[(index + 1) % 3]) / 2.0;
            let (ends, Winding { ratio, shift_deg, ratings_mw }) = ([bus.to_string(), star.clone()], *winding);
            self.grid.add_branch(Branch { name, ends, reactance_pu: leg_pu * ratio, shift_deg, ratings_mw });
            joined.push(bus);
        }
        let area = self.areas.get(joined.first()?)?;
        self.grid.draft.add(&BUSES, Row::of("bus", star).text("region", format!("area{area}")));
        self.snapshot.joined.extend(joined.windows(2).map(|pair| [pair[0], pair[1]]));
        Some(())
    }

    fn warn_of_controls(&mut self, name: &str, lines: &[Record]) {
        let (control, table) = match self.version {
            ..=33 => (7, 14),
            34 => (16, 23),
            _ => (16, 24),
        };
        if lines.iter().any(|line| HOLDS_FLOW.contains(&line.or(control, 0.0))) {
            self.grid
                .draft
                .warn_for(name, "phase shifters that control a flow (COD 3 or 5) stay at their present angle");
        }
        if lines.iter().any(|line| line.or(table, 0.0) != 0.0) {
            self.grid.draft.warn_for(name, "left out: the impedance correction tables (TAB) of transformers");
        }
    }

    /// By CW, WINDV is in p.u. of the bus's voltage, in kV, or in p.u. of the winding's own NOMV.
    fn winding(&self, first: &Record, line: &Record, bus_field: usize) -> Winding {
        let bus_kv = self.base_kv.get(&(first.bus(bus_field) as u64)).copied().unwrap_or(1.0);
        let ratio = match (first.code(5, 1, 3), line.or(2, 0.0)) {
            (2, _) => line.or(1, bus_kv) / bus_kv,
            (3, nominal_kv) if nominal_kv != 0.0 => line.or(1, 1.0) * nominal_kv / bus_kv,
            _ => line.or(1, 1.0),
        };
        if !(ratio > 0.0 && ratio.is_finite()) {
            line.error(1, "the ratio must be above 0; with CW 2 or 3, the winding's bus needs its BASKV");
        }
        Winding { ratio, shift_deg: line.or(3, 0.0), ratings_mw: line.ratings_mw(4) }
    }

    /// On the case's base. By CZ, R and X are on that base, on the windings' own, or the load loss in W and |Z|.
    fn reactance_pu(&self, first: &Record, impedances: &Record, field: usize) -> f64 {
        let (given, own_mva) = (impedances.need(field + 1), impedances.or(field + 2, self.grid.base_mva));
        let on_own_base = match first.code(6, 1, 3) {
            2 => given,
            3 => (given.powi(2) - (impedances.or(field, 0.0) / 1e6 / own_mva).powi(2)).sqrt().copysign(given),
            _ => return given,
        };
        if own_mva <= 0.0 || on_own_base.is_nan() {
            impedances.error(field + 1, "the MVA base must be above 0, and the load loss within the impedance");
        }
        on_own_base * self.grid.base_mva / own_mva
    }
}
