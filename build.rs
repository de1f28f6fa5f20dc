//! `init` embeds the scenarios, and the compiler alone would not notice a new file among them.

fn main() {
    println!("cargo::rerun-if-changed=scenarios");
}
