//! The command encoder: it turns hal's calls into [`Command`]s.

use std::mem;
use std::ops::Range;
use std::sync::Arc;

use hal::DeviceError;
use refrast_pipeline::texture::Region;
use version::Buffer;

use super::device::device_error;
use super::resources::{PipelineLayout, Texture, TextureView};
use super::{Absent, Api, convert, hal, version, wgpu};
use crate::bind_group::{BindGroup, BoundGroup};
use crate::command::{Command, CommandBuffer};
use crate::dispatch::{Dispatch, Pipeline, Workgroups};
use crate::query::QuerySet;
use crate::render_pass::RenderPass;

#[derive(Debug, Default)]
pub(crate) struct Encoder {
    commands: Vec<Command>,
    pass: PassState,
}

/// What the calls within one pass have set.
#[derive(Debug, Default)]
struct PassState {
    label: Option<Arc<str>>,
    groups: Vec<BoundGroup>,
    immediates: Vec<u8>,
    compute_pipeline: Option<Pipeline>,
    render_pass: Option<RenderPass>,
    closing_timestamp: Option<Command>,
}

impl Encoder {
    fn begin_pass(
        &mut self,
        label: hal::Label,
        timestamps: Option<&hal::PassTimestampWrites<QuerySet>>,
    ) {
        self.pass = PassState { label: label.map(Arc::from), ..PassState::default() };
        if let Some(writes) = timestamps {
            let write = |index| Command::WriteTimestamp { set: writes.query_set.clone(), index };
            self.commands.extend(writes.beginning_of_pass_write_index.map(write));
            self.pass.closing_timestamp = writes.end_of_pass_write_index.map(write);
        }
    }

    fn end_pass(&mut self) {
        let pass = mem::take(&mut self.pass);
        self.commands.extend(pass.render_pass.map(Command::RenderPass));
        self.commands.extend(pass.closing_timestamp);
    }

    fn dispatch(&mut self, workgroups: Workgroups) {
        let Some(pipeline) = &self.pass.compute_pipeline else {
            return self.refuse("a dispatch with no pipeline");
        };
        self.commands.push(Command::Dispatch(Dispatch {
            pass_label: self.pass.label.clone(),
            pipeline: pipeline.clone(),
            groups: self.pass.groups.clone(),
            immediates: self.pass.immediates.clone(),
            workgroups,
        }));
    }

    fn refuse(&mut self, what: &'static str) {
        self.commands.push(Command::Unsupported(what));
    }
}

impl hal::CommandEncoder for Encoder {
    type A = Api;

    unsafe fn begin_encoding(&mut self, _: hal::Label) -> Result<(), DeviceError> {
        Ok(())
    }

    unsafe fn discard_encoding(&mut self) {
        *self = Self::default();
    }

    unsafe fn end_encoding(&mut self) -> Result<CommandBuffer, DeviceError> {
        Ok(CommandBuffer(mem::take(self).commands))
    }

    unsafe fn reset_all<I: Iterator<Item = CommandBuffer>>(&mut self, buffers: I) {
        buffers.for_each(drop);
    }

    // Each command ends before the next begins, so barriers have nothing to do.

    unsafe fn transition_buffers<'a, T>(&mut self, _: T)
    where
        T: Iterator<Item = hal::BufferBarrier<'a, Buffer>>,
    {
    }

    unsafe fn transition_textures<'a, T>(&mut self, _: T)
    where
        T: Iterator<Item = hal::TextureBarrier<'a, Texture>>,
    {
    }

    unsafe fn insert_debug_marker(&mut self, _: &str) {}
    unsafe fn begin_debug_marker(&mut self, _: &str) {}
    unsafe fn end_debug_marker(&mut self) {}

    // Clears and copies.

    unsafe fn clear_buffer(&mut self, buffer: &Buffer, range: hal::MemoryRange) {
        self.commands.push(Command::ClearBuffer { buffer: buffer.0.clone(), range });
    }

    unsafe fn copy_buffer_to_buffer<T>(&mut self, source: &Buffer, target: &Buffer, copies: T)
    where
        T: Iterator<Item = hal::BufferCopy>,
    {
        for copy in copies {
            self.commands.push(Command::CopyBuffer {
                source: source.0.clone(),
                range: copy.src_offset..copy.src_offset + copy.size.get(),
                target: target.0.clone(),
                offset: copy.dst_offset,
            });
        }
    }

