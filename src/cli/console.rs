//! Results go to standard output; progress and notices go to standard error.

use std::io::{ErrorKind, Write};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Prints a line of the result, or returns the error.
macro_rules! say {
    ($($line:tt)*) => { $crate::cli::console::result_line(format_args!($($line)*))? };
}

/// Prints a notice. If even that fails, there is nobody left to tell.
macro_rules! notice {
    ($($line:tt)*) => {{
        let _ = std::io::Write::write_fmt(&mut std::io::stderr(), format_args!("{}\n", format_args!($($line)*)));
    }};
}

pub fn result_line(line: std::fmt::Arguments) -> anyhow::Result<()> {
    match writeln!(std::io::stdout(), "{line}") {
        // A reader such as `head` may leave early, and the exit status still has to be right.
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(anyhow::Error::new(error).context("cannot write to standard output"))
        }
        _ => Ok(()),
    }
}

/// A bar of `steps` steps, drawn only on a terminal and gone when it is dropped.
pub fn progress(steps: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:32} {pos}/{len} {wide_msg}");
    ProgressBar::new(steps as u64)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_finish(ProgressFinish::AndClear)
}
