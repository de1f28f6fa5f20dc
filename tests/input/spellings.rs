//! Text tables as people and spreadsheets save them load as the clean ones do.

use encoding_rs::{EUC_KR, WINDOWS_1251, WINDOWS_1252};

use crate::common::hourly;
use crate::{BUSES, UNITS, fingerprint, refused, scenario};

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

fn each_line(text: &str, change: impl Fn(usize, &str) -> String) -> String {
    text.lines().enumerate().map(|(index, line)| change(index, line) + "\n").collect()
}

/// Changes of form that apply to any clean table.
fn respellings(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let (header, rows) = text.split_once('\n').unwrap();
    let texts = [
        ("byte-order mark", format!("\u{feff}{text}")),
        ("Windows line ends", text.replace('\n', "\r\n")),
        ("old Mac line ends", text.replace('\n', "\r")),
        ("tabs", text.replace(',', "\t")),
        ("semicolons and decimal commas", text.replace(',', ";").replace('.', ",")),
        ("declared separator", format!("sep=|\n{}", text.replace(',', "|"))),
        ("quotes and spaces", each_line(text, |_, line| format!("\"{}\"", line.replace(',', "\", \"")))),
        (
            "capitals",
            format!(
                " {} \n{}",
                header.to_uppercase().replace('_', " "),
                rows.replace("true", "TRUE").replace("thermal", "Thermal ")
            ),
        ),
        ("title", format!("Plan for 2030, second draft\nDate,2029-11-30\n\n{text}")),
        ("empty rows and columns", each_line(text, |_, line| format!(",{line},,\n , ,,"))),
        (
            "index of pandas",
            each_line(text, |row, line| {
                format!("{},{line}", if row == 0 { String::new() } else { (row - 1).to_string() })
            }),
        ),
        ("comments", format!("# made by hand, in a hurry\n{text}# the end\n")),
        ("no last line end", text.trim_end().to_owned()),
    ];
    let wide = [
        ("UTF-16", utf16(&format!("\u{feff}{}", text.replace(',', "\t")), u16::to_le_bytes)),
        ("unmarked big-endian UTF-16", utf16(text, u16::to_be_bytes)),
    ];
    texts.into_iter().map(|(name, text)| (name, text.into_bytes())).chain(wide).collect()
}

#[test]
fn every_table_of_rts24_loads_alike_in_every_spelling() {
    let sandbox = crate::Sandbox::new();
    let mut tables = Vec::new();
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/scenarios/rts24"))
        .unwrap()
        .flatten()
        .filter(|entry| entry.path().is_file())
    {
        let (path, text) =
            (format!("s/{}", entry.file_name().display()), std::fs::read_to_string(entry.path()).unwrap());
        let text: String = text.lines().take(241).map(|line| format!("{line}\n")).collect();
        sandbox.write(&path, &text);
        tables.extend(path.ends_with(".csv").then_some((path, text)));
    }
    assert!(tables.len() >= 8);
    let clean = fingerprint(&sandbox, "");
    for (path, text) in tables {
        for (name, bytes) in respellings(&text) {
            sandbox.write(&path, bytes);
            assert_eq!(fingerprint(&sandbox, ""), clean, "{path} with {name}");
        }
        sandbox.write(&path, text);
    }
}

#[test]
fn numbers_are_read_in_each_convention() {
    let clean = fingerprint(&scenario("", &[]), "");
    for (separator, number) in [
        (",", "\"1,234.5\""),
        (",", "\"1234,5\""),
        (";", "1.234,5"),
        (";", "1\u{a0}234,50"),
        ("\t", "1'234.5"),
        (",", "+1.2345E3"),
        (",", "１２３４.５"),
    ] {
        let demand = hourly("system", ["900", "@", "1100"]).replace(',', separator).replace('@', number);
        assert_eq!(fingerprint(&scenario("", &[("demand", &demand)]), ""), clean, "{number}");
    }
    let typed = UNITS.replace("2400", "2400 MW").replace("coal,1,", "coal,1.0,");
    assert_eq!(fingerprint(&scenario("", &[("units", &typed)]), ""), clean);
}

