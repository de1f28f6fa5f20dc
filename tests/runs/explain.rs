//! Each case has one cause that can be seen by hand, and `explain` must name it.

use serde_json::Value;

use crate::{
    cases::triangle,
    common::{Sandbox, assert_near, hourly, time},
};

fn explained(sandbox: &Sandbox, hour: usize, flag: &str, name: &str) -> Value {
    sandbox.run_with(&["explain", "o", "--at", &time(hour), flag, name, "--json"]).exits(0).json()
}

#[track_caller]
fn assert_reason(sandbox: &Sandbox, hour: usize, unit: &str, kind: &str, words: &str) {
    let answer = explained(sandbox, hour, "--unit", unit);
    let fits = |reason: &Value| reason["kind"] == kind && reason["text"].as_str().unwrap().contains(words);
    assert!(answer["reasons"].as_array().unwrap().iter().any(fits), "no {kind} reason with {words:?} in {answer:#}");
}

fn ran(units: &str, demand_mw: &[u32], more: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.scenario("s", "", &[&[("units", units), ("demand", &hourly("system", demand_mw))], more].concat());
    sandbox.run("run s --out o").exits(0);
    sandbox
}

#[test]
fn a_congested_line_lists_contributions_and_redispatch() {
    let sandbox = triangle(2);
    sandbox.run("run s --out o").exits(0);
    let line = explained(&sandbox, 1, "--line", "ac");
    assert_eq!([&line["contributions"][0]["unit"], &line["contributions"][1]["unit"]], ["cheap", "dear"]);
    for (found, expected) in [
        (&line["flow_mw"], 80.0),
        (&line["shadow_price"], 60.0),
        (&line["merit_flow_mw"], 100.0),
        (&line["contributions"][0]["flow_mw"], 60.0),
        (&line["contributions"][1]["flow_mw"], 20.0),
        (&line["redispatch"][0]["flow_change_mw"], -40.0),
        (&line["redispatch_cost"], 1200.0),
        (&line["other_flow_mw"], 0.0),
    ] {
        assert_near(found.as_f64().unwrap(), expected, 1e-4);
    }
    assert_reason(&sandbox, 1, "cheap", "line", "loads it by 0.667 MW, which lowers the price here by 40.00");
    assert_reason(&sandbox, 1, "dear", "redispatch", "raised it by 60.0 MW");
    sandbox.run("explain o --at 2030-01-01").exits(0).says("Prices run from 10.00 USD/MWh to 50.00 USD/MWh");
}

#[test]
fn redispatch_by_contribution_shows_its_moves() {
    // `cheap` sends 2/3 of each MW over `ac` and `dear` 1/3, so 20 MW of relief take 60.
    let sandbox = triangle(2);
    sandbox.run("run s --out o --set network.redispatch=contribution").exits(0);
    let pair = &explained(&sandbox, 1, "--line", "ac")["relative_contributions"][0];
    assert_eq!([&pair["lowered"], &pair["raised"]], ["cheap", "dear"]);
    assert_near(pair["relative_contribution"].as_f64().unwrap(), 1.0 / 3.0, 1e-6);
    sandbox.run("explain o --at 2030-01-01 --line ac").exits(0).says("Move 1 for ac: 60.00 MW from cheap to dear");
}

/// 150 MW at `b`, of which the cheaper unit would send 130 over two like lines.
fn two_circuits(more: &[(&str, &str)], redispatch: &str) -> Sandbox {
    let tables = [
        ("buses", "bus,demand_share\na,0\nb,1\n"),
        (
            "lines",
            "line,from_bus,to_bus,reactance_pu,limit_mw,emergency_limit_mw\nL1,a,b,0.1,100,120\nL2,a,b,0.1,100,120\n",
        ),
        ("units", "unit,bus,min_mw,max_mw,cost_linear\nA,a,0,130,10\nB,b,0,100,50\n"),
        ("demand", &hourly("system", [150; 2])),
    ];
    let (sandbox, settings) = (Sandbox::new(), format!("[network]\nsecurity = 'n-1'\nredispatch = '{redispatch}'"));
    sandbox.scenario("s", &settings, &[&tables, more].concat());
    sandbox.run("run s --out o").exits(0);
    sandbox
}

#[track_caller]
fn assert_relief(sandbox: &Sandbox, line: &str, limit: &str, relief: f64) {
    let answer = explained(sandbox, 0, "--line", line);
    let pair = answer["relative_contributions"].as_array().unwrap().iter().find(|pair| pair["limit"] == limit);
    assert_near(pair.expect(limit)["relative_contribution"].as_f64().unwrap(), relief, 1e-6);
    sandbox.run(&format!("explain o --at 2030-01-01 --line {line}")).says(&format!("contributions to {limit}:"));
}

#[test]
fn relative_contributions_are_those_of_the_contingency_that_was_relieved() {
    for redispatch in ["contribution", "optimal"] {
        assert_relief(&two_circuits(&[], redispatch), "L1", "line L1 after the loss of L2", 1.0);
    }
}

