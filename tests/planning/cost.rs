use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::common::{Sandbox, assert_near, hourly};
use crate::{WEEK_H, objective, outages, weekly};

/// A week in which every day has 8 hours at each demand.
fn three_step_week(steps_mw: [u32; 3]) -> String {
    hourly("system", (0..WEEK_H).map(|hour| steps_mw[hour % 24 / 8]))
}

fn planned_cost(sandbox: &Sandbox, flags: &str) -> f64 {
    sandbox.run(&format!("plan s --objective cost --out o {flags}")).exits(0);
    objective(sandbox, "o")
}

/// The least sum of squares over every split of the sorted values into three runs.
fn least_scatter(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    let scatter = |run: &[f64]| {
        let mean = run.iter().sum::<f64>() / run.len() as f64;
        run.iter().map(|value| (value - mean).powi(2)).sum::<f64>()
    };
    let splits = (2..values.len()).flat_map(|second| (1..second).map(move |first| (first, second)));
    splits.map(|(a, b)| scatter(&values[..a]) + scatter(&values[a..b]) + scatter(&values[b..])).fold(f64::MAX, f64::min)
}

#[test]
fn k_means_keeps_each_weeks_energy_with_the_least_scatter() {
    let (sandbox, mut random) = (Sandbox::new(), Xoshiro256PlusPlus::seed_from_u64(1));
    let demand: Vec<f64> = (0..3 * WEEK_H + 30).map(|_| random.random_range(50.0..150.0)).collect();
    let units = "unit,bus,max_mw,cost_linear\na,b,200,10\n";
    sandbox.scenario("s", "", &[("units", units), ("demand", &hourly("system", &demand))]);
    assert_near(planned_cost(&sandbox, ""), 10.0 * demand.iter().sum::<f64>(), 1e-3);
    for (week, hours) in demand.chunks(WEEK_H).enumerate() {
        let levels = sandbox.table("o", "levels").only("week", &(week + 1).to_string());
        // The horizon begins on a Tuesday.
        for (day_type, is_weekend) in [("weekday", false), ("weekend", true)] {
            let members = hours.iter().enumerate().filter(|(hour, _)| matches!(hour / 24, 4 | 5) == is_weekend);
            let members: Vec<f64> = members.map(|member| *member.1).collect();
            let levels = levels.only("day_type", day_type);
            assert_eq!(levels.rows(), if members.is_empty() { 0 } else { 3 });
            let moment = |power| -> f64 {
                levels.numbers("hours").iter().zip(levels.numbers("demand_mw")).map(|(h, mw)| h * mw.powi(power)).sum()
            };
            assert_near(moment(1), members.iter().sum(), 1e-6);
            if !members.is_empty() {
                assert_near(members.iter().map(|mw| mw * mw).sum::<f64>() - moment(2), least_scatter(members), 1e-4);
            }
        }
    }
}

#[test]
fn a_unit_needed_only_at_the_peak_starts_once_a_day() {
    let sandbox = Sandbox::new();
    let units =
        "unit,bus,min_mw,max_mw,cost_fixed,cost_linear,start_cost\nbase,b,0,100,0,10,0\npeak,b,30,60,100,50,700\n";
    sandbox.scenario("s", "", &[("units", units), ("demand", &three_step_week([60, 90, 120]))]);
    // At the peak, `peak` runs at its minimum and `base` backs off to 90 MW.
    assert_near(planned_cost(&sandbox, ""), 56.0 * (600.0 + 900.0 + 900.0 + 1600.0) + 7.0 * 700.0, 1e-3);
    let peak = sandbox.table("o", "unit_weeks").only("unit", "peak");
    assert_eq!(["hours_on", "starts", "eoh_added"].map(|column| peak.numbers(column)[0]), [56.0, 7.0, 196.0]);
}

