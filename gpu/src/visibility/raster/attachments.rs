//! The textures that the twin draws into, and reading their samples.

use std::ops::Range;

use bytemuck::Pod;
use glam::Vec4;
use refrast_reference::InputError;
use refrast_reference::raster::{ColorFormat, FillRule, Mesh, Settings};
use wgpu::{CommandEncoder, Texture, TextureFormat, TextureSampleType};

use super::{flip, state};
use crate::device::{
    Binding, ColorTarget, DepthTarget, Pass, Uniform, Work, compute_source, operations,
};
use crate::{Buffer, Error, Gpu, Shader};

pub(crate) const READ: Shader = Shader {
    name: "raster read-back",
    source: concat!(
        "alias Halves = texture_2d<u32>; alias Floats = texture_2d<f32>;\n",
        compute_source!("read.wgsl", "gather.wgsl"),
    ),
};

pub(crate) const READ_SAMPLES: Shader = Shader {
    name: "raster multisampled read-back",
    source: concat!(
        "alias Halves = texture_multisampled_2d<u32>; alias Floats = texture_multisampled_2d<f32>;\n",
        compute_source!("read.wgsl"),
    ),
};

/// The render target of the `raster` stage, with the settings that it was made for.
#[derive(Debug)]
pub struct Attachments {
    pub(super) settings: Settings,
    pub(super) depth: Texture,
    ids: Texture,
    pub(super) color: Option<Color>,
}

/// The colour attachments, as `ColorTargets` in the shader describes them.
#[derive(Debug)]
pub(super) struct Color {
    /// The low 16 bits of each channel's f32.
    low: Texture,
    /// The high 16 bits of each channel's f32.
    high: Texture,
    /// The colour in a format that the adapter blends and resolves.
    blended: Texture,
    resolved: Option<Texture>,
}

/// One colour attachment of the pass.
struct ColorAttachment<'a> {
    texture: &'a Texture,
    resolve: Option<&'a Texture>,
    clear_value: [f32; 4],
}

/// Some rows of a frame on the GPU, laid out as the reference's `Frame`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rows {
    /// 1 + the primitive at each sample, or 0 for none.
    pub ids: Buffer<u32>,
    /// The depth of each sample.
    pub depth: Buffer<f32>,
    /// The colour of each sample, if the attachments have one.
    pub color: Option<Buffer<Vec4>>,
    /// The colour of each pixel, if the attachments have colour and several samples.
    pub resolved: Option<Buffer<Vec4>>,
    /// The stencil of each sample, if the settings have a stencil test.
    pub stencil: Option<Buffer<u32>>,
}

impl Attachments {
    /// Attachments for ids, depth and any stencil.
    ///
    /// # Errors
    /// If [`Settings::validate`] refuses the settings. As [`Error::Unsupported`], if the device lacks
    /// a format or cannot read back samples, or if the settings ask for the bottom-left fill rule or
    /// flipped samples, which only [`render`](super::render) draws.
    pub fn new(gpu: &Gpu, settings: &Settings) -> Result<Self, Error> {
        settings.validate(&Mesh::new(&[]))?;
        gpu.require_sample_reads(settings.samples)?;
        // The default conventions ask for nothing: they are drawn with the adapter's own rule.
        let is_default = flip::is_needed(settings, FillRule::TopLeft).is_ok_and(|flips| !flips);
        if !is_default && flip::is_needed(settings, super::fill_rule(gpu)?)? {
            let cause = "only `render` draws with the bottom-left fill rule or flipped samples";
            return Err(Error::Unsupported(cause.into()));
        }
        let texture = |label, format| {
            gpu.attachment(label, [settings.width, settings.height], format, settings.samples)
        };
        Ok(Self {
            settings: *settings,
            depth: texture("depth", state::depth_format(gpu, settings.depth_format)?)?,
            ids: texture("ids", TextureFormat::Rg16Uint)?,
            color: None,
        })
    }

