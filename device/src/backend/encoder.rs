//! The command encoder: it turns hal's calls into [`Command`]s.

use std::mem;
use std::ops::Range;
use std::sync::Arc;

use hal::DeviceError;
use refrast_pipeline::BufferRange;
use refrast_pipeline::render::{IndexBuffer, IndexFormat, Rect, Viewport};
use refrast_pipeline::texture::Region;
use version::Buffer;

use super::device::device_error;
use super::resources::{PipelineLayout, Texture, TextureView};
use super::{Absent, Api, convert, hal, version, wgpu};
use crate::bind_group::{BindGroup, BoundGroup};
use crate::command::{Command, CommandBuffer};
use crate::dispatch::{Dispatch, Pipeline, Workgroups};
use crate::draw::{self, Arguments, Counts, Draw, DrawState};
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
    render_pipeline: Option<draw::Pipeline>,
    render_pass: Option<Arc<RenderPass>>,
    draw_state: DrawState,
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
        self.commands.extend(pass.render_pass.map(Command::EndRenderPass));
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

    fn record_draw(&mut self, is_indexed: bool, arguments: Arguments) {
        let (Some(pass), Some(pipeline)) = (&self.pass.render_pass, &self.pass.render_pipeline)
        else {
            return self.refuse("a draw with no pipeline");
        };
        self.commands.push(Command::Draw(Box::new(Draw {
            pass_label: self.pass.label.clone(),
            pass: Arc::clone(pass),
            pipeline: pipeline.clone(),
            groups: self.pass.groups.clone(),
            immediates: self.pass.immediates.clone(),
            state: self.pass.draw_state.clone(),
            is_indexed,
            arguments,
        })));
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

    // An occlusion query counts the samples that pass, from zero.
    unsafe fn begin_query(&mut self, set: &QuerySet, index: u32) {
        self.commands.push(Command::ResetQueries { set: set.clone(), queries: index..index + 1 });
        self.pass.draw_state.query = Some((set.clone(), index));
    }

    unsafe fn end_query(&mut self, _: &QuerySet, _: u32) {
        self.pass.draw_state.query = None;
    }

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

    // Render passes.

    unsafe fn begin_render_pass(
        &mut self,
        descriptor: &hal::RenderPassDescriptor<QuerySet, TextureView>,
    ) -> Result<(), DeviceError> {
        self.begin_pass(descriptor.label, descriptor.timestamp_writes.as_ref());
        let pass = Arc::new(convert::render_pass(descriptor).map_err(device_error)?);
        self.commands.push(Command::BeginRenderPass(Arc::clone(&pass)));
        self.pass.render_pass = Some(pass);
        Ok(())
    }

    unsafe fn end_render_pass(&mut self) {
        self.end_pass();
    }

    unsafe fn set_render_pipeline(&mut self, pipeline: &draw::Pipeline) {
        self.pass.render_pipeline = Some(pipeline.clone());
    }

    unsafe fn set_index_buffer(
        &mut self,
        binding: version::VertexBinding<'_>,
        format: wgpu::IndexFormat,
    ) {
        let Some((memory, bytes)) = version::vertex_bytes(&binding) else {
            return self.refuse("this kind of index buffer");
        };
        let format = match format {
            wgpu::IndexFormat::Uint16 => IndexFormat::Uint16,
            wgpu::IndexFormat::Uint32 => IndexFormat::Uint32,
        };
        self.pass.draw_state.index_buffer = Some(IndexBuffer { memory, bytes, format });
    }

    unsafe fn set_vertex_buffer(&mut self, slot: u32, binding: version::VertexBinding<'_>) {
        let range = version::vertex_bytes(&binding).and_then(|(memory, bytes)| {
            BufferRange::new(&memory, bytes.start, bytes.end - bytes.start).ok()
        });
        if range.is_none() {
            return self.refuse("a vertex buffer that is larger than a storage binding may be");
        }
        let buffers = &mut self.pass.draw_state.vertex_buffers;
        buffers.resize(buffers.len().max(slot as usize + 1), None);
        buffers[slot as usize] = range;
    }

    unsafe fn set_viewport(&mut self, rect: &hal::Rect<f32>, depths: Range<f32>) {
        let viewport =
            Viewport::new([rect.x, rect.y], [rect.w, rect.h], [depths.start, depths.end]);
        self.pass.draw_state.viewport = Some(viewport);
    }

    unsafe fn set_scissor_rect(&mut self, rect: &hal::Rect<u32>) {
        self.pass.draw_state.scissor = Some(Rect::new(rect.x, rect.y, rect.w, rect.h));
    }

    unsafe fn set_stencil_reference(&mut self, reference: u32) {
        self.pass.draw_state.stencil_reference = reference as u8;
    }

    unsafe fn set_blend_constants(&mut self, color: &[f32; 4]) {
        self.pass.draw_state.blend_constant = *color;
    }

    unsafe fn draw(&mut self, first: u32, count: u32, first_instance: u32, instances: u32) {
        let counts = Counts::new(first, count, 0, first_instance, instances);
        self.record_draw(false, Arguments::Direct(counts));
    }

    unsafe fn draw_indexed(
        &mut self,
        first: u32,
        count: u32,
        base_vertex: i32,
        first_instance: u32,
        instances: u32,
    ) {
        let counts = Counts::new(first, count, base_vertex, first_instance, instances);
        self.record_draw(true, Arguments::Direct(counts));
    }

    unsafe fn draw_indirect(&mut self, buffer: &Buffer, offset: u64, count: u32) {
        self.record_draw(false, Arguments::Indirect { memory: buffer.0.clone(), offset, count });
    }

    unsafe fn draw_indexed_indirect(&mut self, buffer: &Buffer, offset: u64, count: u32) {
        self.record_draw(true, Arguments::Indirect { memory: buffer.0.clone(), offset, count });
    }

    // The adapter lacks the features for the rest, so wgpu refuses these calls.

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
