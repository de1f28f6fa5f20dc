//! A scenario with `--with` is the folder edited by hand.

use crate::common::{Sandbox, hourly, time};
use crate::{BUSES, LINES, UNITS, fingerprint, scenario};

type Files<'a> = &'a [(&'a str, &'a str)];

fn with_changes(base: Files, change: Files) -> Sandbox {
    let sandbox = scenario("", base);
    change.iter().for_each(|(file, text)| sandbox.write(&format!("w/{file}.csv"), text));
    sandbox
}

/// `base` with `change` loads, runs and replays as `base` with the tables `edited` does.
#[track_caller]
fn assert_as_edited(base: Files, change: Files, edited: Files) {
    let (changed, by_hand) = (with_changes(base, change), scenario("", &[base, edited].concat()));
    assert_ne!(fingerprint(&changed, ""), fingerprint(&by_hand, ""));
    assert_eq!(fingerprint(&changed, "--with w"), fingerprint(&by_hand, ""));
    changed.run("run s --with w --out o").exits(0);
    by_hand.run("run s --out o").exits(0);
    for table in ["unit_hours", "bus_hours", "line_hours"] {
        assert_eq!(changed.table("o", table), by_hand.table("o", table));
    }
    std::fs::remove_dir_all(changed.path("w")).unwrap();
    assert_eq!(changed.run("replay o --json").exits(0).json()["identical"], true);
}

#[test]
fn rows_of_a_keyed_table_add_subjects_or_replace_cells() {
    let units = UNITS.replace("1200.5,20.25", "700,20.25") + "new,3,,,500,9,\n";
    assert_as_edited(
        &[],
        &[
            ("units", "unit,max_mw,bus,cost_linear\nCoal,700,,\nnew,500,3,9\n"),
            ("buses", "bus,demand_share\n3,1\n1,5\n"),
            ("lines", "line,from_bus,to_bus,reactance_pu,limit_mw\ntie,,,,none\nspur,2,3,0.1,\n"),
        ],
        &[
            ("units", &units),
            ("buses", &(BUSES.replace("north,2", "north,5") + "3,,1\n")),
            ("lines", &(LINES.replace("1500", "") + "spur,2,3,0.1,\n")),
        ],
    );
}

#[test]
fn rows_of_any_other_table_are_added() {
    let (first, second, third) = (time(0), time(1), time(2));
    let periods = |more: &str| [format!("wind,{first},{second}{more}\n"), format!("coal,{second},{third}{more}\n")];
    let pair = |own: &str, added: &str| [format!("{own}\n"), format!("{added}\n")];
    let rates = "unit,pollutant,kg_per_mwh\ncoal,CO2,900\n";
    for (table, header, [own, added]) in [
        ("maintenance", "unit,start,end", periods("")),
        ("maintenance_windows", "unit,start,end", periods("")),
        ("outages", "unit,start,end", periods("")),
        ("energy_budgets", "unit,start,end,max_mwh", periods(",150")),
        ("cost_curves", "unit,mw,cost", pair("gas,0,0\ngas,2400,90000", "gas,1000,9000")),
        ("start_costs", "unit,after_off_h,cost", pair("gas,1,5", "gas,9,50")),
        ("emission_rates", "unit,pollutant,kg_per_mwh", pair("coal,CO2,900", "gas,CO2,400")),
        ("emission_limits", "region,pollutant,period,limit_kg", pair("north,CO2,day,9e9", "system,CO2,hour,5e5")),
    ] {
        let [base, change, edited] = [own.clone(), added.clone(), own + &added].map(|rows| format!("{header}\n{rows}"));
        assert_as_edited(&[("emission_rates", rates), (table, &base)], &[(table, &change)], &[(table, &edited)]);
    }
    let day_first = "unit,start,end\ncoal,31/12/2029 00:00,01/01/2030 01:00\n";
    let month_first = "unit,start,end\nwind,01/01/2030 01:00,01/13/2030 00:00\n";
    let both = "unit,start,end\ncoal,2029-12-31,2030-01-01 01:00\nwind,2030-01-01 01:00,2030-01-13\n";
    assert_as_edited(&[("outages", day_first)], &[("outages", month_first)], &[("outages", both)]);
}

