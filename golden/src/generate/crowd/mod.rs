//! Characters: animation, compression and navigation.

pub mod navigation;
pub mod pack;
pub mod skin;
