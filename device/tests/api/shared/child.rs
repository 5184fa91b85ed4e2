//! Tests that need an environment of their own, or that read standard error.

use std::process::Command;

/// Set in a child process.
const MARKER: &str = "REFRAST_TEST_IS_CHILD";

/// Runs a test again in a process of its own.
pub struct Child {
    command: Command,
}

impl Child {
    /// Prepares to run the calling test, whose `module_path!()` and name these are.
    pub fn new(module: &str, test: &str) -> Self {
        Self::through(Command::new(std::env::current_exe().unwrap()), module, test)
    }

    /// As [`Child::new`], with a limit on the size of the child's address space.
    #[cfg(target_os = "linux")]
    pub fn with_memory(bytes: u64, module: &str, test: &str) -> Self {
        let mut shell = Command::new("sh");
        shell.arg("-c").arg(format!("ulimit -v {} && exec \"$0\" \"$@\"", bytes / 1024));
        shell.arg(std::env::current_exe().unwrap());
        Self::through(shell, module, test)
    }

    fn through(mut command: Command, module: &str, test: &str) -> Self {
        let (_crate, module) = module.split_once("::").unwrap();
        command.args(["--exact", &format!("{module}::{test}")]).env(MARKER, "1");
        Self { command }
    }

    pub fn env(mut self, name: &str, value: &str) -> Self {
        self.command.env(name, value);
        self
    }

    /// In the parent, waits for the child to pass, and gives its standard error. In the child, runs
    /// `body` and gives `None`.
    pub fn run(mut self, body: impl FnOnce()) -> Option<String> {
        if std::env::var_os(MARKER).is_some() {
            body();
            return None;
        }
        let output = self.command.output().unwrap();
        let stdout = String::from_utf8_lossy(&output.stdout);
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success() && stdout.contains(" 1 passed"), "{stdout}\n{stderr}");
        Some(stderr.into_owned())
    }
}
