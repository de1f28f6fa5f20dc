//! Output, flows and prices for a given commitment.

mod cap;
mod contribution;
mod merit;
mod mode;
mod offer;
mod prices;
mod program;
mod provision;
mod shedding;
mod store_end;
mod supply_curve;
mod window;

pub use cap::{Cap, NO_EXCESS_MWH, Rate, Tier};
pub use contribution::{Move, relieve};
pub use merit::MeritOrder;
pub use mode::{Envelope, Mode, Modes, OFF, STEADY, start_ceiling_mw, stop_ceiling_mw};
pub use offer::{Corner, StoreOffer, reserve_slope};
pub use prices::Prices;
#[cfg(feature = "milp")]
pub use program::{BALANCE_WEIGHT, LINE_WEIGHT, RAMP_WEIGHT};
pub use program::{Dispatch, Guess, HourDispatch, TransferPrices, UnitRange};
pub use provision::{Holding, Provision};
pub use store_end::{StoreEnd, WaterCurve};
pub use supply_curve::SupplyCurve;
pub use window::{Before, UnitWindow, Window};
