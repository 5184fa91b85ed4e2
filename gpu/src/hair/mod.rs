//! The twins of the hair stages, after AMD's TressFX.
//!
//! [`fur`], [`simulate`], [`follow`] and [`ribbon`] are compute passes. Each has an `encode` that
//! takes the buffers of the one before. [`fragments`], [`ppll`] and [`shortcut`] rasterize, with
//! fragment shaders that write to buffers, and [`fiber`] shades listed fragments. [`hair_frame`]
//! draws a whole frame from strands that are on the GPU already.
//!
//! ```
//! use refrast_gpu::hair::simulate;
//! use refrast_reference::Grid;
//! use refrast_reference::glam::vec4;
//! use refrast_reference::simulate::Step;
//!
//! let adapters = refrast_gpu::adapters();
//! let Some(adapter) = adapters.first() else { return Ok(()) };
//! let gpu = adapter.open()?;
//!
//! // One level strand of four vertices. A w of 0 pins the root, and the tip starts to fall.
//! let rest = Grid::from_fn(4, 1, |vertex, _| vec4(vertex as f32, 0.0, 0.0, vertex.min(1) as f32));
//! let motion = simulate::advance(&gpu, &Step::new(rest))?;
//! assert!(motion.positions[(3, 0)].y < motion.positions[(0, 0)].y);
//! # Ok::<(), refrast_gpu::Error>(())
//! ```

mod bands;
pub mod fiber;
pub mod follow;
pub mod fragments;
pub mod fur;
pub mod hair_frame;
mod layers;
pub mod ppll;
pub mod ribbon;
pub mod shortcut;
pub mod simulate;
mod upside_down;
