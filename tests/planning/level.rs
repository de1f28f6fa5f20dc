use std::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::common::{Sandbox, assert_near, hourly, time};
use crate::{WEEK_H, objective, outages, weekly};

struct Job {
    mw: f64,
    weeks: usize,
    window: Range<usize>,
}

/// A small system, with a 40 MW unit fixed out in the second week and a 500 MW one that needs no maintenance.
struct Case {
    peaks_mw: Vec<f64>,
    jobs: Vec<Job>,
    crew_mw: f64,
    min_margin: f64,
}

impl Case {
    fn random(seed: u64) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut draw = |range: Range<usize>| random.random_range(range);
        let horizon = draw(7..11);
        let peaks_mw = (0..horizon).map(|_| draw(400..640) as f64).collect();
        let count = draw(3..7);
        let job = |_| Job { mw: draw(20..120) as f64, weeks: draw(1..4), window: draw(0..3)..horizon - draw(0..3) };
        let jobs = (0..count).map(job).collect();
        Case { peaks_mw, jobs, crew_mw: draw(110..220) as f64, min_margin: draw(0..20) as f64 / 100.0 }
    }

    fn write(&self, sandbox: &Sandbox) {
        let mut units = String::from("unit,bus,max_mw,maintenance_h\nbase,b,500,\nfixed,b,40,168\n");
        let mut windows = String::from("unit,start,end\n");
        for (index, job) in self.jobs.iter().enumerate() {
            units += &format!("u{index},b,{},{}\n", job.mw, job.weeks * WEEK_H);
            windows += &format!("u{index},{},{}\n", time(job.window.start * WEEK_H), time(job.window.end * WEEK_H));
        }
        let limits =
            format!("[maintenance]\ncrew_limit_mw = {}\nmin_reserve_margin = {}", self.crew_mw, self.min_margin);
        let demand = weekly("system", &self.peaks_mw);
        let fixed = "unit,start_week,weeks\nfixed,2,1\n";
        let tables =
            [("units", &*units), ("demand", &demand), ("maintenance_windows", &windows), ("maintenance", fixed)];
        sandbox.scenario("s", &limits, &tables);
    }

    /// `None` for a plan that breaks a constraint.
    fn value(&self, starts: &[usize]) -> Option<f64> {
        let installed_mw = 540.0 + self.jobs.iter().map(|job| job.mw).sum::<f64>();
        let mut out_mw = vec![0.0; self.peaks_mw.len()];
        out_mw[1] = 40.0;
        for (job, &start) in self.jobs.iter().zip(starts) {
            (job.window.start <= start && start + job.weeks <= job.window.end).then_some(())?;
            out_mw[start..start + job.weeks].iter_mut().for_each(|mw| *mw += job.mw);
        }
        let margins: Vec<f64> =
            out_mw.iter().zip(&self.peaks_mw).map(|(out, p)| (installed_mw - out - p) / p).collect();
        let holds =
            out_mw.iter().all(|&mw| mw <= self.crew_mw) && margins.iter().all(|&m| m >= self.min_margin - 1e-12);
        let mean = margins.iter().sum::<f64>() / margins.len() as f64;
        holds.then(|| margins.iter().map(|margin| (margin - mean).powi(2)).sum())
    }

    fn exhaustive(&self, starts: &mut Vec<usize>) -> Option<f64> {
        let Some(job) = self.jobs.get(starts.len()) else { return self.value(starts) };
        let values = job.window.clone().filter_map(|start| {
            starts.push(start);
            let value = self.exhaustive(starts);
            starts.pop();
            value
        });
        values.reduce(f64::min)
    }

    fn value_of_plan(&self, sandbox: &Sandbox, folder: &str) -> f64 {
        assert_eq!(outages(sandbox, folder, "fixed"), [(WEEK_H, WEEK_H)]);
        let start = |(index, job): (usize, &Job)| {
            let [(start, hours)] = outages(sandbox, folder, &format!("u{index}"))[..] else { panic!("not one outage") };
            assert_eq!((start % WEEK_H, hours), (0, job.weeks * WEEK_H));
            start / WEEK_H
        };
        self.value(&self.jobs.iter().enumerate().map(start).collect::<Vec<_>>()).expect("a feasible plan")
    }
}

#[test]
fn best_equals_exhaustive_search() {
    let (mut feasible, mut infeasible) = (0, 0);
    for seed in 0..40 {
        let (sandbox, case) = (Sandbox::new(), Case::random(seed));
        case.write(&sandbox);
        let ran = sandbox.run(&format!("plan s --objective level --seed {seed} --out o"));
        if let Some(optimum) = case.exhaustive(&mut Vec::new()) {
            ran.exits(0);
            assert_near(case.value_of_plan(&sandbox, "o"), optimum, 1e-12);
            assert_near(objective(&sandbox, "o"), optimum, 1e-12);
            feasible += 1;
        } else {
            ran.exits(2).says("no feasible plan").says("week");
            infeasible += 1;
        }
    }
    assert!(feasible >= 15 && infeasible >= 5, "{feasible} feasible, {infeasible} not");
}

