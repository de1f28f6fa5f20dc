//! Max-min satisfaction, then least cost.

use crate::common::assert_near;
use crate::{assert_all_near, limited};

const FUZZY: &str = "[emissions]\nmode = \"fuzzy\"";

#[test]
fn cost_and_limit_are_equally_satisfied() {
    // With x MW of coal over 100: cost_weight × 30 (50 − x) / 3000 = 12 x / 100.
    let sandbox = limited(FUZZY, "system,CO2,hour,100000", [150], &[]);
    for cost_weight in [0.01, 1.0, 40.0] {
        let over_mw: f64 = 50.0 * cost_weight / (12.0 + cost_weight);
        sandbox.cost(&format!("--set emissions.cost_weight={cost_weight}"));
        assert_near(sandbox.energy_mwh("coal"), 100.0 + over_mw, 1e-4);
        assert_all_near(&sandbox.emissions("satisfaction"), &[(-0.12 * over_mw).exp()], 1e-5);
        assert_all_near(&sandbox.emissions("multiplier"), &[0.03], 1e-9);
    }
}

#[test]
fn a_limit_that_does_not_bind_changes_nothing() {
    let sandbox = limited(FUZZY, "system,CO2,hour,160000", [150, 90], &[]);
    assert_near(sandbox.cost(""), 240.0 * 20.0, 1e-6);
    assert_eq!(sandbox.emissions("satisfaction"), [1.0; 2]);
}

#[test]
fn a_limit_that_only_a_start_passes_binds() {
    // The start leaves room for 95 MW of coal. With x MW more: 30 (5 − x) / 2,000 = 0.12 x.
    let units = "unit,bus,min_mw,max_mw,cost_linear,initial_hours\ncoal,b,10,200,20,-5\ngas,b,0,100,50,5\n";
    let rates = "unit,pollutant,kg_per_mwh,kg_per_start\ncoal,CO2,1000,5000\n";
    let sandbox = limited(FUZZY, "system,CO2,hour,100000", [100], &[("units", units), ("emission_rates", rates)]);
    sandbox.cost("");
    assert_near(sandbox.energy_mwh("coal"), 95.0 + 5.0 / 9.0, 1e-4);
}

#[test]
fn an_unavoidable_excess_sets_the_level_for_every_hour() {
    let sandbox = limited(FUZZY, "system,CO2,hour,100000", [150, 230], &[]);
    sandbox.cost("");
    assert_all_near(&sandbox.of_unit("coal", "output_mw"), &[130.0, 130.0], 1e-3);
    assert_eq!(sandbox.events("emission_excess").len(), 2);
}

#[test]
fn an_excess_in_the_look_ahead_does_not_loosen_the_step() {
    // Tomorrow's peak needs 130 MW of coal, and would take all 200. With x MW more in every hour, over a cost of
    // 146,500 without limits: 30 (47 (50 − x) + 70 − x) / 146,500 = 0.12 x.
    let demand = (0..48).map(|hour| if hour == 30 { 230 } else { 150 });
    let sandbox = limited(FUZZY, "system,CO2,hour,100000", demand, &[]);
    sandbox.cost("");
    let coal_mw = sandbox.of_unit("coal", "output_mw");
    assert_all_near(&coal_mw[..24], &[100.0 + 72_600.0 / 19_020.0; 24], 1e-3);
    assert_all_near(&coal_mw[24..], &[130.0; 24], 1e-3);
}

#[test]
fn a_start_is_made_only_if_it_raises_the_least_satisfaction() {
    // Coal alone is 5% over, a level of 0.6. Gas at its minimum adds 300 and its start to a cost of 2,100.
    for (start_cost, gas_mw) in [(900, 10.0), (1000, 0.0)] {
        let units = format!(
            "unit,bus,min_mw,max_mw,cost_linear,start_cost,initial_hours\ncoal,b,0,200,20,0,5\ngas,b,10,100,50,{start_cost},-5\n"
        );
        let sandbox = limited(FUZZY, "system,CO2,hour,100000", [105], &[("units", &units)]);
        sandbox.cost("");
        assert_near(sandbox.energy_mwh("gas"), gas_mw, 1e-4);
    }
}

#[test]
fn a_monthly_limit_is_loosened_as_if_the_month_were_one_step() {
    // As in the first test, over 744 hours.
    let sandbox = limited(FUZZY, "system,CO2,month,74400000", [150; 744], &[]);
    sandbox.cost("");
    assert_near(sandbox.energy_mwh("coal") / 744.0, 100.0 + 50.0 / 13.0, 0.3);
}

#[test]
fn a_large_fleet_is_no_less_satisfied_than_under_strict_limits() {
    // 96 units, in which the cheaper are the dirtier. The limit is about a sixth under the unlimited peak.
    let (mut units, mut rates) = (
        String::from("unit,bus,min_mw,max_mw,cost_linear,start_cost,min_up_h\n"),
        String::from("unit,pollutant,kg_per_mwh\n"),
    );
    for unit in 0..96 {
        units += &format!(
            "g{unit},b,{},{},{},{},4\n",
            40 + unit % 7,
            100 + unit % 11,
            20 + unit / 2,
            900 + 37 * (unit % 13)
        );
        rates += &format!("g{unit},CO2,{}\n", 1000 - 7 * unit);
    }
    let demand = |days: u32| (0..24 * days).map(|hour| 4000 + 150 * (hour % 24).min(24 - hour % 24));
    let fleet = [("units", &*units), ("emission_rates", &*rates)];
    let hourly = limited("", "system,CO2,hour,3900000", demand(1), &fleet);
    // A step must not look cheap by spending what later steps need. The weight leaves fuzzy little to gain.
    let total = limited("", "system,CO2,total,960000000", demand(10), &fleet);
    total.write("s/emission_limits.csv", "region,pollutant,period,limit_kg,weight\nsystem,CO2,total,960000000,1000\n");
    // Over several steps the worst one sets the level, which the run's whole cost does not show exactly.
    for (sandbox, effort, slack) in [(&hourly, "fast", 0.0), (&hourly, "normal", 0.0), (&total, "normal", 0.001)] {
        let cost = |mode: &str| sandbox.cost(&format!("--set emissions.mode={mode} --set commitment.effort={effort}"));
        let unlimited = cost("off");
        let [strict, fuzzy] = ["strict", "fuzzy"].map(|mode| {
            let of_cost = (1.0 - cost(mode) / unlimited).exp();
            sandbox.emissions("satisfaction").into_iter().fold(of_cost, f64::min)
        });
        assert!(strict < 0.99 && fuzzy >= strict - slack, "{fuzzy} against {strict}");
    }
}
