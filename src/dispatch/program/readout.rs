//! One hour of the solved program, in the model's terms.

use super::{Dispatch, ReserveShares, StoreDispatch};
use crate::dispatch::shedding::share_shortage;
use crate::dispatch::{OFF, Window};
use crate::model::{BusId, Direction, Penalties, clone_by_field};
use crate::network::Flowgate;

/// Less than this is the solver's rounding.
const NOISE: f64 = 1e-6;
/// Ties are broken by offsets well under this.
const TIE_PRICE: f64 = 1e-5;

/// Where a unit's output may go in an hour without touching its reserve or the plan of the hours beside it.
#[derive(Clone, Copy, Debug, Default)]
pub struct UnitRange {
    pub low_mw: f64,
    pub high_mw: f64,
}

/// Lists follow those of the system.
#[derive(Debug, Default)]
pub struct HourDispatch {
    pub on: Vec<bool>,
    pub output_mw: Vec<f64>,
    pub reserves: ReserveShares,
    pub stores: Vec<StoreDispatch>,
    pub unserved_mw: Vec<f64>,
    pub surplus_mw: Vec<f64>,
    pub price: Vec<f64>,
    pub flow_mw: Vec<f64>,
    /// The flowgates and links that have a shadow price.
    pub binding: Vec<(Flowgate, f64)>,
    pub reserve_price: Vec<f64>,
    /// For every cap of the window.
    pub cap_price: Vec<f64>,
    /// By node, links included.
    pub injection_mw: Vec<f64>,
}

clone_by_field!(HourDispatch {
    on,
    output_mw,
    reserves,
    stores,
    unserved_mw,
    surplus_mw,
    price,
    flow_mw,
    binding,
    reserve_price,
    cap_price,
    injection_mw
});

fn zero<T: Clone + Default>(list: &mut Vec<T>, length: usize) {
    list.clear();
    list.resize(length, T::default());
}

/// Rounds off the solver's last digits, so that a unit at 50 MW is not logged at 49.99999999999.
fn tidy(value: f64) -> f64 {
    (value * 1e9).round() / 1e9 + 0.0
}

fn significant(price: f64) -> f64 {
    if price.abs() > TIE_PRICE { tidy(price.abs()) } else { 0.0 }
}

pub fn above_noise(value: f64) -> f64 {
    if value.abs() > NOISE { tidy(value) } else { 0.0 }
}

impl HourDispatch {
    /// Sets what each node injects, links apart.
    pub(in crate::dispatch) fn fill_injections(&mut self, window: &Window, hour: usize) {
        let left_mw = window.demand_mw(hour).iter().zip(&self.unserved_mw).zip(&self.surplus_mw);
        self.injection_mw.clear();
        self.injection_mw.extend(left_mw.map(|((demand, unserved), surplus)| unserved - surplus - demand));
        self.injection_mw.resize(window.nodes().count(), 0.0);
        for (unit, mw) in self.output_mw.iter().enumerate() {
            self.injection_mw[window.node_of(unit).0] += mw;
        }
    }

    /// Computes the flows on AC lines from the outputs and the flows on links.
    pub fn compute_flows(&mut self, window: &Window, hour: usize) {
        let topology = &window.topologies[hour];
        self.fill_injections(window, hour);
        for &link in topology.links() {
            topology.nodes().add_link_flow(window.system, link, self.flow_mw[link.0], &mut self.injection_mw);
        }
        topology.fill_flows(&self.injection_mw, &mut self.flow_mw);
    }
}

impl Dispatch {
    /// Prices are those of one more MWh only in an hour that has been finished.
    pub fn read_hour(&self, window: &Window, hour: usize, result: &mut HourDispatch) {
        zero(&mut result.on, self.unit_count);
        zero(&mut result.output_mw, self.unit_count);
        for &unit in window.offering.iter().chain(&window.stores) {
            result.on[unit] = self.mode(unit, hour) != OFF;
            result.output_mw[unit] = above_noise(self.output_mw(unit, hour));
        }
        window.fixed.iter().for_each(|&unit| result.output_mw[unit] = window.fixed_output_mw(unit, hour));
        result.stores.clear();
        result.stores.extend((0..window.stores.len()).map(|place| {
            let StoreDispatch { unit, spill_mwh, water_value } = self.read_store(window, place, hour);
            StoreDispatch { unit, spill_mwh: above_noise(spill_mwh), water_value: above_noise(water_value) }
        }));
        zero(&mut result.flow_mw, window.system.lines.len());
        self.hours[hour].network.fill_link_flows(&self.lp, window.lp_grid(hour), &mut result.flow_mw);
        self.read_shortfalls(window, hour, result);
        self.share_reserve(window, hour, &mut result.reserves);
        self.read_prices(window, hour, result);
        window.topologies[hour]
            .links()
            .iter()
            .for_each(|link| result.flow_mw[link.0] = above_noise(result.flow_mw[link.0]));
        result.compute_flows(window, hour);
    }

