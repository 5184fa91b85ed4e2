//! The output merger: blends a block of shaded fragments into the colour attachments.

use refrast_reference::glam::Vec4;
use refrast_reference::raster::SecondSource;
use refrast_reference::simd::vectorized;

use super::ColorTarget;
use super::batch::Batch;
use super::draw::Drawing;
use crate::Memory;
use crate::lanes::{BLOCK, Block, bits_where, lanes_of};
use crate::memory::read_run;
use crate::numbers::canonical;
use crate::program::FragmentOutput;
use crate::texture::{TexelAddresses, View};

/// Red, green, blue and alpha, for each lane of a block.
type Colors = [Block<u32>; 4];

/// Two pixels are told apart if their columns or rows differ modulo this. In most targets that is
/// the side of a tile.
const SIDE: u32 = 64;

/// What the fragment shader wrote for a batch.
pub(super) struct Outputs<'a>(pub(super) &'a Memory);

impl Outputs<'_> {
    pub(super) fn read(&self, output: FragmentOutput, block: usize) -> Block<u32> {
        let mut words = [0; BLOCK];
        read_run(&self.0.words()[output.offset() as usize / 4 + block * BLOCK..], &mut words);
        words
    }

    fn colors(&self, location: u8, block: usize) -> Colors {
        [0, 1, 2, 3].map(|channel| self.read(FragmentOutput::Color { location, channel }, block))
    }
}

/// A colour attachment that the draw writes.
struct Attachment<'a> {
    location: u8,
    view: &'a View,
    /// Its blend has the draw's constant.
    target: ColorTarget,
}

/// The output merger on one thread.
pub(super) struct Merger<'a> {
    attachments: Vec<Attachment<'a>>,
    samples: usize,
    /// Whether any attachment is read before it is written.
    reads: bool,
    /// The runs of lanes in which the present block is merged.
    waves: Vec<u64>,
    /// For each pixel, the samples that the present wave writes.
    taken: Vec<u8>,
}

impl<'a> Merger<'a> {
    pub(super) fn new(drawing: &'a Drawing) -> Self {
        let linked = &*drawing.draw.pipeline.0;
        let mut attachments = Vec::new();
        let targets = linked.state.targets.iter().zip(&drawing.draw.colors);
        for (location, (target, view)) in (0..FragmentOutput::LOCATIONS).zip(targets) {
            let (Some(mut target), Some(view)) = (*target, view) else { continue };
            if let Some(blend) = &mut target.blend {
                let least = view.least_normalized();
                let constant = drawing.draw.blend_constant.map(|value| blend_input(value, least));
                blend.constant = Vec4::from_array(constant);
            }
            if linked.traits.writes_color[usize::from(location)] && target.write_mask != [false; 4]
            {
                attachments.push(Attachment { location, view, target });
            }
        }
        let reads = attachments.iter().any(|attachment| !attachment.replaces());
        let taken = vec![0; if reads { (SIDE * SIDE) as usize } else { 0 }];
        Self { attachments, samples: drawing.samples.len(), reads, waves: Vec::new(), taken }
    }

