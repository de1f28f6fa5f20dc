//! UnitCommitment.jl instances, synthetic and small enough to solve by hand.

use std::io::Write;

use crate::common::Sandbox;
use crate::importers::assert_cost;

/// `base`, at 10, reaches the load over two lines that share its flow 3 to 1. `peak` costs 50, and 70 to start.
pub const INSTANCE: &str = r#"{"Parameters": {"Version": "0.4", "Time horizon (h)": 2},
"Buses": {"b1": {"Load (MW)": 0}, "b2": {"Load (MW)": [60, 130]}},
"Generators": {
 "base": {"Bus": "b1", "Type": "Thermal", "Production cost curve (MW)": [20, 200], "Production cost curve ($)": [200, 2000],
  "Initial status (h)": 5, "Initial power (MW)": 50, "Reserve eligibility": ["r1"]},
 "peak": {"Bus": "b2", "Production cost curve (MW)": [10, 150], "Production cost curve ($)": [500, 7500],
  "Startup delays (h)": [1, 4], "Startup costs ($)": [5, 70], "Initial status (h)": -9, "Initial power (MW)": 0},
 "wind": {"Bus": "b2", "Type": "Profiled", "Maximum power (MW)": [0, 10], "Cost ($/MW)": 1}},
"Transmission lines": {
 "l1": {"Source bus": "b1", "Target bus": "b2", "Susceptance (S)": 30, "Normal flow limit (MW)": 75},
 "l2": {"Source bus": "b1", "Target bus": "b2", "Susceptance (S)": 10, "Emergency flow limit (MW)": 80}},
"Price-sensitive loads": {"flex": {"Bus": "b2", "Revenue ($/MW)": 30, "Demand (MW)": 5}},
"Reserves": {"r1": {"Type": "spinning", "Amount (MW)": 110, "Shortfall penalty ($/MW)": 2}}}"#;

/// `base` gives 65 MW, with `flex` served, and then 100, which leaves it 10 MW short of reserve.
const COST: f64 = 165.0 * 10.0 - 5.0 * 30.0 + 10.0 + 20.0 * 50.0 + 70.0 + 10.0 * 2.0;

fn instance(json: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("i.json", json);
    sandbox
}

#[test]
fn an_instance_is_read_plain_or_packed() {
    let sandbox = instance(INSTANCE);
    assert_cost(&sandbox, "unitcommitment-jl i.json", COST);
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(INSTANCE.as_bytes()).unwrap();
    sandbox.write("2031-05-06.json.gz", packed.finish().unwrap());
    assert_cost(&sandbox, "unitcommitment-jl 2031-05-06.json.gz", COST);
    assert!(sandbox.read("s/demand.csv").contains("2031-05-06 01:00"));
}

#[test]
fn contingencies_hold_and_limits_are_soft() {
    // Without l1, l2 carries at most 80 MW: 20 MW move from `base` to `peak`, and reserve is no longer short.
    let secured = INSTANCE.replace(r#""Buses""#, r#""Contingencies": {"c": {"Affected lines": ["l1"]}}, "Buses""#);
    assert_cost(&instance(&secured), "unitcommitment-jl i.json", COST + 20.0 * 40.0 - 20.0);
    // At 4 for each MW over l1's limit, `base` sends all 125 MW, of which l1 takes 18.75 too many.
    let soft = INSTANCE.replace(r#""Susceptance (S)""#, r#""Flow limit penalty ($/MW)": 4, "Susceptance (S)""#);
    let cost = 190.0 * 10.0 - 10.0 * 30.0 + 10.0 + 18.75 * 4.0 + 35.0 * 2.0;
    assert_cost(&instance(&soft), "unitcommitment-jl i.json", cost);
}

#[test]
fn version_0_2_has_one_reserve_that_all_may_hold() {
    let old = INSTANCE[..INSTANCE.find(r#""Reserves""#).unwrap()].replace("Time horizon (h)", "Time (h)");
    assert_cost(
        &instance(&format!(r#"{old}"Reserves": {{"Spinning (MW)": 110}}}}}}"#)),
        "unitcommitment-jl i.json",
        COST - 20.0,
    );
}

#[test]
fn unknown_fields_are_warned_of_and_short_series_refused() {
    let sandbox = instance(
        &INSTANCE.replace(r#""Initial status (h)": -9"#, r#""Initial status (h)": -9, "Maximum daily starts": 1"#),
    );
    assert!(assert_cost(&sandbox, "unitcommitment-jl i.json", COST).contains("`Maximum daily starts`: peak"));
    instance(&INSTANCE.replace("[60, 130]", "[60]"))
        .run("import unitcommitment-jl i.json --out s")
        .exits(2)
        .says("`b2`, field `Load (MW)`");
}
