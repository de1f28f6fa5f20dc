//! Binary particle swarm optimisation, with the parameters of Park and Kim.
//!
//! v ← inertia·v + 2·r₁·(own best − x) + 2·r₂·(swarm's best − x), and a bit is set with probability 1/(1 + exp(−v)).

use rand::RngExt;
use rayon::prelude::*;

use super::{Choice, Found, Objective, Position, Problem, Random, Task, Watch, streams};
use crate::planning::Failure;

const PARTICLES: usize = 150;
const GENERATIONS: usize = 400;
/// High inertia explores, and low inertia settles.
const FIRST_INERTIA: f32 = 0.9;
const LAST_INERTIA: f32 = 0.4;
const PULL: f32 = 2.0;
const MAX_VELOCITY: f32 = 4.0;

/// A bit for each task and week says whether the unit is out; `choice` holds them as unbroken outages.
struct Particle {
    choice: Choice,
    /// By task, then week.
    velocity: Vec<Vec<f32>>,
    best: Found,
    random: Random,
}

pub fn swarm<O: Objective>(problem: &Problem, objective: &O, seed: u64, watch: Watch) -> Result<Found, Failure> {
    let score = |choice: &Choice| Position::new(problem, objective, choice.clone()).score();
    let mut particles: Vec<Particle> = (streams(seed).take(PARTICLES))
        .map(|mut random| {
            let choice = problem.random_choice(&mut random);
            let mut draw =
                || problem.room_mw.iter().map(|_| random.random_range(-MAX_VELOCITY..MAX_VELOCITY)).collect();
            let velocity = problem.tasks.iter().map(|_| draw()).collect();
            Particle { best: Found::new(choice.clone(), score(&choice)), choice, velocity, random }
        })
        .collect();
    let mut found = Found::new(particles[0].choice.clone(), particles[0].best.score);
    particles.iter().for_each(|particle| found.offer(&particle.choice, particle.best.score));
    for generation in 0..GENERATIONS {
        watch(generation as u64, GENERATIONS as u64)?;
        let inertia = FIRST_INERTIA + (LAST_INERTIA - FIRST_INERTIA) * generation as f32 / (GENERATIONS - 1) as f32;
        particles.par_iter_mut().for_each(|particle| {
            particle.fly(problem, &found.choice, inertia);
            particle.best.offer(&particle.choice, score(&particle.choice));
        });
        particles.iter().for_each(|particle| found.offer(&particle.best.choice, particle.best.score));
        found.log(((generation + 2) * PARTICLES) as u64);
    }
    Ok(found)
}

impl Particle {
    fn fly(&mut self, problem: &Problem, swarm_best: &[usize], inertia: f32) {
        let mut bits = vec![false; problem.room_mw.len()];
        for (index, task) in problem.tasks.iter().enumerate() {
            let [here, own_best, swarm_best] =
                [&self.choice[..], &self.best.choice, swarm_best].map(|choice| task.placements[choice[index]].first());
            for (week, velocity) in self.velocity[index].iter_mut().enumerate() {
                let [here, own_best, swarm_best] =
                    [&here, &own_best, &swarm_best].map(|weeks| f32::from(weeks.contains(&week)));
                let mut pull =
                    |best: f32| if best == here { 0.0 } else { PULL * self.random.random::<f32>() * (best - here) };
                let next = inertia * *velocity + pull(own_best) + pull(swarm_best);
                // Left to decay, a velocity would turn subnormal, which is slow.
                *velocity = if next.abs() < 1e-6 { 0.0 } else { next.clamp(-MAX_VELOCITY, MAX_VELOCITY) };
                bits[week] = self.random.random::<f32>() < 1.0 / (1.0 + libm::expf(-*velocity));
            }
            self.choice[index] = unbroken_outage(task, self.choice[index], &bits, &self.velocity[index]);
        }
    }
}

/// Of the present placement and those with most of their bits set, the one with the greatest velocity.
fn unbroken_outage(task: &Task, present: usize, bits: &[bool], velocity: &[f32]) -> usize {
    let speed = |index: usize| velocity[task.placements[index].first()].iter().sum::<f32>();
    let mostly_set = |&index: &usize| {
        let bits = &bits[task.placements[index].first()];
        2 * bits.iter().filter(|&&set| set).count() > bits.len()
    };
    let faster = |best: usize, index: usize| if speed(index) > speed(best) { index } else { best };
    (0..task.placements.len()).filter(mostly_set).fold(present, faster)
}
