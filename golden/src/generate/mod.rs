//! Seeded generators: inputs that a case file names in a line instead of listing.
//!
//! Goldens hash what a generator gives, so a released generator never changes its output.

pub mod creature;
mod crowd;
pub mod daylight;
mod generator;
mod hair;
mod limb;
mod noise;
pub mod shader;
mod surface;
mod uniform;
mod visibility;

pub use crowd::{crowd_character, navigation, pack, skin, valley};
pub use generator::Generator;
pub use hair::{groom, layers, tuft};
use refrast_reference::{Arrays, InputError};
pub use surface::{bezier, relief, sample};
pub use visibility::{cull, hiz, raster};

use crate::{Params, suggest};

/// The generators that every stage has.
const COMMON: &[Generator] = &[uniform::UNIFORM];

/// Runs the generator of that name, from among a stage's `own` and the common ones.
pub(crate) fn run(name: &str, own: &[Generator], options: &Params) -> Result<Arrays, InputError> {
    let all = || own.iter().chain(COMMON);
    let Some(generator) = all().find(|generator| generator.name == name) else {
        let known: Vec<_> = all().map(|generator| generator.name).collect();
        return Err(InputError::unknown_name(name, suggest::unknown("generator", name, &known)));
    };
    options.check_names("option", generator.options)?;
    (generator.generate)(options)
}

/// The former name of [`crowd_character`].
#[deprecated = "renamed to `crowd_character`"]
pub mod figure {
    pub use super::crowd_character::*;
}
