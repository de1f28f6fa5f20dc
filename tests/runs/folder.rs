//! Nothing of the user's is overwritten, and no folder looks complete before it is.

use std::fs;

use crate::{cases::triangle, resume::stop_at};

#[test]
fn a_folder_with_other_files_is_refused_and_untouched() {
    let sandbox = triangle(2);
    sandbox.write("thesis/summary.json", r#"{"format": 1, "kind": "run"}"#);
    sandbox.run("run s --out thesis").exits(2).says("did not write");
    assert_eq!(fs::read_dir(sandbox.path("thesis")).unwrap().count(), 1);
    sandbox.run("run s --out s").exits(2).says("did not write");
    sandbox.run("run s --out thesis/summary.json").exits(2).says("is a file");
    sandbox.run("run s --out thesis/summary.json/below").exits(2).says("is a file");
}

#[test]
fn an_earlier_run_is_replaced_and_the_users_files_in_it_stay() {
    let sandbox = triangle(4);
    fs::create_dir(sandbox.path("o")).unwrap();
    sandbox.run("run s --out o").exits(0);
    sandbox.write("o/notes.txt", "mine");
    sandbox.write("o/report.html", "of the earlier run");
    sandbox.run("run s --out o --hours 3").exits(0);
    assert_eq!(sandbox.summary("o")["hours"], 3);
    assert_eq!(sandbox.table("o", "system_hours").rows(), 3);
    assert_eq!(sandbox.read("o/notes.txt"), "mine");
    assert!(!sandbox.path("o/report.html").exists());
}

#[test]
fn a_users_file_whose_name_is_needed_is_set_aside() {
    let sandbox = triangle(4);
    sandbox.run("run s --out a").exits(0);
    sandbox.run("run s --out o").exits(0);
    sandbox.write("o/changes.parquet", "mine");
    sandbox.run("audit s --dispatch a/unit_hours.parquet --repair --out o").exits(0);
    assert_eq!(sandbox.read("o/changes.parquet.kept-1"), "mine");
    assert_eq!(sandbox.table("o", "changes").rows(), 0);
}

#[test]
fn an_interrupted_run_leaves_the_earlier_one_whole() {
    let sandbox = triangle(48);
    sandbox.run("run s --out o --hours 3").exits(0);
    stop_at(&sandbox, "o", 30, false);
    assert_eq!(sandbox.summary("o")["hours"], 3);
    sandbox.run("replay o").exits(0);
}

#[test]
fn a_kill_while_files_are_moved_into_place_is_made_good() {
    let sandbox = triangle(4);
    sandbox.run("run s --out o").exits(0);
    fs::create_dir(sandbox.path("o/.gridreplay/new")).unwrap();
    fs::rename(sandbox.path("o/.gridreplay/files.json"), sandbox.path("o/.gridreplay/ready.json")).unwrap();
    for name in ["summary.json", "units.parquet"] {
        fs::rename(sandbox.path("o").join(name), sandbox.path("o/.gridreplay/new").join(name)).unwrap();
    }
    sandbox.run("replay o").exits(2).says("unfinished");
    sandbox.run("run s --out o --resume").exits(0).says("already complete");
    sandbox.run("replay o").exits(0);
}

#[test]
fn a_folder_that_is_being_written_is_refused() {
    let sandbox = triangle(2);
    sandbox.run("run s --out o").exits(0);
    let lock = fs::File::open(sandbox.path("o/.gridreplay/lock")).unwrap();
    lock.lock().unwrap();
    sandbox.run("run s --out o").exits(2).says("another gridreplay");
}

#[test]
fn the_default_folder_stays_under_outputs_whatever_the_name() {
    let sandbox = triangle(2);
    sandbox.run("run s").exits(0).says("outputs");
    assert_eq!(sandbox.summary("outputs/s")["hours"], 2);
    sandbox.write("s/scenario.toml", "format = 1\nname = \"../../서울 grid\"\n");
    sandbox.run("run s").exits(0);
    assert_eq!(sandbox.summary("outputs/서울-grid")["name"], "../../서울 grid");
}

#[test]
fn by_default_no_command_replaces_the_results_of_another() {
    let sandbox = triangle(2);
    sandbox.run("run s").exits(0);
    sandbox.run("estimate s").exits(0).says("s-estimate");
    assert_eq!(sandbox.summary("outputs/s")["kind"], "run");
    fs::remove_dir_all(sandbox.path("outputs")).unwrap();
    stop_at(&sandbox, "outputs/s", 1, false);
    sandbox.run("estimate s").exits(0).says("s-estimate");
    assert!(sandbox.path("outputs/s/.gridreplay/new/run.json").exists());
}

#[test]
fn bad_input_leaves_no_folder() {
    let sandbox = triangle(2);
    sandbox.run("run s --out o --hours 3").exits(2);
    assert!(!sandbox.path("o").exists());
}

#[test]
fn readers_say_what_is_wrong_with_a_folder() {
    let sandbox = triangle(2);
    sandbox.run("replay nowhere").exits(2).says("does not exist");
    sandbox.run("replay s").exits(2).says("is a scenario");
    sandbox.run("run s --out o").exits(0);
    sandbox.write("o/summary.json", r#"{"format": 2}"#);
    for command in ["replay o", "compare o o", "explain o --at 2030-01-01"] {
        sandbox.run(command).exits(2).says("newer");
    }
}

#[test]
fn another_commands_results_are_never_replaced() {
    let sandbox = triangle(4);
    sandbox.run("estimate s --out o").exits(0);
    sandbox.run("run s --out o").exits(2).says("holds the results of `estimate`");
    assert_eq!(sandbox.summary("o")["kind"], "estimate");
    sandbox.run("run s --out r").exits(0);
    sandbox.run("estimate s --out r").exits(2).says("holds the results of `run`");
    sandbox.run("report r --threads 1").exits(0);
}
