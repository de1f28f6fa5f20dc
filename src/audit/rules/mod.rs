//! The rules, one family a file.

pub mod availability;
pub mod balance;
pub mod emissions;
pub mod energy;
pub mod lines;
pub mod margin;
pub mod output;
pub mod plan;
pub mod reserve;
pub mod switching;

use crate::model::{Area, System};

fn area_in_words(system: &System, area: Area) -> String {
    match system.area_name(area) {
        "system" => "the system".to_owned(),
        region => format!("region {region}"),
    }
}