#[test]
fn a_cheap_unit_whose_minimum_is_above_demand_stays_off() {
    let sandbox = Sandbox::new();
    let units = "unit,bus,min_mw,max_mw,cost_linear\nlarge,b,80,200,10\nsmall,b,0,60,30\n";
    sandbox.scenario("s", "", &[("units", units), ("demand", &weekly("system", &[50]))]);
    assert_near(planned_cost(&sandbox, ""), 168.0 * 50.0 * 30.0, 1e-3);
}

#[test]
fn reserve_keeps_another_unit_on() {
    let sandbox = Sandbox::new();
    let units = "unit,bus,min_mw,max_mw,cost_linear\nbase,b,0,100,10\nspare,b,10,60,30\ndear,b,10,60,90\n";
    let (demand, reserve) = (weekly("system", &[90]), weekly("system", &[40]));
    sandbox.scenario("s", "", &[("units", units), ("demand", &demand), ("reserve", &reserve)]);
    assert_near(planned_cost(&sandbox, ""), 168.0 * (800.0 + 300.0), 1e-3);
}

#[test]
fn budgets_and_storage_shave_the_peak() {
    let sandbox = Sandbox::new();
    let units = "unit,bus,kind,max_mw,cost_linear,storage_mwh,charge_max_mw,efficiency\nbase,b,,100,10,,,\n\
                 peak,b,,100,50,,,\ndam,b,hydro,50,,,,\npump,b,storage,20,,64,20,0.8\n";
    let budget = "unit,start,end,max_mwh\ndam,2030-01-01,2030-01-08,560\n";
    let demand = three_step_week([50, 90, 140]);
    sandbox.scenario("s", "", &[("units", units), ("demand", &demand), ("energy_budgets", budget)]);
    // At the peak the dam gives 10 MW and the pump 8 MW, for which it takes 10 MW at night.
    assert_near(planned_cost(&sandbox, ""), 56.0 * (600.0 + 900.0 + 1000.0 + 22.0 * 50.0), 1e-2);
}

#[test]
fn each_network_model_has_its_own_cost() {
    let sandbox = Sandbox::new();
    let buses = "bus,demand_share\nwest,0\nmiddle,0\neast,1\n";
    let lines =
        "line,from_bus,to_bus,reactance_pu,limit_mw\nwe,west,east,0.1,40\nwm,west,middle,0.1,50\nme,middle,east,0.1,\n";
    let units = "unit,bus,max_mw,cost_linear\ncheap,west,200,10\ndear,east,200,50\n";
    sandbox.scenario(
        "s",
        "",
        &[("buses", buses), ("lines", lines), ("units", units), ("demand", &weekly("system", &[100]))],
    );
    // On the DC network two thirds of the transfer take the direct line.
    for (model, transfer_mw) in [("copperplate", 100.0), ("transport", 90.0), ("dc", 60.0)] {
        let expected = 168.0 * (10.0 * transfer_mw + 50.0 * (100.0 - transfer_mw));
        assert_near(planned_cost(&sandbox, &format!("--set network.model={model}")), expected, 1e-2);
    }
}

#[test]
fn the_network_moves_an_outage_to_the_week_of_low_local_demand() {
    let sandbox = Sandbox::new();
    let lines = "line,from_bus,to_bus,reactance_pu,limit_mw\ntie,west,east,0.1,50\n";
    let units = "unit,bus,max_mw,cost_linear,maintenance_h\ncheap,west,150,10,\nlocal,east,100,20,168\n\
                 middling,west,200,25,\ndear,east,200,90,\n";
    let demand = weekly("west,east", &["10,130", "160,40"]);
    sandbox.scenario(
        "s",
        "",
        &[("buses", "bus\nwest\neast\n"), ("lines", lines), ("units", units), ("demand", &demand)],
    );
    for (model, week) in [("copperplate", 0), ("dc", 1)] {
        planned_cost(&sandbox, &format!("--set network.model={model}"));
        assert_eq!(outages(&sandbox, "o", "local"), [(week * WEEK_H, WEEK_H)], "{model}");
    }
}

