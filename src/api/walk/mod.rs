//! Simulating hours into a run folder, with checkpoints: the work behind `run` and `replay`.

#[cfg(test)]
mod tests;

use std::path::Path;

use super::{Error, Progress};
use crate::{
    lp::Halt,
    model::{HOURS_PER_WEEK, System},
    output::{Checkpoint, RunTotals, RunWriter, Stage, stage_at},
    simulation::{Guide, Simulation},
};

/// A large grid is saved before a week is over, once it has logged this many rows.
const ROWS_BETWEEN_CHECKPOINTS: usize = 1 << 18;

/// Simulates from `start`, whose rows are in `directory`, or else from hour 0, until the hour `end`.
pub fn walk(
    directory: &Path,
    (stages, guide): (&[Stage], &Guide),
    start: Option<Checkpoint>,
    end: usize,
    progress: &dyn Progress,
) -> Result<RunTotals, Error> {
    let first_hour = start.as_ref().map_or(0, |checkpoint| checkpoint.state.hour);
    let (mut saved_hour, mut stage) = (first_hour, stage_at(stages, first_hour));
    let mut system = &stages[stage].system;
    if start.as_ref().is_some_and(|checkpoint| !checkpoint.fits(system)) {
        return Err(Error::Input(format!("the checkpoint of hour {first_hour} does not fit the run's inputs")));
    }
    let mut writer = RunWriter::checking(directory, system, start.as_ref())?;
    let mut simulation = match start {
        Some(saved) => Simulation::resume(system, guide, saved.state),
        None => Simulation::new(system, guide),
    };
    for hour in first_hour..end {
        progress.update(hour as u64, end as u64);
        if stage_at(stages, hour) != stage {
            stage = stage_at(stages, hour);
            system = &stages[stage].system;
            simulation = Simulation::resume(system, guide, simulation.state().clone());
            writer.switch_to(system)?;
        } else if simulation.at_checkpoint() && hour - saved_hour >= checkpoint_hours(system) {
            writer.checkpoint(simulation.state())?;
            saved_hour = hour;
        }
        let next = if progress.should_stop() { None } else { Halt::catch(|| simulation.next_hour()) };
        let interrupted = || Error::Interrupted(format!("interrupted at {}", system.clock.label(hour as i64)));
        let Some(record) = next.ok_or_else(interrupted)? else { break };
        writer.add(record, &[])?;
    }
    progress.update(end as u64, end as u64);
    writer.finish()
}

fn checkpoint_hours(system: &System) -> usize {
    let rows_per_hour = 1 + system.units.len() + system.buses.len() + system.lines.len();
    (ROWS_BETWEEN_CHECKPOINTS / rows_per_hour).clamp(1, HOURS_PER_WEEK)
}
