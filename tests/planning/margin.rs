use crate::common::{Sandbox, assert_near};
use crate::{WEEK_H, outages, weekly};

/// Week 1 has less demand and no wind: (180 - 60 - 150) / 150 with `a` out. In week 2 that leaves (180 + 90 - 60 - 160) / 160,
/// and week 1 is the tightest at (180 - 150) / 150.
#[test]
fn plans_repairs_and_studies_count_wind_as_it_blows() {
    let sandbox = Sandbox::new();
    let units = "unit,bus,kind,max_mw,maintenance_h\nbase,b,thermal,120,\na,b,thermal,60,168\nwind,b,variable,100,\n";
    let (demand, wind) = (weekly("system", &[150, 160]), weekly("wind", &[0, 90]));
    sandbox.scenario("s", "", &[("units", units), ("demand", &demand), ("max_output", &wind)]);
    sandbox.run("plan s --out o").exits(0);
    assert_eq!(outages(&sandbox, "o", "a"), [(WEEK_H, WEEK_H)]);
    assert_near(sandbox.summary("o")["min_reserve_margin"].as_f64().unwrap(), 0.2, 1e-12);

    sandbox.write("calm.csv", "unit,start_week,weeks\na,1,1\n");
    sandbox.run("study s --mode adequacy --samples 2 --seed 1 --maintenance calm.csv --out study").exits(0);
    assert_near(sandbox.table("study", "samples").numbers("min_reserve_margin")[0], -0.2, 1e-12);
    sandbox.run("audit s --maintenance calm.csv --set maintenance.min_reserve_margin=0.1 --repair --out repaired");
    assert_eq!(sandbox.read("repaired/maintenance.csv"), sandbox.read("o/maintenance.csv"));
}
