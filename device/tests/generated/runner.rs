//! Runs a job through wgpu.

use std::sync::LazyLock;

use wgpu::BufferUsages;
use wgpu::util::DeviceExt;

use crate::job::{BUFFER_NAMES, FIRST_OUTPUT, Job, Outputs};
use crate::print::Dialect;

/// Each driver's usual name, and a part of the name that its adapter reports.
const DRIVERS: [(&str, &str); 2] = [("SwiftShader", "SwiftShader"), ("lavapipe", "llvmpipe")];

static VULKAN_ADAPTERS: LazyLock<Vec<wgpu::Adapter>> = LazyLock::new(|| {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
    descriptor.backends = wgpu::Backends::VULKAN;
    descriptor.flags = wgpu::InstanceFlags::empty();
    let instance = wgpu::Instance::new(descriptor);
    pollster::block_on(instance.enumerate_adapters(wgpu::Backends::VULKAN))
});

fn find_adapter(reported: &str) -> Option<&'static wgpu::Adapter> {
    VULKAN_ADAPTERS.iter().find(|adapter| adapter.get_info().name.contains(reported))
}

/// Whether this machine has both drivers.
pub fn has_drivers() -> bool {
    DRIVERS.iter().all(|(_, reported)| find_adapter(reported).is_some())
}

/// An open device.
pub struct Runner {
    pub name: &'static str,
    pub dialect: Dialect,
    adapter: wgpu::Adapter,
    device: wgpu::Device,
    queue: wgpu::Queue,
    layout: wgpu::BindGroupLayout,
}

impl Runner {
    /// Opens the reference device.
    pub fn reference() -> Self {
        let instance = refrast_device::wgpu31::instance();
        let adapter = pollster::block_on(instance.request_adapter(&Default::default())).unwrap();
        Self::open("the device", Dialect::Plain, &adapter)
    }

    /// Opens both drivers.
    pub fn drivers() -> [Self; 2] {
        DRIVERS.map(|(name, reported)| match find_adapter(reported) {
            Some(adapter) => Self::open(name, Dialect::Driver, adapter),
            None => panic!("{name} is missing; `tools/with-software-adapters` installs it"),
        })
    }

    fn open(name: &'static str, dialect: Dialect, adapter: &wgpu::Adapter) -> Self {
        let (device, queue) =
            pollster::block_on(adapter.request_device(&Default::default())).unwrap();
        let entry = |binding: usize| wgpu::BindGroupLayoutEntry {
            binding: binding as u32,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty: wgpu::BindingType::Buffer {
                ty: match binding {
                    0 => wgpu::BufferBindingType::Uniform,
                    _ => wgpu::BufferBindingType::Storage { read_only: binding < FIRST_OUTPUT },
                },
                has_dynamic_offset: false,
                min_binding_size: None,
            },
            count: None,
        };
        let entries: Vec<_> = (0..BUFFER_NAMES.len()).map(entry).collect();
        let descriptor = wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries };
        let layout = device.create_bind_group_layout(&descriptor);
        Self { name, dialect, adapter: adapter.clone(), device, queue, layout }
    }

    /// Another device on the same adapter. A failure may have lost this one.
    pub fn reopen(&self) -> Self {
        Self::open(self.name, self.dialect, &self.adapter)
    }

    /// Runs `job`, or gives wgpu's message.
    pub fn run(&self, job: &Job) -> Result<Outputs, String> {
        crate::without_panic(|| self.run_to_end(job))
    }

    fn run_to_end(&self, job: &Job) -> Result<Outputs, String> {
        let pipeline = self.guarded(|| self.compile(job))?;
        let staging = self.guarded(|| self.dispatch(job, &pipeline))?;
        self.device.poll(wgpu::PollType::wait_indefinitely()).map_err(|error| error.to_string())?;

        let mut outputs = Outputs::new();
        for buffer in staging {
            let bytes = buffer.get_mapped_range(..).map_err(|error| error.to_string())?;
            outputs.push(bytemuck::pod_collect_to_vec(&bytes));
        }
        Ok(outputs)
    }

    /// Runs `work`, and returns as an error what wgpu would otherwise panic over.
    fn guarded<T>(&self, work: impl FnOnce() -> T) -> Result<T, String> {
        let validation = self.device.push_error_scope(wgpu::ErrorFilter::Validation);
        let internal = self.device.push_error_scope(wgpu::ErrorFilter::Internal);
        let result = work();
        match pollster::block_on(internal.pop()).or(pollster::block_on(validation.pop())) {
            Some(error) => Err(error.to_string()),
            None => Ok(result),
        }
    }

    fn compile(&self, job: &Job) -> wgpu::ComputePipeline {
        let source = wgpu::ShaderSource::Wgsl(job.source.text.as_str().into());
        let module =
            self.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
        let layout = self.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            bind_group_layouts: &[Some(&self.layout)],
            ..Default::default()
        });
        self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: None,
            layout: Some(&layout),
            module: &module,
            entry_point: None,
            compilation_options: wgpu::PipelineCompilationOptions {
                constants: &job.constants(),
                ..Default::default()
            },
            cache: None,
        })
    }

    /// Submits the job, and gives buffers that will be mapped with its outputs.
    fn dispatch(&self, job: &Job, pipeline: &wgpu::ComputePipeline) -> Vec<wgpu::Buffer> {
        let upload = |words: &Vec<u32>| {
            self.device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
                label: None,
                contents: bytemuck::cast_slice(words),
                usage: BufferUsages::UNIFORM | BufferUsages::STORAGE | BufferUsages::COPY_SRC,
            })
        };
        let buffers: Vec<_> = job.buffers.iter().map(upload).collect();
        let entries: Vec<_> = (0..)
            .zip(&buffers)
            .map(|(binding, buffer)| wgpu::BindGroupEntry {
                binding,
                resource: buffer.as_entire_binding(),
            })
            .collect();
        let descriptor =
            wgpu::BindGroupDescriptor { label: None, layout: &self.layout, entries: &entries };
        let bind_group = self.device.create_bind_group(&descriptor);

        let mut encoder = self.device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(pipeline);
        pass.set_bind_group(0, &bind_group, &[]);
        let [x, y, z] = job.workgroups;
        pass.dispatch_workgroups(x, y, z);
        drop(pass);

        let mut staging = Vec::new();
        for buffer in &buffers[FIRST_OUTPUT..] {
            let copy = self.device.create_buffer(&wgpu::BufferDescriptor {
                label: None,
                size: buffer.size(),
                usage: BufferUsages::MAP_READ | BufferUsages::COPY_DST,
                mapped_at_creation: false,
            });
            encoder.copy_buffer_to_buffer(buffer, 0, &copy, 0, buffer.size());
            // A failure to map shows when the range is read.
            encoder.map_buffer_on_submit(&copy, wgpu::MapMode::Read, .., drop);
            staging.push(copy);
        }
        self.queue.submit([encoder.finish()]);
        staging
    }
}
