//! Thermal and profiled generators, price-sensitive loads and storage.

use super::Reserves;
use super::entry::Entry;
use crate::import::curve;
use crate::import::draft::{Draft, Row, highest, lowest};
use crate::input::columns::{MAINTENANCE, MAX_OUTPUT, MIN_OUTPUT, START_COSTS, UNITS};

const CURVE_MW: &str = "Production cost curve (MW)";
const CURVE_COST: &str = "Production cost curve ($)";

fn unit(entry: &Entry, kind: &str) -> Row {
    Row::of("unit", entry.name).text("bus", entry.text(entry.need("Bus"))).text("kind", kind)
}

fn with_cost(draft: &mut Draft, row: Row, entry: &Entry, field: &'static str) -> Row {
    draft.with_linear_cost(row, &entry.series(field, 0.0))
}

/// A unit that is free between two series.
fn add_ranged(draft: &mut Draft, row: Row, min_mw: Vec<f64>, max_mw: Vec<f64>) {
    let row = row.number("min_mw", lowest(&min_mw)).number("max_mw", highest(&max_mw));
    draft.add_if_varying(&MIN_OUTPUT, row.subject(), min_mw);
    draft.add_if_varying(&MAX_OUTPUT, row.subject(), max_mw);
    draft.add(&UNITS, row);
}

pub fn add_generator(draft: &mut Draft, entry: &Entry, reserves: &Reserves) {
    match &*entry.text("Type").to_lowercase() {
        "" | "thermal" => add_thermal(draft, entry, reserves),
        "profiled" => {
            let row = with_cost(draft, unit(entry, "variable"), entry, entry.need("Cost ($/MW)"));
            let max_mw = entry.series(entry.need("Maximum power (MW)"), 0.0);
            add_ranged(draft, row, entry.series("Minimum power (MW)", 0.0), max_mw);
        }
        _ => entry.error("Type", "this must be Thermal or Profiled"),
    }
}

/// A load that is served only where that pays is a unit whose output is negative, and whose cost is the revenue.
pub fn add_load(draft: &mut Draft, entry: &Entry) {
    let mw = entry.series(entry.need("Demand (MW)"), 0.0);
    draft.note_for(entry.name, "price-sensitive loads are units with negative output");
    let row = unit(entry, "thermal").text("must_run", true).number("reserve_max_mw", 0.0);
    let row = with_cost(draft, row, entry, entry.need("Revenue ($/MW)"));
    add_ranged(draft, row, mw.iter().map(|mw| -mw).collect(), vec![0.0]);
}

fn add_thermal(draft: &mut Draft, entry: &Entry, reserves: &Reserves) {
    let [mw, cost] = [CURVE_MW, CURVE_COST].map(|field| {
        entry.each_series(field).iter().map(|point| entry.first_of(field, point, draft)).collect::<Vec<f64>>()
    });
    let Some((&min_mw, &max_mw)) = mw.first().zip(mw.last()).filter(|_| mw.len() == cost.len() && mw.is_sorted())
    else {
        return entry.error(CURVE_MW, "the curve needs points whose outputs rise, each with its cost");
    };
    curve::add(draft, entry.name, "production cost curve", mw.into_iter().zip(cost).collect());
    let delays_h = entry.numbers("Startup delays (h)").unwrap_or(vec![1.0]);
    let start_costs = entry.numbers("Startup costs ($)").unwrap_or(vec![0.0]);
    if delays_h.len() != start_costs.len() {
        entry.error("Startup costs ($)", "there must be one for each of the `Startup delays (h)`");
    }
    for (hours, cost) in delays_h.into_iter().zip(start_costs) {
        draft.add(&START_COSTS, Row::of("unit", entry.name).number("after_off_h", hours).number("cost", cost));
    }
    let ramp_mw = |field| entry.number(field).map(|mw| mw * entry.steps.per_hour as f64);
    let initial_hours = entry.number("Initial status (h)");
    let initial_mw = entry.number("Initial power (MW)").filter(|_| initial_hours > Some(0.0));
    if initial_mw.is_some_and(|mw| mw < min_mw - 1e-6 || mw > max_mw + 1e-6) {
        draft.warn_for(entry.name, "an `Initial power (MW)` outside the unit's limits is moved to the nearer limit");
    }
    let row = unit(entry, "thermal")
        .number("min_mw", min_mw)
        .number("max_mw", max_mw)
        .number("min_up_h", entry.number("Minimum uptime (h)"))
        .number("min_down_h", entry.number("Minimum downtime (h)"))
        .number("ramp_up_mw", ramp_mw("Ramp up limit (MW)"))
        .number("ramp_down_mw", ramp_mw("Ramp down limit (MW)"))
        // The package raises this limit too, so that every unit can start.
        .number("start_limit_mw", entry.number("Startup limit (MW)").map(|mw| mw.max(min_mw)))
        .number("stop_limit_mw", entry.number("Shutdown limit (MW)"))
        .number("initial_hours", initial_hours)
        .number("initial_mw", initial_mw.map(|mw| mw.max(min_mw).min(max_mw)))
        .text("must_run", fix_states(draft, entry));
    let spins = offer_reserve(draft, entry, reserves);
    draft.add(&UNITS, row.number("reserve_max_mw", (!spins).then_some(0.0)));
}

