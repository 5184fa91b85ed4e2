//! A case's own shader, with its overrides and its inputs.

use refrast_golden::{Case, DeclaredInput, Params};
use refrast_gpu::{self as gpu, Gpu};
use refrast_pipeline::reflect::{Interface, Names, ResourceOptions, Resources, Slot};
use refrast_pipeline::{Error, Shader};
use refrast_reference::{Arrays, InputError};

use super::options;

/// Finds the entry points that a case names, in its shader.
pub(super) type Reflect = fn(&Shader, &Params) -> Result<Interface, InputError>;

/// A shader, and all that a case gives it.
pub(super) struct Program {
    pub interface: Interface,
    /// The value of each override that the case sets, by the key that a pipeline knows.
    constants: Vec<(String, f64)>,
    options: ResourceOptions,
    inputs: Arrays,
}

/// The shader of `case`.
pub(super) fn parse(case: &Case) -> Result<Shader, InputError> {
    let Some(wgsl) = case.params.optional::<String>(Case::WGSL)? else {
        if case.params.contains("shader") {
            let cause = "only a case file can name a file; give the shader's text as `wgsl`";
            return Err(InputError::new("shader", cause));
        }
        let cause = "is missing; it names a WGSL file, relative to the case file";
        return Err(InputError::missing("shader", cause));
    };
    compile(case.shader_file().unwrap_or(Case::WGSL), &wgsl)
}

/// The shader of this text, which is in the file of this `name`.
pub(super) fn compile(name: &str, wgsl: &str) -> Result<Shader, InputError> {
    Shader::from_named_wgsl(name, wgsl).map_err(|error| {
        InputError::new("shader", format!("does not compile:\n{}", error.to_string().trim_end()))
    })
}

/// What the interpreter refused, as bad input.
pub(super) fn refusal(error: Error) -> InputError {
    match error {
        Error::Constants(cause) => InputError::new("constants", cause),
        Error::TooLarge(_) | Error::OutOfMemory { .. } => {
            InputError::too_large("shader", error.to_string())
        }
        _ => InputError::new("shader", error.to_string().trim_end()),
    }
}

/// The inputs that the variables of `interface` take.
pub(super) fn declared_inputs(
    interface: &Interface,
    params: &Params,
) -> Result<Vec<DeclaredInput>, InputError> {
    let slots = interface.slots(&options::resources(interface, params)?);
    Ok(slots.into_iter().map(declared_input).collect())
}

pub(super) fn declared_input(slot: Slot) -> DeclaredInput {
    let mut input = DeclaredInput::new(&slot.name, slot.scalar.array_type(), &slot.shape);
    input.optional = slot.is_optional;
    input.owner = slot.owner;
    input.declaration = Some(slot.declaration);
    input.is_texture = slot.is_texture;
    input
}

impl Program {
    pub fn new(interface: Interface, params: &Params, inputs: &Arrays) -> Result<Self, InputError> {
        Ok(Self {
            constants: options::constants(&interface, params)?,
            options: options::resources(&interface, params)?,
            inputs: inputs.clone(),
            interface,
        })
    }

    pub fn constants(&self) -> Vec<(&str, f64)> {
        self.constants.iter().map(|(key, value)| (key.as_str(), *value)).collect()
    }

    pub fn inputs(&self) -> &Arrays {
        &self.inputs
    }

    /// New resources that hold the inputs, and nothing that any run has written.
    pub fn resources(&self) -> Result<Resources, InputError> {
        Resources::new(&self.interface, &self.inputs, &self.options)
    }

    /// This program with the shader that `gpu` runs in place of its stage's `own`, if there is one.
    ///
    /// The case's shader still says what is right. The other must have the same entry points and
    /// names, but may lay its variables out in another way.
    pub fn replaced(
        &self,
        gpu: &Gpu,
        own: &gpu::Shader,
        params: &Params,
        reflect: Reflect,
    ) -> Result<Option<Self>, gpu::Error> {
        let Some(source) = gpu::shader::replacement(gpu, own) else { return Ok(None) };
        let refuse = |error: InputError| gpu::Error::Shader {
            stage: own.name.into(),
            message: error.to_string(),
        };
        let shader = Shader::from_wgsl(&source).map_err(refusal).map_err(refuse)?;

        // One replacement meets every case of a run, and those of other shaders are skipped.
        let Names { compute, vertex, fragment, functions, .. } = Names::of(&shader);
        let offered = [compute, vertex, fragment, functions].concat();
        let function = params.optional::<String>("function")?;
        let main = function.or(self.interface.main.clone());
        let mut wanted = main.into_iter().chain(self.interface.vertex.clone());
        if let Some(absent) = wanted.find(|name| !offered.contains(name)) {
            return Err(gpu::Error::Unsupported(format!("your shader has no function `{absent}`")));
        }

        let interface = reflect(&shader, params).map_err(refuse)?;
        let replaced = Self::new(interface, params, &self.inputs).map_err(refuse)?;
        replaced.resources().map_err(refuse)?;
        Ok(Some(replaced))
    }
}
