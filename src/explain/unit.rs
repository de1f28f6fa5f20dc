//! One unit in one hour, seen against its whole history.

use std::ops::Range;

use serde_json::json;

use super::{Answer, ExplainedHour, NEAR_MW, Reason, mw, reason};
use crate::words::number;
use crate::{
    error::Error,
    model::{EmissionRate, Initial, Outlay, Unit, UnitId},
    network::Overload,
    output::read_unit_history,
    simulation::{UnitHour, UnitState, emission_accounts},
};

pub(super) struct ExplainedUnit<'a> {
    pub moment: &'a ExplainedHour<'a>,
    pub id: UnitId,
    pub unit: &'a Unit,
    pub hour: usize,
    pub now: UnitHour,
    /// By hour of the run, as is `prices`, which are those of the unit's bus.
    pub history: Vec<UnitHour>,
    pub prices: Vec<f64>,
}

pub(super) fn explain(moment: &ExplainedHour, id: UnitId) -> Result<Answer, Error> {
    let (system, hour) = (moment.system, moment.record.hour);
    let (mut history, prices) = read_unit_history(moment.folder, system, id.0)?;
    if hour >= history.len() {
        return Err(Error::Input("unit_hours.parquet has lost rows since the run".into()));
    }
    let (unit, now) = (&system.units[id.0], moment.record.units[id.0]);
    history[hour].products_mw = now.products_mw;
    let case = ExplainedUnit { moment, id, unit, hour, now, history, prices };
    let mut reasons = Vec::new();
    if !unit.service.contains(hour) {
        let (verb, at) = if (hour as i64) < unit.service.start {
            ("enters service", unit.service.start)
        } else {
            ("retired", unit.service.end)
        };
        reasons.push(reason("not_in_service", format!("It {verb} at {}.", system.clock.label(at))));
    } else if !now.state.is_available() {
        reasons.push(case.absence());
    } else {
        let supplied =
            "This run audits a supplied schedule, so what follows shows how a choice stands, not why it was made.";
        reasons.extend(moment.is_supplied.then(|| reason("supplied", supplied)));
        if unit.is_thermal() {
            reasons.extend(case.commitment_reasons());
        }
        if now.state == UnitState::On || !unit.is_thermal() {
            reasons.extend(case.output_reasons());
        }
        reasons.extend(case.products());
        reasons.extend(case.line_reasons().into_iter().chain(case.emission_reasons()).chain(case.wear()));
        reasons.extend(case.forecast().into_iter().chain(case.tariff()).chain(case.pacing()));
    }
    let bus = &system.buses[unit.bus.0].name;
    let doing = match now.state {
        UnitState::On => format!("on at {}", mw(now.output_mw)),
        state => state.name().replace('_', " "),
    };
    Ok(Answer {
        heading: format!("Unit {} ({}, bus {bus}) at {}: {doing}", unit.name, unit.kind.name(), moment.label(hour)),
        reasons,
        lists: Vec::new(),
        figures: json!({
            "unit": unit.name,
            "bus": bus,
            "state": now.state.name(),
            "output_mw": now.output_mw,
            "merit_output_mw": now.merit_output_mw,
            "min_mw": unit.min_mw_at(hour),
            "max_mw": unit.max_mw_at(hour),
            "reserve_mw": now.reserve_mw,
            "price": case.prices[hour],
            "marginal_cost": case.marginal_outlays().1.cost,
            "eoh": now.eoh,
            "eoh_price": now.eoh_price,
        }),
    })
}

