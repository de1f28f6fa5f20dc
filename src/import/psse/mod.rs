//! PSS/E RAW files, versions 30 to 35, as a DC network.

mod dc_lines;
mod records;
mod schedule;
mod transformers;

use std::collections::HashMap;
use std::path::Path;

use records::{Reader, Record};
use schedule::{Machine, Snapshot};

use super::draft::{Draft, Row, UNDATED_START_S};
use super::power_flow::{Branch, Choices, Grid};
use super::profile::Profile;
use crate::input::columns::UNITS;
use crate::input::config::Config;
use crate::input::problems::{FileLog, Log};
use crate::input::{limits, table};

const SWING: f64 = 3.0;

struct Importer<'a> {
    grid: Grid<'a>,
    version: u32,
    base_kv: HashMap<u64, f64>,
    areas: HashMap<u64, f64>,
    /// How often each was met.
    line_names: HashMap<String, u32>,
    snapshot: Snapshot,
}

pub fn import(path: &Path, choices: &Choices, config: &Config, log: &mut Log) -> Option<Draft> {
    let file = FileLog::new(path.display().to_string());
    let profile = choices.profile.and_then(|path| Profile::read(path, choices.profile_columns, config, log));
    // Only names hold anything but ASCII, and they are not kept.
    let encoding = config.dialect("").encoding.or(Some(encoding_rs::WINDOWS_1252));
    let text = table::read_text(path, limits::SOURCE_BYTES, encoding, &file).map_err(|problem| file.error(problem));
    let mut draft = Draft::new(&path.file_stem().unwrap_or_default().to_string_lossy(), UNDATED_START_S, 1);
    if let Some(mut reader) = text.as_ref().ok().and_then(|text| Reader::open(text, &file)) {
        let grid = Grid::new(&mut draft, &file, choices, reader.base_mva);
        let (base_kv, areas, line_names, snapshot) = Default::default();
        let mut importer = Importer { grid, version: reader.version, base_kv, areas, line_names, snapshot };
        importer.read(&mut reader);
        let Importer { mut grid, snapshot, .. } = importer;
        if profile.is_none() {
            snapshot.add_schedule(&mut grid);
        }
        grid.add_demand(profile);
        grid.set_penalties(0.0);
        draft.warn("a RAW file holds no costs, so all output is free; `run --with DIR` adds them from DIR/units.csv");
    }
    file.drain_into(log);
    Some(draft)
}

/// A circuit or machine identifier, as the last part of a name.
fn identifier<'a>(record: &Record<'a>, field: usize) -> &'a str {
    Some(record.text(field)).filter(|text| !text.is_empty()).unwrap_or("1")
}

