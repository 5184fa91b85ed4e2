//! Recorded commands: plain data, in which no type of wgpu's appears.

use std::ops::Range;
use std::sync::Arc;

use refrast_pipeline::Memory;
use refrast_pipeline::texture::{BufferLayout, Region, Texture};

use crate::dispatch::Dispatch;
use crate::draw::Draw;
use crate::query::QuerySet;
use crate::render_pass::RenderPass;

/// The commands that one encoder recorded.
#[derive(Debug)]
pub(crate) struct CommandBuffer(pub Vec<Command>);

/// One step of a submission. It holds its resources, and depends on no state that another left.
#[derive(Debug)]
pub(crate) enum Command {
    ClearBuffer { buffer: Memory, range: Range<u64> },
    CopyBuffer { source: Memory, range: Range<u64>, target: Memory, offset: u64 },
    CopyBufferToTexture(TexelCopy),
    CopyTextureToBuffer(TexelCopy),
    CopyTexture { source: Texture, region: Region, target: Texture, level: u32, origin: [u32; 3] },
    Dispatch(Dispatch),
    BeginRenderPass(Arc<RenderPass>),
    Draw(Box<Draw>),
    EndRenderPass(Arc<RenderPass>),
    WriteTimestamp { set: QuerySet, index: u32 },
    ResetQueries { set: QuerySet, queries: Range<u32> },
    ResolveQueries { set: QuerySet, queries: Range<u32>, target: Memory, offset: u64, stride: u64 },
    // A call that wgpu should have refused. To run it loses the device, so it is never just ignored.
    Unsupported(&'static str),
}

/// A copy between a buffer and a texture, in either direction.
#[derive(Debug)]
pub(crate) struct TexelCopy {
    pub buffer: Memory,
    pub layout: BufferLayout,
    pub texture: Texture,
    pub region: Region,
}
