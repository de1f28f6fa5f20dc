//! MATPOWER's conventions, on a case small enough to solve by hand.

use crate::common::{Sandbox, assert_near, hourly};
use crate::importers::assert_cost;

pub const MAT_FILES: [&[u8]; 3] =
    [include_bytes!("data/v6.mat"), include_bytes!("data/v7.mat"), include_bytes!("data/v73.mat")];

/// Bus 2 takes 100 MW and a shunt of 10. On a 100 MVA base, both branches have a reactance of 0.2: L2 through its tap.
/// L1 holds 40 MW and L2 has no limit, so 80 MW come from G1 at 10, and 30 from G2 at 30 plus 5 for being on.
pub const CASE: &str = "function mpc = small
%% 100% synthetic; it's [only] a test
mpc.version = '2';
mpc.baseMVA = 50;
%{
mpc.baseMVA = 1;
%}
mpc.bus = [
  1 3 0   0 0  0 1 1 0 230 1 1.1 0.9;
  2, 1, 100, 0, 10, 0, 2, 1, 0, 230, 1, 1.1, 0.9  % commas, and no semicolon
  3 4 55  0 0  0 1 1 0 230 1 1.1 0.9;
];
mpc.gen = [
  1 0 0 0 0 1 100 1 200 0; 2 0 0 0 0 1 100 1 ...
     200 0;
  2 0 0 0 0 1 100 0 200 0;
  3 0 0 0 0 1 100 1 200 0;
];
mpc.branch = [
  1 2 0 0.1  0 40 0 0 0 0 1 -360 360;
  1 2 0 5e-2 0 0  0 0 2 0 1 -360 360;
  1 2 0 0.1  0 99 0 0 0 0 0 -360 360;
  2 3 0 0.1  0 99 0 0 0 0 1 -360 360];
mpc.gencost = [
  2 0 0 2 10 0 0 0;
  1 0 0 2 10 305 20 605;
  2 0 0 2 1 0 0 0;
  2 0 0 2 1 0 0 0;
];
mpc.bus_name = {'a;%'; 'b''s'; 'c'};
";

fn imported(case: &str, flags: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("case.m", case);
    sandbox.write("factors.csv", hourly("system", [1.0, 0.5]));
    sandbox.write("mw.csv", hourly("load", [100, 50]));
    sandbox.write("shape.csv", hourly("load", [9000, 4500]));
    sandbox.run(&format!("import matpower case.m --out s {flags}")).exits(0);
    sandbox
}

fn cost(case: &str, flags: &str) -> f64 {
    let sandbox = imported(case, flags);
    sandbox.run("run s --out o").exits(0);
    sandbox.summary("o")["total_cost"].as_f64().unwrap()
}

#[test]
fn a_run_of_the_case_is_its_dc_optimal_power_flow() {
    assert_near(cost(CASE, ""), 80.0 * 10.0 + 5.0 + 30.0 * 30.0, 1e-6);
    let notes = imported(CASE, "").read("s/import.json");
    for note in ["out of service: L3, G3", "on an isolated bus: L4, G4", "3 (55 MW)", "bus_name"] {
        assert!(notes.contains(note), "{note} is not in {notes}");
    }
}

#[test]
fn a_phase_shift_moves_flow() {
    // A shift of −1° on L2 adds 100 × (π/180) / 0.2 MW to it at the same angles, each MW saving 20.
    let shifted = CASE.replace("0 0 2 0 1", "0 0 2 -1 1");
    assert_near(cost(&shifted, ""), 1705.0 - 20.0 * 500.0 * 1_f64.to_radians(), 1e-6);
}

#[test]
fn a_dc_line_keeps_its_limits_and_its_fixed_loss() {
    let with = |from_to: &str, min: f64, max: f64, loss: f64| {
        format!("{CASE}mpc.dcline = [{from_to} 1 0 0 0 0 1 1 {min} {max} 0 0 0 0 {loss} 0];\n")
    };
    assert_near(cost(&with("1 2", 0.0, 12.0, 1.0), ""), 1705.0 - 12.0 * 20.0 + 30.0, 1e-6);
    assert_near(cost(&with("2 1", 4.0, 12.0, 0.0), ""), 1705.0 + 4.0 * 20.0, 1e-6);
    assert_near(cost(&with("2 1", -7.0, 0.0, 0.0), ""), 1705.0 - 7.0 * 20.0, 1e-6);
}

