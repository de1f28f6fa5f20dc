//! Contingencies and interfaces, against flows solved afresh and against finite differences.

use std::collections::BTreeMap;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::common::{Sandbox, assert_near, hourly};

const BUSES: usize = 14;
const HOURS: usize = 6;
/// The two lines of the listed contingency, and the line that is in maintenance in the last two hours.
const TOWER: [usize; 2] = [2, 15];
const MAINTAINED: usize = 4;

struct Line {
    ends: [usize; 2],
    reactance_pu: f64,
    shift_deg: f64,
    emergency_mw: f64,
}

/// A synthetic ring with chords, a double circuit and a spur, and a unit at each bus.
struct Mesh {
    lines: Vec<Line>,
    costs: Vec<f64>,
    /// By hour, then bus.
    demand_mw: Vec<Vec<f64>>,
}

impl Mesh {
    fn new(seed: u64) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let ring = (0..BUSES - 1).map(|bus| [bus, (bus + 1) % (BUSES - 1)]);
        let ends = ring.chain([[0, BUSES - 1], [0, 1], [1, 7], [3, 10], [5, 11]]);
        let mut lines = Vec::from_iter(ends.map(|ends| Line {
            ends,
            reactance_pu: random.random_range(0.02..0.3),
            shift_deg: 0.0,
            emergency_mw: random.random_range(40.0..160.0),
        }));
        lines[16].shift_deg = random.random_range(-4.0..4.0);
        let costs = (0..BUSES).map(|_| random.random_range(10.0..80.0)).collect();
        let demand_mw = (0..HOURS).map(|_| (0..BUSES).map(|_| random.random_range(5.0..70.0)).collect()).collect();
        Mesh { lines, costs, demand_mw }
    }

    fn write(&self, sandbox: &Sandbox, folder: &str) {
        let lines = self.lines.iter().enumerate().map(|(index, own)| {
            let Line { ends: [from, to], reactance_pu, shift_deg, emergency_mw } = own;
            format!("l{index},b{from},b{to},{reactance_pu},{shift_deg},{emergency_mw}\n")
        });
        let units = self.costs.iter().enumerate().map(|(bus, cost)| format!("g{bus},b{bus},variable,110,{cost}\n"));
        let tables = [
            ("buses", format!("bus\n{}\n", names("b").replace(',', "\n"))),
            (
                "lines",
                format!("line,from_bus,to_bus,reactance_pu,shift_deg,emergency_limit_mw\n{}", String::from_iter(lines)),
            ),
            ("units", format!("unit,bus,kind,max_mw,cost_linear\n{}", String::from_iter(units))),
            ("demand", table("b", &self.demand_mw)),
            ("contingencies", format!("contingency,line\ntower,l{}\ntower,l{}\n", TOWER[0], TOWER[1])),
            ("maintenance", format!("line,start,end\nl{MAINTAINED},2030-01-01 04:00,2030-01-01 06:00\n")),
        ];
        let settings = "[network]\nsecurity = \"n-1\"\n[penalty]\noverload = 60";
        sandbox.scenario(folder, settings, &Vec::from_iter(tables.iter().map(|(name, text)| (*name, text.as_str()))));
    }

    /// By Gauss-Jordan elimination on the lines that are left. `None` if they do not join all buses.
    fn flows_mw(&self, out: &[usize], injection_mw: &[f64]) -> Option<Vec<f64>> {
        let mw_per_rad = |line: usize| if out.contains(&line) { 0.0 } else { 100.0 / self.lines[line].reactance_pu };
        let mut rows = Vec::from_iter(injection_mw.iter().map(|&mw| [vec![0.0; BUSES], vec![mw]].concat()));
        for (index, Line { ends: [from, to], shift_deg, .. }) in self.lines.iter().enumerate() {
            for (own, other, sign) in [(*from, *to, 1.0), (*to, *from, -1.0)] {
                rows[own][own] += mw_per_rad(index);
                rows[own][other] -= mw_per_rad(index);
                rows[own][BUSES] += sign * mw_per_rad(index) * shift_deg.to_radians();
            }
        }
        rows[0] = (0..=BUSES).map(|column| f64::from(column == 0)).collect();
        for pivot in 0..BUSES {
            let divisor = Some(rows[pivot][pivot]).filter(|value| value.abs() > 1e-6)?;
            let unit = Vec::from_iter(rows[pivot].iter().map(|value| value / divisor));
            for row in &mut rows {
                let factor = row[pivot];
                row.iter_mut().zip(&unit).for_each(|(value, unit)| *value -= factor * unit);
            }
            rows[pivot] = unit;
        }
        let drop_rad =
            |line: &Line| rows[line.ends[0]][BUSES] - rows[line.ends[1]][BUSES] - line.shift_deg.to_radians();
        Some(self.lines.iter().enumerate().map(|(index, line)| mw_per_rad(index) * drop_rad(line)).collect())
    }
}

