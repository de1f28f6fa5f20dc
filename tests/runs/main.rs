//! `run`, its folder, and the commands that read one: `replay`, `compare` and `explain`.

#[path = "../common/mod.rs"]
mod common;

mod base;
mod cases;
mod command_line;
mod compare;
mod drafts;
mod explain;
mod folder;
mod released;
mod replay;
mod resume;
mod row_order;
mod service;
mod settlement;
mod tables;
