//! Generators, storage units and stores.

use std::collections::HashMap;

use super::network::Asset;
use super::{Importer, KG_PER_TONNE, bus_name};
use crate::import::draft::Row;
use crate::input::columns::{EMISSION_RATES, ENERGY_BUDGETS, MAX_OUTPUT, MIN_OUTPUT, UNITS};
use crate::input::limits::MAGNITUDE;
use crate::input::time_text;

fn lowest(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::INFINITY, f64::min)
}

fn highest(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::NEG_INFINITY, f64::max)
}

impl Importer<'_> {
    fn unit(&mut self, asset: Asset) -> (String, Row) {
        let name = self.unique_name(asset, false);
        let row =
            Row::of("unit", &name).text("bus", bus_name(asset.row.text("bus"))).text("fuel", asset.row.text("carrier"));
        (name, row)
    }

    fn size(&mut self, asset: Asset, attribute: &str) -> f64 {
        let size = asset.capacity(attribute, &mut self.draft);
        if size < MAGNITUDE {
            return size;
        }
        self.draft.note_for(asset.row.name(), "an unlimited size is taken as ten times the peak loads");
        self.unlimited_mw * if attribute == "e_nom" { self.draft.clock.hours as f64 } else { 1.0 }
    }

    fn add_budget(&mut self, name: &str, max_mwh: f64) {
        let [start, end] = [0, self.draft.clock.hours as i64].map(|hour| time_text(&self.draft.clock, hour));
        self.draft.add(
            &ENERGY_BUDGETS,
            Row::of("unit", name).text("start", start).text("end", end).number("max_mwh", max_mwh),
        );
    }

    /// The least and the most output in each hour. `p_set` fixes both, and `sign` scales them.
    fn output_range(&self, generator: Asset, nominal: f64, sign: f64) -> [Vec<f64>; 2] {
        let fixed = generator.values("p_set");
        let [low, high] = [("p_min_pu", 0.0), ("p_max_pu", 1.0)].map(|(attribute, default)| {
            let shares = generator.values_or(attribute, default).into_iter().zip(&fixed);
            self.network.by_hour(shares.map(|(share, fixed)| sign * fixed.unwrap_or(share * nominal)))
        });
        if sign < 0.0 { [high, low] } else { [low, high] }
    }

    pub(super) fn add_generator(&mut self, generator: Asset, co2_t_per_mwh: &HashMap<&str, f64>) {
        let ((name, row), sign) = (self.unit(generator), generator.row.or("sign", 1.0));
        let nominal = self.size(generator, "p_nom");
        let [min_mw, max_mw] = self.output_range(generator, nominal, sign);
        let range_mw = (lowest(&min_mw), highest(&max_mw));
        let mut steady = |attribute| generator.steady(attribute, &mut self.draft);
        let [linear, quadratic] =
            ["marginal_cost", "marginal_cost_quadratic"].map(|attribute| steady(attribute).unwrap_or(0.0));
        let ramps_mw = ["ramp_limit_up", "ramp_limit_down"]
            .map(|attribute| steady(attribute).map(|share| share * nominal * sign.abs()));
        let kg_per_mwh = co2_t_per_mwh.get(generator.row.text("carrier")).filter(|&&tonnes| tonnes != 0.0);
        let kg_per_mwh = kg_per_mwh.map(|tonnes| KG_PER_TONNE * tonnes / steady("efficiency").unwrap_or(1.0) / sign);
        self.dearest_per_mwh = self.dearest_per_mwh.max((linear / sign).abs());

        let row = row.number("min_mw", range_mw.0).number("max_mw", range_mw.1).nonzero("cost_linear", linear / sign);
        let [min_varies, max_varies] = [&min_mw, &max_mw].map(|values| lowest(values) < highest(values));
        let committable = generator.row.flag("committable", false);
        let row = if max_varies && !committable && quadratic == 0.0 && ramps_mw == [None; 2] && range_mw.0 >= 0.0 {
            row.text("kind", "variable")
        } else {
            let [up_mw, down_mw] = if sign < 0.0 { [ramps_mw[1], ramps_mw[0]] } else { ramps_mw }
                .map(|mw| Some(mw? / self.network.snapshot_h()));
            let row = row
                .text("kind", "thermal")
                .nonzero("cost_quadratic", quadratic / (sign * sign))
                .text("must_run", !committable);
            let row = row.number("ramp_up_mw", up_mw).number("ramp_down_mw", down_mw);
            let initial_mw =
                generator.row.number("p_init").map(|output| (sign * output).max(range_mw.0).min(range_mw.1));
            match initial_mw {
                _ if committable => self.with_commitment(
                    generator,
                    row,
                    initial_mw,
                    [up_mw, down_mw].map(|mw| mw.map(|mw| range_mw.0 + mw)),
                    nominal * sign.abs(),
                ),
                Some(mw) => row.number("initial_hours", 1.0).number("initial_mw", mw),
                None => row,
            }
        };
        self.draft.add(&UNITS, row);
        for (table, values, varies) in [(&MIN_OUTPUT, min_mw, min_varies), (&MAX_OUTPUT, max_mw, max_varies)] {
            if varies {
                self.draft.add_series(table, &name, values);
            }
        }
        match kg_per_mwh {
            Some(kg @ 0.0..) => {
                self.emits_co2 = true;
                self.draft
                    .add(&EMISSION_RATES, Row::of("unit", &name).text("pollutant", "CO2").number("kg_per_mwh", kg));
            }
            Some(_) => self.draft.note_for(&name, "left out: negative emissions"),
            None => {}
        }
        match generator.row.number("e_sum_max").filter(|mwh| mwh.is_finite()) {
            Some(mwh) if sign > 0.0 => self.add_budget(&name, sign * mwh),
            Some(_) => self.draft.note_for(&name, "left out: e_sum_max of generators with a negative sign"),
            None => {}
        }
    }

    /// `one_ramp_mw` is the minimum output plus a ramp up, and plus a ramp down.
    fn with_commitment(
        &mut self,
        generator: Asset,
        row: Row,
        initial_mw: Option<f64>,
        one_ramp_mw: [Option<f64>; 2],
        nominal_mw: f64,
    ) -> Row {
        let snapshot_h = self.network.snapshot_h();
        let hours = |attribute, default| (generator.row.or(attribute, default) * snapshot_h - 1e-9).ceil();
        let (min_down_h, on_h, off_h) =
            (hours("min_down_time", 0.0).max(1.0), hours("up_time_before", 1.0), hours("down_time_before", 0.0));
        // PyPSA holds a unit off for the rest of its down time even where it is also said to be up.
        let is_on = on_h > 0.0 && !(off_h > 0.0 && off_h < min_down_h);
        let limits_mw = ["ramp_limit_start_up", "ramp_limit_shut_down"]
            .map(|attribute| generator.row.number(attribute).map(|share| share * nominal_mw));
        if limits_mw.iter().zip(one_ramp_mw).any(|(limit_mw, ramp_mw)| {
            ramp_mw.is_some_and(|mw| mw + 1e-9 < limit_mw.unwrap_or(nominal_mw).min(nominal_mw))
        }) {
            self.draft.note_for(generator.row.name(), "in a start or stop hour, output above the minimum is also within the ramp limit, which is tighter than in PyPSA");
        }
        let [fixed, start, stop] = ["stand_by_cost", "start_up_cost", "shut_down_cost"]
            .map(|attribute| generator.steady(attribute, &mut self.draft).unwrap_or(0.0));
        row.nonzero("cost_fixed", fixed)
            .nonzero("start_cost", start)
            .nonzero("stop_cost", stop)
            .number("min_up_h", hours("min_up_time", 0.0).max(1.0))
            .number("min_down_h", min_down_h)
            .number("start_limit_mw", limits_mw[0])
            .number("stop_limit_mw", limits_mw[1])
            .number(
                "initial_hours",
                if is_on {
                    on_h
                } else if off_h > 0.0 {
                    -off_h
                } else {
                    -min_down_h
                },
            )
            .number("initial_mw", initial_mw.filter(|_| is_on))
    }

    /// PyPSA chooses the level at which a cyclic store starts; here it must be given.
    fn initial_level(&mut self, asset: Asset, [initial, cyclic, level]: [&str; 3], capacity: f64) -> f64 {
        let (name, given) = (asset.row.name(), asset.row.or(initial, 0.0));
        asset.leave_out("standing_loss", 0.0, &mut self.draft);
        if !asset.row.flag(cyclic, false) {
            if given > 0.0 {
                self.draft.note_for(name, "storage ends no emptier than it began, where PyPSA lets it run down");
            }
            return given.min(capacity);
        }
        let solved = self.network.by_snapshot(asset.component, level, name).and_then(|levels| *levels.last()?);
        self.draft.note_for(
            name,
            if solved.is_some() {
                "cyclic storage starts at the level that the last solve chose"
            } else {
                "cyclic storage starts half full"
            },
        );
        solved.unwrap_or(capacity / 2.0).max(0.0).min(capacity)
    }

    /// Energy is counted as it would come out, which moves the loss of dispatch to the time of charging.
    pub(super) fn add_storage_unit(&mut self, unit: Asset) {
        let ((name, row), nominal_mw) = (self.unit(unit), self.size(unit, "p_nom"));
        let attributes = [
            ("p_max_pu", 1.0),
            ("p_min_pu", -1.0),
            ("efficiency_store", 1.0),
            ("efficiency_dispatch", 1.0),
            ("marginal_cost", 0.0),
        ];
        let [most, least, storing, dispatching, cost] =
            attributes.map(|(attribute, default)| unit.steady(attribute, &mut self.draft).unwrap_or(default));
        let row = row.number("max_mw", most * nominal_mw).nonzero("cost_linear", cost);
        let capacity_mwh = unit.row.or("max_hours", 1.0) * nominal_mw;
        let inflow_mwh: f64 =
            unit.values_or("inflow", 0.0).iter().zip(&self.network.weights_h).map(|(mw, hours)| mw * hours).sum();
        if least >= 0.0 || storing <= 0.0 {
            let held_mwh = if unit.row.flag("cyclic_state_of_charge", false) {
                0.0
            } else {
                unit.row.or("state_of_charge_initial", 0.0)
            };
            self.draft.note_for(&name, "storage units that cannot charge are hydro units with one energy budget, without the reservoir's size, its losses or the timing of inflow");
            self.add_budget(&name, (held_mwh + inflow_mwh) * dispatching);
            return self.draft.add(&UNITS, row.text("kind", "hydro"));
        }
        unit.leave_out("inflow", 0.0, &mut self.draft);
        let initial_mwh = self.initial_level(
            unit,
            ["state_of_charge_initial", "cyclic_state_of_charge", "state_of_charge"],
            capacity_mwh,
        );
        let row = row
            .text("kind", "storage")
            .number("storage_mwh", capacity_mwh * dispatching)
            .nonzero("storage_initial_mwh", initial_mwh * dispatching);
        self.draft
            .add(&UNITS, row.number("charge_max_mw", -least * nominal_mw).number("efficiency", storing * dispatching));
    }

    /// A store has no limit on power, so it may fill or empty in an hour.
    pub(super) fn add_store(&mut self, store: Asset) {
        let ((_, row), nominal_mwh) = (self.unit(store), self.size(store, "e_nom"));
        let [low_mwh, high_mwh] = [("e_min_pu", 0.0), ("e_max_pu", 1.0)]
            .map(|(attribute, default)| nominal_mwh * store.steady(attribute, &mut self.draft).unwrap_or(default));
        let initial_mwh = (self.initial_level(store, ["e_initial", "e_cyclic", "e"], high_mwh) - low_mwh).max(0.0);
        store.leave_out("marginal_cost", 0.0, &mut self.draft);
        let usable_mwh = high_mwh - low_mwh;
        let row = row.text("kind", "storage").number("max_mw", usable_mwh).number("charge_max_mw", usable_mwh);
        self.draft.add(&UNITS, row.number("storage_mwh", usable_mwh).nonzero("storage_initial_mwh", initial_mwh));
    }
}
