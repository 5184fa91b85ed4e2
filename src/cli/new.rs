//! `refrast new`.

use std::io::{ErrorKind, Write};
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result, bail};
use refrast::golden::{self, read_text};
use refrast::runner::shell_word;

use super::exit::Exit;

/// Write a case file to start from, for a shader of your own
#[derive(clap::Args)]
#[command(after_help = "Example: refrast new blur.wgsl")]
pub struct Args {
    /// A WGSL file
    shader: PathBuf,
    /// The entry point or the function to run [default: the first for compute, or else a draw]
    #[arg(long, visible_alias = "function", value_name = "NAME")]
    entry_point: Option<String>,
    /// The case file, which must not exist [default: beside the shader, as NAME.toml]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn run(args: &Args) -> Result<Exit> {
    let wgsl = read_text(&args.shader)?;
    let path = args.output.clone().unwrap_or_else(|| args.shader.with_extension("toml"));
    let context = || path.display().to_string();

    // The shader is checked before any folder is made.
    let name = args.entry_point.as_deref();
    let starter = |shader_file: &str| {
        let text = refrast::starter_case(&wgsl, shader_file, name);
        text.map_err(|error| golden::Error::of_input(&args.shader, &error))
    };
    starter(&args.shader.to_string_lossy())?;
    std::fs::create_dir_all(folder_of(&path)).with_context(context)?;
    let text = starter(&relative(&args.shader, folder_of(&path)).with_context(context)?)?;

    let mut file = match std::fs::File::create_new(&path) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => {
            bail!("{} exists already; choose another file with `-o`", path.display())
        }
        file => file.with_context(context)?,
    };
    file.write_all(text.as_bytes()).with_context(context)?;
    say!("{}", path.display());
    notice!("put your own inputs there, then: refrast run {}", shell_word(&context()));
    Ok(Exit::Passed)
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."))
}

/// The way from `folder` to `file`, with `/` between its parts. On another drive it is absolute.
fn relative(file: &Path, folder: &Path) -> std::io::Result<String> {
    let file = folder_of(file).canonicalize()?.join(file.file_name().unwrap_or_default());
    let folder = folder.canonicalize()?;
    let shared = file.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    if shared == 0 {
        return Ok(file.display().to_string());
    }
    let up = folder.components().skip(shared).map(|_| Component::ParentDir);
    let parts = up.chain(file.components().skip(shared));
    Ok(parts.map(|part| part.as_os_str().to_string_lossy()).collect::<Vec<_>>().join("/"))
}