#[test]
fn an_ambiguous_number_needs_its_setting() {
    let sandbox = scenario("", &[("demand", &hourly("system", ["900", "1.234"]).replace(',', ";"))]);
    sandbox.run("check s").exits(2).says("row 3, column system: `1.234` is ambiguous").says("input.decimal");
    for (setting, peak_mw) in [("input.decimal=point", 900.0), ("input.demand.decimal=comma", 1234.0)] {
        assert_eq!(sandbox.run(&format!("check s --json --set {setting}")).exits(0).json()["peak_demand_mw"], peak_mw);
    }
    let mixed = hourly("system", ["1.5", "2.5", "@"]).replace(',', ";").replace('@', "3,5");
    refused("", &[("demand", &mixed)]).says("row 4, column system: `3,5` has another decimal mark");
}

#[test]
fn code_pages_are_told_apart_or_asked_for() {
    for (region, encoding) in
        [("수도권", EUC_KR), ("Süd-Öresund", WINDOWS_1252), ("Île", WINDOWS_1252), ("Größe", WINDOWS_1252)]
    {
        let buses = BUSES.replace("north", region);
        let sandbox = scenario("", &[("buses", &buses), ("demand", &hourly(region, [5, 6]))]);
        let clean = fingerprint(&sandbox, "");
        sandbox.write("s/buses.csv", encoding.encode(&buses).0);
        assert_eq!(fingerprint(&sandbox, ""), clean, "{region}");
    }
    let sandbox = scenario("", &[("demand", &hourly("Север", [5, 6]))]);
    sandbox.write("s/buses.csv", WINDOWS_1251.encode(&BUSES.replace("north", "Север")).0);
    sandbox.run("check s").exits(2).says("row 2 is not UTF-8").says("input.encoding");
    sandbox.run("check s --set input.encoding=cp1251").exits(0);
}

#[test]
fn units_of_measure_and_totals_are_not_data() {
    let clean = fingerprint(&scenario("", &[]), "");
    let demand = hourly("Load (MW)", [900.0, 1234.5, 1100.0]).replacen('\n', "\n,MW\n", 1) + "Total,3234.5\n";
    assert_eq!(fingerprint(&scenario("", &[("demand", &demand), ("buses", &format!("{BUSES}Total,,3\n"))]), ""), clean);
    refused("", &[("demand", &demand.replace(",MW", ",MVA"))]).says("row 2");
    let named_total = scenario("", &[("units", &format!("{UNITS}Total,1,thermal,0,77,9,false\n"))]);
    assert_eq!(named_total.run("check s --json").exits(0).json()["units"], 4);
}

#[test]
fn a_bus_may_be_named_bus() {
    let sandbox = crate::Sandbox::new();
    sandbox.scenario(
        "s",
        "",
        &[("buses", "bus\nbus\nHR\n"), ("units", "unit,bus,max_mw\ng,bus,9\n"), ("demand", &hourly("bus,HR", ["3,4"]))],
    );
    assert_eq!(sandbox.run("check s --json").exits(0).json()["demand_mwh"], 7.0);
}

#[test]
fn one_stray_byte_does_not_make_utf8_a_code_page() {
    let sandbox = scenario("", &[]);
    sandbox.write("s/buses.csv", [b"bus,region,demand_share\n1,S\xfcd,1\n", "2,Süd,1\n".as_bytes()].concat());
    sandbox.run("check s").exits(2).says("row 2 is not UTF-8");
}

#[test]
fn a_header_may_hold_names_that_look_like_dates() {
    let units = "unit,bus,max_mw\n1-2-10,1,9\n";
    scenario("", &[("units", units), ("max_output", &hourly("1-2-10", [1, 2, 3]))]).run("check s").exits(0);
}

#[test]
fn only_the_states_of_thermal_units_must_be_on_or_off() {
    let sandbox = scenario("", &[]);
    sandbox.write("c.csv", hourly("coal,gas,wind", ["1,ON,0.4", "0.99999,true,", "1,1,7"]));
    sandbox.run("audit s --commitment c.csv --out o").exits(0);
    sandbox.write("c.csv", hourly("coal,gas", ["1,1", "1,0.4"]));
    sandbox.run("audit s --commitment c.csv --out o").exits(2).says("row 3, column gas: `0.4` is neither on nor off");
}
