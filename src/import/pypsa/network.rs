//! The files of PyPSA's CSV export: components, and series by snapshot turned into series by hour.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::path::Path;

use crate::import::draft::{Draft, UNDATED_START_S};
use crate::import::source::{HeaderFirst, Source, SourceRow, number_in};
use crate::input::limits;
use crate::input::problems::{FileLog, Log};
use crate::input::table::{Cell, Dialect, Table, time};

/// What solving a network adds to it. None of it is input, so leaving it out needs no remark.
const RESULTS: [&str; 26] = [
    "p",
    "p0",
    "p1",
    "p2",
    "p3",
    "q",
    "q0",
    "q1",
    "e",
    "status",
    "start_up",
    "shut_down",
    "p_dispatch",
    "p_store",
    "spill",
    "state_of_charge",
    "marginal_price",
    "v_ang",
    "v_mag_pu",
    "mu",
    "sub_network",
    "sub_networks",
    "generator",
    "control",
    "carrier",
    "v_nom",
];

fn is_result(name: &str) -> bool {
    RESULTS.contains(&name)
        || name.starts_with("mu_")
        || name.ends_with("_opt")
        || matches!(name.trim_end_matches("_eff"), "x_pu" | "r_pu" | "b_pu" | "g_pu")
}

/// A value for each snapshot. `None` stands for one that is not set.
type BySnapshot = Vec<Option<f64>>;

pub struct Network<'a> {
    folder: &'a Path,
    dialect: &'a Dialect,
    /// How long each snapshot lasts.
    pub weights_h: Vec<f64>,
    /// The files of series that were asked for, by stem and then by component.
    series: RefCell<HashMap<String, HashMap<String, BySnapshot>>>,
    tables_read: RefCell<HashSet<String>>,
    log: RefCell<Log>,
}

impl<'a> Network<'a> {
    /// Reads the snapshots, which give the draft its clock.
    pub fn open(folder: &'a Path, dialect: &'a Dialect) -> (Self, Draft) {
        let (series, tables_read, log) = Default::default();
        let mut network = Network { folder, dialect, weights_h: vec![1.0], series, tables_read, log };
        let (about, snapshots) = (network.table("network"), network.table("snapshots"));
        let folder_name = folder.file_name().map_or("pypsa".into(), |name| name.to_string_lossy());
        let name = about.rows().map(|row| row.text("name")).find(|name| !matches!(*name, "" | "Unnamed Network"));
        let mut draft = Draft::new(name.unwrap_or(&folder_name), UNDATED_START_S, 1);
        if snapshots.has("period") || folder.join("scenarios.csv").exists() {
            snapshots.log.error(
                "networks with investment periods or scenarios cannot be imported; export one period of one scenario",
            );
        }
        let weight = |row: SourceRow| row.number("objective").or_else(|| row.number("weightings")).unwrap_or(1.0);
        let weights_h: Vec<f64> = snapshots.rows().map(weight).collect();
        let total_h: f64 = weights_h.iter().sum();
        if weights_h.iter().any(|&hours| hours <= 0.0) || total_h > limits::HOURS as f64 {
            snapshots.log.error(format!("weightings must be above 0, and add up to at most {} hours", limits::HOURS));
        } else if !weights_h.is_empty() {
            (network.weights_h, draft.clock.hours) = (weights_h, (total_h - 1e-6).ceil().max(1.0) as usize);
        }
        if network.weights_h.iter().any(|&hours| hours != 1.0) {
            draft.note("each snapshot lasts as many hours as its objective weighting, and series are repeated or averaged to hours");
        }
        if snapshots
            .rows()
            .any(|row| ["stores", "generators"].iter().any(|column| row.or(column, weight(row)) != weight(row)))
        {
            draft.note("left out: snapshot weightings of stores and generators that differ from that of the objective");
        }
        network.place_in_time(&snapshots, &mut draft);
        snapshots.finish(&mut network.log.borrow_mut());
        (network, draft)
    }

    fn place_in_time(&self, snapshots: &Source, draft: &mut Draft) {
        let wall_s = |row: SourceRow| {
            let label = Some(row.text("snapshot")).filter(|label| !label.is_empty()).unwrap_or(row.name());
            time::parse(Cell::Text(label)).ok().filter(|_| label.contains('-'))?.wall_s(time::DateOrder::MonthFirst)
        };
        match snapshots.rows().map(wall_s).collect::<Option<Vec<i64>>>().filter(|times| !times.is_empty()) {
            Some(times) => {
                draft.clock.start_unix_s = times[0];
                if times
                    .windows(2)
                    .zip(&self.weights_h)
                    .any(|(pair, hours)| ((pair[1] - pair[0]) as f64 - hours * 3600.0).abs() > 1.0)
                {
                    draft.note("the snapshots are not as far apart as their weightings; they are joined end to end from the first");
                }
            }
            None => draft.note(format!("the snapshots have no dates, so they start at {}", draft.clock.label(0))),
        }
    }

    /// The mean length of a snapshot, for what PyPSA counts in snapshots.
    pub fn snapshot_h(&self) -> f64 {
        self.weights_h.iter().sum::<f64>() / self.weights_h.len() as f64
    }

    pub fn table(&self, component: &str) -> Source {
        self.tables_read.borrow_mut().insert(component.into());
        Source::read(self.folder, &format!("{component}.csv"), &[], self.dialect)
    }

    pub fn finish_table(&self, component: &str, table: &Source, draft: &mut Draft) {
        for column in table.finish(&mut self.log.borrow_mut()).into_iter().filter(|column| !is_result(column)) {
            draft.note_for(column, &format!("left out: these columns of {component}.csv"));
        }
    }

