//! Storage units and stores.

use super::Importer;
use super::network::Asset;
use crate::import::draft::{Row, highest, lowest};
use crate::input::columns::{DISPATCH, ENERGY_BUDGETS, MAX_OUTPUT, UNITS};

/// A component's names for its level, that at the start, the flag that ties the two ends, and levels that are fixed.
struct Names {
    level: &'static str,
    initial: &'static str,
    cyclic: &'static str,
    set: &'static str,
}

const STORAGE_UNIT: Names = Names {
    level: "state_of_charge",
    initial: "state_of_charge_initial",
    cyclic: "cyclic_state_of_charge",
    set: "state_of_charge_set",
};
const STORE: Names = Names { level: "e", initial: "e_initial", cyclic: "e_cyclic", set: "e_set" };

/// Storage as a scenario has it. Series are by hour.
struct Storage {
    max_mw: Vec<f64>,
    charge_max_mw: f64,
    efficiency: f64,
    per_mwh: Vec<f64>,
    solved_mw: Option<Vec<f64>>,
    capacity_mwh: f64,
    initial_mwh: f64,
    /// The least that it may end with.
    final_mwh: f64,
}

impl Importer<'_> {
    /// Energy is counted as it would come out, which moves the loss of dispatch to the time of charging.
    pub(super) fn add_storage_unit(&mut self, unit: Asset) {
        let nominal_mw = self.size(unit, "p_nom");
        let [least, storing, dispatching] =
            [("p_min_pu", -1.0), ("efficiency_store", 1.0), ("efficiency_dispatch", 1.0)]
                .map(|(attribute, default)| unit.steady(attribute, default, &mut self.draft));
        let zero = ["standing_loss", "spill_cost", "marginal_cost_storage", "marginal_cost_quadratic"]
            .map(|attribute| (attribute, Some(0.0)));
        let unset = ["p_set", "p_dispatch_set", "p_store_set"].map(|attribute| (attribute, None));
        unit.leave_out(&[&zero[..], &unset, &[("sign", Some(1.0))]].concat(), &mut self.draft);
        let per_mwh = unit.hourly("marginal_cost", 0.0);
        let (efficiency, can_charge) = (storing * dispatching, least < 0.0 && storing > 0.0);
        if can_charge && efficiency > 1.0 {
            unit.warn("efficiency_store times efficiency_dispatch is over 1, and is taken as 1", &mut self.draft);
        }
        if least < 0.0 && (lowest(&per_mwh) < 0.0 || efficiency < 1.0 && self.may_waste_power(unit)) {
            let what = "PyPSA may charge and discharge at once to waste power (efficiency_store, efficiency_dispatch); a scenario cannot";
            unit.warn(what, &mut self.draft);
        }
        let capacity =
            unit.number("max_hours").unwrap_or(self.network.snapshots.rescaled("max_hours", 1.0)) * nominal_mw;
        let (initial, last) = self.levels(unit, &STORAGE_UNIT, capacity / 2.0);
        let storage = Storage {
            max_mw: unit.hourly("p_max_pu", 1.0).iter().map(|share| share * nominal_mw).collect(),
            charge_max_mw: if can_charge { -least * nominal_mw } else { 0.0 },
            efficiency: if can_charge { efficiency.min(1.0) } else { 1.0 },
            per_mwh,
            solved_mw: unit.solved("p", 0.0),
            capacity_mwh: capacity * dispatching,
            initial_mwh: initial * dispatching,
            final_mwh: last.unwrap_or(0.0) * dispatching,
        };
        let inflow_mwh = unit.hourly("inflow", 0.0).iter().sum::<f64>() * dispatching;
        if !can_charge && inflow_mwh > 0.0 {
            return self.add_as_hydro(unit, storage, inflow_mwh);
        }
        unit.leave_out(&[("inflow", Some(0.0))], &mut self.draft);
        self.add_storage(unit, &STORAGE_UNIT, storage);
    }

    /// A store has no limit on power, so it may fill or empty in an hour. Its energy is counted above `e_min_pu`; what
    /// it takes to reach that floor, and to stay on it, is demand at its bus.
    pub(super) fn add_store(&mut self, store: Asset) {
        let nominal_mwh = self.size(store, "e_nom");
        let zero = ["standing_loss", "marginal_cost", "marginal_cost_storage", "marginal_cost_quadratic"]
            .map(|attribute| (attribute, Some(0.0)));
        store.leave_out(&[&zero[..], &[("p_set", None), ("sign", Some(1.0))]].concat(), &mut self.draft);
        let floor: Vec<f64> = store.values_or("e_min_pu", 0.0).iter().map(|share| share * nominal_mwh).collect();
        let room: Vec<f64> = store
            .values_or("e_max_pu", 1.0)
            .iter()
            .zip(&floor)
            .map(|(share, floor)| share * nominal_mwh - floor)
            .collect();
        let (capacity, last_floor) = (highest(&room), floor[floor.len() - 1]);
        if capacity - lowest(&room) > 1e-9 * capacity {
            store.warn("the room between series of e_min_pu and e_max_pu is taken at its widest", &mut self.draft);
        }
        let (initial, last) = self.levels(store, &STORE, last_floor + capacity / 2.0);
        let above_floor = (initial - floor[0]).min(capacity).max(0.0);
        let (snapshots, mut floor_before) = (&self.network.snapshots, initial - above_floor);
        let drawn = |(&floor, &hours): (&f64, &f64)| (floor - std::mem::replace(&mut floor_before, floor)) / hours;
        let drawn_mw: Vec<f64> = floor.iter().zip(&snapshots.lengths_h).map(drawn).collect();
        let hourly_drawn_mw = snapshots.by_hour(drawn_mw.clone());
        if drawn_mw.iter().any(|mw| mw.abs() > 1e-9) {
            self.draft.note_for(
                store.row.name(),
                "what holds a store between e_min_pu and e_max_pu is part of its bus's demand",
            );
            self.add_load(store, drawn_mw);
        }
        let storage = Storage {
            max_mw: vec![capacity],
            charge_max_mw: capacity,
            efficiency: 1.0,
            per_mwh: vec![0.0],
            solved_mw: store
                .solved("p", 0.0)
                .map(|mw| mw.iter().zip(hourly_drawn_mw).map(|(mw, drawn)| mw + drawn).collect()),
            capacity_mwh: capacity,
            initial_mwh: above_floor,
            final_mwh: last.map_or(0.0, |level| level - last_floor),
        };
        self.add_storage(store, &STORE, storage);
    }

    /// Whether getting rid of power at the asset's bus may pay. A solution shows it; without one it is foreseen.
    fn may_waste_power(&self, asset: Asset) -> bool {
        let prices = self.network.series("buses", "marginal_price", asset.row.text("bus"));
        let [stored, dispatched] = ["p_store", "p_dispatch"].map(|attribute| asset.values_or(attribute, 0.0));
        stored.iter().zip(dispatched).any(|(stored, dispatched)| stored.min(dispatched) > 1e-6)
            || prices.map_or(self.has_unwanted_power, |prices| prices.iter().flatten().any(|&price| price < -1e-6))
    }

    /// In PyPSA's terms, the level at the start, and any that it must end with.
    fn levels(&mut self, asset: Asset, names: &Names, half_full: f64) -> (f64, Option<f64>) {
        asset.leave_out(&[(names.set, None)], &mut self.draft);
        let given = asset.number(names.initial).unwrap_or(0.0);
        if !asset.row.flag(names.cyclic, false) {
            if self.co2_t_per_mwh(asset) != 0.0 {
                asset.warn("left out: the co2_emissions of energy that storage gives up", &mut self.draft);
            }
            return (given, None);
        }
        let solved = asset.values_or(names.level, 0.0).pop().filter(|_| self.network.is_optimised);
        if solved.is_some() {
            let note = "cyclic storage starts and ends at the level that the last solve chose";
            self.draft.note_for(asset.row.name(), note);
        } else {
            let advice = "export the network solved to start where PyPSA does";
            asset.warn(&format!("with {}, storage starts half full; {advice}", names.cyclic), &mut self.draft);
        }
        if self.may_waste_power(asset) {
            asset.warn(&format!("with {}, storage may still end fuller than it began", names.cyclic), &mut self.draft);
        }
        let level = solved.unwrap_or(half_full);
        (level, Some(level))
    }

    fn add_storage(&mut self, asset: Asset, names: &Names, storage: Storage) {
        let Storage { capacity_mwh, initial_mwh, final_mwh, .. } = storage;
        if (initial_mwh - final_mwh).abs() > 1e-9 * capacity_mwh {
            let what =
                format!("storage ends no emptier than it began, whatever its {} and any e_min_pu", names.initial);
            asset.warn(&what, &mut self.draft);
        }
        let row = self.stored_energy_unit(asset, "storage", &storage);
        let row = row.number("charge_max_mw", storage.charge_max_mw).number("efficiency", storage.efficiency);
        let row = row.number("storage_mwh", capacity_mwh);
        self.draft.add(&UNITS, row.nonzero("storage_initial_mwh", initial_mwh.min(capacity_mwh).max(0.0)));
    }

    fn add_as_hydro(&mut self, asset: Asset, storage: Storage, inflow_mwh: f64) {
        asset.warn("inflow becomes one energy budget, without its timing or max_hours", &mut self.draft);
        let row = self.stored_energy_unit(asset, "hydro", &storage);
        let budget = Row::of("unit", row.subject()).span(&self.draft.clock, 0, self.draft.clock.hours as i64);
        let mwh = storage.initial_mwh - storage.final_mwh + inflow_mwh;
        self.draft.add(&ENERGY_BUDGETS, budget.number("max_mwh", mwh.max(0.0)));
        self.draft.add(&UNITS, row);
    }

    /// The cells and series that storage has as either kind of unit.
    fn stored_energy_unit(&mut self, asset: Asset, kind: &str, storage: &Storage) -> Row {
        self.couples_hours = true;
        self.dearest_per_mwh = self.dearest_per_mwh.max(highest(&storage.per_mwh));
        let row = self.unit(asset, asset.row.name()).text("kind", kind).number("max_mw", highest(&storage.max_mw));
        if let Some(solved_mw) = &storage.solved_mw {
            self.draft.add_series(&DISPATCH, row.subject(), solved_mw.clone());
        }
        self.draft.add_if_varying(&MAX_OUTPUT, row.subject(), storage.max_mw.clone());
        self.draft.with_steady_cost(row, "marginal_cost", &storage.per_mwh)
    }
}
