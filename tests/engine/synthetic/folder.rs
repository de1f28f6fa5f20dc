//! A synthetic system as a scenario folder, and its run through the public API.

use std::fmt::Display;

use serde_json::Value;

use super::{Commitment, Cost, RESERVE_PENALTY, SURPLUS_PENALTY, System, UNSERVED_PENALTY};
use crate::common::{Sandbox, Table, hourly, time};

/// Rows that may each have other columns. A value is blank where a row lacks its column.
#[derive(Default)]
struct Csv(Vec<Vec<(&'static str, String)>>);

impl Csv {
    fn row(&mut self, key: &'static str, name: impl Display) -> &mut Self {
        self.0.push(Vec::new());
        self.with(key, name)
    }

    fn with(&mut self, column: &'static str, value: impl Display) -> &mut Self {
        self.0.last_mut().unwrap().push((column, value.to_string()));
        self
    }

    fn maybe(&mut self, column: &'static str, value: Option<impl Display>) -> &mut Self {
        self.with(column, value.map(|value| value.to_string()).unwrap_or_default())
    }

    fn write(&self, sandbox: &Sandbox, table: &str) {
        let columns: std::collections::BTreeSet<&str> = self.0.iter().flatten().map(|cell| cell.0).collect();
        let mut text = joined(&columns);
        for row in &self.0 {
            let cell = |column: &&str| row.iter().find(|cell| cell.0 == *column).map_or("", |cell| &cell.1);
            text = format!("{text}\n{}", joined(columns.iter().map(cell)));
        }
        if !self.0.is_empty() {
            sandbox.write(&format!("in/{table}.csv"), text + "\n");
        }
    }
}

fn joined(cells: impl IntoIterator<Item = impl Display>) -> String {
    cells.into_iter().map(|cell| cell.to_string()).collect::<Vec<_>>().join(",")
}

impl System {
    /// Writes the folder `in`, in which one planning step covers the horizon.
    pub fn write(&self) -> Sandbox {
        let sandbox = Sandbox::new();
        let settings = format!(
            "[commitment]\nstep_hours = {}\n[network]\nmodel = \"{}\"\n[penalty]\n\
             unserved = {UNSERVED_PENALTY}\nsurplus = {SURPLUS_PENALTY}\nreserve = {RESERVE_PENALTY}",
            self.hours(),
            self.network
        );
        let names = |letter: char, count: usize| joined((0..count).map(|index| format!("{letter}{index}")));
        let demand = hourly(&names('b', self.buses()), self.demand_mw.iter().map(joined));
        let reserve = hourly("system,even", self.reserve_mw.iter().map(joined));
        sandbox.scenario("in", &settings, &[("demand", &demand), ("reserve", &reserve)]);
        if !self.renewables.is_empty() {
            let rows = (0..self.hours()).map(|hour| joined(self.renewables.iter().map(|unit| unit.max_mw[hour])));
            sandbox.write("in/max_output.csv", hourly(&names('r', self.renewables.len()), rows));
        }
        self.write_grid(&sandbox);
        self.write_units(&sandbox);
        sandbox
    }

    pub fn run(&self, settings: &[&str]) -> Run {
        Run::of(self.write(), settings, 1)
    }

    fn write_grid(&self, sandbox: &Sandbox) {
        let (mut buses, mut lines) = (Csv::default(), Csv::default());
        for bus in 0..self.buses() {
            buses.row("bus", format!("b{bus}")).with("region", ["even", "odd"][bus % 2]);
        }
        for (index, line) in self.lines.iter().enumerate() {
            let row = lines.row("line", format!("l{index}"));
            row.with("from_bus", format!("b{}", line.from)).with("to_bus", format!("b{}", line.to));
            row.with("kind", line.reactance_pu.map_or("link", |_| "ac")).maybe("reactance_pu", line.reactance_pu);
            row.with("limit_mw", line.limits_mw[0].0).with("reverse_limit_mw", line.limits_mw[0].1);
            row.with("shift_deg", line.shift_deg);
        }
        buses.write(sandbox, "buses");
        lines.write(sandbox, "lines");
    }

    fn write_units(&self, sandbox: &Sandbox) {
        let [mut units, mut curves, mut tiers, mut plan] = [(); 4].map(|()| Csv::default());
        for (index, unit) in self.thermals.iter().enumerate() {
            let name = format!("g{index}");
            let row = units.row("unit", &name).with("bus", format!("b{}", unit.bus));
            row.with("min_mw", unit.min_mw).with("max_mw", unit.max_mw).with("stop_cost", unit.stop_cost);
            row.with("min_up_h", unit.min_up_h).with("min_down_h", unit.min_down_h).with("must_run", unit.must_run);
            row.maybe("ramp_up_mw", unit.ramp_up_mw).maybe("ramp_down_mw", unit.ramp_down_mw);
            row.maybe("start_limit_mw", unit.start_limit_mw).maybe("stop_limit_mw", unit.stop_limit_mw);
            row.maybe("initial_hours", unit.initial_hours).maybe("initial_mw", unit.initial_mw);
            row.maybe("reserve_max_mw", unit.reserve_max_mw);
            match &unit.cost {
                Cost::Polynomial { fixed, linear, quadratic } => {
                    row.with("cost_fixed", fixed).with("cost_linear", linear).with("cost_quadratic", quadratic);
                }
                Cost::Points(points) => {
                    points.iter().for_each(|(mw, cost)| _ = curves.row("unit", &name).with("mw", mw).with("cost", cost))
                }
            }
            for (off_h, cost) in &unit.start_tiers {
                tiers.row("unit", &name).with("after_off_h", off_h).with("cost", cost);
            }
            if let Some(hour) = unit.maintenance {
                plan.row("unit", &name).with("start", time(hour)).with("end", time(hour + 1));
            }
        }
        for (index, unit) in self.renewables.iter().enumerate() {
            let row = units.row("unit", format!("r{index}")).with("bus", format!("b{}", unit.bus)).with("max_mw", 50);
            row.with("kind", if unit.holds_reserve { "hydro" } else { "variable" });
            row.with("cost_linear", unit.cost_per_mwh);
        }
        for (index, unit) in self.stores.iter().enumerate() {
            let row = units.row("unit", format!("s{index}")).with("bus", format!("b{}", unit.bus));
            row.with("kind", "storage").with("max_mw", unit.power_mw).with("charge_max_mw", unit.power_mw);
            row.with("storage_mwh", unit.capacity_mwh).with("storage_initial_mwh", unit.initial_mwh);
            row.with("efficiency", unit.efficiency);
        }
        for (table, name) in [(units, "units"), (curves, "cost_curves"), (tiers, "start_costs"), (plan, "maintenance")]
        {
            table.write(sandbox, name);
        }
    }
}

pub struct Run {
    sandbox: Sandbox,
    pub summary: Value,
}

impl Run {
    /// Runs the folder `in`.
    pub fn of(sandbox: Sandbox, settings: &[&str], threads: usize) -> Self {
        let mut options = gridreplay::RunOptions::default();
        options.common.out = Some(sandbox.path("out"));
        options.common.set = settings.iter().map(|setting| setting.to_string()).collect();
        options.common.threads = Some(threads);
        let summary = gridreplay::run(&sandbox.path("in"), &options, &()).unwrap().summary;
        Run { sandbox, summary }
    }

    pub fn figure(&self, key: &str) -> f64 {
        self.summary[key].as_f64().unwrap()
    }

    pub fn table(&self, name: &str) -> Table {
        self.sandbox.table("out", name)
    }

    pub fn events(&self, kind: &str) -> Table {
        self.table("events").only("kind", kind)
    }

    pub fn commitment(&self, system: &System) -> Commitment {
        let hours = self.table("unit_hours");
        let states = |unit: usize| hours.only("unit", &format!("g{unit}")).texts("state");
        (0..system.thermals.len()).map(|unit| states(unit).iter().map(|state| state == "on").collect()).collect()
    }
}
