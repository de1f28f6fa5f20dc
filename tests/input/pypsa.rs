//! PyPSA's rules, on synthetic networks small enough to solve by hand.

use crate::common::Sandbox;
use crate::importers::assert_cost;

pub const NETCDF: &[u8] = include_bytes!("data/solved.nc");

/// Bus `a`, with a load that has one of `loads_mw` in each snapshot, and `files` added or in place of its own.
fn network(weighting: f64, loads_mw: &[f64], files: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new();
    let rows = |row: &dyn Fn(f64) -> String| -> String {
        loads_mw.iter().zip(0..).map(|(&mw, at)| format!("{at},{}\n", row(mw))).collect()
    };
    sandbox.write("in/snapshots.csv", format!(",objective\n{}", rows(&|_| weighting.to_string())));
    sandbox.write("in/loads-p_set.csv", format!(",d\n{}", rows(&|mw| mw.to_string())));
    let usual = [("buses", "name\na\n"), ("loads", "name,bus\nd,a\n"), ("generators", CHEAP_AND_DEAR)];
    usual.iter().chain(files).for_each(|(stem, text)| sandbox.write(&format!("in/{stem}.csv"), text));
    sandbox
}

const CHEAP_AND_DEAR: &str = "name,bus,p_nom,marginal_cost\ncheap,a,100,10\ndear,a,200,50\n";

/// The import must give this cost, and warn of nothing.
#[track_caller]
fn exactly(cost: f64, loads_mw: &[f64], files: &[(&str, &str)]) {
    assert_eq!(assert_cost(&network(1.0, loads_mw, files), "pypsa in", cost), "");
}

/// `cheap` gets these further attributes.
fn cheap_with(attributes: &str, values: &str) -> String {
    format!("name,bus,p_nom,marginal_cost,{attributes}\ncheap,a,100,10,{values}\ndear,a,200,50\n")
}

/// `cheap` is on bus `b`, behind whatever branches there are.
const APART: [(&str, &str); 2] =
    [("buses", "name\na\nb\n"), ("generators", "name,bus,p_nom,marginal_cost\ncheap,b,100,10\ndear,a,200,50\n")];

#[test]
fn a_co2_cap_is_for_all_the_snapshots_together() {
    // 120 t allow 120 of the 200 MWh from `cheap`.
    let cap = "name,carrier_attribute,sense,constant\nc,co2_emissions,<=,120\n";
    let generators = "name,bus,p_nom,marginal_cost,carrier\ncheap,a,100,10,coal\ndear,a,200,50,\n";
    let files = [("generators", generators), ("carriers", "name,co2_emissions\ncoal,1\n"), ("global_constraints", cap)];
    exactly(120.0 * 10.0 + 80.0 * 50.0, &[100.0, 100.0], &files);
}

#[test]
fn buses_without_branches_balance_alone() {
    exactly(100.0 * 50.0, &[100.0], &APART);
}

#[test]
fn flows_divide_by_resistance_off_the_ac_carrier_and_types_give_it() {
    // The typed line has 0.06 × 100 = 6 ohms and the other 12, so its 20 MW come with 10 more.
    let lines = "name,bus0,bus1,type,length,r,x,s_nom\nt,b,a,Al/St 240/40 2-bundle 220.0,100,,,20\nu,b,a,,,12,1,99\n";
    let buses = "name,carrier\na,electricity\nb,electricity\n";
    exactly(30.0 * 10.0 + 70.0 * 50.0, &[100.0], &[APART[1], ("buses", buses), ("lines", lines)]);
}

#[test]
fn an_edited_standard_type_keeps_the_reactance_that_pypsa_computed() {
    let lines =
        "name,bus0,bus1,type,length,x,x_pu_eff,s_nom\nt,b,a,Al/St 240/40 2-bundle 220.0,100,5,5,20\nu,b,a,,,10,10,99\n";
    let warnings = assert_cost(&network(1.0, &[100.0], &[APART[0], APART[1], ("lines", lines)]), "pypsa in", 3800.0);
    assert!(warnings.contains("standard type"), "{warnings}");
}

