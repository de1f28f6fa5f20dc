//! What sources hold and a scenario does not. It is taken out of a draft, with a warning.

use super::draft::{Draft, Named};

pub struct Planned(&'static str);

impl Named for Planned {
    fn name(&self) -> &'static str {
        self.0
    }
}

pub const CONTINGENCIES: Planned = Planned("contingencies");
pub const LINE_LIMITS: Planned = Planned("line_limits");

/// A table, a `table.column` or a setting, and the warning; none where leaving it out changes no result.
const UNREAD: &[(&str, &str)] = &[
    ("contingencies", "left out: contingencies"),
    ("line_limits", "a limit that changes by the hour (an s_max_pu or p_max_pu series) is taken at its highest"),
    ("lines.emergency_limit_mw", ""),
    ("lines.loss", "left out: the losses (efficiency, LOSS1) of links"),
    ("lines.cost_linear", "left out: the costs (marginal_cost, dclinecost) of links"),
    ("network.soft_limits", "line limits, which may be passed at a penalty in the source, must hold"),
    ("penalty.overload", ""),
];

impl Draft {
    pub fn drop_unread(&mut self) {
        for &(name, warning) in UNREAD {
            let mut subjects: Vec<String> = Vec::new();
            subjects.extend(self.hourly.remove(name).into_iter().flatten().map(|column| column.0));
            subjects.extend(self.records.remove(name).iter().flatten().map(|row| row.subject().into()));
            if let Some((table, column)) = name.split_once('.') {
                let rows = self.records.get_mut(table).into_iter().flatten();
                subjects.extend(rows.filter_map(|row| row.remove(column).then(|| row.subject().into())));
            }
            if self.settings.remove(name).is_some() && !warning.is_empty() {
                self.warn(warning);
            }
            subjects.iter().filter(|_| !warning.is_empty()).for_each(|subject| self.warn_for(subject, warning));
        }
    }
}
