//! Every table and column. The reader and the reference in docs/input.md both come from here.

use super::kinds::Kind::{self, *};
use super::limits;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Blank {
    Refused,
    /// The value that a blank takes, as it would be typed.
    Is(&'static str),
    /// A blank has no value, and means this.
    Means(&'static str),
}
use Blank::*;

#[derive(Clone, Copy, Debug)]
pub struct Column {
    pub name: &'static str,
    pub kind: Kind,
    pub blank: Blank,
    pub help: &'static str,
    /// The kinds of unit or line that use it; all if empty.
    pub used_by: &'static [&'static str],
}

const fn column(name: &'static str, kind: Kind, blank: Blank, help: &'static str) -> Column {
    Column { name, kind, blank, help, used_by: &[] }
}

impl Column {
    const fn only(self, used_by: &'static [&'static str]) -> Column {
        Column { used_by, ..self }
    }

    const fn thermal(self) -> Column {
        self.only(&["thermal"])
    }

    const fn storage(self) -> Column {
        self.only(&["storage"])
    }
}

/// A table with a row for each thing.
#[derive(Debug)]
pub struct RecordTable {
    pub name: &'static str,
    pub most_rows: usize,
    /// The first names the row in messages.
    pub columns: &'static [Column],
}

impl RecordTable {
    /// The first column, in a table that has one row for each name and is called after it: `buses` and `bus`,
    /// `reserve_products` and `product`. A column of that name in another table, or one that ends in it, refers to it.
    pub fn key(&self) -> Option<&'static str> {
        let first = self.columns.first()?.name;
        matches!(self.name.rsplit('_').next()?.strip_prefix(first), Some("s" | "es")).then_some(first)
    }
}

/// In a folder of changes, a further column of each table that has a [key](RecordTable::key).
pub const ACTIVE: Column = column("active", Flag, Is("true"), "False removes it, with all that refers to it");

const fn table(name: &'static str, columns: &'static [Column]) -> RecordTable {
    RecordTable { name, most_rows: 5_000_000, columns }
}

const UNIT: Column = column("unit", Text, Refused, "A name from `units`");
const OR_UNIT: Column = Column { blank: Means("`line` is used"), ..UNIT };
const OR_LINE: Column = column("line", Text, Means("`unit` is used"), "A name from `lines`");
const START: Column = column("start", Time, Refused, "The first hour");
const END: Column = column("end", Time, Refused, "The first hour after it");
const CURVE_MW: Column = column("mw", Number, Refused, "Output; a unit's points must reach from `min_mw` to `max_mw`");
const NONE: Blank = Means("none");

#[rustfmt::skip]
pub const BUSES: RecordTable = RecordTable { name: "buses", most_rows: limits::BUSES, columns: &[
    column("bus", Text, Refused, "A unique name"),
    column("region", Text, Is("system"), "Groups buses for demand, reserve and emission limits"),
    column("demand_share", Number, Is("0"), "The bus's weight in the demand of its region or the system"),
    column("latitude", Between(-90.0, 90.0), NONE, "Degrees north"),
    column("longitude", Between(-180.0, 360.0), NONE, "Degrees east"),
]};

#[rustfmt::skip]
pub const LINES: RecordTable = RecordTable { name: "lines", most_rows: limits::LINES, columns: &[
    column("line", Text, Refused, "A unique name"),
    column("from_bus", Text, Refused, "Positive flow leaves this bus"),
    column("to_bus", Text, Refused, "Positive flow reaches this bus"),
    column("kind", Keyword(&["ac", "link"]), Is("ac"), "On a `link`, flow is chosen freely, as on HVDC"),
    column("reactance_pu", Number, Means("required on a `dc` network"), "On a 100 MVA base; may be negative, but not 0").only(&["ac"]),
    column("limit_mw", Cap, NONE, "The most flow from `from_bus` to `to_bus`; 0 allows none"),
    column("reverse_limit_mw", Cap, Means("as `limit_mw`"), "The most flow the other way"),
    column("shift_deg", Between(-360.0, 360.0), Is("0"), "Phase shift").only(&["ac"]),
    column("emergency_limit_mw", Cap, Means("the normal limits"), "The most flow either way after a contingency").only(&["ac"]),
    column("loss", Between(0.0, limits::MOST_LOSS), Is("0"), "The share of power sent that does not arrive").only(&["link"]),
    column("cost_linear", NotNegative, Is("0"), "Cost of each MWh sent either way").only(&["link"]),
    column("mttf_h", Positive, Means("never fails"), "Mean time to failure, for studies"),
    column("mttr_h", NotNegative, Means("never fails"), "Mean time to repair; needed with `mttf_h`"),
]};