#[test]
fn moves_for_an_interface_show_under_its_lines_and_the_hour() {
    // 130 - 20 / 2 is 60 too much. Each MW moved takes 1 off the lines and adds 0.5 to what `B` takes off.
    for (range, terms) in
        [("max_mw\nI,60", "I,L1,,1\nI,L2,,1\nI,,B,-0.5"), ("min_mw\nI,-60", "I,L1,,-1\nI,L2,,-1\nI,,B,0.5")]
    {
        let (range, terms) = (format!("interface,{range}\n"), format!("interface,line,unit,weight\n{terms}\n"));
        let sandbox = two_circuits(&[("interfaces", &range), ("interface_terms", &terms)], "contribution");
        for view in ["", "--line L1", "--line L2", "--line I"] {
            let answer = sandbox.run(&format!("explain o --at 2030-01-01 {view}"));
            answer.exits(0).says("Move 1 for interface I: 40.00 MW from A to B");
        }
        assert_relief(&sandbox, "L2", "interface I", 1.5);
    }
}

#[test]
fn price_and_minimum_times() {
    let units = "unit,bus,min_mw,max_mw,cost_linear,min_up_h,min_down_h,initial_hours
mid,b,0,200,20,1,1,5\nheld_on,b,10,50,60,4,1,1\nheld_off,b,10,50,5,1,3,-1\n";
    let sandbox = ran(units, &[100; 6], &[]);
    assert_reason(&sandbox, 1, "held_on", "min_up", "run 2 h of its minimum up time of 4 h");
    assert_reason(&sandbox, 1, "held_on", "output_limit", "minimum of 10.0 MW");
    assert_reason(&sandbox, 1, "held_off", "min_down", "off 2 h of its minimum down time of 3 h");
    assert_reason(&sandbox, 4, "held_off", "output_limit", "maximum of 50.0 MW");
    assert_reason(&sandbox, 4, "held_on", "price", "20.00 USD/MWh, is below its lowest average cost of 60.00");
    assert_reason(&sandbox, 4, "mid", "price", "marginal unit");
}

#[test]
fn a_start_that_would_not_pay() {
    let units =
        "unit,bus,min_mw,max_mw,cost_linear,start_cost,initial_hours\nmid,b,0,200,20,0,5\ncold,b,10,50,15,9000,-9\n";
    assert_reason(&ran(units, &[100; 2], &[]), 0, "cold", "start_cost", "lose at least 8,500 USD");
}

#[test]
fn ramps() {
    let units = "unit,bus,max_mw,cost_linear,ramp_up_mw,ramp_down_mw,initial_hours,initial_mw,must_run
slow,b,200,10,30,30,5,20,true\nquick,b,200,50,,,5,0,true\n";
    let sandbox = ran(units, &[150, 150, 150, 60], &[]);
    assert_reason(&sandbox, 0, "slow", "ramp_up", "ramp-up limit of 30.0 MW");
    assert_reason(&sandbox, 2, "slow", "ramp_down", "must come down next hour");
}

#[test]
fn reserve_held_back_from_a_cheap_unit() {
    let units = "unit,bus,max_mw,cost_linear,reserve_max_mw,must_run\ncheap,b,100,10,,true\ndear,b,100,30,0,true\n";
    let sandbox = ran(units, &[120], &[("reserve", &hourly("system", [25]))]);
    assert_reason(
        &sandbox,
        0,
        "cheap",
        "reserve",
        "holds 25.0 MW of spinning reserve for system (25.0 MW required, priced at 20.00",
    );
}

#[test]
fn an_emission_limit() {
    let units = "unit,bus,max_mw,cost_linear,must_run\ndirty,b,100,10,true\nclean,b,100,30,true\n";
    let rates = ("emission_rates", "unit,pollutant,kg_per_mwh\ndirty,SO2,2\n");
    let sandbox =
        ran(units, &[80], &[rates, ("emission_limits", "region,pollutant,period,limit_kg\nsystem,SO2,hour,100\n")]);
    assert_reason(&sandbox, 0, "dirty", "emission_limit", "SO2 in system binds, and adds 20.00 USD/MWh");
    assert_reason(&sandbox, 0, "dirty", "price", "marginal unit");
}

#[test]
fn wear_and_failures() {
    let units = "unit,bus,max_mw,cost_linear,eoh_limit,eoh_initial,maintenance_h,initial_hours,must_run
worn,b,100,10,100,98,3,5,true\nspare,b,100,30,,,,5,true\n";
    let sandbox = ran(units, &[50; 8], &[("outages", &format!("unit,start,end\nspare,{},{}\n", time(6), time(7)))]);
    assert_reason(&sandbox, 0, "worn", "eoh", "used 99 of its 100");
    assert_reason(&sandbox, 3, "worn", "eoh", "forced maintenance from 2030-01-01 02:00 until 2030-01-01 05:00");
    assert_reason(&sandbox, 6, "spare", "outage", "until 2030-01-01 07:00");
}

