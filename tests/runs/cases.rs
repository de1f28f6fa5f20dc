//! Small synthetic scenarios.

use std::fs;

use crate::common::{Sandbox, hourly};

pub const MONTH_HOURS: usize = 720;

/// `s`: three buses joined by equal lines, with 150 MW of demand at `c`, for `hours`.
///
/// Line `ac` takes 2/3 of what `a` sends and 1/3 of what `b` sends, and its limit is 80 MW. So `cheap` (10 a MWh)
/// gives 90 MW and `dear` (30) gives 60 MW, at a cost of 2,700 an hour against 1,500 without the limit.
pub fn triangle(hours: usize) -> Sandbox {
    let sandbox = Sandbox::new();
    let tables = [
        ("buses", "bus,demand_share\na,0\nb,0\nc,1\n"),
        ("lines", "line,from_bus,to_bus,reactance_pu,limit_mw\nab,a,b,0.1,\nbc,b,c,0.1,\nac,a,c,0.1,80\n"),
        ("units", "unit,bus,fuel,max_mw,cost_linear,must_run\ncheap,a,coal,200,10,true\ndear,b,gas,200,30,true\n"),
        ("emission_rates", "unit,pollutant,kg_per_mwh\ncheap,CO2,900\ndear,CO2,400\n"),
        ("demand", &hourly("system", vec![150; hours])),
    ];
    sandbox.scenario("s", "", &tables);
    sandbox
}

/// `s`: a month in which every kind of state crosses checkpoints: minimum times, ramps, storage, EOH, an energy
/// budget, an emission limit, maintenance and failures.
pub fn month() -> Sandbox {
    let sandbox = Sandbox::new();
    let units = "\
unit,bus,kind,min_mw,max_mw,cost_linear,start_cost,min_up_h,min_down_h,ramp_up_mw,eoh_limit,maintenance_h,storage_mwh,charge_max_mw,efficiency
coal,a,thermal,40,120,15,900,8,8,30,,24,,,
gas,b,thermal,20,90,35,300,3,2,,260,12,,,
oil,c,thermal,5,80,90,50,1,1,,,,,,
river,b,hydro,0,30,0,,,,,,,,,
battery,c,storage,0,15,0,,,,,,,40,15,0.85
";
    let tables = [
        ("buses", "bus,demand_share\na,1\nb,1\nc,3\n"),
        ("lines", "line,from_bus,to_bus,reactance_pu,limit_mw\nab,a,b,0.1,\nbc,b,c,0.1,90\nac,a,c,0.1,60\n"),
        ("units", units),
        ("demand", &hourly("system", (0..MONTH_HOURS).map(month_demand_mw))),
        ("reserve", &hourly("system", vec![10; MONTH_HOURS])),
        ("maintenance", "unit,start,end\ncoal,2030-01-14 12:00,2030-01-15 12:00\n"),
        (
            "outages",
            "unit,line,start,end\ncoal,,2030-01-07 20:00,2030-01-08 09:00\n,ab,2030-01-21 18:00,2030-01-22 06:00\n",
        ),
        ("energy_budgets", "unit,start,end,max_mwh\nriver,2030-01-01,2030-01-31,6000\n"),
        ("emission_rates", "unit,pollutant,kg_per_mwh\ncoal,CO2,900\ngas,CO2,400\n"),
        ("emission_limits", "region,pollutant,period,limit_kg\nsystem,CO2,month,60000000\n"),
    ];
    sandbox.scenario("s", "[commitment]\neffort = \"fast\"\nlookahead_hours = 8", &tables);
    sandbox
}

pub fn month_demand_mw(hour: usize) -> usize {
    90 + 9 * (hour % 24).min(24 - hour % 24) + hour * 7 % 13
}

pub fn table_names(sandbox: &Sandbox, folder: &str) -> Vec<String> {
    let names =
        fs::read_dir(sandbox.path(folder)).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut names: Vec<String> = names.filter_map(|name| Some(name.strip_suffix(".parquet")?.into())).collect();
    names.sort();
    names
}

#[track_caller]
pub fn assert_same_results(sandbox: &Sandbox, first: &str, second: &str) {
    assert_eq!(sandbox.summary(first), sandbox.summary(second));
    assert_eq!(table_names(sandbox, first), table_names(sandbox, second));
    for name in table_names(sandbox, first) {
        assert!(sandbox.table(first, &name) == sandbox.table(second, &name), "{name} differs");
    }
}