#[rustfmt::skip]
pub const CONTINGENCIES: RecordTable = table("contingencies", &[
    column("contingency", Text, Refused, "The lines of one name are lost together"),
    column("line", Text, Refused, "An ac line"),
]);

#[rustfmt::skip]
pub const INTERFACES: RecordTable = RecordTable { name: "interfaces", most_rows: limits::LINES, columns: &[
    column("interface", Text, Refused, "A unique name, which no line has"),
    column("min_mw", Number, NONE, "The least that its terms may add up to"),
    column("max_mw", Number, NONE, "The most"),
]};

#[rustfmt::skip]
pub const INTERFACE_TERMS: RecordTable = table("interface_terms", &[
    column("interface", Text, Refused, "A name from `interfaces`"),
    OR_LINE,
    OR_UNIT,
    column("weight", Number, Is("1"), "Times the line's flow or the unit's output"),
]);

#[rustfmt::skip]
pub const UNITS: RecordTable = RecordTable { name: "units", most_rows: limits::UNITS, columns: &[
    column("unit", Text, Refused, "A unique name"),
    column("bus", Text, Refused, "A name from `buses`"),
    column("kind", Keyword(&["thermal", "variable", "hydro", "storage"]), Is("thermal"), "Only thermal units are committed"),
    column("fuel", Text, NONE, "A label that groups results, and names a column of `fuel_prices`"),
    column("min_mw", Number, Is("0"), "The least output; for a thermal unit, while on").only(&["thermal", "variable", "hydro"]),
    column("max_mw", Number, Refused, "The most output"),
    column("service_start", Time, Means("from the first"), "The first hour in service"),
    column("service_end", Time, Means("never retires"), "The first hour of retirement"),
    column("cost_fixed", Number, Is("0"), "Cost of each hour on").thermal(),
    column("cost_linear", Number, Is("0"), "Cost of each MWh"),
    column("cost_quadratic", NotNegative, Is("0"), "Cost of an hour, for each MW squared").thermal(),
    column("start_cost", NotNegative, Is("0"), "Cost of a start").thermal(),
    column("fuel_fixed", Number, Is("0"), "Fuel burned in each hour on, in any one unit of heat").thermal(),
    column("fuel_linear", NotNegative, Is("0"), "Fuel burned for each MWh").thermal(),
    column("fuel_quadratic", NotNegative, Is("0"), "Fuel burned in an hour, for each MW squared").thermal(),
    column("start_fuel", NotNegative, Is("0"), "Fuel burned in a start").thermal(),
    column("stop_cost", NotNegative, Is("0"), "Cost of a stop").thermal(),
    column("min_up_h", Hours, Is("1"), "The shortest run").thermal(),
    column("min_down_h", Hours, Is("1"), "The shortest rest").thermal(),
    column("ramp_up_mw", Cap, NONE, "The most that output above `min_mw`, plus reserve, rises in an hour").thermal(),
    column("ramp_down_mw", Cap, NONE, "The most that output above `min_mw` falls in an hour").thermal(),
    column("start_limit_mw", Cap, NONE, "The most output plus reserve in a start hour").thermal(),
    column("stop_limit_mw", Cap, NONE, "The most output plus reserve in the last hour before a stop").thermal(),
    column("reserve_max_mw", Cap, Means("none, but 0 for storage"), "The most spinning reserve held").only(&["thermal", "hydro", "storage"]),
    column("must_run", Flag, Is("false"), "On whenever it is available").thermal(),
    column("initial_hours", Whole(-1_000_000_000, 1_000_000_000), Means("the first hour is free"), "Hours on (positive) or off (negative) before the first hour; not 0").thermal(),
    column("initial_mw", Number, Means("no ramp is carried in"), "Output in the hour before the first").thermal(),
    column("mttf_h", Positive, Means("never fails"), "Mean time to failure"),
    column("mttr_h", NotNegative, Means("never fails"), "Mean time to repair; needed with `mttf_h`"),
    column("maintenance_h", Hours, Is("0"), "Length of a planned or forced maintenance"),
    column("eoh_limit", Cap, NONE, "Equivalent operating hours at which maintenance is forced").thermal(),
    column("eoh_initial", NotNegative, Is("0"), "EOH at the first hour").thermal(),
    column("eoh_per_start", NotNegative, Is("20"), "EOH added by a start").thermal(),
    column("storage_mwh", NotNegative, Means("required for storage"), "The most energy held").storage(),
    column("storage_initial_mwh", NotNegative, Is("0"), "Energy before the first hour").storage(),
    column("storage_final_mwh", NotNegative, Means("as `storage_initial_mwh`"), "The least energy after the last hour; 0 leaves it free").storage(),
    column("charge_max_mw", NotNegative, Means("required for storage"), "The most power drawn").storage(),
    column("efficiency", Efficiency, Is("1"), "Round trip, applied when charging").storage(),
    column("standing_loss", Between(0.0, 1.0), Is("0"), "The share of stored energy lost in each hour").storage(),
]};

