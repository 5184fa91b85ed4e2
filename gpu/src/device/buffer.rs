//! Typed buffers: allocation, upload and read-back.

use std::marker::PhantomData;
use std::sync::mpsc;

use bytemuck::Pod;
use wgpu::BufferUsages;

use crate::{Error, Gpu};

/// A list of `T` on the GPU.
#[derive(Clone, Debug)]
pub struct Buffer<T> {
    raw: wgpu::Buffer,
    len: usize,
    element: PhantomData<T>,
}

impl<T: Pod> Buffer<T> {
    /// The first `len` elements of a buffer of the caller's. It needs `STORAGE` usage, and
    /// `COPY_SRC` to be read back.
    pub fn from_raw(raw: wgpu::Buffer, len: usize) -> Self {
        Self { raw, len, element: PhantomData }
    }

    /// The wgpu buffer, which may be padded past the last element.
    pub fn raw(&self) -> &wgpu::Buffer {
        &self.raw
    }

    /// The number of elements.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there is no element.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The first `len` elements, or all if there are fewer. They share this buffer's memory.
    pub fn prefix(&self, len: usize) -> Self {
        Self::from_raw(self.raw.clone(), len.min(self.len))
    }
}

impl Gpu {
    /// The most elements of `T` that a shader can bind at once. Larger work has to be split.
    pub fn max_elements<T>(&self) -> usize {
        self.binding_limit as usize / size_of::<T>()
    }

    /// A buffer of `len` zeroed elements, for any use but as a uniform.
    ///
    /// # Errors
    /// [`Error::Unsupported`] if `len` is above [`max_elements`](Self::max_elements), and
    /// [`Error::Device`] if the allocation fails.
    pub fn zeroed<T: Pod>(&self, label: &str, len: usize) -> Result<Buffer<T>, Error> {
        let most = self.max_elements::<T>();
        if len > most {
            let cause =
                format!("`{label}` has {len} elements, and the device binds at most {most}");
            return Err(Error::Unsupported(cause));
        }
        let usage = BufferUsages::STORAGE
            | BufferUsages::VERTEX
            | BufferUsages::INDEX
            | BufferUsages::INDIRECT
            | BufferUsages::COPY_SRC
            | BufferUsages::COPY_DST;
        // WebGPU binds no empty buffer.
        Ok(Buffer::from_raw(self.allocate(label, len.max(1) * size_of::<T>(), usage)?, len))
    }

    /// A buffer that holds `elements`, whose size must be a multiple of four bytes.
    ///
    /// # Errors
    /// [`Error::Unsupported`] if there are more than [`max_elements`](Self::max_elements), and
    /// [`Error::Device`] if the allocation or the write fails.
    pub fn upload<T: Pod>(&self, label: &str, elements: &[T]) -> Result<Buffer<T>, Error> {
        let buffer = self.zeroed(label, elements.len())?;
        self.write(&buffer.raw, bytemuck::cast_slice(elements))?;
        Ok(buffer)
    }

    /// Waits for the submitted work, and reads `buffer` back.
    ///
    /// # Errors
    /// If the buffer lacks `COPY_SRC` usage, or the device fails.
    pub fn download<T: Pod>(&self, buffer: &Buffer<T>) -> Result<Vec<T>, Error> {
        if buffer.is_empty() {
            return Ok(Vec::new());
        }
        let size = buffer.len * size_of::<T>();
        self.read_back(
            size,
            |encoder, staging| {
                encoder.copy_buffer_to_buffer(&buffer.raw, 0, staging, 0, size as u64)
            },
            |bytes| bytemuck::pod_collect_to_vec(&bytes[..size]),
        )
    }

    pub(super) fn allocate(
        &self,
        label: &str,
        size: usize,
        usage: BufferUsages,
    ) -> Result<wgpu::Buffer, Error> {
        // WGSL pads a structure to its largest alignment, which is at most 16.
        let size = size.next_multiple_of(16) as u64;
        let descriptor =
            wgpu::BufferDescriptor { label: Some(label), size, usage, mapped_at_creation: false };
        self.guarded(|| Ok(self.device.create_buffer(&descriptor)))
    }

    pub(super) fn write(&self, buffer: &wgpu::Buffer, bytes: &[u8]) -> Result<(), Error> {
        self.guarded(|| {
            self.queue.write_buffer(buffer, 0, bytes);
            Ok(())
        })
    }

    /// Has `copy` fill a staging buffer of `size` bytes, and hands those to `read`.
    pub(crate) fn read_back<T>(
        &self,
        size: usize,
        copy: impl FnOnce(&mut wgpu::CommandEncoder, &wgpu::Buffer),
        read: impl FnOnce(&[u8]) -> T,
    ) -> Result<T, Error> {
        let usage = BufferUsages::MAP_READ | BufferUsages::COPY_DST;
        let staging = self.allocate("read-back", size, usage)?;
        self.submit_untimed(|encoder| {
            copy(encoder, &staging);
            Ok(())
        })?;
        let (sender, mapped) = mpsc::channel();
        self.guarded(|| {
            // The receiver is gone only if waiting has failed already.
            staging.map_async(wgpu::MapMode::Read, .., move |result| drop(sender.send(result)));
            self.wait()
        })?;
        mapped.recv().map_err(Error::device)?.map_err(Error::device)?;
        Ok(read(&staging.get_mapped_range(..).map_err(Error::device)?))
    }
}
