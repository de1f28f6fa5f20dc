//! Costs that change: fuel, adders and priced emissions.
//!
//! ```text
//! cost = cost terms + fuel price · fuel terms + adder · output + Σ emission price · emissions
//! ```
//!
//! Emissions follow the cost terms and the fuel, not that sum, so an [`Outlay`] carries all three.

use std::sync::Arc;

use super::{CostCurve, NEAR_MW, Steps, System, Unit};

/// What some running, or a start, takes. It may also be the slope of that for each MW.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Outlay {
    /// All in, at the hour's prices.
    pub cost: f64,
    /// The `cost_*` and start cost terms alone.
    pub money: f64,
    /// In the scenario's unit of heat.
    pub fuel: f64,
}

impl Outlay {
    /// Where no price applies.
    pub const fn of_money(money: f64) -> Self {
        Outlay { cost: money, money, fuel: 0.0 }
    }

    pub fn plus(self, times: f64, other: Outlay) -> Self {
        Outlay {
            cost: self.cost + times * other.cost,
            money: self.money + times * other.money,
            fuel: self.fuel + times * other.fuel,
        }
    }

    /// For each MW on the way to `to`, which is `width_mw` further.
    pub fn slope(self, to: Outlay, width_mw: f64) -> Self {
        let Outlay { cost, money, fuel } = to.plus(-1.0, self);
        Outlay { cost: cost / width_mw, money: money / width_mw, fuel: fuel / width_mw }
    }
}

/// How much of something a unit uses or emits as it runs, or what it is charged for that.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rate {
    /// For each MWh produced.
    pub per_mwh: f64,
    /// For each unit of an outlay's `money`.
    pub per_cost: f64,
    pub per_fuel: f64,
    pub per_start: f64,
}

impl Rate {
    pub fn running(self, mw: f64, outlay: Outlay) -> f64 {
        self.per_mwh * mw.max(0.0) + self.per_cost * outlay.money + self.per_fuel * outlay.fuel
    }

    pub fn starting(self, outlay: Outlay) -> f64 {
        self.per_start + self.per_cost * outlay.money + self.per_fuel * outlay.fuel
    }

    pub fn counts_starts(self) -> bool {
        Rate { per_mwh: 0.0, ..self } != Rate::default()
    }

    /// The cost of running, with this as a charge on top.
    pub fn weighed(self, mw: f64, outlay: Outlay) -> f64 {
        outlay.cost + self.running(mw, outlay)
    }

    pub fn plus(self, times: f64, other: Rate) -> Self {
        Rate {
            per_mwh: self.per_mwh + times * other.per_mwh,
            per_cost: self.per_cost + times * other.per_cost,
            per_fuel: self.per_fuel + times * other.per_fuel,
            per_start: self.per_start + times * other.per_start,
        }
    }
}

/// The prices that one unit faces in an hour.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tariff {
    pub fuel_price: f64,
    /// For each MWh of output.
    pub adder: f64,
    /// What its emissions cost.
    pub emissions: Rate,
}

impl Tariff {
    pub fn of_start(self, money: f64, fuel: f64) -> Outlay {
        let terms = Outlay { cost: 0.0, money, fuel };
        Outlay { cost: money + self.fuel_price * fuel + self.emissions.starting(terms), ..terms }
    }
}

/// What the cost of a unit that faces prices is made of.
#[derive(Clone, Debug)]
pub struct Priced {
    /// The cost terms alone.
    pub money: CostCurve,
    pub tariffs: Steps<Tariff>,
    /// The lowest and the highest output of any hour.
    range_mw: (f64, f64),
    /// See [`Unit::steepest_cost`].
    pub(super) steepest: f64,
}

const NO_FUEL: CostCurve = CostCurve::Polynomial { fixed: 0.0, linear: 0.0, quadratic: 0.0 };

impl Unit {
    /// Makes `cost` all in. Until the first call, it holds the cost terms alone.
    pub fn set_tariffs(&mut self, tariffs: Steps<Tariff>) {
        let money = self.priced.as_ref().map_or(&self.cost.first, |priced| &priced.money).clone();
        let lows = self.min_output_mw.iter().flat_map(|series| series.iter().copied());
        let highs = self.max_output_mw.iter().chain(&self.max_forecast_mw).flat_map(|series| series.iter().copied());
        let range_mw = (lows.fold(self.min_mw, f64::min), highs.fold(self.max_mw, f64::max));
        let priced = Priced { money, tariffs, range_mw, steepest: 0.0 };
        (self.cost, self.priced) = (priced.tariffs.map(|&tariff| self.curve_at(&priced, tariff)), None);
        self.priced = Some(Arc::new(Priced { steepest: self.steepest_cost(), ..priced }));
    }

