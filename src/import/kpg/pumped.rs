//! Pumped storage. A plant's machines share one reservoir, so it is one unit.

use super::Importer;
use crate::import::draft::{Row, lowest};
use crate::import::source::SourceRow;
use crate::input::columns::{MAX_OUTPUT, UNITS};

impl Importer<'_> {
    pub(super) fn add_pumped_storage(&mut self) {
        let (relative, what) = ("network/metadata/psh_metadata", "pumped storage");
        self.with_table([relative, "psh_child", what], &["psh_group_id", "gen_id", "bus_id"], |importer, machines| {
            importer.with_table(
                [relative, "psh_group", what],
                &["psh_group_id", "plant_name_kor"],
                |importer, plants| {
                    for plant in plants.rows() {
                        let belongs = |machine: &SourceRow| machine.text("psh_group_id") == plant.text("psh_group_id");
                        importer.add_plant(plant, &machines.rows().filter(belongs).collect::<Vec<_>>());
                    }
                },
            );
        });
    }

    fn add_plant(&mut self, plant: SourceRow, machines: &[SourceRow]) {
        let Some(first) = machines.first() else {
            return plant.error("psh_group_id", "no machine belongs to this plant, so it has no bus");
        };
        let (name, max_mw, mwh) =
            (plant.text("plant_name_kor"), plant.need("total_pmax_mw"), plant.need("available_energy_mwh"));
        let unit = Row::of("unit", name)
            .text("bus", first.text("bus_id"))
            .text("kind", "storage")
            .text("fuel", "pumped")
            .number("max_mw", max_mw)
            .number("charge_max_mw", plant.need("total_pump_pmax_mw"))
            .number("storage_mwh", mwh)
            .number("storage_initial_mwh", mwh / 2.0)
            .number("efficiency", plant.need("efficiency_ratio"));
        self.draft.add(&UNITS, unit);
        self.draft.warn_for(name, "pumped storage starts and ends half full, and has no least output or pumping");
        let available = |hour: i64| {
            let periods = |machine: &SourceRow| self.machines_off.get(machine.text("gen_id")).into_iter().flatten();
            let off = machines.iter().filter(|machine| periods(machine).any(|period| period.contains(&hour)));
            (max_mw - off.map(|machine| machine.need("pmax_mw")).sum::<f64>()).max(0.0)
        };
        let available_mw: Vec<f64> = (0..self.draft.clock.hours as i64).map(available).collect();
        if lowest(&available_mw) < max_mw {
            self.draft.add_series(&MAX_OUTPUT, name, available_mw);
            self.draft.warn_for(name, "a machine's must-off period lowers its plant's output, but not its pumping");
        }
    }
}
