//! Generators.

use super::Importer;
use super::network::{Asset, FOLLOWED};
use super::snapshots::PER_SNAPSHOT;
use crate::import::curve::{self, Point};
use crate::import::draft::{Row, highest, lowest, varies};
use crate::input::columns::{COMMITMENT, DISPATCH, ENERGY_BUDGETS, MAX_OUTPUT, MIN_OUTPUT, UNITS};

const RAMPS: [&str; 2] = ["ramp_limit_up", "ramp_limit_down"];
const START_AND_STOP_LIMITS: [&str; 2] = ["ramp_limit_start_up", "ramp_limit_shut_down"];

/// A generator in MW on its bus, which is `sign` times PyPSA's `p`.
struct Generator<'a> {
    asset: Asset<'a>,
    sign: f64,
    nominal_mw: f64,
    is_committable: bool,
    /// By snapshot.
    min_mw: Vec<f64>,
    max_mw: Vec<f64>,
}

impl Generator<'_> {
    /// Narrows the range in one snapshot. A committable unit whose range is then empty must be off.
    fn confine(&mut self, snapshot: usize, low_mw: f64, high_mw: f64) {
        self.min_mw[snapshot] = self.min_mw[snapshot].max(low_mw);
        self.max_mw[snapshot] = self.max_mw[snapshot].min(high_mw);
    }

    /// Hours on (positive) or off before the first. From PyPSA 1.0, any `down_time_before` means off.
    fn initial_hours(&self) -> f64 {
        let (up_h, down_h, min_down_h) =
            (self.hours("up_time_before", 1.0), self.hours("down_time_before", 0.0), self.hours("min_down_time", 0.0));
        let is_off = down_h > 0.0 && (up_h <= 0.0 || down_h < min_down_h || !self.asset.network.is_before_1());
        if is_off {
            -down_h
        } else if up_h > 0.0 {
            up_h
        } else {
            -min_down_h.max(1.0)
        }
    }

    /// Of an attribute that counts snapshots.
    fn hours(&self, attribute: &str, default: f64) -> f64 {
        (self.asset.row.or(attribute, default) * self.asset.network.snapshots.mean_h() - 1e-9).ceil()
    }
}

