//! What a release promises: its programs still compile, and its folders still open. Add to this file, and to
//! `tests/released`, but change nothing that a release has had.

use std::{ffi::OsString, fs, ops::Range, path::Path, path::PathBuf};

use gridreplay::*;

use crate::common::{Sandbox, assert_near};

type Command<Options> = fn(&Path, &Options, &dyn Progress) -> Result<Outcome, Error>;
type Done = Result<Outcome, Error>;
type Worker = fn(&[u8], Range<u64>, Option<usize>, &dyn Progress) -> Result<Vec<u8>, Error>;

/// Names the fields of a struct with their types.
macro_rules! fields {
    ($kind:ty { $($field:ident: $field_kind:ty),* }) => {
        let _ = |value: $kind| {
            $(let _: $field_kind = value.$field;)*
        };
    };
}

/// It is checked by being compiled.
#[allow(dead_code)]
fn interface_of_0_1() {
    let _: (Command<RunOptions>, Command<AuditOptions>, Command<CheckOptions>) = (run, audit, check);
    let _: (Command<StudyOptions>, Command<EstimateOptions>, Command<PlanOptions>) = (study, estimate, plan);
    let _: (Command<ReplayOptions>, Command<ExplainOptions>, Command<InitOptions>) = (replay, explain, init);
    let _: (Command<ReportOptions>, Command<ExportOptions>) = (report, export);
    let _: fn(&Path, &Path, &CompareOptions, &dyn Progress) -> Done = compare;
    let _: fn(&[PathBuf], &MergeOptions, &dyn Progress) -> Done = merge;
    let _: fn(ImportFormat, &Path, &ImportOptions, &dyn Progress) -> Done = import;
    let _: fn(Vec<OsString>, &dyn Progress) -> Done = run_command;
    let _: fn(Vec<OsString>) -> u8 = run_command_line;
    let _: Worker = compute_samples;
    let _ = |mut study: DistributedStudy| -> Done {
        let (job, _): (Vec<u8>, Range<u64>) = (study.job()?, study.missing());
        study.add(&job)?;
        DistributedStudy::open(Path::new(""), &StudyOptions::default())?.finish()
    };
    let _: [fn(String) -> Error; 3] = [Error::Input, Error::Interrupted, Error::Failed];
    fields!(Outcome { summary: serde_json::Value, text: String, folder: Option<PathBuf>, warnings: Vec<String>, found_faults: bool });
    fields!(AuditOptions { common: Common, maintenance: Option<PathBuf>, commitment: Option<PathBuf>, dispatch: Option<PathBuf>, flows: Option<PathBuf>, tolerance: Option<f64>, repair: bool });
    fields!(CheckOptions { common: Common });
    fields!(Common { out: Option<PathBuf>, from: Option<String>, hours: Option<usize>, demand: Option<PathBuf>, set: Vec<String>, threads: Option<usize>, report: bool });
    fields!(CompareOptions { common: Common });
    fields!(EstimateOptions { common: Common, maintenance: Option<PathBuf> });
    fields!(ExplainOptions { at: String, unit: Option<String>, line: Option<String> });
    fields!(ExportOptions { format: Option<ExportFormat>, table: Vec<String>, from: Option<String>, to: Option<String>, hours: Option<usize>, totals: Option<ExportTotals>, out: Option<PathBuf>, overwrite: bool });
    fields!(ImportOptions { common: Common, demand_as: Option<ProfileMeaning>, commit: bool });
    fields!(ImportOptions { heat_rates: bool, real_time_wind: bool, reserve_products: bool });
    fields!(InitOptions { example: Option<String> });
    fields!(MergeOptions { out: Option<PathBuf>, report: bool });
    fields!(PlanOptions { common: Common, objective: PlanObjective, method: PlanMethod, seed: u64, refine: bool });
    fields!(ReplayOptions { common: Common, outages: Option<PathBuf> });
    fields!(RunOptions { common: Common, resume: bool, maintenance: Option<PathBuf> });
    fields!(StudyOptions { common: Common, samples: Option<u64>, seed: Option<u64>, mode: StudyMode, maintenance: Vec<PathBuf>, demand_years: Option<PathBuf>, seven_steps: bool, unforeseen_demand: bool, until_stderr: Option<f64>, until_figure: Vec<String>, shard: Option<String>, resume: bool, logs: bool, sample: Option<u64>, plan: Option<String> });
    let _ = [ExportFormat::Csv, ExportFormat::Xlsx];
    let _ = [ExportTotals::Daily, ExportTotals::Monthly];
    let _ = [ImportFormat::RtsGmlc, ImportFormat::PglibUc, ImportFormat::Matpower, ImportFormat::Pypsa];
    let _ = [PlanObjective::Level, PlanObjective::Cost];
    let _ = [PlanMethod::Best, PlanMethod::Bpso, PlanMethod::Ga];
    let _ = [StudyMode::Production, StudyMode::Adequacy];
    let _ = [ProfileMeaning::Factor, ProfileMeaning::Mw, ProfileMeaning::Shape];
}