#[test]
fn a_piecewise_cost_is_a_curve() {
    // 50 MW at 20, and then `dear` is the cheaper.
    let curve = "name,cheap,cheap\nattribute,p_pu,marginal_cost\nbreakpoint,,\n0,0,0\n1,0.5,20\n2,1,60\n";
    exactly(50.0 * 20.0 + 40.0 * 50.0, &[90.0], &[("generators-marginal_cost-pw", curve)]);
}

#[test]
fn a_static_p_set_holds_from_version_1_and_holds_a_unit_on() {
    let generators = "name,bus,p_nom,marginal_cost,p_set,committable\ncheap,a,100,10\ndear,a,200,50,60,True\n";
    exactly(40.0 * 10.0 + 60.0 * 50.0, &[100.0], &[("generators", generators)]);
    let old = network(1.0, &[100.0], &[("generators", generators), ("network", "name,pypsa_version\nn,0.35.2\n")]);
    assert!(assert_cost(&old, "pypsa in", 1000.0).contains("p_set"));
}

#[test]
fn any_down_time_before_means_off() {
    let generators = cheap_with("committable,start_up_cost,down_time_before", "True,700,5");
    exactly(1000.0 + 700.0, &[100.0], &[("generators", &generators)]);
}

#[test]
fn ramps_start_from_p_init_even_outside_the_limits() {
    // From 0, `cheap` reaches 30 and 60 MW.
    let rising = cheap_with("p_min_pu,p_init,ramp_limit_up", "0.2,0,0.3");
    exactly(90.0 * 10.0 + 110.0 * 50.0, &[100.0; 2], &[("generators", &rising)]);
    // From 250, `dear` falls no lower than 150 and 50 MW.
    let falling = "name,bus,p_nom,marginal_cost,p_init,ramp_limit_down\ncheap,a,100,10\ndear,a,200,50,250,0.5\n";
    exactly(200.0 * 50.0 + 100.0 * 10.0, &[150.0; 2], &[("generators", falling)]);
}

#[test]
fn ramps_over_long_snapshots_are_warned_of_and_exact_per_snapshot() {
    // `cheap` gives 20 and then 50 MW for two hours each; by the hour it can reach 80 in the last.
    let sandbox = network(2.0, &[20.0, 100.0], &[("generators", &cheap_with("ramp_limit_up", "0.3"))]);
    let warnings = assert_cost(&sandbox, "pypsa in", 170.0 * 10.0 + 70.0 * 50.0);
    assert!(warnings.contains("ramp_limit_up") && warnings.contains("--per-snapshot"), "{warnings}");
    assert_cost(&sandbox, "pypsa in --per-snapshot", 2.0 * (70.0 * 10.0 + 50.0 * 50.0));
}

#[test]
fn names_that_tables_reserve_keep_their_data() {
    let generators = "name,bus,p_nom,marginal_cost\nNotes,a,100,1\n# 1,a,10,2\ndear,a,200,50\n";
    exactly(
        40.0 + 20.0 + 50.0 * 50.0,
        &[100.0],
        &[("generators", generators), ("generators-p_max_pu", ",Notes\n0,0.4\n")],
    );
}

#[test]
fn a_solve_that_built_nothing_leaves_nothing() {
    let files = [
        APART[0],
        APART[1],
        ("links", "name,bus0,bus1,p_nom,p_nom_extendable\nk,b,a,100,True\n"),
        ("network", "name,_objective\nn,5000\n"),
    ];
    assert!(assert_cost(&network(1.0, &[100.0], &files), "pypsa in", 5000.0).contains("p_nom_extendable"));
}

#[test]
fn a_reservoir_keeps_its_inflow_loss_and_set_levels() {
    // PyPSA takes no loss from the initial 40. With 20 of inflow and 30 to keep, the first snapshot gets 30. Half of
    // what was kept is left for the second, which gets 15 + 20.
    let lake =
        "name,bus,p_nom,max_hours,p_min_pu,state_of_charge_initial,standing_loss,inflow\nlake,a,50,1,0,40,0.5,20\n";
    let files = [("storage_units", lake), ("storage_units-state_of_charge_set", ",lake\n0,30\n1,\n")];
    assert_cost(&network(1.0, &[200.0, 200.0], &files), "pypsa in", 2000.0 + (70.0 + 65.0) * 50.0);
}

