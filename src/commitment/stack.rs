//! What room for reserve earns at given prices: each MW goes to the dearest product that can still take it.

use crate::dispatch::{Prices, Provision, Window};
use crate::model::{Direction, NEAR_MW};

#[derive(Clone, Copy)]
struct Layer {
    price: f64,
    most_mw: f64,
    /// `None` for spinning reserve.
    requirement: Option<usize>,
}

/// One unit's choices in one direction and hour, dearest first.
#[derive(Default)]
pub struct Stack {
    layers: Vec<Layer>,
}

impl Stack {
    /// With `spinning_mw` as the most spinning reserve.
    pub fn fill<'a>(
        &mut self,
        (window, prices): (&Window, &Prices),
        (unit, hour): (usize, usize),
        spinning_mw: f64,
        provisions: impl Iterator<Item = &'a Provision>,
    ) {
        self.layers.clear();
        if spinning_mw > 0.0 {
            let price = window.reserves_of[unit].iter().map(|&requirement| prices.reserve[requirement][hour]).sum();
            self.layers.push(Layer { price, most_mw: spinning_mw, requirement: None });
        }
        for &Provision { requirement, most_mw, .. } in provisions {
            let (price, mut place) = (prices.reserve[requirement][hour], self.layers.len());
            self.layers.push(Layer { price, most_mw, requirement: Some(requirement) });
            while place > 0 && self.layers[place - 1].price < price {
                self.layers.swap(place - 1, place);
                place -= 1;
            }
        }
    }

    /// The layers that earn anything.
    fn priced(&self) -> impl Iterator<Item = &Layer> {
        self.layers.iter().take_while(|layer| layer.price > 0.0)
    }

    pub fn earnings(&self, mut room_mw: f64) -> f64 {
        let of_layer = |layer: &Layer| {
            let mw = layer.most_mw.min(room_mw).max(0.0);
            room_mw -= mw;
            layer.price * mw
        };
        self.priced().map(of_layer).sum()
    }

    /// What the last MW of `room_mw` earns, and how many before it earn the same.
    pub fn last_mw(&self, mut room_mw: f64) -> (f64, f64) {
        for layer in self.priced() {
            if room_mw <= layer.most_mw + NEAR_MW {
                return (layer.price, room_mw.max(NEAR_MW));
            }
            room_mw -= layer.most_mw;
        }
        (0.0, room_mw.max(NEAR_MW))
    }

    /// What one more MW than `room_mw` would earn, and how many after it would earn the same.
    pub fn next_mw(&self, mut room_mw: f64) -> (f64, f64) {
        for layer in self.priced() {
            if room_mw < layer.most_mw - NEAR_MW {
                return (layer.price, layer.most_mw - room_mw);
            }
            room_mw -= layer.most_mw;
        }
        (0.0, f64::INFINITY)
    }

    /// Adds what `copies` of the unit hold in `room_mw` to `held_mw`, which is by requirement and then hour at
    /// `stride`. Room that earns nothing is shared evenly, so that a price stays at 0 while there is enough of it.
    pub fn hold(
        &self,
        (spinning, hour): (&[usize], usize),
        mut room_mw: f64,
        copies: f64,
        (held_mw, stride): (&mut [f64], usize),
    ) {
        for (place, layer) in self.layers.iter().enumerate() {
            if room_mw <= 0.0 {
                break;
            }
            let rivals = if layer.price > 0.0 { 1 } else { self.layers.len() - place };
            let mw = layer.most_mw.min(room_mw / rivals as f64);
            room_mw -= mw;
            let requirements = layer.requirement.as_ref().map_or(spinning, std::slice::from_ref);
            requirements.iter().for_each(|requirement| held_mw[requirement * stride + hour] += copies * mw);
        }
    }
}

/// Both directions of one unit in one hour.
#[derive(Default)]
pub struct Stacks {
    pub up: Stack,
    pub down: Stack,
}

impl Stacks {
    pub fn fill(&mut self, (window, prices): (&Window, &Prices), (unit, hour): (usize, usize), spinning_mw: f64) {
        self.up.fill((window, prices), (unit, hour), spinning_mw, window.provisions(unit, Direction::Up));
        self.down.fill((window, prices), (unit, hour), 0.0, window.provisions(unit, Direction::Down));
    }

    /// At `mw`, within the range that output and reserve share.
    pub fn earnings(&self, (floor_mw, ceiling_mw): (f64, f64), mw: f64) -> f64 {
        self.up.earnings(ceiling_mw - mw) + self.down.earnings(mw - floor_mw)
    }

    /// What one more MW of output than `mw` loses in reserve, and for how many MW that holds.
    pub fn loss_on_rising(&self, (floor_mw, ceiling_mw): (f64, f64), mw: f64) -> (f64, f64) {
        let ((lost, up_mw), (gained, down_mw)) = (self.up.last_mw(ceiling_mw - mw), self.down.next_mw(mw - floor_mw));
        (lost - gained, up_mw.min(down_mw))
    }

    /// As [`Stack::hold`], at `mw`.
    pub fn hold(
        &self,
        at: (&[usize], usize),
        ((floor_mw, ceiling_mw), mw): ((f64, f64), f64),
        copies: f64,
        (held_mw, stride): (&mut [f64], usize),
    ) {
        self.up.hold(at, ceiling_mw - mw, copies, (held_mw, stride));
        self.down.hold(at, mw - floor_mw, copies, (held_mw, stride));
    }
}
