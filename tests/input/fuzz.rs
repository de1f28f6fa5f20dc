//! A seeded mutation fuzzer. Whatever the input, the result is a scenario or an input error, and never a panic.
//!
//! `FUZZ_ROUNDS` and `FUZZ_SEED` make a longer or another campaign. A failing input is kept, and its path printed.

use std::panic::{AssertUnwindSafe, catch_unwind};

use gridreplay::{CheckOptions, Error, ImportFormat, ImportOptions, Outcome};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use crate::binary_formats::{PARQUET_FILES, workbook};
use crate::common::{Sandbox, hourly};
use crate::importers::{INSTANCE, PYPSA, RTS_GMLC};
use crate::matpower::{CASE, MAT_FILES};
use crate::{UNITS, kpg, psse, pypsa, scenario, unitcommitment_jl};

#[rustfmt::skip]
const TOKENS: [&str; 60] = [
    "", "0", "-0", "1", "-1", "2", "24", "25", "0.5", "1e-300", "1e9", "1e12", "1e308", "-1e308", "4294967296", "99999999999999999999", "NaN",
    "Inf", "-Inf", "1,5", "1.234", ",", ";", "\t", "\n", "\r", "\"", "'", "[", "]", "{", "}", "%", "...", "=", "/", ".", ":", "\0", "é", "시", "１",
    "24:00", "+14:00", "Z", "9999-12-31", "1800-01-01", "2030-10-27 02:00", "2030-03-31 02:30", "13/01/2030", "time", "hour", "unit", "bus",
    "system", "total", "storage", "link", "true", "sep=",
];

fn mutate(bytes: &mut Vec<u8>, random: &mut Random) {
    let start = random.random_range(0..=bytes.len());
    let end = random.random_range(start..=bytes.len().min(start + 40));
    let token = TOKENS[random.random_range(..TOKENS.len())].bytes();
    let around = |bytes: &[u8], breaks: &[u8]| {
        let is_break = |byte: &u8| breaks.contains(byte);
        bytes[..start].iter().rposition(is_break).map_or(0, |at| at + 1)
            ..bytes[start..].iter().position(is_break).map_or(bytes.len(), |at| start + at)
    };
    let is_binary = [&b"PAR1"[..], b"PK", b"MATLAB", b"\x89HDF"].iter().any(|magic| bytes.starts_with(magic));
    match if is_binary { 0 } else { random.random_range(0..12) } {
        0 => bytes.iter_mut().skip(start).take(1).for_each(|byte| *byte = random.random()),
        1 => drop(bytes.drain(start..end)),
        2 => bytes.truncate(start),
        3 => drop(bytes.splice(start..start, token)),
        4 => drop(bytes.drain(around(bytes, b"\n"))),
        5 => {
            let line = around(bytes, b"\n");
            let copy = [&bytes[line.clone()], b"\n"].concat();
            bytes.splice(line.start..line.start, copy);
        }
        6 => drop(bytes.splice(around(bytes, b",;\n :-/"), token)),
        _ => drop(bytes.splice(around(bytes, b",;\n \t[]"), token)),
    }
}

/// Each round damages one of `files`, and puts it back after `read`.
fn fuzz(sandbox: &Sandbox, files: &[(String, Vec<u8>)], read: impl Fn(&str) -> Result<Outcome, Error>) {
    let setting = |name, default: u64| std::env::var(name).map_or(default, |value| value.parse().unwrap());
    let mut random = Random::seed_from_u64(setting("FUZZ_SEED", 1));
    files.iter().for_each(|(path, bytes)| sandbox.write(path, bytes));
    files.iter().for_each(|(path, _)| _ = read(path).unwrap());
    let (rounds, mut accepted) = (setting("FUZZ_ROUNDS", 300), 0);
    for round in 0..rounds {
        let (path, original) = &files[random.random_range(..files.len())];
        let mut bytes = original.clone();
        (0..random.random_range(1..=3)).for_each(|_| mutate(&mut bytes, &mut random));
        sandbox.write(path, &bytes);
        match catch_unwind(AssertUnwindSafe(|| read(path))) {
            Ok(Ok(outcome))
                if ["installed_mw", "peak_demand_mw", "demand_mwh"]
                    .iter()
                    .all(|key| outcome.summary[key].is_number()) =>
            {
                accepted += 1
            }
            Ok(Err(Error::Input(message))) if message.len() > 30 => {}
            other => {
                let kept = format!("{}/fuzz-{round}-{}", env!("CARGO_TARGET_TMPDIR"), path.replace('/', "-"));
                std::fs::write(&kept, bytes).unwrap();
                panic!("{kept} gave {other:?}");
            }
        }
        sandbox.write(path, original);
    }
    println!("{accepted} of {rounds} damaged inputs were still valid");
    assert!(0 < accepted && accepted < rounds);
}

fn owned(folder: &str, files: &[(&str, &str)]) -> Vec<(String, Vec<u8>)> {
    files.iter().map(|(name, text)| (format!("{folder}{name}"), text.as_bytes().to_vec())).collect()
}

