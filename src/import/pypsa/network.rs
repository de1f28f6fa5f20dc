//! A network's components, each with its static values and its series.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};

use super::files::{Columns, Files, curve_key};
use super::snapshots::Snapshots;
use crate::import::draft::{Draft, varies};
use crate::import::source::{Source, SourceRow};
use crate::input::problems::Log;

/// The version whose optimisation is followed.
pub const FOLLOWED: (u32, u32) = (1, 4);

/// What solving a network adds to it, and labels. Leaving them out needs no remark.
#[rustfmt::skip]
const RESULTS: [&str; 26] = [
    "p", "p0", "p1", "p2", "p3", "q", "q0", "q1", "e", "status", "start_up", "shut_down", "p_dispatch", "p_store", "spill",
    "state_of_charge", "marginal_price", "v_ang", "v_mag_pu", "mu", "sub_network", "sub_networks", "generator", "control",
    "carrier", "v_nom",
];

fn is_result(name: &str) -> bool {
    RESULTS.contains(&name)
        || name.starts_with("mu_")
        || name.ends_with("_opt")
        || matches!(name.trim_end_matches("_eff"), "x_pu" | "r_pu" | "b_pu" | "g_pu")
}

/// A value for each snapshot. `None` stands for one that is not set.
type BySnapshot = Vec<Option<f64>>;

pub struct Network {
    files: RefCell<Files>,
    pub snapshots: Snapshots,
    /// Of the PyPSA that wrote it.
    pub version: (u32, u32),
    /// Whether `optimize` has run, and whether it or a power flow has left a dispatch.
    pub is_optimised: bool,
    pub has_dispatch: bool,
    /// The series and curves that were asked for, by stem.
    series: RefCell<HashMap<String, Columns>>,
    tables_read: RefCell<HashSet<String>>,
    log: RefCell<Log>,
}

impl Network {
    /// Gives the draft its name and clock. `None` after an error.
    pub fn open(files: Files, per_snapshot: bool, draft: &mut Draft, log: &mut Log) -> Option<Self> {
        let (about, table, stems) = (files.table("network"), files.table("snapshots"), files.stems());
        let about = about.rows().next();
        if let Some(name) = about.map(|row| row.text("name")).filter(|name| !matches!(*name, "" | "Unnamed Network")) {
            draft.set("name", name);
        }
        let is_staged = table.has("period") || stems.contains(&"scenarios".into());
        if is_staged {
            table.log.error(
                "networks with investment periods or scenarios cannot be imported; export one period of one scenario",
            );
        }
        let snapshots = (!is_staged).then(|| Snapshots::read(&table, per_snapshot, draft)).flatten();
        table.finish(log);
        let mut numbers =
            about.map_or("", |row| row.text("pypsa_version")).split('.').map_while(|part| part.parse().ok());
        let version = numbers.next().map_or(FOLLOWED, |major| (major, numbers.next().unwrap_or(0)));
        if version > FOLLOWED {
            draft.warn(format!(
                "pypsa_version is newer than {}.{}, whose rules are followed; see what the notes leave out",
                FOLLOWED.0, FOLLOWED.1
            ));
        }
        if about.is_some_and(|row| row.flag("_linearized_uc", false)) {
            draft.warn("the network was solved with linearized_unit_commitment; here a committable unit is on or off");
        }
        let is_optimised = about.is_some_and(|row| row.number("_objective").or(row.number("objective")).is_some());
        let has_dispatch =
            ["generators-p", "storage_units-p", "stores-p"].iter().any(|stem| stems.contains(&(*stem).into()));
        let (files, tables_read) = (files.into(), RefCell::new(["network", "snapshots"].map(String::from).into()));
        let (series, log) = Default::default();
        Some(Network { files, snapshots: snapshots?, version, is_optimised, has_dispatch, series, tables_read, log })
    }

    /// Before 1.0, some attributes were for power flow only.
    pub fn is_before_1(&self) -> bool {
        self.version.0 < 1
    }

    pub fn table(&self, component: &str) -> Source {
        self.tables_read.borrow_mut().insert(component.into());
        self.files.borrow().table(component)
    }

    /// Every attribute that bears on the optimum has been asked for by now, so the others need no warning.
    pub fn finish_table(&self, component: &str, table: &Source, draft: &mut Draft) {
        for column in table.finish(&mut self.log.borrow_mut()).into_iter().filter(|column| !is_result(column)) {
            draft.note_for(column, &format!("left out: these columns of {component}.csv"));
        }
    }

    fn column(&self, stem: String, key: &str) -> Option<BySnapshot> {
        self.series.borrow_mut().entry(stem).or_insert_with_key(|stem| self.read_columns(stem)).get(key).cloned()
    }

    fn read_columns(&self, stem: &str) -> Columns {
        let (mut files, mut log) = (self.files.borrow_mut(), self.log.borrow_mut());
        let (columns, needed) = (files.take_columns(stem, &mut log), self.snapshots.counted.len());
        if stem.ends_with("-pw") {
            return columns;
        }
        if let Some(column) = columns.values().find(|column| column.len() != needed) {
            log.error(format!("{}: it has {} rows for {needed} snapshots", files.label(stem), column.len()));
            return Columns::new();
        }
        columns.into_iter().map(|(name, values)| (name, self.snapshots.counted_of(values).collect())).collect()
    }