fn names(prefix: &str) -> String {
    Vec::from_iter((0..BUSES).map(|bus| format!("{prefix}{bus}"))).join(",")
}

fn table(prefix: &str, rows: &[Vec<f64>]) -> String {
    hourly(&names(prefix), rows.iter().map(|row| Vec::from_iter(row.iter().map(f64::to_string)).join(",")))
}

#[test]
fn an_audit_finds_what_solving_each_outage_afresh_finds() {
    for seed in 0..8 {
        let (mesh, sandbox) = (Mesh::new(seed), Sandbox::new());
        mesh.write(&sandbox, "s");
        // Each bus is fed from further round the ring as the hours go on, so flows outgrow those seen before.
        let shifted = |(hour, demand_mw): (usize, &Vec<f64>)| {
            let mut output_mw = demand_mw.clone();
            output_mw.sort_by(f64::total_cmp);
            output_mw.rotate_left(2 * hour);
            if hour == 0 { demand_mw.clone() } else { output_mw }
        };
        let dispatch_mw = Vec::from_iter(mesh.demand_mw.iter().enumerate().map(shifted));
        sandbox.write("dispatch.csv", table("g", &dispatch_mw));
        sandbox.run("audit s --dispatch dispatch.csv --out out").exits(1).says("island would split").says("l13");
        let mut expected = BTreeMap::new();
        for (hour, (output_mw, demand_mw)) in dispatch_mw.iter().zip(&mesh.demand_mw).enumerate() {
            let injection_mw = Vec::from_iter(output_mw.iter().zip(demand_mw).map(|(mw, demand_mw)| mw - demand_mw));
            for mut out in (0..mesh.lines.len()).map(|line| vec![line]).chain([TOWER.to_vec()]) {
                if hour >= 4 && out == [MAINTAINED] {
                    continue;
                }
                out.extend((hour >= 4).then_some(MAINTAINED));
                for (line, mw) in mesh.flows_mw(&out, &injection_mw).into_iter().flatten().enumerate() {
                    if mw.abs() > mesh.lines[line].emergency_mw + 1e-3 {
                        let worst: &mut f64 = expected.entry((hour, format!("l{line}"))).or_default();
                        *worst = worst.max(mw.abs());
                    }
                }
            }
        }
        let found = sandbox.table("out", "violations").only("rule", "contingency_limit");
        let keys = found.numbers("hour").into_iter().map(|hour| hour as usize).zip(found.texts("subject"));
        let found = BTreeMap::from_iter(keys.zip(found.numbers("value")));
        assert!(!expected.is_empty() && found.keys().eq(expected.keys()), "seed {seed}: {found:?}\n{expected:?}");
        found.values().zip(expected.values()).for_each(|(found, expected)| assert_near(*found, *expected, 1e-6));
    }
}

