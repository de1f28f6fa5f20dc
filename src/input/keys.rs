//! Every setting of `scenario.toml`. The reader and the reference in docs/input.md both come from here.

use super::kinds::Kind::{self, *};
use super::limits;

/// The newest layout of a scenario folder that this version reads.
pub const FORMAT: i64 = 1;

pub struct Key {
    pub name: &'static str,
    pub kind: Kind,
    /// For the reference. The values that apply are those of `model::Settings::default`.
    pub default: &'static str,
    pub help: &'static str,
}

const fn key(name: &'static str, kind: Kind, default: &'static str, help: &'static str) -> Key {
    Key { name, kind, default, help }
}

const WINDOW: i64 = limits::WINDOW_HOURS as i64;

#[rustfmt::skip]
pub const KEYS: &[Key] = &[
    key("format", Whole(1, 1_000_000), "1", "The layout of the folder; a newer one is refused"),
    key("name", Text, "the folder's name", "Names the default output folder"),
    key("description", Text, "none", "For people; not used"),
    key("currency", Text, "USD", "A label for all money"),
    key("horizon.start", Time, "the first hour of `demand`", "The first hour; `--from` overrides it"),
    key("horizon.hours", Whole(1, limits::HOURS as i64), "to the end of `demand`", "`--hours` overrides it"),
    key("horizon.time_zone", Text, "none", "IANA name of the clock on which times without an offset are written"),
    key("commitment.step_hours", Whole(1, WINDOW), "24", "Hours fixed by each planning step"),
    key("commitment.lookahead_hours", Whole(0, WINDOW), "24", "Further hours that a step sees"),
    key("commitment.effort", Keyword(&["fast", "normal", "thorough"]), "normal", "Counted in work, never in seconds"),
    key("commitment.solver", Keyword(&["native", "milp"]), "native", "`milp` needs a build with the `milp` feature"),
    key("commitment.milp_gap", Between(0.0, 1.0), "0.001", "The relative gap at which `milp` stops"),
    key("commitment.milp_nodes", Whole(1, 1_000_000_000), "1000", "The most branch-and-bound nodes of one search by `milp`"),
    key("commitment.quick_start_h", Whole(0, WINDOW), "4", "Units with minimum times within this may start unplanned when the forecast misses"),
    key("network.model", Keyword(&["dc", "transport", "copperplate"]), "dc, or copperplate without lines", "`transport` treats every line as a link"),
    key("network.redispatch", Keyword(&["optimal", "contribution"]), "optimal", "How overloads are relieved"),
    key("network.security", Keyword(&["none", "listed", "n-1"]), "listed", "The contingencies that apply: none, those of `contingencies`, or those and every ac line alone"),
    key("network.soft_limits", Flag, "false", "Whether an ac line may pass its normal limit, at `penalty.overload`"),
    key("penalty.unserved", NotNegative, "10000", "For each MWh of demand not met"),
    key("penalty.surplus", NotNegative, "1000", "For each MWh that cannot be placed"),
    key("penalty.reserve", NotNegative, "1000", "For each MWh of reserve short"),
    key("penalty.overload", NotNegative, "5000", "For each MWh over an emergency limit, an interface's range or a soft limit"),
    key("emissions.mode", Keyword(&["off", "strict", "fuzzy"]), "strict", "How emission limits are held"),
    key("emissions.cost_weight", Positive, "1", "How fast satisfaction falls with cost, in `fuzzy` mode"),
    key("maintenance.min_reserve_margin", Between(-1.0, 10.0), "none", "The least weekly margin; 0.06 is 6%"),
    key("maintenance.crew_limit_mw", NotNegative, "none", "The most MW in maintenance at once"),
    key("maintenance.eoh", Keyword(&["forced", "paced"]), "forced", "`paced` prices a unit's remaining EOH, so that it reaches its next overhaul where that is cheaper"),
    key("uncertainty.demand_level_sigma", Between(0.0, 1.0), "0", "Standard deviation of the level of demand, as a share"),
    key("uncertainty.demand_hourly_sigma", Between(0.0, 1.0), "0", "Standard deviation of hourly noise, as a share"),
    key("uncertainty.demand_autocorrelation", Between(-1.0, 1.0), "0", "Of that noise, from hour to hour"),
    key("uncertainty.demand_region_correlation", Between(0.0, 1.0), "0", "Of that noise, between regions"),
    key("uncertainty.outages", Flag, "true", "Whether studies sample failures of units and lines"),
    key("settlement.price", Keyword(&["dispatch", "extended"]), "dispatch", "Whether energy and reserve are paid at `price` or at `extended_price`"),
    key("output.unit_hours", Flag, "true", "Whether `unit_hours`, `unit_costs` and `unit_reserves` are written"),
    key("output.bus_hours", Flag, "true", "Whether `bus_hours` is written"),
    key("output.line_hours", Flag, "true", "Whether `line_hours` is written"),
    key("input.encoding", Text, "detected", "The code page of text that is not UTF-8 or UTF-16, such as `cp949`"),
    key("input.decimal", Keyword(&["point", "comma"]), "detected", "The decimal mark, where the numbers do not show it"),
    key("input.date_order", Keyword(&["day_first", "month_first"]), "detected", "Where the dates do not show it"),
    key("input.time_label", Keyword(&["start", "end"]), "detected", "Which end of its interval a time in an hourly table marks"),
    key("input.sheet", Text, "detected", "The sheet to read in a workbook"),
    key("input.first_day", Time, "none", "The date of the first row, in an hourly table that has hours and no dates"),
    key("input.totals", Keyword(&["skip", "add"]), "skip", "For a column of demand that equals the sum of its parts"),
    key("input.leap_day", Keyword(&["repeat", "skip"]), "none", "For an hourly table without 29 February: `repeat` the day before, or `skip` it, so that later days move up"),
    key("input.columns", Text, "none", "As `input.TABLE.columns`: the columns to read, each `HEADER` or `HEADER as NAME`"),
    key("input.ignore_columns", Text, "none", "A list of columns to skip"),
];
