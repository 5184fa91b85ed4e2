//! A recorded render pass: its attachments, and what happens to them as it begins and ends.

use refrast_pipeline::Error;
use refrast_pipeline::texture::View;

/// A render pass.
///
/// There is no store operation here. An attachment that is discarded keeps its texels, and wgpu zeroes
/// them before anything reads them.
#[derive(Debug)]
pub(crate) struct RenderPass {
    /// By `@location`.
    pub colors: Vec<Option<ColorAttachment>>,
    pub depth_stencil: Option<DepthStencilAttachment>,
}

#[derive(Debug)]
pub(crate) struct ColorAttachment {
    pub view: View,
    /// `None` keeps what is there.
    pub clear_color: Option<[f64; 4]>,
    pub resolve_target: Option<View>,
}

#[derive(Debug)]
pub(crate) struct DepthStencilAttachment {
    pub view: View,
    /// `None` keeps what is there.
    pub clear_depth: Option<f32>,
    /// `None` keeps what is there.
    pub clear_stencil: Option<u32>,
}

impl RenderPass {
    /// What the pass does as it begins.
    pub fn clear(&self) -> Result<(), Error> {
        for attachment in self.colors.iter().flatten() {
            if let Some(color) = attachment.clear_color {
                attachment.view.clear_color(color)?;
            }
        }
        if let Some(attachment) = &self.depth_stencil {
            if let Some(depth) = attachment.clear_depth {
                attachment.view.clear_depth(depth)?;
            }
            if let Some(stencil) = attachment.clear_stencil {
                attachment.view.clear_stencil(stencil)?;
            }
        }
        Ok(())
    }

    /// What the pass does as it ends.
    pub fn resolve(&self) -> Result<(), Error> {
        for attachment in self.colors.iter().flatten() {
            if let Some(target) = &attachment.resolve_target {
                attachment.view.resolve(target)?;
            }
        }
        Ok(())
    }
}
