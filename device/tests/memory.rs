//! The device's memory grows neither with the size of a draw nor with time.
//!
//! An allocator counts the bytes of the whole process, so these tests have a target of their own, and
//! take turns.
#![cfg(feature = "wgpu31")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use pollster::block_on;
use wgpu::BufferUsages;
use wgpu::util::DeviceExt;

static LIVE: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);
static TURN: Mutex<()> = Mutex::new(());

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: each call goes to the system's allocator as it is.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        PEAK.fetch_max(LIVE.fetch_add(layout.size(), Relaxed) + layout.size(), Relaxed);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        LIVE.fetch_sub(layout.size(), Relaxed);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// Each triangle covers one pixel's centre, and adds `amount` to it.
const SHADER: &str = "
    @group(0) @binding(0) var<uniform> amount: f32;

    struct Corner { @builtin(position) position: vec4f, @location(0) amount: f32 }

    @vertex fn place(@builtin(vertex_index) index: u32, @builtin(instance_index) instance: u32) -> Corner {
        let triangle = index / 3 + instance;
        let pixel = vec2(triangle, triangle / 128) % 128;
        let offset = 1.5 * vec2f(vec2(index % 3) == vec2(1, 2));
        return Corner(vec4((vec2f(pixel) + offset) / 64 - 1, 0, 1), amount);
    }

    @fragment fn add(corner: Corner) -> @location(0) vec4f { return vec4(corner.amount); }";

/// As in the shader.
const SIDE: u32 = 128;

struct Scene {
    device: wgpu::Device,
    queue: wgpu::Queue,
    pipeline: wgpu::RenderPipeline,
    target: wgpu::Texture,
}

impl Scene {
    fn new() -> Self {
        let instance = refrast_device::wgpu31::instance();
        let adapter = block_on(instance.request_adapter(&Default::default())).unwrap();
        let required_features = wgpu::Features::FLOAT32_BLENDABLE;
        let descriptor = wgpu::DeviceDescriptor { required_features, ..Default::default() };
        let (device, queue) = block_on(adapter.request_device(&descriptor)).unwrap();

        let format = wgpu::TextureFormat::R32Float;
        let target = device.create_texture(&wgpu::TextureDescriptor {
            label: None,
            size: wgpu::Extent3d { width: SIDE, height: SIDE, depth_or_array_layers: 1 },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format,
            usage: wgpu::TextureUsages::RENDER_ATTACHMENT,
            view_formats: &[],
            texture_binding_view_dimension: None,
        });
        let source = wgpu::ShaderSource::Wgsl(SHADER.into());
        let module =
            &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
        let sum = wgpu::BlendComponent { dst_factor: wgpu::BlendFactor::One, ..Default::default() };
        let blend = Some(wgpu::BlendState { color: sum, alpha: sum });
        let pipeline = device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: None,
            layout: None,
            vertex: wgpu::VertexState {
                module,
                entry_point: None,
                compilation_options: Default::default(),
                buffers: &[],
            },
            fragment: Some(wgpu::FragmentState {
                module,
                entry_point: None,
                compilation_options: Default::default(),
                targets: &[Some(wgpu::ColorTargetState { blend, ..format.into() })],
            }),
            primitive: Default::default(),
            depth_stencil: None,
            multisample: Default::default(),
            multiview_mask: None,
            cache: None,
        });
        Self { device, queue, pipeline, target }
    }

    fn buffer(&self, contents: &[u8], usage: BufferUsages) -> wgpu::Buffer {
        let descriptor = wgpu::util::BufferInitDescriptor { label: None, contents, usage };
        self.device.create_buffer_init(&descriptor)
    }

    /// Clears and draws, with a buffer, a bind group, a view and an encoder that it then drops.
    fn frame(&self, draw: impl FnOnce(&mut wgpu::RenderPass)) {
        let amount = self.buffer(&[0; 4], BufferUsages::UNIFORM | BufferUsages::COPY_DST);
        self.queue.write_buffer(&amount, 0, &1_f32.to_le_bytes());
        let group = self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &self.pipeline.get_bind_group_layout(0),
            entries: &[wgpu::BindGroupEntry { binding: 0, resource: amount.as_entire_binding() }],
        });

        let mut encoder = self.device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: &self.target.create_view(&Default::default()),
                depth_slice: None,
                resolve_target: None,
                ops: Default::default(),
            })],
            ..Default::default()
        });
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &group, &[]);
        draw(&mut pass);
        drop(pass);
        self.queue.submit([encoder.finish()]);
    }

    /// How many triangles the last frame drew.
    fn drawn(&self) -> u32 {
        let texels = refrast_device::wgpu31::read_texture(&self.device, &self.queue, &self.target);
        let sums = texels.unwrap().array("color").unwrap().to_grid::<f32>("color").unwrap();
        sums.cells().iter().map(|sum| sum.round() as u32).sum()
    }
}

#[test]
fn memory_does_not_grow_with_the_triangles_of_a_draw() {
    const FEW: u32 = 1 << 18;
    const MANY: u32 = 1 << 20;
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    let scene = Scene::new();
    let indices = Vec::from_iter(0..3 * MANY);
    let indices = scene.buffer(bytemuck::cast_slice(&indices), BufferUsages::INDEX);
    // This frees the buffer through which the indices came.
    scene.frame(|_| {});

    type Draw = fn(&mut wgpu::RenderPass, u32);
    let draws: [(&str, Draw); 3] = [
        ("plain", |pass, triangles| pass.draw(0..3 * triangles, 0..1)),
        ("indexed", |pass, triangles| pass.draw_indexed(0..3 * triangles, 0, 0..1)),
        ("instanced", |pass, triangles| pass.draw(0..3, 0..triangles)),
    ];
    // Each thread has scratch memory, and a long draw gives more of them the time to join.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    for (name, draw) in draws {
        let [few, many] = [FEW, MANY].map(|triangles| {
            PEAK.store(0, Relaxed);
            pool.install(|| {
                scene.frame(|pass| {
                    pass.set_index_buffer(indices.slice(..), wgpu::IndexFormat::Uint32);
                    draw(pass, triangles);
                });
            });
            let peak = PEAK.load(Relaxed);
            assert_eq!(scene.drawn(), triangles, "{name}");
            peak
        });
        // Whatever is kept for each triangle takes at least the 4 bytes of an index.
        assert!(many < few + (MANY - FEW) as usize, "{name}: from {few} to {many} bytes");
    }
}

#[test]
fn memory_does_not_grow_over_a_thousand_frames() {
    const FRAMES: usize = 1000;
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    let scene = Scene::new();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();

    // The least in a stretch of frames leaves out what the test harness holds for a moment.
    let least_over = |frames| {
        let live_after_frame = |_| {
            scene.frame(|pass| pass.draw(0..300, 0..1));
            LIVE.load(Relaxed)
        };
        pool.install(|| (0..frames).map(live_after_frame).min().unwrap())
    };
    least_over(50);
    let early = least_over(50);
    least_over(FRAMES);
    let late = least_over(50);
    assert_eq!(scene.drawn(), 100);

    // Whatever is kept for each frame takes at least the 8 bytes of a pointer.
    assert!(late < early + 4 * FRAMES, "from {early} to {late} bytes");
}