impl Importer<'_> {
    fn read(&mut self, reader: &mut Reader) {
        self.section(reader, "bus", Self::add_bus);
        self.section(reader, "load", Self::add_load);
        if self.version >= 31 {
            self.section(reader, "fixed shunt", Self::add_shunt);
        }
        self.section(reader, "generator", Self::add_machine);
        self.section(reader, "branch", Self::add_branch);
        // Some programs leave this section out.
        if self.version >= 34 && !reader.last_comment.contains("TRANSFORMER") {
            self.section(reader, "switching device", Self::add_switch);
        }
        while let Some(first) = reader.start_of("transformer") {
            self.add_transformer(&first, reader);
        }
        reader.skip("area");
        self.add_dc_lines(reader);
        if self.version == 30 {
            reader.skip("switched shunt");
        }
        // Whether each of the sections that follow can move active power.
        let rest = [
            ("impedance correction", false),
            ("multi-terminal DC", true),
            ("multi-section line", false),
            ("zone", false),
            ("inter-area transfer", false),
            ("owner", false),
            ("FACTS device", true),
            ("switched shunt", false),
            ("GNE device", true),
            ("induction machine", true),
        ];
        for (section, moves_power) in rest {
            match reader.skip(section) {
                Some(line) if moves_power => {
                    self.grid.draft.warn(format!("left out: the {section} data from row {line}"))
                }
                Some(_) => self.grid.draft.note_for(section, "left out: these sections"),
                None => {}
            }
        }
    }

    fn section(&mut self, reader: &mut Reader, name: &str, add: fn(&mut Self, &Record) -> Option<()>) {
        while let Some(record) = reader.start_of(name) {
            add(self, &record);
        }
    }

    fn add_bus(&mut self, record: &Record) -> Option<()> {
        let (number, kind) = (record.need(1), f64::from(record.code(4, 1, 4)));
        let (area, shunt_mw) =
            if self.version == 30 { (record.or(7, 1.0), record.or(5, 0.0)) } else { (record.or(5, 1.0), 0.0) };
        self.grid.add_bus(record.line, [number, kind, area], 0.0, shunt_mw);
        self.base_kv.insert(number as u64, record.or(3, 0.0));
        self.areas.insert(number as u64, area);
        self.snapshot.swing_buses.extend((kind == SWING).then_some(number as u64));
        Some(())
    }

    fn add_load(&mut self, record: &Record) -> Option<()> {
        let name = format!("load {}_{}", record.text(1), identifier(record, 2));
        let [bus] = self.grid.in_service(record.line, &name, record.is_on(3), [record.bus(1)])?;
        let by_voltage_mw = record.or(8, 0.0) + record.or(10, 0.0);
        if by_voltage_mw != 0.0 {
            self.grid.draft.note_for(&name, "constant current and constant admittance count as at 1 p.u. voltage");
        }
        let embedded_mw = if self.version >= 34 { record.or(15, 0.0) * f64::from(record.code(17, 0, 1)) } else { 0.0 };
        if embedded_mw != 0.0 {
            self.grid.draft.note_for(&name, "distributed generation is taken off its load");
        }
        *self.grid.loads_mw.entry(bus).or_default() += record.or(6, 0.0) + by_voltage_mw - embedded_mw;
        Some(())
    }

    fn add_shunt(&mut self, record: &Record) -> Option<()> {
        let name = format!("shunt {}_{}", record.text(1), identifier(record, 2));
        let [bus] = self.grid.in_service(record.line, &name, record.is_on(3), [record.bus(1)])?;
        self.grid.add_shunt(bus, record.or(4, 0.0));
        Some(())
    }

    fn add_machine(&mut self, record: &Record) -> Option<()> {
        let name = format!("{}_{}", record.text(1), identifier(record, 2));
        // Version 35 puts NREG before MBASE.
        let status = if self.version >= 35 { 16 } else { 15 };
        let (is_on, max_mw, min_mw) =
            (record.is_on(status), record.or(status + 2, 9999.0), record.or(status + 3, -9999.0));
        let bus = self.grid.unit_bus(record.line, &name, is_on, record.bus(1))?;
        if min_mw > max_mw {
            record.error(status + 3, format_args!("PB ({min_mw}) is above PT ({max_mw})"));
        }
        if min_mw <= -9999.0 || max_mw >= 9999.0 {
            self.grid.draft.warn_for(&name, "PT or PB is 9999 MW or more in size, as when no limit was entered");
        }
        let unit = Row::of("unit", &name).text("bus", bus).number("min_mw", min_mw).number("max_mw", max_mw);
        self.grid.draft.add(&UNITS, unit.text("must_run", is_on && !self.grid.choices.commit));
        self.snapshot.machines.push(Machine { name, bus, mw: is_on.then(|| record.or(3, 0.0)), min_mw, max_mw });
        Some(())
    }

    /// A line and a transformer may share their buses and circuit.
    fn line_name(&mut self, name: String) -> String {
        let count = self.line_names.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1);
        if *count == 1 {
            return name;
        }
        let numbered = format!("{name} ({count})");
        self.grid.draft.note_for(&numbered, "numbered, as an earlier branch has the same buses and circuit, or name");
        numbered
    }

    /// A branch between the buses in the first two fields. Gives those buses, if it is in service.
    fn join(
        &mut self,
        record: &Record,
        circuit: usize,
        is_on: bool,
        branch: impl FnOnce(String, [String; 2]) -> Branch,
    ) -> Option<[u64; 2]> {
        let [from, to] = [1, 2].map(|field| record.bus(field));
        let name = self.line_name(format!("{from}_{to}_{}", identifier(record, circuit)));
        let buses = self.grid.in_service(record.line, &name, is_on, [from, to])?;
        self.grid.add_branch(branch(name, buses.map(|bus| bus.to_string())));
        self.snapshot.joined.push(buses);
        Some(buses)
    }

    fn add_branch(&mut self, record: &Record) -> Option<()> {
        // From version 34, a name comes before the ratings, of which there are twelve.
        let (ratings, shunts) = if self.version >= 34 { (8, 20) } else { (7, 10) };
        let (reactance_pu, ratings_mw) = (record.need(5), record.ratings_mw(ratings));
        let branch = |name, ends| Branch { name, ends, reactance_pu, shift_deg: 0.0, ratings_mw };
        let buses = self.join(record, 3, record.is_on(shunts + 4), branch)?;
        for (bus, field) in buses.into_iter().zip([shunts, shunts + 2]) {
            self.grid.add_shunt(bus, record.or(field, 0.0) * self.grid.base_mva);
        }
        Some(())
    }

    fn add_switch(&mut self, record: &Record) -> Option<()> {
        let (reactance_pu, ratings_mw) = (record.or(4, 1e-4), record.ratings_mw(5));
        let branch = |name, ends| Branch { name, ends, reactance_pu, shift_deg: 0.0, ratings_mw };
        // Status 2 is stuck closed.
        self.join(record, 3, record.code(17, 1, 2) != 0, branch).map(drop)
    }
}
