//! Other tools' files, converted to scenario folders.

mod draft;
mod folder;
pub mod matpower;
pub mod pglib_uc;
pub mod pypsa;
pub mod rts_gmlc;
mod source;

pub use draft::Draft;
pub use folder::{WriteError, write};
