//! Rebuilds the crate when the suite inside it changes.

fn main() {
    println!("cargo::rerun-if-changed=suite");
}
