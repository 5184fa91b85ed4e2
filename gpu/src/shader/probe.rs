//! Measuring an adapter's subgroups.

use refrast_pipeline::Shader;
use refrast_pipeline::reflect::{Interface, ResourceOptions, Resources};
use refrast_reference::{Array, Arrays};

use super::{Program, dispatch};
use crate::{Error, Gpu};

const SOURCE: &str = "
    @group(0) @binding(0) var<storage, read_write> size: u32;

    @compute @workgroup_size(64)
    fn main(@builtin(subgroup_size) own: u32, @builtin(local_invocation_index) lane: u32) {
        if lane == 0u {
            size = own;
        }
    }";

/// The invocations in a subgroup of a compute shader, or `None` if the adapter has no subgroups.
///
/// A driver may choose another size for another shader.
///
/// # Errors
/// [`Error::Device`] if the adapter fails.
pub fn subgroup_size(gpu: &Gpu) -> Result<Option<u32>, Error> {
    if !gpu.adapter().raw().features().contains(wgpu::Features::SUBGROUP)
        || !gpu.extended()?.device().features().contains(wgpu::Features::SUBGROUP)
    {
        return Ok(None);
    }
    let measure = || {
        let shader = Shader::from_wgsl(SOURCE).map_err(Error::device)?;
        let interface = Interface::of_compute(&shader, None).map_err(Error::device)?;
        let inputs = Arrays::new().with("size", Array::from_elements(&[], vec![0u32]));
        let resources = Resources::new(&interface, &inputs, &ResourceOptions::default())?;
        dispatch(gpu, &Program::new(&interface, &[], &resources), [1; 3])?;
        Ok(resources.outputs()?.list::<u32>("size")?[0])
    };
    gpu.probe("subgroup_size", measure).map(Some)
}
