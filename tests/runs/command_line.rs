//! Exit codes, streams and help.

use std::process::Stdio;

use crate::{cases::triangle, common::Sandbox};

#[test]
fn quiet_prints_nothing_and_bad_usage_is_exit_2() {
    let sandbox = triangle(2);
    let ran = sandbox.run("run s --out o --quiet").exits(0);
    assert_eq!((&*ran.stdout, &*ran.stderr), ("", ""));
    for line in
        ["", "run", "run s --hours many", "run s --threads 0", "fly", "explain o --at 2030-01-01 --unit a --line b"]
    {
        assert_eq!(sandbox.run(line).exits(2).stdout, "");
    }
    sandbox.run("--version").exits(0).says(env!("CARGO_PKG_VERSION"));
}

#[test]
fn the_library_entry_returns_on_bad_usage() {
    assert_eq!(gridreplay::run_command_line(["gridreplay", "fly"].map(Into::into)), 2);
    assert!(matches!(gridreplay::run_command(["fly".into()], &()), Err(gridreplay::Error::Input(_))));
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let sandbox = triangle(2);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = sandbox.command(&["run", "s", "--out", "o"]).stdout(writer).stderr(Stdio::piped()).output().unwrap();
    assert_eq!((output.status.code(), &*output.stderr), (Some(0), &[][..]));
}

#[test]
fn control_characters_in_names_never_reach_the_terminal() {
    let sandbox = triangle(2);
    let name = "석탄\u{1b}[2J\u{9b}1m\u{7}\u{202e}x";
    sandbox.write("s/units.csv", sandbox.read("s/units.csv").replace("coal", name));
    let lines = ["run s --out o", "run s --out o --json", "compare o o", "run s --\u{1b}[2J", "run \u{1b}[2J"];
    for ran in lines.map(|line| sandbox.run(line)) {
        let printed = ran.stdout + &ran.stderr;
        assert!(!printed.contains(['\u{1b}', '\u{9b}', '\u{7}', '\u{202e}']), "{printed:?}");
    }
    sandbox.run("run s --out o").says("석탄");
    assert_eq!(sandbox.run("run s --out o --json").json(), sandbox.summary("o"));
}

#[test]
fn every_command_has_an_example_and_completes() {
    let sandbox = Sandbox::new();
    let help = sandbox.run("--help").exits(0).stdout;
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let names = listed.filter(|line| !line.starts_with("   ")).filter_map(|line| line.split_whitespace().next());
    let commands: Vec<_> = names.filter(|&name| name != "help").collect();
    assert!(commands.len() >= 15);
    let lacks_example = |name: &&&str| !sandbox.run(&format!("{name} --help")).exits(0).stdout.contains("Example");
    assert_eq!(Vec::from_iter(commands.iter().filter(lacks_example)), [&""; 0]);
    for shell in ["bash", "zsh", "fish", "powershell"] {
        sandbox.run(&format!("completions {shell}")).exits(0).says("replay").says("resume");
    }
}
