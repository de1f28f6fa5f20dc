//! Each command's arguments and examples. Most flags are the fields of its options.

use std::path::PathBuf;

use clap_complete::Shell;

use crate::api::{
    self, AuditOptions, Common, EstimateOptions, ExplainOptions, ExportOptions, InitOptions, MergeOptions, PlanOptions,
    ReplayOptions, RunOptions, StudyOptions,
};

#[derive(clap::Parser)]
#[command(
    name = "gridreplay",
    bin_name = "gridreplay",
    version,
    about,
    after_help = "Examples:
  gridreplay init rts24
  gridreplay run rts24

Exit codes: 0 done; 1 an audit found violations or a replay differs; 2 bad input or usage; 3 any other failure."
)]
pub struct CommandLine {
    #[command(subcommand)]
    pub command: Command,
    /// Print the summary as JSON
    #[arg(long, global = true, display_order = 100)]
    pub json: bool,
    /// Print only errors
    #[arg(long, global = true, display_order = 100)]
    pub quiet: bool,
}

#[derive(clap::Subcommand)]
pub enum Command {
    /// Simulate every hour of a scenario and write a run folder
    #[command(after_help = "Examples:
  Write an example scenario and simulate its year:
    gridreplay init rts24
    gridreplay run rts24 --out outputs/year
  One week, with the network left out:
    gridreplay run rts24 --hours 168 --set network.model=copperplate --out outputs/week
  Go on after Ctrl-C, a crash or a full disk:
    gridreplay run rts24 --out outputs/year --resume")]
    Run {
        /// Scenario folder
        scenario: PathBuf,
        #[command(flatten)]
        options: RunOptions,
    },
    /// Check a supplied schedule against every rule, and simulate what it leaves open
    #[command(after_help = "Examples:
  Does a schedule made on a forecast hold on actual demand and the real network?
    gridreplay audit my-grid --commitment on.csv --dispatch mw.csv --demand actual.csv
  What did it cost, against what was scheduled and against the best with hindsight?
    gridreplay audit my-grid --commitment on.csv --demand actual.csv --costs
  Does a maintenance plan last the year? If not, write one near it that does:
    gridreplay audit my-grid --maintenance plan.csv --repair

A schedule has `time` and a column for each unit or line, or is a run's unit_hours or line_hours table.
The exit code is 1 if the schedule that is written breaks a rule, else 0.")]
    Audit {
        /// Scenario folder
        scenario: PathBuf,
        #[command(flatten)]
        options: AuditOptions,
    },
    /// Reproduce a run from its folder, or branch from one of its hours
    ///
    /// With --set, --demand or --outages, the hours before --from are kept and the rest are simulated with the changes.
    #[command(after_help = "Examples:
  Check that a run is reproduced from its folder alone (exit code 1 if it differs):
    gridreplay replay outputs/year
  Keep the run until July, then go on with other failures, and see what changed:
    gridreplay replay outputs/year --from 2018-07-01 --outages failures.csv --out outputs/what-if
    gridreplay compare outputs/year outputs/what-if")]
    #[command(mut_arg("out", |flag| flag.help("Folder to write [default: outputs/<run>-branch for a branch, else none]")))]
    #[command(mut_arg("demand", |flag| flag.help("File whose demand applies from --from on")))]
    Replay {
        /// Folder of a run or an audit
        run: PathBuf,
        #[command(flatten)]
        options: ReplayOptions,
    },
    /// Set runs side by side: cost, energy, starts, wear, margin, congestion and emissions
    #[command(after_help = "Examples:
  What the network costs:
    gridreplay run rts24 --out outputs/dc
    gridreplay run rts24 --set network.model=copperplate --out outputs/copperplate
    gridreplay compare outputs/copperplate outputs/dc")]
    Compare {
        /// Folder of the results to compare against
        run_a: PathBuf,
        /// Folder of the other results
        run_b: PathBuf,
        /// Further folders, each set against the first
        more: Vec<PathBuf>,
        /// Folder to write the comparison to [default: none, or outputs/<name>-compare with --report]
        #[arg(long, value_name = "DIR")]
        out: Option<PathBuf>,
        /// Also write report.html
        #[arg(long)]
        report: bool,
        #[command(flatten)]
        threads: ThreadsFlag,
    },
    /// Say why a unit runs as it does in one hour, or what loads a line
    #[command(after_help = "Examples:
  The hour as a whole, then one unit and one line in it:
    gridreplay explain outputs/year --at \"2020-07-14 23:00\"
    gridreplay explain outputs/year --at \"2020-07-14 23:00\" --unit 118_CC_1
    gridreplay explain outputs/year --at \"2020-07-14 23:00\" --line CB-1")]
    Explain {
        /// Folder of a run or an audit
        run: PathBuf,
        #[command(flatten)]
        options: ExplainOptions,
        #[command(flatten)]
        threads: ThreadsFlag,
    },
    /// Write report.html into a folder of results: one page with charts, which works offline
    #[command(after_help = "Examples:
  Simulate a year, then write outputs/rts24/report.html:
    gridreplay run rts24
    gridreplay report outputs/rts24

  The same in one step:
    gridreplay run rts24 --report")]
    Report {
        /// Folder of a run, audit, study, estimate, plan or comparison
        run: PathBuf,
        #[command(flatten)]
        threads: ThreadsFlag,
    },
    /// Write the tables of a folder of results as CSV files or an Excel workbook
    #[command(after_help = "Examples:
  Every table as CSV, in outputs/rts24/export:
    gridreplay export outputs/rts24 --format csv

  Monthly totals of every table, as one workbook:
    gridreplay export outputs/rts24 --format xlsx --totals monthly

  A week of one table:
    gridreplay export outputs/rts24 --table unit_hours --from 2018-07-02 --hours 168 --out week.csv")]
    Export {
        /// Folder of a run, audit, study, estimate or plan
        run: PathBuf,
        #[command(flatten)]
        options: ExportOptions,
        #[command(flatten)]
        threads: ThreadsFlag,
    },
    /// Sample demand and failures, and sum up cost and risk
    #[command(after_help = "Example:
  gridreplay init demo
  gridreplay study demo --samples 20 --seed 1 --hours 168 --out outputs/study
  gridreplay study outputs/study --sample 7 --out outputs/sample-7")]
    Study(StudyArguments),
    /// Join the shards of a study
    #[command(after_help = "Example:
  gridreplay init demo
  gridreplay study demo --mode adequacy --samples 100 --seed 1 --shard 1/2 --out outputs/part1
  gridreplay study demo --mode adequacy --samples 100 --seed 1 --shard 2/2 --out outputs/part2
  gridreplay merge outputs/part1 outputs/part2 --out outputs/study")]
    Merge {
        /// The folder of each shard, in any order
        #[arg(required = true, value_name = "DIR")]
        shards: Vec<PathBuf>,
        #[command(flatten)]
        options: MergeOptions,
        /// Accepted, as by `study`; a merge needs only one
        #[arg(long, value_name = "N", hide = true)]
        threads: Option<usize>,
    },
    /// Estimate loss of load and cost, without sampling
    #[command(after_help = "Example:
  gridreplay init demo
  gridreplay estimate demo --set uncertainty.demand_level_sigma=0.02 --out outputs/estimate")]
    Estimate {
        /// Scenario folder
        scenario: PathBuf,
        #[command(flatten)]
        options: EstimateOptions,
    },
    /// Make a maintenance plan
    #[command(after_help = "Example:
  gridreplay init korea --example korea
  gridreplay plan korea --objective cost --refine --out outputs/plan
  gridreplay audit korea --maintenance outputs/plan/maintenance.csv

