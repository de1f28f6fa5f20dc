//! An elitist genetic algorithm: the baseline of Park and Kim.
//!
//! Each generation keeps the best plan, and breeds the rest by tournament, one-point crossover and mutation.

use rand::{RngExt, SeedableRng};
use rayon::prelude::*;

use super::{Choice, Found, Objective, Position, Problem, Random, Score, Watch};
use crate::planning::Failure;

const POPULATION: usize = 150;
const GENERATIONS: usize = 400;
const CROSSOVER: f64 = 0.7;
const MUTATION: f64 = 0.01;

/// A gene is the placement of one task.
pub fn genetic<O: Objective>(problem: &Problem, objective: &O, seed: u64, watch: Watch) -> Result<Found, Failure> {
    let mut random = Random::seed_from_u64(seed);
    let scored = |population: Vec<Choice>| -> Vec<(Choice, Score)> {
        let score = |choice: Choice| (choice.clone(), Position::new(problem, objective, choice).score());
        population.into_par_iter().with_min_len(32).map(score).collect()
    };
    let mut population = scored((0..POPULATION).map(|_| problem.random_choice(&mut random)).collect());
    let mut found = Found::new(population[0].0.clone(), population[0].1);
    population.iter().for_each(|(choice, score)| found.offer(choice, *score));
    for generation in 0..GENERATIONS {
        watch(generation as u64, GENERATIONS as u64)?;
        let children = (1..POPULATION).map(|_| breed(problem, &population, &mut random));
        population = scored(std::iter::once(found.choice.clone()).chain(children).collect());
        population.iter().for_each(|(choice, score)| found.offer(choice, *score));
        found.log(((generation + 2) * POPULATION) as u64);
    }
    Ok(found)
}

fn breed(problem: &Problem, population: &[(Choice, Score)], random: &mut Random) -> Choice {
    let mut child = tournament(population, random).to_vec();
    if child.len() > 1 && random.random_bool(CROSSOVER) {
        let cut = random.random_range(1..child.len());
        child[cut..].copy_from_slice(&tournament(population, random)[cut..]);
    }
    for (gene, task) in child.iter_mut().zip(&problem.tasks) {
        if random.random_bool(MUTATION) {
            *gene = random.random_range(0..task.placements.len());
        }
    }
    child
}

/// The better of two drawn at random.
fn tournament<'a>(population: &'a [(Choice, Score)], random: &mut Random) -> &'a [usize] {
    let [a, b] = [(); 2].map(|()| &population[random.random_range(0..population.len())]);
    if b.1 < a.1 { &b.0 } else { &a.0 }
}