    /// Attachments for ids, depth, any stencil, and colour.
    ///
    /// # Errors
    /// If [`Settings::validate`] refuses the settings. As [`Error::Unsupported`], if the device lacks
    /// a format or cannot read back samples, or if the settings ask for the bottom-left fill rule or
    /// flipped samples, which only [`render`](super::render) draws.
    pub fn with_color(gpu: &Gpu, settings: &Settings) -> Result<Self, Error> {
        let plain = Self::new(gpu, settings)?;
        let texture = |format, samples| {
            gpu.attachment("color", [settings.width, settings.height], format, samples)
        };
        let samples = settings.samples;
        let format = state::blended_format(gpu, settings.color_format)?;
        let color = Color {
            low: texture(TextureFormat::Rgba16Uint, samples)?,
            high: texture(TextureFormat::Rgba16Uint, samples)?,
            blended: texture(format, samples)?,
            resolved: if samples > 1 { Some(texture(format, 1)?) } else { None },
        };
        Ok(Self { color: Some(color), ..plain })
    }

    /// Records a pass that sets every sample to the settings' clear values.
    pub fn encode_clear(&self, encoder: &mut CommandEncoder) {
        self.begin_pass(encoder, true);
    }

    /// Records the copying of `rows` into buffers.
    ///
    /// # Errors
    /// If `rows` are not within the target, if their samples exceed a binding, or if the adapter fails.
    pub fn encode_read(
        &self,
        gpu: &Gpu,
        encoder: &mut CommandEncoder,
        rows: Range<u32>,
    ) -> Result<Rows, Error> {
        if rows.start > rows.end || rows.end > self.settings.height {
            let cause = format!("{rows:?} is not within the {} rows", self.settings.height);
            return Err(InputError::out_of_range("rows", cause).into());
        }

        let mut reader = Reader { gpu, encoder, rows };
        let ids = reader.read("read_ids", &self.ids, &[halves("low", &self.ids)], "words")?;
        let depth = reader.read_depth(&self.depth)?;
        let stencil =
            self.settings.stencil.map(|_| reader.read_stencil(&self.depth)).transpose()?;
        let Some(Color { low, high, blended, resolved }) = &self.color else {
            return Ok(Rows { ids, depth, color: None, resolved: None, stencil });
        };

        // The exact bits are the result only if nothing blends or rounds them.
        let is_exact = self.settings.color_format == ColorFormat::Rgba32Float
            && self.settings.pipeline.blend.is_none();
        let color = if is_exact {
            reader.read(
                "read_exact_color",
                low,
                &[halves("low", low), halves("high", high)],
                "vectors",
            )?
        } else {
            reader.read_blended_color(blended)?
        };
        let resolved = match resolved {
            Some(texture) => Some(reader.read_blended_color(texture)?),
            None => None,
        };
        Ok(Rows { ids, depth, color: Some(color), resolved, stencil })
    }

    /// The pipeline's state for each colour attachment.
    pub(super) fn targets(&self) -> Vec<Option<wgpu::ColorTargetState>> {
        let target = |ColorAttachment { texture, .. }: ColorAttachment| {
            let blends = self.color.as_ref().is_some_and(|color| color.blended == *texture);
            let blend = if blends { self.settings.pipeline.blend.map(state::blend) } else { None };
            Some(wgpu::ColorTargetState { blend, ..texture.format().into() })
        };
        self.color_attachments().into_iter().map(target).collect()
    }

    pub(super) fn begin_pass<'a>(
        &self,
        encoder: &'a mut CommandEncoder,
        clear: bool,
    ) -> wgpu::RenderPass<'a> {
        let target = |ColorAttachment { texture, resolve, clear_value }| ColorTarget {
            resolve,
            ..ColorTarget::new(texture, clear.then_some(clear_value))
        };
        let colors: Vec<_> = self.color_attachments().into_iter().map(target).collect();
        let clear_stencil = clear.then_some(self.settings.clear_stencil.into());
        let depth = DepthTarget {
            clear: clear.then_some(self.settings.clear_depth),
            stencil: self.settings.stencil.map(|_| operations(clear_stencil)),
            ..DepthTarget::nearest(&self.depth, clear)
        };
        Pass { vertex: "raster", colors: &colors, depth: Some(depth), ..Pass::default() }
            .begin(encoder)
    }

    /// The colour attachments, in the order of their locations in the shader.
    fn color_attachments(&self) -> Vec<ColorAttachment<'_>> {
        let mut attachments =
            vec![ColorAttachment { texture: &self.ids, resolve: None, clear_value: [0.0; 4] }];
        if let Some(Color { low, high, blended, resolved }) = &self.color {
            // An integer attachment takes its clear value as a float, which holds 16 bits exactly.
            let clear = self.settings.clear_color.to_array();
            let half = |shift: u32| clear.map(|value| f32::from((value.to_bits() >> shift) as u16));
            attachments.extend([
                ColorAttachment { texture: low, resolve: None, clear_value: half(0) },
                ColorAttachment { texture: high, resolve: None, clear_value: half(16) },
                ColorAttachment {
                    texture: blended,
                    resolve: resolved.as_ref(),
                    clear_value: clear,
                },
            ]);
        }
        attachments
    }
}