    unsafe fn copy_buffer_to_texture<T>(&mut self, source: &Buffer, target: &Texture, copies: T)
    where
        T: Iterator<Item = hal::BufferTextureCopy>,
    {
        for copy in copies {
            let copy = convert::texel_copy(&source.0, target, &copy);
            self.commands.push(Command::CopyBufferToTexture(copy));
        }
    }

    unsafe fn copy_texture_to_buffer<T>(
        &mut self,
        source: &Texture,
        _: wgpu::TextureUses,
        target: &Buffer,
        copies: T,
    ) where
        T: Iterator<Item = hal::BufferTextureCopy>,
    {
        for copy in copies {
            let copy = convert::texel_copy(&target.0, source, &copy);
            self.commands.push(Command::CopyTextureToBuffer(copy));
        }
    }

    unsafe fn copy_texture_to_texture<T>(
        &mut self,
        source: &Texture,
        _: wgpu::TextureUses,
        target: &Texture,
        copies: T,
    ) where
        T: Iterator<Item = hal::TextureCopy>,
    {
        for copy in copies {
            let Region { level, origin, .. } = convert::region(&copy.dst_base, copy.size);
            self.commands.push(Command::CopyTexture {
                source: source.0.clone(),
                region: convert::region(&copy.src_base, copy.size),
                target: target.0.clone(),
                level,
                origin,
            });
        }
    }

    // Queries.

    unsafe fn write_timestamp(&mut self, set: &QuerySet, index: u32) {
        self.commands.push(Command::WriteTimestamp { set: set.clone(), index });
    }

    // An occlusion query counts from zero, and with no draws it stays there.
    unsafe fn begin_query(&mut self, set: &QuerySet, index: u32) {
        self.commands.push(Command::ResetQueries { set: set.clone(), queries: index..index + 1 });
    }

    unsafe fn end_query(&mut self, _: &QuerySet, _: u32) {}

    unsafe fn reset_queries(&mut self, set: &QuerySet, queries: Range<u32>) {
        self.commands.push(Command::ResetQueries { set: set.clone(), queries });
    }

    unsafe fn copy_query_results(
        &mut self,
        set: &QuerySet,
        queries: Range<u32>,
        target: &Buffer,
        offset: u64,
        stride: wgpu::BufferSize,
    ) {
        self.commands.push(Command::ResolveQueries {
            set: set.clone(),
            queries,
            target: target.0.clone(),
            offset,
            stride: stride.get(),
        });
    }

    // The state of any pass.

    unsafe fn set_bind_group(
        &mut self,
        _: &PipelineLayout,
        index: u32,
        group: &BindGroup,
        dynamic_offsets: &[wgpu::DynamicOffset],
    ) {
        self.pass.groups.retain(|bound| bound.index != index);
        self.pass.groups.push(BoundGroup {
            index,
            group: group.clone(),
            dynamic_offsets: dynamic_offsets.to_vec(),
        });
    }

    unsafe fn set_immediates(&mut self, _: &PipelineLayout, offset: u32, words: &[u32]) {
        let immediates = &mut self.pass.immediates;
        let start = offset as usize;
        let end = start + size_of_val(words);
        immediates.resize(immediates.len().max(end), 0);
        immediates.splice(start..end, words.iter().flat_map(|word| word.to_ne_bytes()));
    }

    // Compute passes.

    unsafe fn begin_compute_pass(&mut self, descriptor: &hal::ComputePassDescriptor<QuerySet>) {
        self.begin_pass(descriptor.label, descriptor.timestamp_writes.as_ref());
    }

    unsafe fn end_compute_pass(&mut self) {
        self.end_pass();
    }

    unsafe fn set_compute_pipeline(&mut self, pipeline: &Pipeline) {
        self.pass.compute_pipeline = Some(pipeline.clone());
    }

    unsafe fn dispatch_workgroups(&mut self, counts: [u32; 3]) {
        self.dispatch(Workgroups::Direct(counts));
    }

    unsafe fn dispatch_workgroups_indirect(&mut self, buffer: &Buffer, offset: u64) {
        self.dispatch(Workgroups::Indirect { memory: buffer.0.clone(), offset });
    }

    // Render passes. They clear and resolve their attachments.

