//! The history of one pixel of a case.

use std::fmt;

use refrast_reference::fragments::{Layers, Source, Triangles};
use refrast_reference::raster::{Outcome, PrimitiveRecord, StencilRecord, Tracer};
use refrast_reference::{Arrays, InputError, validate};
use serde::Serialize;

/// Everything that happened at one pixel.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct History {
    /// The frame's width and height.
    pub size: [u32; 2],
    /// The pixel's column and row.
    pub pixel: [u32; 2],
    /// Each primitive that covered the pixel or came within a pixel of its centre, in the order of
    /// drawing.
    pub primitives: Vec<Entry>,
    /// The pixel's transparent fragments, the nearest first.
    pub fragments: Vec<Layer>,
    /// What each output holds at the pixel.
    pub outputs: Vec<Output>,
}

/// One primitive at a pixel.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Entry {
    /// The name of the draw that the primitive belongs to.
    pub draw: String,
    /// The primitive's instance: the agent of a crowd, or the strand of hair.
    pub instance: u32,
    /// The primitive's patch, if it comes from the tessellator.
    pub patch: Option<u32>,
    /// The primitive's index in its patch, or else in its instance.
    pub triangle: u32,
    /// What the primitive did at the pixel.
    #[serde(flatten)]
    pub touch: PrimitiveRecord,
}

/// A transparent fragment.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Layer {
    /// The fragment's index in the list, or the index of its triangle.
    pub index: u32,
    /// The fragment's depth.
    pub depth: f32,
    /// The fragment's colour, with straight alpha.
    pub color: [f32; 4],
    /// Whether the fragment is among the front layers that the method keeps.
    pub is_front: bool,
}

/// The values of one output at a pixel.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Output {
    /// The output's name.
    pub name: String,
    /// The reference's values.
    pub reference: Vec<f64>,
    /// The twin's values, if it ran.
    pub gpu: Option<Vec<f64>>,
}

impl Entry {
    pub(crate) fn new(draw: &str, record: PrimitiveRecord) -> Self {
        Self {
            draw: draw.into(),
            instance: 0,
            patch: None,
            triangle: record.primitive,
            touch: record,
        }
    }

    /// Splits the triangle's index into an instance and an index in that, for instances of so many
    /// `triangles` each.
    pub(crate) fn in_instances(self, triangles: u32) -> Self {
        Self { instance: self.triangle / triangles, triangle: self.triangle % triangles, ..self }
    }

    /// Splits the triangle's index into a patch and an index in that. `starts` has each patch's
    /// first triangle.
    pub(crate) fn in_patches(self, starts: &[u32]) -> Self {
        match starts.partition_point(|&start| start <= self.triangle).checked_sub(1) {
            Some(patch) => {
                Self { patch: Some(patch as u32), triangle: self.triangle - starts[patch], ..self }
            }
            None => self,
        }
    }
}

impl Layer {
    fn new(index: u32, depth: f32, color: [f32; 4]) -> Self {
        Self { index, depth, color, is_front: false }
    }
}

impl History {
    /// An empty history of `pixel`, which must lie in a frame of this `size`.
    pub(crate) fn new(size: [u32; 2], pixel: [u32; 2]) -> Result<Self, InputError> {
        for axis in 0..2 {
            validate::within("pixel", pixel[axis], 0..=size[axis] - 1)?;
        }
        Ok(Self { size, pixel, primitives: Vec::new(), fragments: Vec::new(), outputs: Vec::new() })
    }

    /// Adds the primitives of the draw called `name`.
    pub(crate) fn with_draw(mut self, name: &str, records: Vec<PrimitiveRecord>) -> Self {
        self.primitives.extend(records.into_iter().map(|record| Entry::new(name, record)));
        self
    }

    /// The history of a pixel under transparent `triangles`.
    pub(crate) fn of_triangles(
        triangles: &Triangles,
        size: [u32; 2],
        pixel: [u32; 2],
    ) -> Result<Self, InputError> {
        let tracer = Tracer::new(size, 1, pixel)?;
        let (settings, mesh) = triangles.as_draw(size);
        let opaque_depth = triangles.occluder.as_ref().map_or(1.0, |depths| depths[pixel.into()]);
        let mut tracer = tracer.cleared_to(opaque_depth);
        Ok(Self::new(size, pixel)?.with_draw("transparent", tracer.draw_mesh(&settings, &mesh)?))
    }

