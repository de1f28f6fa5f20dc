//! The bars of the maintenance chart: when each unit was away, and which planned outages were cancelled.

use std::cmp::Reverse;

use serde_json::{Value, json};

use super::fleet::Fleet;
use crate::words::number;
use crate::{
    error::Error,
    model::Span,
    report::Source,
    simulation::{EventKind, UnitState},
};

const MOST_BARS: usize = 10_000;
const CANCELLED: &str = "cancelled";

struct Bar {
    unit: usize,
    kind: &'static str,
    span: Span,
}

pub struct Absences {
    /// By unit.
    open: Vec<Option<Bar>>,
    closed: Vec<Bar>,
    has_dropped: bool,
}

impl Absences {
    pub fn new(fleet: &Fleet) -> Self {
        Absences { open: fleet.kinds.iter().map(|_| None).collect(), closed: Vec::new(), has_dropped: false }
    }

    pub fn add(&mut self, unit: usize, hour: usize, state: UnitState) {
        let (kind, hour) = (state.name(), hour as i64);
        match &mut self.open[unit] {
            _ if matches!(state, UnitState::On | UnitState::Off) => {}
            Some(bar) if bar.kind == kind && bar.span.end == hour => bar.span.end += 1,
            open => {
                self.closed.extend(open.replace(Bar { unit, kind, span: Span { start: hour, end: hour + 1 } }));
                if self.closed.len() >= 2 * MOST_BARS {
                    self.thin();
                }
            }
        }
    }

    /// Failures go before maintenance does, and short bars before long ones.
    fn thin(&mut self) {
        self.closed.sort_by_key(|bar| (bar.kind == UnitState::Outage.name(), Reverse(bar.span.hours())));
        self.has_dropped |= self.closed.len() > MOST_BARS;
        self.closed.truncate(MOST_BARS);
    }

    pub fn finish(mut self, source: &Source, fleet: &Fleet) -> Result<Value, Error> {
        self.closed.extend(self.open.drain(..).flatten());
        if self.closed.iter().any(|bar| bar.kind == UnitState::ForcedMaintenance.name()) {
            self.closed.extend(cancelled(source, fleet)?);
        }
        self.thin();
        if self.has_dropped {
            let most = number(MOST_BARS as f64, 0);
            source.note(format!("the maintenance chart has room for {most} bars, and leaves out the shortest"));
        }
        self.closed.sort_by_key(|bar| (bar.span.start, bar.unit));
        Ok(Value::from_iter(self.closed.iter().map(|bar| {
            let mut record = fleet.record(bar.unit);
            (record["kind"], record["start"], record["end"]) =
                (json!(bar.kind), json!(bar.span.start), json!(bar.span.end));
            record
        })))
    }
}

/// The tables do not say how long a cancelled outage would have been, so the plan is read from the stored inputs.
fn cancelled(source: &Source, fleet: &Fleet) -> Result<Vec<Bar>, Error> {
    let mut events = Vec::new();
    if source.has(&["events"]) {
        source.scan("events", Some(&["kind", "subject", "detail"]), None, |rows| {
            let (subjects, details) = (rows.text_column("subject")?, rows.text_column("detail")?);
            let kinds = rows.text_column("kind")?.into_iter().enumerate();
            let found = kinds.filter(|&(_, kind)| kind == EventKind::MaintenanceCancelled.name());
            events.extend(found.map(|(row, _)| (subjects[row].to_string(), details[row].to_string())));
            Ok(())
        })?;
    }
    let system = if events.is_empty() { None } else { super::stored_system(source)? };
    let bar = |(name, detail): &(String, String)| {
        let system = system.as_ref()?;
        let mut planned =
            system.units.iter().find(|unit| unit.name == *name)?.planned_outages().map(|outage| outage.span);
        let span = planned.find(|span| detail.contains(&system.clock.label(span.start)))?;
        Some(Bar { unit: fleet.names.position(name)?, kind: CANCELLED, span })
    };
    let bars: Vec<_> = events.iter().filter_map(bar).collect();
    if bars.len() < events.len() {
        source.note("cancelled outages are not drawn, as the stored inputs no longer hold them".into());
    }
    Ok(bars)
}
