//! Limits that outlast a window.

use crate::common::{Sandbox, assert_near, hourly, time};
use crate::{assert_all_near, limited};

/// January at 100 MW, which gas can serve alone, but for 250 MW in its last two days: 7,200 MWh must be coal.
fn late_peak() -> impl Iterator<Item = u32> {
    (0..744).map(|hour| if hour < 696 { 100 } else { 250 })
}

#[test]
fn enough_is_left_for_a_late_peak() {
    for coal_mwh in [7200.0, 9000.0, 40_000.0] {
        let sandbox = limited("", &format!("system,CO2,month,{}", 1000.0 * coal_mwh), late_peak(), &[]);
        assert_near(sandbox.cost(""), 81_600.0 * 50.0 - 30.0 * coal_mwh, 1.0);
        assert!(sandbox.events("emission_excess").is_empty());
        sandbox.assert_no_violation();
    }
}

#[test]
fn a_late_peak_is_left_whole_runs_and_their_starts() {
    // Each of five evenings lacks 10 MW for an hour, and takes a start and 6 hours at 50 MW: 320,000 kg.
    let units = "unit,bus,min_mw,max_mw,cost_linear,min_up_h\ncoal,b,50,200,20,6\ngas,b,0,100,50,1\n";
    let rates = "unit,pollutant,kg_per_mwh,kg_per_start\ncoal,CO2,1000,20000\n";
    let demand = (0..744).map(|hour| if hour > 624 && hour % 24 == 17 { 110 } else { 90 });
    let sandbox = limited("", "system,CO2,month,2500000", demand, &[("units", units), ("emission_rates", rates)]);
    sandbox.cost("");
    sandbox.assert_no_violation();
    let emitted_kg: f64 = sandbox.emissions("emitted_kg").iter().sum();
    assert!(emitted_kg > 2_400_000.0, "{emitted_kg}");
}

#[test]
fn a_load_pocket_is_left_what_its_line_cannot_bring() {
    let tables = [
        ("buses", "bus,region,demand_share\nn,north,1\ns,south,0\n"),
        ("lines", "line,from_bus,to_bus,reactance_pu,limit_mw\nl,s,n,0.1,100\n"),
        ("units", "unit,bus,max_mw,cost_linear\ncoal,n,200,20\ngas,s,500,50\n"),
    ];
    let sandbox = limited("", "north,CO2,month,9000000", late_peak(), &tables);
    for model in ["dc", "transport"] {
        assert_near(sandbox.cost(&format!("--set network.model={model}")), 81_600.0 * 50.0 - 30.0 * 9000.0, 1.0);
        sandbox.assert_no_violation();
    }
}

#[test]
fn a_limit_that_cannot_hold_is_passed_by_the_least_possible() {
    let sandbox = limited("", "system,CO2,month,5000000", late_peak(), &[]);
    sandbox.cost("");
    assert_near(sandbox.energy_mwh("coal"), 7200.0, 1e-3);
    assert_near(sandbox.energy_mwh("gas"), 74_400.0, 1e-3);
    assert_eq!(sandbox.events("emission_excess").len(), 1);
}

#[test]
fn part_of_a_period_gets_its_share_by_hours() {
    for (limit, hours) in [("day,2400000", 6), ("month,74400000", 100), ("year,876000000", 100)] {
        let sandbox = limited("", &format!("system,CO2,{limit}"), [150; 120], &[]);
        sandbox.cost(&format!("--from 2030-01-01T05:00 --hours {hours}"));
        assert_near(sandbox.energy_mwh("coal"), 100.0 * f64::from(hours), 1e-3);
    }
}

#[test]
fn days_hold_when_steps_cut_across_them() {
    // Each evening needs 600 of its day's 1,000 MWh.
    let demand = (0..96).map(|hour| if hour % 24 < 20 { 100 } else { 250 });
    let sandbox = limited("", "system,CO2,day,1000000", demand, &[]);
    for (step, lookahead) in [(24, 24), (7, 0), (5, 3), (1, 0), (36, 2)] {
        sandbox.cost(&format!("--set commitment.step_hours={step} --set commitment.lookahead_hours={lookahead}"));
        let days: Vec<f64> = sandbox.of_unit("coal", "output_mw").chunks(24).map(|day| day.iter().sum()).collect();
        assert_all_near(&days, &[1000.0; 4], 1e-3);
    }
}

#[test]
fn a_day_of_23_hours_has_the_whole_limit() {
    let times = (0..24).filter(|&hour| hour != 2).map(|hour| format!("2030-03-31 {hour:02}:00,150\n"));
    let demand = format!("time,system\n{}", times.collect::<String>());
    let sandbox =
        limited("[horizon]\ntime_zone = \"Europe/Berlin\"", "system,CO2,day,2000000", [], &[("demand", &demand)]);
    sandbox.cost("");
    assert_near(sandbox.energy_mwh("coal"), 2000.0, 1e-3);
}

/// Demand runs 4% over its forecast, and the clean unit fails for two days.
fn troubled_month(settings: &str) -> Sandbox {
    let forecast = |hour: u32| 100 + 25 * (hour % 24 / 8);
    let outages = format!("unit,start,end\ngas,{},{}\n", time(301), time(349));
    let tables = [("demand_forecast", &hourly("system", (0..744).map(forecast))[..]), ("outages", &outages)];
    limited(settings, "system,CO2,month,60000000", (0..744).map(|hour| forecast(hour) * 104 / 100), &tables)
}