    /// The history of a pixel under transparent `layers`, of which a method keeps the nearest
    /// `front`.
    pub(crate) fn of_layers(
        layers: &Layers,
        front: u32,
        pixel: [u32; 2],
    ) -> Result<Self, InputError> {
        // Gather the pixel's fragments.
        let mut history = Self::new(layers.backdrop.size(), pixel)?;
        match &layers.source {
            Source::List(list) => {
                for (index, &fragment_pixel) in list.pixels.iter().enumerate() {
                    if fragment_pixel == pixel {
                        let color = list.colors[index].into();
                        history.fragments.push(Layer::new(index as u32, list.depths[index], color));
                    }
                }
            }
            Source::Triangles(triangles) => {
                history = Self::of_triangles(triangles, history.size, pixel)?;
                for Entry { touch: record, .. } in &history.primitives {
                    if record.outcome == Outcome::Drawn {
                        let color = record.color.unwrap_or_default();
                        history.fragments.push(Layer::new(record.primitive, record.depth, color));
                    }
                }
            }
        }

        // Of two at one depth, the later is in front. Adding zero turns −0 into 0.
        history.fragments.sort_by(|a, b| {
            (a.depth + 0.0).total_cmp(&(b.depth + 0.0)).then(b.index.cmp(&a.index))
        });
        for layer in history.fragments.iter_mut().take(front as usize) {
            layer.is_front = true;
        }
        Ok(history)
    }

    /// Records the pixel's values in each output that is an image of the frame's size.
    pub(crate) fn with_outputs(mut self, reference: &Arrays, twin: Option<&Arrays>) -> Self {
        let output = |name: &str| {
            Some(Output {
                name: name.into(),
                reference: self.values_at_pixel(reference, name)?,
                gpu: twin.and_then(|twin| self.values_at_pixel(twin, name)),
            })
        };
        self.outputs = reference.iter().filter_map(|(name, _)| output(name)).collect();
        self
    }

    /// The pixel's values in the array called `name`, if that is an image of the frame's size.
    fn values_at_pixel(&self, arrays: &Arrays, name: &str) -> Option<Vec<f64>> {
        let [width, height] = self.size.map(|extent| extent as usize);
        let [x, y] = self.pixel.map(|coordinate| coordinate as usize);
        let array = arrays.get(name)?;
        if !array.shape().starts_with(&[height, width]) {
            return None;
        }
        let count = array.values().len() / (width * height);
        let first = (y * width + x) * count;
        Some((first..first + count).map(|offset| array.values().number(offset)).collect())
    }
}

impl fmt::Display for History {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let [x, y] = self.pixel;
        let [width, height] = self.size;
        write!(f, "pixel {x},{y} of {width}×{height}: {} primitives", self.primitives.len())?;
        for entry in &self.primitives {
            write_entry(f, entry)?;
        }
        for (Layer { index, depth, color, is_front }, rank) in self.fragments.iter().zip(1..) {
            let part = if *is_front { "front" } else { "tail " };
            write!(
                f,
                "\nlayer {rank:<3} {part} fragment {index}, depth {depth}, colour {color:.4?}"
            )?;
        }
        for Output { name, reference, gpu } in &self.outputs {
            write!(f, "\n{name:9} reference {}", listed(reference))?;
            if let Some(values) = gpu {
                write!(f, "\n          gpu       {}", listed(values))?;
            }
        }
        Ok(())
    }
}

fn write_entry(f: &mut fmt::Formatter, entry: &Entry) -> fmt::Result {
    let Entry { draw, instance, patch, triangle, touch: record } = entry;
    let PrimitiveRecord { edges, barycentrics, coverage, depth, passed, .. } = record;
    let patch = patch.map_or(String::new(), |patch| format!(", patch {patch}"));
    let outcome = format!("{:?}", record.outcome).to_lowercase();
    write!(f, "\n{outcome:9} {draw}, instance {instance}{patch}, triangle {triangle}")?;
    write!(f, "\n          edges {edges:.4?}, barycentrics {barycentrics:.4?}")?;
    if *coverage != 0 {
        write!(f, "\n          covers {coverage:#b}, depth {depth}, passes {passed:#b}")?;
        if let Some(color) = record.color {
            write!(f, ", colour {color:.4?}")?;
        }
    }
    if let Some(stencil) = &record.stencil {
        write_stencil(f, stencil, *coverage)?;
    }
    Ok(())
}

/// The stencil test's result, and what it did to each sample in `coverage`.
fn write_stencil(f: &mut fmt::Formatter, record: &StencilRecord, coverage: u32) -> fmt::Result {
    let StencilRecord { front_facing, passed, before, after, .. } = record;
    let face = if *front_facing { "front" } else { "back" };
    write!(f, "\n          stencil test of a {face} face passes {passed:#b}")?;
    for sample in (0..before.len()).filter(|sample| coverage >> sample & 1 == 1) {
        write!(f, ", {} → {}", before[sample], after[sample])?;
    }
    Ok(())
}

/// `values` with commas between them. An `f32` prints without the digits that widening added.
fn listed(values: &[f64]) -> String {
    let text = |&value: &f64| {
        let narrow = value as f32;
        if f64::from(narrow) == value { narrow.to_string() } else { value.to_string() }
    };
    values.iter().map(text).collect::<Vec<_>>().join(", ")
}
