//! Population annealing, finished by exact neighbourhoods.
//!
//! A move that raises objective + price·excess by Δ is accepted with probability exp(−Δ/T). T falls geometrically.

use rand::RngExt;
use rayon::prelude::*;

use super::moves::{Move, Moves};
use super::{Choice, Found, Objective, Position, Problem, Random, Score, Watch, streams};
use crate::planning::Failure;

/// After each stage. Harder selection settles on one family of plans too early.
const REPLACED_ONE_IN: usize = 12;

/// How much work to do, and how hot.
#[derive(Clone, Debug)]
pub struct Annealing {
    pub replicas: usize,
    pub stages: usize,
    /// Moves of one replica in one stage.
    pub moves: usize,
    /// As a share of the typical change that one move makes. Hotter strays further from the start.
    pub first_temperature: f64,
    /// Likewise. Colder ends nearer a local optimum, and leaves less time to find a good one.
    pub last_temperature: f64,
    /// Where every replica begins; at random without it.
    pub start: Option<Choice>,
    /// Whether to finish by trying every placement of every pair of tasks, besides each task alone.
    pub pairs: bool,
}

struct Replica {
    choice: Choice,
    score: Score,
    random: Random,
}

/// What a stage accepts: `excess_price` turns MW over the room into units of the objective.
#[derive(Clone, Copy)]
struct Metropolis {
    temperature: f64,
    excess_price: f64,
}

impl Metropolis {
    fn energy(self, score: Score) -> f64 {
        score.value + self.excess_price * score.excess_mw
    }

    fn accepts(self, rise: f64, random: &mut Random) -> bool {
        rise <= 0.0 || (rise < 16.0 * self.temperature && random.random::<f64>() < libm::exp(-rise / self.temperature))
    }
}

pub fn anneal<O: Objective>(
    problem: &Problem,
    objective: &O,
    work: &Annealing,
    seed: u64,
    watch: Watch,
) -> Result<Found, Failure> {
    let moves = Moves::new(problem);
    let mut replicas: Vec<Replica> = (streams(seed).take(work.replicas.max(1)))
        .map(|mut random| {
            let choice = work.start.clone().unwrap_or_else(|| problem.random_choice(&mut random));
            Replica { score: Position::new(problem, objective, choice.clone()).score(), choice, random }
        })
        .collect();
    let mut found = Found::new(replicas[0].choice.clone(), replicas[0].score);
    let scale = typical_change(problem, objective, &moves, &mut replicas[0]);
    let mean_mw = problem.tasks.iter().map(|task| task.mw).sum::<f64>() / problem.tasks.len().max(1) as f64;
    let mut excess_price = scale / mean_mw.max(1e-3);
    let mut evaluations = 0;
    for stage in 0..work.stages {
        watch(stage as u64, work.stages as u64 + 1)?;
        let cooled =
            libm::pow(work.last_temperature / work.first_temperature, stage as f64 / (work.stages.max(2) - 1) as f64);
        let metropolis = Metropolis { temperature: scale * work.first_temperature * cooled, excess_price };
        let walk = |replica: &mut Replica| walk(problem, objective, &moves, replica, metropolis, work.moves);
        for best in replicas.par_iter_mut().map(walk).collect::<Vec<_>>() {
            found.offer(&best.choice, best.score);
        }
        let feasible = replicas.iter().filter(|replica| replica.score.is_feasible()).count();
        excess_price *= if 2 * feasible < replicas.len() { 1.5 } else { 0.9 };
        replace_worst(&mut replicas, metropolis);
        evaluations += (work.moves * replicas.len()) as u64;
        found.log(evaluations);
    }
    let watch_polish = || watch(work.stages as u64, work.stages as u64 + 1);
    let mut position = Position::new(problem, objective, found.choice.clone());
    evaluations += polish(problem, &mut position, moves.movable(), work.pairs, &watch_polish)?;
    found.choice = position.choice().to_vec();
    found.score = Position::new(problem, objective, found.choice.clone()).score();
    found.log(evaluations);
    Ok(found)
}

