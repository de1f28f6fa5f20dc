//! The limits that bind or are passed: of lines, of lines after a contingency, and of interfaces.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::{Value, json};

use crate::{
    error::Error,
    model::Clock,
    report::{
        Source,
        series::{MOST_CHART_STEPS, Steps},
    },
};

const MOST_LISTED: usize = 15;

#[derive(Default, Serialize)]
struct Usage {
    hours: usize,
    overload_mwh: f64,
    /// Summed over the hours.
    shadow_price: f64,
    rent: f64,
}

pub struct Constraints {
    /// By name and contingency.
    usages: BTreeMap<(String, Option<String>), Usage>,
    steps: Steps,
    rent_by_step: Vec<f64>,
}

impl Constraints {
    pub fn read(source: &Source, clock: &Clock) -> Result<Option<Self>, Error> {
        if !source.has(&["constraint_hours"]) {
            return Ok(None);
        }
        let steps = Steps::at_most(MOST_CHART_STEPS, clock.hours);
        let mut all = Constraints { usages: BTreeMap::new(), rent_by_step: steps.zeros(), steps };
        let columns = ["constraint", "contingency", "overload_mw", "shadow_price", "flow_mw"];
        source.scan_hours("constraint_hours", &columns, clock.hours, |rows, hours| {
            let names = rows.text_column(columns[0])?.into_iter().zip(rows.optional_text_column(columns[1])?);
            let (overload_mw, shadow_price) = (rows.float_column(columns[2])?, rows.float_column(columns[3])?);
            let flow_mw = rows.float_column(columns[4])?;
            for (row, (name, lost)) in names.enumerate() {
                let usage = all.usages.entry((name.into(), lost.map(String::from))).or_default();
                let rent = shadow_price[row] * flow_mw[row].abs();
                usage.hours += 1;
                usage.overload_mwh += overload_mw[row];
                usage.shadow_price += shadow_price[row];
                usage.rent += rent;
                all.rent_by_step[all.steps.of(hours[row])] += rent;
            }
            Ok(())
        })?;
        Ok(Some(all))
    }

    /// Of all the limits of one line.
    pub fn rent_of(&self, line: &str) -> f64 {
        let own = self.usages.range((line.to_string(), None)..).take_while(|((name, _), _)| name == line);
        own.fold(0.0, |rent, (_, usage)| rent + usage.rent)
    }

    /// The most overloaded first, and then by rent and by hours.
    pub fn data(&self) -> Value {
        let mut usages = Vec::from_iter(&self.usages);
        usages.sort_by(|(_, a), (_, b)| {
            b.overload_mwh.total_cmp(&a.overload_mwh).then(b.rent.total_cmp(&a.rent)).then(b.hours.cmp(&a.hours))
        });
        let rows = usages.iter().take(MOST_LISTED);
        let rows = rows.map(|((name, lost), usage)| json!({"name": name, "lost": lost, "usage": usage}));
        if usages.is_empty() {
            return Value::Null;
        }
        json!({
            "count": usages.len(),
            "rows": Value::from_iter(rows),
            "step_h": self.steps.step_h,
            "rent": self.steps.means(&self.rent_by_step),
        })
    }
}