#[test]
fn a_limit_holds_through_failures_and_forecast_errors() {
    // Coal may go in any hour at one cost, and each way of stepping breaks that tie differently.
    let sandbox = troubled_month("");
    for (step, lookahead) in [(24, 24), (24, 0), (12, 12), (7, 30)] {
        sandbox.cost(&format!("--set commitment.step_hours={step} --set commitment.lookahead_hours={lookahead}"));
        sandbox.assert_no_violation();
        assert!((59_700.0..=60_000.0).contains(&sandbox.energy_mwh("coal")), "{}", sandbox.energy_mwh("coal"));
    }
}

#[test]
fn a_cushion_against_forecast_errors_does_not_leave_reserve_short() {
    // The reserve needs `peaker` on, which emits 240 t at its minimum. A cushion of 5% of demand would take 120 t.
    let units = "unit,bus,min_mw,max_mw,cost_linear\nclean,b,0,100,20\npeaker,b,10,50,50\n";
    let tables = [
        ("units", units),
        ("emission_rates", "unit,pollutant,kg_per_mwh\npeaker,CO2,1000\n"),
        ("demand_forecast", &hourly("system", [100; 24])),
        ("reserve", &hourly("system", [30; 24])),
    ];
    let sandbox = limited("", "system,CO2,total,280000", [95; 24], &tables);
    assert_near(sandbox.cost(""), 24.0 * (85.0 * 20.0 + 10.0 * 50.0), 1e-6);
    sandbox.assert_no_violation();
}

#[test]
fn a_forecast_that_is_right_holds_nothing_back() {
    // Coal saves 80 for each MWh over `peaker`, which the first day needs, and 30 over gas. So all 1,200 MWh go then.
    let units = "unit,bus,max_mw,cost_linear\ncoal,b,200,20\ngas,b,100,50\npeaker,b,100,100\n";
    let demand_mw = || [150; 24].into_iter().chain([100; 24]);
    let tables = [("units", units), ("demand_forecast", &hourly("system", demand_mw()))];
    let sandbox = limited("", "system,CO2,total,1200000", demand_mw(), &tables);
    assert_near(sandbox.cost(""), 1200.0 * 20.0 + 4800.0 * 50.0, 1e-2);
}

#[test]
fn a_run_goes_on_exactly_from_a_checkpoint() {
    for mode in ["strict", "fuzzy"] {
        let sandbox = troubled_month(&format!("[emissions]\nmode = \"{mode}\""));
        sandbox.cost("");
        sandbox.run("replay o --from 2030-01-09").exits(0).says("identical");
    }
}

#[test]
fn a_branch_that_turns_limits_on_counts_what_was_emitted_before() {
    let sandbox = limited("[emissions]\nmode = \"off\"", "system,CO2,month,74400000", [150; 744], &[]);
    sandbox.run("run s --out first").exits(0);
    sandbox.run("replay first --from 2030-01-10 --set emissions.mode=strict --out o").exits(0);
    assert_near(sandbox.energy_mwh("coal"), 74_400.0, 0.01);
}

/// A February at 90 MW, but for 105 MW in its last week. `remote` can give 100, so that week needs `local` at its
/// minimum: 168 h x 50 MW. It is the cheaper by 30, so all that it may give is used.
fn lumpy_late_week(table: (&str, &str)) -> Sandbox {
    let rows = (744..1416).map(|hour| format!("{},{}\n", time(hour), if hour < 1248 { 90 } else { 105 }));
    let (sandbox, demand) = (Sandbox::new(), format!("time,system\n{}", rows.collect::<String>()));
    let tables = [
        ("buses", "bus,region,demand_share\ncity,city,1\nfar,far,0\n"),
        ("lines", "line,from_bus,to_bus,reactance_pu,limit_mw\nl,far,city,0.1,100\n"),
        ("units", "unit,bus,min_mw,max_mw,cost_linear\nlocal,city,50,100,20\nremote,far,0,300,50\n"),
        ("emission_rates", "unit,pollutant,kg_per_mwh\nlocal,SO2,1\n"),
        ("demand", &demand),
        table,
    ];
    sandbox.scenario("s", "", &tables);
    sandbox
}

#[test]
fn a_late_week_is_left_the_minimum_output_that_it_needs() {
    let limit = ("emission_limits", "region,pollutant,period,limit_kg\ncity,SO2,month,10000\n");
    for table in [limit, ("energy_budgets", "unit,start,end,max_mwh\nlocal,2030-02-01,2030-03-01,10000\n")] {
        let sandbox = lumpy_late_week(table);
        assert_near(sandbox.cost(""), 63_000.0 * 50.0 - 30.0 * 10_000.0, 1.0);
        sandbox.assert_no_violation();
        sandbox.run("replay o --from 2030-02-08").exits(0).says("identical");
    }
}

#[test]
fn an_excess_is_called_unavoidable_only_with_a_bound_that_proves_it() {
    // With commitment relaxed, the last week needs 168 x 5 MWh.
    for (limit_kg, words) in
        [(800, "no schedule serves the period's demand with under 840.000 kg"), (8000, "no better schedule was found")]
    {
        let sandbox = lumpy_late_week((
            "emission_limits",
            &format!("region,pollutant,period,limit_kg\ncity,SO2,month,{limit_kg}\n"),
        ));
        sandbox.cost("");
        assert_near(sandbox.energy_mwh("local"), 8400.0, 0.01);
        let events = sandbox.events("emission_excess");
        assert!(events.len() == 1 && events[0].ends_with(words), "{events:?}");
    }
}
