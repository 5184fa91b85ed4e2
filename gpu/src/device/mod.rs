//! The one way in which the twins allocate, dispatch, draw and read back.

mod adapter;
mod binding;
mod buffer;
mod draw;
mod grid;
mod pipeline;
mod reflection;
mod texture;
mod uniform;

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

pub use adapter::{Adapter, adapters, adapters_of};
pub(crate) use binding::Binding;
pub use buffer::Buffer;
pub(crate) use draw::{ColorTarget, DepthTarget, Draw, Pass, operations};
pub use grid::GridBuffer;
pub use pipeline::Shader;
pub(crate) use pipeline::{RenderState, Work, compute_source};
pub(crate) use uniform::Uniform;

use crate::Error;

/// A device, with the pipelines that the stages have compiled on it.
pub struct Gpu {
    adapter: Adapter,
    device: wgpu::Device,
    queue: wgpu::Queue,
    /// The largest buffer that a stage allocates, in bytes.
    binding_limit: u64,
    pipelines: Mutex<pipeline::Cache>,
    probed: Mutex<HashMap<&'static str, u32>>,
    /// The time of the submissions so far, while [`Gpu::timed`] runs.
    stopwatch: Arc<Mutex<Option<Duration>>>,
    /// The second device, for users' shaders, once one has run. `None` if this one serves for them.
    extended: Option<Arc<OnceLock<Result<Gpu, Error>>>>,
}

impl Gpu {
    /// Runs the stages on a device of the caller's.
    pub fn on_device(adapter: &wgpu::Adapter, device: &wgpu::Device, queue: &wgpu::Queue) -> Self {
        let limits = device.limits();
        Self {
            binding_limit: limits.max_storage_buffer_binding_size.min(limits.max_buffer_size),
            adapter: Adapter::new(adapter.clone()),
            device: device.clone(),
            queue: queue.clone(),
            pipelines: Mutex::default(),
            probed: Mutex::default(),
            stopwatch: Arc::default(),
            extended: None,
        }
    }

    /// A new `Gpu` on this device that splits work into buffers of at most `bytes`. It has the
    /// stages' own shaders, whatever was replaced on this one.
    pub fn with_binding_limit(&self, bytes: u64) -> Self {
        let same = Self::on_device(self.adapter.raw(), &self.device, &self.queue);
        Self { binding_limit: bytes.min(self.binding_limit), ..same }
    }

    /// The `Gpu` for users' shaders, which may need the adapter's optional features and its own
    /// limits. It has a device of its own, so that the other twins stay within WebGPU's defaults.
    pub(crate) fn extended(&self) -> Result<&Self, Error> {
        let Some(extended) = &self.extended else { return Ok(self) };
        let open = || {
            let stopwatch = Arc::clone(&self.stopwatch);
            Ok(Self { stopwatch, ..self.adapter.open_extended()? })
        };
        extended.get_or_init(open).as_ref().map_err(Clone::clone)
    }

    /// The adapter behind the device.
    pub fn adapter(&self) -> &Adapter {
        &self.adapter
    }

    /// The wgpu device.
    pub fn device(&self) -> &wgpu::Device {
        &self.device
    }

    /// The device's queue.
    pub fn queue(&self) -> &wgpu::Queue {
        &self.queue
    }

    /// Submits what `record` encodes, without waiting for it.
    ///
    /// # Errors
    /// The error of `record`, or [`Error::Device`] if wgpu refuses the commands. While a shader is
    /// replaced, a validation error is an [`Error::Shader`].
    pub fn submit<T>(
        &self,
        record: impl FnOnce(&mut wgpu::CommandEncoder) -> Result<T, Error>,
    ) -> Result<T, Error> {
        if lock(&self.stopwatch).is_none() {
            return self.submit_untimed(record);
        }

        // The uploads so far are not this submission's work.
        self.submit_untimed(|_| Ok(()))?;
        self.wait()?;

        let start = Instant::now();
        let recorded = self.submit_untimed(record)?;
        self.wait()?;
        if let Some(total) = lock(&self.stopwatch).as_mut() {
            *total += start.elapsed();
        }
        Ok(recorded)
    }

    /// Runs `work`, and also gives the time that its submissions took: without upload and read-back.
    pub fn timed<T>(&self, work: impl FnOnce() -> T) -> (T, Duration) {
        *lock(&self.stopwatch) = Some(Duration::ZERO);
        let result = work();
        let time = lock(&self.stopwatch).take().unwrap_or_default();
        (result, time)
    }

    fn submit_untimed<T>(
        &self,
        record: impl FnOnce(&mut wgpu::CommandEncoder) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.guarded(|| {
            let mut encoder = self.device.create_command_encoder(&Default::default());
            let recorded = record(&mut encoder)?;
            self.queue.submit([encoder.finish()]);
            Ok(recorded)
        })
        .map_err(|error| self.blame_replaced(error))
    }

    /// Waits until all submitted work is done.
    ///
    /// # Errors
    /// [`Error::Device`] if polling the device fails.
    pub fn wait(&self) -> Result<(), Error> {
        self.device.poll(wgpu::PollType::wait_indefinitely()).map_err(Error::device)?;
        Ok(())
    }

    /// Runs `work`, and returns as an error what wgpu would otherwise panic over.
    pub(crate) fn guarded<T>(&self, work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
        use wgpu::ErrorFilter::{Internal, OutOfMemory, Validation};
        let scopes =
            [Validation, Internal, OutOfMemory].map(|filter| self.device.push_error_scope(filter));
        let result = work();
        // Every scope is popped, the innermost first, even if the work has failed.
        let raised: Vec<_> =
            scopes.into_iter().rev().filter_map(|scope| pollster::block_on(scope.pop())).collect();
        let value = result?;
        match raised.first() {
            Some(error) => Err(Error::device(error)),
            None => Ok(value),
        }
    }

    /// A fact about the adapter, measured the first time that it is asked for.
    pub(crate) fn probe(
        &self,
        name: &'static str,
        measure: impl FnOnce() -> Result<u32, Error>,
    ) -> Result<u32, Error> {
        if let Some(&known) = lock(&self.probed).get(name) {
            return Ok(known);
        }
        let measured = measure()?;
        lock(&self.probed).insert(name, measured);
        Ok(measured)
    }

    /// Refuses work that reads a texture with so many `samples`, where that cannot be done.
    pub(crate) fn require_sample_reads(&self, samples: u32) -> Result<(), Error> {
        if samples > 1 && self.adapter.info().backend == wgpu::Backend::Gl {
            let cause = "wgpu cannot bind a multisampled texture on OpenGL, to read its samples";
            return Err(Error::Unsupported(cause.into()));
        }
        Ok(())
    }

    /// Refuses work that needs `flags` on an adapter that falls short of WebGPU there.
    pub(crate) fn require(&self, flags: wgpu::DownlevelFlags) -> Result<(), Error> {
        let missing = flags - self.adapter.raw().get_downlevel_capabilities().flags;
        match missing.iter_names().next() {
            Some((name, _)) => Err(Error::Unsupported(format!("the adapter lacks {name}"))),
            None => Ok(()),
        }
    }
}

/// Locks a cache. Each insertion is whole, so another thread's panic leaves it usable.
fn lock<T>(cache: &Mutex<T>) -> MutexGuard<'_, T> {
    cache.lock().unwrap_or_else(PoisonError::into_inner)
}
