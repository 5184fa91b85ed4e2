//! Shaders as users write them, with no regard for the rule. They are in `shaders/`.

use refrast::Subject;
use refrast::golden::suite;

use crate::survey::{Named, Set};

pub const SET: Set = Set { name: "ordinary", cases, singles: cases, is_slow_to_compile: false };

pub fn cases() -> Vec<Named> {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/oracle/shaders");
    let mut cases = Vec::new();
    for file in suite::select(&[folder]).unwrap() {
        let name = file.path().file_stem().unwrap().to_string_lossy().into_owned();
        let subject = Subject::open(&file).unwrap_or_else(|error| panic!("{error}"));
        cases.push(Named { name, case: subject.case().clone() });
    }
    assert!(cases.len() >= 20);
    cases
}
