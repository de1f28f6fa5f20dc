//! `init`

use std::{fs, path::Path};

use crate::common::Sandbox;

#[test]
fn every_scenario_is_written_whole_and_is_valid() {
    let folders = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("scenarios")).unwrap();
    let folders: Vec<_> = folders.map(|entry| entry.unwrap().path()).filter(|path| path.is_dir()).collect();
    assert!(folders.len() >= 2);
    for folder in folders {
        let (sandbox, name) = (Sandbox::new(), folder.file_name().unwrap().to_str().unwrap());
        sandbox.run(&format!("init new/grid --example {name}")).exits(0);
        for file in fs::read_dir(&folder).unwrap().map(Result::unwrap).filter(|entry| entry.path().is_file()) {
            let written = fs::read(sandbox.path("new/grid").join(file.file_name())).unwrap();
            assert!(written == fs::read(file.path()).unwrap(), "{:?}", file.path());
        }
        assert_eq!(sandbox.run("check new/grid").exits(0).stderr, "", "{name}");
    }
}

#[test]
fn nothing_of_the_users_is_touched() {
    let sandbox = Sandbox::new();
    sandbox.write("grid/units.csv", "mine");
    sandbox.run("init grid").exits(2).says("units.csv");
    sandbox.run("init grid/units.csv").exits(2).says("is a file");
    sandbox.run("init grid/units.csv/below").exits(2).says("is a file");
    assert_eq!(sandbox.read("grid/units.csv"), "mine");
    assert_eq!(fs::read_dir(sandbox.path("grid")).unwrap().count(), 1);
}

#[test]
fn a_fresh_repository_counts_as_empty() {
    let sandbox = Sandbox::new();
    sandbox.write(".git/HEAD", "mine");
    assert_eq!(sandbox.run("init . --json").exits(0).json()["example"], "rts24");
    assert_eq!(sandbox.read(".git/HEAD"), "mine");
}

#[test]
fn an_unknown_example_lists_the_known_ones() {
    let sandbox = Sandbox::new();
    sandbox.run("init grid --example rts").exits(2).says("rts24").says("eight-unit");
    assert!(!sandbox.path("grid").exists());
}