/// `s` and `o`: a scenario and its run, as written at that format.
fn folders_of(format: &str) -> Sandbox {
    fn copy(from: &Path, to: &Path) {
        fs::create_dir_all(to).unwrap();
        for path in fs::read_dir(from).unwrap().map(|entry| entry.unwrap().path()) {
            let target = to.join(path.file_name().unwrap());
            if path.is_dir() { copy(&path, &target) } else { _ = fs::copy(&path, target).unwrap() }
        }
    }
    let (sandbox, kept) = (Sandbox::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released").join(format));
    copy(&kept.join("inputs"), &sandbox.path("s"));
    copy(&kept, &sandbox.path("o"));
    sandbox
}

#[test]
fn a_scenario_of_format_1_runs_and_keeps_every_column_and_figure() {
    let sandbox = folders_of("format-1");
    sandbox.run("run s --out new").exits(0);
    let (old, new) = (sandbox.summary("o"), sandbox.summary("new"));
    old.as_object().unwrap().keys().for_each(|key| assert!(new.get(key).is_some(), "{key} is gone"));
    assert_eq!(new["demand_mwh"], old["demand_mwh"]);
    for name in crate::cases::table_names(&sandbox, "o") {
        let schema = sandbox.table("new", &name).0.schema();
        for field in sandbox.table("o", &name).0.schema().fields() {
            assert_eq!(schema.field_with_name(field.name()).unwrap().data_type(), field.data_type(), "{name}");
        }
    }
}

#[test]
fn a_run_of_format_1_opens_in_every_command() {
    let sandbox = folders_of("format-1");
    sandbox.run("report o").exits(0);
    sandbox.run("export o --format csv").exits(0);
    sandbox.run("explain o --at 2030-01-08T12:00 --unit coal").exits(0).says("coal");
    sandbox.run("audit s --dispatch o/unit_hours.parquet --out audited").exits(0);
    let total_cost = |folder: &str| sandbox.summary(folder)["total_cost"].as_f64().unwrap();
    assert_near(total_cost("audited"), total_cost("o"), 1e-3);

    // Hour 168 is a checkpoint, so the branch starts from the saved state.
    sandbox.run("replay o --from 2030-01-08 --set penalty.reserve=900 --out branch").exits(0);
    let first_week = |folder: &str| sandbox.table(folder, "system_hours").numbers("cost")[..168].to_vec();
    assert_eq!(first_week("branch"), first_week("o"));
    assert_eq!(sandbox.summary("branch")["violations"], serde_json::json!({}));
    sandbox.run("compare o branch --out difference").exits(0);
    // The release kept no payments, and those of the last day must not pass for the whole run's.
    assert!(sandbox.summary("branch")["load_payment"].is_null());
}

/// Release 0.1.0 saved its state in the order of the input, which here is not that of the names.
#[test]
fn a_branch_of_an_unsorted_run_gives_each_subject_its_own_past() {
    let sandbox = folders_of("format-1-unsorted");
    sandbox.run("explain o --at 2030-01-08T12:00 --unit coal").exits(0).says("coal");
    sandbox.run("replay o --from 2030-01-08 --set penalty.reserve=900 --out branch").exits(0);
    let (summary, totals) = (sandbox.summary("branch"), sandbox.table("branch", "unit_totals"));
    assert_eq!(summary["violations"], serde_json::json!({}));
    let [old, new] = ["o", "branch"].map(|folder| sandbox.table(folder, "unit_hours"));
    assert_eq!(new.texts("unit"), old.texts("unit"));
    for unit in totals.texts("unit") {
        let (hours, totals) = (new.only("unit", &unit), totals.only("unit", &unit));
        let (energy_mwh, eoh) = (hours.numbers("output_mw").iter().map(|mw| mw.max(0.0)).sum(), hours.numbers("eoh"));
        assert_near(totals.numbers("energy_mwh")[0], energy_mwh, 1e-3);
        assert_near(eoh[168], eoh[167] + 0.5, 0.5);
        assert_eq!(totals.numbers("peak_eoh")[0], eoh.into_iter().fold(0.0, f64::max));
    }
    // Water is free, so each budget is used up, and no more.
    for (unit, budget_mwh) in [("river", 1600.0), ("dam", 700.0)] {
        assert_near(totals.only("unit", unit).numbers("energy_mwh")[0], budget_mwh, 1.0);
    }
    let emissions = sandbox.table("branch", "emission_hours").only("region", "system");
    for (limit, pollutant) in summary["emission_limits"].as_array().unwrap().iter().zip(["SO2", "CO2"]) {
        let emitted_kg: f64 = emissions.only("pollutant", pollutant).numbers("emitted_kg").iter().sum();
        assert_near(limit["emitted_kg"].as_f64().unwrap(), emitted_kg, 0.1);
        assert_near(summary["emitted_kg"][pollutant].as_f64().unwrap(), emitted_kg, 0.1);
        assert!(emitted_kg <= limit["limit_kg"].as_f64().unwrap() * 192.0 / 744.0 + 0.1);
    }
    let lines = sandbox.table("branch", "line_hours");
    let at_limit_h = lines.only("line", "ac").numbers("flow_mw").iter().filter(|mw| mw.abs() > 59.999).count();
    assert_eq!(summary["hours_at_limit_by_line"]["ac"], at_limit_h);
}

#[test]
fn shards_of_an_unsorted_study_merge_as_the_release_merged_them() {
    let sandbox = folders_of("format-1-unsorted");
    sandbox.run("merge o/study/1 o/study/2 --out merged").exits(0);
    for name in ["samples", "risk_by_region", "forced_maintenance"] {
        let [old, new] = ["o/study", "merged"].map(|folder| sandbox.table(folder, name));
        old.0.schema().fields().iter().for_each(|field| assert_eq!(new.texts(field.name()), old.texts(field.name())));
    }
}
