//! glTF 2.0, as `.gltf` or `.glb`: the triangles of its scene, and its animations baked to keys.
//!
//! The `gltf` crate only parses here. Its validation and its readers panic on some damaged files, so
//! every index, offset and count is checked where it is used.

mod accessor;
mod assemble;
mod bake;
mod channel;
mod document;
mod frames;
mod hierarchy;
mod primitive;

use gltf::json::Index;

use self::document::Document;
use self::hierarchy::Hierarchy;
use super::Character;
use super::Refusal;
use crate::Error;
use crate::error::InFile;
use crate::folder::File;

/// Reads `file`, and through `beside` the files that it names.
pub(super) fn decode(
    file: &File,
    beside: impl FnMut(&str) -> Result<File, Error>,
) -> Result<Character, Error> {
    character(&Document::open(file, beside)?).in_file(&file.path)
}

fn character(document: &Document) -> Result<Character, Refusal> {
    let hierarchy = Hierarchy::new(&document.root)?;
    let scene = assemble::scene(document, &hierarchy)?;
    let animation = bake::animation(document, &hierarchy, &scene.bones)?;
    let mut clip_names: Vec<_> =
        document.root.animations.iter().map(|animation| animation.name.clone()).collect();
    clip_names.resize(animation.clips().len(), Some("rest".into()));
    let primitive::Geometry { vertices, uvs, triangles } = scene.geometry;
    Ok(Character { vertices, uvs, triangles, animation, clip_names })
}

/// The item that `index` names in the list of this `kind`.
fn item<'a, T>(kind: &str, list: &'a [T], index: Index<T>) -> Result<&'a T, Refusal> {
    let missing = || format!("there is no {kind} {}: the file has {}", index.value(), list.len());
    Ok(list.get(index.value()).ok_or_else(missing)?)
}

/// Says where in the file a refusal arose.
fn within<T>(place: std::fmt::Arguments, result: Result<T, Refusal>) -> Result<T, Refusal> {
    result.map_err(|cause| format!("{place}: {cause}").into())
}
