//! KPG's layout, filled with a synthetic day.

use crate::common::Sandbox;
use crate::importers::assert_cost;

const CASE: &str = "function mpc = k
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1; 2 1 9 0 0 0 1];
mpc.gen = [1 0 0 0 0 1 100 0 200 0; 2 0 0 0 0 1 100 1 200 0; 2 0 0 0 0 1 100 0 0 0];
mpc.branch = [1 2 0 0.1 0 500 0 0 0 0 1];
mpc.gencost = [2 1 0 2 10 0; 2 0 0 2 50 0; 2 0 0 2 1 0];
mpc.genthermal = [3 1 1 1 0 200 200 200 200 5 70 900 1 2 9; 3 1 1 1 0 200 200 200 200 0 0 0 1 2 9; 3 1 1 -24 0 0 0 0 0 0 0 0 1 2 9];
";

/// Day 32 of 2031, with 100 MW of demand and 20 of sun in each hour. G1 must be off in its third and fourth.
pub fn files() -> Vec<(&'static str, String)> {
    let day = |header: &str, rows: &[&str]| {
        let rows: String = (1..=24).flat_map(|hour| rows.iter().map(move |row| format!("{hour},{row}\n"))).collect();
        format!("hour,{header}\n{rows}")
    };
    let plants = "psh_group_id,plant_name_kor,total_pmax_mw,total_pump_pmax_mw,efficiency_ratio,available_energy_mwh\n1,양수,30,40,0.8,100\n";
    vec![
        ("network/m/k.m", CASE.into()),
        ("network/metadata/bus_metadata/bus_metadata_2031.csv", "bus_id,Latitude,Longitude\n1,37,127\n".into()),
        ("network/metadata/generator_metadata/generator_metadata_2031.csv", "gen_id,gen_type\n1,Coal\n2,LNG\n".into()),
        ("network/metadata/psh_metadata/psh_group_metadata_2031.csv", plants.into()),
        (
            "network/metadata/psh_metadata/psh_child_metadata_2031.csv",
            "psh_group_id,gen_id,bus_id,pmax_mw\n1,1,2,20\n1,2,2,10\n".into(),
        ),
        (
            "mustoff/mustoff.csv",
            "id,off_start_day,off_start_time,off_end_day,off_end_time\n1,32,3,32,4\npsh2,1,1,32,3\n".into(),
        ),
        ("renewables_capacity/solar_generators_2031.csv", "bus_ID,Pmax [MW]\n1,0\n2,80\n".into()),
        ("profile/demand/demand_32.csv", day("bus_id,demandP", &["2,100"])),
        (
            "profile/renewables/renewables_32.csv",
            day("bus_id,pv_profile_ratio,wind_profile_ratio,hydro_profile_ratio", &["2,0.25,1,1"]),
        ),
        ("profile/commitment_decision/commitment_decision_32.csv", day("generator_id,status", &["1,1", "2,1", "3,0"])),
    ]
}

fn download() -> Sandbox {
    let sandbox = Sandbox::new();
    files().iter().for_each(|(name, text)| sandbox.write(&format!("in/{name}"), text));
    sandbox
}

#[test]
fn the_download_becomes_a_scenario_and_a_commitment_to_audit() {
    // While G1 is off, storage gives 20 and 30 MW and G2 the other 110 MWh. G1 then pays for a start after two hours.
    let sandbox = download();
    assert_cost(&sandbox, "kpg in", (22.0 * 80.0 + 50.0 / 0.8) * 10.0 + 110.0 * 50.0 + 70.0);
    assert!(sandbox.read("s/maintenance.csv").contains("G1,2031-02-01 02:00,2031-02-01 04:00"));
    assert!(sandbox.read("s/units.csv").contains("G1,1,,Coal") && sandbox.read("s/buses.csv").contains("37,127"));
    sandbox.run("audit s --commitment s/commitment.csv --out a").exits(1);
    assert_eq!(sandbox.summary("a")["violations"]["unavailable"], 2);
}

#[test]
fn a_missing_hour_or_day_is_named() {
    let sandbox = download();
    let demand = sandbox.read("in/profile/demand/demand_32.csv");
    sandbox.write("in/profile/demand/demand_32.csv", demand.replace("\n7,2,100", ""));
    sandbox.run("import kpg in --out s").exits(2).says("has no row for hour 7");
    sandbox.write("in/profile/demand/demand_34.csv", demand);
    sandbox.run("import kpg in --out s").exits(2).says("does not follow");
}
