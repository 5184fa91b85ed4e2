//! Writes each program's pictures to a folder: the reference device's, and lavapipe's if it is there.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use refrast_programs::gpu::Gpu;
use refrast_programs::{Error, PROGRAMS};

fn main() -> ExitCode {
    let Some(folder) = std::env::args_os().nth(1).map(PathBuf::from) else {
        eprintln!("usage: refrast-programs FOLDER");
        return ExitCode::FAILURE;
    };
    if let Err(error) = write_all(&folder) {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn write_all(folder: &Path) -> Result<(), Error> {
    std::fs::create_dir_all(folder)?;
    write_pictures(&Gpu::reference()?, "refrast", folder)?;
    match Gpu::lavapipe() {
        Ok(gpu) => write_pictures(&gpu, "lavapipe", folder)?,
        Err(error) => eprintln!("{error}"),
    }
    Ok(())
}

fn write_pictures(gpu: &Gpu, adapter: &str, folder: &Path) -> Result<(), Error> {
    for program in PROGRAMS {
        let path = folder.join(format!("{}-{adapter}.png", program.name));
        std::fs::write(&path, refrast::golden::image::encode_png(&(program.draw)(gpu)?)?)?;
        println!("{}", path.display());
    }
    Ok(())
}
