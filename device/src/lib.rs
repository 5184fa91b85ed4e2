//! The reference device: a wgpu back end that runs on the CPU.