#[test]
fn a_dc_line_loses_a_share_and_has_a_cost() {
    // 10 MW leave G1 at 10 and cost 2 to send; the 9 that arrive spare G2 at 30.
    let line = "mpc.dcline = [1 2 1 0 0 0 0 1 1 0 10 0 0 0 0 0 0.1];\nmpc.dclinecost = [2 0 0 2 2 0];\n";
    assert_near(cost(&format!("{CASE}{line}"), ""), 1705.0 + 10.0 * 12.0 - 9.0 * 30.0, 1e-6);
}

#[test]
fn a_change_table_is_secured_at_the_chosen_rating() {
    // Two equal branches share the flow. After the loss of the first, the second may carry 70 MW, or 90.
    let case = "mpc.baseMVA = 100;\nmpc.bus = [1 3 0 0 0 0 1; 2 1 100 0 0 0 1];\n\
        mpc.gen = [1 0 0 0 0 1 100 1 200 0; 2 0 0 0 0 1 100 1 200 0];\nmpc.gencost = [2 0 0 2 10 0; 2 0 0 2 30 0];\n\
        mpc.branch = [1 2 0 0.1 0 60 70 90 0 0 1; 1 2 0 0.1 0 60 70 90 0 0 1];\n";
    let sandbox = imported(case, "");
    let changes = "function chgtab = contab\ndefine_constants;\nchgtab = [\n\
        1 0 CT_TBRCH 1 BR_STATUS CT_REP 0;\n2 0 CT_TGEN 1 GEN_STATUS CT_REP 0;\n];\n";
    sandbox.write("contab.m", changes);
    assert_cost(&sandbox, "matpower case.m", 1000.0);
    assert!(assert_cost(&sandbox, "matpower case.m --contab contab.m", 700.0 + 900.0).contains("branches out: C2"));
    assert_cost(&sandbox, "matpower case.m --contab contab.m --emergency-rating c", 900.0 + 300.0);
}

#[test]
fn a_profile_scales_loads_but_not_shunts_and_commit_frees_units() {
    // The second hour needs 60 MW, all from G1. G2 pays 5 unless it may stop.
    for profile in ["factors", "mw", "shape"] {
        assert_near(cost(CASE, &format!("--demand {profile}.csv")), 1705.0 + 605.0, 1e-6);
    }
    assert_near(cost(CASE, "--demand factors.csv --commit"), 1705.0 + 600.0, 1e-6);
    assert_eq!(
        imported(CASE, "--demand shape.csv --demand-as mw").run("check s --json").json()["peak_demand_mw"],
        9010.0
    );
}

