//! `refrast worker`: the process in which `run` drives one adapter.
//!
//! It reads a [`Setup`] and then [`Request`]s, a line of JSON each, and gives each a [`Reply`].

use std::ffi::OsString;
use std::io::BufRead;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;

use anyhow::{Context, Result};
use refrast::Subject;
use refrast::golden::{CaseFile, suite};
use refrast::gpu::{Gpu, wgpu};
use refrast::report::Pictures;
use refrast::runner::Outcome;
use serde::{Deserialize, Serialize};

use super::device::{DeviceArgs, Replacement, open};
use super::exit::{Exit, NoAdapter};

/// Starts each reply, since a driver may print too.
pub const MARK: &str = "\u{1E}refrast ";

/// The first line that a worker reads.
#[derive(Clone, Serialize, Deserialize)]
pub struct Setup {
    /// The adapter's name and back end.
    pub adapter: String,
    /// How many adapters of that name come before it.
    pub namesakes: usize,
    pub replacements: Vec<Replacement>,
    pub wants_pictures: bool,
    pub max_open: f64,
}

/// A case to judge: a built-in one by its id, or a file by its path.
#[derive(Serialize, Deserialize)]
pub enum Request {
    BuiltIn(String),
    File(OsString),
}

#[derive(Serialize, Deserialize)]
pub enum Reply {
    Ready,
    Done(Box<Outcome>),
    Refused { message: String, blames_adapter: bool },
}

/// Whether a case is being judged, so that the worker may be stuck in the driver.
static IS_BUSY: AtomicBool = AtomicBool::new(false);

pub fn run() -> Result<Exit> {
    let (sender, lines) = mpsc::channel();
    std::thread::spawn(move || {
        for line in std::io::stdin().lock().lines().map_while(Result::ok) {
            _ = sender.send(line);
        }
        // The parent is gone. A driver that hangs would not let this process end in any other way.
        if IS_BUSY.load(Ordering::SeqCst) {
            std::process::abort();
        }
    });
    if let Err(error) = serve(&lines) {
        reply(&Reply::Refused {
            message: format!("{error:#}"),
            blames_adapter: Exit::of(&error) == Exit::Adapter,
        })?;
    }
    Ok(Exit::Passed)
}

fn serve(lines: &mpsc::Receiver<String>) -> Result<()> {
    // Open the adapter that the first line names.
    let first_line = lines.recv().context("only `refrast run` starts a worker")?;
    let setup: Setup = serde_json::from_str(&first_line)?;
    let adapter = DeviceArgs::matching(&setup.adapter)
        .unwrap_or_default()
        .into_iter()
        .filter(|adapter| adapter.to_string() == setup.adapter)
        .nth(setup.namesakes)
        .ok_or_else(|| NoAdapter(format!("{} is gone", setup.adapter)))?;
    let gpu = open(&adapter, &setup.replacements)?;
    gpu.device().set_device_lost_callback(|reason, message| {
        if reason != wgpu::DeviceLostReason::Destroyed && IS_BUSY.load(Ordering::SeqCst) {
            notice!("the device was lost: {message}");
            std::process::abort();
        }
    });
    reply(&Reply::Ready)?;

    // Judge a case for each further line.
    for line in lines {
        IS_BUSY.store(true, Ordering::SeqCst);
        let outcome = judge(&gpu, serde_json::from_str(&line)?, &setup);
        IS_BUSY.store(false, Ordering::SeqCst);
        reply(&Reply::Done(Box::new(outcome?)))?;
    }
    Ok(())
}

fn judge(gpu: &Gpu, request: Request, setup: &Setup) -> Result<Outcome> {
    let file = match request {
        Request::BuiltIn(id) => {
            suite::built_in().into_iter().find(|file| file.id() == id).context("no such case")?
        }
        Request::File(path) => CaseFile::at(Path::new(&path)),
    };
    let subject = Subject::open(&file)?;
    let mut outcome = Outcome::of_twin_with_max_open(&subject, gpu, setup.max_open)?;
    if setup.wants_pictures && outcome.verdict.is_some() {
        outcome.pictures = Some(Pictures::of_twin(&subject, gpu, outcome.failed()));
    }
    Ok(outcome)
}

fn reply(reply: &Reply) -> Result<()> {
    say!("{MARK}{}", serde_json::to_string(reply)?);
    Ok(())
}
