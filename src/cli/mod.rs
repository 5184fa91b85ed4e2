//! The command line: one module for each command.

#[macro_use]
mod console;

mod adapters;
mod arguments;
mod bless;
mod check;
mod completions;
mod cracks;
mod device;
mod diff;
mod eval;
mod exit;
mod explain;
mod export;
mod faults;
mod fuzz;
mod list;
mod max_open;
mod merge;
mod new;
mod publish;
mod render;
mod run;
mod seams;
mod shader;
mod table;
mod worker;

use std::num::NonZeroU16;
use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};
use exit::Exit;

/// Checks what a GPU computed against a CPU reference, and names the stage and element that went wrong
#[derive(Parser)]
#[command(version, after_help = exit::HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Threads for the reference and the rules [default: one for each core]
    #[arg(long, global = true, value_name = "N")]
    threads: Option<NonZeroU16>,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Args),
    New(new::Args),
    List(list::Args),
    Adapters(adapters::Args),
    Eval(eval::Args),
    Export(export::Args),
    Check(check::Args),
    Bless(bless::Args),
    Render(render::Args),
    Diff(diff::Args),
    Fuzz(fuzz::Args),
    Shader(shader::Args),
    Faults(faults::Args),
    Explain(explain::Args),
    Cracks(cracks::Args),
    Seams(seams::Args),
    Merge(merge::Args),
    Completions(completions::Args),
    #[command(hide = true)]
    Worker,
}

pub fn main() -> ExitCode {
    let exit = dispatch(Cli::parse()).unwrap_or_else(|error| {
        notice!("error: {error:#}");
        Exit::of(&error)
    });
    ExitCode::from(exit as u8)
}

fn dispatch(cli: Cli) -> Result<Exit> {
    if let Some(threads) = cli.threads {
        rayon::ThreadPoolBuilder::new().num_threads(threads.get().into()).build_global()?;
    }
    match cli.command {
        Command::Run(args) => run::run(&args),
        Command::New(args) => new::run(&args),
        Command::List(args) => list::run(&args),
        Command::Adapters(args) => adapters::run(&args),
        Command::Eval(args) => eval::run(&args),
        Command::Export(args) => export::run(&args),
        Command::Check(args) => check::run(&args),
        Command::Bless(args) => bless::run(&args),
        Command::Render(args) => render::run(&args),
        Command::Diff(args) => diff::run(&args),
        Command::Fuzz(args) => fuzz::run(&args),
        Command::Shader(args) => shader::run(&args),
        Command::Faults(args) => faults::run(&args),
        Command::Explain(args) => explain::run(&args),
        Command::Cracks(args) => cracks::run(&args),
        Command::Seams(args) => seams::run(&args),
        Command::Merge(args) => merge::run(&args),
        Command::Completions(args) => completions::run(&args, Cli::command()),
        Command::Worker => worker::run(),
    }
}
