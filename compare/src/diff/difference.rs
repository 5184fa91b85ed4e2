//! The result of a comparison, as counts, as a check and as a picture.

use refrast_reference::{Grid, Image, color};

use super::lattice::Lattice;
use super::rules::Rules;
use super::tolerance::Tolerance;
use crate::{Check, Offender, Rule};

/// What became of an element, from the least notable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Mark {
    Same,
    Ignored,
    Edge,
    Differs,
}

/// As many marks as a byte can count: sums of bytes are the fastest.
const RUN: usize = 128;

impl Mark {
    fn count_in(self, run: &[Self]) -> usize {
        run.iter().map(|&mark| u8::from(mark == self)).sum::<u8>().into()
    }
}

/// The mark of each element, and where the elements lie.
#[derive(Clone, Debug, PartialEq)]
struct MarkGrid {
    marks: Vec<Mark>,
    lattice: Lattice,
}

/// How two images or arrays differ. It counts the pixels of images, and the values of arrays.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Difference {
    /// How many pixels or values there are.
    pub total: u64,
    /// How many pixels or values are outside the tolerance, and not excused. If the shapes differ, all.
    pub differing: u64,
    /// How many pixels or values lie in an ignored region.
    pub ignored: u64,
    /// How many pixels or values were excused as a moved edge.
    pub on_edges: u64,
    /// Up to five values that differ, from the one that differs by most.
    pub worst: Vec<Offender>,
    pub(super) rules: Rules,
    /// `None` if the shapes differ.
    marks: Option<MarkGrid>,
}

impl Difference {
    pub(super) fn of_shapes(shapes: [Vec<usize>; 2], total: usize, rules: &Rules) -> Self {
        let [expected, got] = shapes.map(|shape| format!("{shape:?}"));
        let total = total as u64;
        let worst = vec![Offender {
            index: Vec::new(),
            expected,
            got,
            allowed: "the same shape".into(),
            written_at: None,
        }];
        Self {
            total,
            differing: total.max(1),
            ignored: 0,
            on_edges: 0,
            worst,
            rules: rules.clone(),
            marks: None,
        }
    }

    pub(super) fn of_marks(
        marks: Vec<Mark>,
        lattice: Lattice,
        worst: Vec<Offender>,
        rules: &Rules,
    ) -> Self {
        let [differing, ignored, on_edges] = [Mark::Differs, Mark::Ignored, Mark::Edge]
            .map(|mark| marks.chunks(RUN).map(|run| mark.count_in(run) as u64).sum());
        let total = marks.len() as u64;
        Self {
            total,
            differing,
            ignored,
            on_edges,
            worst,
            rules: rules.clone(),
            marks: Some(MarkGrid { marks, lattice }),
        }
    }

    /// Whether both sides have one shape.
    pub fn shapes_agree(&self) -> bool {
        self.marks.is_some()
    }

    /// Whether the rules held. They do not if everything was ignored.
    pub fn passed(&self) -> bool {
        self.to_check("").passed()
    }

    /// This difference as a check of the output named `output`. The outliers and moved edges that the
    /// rules allow count as its may zone.
    pub fn to_check(&self, output: &str) -> Check {
        let Rules { tolerance, outliers, .. } = self.rules;
        let is_exact = !self.shapes_agree() || tolerance == Tolerance::default();
        let rule = if is_exact { Rule::Exact } else { Rule::Bounded };
        let mut statement = if !self.shapes_agree() {
            "the shapes are equal".into()
        } else if is_exact {
            "every value is equal".into()
        } else {
            format!("every value is within {}", tolerance.allowance())
        };
        if outliers > 0 && self.shapes_agree() {
            statement += &format!(", but for {outliers} outliers");
        }

        let is_within = self.shapes_agree() && self.differing <= outliers;
        let mut check = Check::new(output, &[], rule, statement);
        // Of two empty arrays, the shape is what is compared.
        check.compared = self.total.max(1) - self.ignored;
        check.broken = if is_within { 0 } else { self.differing };
        check.may = self.on_edges + self.differing - check.broken;
        check.worst = if is_within { None } else { self.worst.first().cloned() };
        check
    }

    /// A picture of the difference over a faded `original`: red where the two sides differ, yellow on
    /// excused edges and blue where ignored. `None` if the shapes differ, or there is no element.
    pub fn picture(&self, original: Option<&Image>) -> Option<Grid<[u8; 4]>> {
        if self.total == 0 {
            return None;
        }
        let MarkGrid { marks, lattice: Lattice { height, width, depth } } = self.marks.as_ref()?;
        let original = original.filter(|image| image.area() == width * height);
        let is_linear = original.is_some_and(|image| image.texels().last_code().is_none());
        Some(Grid::from_fn(*width as u32, *height as u32, |x, y| {
            let place = y as usize * width + x as usize;

            // The background is the Rec. 709 luminance, in the codes 24 to 112 so that marks stand out.
            let [r, g, b, alpha] = original.map_or([0.0; 4], |image| image.pixel(place));
            let brightness = (0.2126 * r + 0.7152 * g + 0.0722 * b) * alpha;
            let brightness = if is_linear { color::to_srgb(brightness) } else { brightness };
            let faded = 24 + (brightness.clamp(0.0, 1.0) * 88.0) as u8;

            // A place shows the most notable of its marks.
            match marks[place * depth..][..*depth].iter().max() {
                Some(Mark::Differs) => [255, 40, 40, 255],
                Some(Mark::Edge) => [255, 214, 60, 255],
                Some(Mark::Ignored) => [faded / 2, faded, faded + 90, 255],
                _ => [faded, faded, faded, 255],
            }
        }))
    }

    /// The offset of the first element that differs, and of each that is `stride` such elements on.
    pub(super) fn differing_by(&self, stride: usize) -> Vec<usize> {
        let mut offsets = Vec::new();
        let mut passed = 0;
        let runs = self.marks.iter().flat_map(|grid| grid.marks.chunks(RUN));
        for (first, run) in (0..).step_by(RUN).zip(runs) {
            // Search a run only if the next element that is wanted lies in it.
            let next = offsets.len() * stride - passed;
            let count = Mark::Differs.count_in(run);
            if next < count {
                let differing = (first..).zip(run).filter(|(_, mark)| **mark == Mark::Differs);
                offsets.extend(differing.skip(next).step_by(stride).map(|(offset, _)| offset));
            }
            passed += count;
        }
        offsets
    }
}
