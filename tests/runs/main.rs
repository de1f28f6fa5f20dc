//! `run`, its folder, and the commands that read one: `replay`, `compare` and `explain`.

#[path = "../common/mod.rs"]
mod common;

mod cases;
mod command_line;
mod compare;
mod explain;
mod folder;
mod released;
mod replay;
mod resume;
mod row_order;
mod settlement;
mod tables;
