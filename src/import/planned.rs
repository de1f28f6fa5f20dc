//! What sources hold and a scenario does not. It is taken out of a draft, with a warning.

use super::draft::{Draft, Named};

pub struct Planned(&'static str);

impl Named for Planned {
    fn name(&self) -> &'static str {
        self.0
    }
}

pub const CONTINGENCIES: Planned = Planned("contingencies");
pub const COST_ADDERS: Planned = Planned("cost_adders");
pub const INFLOW: Planned = Planned("inflow");
pub const LINE_LIMITS: Planned = Planned("line_limits");

/// A table, a `table.column` or a setting, and the warning; none where leaving it out changes no result.
const UNREAD: &[(&str, &str)] = &[
    ("contingencies", "left out: contingencies"),
    ("cost_adders", "a cost that changes by the hour (a marginal_cost series) is taken at its lowest"),
    ("inflow", "left out: the inflow of storage"),
    ("line_limits", "a limit that changes by the hour (an s_max_pu or p_max_pu series) is taken at its highest"),
    ("lines.emergency_limit_mw", ""),
    ("lines.loss", "left out: the losses (efficiency, LOSS1) of links"),
    ("lines.cost_linear", "left out: the costs (marginal_cost, dclinecost) of links"),
    ("units.standing_loss", "left out: the standing_loss of storage"),
    ("units.storage_final_mwh", "storage ends no emptier than it began (state_of_charge_initial, e_initial, e_min_pu)"),
    ("network.soft_limits", "line limits, which may be passed at a penalty in the source, must hold"),
    ("penalty.overload", ""),
];

pub fn is_read(name: &str) -> bool {
    UNREAD.iter().all(|entry| entry.0 != name)
}

impl Draft {
    pub fn drop_unread(&mut self) {
        for &(name, warning) in UNREAD.iter().filter(|entry| !is_read(entry.0)) {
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
