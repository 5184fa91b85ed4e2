//! The comparison itself: it marks each element, and keeps the worst.

use std::hint::select_unpredictable;

use rayon::prelude::*;
use refrast_reference::{Array, Image, unravel};

use super::codes::Codes;
use super::difference::{Difference, Mark};
use super::lattice::Lattice;
use super::pair::{Miss, Pair};
use super::rules::Rules;
use crate::Offender;

/// How many of the worst elements are named.
const NAMED: usize = 5;

/// How many elements are one task.
const TASK: usize = 1 << 16;

/// How many elements are first compared as bytes, and skipped together if those are equal.
const RUN: usize = 64;

impl Rules {
    /// Compares two arrays, and counts the values that differ. Different shapes fail.
    pub fn arrays(&self, expected: &Array, got: &Array) -> Difference {
        self.compare(&[expected, got])
    }

    /// Compares two images as RGBA, and counts the pixels that differ. Different sizes fail.
    pub fn images(&self, expected: &Image, got: &Image) -> Difference {
        let images = [expected, got];
        // Large 8-bit images look their gaps up in a table.
        if let Some(rgb) = Codes::<3>::new(images, &self.tolerance) {
            self.compare(&rgb)
        } else if let Some(rgba) = Codes::<4>::new(images, &self.tolerance) {
            self.compare(&rgba)
        } else {
            self.compare(&images)
        }
    }

    /// Compares the two sides of `pair`, element by element.
    pub(super) fn compare(&self, pair: &impl Pair) -> Difference {
        let [shape, other] = pair.shapes();
        let [count, other_count] = pair.counts();
        if shape != other {
            return Difference::of_shapes([shape, other], count.max(other_count), self);
        }

        // Mark the ignored regions first, so that they are never compared.
        let lattice = Lattice::new(&shape, count);
        let mut marks = vec![Mark::Same; count];
        for &rect in &self.ignored {
            for row in lattice.rows_in(rect) {
                marks[row].fill(Mark::Ignored);
            }
        }

        // Mark the rest in parallel.
        let worst_of_tasks: Vec<_> = marks
            .par_chunks_mut(TASK)
            .enumerate()
            .map(|(task, marks)| self.mark(pair, lattice, task * TASK, marks))
            .collect();

        // Merge in order, so that ties do not depend on the threads.
        let mut worst = Vec::new();
        for miss in worst_of_tasks.into_iter().flatten() {
            keep_worst(&mut worst, miss);
        }
        let offender = |Miss { offset, .. }| {
            let [expected, got] = pair.texts(offset);
            Offender {
                written_at: None,
                index: unravel(&shape, offset),
                expected,
                got,
                allowed: self.tolerance.allowance(),
            }
        };
        Difference::of_marks(marks, lattice, worst.into_iter().map(offender).collect(), self)
    }

    /// Sets the `marks` of the elements from `first` on, and gives the worst of them.
    fn mark(
        &self,
        pair: &impl Pair,
        lattice: Lattice,
        first: usize,
        marks: &mut [Mark],
    ) -> Vec<Miss> {
        // Only a gap that is among the worst so far, or may be an edge, takes a branch.
        let mut worst = Vec::new();
        let mut notable = 0.0;
        for (first, run) in (first..).step_by(RUN).zip(marks.chunks_mut(RUN)) {
            if pair.are_identical(first..first + run.len()) {
                continue;
            }
            for (element, mark) in (first..).zip(run).filter(|(_, mark)| **mark == Mark::Same) {
                let gap = pair.gap(element, &self.tolerance);
                *mark = select_unpredictable(gap > 0.0, Mark::Differs, Mark::Same);
                if gap <= notable {
                    continue;
                }
                if self.excuses_edges
                    && gap.is_finite()
                    && self.is_a_moved_edge(pair, lattice, element)
                {
                    *mark = Mark::Edge;
                } else if let Some(miss) = pair.miss(element, element, &self.tolerance) {
                    keep_worst(&mut worst, miss);
                    if !self.excuses_edges
                        && let Some(least) = worst.get(NAMED - 1)
                    {
                        notable = least.gap;
                    }
                }
            }
        }
        worst
    }

    /// Whether each side's value of `element` is found beside it on the other side.
    fn is_a_moved_edge(&self, pair: &impl Pair, lattice: Lattice, element: usize) -> bool {
        let agree = |expected, got| pair.miss(expected, got, &self.tolerance).is_none();
        lattice.around(element).any(|near| agree(near, element))
            && lattice.around(element).any(|near| agree(element, near))
    }
}

/// Keeps `worst` sorted, with the earlier first among equals.
#[inline]
fn keep_worst(worst: &mut Vec<Miss>, miss: Miss) {
    if worst.get(NAMED - 1).is_none_or(|least| miss.gap > least.gap) {
        worst.insert(worst.partition_point(|kept| kept.gap >= miss.gap), miss);
        worst.truncate(NAMED);
    }
}
