//! Writes each program's pictures to a folder: the reference device's, and lavapipe's if it is there.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Instant;

use refrast_programs::gpu::Gpu;
use refrast_programs::vello_scene::{self, Painter};
use refrast_programs::{Error, egui_scene};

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
    let start = Instant::now();
    let picture = egui_scene::draw(gpu)?;
    let path = folder.join(format!("egui-{adapter}.png"));
    println!("{}: {} ms", path.display(), start.elapsed().as_millis());
    picture.write_png(&path)?;

    let start = Instant::now();
    let mut painter = Painter::new(gpu)?;
    println!("vello's pipelines on {adapter}: {} ms", start.elapsed().as_millis());

    for (name, antialiasing) in vello_scene::ANTIALIASING {
        let start = Instant::now();
        let picture = painter.draw(antialiasing)?;
        let path = folder.join(format!("vello-{name}-{adapter}.png"));
        println!("{}: {} ms", path.display(), start.elapsed().as_millis());
        picture.write_png(&path)?;
    }
    Ok(())
}
