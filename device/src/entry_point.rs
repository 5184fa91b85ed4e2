//! One stage of a pipeline, in the interpreter's terms.

use refrast_pipeline::Shader;

/// An entry point of a shader, and the values of its overrides.
pub(crate) struct EntryPoint<'a> {
    pub shader: Shader,
    /// `None` if the shader has no other.
    pub name: Option<&'a str>,
    pub constants: Vec<(&'a str, f64)>,
    /// Whether the shader's text is a translation to WGSL, and not the user's own.
    pub is_translated: bool,
}

impl<'a> EntryPoint<'a> {
    /// An entry point of a shader that is as the user gave it.
    pub fn new(
        shader: Shader,
        name: &'a str,
        constants: impl IntoIterator<Item = (&'a String, &'a f64)>,
    ) -> Self {
        let constants = constants.into_iter().map(|(key, value)| (key.as_str(), *value)).collect();
        Self { shader, name: Some(name), constants, is_translated: false }
    }
}
