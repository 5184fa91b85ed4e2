//! Draws `scene.wgsl` on the plain or a varied pipeline, and judges any outputs by it.

use refrast_compare::Verdict;
use refrast_compare::draw::{self, Conventions};
use refrast_pipeline::bounds::draw::{BoundedDraw, ROW_PIXELS};
use refrast_pipeline::render::{
    Blend, ColorTarget, Compare, Draw, EntryPoint, IndexBuffer, IndexFormat, RenderPipeline,
    RenderState, StepMode, VertexAttribute, VertexBufferLayout, VertexCode, VertexFormat,
};
use refrast_pipeline::texture::{
    Aspect, BufferLayout, Dimension, FilterMode, Format, Region, Sampler, Texture,
    TextureDescriptor, View, ViewDescriptor,
};
use refrast_pipeline::{BufferRange, Memory, Options, Resource, Settings, Shader};
use refrast_reference::{Array, Arrays, InputError, Values};

use crate::geometry::{self, Geometry, SIZE, TEXTURE_LEVELS, TEXTURE_SIDE};

pub const CLEAR_COLOR: [f32; 4] = [0.0, 0.2, 1.0, 1.0];

/// One draw of the scene.
#[derive(Clone)]
pub struct Case {
    pub source: String,
    pub vertex: &'static str,
    pub fragment: Option<&'static str>,
    pub geometry: Geometry,
    pub angle: f32,
    pub state: RenderState,
    pub samples: u32,
    pub colors: Vec<Format>,
    pub depth_format: Format,
    /// The choices of the GPU that draws it.
    pub options: Options,
}

impl Case {
    /// The mesh with a depth test, and this fragment shader.
    pub fn new(fragment: &'static str) -> Self {
        let mut state = RenderState::default();
        state.depth_compare = Compare::Less;
        state.depth_write = true;
        state.targets = vec![Some(ColorTarget::default()); 2];
        for (location, count) in (0..).zip([3, 3, 2]) {
            let format = VertexFormat::Plain { code: VertexCode::Float, bits: 32, count };
            state.vertex_buffers.push(Some(VertexBufferLayout {
                stride: 4 * u32::from(count),
                step_mode: StepMode::Vertex,
                attributes: vec![VertexAttribute { location, offset: 0, format }],
            }));
        }
        Self {
            source: include_str!("scene.wgsl").into(),
            vertex: "mesh",
            fragment: Some(fragment),
            geometry: Geometry::torus_over_floor(1.7),
            angle: 0.4,
            state,
            samples: 1,
            colors: vec![Format::Rgba8Unorm],
            depth_format: Format::Depth32Float,
            options: Options::default(),
        }
    }

    /// This case after a `change`.
    pub fn with(mut self, change: impl FnOnce(&mut Self)) -> Self {
        change(&mut self);
        self
    }

    /// This case with every layer blended, and no depth written.
    pub fn blended(mut self, blend: Blend) -> Self {
        self.state.depth_write = false;
        self.target().blend = Some(blend);
        self
    }

    /// This case with `old` replaced in its shader, where it occurs once.
    pub fn edited(mut self, old: &str, new: &str) -> Self {
        assert_eq!(self.source.matches(old).count(), 1, "{old}");
        self.source = self.source.replace(old, new);
        self
    }

    /// The state of the first colour target.
    pub fn target(&mut self) -> &mut ColorTarget {
        self.state.targets[0].as_mut().unwrap()
    }

    /// What the pipeline draws.
    pub fn outputs(&self) -> Arrays {
        let mut draw = self.draw_with(&self.options);
        draw.run(&Settings::default()).unwrap();
        draw.pipeline = self.draw().pipeline;
        read(&draw)
    }

    /// The rule's verdict on `outputs`, or its error.
    pub fn try_judge(&self, outputs: &Arrays) -> Result<Verdict, InputError> {
        let mut conventions = Conventions::default();
        if let Some(variation) = self.options.variation() {
            conventions.subpixel_bits = variation.subpixel_bits();
            conventions.fill_rule = variation.fill_rule();
        }
        draw::judge(&self.draw(), &conventions, outputs)
    }

    pub fn judge(&self, outputs: &Arrays) -> Verdict {
        self.try_judge(outputs).unwrap()
    }

    /// The verdict on what the pipeline draws.
    pub fn verdict(&self) -> Verdict {
        self.judge(&self.outputs())
    }

    /// The draw on the plain pipeline, with cleared attachments.
    pub fn draw(&self) -> Draw {
        self.draw_with(&Options::default())
    }