    /// A component's series, if it has one.
    pub fn by_snapshot(&self, component: &str, attribute: &str, name: &str) -> Option<BySnapshot> {
        let mut files = self.series.borrow_mut();
        files
            .entry(format!("{component}-{attribute}"))
            .or_insert_with_key(|stem| self.read_series(stem))
            .get(name)
            .cloned()
    }

    fn read_series(&self, stem: &str) -> HashMap<String, BySnapshot> {
        let path = self.folder.join(format!("{stem}.csv"));
        let (file, mut columns) = (FileLog::new(path.display().to_string()), HashMap::new());
        match path.exists().then(|| Table::read(&path, &HeaderFirst, self.dialect, &file)).flatten() {
            Some(table) if table.rows.len() != self.weights_h.len() => {
                file.error(format!("it has {} rows for {} snapshots", table.rows.len(), self.weights_h.len()));
            }
            Some(table) => {
                for header in table.headers.iter().filter(|header| header.column > 0) {
                    let value = |&row: &usize| {
                        number_in(&table, row, header.column)
                            .map_err(|problem| table.error_at(row, header, problem))
                            .ok()?
                    };
                    columns.insert(header.name.clone(), table.rows.iter().map(value).collect());
                }
            }
            None => {}
        }
        file.drain_into(&mut self.log.borrow_mut());
        columns
    }

    /// The mean over each hour of values that each hold for a snapshot.
    pub fn by_hour(&self, values: impl IntoIterator<Item = f64>) -> Vec<f64> {
        // For each hour, the mean so far and the part of the hour that it covers.
        let mut hours: Vec<(f64, f64)> = Vec::new();
        for (value, mut left_h) in values.into_iter().zip(self.weights_h.iter().copied()) {
            while left_h > 1e-9 {
                if hours.last().is_none_or(|hour| hour.1 >= 1.0 - 1e-9) {
                    hours.push((value, 0.0));
                }
                let Some((mean, covered_h)) = hours.last_mut() else { break };
                let part_h = left_h.min(1.0 - *covered_h);
                *covered_h += part_h;
                left_h -= part_h;
                if *mean != value {
                    *mean += (value - *mean) * part_h / *covered_h;
                }
            }
        }
        hours.into_iter().map(|hour| hour.0).collect()
    }

    /// Notes the files that were never read, and hands over the errors.
    pub fn finish(self, draft: &mut Draft, log: &mut Log) {
        let files = std::fs::read_dir(self.folder).into_iter().flatten().flatten();
        let mut stems: Vec<String> =
            files.filter_map(|file| Some(file.file_name().to_str()?.strip_suffix(".csv")?.to_owned())).collect();
        stems.sort();
        let was_read =
            |stem: &String| self.tables_read.borrow().contains(stem) || self.series.borrow().contains_key(stem);
        for stem in stems.iter().filter(|stem| !was_read(stem) && !stem.rsplit('-').next().is_some_and(is_result)) {
            draft.note_for(format!("{stem}.csv"), "left out: these files");
        }
        log.append(self.log.into_inner());
    }
}

/// One row of a component's table, with the series that belong to it.
#[derive(Clone, Copy)]
pub struct Asset<'a> {
    pub network: &'a Network<'a>,
    pub component: &'static str,
    pub row: SourceRow<'a>,
}

impl Asset<'_> {
    /// A value for each snapshot: from the series, else the table, else `None`.
    pub fn values(self, attribute: &str) -> BySnapshot {
        let fixed = self.row.number(attribute);
        match self.network.by_snapshot(self.component, attribute, self.row.name()) {
            Some(series) => series.into_iter().map(|value| value.or(fixed)).collect(),
            None => vec![fixed; self.network.weights_h.len()],
        }
    }

    pub fn values_or(self, attribute: &str, default: f64) -> Vec<f64> {
        self.values(attribute).into_iter().map(|value| value.unwrap_or(default)).collect()
    }

    /// An attribute that cannot change by the hour here. A series gives its mean, with a note.
    pub fn steady(self, attribute: &str, draft: &mut Draft) -> Option<f64> {
        let fixed = self.row.number(attribute);
        let Some(series) = self.network.by_snapshot(self.component, attribute, self.row.name()) else { return fixed };
        let set =
            series.iter().zip(&self.network.weights_h).filter_map(|(value, &hours)| Some((value.or(fixed)?, hours)));
        let first = set.clone().next()?.0;
        if set.clone().all(|(value, _)| value == first) {
            return Some(first);
        }
        draft.note_for(self.row.name(), &format!("the series {}-{attribute} is replaced by its mean", self.component));
        Some(set.clone().map(|(value, hours)| value * hours).sum::<f64>() / set.map(|entry| entry.1).sum::<f64>())
    }

    /// The nominal size. An extendable asset keeps what the last solve built.
    pub fn capacity(self, attribute: &str, draft: &mut Draft) -> f64 {
        let nominal = self.row.or(attribute, 0.0);
        if !self.row.flag(&format!("{attribute}_extendable"), false) {
            return nominal;
        }
        let built = self.row.number(&format!("{attribute}_opt"));
        let kept = if built.is_some() {
            "what the last solve built"
        } else {
            "their present size, as the network is not solved"
        };
        draft.note_for(
            self.row.name(),
            &format!("no investment is modelled, so extendable {} are fixed at {kept}", self.component),
        );
        built.unwrap_or(nominal)
    }

    /// Notes an attribute that is left out, where it is not at the value that makes it harmless.
    pub fn leave_out(self, attribute: &str, harmless: f64, draft: &mut Draft) {
        if self.values(attribute).iter().flatten().any(|&value| value != harmless) {
            draft.note_for(self.row.name(), &format!("left out: {attribute} of {}", self.component));
        }
    }
}
