//! Why a unit produces what it does.

use super::{NEAR_MW, NEAR_PRICE, Reason, mw, reason, unit::ExplainedUnit};
use crate::{
    limits::horizon_share_mwh,
    model::{Direction, Storage},
    simulation::{UnitHour, UnitState},
    words::number,
};

impl ExplainedUnit<'_> {
    pub(super) fn output_reasons(&self) -> Vec<Reason> {
        let mut reasons = match self.unit.storage() {
            Some(storage) => self.storage_reasons(storage),
            None => self.price_and_limits(),
        };
        reasons.extend(self.budget().into_iter().chain(self.reserve()));
        reasons
    }

    /// The price says which way the unit would like to move; the limits that it has reached say why it does not.
    fn price_and_limits(&self) -> Vec<Reason> {
        let (least_mw, most_mw) = (self.unit.min_mw_at(self.hour), self.unit.max_mw_at(self.hour));
        if most_mw - least_mw < NEAR_MW {
            return vec![reason(
                "output_limit",
                format!("Its minimum and maximum are both {} in this hour.", mw(most_mw)),
            )];
        }
        let (price, (last, next)) = (self.prices[self.hour], self.marginal_outlays());
        let (last, next) = (self.with_charges(last, 1.0), self.with_charges(next, 1.0));
        let at_bus = format!("The price at its bus, {},", self.moment.price(price));
        let [last_words, next_words] = [last, next].map(|cost| self.moment.price(cost));
        let (text, limits) = if price > next + NEAR_PRICE {
            (format!("{at_bus} is above its marginal cost of {next_words}."), self.ceilings())
        } else if price < last - NEAR_PRICE {
            (format!("{at_bus} is below its marginal cost of {last_words}."), self.floors())
        } else if next - last > NEAR_PRICE {
            let text = format!(
                "{at_bus} lies between the cost of its last MW, {last_words}, and that of its next, {next_words}."
            );
            return vec![reason("price", text)];
        } else {
            return vec![reason("price", format!("{at_bus} equals its marginal cost: it is a marginal unit."))];
        };
        let mut limits: Vec<Reason> = limits.into_iter().flatten().chain(self.held_by_interface()).collect();
        if limits.is_empty() && !self.moment.is_supplied {
            let text = "No limit of this hour holds it there. Dispatch also keeps ramps and budgets ready for the hours ahead, \
                        and `contribution` redispatch is not by least cost.";
            limits.push(reason("other", text));
        }
        limits.insert(0, reason("price", text));
        limits
    }

    /// An hour in which it is on or off by choice.
    fn if_available(&self, hour: usize) -> Option<&UnitHour> {
        self.history.get(hour).filter(|record| record.state.is_available() && self.unit.service.contains(hour))
    }

    /// Output above the minimum, and the same with reserve, of the hour `offset` away; `None` if that is not known.
    fn above_minimum(&self, offset: isize) -> Option<(f64, f64)> {
        let (is_on, output_mw, reserve_mw) = match self.hour.checked_add_signed(offset) {
            Some(hour) => {
                let record = if offset < 0 { self.history.get(hour) } else { self.if_available(hour) }?;
                (record.state == UnitState::On, record.output_mw, record.upward_mw())
            }
            None => self.previous().and_then(|(is_on, output_mw)| Some((is_on, output_mw?, 0.0)))?,
        };
        let above_mw = if is_on { output_mw - self.unit.min_mw } else { 0.0 };
        self.unit.is_thermal().then_some((above_mw, above_mw + reserve_mw))
    }

    /// The limit of the ramp up, or down, from the hour at `offset` to the next, if it is reached.
    fn ramp_reached(&self, offset: isize, up: bool) -> Option<String> {
        let (before, after) = (self.above_minimum(offset)?, self.above_minimum(offset + 1)?);
        if up {
            reached(self.unit.ramp_up_mw, after.1 - before.0)
        } else {
            reached(self.unit.ramp_down_mw, before.0 - after.0)
        }
    }

    fn ceilings(&self) -> Vec<Option<Reason>> {
        let (unit, now) = (self.unit, self.now);
        let held_mw = now.output_mw + now.upward_mw();
        let (counted, kind) =
            if now.upward_mw() > NEAR_MW { ("With its reserve, it", "reserve") } else { ("It", "output_limit") };
        let starts = unit.is_thermal() && self.previous().is_some_and(|previous| !previous.0);
        let stops =
            unit.is_thermal() && self.if_available(self.hour + 1).is_some_and(|next| next.state == UnitState::Off);
        let at = |kind, limit: Option<String>, what: &str| {
            Some(reason(kind, format!("{counted} is at its {what} of {}.", limit?)))
        };
        vec![
            at(kind, reached(Some(unit.max_mw_at(self.hour)), held_mw), "maximum"),
            at("ramp_up", self.ramp_reached(-1, true), "ramp-up limit"),
            at("start_limit", reached(unit.start_limit_mw.filter(|_| starts), held_mw), "start limit"),
            at("stop_limit", reached(unit.stop_limit_mw.filter(|_| stops), held_mw), "stop limit"),
            self.ramp_reached(0, false).map(|ramp| {
                reason("ramp_down", format!("It must come down next hour, and can ramp down only {ramp} an hour."))
            }),
        ]
    }

    fn floors(&self) -> Vec<Option<Reason>> {
        let least_mw = self.unit.min_mw_at(self.hour);
        let lowered_mw = self.now.products_mw[Direction::Down as usize];
        vec![
            (lowered_mw > NEAR_MW && self.now.output_mw - lowered_mw < least_mw + NEAR_MW).then(|| {
                reason("reserve", format!("Less its downward reserve, it is at its minimum of {}.", mw(least_mw)))
            }),
            (self.now.output_mw < least_mw + NEAR_MW)
                .then(|| reason("output_limit", format!("It is at its minimum of {}.", mw(least_mw)))),
            self.ramp_reached(-1, false)
                .map(|ramp| reason("ramp_down", format!("It is at its ramp-down limit of {ramp}."))),
            self.ramp_reached(0, true).map(|ramp| {
                reason("ramp_up", format!("It must go up next hour, and can ramp up only {ramp} an hour."))
            }),
        ]
    }

    fn reserve(&self) -> Option<Reason> {
        let (system, region) = (self.moment.system, self.moment.system.region_of(self.unit));
        let served = system
            .reserves
            .iter()
            .zip(&self.moment.record.reserves)
            .filter(|(reserve, _)| reserve.terms.is_none() && reserve.area.contains(region));
        let needs = Vec::from_iter(served.map(|(reserve, record)| {
            format!(
                "{} ({} required, priced at {})",
                system.area_name(reserve.area),
                mw(reserve.mw[self.hour]),
                self.moment.price(record.price)
            )
        }));
        let text = format!("It holds {} of spinning reserve for {}.", mw(self.now.reserve_mw), needs.join(" and "));
        (self.now.reserve_mw > NEAR_MW && !needs.is_empty()).then(|| reason("reserve", text))
    }

    pub(super) fn products(&self) -> Vec<Reason> {
        let (system, record) = (self.moment.system, &self.moment.record);
        let standing_by = if self.unit.is_thermal() && self.now.state != UnitState::On { ", while off," } else { "" };
        let held = record.holdings.iter().filter(|own| own.unit == self.id.0 && own.mw > NEAR_MW);
        Vec::from_iter(held.map(|own| {
            let (product, price) =
                (&system.reserves[own.requirement], self.moment.price(record.reserves[own.requirement].price));
            let (name, held, required) = (product.name(system), mw(own.mw), mw(product.mw[self.hour]));
            reason(
                "reserve",
                format!("It holds{standing_by} {held} of {name} ({required} required, priced at {price})."),
            )
        }))
    }

    fn budget(&self) -> Option<Reason> {
        let budget = self.unit.energy_budgets.iter().find(|budget| budget.span.contains(self.hour))?;
        let used_mwh: f64 =
            self.history[budget.span.within(self.hour + 1)].iter().map(|own| own.output_mw.max(0.0)).sum();
        let (used, whole, worth) =
            (number(used_mwh, 1), number(budget.max_mwh, 1), self.moment.price(self.now.water_value));
        let share_mwh = horizon_share_mwh(self.unit, budget, self.moment.system.clock.hours);
        let share = if share_mwh < budget.max_mwh {
            format!("the {} MWh that are this horizon's share of ", number(share_mwh, 1))
        } else {
            String::new()
        };
        let text = format!(
            "It has used {used} of {share}its energy budget of {whole} MWh. Energy kept for other hours is worth {worth}, which is counted in its marginal cost."
        );
        Some(reason("energy_budget", text))
    }

    fn storage_reasons(&self, storage: Storage) -> Vec<Reason> {
        let (now, moment) = (self.now, self.moment);
        let doing = match now.output_mw {
            output_mw if output_mw > NEAR_MW => "discharges",
            output_mw if output_mw < -NEAR_MW => "charges",
            _ => "is idle",
        };
        let near = self.prices.iter().copied().take(self.hour + 25).skip(self.hour.saturating_sub(24));
        let (lowest, highest) =
            near.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), price| (low.min(price), high.max(price)));
        let [price, lowest, highest] = [self.prices[self.hour], lowest, highest].map(|price| moment.price(price));
        let kept = number(100.0 * storage.efficiency, 0);
        let text = format!(
            "It {doing} at a price of {price}. Within a day either side, prices run from {lowest} to {highest}, and a round trip keeps {kept}%."
        );
        let level = format!(
            "It ends the hour with {} of {} MWh stored.",
            number(now.stored_mwh, 1),
            number(storage.capacity_mwh, 1)
        );
        let limit = reached(Some(self.unit.max_mw_at(self.hour)), now.output_mw)
            .or(reached(Some(storage.charge_max_mw), -now.output_mw));
        let limit = limit.map(|limit| reason("output_limit", format!("It is at its limit of {limit}.")));
        [reason("price", text), reason("storage", level)].into_iter().chain(self.water(storage)).chain(limit).collect()
    }

    fn water(&self, storage: Storage) -> Vec<Reason> {
        let (unit, now, mut reasons) = (self.unit, self.now, Vec::new());
        let inflow_mwh = unit.inflow_mwh_at(self.hour);
        if inflow_mwh > 0.0 {
            let before_mwh = self.hour.checked_sub(1).map_or(storage.initial_mwh, |hour| self.history[hour].stored_mwh);
            let spill_mwh = storage.level_after(before_mwh, now.output_mw) + inflow_mwh - now.stored_mwh;
            let [inflow, spill] = [inflow_mwh, spill_mwh.max(0.0)].map(|mwh| number(mwh, 1));
            reasons.push(reason("inflow", format!("{inflow} MWh flow in, of which it spills {spill}.")));
        }
        let (least_mwh, most_mwh) = unit.level_limits_at(self.hour);
        if (least_mwh > 0.0 && now.stored_mwh < least_mwh + NEAR_MW) || now.stored_mwh > most_mwh - NEAR_MW {
            reasons.push(reason("storage", "That is the limit which storage_levels sets for this hour."));
        }
        if now.water_value != 0.0 {
            let sells_at = now.water_value + self.marginal_outlays().1.cost;
            let [worth, sells, buys] =
                [now.water_value, sells_at, storage.efficiency * now.water_value].map(|price| self.moment.price(price));
            let charges =
                if storage.charge_max_mw > 0.0 { format!(", and charging below {buys}") } else { String::new() };
            let text =
                format!("A stored MWh is worth {worth} to later hours, so discharging pays above {sells}{charges}.");
            reasons.push(reason("water_value", text));
        }
        reasons
    }
}

/// The limit in words, if `amount_mw` has reached it.
fn reached(limit_mw: Option<f64>, amount_mw: f64) -> Option<String> {
    limit_mw.filter(|limit_mw| amount_mw > limit_mw - NEAR_MW).map(mw)
}
