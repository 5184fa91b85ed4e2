//! Blind mutants of the ordinary shaders: one operator, constant or name is changed, wherever it
//! stands. The reference device runs each, and the rule of the unchanged shader judges the result.

use std::collections::BTreeSet;

use refrast::Stage;
use refrast::golden::Case;
use refrast::reference::{Array, Arrays, Random};

use crate::survey::Named;
use crate::{devices, ordinary};

/// A mutant counts if it changes an element by more than this share of the element's own magnitude,
/// and of the median magnitude in its output.
const LEAST_CHANGE: f64 = 1e-3;

/// The share of those that must be caught.
const LEAST_CAUGHT: f64 = 0.9;

/// The mutants of each shader, in a run that is not a full one.
const SAMPLE_SIZE: usize = 24;

/// Tokens that are put for each other.
const LOOK_ALIKES: &[&[&str]] = &[
    &["+", "-"],
    &["*", "/"],
    &["+=", "-="],
    &["*=", "/="],
    &["<", "<=", ">"],
    &[">=", ">"],
    &["==", "!="],
    &["&&", "||"],
    &["<<", ">>"],
    &["&", "|", "^"],
    &["min", "max"],
    &["sin", "cos"],
    &["exp", "exp2"],
    &["log", "log2"],
    &["floor", "round", "ceil"],
    &["sqrt", "inverseSqrt"],
    &["any", "all"],
    &["x", "y", "z"],
    &["xy", "yx"],
    &["rgb", "bgr"],
];

pub fn are_caught() {
    let mut gpu = devices::impatient();
    let mut all_changing = 0;
    let mut all_caught = 0;
    println!("| Shader | Mutants that run | That change an output | Caught |");
    println!("| --- | --- | --- | --- |");
    for Named { name, case } in ordinary::cases() {
        let stage = Stage::named(&case.stage).unwrap();
        let job = stage.job(case.clone()).unwrap();
        let expected = job.reference().unwrap();
        assert!(!differ(&expected, &job.twin(&gpu).unwrap()), "{name}");

        let mut mutants = mutants(&case.params.get::<String>(Case::WGSL).unwrap());
        Random::new(0).shuffle(&mut mutants);
        let mut ran = 0;
        let mut changing = 0;
        let mut caught = 0;
        for mutant in mutants {
            if ran == SAMPLE_SIZE && !crate::is_full() {
                break;
            }
            // Some do not compile, and some never end. The latter lose the device.
            let Ok(mutated) = stage.job(case.clone().with_param(Case::WGSL, mutant)) else {
                continue;
            };
            let Ok(outputs) = mutated.twin(&gpu) else {
                gpu = devices::impatient();
                continue;
            };
            // A mutant that no longer uses an output leaves it as it was.
            let outputs = case.inputs.clone().with_all(outputs);
            if expected.iter().any(|(name, _)| outputs.get(name).is_none()) {
                // It draws to another location, which no one would overlook.
                continue;
            }
            ran += 1;
            if differ(&expected, &outputs) {
                changing += 1;
                caught += usize::from(!job.judge(&outputs).unwrap().passed());
            }
        }
        println!("| `{name}` | {ran} | {changing} | {caught} |");
        all_changing += changing;
        all_caught += caught;
    }

    let share = all_caught as f64 / all_changing as f64;
    println!("{all_caught} of {all_changing} mutants are caught: {:.1}%", 100.0 * share);
    assert!(share >= LEAST_CAUGHT);
}

fn differ(expected: &Arrays, got: &Arrays) -> bool {
    let numbers = |array: &Array| -> Vec<f64> {
        (0..array.values().len()).map(|offset| array.values().number(offset)).collect()
    };
    expected.iter().any(|(name, array)| {
        let expected = numbers(array);
        let mut magnitudes: Vec<_> = expected.iter().map(|value| value.abs()).collect();
        magnitudes.sort_by(f64::total_cmp);
        let median = magnitudes[magnitudes.len() / 2];
        expected.iter().zip(numbers(got.get(name).unwrap())).any(|(expected, got)| {
            got.is_nan() || (got - expected).abs() > LEAST_CHANGE * expected.abs().max(median)
        })
    })
}

/// Every mutant of the functions of `source`.
fn mutants(source: &str) -> Vec<String> {
    let tokens = tokens(source);
    let first_function = tokens.iter().position(|&token| token == "fn").unwrap();
    let mut mutants = Vec::new();

    // The names that the function at hand has declared so far.
    let mut names = Vec::new();
    for (index, &token) in tokens.iter().enumerate().skip(first_function) {
        let is_declared =
            tokens.get(index + 1) == Some(&":") || ["let", "var"].contains(&tokens[index - 2]);
        let mut replacements = BTreeSet::new();
        if token == "fn" {
            names.clear();
        } else if is_declared {
            names.push(token);
        } else if let Some(place) = names.iter().position(|&name| name == token) {
            // The names that were declared just before it and just after it.
            let neighbours = [place.wrapping_sub(1), place + 1].map(|place| names.get(place));
            replacements.extend(neighbours.into_iter().flatten().map(|name| name.to_string()));
        } else if token.starts_with(|first: char| first.is_ascii_digit()) {
            replacements.extend(other_numbers(token));
        } else {
            let groups = LOOK_ALIKES.iter().filter(|group| group.contains(&token));
            replacements
                .extend(groups.flat_map(|group| group.iter().map(|other| other.to_string())));
        }
        for replacement in replacements.iter().filter(|&replacement| replacement != token) {
            mutants.push(tokens[..index].concat() + replacement + &tokens[index + 1..].concat());
        }
    }
    mutants
}

/// An integer that is off by one, or a float that is off by 1% or by a half.
fn other_numbers(literal: &str) -> Vec<String> {
    let digits = literal.trim_end_matches('u');
    let suffix = &literal[digits.len()..];
    if let Ok(integer) = digits.parse::<i64>() {
        return vec![format!("{}{suffix}", integer + 1), format!("{}{suffix}", integer - 1)];
    }
    match literal.parse::<f64>() {
        Ok(0.0) => vec!["0.01".into(), "0.5".into()],
        Ok(float) => vec![format!("{:?}", float * 1.01), format!("{:?}", float * 0.5)],
        Err(_) => Vec::new(),
    }
}

/// The pieces of `source`, with its comments and its spaces.
fn tokens(mut source: &str) -> Vec<&str> {
    const PAIRS: [&str; 13] =
        ["+=", "-=", "*=", "/=", "<=", ">=", "==", "!=", "&&", "||", "<<", ">>", "++"];
    let mut tokens = Vec::new();
    while let Some(first) = source.chars().next() {
        let run =
            |holds: fn(char) -> bool| source.find(|next| !holds(next)).unwrap_or(source.len());
        let length = match first {
            _ if source.starts_with("//") => run(|next| next != '\n'),
            _ if PAIRS.iter().any(|pair| source.starts_with(pair)) => 2,
            '0'..='9' => run(|next| next.is_alphanumeric() || next == '.'),
            _ => run(|next| next.is_alphanumeric() || next == '_').max(first.len_utf8()),
        };
        let (token, rest) = source.split_at(length);
        tokens.push(token);
        source = rest;
    }
    tokens
}
