//! Characters: animation, compression and navigation.

pub mod figure;
pub mod navigation;
pub mod pack;
pub mod skin;
pub mod valley;
