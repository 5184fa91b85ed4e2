//! Primitive assembly: from a stream of vertices to lists and strips.

use super::Topology;

/// Forms primitives from vertices, one vertex at a time.
///
/// ```
/// use refrast_reference::raster::{Assembler, Topology};
///
/// let mut strip = Assembler::new(Topology::TriangleList, true);
/// let triangles: Vec<_> = (0..5).filter_map(|vertex| strip.push(vertex)).collect();
/// assert_eq!(triangles, [[0, 1, 2], [1, 3, 2], [2, 3, 4]]);
/// ```
#[derive(Clone, Debug)]
pub struct Assembler {
    corners: u64,
    is_strip: bool,
    /// The last three vertices, with the newest last.
    recent: [u32; 3],
    /// The vertices since the start of the strip, or of the list's present primitive.
    count: u64,
}

impl Assembler {
    /// An assembler of the primitives of `topology`. In a strip, each shares all its vertices but
    /// one with the primitive before.
    pub fn new(topology: Topology, is_strip: bool) -> Self {
        Self { corners: topology.corners() as u64, is_strip, recent: [0; 3], count: 0 }
    }

    /// Drops the vertices so far, as the restart index of a strip does.
    pub fn restart(&mut self) {
        self.count = 0;
    }

    /// Adds a vertex, and returns the primitive that it completes. A line or a point repeats its
    /// last vertex.
    #[inline]
    pub fn push(&mut self, vertex: u32) -> Option<[u32; 3]> {
        let [_, first, second] = self.recent;
        self.recent = [first, second, vertex];
        self.count += 1;
        let place_in_strip = self.count.checked_sub(self.corners)?;
        if !self.is_strip {
            self.restart();
        }
        Some(match self.corners {
            1 => [vertex; 3],
            2 => [second, vertex, vertex],
            _ if place_in_strip.is_multiple_of(2) => [first, second, vertex],
            // Every other triangle turns the other way. Its first vertex stays first, for flat varyings.
            _ => [first, vertex, second],
        })
    }
}
