//! Why one hour of a run is as it is. All is read from the run's tables and inputs; nothing is solved again.

mod commitment;
mod grid;
mod interface;
mod line;
mod output;
mod overview;
mod security;
mod unit;

use std::path::Path;

use serde::Serialize;
use serde_json::{Value, json};

use crate::words::{aligned, number, printable};
use crate::{
    error::Error,
    input::time_text,
    model::{InterfaceId, LineId, System, UnitId},
    network::Flowgate,
    output::{FORMAT, hour_in_run, load_stages, open_run, read_hour, read_rows, stage_at},
    simulation::{EventKind, Hour},
};

/// Power this near a limit is at it.
const NEAR_MW: f64 = 1e-3;
/// Prices this near each other are equal.
const NEAR_PRICE: f64 = 5e-3;
/// The most rows that a list in the text has. The summary has them all.
const LISTED: usize = 10;

/// The summary, the text and the warnings.
pub fn explain_hour(
    run: &Path,
    at: &str,
    unit: Option<&str>,
    line: Option<&str>,
) -> Result<(Value, String, Vec<String>), Error> {
    let (_, recipe) = open_run(run)?;
    let (stages, _) = load_stages(run, &recipe)?;
    let hour = hour_in_run("--at", at, &stages[stages.len() - 1].system.clock)?;
    let system = &stages[stage_at(&stages, hour)].system;
    let (_, supplied) = recipe.source(run);
    let moment = ExplainedHour {
        folder: run,
        system,
        record: read_hour(run, system, hour)?,
        is_supplied: !supplied.commitment.is_empty() || !supplied.dispatch.is_empty(),
    };
    let mut answer = match (unit, line) {
        (Some(_), Some(_)) => return Err(Error::Input("give --unit or --line, not both".into())),
        (Some(name), None) => {
            unit::explain(&moment, UnitId(find("unit", name, system.units.iter().map(|unit| &unit.name))?))?
        }
        (None, Some(name)) => {
            let names = system.lines.iter().map(|own| &own.name).chain(system.interfaces.iter().map(|own| &own.name));
            let place = find("line", name, names)?;
            match place.checked_sub(system.lines.len()) {
                Some(place) => interface::explain(&moment, InterfaceId(place))?,
                None => line::explain(&moment, LineId(place))?,
            }
        }
        (None, None) => overview::explain(&moment)?,
    };
    answer.reasons.extend(moment.logged(unit.or(line))?);
    let changed = |file| format!("{file} has changed since the run, so this explanation may not fit it");
    let warnings = recipe.altered_files(run).into_iter().map(changed).collect();
    let text = answer.text();
    Ok((answer.summary(&moment), text, warnings))
}

fn find<'a>(what: &str, name: &str, names: impl Iterator<Item = &'a String> + Clone) -> Result<usize, Error> {
    names.clone().position(|known| known == name).ok_or_else(|| {
        let nearest = names.min_by_key(|known| strsim::levenshtein(&known.to_lowercase(), &name.to_lowercase()));
        Error::Input(printable(&match nearest {
            Some(nearest) => format!("the run has no {what} `{name}`; the nearest is `{nearest}`"),
            None => format!("the run has no {what}s"),
        }))
    })
}

/// The hour being explained.
struct ExplainedHour<'a> {
    folder: &'a Path,
    system: &'a System,
    record: Hour,
    /// Whether an audited schedule, rather than the simulator, may have made the choices.
    is_supplied: bool,
}

