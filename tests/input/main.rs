//! Loading, checking and importing, through the command and the public interface.

#[path = "../common/mod.rs"]
mod common;

mod binary_formats;
mod changes;
mod errors;
mod fuzz;
mod headers;
mod importers;
mod kpg;
mod limits;
mod matpower;
mod psse;
mod pypsa;
mod schedules;
mod spellings;
mod times;
mod unitcommitment_jl;
mod warnings;

use common::{Ran, Sandbox, hourly};

const BUSES: &str = "bus,region,demand_share\n1,north,2\n2,south,1\n";
const LINES: &str = "line,from_bus,to_bus,reactance_pu,limit_mw\ntie,1,2,0.05,1500\n";
const UNITS: &str = "unit,bus,kind,min_mw,max_mw,cost_linear,must_run\ncoal,1,thermal,100,1200.5,20.25,true\ngas,2,thermal,0,2400,55,false\nwind,2,variable,0,300,0,false\n";

/// A valid scenario `s` of two buses and three hours, with `tables` added or in place of its own.
fn scenario(settings: &str, tables: &[(&str, &str)]) -> Sandbox {
    let (sandbox, demand) = (Sandbox::new(), hourly("system", [900.0, 1234.5, 1100.0]));
    let usual = [("buses", BUSES), ("lines", LINES), ("units", UNITS), ("demand", &demand)];
    sandbox.scenario("s", settings, &[&usual, tables].concat());
    sandbox
}

/// Equal for scenarios that load to the same system.
#[track_caller]
fn fingerprint(sandbox: &Sandbox, flags: &str) -> String {
    sandbox.run(&format!("check s --json {flags}")).exits(0).json()["fingerprint"].as_str().unwrap().to_owned()
}

#[track_caller]
fn refused(settings: &str, tables: &[(&str, &str)]) -> Ran {
    scenario(settings, tables).run("check s").exits(2)
}
