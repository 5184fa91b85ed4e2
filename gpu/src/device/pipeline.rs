//! Shaders, the pipelines made from them, and dispatch.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use wgpu::ShaderStages;

use super::binding::BoundResource;
use super::reflection::Reflection;
use super::{Binding, lock};
use crate::{Buffer, Error, Gpu};

/// The invocations in a workgroup, as in `workgroups.wgsl`.
const WORKGROUP_SIZE: usize = 64;

/// The width at which a long dispatch is folded into rows, as in `workgroups.wgsl`.
const WORKGROUPS_PER_ROW: usize = 32_768;

/// The WGSL of one stage.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Shader {
    /// The stage's name.
    pub name: &'static str,
    /// The whole module, with its bindings and entry points documented at the top.
    pub source: &'static str,
}

/// Joins the named WGSL files beside the caller, and then `workgroups.wgsl`, into one module.
macro_rules! compute_source {
    ($($file:literal),+) => {
        concat!(
            $(include_str!($file),)+
            include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/device/workgroups.wgsl")),
        )
    };
}
pub(crate) use compute_source;

/// The size of a dispatch.
#[derive(Clone, Copy)]
pub(crate) enum Work<'a> {
    /// One invocation for each item, which it finds with `item_index`.
    Items(usize),
    /// This many workgroups, each of which finds itself with `workgroup_index`.
    Groups(usize),
    /// As many workgroups as an earlier pass wrote with `fold_workgroups`.
    Indirect(&'a Buffer<[u32; 3]>),
}

/// Everything of a render pipeline but its shader and bindings.
#[derive(Clone, Debug, Default)]
pub(crate) struct RenderState<'a> {
    pub vertex: &'a str,
    pub fragment: Option<&'a str>,
    pub buffers: &'a [Option<wgpu::VertexBufferLayout<'a>>],
    pub primitive: wgpu::PrimitiveState,
    pub depth_stencil: Option<wgpu::DepthStencilState>,
    pub multisample: wgpu::MultisampleState,
    pub targets: &'a [Option<wgpu::ColorTargetState>],
}

#[derive(Default)]
pub(super) struct Cache {
    modules: HashMap<&'static str, Module>,
    reflections: HashMap<&'static str, Reflection>,
}

/// A compiled shader, and its pipelines by a description of their state and layout.
struct Module {
    raw: wgpu::ShaderModule,
    /// The WGSL, if it is a replacement. An error is then the shader's fault.
    replacement: Option<String>,
    compute: HashMap<String, Pipeline<wgpu::ComputePipeline>>,
    render: HashMap<String, Pipeline<wgpu::RenderPipeline>>,
}

/// A compute or render pipeline, with the layout of its group 0.
struct Pipeline<P> {
    raw: P,
    layout: wgpu::BindGroupLayout,
}

impl Gpu {
    /// Runs `source` in place of `shader` on this device, until
    /// [`restore_shader`](Self::restore_shader) is called.
    ///
    /// # Errors
    /// [`Error::Shader`] if `source` does not compile. Whether it fits the stage's bindings and
    /// entry points shows only when the stage runs.
    pub fn replace_shader(&self, shader: &Shader, source: &str) -> Result<(), Error> {
        // A replacement for a user's shader runs where that would.
        let is_users =
            [crate::shader::COMPUTE.name, crate::shader::DRAW.name].contains(&shader.name);
        let gpu = if is_users { self.extended()? } else { self };
        let module = gpu.compile(shader.name, source, true)?;
        lock(&self.pipelines).modules.insert(shader.name, module);
        Ok(())
    }

    /// Undoes [`replace_shader`](Self::replace_shader).
    pub fn restore_shader(&self, shader: &Shader) {
        lock(&self.pipelines).modules.remove(shader.name);
    }

    /// The text that runs in place of `shader`, if it is replaced.
    pub(crate) fn replacement(&self, shader: &Shader) -> Option<String> {
        lock(&self.pipelines).modules.get(shader.name)?.replacement.clone()
    }