#[test]
fn a_store_pays_to_reach_its_floor() {
    exactly(90.0 * 10.0, &[50.0], &[("stores", "name,bus,e_nom,e_min_pu\ns,a,100,0.4\n")]);
}

#[test]
fn an_unlimited_generator_serves_other_generators_too() {
    let generators = "name,bus,p_nom,sign,marginal_cost\ngrid,a,inf,1,10\nbuyer,a,100,-1,-30\n";
    assert_cost(&network(1.0, &[0.0], &[("generators", generators)]), "pypsa in", 100.0 * (10.0 - 30.0));
}

#[test]
fn snapshots_without_weight_are_skipped() {
    let sandbox = network(1.0, &[10.0, 70.0, 30.0], &[("snapshots", ",objective\n0,1\n1,0\n2,1\n")]);
    assert!(assert_cost(&sandbox, "pypsa in", 400.0).contains("weighting is 0"));
    sandbox.write("in/snapshots.csv", ",objective\n0,1\n1,-1\n2,1\n");
    assert_eq!(sandbox.run("import pypsa in --out t").exits(2).says("weightings").stderr.lines().count(), 1);
}

#[test]
fn a_solved_netcdf_file_brings_its_schedule() {
    let sandbox = Sandbox::new();
    sandbox.write("n.nc", NETCDF);
    assert_eq!(assert_cost(&sandbox, "pypsa n.nc", 2.0 * 2600.0), "");
    assert_eq!(sandbox.read("s/flows.csv"), "time,tie\n2030-06-01 05:00,60\n2030-06-01 06:00,60\n");
    sandbox.run("audit s --commitment s/commitment.csv --dispatch s/dispatch.csv --flows s/flows.csv --out a").exits(0);
    sandbox.write("n.nc", &NETCDF[..NETCDF.len() / 2]);
    sandbox.run("import pypsa n.nc --out t").exits(2).says("export it again");
}

#[test]
fn what_cannot_be_kept_is_warned_of_by_name() {
    let files = [("generators", &*cheap_with("e_sum_min", "5")), ("processes", "name,bus0,bus1\np,a,a\n")];
    let warnings = assert_cost(&network(1.0, &[10.0], &files), "pypsa in", 100.0);
    assert!(warnings.contains("e_sum_min of generators: cheap") && warnings.contains("processes"), "{warnings}");
}

#[test]
fn a_series_of_s_max_pu_rates_a_line_by_the_hour() {
    let lines = [("lines", "name,bus0,bus1,x,s_nom\nl,b,a,1,100\n"), ("lines-s_max_pu", ",l\n0,1\n1,0.2\n2,0\n")];
    exactly(120.0 * 10.0 + 180.0 * 50.0, &[100.0; 3], &[APART, lines].concat());
}

#[test]
fn a_link_is_limited_and_paid_for_where_power_is_sent() {
    // 50 and then 25 MW are sent, at 10 + 3, and four fifths arrive.
    let link = "name,bus0,bus1,p_nom,efficiency,marginal_cost\nk,b,a,50,0.8,3\n";
    let links = [("links", link), ("links-p_max_pu", ",k\n0,1\n1,0.5\n")];
    exactly(75.0 * 13.0 + 140.0 * 50.0, &[100.0; 2], &[APART, links].concat());
}

#[test]
fn cyclic_storage_warns_of_loads_edited_since_the_solve() {
    // Solved for 50 and then 150 MW, it is empty at both ends. With the loads swapped it would have to start full.
    let store = ("stores", "name,bus,e_nom,e_cyclic\ns,a,50,True\n");
    let files = [store, ("network", "name,_objective\nn,2000\n"), ("loads-p", ",d\n0,50\n1,150\n")];
    exactly(200.0 * 10.0, &[50.0, 150.0], &files);
    let warnings = assert_cost(&network(1.0, &[150.0, 50.0], &files), "pypsa in", 150.0 * 10.0 + 50.0 * 50.0);
    assert!(warnings.contains("e_cyclic") && warnings.contains("solve again"), "{warnings}");
}