#[test]
fn columns_of_an_hourly_table_replace_or_add_columns() {
    for (table, [kept, replaced, added]) in [
        ("demand", ["north", "south", "2"]),
        ("demand_forecast", ["north", "south", "2"]),
        ("reserve", ["north", "south", "system"]),
        ("max_output", ["coal", "gas", "wind"]),
        ("min_output", ["coal", "gas", "wind"]),
    ] {
        let base = hourly(&format!("{kept},{replaced}"), ["500,200", "510,210", "520,220"]);
        // In another unit and spelling, and from an hour before.
        let change = hourly(&format!("{} (GW),{added}", replaced.to_uppercase()), ["0.25,30", "0.5,31", "0.125,32"]);
        let change = change.replacen('\n', "\n2029-12-31 23:00,0,0\n", 1);
        let edited = hourly(&format!("{kept},{replaced},{added}"), ["500,250,30", "510,500,31", "520,125,32"]);
        assert_as_edited(&[(table, &base)], &[(table, &change)], &[(table, &edited)]);
    }
    let another_year = hourly("Load", [5, 6]).replace("2030", "2031");
    assert_as_edited(&[], &[("demand", &another_year)], &[("demand", &another_year)]);
    let wind = hourly("wind", [10, 20, 30]);
    assert_as_edited(&[], &[("max_output", &wind)], &[("max_output", &wind)]);
}

#[test]
fn an_inactive_subject_takes_all_that_refers_to_it() {
    let outages = format!("unit,line,start,end\ngas,,{0},{1}\n,tie,{0},{1}\n", time(0), time(1));
    let base: Files = &[
        ("outages", &outages),
        ("start_costs", "unit,after_off_h,cost\ngas,1,5\ncoal,1,7\n"),
        ("max_output", &hourly("wind,coal", ["10,1000"; 3])),
        ("demand", &hourly("north,south,2", ["300,200,7"; 3])),
        ("reserve", &hourly("south,system", ["5,50"; 3])),
    ];
    let (header, coal) = ("unit,line,start,end\n", "unit,after_off_h,cost\ncoal,1,7\n");
    let without = |names: &[&str]| {
        String::from_iter(UNITS.split_inclusive('\n').filter(|row| !names.iter().any(|name| row.starts_with(name))))
    };
    assert_as_edited(
        base,
        &[("units", "unit,active\ngas,false\ncoal,\n")],
        &[
            ("units", &without(&["gas"])),
            ("start_costs", coal),
            ("outages", &format!("{header},tie,{},{}\n", time(0), time(1))),
        ],
    );
    let (changed, by_hand) = (with_changes(base, &[("buses", "bus,active\n2,false\n")]), {
        let (max, demand, reserve) = (hourly("coal", [1000; 3]), hourly("north", [300; 3]), hourly("system", [50; 3]));
        let buses = ("buses", "bus,region,demand_share\n1,north,2\n");
        let lines = ("lines", "line,from_bus,to_bus\n");
        let units = without(&["gas", "wind"]);
        let series = [("max_output", &*max), ("demand", &demand), ("reserve", &reserve)];
        scenario("", &[&[buses, lines, ("units", &units), ("start_costs", coal)][..], &series].concat())
    });
    assert_eq!(fingerprint(&changed, "--with w"), fingerprint(&by_hand, ""));
    changed.run("check s --with w").says("also removes 2 units (gas, wind)");
}