#[rustfmt::skip]
pub const STORAGE_LEVELS: RecordTable = table("storage_levels", &[
    UNIT,
    START,
    END,
    column("min_mwh", NotNegative, Is("0"), "The least energy stored at the end of each of these hours"),
    column("max_mwh", Cap, NONE, "The most"),
]);

#[rustfmt::skip]
pub const COST_CURVES: RecordTable = table("cost_curves", &[
    UNIT,
    CURVE_MW,
    column("cost", Number, Refused, "Cost of an hour at that output; the convex curve replaces the polynomial"),
]);

#[rustfmt::skip]
pub const FUEL_CURVES: RecordTable = table("fuel_curves", &[
    UNIT,
    CURVE_MW,
    column("fuel", NotNegative, Refused, "Fuel burned in an hour at that output; the convex curve replaces the fuel polynomial"),
]);

#[rustfmt::skip]
pub const START_COSTS: RecordTable = table("start_costs", &[
    UNIT,
    column("after_off_h", Hours, Refused, "Time off from which this tier applies; before any, the first does"),
    column("cost", NotNegative, Is("0"), "Replaces `start_cost`"),
    column("fuel", NotNegative, Is("0"), "Replaces `start_fuel`"),
]);

#[rustfmt::skip]
const TIMES_OR_WEEKS: [Column; 4] = [
    Column { blank: Means("`start_week` is used"), ..START },
    Column { blank: Means("`weeks` is used"), ..END },
    column("start_week", Whole(1, 10_000), Means("`start` is used"), "Week 1 is the horizon's first 168 hours"),
    column("weeks", Between(0.0, 10_000.0), Means("`end` is used"), "Length"),
];

pub const MAINTENANCE: RecordTable = table(
    "maintenance",
    &[OR_UNIT, OR_LINE, TIMES_OR_WEEKS[0], TIMES_OR_WEEKS[1], TIMES_OR_WEEKS[2], TIMES_OR_WEEKS[3]],
);

#[rustfmt::skip]
pub const CREW_LIMITS: RecordTable = table("crew_limits", &[
    TIMES_OR_WEEKS[0], TIMES_OR_WEEKS[1], TIMES_OR_WEEKS[2], TIMES_OR_WEEKS[3],
    column("limit_mw", NotNegative, Refused, "The most MW in maintenance at once, in place of `maintenance.crew_limit_mw`"),
]);

pub const MAINTENANCE_WINDOWS: RecordTable = table("maintenance_windows", &[UNIT, START, END]);

pub const OUTAGES: RecordTable = table("outages", &[OR_UNIT, OR_LINE, START, END]);

#[rustfmt::skip]
pub const ENERGY_BUDGETS: RecordTable = table("energy_budgets", &[
    UNIT,
    START,
    END,
    column("max_mwh", NotNegative, Refused, "The most energy produced from `start` to `end`"),
]);

