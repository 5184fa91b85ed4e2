//! A shader: naga's validated IR, and the text that it came from.

use std::borrow::Cow;
use std::sync::Arc;

use naga::ShaderStage;
use naga::back::pipeline_constants::process_overrides;
use naga::front::wgsl::{Frontend, Options};
use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};

use crate::{Error, Place};

/// The stack for work that recurses over a shader. It holds the deepest nesting that is accepted,
/// also in a build without optimization.
const STACK_BYTES: usize = 256 << 20;

/// A valid shader. A clone is another handle to it.
#[derive(Clone, Debug)]
pub struct Shader(Arc<Validated>);

#[derive(Debug)]
struct Validated {
    module: naga::Module,
    info: ModuleInfo,
    source: Option<String>,
}

/// A module without overrides, and the entry point that it was made for.
pub(crate) struct Specialized<'a> {
    pub(crate) module: Cow<'a, naga::Module>,
    pub(crate) info: Cow<'a, ModuleInfo>,
    pub(crate) index: usize,
}

impl Shader {
    /// Parses and validates WGSL.
    ///
    /// # Errors
    /// [`Error::Shader`], with naga's message, if `source` is not valid.
    pub fn from_wgsl(source: &str) -> Result<Self, Error> {
        Self::from_named_wgsl("wgsl", source)
    }

    /// Parses and validates WGSL, which naga's messages say is in the file of this `name`.
    ///
    /// # Errors
    /// [`Error::Shader`], with naga's message, if `source` is not valid.
    pub fn from_named_wgsl(name: &str, source: &str) -> Result<Self, Error> {
        on_large_stack(|| {
            // Lowering names any other extension that it lacks, but would take an `i16` for an `i32`.
            // Only the parser refuses it, because naga also gives that type to an `f16`'s exponent.
            let capabilities = Capabilities::all() - Capabilities::SHADER_INT16;
            let module = Frontend::new_with_options(Options { capabilities, ..Options::new() })
                .parse(source)
                .map_err(|error| Error::Shader(error.emit_to_string_with_path(source, name)))?;
            let info = Validator::new(ValidationFlags::all(), Capabilities::all())
                .validate(&module)
                .map_err(|error| Error::Shader(error.emit_to_string_with_path(source, name)))?;
            Ok(Self::from_naga(module, info, Some(source.into())))
        })
    }

    /// Takes a module that naga has validated. This is for `refrast-device`: its types change with
    /// naga's version.
    #[doc(hidden)]
    pub fn from_naga(module: naga::Module, info: ModuleInfo, source: Option<String>) -> Self {
        Self(Arc::new(Validated { module, info, source }))
    }

    /// The shader's text, if it came with one.
    pub fn source(&self) -> Option<&str> {
        self.0.source.as_deref()
    }

    pub(crate) fn module(&self) -> &naga::Module {
        &self.0.module
    }

    pub(crate) fn info(&self) -> &ModuleInfo {
        &self.0.info
    }

    /// The module with its overrides resolved for one entry point, whose name may be left out if it
    /// is the only one of its stage.
    pub(crate) fn specialize(
        &self,
        stage: ShaderStage,
        name: Option<&str>,
        constants: &[(&str, f64)],
    ) -> Result<Specialized<'_>, Error> {
        let Validated { module, info, .. } = &*self.0;
        let index = entry_point_index(module, stage, name)?;
        // naga would copy, prune and validate the module again, which takes longer than lowering.
        if module.overrides.is_empty() && constants.is_empty() {
            return Ok(Specialized {
                module: Cow::Borrowed(module),
                info: Cow::Borrowed(info),
                index,
            });
        }

        let name = &module.entry_points[index].name;
        let constants = constants.iter().map(|&(key, value)| (key.into(), value)).collect();
        let (module, info) = on_large_stack(|| {
            process_overrides(module, info, Some((stage, name)), &constants)
                .map_err(|error| Error::Constants(with_causes(&error)))
        })?;
        Ok(Specialized { index: entry_point_index(&module, stage, Some(name))?, module, info })
    }

    /// The line on which `span` starts, in the function of this name.
    pub(crate) fn place(&self, function: &str, span: naga::Span) -> Place {
        let mut place = Place { function: function.into(), ..Place::default() };
        if let Some(source) = self.source()
            && let Some(range) = span.to_range()
            && let Some(before) = source.get(..range.start)
        {
            let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
            place.line = Some(before.matches('\n').count() as u32 + 1);
            place.text = source[line_start..].lines().next().unwrap_or_default().trim().into();
        }
        place
    }
}

pub(crate) fn entry_point_index(
    module: &naga::Module,
    stage: ShaderStage,
    name: Option<&str>,
) -> Result<usize, Error> {
    let entry_points = module.entry_points.iter().enumerate();
    let of_stage: Vec<_> = entry_points.filter(|(_, entry)| entry.stage == stage).collect();
    let found = match (name, &of_stage[..]) {
        (None, [only]) => Some(only),
        _ => of_stage.iter().find(|(_, entry)| Some(&*entry.name) == name),
    };
    if let Some(&(index, _)) = found {
        return Ok(index);
    }

    let stage = format!("{stage:?}").to_lowercase();
    let names: Vec<_> = of_stage.iter().map(|(_, entry)| format!("`{}`", entry.name)).collect();
    let names = names.join(", ");
    Err(Error::Shader(match name {
        _ if of_stage.is_empty() => format!("the shader has no {stage} entry point"),
        Some(name) => format!("the shader has no {stage} entry point `{name}`; it has {names}"),
        None => format!("name one of the shader's {stage} entry points: {names}"),
    }))
}

/// The text of an error, and of each that led to it.
fn with_causes(error: &dyn std::error::Error) -> String {
    let chain = std::iter::successors(Some(error), |error| error.source());
    chain.map(ToString::to_string).collect::<Vec<_>>().join(": ")
}

/// Runs `work` on a thread of its own, so that how deep a shader may nest does not depend on the
/// caller's stack.
pub(crate) fn on_large_stack<T: Send>(
    work: impl FnOnce() -> Result<T, Error> + Send,
) -> Result<T, Error> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new()
            .name("refrast compiler".into())
            .stack_size(STACK_BYTES)
            .spawn_scoped(scope, work)
            .map_err(|_| Error::OutOfMemory { bytes: STACK_BYTES as u64 })?;
        thread.join().map_err(|_| Error::Panicked)?
    })
}
