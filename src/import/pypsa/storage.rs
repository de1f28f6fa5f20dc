//! Storage units and stores.

use super::Importer;
use super::network::Asset;
use super::snapshots::PER_SNAPSHOT;
use crate::import::draft::{Row, highest, lowest, varies};
use crate::import::planned::{self, INFLOW};
use crate::input::columns::{DISPATCH, ENERGY_BUDGETS, MAINTENANCE, MAX_OUTPUT, UNITS};

/// Set levels split a store into at most this many units. With more, they are left out.
const MOST_PERIODS: usize = 13;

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
    standing_loss: f64,
    per_mwh: Vec<f64>,
    inflow_mw: Vec<f64>,
    solved_mw: Option<Vec<f64>>,
    capacity_mwh: f64,
    /// Before the first hour's standing loss, so it may be over the capacity.
    initial_mwh: f64,
    /// By snapshot, the level that it must end with.
    levels_mwh: Vec<Option<f64>>,
}

impl Importer<'_> {
    /// Energy is counted as it would come out, which moves the loss of dispatch to the time of charging.
    pub(super) fn add_storage_unit(&mut self, unit: Asset) {
        let nominal_mw = self.size(unit, "p_nom");
        let [least, storing, dispatching, standing_loss] =
            [("p_min_pu", -1.0), ("efficiency_store", 1.0), ("efficiency_dispatch", 1.0), ("standing_loss", 0.0)]
                .map(|(attribute, default)| unit.steady(attribute, default, &mut self.draft));
        let zero =
            ["spill_cost", "marginal_cost_storage", "marginal_cost_quadratic"].map(|attribute| (attribute, Some(0.0)));
        let unset = ["p_set", "p_dispatch_set", "p_store_set"].map(|attribute| (attribute, None));
        unit.leave_out(&[&zero[..], &unset, &[("sign", Some(1.0))]].concat(), &mut self.draft);
        let (inflow_mw, per_mwh) = (unit.hourly("inflow", 0.0), unit.hourly("marginal_cost", 0.0));
        if lowest(&inflow_mw) < 0.0 {
            unit.warn("left out: inflow that is negative", &mut self.draft);
        }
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
        let (initial, levels) = self.levels(unit, &STORAGE_UNIT, standing_loss, capacity / 2.0);
        let scale = dispatching * self.kept_within_snapshot(unit, standing_loss);
        self.add_storage(
            unit,
            &STORAGE_UNIT,
            Storage {
                max_mw: unit.hourly("p_max_pu", 1.0).iter().map(|share| share * nominal_mw).collect(),
                charge_max_mw: if can_charge { -least * nominal_mw } else { 0.0 },
                efficiency: if can_charge { efficiency.min(1.0) } else { 1.0 },
                standing_loss,
                per_mwh,
                inflow_mw: inflow_mw.iter().map(|mw| mw.max(0.0) * dispatching).collect(),
                solved_mw: unit.solved("p", 0.0),
                capacity_mwh: capacity * scale,
                initial_mwh: initial * scale,
                levels_mwh: levels.iter().map(|level| Some((*level)? * scale)).collect(),
            },
        );
    }

    /// A store has no limit on power, so it may fill or empty in an hour. Its energy is counted above `e_min_pu`; what
    /// it takes to reach that floor, and to stay on it, is demand at its bus.
    pub(super) fn add_store(&mut self, store: Asset) {
        let (nominal_mwh, standing_loss) =
            (self.size(store, "e_nom"), store.steady("standing_loss", 0.0, &mut self.draft));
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
        let capacity = highest(&room);
        if capacity - lowest(&room) > 1e-9 * capacity {
            store.warn("the room between series of e_min_pu and e_max_pu is taken at its widest", &mut self.draft);
        }
        let (initial, levels) = self.levels(store, &STORE, standing_loss, floor[floor.len() - 1] + capacity / 2.0);
        let above_floor = (initial - floor[0]).min(capacity).max(0.0);
        let (snapshots, mut floor_before) = (&self.network.snapshots, initial - above_floor);
        let drawn = |(&floor, &hours): (&f64, &f64)| {
            (floor - std::mem::replace(&mut floor_before, floor) * libm::pow(1.0 - standing_loss, hours)) / hours
        };
        let drawn_mw: Vec<f64> = floor.iter().zip(&snapshots.lengths_h).map(drawn).collect();
        let hourly_drawn_mw = snapshots.by_hour(drawn_mw.clone());
        if drawn_mw.iter().any(|mw| mw.abs() > 1e-9) {
            self.draft.note_for(
                store.row.name(),
                "what holds a store between e_min_pu and e_max_pu is part of its bus's demand",
            );
            self.add_load(store, drawn_mw);
        }
        let (scale, hours) = (self.kept_within_snapshot(store, standing_loss), self.draft.clock.hours);
        self.add_storage(
            store,
            &STORE,
            Storage {
                max_mw: vec![capacity; hours],
                charge_max_mw: capacity,
                efficiency: 1.0,
                standing_loss,
                per_mwh: vec![0.0],
                inflow_mw: vec![0.0; hours],
                solved_mw: store
                    .solved("p", 0.0)
                    .map(|mw| mw.iter().zip(hourly_drawn_mw).map(|(mw, drawn)| mw + drawn).collect()),
                capacity_mwh: capacity * scale,
                initial_mwh: above_floor * scale,
                levels_mwh: levels.iter().zip(floor).map(|(level, floor)| Some(((*level)? - floor) * scale)).collect(),
            },
        );
    }

    /// Whether getting rid of power at the asset's bus may pay. A solution shows it; without one it is foreseen.
    fn may_waste_power(&self, asset: Asset) -> bool {
        let prices = self.network.series("buses", "marginal_price", asset.row.text("bus"));
        let [stored, dispatched] = ["p_store", "p_dispatch"].map(|attribute| asset.values_or(attribute, 0.0));
        stored.iter().zip(dispatched).any(|(stored, dispatched)| stored.min(dispatched) > 1e-6)
            || prices.map_or(self.has_unwanted_power, |prices| prices.iter().flatten().any(|&price| price < -1e-6))
    }

    /// In PyPSA's terms, the level before the first snapshot's standing loss, and those that snapshots must end with.
    fn levels(&mut self, asset: Asset, names: &Names, standing_loss: f64, half_full: f64) -> (f64, Vec<Option<f64>>) {
        let (mut levels, given) = (asset.values(names.set), asset.number(names.initial).unwrap_or(0.0));
        let last = levels.len() - 1;
        if !asset.row.flag(names.cyclic, false) {
            if self.co2_t_per_mwh(asset) != 0.0 {
                asset.warn("left out: the co2_emissions of energy that storage gives up", &mut self.draft);
            }
            // PyPSA takes no standing loss from the initial level.
            return (given / libm::pow(1.0 - standing_loss, self.network.snapshots.lengths_h[0]).max(1e-9), levels);
        }
        let solved = self.network.is_optimised.then(|| asset.values_or(names.level, 0.0)[last]);
        let level = levels[last].or(solved).unwrap_or_else(|| {
            let what = format!(
                "with {}, storage starts half full; export the network solved to start where PyPSA does",
                names.cyclic
            );
            asset.warn(&what, &mut self.draft);
            half_full
        });
        if levels[last].is_none() && solved.is_some() {
            self.draft
                .note_for(asset.row.name(), "cyclic storage starts and ends at the level that the last solve chose");
        }
        if self.may_waste_power(asset) {
            asset.warn(&format!("with {}, storage may still end fuller than it began", names.cyclic), &mut self.draft);
        }
        levels[last] = Some(level);
        (level, levels)
    }

    /// PyPSA takes no standing loss from what enters during a snapshot, and a scenario takes it each hour. With all
    /// levels times this share, the same steady power leads to the same level.
    fn kept_within_snapshot(&mut self, asset: Asset, standing_loss: f64) -> f64 {
        if standing_loss == 0.0 || self.network.snapshots.are_hours() {
            return 1.0;
        }
        asset.warn(
            &format!("standing_loss is taken each hour, so timing within a snapshot counts; {PER_SNAPSHOT}"),
            &mut self.draft,
        );
        let hours = self.network.snapshots.mean_h();
        (1.0 - libm::pow(1.0 - standing_loss, hours)) / (standing_loss * hours)
    }

    /// A scenario sets a level only at the two ends, so each period between set levels is a unit of its own, which is
    /// in maintenance during the others.
    fn add_storage(&mut self, asset: Asset, names: &Names, storage: Storage) {
        self.couples_hours = true;
        self.dearest_per_mwh = self.dearest_per_mwh.max(highest(&storage.per_mwh));
        if !planned::is_read("inflow") && storage.charge_max_mw == 0.0 && highest(&storage.inflow_mw) > 0.0 {
            return self.add_as_hydro(asset, storage);
        }
        let hours = self.draft.clock.hours;
        let ends_h = self
            .network
            .snapshots
            .lengths_h
            .iter()
            .scan(0.0, |end_h, length_h| Some(*end_h + length_h).inspect(|next| *end_h = *next));
        let mut ends: Vec<(usize, f64)> = ends_h
            .zip(&storage.levels_mwh)
            .filter_map(|(end_h, level)| Some((end_h.round() as usize, (*level)?)))
            .collect();
        ends.retain(|end| (1..hours).contains(&end.0));
        ends.dedup_by_key(|end| end.0);
        if ends.len() >= MOST_PERIODS || !ends.is_empty() && !planned::is_read("units.storage_final_mwh") {
            ends.clear();
            asset.warn(&format!("left out: {} before the last snapshot", names.set), &mut self.draft);
        } else if asset.values(names.set).iter().any(Option::is_some) {
            let what = format!("{} is a least level, and makes a unit of each period between such levels", names.set);
            asset.warn(&what, &mut self.draft);
        }
        ends.push((hours, storage.levels_mwh.last().copied().flatten().unwrap_or(0.0)));
        let mut start = (0, storage.initial_mwh);
        for (&end, number) in ends.iter().zip(1..) {
            let name =
                if ends.len() == 1 { asset.row.name().into() } else { format!("{} part {number}", asset.row.name()) };
            let row = self.unit(asset, &name);
            self.add_period(row, &storage, std::mem::replace(&mut start, end), end);
        }
    }

    /// From one hour and level to another. Standing losses go on outside the period too.
    fn add_period(
        &mut self,
        row: Row,
        storage: &Storage,
        (start, start_mwh): (usize, f64),
        (end, end_mwh): (usize, f64),
    ) {
        let (name, hours) = (row.subject().to_owned(), self.draft.clock.hours);
        let kept = |hours: usize| libm::pow(1.0 - storage.standing_loss, hours as f64);
        let within = |values: &[f64]| -> Vec<f64> {
            values.iter().zip(0..).map(|(&mw, hour)| if (start..end).contains(&hour) { mw } else { 0.0 }).collect()
        };
        let initial_mwh = (start_mwh / kept(start)).min(storage.capacity_mwh).max(0.0);
        let final_mwh = end_mwh.min(storage.capacity_mwh).max(0.0) * kept(hours - end);
        let mut inflow_mw = within(&storage.inflow_mw);
        inflow_mw[start] += (start_mwh - initial_mwh * kept(start)) * kept(1);
        if highest(&inflow_mw) > 1e-9 {
            self.draft.add_series(&INFLOW, &name, inflow_mw.iter().map(|mw| mw.max(0.0)).collect());
        }
        for (from, to) in [(0, start), (end, hours)].into_iter().filter(|(from, to)| from < to) {
            self.draft.add(&MAINTENANCE, Row::of("unit", &name).span(&self.draft.clock, from as i64, to as i64));
        }
        if let Some(solved_mw) = &storage.solved_mw {
            self.draft.add_series(&DISPATCH, &name, within(solved_mw));
        }
        if varies(&storage.max_mw) {
            self.draft.add_series(&MAX_OUTPUT, &name, storage.max_mw.clone());
        }
        let row = self.draft.with_hourly_cost(row, &storage.per_mwh).text("kind", "storage");
        let row = row
            .number("max_mw", highest(&storage.max_mw))
            .number("charge_max_mw", storage.charge_max_mw)
            .number("storage_mwh", storage.capacity_mwh)
            .nonzero("storage_initial_mwh", initial_mwh)
            .number("storage_final_mwh", (final_mwh != initial_mwh).then_some(final_mwh))
            .number("efficiency", storage.efficiency)
            .nonzero("standing_loss", storage.standing_loss);
        self.draft.add(&UNITS, row);
    }

    fn add_as_hydro(&mut self, asset: Asset, storage: Storage) {
        asset.warn("inflow becomes one energy budget, without its timing, max_hours or standing_loss", &mut self.draft);
        let (row, kept_mwh) =
            (self.unit(asset, asset.row.name()), storage.levels_mwh.last().copied().flatten().unwrap_or(0.0));
        let budget = Row::of("unit", row.subject()).span(&self.draft.clock, 0, self.draft.clock.hours as i64);
        let mwh = storage.initial_mwh - kept_mwh + storage.inflow_mw.iter().sum::<f64>();
        self.draft.add(&ENERGY_BUDGETS, budget.number("max_mwh", mwh.max(0.0)));
        if let Some(solved_mw) = storage.solved_mw {
            self.draft.add_series(&DISPATCH, row.subject(), solved_mw);
        }
        let row = self.draft.with_hourly_cost(row, &storage.per_mwh);
        self.draft.add(&UNITS, row.text("kind", "hydro").number("max_mw", highest(&storage.max_mw)));
    }
}
