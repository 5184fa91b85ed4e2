//! Stores to every format that allows them, compared byte for byte.

use libtest_mimic::Trial;
use wgpu::TextureViewDimension::{self, *};
use wgpu::{BindingResource, BindingType, Features, TextureFormat, TextureUsages};

use crate::adapters::{Gpu, OURS, any_peer_allows, peers};
use crate::formats::COLOR_FORMATS;
use crate::image::Image;
use crate::reads::{scalar_of, shape_of, texel_arguments};
use crate::{tolerance, trial};

const USAGE: TextureUsages = TextureUsages::STORAGE_BINDING.union(TextureUsages::COPY_SRC);

/// The level that is stored to.
const LEVEL: u32 = 1;

pub fn trials() -> Vec<Trial> {
    let is_storable = |&format: &TextureFormat| OURS.allows(format, USAGE, Features::empty());
    let mut trials = Vec::new();
    for format in COLOR_FORMATS.into_iter().filter(is_storable) {
        let trial = trial(format!("stores::{format:?}"), move || bytes_agree(format, D2Array));
        // Storage in some formats is optional.
        let is_optional =
            !format.guaranteed_format_features(Features::empty()).allowed_usages.contains(USAGE);
        let is_ignored = trial.has_ignored_flag()
            || is_optional && !any_peer_allows(format, USAGE, Features::empty());
        trials.push(trial.with_ignored_flag(is_ignored));
    }
    for dimension in [D1, D2, D3] {
        let test = move || bytes_agree(TextureFormat::Rgba16Sint, dimension);
        trials.push(trial(format!("stores::{dimension:?}"), test));
    }
    trials
}

fn bytes_agree(format: TextureFormat, dimension: TextureViewDimension) {
    let image = Image::new(format, dimension);
    let ours = stored(&OURS, &image, "^ 1");
    let spoiled = stored(&OURS, &image, "^ 2");
    for peer in peers(format, USAGE, Features::empty()) {
        let theirs = stored(peer, &image, "^ 1");
        let differences: Vec<_> = (0..ours.len()).filter(|&at| ours[at] != theirs[at]).collect();
        if let Some(&first) = differences.first() {
            let [ours, theirs] = [ours[first], theirs[first]];
            let count = differences.len();
            panic!(
                "{}: {count} bytes differ; at {first} ours is {ours} and theirs {theirs}",
                peer.name
            );
        }
        assert!(spoiled != theirs, "a spoiled store passes");
    }
}

/// The bytes of a level, after each texel but those of the first column is set from the one whose x
/// is its own changed by `operation`.
fn stored(gpu: &Gpu, image: &Image, operation: &str) -> Vec<u8> {
    let level = LEVEL.min(image.levels - 1);
    let format = image.format;
    let sample_type = format.sample_type(None, None).unwrap();
    let [source, target] = [(); 2].map(|()| image.create(gpu, USAGE));
    let [source_view, target_view] = [&source, &target].map(|texture| {
        texture.create_view(&wgpu::TextureViewDescriptor {
            dimension: Some(image.dimension),
            base_mip_level: level,
            mip_level_count: Some(1),
            ..Default::default()
        })
    });

    // Rounding is left open, so the values are ones that the format holds. A code is moved by up to
    // a quarter of a 16-bit step, and in the first row far out of range.
    let value = match tolerance::is_normalized(format) {
        true => "select(loaded + (f32(id.x % 3) - 1) / 262144, loaded * 1e6, id.y == 0)",
        false => "loaded",
    };
    let shader = format!(
        "@group(0) @binding(0) var source: texture_{shape}<{scalar}>;
        @group(0) @binding(1) var image: texture_storage_{shape}<{name}, write>;
        @compute @workgroup_size(4, 2)
        fn main(@builtin(global_invocation_id) id: vec3u) {{
            var texel = vec3(id.x {operation}, id.yz);
            let loaded = textureLoad(source, {arguments}, 0);
            texel = id;
            if id.x > 0 && id.y < {height} {{
                textureStore(image, {arguments}, {value});
            }}
        }}",
        shape = shape_of(image.dimension),
        scalar = scalar_of(sample_type),
        name = format!("{format:?}").to_lowercase(),
        arguments = texel_arguments(image.dimension),
        height = image.extent(level).height,
    );
    let view_dimension = image.dimension;
    let access = wgpu::StorageTextureAccess::WriteOnly;
    let resources = vec![
        (
            BindingType::Texture { sample_type, view_dimension, multisampled: false },
            BindingResource::TextureView(&source_view),
        ),
        (
            BindingType::StorageTexture { access, format, view_dimension },
            BindingResource::TextureView(&target_view),
        ),
    ];
    // The last workgroup of a row may reach past it, and those stores are dropped.
    let extent = image.extent(level);
    let workgroups =
        [extent.width.div_ceil(4), extent.height.div_ceil(2), extent.depth_or_array_layers];
    gpu.dispatch(&shader, resources, workgroups);

    let row = wgpu::COPY_BYTES_PER_ROW_ALIGNMENT;
    gpu.read((row * extent.height * extent.depth_or_array_layers).into(), |encoder, buffer| {
        let layout = wgpu::TexelCopyBufferLayout {
            offset: 0,
            bytes_per_row: Some(row),
            rows_per_image: Some(extent.height),
        };
        encoder.copy_texture_to_buffer(
            wgpu::TexelCopyTextureInfo { mip_level: level, ..target.as_image_copy() },
            wgpu::TexelCopyBufferInfo { buffer, layout },
            extent,
        );
    })
}
