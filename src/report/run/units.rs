//! One pass over `unit_hours` for everything that is drawn from it, and output by fuel.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::{absences::Absences, commitment::HeatMap, fleet::Fleet, wear::EohChart};
use crate::{
    error::Error,
    model::Clock,
    output::Table,
    report::{
        Source,
        series::{MOST_CHART_STEPS, Steps},
    },
    simulation::UnitState,
};

/// As many as have colours that colour-blind readers can tell apart. One more band holds the rest.
const MOST_FUELS: usize = 9;

pub fn data(source: &Source, clock: &Clock) -> Result<Vec<(&'static str, Value)>, Error> {
    if !source.has(&["unit_hours", "units", "unit_totals"]) {
        return Ok(Vec::new());
    }
    let units = Table::read(&source.path("units"))?;
    let fleet = Fleet::of(&units).map_err(Error::reading(&source.path("units")))?;
    let mut fuels = Fuels::new(source, &fleet, clock);
    let mut heat_map = HeatMap::new(&fleet, clock);
    let mut absences = Absences::new(&fleet);
    let mut wear = EohChart::new(source, &fleet, clock)?;
    source.scan_hours("unit_hours", &["unit", "state", "output_mw", "eoh"], clock.hours, |rows, hours| {
        let (units, states) = (fleet.names.positions(rows, "unit")?, rows.text_column("state")?);
        let (output_mw, eoh) = (rows.float_column("output_mw")?, rows.float_column("eoh")?);
        for (row, (&hour, unit)) in hours.iter().zip(units).enumerate() {
            let state = UnitState::ALL.into_iter().find(|state| state.name() == states[row]);
            let state = state.ok_or_else(|| Error::Input(format!("it has an unknown state, {}", states[row])))?;
            fuels.add(unit, hour, output_mw[row]);
            heat_map.add(unit, hour, state, output_mw[row]);
            absences.add(unit, hour, state);
            wear.add(unit, hour, eoh[row]);
        }
        Ok(())
    })?;
    Ok(vec![
        ("fuels", fuels.finish()),
        ("commitment", heat_map.finish(&fleet)),
        ("absences", absences.finish(source, &fleet)?),
        ("wear", wear.finish(&fleet)),
    ])
}

pub fn fuels_alone(source: &Source, clock: &Clock) -> Result<Value, Error> {
    if !source.has(&["unit_hours", "units"]) {
        return Ok(Value::Null);
    }
    let units = Table::read(&source.path("units"))?;
    let fleet = Fleet::of(&units).map_err(Error::reading(&source.path("units")))?;
    let mut fuels = Fuels::new(source, &fleet, clock);
    source.scan_hours("unit_hours", &["unit", "output_mw"], clock.hours, |rows, hours| {
        let (units, output_mw) = (fleet.names.positions(rows, "unit")?, rows.float_column("output_mw")?);
        (0..rows.rows()).for_each(|row| fuels.add(units[row], hours[row], output_mw[row]));
        Ok(())
    })?;
    Ok(fuels.finish())
}

struct Fuels<'a> {
    steps: Steps,
    /// Largest first. Those after the first `MOST_FUELS` share a band.
    ranked: Vec<&'a str>,
    band_of_unit: Vec<usize>,
    band_mwh: Vec<Vec<f64>>,
    charging_mwh: Vec<f64>,
}

impl<'a> Fuels<'a> {
    fn new(source: &Source, fleet: &Fleet<'a>, clock: &Clock) -> Self {
        let energy_mwh = |fuel: &str| source.summary["energy_mwh_by_fuel"][fuel].as_f64().unwrap_or(0.0);
        let mut ranked = fleet.fuels.clone();
        ranked.sort_by(|a, b| energy_mwh(b).total_cmp(&energy_mwh(a)).then(a.cmp(b)));
        ranked.dedup();
        let bands: BTreeMap<&str, usize> = ranked.iter().copied().zip(0..MOST_FUELS).collect();
        let steps = Steps::at_most(MOST_CHART_STEPS, clock.hours);
        Fuels {
            steps,
            band_of_unit: fleet.fuels.iter().map(|fuel| bands.get(fuel).copied().unwrap_or(MOST_FUELS)).collect(),
            band_mwh: vec![steps.zeros(); ranked.len().min(MOST_FUELS + 1)],
            charging_mwh: steps.zeros(),
            ranked,
        }
    }

    fn add(&mut self, unit: usize, hour: usize, output_mw: f64) {
        let sums = if output_mw < 0.0 { &mut self.charging_mwh } else { &mut self.band_mwh[self.band_of_unit[unit]] };
        sums[self.steps.of(hour)] += output_mw;
    }

    fn finish(self) -> Value {
        let bands = self.band_mwh.iter().enumerate().map(|(band, sums)| {
            let fuels = if band < MOST_FUELS { &self.ranked[band..=band] } else { &self.ranked[band..] };
            json!({"fuels": fuels, "mw": self.steps.means(sums)})
        });
        json!({"bands": Value::from_iter(bands), "charging_mw": self.steps.means(&self.charging_mwh)})
    }
}
