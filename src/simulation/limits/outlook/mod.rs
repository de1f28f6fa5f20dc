//! A look over the rest of each period that is longer than a window: what it will need, and what more would be worth.
//!
//! The hours ahead are grouped into bands and dispatched in one linear program. The *near* hours are those that
//! windows will see before the next look; their use is planned. For the *far* hours, the program is solved again with
//! less and with more, which gives a ladder of prices. A window then pays for what it takes from the far hours.

mod bands;
mod floor;
mod look;
mod offers;
mod program;
mod setup;
mod sketch;

use serde::{Deserialize, Serialize};

pub use look::Ahead;

use crate::model::{Order, System};
use look::Steered;

/// The plan for one allowance.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Course {
    quota: usize,
    place: usize,
    price: f64,
    marks: Vec<Mark>,
    /// Falling amounts for the far hours, each with the price of what lies between it and the one before.
    ladder: Vec<(f64, f64)>,
}

/// What comes after the end of one window.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Mark {
    window_end: usize,
    /// Planned for the near hours.
    planned: f64,
    /// What all later hours cannot avoid.
    floor: f64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Outlook {
    basis: f64,
    courses: Vec<Course>,
    /// The fuzzy level that later hours are expected to be planned at.
    pub level: f64,
}

/// A course, from the end of one window.
#[derive(Clone, Copy)]
pub struct Bearing<'a> {
    course: &'a Course,
    mark: Mark,
}

impl Bearing<'_> {
    pub fn price(&self) -> f64 {
        self.course.price
    }

    /// With `left` for the window and all later hours: the window's amounts and prices, and the most that it may use.
    pub fn steps(&self, left: f64) -> (Vec<(f64, f64)>, f64) {
        let steps = self.course.ladder.iter().map(|&(far, price)| (left - self.mark.planned - far, price));
        (steps.collect(), left - self.mark.floor)
    }
}

impl Outlook {
    /// Renumbers quotas that were saved in the order of the input.
    pub fn arrange(&mut self, quotas: &Order) {
        self.courses.iter_mut().for_each(|course| course.quota = quotas.position(course.quota));
    }

    pub fn course(&self, quota: usize, place: usize, window_end: usize) -> Option<Bearing<'_>> {
        let course = self.courses.iter().find(|course| (course.quota, course.place) == (quota, place))?;
        Some(Bearing { course, mark: *course.marks.iter().find(|mark| mark.window_end == window_end)? })
    }
}

/// A checksum of what a branch can change and an outlook rests on.
pub fn basis(system: &System) -> f64 {
    let (settings, demand) = (&system.settings, system.demand_forecast.as_ref().unwrap_or(&system.demand));
    let modes = [settings.emissions.mode as u8, settings.network.model as u8].map(f64::from);
    let figures = modes.into_iter().chain([settings.penalty.unserved]);
    let figures = figures.chain((0..system.clock.hours).map(|hour| demand.total_mw(hour)));
    figures.enumerate().map(|(place, figure)| figure * (1.0 + place as f64).sqrt()).sum()
}
