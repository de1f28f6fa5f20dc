//! However a run is cut short, `--resume` gives the tables of an unbroken one.

use std::{
    fs,
    sync::atomic::{AtomicU64, Ordering::Relaxed},
};

use gridreplay::{Error, Progress, RunOptions};

use crate::{
    cases::{assert_same_results, month, table_names, triangle},
    common::Sandbox,
};

struct StopAt {
    hour: u64,
    done: AtomicU64,
}

impl Progress for StopAt {
    fn update(&self, done: u64, _total: u64) {
        self.done.store(done, Relaxed);
    }

    fn should_stop(&self) -> bool {
        self.done.load(Relaxed) >= self.hour
    }
}

/// Runs `s` and interrupts it as Ctrl-C does.
pub fn stop_at(sandbox: &Sandbox, out: &str, hour: u64, resume: bool) {
    let mut options = RunOptions::default();
    (options.common.out, options.resume) = (Some(sandbox.path(out)), resume);
    let result = gridreplay::run(&sandbox.path("s"), &options, &StopAt { hour, done: AtomicU64::new(0) });
    assert!(matches!(&result, Err(Error::Interrupted(message)) if message.contains("--resume")), "{result:?}");
}

#[test]
fn many_interruptions_lose_nothing() {
    let sandbox = month();
    sandbox.run("run s --out whole").exits(0);
    for hour in [5, 168, 170, 400, 401, 600] {
        stop_at(&sandbox, "o", hour, true);
        assert!(!sandbox.path("o/summary.json").exists() && !sandbox.path("o/unit_hours.parquet").exists());
    }
    sandbox.run("run s --out o --resume --threads 1").exits(0).says("Resumed from 2030-01-22 00:00");
    assert_same_results(&sandbox, "whole", "o");
    sandbox.run("run s --out o --resume").exits(0).says("already complete");
}

#[test]
fn a_damaged_checkpoint_or_part_falls_back_to_an_earlier_one() {
    let sandbox = month();
    sandbox.run("run s --out whole").exits(0);
    stop_at(&sandbox, "o", 600, false);
    sandbox.write("o/.gridreplay/new/checkpoints/000504.json", "{\"state\":");
    fs::File::create(sandbox.path("o/.gridreplay/new/parts/000000168/bus_hours.parquet")).unwrap();
    sandbox.run("run s --out o --resume").exits(0).says("Resumed from 2030-01-08 00:00");
    assert_same_results(&sandbox, "whole", "o");
}

#[test]
fn other_inputs_are_refused_and_the_unfinished_run_is_kept() {
    let sandbox = triangle(200);
    stop_at(&sandbox, "o", 190, false);
    sandbox.run("run s --out o --resume --set penalty.unserved=5").exits(2).says("no --from, --hours or --set");
    let units = sandbox.read("s/units.csv");
    sandbox.write("s/units.csv", units.replace("30", "31"));
    sandbox.run("run s --out o --resume").exits(2).says("units.csv has changed");
    sandbox.write("s/units.csv", units);
    sandbox.run("run s --out o --resume").exits(0).says("Resumed from 2030-01-08 00:00");
}

/// A limit on file size makes writes fail as a full disk does: in the inputs, in the parts, and as they are joined.
#[cfg(unix)]
#[test]
fn a_full_disk_is_exit_3_and_can_be_resumed() {
    let sandbox = month();
    sandbox.run("run s --out whole").exits(0);
    let blocks = fs::metadata(sandbox.path("whole/unit_hours.parquet")).unwrap().len() / 512;
    for limit in [1, blocks / 5, blocks * 9 / 10] {
        let out = format!("o{limit}");
        let script = format!("trap '' XFSZ; ulimit -f {limit}; exec \"$0\" run s --out {out}");
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_gridreplay")]).env("POSIXLY_CORRECT", "1");
        let output = shell.current_dir(sandbox.path("")).output().unwrap();
        assert_eq!(output.status.code(), Some(3), "{output:?}");
        assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write"));
        assert!(!sandbox.path(&out).join("summary.json").exists());
        sandbox.run(&format!("run s --out {out} --resume")).exits(0);
        assert_same_results(&sandbox, "whole", &out);
    }
}

#[test]
fn tables_that_are_left_out_change_nothing_else() {
    let sandbox = month();
    sandbox.run("run s --out whole").exits(0);
    let toml = sandbox.read("s/scenario.toml");
    sandbox.write("s/scenario.toml", toml + "[output]\nunit_hours = false\nbus_hours = false\nline_hours = false\n");
    stop_at(&sandbox, "o", 400, false);
    sandbox.run("run s --out o --resume --report").exits(0).says("Resumed");
    let (all, kept) = (table_names(&sandbox, "whole"), table_names(&sandbox, "o"));
    assert_eq!(
        Vec::from_iter(all.iter().filter(|name| !kept.contains(name))),
        ["bus_hours", "line_hours", "unit_costs", "unit_hours", "unit_reserves"]
    );
    kept.iter().for_each(|name| assert!(sandbox.table("whole", name) == sandbox.table("o", name), "{name} differs"));
    sandbox.run("replay o").exits(0).says("identical");
    sandbox.run("compare whole o").exits(0);
    sandbox.run("replay o --from 2030-01-20 --set penalty.reserve=700 --out branch").exits(0);
    sandbox.run("replay o --from 2030-01-20 --set output.bus_hours=true --out more").exits(2).says("`output`");
    sandbox.run("explain o --at 2030-01-02").exits(2).says("`output` settings");
}
