//! Loads, samples and gathers of every colour format, and views that change what they give.

use libtest_mimic::Trial;
use wgpu::TextureFormat::{self, *};
use wgpu::{AddressMode, ComponentSwizzle, Features, TextureSampleType, TextureViewDimension};

use crate::image::{Contents, Image};
use crate::reads::{Reads, linear, nearest};
use crate::{tolerance, trial};

#[rustfmt::skip]
pub const COLOR_FORMATS: [TextureFormat; 43] = [
    R8Unorm, R8Snorm, R8Uint, R8Sint,
    Rg8Unorm, Rg8Snorm, Rg8Uint, Rg8Sint,
    Rgba8Unorm, Rgba8Snorm, Rgba8Uint, Rgba8Sint, Rgba8UnormSrgb, Bgra8Unorm, Bgra8UnormSrgb,
    R16Unorm, R16Snorm, R16Uint, R16Sint, R16Float,
    Rg16Unorm, Rg16Snorm, Rg16Uint, Rg16Sint, Rg16Float,
    Rgba16Unorm, Rgba16Snorm, Rgba16Uint, Rgba16Sint, Rgba16Float,
    R32Uint, R32Sint, R32Float,
    Rg32Uint, Rg32Sint, Rg32Float,
    Rgba32Uint, Rgba32Sint, Rgba32Float,
    Rgb9e5Ufloat, Rgb10a2Uint, Rgb10a2Unorm, Rg11b10Ufloat,
];

pub fn trials() -> Vec<Trial> {
    let of_format = |format| trial(format!("formats::{format:?}"), move || reads_agree(format));
    let mut trials = Vec::from(COLOR_FORMATS.map(of_format));
    trials.push(trial("formats::a_view_in_srgb_of_some_levels_and_layers".into(), partial_view));
    trials.push(trial("formats::a_swizzled_view".into(), swizzled_view));
    trials.push(trial("formats::several_samples".into(), several_samples));
    trials
}

fn reads_agree(format: TextureFormat) {
    let mut reads = Reads::new(Image::new(format, TextureViewDimension::D2Array));
    let exact = tolerance::texel(format);
    reads.expect("textureLoad(image, texel.xy, texel.z, level)", exact);

    let point = reads.sampler(nearest(AddressMode::Repeat));
    let channel = format.components().min(3) - 1;
    reads.expect(format!("textureGather({channel}, image, {point}, at.xy, any_layer)"), exact);
    if let TextureSampleType::Float { .. } = reads.sample_type() {
        let smooth = reads.sampler(linear(AddressMode::MirrorRepeat));
        let sample =
            |sampler| format!("textureSampleLevel(image, {sampler}, at.xy, any_layer, detail)");
        reads.expect(sample(point), exact);
        reads.expect(sample(smooth), tolerance::blended(format, 3));
    }
    reads.compare();
}

fn partial_view() {
    let mut reads = Reads::new(Image::new(Bgra8Unorm, TextureViewDimension::D2Array));
    reads.view.format = Some(Bgra8UnormSrgb);
    reads.view.base_mip_level = 1;
    reads.view.base_array_layer = 1;
    let smooth = reads.sampler(linear(AddressMode::Repeat));
    reads.expect(
        format!("textureSampleLevel(image, {smooth}, at.xy, any_layer, detail)"),
        tolerance::blended(Bgra8UnormSrgb, 3),
    );
    let load = |level| format!("textureLoad(image, texel.xy % 3, texel.z % 2, {level})");
    reads.expect(load(1), tolerance::texel(Bgra8UnormSrgb));
    // From a view that starts at level 1, SwiftShader loads the same texel for its levels 0 and 1.
    reads.expect_except_of_swiftshader(load(0), tolerance::texel(Bgra8UnormSrgb));
    let sizes =
        "textureDimensions(image, uniform_level), textureNumLayers(image), textureNumLevels(image)";
    reads.expect(format!("vec4({sizes})"), 0.0);
    reads.compare();
}

fn swizzled_view() {
    let mut reads = Reads::new(Image::new(Rg16Float, TextureViewDimension::D2));
    reads.features = Features::TEXTURE_COMPONENT_SWIZZLE;
    reads.view.swizzle = wgpu::TextureComponentSwizzle {
        r: ComponentSwizzle::G,
        g: ComponentSwizzle::A,
        b: ComponentSwizzle::R,
        a: ComponentSwizzle::Zero,
    };
    let smooth = reads.sampler(linear(AddressMode::Repeat));
    reads.expect("textureLoad(image, texel.xy, level)", 0.0);
    reads.expect(format!("textureGather(0, image, {smooth}, at.xy)"), 0.0);
    reads.expect(format!("textureGather(1, image, {smooth}, at.xy)"), 0.0);
    reads.expect(
        format!("textureSampleLevel(image, {smooth}, at.xy, detail)"),
        tolerance::blended(Rg16Float, 3),
    );
    reads.compare();
}

fn several_samples() {
    let image = Image::new(Rgba8Unorm, TextureViewDimension::D2);
    let mut reads =
        Reads::new(Image { levels: 1, samples: 4, contents: Contents::Clears, ..image });
    reads.expect("textureLoad(image, texel.xy, id.x % 4)", tolerance::texel(Rgba8Unorm));
    reads.expect("vec4(textureDimensions(image), textureNumSamples(image), 0)", 0.0);
    reads.compare();
}
