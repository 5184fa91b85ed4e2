//! The attachments of a `draw` on the CPU, and the outputs that they hold.

use refrast_gpu::shader::{DepthStencil, DrawCall};
use refrast_pipeline::Error;
use refrast_pipeline::render::Draw;
use refrast_pipeline::texture::{
    Aspect, Dimension, Format, Texture, TextureDescriptor, View, ViewDescriptor,
};
use refrast_reference::{Array, Arrays, InputError};

use super::program::refusal;

/// A texture for each attachment of a draw.
pub(super) struct Attachments<'a> {
    call: &'a DrawCall,
    /// The colours, by location.
    pub colors: Vec<Option<Texture>>,
    depth_stencil: Option<Texture>,
}

fn color_name(location: usize) -> String {
    if location == 0 { "color".into() } else { format!("color_{location}") }
}

fn view(texture: &Texture) -> Result<View, Error> {
    View::new(texture, &ViewDescriptor::whole(texture))
}

impl<'a> Attachments<'a> {
    /// The outputs that the attachments of `call` give, the colours first.
    pub fn names(call: &DrawCall) -> Vec<String> {
        let locations = (0..call.colors.len()).filter(|&location| call.colors[location].is_some());
        let mut names: Vec<_> = locations.map(color_name).collect();
        names.extend(call.depth_stencil.map(|_| "depth".into()));
        names.extend(call.settings.stencil.map(|_| "stencil".into()));
        names
    }

    /// Attachments of zeros, for a twin to fill.
    pub fn zeroed(call: &'a DrawCall) -> Result<Self, InputError> {
        let settings = &call.settings;
        let texture = |format: Option<Format>| {
            let Some(format) = format else { return Ok(None) };
            let size = [settings.width, settings.height, 1];
            let mut descriptor = TextureDescriptor::new(format, Dimension::D2, size);
            descriptor.samples = settings.samples;
            Texture::new(&descriptor).map(Some).map_err(refusal)
        };
        let colors = call.colors.iter().copied().map(texture).collect::<Result<_, _>>()?;
        Ok(Self { call, colors, depth_stencil: texture(call.depth_stencil)? })
    }

    /// The attachments as they are before the draw.
    pub fn cleared(call: &'a DrawCall) -> Result<Self, InputError> {
        let attachments = Self::zeroed(call)?;
        attachments.clear().map_err(refusal)?;
        Ok(attachments)
    }

    fn clear(&self) -> Result<(), Error> {
        let settings = &self.call.settings;
        for texture in self.colors.iter().flatten() {
            view(texture)?.clear_color(settings.clear_color.as_dvec4().into())?;
        }
        let Some(texture) = &self.depth_stencil else { return Ok(()) };
        view(texture)?.clear_depth(settings.clear_depth)?;
        if let Some(values) = &self.call.stencil {
            let samples = |&value: &u8| {
                std::iter::repeat_n([value.into(), 0, 0, 0], settings.samples as usize)
            };
            texture.write_texels(
                0,
                Aspect::Stencil,
                &Vec::from_iter(values.iter().flat_map(samples)),
            )?;
        } else if settings.stencil.is_some() {
            view(texture)?.clear_stencil(settings.clear_stencil.into())?;
        }
        Ok(())
    }

    /// Makes these the attachments of `draw`.
    pub fn attach_to(&self, draw: &mut Draw) -> Result<(), Error> {
        let attached = |texture: &Option<Texture>| texture.as_ref().map(view).transpose();
        draw.colors = self.colors.iter().map(attached).collect::<Result<_, _>>()?;
        draw.depth_stencil = attached(&self.depth_stencil)?;
        Ok(())
    }

    /// The depths and the stencils that the attachments hold.
    pub fn depth_stencil(&self) -> Result<DepthStencil, InputError> {
        let mut held = DepthStencil::default();
        let Some(texture) = &self.depth_stencil else { return Ok(held) };
        let words = |aspect| {
            let texels = texture.read_texels(0, aspect).map_err(refusal)?;
            Ok::<_, InputError>(texels.into_iter().map(|texel| texel[0]))
        };
        held.depth = Some(words(Aspect::Depth)?.map(f32::from_bits).collect());
        if self.call.settings.stencil.is_some() {
            held.stencil = Some(words(Aspect::Stencil)?.collect());
        }
        Ok(held)
    }

    /// The colours that the attachments hold, and then `depth_stencil`, as a stage's outputs.
    pub fn outputs(&self, depth_stencil: DepthStencil) -> Result<Arrays, InputError> {
        let settings = &self.call.settings;
        let mut shape = vec![settings.height as usize, settings.width as usize];
        if settings.samples > 1 {
            shape.push(settings.samples as usize);
        }

        let mut outputs = Arrays::new();
        for (location, texture) in self.colors.iter().enumerate() {
            let Some(texture) = texture else { continue };
            let words = texture.read_texels(0, Aspect::All).map_err(refusal)?.into_flattened();
            let scalar = texture.descriptor().format.scalar();
            outputs
                .insert(color_name(location), scalar.array(&[&shape[..], &[4]].concat(), words)?);
        }
        if let Some(depth) = depth_stencil.depth {
            outputs.insert("depth", Array::from_elements(&shape, depth));
        }
        if let Some(stencil) = depth_stencil.stencil {
            outputs.insert("stencil", Array::from_elements(&shape, stencil));
        }
        Ok(outputs)
    }
}