#[rustfmt::skip]
pub const EMISSION_RATES: RecordTable = table("emission_rates", &[
    UNIT,
    column("pollutant", Text, Refused, "Any name"),
    column("kg_per_mwh", NotNegative, Is("0"), "Times output"),
    column("kg_per_cost", NotNegative, Is("0"), "Times the cost terms of running and starting, without fuel, adders or priced emissions"),
    column("kg_per_fuel", NotNegative, Is("0"), "Times the fuel burned in running and starting"),
    column("kg_per_start", NotNegative, Is("0"), "For each start"),
]);

#[rustfmt::skip]
pub const EMISSION_LIMITS: RecordTable = table("emission_limits", &[
    column("region", Text, Refused, "A region, or `system`"),
    column("pollutant", Text, Refused, "A name from `emission_rates`"),
    column("period", Keyword(&["hour", "day", "month", "year", "total"]), Refused, "Of the calendar; `total` is all the row's hours together"),
    column("limit_kg", NotNegative, Refused, "The most emitted in each period"),
    column("weight", Positive, Is("12"), "How fast satisfaction falls past the limit, in `fuzzy` mode"),
    Column { blank: Means("from the first"), help: "The first hour in which the row applies", ..START },
    Column { blank: Means("to the last"), ..END },
]);

#[rustfmt::skip]
pub const RESERVE_PRODUCTS: RecordTable = RecordTable { name: "reserve_products", most_rows: limits::RESERVE_PRODUCTS, columns: &[
    column("product", Text, Refused, "A unique name, which heads its requirement in `reserve`"),
    column("direction", Keyword(&["up", "down"]), Is("up"), "The way in which output would have to move"),
    column("offline", Flag, Is("false"), "Whether a thermal unit that is off, and free to start, may hold it too"),
    column("hold_h", Between(0.0, 10_000.0), Is("1"), "How long a store must be able to keep it up"),
    column("penalty", NotNegative, Means("as `penalty.reserve`"), "Cost of each MWh short"),
]};

#[rustfmt::skip]
pub const RESERVE_PROVIDERS: RecordTable = table("reserve_providers", &[
    column("product", Text, Refused, "A name from `reserve_products`"),
    column("provider", Text, Refused, "A unit, else a fuel, else a region or `system`; the more particular row wins"),
    column("max_mw", Cap, NONE, "The most that each such unit holds; 0 excludes it"),
]);

pub const RECORD_TABLES: [&RecordTable; 19] = [
    &BUSES,
    &LINES,
    &CONTINGENCIES,
    &INTERFACES,
    &INTERFACE_TERMS,
    &UNITS,
    &STORAGE_LEVELS,
    &COST_CURVES,
    &FUEL_CURVES,
    &START_COSTS,
    &MAINTENANCE,
    &MAINTENANCE_WINDOWS,
    &CREW_LIMITS,
    &OUTAGES,
    &ENERGY_BUDGETS,
    &EMISSION_RATES,
    &EMISSION_LIMITS,
    &RESERVE_PRODUCTS,
    &RESERVE_PROVIDERS,
];

/// A table with a value for each hour and subject.
#[derive(Debug)]
pub struct HourlyTable {
    pub name: &'static str,
    pub kind: Kind,
    /// In the long form, the headers that the column of subjects may have.
    pub subjects: &'static [&'static str],
    /// In the long form, the headers that the column of values may have, the preferred first.
    pub values: &'static [&'static str],
    /// Whether each row holds until the next, however far off that is.
    pub is_stepped: bool,
    pub help: &'static str,
}

pub const DEMAND: HourlyTable = HourlyTable {
    name: "demand",
    kind: Number,
    subjects: &["bus", "region"],
    values: &["demand_mw", "demand", "load"],
    is_stepped: false,
    help: "MW for `system`, else a region, else a bus; the columns add up",
};

pub const DEMAND_FORECAST: HourlyTable =
    HourlyTable { name: "demand_forecast", help: "As `demand`; commitment plans on it", ..DEMAND };

pub const MAX_OUTPUT: HourlyTable = HourlyTable {
    name: "max_output",
    kind: Number,
    subjects: &["unit"],
    values: &["max_mw"],
    is_stepped: false,
    help: "Replaces a unit's `max_mw`",
};

