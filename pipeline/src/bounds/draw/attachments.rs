//! The attachments of a draw, and what they hold before it.

use refrast_reference::raster::{Channel, DepthFormat};

use super::BoundedDraw;
use crate::lanes::BLOCK;
use crate::program::FragmentOutput;
use crate::render::ColorTarget;
use crate::texture::{TexelAddresses, View};

/// The pixels of a row that are read at once.
pub const ROW_PIXELS: usize = BLOCK;

/// One colour attachment.
pub struct Attachment<'a> {
    /// Its `@location`.
    pub location: u8,
    /// How each channel that it has is stored. `None` for a format of integers or signed codes.
    pub channels: Option<[Option<Channel>; 4]>,
    /// How it is written. If the shader has no such output, the mask is empty.
    pub target: ColorTarget,
    view: &'a View,
}

/// The attachment for depth and stencil.
pub struct DepthStencil<'a> {
    /// The format of its depths, if it has any.
    pub depth_format: Option<DepthFormat>,
    /// Whether it has a stencil.
    pub has_stencil: bool,
    view: &'a View,
}

impl<'a> BoundedDraw<'a> {
    /// The colour attachments, by rising location.
    pub fn attachments(&self) -> Vec<Attachment<'a>> {
        let mut attachments = Vec::new();
        for (location, view) in (0..FragmentOutput::LOCATIONS).zip(&self.draw.colors) {
            let Some(view) = view else { continue };
            let target = match self.state().targets.get(usize::from(location)) {
                Some(&Some(target)) if self.traits.writes_color[usize::from(location)] => target,
                _ => ColorTarget { blend: None, write_mask: [false; 4] },
            };
            attachments.push(Attachment { location, channels: view.channels(), target, view });
        }
        attachments
    }

    /// The attachment for depth and stencil, if there is one.
    pub fn depth_stencil(&self) -> Option<DepthStencil<'a>> {
        let view = self.draw.depth_stencil.as_ref()?;
        let planes = view.depth_stencil_planes();
        Some(DepthStencil {
            depth_format: planes.has_depth().then(|| view.depth_format()),
            has_stencil: planes.has_stencil(),
            view,
        })
    }
}

impl Attachment<'_> {
    /// The colour of one sample in each pixel of a row, from the pixel `first` on.
    pub fn colors(&self, first: [u32; 2], sample: u32) -> [[f32; 4]; ROW_PIXELS] {
        read_row(self.view, first, sample)
    }
}

impl DepthStencil<'_> {
    /// The depth of one sample in each pixel of a row, from the pixel `first` on.
    pub fn depths(&self, first: [u32; 2], sample: u32) -> [f32; ROW_PIXELS] {
        read_row(self.view, first, sample).map(|[depth, ..]| depth)
    }

    /// The stencil of one sample, or 0 if there is none.
    pub fn stencil(&self, [x, y]: [u32; 2], sample: u32) -> u8 {
        let planes = self.view.depth_stencil_planes();
        let [index] = planes.indices(&[x], &[y], sample as usize);
        planes.stencil(index)
    }
}

fn read_row(view: &View, [x, y]: [u32; 2], sample: u32) -> [[f32; 4]; ROW_PIXELS] {
    let columns = std::array::from_fn(|lane| x.saturating_add(lane as u32));
    let zeros = &[0; BLOCK];
    let at = TexelAddresses {
        coordinates: [&columns, &[y; BLOCK], zeros],
        layer: zeros,
        level: zeros,
        sample: &[sample; BLOCK],
    };
    let mut channels = [[0; BLOCK]; 4];
    view.load(&at, u64::MAX, &mut channels);
    std::array::from_fn(|lane| channels.each_ref().map(|channel| f32::from_bits(channel[lane])))
}