#[test]
fn prices_under_contingencies_are_the_cost_of_one_more_mwh() {
    const STEP_MW: f64 = 1e-3;
    for seed in 0..3 {
        let (mut mesh, sandbox) = (Mesh::new(seed), Sandbox::new());
        mesh.write(&sandbox, "s");
        sandbox.run("run s --out base").exits(0);
        assert!(sandbox.table("base", "constraint_hours").rows() > HOURS);
        let costs = |folder: &str| sandbox.table(folder, "system_hours").numbers("cost");
        for bus in (0..BUSES).step_by(3) {
            // The hours are independent, so all can take the step at once.
            mesh.demand_mw.iter_mut().for_each(|row| row[bus] += STEP_MW);
            mesh.write(&sandbox, "s");
            mesh.demand_mw.iter_mut().for_each(|row| row[bus] -= STEP_MW);
            let more = format!("more{bus}");
            sandbox.run(&format!("run s --out {more}")).exits(0);
            let prices = sandbox.table("base", "bus_hours").only("bus", &format!("b{bus}")).numbers("price");
            for ((price, more), base) in prices.into_iter().zip(costs(&more)).zip(costs("base")) {
                assert_near(price, (more - base) / STEP_MW, 0.01);
            }
        }
    }
}

/// 100 MW of demand at `b`, fed from `a` over two circuits and a lossy link, or by a dear unit of its own.
fn corridor(sandbox: &Sandbox, more: &[(&str, &str)]) {
    let lines = "line,from_bus,to_bus,kind,reactance_pu,limit_mw,loss\nl1,a,b,ac,0.1,60,\nl2,a,b,ac,0.1,60,\ndc,a,b,link,,20,0.1\n";
    let units = "unit,bus,min_mw,max_mw,cost_linear\ncheap,a,0,200,10\ndear,b,10,200,50\n";
    let demand = hourly("b", [100, 100]);
    let tables = [("buses", "bus\na\nb\n"), ("lines", lines), ("units", units), ("demand", &demand)];
    sandbox.scenario("s", "", &[&tables, more].concat());
}

#[test]
fn a_schedule_made_without_contingencies_fails_them_and_is_repaired() {
    let sandbox = Sandbox::new();
    corridor(&sandbox, &[]);
    sandbox.write("dispatch.csv", hourly("cheap,dear", ["102,0"; 2]));
    sandbox.run("audit s --dispatch dispatch.csv --out plain").exits(0);
    // The 2 MW that the dispatch has to spare are lost on the link, so it sends 20 and the circuits carry 82.
    let secure = "audit s --dispatch dispatch.csv --set network.security=n-1";
    sandbox.run(&format!("{secure} --out secure")).exits(1).says("if l2 were lost, l1 would carry 82 MW, 22 MW over");
    sandbox.run(&format!("{secure} --repair --out repaired"));
    assert_eq!(sandbox.table("repaired", "violations").rows(), 0);
    let output_mw = sandbox.table("repaired", "unit_hours").only("unit", "dear").numbers("output_mw");
    output_mw.into_iter().for_each(|mw| assert_near(mw, 22.0, 1e-3));
}

#[test]
fn a_secure_run_passes_its_own_audit_and_is_explained() {
    for method in ["optimal", "contribution"] {
        let sandbox = Sandbox::new();
        corridor(&sandbox, &[("contingencies", "contingency,line\nl2,l2\n")]);
        sandbox.run(&format!("run s --set network.redispatch={method} --out out")).exits(0);
        // 60 MW over the circuits, 18 over the link, and 22 made at b.
        assert_near(sandbox.summary("out")["total_cost"].as_f64().unwrap(), 2.0 * (800.0 + 1100.0), 1e-3);
        assert_eq!(sandbox.table("out", "events").only("kind", "redispatch_stalled").rows(), 0);
        sandbox.run("audit s --dispatch out/unit_hours.parquet --flows out/line_hours.parquet --out audit").exits(0);
        sandbox
            .run("explain out --at 2030-01-01T00:00 --unit dear")
            .exits(0)
            .says("l1 would carry 82.0 MW if l2 were lost");
        sandbox
            .run("explain out --at 2030-01-01T00:00 --line l1")
            .exits(0)
            .says("just at its emergency limit of 60.0 MW");
        sandbox.run("replay out").exits(0);
    }
}

