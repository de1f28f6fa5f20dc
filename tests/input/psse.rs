//! PSS/E RAW files, on a synthetic case that is written in each version.

use crate::common::{Sandbox, assert_near};

/// A swing machine on bus 1 feeds 90 MW of load and shunt on bus 2, over a line of 0.1 p.u. and `transformer`.
/// In the text, `…` stands for the nine further ratings that came with version 34.
pub fn case(version: u32, transformer: &str, dc_lines: &str) -> String {
    let since = |first: u32, text: &'static str| if version >= first { text } else { "" };
    let (header, bus_2, shunt) = match version {
        30 => ("0, 50.0 / PSS/E-30.3".into(), "2,'B, ''2''',110,1,10,0,7", ""),
        _ => (format!("0, 50.0, {version}, 0, 1, 60"), "2 'B/2' 110 1 7", "2,'1',1,10,0\n2,'2',0,99,0\n0\n"),
    };
    let (system_wide, name, nreg) =
        (since(34, "GENERAL, THRSHZ=0.0001\n0 / END OF SYSTEM-WIDE DATA\n@! I\n"), since(34, "'N',"), since(35, "0,"));
    let switches = since(34, "1,2,'S',0.0001,0,0,0,…0\n0 / END OF SWITCHING DEVICES\n");
    format!(
        "{header}\nsynthetic\n\n{system_wide}1,'A',220,3\n{bus_2}\n3,'C',20,1\n0 / END OF BUS DATA\n\
         2,'1',1,,,70,0,6,0,4\n2,'2',0,,,500\n0\n{shunt}\
         1,'G',93,0,9,-9,1,0,{nreg}100,0,1,0,0,1,1,100,200,5\n2,'G',0,0,9,-9,1,0,{nreg}100,0,1,0,0,1,0,100,30,0\n0\n\
         1,-2,'L',0,0.1,0,{name}80,88,99,…0,0,0,0,1\n1,2,'M',0,0.1,0,{name}80,88,99,…0,0,0,0,0\n0\n{switches}\
         {transformer}0\n0 / END OF AREA DATA\n{dc_lines}Q\n"
    )
    .replace('…', since(34, "0,0,0,0,0,0,0,0,0,"))
}

pub const TWO_WINDINGS: &str = "1,2,0,'T',1,1,1,0,0,2,'T',1\n0,0.16,50\n1.25,0,0,70,77,0,…0\n1,0\n";
/// Legs of 0.05, 0.15 and 0.25 p.u. on the case's base.
pub const THREE_WINDINGS: &str = "1,2,3,'T',1,2,1,0,0,2,'T',1\n0,0.4,100,0,0.2,25,0,0.3,50\n1,0,0\n1,0,0\n1,0,30\n";
pub const DC_LINES: &str = "'H',2,0,100,150\n1,2\n2,2\n0\n'V',1,0\n1,1,1,150,1,0,0,0,40\n2,2,1,30,1,0,0,0,35\n0\n";

/// The flow on line L when the case's own schedule is audited.
fn line_mw(case: &str) -> (f64, Sandbox) {
    let sandbox = Sandbox::new();
    sandbox.write("case.raw", case);
    sandbox.run("import psse case.raw --out s").exits(0).says("holds no costs").says("1_G by -3.00 MW");
    let flows = if sandbox.path("s/flows.csv").exists() { "--flows s/flows.csv" } else { "" };
    sandbox.run(&format!("audit s --commitment s/commitment.csv --dispatch s/dispatch.csv {flows} --out a")).exits(0);
    (sandbox.table("a", "line_hours").only("line", "1_2_L").numbers("flow_mw")[0], sandbox)
}