    fn draw_with(&self, options: &Options) -> Draw {
        let shader = Shader::from_wgsl(&self.source).unwrap_or_else(|error| panic!("{error}"));
        let entry = |name| EntryPoint { shader: &shader, name: Some(name), constants: &[] };
        let fragment = self.fragment.map(entry);
        let pipeline =
            RenderPipeline::with_options(entry(self.vertex), fragment, self.state.clone(), options);

        // The geometry and the resources.
        let Geometry { positions, normals, uvs, indices } = &self.geometry;
        let mut draw = Draw::new(&pipeline.unwrap(), 0..indices.len() as u32);
        draw.vertex_buffers = vec![
            Some(floats(positions.iter().flat_map(|position| position.to_array()))),
            Some(floats(normals.iter().flat_map(|normal| normal.to_array()))),
            Some(floats(uvs.iter().flat_map(|uv| uv.to_array()))),
        ];
        let memory = words(indices.iter().copied());
        draw.index_buffer =
            Some(IndexBuffer { bytes: 0..memory.size(), memory, format: IndexFormat::Uint32 });
        let matrix = geometry::view_projection(self.angle).to_cols_array();
        let mut sampler = Sampler::default();
        [sampler.mag_filter, sampler.min_filter, sampler.mip_filter] = [FilterMode::Linear; 3];
        draw.bindings.set(0, 0, Resource::Buffer(floats(matrix)));
        draw.bindings.set(0, 1, Resource::Texture(albedo()));
        draw.bindings.set(0, 2, Resource::Sampler(sampler));
        draw.bindings.set(0, 3, Resource::Buffer(floats([0.0])));

        // The attachments.
        for &format in &self.colors {
            let view = self.attachment(format);
            view.clear_color(CLEAR_COLOR.map(f64::from)).unwrap();
            draw.colors.push(Some(view));
        }
        let depth = self.attachment(self.depth_format);
        depth.clear_depth(1.0).unwrap();
        draw.depth_stencil = Some(depth);
        draw.blend_constant = [0.25, 0.5, 0.75, 1.0];
        draw
    }

    fn attachment(&self, format: Format) -> View {
        let mut descriptor = TextureDescriptor::new(format, Dimension::D2, [SIZE[0], SIZE[1], 1]);
        descriptor.samples = self.samples;
        whole(&Texture::new(&descriptor).unwrap())
    }
}

/// What the attachments of `draw` hold.
pub fn read(draw: &Draw) -> Arrays {
    let draw = BoundedDraw::new(draw, &Settings::default()).unwrap();
    let [width, height, samples] = draw.size();
    let mut shape = vec![height as usize, width as usize];
    shape.extend((samples > 1).then_some(samples as usize));

    let mut outputs = Arrays::new();
    for attachment in draw.attachments() {
        let name = ["color", "color_1"][usize::from(attachment.location)];
        let colors = each_sample(draw.size(), |first, sample| attachment.colors(first, sample));
        let array = Array::new(&[&shape[..], &[4]].concat(), Values::F32(colors.concat()));
        outputs.insert(name, array.unwrap());
    }
    let attachment = draw.depth_stencil().unwrap();
    let depths = each_sample(draw.size(), |first, sample| attachment.depths(first, sample));
    outputs.insert("depth", Array::from_elements(&shape, depths));
    if attachment.has_stencil {
        let stencils = each_sample(draw.size(), |[x, y], sample| {
            std::array::from_fn(|step| u32::from(attachment.stencil([x + step as u32, y], sample)))
        });
        outputs.insert("stencil", Array::from_elements(&shape, stencils));
    }
    outputs
}

fn each_sample<T: Copy>(
    [width, height, samples]: [u32; 3],
    read_row: impl Fn([u32; 2], u32) -> [T; ROW_PIXELS],
) -> Vec<T> {
    let mut values = Vec::new();
    for y in 0..height {
        for x in (0..width).step_by(ROW_PIXELS) {
            let rows: Vec<_> = (0..samples).map(|sample| read_row([x, y], sample)).collect();
            for column in 0..ROW_PIXELS.min((width - x) as usize) {
                values.extend(rows.iter().map(|row| row[column]));
            }
        }
    }
    values
}

/// The floats of one output.
pub fn values(outputs: &Arrays, name: &str) -> Vec<f32> {
    outputs.list(name).unwrap()
}

/// `outputs`, after a `change` to the floats of one.
pub fn spoiled(outputs: &Arrays, name: &str, change: impl FnOnce(&mut [f32])) -> Arrays {
    let mut values = values(outputs, name);
    change(&mut values);
    let shape = outputs.require(name).unwrap().shape();
    outputs.clone().with(name, Array::from_elements(shape, values))
}

/// The greatest share of any output that is open.
pub fn open_share(verdict: &Verdict) -> f64 {
    verdict.checks.iter().map(|check| check.open_share()).fold(0.0, f64::max)
}

fn albedo() -> View {
    let mut descriptor =
        TextureDescriptor::new(Format::Rgba8Unorm, Dimension::D2, [TEXTURE_SIDE, TEXTURE_SIDE, 1]);
    descriptor.levels = TEXTURE_LEVELS;
    let texture = Texture::new(&descriptor).unwrap();
    for level in 0..TEXTURE_LEVELS {
        let side = TEXTURE_SIDE >> level;
        let codes =
            geometry::texels(level).into_iter().map(|texel| (texel * 255.0).round().to_array());
        let memory = words(codes.map(|codes| u32::from_ne_bytes(codes.map(|code| code as u8))));
        let region = Region::new(level, [0; 3], [side, side, 1], Aspect::All);
        texture.copy_from_memory(&region, &memory, &BufferLayout::new(0, 4 * side, side)).unwrap();
    }
    whole(&texture)
}

fn whole(texture: &Texture) -> View {
    View::new(texture, &ViewDescriptor::whole(texture)).unwrap()
}

fn words(words: impl Iterator<Item = u32>) -> Memory {
    Memory::with_bytes(&words.flat_map(u32::to_ne_bytes).collect::<Vec<_>>()).unwrap()
}

fn floats(values: impl IntoIterator<Item = f32>) -> BufferRange {
    BufferRange::whole(&words(values.into_iter().map(f32::to_bits)))
}