#[test]
fn changes_parts_and_picked_columns() {
    let settings = "[input.demand]\ncolumns = [\"Load (GWh) as north\", \"Zone = a\"]\n[input]\nleap_day = \"repeat\"\nfirst_day = 2032-02-28";
    let sandbox = scenario(settings, &[]);
    let steps = ["02-28 22:00", "02-28 23:00", "03-01 00:00", "03-01 01:00", "03-01 01:30"];
    let demand = String::from_iter(steps.map(|time| format!("2032-{time} - 2032-03-02 00:00,a,1.5\n")));
    let files = [
        ("demand.csv", &*format!("time,Zone,Load (GWh)\n{demand}")),
        ("applied-with-1/scenario.toml", "[horizon]\nhours = 2\n"),
        ("applied-with-1/buses.csv", "bus,demand_share,active\n2,,false\n3,1,\n"),
        ("applied-with-1/units.csv", "unit,bus,Max (kW),min_up_h\ncoal,,900000,2:00\nnew,3,5,\n"),
        ("applied-with-1/demand.csv", ",3\n0,1\n1,2\n"),
        ("applied-with-1/snapshots.csv", ",snapshot\n0,2032-02-28 22:00\n1,2032-02-28 23:00\n"),
        ("reserve.csv/day_1.csv", "hour,system\n22,1\n23,1\n"),
        ("reserve.csv/day_2.csv", "hour,system\n0,1\n1,1\n"),
    ];
    fuzz(&sandbox, &owned("s/", &files), |_| check(&sandbox, None));
}

fn check(sandbox: &Sandbox, demand: Option<&str>) -> Result<Outcome, Error> {
    let mut options = CheckOptions::default();
    (options.common.threads, options.common.demand) = (Some(1), demand.map(|path| sandbox.path(path)));
    gridreplay::check(&sandbox.path("s"), &options, &())
}

#[test]
fn scenario_tables() {
    let units = format!(
        "{}\nsilo,1,storage,0,9,0,,,,,,20,5,9\nold,1,,5,9,1,,3,6,90,9\n",
        UNITS.trim_end().replacen(
            '\n',
            ",initial_hours,initial_mw,mttf_h,mttr_h,storage_mwh,storage_initial_mwh,charge_max_mw\n",
            1
        )
    );
    let files = [
        (
            "scenario.toml",
            "format = 1\n[horizon]\nstart = 2030-01-01T01:00:00\nhours = 2\n[commitment]\nstep_hours = 2\n[input]\nignore_columns = [\"a\"]\n",
        ),
        ("buses.csv", crate::BUSES),
        ("lines.csv", "line,from_bus,to_bus,reactance_pu,shift_deg\ntie,1,2,0.1,3\ncap,1,2,-0.5,\n"),
        ("units.csv", &units),
        ("cost_curves.csv", "unit,mw,cost\ngas,0,0\ngas,100,500\ngas,2400,90000\n"),
        ("start_costs.csv", "unit;after_off_h;cost\ngas;1;5,5\ngas;8;1.200,5\n"),
        ("max_output.csv", &hourly("wind,gas", ["1,2400", "2,5", "3,0"])),
        ("min_output.csv", "time,unit,mw\n2030-01-01 01:00,wind,1\n2030-01-01 02:00,wind,0\n"),
        ("reserve.csv", &hourly("north,system", ["1,2"; 3])),
        ("maintenance.csv", "unit,start,end,start_week,weeks\ngas,1/1/2030,1/20/2030\ncoal,,,2,1\n"),
        ("outages.csv", "line,start,end\ntie,2030-01-01 01:00,2030-01-01 02:00\n"),
        ("emission_rates.csv", "unit,pollutant,kg_per_mwh\ngas,CO2,400\n"),
        ("emission_limits.csv", "region,pollutant,period,limit_kg\nsouth,CO2,day,9\n"),
    ];
    let sandbox = scenario("", &[]);
    fuzz(&sandbox, &owned("s/", &files), |_| check(&sandbox, None));
}

#[test]
fn hourly_layouts() {
    let hours = |label: fn(usize) -> String| (1..=24).map(label).collect::<Vec<_>>().join(",");
    let by_day = format!("날짜,{}\n2030-10-20,{}\n", hours(|hour| format!("{hour}시")), hours(|hour| hour.to_string()));
    let files = [
        ("day.csv", by_day.as_str()),
        (
            "local.csv",
            "Title\ntime;north\n27.10.2030 01:00;1,5\n27.10.2030 02:00;2\n27.10.2030 02:00;3\n27.10.2030 03:00;4\n",
        ),
        (
            "offsets.csv",
            "time,1,2\n2030-03-31T01:00:00+01:00,1,2\n2030-03-31T01:30:00+01:00,1,2\n2030-03-31T03:00:00+02:00,1,2\n2030-03-31T03:30:00+02:00,1,2\n",
        ),
        (
            "parts.csv",
            "Year,Month,Day,Period,bus,mw\n2030,1,1,24,1,5\n2030,1,2,1,1,5\n2030,1,1,24,2,5\n2030,1,2,1,2,5\n",
        ),
        ("words.csv", "date\ttime\tload\nJan 13, 2030\t11:00 PM\t1,234.5\nJan 14, 2030\t12:00 AM\t9\n"),
    ];
    let sandbox = scenario("[horizon]\ntime_zone = \"Europe/Berlin\"", &[]);
    fuzz(&sandbox, &owned("", &files), |path| check(&sandbox, Some(path)));
}

