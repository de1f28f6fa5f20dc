//! The least cost of running a given commitment, with an angle for each bus and every rule as a row.

use super::quadratic::{Program, Terms};
use crate::synthetic::{Commitment, Cost, RESERVE_PENALTY, SURPLUS_PENALTY, System, Thermal, UNSERVED_PENALTY};

const NO_LIMIT: f64 = f64::INFINITY;

struct Model {
    program: Program,
    /// By hour, then bus.
    injections: Vec<Vec<Terms>>,
    /// By hour: each holder's bus and reserve.
    reserves: Vec<Vec<(usize, usize)>>,
    /// Charging and discharging in one hour, for stores that lose energy.
    exclusive: Vec<[usize; 2]>,
}

/// Production and penalties, or `None` if the commitment cannot keep the rules.
pub fn dispatch_cost(system: &System, commitment: &Commitment) -> Option<f64> {
    let model = Model::new(system, commitment);
    let mut best = None;
    branch(&model.program, &model.exclusive, &mut best);
    best
}

/// As [`dispatch_cost`], but a store may charge and discharge at once.
pub fn convex_dispatch_cost(system: &System, commitment: &Commitment) -> Option<f64> {
    Model::new(system, commitment).program.solve().map(|solution| solution.0)
}

fn branch(program: &Program, exclusive: &[[usize; 2]], best: &mut Option<f64>) {
    let Some((cost, values)) = program.solve().filter(|solved| best.is_none_or(|best| solved.0 < best - 1e-4)) else {
        return;
    };
    let Some(pair) = exclusive.iter().find(|pair| pair.iter().all(|&variable| values[variable] > 1e-5)) else {
        return *best = Some(cost);
    };
    for &variable in pair {
        let mut narrower = program.clone();
        narrower.equal(vec![(variable, 1.0)], 0.0);
        branch(&narrower, exclusive, best);
    }
}

impl Model {
    fn new(system: &System, commitment: &Commitment) -> Self {
        let mut model = Model {
            program: Program::default(),
            injections: vec![vec![Vec::new(); system.buses()]; system.hours()],
            reserves: vec![Vec::new(); system.hours()],
            exclusive: Vec::new(),
        };
        system.thermals.iter().zip(commitment).for_each(|(unit, on)| model.add_thermal(unit, on));
        model.add_stores(system);
        for hour in 0..system.hours() {
            model.add_renewables(system, hour);
            model.add_reserve(system, hour);
            model.add_network(system, hour);
        }
        model
    }

    fn add_thermal(&mut self, unit: &Thermal, on: &[bool]) {
        let program = &mut self.program;
        // The last hour's output and reserve while on; the outer `None` where nothing is known.
        let mut last = match (unit.initial_hours, unit.initial_mw) {
            (Some(..0), _) => Some(None),
            (_, mw) => mw.map(|mw| Some((program.variable(0.0, mw, mw), program.variable(0.0, 0.0, 0.0)))),
        };
        let from_min = |ramp_mw: Option<f64>| ramp_mw.map(|ramp_mw| unit.min_mw + ramp_mw);
        for (hour, &on) in on.iter().enumerate() {
            let now = on.then(|| {
                let output = priced_output(program, unit);
                let reserve = program.variable(0.0, 0.0, unit.reserve_max_mw.unwrap_or(NO_LIMIT));
                program.at_most(vec![(output, 1.0), (reserve, 1.0)], Some(unit.max_mw));
                self.injections[hour][unit.bus].push((output, 1.0));
                self.reserves[hour].push((unit.bus, reserve));
                (output, reserve)
            });
            match (last, now) {
                (Some(Some((before, _))), Some((output, reserve))) => {
                    program.at_most(vec![(output, 1.0), (reserve, 1.0), (before, -1.0)], unit.ramp_up_mw);
                    program.at_most(vec![(before, 1.0), (output, -1.0)], unit.ramp_down_mw);
                }
                (Some(None), Some((output, reserve))) => {
                    program.at_most(vec![(output, 1.0), (reserve, 1.0)], from_min(unit.ramp_up_mw));
                    program.at_most(vec![(output, 1.0), (reserve, 1.0)], unit.start_limit_mw);
                }
                (Some(Some((output, reserve))), None) if unit.maintenance != Some(hour) => {
                    program.at_most(vec![(output, 1.0)], from_min(unit.ramp_down_mw));
                    program.at_most(vec![(output, 1.0), (reserve, 1.0)], unit.stop_limit_mw);
                }
                _ => {}
            }
            last = Some(now);
        }
    }

