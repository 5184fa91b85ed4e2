//! Runs WGSL expressions that read a texture, and compares their values between adapters.

use bytemuck::{Pod, Zeroable};
use refrast_reference::Random;
use wgpu::util::DeviceExt;
use wgpu::{BindingType, Features, TextureSampleType, TextureUsages, TextureViewDimension};

use crate::adapters::{Gpu, OURS, peers};
use crate::image::Image;

const INPUTS: usize = 512;

/// What one invocation reads with. The shader has each field under the same name.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Input {
    /// Texture coordinates, or a direction.
    pub at: [f32; 3],
    /// A level of detail in quarters, which may lie outside the chain. It is never a tie.
    pub detail: f32,
    pub along_x: [f32; 3],
    pub reference: f32,
    pub along_y: [f32; 3],
    /// A layer, which may lie outside the array.
    pub any_layer: i32,
    /// A texel of `level`, with its layer or z last.
    pub texel: [u32; 3],
    pub level: u32,
}

/// A `vec4` in WGSL, and how far a peer's value may be from the device's.
pub struct Expression {
    source: String,
    tolerance: f64,
    /// Whether SwiftShader is known to get it wrong.
    spares_swiftshader: bool,
}

/// Reads of one view. In WGSL it is `image`, and the samplers are `sampler_0` and so on.
pub struct Reads {
    pub image: Image,
    pub view: wgpu::TextureViewDescriptor<'static>,
    pub samplers: Vec<wgpu::SamplerDescriptor<'static>>,
    pub features: Features,
    pub inputs: Vec<Input>,
    expressions: Vec<Expression>,
}

pub fn nearest(address: wgpu::AddressMode) -> wgpu::SamplerDescriptor<'static> {
    wgpu::SamplerDescriptor {
        address_mode_u: address,
        address_mode_v: address,
        address_mode_w: address,
        ..Default::default()
    }
}

pub fn linear(address: wgpu::AddressMode) -> wgpu::SamplerDescriptor<'static> {
    wgpu::SamplerDescriptor {
        mag_filter: wgpu::FilterMode::Linear,
        min_filter: wgpu::FilterMode::Linear,
        mipmap_filter: wgpu::MipmapFilterMode::Linear,
        ..nearest(address)
    }
}

impl Input {
    fn random(image: &Image, random: &mut Random) -> Self {
        // A place is an odd number of eighths of a texel, so no level's nearest texel is in doubt.
        let mut place = |extent: u32, copies: u32| {
            (random.below(4 * extent * copies) as f32 + 0.5) / (4 * extent) as f32
        };
        let mut at = image.size.map(|extent| place(extent, 4) - 2.0);
        if matches!(image.dimension, TextureViewDimension::Cube | TextureViewDimension::CubeArray) {
            at = [(); 3].map(|()| 2.0 * place(image.size[0], 1) - 1.0);
            at[random.below(3) as usize] = random.pick(&[-1.0, 1.0]);
        }
        let level = random.below(image.levels);
        let extent = image.extent(level);
        Self {
            at,
            detail: random.below(4) as f32 - 1.0 + random.pick(&[0.0, 0.25, 0.75]),
            reference: (random.below(12) as f32 - 0.5) / 10.0,
            any_layer: random.below(5) as i32 - 1,
            texel: [extent.width, extent.height, extent.depth_or_array_layers]
                .map(|extent| random.below(extent)),
            level,
            ..Self::zeroed()
        }
    }
}

impl Reads {
    pub fn new(image: Image) -> Self {
        let mut random = Random::new(2);
        Self {
            image,
            view: wgpu::TextureViewDescriptor {
                dimension: Some(image.dimension),
                ..Default::default()
            },
            samplers: Vec::new(),
            features: Features::empty(),
            inputs: (0..INPUTS).map(|_| Input::random(&image, &mut random)).collect(),
            expressions: Vec::new(),
        }
    }

    /// Adds a sampler, and gives its name in WGSL.
    pub fn sampler(&mut self, descriptor: wgpu::SamplerDescriptor<'static>) -> String {
        self.samplers.push(descriptor);
        format!("sampler_{}", self.samplers.len() - 1)
    }

    /// Adds an expression, whose value on each peer must be within `tolerance` of the device's.
    pub fn expect(&mut self, source: impl Into<String>, tolerance: f64) {
        self.expressions.push(Expression {
            source: source.into(),
            tolerance,
            spares_swiftshader: false,
        });
    }

    /// As `expect`, for an expression that SwiftShader gets wrong. The caller says how.
    pub fn expect_except_of_swiftshader(&mut self, source: String, tolerance: f64) {
        self.expressions.push(Expression { source, tolerance, spares_swiftshader: true });
    }

