//! Flows of a supplied dispatch, and supplied flows.

use crate::common::{Sandbox, hourly, time};
use crate::{assert_all_near, audit, found, logged};

/// Cheap `g` at `a`; dear `h` and all demand at `b`.
fn two_buses(lines: &str, demand: &[i32]) -> Sandbox {
    let sandbox = Sandbox::new();
    let lines = format!("line,from_bus,to_bus,kind,reactance_pu,limit_mw,reverse_limit_mw,shift_deg\n{lines}");
    let tables = [
        ("buses", "bus,demand_share\na,0\nb,1\n"),
        ("units", "unit,bus,max_mw,cost_linear\ng,a,500,10\nh,b,500,20\n"),
        ("lines", &lines),
        ("demand", &hourly("system", demand)),
    ];
    sandbox.scenario("grid", "", &tables);
    sandbox.write("mw.csv", hourly("g,h", demand.iter().map(|mw| format!("{mw},0"))));
    sandbox
}

fn flows(sandbox: &Sandbox, line: &str) -> Vec<f64> {
    sandbox.table("out", "line_hours").only("line", line).numbers("flow_mw")
}

const AC_AND_LINK: &str = "ac,a,b,ac,0.1,100,,\ndc,a,b,link,,50,,\n";

#[test]
fn a_link_is_chosen_to_overload_least() {
    let sandbox = two_buses(AC_AND_LINK, &[80, 130, 170, 90]);
    assert_eq!(audit(&sandbox, "--dispatch mw.csv"), [found("line_limit", "ac", 2)]);
    assert_all_near(&flows(&sandbox, "dc"), &[0.0, 30.0, 50.0, 0.0]);
    assert_all_near(&flows(&sandbox, "ac"), &[80.0, 100.0, 120.0, 90.0]);
}

#[test]
fn of_two_links_the_cheaper_is_chosen() {
    for (costs, flows_mw) in [([0, 30], [100.0, 50.0]), ([30, 0], [50.0, 100.0])] {
        let sandbox = two_buses("", &[150]);
        let links = format!("k1,a,b,link,100,{}\nk2,a,b,link,100,{}\n", costs[0], costs[1]);
        sandbox.write("grid/lines.csv", format!("line,from_bus,to_bus,kind,limit_mw,cost_linear\n{links}"));
        assert_eq!(audit(&sandbox, "--dispatch mw.csv"), []);
        assert_all_near(&["k1", "k2"].map(|link| flows(&sandbox, link)[0]), &flows_mw);
    }
}

#[test]
fn supplied_flows_are_not_added_to_simulated_outputs() {
    // With 100 MW on the line, `h` gives 50 and the interface is kept. The simulation has `h` off.
    let sandbox = two_buses("ac,a,b,ac,0.1,200,,\n", &[150]);
    sandbox.write("grid/interfaces.csv", "interface,min_mw\nsupply,140\n");
    sandbox.write("grid/interface_terms.csv", "interface,line,unit\nsupply,ac,\nsupply,,h\n");
    sandbox.write("flows.csv", hourly("ac", [100]));
    sandbox.run("audit grid --flows flows.csv --out out").exits(0).says("interface_limit of the supplied flows");
}

#[test]
fn a_supplied_link_flow_is_taken_as_given() {
    let sandbox = two_buses(AC_AND_LINK, &[80, 130]);
    sandbox.write("flows.csv", hourly("dc", [60, 0]));
    let expected = [found("line_limit", "ac", 1), found("line_limit", "dc", 0)];
    assert_eq!(audit(&sandbox, "--dispatch mw.csv --flows flows.csv"), expected);
    assert_all_near(&flows(&sandbox, "ac"), &[20.0, 130.0]);
}

#[test]
fn transport_overloads_only_what_the_dispatch_forces() {
    let sandbox = two_buses("near,a,b,ac,0.1,100,,\nback,b,a,ac,9,0,40,\n", &[140, 150]);
    let violations = audit(&sandbox, "--dispatch mw.csv --set network.model=transport");
    assert!(matches!(&violations[..], [(rule, _, 1)] if rule == "line_limit"), "{violations:?}");
    let overload = sandbox.table("out", "violations");
    assert_all_near(&[overload.numbers("value")[0] - overload.numbers("limit")[0]], &[10.0]);
    assert_eq!(audit(&sandbox, "--dispatch mw.csv --set network.model=copperplate"), []);
}

#[test]
fn a_phase_shifter_and_a_reverse_limit_count() {
    let sandbox = two_buses("plain,a,b,ac,0.1,,,\nshifted,a,b,ac,0.1,500,30,10\n", &[100]);
    assert_eq!(audit(&sandbox, "--dispatch mw.csv"), [found("line_limit", "shifted", 0)]);
    let circulating_mw = 100.0 * 10f64.to_radians() / 0.2;
    assert_all_near(&flows(&sandbox, "shifted"), &[50.0 - circulating_mw]);
}

#[test]
fn each_island_balances_alone() {
    let sandbox = two_buses("ac,a,b,ac,0.1,100,,\n", &[80, 80]);
    sandbox.write("grid/outages.csv", format!("line,start,end\nac,{},{}\n", time(1), time(2)));
    assert_eq!(audit(&sandbox, "--dispatch mw.csv"), [found("balance", "a", 1), found("balance", "b", 1)]);
    assert_all_near(&flows(&sandbox, "ac"), &[80.0, 0.0]);
}

#[test]
fn without_a_dispatch_the_rest_is_simulated_around_link_flows() {
    let sandbox = two_buses(AC_AND_LINK, &[200, 200]);
    sandbox.write("flows.csv", hourly("dc", [20, 60]));
    assert_eq!(audit(&sandbox, "--flows flows.csv"), [found("line_limit", "dc", 1)]);
    assert_all_near(&logged(&sandbox, "g", "output_mw"), &[120.0, 160.0]);
    assert_all_near(&flows(&sandbox, "dc"), &[20.0, 60.0]);
    assert_all_near(&sandbox.table("out", "bus_hours").only("bus", "b").numbers("demand_mw"), &[200.0, 200.0]);
}

#[test]
fn without_a_dispatch_ac_flows_must_keep_the_voltage_law() {
    let sandbox = two_buses("one,a,b,ac,0.1,100,,\ntwo,a,b,ac,0.3,100,,\n", &[80, 80]);
    sandbox.write("flows.csv", hourly("one,two", ["30,10", "20,20"]));
    assert_eq!(
        audit(&sandbox, "--flows flows.csv"),
        [found("flow_mismatch", "one", 1), found("flow_mismatch", "two", 1)]
    );
}