#[test]
fn every_method_logs_its_descent_to_a_plan_that_audits_clean_on_any_threads() {
    let is_rich = |case: &Case| case.jobs.len() >= 5 && case.exhaustive(&mut Vec::new()).is_some();
    let (sandbox, case) = (Sandbox::new(), (0..).map(Case::random).find(is_rich).unwrap());
    case.write(&sandbox);
    for method in ["best", "bpso", "ga"] {
        sandbox.run(&format!("plan s --method {method} --seed 3 --threads 1 --out one")).exits(0);
        sandbox.run(&format!("plan s --method {method} --seed 3 --threads 3 --out three")).exits(0);
        assert_eq!(sandbox.read("one/maintenance.csv"), sandbox.read("three/maintenance.csv"));
        let log = sandbox.table("one", "convergence");
        assert_eq!(log, sandbox.table("three", "convergence"));
        let values = log.only("excess_mw", "0.0").numbers("objective");
        assert!(values.windows(2).all(|pair| pair[1] <= pair[0] + 1e-12));
        assert_near(*values.last().unwrap(), case.value_of_plan(&sandbox, "one"), 1e-12);
        sandbox.run("audit s --maintenance one/maintenance.csv --out audited").exits(0);
    }
}

#[test]
fn outages_round_up_to_whole_weeks_inside_the_horizon() {
    let sandbox = Sandbox::new();
    // The short last week has the least demand, but no outage fits there.
    let demand = [100, 60, 60, 100].into_iter().flat_map(|mw| [mw; WEEK_H]).chain([59; 24]);
    let units = "unit,bus,max_mw,maintenance_h\nbase,b,150,\n\"a, north\",b,30,200\n";
    sandbox.scenario("s", "", &[("units", units), ("demand", &hourly("system", demand))]);
    sandbox.run("plan s --out o").exits(0);
    assert_eq!(sandbox.read("o/maintenance.csv"), "unit,start,end\n\"a, north\",2030-01-08 00:00,2030-01-22 00:00\n");
    assert_eq!(sandbox.table("o", "weeks").numbers("hours"), [168.0, 168.0, 168.0, 168.0, 24.0]);
    sandbox.run("audit s --maintenance o/maintenance.csv --out audited").exits(0);
}

#[test]
fn a_window_without_whole_weeks_takes_the_exact_hours() {
    let sandbox = Sandbox::new();
    let units = "unit,bus,max_mw,maintenance_h\nbase,b,150,\na,b,30,168\n";
    let windows = format!("unit,start,end\na,{},{}\n", time(48), time(48 + WEEK_H));
    let demand = weekly("system", &[100, 90, 80]);
    sandbox.scenario("s", "", &[("units", units), ("demand", &demand), ("maintenance_windows", &windows)]);
    sandbox.run("plan s --out o").exits(0).says("exactly maintenance_h");
    assert_eq!(outages(&sandbox, "o", "a"), [(48, WEEK_H)]);
    sandbox.run("audit s --maintenance o/maintenance.csv --out audited").exits(0);
}

#[test]
fn last_years_outage_stays_and_does_not_count_for_this_one() {
    let sandbox = Sandbox::new();
    let units = "unit,bus,max_mw,maintenance_h\nbase,b,150,\na,b,30,168\n";
    let old = "unit,start,end\na,2029-03-01 00:00,2029-03-08 00:00\n";
    sandbox.scenario("s", "", &[("units", units), ("demand", &weekly("system", &[100, 80, 0])), ("maintenance", old)]);
    sandbox.run("plan s --hours 336 --out o").exits(0);
    assert_eq!(sandbox.read("o/maintenance.csv"), format!("{old}a,2030-01-08 00:00,2030-01-15 00:00\n"));
    // A week without demand has no margin.
    sandbox.run("plan s --out all").exits(0);
    assert!(sandbox.table("all", "weeks").numbers("reserve_margin")[2].is_nan());
    assert_near(objective(&sandbox, "all"), 2.0 * (0.5 * (70.0 / 80.0 - 0.8_f64)).powi(2), 1e-12);
}

#[test]
fn flags_of_the_other_objective_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.run("plan s --objective level --refine").exits(2).says("--refine needs --objective cost");
    sandbox.run("plan s --objective cost --method ga").exits(2).says("are for --objective level");
}