    /// As `expect`, for a read of a cube at `at` that may cross a seam.
    ///
    /// In a compute pass SwiftShader reads garbage past the edge of a face, NaN included. So it is
    /// asked only about directions that stay clear of the edges, even in the last level.
    pub fn expect_across_seams(&mut self, source: String, tolerance: f64) {
        self.expect(
            source.replace(" at", " select(at * 0.625, at, abs(at) == vec3(1))"),
            tolerance,
        );
        self.expect_except_of_swiftshader(source, tolerance);
    }

    pub fn sample_type(&self) -> TextureSampleType {
        let filterable = Some(Features::FLOAT32_FILTERABLE);
        match self.image.format.sample_type(Some(self.view.aspect), filterable).unwrap() {
            TextureSampleType::Float { .. } => {
                TextureSampleType::Float { filterable: self.image.samples == 1 }
            }
            other => other,
        }
    }

    /// Holds each peer to the device, and checks that a spoiled result would not have passed.
    pub fn compare(&self) {
        let ours = self.values(&OURS);
        let mut failures = Vec::new();
        for peer in peers(self.image.format, self.image.usage(), self.features) {
            let theirs = self.values(peer);
            for (index, expression) in self.expressions.iter().enumerate() {
                if expression.spares_swiftshader && peer.name.contains("SwiftShader") {
                    continue;
                }
                if let Some(difference) = self.difference(expression, &ours[index], &theirs[index])
                {
                    failures.push(format!("{}: {difference}", peer.name));
                }

                // Each invocation gets its neighbour's result, unless all have the same.
                let mut spoiled = ours[index].clone();
                spoiled.rotate_left(1);
                if spoiled == ours[index] {
                    spoiled[INPUTS - 1][3] += 1.0;
                }
                let is_caught = self.difference(expression, &spoiled, &theirs[index]).is_some();
                assert!(is_caught, "a spoiled `{}` passes", expression.source);
            }
        }
        assert!(failures.is_empty(), "{}", failures.join("\n"));
    }

    /// Describes the worst difference, if it is beyond the tolerance.
    fn difference(
        &self,
        expression: &Expression,
        ours: &[[f64; 4]],
        theirs: &[[f64; 4]],
    ) -> Option<String> {
        let error = |index: usize| {
            let errors =
                [0, 1, 2, 3].map(|channel| (ours[index][channel] - theirs[index][channel]).abs());
            errors.into_iter().max_by(f64::total_cmp).unwrap()
        };
        let is_wrong =
            |&index: &usize| error(index).is_nan() || error(index) > expression.tolerance;
        let wrong: Vec<usize> = (0..INPUTS).filter(is_wrong).collect();
        let &worst = wrong.iter().max_by(|&&a, &&b| error(a).total_cmp(&error(b)))?;
        Some(format!(
            "`{}` is off by over {:.3e} in {} of {INPUTS}, and by {:.3e} at worst\n  \
             ours {:?}\n  theirs {:?}\n  {:?}",
            expression.source,
            expression.tolerance,
            wrong.len(),
            error(worst),
            ours[worst],
            theirs[worst],
            self.inputs[worst],
        ))
    }

