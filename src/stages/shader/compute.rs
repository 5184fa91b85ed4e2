//! One dispatch of a user's own compute shader, or the calls of one of its functions.

use refrast_compare::Verdict;
use refrast_compare::compute::{Output, judge};
use refrast_golden::generate::shader::GENERATORS;
use refrast_golden::{Case, DeclaredInput, Params, Signature};
use refrast_gpu::{self as gpu, Gpu};
use refrast_pipeline::limits::SUBGROUP_SIZE;
use refrast_pipeline::reflect::{Interface, Resources};
use refrast_pipeline::{ComputePass, ComputePipeline, Options, Settings, Shader};
use refrast_reference::{Arrays, InputError, validate};

use super::program::{self, Program, refusal};
use super::{generated, picture};
use crate::stages::{Convention, Job, Probe, Stage};
use crate::{History, Picture};

pub(crate) const STAGE: Stage = Stage {
    name: "compute",
    signature: Signature::new(
        &[
            "shader",
            Case::WGSL,
            "entry_point",
            "workgroups",
            "function",
            "constants",
            "textures",
            "samplers",
            "subgroup_size",
        ],
        &[],
    )
    .with_generators(GENERATORS)
    .with_shader(inputs),
    shader: gpu::shader::COMPUTE,
    load,
    strategy: generated::compute,
    optional_outputs: &[],
    list_outputs: &[],
    probes: &[Probe::Size { param: "subgroup_size", measure: subgroup_size }],
};

const CONVENTIONS: &[Convention] =
    &[Convention::new("subgroup_size", &["32", "64", "16", "8", "4"])];

/// WebGPU's limit on the workgroups along one axis.
const MAX_WORKGROUPS: u32 = 65_535;

/// The largest subgroup that the interpreter has.
const MAX_SUBGROUP_SIZE: u32 = 64;

struct Compute {
    params: Params,
    program: Program,
    pipeline: ComputePipeline,
    workgroups: [u32; 3],
    /// The names of the outputs that are textures.
    images: Vec<String>,
}

fn reflect(shader: &Shader, params: &Params) -> Result<Interface, InputError> {
    let Some(function) = params.optional::<String>("function")? else {
        let entry_point = params.optional::<String>("entry_point")?;
        let interface = Interface::of_compute(shader, entry_point.as_deref());
        return interface.map_err(|error| refusal(error).in_field("entry_point"));
    };
    if let Some(other) =
        ["workgroups", "entry_point"].into_iter().find(|name| params.contains(name))
    {
        return Err(InputError::new(other, "cannot be given with `function`"));
    }
    Interface::of_function(shader, &function).map_err(|error| refusal(error).in_field("function"))
}

fn inputs(case: &Case) -> Result<Vec<DeclaredInput>, InputError> {
    program::declared_inputs(&reflect(&program::parse(case)?, &case.params)?, &case.params)
}

fn load(case: &Case) -> Result<Box<dyn Job>, InputError> {
    let params = &case.params;
    let program = Program::new(reflect(&program::parse(case)?, params)?, params, &case.inputs)?;
    let Interface { shader, main, .. } = &program.interface;

    let mut options = Options::default();
    if uses_subgroups(shader) {
        options.subgroup_size = params.get_or("subgroup_size", SUBGROUP_SIZE)?;
    }
    let pipeline =
        ComputePipeline::with_options(shader, main.as_deref(), &program.constants(), &options)
            .map_err(refusal)?;

    let resources = program.resources()?;
    let workgroups = match resources.workgroups() {
        Some(for_calls) => for_calls,
        None => workgroups(params)?,
    };
    let outputs = Output::all(&resources);
    if outputs.is_empty() {
        let cause = "writes no buffer and no texture, and returns nothing, so it has no output";
        return Err(InputError::new("shader", cause));
    }
    let image_name = |output| match output {
        Output::Texture { name, .. } => Some(name),
        _ => None,
    };
    let images = outputs.into_iter().filter_map(image_name).collect();
    Ok(Box::new(Compute { params: params.clone(), program, pipeline, workgroups, images }))
}