impl ExplainedUnit<'_> {
    /// The unbroken hours around `hour` whose records are `alike`.
    pub fn stretch(&self, alike: impl Fn(&UnitHour) -> bool) -> Range<usize> {
        let before = self.history[..self.hour].iter().rev().take_while(|record| alike(record)).count();
        let after = self.history[self.hour..].iter().take_while(|record| alike(record)).count();
        self.hour - before..self.hour + after
    }

    pub fn during(&self, hours: &Range<usize>) -> String {
        let end = if hours.end < self.history.len() { self.moment.label(hours.end) } else { "the run's end".into() };
        format!("from {} until {end}", self.moment.label(hours.start))
    }

    /// Whether the unit was on in the hour before, and at what output, as far as that is known.
    pub fn previous(&self) -> Option<(bool, Option<f64>)> {
        match (self.hour.checked_sub(1).map(|hour| self.history[hour]), self.unit.initial) {
            (Some(record), _) => Some((record.state == UnitState::On, Some(record.output_mw))),
            (None, Initial::On { mw, .. }) => Some((true, mw)),
            (None, Initial::Off { .. }) => Some((false, Some(0.0))),
            (None, Initial::Free) => None,
        }
    }

    /// The rates of the unit that an emission limit puts a price on, with the area and the price of a kg.
    fn priced_emissions(&self) -> Vec<(&EmissionRate, &str, f64)> {
        let system = self.moment.system;
        let accounts = emission_accounts(system).zip(&self.moment.record.emissions);
        let priced = accounts
            .filter(|((area, _), record)| area.contains(system.region_of(self.unit)) && record.multiplier > 0.0);
        Vec::from_iter(priced.filter_map(|((area, pollutant), record)| {
            let rate = self.unit.emission_rates.iter().find(|rate| rate.pollutant == pollutant)?;
            Some((rate, system.area_name(area), record.multiplier))
        }))
    }

    /// What `outlay` for `energy_mwh` comes to with the prices of emission limits and water.
    pub fn with_charges(&self, outlay: Outlay, energy_mwh: f64) -> f64 {
        let charge = |(rate, _, per_kg): (&EmissionRate, &str, f64)| per_kg * rate.kg.running(energy_mwh, outlay);
        outlay.cost + self.now.water_value * energy_mwh + self.priced_emissions().into_iter().map(charge).sum::<f64>()
    }

    /// Of the last MW and of the next, without charges. They differ at a corner of a cost curve.
    pub fn marginal_outlays(&self) -> (Outlay, Outlay) {
        let output_mw = self.now.output_mw.max(self.unit.min_mw_at(self.hour)).max(0.0);
        let near_mw = if self.unit.cost.at(self.hour).points().is_empty() { 0.0 } else { NEAR_MW };
        [-near_mw, near_mw].map(|by_mw| self.unit.marginal_outlay(self.hour, output_mw + by_mw)).into()
    }

    fn forecast(&self) -> Option<Reason> {
        let (foreseen_mw, actual_mw) = (self.unit.forecast_max_mw_at(self.hour), self.unit.max_mw_at(self.hour));
        let text = format!("Its maximum was forecast as {}, and came to {}.", mw(foreseen_mw), mw(actual_mw));
        ((foreseen_mw - actual_mw).abs() > NEAR_MW && !self.moment.is_supplied).then(|| reason("forecast", text))
    }

    /// What the hour's prices add to the next MWh.
    fn tariff(&self) -> Option<Reason> {
        let (tariff, next) = (self.unit.priced.as_ref()?.tariffs.at(self.hour), self.marginal_outlays().1);
        let fuel = format!("fuel ({} at {} each)", number(next.fuel, 3), number(tariff.fuel_price, 3));
        let parts = [
            (next.money, "its own cost terms"),
            (next.fuel * tariff.fuel_price, &fuel),
            (tariff.adder, "its adder"),
            (tariff.emissions.running(1.0, next), "priced emissions"),
        ];
        let parts =
            parts.iter().filter(|part| part.0 != 0.0).map(|(cost, what)| format!("{} for {what}", number(*cost, 2)));
        let (whole, parts) = (self.moment.price(next.cost), parts.reduce(|a, b| format!("{a}, {b}"))?);
        Some(reason("tariff", format!("At this hour's prices its next MWh costs {whole}: {parts}.")))
    }

    fn absence(&self) -> Reason {
        let hours = self.stretch(|record| record.state == self.now.state);
        let during = self.during(&hours);
        match self.now.state {
            UnitState::ForcedMaintenance => {
                let eoh = hours.start.checked_sub(1).map_or(self.unit.eoh_initial, |hour| self.history[hour].eoh);
                let (eoh, limit) = (number(eoh, 0), number(self.unit.eoh_limit.unwrap_or(eoh), 0));
                let cause = format!(
                    "at {eoh} equivalent operating hours (EOH), it could not run again within its limit of {limit}"
                );
                reason("eoh", format!("It is in forced maintenance {during}: {cause}."))
            }
            UnitState::Maintenance => reason("maintenance", format!("It is in planned maintenance {during}.")),
            _ => reason("outage", format!("It has failed, and is out of service {during}.")),
        }
    }

    fn line_reasons(&self) -> Vec<Reason> {
        let (moment, mut reasons) = (self.moment, Vec::new());
        let (binding, moved_mw) = (moment.binding_limits(), self.now.output_mw - self.now.merit_output_mw);
        if moved_mw.abs() > NEAR_MW {
            let (way, merit) = (if moved_mw > 0.0 { "raised" } else { "lowered" }, mw(self.now.merit_output_mw));
            let text =
                format!("Redispatch {way} it by {}: without line limits it would produce {merit}.", mw(moved_mw.abs()));
            reasons.push(reason("redispatch", text));
        }
        let topology = moment.topology();
        let grid = topology.at(moment.system, self.hour);
        for record in binding.into_iter().take(super::LISTED) {
            let (flowgate, node) = (record.flowgate, topology.nodes().of_unit(self.id));
            let effect = if grid.has(flowgate) {
                let side = Overload::new(flowgate, record.flow_mw, grid.range_mw(flowgate)).side;
                let loading = moment.factors(&topology, flowgate)[node.0] * side.outward();
                let (verb, way) = if loading > 0.0 { ("loads", "lowers") } else { ("relieves", "raises") };
                let change = loading.abs() * record.shadow_price;
                let (loading, worth) = (number(loading.abs(), 3), moment.price(change));
                let what = if node == self.unit.bus { "the price here" } else { "the worth of its output" };
                (change > super::NEAR_PRICE)
                    .then(|| format!("each MW from this unit {verb} it by {loading} MW, which {way} {what} by {worth}"))
            } else {
                // Within one island, a link's limit reaches prices only through the lines that bind.
                let Some(line) = flowgate.line().map(|link| &moment.system.lines[link.0]) else { continue };
                let [from, to] =
                    [line.from, line.to].map(|end| topology.island_of(end) == topology.island_of(self.unit.bus));
                (from != to)
                    .then(|| format!("it parts the prices at its ends by {}", moment.price(record.shadow_price)))
            };
            let what = format!("{} is at its limit", flowgate.in_words(moment.system));
            reasons.extend(
                effect.map(|effect| reason("line", format!("{}{}: {effect}.", what[..1].to_uppercase(), &what[1..]))),
            );
        }
        reasons
    }

    fn emission_reasons(&self) -> Vec<Reason> {
        let (system, next) = (self.moment.system, self.marginal_outlays().1);
        Vec::from_iter(self.priced_emissions().into_iter().map(|(rate, area, per_kg)| {
            let added = self.moment.price(per_kg * rate.kg.running(1.0, next));
            let pollutant = &system.pollutants[rate.pollutant.0];
            reason(
                "emission_limit",
                format!("The emission limit on {pollutant} in {area} binds, and adds {added} to its marginal cost."),
            )
        }))
    }

    fn pacing(&self) -> Option<Reason> {
        let price = Some(self.now.eoh_price).filter(|&price| price > 0.0)?;
        let overhaul = self.history[self.hour..].iter().position(|record| record.state == UnitState::Maintenance);
        let goal = if overhaul.is_some() { "its next overhaul" } else { "the run's end" };
        let [hour, start] = [1.0, self.unit.eoh_per_start].map(|eoh| self.moment.money(price * eoh));
        let text = format!(
            "Its EOH are paced to last until {goal}: commitment charges it {hour} for an hour on, and {start} for a start."
        );
        Some(reason("eoh_price", text))
    }

    fn wear(&self) -> Option<Reason> {
        let (eoh, limit) = (self.now.eoh, self.unit.eoh_limit?);
        let start = if self.now.state == UnitState::On { 0.0 } else { self.unit.eoh_per_start };
        let after = if start > 0.0 { " after a start" } else { "" };
        let [eoh, left, limit] = [eoh, (limit - eoh - start).floor().max(0.0), limit].map(|hours| number(hours, 0));
        let text = format!(
            "It has used {eoh} of its {limit} equivalent operating hours (EOH), and can run {left} h more{after} before maintenance is forced."
        );
        Some(reason("eoh", text))
    }
}
