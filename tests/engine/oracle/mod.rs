//! The rules of the scenario format, written again as plainly as possible and solved by other means.

mod dispatch;
mod exhaustive;
mod quadratic;

pub use dispatch::{convex_dispatch_cost, dispatch_cost};
pub use exhaustive::{optimum, switching_cost};
pub use quadratic::Program;