    fn read_shortfalls(&self, window: &Window, hour: usize, result: &mut HourDispatch) {
        let (program, buses) = (&self.hours[hour], window.system.buses.len());
        zero(&mut result.unserved_mw, buses);
        zero(&mut result.surplus_mw, buses);
        let (unserved, surplus) = (&program.shortfalls.unserved, &program.shortfalls.surplus);
        for (columns, list) in [(unserved, &mut result.unserved_mw), (surplus, &mut result.surplus_mw)] {
            columns.iter().for_each(|&(bus, column)| list[bus.0] = above_noise(self.lp.value(column)));
        }
        if result.unserved_mw.iter().any(|&mw| mw > 0.0) {
            let is_tied = |&&(bus, column): &&(BusId, _)| {
                let margin = self.lp.reduced_cost(column);
                window.demand_mw(hour)[bus.0] > 0.0 && margin.abs() <= TIE_PRICE + 1e-12 * window.penalty.unserved
            };
            let mut tied: Vec<usize> = unserved.iter().filter(is_tied).map(|own| own.0.0).collect();
            tied.sort_unstable();
            if tied.len() > 1 {
                share_shortage(window, hour, &tied, result);
                result.unserved_mw.iter_mut().for_each(|mw| *mw = above_noise(*mw));
            }
        }
        // An island is left out of balance only by what it cannot shed, such as a unit with a negative maximum.
        for (island, &row) in program.network.balance.iter().enumerate().filter(|row| self.lp.excess(*row.1) > NOISE) {
            let list = if self.lp.dual(row) > 0.0 { &mut result.unserved_mw } else { &mut result.surplus_mw };
            if let Some(bus) = (0..buses).find(|&bus| window.lp_grid(hour).topology.island_of(BusId(bus)) == island) {
                list[bus] += self.lp.excess(row);
            }
        }
    }

    fn read_prices(&self, window: &Window, hour: usize, result: &mut HourDispatch) {
        let (program, penalty) = (&self.hours[hour], window.system.settings.penalty);
        program.network.fill_by_bus(window.lp_grid(hour), |row| self.lp.exact_dual(row), &mut result.price);
        self.read_binding(window, hour, penalty, result);
        result.price.truncate(window.system.buses.len());
        result.price.iter_mut().for_each(|price| *price = price.min(penalty.unserved));
        for ((price, &lmp), &demand_mw) in result.price.iter_mut().zip(&program.lmp).zip(window.demand_mw(hour)) {
            // More demand can always be shed, and where demand is negative it leaves less to dump.
            let least = if demand_mw < 0.0 { -penalty.surplus } else { f64::MIN };
            *price = above_noise(lmp.min(penalty.unserved).max(least));
        }
        result.reserve_price.clear();
        result.reserve_price.extend(program.reserves.iter().map(|&row| significant(self.lp.exact_dual(row))));
        zero(&mut result.cap_price, self.caps.len());
        window.caps_at(hour).iter().for_each(|&cap| result.cap_price[cap] = self.cap_price(cap));
    }

    /// `result.price` holds the duals by node.
    fn read_binding(&self, window: &Window, hour: usize, penalty: Penalties, result: &mut HourDispatch) {
        let (HourDispatch { price, binding, .. }, grid) = (result, window.grid(hour));
        let price_at = |node: BusId| price[node.0] - (price[window.nodes().bus_of(node).0] - penalty.unserved).max(0.0);
        let rows = self.hours[hour].network.flowgates.iter().filter(|own| grid.has(own.flowgate));
        let rows = rows.map(|own| (own.flowgate, self.lp.exact_dual(own.row)));
        let links = grid.topology.links().iter().map(|&link| {
            let gains = [1.0, -1.0].map(|direction| grid.gain_per_mw(link, direction, price_at));
            (Flowgate::Line(link), gains.into_iter().fold(0.0, f64::max))
        });
        binding.clear();
        binding.extend(rows.chain(links).map(|(own, price)| (own, significant(price))).filter(|own| own.1 > 0.0));
    }

    /// By unit. Stores and units on an energy budget keep their planned output, since later hours count on it.
    pub fn fill_ranges(&self, window: &Window, hour: usize, planned: &HourDispatch, ranges: &mut Vec<UnitRange>) {
        ranges.clear();
        ranges.extend(planned.output_mw.iter().map(|&mw| UnitRange { low_mw: mw, high_mw: mw }));
        let mut held_mw = vec![[0.0; 2]; if window.has_products { ranges.len() } else { 0 }];
        for own in &planned.reserves.holdings {
            let terms = window.system.reserves[own.requirement].terms.iter();
            terms.for_each(|terms| held_mw[own.unit][terms.direction as usize] += own.mw);
        }
        for &index in &window.offering {
            let unit = &window.system.units[index];
            let Some(block) = self.active_block(index, hour).filter(|_| unit.energy_budgets.is_empty()) else {
                continue;
            };
            let [raised_mw, lowered_mw] = held_mw.get(index).copied().unwrap_or_default();
            let reserve_mw = planned.reserves.spinning_mw[index] + raised_mw;
            let mut low_mw = block.envelope.low_mw;
            if lowered_mw > 0.0 {
                low_mw = low_mw.max(window.floor_mw(index, hour) + lowered_mw);
            }
            let mut high_mw = block.envelope.high_mw.min(block.envelope.ceiling_mw - reserve_mw);
            if self.ramping.binary_search(&index).is_ok() {
                let [up_mw, down_mw] = [unit.ramp_up_mw, unit.ramp_down_mw].map(|mw| mw.unwrap_or(f64::INFINITY));
                if hour > 0 && self.mode(index, hour - 1) != OFF {
                    let before_mw = self.output_mw(index, hour - 1);
                    (low_mw, high_mw) = (low_mw.max(before_mw - down_mw), high_mw.min(before_mw + up_mw - reserve_mw));
                }
                if hour + 1 < window.hours && self.mode(index, hour + 1) != OFF {
                    let after_mw = self.output_mw(index, hour + 1);
                    let reach_mw = after_mw
                        + self.reserve_room_mw(window, index, hour + 1)
                        + self.held_mw(index, hour + 1, Direction::Up);
                    (low_mw, high_mw) = (low_mw.max(reach_mw - up_mw), high_mw.min(after_mw + down_mw));
                }
            }
            let mw = planned.output_mw[index];
            ranges[index] = UnitRange { low_mw: low_mw.min(mw), high_mw: high_mw.max(mw) };
        }
    }
}
