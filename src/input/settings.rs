//! Checked settings, as what the engine and the table reader take.

use jiff::tz::TimeZone;
use serde_json::{Value, json};

use super::config::Config;
use super::limits;
use super::names::{keyword, nearest};
use super::problems::{Log, shown};
use super::table::number::Decimal;
use super::table::time::{DateOrder, LeapDay};
use super::table::{Dialect, Picks, encoding};
use crate::model::{EohMode, NetworkModel, Settings, Solver};

impl Config {
    pub fn settings(&self, has_lines: bool, log: &mut Log) -> Settings {
        let mut settings = json!(Settings::default());
        settings["network"]["model"] = json!(if has_lines { NetworkModel::Dc } else { NetworkModel::Copperplate });
        settings["maintenance"]["eoh"] = json!(EohMode::default());
        // A setting's name is its path in `Settings`; the others are for the reader.
        for (name, text) in self.entries() {
            if let Some(setting) = settings.pointer_mut(&format!("/{}", name.replace('.', "/"))) {
                let number = text.parse::<i64>().map(Value::from).or_else(|_| text.parse::<f64>().map(Value::from));
                *setting = number.ok().or(text.parse::<bool>().ok().map(Value::from)).unwrap_or_else(|| text.into());
            }
        }
        let settings = serde_json::from_value(settings).map_err(|error| format!("scenario.toml: {error}"));
        let settings: Settings = log.ok(settings).unwrap_or_default();
        let Settings { commitment, maintenance, .. } = &settings;
        if commitment.solver == Solver::Milp && !cfg!(feature = "milp") {
            log.error(self.problem(
                "commitment.solver",
                "this build has no MILP solver; use \"native\", or build with `--features milp`",
            ));
        }
        if let Some(margin) = maintenance.min_reserve_margin.filter(|&margin| margin > 1.0) {
            log.warn(self.problem(
                "maintenance.min_reserve_margin",
                format!("{margin} means {}%; for {margin}%, write {}", margin * 100.0, margin / 100.0),
            ));
        }
        settings
    }

    /// A step never sees past the horizon, so only what it can see counts against the limit.
    pub fn check_window(&self, settings: &Settings, horizon_hours: usize, log: &mut Log) {
        let window = (settings.commitment.step_hours + settings.commitment.lookahead_hours).min(horizon_hours);
        if window > limits::WINDOW_HOURS {
            let problem =
                format!("with lookahead_hours, a step would see {window} hours; the limit is {}", limits::WINDOW_HOURS);
            log.error(self.problem("commitment.step_hours", problem));
        }
    }

    pub fn time_zone(&self, log: &mut Log) -> Option<TimeZone> {
        let name = self.text("horizon.time_zone")?;
        let zone = TimeZone::get(name).ok().filter(|zone| !zone.is_unknown());
        if zone.is_none() {
            let known: Vec<String> = jiff::tz::db().available().map(|name| name.to_string()).collect();
            let near = nearest(name, known.iter().map(String::as_str)).map(|near| format!("; the nearest is `{near}`"));
            let problem =
                format!("{} is not an IANA time zone, such as \"Asia/Seoul\"{}", shown(name), near.unwrap_or_default());
            log.error(self.problem("horizon.time_zone", problem));
        }
        zone
    }

    /// The `[input]` settings that apply to `table`.
    pub fn dialect(&self, table: &str) -> Dialect {
        let setting =
            |key: &str| self.text(&format!("input.{table}.{key}")).or_else(|| self.text(&format!("input.{key}")));
        Dialect {
            encoding: setting("encoding").and_then(encoding::encoding_named),
            decimal: setting("decimal").map(|mark| if mark == "comma" { Decimal::Comma } else { Decimal::Point }),
            date_order: setting("date_order")
                .map(|order| if order == "day_first" { DateOrder::DayFirst } else { DateOrder::MonthFirst }),
            hour_ending: setting("time_label").map(|label| label == "end"),
            sheet: setting("sheet").map(str::to_owned),
            ignore_columns: setting("ignore_columns")
                .map(|list| list.split(',').map(keyword).collect())
                .unwrap_or_default(),
            columns: setting("columns").map(Picks::parse).unwrap_or_default(),
            first_day: setting("first_day").map(str::to_owned),
            adds_totals: setting("totals").is_some_and(|way| way == "add"),
            leap_day: setting("leap_day").map(|way| if way == "skip" { LeapDay::Skip } else { LeapDay::Repeat }),
            habits: Default::default(),
        }
    }
}