impl ExplainedHour<'_> {
    fn label(&self, hour: usize) -> String {
        self.system.clock.label(hour as i64)
    }

    fn money(&self, amount: f64) -> String {
        format!("{} {}", number(amount, 0), self.system.currency)
    }

    fn price(&self, per_mwh: f64) -> String {
        format!("{} {}/MWh", number(per_mwh, 2), self.system.currency)
    }

    /// The hour's events and violations, of one subject or of all.
    fn logged(&self, subject: Option<&str>) -> Result<Vec<Reason>, Error> {
        let (hour, mut reasons) = (self.record.hour, Vec::new());
        for (table, kind, [name, words]) in
            [("events", "event", ["kind", "detail"]), ("violations", "violation", ["rule", "message"])]
        {
            let rows = read_rows(self.folder, table, hour..hour + 1, subject.map(|name| ("subject", name)))?;
            let columns =
                rows.text_column(name)?.into_iter().zip(rows.text_column("subject")?).zip(rows.text_column(words)?);
            let others = columns.filter(|((name, _), _)| *name != EventKind::RedispatchMove.name());
            reasons.extend(
                others.map(|((name, own), words)| reason(kind, format!("Logged {kind} {name} ({own}): {words}"))),
            );
        }
        Ok(reasons)
    }

    /// The moves of `contribution` redispatch in their order, each with its limit, for the limits that `concerns`.
    fn moves(&self, concerns: impl Fn(Flowgate) -> bool) -> Result<Vec<(Flowgate, Reason)>, Error> {
        let (hour, kind) = (self.record.hour, EventKind::RedispatchMove.name());
        let rows = read_rows(self.folder, "events", hour..hour + 1, Some(("kind", kind)))?;
        let mut moves: Vec<(Flowgate, Reason)> = Vec::new();
        for (name, words) in rows.text_column("subject")?.into_iter().zip(rows.text_column("detail")?) {
            // Only the words name the contingency.
            let lost = words.split_once(" of relief after the loss of ").and_then(|own| own.1.rsplit_once(" for "));
            let limit = Flowgate::named(self.system, name, lost.map(|own| own.0));
            let Some(limit) = limit.filter(|&own| concerns(own)) else { continue };
            let count = 1 + moves.iter().filter(|own| own.0.monitored() == limit.monitored()).count();
            let what = if limit.line().is_some() { "" } else { "interface " };
            moves.push((limit, reason("move", format!("Move {count} for {what}{name}: {words}."))));
        }
        Ok(moves)
    }
}

fn mw(value: f64) -> String {
    number(value, 1) + " MW"
}

#[derive(Serialize)]
struct Reason {
    kind: &'static str,
    text: String,
}

fn reason(kind: &'static str, text: impl Into<String>) -> Reason {
    Reason { kind, text: text.into() }
}

/// `rows` under a header row.
fn headed(header: &[&str], rows: impl Iterator<Item = Vec<String>>) -> Vec<Vec<String>> {
    [header.iter().map(|&cell| cell.into()).collect()].into_iter().chain(rows).collect()
}

struct Answer {
    heading: String,
    reasons: Vec<Reason>,
    /// Each is a title, and rows under a header row.
    lists: Vec<(String, Vec<Vec<String>>)>,
    /// An object.
    figures: Value,
}

impl Answer {
    fn text(&self) -> String {
        let mut lines = vec![printable(&self.heading)];
        lines.extend(self.reasons.iter().map(|reason| format!("  - {}", printable(&reason.text))));
        for (title, rows) in self.lists.iter().filter(|list| list.1.len() > 1) {
            lines.push(format!("{title}\n{}", aligned(&rows[..rows.len().min(LISTED + 1)], 1)));
            lines.extend(
                (rows.len() > LISTED + 1)
                    .then(|| format!("  and {} more, which --json lists", rows.len() - LISTED - 1)),
            );
        }
        lines.join("\n")
    }

    fn summary(self, moment: &ExplainedHour) -> Value {
        let hour = moment.record.hour;
        let mut summary = json!({"format": FORMAT, "kind": "explain", "time": time_text(&moment.system.clock, hour as i64), "hour": hour});
        for (key, value) in self.figures.as_object().into_iter().flatten() {
            summary[key] = value.clone();
        }
        summary["reasons"] = json!(self.reasons);
        summary
    }
}
