//! A case: a stage's name, its parameters and its input arrays.

use std::path::PathBuf;

use refrast_reference::{Array, Arrays};
use serde::Serialize;

use super::params::Params;

/// Everything that one run of a stage depends on.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Case {
    /// The name of the case's stage, or of its scene.
    pub stage: String,
    /// Whether [`stage`](Self::stage) names a scene: a chain of stages.
    pub is_scene: bool,
    /// The values of the parameters.
    pub params: Params,
    /// The input arrays.
    pub inputs: Arrays,
    /// Whether the reference's outputs are held to a golden. `golden = false` turns that off.
    pub has_golden: bool,
    /// The files on disk that the case was read from.
    pub(super) sources: Vec<PathBuf>,
    /// The file that the case's shader came from, as the case file names it.
    pub(super) shader_file: Option<String>,
}

/// The version of the case file format that this release reads and writes.
pub(super) const FORMAT_VERSION: u32 = 1;

/// The parameter of a case file that names its shader's file.
pub(super) const SHADER_FILE: &str = "shader";

impl Case {
    /// The parameter that holds the text of a case's own shader. A case file may instead name the
    /// shader's file, in `shader`.
    pub const WGSL: &str = "wgsl";

    /// A case of `stage`, as yet without parameters or inputs.
    pub fn new(stage: &str) -> Self {
        Self {
            stage: stage.into(),
            is_scene: false,
            params: Params::default(),
            inputs: Arrays::new(),
            has_golden: true,
            sources: Vec::new(),
            shader_file: None,
        }
    }

    /// The name of the shader's file, for messages, if the case was read with one.
    pub fn shader_file(&self) -> Option<&str> {
        self.shader_file.as_deref()
    }

    /// A case of `scene`, with all its defaults.
    pub fn scene(scene: &str) -> Self {
        Self { is_scene: true, ..Self::new(scene) }
    }

    /// This case with one parameter set; `None` leaves it unset.
    pub fn with_param(mut self, name: &str, value: impl Serialize) -> Self {
        self.params.set(name, value);
        self
    }

    /// This case with each of `arrays` as an input.
    pub fn with_inputs(self, arrays: Arrays) -> Self {
        Self { inputs: self.inputs.with_all(arrays), ..self }
    }

    /// This case with one input set; `None` leaves it as it is.
    pub fn with_optional_input(self, name: &str, array: Option<Array>) -> Self {
        match array {
            Some(array) => self.with_input(name, array),
            None => self,
        }
    }

    /// This case with one input set.
    pub fn with_input(mut self, name: &str, array: Array) -> Self {
        self.inputs.insert(name, array);
        self
    }
}
