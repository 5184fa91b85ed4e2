//! The reference device, and its peers: lavapipe and SwiftShader.

use std::sync::{LazyLock, Mutex};

use pollster::block_on;
use wgpu::{Features, TextureFormat, TextureUsages};

/// The optional features that the tests use where an adapter has them.
const WANTED: Features = Features::TEXTURE_FORMAT_16BIT_NORM
    .union(Features::TEXTURE_ADAPTER_SPECIFIC_FORMAT_FEATURES)
    .union(Features::TEXTURE_COMPRESSION_ASTC)
    .union(Features::TEXTURE_COMPRESSION_ASTC_SLICED_3D)
    .union(Features::TEXTURE_COMPRESSION_BC)
    .union(Features::TEXTURE_COMPRESSION_BC_SLICED_3D)
    .union(Features::TEXTURE_COMPRESSION_ETC2)
    .union(Features::FLOAT32_FILTERABLE)
    .union(Features::DEPTH32FLOAT_STENCIL8)
    .union(Features::BGRA8UNORM_STORAGE)
    .union(Features::ADDRESS_MODE_CLAMP_TO_BORDER)
    .union(Features::TEXTURE_COMPONENT_SWIZZLE)
    .union(crate::states::OPTIONAL);

/// An open device.
pub struct Gpu {
    pub name: String,
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    adapter: wgpu::Adapter,
}

pub static OURS: LazyLock<Gpu> = LazyLock::new(|| {
    let instance = refrast_device::wgpu31::instance();
    Gpu::open(block_on(instance.request_adapter(&Default::default())).unwrap())
});

static PEERS: LazyLock<Vec<Gpu>> = LazyLock::new(|| open_software(wgpu::Backends::VULKAN));

/// llvmpipe on OpenGL, if it is there. Its context serves one thread at a time.
pub static OPENGL: LazyLock<Mutex<Vec<Gpu>>> =
    LazyLock::new(|| Mutex::new(open_software(wgpu::Backends::GL)));

fn open_software(backends: wgpu::Backends) -> Vec<Gpu> {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
    descriptor.backends = backends;
    let adapters = block_on(wgpu::Instance::new(descriptor).enumerate_adapters(backends));
    let is_software =
        |adapter: &wgpu::Adapter| adapter.get_info().device_type == wgpu::DeviceType::Cpu;
    adapters.into_iter().filter(is_software).map(Gpu::open).collect()
}

pub fn has_peers() -> bool {
    !PEERS.is_empty()
}

/// The peers that have `features`, and allow `format` this `usage`. There must be one.
pub fn peers(format: TextureFormat, usage: TextureUsages, features: Features) -> Vec<&'static Gpu> {
    let able: Vec<_> = PEERS.iter().filter(|peer| peer.allows(format, usage, features)).collect();
    assert!(!able.is_empty(), "no adapter has {usage:?} of {format:?} with {features:?}");
    able
}

/// Whether any peer has `features`, and allows `format` this `usage`.
pub fn any_peer_allows(format: TextureFormat, usage: TextureUsages, features: Features) -> bool {
    PEERS.iter().any(|peer| peer.allows(format, usage, features))
}

impl Gpu {
    fn open(adapter: wgpu::Adapter) -> Self {
        let descriptor = wgpu::DeviceDescriptor {
            required_features: adapter.features() & WANTED,
            required_limits: wgpu::Limits::default().or_worse_values_from(&adapter.limits()),
            ..Default::default()
        };
        let (device, queue) = block_on(adapter.request_device(&descriptor)).unwrap();
        Self { name: adapter.get_info().name, device, queue, adapter }
    }

    pub fn allows(&self, format: TextureFormat, usage: TextureUsages, features: Features) -> bool {
        self.device.features().contains(format.required_features() | features)
            && self.adapter.get_texture_format_features(format).allowed_usages.contains(usage)
    }

    /// Runs `main` of `source` in this many `workgroups`. Each resource has its index as its binding.
    pub fn dispatch(
        &self,
        source: &str,
        resources: Vec<(wgpu::BindingType, wgpu::BindingResource)>,
        workgroups: [u32; 3],
    ) {
        let mut layout_entries = Vec::new();
        let mut entries = Vec::new();
        for (binding, (ty, resource)) in (0..).zip(resources) {
            let visibility = wgpu::ShaderStages::COMPUTE;
            layout_entries.push(wgpu::BindGroupLayoutEntry {
                binding,
                visibility,
                ty,
                count: None,
            });
            entries.push(wgpu::BindGroupEntry { binding, resource });
        }
        let device = &self.device;
        let layout = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
            label: None,
            entries: &layout_entries,
        });
        let group = device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &layout,
            entries: &entries,
        });
        let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: None,
            layout: Some(&device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
                bind_group_layouts: &[Some(&layout)],
                ..Default::default()
            })),
            module: &device.create_shader_module(wgpu::ShaderModuleDescriptor {
                label: None,
                source: wgpu::ShaderSource::Wgsl(source.into()),
            }),
            entry_point: None,
            compilation_options: Default::default(),
            cache: None,
        });

        self.submit(|encoder| {
            let mut pass = encoder.begin_compute_pass(&Default::default());
            pass.set_pipeline(&pipeline);
            pass.set_bind_group(0, &group, &[]);
            pass.dispatch_workgroups(workgroups[0], workgroups[1], workgroups[2]);
        });
    }

    pub fn submit(&self, record: impl FnOnce(&mut wgpu::CommandEncoder)) {
        let mut encoder = self.device.create_command_encoder(&Default::default());
        record(&mut encoder);
        self.queue.submit([encoder.finish()]);
    }

    /// The contents of a buffer of this `size`, after the commands that `fill` records.
    pub fn read(
        &self,
        size: u64,
        fill: impl FnOnce(&mut wgpu::CommandEncoder, &wgpu::Buffer),
    ) -> Vec<u8> {
        let buffer = self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size,
            usage: wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ,
            mapped_at_creation: false,
        });
        self.submit(|encoder| fill(encoder, &buffer));

        // Another test's poll may be the one that calls back.
        let (sender, receiver) = std::sync::mpsc::channel();
        buffer.map_async(wgpu::MapMode::Read, .., move |result| sender.send(result).unwrap());
        self.device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
        receiver.recv().unwrap().unwrap();
        buffer.get_mapped_range(..).unwrap().to_vec()
    }
}
