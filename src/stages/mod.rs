//! The table of stages.
//!
//! A stage is a pure function from parameters and named arrays to named arrays. Its file here is a
//! thin binding from those names to the typed functions of the four crates. Running, blessing,
//! exporting and checking are written once, over this table.

mod convention;
pub mod history;
mod job;
mod names;
pub(crate) mod picture;
mod probe;
mod stage;

pub(crate) mod crowd {
    pub mod bin;
    pub mod cost;
    pub mod eikonal;
    pub mod pack;
    pub mod place;
    pub mod skin;
    pub mod steer;
}

pub(crate) mod hair {
    pub mod fiber;
    pub mod follow;
    pub mod fragments;
    pub mod fur;
    pub mod layers;
    pub mod ppll;
    pub mod ribbon;
    pub mod shortcut;
    pub mod simulate;
}

pub(crate) mod lighting {
    pub mod inputs;
    pub mod lightmap;
    pub mod post;
    pub mod shade;
    pub mod shadow;
}

pub(crate) mod shader {
    mod attachments;
    pub mod compute;
    pub mod draw;
    mod draw_call;
    mod generated;
    mod options;
    mod picture;
    mod program;
    pub mod template;
}

pub(crate) mod surface {
    pub mod bezier;
    pub mod decal;
    pub mod displace;
    pub mod hull;
    pub mod inputs;
    pub mod raycast;
    pub mod sample;
    pub mod terrain;
    pub mod tessellate;
}

pub(crate) mod visibility {
    pub mod cull;
    pub mod hiz;
    pub mod lod;
    pub mod raster;
}

use refrast_reference::InputError;

use crate::scenes::Scene;

pub use convention::Convention;
pub(crate) use job::Load;
pub use job::{Job, Perform};
pub(crate) use names::unknown;
pub(crate) use probe::{CLIP_DEPTH, Probe, SUBPIXEL_BITS};
pub use stage::Stage;

/// Every stage, in the order of a frame.
const TABLE: &[&Stage] = &[
    &visibility::raster::STAGE,
    &surface::tessellate::STAGE,
    &surface::bezier::STAGE,
    &surface::sample::STAGE,
    &surface::hull::STAGE,
    &surface::displace::STAGE,
    &surface::raycast::STAGE,
    &surface::decal::STAGE,
    &surface::terrain::STAGE,
    &crowd::skin::STAGE,
    &crowd::pack::STAGE,
    &crowd::pack::UNPACK_STAGE,
    &visibility::hiz::STAGE,
    &visibility::cull::STAGE,
    &visibility::lod::STAGE,
    &crowd::cost::STAGE,
    &crowd::eikonal::STAGE,
    &crowd::bin::STAGE,
    &crowd::steer::STAGE,
    &crowd::place::STAGE,
    &lighting::lightmap::STAGE,
    &lighting::shadow::STAGE,
    &lighting::shade::STAGE,
    &lighting::post::STAGE,
    &hair::fur::STAGE,
    &hair::simulate::STAGE,
    &hair::follow::STAGE,
    &hair::ribbon::STAGE,
    &hair::fragments::STAGE,
    &hair::fiber::STAGE,
    &hair::ppll::STAGE,
    &hair::shortcut::STAGE,
    &shader::compute::STAGE,
    &shader::draw::STAGE,
];

impl Stage {
    /// Every stage, in the order of a frame.
    pub fn all() -> impl Iterator<Item = &'static Self> {
        TABLE.iter().copied()
    }

    /// The stage called `name`.
    ///
    /// # Errors
    /// If there is none. The message suggests the nearest name, or says that `name` is a scene.
    pub fn named(name: &str) -> Result<&'static Self, InputError> {
        if let Some(stage) = Self::all().find(|stage| stage.name == name) {
            return Ok(stage);
        }
        if Scene::named(name).is_ok() {
            let cause = format!("`{name}` is a scene, not a stage");
            return Err(InputError::unknown_name("stage", cause));
        }
        Err(unknown("stage", name, Self::all().map(|stage| stage.name).collect()))
    }
}
