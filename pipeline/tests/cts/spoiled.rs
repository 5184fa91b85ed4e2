//! Tests of the tests: what is wrong must fail.

use std::path::Path;

use half::f16;

use crate::judge::allows;
use crate::list::{self, Case};
use crate::operation::Operation;
use crate::types::{Scalar, TRUE};
use crate::{changed_by_source, lists, outside_intervals, shader};

pub fn an_unknown_list_has_no_operation(folder: &Path) {
    let mut list = list::read(&folder.join("sin.npz")).remove(0);
    assert!(Operation::of(&list).is_some());
    list.name = "f32_in_degrees".to_owned();
    assert!(Operation::of(&list).is_none());
    list.name = "f32".to_owned();
    list.file = "erf".to_owned();
    assert!(Operation::of(&list).is_none());
}

pub fn a_wrong_operation_fails(folder: &Path) {
    let mistakes = [
        ("sin", "sin(a) * 1.02"),
        ("trunc", "floor(a)"),
        ("exp2", "exp(a)"),
        ("binary_f32_matrix_subtraction", "b - a"),
    ];
    for (file, mistake) in mistakes {
        for list in list::read(&folder.join(format!("{file}.npz"))) {
            let right = Operation::of(&list).unwrap();
            let wrong = Operation { expression: mistake.to_owned(), result: right.result };
            let results = shader::run_in_lanes(&list, &wrong);
            let name = &list.name;
            assert!(!outside_intervals(&list, &wrong, &results).is_empty(), "{file}.{name}");
            assert!(!changed_by_source(&list, &right, &results).is_empty(), "{file}.{name}");
        }
    }
}

/// In every list, a result fails once any one component is just above what its case allows.
pub fn a_spoiled_result_fails(folder: &Path) {
    for list in lists(folder) {
        let operation = Operation::of(&list).unwrap();
        let scalar = operation.result.scalar;
        let results = shader::run_in_lanes(&list, &operation);
        let mut spoiled_count = 0;
        for (case, result) in list.cases.iter().zip(&results) {
            for component in 0..result.len() {
                let Some(word) = just_above(case, component, scalar) else { continue };
                let mut spoiled = result.clone();
                spoiled[component] = word;
                assert!(!allows(case, scalar, &spoiled), "{}.{}", list.file, list.name);
                spoiled_count += 1;
            }
        }
        assert!(spoiled_count > 0, "{}.{} allows anything", list.file, list.name);
    }
}

/// The word of a value of the type that is just above all of a component's intervals, if there is
/// one.
fn just_above(case: &Case, component: usize, scalar: Scalar) -> Option<u32> {
    let bounds = case.alternatives.iter().map(|intervals| intervals[component].high);
    let highest = bounds.fold(f64::NEG_INFINITY, f64::max);
    let word = match scalar {
        Scalar::Bool => TRUE,
        Scalar::U32 => (highest + 1.0) as u32,
        Scalar::I32 => ((highest + 1.0) as i32).cast_unsigned(),
        Scalar::F32 => (highest as f32).next_up().to_bits(),
        Scalar::F16 => {
            let step = (highest.abs() / 1024.0).max(f16::MIN_POSITIVE_SUBNORMAL.to_f64());
            f16::from_f64(highest + step).to_f32().to_bits()
        }
    };
    (scalar.holds(word) && scalar.value(word) > highest).then_some(word)
}