#[test]
fn an_interface_is_audited_on_supplied_flows() {
    let sandbox = Sandbox::new();
    let terms = "interface,line,unit,weight\ncut,l1,,1\ncut,dc,,2\ncut,,dear,-1\n";
    corridor(&sandbox, &[("interfaces", "interface,min_mw,max_mw\ncut,0,50\n"), ("interface_terms", terms)]);
    sandbox.write("dispatch.csv", hourly("cheap,dear", ["91,10", "20,80"]));
    sandbox.write("flows.csv", hourly("dc", [10, 0]));
    sandbox.run("audit s --dispatch dispatch.csv --flows flows.csv --out out").exits(1);
    let found = sandbox.table("out", "violations");
    assert_eq!(found.texts("rule"), ["interface_limit"; 2]);
    // 40.5 + 20 - 10, and 10 - 80.
    found.numbers("value").into_iter().zip([50.5, -70.0]).for_each(|(found, mw)| assert_near(found, mw, 1e-9));
    assert_near(sandbox.summary("out")["overload_mwh"].as_f64().unwrap(), 70.5, 1e-9);
}

#[test]
fn bad_tables_are_refused_and_skipped_rules_are_named() {
    let cut = ("interfaces", "interface,min_mw\ncut,10\n");
    for (tables, words) in [
        (&[("contingencies", "contingency,line\nc,dc\n")][..], "only ac lines can be lost"),
        (&[("contingencies", "contingency,line\nc,l3\n")], "l3"),
        (&[("interfaces", "interface,max_mw\nl1,5\n")], "a line is called"),
        (&[("interfaces", "interface,min_mw,max_mw\ncut,9,5\n")], "is above max_mw"),
        (&[cut, ("interface_terms", "interface,line,unit\ncut,l1,dear\n")], "either a line or a unit"),
        (&[("interface_terms", "interface,line\ncut,l1\n")], "cut"),
        (&[cut, ("line_limits", "time,cut\n2030-01-01,5\n")], "under the interface's min_mw"),
        (&[("line_limits", "time,l1\n2030-01-01 01:00,5\n")], "add a row at or before"),
        (&[("line_limits", "time,l1\n2030-01-01,-5\n")], "cannot be negative"),
        (&[("line_limits", "time,l1\n2030-01-01,5\n2030-01-01,6\n")], "duplicate"),
    ] {
        let sandbox = Sandbox::new();
        corridor(&sandbox, tables);
        sandbox.run("check s").exits(2).says(words);
    }
    let sandbox = Sandbox::new();
    corridor(&sandbox, &[("maintenance", "line,start,end\nl1,2030-01-01 01:00,2030-01-01 02:00\n")]);
    sandbox.run("check s --set network.security=n-1").exits(0).says("skipped while other lines are out");
    sandbox.run("check s --set network.security=n-1 --set network.model=transport").exits(0).says("not applied");
    sandbox.run("estimate s --set network.security=n-1 --out estimate").exits(0).says("contingencies");
    sandbox.write("plan.csv", "unit,start,end\ndear,2030-01-01 00:00,2030-01-01 01:00\n");
    sandbox.run("run s --maintenance plan.csv --out out").exits(0).says("line maintenance is not applied");
}

#[test]
fn adequacy_follows_ratings_and_losses() {
    let sandbox = Sandbox::new();
    let (units, limits) = ("unit,bus,max_mw\ncheap,a,200\n", hourly("l1", [60, 30]));
    corridor(&sandbox, &[("units", units), ("line_limits", &limits)]);
    sandbox.run("study s --mode adequacy --samples 2 --seed 1 --out out").exits(0);
    // In the second hour the circuits bring 2 x 30 MW, and the link 18.
    assert_near(sandbox.summary("out")["eue_mwh"]["mean"].as_f64().unwrap(), 22.0, 1e-3);
}