Outages already in the scenario's maintenance table stay as they are.")]
    Plan {
        /// Scenario folder
        scenario: PathBuf,
        #[command(flatten)]
        options: PlanOptions,
    },
    /// Write a scenario folder from another tool's files
    #[command(after_help = "Examples:
  gridreplay import matpower case118.m --out case118          then `run case118` is a DC optimal power flow
  gridreplay import matpower case118.m --demand load.xlsx --commit --out year
  gridreplay import pypsa network.nc --out my-scenario
  gridreplay import psse summer-peak.raw --out summer

A warning names each thing that may make a run differ from the source tool's own optimum. All notes are kept in
the folder's import.json.")]
    Import(super::import::ImportArguments),
    /// Write a built-in example scenario, to run or to edit
    #[command(after_help = init_examples())]
    Init {
        /// Folder to write: new or empty
        dir: PathBuf,
        #[command(flatten)]
        options: InitOptions,
    },
    /// Validate a scenario without running it
    #[command(after_help = "Examples:
  gridreplay check scenarios/rts24
  gridreplay check scenarios/rts24 --demand actuals.xlsx --set input.date_order=day_first
  gridreplay check --reference

Every problem is listed at once, with its file, row and column; the exit code is then 2.")]
    Check {
        /// Scenario folder
        #[arg(required_unless_present = "reference")]
        scenario: Option<PathBuf>,
        /// Print every setting, table and column instead
        #[arg(long, conflicts_with = "scenario")]
        reference: bool,
        /// Name everything that a warning concerns, not only the first few
        #[arg(long, conflicts_with = "reference")]
        all_warnings: bool,
        #[command(flatten)]
        common: Common,
    },
    /// Print a script that completes commands and flags in a shell
    #[command(after_help = "Examples:
  gridreplay completions bash > ~/.local/share/bash-completion/completions/gridreplay
  gridreplay completions fish > ~/.config/fish/completions/gridreplay.fish")]
    Completions {
        /// The shell to write the script for
        shell: Shell,
    },
}

#[derive(clap::Parser)]
#[command(name = "study")]
pub struct StudyArguments {
    /// Scenario folder; with --sample, also the folder of a study
    pub scenario: PathBuf,
    #[command(flatten)]
    pub options: StudyOptions,
}

/// `--threads`, for the commands that take no other shared flag.
#[derive(clap::Args)]
pub struct ThreadsFlag {
    /// Worker threads [default: one for each core]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
}

fn init_examples() -> String {
    format!(
        "Built-in scenarios:\n{}\n\nExample:\n  gridreplay init my-grid --example eight-unit\n  gridreplay run my-grid",
        api::describe_examples()
    )
}
