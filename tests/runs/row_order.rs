//! The order of rows and columns in the input changes no value, and result tables follow it.

use std::{collections::BTreeMap, fs};

use rand::{RngExt, SeedableRng, seq::SliceRandom};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use serde_json::Value;

use crate::{
    cases::table_names,
    common::{Sandbox, hourly, time},
};

const SETTINGS: &str = "[commitment]\neffort = \"fast\"\n[uncertainty]\ndemand_hourly_sigma = 0.05";

/// A synthetic congested grid that is short at its peak, with units that tie in pairs.
fn tables(random: &mut Random, hours: usize) -> Vec<(&'static str, String)> {
    let mut buses = String::from("bus,region,demand_share\n");
    let mut lines = String::from("line,from_bus,to_bus,reactance_pu,limit_mw\n");
    for (bus, region) in ["west", "West", "east", "east", "north", "north"].into_iter().enumerate() {
        buses += &format!("b{bus},{region},{}\n", random.random_range(0.1..1.0));
        for to in [(bus + 1) % 6, (bus + 2) % 6] {
            let (reactance_pu, limit_mw) = (random.random_range(0.05..0.2), random.random_range(15..60));
            lines += &format!("l{bus}{to},b{bus},b{to},{reactance_pu},{limit_mw}\n");
        }
    }
    let mut units = String::from(
        "unit,bus,kind,min_mw,max_mw,cost_linear,start_cost,min_up_h,eoh_limit,maintenance_h,mttf_h,mttr_h,storage_mwh,charge_max_mw\n",
    );
    let mut rates = String::from("unit,pollutant,kg_per_mwh\n");
    for pair in 0..4 {
        let (max_mw, cost) = (random.random_range(40..70), 20 + 10 * (pair / 2));
        for name in [format!("g{pair}a"), format!("g{pair}b")] {
            let (bus, eoh_limit) =
                (random.random_range(0..6), if pair == 0 { (hours * 2 / 3).to_string() } else { String::new() });
            let maintenance_h = if pair == 0 { 4 } else { 168 * (pair % 2) };
            units += &format!("{name},b{bus},thermal,10,{max_mw},{cost},100,3,{eoh_limit},{maintenance_h},90,10,,\n");
            for pollutant in ["SO2", "CO2", "CO2", "CO2"] {
                rates += &format!("{name},{pollutant},{}\n", random.random_range(0.1..1.0) / f64::from(pair + 1));
            }
        }
    }
    for (bus, twin) in [(1, 'a'), (4, 'b')] {
        units += &format!("wind_{twin},b{bus},variable,0,60,0,,,,,,,,\ndam_{twin},b{bus},hydro,0,30,0,,,,,,,,\n");
        units += &format!("store_{twin},b{bus},storage,0,10,0,,,,,,,30,10\n");
    }
    let mut series = |columns: &str, most_mw: f64| {
        let row = |hour: usize| {
            let peak_mw = most_mw * (0.4 + 0.05 * (hour % 24).min(24 - hour % 24) as f64);
            Vec::from_iter(columns.split(',').map(|_| (peak_mw * random.random_range(0.7..1.0)).to_string())).join(",")
        };
        hourly(columns, (0..hours).map(row))
    };
    let [start, early, late, end] = [0, 6, 20, hours].map(time);
    let limits = "region,pollutant,period,limit_kg\nsystem,CO2,day,3500\neast,SO2,hour,40\nsystem,SO2,month,40000\n";
    let budgets = format!("dam_a,{start},{late},200\ndam_a,{late},{end},300\ndam_b,{start},{end},400\n");
    vec![
        ("buses", buses),
        ("lines", lines),
        ("units", units),
        ("emission_rates", rates),
        ("emission_limits", limits.into()),
        ("demand", series("system,west,east,north,b3", 125.0)),
        ("reserve", series("system,north,east", 12.0)),
        ("max_output", series("wind_a,wind_b", 60.0)),
        ("energy_budgets", format!("unit,start,end,max_mwh\n{budgets}")),
        ("start_costs", "unit,after_off_h,cost\ng2a,1,50\ng2a,4,150\ng2b,1,50\ng2b,4,150\n".into()),
        ("maintenance", format!("unit,start,end\ng2a,{early},{late}\ng2b,{start},{early}\n")),
        ("outages", format!("unit,line,start,end\ng1a,,{early},{late}\n,l01,{early},{late}\n,l23,{early},{late}\n")),
    ]
}

fn shuffled(csv: &str, random: &mut Random) -> String {
    let mut rows: Vec<Vec<&str>> = csv.lines().map(|row| row.split(',').collect()).collect();
    let mut columns = Vec::from_iter(0..rows[0].len());
    rows[1..].shuffle(random);
    columns.shuffle(random);
    rows.iter().map(|row| Vec::from_iter(columns.iter().map(|&column| row[column])).join(",") + "\n").collect()
}