    /// Compiles `source`, which is valid WGSL, and keeps nothing of it.
    pub(crate) fn compile_module(
        &self,
        name: &str,
        source: &str,
    ) -> Result<wgpu::ShaderModule, Error> {
        match self.compile(name, source, true) {
            Err(Error::Shader { message, .. }) => {
                Err(Error::Unsupported(format!("the adapter refuses the shader: {message}")))
            }
            compiled => Ok(compiled?.raw),
        }
    }

    /// Refuses work as unsupported if it needs an optional `entry` point, and `shader` is replaced
    /// by one without it.
    pub(crate) fn require_entry(&self, shader: &Shader, entry: &str) -> Result<(), Error> {
        let cache = lock(&self.pipelines);
        let source = cache.modules.get(shader.name).and_then(|module| module.replacement.as_ref());
        if source.is_some_and(|source| !source.contains(entry)) {
            return Err(Error::Unsupported(format!("your shader has no entry point `{entry}`")));
        }
        Ok(())
    }

    /// Records one compute pass of `entry`.
    pub(crate) fn dispatch(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        shader: &Shader,
        entry: &str,
        bindings: &[Binding],
        work: Work,
    ) -> Result<(), Error> {
        self.require(wgpu::DownlevelFlags::COMPUTE_SHADERS)?;
        let (pipeline, group) = self.pipeline(
            shader,
            entry,
            bindings,
            ShaderStages::COMPUTE,
            |module| &mut module.compute,
            |module, layout| {
                self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                    label: Some(entry),
                    layout: Some(layout),
                    module,
                    entry_point: Some(entry),
                    compilation_options: Default::default(),
                    cache: None,
                })
            },
        )?;

        let descriptor = wgpu::ComputePassDescriptor { label: Some(entry), timestamp_writes: None };
        let mut pass = encoder.begin_compute_pass(&descriptor);
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, &group, &[]);
        let groups = match work {
            Work::Items(items) => items.div_ceil(WORKGROUP_SIZE),
            Work::Groups(groups) => groups,
            Work::Indirect(arguments) => {
                pass.dispatch_workgroups_indirect(arguments.raw(), 0);
                return Ok(());
            }
        };
        // One axis holds only 65,535 workgroups.
        let rows = groups.div_ceil(WORKGROUPS_PER_ROW);
        pass.dispatch_workgroups(groups.min(WORKGROUPS_PER_ROW) as u32, rows as u32, 1);
        Ok(())
    }

    /// The render pipeline for `state`, and `bindings` as its group 0.
    pub(crate) fn render_pipeline(
        &self,
        shader: &Shader,
        state: &RenderState,
        bindings: &[Binding],
    ) -> Result<(wgpu::RenderPipeline, wgpu::BindGroup), Error> {
        self.pipeline(
            shader,
            &format!("{state:?}"),
            bindings,
            ShaderStages::VERTEX_FRAGMENT,
            |module| &mut module.render,
            |module, layout| {
                self.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
                    label: Some(shader.name),
                    layout: Some(layout),
                    vertex: wgpu::VertexState {
                        module,
                        entry_point: Some(state.vertex),
                        compilation_options: Default::default(),
                        buffers: state.buffers,
                    },
                    fragment: state.fragment.map(|entry| wgpu::FragmentState {
                        module,
                        entry_point: Some(entry),
                        compilation_options: Default::default(),
                        targets: state.targets,
                    }),
                    primitive: state.primitive,
                    depth_stencil: state.depth_stencil.clone(),
                    multisample: state.multisample,
                    multiview_mask: None,
                    cache: None,
                })
            },
        )
    }

    /// Finds a pipeline in its module's `table` or has `create` make it, and binds the resources.
    fn pipeline<P: Clone>(
        &self,
        shader: &Shader,
        state: &str,
        bindings: &[Binding],
        stages: ShaderStages,
        table: impl Fn(&mut Module) -> &mut HashMap<String, Pipeline<P>>,
        create: impl FnOnce(&wgpu::ShaderModule, &wgpu::PipelineLayout) -> P,
    ) -> Result<(P, wgpu::BindGroup), Error> {
        let label = Some(shader.name);
        let mut cache = lock(&self.pipelines);

        // Resolve the bindings' names to slots.
        let reflection = match cache.reflections.entry(shader.name) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(Reflection::of(shader)?),
        };
        let bindings = bindings.iter().map(|binding| binding.bind(self, reflection));
        let bindings = bindings.collect::<Result<Vec<_>, _>>()?;
        let entries: Vec<_> = bindings.iter().map(|binding| binding.layout_entry(stages)).collect();

        // Find the module and the pipeline, or compile them.
        let module = match cache.modules.entry(shader.name) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(self.compile(shader.name, shader.source, false)?),
        };
        let raw = module.raw.clone();
        let replaced = module.replacement.is_some();
        let pipeline = match table(module).entry(format!("{state} {entries:?}")) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(self.blaming(shader.name, replaced, || {
                let descriptor = wgpu::BindGroupLayoutDescriptor { label, entries: &entries };
                let group = self.device.create_bind_group_layout(&descriptor);
                let layout = self.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
                    label,
                    bind_group_layouts: &[Some(&group)],
                    immediate_size: 0,
                });
                Pipeline { raw: create(&raw, &layout), layout: group }
            })?),
        };

        // Bind the resources.
        let entries: Vec<_> = bindings.iter().map(BoundResource::group_entry).collect();
        let descriptor =
            wgpu::BindGroupDescriptor { label, layout: &pipeline.layout, entries: &entries };
        self.guarded(|| Ok((pipeline.raw.clone(), self.device.create_bind_group(&descriptor))))
    }

    fn compile(&self, name: &str, source: &str, replaced: bool) -> Result<Module, Error> {
        let replacement = replaced.then(|| source.to_owned());
        let source = wgpu::ShaderSource::Wgsl(source.into());
        let descriptor = wgpu::ShaderModuleDescriptor { label: Some(name), source };
        let mut diagnostics = Vec::new();
        let create = || {
            let raw = self.device.create_shader_module(descriptor);
            diagnostics = pollster::block_on(raw.get_compilation_info()).messages;
            raw
        };
        // wgpu's error only says that there are diagnostics.
        let raw = self.blaming(name, replaced, create).map_err(|mut error| {
            if let Error::Shader { message, .. } | Error::Device(message) = &mut error
                && !diagnostics.is_empty()
            {
                *message = diagnostics
                    .iter()
                    .map(|diagnostic| diagnostic.message.trim_matches('\n'))
                    .collect();
            }
            error
        })?;
        Ok(Module { raw, replacement, compute: HashMap::new(), render: HashMap::new() })
    }

    /// Blames a validation error on a replaced shader, if there is one.
    ///
    /// wgpu checks the size of a binding only at a dispatch, where its stage is no longer known.
    pub(super) fn blame_replaced(&self, error: Error) -> Error {
        let cache = lock(&self.pipelines);
        let replaced = cache.modules.iter().filter(|(_, module)| module.replacement.is_some());
        match (error, replaced.map(|(&stage, _)| stage).min()) {
            (Error::Device(message), Some(stage)) if message.starts_with("Validation Error") => {
                Error::Shader { stage: stage.into(), message }
            }
            (error, _) => error,
        }
    }

    /// Runs `create`. A failure is the user's if the shader is theirs, and else the adapter's.
    fn blaming<T>(
        &self,
        stage: &str,
        replaced: bool,
        create: impl FnOnce() -> T,
    ) -> Result<T, Error> {
        self.guarded(|| Ok(create())).map_err(|error| match error {
            Error::Device(message) if replaced => Error::Shader { stage: stage.into(), message },
            other => other,
        })
    }
}
