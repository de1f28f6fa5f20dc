//! Units that enter service or retire within the horizon.

use crate::common::{Sandbox, assert_near, hourly, time};

/// For 80 MW, `old` runs on the first day, `peak` on the second and `new` on the third.
fn three_days() -> Sandbox {
    let sandbox = Sandbox::new();
    let units = "unit,bus,min_mw,max_mw,cost_linear,must_run,maintenance_h,service_start,service_end\n\
                 old,b,50,100,20,true,12,,2030-01-02\nnew,b,0,100,10,,12,2030-01-03,\npeak,b,0,90,50,,,,\n";
    sandbox.scenario("s", "", &[("units", units), ("demand", &hourly("system", [80; 72]))]);
    sandbox
}

#[test]
fn a_unit_runs_only_while_in_service() {
    let sandbox = three_days();
    let summary = sandbox.run("run s --out o --json").exits(0).json();
    assert_near(summary["total_cost"].as_f64().unwrap(), 24.0 * 80.0 * (20.0 + 50.0 + 10.0), 1e-6);
    assert_eq!(sandbox.table("o", "violations").rows(), 0);
    assert_eq!(sandbox.table("o", "unit_hours").only("unit", "old").texts("state")[24..], ["off"; 48]);
    sandbox.run("explain o --at 2030-01-02 --unit old").exits(0).says("It retired at 2030-01-02 00:00");
    sandbox.run("explain o --at 2030-01-02 --unit new").exits(0).says("It enters service at 2030-01-03 00:00");
    sandbox.run("audit s --dispatch o/unit_hours.parquet --out a").exits(0);
    sandbox.run("replay o").exits(0);
}

#[test]
fn an_audit_faults_a_unit_that_runs_after_it_retired() {
    let sandbox = three_days();
    sandbox.write("mw.csv", hourly("old,new,peak", ["80,0,0"; 72]));
    sandbox.run("audit s --dispatch mw.csv --out a").exits(1).says("not in service");
    assert_eq!(sandbox.table("a", "violations").only("rule", "unavailable").numbers("hour")[0], 24.0);
}

#[test]
fn estimates_and_studies_count_it_alike() {
    let sandbox = three_days();
    sandbox.write("less/units.csv", "unit,max_mw\npeak,70\n");
    let estimate = sandbox.run("estimate s --with less --out e --json").exits(0).json();
    let study = sandbox.run("study s --with less --mode adequacy --samples 3 --out y --json").exits(0).json();
    for eue_mwh in [&estimate["eue_mwh"], &study["eue_mwh"]["mean"]] {
        assert_near(eue_mwh.as_f64().unwrap(), 24.0 * 10.0, 1e-6);
    }
}

#[test]
fn a_retired_unit_is_neither_forced_out_nor_spared() {
    // It retires 6 EOH short of its limit, which another start would pass.
    let sandbox = Sandbox::new();
    let units = "unit,bus,max_mw,cost_linear,maintenance_h,eoh_limit,eoh_initial,service_end,initial_hours\n\
                 old,b,100,10,48,1000,970,2030-01-02,5\nnew,b,150,20,,,,,5\n";
    sandbox.scenario("s", "", &[("units", units), ("demand", &hourly("system", [100; 96]))]);
    for mode in ["forced", "paced"] {
        let summary = sandbox.run(&format!("run s --set maintenance.eoh={mode} --out o --json")).exits(0).json();
        assert_near(summary["total_cost"].as_f64().unwrap(), 100.0 * (24.0 * 10.0 + 72.0 * 20.0), 1e-6);
        assert_eq!(summary["forced_maintenances"], 0);
    }
    sandbox.write("plan.csv", "unit,start,end\n");
    sandbox.run("audit s --maintenance plan.csv --out a").exits(0);
}

#[test]
fn a_store_does_not_charge_before_it_enters_service() {
    let sandbox = Sandbox::new();
    let units = format!(
        "unit,bus,kind,max_mw,charge_max_mw,storage_mwh,storage_initial_mwh,service_start\n\
         g,b,thermal,100,,,,\nstore,b,storage,50,50,100,0,{}\n",
        time(4)
    );
    sandbox.scenario("s", "", &[("units", &units), ("demand", &hourly("system", [50, 50, 50, 50, 140, 140]))]);
    let study = sandbox.run("study s --mode adequacy --samples 2 --out y --json").exits(0).json();
    assert_near(study["eue_mwh"]["mean"].as_f64().unwrap(), 2.0 * 40.0, 1e-6);
}

#[test]
fn retiring_before_entering_service_is_an_error() {
    let sandbox = three_days();
    sandbox.write("back/units.csv", "unit,service_end\nnew,2030-01-02\n");
    sandbox.run("check s --with back").exits(2).says("not after it enters service");
}