#[test]
fn a_case_that_cannot_be_read_exactly_is_refused_at_its_line() {
    for (case, message) in [
        (
            format!("{CASE}mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;"),
            "row 31: `mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3` computes data",
        ),
        (CASE.replace("5e-2", "5x"), "row 21: `5x` in branch is not a number"),
        (CASE.replace("5e-2", "NaN"), "row 21, column 4: NaN"),
        (CASE.replace("  2 3 0 0.1", "  2 9 0 0.1"), "row 23: there is no bus 9"),
        (CASE.replace("1 0 0 2 10", "1 0 0 1e18 10"), "row 26: NCOST"),
        (CASE[..CASE.find("  3 4 55").unwrap()].to_owned(), "row 8: a bracket that opens here is never closed"),
        (format!("{CASE}[mpc.bus, x] = scale_load(2, mpc.bus);"), "row 31: `[mpc.bus, x] = scale"),
        (format!("{CASE}if rand > 0.5\n mpc.baseMVA = 1;\nend"), "row 32: `mpc.baseMVA = 1` computes"),
        (
            format!("{CASE}on = 0;\non = rand;\nif on mpc.gen(1, 9) = 0; end"),
            "row 33: `if on mpc.gen(1, 9) = 0` computes",
        ),
        (format!("{CASE}eval('mpc.baseMVA = 1');"), "row 31: `eval"),
        ("hello".into(), "not a whole MATPOWER case"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("case.m", case);
        sandbox.run("import matpower case.m --out s").exits(2).says(message);
        assert!(!sandbox.path("s").exists());
    }
}

#[test]
fn an_import_replaces_only_what_an_import_wrote() {
    let sandbox = imported(CASE, "--set commitment.effort=fast");
    assert_eq!(sandbox.run("check s --json").json()["settings"]["commitment"]["effort"], "fast");
    sandbox.write("s/mine.txt", "kept");
    sandbox.run("import matpower case.m --out s --commit").exits(0);
    assert_eq!(sandbox.read("s/mine.txt"), "kept");
    sandbox.write("s/units.csv", "edited");
    sandbox.run("import matpower case.m --out s").exits(2).says("units.csv was changed");
    sandbox.run("import matpower case.m --out .").exits(2).says("no import wrote it");
    sandbox.run("import matpower case.m --out case.m").exits(2).says("is a file");
    assert_eq!((sandbox.read("s/units.csv"), sandbox.read("case.m")), ("edited".into(), CASE.into()));
}

#[test]
fn only_what_reaches_the_returned_case_counts() {
    let free = "gencost = [2 0 0 1 0; 2 0 0 1 0; 2 0 0 1 0; 2 0 0 1 0];";
    for (ending, expected) in [
        (format!("old.{free}\n{free}"), 1705.0),
        (format!("function mpc = other\nmpc.{free}"), 1705.0),
        (format!("return\nmpc.{free}"), 1705.0),
        (format!("fixed = 0;\nif fixed\n mpc.gen(1, 9) = 0;\nelseif fixed == 2, mpc.{free}\nend"), 1705.0),
        (
            "if nargout == 0\n [a, b] = fileparts(x);\n if exist(a) ~= 7, a = b; end\n save(a, 'mpc');\nend".into(),
            1705.0,
        ),
        (format!("fixed = 0;\nif fixed\nelse\n {free}\n mpc.gencost = gencost;\nend"), 0.0),
    ] {
        assert_near(cost(&format!("{CASE}{ending}"), ""), expected, 1e-6);
    }
}

#[test]
fn mat_files_of_each_kind_are_read() {
    for bytes in MAT_FILES {
        let sandbox = Sandbox::new();
        sandbox.write("case.mat", bytes);
        assert_eq!(assert_cost(&sandbox, "matpower case.mat", 2600.0), "");
        assert!(sandbox.read("s/units.csv").contains("G2,2,gas"));
        sandbox.write("case.mat", &bytes[..bytes.len() * 2 / 3]);
        sandbox.run("import matpower case.mat --out t").exits(2).says("damaged");
    }
}

#[test]
fn columns_of_a_profile_are_added_up_only_on_request() {
    let sandbox = imported(CASE, "");
    sandbox.write("two.csv", hourly("actual,planned", ["60,70"]));
    let import = |flags: &str| sandbox.run(&format!("import matpower case.m --out t --json --demand two.csv {flags}"));
    import("").exits(2).says("`actual`, `planned`").says("--demand-column");
    assert_eq!(import("--demand-column actual").exits(0).json()["peak_demand_mw"], 70.0);
    assert_eq!(import("--demand-column actual --demand-column planned").exits(0).json()["peak_demand_mw"], 140.0);
    sandbox.write("two.csv", hourly("actual,forecast,source", ["60,70,metered"]));
    assert_eq!(import("--demand-column forecast").exits(0).json()["peak_demand_mw"], 80.0);
}

#[test]
fn commit_says_how_to_keep_units_that_are_off() {
    // G3, at 1, serves all 110 MW.
    let sandbox = imported(CASE, "");
    assert!(assert_cost(&sandbox, "matpower case.m --commit", 1705.0).contains("--keep-off-units: G3"));
    assert_cost(&sandbox, "matpower case.m --commit --keep-off-units", 110.0);
}
