//! Who pays and who earns, against sums worked out by hand.

use crate::common::{Sandbox, assert_near, hourly};

fn amount(sandbox: &Sandbox, table: &str, (key, subject): (&str, &str), column: &str) -> f64 {
    sandbox.table("o", table).only(key, subject).numbers(column)[0]
}

#[test]
fn a_full_line_earns_the_difference_in_price_and_splits_it() {
    let sandbox = Sandbox::new();
    let tables = [
        ("buses", "bus\nwest\neast\n"),
        ("lines", "line,from_bus,to_bus,reactance_pu,limit_mw\ntie,east,west,0.1,40\n"),
        ("units", "unit,bus,max_mw,cost_linear\nwind,west,200,10\nold,east,20,30\ngas,east,200,50\n"),
        ("demand", &hourly("west,east", ["25,75"; 2])),
    ];
    sandbox.scenario("s", "", &tables);
    sandbox.run("run s --out o").exits(0).says("load pays 8,000: 4,800 to units, 3,200 to lines");
    for (table, subject, column, expected) in [
        ("line_totals", ("line", "tie"), "congestion_rent", 3200.0),
        ("line_totals", ("line", "tie"), "limit_rent", 3200.0),
        ("bus_totals", ("bus", "east"), "load_payment", 7500.0),
        ("unit_totals", ("unit", "old"), "energy_revenue", 2000.0),
        ("unit_totals", ("unit", "old"), "profit", 800.0),
        ("unit_totals", ("unit", "wind"), "profit", 0.0),
        ("bus_hours", ("bus", "west"), "energy_price", 40.0),
        ("bus_hours", ("bus", "west"), "congestion_price", -30.0),
        ("bus_hours", ("bus", "east"), "congestion_price", 10.0),
    ] {
        assert_near(amount(&sandbox, table, subject, column), expected, 1e-6);
    }
    let audit = sandbox.run("audit s --dispatch o/unit_hours.parquet --out a --json --report").exits(0).json();
    assert!(audit["load_payment"].is_null() && sandbox.table("a", "unit_totals").numbers("profit")[0].is_nan());
}

#[test]
fn a_good_day_does_not_pay_for_a_bad_one() {
    let sandbox = Sandbox::new();
    let units = "unit,bus,max_mw,cost_fixed,cost_linear\nbase,b,100,200,10\npeak,b,100,0,40\n";
    // Until midnight `base` sets the price and loses its fixed cost. Then it gains 2,800 an hour.
    let demand = hourly("system", (0..30).map(|hour| if hour < 24 { 80 } else { 150 }));
    sandbox.scenario("s", "", &[("units", units), ("demand", &demand)]);
    sandbox.run_with(&["run", "s", "--from", "2030-01-01 14:00", "--out", "o"]).exits(0);
    assert_near(amount(&sandbox, "unit_totals", ("unit", "base"), "make_whole"), 10.0 * 200.0, 1e-6);
    assert_near(amount(&sandbox, "unit_totals", ("unit", "base"), "profit"), 6.0 * 2800.0, 1e-6);
}

#[test]
fn reserve_earns_what_holding_it_gives_up() {
    let sandbox = Sandbox::new();
    let units = "unit,bus,max_mw,cost_linear,reserve_max_mw\nbase,b,100,10,\npeak,b,100,40,0\n";
    let spinning = [("units", units), ("demand", &hourly("system", [120])), ("reserve", &hourly("system", [15]))];
    let product = [
        ("reserve", &*hourly("fast", [15])),
        ("reserve_products", "product\nfast\n"),
        ("reserve_providers", "product,provider\nfast,base\n"),
    ];
    for tables in [spinning, product] {
        sandbox.scenario("s", "", &tables);
        sandbox.run("run s --out o").exits(0);
        assert_near(amount(&sandbox, "unit_totals", ("unit", "base"), "reserve_revenue"), 15.0 * 30.0, 1e-6);
        assert_near(amount(&sandbox, "unit_totals", ("unit", "base"), "profit"), 100.0 * 30.0, 1e-6);
    }
}

#[test]
fn payments_balance_with_links_losses_shifters_storage_shortage_and_surplus() {
    let sandbox = Sandbox::new();
    let lines = "line,from_bus,to_bus,kind,reactance_pu,limit_mw,shift_deg,loss,cost_linear\n\
                 ab,a,b,ac,0.1,60,,,\nbc,b,c,ac,0.2,50,1,,\nac,a,c,ac,0.1,45,,,\ndc,d,a,link,,30,,0.05,2\n";
    let units = "unit,bus,kind,min_mw,max_mw,cost_linear,must_run,storage_mwh,charge_max_mw,efficiency\n\
                 coal,a,,90,200,10,true,,,\ngas,c,,0,40,60,,,,\noil,d,,0,25,90,,,,\nstore,b,storage,,15,,,40,15,0.8\n";
    let demand = hourly("b,c,d", (0..48).map(|hour| [6, 11, 4].map(|mw| (mw * (hour % 17) - 3).to_string()).join(",")));
    let tables = [("buses", "bus\na\nb\nc\nd\n"), ("lines", lines), ("units", units), ("demand", &demand)];
    sandbox.scenario("s", "", &tables);
    for model in ["copperplate", "transport", "dc"] {
        let summary = sandbox.run(&format!("run s --set network.model={model} --out o --json")).exits(0).json();
        let figure = |key: &str| summary[key].as_f64().unwrap();
        let total = |table, column| sandbox.table("o", table).numbers(column).iter().sum::<f64>();
        let earned = total("unit_totals", "energy_revenue") + total("line_totals", "congestion_rent");
        assert!(figure("unserved_mwh") > 1.0 && figure("surplus_mwh") > 1.0, "{summary}");
        assert_near(figure("load_payment"), earned, 1e-8 * earned.abs());
        assert_near(figure("load_payment"), total("bus_totals", "load_payment"), 1e-8 * earned.abs());
        assert_eq!(figure("congestion_rent") > 0.0, model != "copperplate");
    }
    sandbox.run("run s --out o").exits(0).says("priced by penalties");
}

#[test]
fn a_price_at_the_penalty_is_pointed_out_though_nothing_is_shed() {
    let sandbox = Sandbox::new();
    let tables = [("units", "unit,bus,max_mw,cost_linear\ng,b,100,10\n"), ("demand", &hourly("system", [60, 100]))];
    sandbox.scenario("s", "[penalty]\nunserved = 5000", &tables);
    sandbox.run("run s --out o").exits(0).says("500,000 of it at prices near the penalty");
    assert_near(sandbox.summary("o")["scarcity_payment"].as_f64().unwrap(), 100.0 * 5000.0, 1e-3);
}
