//! Other tools' files, converted to scenario folders.
//!
//! An import gives the source tool's own optimum, or it warns, by name, of each thing that makes it differ.

mod curve;
mod draft;
mod folder;
pub mod kpg;
pub mod matpower;
mod notes;
pub mod pglib_uc;
mod power_flow;
mod profile;
pub mod psse;
pub mod pypsa;
pub mod rts_gmlc;
mod source;
pub mod unitcommitment_jl;

pub use draft::Draft;
pub use folder::{WriteError, write};
pub use power_flow::{Choices, Rating};
pub use profile::ProfileMeaning;