#[test]
fn a_cost_plan_equals_exhaustive_search_in_merit_order() {
    const WEEKS: usize = 6;
    const UNITS: usize = 4;
    for seed in 0..12 {
        let (sandbox, mut random) = (Sandbox::new(), Xoshiro256PlusPlus::seed_from_u64(seed));
        let demand: [u32; WEEKS] = std::array::from_fn(|_| random.random_range(60..260));
        // Capacity and weeks out; the price rises by 10 from each unit to the next.
        let fleet: [(u32, usize); UNITS] =
            std::array::from_fn(|_| (random.random_range(40..90), random.random_range(1..3)));
        let rows = fleet
            .iter()
            .enumerate()
            .map(|(i, (mw, weeks))| format!("u{i},b,{mw},{},{}\n", 10 * i + 10, weeks * WEEK_H));
        let units = format!("unit,bus,max_mw,cost_linear,maintenance_h\nlast,b,300,99,\n{}", rows.collect::<String>());
        sandbox.scenario(
            "s",
            "[maintenance]\ncrew_limit_mw = 150",
            &[("units", &units), ("demand", &weekly("system", &demand))],
        );
        let cost = |plan: usize| -> Option<u32> {
            let start = |unit: usize| plan / WEEKS.pow(unit as u32) % WEEKS;
            (0..UNITS).all(|unit| start(unit) + fleet[unit].1 <= WEEKS).then_some(())?;
            let week_cost = |week: usize| {
                let (mut left_mw, mut out_mw, mut cost) = (demand[week], 0, 0);
                for (unit, &(mw, weeks)) in fleet.iter().enumerate() {
                    let is_out = (start(unit)..start(unit) + weeks).contains(&week);
                    let output_mw = if is_out { 0 } else { mw.min(left_mw) };
                    (left_mw, cost) = (left_mw - output_mw, cost + output_mw * (10 * unit as u32 + 10));
                    out_mw += mw * u32::from(is_out);
                }
                (out_mw <= 150).then_some(168 * (cost + 99 * left_mw))
            };
            (0..WEEKS).map(week_cost).sum()
        };
        let optimum = (0..WEEKS.pow(UNITS as u32)).filter_map(cost).min().unwrap();
        assert_near(planned_cost(&sandbox, ""), f64::from(optimum), 0.1);
    }
}

#[test]
fn the_estimate_for_each_unit_and_line_is_set_beside_the_replay() {
    // `far` sends all that the line takes: 50, 80 and 80 MW. `near` makes up the last 8 hours of each day.
    let units = "unit,bus,min_mw,max_mw,cost_linear,initial_hours\nfar,a,0,200,10,5\nnear,b,10,100,30,-5\n";
    let (sandbox, lines) = (Sandbox::new(), "line,from_bus,to_bus,reactance_pu,limit_mw\nl,a,b,0.1,80\n");
    let tables = [("buses", "bus,demand_share\na,0\nb,1\n"), ("lines", lines), ("units", units)];
    sandbox.scenario("s", "", &[&tables[..], &[("demand", &three_step_week([50, 80, 120]))]].concat());
    planned_cost(&sandbox, "--refine");
    let (units, lines) = (sandbox.table("o", "plan_units"), sandbox.table("o", "plan_lines"));
    for side in ["", "replayed_"] {
        let of =
            |table: &crate::common::Table, column: &str, row: usize| table.numbers(&format!("{side}{column}"))[row];
        assert_near(of(&units, "energy_mwh", 0), 56.0 * 210.0, 1e-3);
        assert_near(of(&units, "energy_mwh", 1), 56.0 * 40.0, 1e-3);
        assert_near(of(&units, "eoh_added", 1), 56.0 + 7.0 * 20.0, 1e-6);
        assert_near(of(&lines, "mean_flow_mw", 0), 70.0, 1e-6);
        assert_near(of(&lines, "peak_flow_mw", 0), 80.0, 1e-6);
    }
    sandbox.run("report o").exits(0);
    assert!(sandbox.read("o/report.html").contains("replayed_mean_flow_mw"));
}