    /// Writes the samples that each lane of a block has left, and returns their number.
    pub(super) fn merge(&mut self, batch: &Batch, outputs: &Outputs, block: usize) -> u64 {
        let samples = &batch.samples.as_chunks::<BLOCK>().0[block];
        let columns = &batch.columns.as_chunks().0[block];
        let rows = &batch.rows.as_chunks().0[block];
        let zeros = &[0; BLOCK];

        // Step 1: the lanes that write each sample.
        let mut covering = [0; 4];
        vectorized(
            #[inline(always)]
            || {
                for (sample, lanes) in covering[..self.samples].iter_mut().enumerate() {
                    *lanes = bits_where(|lane| samples[lane] >> sample & 1 == 1);
                }
            },
        );

        // Step 2: the waves. One piece of a primitive meets no sample twice.
        self.waves.clear();
        if self.reads && batch.piece_starts[block] > 1 {
            self.find_waves(columns, rows, samples);
        } else {
            self.waves.push(!0);
        }

        // Step 3: each attachment.
        for attachment in &self.attachments {
            let Attachment { location, view, target } = attachment;
            let colors = outputs.colors(*location, block);
            let is_dual =
                target.blend.is_some_and(|blend| blend.second_source != SecondSource::NONE);
            let second = is_dual.then(|| outputs.colors(FragmentOutput::SECOND_SOURCE, block));
            let waves = if attachment.replaces() { &[!0] } else { &self.waves[..] };

            for (sample, covering) in (0..).zip(&covering[..self.samples]) {
                let at = TexelAddresses {
                    coordinates: [columns, rows, zeros],
                    layer: zeros,
                    level: zeros,
                    sample: &[sample; BLOCK],
                };
                for lanes in waves.iter().map(|wave| wave & covering).filter(|&lanes| lanes != 0) {
                    if attachment.replaces() {
                        view.store(&at, lanes, colors.each_ref());
                        continue;
                    }
                    let mut texels = [[0; BLOCK]; 4];
                    view.load(&at, lanes, &mut texels);
                    vectorized(
                        #[inline(always)]
                        || attachment.combine(&colors, second.as_ref(), &mut texels),
                    );
                    view.store(&at, lanes, texels.each_ref());
                }
            }
        }
        covering.iter().map(|lanes| u64::from(lanes.count_ones())).sum()
    }

    /// Splits a block into runs of lanes in which no sample comes twice. A run can be read at once.
    fn find_waves(&mut self, columns: &Block<u32>, rows: &Block<u32>, samples: &Block<u32>) {
        let place = |lane: usize| (rows[lane] % SIDE * SIDE + columns[lane] % SIDE) as usize;
        let mut lane = 0;
        while lane < BLOCK {
            let mut wave = 0;
            while lane < BLOCK && self.taken[place(lane)] & samples[lane] as u8 == 0 {
                self.taken[place(lane)] |= samples[lane] as u8;
                wave |= 1 << lane;
                lane += 1;
            }
            for lane in lanes_of(wave) {
                self.taken[place(lane)] = 0;
            }
            self.waves.push(wave);
        }
    }
}

impl Attachment<'_> {
    /// Whether a colour simply takes the place of the stored one.
    fn replaces(&self) -> bool {
        self.target.blend.is_none() && self.target.write_mask == [true; 4]
    }

    /// Blends `colors` into `texels`, in the channels that are written.
    #[inline(always)]
    fn combine(&self, colors: &Colors, second: Option<&Colors>, texels: &mut Colors) {
        let mut combined = *colors;
        if let Some(blend) = &self.target.blend {
            let first = self.blend_inputs(colors);
            let second = match second {
                Some(second) => &self.blend_inputs(second),
                None => &first,
            };
            let blended = blend.apply_to_lanes([&first, second], bytemuck::cast_ref(texels));
            for (word, &value) in combined.as_flattened_mut().iter_mut().zip(blended.as_flattened())
            {
                *word = canonical(value);
            }
        }
        for channel in (0..4).filter(|&channel| self.target.write_mask[channel]) {
            texels[channel] = combined[channel];
        }
    }

    #[inline(always)]
    fn blend_inputs(&self, colors: &Colors) -> [Block<f32>; 4] {
        let least = self.view.least_normalized();
        let mut inputs: [Block<f32>; 4] = bytemuck::cast(*colors);
        for input in inputs.as_flattened_mut() {
            *input = blend_input(*input, least);
        }
        inputs
    }
}

/// A normalized format, whose values reach from `least` to 1, clamps what goes into blending and
/// takes NaN for 0.
#[inline(always)]
fn blend_input(value: f32, least: Option<f32>) -> f32 {
    let Some(least) = least else { return value };
    let number = if value.is_nan() { 0.0 } else { value };
    let raised = if number < least { least } else { number };
    if raised > 1.0 { 1.0 } else { raised }
}
