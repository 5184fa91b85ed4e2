//! What the interpreter promises of programs whose results WGSL does not fix. These need no driver.

use std::ops::Range;
use std::sync::{Mutex, mpsc};
use std::time::Duration;

use libtest_mimic::Failed;
use refrast_pipeline::{
    Bindings, BufferRange, ComputePass, ComputePipeline, Error, Memory, Resource, Settings, Shader,
};
use refrast_reference::simd::on_every_machine;

use crate::generate::{self, Mode};
use crate::job::{FIRST_OUTPUT, Job, Outputs, first_difference};
use crate::print::Dialect;
use crate::shrink::explain_error;
use crate::tree::Program;
use crate::{check_each, without_panic};

/// Enough instructions for most bounded loops, and few enough that an endless one ends in milliseconds.
const SMALL_BUDGET: u64 = 20_000;

/// A wild program that takes longer than this has hung.
const PATIENCE: Duration = Duration::from_secs(60);

/// A program without a data race gives the same words at every SIMD level and thread count, even if it
/// uses the results of contended atomics and appends to a list.
pub fn check_determinism(seeds: Range<u64>) -> Result<(), Failed> {
    check_programs(seeds, Mode::Ordered, is_deterministic)
}

/// A program that races, indexes out of range, diverges at barriers or loops for ever either runs to its
/// end or is stopped by the budget. It does not write the read-only buffers.
pub fn check_survival(seeds: Range<u64>) -> Result<(), Failed> {
    check_programs(seeds, Mode::Wild, survives)
}

fn check_programs(
    seeds: Range<u64>,
    mode: Mode,
    check: fn(Job) -> Result<(), String>,
) -> Result<(), Failed> {
    let check = |program: &Program| without_panic(|| check(Job::new(program, Dialect::Plain)));
    check_each(seeds, |seed| {
        let program = generate::program(seed, mode);
        check(&program).map_err(|_| explain_error(program, check))
    })
}

fn is_deterministic(job: Job) -> Result<(), String> {
    let pipeline = compile(&job).map_err(|error| error.to_string())?;
    let runs = Mutex::new(Vec::new());
    on_every_machine(|machine| {
        let outputs = run(&job, &pipeline, &Settings::default());
        runs.lock().unwrap().push((machine.to_owned(), outputs));
    });

    let runs = runs.into_inner().unwrap();
    let mut named = Vec::new();
    for (machine, outputs) in &runs {
        let outputs = outputs.as_ref().map_err(|error| format!("{error}, on {machine}"))?;
        named.push((machine.as_str(), outputs));
    }
    first_difference(&named).map_or(Ok(()), Err)
}

fn survives(job: Job) -> Result<(), String> {
    // A thread that hangs cannot be ended, but it can be left behind.
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        let mut settings = Settings::default();
        settings.loop_budget = SMALL_BUDGET;
        let outcome = without_panic(|| {
            match compile(&job).and_then(|pipeline| run(&job, &pipeline, &settings)) {
                Ok(_) | Err(Error::EndlessLoop { .. }) => Ok(()),
                Err(error) => Err(error.to_string()),
            }
        });
        sender.send(outcome)
    });
    receiver.recv_timeout(PATIENCE).unwrap_or_else(|_| Err("it hung".into()))
}

fn compile(job: &Job) -> Result<ComputePipeline, Error> {
    ComputePipeline::new(&Shader::from_wgsl(&job.source.text)?, None, &job.constants())
}

/// Runs `job`, with each buffer bound between guard words that must not change.
fn run(job: &Job, pipeline: &ComputePipeline, settings: &Settings) -> Result<Outputs, Error> {
    const GUARD: [u32; 64] = [0xdead_beef; 64];
    let mut bindings = Bindings::default();
    let mut memories = Vec::new();
    for (binding, words) in (0..).zip(&job.buffers) {
        let memory =
            Memory::with_bytes(bytemuck::cast_slice(&[&GUARD, &words[..], &GUARD].concat()))?;
        let range = BufferRange::new(&memory, size_of_val(&GUARD) as u64, 4 * words.len() as u64)?;
        bindings.set(0, binding, Resource::Buffer(range));
        memories.push(memory);
    }
    let outcome = ComputePass::new(pipeline, bindings, job.workgroups).run(settings);

    let mut buffers = Vec::new();
    for memory in memories {
        let mut words = vec![0_u32; memory.size() as usize / 4];
        memory.read(0, bytemuck::cast_slice_mut(&mut words))?;
        assert!(words.starts_with(&GUARD) && words.ends_with(&GUARD), "a store left its binding");
        buffers.push(words[GUARD.len()..words.len() - GUARD.len()].to_vec());
    }
    let outputs = buffers.split_off(FIRST_OUTPUT);
    assert!(buffers == job.buffers[..FIRST_OUTPUT], "a read-only buffer changed");
    outcome.map(|()| outputs)
}