/// Records the copying of the same rows of several attachments.
struct Reader<'a> {
    gpu: &'a Gpu,
    encoder: &'a mut CommandEncoder,
    rows: Range<u32>,
}

impl Reader<'_> {
    /// Runs one entry point of `read.wgsl` on `inputs`, which have the width and the samples of
    /// `like`. It returns what that writes to the variable `output_name`.
    fn read<T: Pod>(
        &mut self,
        entry: &str,
        like: &Texture,
        inputs: &[Binding],
        output_name: &'static str,
    ) -> Result<Buffer<T>, Error> {
        let width = like.width();
        let samples = like.sample_count();
        let count = self.rows.len() * (width * samples) as usize;
        let output = self.gpu.zeroed(entry, count)?;

        let rows = Uniform::new()
            .with("width", width)
            .with("samples", samples)
            .with("first", self.rows.start)
            .with("sample_count", count);
        let mut bindings = vec![Binding::uniform("rows", rows), output.write(output_name)];
        bindings.extend_from_slice(inputs);

        let shader = if samples > 1 { &READ_SAMPLES } else { &READ };
        self.gpu.dispatch(self.encoder, shader, entry, &bindings, Work::Items(count))?;
        Ok(output)
    }

    fn read_depth(&mut self, texture: &Texture) -> Result<Buffer<f32>, Error> {
        self.read("read_depth", texture, &[Binding::floats("floats", texture)], "words")
    }

    fn read_stencil(&mut self, texture: &Texture) -> Result<Buffer<u32>, Error> {
        let stencil = Binding::stencil("low", texture);
        if texture.sample_count() > 1 {
            return self.read("read_stencil", texture, &[stencil], "words");
        }
        let sampler = self.gpu.device().create_sampler(&wgpu::SamplerDescriptor::default());
        let nearest = Binding::sampler("nearest", &sampler, wgpu::SamplerBindingType::NonFiltering);
        self.read("gather_stencil", texture, &[stencil, nearest], "words")
    }

    fn read_blended_color(&mut self, texture: &Texture) -> Result<Buffer<Vec4>, Error> {
        self.read("read_blended_color", texture, &[Binding::floats("floats", texture)], "vectors")
    }
}

/// The depth of each sample of `texture`.
pub(crate) fn download_depth(gpu: &Gpu, texture: &Texture) -> Result<Vec<f32>, Error> {
    download(gpu, texture, |reader| reader.read_depth(texture))
}

/// The stencil of each sample of `texture`.
pub(crate) fn download_stencil(gpu: &Gpu, texture: &Texture) -> Result<Vec<u32>, Error> {
    download(gpu, texture, |reader| reader.read_stencil(texture))
}

/// The bits of the four floats that a shader reads from each sample of `texture`.
pub(crate) fn download_colors(gpu: &Gpu, texture: &Texture) -> Result<Vec<[u32; 4]>, Error> {
    let colors = download(gpu, texture, |reader| reader.read_blended_color(texture))?;
    Ok(bytemuck::pod_collect_to_vec(&colors))
}

/// What `read` gives for all rows of `texture`, in bands that fit a binding.
fn download<T: Pod>(
    gpu: &Gpu,
    texture: &Texture,
    read: impl Fn(&mut Reader) -> Result<Buffer<T>, Error>,
) -> Result<Vec<T>, Error> {
    let height = texture.height();
    let row_length = (texture.width() * texture.sample_count()) as usize;
    let band_height = (gpu.max_elements::<T>() / row_length).clamp(1, height as usize);
    let mut values = Vec::new();
    for first in (0..height).step_by(band_height) {
        let rows = first..height.min(first + band_height as u32);
        let band = gpu.submit(|encoder| read(&mut Reader { gpu, encoder, rows }))?;
        values.extend(gpu.download(&band)?);
    }
    Ok(values)
}

/// A texture whose channels are 16-bit halves of words, as the variable `name`.
fn halves(name: &'static str, texture: &Texture) -> Binding {
    Binding::texture(name, texture, TextureSampleType::Uint)
}
