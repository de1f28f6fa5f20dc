//! A random synthetic system with a schedule that keeps every rule by construction.
//!
//! Buses `a`, `b` and `c` form a triangle of equal reactances, and all demand is at `c`. Demand is whatever the units
//! produce, so a change to one unit breaks no other rule.

use std::collections::BTreeMap;
use std::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::common::{Sandbox, hourly, time};

pub const HOURS: usize = 336;
pub const RAMP_MW: f64 = 30.0;
pub const OUTAGE_H: usize = 24;

pub struct Case {
    pub random: Xoshiro256PlusPlus,
    pub output_mw: BTreeMap<&'static str, Vec<f64>>,
    pub min_up_h: usize,
    pub min_down_h: usize,
    /// When `cycler` runs.
    pub blocks: Vec<Range<usize>>,
    pub failure: Range<usize>,
    pub plan: BTreeMap<&'static str, Range<usize>>,
    pub eoh_limit: usize,
    pub extra_demand_mw: Vec<f64>,
    pub reserve_mw: Vec<f64>,
    pub flow_error_mw: Vec<f64>,
    pub min_reserve_margin: f64,
}

impl Case {
    pub fn new(seed: u64) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let (min_up_h, min_down_h) = (random.random_range(3..9), random.random_range(3..9));
        let (mut blocks, mut start) = (Vec::new(), random.random_range(1..9));
        while start + 40 < HOURS {
            let end = start + min_up_h + random.random_range(0..9);
            blocks.push(start..end);
            start = end + min_down_h + random.random_range(0..9);
        }
        let mut series = |mw: Range<f64>| (0..HOURS).map(|_| random.random_range(mw.clone())).collect::<Vec<_>>();
        let mut output_mw = BTreeMap::from([
            ("base", series(100.0..150.0)),
            ("ramper", series(95.0..105.0)),
            ("cycler", series(30.0..39.0)),
            ("worn", series(10.0..20.0)),
            ("dam", series(0.0..10.0)),
            ("battery", (0..HOURS).map(|hour| if hour % 2 == 0 { -5.0 } else { 4.0 }).collect()),
        ]);
        for (hour, mw) in output_mw.get_mut("cycler").unwrap().iter_mut().enumerate() {
            *mw *= f64::from(blocks.iter().any(|block| block.contains(&hour)));
        }
        output_mw.extend(["dirty", "frail", "small", "large"].map(|idle| (idle, vec![0.0; HOURS])));
        let mut span = |starts: Range<usize>| {
            let start = random.random_range(starts);
            start..start + OUTAGE_H
        };
        Case {
            failure: span(1..300),
            plan: BTreeMap::from([("small", span(24..100)), ("large", span(170..300))]),
            eoh_limit: HOURS,
            extra_demand_mw: vec![0.0; HOURS],
            reserve_mw: vec![50.0; HOURS],
            flow_error_mw: vec![0.0; HOURS],
            min_reserve_margin: -1.0,
            random,
            output_mw,
            min_up_h,
            min_down_h,
            blocks,
        }
    }

    pub fn output(&mut self, unit: &str) -> &mut [f64] {
        self.output_mw.get_mut(unit).unwrap()
    }

    pub fn any_hour(&mut self) -> usize {
        self.random.random_range(2..HOURS - 2)
    }

    /// Never the first, so that a block comes before it.
    pub fn any_block(&mut self) -> usize {
        self.random.random_range(1..self.blocks.len())
    }

    /// Writes the scenario `grid`, and `plan.csv`, `on.csv`, `mw.csv` and `flows.csv`.
    pub fn write(&self, sandbox: &Sandbox) {
        let supply_mw = |hour: usize| self.output_mw.values().map(|mw| mw[hour]).sum::<f64>();
        let span = |hours: &Range<usize>| format!("{},{}", time(hours.start), time(hours.end));
        let settings = format!("[maintenance]\ncrew_limit_mw = 1000\nmin_reserve_margin = {}", self.min_reserve_margin);
        let tables = [
            ("buses", "bus,demand_share\na,0\nb,0\nc,1\n".into()),
            ("lines", "line,from_bus,to_bus,reactance_pu,limit_mw\nab,a,b,0.1,\nbc,b,c,0.1,\nac,a,c,0.1,350\n".into()),
            ("units", self.units()),
            ("demand", hourly("system", (0..HOURS).map(|hour| supply_mw(hour) + self.extra_demand_mw[hour]))),
            ("reserve", hourly("system", &self.reserve_mw)),
            ("outages", format!("unit,start,end\nfrail,{}\n", span(&self.failure))),
            ("maintenance_windows", format!("unit,start,end\nsmall,{}\n", span(&(24..HOURS)))),
            ("energy_budgets", format!("unit,start,end,max_mwh\ndam,{},{}\n", span(&(0..HOURS)), 10 * HOURS)),
            ("emission_rates", "unit,pollutant,kg_per_mwh\ndirty,SO2,3\n".into()),
            ("emission_limits", "region,pollutant,period,limit_kg\nsystem,SO2,day,60\n".into()),
        ];
        sandbox.scenario(
            "grid",
            &settings,
            &tables.each_ref().map(|(name, text): &(_, String)| (*name, text.as_str())),
        );
        let plan: String = self.plan.iter().map(|(unit, hours)| format!("{unit},{}\n", span(hours))).collect();
        sandbox.write("plan.csv", format!("unit,start,end\n{plan}"));
        sandbox.write("mw.csv", self.by_unit(|mw| mw));
        sandbox.write("on.csv", self.by_unit(|mw| f64::from(mw > 0.0)));
        // Two thirds of an injection take the direct line to `c`.
        let flows = (0..HOURS).map(|hour| {
            let from_b = self.output_mw["cycler"][hour];
            let from_a = supply_mw(hour) - from_b - self.output_mw["dam"][hour];
            let ab = (from_a - from_b) / 3.0;
            format!("{},{},{}", ab + self.flow_error_mw[hour], from_b + ab, from_a - ab)
        });
        sandbox.write("flows.csv", hourly("ab,bc,ac", flows));
    }

    fn by_unit(&self, cell: impl Fn(f64) -> f64) -> String {
        let row =
            |hour: usize| self.output_mw.values().map(|mw| cell(mw[hour]).to_string()).collect::<Vec<_>>().join(",");
        hourly(&self.output_mw.keys().copied().collect::<Vec<_>>().join(","), (0..HOURS).map(row))
    }

    /// 6,380 MW in all.
    fn units(&self) -> String {
        let Case { min_up_h, min_down_h, eoh_limit, .. } = self;
        format!(
            "unit,bus,kind,min_mw,max_mw,cost_linear,min_up_h,min_down_h,ramp_up_mw,ramp_down_mw,start_limit_mw,\
             stop_limit_mw,must_run,maintenance_h,eoh_limit,storage_mwh,charge_max_mw,efficiency\n\
             base,a,thermal,50,600,10,,,,,,,true,,,,,\n\
             ramper,a,thermal,10,200,20,,,{RAMP_MW},{RAMP_MW},,,,,,,,\n\
             cycler,b,thermal,20,100,30,{min_up_h},{min_down_h},,,40,40,,,,,,\n\
             worn,a,thermal,5,50,25,,,,,,,,{OUTAGE_H},{eoh_limit},,,\n\
             dirty,a,thermal,5,50,40,,,,,,,,,,,,\n\
             frail,a,thermal,5,50,50,,,,,,,,,,,,\n\
             small,a,thermal,5,300,60,,,,,,,,{OUTAGE_H},,,,\n\
             large,a,thermal,5,1000,70,,,,,,,,{OUTAGE_H},,,,\n\
             dam,c,hydro,0,4000,0,,,,,,,,,,,,\n\
             battery,a,storage,0,30,0,,,,,,,,,,10,30,0.8\n"
        )
    }
}