/// Every built-in of WGSL whose result depends on the size of a subgroup has the word in its name.
fn uses_subgroups(shader: &Shader) -> bool {
    shader.source().is_some_and(|source| source.contains("subgroup"))
}

/// The size of the subgroups on `gpu`, if it has any and the interpreter has that size.
fn subgroup_size(gpu: &Gpu) -> Result<Option<u32>, gpu::Error> {
    Ok(gpu::shader::subgroup_size(gpu)?.filter(|&size| size <= MAX_SUBGROUP_SIZE))
}

/// The parameter `workgroups`: one to three counts, or a number alone.
fn workgroups(params: &Params) -> Result<[u32; 3], InputError> {
    if !params.contains("workgroups") {
        let cause = "is missing; give the counts, as in [64, 1, 1], or name a `function`";
        return Err(InputError::missing("workgroups", cause));
    }
    let counts = match params.get::<u32>("workgroups") {
        Ok(count) => vec![count],
        Err(_) => params.get("workgroups")?,
    };
    if !(1..=3).contains(&counts.len()) {
        return Err(InputError::shape("workgroups", "must have one to three counts"));
    }
    let mut workgroups = [1; 3];
    for (along_axis, count) in workgroups.iter_mut().zip(counts) {
        validate::within("workgroups", count, 0..=MAX_WORKGROUPS)?;
        *along_axis = count;
    }
    Ok(workgroups)
}

impl Compute {
    fn pass(&self, resources: &Resources) -> ComputePass {
        let mut pass = ComputePass::new(&self.pipeline, resources.bindings(), self.workgroups);
        pass.immediates = resources.immediates().to_vec();
        pass
    }
}

impl Job for Compute {
    fn reference(&self) -> Result<Arrays, InputError> {
        let resources = self.program.resources()?;
        self.pass(&resources).run(&Settings::default()).map_err(refusal)?;
        resources.outputs()
    }

    fn twin(&self, gpu: &Gpu) -> Result<Arrays, gpu::Error> {
        if uses_subgroups(&self.program.interface.shader)
            && gpu::shader::subgroup_size(gpu)? > Some(MAX_SUBGROUP_SIZE)
        {
            let cause =
                format!("the rule has no subgroups of over {MAX_SUBGROUP_SIZE} invocations");
            return Err(gpu::Error::Unsupported(cause));
        }
        let replaced = self.program.replaced(gpu, &STAGE.shader, &self.params, reflect)?;
        let program = replaced.as_ref().unwrap_or(&self.program);
        let resources = program.resources()?;
        let constants = program.constants();
        let twin = gpu::shader::Program::new(&program.interface, &constants, &resources);
        gpu::shader::dispatch(gpu, &twin, self.workgroups)?;
        Ok(resources.outputs()?)
    }

    fn judge(&self, candidate: &Arrays) -> Result<Verdict, InputError> {
        let resources = self.program.resources()?;
        judge(&self.pass(&resources), &Output::all(&resources), candidate)
    }

    /// The textures that the shader writes, or without any a plot of each buffer.
    fn picture(&self, outputs: &Arrays) -> Result<Picture, InputError> {
        match self.images.first() {
            Some(name) => {
                Ok(picture::of_texture(&self.program.interface, name, outputs.require(name)?))
            }
            None => Ok(picture::of_buffers(outputs)),
        }
    }

    /// A dispatch draws no primitive, so only the texels of its first image are shown.
    fn history(&self, pixel: [u32; 2]) -> Result<History, InputError> {
        let image = self.images.first().and_then(|name| self.program.inputs().get(name));
        let Some(&[height, width, ..]) = image.map(|array| array.shape()) else {
            return Err(InputError::new("pixel", "this case writes no image, so it has no pixels"));
        };
        History::new([width as u32, height as u32], pixel)
    }

    fn conventions(&self) -> &'static [Convention] {
        if uses_subgroups(&self.program.interface.shader) { CONVENTIONS } else { &[] }
    }
}
