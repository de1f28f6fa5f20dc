//! Why a thermal unit is on, or off.

use super::{NEAR_MW, Reason, mw, reason, unit::ExplainedUnit};
use crate::{
    model::{CostCurve, Initial, UnitKind},
    simulation::UnitState,
};

/// So many that the best of their ends is as good as the best output, to the digits shown.
const MIXED_CURVE_CHORDS: usize = 200;

impl ExplainedUnit<'_> {
    pub(super) fn commitment_reasons(&self) -> Vec<Reason> {
        let reasons = if self.now.state == UnitState::On { self.why_on() } else { self.why_off() };
        reasons.into_iter().flatten().collect()
    }

    /// For how many hours before this one the unit has been on, or not on, as it is now. `None` if always.
    fn hours_unchanged(&self) -> Option<u32> {
        let is_on = self.now.state == UnitState::On;
        let start = self.stretch(|record| (record.state == UnitState::On) == is_on).start;
        let carried_in = match self.unit.initial {
            _ if start > 0 => 0,
            Initial::Free => return None,
            Initial::On { hours, .. } => hours * u32::from(is_on),
            Initial::Off { hours } => hours * u32::from(!is_on),
        };
        Some(carried_in.saturating_add((self.hour - start) as u32))
    }

    fn why_on(&self) -> Vec<Option<Reason>> {
        let unit = self.unit;
        let min_up = self.hours_unchanged().filter(|hours| (1..unit.min_up_h).contains(hours)).map(|hours| {
            reason(
                "min_up",
                format!("It cannot stop: it has run {hours} h of its minimum up time of {} h.", unit.min_up_h),
            )
        });
        let must_run = unit.must_run.then(|| reason("must_run", "It is a must-run unit."));
        vec![
            must_run,
            min_up,
            self.too_high_to_stop(),
            self.needed(),
            self.needed_for_network(),
            Some(self.earnings()),
            self.restart(),
        ]
    }

    fn too_high_to_stop(&self) -> Option<Reason> {
        let (true, Some(before_mw)) = self.previous()? else { return None };
        let over =
            |limit_mw: Option<f64>, amount_mw: f64| limit_mw.filter(|limit_mw| amount_mw > limit_mw + NEAR_MW).map(mw);
        let cannot = format!("It cannot stop: the hour before, it produced {}", mw(before_mw));
        let stop_limit = over(self.unit.stop_limit_mw, before_mw)
            .map(|limit| reason("stop_limit", format!("{cannot}, above its stop limit of {limit}.")));
        stop_limit.or(over(self.unit.ramp_down_mw, before_mw - self.unit.min_mw)
            .map(|ramp| reason("ramp_down", format!("{cannot}, and it can ramp down only {ramp} an hour."))))
    }

    /// Whether the other units that are on could cover demand and reserve at all.
    fn needed(&self) -> Option<Reason> {
        let (system, record) = (self.moment.system, &self.moment.record);
        let others = system.units.iter().zip(&record.units).enumerate().filter(|other| other.0 != self.id.0);
        let capacity_mw = others.fold(0.0, |sum, (_, (unit, record))| match (unit.kind, record.state) {
            (UnitKind::Thermal, UnitState::On) => sum + unit.max_mw_at(self.hour),
            (UnitKind::Storage(_), _) => sum + record.output_mw.max(0.0) + record.reserve_mw,
            (UnitKind::Variable | UnitKind::Hydro, UnitState::On | UnitState::Off) => sum + unit.max_mw_at(self.hour),
            _ => sum,
        });
        let demand_mw = system.demand.total_mw(self.hour);
        let reserve_mw = system.spinning_reserves().iter().map(|reserve| reserve.mw[self.hour]);
        let (whole, regional): (Vec<_>, Vec<_>) = system
            .spinning_reserves()
            .iter()
            .zip(reserve_mw)
            .partition(|(reserve, _)| system.area_name(reserve.area) == "system");
        let reserve_mw = [whole, regional]
            .map(|all| all.iter().map(|reserve| reserve.1).sum::<f64>())
            .into_iter()
            .fold(0.0, f64::max);
        let others = format!(
            "It is needed: the other units on line can give {}, against demand of {}",
            mw(capacity_mw),
            mw(demand_mw)
        );
        if capacity_mw < demand_mw - NEAR_MW {
            return Some(reason("demand", others + "."));
        }
        (capacity_mw < demand_mw + reserve_mw - NEAR_MW)
            .then(|| reason("reserve", format!("{others} and reserve of {}.", mw(reserve_mw))))
    }

    /// At the price of its bus, before any start cost.
    fn margin(&self, hour: usize) -> f64 {
        self.prices[hour] * self.history[hour].output_mw - self.history[hour].production_cost
    }

    fn earnings(&self) -> Reason {
        let hours = self.stretch(|record| record.state == UnitState::On);
        let whole = hours.clone().map(|hour| self.margin(hour) - self.history[hour].start_cost).sum();
        let words = |amount: f64| {
            format!("{} {}", if amount < 0.0 { "loses" } else { "earns" }, self.moment.money(amount.abs()))
        };
        let (now, whole, during) = (words(self.margin(self.hour)), words(whole), self.during(&hours));
        reason(
            "commitment",
            format!(
                "It is on {during}. At its bus's prices it {now} in this hour, and {whole} in all, after any start cost."
            ),
        )
    }

    /// A unit that loses money for a while may stay on for the better hours ahead.
    fn restart(&self) -> Option<Reason> {
        let end = self.stretch(|record| record.state == UnitState::On).end;
        let pays_again = (self.hour..end).find(|&hour| self.margin(hour) > 0.0).filter(|&hour| hour > self.hour)?;
        let (unit, idle_h) = (self.unit, (pays_again - self.hour) as u32);
        let (true, _) = self.previous()? else { return None };
        let again = format!("It pays again at {}", self.moment.label(pays_again));
        if idle_h < unit.min_down_h {
            return Some(reason(
                "min_down",
                format!("{again}, but a stop would keep it off for its minimum down time of {} h.", unit.min_down_h),
            ));
        }
        let loss: f64 = (self.hour..pays_again).map(|hour| -self.margin(hour)).sum();
        let cycle = unit.stop_cost + unit.start_outlay(pays_again, idle_h).cost;
        let [cycle_words, loss_words] = [cycle, loss].map(|amount| self.moment.money(amount));
        (cycle > loss).then(|| {
            reason(
                "start_cost",
                format!("{again}; a stop and a start would cost {cycle_words}, against {loss_words} lost until then."),
            )
        })
    }

    fn why_off(&self) -> Vec<Option<Reason>> {
        let (unit, hours_off) = (self.unit, self.hours_unchanged());
        let (least_mw, most_mw) = (unit.min_mw_at(self.hour), unit.max_mw_at(self.hour));
        if most_mw < least_mw - NEAR_MW || most_mw <= 0.0 {
            let text = format!(
                "It cannot run: it can give {} in this hour, and its minimum is {}.",
                mw(most_mw),
                mw(least_mw)
            );
            return vec![Some(reason("output_limit", text))];
        }
        let min_down = hours_off.filter(|hours| (1..unit.min_down_h).contains(hours)).map(|hours| {
            reason(
                "min_down",
                format!(
                    "It cannot start: it has been off {hours} h of its minimum down time of {} h.",
                    unit.min_down_h
                ),
            )
        });
        let average = self.outputs_to_try(self.hour, 0.0).into_iter().filter(|&output_mw| output_mw > 0.0);
        let average =
            average.map(|output_mw| self.full_cost(self.hour, output_mw) / output_mw).fold(f64::INFINITY, f64::min);
        let price = self.prices[self.hour];
        let (relation, shown) = (
            if price < average { "below" } else { "not below" },
            [price, average].map(|price| self.moment.price(price)),
        );
        let text =
            format!("The price at its bus, {}, is {relation} its lowest average cost of {}.", shown[0], shown[1]);
        let start = (price >= average && min_down.is_none()).then(|| self.start_prospects(hours_off));
        vec![min_down, Some(reason("price", text)), start]
    }

    fn full_cost(&self, hour: usize, output_mw: f64) -> f64 {
        self.with_charges(self.unit.outlay(hour, output_mw), output_mw) + self.now.eoh_price
    }

    /// The outputs among which lie the lowest average cost and the highest earnings at `price`.
    fn outputs_to_try(&self, hour: usize, price: f64) -> Vec<f64> {
        let hour = hour.min(self.moment.system.clock.hours - 1);
        let (least_mw, most_mw) = (self.unit.min_mw_at(hour), self.unit.max_mw_at(hour));
        let inner = match *self.unit.cost.at(hour) {
            CostCurve::Points(ref points) => points.iter().map(|point| point.0).collect(),
            ref curve @ CostCurve::PointsAndSquare(..) => {
                curve.cuts_mw((least_mw, most_mw), MIXED_CURVE_CHORDS).collect()
            }
            CostCurve::Polynomial { fixed, linear, quadratic } => {
                vec![(fixed / quadratic).sqrt(), (price - linear) / (2.0 * quadratic)]
            }
        };
        inner.into_iter().filter(|inner_mw| (least_mw..most_mw).contains(inner_mw)).chain([least_mw, most_mw]).collect()
    }

    /// What running from now on would have earned at the logged prices, for the best length that its rules allow.
    fn start_prospects(&self, hours_off: Option<u32>) -> Reason {
        let (unit, moment) = (self.unit, self.moment);
        let start_cost = if hours_off == Some(0) {
            0.0
        } else {
            unit.start_outlay(self.hour, hours_off.unwrap_or(u32::MAX)).cost + self.now.eoh_price * unit.eoh_per_start
        };
        let shortest = if hours_off == Some(0) { 1 } else { unit.min_up_h as usize };
        let seen = moment.system.settings.commitment.lookahead_hours.max(shortest);
        let end = self.stretch(|record| record.state == UnitState::Off).end.min(self.hour.saturating_add(seen));
        let (mut earned, mut best) = (-start_cost, f64::NEG_INFINITY);
        for hour in self.hour..end {
            let price = self.prices[hour];
            let margins = self
                .outputs_to_try(hour, price)
                .into_iter()
                .map(|output_mw| price * output_mw - self.full_cost(hour, output_mw));
            earned += margins.fold(f64::NEG_INFINITY, f64::max);
            if hour + 1 - self.hour >= shortest || hour + 1 == end {
                best = best.max(earned);
            }
        }
        let terms = match hours_off {
            Some(0) => "Staying on".into(),
            _ => format!(
                "With a start cost of {} and a minimum up time of {} h, running from now",
                moment.money(start_cost),
                unit.min_up_h
            ),
        };
        if best <= 0.0 {
            return reason(
                "start_cost",
                format!("{terms} would lose at least {} at the logged prices.", moment.money(-best)),
            );
        }
        let caveat = "but its own output would lower them, and a plan is made ahead and is not proven the cheapest";
        reason("commitment", format!("{terms} could earn up to {} at the logged prices; {caveat}.", moment.money(best)))
    }
}
