//! Storage units and stores.

use std::collections::BTreeMap;

use super::Importer;
use super::network::Asset;
use super::snapshots::PER_SNAPSHOT;
use crate::import::draft::{Row, highest, lowest};
use crate::input::columns::{DISPATCH, INFLOW, MAX_OUTPUT, STORAGE_LEVELS, UNITS};
use crate::model::ANY_LEVEL;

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
    /// As PyPSA's first snapshot finds it, with any standing loss taken off.
    opening_mwh: f64,
    /// The level that cyclic storage must end with.
    final_mwh: Option<f64>,
    standing_loss: f64,
    inflow_mwh: Vec<f64>,
    /// By snapshot, the least and the most that it may end with.
    levels_mwh: Vec<(f64, f64)>,
}

impl Importer<'_> {
    /// Energy is counted as it would come out, which moves the loss of dispatch to the time of charging.
    pub(super) fn add_storage_unit(&mut self, unit: Asset) {
        let nominal_mw = self.size(unit, "p_nom");
        let [least, storing, dispatching] =
            [("p_min_pu", -1.0), ("efficiency_store", 1.0), ("efficiency_dispatch", 1.0)]
                .map(|(attribute, default)| unit.steady(attribute, default, &mut self.draft));
        let zero =
            ["spill_cost", "marginal_cost_storage", "marginal_cost_quadratic"].map(|attribute| (attribute, Some(0.0)));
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
        let standing_loss = self.standing_loss(unit);
        let (opening, last) = self.levels(unit, &STORAGE_UNIT, capacity / 2.0, standing_loss);
        let set_level =
            |level: Option<f64>| level.map_or(ANY_LEVEL, |level| (level * dispatching, level * dispatching));
        let storage = Storage {
            max_mw: unit.hourly("p_max_pu", 1.0).iter().map(|share| share * nominal_mw).collect(),
            charge_max_mw: if can_charge { -least * nominal_mw } else { 0.0 },
            efficiency: if can_charge { efficiency.min(1.0) } else { 1.0 },
            per_mwh,
            solved_mw: unit.solved("p", 0.0),
            capacity_mwh: capacity * dispatching,
            opening_mwh: opening * dispatching,
            final_mwh: last.map(|level| level * dispatching),
            standing_loss,
            inflow_mwh: unit.hourly("inflow", 0.0).iter().map(|mw| mw * dispatching).collect(),
            levels_mwh: unit.values(STORAGE_UNIT.set).into_iter().map(set_level).collect(),
        };
        self.add_storage(unit, &STORAGE_UNIT, storage);
    }

    /// The share that is lost in one of the scenario's hours.
    fn standing_loss(&mut self, asset: Asset) -> f64 {
        let (loss, snapshots) = (asset.steady("standing_loss", 0.0, &mut self.draft), &self.network.snapshots);
        if loss != 0.0 && !snapshots.are_hours() {
            asset.warn(
                &format!("standing_loss is taken hour by hour, not once a snapshot; {PER_SNAPSHOT}"),
                &mut self.draft,
            );
        }
        loss
    }

    /// A store has no limit on power, so it may fill or empty in an hour. Its energy is counted above `e_min_pu`; what
    /// it takes to reach that floor, and to stay on it, is demand at its bus.
    pub(super) fn add_store(&mut self, store: Asset) {
        let nominal_mwh = self.size(store, "e_nom");
        // A store earns its `marginal_cost` as it charges, where a scenario's costs are for discharge alone.
        let zero = ["marginal_cost", "marginal_cost_storage", "marginal_cost_quadratic"]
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
        let standing_loss = self.standing_loss(store);
        let (opening, last) = self.levels(store, &STORE, last_floor + capacity / 2.0, standing_loss);
        let above_floor = (opening - floor[0]).min(capacity * (1.0 - standing_loss)).max(0.0);
        let (snapshots, mut left_of_floor) = (&self.network.snapshots, opening - above_floor);
        let drawn = |(&floor, &hours): (&f64, &f64)| {
            (floor - std::mem::replace(&mut left_of_floor, floor * (1.0 - standing_loss).powf(hours))) / hours
        };
        let level = |((set, floor), &room): ((Option<f64>, &f64), &f64)| match set {
            Some(level) => (level - floor, level - floor),
            None if room < capacity * (1.0 - 1e-9) => (0.0, room),
            None => ANY_LEVEL,
        };
        let levels_mwh = store.values(STORE.set).into_iter().zip(&floor).zip(&room).map(level).collect();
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
            opening_mwh: above_floor,
            final_mwh: last.map(|level| level - last_floor),
            standing_loss,
            inflow_mwh: vec![0.0; self.draft.clock.hours],
            levels_mwh,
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

    /// In PyPSA's terms, the level that the first snapshot finds, and any that it must end with. Only the level of
    /// cyclic storage has stood before that snapshot.
    fn levels(&mut self, asset: Asset, names: &Names, half_full: f64, standing_loss: f64) -> (f64, Option<f64>) {
        let given = asset.number(names.initial).unwrap_or(0.0);
        if !asset.row.flag(names.cyclic, false) {
            if self.co2_t_per_mwh(asset) != 0.0 {
                asset.warn("left out: the co2_emissions of energy that storage gives up", &mut self.draft);
            }
            return (given, None);
        }
        let solved = asset.values_or(names.level, 0.0).pop().filter(|_| self.network.is_optimised);
        if solved.is_some() && self.is_edited_since_solve {
            let what =
                "storage starts and ends at the level of a solve with other loads; solve again before the export";
            asset.warn(&format!("with {}, {what}", names.cyclic), &mut self.draft);
        } else if solved.is_some() {
            let note = "cyclic storage starts and ends at the level that the last solve chose, \
                        which is PyPSA's optimum only if nothing has been edited since";
            self.draft.note_for(asset.row.name(), note);
        } else {
            let advice = "export the network solved to start where PyPSA does";
            asset.warn(&format!("with {}, storage starts half full; {advice}", names.cyclic), &mut self.draft);
        }
        let level = solved.unwrap_or(half_full);
        (level * (1.0 - standing_loss), Some(level))
    }

    fn add_storage(&mut self, asset: Asset, names: &Names, mut storage: Storage) {
        self.couples_hours = true;
        self.dearest_per_mwh = self.dearest_per_mwh.max(highest(&storage.per_mwh));
        let Storage { capacity_mwh, opening_mwh, standing_loss, .. } = storage;
        let row = self.unit(asset, asset.row.name()).text("kind", "storage").number("max_mw", highest(&storage.max_mw));
        // A scenario's initial level stands for an hour first. What the store then lacks arrives as inflow.
        let initial_mwh =
            if standing_loss < 1.0 { (opening_mwh / (1.0 - standing_loss)).min(capacity_mwh) } else { 0.0 };
        let lacking_mwh = opening_mwh - initial_mwh * (1.0 - standing_loss);
        if lacking_mwh > 1e-9 * capacity_mwh {
            let note = format!("the part of {} that does not fit is inflow in the first hour", names.initial);
            self.draft.note_for(row.subject(), &note);
            storage.inflow_mwh[0] += lacking_mwh;
        }
        if lowest(&storage.inflow_mwh) < 0.0 {
            asset.warn("left out: inflow that is negative", &mut self.draft);
        }
        if highest(&storage.inflow_mwh) > 0.0 {
            self.draft.add_series(&INFLOW, row.subject(), storage.inflow_mwh.iter().map(|mwh| mwh.max(0.0)).collect());
        }
        let within = |mwh: f64| mwh.min(capacity_mwh).max(0.0);
        let final_mwh = storage.final_mwh.map(within);
        for level in storage.levels_mwh.iter_mut().filter(|level| **level != ANY_LEVEL) {
            if (level.0 - within(level.0)).abs() > 1e-6 {
                asset.warn(&format!("a {} outside the store's size is moved to its limit", names.set), &mut self.draft);
            }
            *level = (within(level.0), within(level.1));
        }
        if let Some((level_mwh, last)) = final_mwh.zip(storage.levels_mwh.last_mut()) {
            // It may end fuller unless that is forbidden, which matters only where power is worth less than nothing.
            *last = if self.may_waste_power(asset) { (0.0, level_mwh) } else { (last.0, last.1.max(level_mwh)) };
        }
        self.add_levels(row.subject(), &storage.levels_mwh);
        if let Some(solved_mw) = storage.solved_mw {
            self.draft.add_series(&DISPATCH, row.subject(), solved_mw);
        }
        self.draft.add_if_varying(&MAX_OUTPUT, row.subject(), storage.max_mw);
        let row = self.draft.with_linear_cost(row, &storage.per_mwh);
        let (initial_mwh, final_mwh) = (within(initial_mwh), final_mwh.unwrap_or(0.0));
        let row = row
            .number("charge_max_mw", storage.charge_max_mw)
            .number("efficiency", storage.efficiency)
            .number("storage_mwh", capacity_mwh)
            .nonzero("storage_initial_mwh", initial_mwh)
            .number("storage_final_mwh", (final_mwh != initial_mwh).then_some(final_mwh))
            .nonzero("standing_loss", standing_loss);
        self.draft.add(&UNITS, row);
    }

    /// PyPSA's levels are those at the end of each snapshot.
    fn add_levels(&mut self, name: &str, levels_mwh: &[(f64, f64)]) {
        let mut passed_h = 0.0;
        let ends = self.network.snapshots.lengths_h.iter().map(|hours| {
            passed_h += hours;
            (passed_h - 1e-9).ceil() as i64
        });
        // Of several snapshots within an hour, the last ends it.
        let by_hour: BTreeMap<i64, (f64, f64)> = ends.zip(levels_mwh.iter().copied()).collect();
        for (end, (least_mwh, most_mwh)) in by_hour.into_iter().filter(|level| level.1 != ANY_LEVEL) {
            let row = Row::of("unit", name).span(&self.draft.clock, end - 1, end).nonzero("min_mwh", least_mwh);
            self.draft.add(&STORAGE_LEVELS, row.number("max_mwh", most_mwh));
        }
    }
}
