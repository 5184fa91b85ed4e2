//! Query sets.

use std::ops::Range;

use refrast_pipeline::{Error, Memory};

/// The size of one result.
const RESULT_BYTES: u64 = 8;

/// The results of queries, each zero until it is written. A clone is another handle to them.
#[derive(Clone, Debug)]
pub(crate) struct QuerySet(Memory);

impl QuerySet {
    /// Allocates `count` results.
    pub fn new(count: u32) -> Result<Self, Error> {
        Memory::zeroed(start_of(count)).map(Self)
    }

    /// Sets one result.
    pub fn write(&self, index: u32, result: u64) -> Result<(), Error> {
        self.0.write(start_of(index), &result.to_le_bytes())
    }

    /// Adds to one result.
    pub fn add(&self, index: u32, count: u64) -> Result<(), Error> {
        let mut result = [0; RESULT_BYTES as usize];
        self.0.read(start_of(index), &mut result)?;
        self.write(index, u64::from_le_bytes(result).saturating_add(count))
    }

    /// Sets these results to zero.
    pub fn reset(&self, queries: Range<u32>) -> Result<(), Error> {
        self.0.clear(start_of(queries.start)..start_of(queries.end))
    }

    /// Copies these results to `target`, `stride` bytes apart from `offset` on.
    pub fn resolve(
        &self,
        queries: Range<u32>,
        target: &Memory,
        mut offset: u64,
        stride: u64,
    ) -> Result<(), Error> {
        for index in queries {
            let start = start_of(index);
            self.0.copy_to(start..start + RESULT_BYTES, target, offset)?;
            offset += stride;
        }
        Ok(())
    }
}

fn start_of(index: u32) -> u64 {
    u64::from(index) * RESULT_BYTES
}
