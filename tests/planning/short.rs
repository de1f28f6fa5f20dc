use crate::common::{Sandbox, assert_near, time};
use crate::{WEEK_H, objective, outages, weekly};

/// Three outages of 48 h, one at a time, fit a week by days. Any two of the units meet demand, at 10 a MWh.
#[test]
fn outages_go_by_days_where_whole_weeks_do_not_fit() {
    let sandbox = Sandbox::new();
    let units = "unit,bus,max_mw,cost_linear,maintenance_h\nx,b,50,10,48\ny,b,50,10,48\nz,b,50,10,48\n";
    sandbox.scenario(
        "s",
        "[maintenance]\ncrew_limit_mw = 50",
        &[("units", units), ("demand", &weekly("system", &[80]))],
    );
    for flags in ["--method best", "--method bpso", "--method ga", "--objective cost"] {
        sandbox.run(&format!("plan s {flags} --out o")).exits(0).says("steps of 24 h");
        let mut placed = ["x", "y", "z"].map(|unit| outages(&sandbox, "o", unit)).concat();
        placed.sort_unstable();
        assert!(placed.len() == 3 && placed.iter().all(|&(start, hours)| start % 24 == 0 && hours == 48), "{placed:?}");
        assert!(placed.windows(2).all(|pair| pair[0].0 + 48 <= pair[1].0), "{placed:?}");
        sandbox.run("audit s --maintenance o/maintenance.csv --out audited").exits(0);
    }
    assert_near(objective(&sandbox, "o"), 80.0 * 168.0 * 10.0, 1e-3);
}

/// Without an overhaul, 336 h of running take `cc` from 800 EOH past its 1,000.
#[test]
fn a_short_fixed_outage_is_no_overhaul() {
    let sandbox = Sandbox::new();
    let units =
        "unit,bus,max_mw,cost_linear,maintenance_h,eoh_limit,eoh_initial\ncc,b,90,10,168,1000,800\noil,b,90,50,,,\n";
    let fixed = format!("unit,start,end\ncc,{},{}\n", time(5), time(6));
    sandbox.scenario("s", "", &[("units", units), ("demand", &weekly("system", &[60, 60])), ("maintenance", &fixed)]);
    for aim in ["level", "cost"] {
        sandbox.run(&format!("plan s --objective {aim} --out o")).exits(0);
        assert!(matches!(outages(&sandbox, "o", "cc")[..], [(5, 1), (_, WEEK_H)]));
        sandbox.run("audit s --maintenance o/maintenance.csv --out audited").exits(0);
    }
}