/// The median change in the objective when one task goes to a random placement; 1 if none changes it.
fn typical_change<O: Objective>(problem: &Problem, objective: &O, moves: &Moves, replica: &mut Replica) -> f64 {
    const TRIES: usize = 8;
    let mut position = Position::new(problem, objective, replica.choice.clone());
    let mut changes = Vec::new();
    for &task in moves.movable() {
        for _ in 0..TRIES {
            let before = position.place(task, replica.random.random_range(0..problem.tasks[task].placements.len()));
            changes.push((position.score().value - replica.score.value).abs());
            position.place(task, before);
        }
    }
    changes.retain(|&change| change > 1e-12 * replica.score.value.abs());
    changes.sort_by(f64::total_cmp);
    changes.get(changes.len() / 2).copied().unwrap_or(1.0)
}

/// Makes `count` Metropolis moves, and gives the best plan met.
fn walk<O: Objective>(
    problem: &Problem,
    objective: &O,
    moves: &Moves,
    replica: &mut Replica,
    metropolis: Metropolis,
    count: usize,
) -> Found {
    let mut position = Position::new(problem, objective, replica.choice.clone());
    let mut score = position.score();
    let mut best = Found::new(replica.choice.clone(), score);
    let mut proposal = Move::new();
    // Making a move turns it into its own undoing.
    let toggle = |position: &mut Position<O>, proposal: &mut Move| {
        proposal.iter_mut().for_each(|(task, placement)| *placement = position.place(*task, *placement));
    };
    for _ in 0..count {
        moves.propose(position.choice(), &mut replica.random, &mut proposal);
        toggle(&mut position, &mut proposal);
        let proposed = position.score();
        best.offer(position.choice(), proposed);
        if metropolis.accepts(metropolis.energy(proposed) - metropolis.energy(score), &mut replica.random) {
            score = proposed;
        } else {
            toggle(&mut position, &mut proposal);
        }
    }
    replica.choice.copy_from_slice(position.choice());
    replica.score = score;
    best
}

/// The worst replicas go on from the plans of the best, each with its own random stream.
fn replace_worst(replicas: &mut [Replica], metropolis: Metropolis) {
    replicas.sort_by(|a, b| metropolis.energy(a.score).total_cmp(&metropolis.energy(b.score)));
    let (kept, replaced) = replicas.split_at_mut(replicas.len() - replicas.len() / REPLACED_ONE_IN);
    for (replica, better) in replaced.iter_mut().zip(kept.iter()) {
        replica.choice.clone_from(&better.choice);
        replica.score = better.score;
    }
}

/// Descends until no task, and with `pairs` no two tasks, can be placed better. Gives the number of plans tried.
fn polish<O: Objective>(
    problem: &Problem,
    position: &mut Position<O>,
    movable: &[usize],
    pairs: bool,
    watch: &dyn Fn() -> Result<(), Failure>,
) -> Result<u64, Failure> {
    /// Bounds the work on a large fleet.
    const MOST_EVALUATIONS: u64 = 20_000_000;
    let count = |task: usize| problem.tasks[task].placements.len();
    let mut evaluations = 0;
    loop {
        let before = position.score();
        for &task in movable {
            place_best(position, task, count(task));
            evaluations += count(task) as u64;
        }
        for (index, &a) in movable.iter().enumerate().filter(|_| pairs) {
            watch()?;
            for &b in &movable[..index] {
                if evaluations < MOST_EVALUATIONS {
                    place_best_pair(position, (a, count(a)), (b, count(b)));
                    evaluations += (count(a) * count(b)) as u64;
                }
            }
        }
        if evaluations >= MOST_EVALUATIONS || !position.score().clearly_beats(before) {
            return Ok(evaluations);
        }
    }
}

fn place_best<O: Objective>(position: &mut Position<O>, task: usize, placements: usize) {
    let mut best = (position.score(), position.choice()[task]);
    for placement in 0..placements {
        position.place(task, placement);
        if position.score().clearly_beats(best.0) {
            best = (position.score(), placement);
        }
    }
    position.place(task, best.1);
}

/// Each task comes with its number of placements.
fn place_best_pair<O: Objective>(position: &mut Position<O>, a: (usize, usize), b: (usize, usize)) {
    let mut best = (position.score(), position.choice()[a.0], position.choice()[b.0]);
    for placement in 0..a.1 {
        position.place(a.0, placement);
        place_best(position, b.0, b.1);
        if position.score().clearly_beats(best.0) {
            best = (position.score(), placement, position.choice()[b.0]);
        }
    }
    position.place(a.0, best.1);
    position.place(b.0, best.2);
}
