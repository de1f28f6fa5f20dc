//! EOH that are paced.

use crate::common::{Sandbox, assert_near, hourly, time};

const PACED: &str = "--set maintenance.eoh=paced";

/// `cc` saves 1 on each MWh of `oil`, and has `left` EOH. Demand over 100 MW needs both.
fn worn(left: u32, demand_mw: impl IntoIterator<Item = u32>, maintenance_h: usize, overhaul: Option<usize>) -> Sandbox {
    let units = format!(
        "unit,bus,min_mw,max_mw,cost_linear,eoh_limit,eoh_initial,maintenance_h,initial_hours\n\
         cc,b,30,100,40,12500,{},{maintenance_h},24\noil,b,30,100,41,,,,24\n",
        12_500 - left
    );
    let sandbox = Sandbox::new();
    sandbox.scenario("s", "", &[("units", &units), ("demand", &hourly("system", demand_mw))]);
    if let Some(start) = overhaul {
        sandbox.write(
            "s/maintenance.csv",
            format!("unit,start,end\ncc,{},{}\n", time(start), time(start + maintenance_h)),
        );
    }
    sandbox
}

fn peak_at(first: usize, hours: usize) -> impl Iterator<Item = u32> {
    (0..hours).map(move |hour| if (first..first + 4).contains(&hour) { 180 } else { 80 })
}

fn figure(sandbox: &Sandbox, key: &str) -> f64 {
    sandbox.summary("o")[key].as_f64().unwrap()
}

#[test]
fn a_peak_in_the_window_is_left_a_start_and_its_hours() {
    let sandbox = worn(30, peak_at(36, 48), 672, None);
    sandbox.cost("");
    assert_near(figure(&sandbox, "unserved_mwh"), 320.0, 1e-3);
    // Oil alone would cost 4,240 x 41. The peak takes 24 EOH and saves 400; each of the other 6 saves 80 at most.
    let cost = sandbox.cost(PACED);
    assert!((172_960.0..=173_440.001).contains(&cost), "{cost}");
    assert!(figure(&sandbox, "mean_gap") >= 0.0);
}

#[test]
fn a_repair_sees_the_counters() {
    let sandbox = worn(30, peak_at(36, 48), 672, None);
    sandbox.write("on.csv", hourly("cc,oil", ["1,1"; 48]));
    sandbox.run("audit s --commitment on.csv --repair --out o").exits(0);
    assert_eq!(figure(&sandbox, "unserved_mwh"), 0.0);
}

#[test]
fn a_unit_lasts_until_an_overhaul_after_a_far_peak_and_says_at_what_price() {
    let sandbox = worn(150, peak_at(330, 600), 336, Some(336));
    sandbox.cost("");
    assert_near(figure(&sandbox, "unserved_mwh"), 320.0, 1e-3);
    sandbox.cost(PACED);
    assert_eq!([figure(&sandbox, "unserved_mwh"), figure(&sandbox, "forced_maintenances")], [0.0; 2]);
    let prices = sandbox.of_unit("cc", "eoh_price");
    assert!(prices[0] > 0.0 && prices[336..].iter().all(|&price| price == 0.0));
    assert!(sandbox.of_unit("cc", "eoh")[335] <= 12_500.0);
    sandbox.run("explain o --at 2030-01-01T05:00 --unit cc").exits(0).says("paced to last until its next overhaul");
    sandbox.run("replay o --from 2030-01-08").exits(0).says("identical");
}

#[test]
fn a_unit_is_left_to_be_forced_out_where_that_is_cheaper() {
    // Forced out after 100 h, it misses 48 h, as it would in its overhaul. Paced, it would miss 300 more.
    let sandbox = worn(100, [80; 600], 48, Some(400));
    assert_near(sandbox.cost(PACED), 80.0 * (600.0 * 40.0 + 48.0), 1e-3);
    assert_eq!(figure(&sandbox, "forced_maintenances"), 1.0);
}

#[test]
fn a_peak_beside_an_overhaul_does_not_pass_for_what_cancelling_it_regains() {
    let units = "unit,bus,min_mw,max_mw,cost_linear,eoh_limit,maintenance_h,initial_hours\n\
                 cc,b,10,100,20,100,100,5\ngas,b,0,100,21,,,\n";
    let plan = format!("unit,start,end\ncc,{},{}\n", time(200), time(300));
    // The overhaul reaches the horizon's end, or has a second peak after it.
    for hours in [264, 300, 360] {
        let (sandbox, demand) = (Sandbox::new(), hourly("system", peak_at(150, 200).chain(peak_at(150, hours - 200))));
        sandbox.scenario("s", "", &[("units", units), ("demand", &demand), ("maintenance", &plan)]);
        // A start takes 20 EOH, which leaves 80 h before the overhaul. Each saves 80 on gas, and 20 more at a peak.
        let (peaks, on_h) = if hours > 300 { (2.0, 140.0) } else { (1.0, 80.0) };
        let spared = 21.0 * (80.0 * hours as f64 + peaks * 400.0) - 80.0 * on_h - peaks * 4.0 * 20.0;
        let cost = sandbox.cost(PACED);
        assert!(cost <= spared + 1e-3, "{hours} h: {cost} against {spared}");
        // A repair has no trial runs to fall back on.
        sandbox.run("audit s --repair --out o").exits(0);
    }
}

#[test]
fn a_unit_that_lasts_is_not_priced() {
    let sandbox = worn(100, [80; 96], 48, None);
    assert_near(sandbox.cost(PACED), 80.0 * 96.0 * 40.0, 1e-3);
    assert_eq!(sandbox.of_unit("cc", "eoh_price"), [0.0; 96]);
}

#[test]
fn pacing_is_given_up_where_it_would_shed_demand_or_cost_more() {
    // Spared, `b` would be forced out together with `a`. With more demand, `a` would stand for longer than its outage.
    for (a, b, demand_mw) in [("0,100,10,4", "20,100,20,4,70", 120), ("40,100,10,1", "0,100,20,1,50", 180)] {
        let sandbox = Sandbox::new();
        let units = format!(
            "unit,bus,min_mw,max_mw,cost_linear,min_up_h,eoh_initial,eoh_limit,maintenance_h,initial_hours\n\
             a,b,{a},60,100,10,5\nb,b,{b},100,10,5\nc,b,40,100,50,4,,,,5\n"
        );
        sandbox.scenario("s", "", &[("units", &units), ("demand", &hourly("system", [demand_mw; 48]))]);
        let (forced, paced) = (sandbox.cost(""), sandbox.cost(PACED));
        assert!(paced <= 1.001 * forced, "{paced} against {forced}");
        assert!(figure(&sandbox, "mean_gap") < 1.0);
    }
}

#[test]
fn a_base_run_steers_no_rehearsal() {
    let sandbox = worn(150, peak_at(330, 400), 336, Some(336));
    let cost = sandbox.cost(PACED);
    std::fs::rename(sandbox.path("o"), sandbox.path("base")).unwrap();
    assert_near(sandbox.cost(&format!("{PACED} --base base")), cost, 1e-3);
}
