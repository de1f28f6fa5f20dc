//! The arguments of `import`, which takes only some of the shared flags.

use std::path::PathBuf;

use crate::api::{self, Common, Error, ImportFormat, ImportOptions, Outcome, ProfileMeaning, Progress, Rating};

#[derive(clap::Args)]
pub struct ImportArguments {
    /// What the source is
    #[arg(ignore_case = true)]
    format: ImportFormat,
    /// The file or folder to read
    source: PathBuf,
    /// Scenario folder to write [default: outputs/<source's name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// matpower, psse: an hourly profile that scales the loads
    #[arg(long, value_name = "FILE")]
    demand: Option<PathBuf>,
    /// matpower, psse: what the profile's values mean [default: told by their size]
    #[arg(long, value_name = "MEANING", requires = "demand", ignore_case = true)]
    demand_as: Option<ProfileMeaning>,
    /// matpower, psse: the profile's column, where it has several; repeat to add some up
    #[arg(long, value_name = "NAME")]
    demand_column: Vec<String>,
    /// matpower, psse: let units start and stop, where otherwise all must run
    #[arg(long)]
    commit: bool,
    /// matpower, psse: with --commit, keep the units whose status is 0
    #[arg(long)]
    keep_off_units: bool,
    /// matpower, psse, kpg: the rating that holds after a contingency [default: b]
    #[arg(long, value_name = "RATING", ignore_case = true)]
    emergency_rating: Option<Rating>,
    /// matpower: a change table, whose branch outages become contingencies
    #[arg(long, value_name = "FILE")]
    contab: Option<PathBuf>,
    /// pypsa: make each snapshot one hour, with costs times its weighting
    #[arg(long)]
    per_snapshot: bool,
    /// rts-gmlc: keep heat rates and fuel prices apart, so that prices can be changed
    #[arg(long)]
    heat_rates: bool,
    /// rts-gmlc: the real-time wind blows, and the day-ahead wind is its forecast
    #[arg(long)]
    real_time_wind: bool,
    /// rts-gmlc: all reserve products, each with its own providers
    #[arg(long)]
    reserve_products: bool,
    /// First hour of the scenario's horizon
    #[arg(long, value_name = "TIME")]
    from: Option<String>,
    /// Length of the scenario's horizon
    #[arg(long, value_name = "N")]
    hours: Option<usize>,
    /// A setting for scenario.toml, or under `input` for reading the source; repeatable
    #[arg(long, value_name = "SECTION.KEY=VALUE")]
    set: Vec<String>,
    /// Worker threads [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
}

impl ImportArguments {
    pub fn execute(self, progress: &dyn Progress) -> Result<Outcome, Error> {
        let ImportArguments { out, demand, from, hours, set, threads, .. } = self;
        let options = ImportOptions {
            common: Common { out, demand, from, hours, set, threads, ..Common::default() },
            demand_as: self.demand_as,
            demand_columns: self.demand_column,
            commit: self.commit,
            keep_off_units: self.keep_off_units,
            emergency_rating: self.emergency_rating,
            contab: self.contab,
            per_snapshot: self.per_snapshot,
            heat_rates: self.heat_rates,
            real_time_wind: self.real_time_wind,
            reserve_products: self.reserve_products,
        };
        api::import(self.format, &self.source, &options, progress)
    }
}
