//! Characters: animation, compression and navigation.

pub mod pack;
pub mod skin;