/// Hours that are fixed off become maintenance. Gives whether the unit must run in all the others.
fn fix_states(draft: &mut Draft, entry: &Entry) -> bool {
    let (must_run, given) = (entry.series("Must run?", 0.0), entry.get("Commitment status"));
    let fixed = |hour: usize| {
        let state = given.and_then(|states| states.get(hour * entry.steps.per_hour).unwrap_or(states).as_bool());
        state.or((must_run[hour] > 0.0).then_some(true))
    };
    let states: Vec<Option<bool>> = (0..entry.steps.hours).map(fixed).collect();
    let mut start = 0;
    for run in states.chunk_by(|a, b| a == b) {
        let end = start + run.len() as i64;
        if run[0] == Some(false) {
            draft.add(&MAINTENANCE, Row::of("unit", entry.name).span(&draft.clock, start, end));
            draft.warn_for(
                entry.name,
                "hours that `Commitment status` fixes off are maintenance, which overrides stop rules",
            );
        }
        start = end;
    }
    let [is_forced, is_free] = [Some(true), None].map(|state| states.contains(&state));
    if is_forced && is_free {
        draft.warn_for(
            entry.name,
            "left out: `Must run?` or `Commitment status` that holds a unit on in only some hours",
        );
    }
    is_forced && !is_free
}

/// Whether the unit may hold spinning reserve.
fn offer_reserve(draft: &mut Draft, entry: &Entry, reserves: &Reserves) -> bool {
    let eligible = entry.names("Reserve eligibility");
    // The package reads no such field.
    entry.get("Provides non-spinning reserves?");
    match reserves {
        Reserves::Unnamed => entry.steady("Provides spinning reserves?", 1.0, draft) > 0.0,
        Reserves::Named(name) => name.is_some_and(|name| eligible.contains(&name)),
    }
}

/// Energy is counted above the minimum level, and as it would come out.
pub fn add_storage(draft: &mut Draft, entry: &Entry) {
    let mut steady = |field, default| entry.steady(field, default, draft);
    let (low_mwh, high_mwh) = (steady("Minimum level (MWh)", 0.0), steady(entry.need("Maximum level (MWh)"), 0.0));
    let (charging, discharging) = (steady("Charge efficiency", 1.0), steady("Discharge efficiency", 1.0));
    let charge_max_mw = steady(entry.need("Maximum charge rate (MW)"), 0.0);
    let level = |field| entry.number(field).map(|mwh| (mwh.min(high_mwh) - low_mwh).max(0.0) * discharging);
    let (initial_mwh, final_mwh) =
        (level("Initial level (MWh)").unwrap_or(0.0), level("Last period minimum level (MWh)").unwrap_or(0.0));
    if entry.number("Initial level (MWh)").unwrap_or(0.0) < low_mwh {
        draft.warn_for(entry.name, "the `Minimum level (MWh)` is there from the start");
    }
    let loss = entry.steady("Loss factor", 0.0, draft);
    if loss != 0.0 && low_mwh != 0.0 {
        draft.warn_for(entry.name, "the `Loss factor` applies only to energy above the `Minimum level (MWh)`");
    }
    for field in ["Charge cost ($/MW)", "Minimum charge rate (MW)", "Minimum discharge rate (MW)"] {
        entry.leave_out(field, 0.0, draft);
    }
    entry.leave_out("Last period maximum level (MWh)", high_mwh, draft);
    if highest(&entry.series("Allow simultaneous charging and discharging", 1.0)) > 0.0 && charging * discharging < 1.0
    {
        draft.warn_for(entry.name, "left out: `Allow simultaneous charging and discharging`");
    }
    let max_mw = entry.series(entry.need("Maximum discharge rate (MW)"), 0.0);
    let row = unit(entry, "storage")
        .number("max_mw", highest(&max_mw))
        .number("charge_max_mw", charge_max_mw)
        .number("storage_mwh", (high_mwh - low_mwh) * discharging)
        .nonzero("storage_initial_mwh", initial_mwh)
        .number("storage_final_mwh", (final_mwh != initial_mwh).then_some(final_mwh))
        .nonzero("standing_loss", 1.0 - (1.0 - loss).powi(entry.steps.per_hour as i32))
        .number("efficiency", charging * discharging);
    draft.add_if_varying(&MAX_OUTPUT, entry.name, max_mw);
    let row = with_cost(draft, row, entry, "Discharge cost ($/MW)");
    draft.add(&UNITS, row);
}