pub const MAX_OUTPUT_FORECAST: HourlyTable =
    HourlyTable { name: "max_output_forecast", help: "As `max_output`; commitment plans on it", ..MAX_OUTPUT };

pub const MIN_OUTPUT: HourlyTable =
    HourlyTable { name: "min_output", values: &["min_mw"], help: "Replaces a unit's `min_mw`", ..MAX_OUTPUT };

pub const INFLOW: HourlyTable = HourlyTable {
    name: "inflow",
    kind: NotNegative,
    values: &["inflow_mwh", "inflow"],
    help: "MWh that reach a storage unit, counted as they would come out",
    ..MAX_OUTPUT
};

pub const RESERVE: HourlyTable = HourlyTable {
    name: "reserve",
    kind: NotNegative,
    subjects: &["product", "region"],
    values: &["reserve_mw"],
    is_stepped: false,
    help: "MW required of a product, or of spinning reserve for `system` or a region",
};

pub const LINE_LIMITS: HourlyTable = HourlyTable {
    name: "line_limits",
    kind: Number,
    subjects: &["line", "interface"],
    values: &["limit_mw", "max_mw"],
    is_stepped: true,
    help: "Each row holds until the next. Replaces an interface's `max_mw`, or a line's `limit_mw` and its other limits in proportion",
};

pub const FUEL_PRICES: HourlyTable = HourlyTable {
    name: "fuel_prices",
    kind: Number,
    subjects: &["unit", "fuel"],
    values: &["price", "fuel_price"],
    is_stepped: true,
    help: "Each row holds until the next. The price of a unit of heat, for a unit, else for its `fuel`",
};

pub const COST_ADDERS: HourlyTable = HourlyTable {
    name: "cost_adders",
    subjects: &["unit"],
    values: &["price", "adder", "cost"],
    help: "Each row holds until the next. Added to the cost of each MWh that a unit produces",
    ..FUEL_PRICES
};

pub const EMISSION_PRICES: HourlyTable = HourlyTable {
    name: "emission_prices",
    subjects: &["pollutant"],
    values: &["price"],
    help: "Each row holds until the next. The price of a tonne of a pollutant",
    ..FUEL_PRICES
};

impl HourlyTable {
    /// Whether its values are money, which no unit of power or energy converts.
    pub fn holds_prices(&self) -> bool {
        self.values.contains(&"price")
    }
}

pub const HOURLY_TABLES: [&HourlyTable; 12] = [
    &DEMAND,
    &DEMAND_FORECAST,
    &MAX_OUTPUT,
    &MAX_OUTPUT_FORECAST,
    &MIN_OUTPUT,
    &INFLOW,
    &RESERVE,
    &LINE_LIMITS,
    &FUEL_PRICES,
    &COST_ADDERS,
    &EMISSION_PRICES,
    &BASE_COMMITMENT,
];

pub const COMMITMENT: HourlyTable = HourlyTable {
    name: "commitment",
    kind: Flag,
    subjects: &["unit"],
    values: &["state", "commitment", "on", "status", "unit_state"],
    is_stepped: false,
    help: "For `--commitment`: 1 or 0, `on` or `off`, or a state that a run writes",
};

pub const BASE_COMMITMENT: HourlyTable = HourlyTable {
    name: "base_commitment",
    help: "As `commitment`. Each step keeps to it unless its own is clearly cheaper; `--base` takes it from a run",
    ..COMMITMENT
};

pub const DISPATCH: HourlyTable = HourlyTable {
    name: "dispatch",
    values: &["output_mw", "dispatch", "generation", "output"],
    help: "For `--dispatch`: a unit's MW, negative when charging",
    ..MAX_OUTPUT
};

pub const FLOWS: HourlyTable = HourlyTable {
    name: "flows",
    kind: Number,
    subjects: &["line"],
    values: &["flow_mw", "flow"],
    is_stepped: false,
    help: "For `--flows`: a line's MW",
};

pub const SCHEDULE_TABLES: [&HourlyTable; 3] = [&COMMITMENT, &DISPATCH, &FLOWS];
