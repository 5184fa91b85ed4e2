//! The output merger: blends a block of shaded fragments into the colour attachments.

use std::array::from_fn;

use refrast_reference::glam::Vec4;

use super::ColorTarget;
use super::draw::Drawing;
use super::fragment_shader::Fragment;
use crate::Memory;
use crate::lanes::{BLOCK, Block, bits_where, lanes_of};
use crate::memory::read_run;
use crate::numbers::canonical;
use crate::program::FragmentOutput;
use crate::texture::{TexelAddresses, View};

/// What the fragment shader wrote for a batch.
pub(super) struct Outputs<'a>(pub(super) &'a Memory);

impl Outputs<'_> {
    pub(super) fn read(&self, output: FragmentOutput, block: usize) -> Block<u32> {
        let mut words = [0; BLOCK];
        read_run(&self.0.words()[output.offset() as usize / 4 + block * BLOCK..], &mut words);
        words
    }
}

/// Writes the samples that each fragment of a block has left.
pub(super) fn merge(
    drawing: &Drawing,
    fragments: &Block<Fragment>,
    outputs: &Outputs,
    block: usize,
) {
    let linked = &*drawing.draw.pipeline.0;
    let columns = from_fn(|lane| fragments[lane].pixel[0]);
    let rows = from_fn(|lane| fragments[lane].pixel[1]);
    let zeros = [0; BLOCK];

    let targets = linked.state.targets.iter().zip(&drawing.draw.colors);
    for (location, (target, view)) in (0..FragmentOutput::LOCATIONS).zip(targets) {
        let (Some(target), Some(view)) = (target, view) else { continue };
        if !linked.traits.writes_color[usize::from(location)] || target.write_mask == [false; 4] {
            continue;
        }
        let colors = [0, 1, 2, 3]
            .map(|channel| outputs.read(FragmentOutput::Color { location, channel }, block));
        let replaces = *target == ColorTarget::default();
        let waves = if replaces { vec![!0] } else { waves(fragments) };

        for sample in 0..drawing.samples {
            let covering = bits_where(|lane| fragments[lane].samples >> sample & 1 == 1);
            let at = TexelAddresses {
                coordinates: [&columns, &rows, &zeros],
                layer: &zeros,
                level: &zeros,
                sample: &[sample.into(); BLOCK],
            };
            for lanes in waves.iter().map(|wave| wave & covering).filter(|&lanes| lanes != 0) {
                if replaces {
                    view.store(&at, lanes, colors.each_ref());
                    continue;
                }
                let mut texels = [[0; BLOCK]; 4];
                view.load(&at, lanes, &mut texels);
                combine(target, view, drawing.draw.blend_constant, &colors, lanes, &mut texels);
                view.store(&at, lanes, texels.each_ref());
            }
        }
    }
}

/// Splits a block into runs of quads in which no pixel comes twice. A run can be read all at once.
fn waves(fragments: &Block<Fragment>) -> Vec<u64> {
    let mut waves = Vec::new();
    let mut wave = 0;
    let mut first = 0;
    for lane in (0..BLOCK).step_by(4) {
        let mut earlier = fragments[first..lane].iter().step_by(4);
        if earlier.any(|quad| quad.pixel == fragments[lane].pixel) {
            waves.push(std::mem::take(&mut wave));
            first = lane;
        }
        wave |= 0xf << lane;
    }
    waves.push(wave);
    waves
}

/// Blends `colors` into `texels`, in the channels that the target writes.
fn combine(
    target: &ColorTarget,
    view: &View,
    constant: [f32; 4],
    colors: &[Block<u32>; 4],
    lanes: u64,
    texels: &mut [Block<u32>; 4],
) {
    // A normalized format clamps what goes into blending, and takes NaN for 0.
    let least = view.least_normalized();
    let blend_input = |value: f32| match least {
        Some(_) if value.is_nan() => 0.0,
        Some(least) => value.clamp(least, 1.0),
        None => value,
    };
    let mut blend = target.blend;
    if let Some(blend) = &mut blend {
        blend.constant = Vec4::from_array(constant.map(blend_input));
    }

    for lane in lanes_of(lanes) {
        let mut color: [u32; 4] = from_fn(|channel| colors[channel][lane]);
        if let Some(blend) = &blend {
            let source = Vec4::from_array(color.map(|bits| blend_input(f32::from_bits(bits))));
            let stored = Vec4::from_array(from_fn(|channel| f32::from_bits(texels[channel][lane])));
            color = blend.apply(source, stored).to_array().map(canonical);
        }
        for channel in (0..4).filter(|&channel| target.write_mask[channel]) {
            texels[channel][lane] = color[channel];
        }
    }
}
