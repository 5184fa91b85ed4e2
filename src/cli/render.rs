//! `refrast render`.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail};
use glam::Vec3;
use refrast::golden::{self, Batch, Model, generate, image};
use refrast::gpu::{self, Gpu};
use refrast::{Picture, render};

use super::device::SideArgs;
use super::{Exit, extension, open_one};

/// The built-in scenes.
const SCENES: &[(&str, Build)] = &[("bezier", vase)];

type Build = fn() -> Model;

/// The generated vase, turned from y up to the z up of patch files.
fn vase() -> Model {
    let turn = |point: Vec3| Vec3::new(point.x, -point.z, point.y);
    Model::Patches(generate::bezier::vase().iter().map(|patch| patch.map(turn)).collect())
}

/// Make a picture of a built-in scene, a case or a model
#[derive(clap::Args)]
#[command(after_help = "Example: refrast render teapot.bpt -o teapot.png --on gpu")]
pub struct Args {
    /// A built-in scene (bezier), a case, or a model (.bpt, .newell, .obj, .gltf, .glb)
    #[arg(value_name = "SCENE|MODEL")]
    subject: PathBuf,
    /// The PNG file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    side: SideArgs,
    /// The size of a scene's or model's picture [default: 960x720]
    #[arg(long, value_name = "WxH", value_parser = size)]
    size: Option<[u32; 2]>,
    /// Move the camera round a scene or model
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true)]
    turn: Option<f32>,
    /// The clip that a glTF model plays [default: its first]
    #[arg(long, value_name = "NAME|INDEX")]
    clip: Option<String>,
    /// How far into that clip; clips loop [default: 0]
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
    time: Option<f32>,
}

fn size(text: &str) -> Result<[u32; 2]> {
    let Some((width, height)) = text.split_once(['x', 'X', '×']) else {
        bail!("must be like 960x720")
    };
    let size = [width.parse()?, height.parse()?];
    refrast::reference::limits::check_extent("width", size[0])?;
    refrast::reference::limits::check_extent("height", size[1])?;
    Ok(size)
}

pub fn run(args: &Args) -> Result<Exit> {
    if extension(&args.output) != "png" {
        bail!("{}: render writes PNG, so the name must end in .png", args.output.display());
    }
    let model = read_model(&args.subject)?;
    if (args.clip.is_some() || args.time.is_some()) && !matches!(model, Some(Model::Character(_))) {
        bail!("`--clip` and `--time` apply to .gltf and .glb models");
    }
    let (picture, mut batch) = match model {
        Some(model) => (picture_model(&model, args, args.side.gpu()?.as_ref())?, Batch::default()),
        None if args.size.is_some() || args.turn.is_some() => {
            bail!("`--size` and `--turn` apply to scenes and models, not to a case")
        }
        None => {
            let subject = open_one(&args.subject)?;
            let outputs = subject.evaluate(args.side.gpu()?.as_ref())?;
            (subject.picture(&outputs)?, subject.case().batch())
        }
    };
    batch.add(&args.output, &image::encode_png(&picture).map_err(|cause| anyhow!(cause))?)?;
    batch.commit()?;
    say!("{}", args.output.display());
    Ok(Exit::Passed)
}

/// The scene or model file of this name, or `None` for what can only be a case.
fn read_model(name: &Path) -> Result<Option<Model>> {
    match SCENES.iter().find(|(scene, _)| name == Path::new(scene)) {
        Some((_, build)) => Ok(Some(build())),
        None if ["", "toml"].contains(&extension(name).as_str()) => Ok(None),
        None => Ok(Some(Model::read(name)?)),
    }
}

fn picture_model(model: &Model, args: &Args, gpu: Option<&Gpu>) -> Result<Picture> {
    let mut options = render::Options::default();
    options.size = args.size.unwrap_or(options.size);
    options.turn = args.turn.unwrap_or(options.turn);
    options.clip = args.clip.clone();
    options.time = args.time.unwrap_or(options.time);
    render::model(model, &options, gpu).map_err(|error| match error {
        gpu::Error::Input(cause) => golden::Error::new(&args.subject, cause).into(),
        other => other.into(),
    })
}
