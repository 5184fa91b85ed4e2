//! A dispatch as plain data, and the comparison of what it writes.

use refrast_reference::Random;

use crate::generate::edgy_word;
use crate::print::{Dialect, Source, print};
use crate::tree::{Interface, Program};

/// The shape of a table of atomics.
pub const TALLY_ROWS: u32 = 6;
pub const TALLY_COLUMNS: u32 = 3;

/// The buffers by binding. The first is a uniform buffer, and the rest are storage buffers.
pub const BUFFER_NAMES: [&str; 7] =
    ["settings", "input", "words", "digests", "cells", "tallies", "list"];

/// The shader may write the buffers from this binding on.
pub const FIRST_OUTPUT: usize = 3;

pub struct Job {
    pub source: Source,
    pub workgroups: [u32; 3],
    /// The first contents of the buffers, by binding.
    pub buffers: Vec<Vec<u32>>,
}

/// The last contents of the buffers from [`FIRST_OUTPUT`] on.
pub type Outputs = Vec<Vec<u32>>;

impl Job {
    pub fn new(program: &Program, dialect: Dialect) -> Self {
        let Interface { settings, header, item, cell, .. } = &program.interface;
        let invocations = program.invocations();

        // The input ends in part of an item, which `arrayLength` must not count.
        let items_offset = header.size().next_multiple_of(item.align());
        let input_size = items_offset + item.stride() * (invocations + 9) - 4;
        let word_counts = [
            settings.size().next_multiple_of(16) / 4,
            input_size / 4,
            2 * invocations + 5,
            invocations,
            cell.stride() * invocations / 4,
            2 * (TALLY_ROWS * TALLY_COLUMNS + invocations),
        ];

        // Outputs start random too, so that a store to padding or from an idle lane shows.
        let mut seeds = Random::new(!program.seed);
        let mut buffers = Vec::new();
        for count in word_counts {
            let mut random = Random::new(seeds.bits());
            buffers.push((0..count).map(|_| edgy_word(&mut random)).collect());
        }
        let empty_list = vec![0; 1 + 4 * invocations as usize];
        buffers.push(empty_list);
        Self { source: print(program, dialect), workgroups: program.workgroups, buffers }
    }

    pub fn constants(&self) -> Vec<(&str, f64)> {
        self.source.constants.iter().map(|(name, value)| (name.as_str(), *value)).collect()
    }

    /// The text, and how it is run.
    pub fn describe(&self) -> String {
        let Source { text, constants } = &self.source;
        format!("// workgroups: {:?}, overrides: {constants:?}\n{text}", self.workgroups)
    }
}

/// Names the first word in which some named runs differ, and gives each one's value of it.
pub fn first_difference(runs: &[(&str, &Outputs)]) -> Option<String> {
    let (_, first) = runs.first()?;
    for (buffer, words) in first.iter().enumerate() {
        let differs = |at: &usize| runs.iter().any(|(_, other)| other[buffer][*at] != words[*at]);
        if let Some(at) = (0..words.len()).find(differs) {
            let values: Vec<_> = runs
                .iter()
                .map(|(name, outputs)| format!("{:#010x} on {name}", outputs[buffer][at]))
                .collect();
            let name = BUFFER_NAMES[FIRST_OUTPUT + buffer];
            return Some(format!("word {at} of `{name}` is {}", values.join(", ")));
        }
    }
    None
}