/// The folders `plain` and `shuffled`.
fn both_orders(seed: u64, hours: usize) -> Sandbox {
    let (sandbox, mut random) = (Sandbox::new(), Random::seed_from_u64(seed));
    for (table, csv) in tables(&mut random, hours) {
        sandbox.write(&format!("shuffled/{table}.csv"), shuffled(&csv, &mut random));
        sandbox.write(&format!("plain/{table}.csv"), csv);
    }
    for folder in ["plain", "shuffled"] {
        sandbox.write(&format!("{folder}/scenario.toml"), format!("format = 1\nname = \"synthetic\"\n{SETTINGS}\n"));
    }
    sandbox
}

/// Whole rows, keys included, in no order. A number's text tells it from every other.
fn rows(sandbox: &Sandbox, folder: &str, name: &str) -> Vec<BTreeMap<String, String>> {
    let table = sandbox.table(folder, name);
    let mut rows = vec![BTreeMap::new(); table.rows()];
    for field in table.0.schema().fields() {
        rows.iter_mut()
            .zip(table.texts(field.name()))
            .for_each(|(row, text)| _ = row.insert(field.name().clone(), text));
    }
    rows.sort();
    rows
}

fn unordered(mut value: Value) -> Value {
    value.sort_all_objects();
    match value {
        Value::Array(items) => {
            let mut items = Vec::from_iter(items.into_iter().map(unordered));
            items.sort_by_key(Value::to_string);
            items.into()
        }
        Value::Object(map) => map.into_iter().map(|(key, value)| (key, unordered(value))).collect(),
        other => other,
    }
}

/// Runs `command` on both folders, into `plain-OUT` and `shuffled-OUT`.
#[track_caller]
fn assert_same_values(sandbox: &Sandbox, command: &str, out: &str) {
    let [plain, shuffled] = ["plain", "shuffled"].map(|folder| {
        let ran = sandbox.run(&format!("{} --threads 1 --out {folder}-{out}", command.replace('@', folder)));
        assert!(matches!(ran.code, Some(0 | 1)), "{ran:?}");
        format!("{folder}-{out}")
    });
    let [first, second] = [&plain, &shuffled].map(|folder| {
        let mut summary = sandbox.summary(folder);
        // They cite files and rows.
        summary.as_object_mut().unwrap().remove("warnings");
        unordered(summary)
    });
    assert_eq!(first, second, "{command}");
    let names = table_names(sandbox, &plain);
    assert!(!names.is_empty() && names == table_names(sandbox, &shuffled));
    for name in names {
        assert!(rows(sandbox, &plain, &name) == rows(sandbox, &shuffled, &name), "{command}: {name} differs");
    }
}

#[test]
fn shuffling_changes_no_run_audit_or_repair() {
    for seed in 0..4 {
        let sandbox = both_orders(seed, 30);
        assert_same_values(&sandbox, "run @", "run");
        assert_same_values(&sandbox, "run @ --set emissions.mode=fuzzy --set network.model=transport", "fuzzy");
        assert_same_values(&sandbox, "audit @ --commitment @-run/unit_hours.parquet", "audit");
        assert_same_values(&sandbox, "audit @ --dispatch @-fuzzy/unit_hours.parquet --repair", "repair");
        assert!(sandbox.summary("plain-run")["congested_hours"].as_u64() > Some(0));
    }
}

#[test]
fn shuffling_changes_no_study_estimate_or_plan() {
    for seed in 4..5 {
        let sandbox = both_orders(seed, 3 * 168);
        assert_same_values(&sandbox, "study @ --samples 2 --hours 30", "production");
        assert_same_values(&sandbox, "study @ --samples 4 --hours 48 --mode adequacy", "adequacy");
        assert_same_values(&sandbox, "estimate @", "estimate");
        assert_same_values(&sandbox, "plan @", "level");
        assert_same_values(&sandbox, "plan @ --objective cost", "cost");
    }
}

#[test]
fn tables_list_subjects_as_the_input_does_and_are_read_back_by_name() {
    let sandbox = both_orders(6, 24);
    assert_same_values(&sandbox, "run @", "run");
    for (input, column, hourly) in
        [("units", "unit", "unit_hours"), ("buses", "bus", "bus_hours"), ("lines", "line", "line_hours")]
    {
        let mut reader =
            csv::Reader::from_reader(fs::File::open(sandbox.path(&format!("shuffled/{input}.csv"))).unwrap());
        let given: Vec<String> =
            reader.deserialize().map(|row: Result<BTreeMap<String, String>, _>| row.unwrap()[column].clone()).collect();
        assert!(!given.is_sorted());
        assert_eq!(sandbox.table("shuffled-run", input).texts(column), given);
        assert_eq!(sandbox.table("shuffled-run", hourly).only("hour", "23").texts(column), given);
    }
    for subject in ["", "--unit g1b", "--line l12"] {
        let explain =
            |folder| sandbox.run(&format!("explain {folder}-run --at 2030-01-01T12:00 {subject}")).exits(0).stdout;
        assert_eq!(explain("plain"), explain("shuffled"));
    }
}