#[test]
fn every_version_gives_the_same_scenario() {
    let files = |version| {
        // With its ratio the transformer has 0.2 p.u., and takes a third.
        let (mw, sandbox) = line_mw(&case(version, TWO_WINDINGS, ""));
        assert_near(mw, 60.0, 1e-9);
        ["buses", "lines", "units", "demand"].map(|table| sandbox.read(&format!("s/{table}.csv")))
    };
    let first = files(30);
    assert!(
        first[0].contains("2,area7,80") && first[1].contains("1_2_T,1,2,0.4,70") && first[2].contains("1_G,1,5,200")
    );
    (31..=35).for_each(|version| assert_eq!(files(version), first, "version {version}"));
}

#[test]
fn each_winding_and_impedance_code_gives_the_same_transformer() {
    // 60 MW of loss on 100 MVA is a resistance of 0.6, so an impedance of 0.68 has a reactance of 0.32.
    for (cz, impedance) in [(1, "0,0.16,100"), (2, "0,0.32,100"), (3, "60000000,0.68,100")] {
        for (cw, first, second) in [(1, "1,0", "1.25,0"), (2, "275,0", "110,0"), (3, "1.1,250", "1,0")] {
            let transformer = format!("1,2,0,'T',{cw},{cz},1,0,0,2,'T',1\n{impedance}\n{first}\n{second}\n");
            assert_near(line_mw(&case(33, &transformer, "")).0, 60.0, 1e-9);
        }
    }
}

#[test]
fn a_phase_shift_pushes_flow_away() {
    // 3° drive 50 MVA × 3° / 0.3 p.u. round the loop.
    let shifted = TWO_WINDINGS.replace("1.25,0,0", "1.25,0,3");
    assert_near(line_mw(&case(35, &shifted, "")).0, 60.0 + 50.0 * 3_f64.to_radians() / 0.3, 1e-9);
}

#[test]
fn three_windings_are_a_star_and_each_can_be_out() {
    for status in [1, 3] {
        assert_near(
            line_mw(&case(33, &THREE_WINDINGS.replace("'T',1\n", &format!("'T',{status}\n")), "")).0,
            60.0,
            1e-9,
        );
    }
    let without_second = case(33, &THREE_WINDINGS.replace("'T',1\n", "'T',2\n"), "").replace("80,88", "95,99");
    assert_near(line_mw(&without_second).0, 90.0, 1e-9);
}

#[test]
fn dc_lines_carry_their_schedule() {
    // 100 A at 150 kV are 15 MW, and the converter on bus 2 feeds 30.
    let (mw, sandbox) = line_mw(&case(33, "", DC_LINES));
    assert_near(mw, 45.0, 1e-9);
    assert!(sandbox.read("s/lines.csv").contains("DC V,1,2,link,,35,35"));
}

#[test]
fn taking_out_the_losses_pushes_no_machine_past_a_limit() {
    // 93 MW meet 90 MW of load. The swing machine has 1 MW of room, and the other gives up the 2 MW that are left.
    let both_on =
        case(33, "", "").replace("'G',93", "'G',73").replace("200,5", "200,72").replace("2,'G',0", "2,'G',20");
    let sandbox = Sandbox::new();
    sandbox.write("case.raw", both_on.replace("1,0,100,30", "1,1,100,30"));
    sandbox.run("import psse case.raw --out s").exits(0).says("1_G by -1.00 MW, 2_G by -2.00 MW");
    sandbox.run("audit s --dispatch s/dispatch.csv --out a").exits(0);
}

#[test]
fn a_file_that_cannot_be_read_whole_is_refused() {
    let whole = case(33, TWO_WINDINGS, "");
    for (case, message) in [
        (whole[..whole.find("1.25").unwrap()].to_owned(), "ends within its transformer data"),
        (whole.replace("50.0, 33", "50.0, 29"), "version 29 is not read"),
        (whole.replacen('0', "1", 1), "only holds changes"),
        (whole.replace("1,-2", "1,-9"), "there is no bus 9"),
        (whole.replace("0.16", "x"), "`x` is not a number"),
        ("function mpc = c".into(), "not a PSS/E RAW file"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("case.raw", case);
        sandbox.run("import psse case.raw --out s").exits(2).says(message);
    }
}