    /// An asset's series, if it has one.
    pub fn series(&self, component: &str, attribute: &str, name: &str) -> Option<BySnapshot> {
        let values = self.column(format!("{component}-{attribute}"), name)?.into_iter();
        Some(values.map(|value| Some(self.snapshots.rescaled(attribute, value?))).collect())
    }

    /// Tells of the files that were never read, and hands over the errors.
    pub fn finish(self, draft: &mut Draft, log: &mut Log) {
        let was_read =
            |stem: &String| self.tables_read.borrow().contains(stem) || self.series.borrow().contains_key(stem);
        for stem in self.files.borrow().stems().iter().filter(|stem| !was_read(stem)) {
            if stem == "processes" || stem.ends_with("-loss") || stem.ends_with("-pw") && !stem.contains("capital_cost")
            {
                draft.warn_for(stem, "left out: processes, transmission losses and piecewise curves in");
            } else if !stem.rsplit('-').next().is_some_and(is_result) {
                draft.note_for(format!("{stem}.csv"), "left out: these files");
            }
        }
        log.append(self.log.into_inner());
    }
}

/// One row of a component's table, with the series that belong to it.
#[derive(Clone, Copy)]
pub struct Asset<'a> {
    pub network: &'a Network,
    pub component: &'static str,
    pub row: SourceRow<'a>,
}

impl Asset<'_> {
    pub fn number(self, attribute: &str) -> Option<f64> {
        let is_for_power_flow = attribute == "p_set" && self.component != "loads" && self.network.is_before_1();
        let number = self.row.number(attribute).filter(|_| !is_for_power_flow)?;
        Some(self.network.snapshots.rescaled(attribute, number))
    }

    pub fn series(self, attribute: &str) -> Option<BySnapshot> {
        self.network.series(self.component, attribute, self.row.name())
    }

    /// A value for each snapshot: from the series, else the table, else `None`.
    pub fn values(self, attribute: &str) -> BySnapshot {
        let fixed = self.number(attribute);
        match self.series(attribute) {
            Some(series) => series.into_iter().map(|value| value.or(fixed)).collect(),
            None => vec![fixed; self.network.snapshots.lengths_h.len()],
        }
    }

    pub fn values_or(self, attribute: &str, default: f64) -> Vec<f64> {
        self.values(attribute).into_iter().map(|value| value.unwrap_or(default)).collect()
    }

    pub fn hourly(self, attribute: &str, default: f64) -> Vec<f64> {
        self.network.snapshots.by_hour(self.values_or(attribute, default))
    }

    /// A result by the hour, if the network has any. An export leaves out a series that is all at its default.
    pub fn solved(self, attribute: &str, default: f64) -> Option<Vec<f64>> {
        self.network.has_dispatch.then(|| self.hourly(attribute, default))
    }

    /// The points of a piecewise attribute, by share of the nominal size.
    pub fn curve(self, attribute: &str) -> Vec<(f64, f64)> {
        let stem = format!("{}-{attribute}-pw", self.component);
        let [shares, values] = ["p_pu", attribute].map(|coordinate| {
            self.network.column(stem.clone(), &curve_key(self.row.name(), coordinate)).unwrap_or_default()
        });
        let point = |(share, value): (Option<f64>, Option<f64>)| {
            Some((share?, self.network.snapshots.rescaled(attribute, value?)))
        };
        shares.into_iter().zip(values).filter_map(point).collect()
    }

    /// Warns of this asset, and says which component it is.
    pub fn warn(self, what: &str, draft: &mut Draft) {
        draft.warn_for(self.row.name(), &format!("{} ({})", what, self.component));
    }

    /// An attribute that cannot change by the hour here. A series gives its mean, with a warning.
    pub fn steady(self, attribute: &str, default: f64, draft: &mut Draft) -> f64 {
        if self.series(attribute).is_none() {
            return self.number(attribute).unwrap_or(default);
        }
        let values = self.hourly(attribute, default);
        if !varies(&values) {
            return values[0];
        }
        self.warn(&format!("{attribute} cannot change by the hour, so its series is replaced by its mean"), draft);
        values.iter().sum::<f64>() / values.len() as f64
    }

    /// The nominal size. An extendable asset keeps what the last solve built.
    pub fn capacity(self, attribute: &str, draft: &mut Draft) -> f64 {
        let nominal = self.number(attribute).unwrap_or(0.0);
        if !self.row.flag(&format!("{attribute}_extendable"), false) {
            return nominal;
        }
        // An export leaves the column out where nothing at all was built.
        let built = self.number(&format!("{attribute}_opt")).or(self.network.is_optimised.then_some(0.0));
        let kept = if built.is_some() {
            "what the last solve built"
        } else {
            "the present size, as the network is not solved"
        };
        self.warn(
            &format!("no investment or capital_cost is modelled, so {attribute}_extendable is fixed at {kept}"),
            draft,
        );
        built.unwrap_or(nominal)
    }

    /// Warns of each attribute that is set, and not to the value that makes it harmless.
    pub fn leave_out(self, attributes: &[(&str, Option<f64>)], draft: &mut Draft) {
        for &(attribute, harmless) in attributes {
            let values =
                if self.series(attribute).is_some() { self.values(attribute) } else { vec![self.number(attribute)] };
            if values.iter().any(|value| value.is_some() && *value != harmless) {
                draft.warn_for(self.row.name(), &format!("left out: {attribute} of {}", self.component));
            }
        }
    }
}
