//! The time from the start of a process until a program's first frame is read back, on the reference
//! device and on lavapipe with no shader cache. Arguments choose programs by name.

use std::io::Read;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use refrast_programs::gpu::Gpu;
use refrast_programs::{Error, PROGRAMS};

/// The fresh processes for each figure. One more, at first, brings the files into memory.
const RUNS: usize = 5;

const ADAPTERS: [&str; 2] = ["refrast", "lavapipe"];

fn main() -> Result<(), Error> {
    let arguments: Vec<_> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    if let [flag, name, adapter] = &arguments[..]
        && flag == "--draw"
    {
        return draw(name, adapter);
    }
    if let Some(unknown) =
        arguments.iter().find(|name| PROGRAMS.iter().all(|known| known.name != *name))
    {
        return Err(format!("there is no program `{unknown}`").into());
    }

    println!("| Program | Device, ms | lavapipe, ms | Times as soon |");
    println!("| --- | --- | --- | --- |");
    for name in PROGRAMS.iter().map(|program| program.name) {
        if arguments.is_empty() || arguments.iter().any(|chosen| chosen == name) {
            let [ours, theirs] = medians(name)?.map(|time| 1000.0 * time.as_secs_f64());
            println!("| {name} | {ours:.0} | {theirs:.0} | {:.2} |", theirs / ours);
        }
    }
    Ok(())
}

/// The adapters take turns, so that a busy machine slows both alike.
fn medians(name: &str) -> Result<[Duration; 2], Error> {
    let mut times = [Vec::new(), Vec::new()];
    for _ in 0..=RUNS {
        for (times, adapter) in times.iter_mut().zip(ADAPTERS) {
            times.push(time(name, adapter)?);
        }
    }
    Ok(times.map(|mut times| {
        times.remove(0);
        times.sort();
        times[RUNS / 2]
    }))
}

/// The time until a new process says that it has its picture. Its clean-up does not count.
fn time(name: &str, adapter: &str) -> Result<Duration, Error> {
    let mut command = Command::new(std::env::current_exe()?);
    command.args(["--draw", name, adapter]).env("MESA_SHADER_CACHE_DISABLE", "true");
    let start = Instant::now();
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
    let signal = child.stdout.as_mut().ok_or("there is no pipe")?.read_exact(&mut [0]);
    let time = start.elapsed();

    let output = child.wait_with_output()?;
    if signal.is_err() || !output.status.success() {
        let errors = String::from_utf8_lossy(&output.stderr);
        return Err(format!("{name} failed on {adapter}: {errors}").into());
    }
    Ok(time)
}

fn draw(name: &str, adapter: &str) -> Result<(), Error> {
    let program = PROGRAMS.iter().find(|program| program.name == name).ok_or("no such program")?;
    let gpu = if adapter == "refrast" { Gpu::reference()? } else { Gpu::lavapipe()? };
    (program.draw)(&gpu)?;
    println!("drawn");
    Ok(())
}