#[test]
fn a_wrong_name_or_hour_says_what_is_right() {
    let sandbox = triangle(2);
    sandbox.run("run s --out o").exits(0);
    sandbox.run("explain o --at 2030-01-01 --unit chep").exits(2).says("`cheap`");
    sandbox.run("explain o --at 2030-01-02 --line ac").exits(2).says("covers 2030-01-01 00:00 to 2030-01-01 01:00");
    sandbox.run("explain o --at noon").exits(2).says("--at");
}

#[test]
fn a_budget_that_outlasts_the_horizon_is_quoted_by_its_share() {
    let sandbox = crate::cases::month();
    // Three of the thirty days of 6,000 MWh.
    sandbox.run("run s --hours 72 --out o").exits(0);
    let explained = sandbox.run("explain o --at 2030-01-02T12:00 --unit river").exits(0);
    explained.says("the 600.0 MWh that are this horizon's share of its energy budget of 6,000.0 MWh");
}

#[test]
fn a_budget_counts_what_a_store_gives_and_not_what_it_takes() {
    let units = "unit,bus,kind,max_mw,cost_linear,charge_max_mw,storage_mwh,storage_initial_mwh\n\
                 base,b,thermal,100,10,,,\npeak,b,thermal,100,90,,,\nstore,b,storage,50,,50,50,0\n";
    let budgets = format!("unit,start,end,max_mwh\nstore,{},{},30\n", time(0), time(2));
    let sandbox = ran(units, &[40, 150], &[("energy_budgets", &budgets)]);
    assert_reason(&sandbox, 1, "store", "energy_budget", "used 30.0");
}

#[test]
fn an_interface_is_explained_by_its_terms_and_limits() {
    // `I` is A - B / 2 with A + B = 150, so its limit holds A at 90 and B at 60. One MW more of it moves 2/3 MW
    // from B to A, at 40 less each.
    let tables = [
        ("interfaces", "interface,min_mw,max_mw\nI,,60\nloose,-10,500\n"),
        ("interface_terms", "interface,line,unit,weight\nI,L1,,1\nI,L2,,1\nI,,B,-0.5\nloose,L1,,2\n"),
    ];
    let sandbox = two_circuits(&tables, "optimal");
    let answer = explained(&sandbox, 0, "--line", "I");
    let figure = |value: &Value| value.as_f64().unwrap();
    assert_near(figure(&answer["flow_mw"]), 60.0, 1e-6);
    assert_near(figure(&answer["shadow_price"]), 40.0 * 2.0 / 3.0, 1e-6);
    assert_eq!((&answer["min_mw"], figure(&answer["max_mw"])), (&Value::Null, 60.0));
    let terms = answer["terms"].as_array().unwrap();
    assert_eq!((terms.len(), terms[2]["name"].as_str()), (3, Some("B")));
    terms.iter().zip([45.0, 45.0, -30.0]).for_each(|(term, mw)| assert_near(figure(&term["flow_mw"]), mw, 1e-6));
    sandbox.run("explain o --at 2030-01-01 --line I").exits(0).says("just at its limit of 60.0 MW");
    sandbox.run("explain o --at 2030-01-01 --line loose").exits(0).says("100.0 MW from its nearer limit, of -10.0 MW");
    sandbox.run("explain o --at 2030-01-01 --line lose").exits(2).says("the nearest is `loose`");
    sandbox.run("run s --out plate --set network.model=copperplate --set network.security=none").exits(0);
    sandbox.run("explain plate --at 2030-01-01 --line I").exits(0).says("leaves interfaces out");
}

#[test]
fn an_interface_that_counts_a_unit_holds_it() {
    let grid = [
        ("buses", "bus,demand_share\na,0\nb,1\n"),
        ("lines", "line,from_bus,to_bus,reactance_pu\ntie,a,b,0.1\n"),
        ("interfaces", "interface,max_mw\nstability,80\n"),
        ("interface_terms", "interface,unit\nstability,cheap\n"),
    ];
    let sandbox = ran("unit,bus,max_mw,cost_linear\ncheap,a,200,10\ndear,b,200,50\n", &[150], &grid);
    assert_reason(&sandbox, 0, "cheap", "interface", "stability counts its output");
}

#[test]
fn retirement_is_no_stop_that_a_limit_holds_back() {
    let units =
        format!("unit,bus,max_mw,cost_linear,stop_limit_mw,service_end\nold,b,60,5,10,{}\nnew,b,200,10,,\n", time(2));
    let answer = explained(&ran(&units, &[100; 3], &[]), 1, "--unit", "old").to_string();
    assert!(answer.contains("at its maximum of 60") && !answer.contains("at its stop limit"), "{answer}");
}