    fn add_stores(&mut self, system: &System) {
        for store in &system.stores {
            let mut last = self.program.variable(0.0, store.initial_mwh, store.initial_mwh);
            for injections in &mut self.injections {
                let [charge, discharge] = [(); 2].map(|()| self.program.variable(0.0, 0.0, store.power_mw));
                let level = self.program.variable(0.0, 0.0, store.capacity_mwh);
                self.program
                    .equal(vec![(last, 1.0), (charge, store.efficiency), (discharge, -1.0), (level, -1.0)], 0.0);
                injections[store.bus].extend([(charge, -1.0), (discharge, 1.0)]);
                self.exclusive.extend((store.efficiency < 1.0).then_some([charge, discharge]));
                last = level;
            }
            self.program.at_most(vec![(last, -1.0)], Some(-store.initial_mwh));
        }
    }

    fn add_renewables(&mut self, system: &System, hour: usize) {
        for unit in &system.renewables {
            let output = self.program.variable(unit.cost_per_mwh, 0.0, unit.max_mw[hour]);
            self.injections[hour][unit.bus].push((output, 1.0));
            if unit.holds_reserve {
                let reserve = self.program.variable(0.0, 0.0, NO_LIMIT);
                self.program.at_most(vec![(output, 1.0), (reserve, 1.0)], Some(unit.max_mw[hour]));
                self.reserves[hour].push((unit.bus, reserve));
            }
        }
    }

    fn add_reserve(&mut self, system: &System, hour: usize) {
        for (every, required_mw) in [1, 2].into_iter().zip(system.reserve_mw[hour]) {
            let short = self.program.variable(RESERVE_PENALTY, 0.0, NO_LIMIT);
            let held = self.reserves[hour].iter().filter(|holder| holder.0 % every == 0).map(|holder| holder.1);
            self.program.at_most(held.chain([short]).map(|variable| (variable, -1.0)).collect(), Some(-required_mw));
        }
    }

    fn add_network(&mut self, system: &System, hour: usize) {
        let (program, injections) = (&mut self.program, &mut self.injections[hour]);
        // Before any flow is among them, the terms that add power are what the bus produces.
        for terms in injections.iter_mut() {
            let surplus = program.variable(SURPLUS_PENALTY, 0.0, NO_LIMIT);
            let produced = terms.iter().filter(|term| term.1 > 0.0).map(|term| (term.0, -1.0));
            program.at_most(produced.chain([(surplus, 1.0)]).collect(), Some(0.0));
            terms.push((surplus, -1.0));
        }
        // In hundredths of a radian, so that a flow in MW is the drop over the reactance.
        let angles: Vec<usize> = (0..system.buses()).map(|_| program.variable(0.0, -1e3, 1e3)).collect();
        for line in system.lines.iter().filter(|_| system.network != "copperplate") {
            let flow = program.variable(0.0, -line.limits_mw[hour].1, line.limits_mw[hour].0);
            injections[line.from].push((flow, -1.0));
            injections[line.to].push((flow, 1.0));
            if let Some(reactance_pu) = line.reactance_pu.filter(|_| system.network == "dc") {
                let terms = vec![(angles[line.from], 1.0), (angles[line.to], -1.0), (flow, -reactance_pu)];
                program.equal(terms, 100.0 * line.shift_deg.to_radians());
            }
        }
        let demand_mw = &system.demand_mw[hour];
        for (terms, &mw) in injections.iter_mut().zip(demand_mw) {
            terms.push((program.variable(UNSERVED_PENALTY, 0.0, mw), 1.0));
        }
        if system.network == "copperplate" {
            program.equal(injections.concat(), demand_mw.iter().sum());
        } else {
            injections.iter().zip(demand_mw).for_each(|(terms, &mw)| program.equal(terms.clone(), mw));
        }
    }
}

fn priced_output(program: &mut Program, unit: &Thermal) -> usize {
    let output = program.variable(0.0, unit.min_mw, unit.max_mw);
    match unit.cost {
        Cost::Polynomial { fixed, linear, quadratic } => {
            program.constant += fixed;
            (program.linear[output], program.quadratic[output]) = (linear, quadratic);
        }
        Cost::Points(ref points) => {
            let cost = program.variable(1.0, 0.0, NO_LIMIT);
            for pair in points.windows(2) {
                let slope = (pair[1].1 - pair[0].1) / (pair[1].0 - pair[0].0);
                program.at_most(vec![(output, slope), (cost, -1.0)], Some(slope * pair[0].0 - pair[0].1));
            }
        }
    }
    output
}
