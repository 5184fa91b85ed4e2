//! Runs a device's submissions, and loses the device when one fails.

use std::io::Write;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use refrast_pipeline::{Error, Options, Settings};

use crate::builder::{Configuration, LOOP_BUDGET_VARIABLE};
use crate::command::{Command, CommandBuffer};
use crate::dispatch::Dispatch;

/// The state that a device and its queue share.
#[derive(Debug)]
pub(crate) struct Executor {
    settings: Settings,
    /// What the device compiles its pipelines with.
    pub options: Options,
    timestamps_written: AtomicU64,
    is_lost: AtomicBool,
}

impl Executor {
    /// The state of a new device.
    pub fn new(Configuration { settings, options }: Configuration) -> Arc<Self> {
        Arc::new(Self {
            settings,
            options,
            timestamps_written: AtomicU64::new(0),
            is_lost: AtomicBool::new(false),
        })
    }

    /// Whether a command has failed. Nothing runs after that.
    pub fn is_lost(&self) -> bool {
        self.is_lost.load(Ordering::Acquire)
    }

    /// Runs the commands in order, up to the first that fails.
    ///
    /// wgpu holds its locks meanwhile, so no command may wait for a rayon job to start: the pool's
    /// threads may all be waiting for those locks, as when a program uploads its textures in parallel.
    pub fn submit(&self, buffers: &[&CommandBuffer]) {
        for command in buffers.iter().flat_map(|buffer| &buffer.0) {
            if self.is_lost() {
                return;
            }
            // To unwind through wgpu would leave its submission half made.
            match panic::catch_unwind(AssertUnwindSafe(|| self.run(command))) {
                Ok(Ok(())) => {}
                Ok(Err(error)) => self.lose(&explain(command, &error)),
                Err(_) => self.lose(&Error::Panicked.to_string()),
            }
        }
    }

    fn lose(&self, reason: &str) {
        self.is_lost.store(true, Ordering::Release);
        report(&format!("the device is lost: {reason}"));
    }

    fn run(&self, command: &Command) -> Result<(), Error> {
        match command {
            Command::ClearBuffer { buffer, range } => buffer.clear(range.clone()),
            Command::CopyBuffer { source, range, target, offset } => {
                source.copy_to(range.clone(), target, *offset)
            }
            Command::CopyBufferToTexture(copy) => {
                copy.texture.copy_from_memory(&copy.region, &copy.buffer, &copy.layout)
            }
            Command::CopyTextureToBuffer(copy) => {
                copy.texture.copy_to_memory(&copy.region, &copy.buffer, &copy.layout)
            }
            Command::CopyTexture { source, region, target, level, origin } => {
                source.copy_to_texture(region, target, *level, *origin)
            }
            Command::Dispatch(dispatch) => dispatch.run(&self.settings),
            Command::BeginRenderPass(pass) => pass.clear(),
            Command::Draw(draw) => draw.run(&self.settings),
            Command::EndRenderPass(pass) => pass.resolve(),
            Command::WriteTimestamp { set, index } => {
                let count = self.timestamps_written.fetch_add(1, Ordering::Relaxed) + 1;
                set.write(*index, count)
            }
            Command::ResetQueries { set, queries } => set.reset(queries.clone()),
            Command::ResolveQueries { set, queries, target, offset, stride } => {
                set.resolve(queries.clone(), target, *offset, *stride)
            }
            Command::Unsupported(what) => Err(Error::Unsupported((*what).into())),
        }
    }
}

/// What went wrong, where, and what the user can do about it.
fn explain(command: &Command, error: &Error) -> String {
    let mut lines = vec![error.to_string()];
    let context = match command {
        Command::Dispatch(Dispatch { pipeline, pass_label, .. }) => {
            Some((&pipeline.label, pass_label, pipeline.is_translated))
        }
        Command::Draw(draw) => {
            Some((&draw.pipeline.label, &draw.pass_label, draw.pipeline.is_translated))
        }
        _ => None,
    };
    if let Some((pipeline, pass, is_translated)) = context {
        lines.extend(pipeline.iter().map(|label| format!("pipeline: {label}")));
        lines.extend(pass.iter().map(|label| format!("pass: {label}")));
        if is_translated {
            lines.push("note: lines are those of naga's translation of the shader to WGSL".into());
        }
    }
    if let Error::EndlessLoop { .. } = error {
        lines.push(format!(
            "help: if the loop does end, raise the budget with {LOOP_BUDGET_VARIABLE}, \
             or with `refrast_device::Builder::loop_budget`"
        ));
    }
    lines.join("\n  ")
}

/// Tells the user what wgpu has no way to pass on. Most tests install no logger, so standard error
/// gets the message too.
pub(crate) fn report(message: &str) {
    log::error!("{message}");
    // `eprintln!` would panic on a closed pipe.
    writeln!(std::io::stderr(), "refrast: {message}").ok();
}