    unsafe fn begin_render_pass(
        &mut self,
        descriptor: &hal::RenderPassDescriptor<QuerySet, TextureView>,
    ) -> Result<(), DeviceError> {
        self.begin_pass(descriptor.label, descriptor.timestamp_writes.as_ref());
        self.pass.render_pass = Some(convert::render_pass(descriptor).map_err(device_error)?);
        Ok(())
    }

    unsafe fn end_render_pass(&mut self) {
        self.end_pass();
    }

    // Only a draw would read this state.

    unsafe fn set_index_buffer(&mut self, _: version::VertexBinding<'_>, _: wgpu::IndexFormat) {}
    unsafe fn set_vertex_buffer(&mut self, _: u32, _: version::VertexBinding<'_>) {}
    unsafe fn set_viewport(&mut self, _: &hal::Rect<f32>, _: Range<f32>) {}
    unsafe fn set_scissor_rect(&mut self, _: &hal::Rect<u32>) {}
    unsafe fn set_stencil_reference(&mut self, _: u32) {}
    unsafe fn set_blend_constants(&mut self, _: &[f32; 4]) {}

    // No render pipeline can be created, so wgpu refuses these calls.

    unsafe fn set_render_pipeline(&mut self, _: &Absent) {
        self.refuse("render pipelines");
    }

    unsafe fn draw(&mut self, _: u32, _: u32, _: u32, _: u32) {
        self.refuse("draws");
    }

    unsafe fn draw_indexed(&mut self, _: u32, _: u32, _: i32, _: u32, _: u32) {
        self.refuse("draws");
    }

    unsafe fn draw_indirect(&mut self, _: &Buffer, _: u64, _: u32) {
        self.refuse("draws");
    }

    unsafe fn draw_indexed_indirect(&mut self, _: &Buffer, _: u64, _: u32) {
        self.refuse("draws");
    }

    // The adapter lacks the features for the rest, so wgpu refuses these calls too.

    unsafe fn draw_indirect_count(&mut self, _: &Buffer, _: u64, _: &Buffer, _: u64, _: u32) {
        self.refuse("a count of draws in a buffer");
    }

    unsafe fn draw_indexed_indirect_count(
        &mut self,
        _: &Buffer,
        _: u64,
        _: &Buffer,
        _: u64,
        _: u32,
    ) {
        self.refuse("a count of draws in a buffer");
    }

    unsafe fn draw_mesh_tasks(&mut self, _: u32, _: u32, _: u32) {
        self.refuse("mesh shaders");
    }

    unsafe fn draw_mesh_tasks_indirect(&mut self, _: &Buffer, _: u64, _: u32) {
        self.refuse("mesh shaders");
    }

    unsafe fn draw_mesh_tasks_indirect_count(
        &mut self,
        _: &Buffer,
        _: u64,
        _: &Buffer,
        _: u64,
        _: u32,
    ) {
        self.refuse("mesh shaders");
    }

    unsafe fn begin_ray_tracing_pass(&mut self, _: &hal::RayTracingPassDescriptor) {
        self.refuse("ray tracing");
    }

    unsafe fn end_ray_tracing_pass(&mut self) {}
    unsafe fn set_ray_tracing_pipeline(&mut self, _: &Absent) {}

    unsafe fn trace_rays(
        &mut self,
        _: [u32; 3],
        _: hal::PipelineGroupData<Buffer>,
        _: hal::PipelineGroupData<Buffer>,
        _: hal::PipelineGroupData<Buffer>,
    ) {
        self.refuse("ray tracing");
    }

    unsafe fn build_acceleration_structures<'a, T>(&mut self, count: u32, _: T)
    where
        Api: 'a,
        T: IntoIterator<Item = hal::BuildAccelerationStructureDescriptor<'a, Buffer, Absent>>,
    {
        if count > 0 {
            self.refuse("ray tracing");
        }
    }

    unsafe fn copy_acceleration_structure_to_acceleration_structure(
        &mut self,
        _: &Absent,
        _: &Absent,
        _: wgpu::wgt::AccelerationStructureCopy,
    ) {
        self.refuse("ray tracing");
    }

    unsafe fn read_acceleration_structure_compact_size(&mut self, _: &Absent, _: &Buffer) {
        self.refuse("ray tracing");
    }

    unsafe fn place_acceleration_structure_barrier(
        &mut self,
        _: hal::AccelerationStructureBarrier,
    ) {
    }
    unsafe fn set_acceleration_structure_dependencies(_: &[&CommandBuffer], _: &[&Absent]) {}

    version::encoder_methods!();
}
