//! The medium-term model: what the rest of each long period will need, and what more would be worth.
//!
//! The hours ahead are grouped into load blocks b of h_b hours, and dispatched with commitment relaxed:
//! minimise Σ h_b·cost(p_b) within each block's balance and line limits, and Σ h_b·use(p_b) ≤ what is left of each
//! allowance. That row's dual is the water value or carbon price. The *near* hours, which windows will see before the
//! next outlook, keep their planned use. Solving again with less and more for the *far* hours gives a value curve.
//!
//! Long stores are planned by the same LP, in stages that follow each other to the horizon's end.

mod blocks;
mod floor;
mod net_load;
mod offers;
mod program;
mod reservoirs;
mod setup;
mod values;
mod water_values;

pub use values::renewed_outlook;
pub use water_values::renewed_water_plan;
