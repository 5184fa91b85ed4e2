//! The vertices of each primitive of a draw, whether it is a list or strips.

use refrast_reference::raster::{Mesh, Primitives, Settings, Topology};

/// The primitives of a valid draw, in the order in which they are assembled.
pub(super) enum Assembly<'a> {
    List(Primitives<'a>, Topology),
    Strips(Vec<StripPrimitive>),
}

/// A triangle or a line of a strip.
pub(super) struct StripPrimitive {
    vertices: [u32; 3],
    /// It is a triangle at an odd place in its strip.
    is_turned: bool,
}

impl<'a> Assembly<'a> {
    pub fn new(settings: &Settings, mesh: &Mesh<'a>) -> Self {
        let topology = settings.pipeline.topology;
        if !settings.is_strip {
            return Self::List(mesh.primitives(), topology);
        }
        let indices = match mesh.indices {
            Some(indices) => indices.to_vec(),
            None => (0..mesh.positions.len() as u32).collect(),
        };

        // Vulkan's triangle i has the vertices i, i + 1 + i mod 2 and i + 2 − i mod 2.
        let mut primitives = Vec::new();
        for strip in indices.split(|&index| index == Mesh::RESTART) {
            for (place, run) in strip.windows(topology.corners()).enumerate() {
                let is_turned = run.len() == 3 && place % 2 == 1;
                let last = run[run.len() - 1];
                let vertices =
                    if is_turned { [run[0], last, run[1]] } else { [run[0], run[1], last] };
                primitives.push(StripPrimitive { vertices, is_turned });
            }
        }
        Self::Strips(primitives)
    }

    /// The number of primitives.
    pub fn count(&self) -> usize {
        match self {
            Self::List(primitives, topology) => primitives.count(*topology),
            Self::Strips(primitives) => primitives.len(),
        }
    }

    /// The vertices of one primitive. A line or a point repeats its last.
    pub fn vertices(&self, primitive: usize) -> [usize; 3] {
        match self {
            Self::List(primitives, topology) => primitives.vertices(*topology, primitive),
            Self::Strips(primitives) => primitives[primitive].vertices.map(|index| index as usize),
        }
    }

    /// Whether a rasterizer may start the primitive from another vertex than its first. OpenGL swaps
    /// the first two vertices of every other triangle in a strip, where Vulkan swaps the last two.
    pub fn is_turned(&self, primitive: usize) -> bool {
        match self {
            Self::List(..) => false,
            Self::Strips(primitives) => primitives[primitive].is_turned,
        }
    }
}
