//! The varied device: another correct GPU, chosen by a seed.

mod variation;

pub use variation::Variation;
