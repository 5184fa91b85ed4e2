//! Replaying a dispatch.

use super::bound::Bound;
use super::{Program, on_extended};
use crate::{Error, Gpu};

/// Runs a compute entry point on `gpu`, and stores what it wrote in the program's resources.
///
/// # Errors
/// [`Error::Unsupported`] if the adapter lacks a feature, a format or a limit that the program
/// needs, and [`Error::Device`] if it fails.
pub fn dispatch(gpu: &Gpu, program: &Program, workgroups: [u32; 3]) -> Result<(), Error> {
    gpu.require(wgpu::DownlevelFlags::COMPUTE_SHADERS)?;
    on_extended(gpu, |gpu| {
        let module = program.compile(gpu)?;
        let bound = Bound::new(gpu, program.resources, wgpu::ShaderStages::COMPUTE)?;
        let descriptor = wgpu::ComputePipelineDescriptor {
            label: program.interface.main.as_deref(),
            layout: Some(&bound.layout),
            module: &module,
            entry_point: program.interface.main.as_deref(),
            compilation_options: program.options(),
            cache: None,
        };
        let pipeline = gpu.guarded(|| Ok(gpu.device().create_compute_pipeline(&descriptor)))?;

        gpu.submit(|encoder| {
            let mut pass = encoder.begin_compute_pass(&Default::default());
            pass.set_pipeline(&pipeline);
            for (index, group) in (0..).zip(&bound.groups) {
                pass.set_bind_group(index, group, &[]);
            }
            if !program.resources.immediates().is_empty() {
                pass.set_immediates(0, program.resources.immediates());
            }
            let [x, y, z] = workgroups;
            pass.dispatch_workgroups(x, y, z);
            Ok(())
        })?;
        bound.download(gpu)
    })
}