#[test]
fn folders_apply_in_order_and_flags_last() {
    let sandbox = with_changes(&[], &[("units", "unit,max_mw,active\nwind,,false\ngas,2000,\n")]);
    sandbox.write("w/scenario.toml", "[penalty]\nunserved = 500\nsurplus = 5\nreserve = 5");
    sandbox.write("x/scenario.toml", "[penalty]\nsurplus = 6\nreserve = 6");
    sandbox.write("x/units.csv", "unit,bus,max_mw\nwind,1,9\ngas,,1900\n");
    let units = UNITS.replace("2400", "1900").replace("wind,2,variable,0,300,0,false", "wind,1,,,9,,");
    let by_hand = scenario("[penalty]\nunserved = 500\nsurplus = 6\nreserve = 7", &[("units", &units)]);
    let flags = "--with w --with x --set penalty.reserve=7";
    assert_eq!(fingerprint(&sandbox, flags), fingerprint(&by_hand, ""));
    for command in ["audit", "estimate", "plan --objective level", "study --samples 2"] {
        let [changed, edited] = [(&sandbox, flags), (&by_hand, "")].map(|(sandbox, flags)| {
            sandbox.run(&format!("{command} s {flags} --json --out {}", &command[..4])).exits(0).json()
        });
        for key in ["total_cost", "expected_cost", "objective"] {
            assert_eq!(changed[key], edited[key], "{command}");
        }
    }
    for sandbox in [&sandbox, &by_hand] {
        sandbox.run("study stud --sample 1 --out one").exits(0);
    }
    assert_eq!(sandbox.table("one", "unit_hours"), by_hand.table("one", "unit_hours"));
    sandbox.run("replay one --from 2030-01-01T01:00 --set penalty.unserved=400 --out branch").exits(0);
    assert_eq!(sandbox.run("replay branch --json").exits(0).json()["identical"], true);
    sandbox.run("replay one --with w").exits(2).says("a replay keeps the run's system");
    sandbox.run("run s --with w --out r").exits(0);
    sandbox.run("run s --with x --out r --resume").exits(2);
}

#[test]
fn errors_name_the_file_of_the_change() {
    for (table, text, words) in [
        (
            "units",
            "unit,max_mw\ncole,5\n",
            "row 2, column unit: there is no unit named `cole`; the nearest is `coal`; to add one, give its bus",
        ),
        ("units", "unit,active\ncole,no\n", "row 2, column unit: there is no unit named `cole`"),
        ("units", "unit,max_mw\ngas,5\nGas,6\n", "row 3, column unit: `Gas` is a duplicate"),
        ("units", "unit,min_mw\n\ngas,9000\n", "row 3, column min_mw: unit `gas`: min_mw (9000) is above"),
        ("start_costs", "unit,after_off_h,cost,active\ngas,1,1,no\n", "row 1, column active: unknown column"),
        ("demand", &hourly("nrth", [1, 2, 3]), "row 1, column nrth: there is no region"),
    ] {
        with_changes(&[], &[(table, text)]).run("check s --with w").exits(2).says(&format!("{table}.csv, {words}"));
    }
    let short = with_changes(&[], &[("demand", &hourly("north", [1, 2])), ("unitz", "x")]);
    let file = std::path::Path::new("w").join("demand.csv");
    short.run("check s --with w").exits(2).says(&format!("{}: it covers", file.display()));
    short.run("check s --with w --hours 2").exits(0).says("unitz.csv is not read");
    short.run("check s --with w --demand s/demand.csv").exits(0).says("--demand replaces the whole table");
    short.run("check s --with nowhere").exits(2).says("not a folder");
}

#[test]
fn a_cell_for_which_a_series_stands_in_is_not_changed_in_silence() {
    let sandbox = Sandbox::new();
    let units = "unit,bus,kind,max_mw\ngas,b,thermal,100\nwind,b,variable,50\n";
    let (demand, wind) = (hourly("system", [80; 2]), hourly("wind", [10, 20]));
    sandbox.scenario("s", "", &[("units", units), ("demand", &demand), ("max_output", &wind)]);
    sandbox.write("w/units.csv", "unit,max_mw\nwind,100\ngas,120\n");
    sandbox.run("check s --with w").exits(0).says("max_mw is changed for wind, but max_output still holds");
    sandbox.write("w/max_output.csv", hourly("wind", [20, 40]));
    assert!(!sandbox.run("check s --with w --json").exits(0).json().to_string().contains("still holds"));
}
