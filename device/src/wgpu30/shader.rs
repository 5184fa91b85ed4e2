//! The bridge from naga 30, which wgpu 30 uses, to the interpreter's naga. It is WGSL text.

use std::thread;

use naga30::back::{pipeline_constants, wgsl};
use refrast_pipeline::{Error, Shader};
use wgpu30::hal;

use crate::entry_point::EntryPoint;

/// The stack for naga's WGSL writer, which recurses into each expression.
const STACK_BYTES: usize = 256 << 20;

#[derive(Debug)]
pub(crate) enum ShaderModule {
    /// The user's own text, parsed again.
    Wgsl(Shader),
    /// A shader that has no such text: wgpu's own, or one from SPIR-V, GLSL or naga's IR. WGSL that
    /// only naga 30 accepts is here too.
    Ir(Box<hal::NagaShader>),
}

impl ShaderModule {
    pub fn new(shader: hal::NagaShader) -> Self {
        if let Some(source) = &shader.debug_source
            && let Ok(parsed) = Shader::from_wgsl(&source.source_code)
        {
            return Self::Wgsl(parsed);
        }
        Self::Ir(Box::new(shader))
    }

    pub fn entry_point<'a>(
        &self,
        kind: naga30::ShaderStage,
        stage: &hal::ProgrammableStage<'a, Self>,
    ) -> Result<EntryPoint<'a>, Error> {
        match self {
            Self::Wgsl(shader) => {
                Ok(EntryPoint::new(shader.clone(), stage.entry_point, stage.constants))
            }
            Self::Ir(shader) => {
                let text = on_large_stack(|| translate(shader, kind, stage))?;
                Ok(EntryPoint {
                    shader: Shader::from_wgsl(&text)?,
                    name: None,
                    constants: Vec::new(),
                    is_translated: true,
                })
            }
        }
    }
}

/// Writes one entry point as WGSL. The writer may rename entry points and overrides, so both are
/// settled before it runs.
fn translate(
    shader: &hal::NagaShader,
    kind: naga30::ShaderStage,
    stage: &hal::ProgrammableStage<ShaderModule>,
) -> Result<String, Error> {
    let entry_point = Some((kind, stage.entry_point));
    let (module, info) = pipeline_constants::process_overrides(
        &shader.module,
        &shader.info,
        entry_point,
        stage.constants,
    )
    .map_err(|error| Error::Constants(error.to_string()))?;
    wgsl::write_string(&module, &info, wgsl::WriterFlags::empty())
        .map_err(|error| Error::Shader(format!("the shader cannot be written as WGSL: {error}")))
}

/// Runs `work` on a thread of its own. A panic of naga's becomes an error.
fn on_large_stack(work: impl FnOnce() -> Result<String, Error> + Send) -> Result<String, Error> {
    thread::scope(|scope| {
        let thread = thread::Builder::new()
            .name("refrast translator".into())
            .stack_size(STACK_BYTES)
            .spawn_scoped(scope, work)
            .map_err(|_| Error::OutOfMemory { bytes: STACK_BYTES as u64 })?;
        let crash = || Error::Shader("naga's WGSL writer crashed on this shader".into());
        thread.join().map_err(|_| crash())?
    })
}