impl Importer<'_> {
    pub(super) fn add_generator(&mut self, asset: Asset) {
        let (row, sign) = (self.unit(asset, asset.row.name()), asset.row.or("sign", 1.0));
        let (name, nominal) = (row.subject().to_owned(), self.size(asset, "p_nom"));
        let mut range_mw = [("p_min_pu", 0.0), ("p_max_pu", 1.0)].map(|(attribute, default)| {
            asset.values_or(attribute, default).iter().map(|share| sign * share * nominal).collect::<Vec<f64>>()
        });
        range_mw.rotate_left(usize::from(sign < 0.0));
        let ([min_mw, max_mw], is_committable) = (range_mw, asset.row.flag("committable", false));
        let mut unit = Generator { asset, sign, nominal_mw: nominal * sign.abs(), is_committable, min_mw, max_mw };
        let points = self.confine_to_curve(&mut unit);
        let must_run = self.confine_to_set_points(&mut unit);
        let ramps_mw = self.ramps_mw(&unit);
        let initial_mw = self.initial_mw(&mut unit, ramps_mw);

        let least_mw = lowest(&unit.min_mw);
        let most_mw = highest(&unit.max_mw).max(least_mw).max(initial_mw.unwrap_or(f64::NEG_INFINITY));
        let quadratic = asset.steady("marginal_cost_quadratic", 0.0, &mut self.draft) / (sign * sign);
        let is_variable = varies(&unit.max_mw)
            && must_run
            && !is_committable
            && least_mw >= 0.0
            && quadratic == 0.0
            && points.is_empty()
            && ramps_mw == [None; 2];
        let fixed_cost = if is_committable { asset.steady("stand_by_cost", 0.0, &mut self.draft) } else { 0.0 };
        let row = row.number("min_mw", least_mw).number("max_mw", most_mw);
        let mut row = self.with_costs(&unit, row, points, [fixed_cost, quadratic], (least_mw, most_mw));
        row = row.text("kind", if is_variable { "variable" } else { "thermal" });
        if !is_variable {
            row = row.text("must_run", must_run).number("ramp_up_mw", ramps_mw[0]).number("ramp_down_mw", ramps_mw[1]);
            row = row.number("initial_hours", initial_mw.map(|_| 1.0)).number("initial_mw", initial_mw);
            if let Some(status) = asset.solved("status", 1.0) {
                let states = status.iter().map(|&status| f64::from(!is_committable || status > 1e-3));
                self.draft.add_series(&COMMITMENT, &name, states.collect());
            }
        }
        if is_committable {
            row = self.with_commitment(&unit, row, ramps_mw);
        }
        self.draft.add(&UNITS, row);
        self.has_unwanted_power |= highest(&unit.min_mw) > 0.0 || ramps_mw != [None; 2];
        for (table, values, usual_mw) in [(&MIN_OUTPUT, unit.min_mw, least_mw), (&MAX_OUTPUT, unit.max_mw, most_mw)] {
            if values.iter().any(|&mw| mw != usual_mw) {
                self.draft.add_series(table, &name, self.network.snapshots.by_hour(values));
            }
        }
        if let Some(output) = asset.solved("p", 0.0) {
            self.draft.add_series(&DISPATCH, &name, output.iter().map(|p| sign * p).collect());
        }
        self.add_emissions(asset, &name, sign, least_mw);
        self.add_budget(asset, &name, sign, least_mw);
        asset.leave_out(&[("e_sum_min", Some(f64::NEG_INFINITY)), ("maintainable", Some(0.0))], &mut self.draft);
    }

    /// A piecewise `marginal_cost` gives at each point the cost of a MWh since the one before. Output stays on the curve.
    fn confine_to_curve(&mut self, unit: &mut Generator) -> Vec<Point> {
        let (mut points, nominal) = (unit.asset.curve("marginal_cost"), unit.nominal_mw / unit.sign.abs());
        let mut last: Option<(f64, f64)> = None;
        for point in &mut points {
            let (share, per_mwh) = *point;
            let cost = last.map_or(0.0, |(last_share, last_cost)| last_cost + per_mwh * (share - last_share) * nominal);
            (last, *point) = (Some((share, cost)), (unit.sign * share * nominal, cost));
            self.dearest_per_mwh = self.dearest_per_mwh.max((per_mwh / unit.sign).abs());
            self.has_unwanted_power |= per_mwh / unit.sign < 0.0;
        }
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        if let Some((low, high)) = points.first().zip(points.last()) {
            (0..unit.min_mw.len()).for_each(|snapshot| unit.confine(snapshot, low.0, high.0));
        }
        points
    }

    /// `p_set` fixes output. Gives whether the unit must run.
    fn confine_to_set_points(&mut self, unit: &mut Generator) -> bool {
        let set_mw: Vec<Option<f64>> = unit.asset.values("p_set").iter().map(|p| Some(unit.sign * (*p)?)).collect();
        for (snapshot, mw) in set_mw.iter().enumerate().filter_map(|(snapshot, mw)| Some((snapshot, (*mw)?))) {
            if !unit.is_committable || mw != 0.0 {
                (unit.min_mw[snapshot], unit.max_mw[snapshot]) = (mw, mw);
            }
            unit.confine(snapshot, mw, mw);
        }
        let held_on = set_mw.iter().filter(|mw| mw.is_some_and(|mw| mw != 0.0)).count();
        if unit.is_committable && 0 < held_on && held_on < set_mw.len() {
            unit.asset.warn(
                "p_set in only some snapshots fixes a committable unit's output, but does not hold it on",
                &mut self.draft,
            );
        }
        !unit.is_committable || held_on == set_mw.len()
    }

    /// Up and down, for an hour. A start or stop limit alone brings a ramp of the whole nominal size with it.
    fn ramps_mw(&mut self, unit: &Generator) -> [Option<f64>; 2] {
        let (asset, snapshots) = (unit.asset, &self.network.snapshots);
        let mut ramps_mw = [0, 1].map(|way| {
            let implied = asset.number(START_AND_STOP_LIMITS[way]).map_or(f64::INFINITY, |_| 1.0);
            let shares = asset.values_or(RAMPS[way], implied);
            if varies(&shares) {
                asset.warn(&format!("a series of {} is taken at its highest", RAMPS[way]), &mut self.draft);
            }
            let (mw, initial_mw) = (highest(&shares) * unit.nominal_mw, asset.number("p_init").map(|p| unit.sign * p));
            let reached_mw =
                [lowest(&unit.min_mw), highest(&unit.max_mw)].into_iter().chain(initial_mw).collect::<Vec<f64>>();
            let binds = mw < highest(&reached_mw) - lowest(&reached_mw);
            if binds && !snapshots.are_hours() {
                let what =
                    format!("{} holds from hour to hour, not from snapshot to snapshot; {PER_SNAPSHOT}", RAMPS[way]);
                asset.warn(&what, &mut self.draft);
            } else if binds && varies(&unit.min_mw) {
                let what = format!("{} holds for output above a minimum that p_min_pu or p_set changes", RAMPS[way]);
                asset.warn(&what, &mut self.draft);
            }
            binds.then(|| mw / snapshots.mean_h().min(1.0))
        });
        ramps_mw.rotate_left(usize::from(unit.sign < 0.0));
        self.couples_hours |= ramps_mw != [None; 2];
        ramps_mw
    }

    /// A scenario's unit cannot have been under its minimum, so the ramp from there caps the first snapshot instead.
    fn initial_mw(&mut self, unit: &mut Generator, [up_mw, _]: [Option<f64>; 2]) -> Option<f64> {
        let has_limits = RAMPS.iter().chain(&START_AND_STOP_LIMITS).any(|limit| unit.asset.values(limit)[0].is_some());
        let is_on = !unit.is_committable || unit.initial_hours() > 0.0;
        let mw = unit.sign * unit.asset.number("p_init").filter(|_| has_limits && is_on)?;
        let least_mw = lowest(&unit.min_mw);
        if let Some(up_mw) = up_mw.filter(|_| mw < least_mw) {
            unit.confine(0, f64::NEG_INFINITY, mw + up_mw);
        }
        Some(mw.max(least_mw))
    }

    fn with_costs(
        &mut self,
        unit: &Generator,
        row: Row,
        points: Vec<Point>,
        [fixed, quadratic]: [f64; 2],
        range_mw: (f64, f64),
    ) -> Row {
        if points.is_empty() {
            let per_mwh: Vec<f64> =
                unit.asset.hourly("marginal_cost", 0.0).iter().map(|cost| cost / unit.sign).collect();
            self.dearest_per_mwh =
                self.dearest_per_mwh.max(highest(&per_mwh) + 2.0 * quadratic * range_mw.1).max(-lowest(&per_mwh));
            self.has_unwanted_power |= lowest(&per_mwh) < 0.0 && range_mw.1 > 0.0;
            return self
                .draft
                .with_linear_cost(row, &per_mwh)
                .nonzero("cost_fixed", fixed)
                .nonzero("cost_quadratic", quadratic);
        }
        if quadratic != 0.0 {
            unit.asset.warn("left out: marginal_cost_quadratic beside a piecewise marginal_cost", &mut self.draft);
        }
        match curve::between(points.iter().map(|&(mw, cost)| (mw, cost + fixed)).collect(), range_mw.0, range_mw.1) {
            Ok(points) => drop(curve::add(&mut self.draft, row.subject(), "piecewise marginal_cost", points)),
            Err(problem) => unit.asset.row.error("marginal_cost", problem),
        }
        row
    }

    fn with_commitment(&mut self, unit: &Generator, row: Row, ramps_mw: [Option<f64>; 2]) -> Row {
        let (asset, least_mw, most_mw) = (unit.asset, lowest(&unit.min_mw), highest(&unit.max_mw));
        self.couples_hours = true;
        let limits_mw = [0, 1].map(|way| {
            let implied = asset.values(RAMPS[way]).iter().any(Option::is_some).then_some(1.0);
            let limit_mw = asset.number(START_AND_STOP_LIMITS[way]).or(implied)? * unit.nominal_mw;
            // PyPSA's ramp rows also reach into the opposite change of state, by this same margin.
            let ramp_mw =
                ramps_mw[way].unwrap_or(f64::INFINITY).min(lowest(&asset.values_or(RAMPS[way], 1.0)) * unit.nominal_mw);
            if least_mw + ramp_mw + 1e-9 < limit_mw || least_mw < 0.0 {
                let (ramp, limit) = (RAMPS[way], START_AND_STOP_LIMITS[way]);
                asset.warn(
                    &format!("{ramp} also holds above the minimum at a start or stop, where PyPSA has {limit} instead"),
                    &mut self.draft,
                );
            }
            (limit_mw < most_mw).then_some(limit_mw)
        });
        if !self.network.snapshots.are_hours() {
            asset.warn(
                &format!("a committable unit may start and stop within a snapshot; {PER_SNAPSHOT}"),
                &mut self.draft,
            );
        }
        if self.network.version < FOLLOWED
            && unit.hours("up_time_before", 1.0) > 0.0
            && unit.hours("down_time_before", 0.0) > 0.0
        {
            asset.warn(
                "up_time_before and down_time_before are both above 0, which versions of PyPSA read differently",
                &mut self.draft,
            );
        }
        asset.leave_out(&[("p_nom_mod", Some(0.0))], &mut self.draft);
        let [start, stop] =
            ["start_up_cost", "shut_down_cost"].map(|attribute| asset.steady(attribute, 0.0, &mut self.draft));
        row.nonzero("start_cost", start)
            .nonzero("stop_cost", stop)
            .number("min_up_h", unit.hours("min_up_time", 0.0).max(1.0))
            .number("min_down_h", unit.hours("min_down_time", 0.0).max(1.0))
            .number("start_limit_mw", limits_mw[0])
            .number("stop_limit_mw", limits_mw[1])
            .number("initial_hours", unit.initial_hours())
    }

    fn add_budget(&mut self, generator: Asset, name: &str, sign: f64, least_mw: f64) {
        let Some(mwh) = generator.number("e_sum_max").filter(|mwh| mwh.is_finite()) else { return };
        if sign < 0.0 || least_mw < 0.0 {
            return generator.warn("left out: e_sum_max where output may be negative", &mut self.draft);
        }
        self.couples_hours = true;
        let budget = Row::of("unit", name).span(&self.draft.clock, 0, self.draft.clock.hours as i64);
        self.draft.add(&ENERGY_BUDGETS, budget.number("max_mwh", sign * mwh));
    }
}