#[test]
fn parquet_and_workbooks() {
    let sheet = workbook(&[("demand", &hourly("system", [1, 2, 3]))]).save_to_buffer().unwrap();
    let files = [
        ("a.parquet".into(), PARQUET_FILES[0].into()),
        ("b.parquet".into(), PARQUET_FILES[1].into()),
        ("c.xlsx".into(), sheet),
    ];
    let sandbox = scenario("", &[]);
    fuzz(&sandbox, &files, |path| check(&sandbox, Some(path)));
}

/// Without a `source`, each file is one.
fn fuzz_sources(format: ImportFormat, source: Option<&str>, files: &[(String, Vec<u8>)]) {
    let (sandbox, mut options) = (Sandbox::new(), ImportOptions::default());
    (options.common.threads, options.common.out) = (Some(1), Some(sandbox.path("s")));
    fuzz(&sandbox, files, |path| gridreplay::import(format, &sandbox.path(source.unwrap_or(path)), &options, &()));
}

fn fuzz_importer(format: ImportFormat, source: &str, files: &[(&str, &str)]) {
    fuzz_sources(format, Some(source), &owned("in/", files));
}

#[test]
fn binary_sources() {
    let cases: Vec<_> =
        MAT_FILES.iter().zip(0..).map(|(bytes, kind)| (format!("{kind}.mat"), bytes.to_vec())).collect();
    fuzz_sources(ImportFormat::Matpower, None, &cases);
    fuzz_sources(ImportFormat::Pypsa, None, &[("n.nc".into(), pypsa::NETCDF.into())]);
}

#[test]
fn psse_cases() {
    let transformers = [psse::TWO_WINDINGS, psse::THREE_WINDINGS].concat();
    let cases = [30, 33, 35]
        .map(|version| (format!("{version}.raw"), psse::case(version, &transformers, psse::DC_LINES).into()));
    fuzz_sources(ImportFormat::Psse, None, &cases);
}

#[test]
fn kpg_and_unitcommitment_jl() {
    let files: Vec<_> = kpg::files().into_iter().map(|(name, text)| (format!("in/{name}"), text.into())).collect();
    fuzz_sources(ImportFormat::Kpg, Some("in"), &files);
    let storage = r#""Storage units": {"s": {"Bus": "b1", "Maximum level (MWh)": 9, "Loss factor": 0.1,
        "Maximum charge rate (MW)": 2, "Maximum discharge rate (MW)": [1, 2]}}, "Contingencies": {"c": {"Affected lines": ["l1"]}}, "Buses""#;
    let instance = unitcommitment_jl::INSTANCE.replace(r#""Buses""#, storage);
    fuzz_importer(ImportFormat::UnitcommitmentJl, "in/i.json", &[("i.json", &instance)]);
}

#[test]
fn matpower_cases() {
    let case = format!(
        "{CASE}mpc.dcline = [1 2 1 0 0 0 0 1 1 2 9 0 0 0 0 1 0.01];\nmpc.genfuel = {{'coal'; 'gas'}};\nmpc.dclinecost = [2 0 0 2 8 0];\nx = 0;\nif x\nmpc.gen(1) = 2;\nelse\nend\n"
    );
    fuzz_importer(
        ImportFormat::Matpower,
        "in/case.m",
        &[("case.m", &case.replace("2 0 0 2 10 0 0 0", "2 5 0 4 1e-3 0 10 0"))],
    );
}

#[test]
fn other_importers() {
    fuzz_importer(ImportFormat::PglibUc, "in/i.json", &[("i.json", INSTANCE)]);
    let storage = [
        ("storage_units.csv", "name,bus,p_nom,max_hours,p_min_pu,inflow\ns,a,5,2,-1,1\n"),
        ("stores.csv", "name,bus,e_nom,e_cyclic,e_min_pu,standing_loss\ns,b,5,True,0.2,0.1\n"),
        ("storage_units-state_of_charge_set.csv", ",s\n0,2\n1,\n"),
        (
            "generators-marginal_cost-pw.csv",
            "name,dear,dear\nattribute,p_pu,marginal_cost\nbreakpoint,,\n0,0,0\n1,0.5,20\n2,1,60\n",
        ),
    ];
    fuzz_importer(ImportFormat::Pypsa, "in", &[&PYPSA[..], &storage].concat());
    fuzz_importer(ImportFormat::RtsGmlc, "in", &RTS_GMLC);
}