    /// The value of each expression, for each input.
    pub fn values(&self, gpu: &Gpu) -> Vec<Vec<[f64; 4]>> {
        let view = self.image.create(gpu, TextureUsages::empty()).create_view(&self.view);
        let samplers: Vec<_> =
            self.samplers.iter().map(|sampler| gpu.device.create_sampler(sampler)).collect();
        let storage = |contents: &[u8]| {
            let usage = wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_SRC;
            gpu.device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
                label: None,
                contents,
                usage,
            })
        };
        let inputs = storage(bytemuck::cast_slice(&self.inputs));
        let outputs = storage(&vec![0; 16 * INPUTS * self.expressions.len()]);

        let buffer = BindingType::Buffer {
            ty: wgpu::BufferBindingType::Storage { read_only: false },
            has_dynamic_offset: false,
            min_binding_size: None,
        };
        let texture = BindingType::Texture {
            sample_type: self.sample_type(),
            view_dimension: self.view.dimension.unwrap(),
            multisampled: self.image.samples > 1,
        };
        let mut resources = vec![
            (buffer, inputs.as_entire_binding()),
            (buffer, outputs.as_entire_binding()),
            (texture, wgpu::BindingResource::TextureView(&view)),
        ];
        for (descriptor, sampler) in self.samplers.iter().zip(&samplers) {
            resources.push((binding_of(descriptor), wgpu::BindingResource::Sampler(sampler)));
        }
        gpu.dispatch(&self.shader(), resources, [INPUTS as u32 / 64, 1, 1]);

        let bytes = gpu.read(outputs.size(), |encoder, target| {
            encoder.copy_buffer_to_buffer(&outputs, 0, target, 0, None);
        });
        let number = |word: u32| match self.sample_type() {
            TextureSampleType::Uint => f64::from(word),
            TextureSampleType::Sint => f64::from(word as i32),
            _ => f64::from(f32::from_bits(word)),
        };
        let vectors: Vec<[u32; 4]> = bytemuck::pod_collect_to_vec(&bytes);
        let numbers =
            |vectors: &[[u32; 4]]| vectors.iter().map(|vector| vector.map(number)).collect();
        vectors.chunks(INPUTS).map(numbers).collect()
    }

    fn shader(&self) -> String {
        let scalar = scalar_of(self.sample_type());
        let shape = match self.image.samples {
            1 => shape_of(self.view.dimension.unwrap()),
            _ => "multisampled_2d",
        };
        let texture = match self.sample_type() {
            TextureSampleType::Depth => format!("texture_depth_{shape}"),
            _ => format!("texture_{shape}<{scalar}>"),
        };
        let levels = self.image.levels - self.view.base_mip_level;
        let mut samplers = String::new();
        for (index, sampler) in self.samplers.iter().enumerate() {
            let kind = if sampler.compare.is_some() { "sampler_comparison" } else { "sampler" };
            samplers +=
                &format!("@group(0) @binding({}) var sampler_{index}: {kind};\n", index + 3);
        }
        let mut statements = String::new();
        for (index, Expression { source, .. }) in self.expressions.iter().enumerate() {
            statements +=
                &format!("outputs[{} + id.x] = vec4<{scalar}>({source});\n", index * INPUTS);
        }
        format!(
            "struct Input {{
                at: vec3f, detail: f32, along_x: vec3f, reference: f32,
                along_y: vec3f, any_layer: i32, texel: vec3u, level: u32,
            }}
            @group(0) @binding(0) var<storage, read_write> inputs: array<Input>;
            @group(0) @binding(1) var<storage, read_write> outputs: array<vec4<{scalar}>>;
            @group(0) @binding(2) var image: {texture};
            {samplers}
            @compute @workgroup_size(64)
            fn main(@builtin(global_invocation_id) id: vec3u) {{
                let input = inputs[id.x];
                let at = input.at;
                let detail = input.detail;
                let along_x = input.along_x;
                let along_y = input.along_y;
                let reference = input.reference;
                let any_layer = input.any_layer;
                let texel = input.texel;
                let level = input.level;
                // lavapipe gives all lanes of a vector the size of one lane's level.
                let uniform_level = id.x / 64 % {levels};
                {statements}
            }}"
        )
    }
}

fn binding_of(sampler: &wgpu::SamplerDescriptor) -> BindingType {
    let blends = [sampler.mag_filter, sampler.min_filter].contains(&wgpu::FilterMode::Linear)
        || sampler.mipmap_filter == wgpu::MipmapFilterMode::Linear;
    BindingType::Sampler(match sampler.compare {
        Some(_) => wgpu::SamplerBindingType::Comparison,
        None if blends => wgpu::SamplerBindingType::Filtering,
        None => wgpu::SamplerBindingType::NonFiltering,
    })
}

/// The WGSL type of one channel.
pub fn scalar_of(sample_type: TextureSampleType) -> &'static str {
    match sample_type {
        TextureSampleType::Uint => "u32",
        TextureSampleType::Sint => "i32",
        _ => "f32",
    }
}

/// How the name of a WGSL texture type ends.
pub fn shape_of(dimension: TextureViewDimension) -> &'static str {
    match dimension {
        TextureViewDimension::D1 => "1d",
        TextureViewDimension::D2 => "2d",
        TextureViewDimension::D2Array => "2d_array",
        TextureViewDimension::Cube => "cube",
        TextureViewDimension::CubeArray => "cube_array",
        TextureViewDimension::D3 => "3d",
    }
}

/// The arguments of `textureLoad` or `textureStore` that name `texel`, without its level.
pub fn texel_arguments(dimension: TextureViewDimension) -> &'static str {
    match dimension {
        TextureViewDimension::D1 => "texel.x",
        TextureViewDimension::D2 => "texel.xy",
        TextureViewDimension::D3 => "texel",
        _ => "texel.xy, texel.z",
    }
}

/// The arguments of a sampling function that name the place `at`.
pub fn place_arguments(dimension: TextureViewDimension) -> &'static str {
    match dimension {
        TextureViewDimension::D1 => "at.x",
        TextureViewDimension::D2 => "at.xy",
        TextureViewDimension::D2Array => "at.xy, any_layer",
        TextureViewDimension::Cube | TextureViewDimension::D3 => "at",
        TextureViewDimension::CubeArray => "at, any_layer",
    }
}