    /// The curve bends wherever the cost terms or the fuel do, even where a price of 0 hides that: emissions bend there.
    fn curve_at(&self, priced: &Priced, tariff: Tariff) -> CostCurve {
        let Tariff { fuel_price, adder, emissions } = tariff;
        let parts = [(&priced.money, 1.0 + emissions.per_cost), (self.fuel_curve(), fuel_price + emissions.per_fuel)];
        let sum = |of: &dyn Fn(&CostCurve) -> f64| parts.iter().map(|(curve, weight)| weight * of(curve)).sum::<f64>();
        let quadratic = sum(&CostCurve::quadratic);
        // Power that is drawn emits nothing.
        let bends_at_zero = self.is_thermal() && priced.range_mw.0 < 0.0 && emissions.per_mwh != 0.0;
        let ends = parts.iter().filter_map(|(curve, _)| Some((curve.points().first()?.0, curve.points().last()?.0)));
        let shared = ends.reduce(|a, b| (a.0.max(b.0), a.1.min(b.1)));
        let Some((low_mw, high_mw)) = shared.or(bends_at_zero.then_some(priced.range_mw)) else {
            let linear = sum(&|curve| curve.marginal(0.0)) + adder + emissions.per_mwh;
            return CostCurve::Polynomial { fixed: sum(&|curve| curve.at(0.0)), linear, quadratic };
        };
        let bends = parts.iter().flat_map(|(curve, _)| curve.points()).map(|point| point.0);
        let inner = bends.chain(bends_at_zero.then_some(0.0)).filter(|&mw| low_mw < mw && mw < high_mw - NEAR_MW);
        let mut outputs_mw: Vec<f64> = [low_mw].into_iter().chain(inner).chain([high_mw]).collect();
        outputs_mw.sort_by(f64::total_cmp);
        outputs_mw.dedup_by(|later, earlier| *later - *earlier < 0.5 * NEAR_MW);
        let point = |mw: f64| {
            (mw, sum(&|curve| curve.at(mw)) - quadratic * mw * mw + adder * mw + emissions.per_mwh * mw.max(0.0))
        };
        let points = outputs_mw.into_iter().map(point).collect();
        if quadratic == 0.0 { CostCurve::Points(points) } else { CostCurve::PointsAndSquare(points, quadratic) }
    }

    pub fn burns_fuel(&self) -> bool {
        self.fuel_use.is_some() || self.start_costs.0.iter().any(|tier| tier.fuel != 0.0)
    }

    fn fuel_curve(&self) -> &CostCurve {
        self.fuel_use.as_ref().unwrap_or(&NO_FUEL)
    }

    pub fn tariff(&self, hour: usize) -> Tariff {
        self.priced.as_ref().map_or_else(Tariff::default, |priced| *priced.tariffs.at(hour))
    }

    /// With `cost` as what `of` finds on the curve `all_in`, and the terms as what it finds on theirs.
    fn outlay_by(&self, all_in: &CostCurve, of: impl Fn(&CostCurve) -> f64) -> Outlay {
        match &self.priced {
            None => Outlay::of_money(of(all_in)),
            Some(priced) => Outlay { cost: of(all_in), money: of(&priced.money), fuel: of(self.fuel_curve()) },
        }
    }

    /// Of an hour at `mw`, as [`Unit::production_cost`].
    pub fn outlay(&self, hour: usize, mw: f64) -> Outlay {
        self.outlay_on(self.cost.at(hour), mw)
    }

    /// The same, on one of this unit's cost curves.
    pub fn outlay_on(&self, all_in: &CostCurve, mw: f64) -> Outlay {
        let mw = if self.is_thermal() { mw } else { mw.max(0.0) };
        self.outlay_by(all_in, |curve| curve.at(mw))
    }

    /// Of the next MW at `mw`.
    pub fn marginal_outlay(&self, hour: usize, mw: f64) -> Outlay {
        self.outlay_by(self.cost.at(hour), |curve| curve.marginal(mw))
    }

    /// The most that one MWh takes or saves in any hour.
    pub fn steepest_outlay(&self) -> Outlay {
        let steepest = |curve: &CostCurve| curve.marginal(self.min_mw).abs().max(curve.marginal(self.max_mw).abs());
        Outlay { cost: self.steepest_cost(), ..self.outlay_by(&self.cost.first, steepest) }
    }

    /// For each MW squared.
    pub fn quadratic_outlay(&self, hour: usize) -> Outlay {
        self.outlay_by(self.cost.at(hour), CostCurve::quadratic)
    }

    /// Of a start in `hour`, after `off_h` hours off.
    pub fn start_outlay(&self, hour: usize, off_h: u32) -> Outlay {
        let tier = self.start_costs.tier(off_h);
        match &self.priced {
            None => Outlay::of_money(tier.cost),
            Some(priced) => priced.tariffs.at(hour).of_start(tier.cost, tier.fuel),
        }
    }

    fn mean_tariff(&self, hours: impl ExactSizeIterator<Item = usize>) -> Tariff {
        let share = 1.0 / hours.len() as f64;
        hours.map(|hour| self.tariff(hour)).fold(Tariff::default(), |mean, own| Tariff {
            fuel_price: mean.fuel_price + share * own.fuel_price,
            adder: mean.adder + share * own.adder,
            emissions: mean.emissions.plus(share, own.emissions),
        })
    }

    /// The cost curve at the mean prices of `hours`, if its prices change at all.
    pub fn mean_cost(&self, hours: impl ExactSizeIterator<Item = usize>) -> Option<CostCurve> {
        let priced = self.priced.as_ref().filter(|_| !self.cost.later.is_empty())?;
        Some(self.curve_at(priced, self.mean_tariff(hours)))
    }
}

impl System {
    /// For methods that have no order in time.
    pub fn at_mean_prices(&self) -> System {
        let mut steady = self.clone();
        for unit in steady.units.iter_mut().filter(|unit| !unit.cost.later.is_empty()) {
            unit.set_tariffs(Steps::constant(unit.mean_tariff(0..self.clock.hours)));
        }
        steady
    }
}
