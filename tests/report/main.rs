//! `report` and `export`. What the page draws from its data is checked in a browser, by .ci/acceptance/report.py.

#[path = "../common/mod.rs"]
mod common;

mod basis;
mod cases;
mod export;
mod kinds;
mod names;
mod page;
