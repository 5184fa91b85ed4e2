//! Meshes in clip space, for `raster`. Each generator makes `positions`, `indices` and `attributes`.

use glam::{Vec2, Vec3, Vec4};
use refrast_reference::raster::Mesh;
use refrast_reference::{Array, Arrays, InputError, Random, limits};

use crate::Params;
use crate::generate::Generator;

/// The generators that a `raster` case may name.
pub const GENERATORS: &[Generator] = &[
    Generator {
        name: "scatter",
        options: &["count", "corners", "size", "reach", "depth", "w", "snap", "seed"],
        generate: scatter,
    },
    Generator {
        name: "sheet",
        options: &["cells", "jitter", "reach", "depth", "w", "snap", "seed"],
        generate: sheet,
    },
    Generator {
        name: "strips",
        options: &["count", "length", "size", "reach", "depth", "w", "snap", "seed"],
        generate: strips,
    },
];

/// What the generators share: how a point of the window becomes a vertex.
struct Vertices {
    random: Random,
    /// How far the mesh extends from the centre of the window, which ends at ±1.
    reach: f32,
    /// The range of each vertex's depth.
    depth: [f32; 2],
    /// The range of each vertex's w.
    w: [f32; 2],
    /// The steps in one unit of the grid that points snap to, if any.
    snap: Option<f32>,
    positions: Vec<Vec4>,
    attributes: Vec<Vec4>,
}

impl Vertices {
    fn new(options: &Params) -> Result<Self, InputError> {
        let snap = options.optional::<u32>("snap")?;
        if snap == Some(0) {
            return Err(InputError::out_of_range("snap", "must be at least 1"));
        }
        Ok(Self {
            random: Random::new(options.get_or("seed", 0)?),
            reach: options.get_or("reach", 1.0)?,
            depth: options.get_or("depth", [0.1, 0.9])?,
            w: options.get_or("w", [1.0, 1.0])?,
            snap: snap.map(|steps| steps as f32 / 2.0),
            positions: Vec::new(),
            attributes: Vec::new(),
        })
    }

    /// A point within ±`radius` on each axis.
    fn offset(&mut self, radius: f32) -> Vec2 {
        Vec2::new(self.random.between(-radius, radius), self.random.between(-radius, radius))
    }

    fn push(&mut self, point: Vec2) {
        let point = match self.snap {
            Some(steps) => (point * steps).map(f32::round_ties_even) / steps,
            None => point,
        };
        let depth = self.random.between(self.depth[0], self.depth[1]);
        let w = self.random.between(self.w[0], self.w[1]);
        self.positions.push(point.extend(depth).extend(1.0) * w);

        // Squared, the channels differ more, and the colours are easier to tell apart.
        let color = Vec3::from([(); 3].map(|()| self.random.unit()));
        self.attributes.push((color * color).extend(self.random.between(0.25, 0.75)));
    }

    /// The arrays of a list of primitives with so many `corners`.
    fn into_list(self, corners: usize, indices: Vec<u32>) -> Arrays {
        self.into_arrays(Array::from_elements(&[indices.len() / corners, corners], indices))
    }

    fn into_arrays(self, indices: Array) -> Arrays {
        Arrays::new()
            .with("positions", Array::from_list(self.positions))
            .with("indices", indices)
            .with("attributes", Array::from_list(self.attributes))
    }
}

/// Separate primitives, each with its corners within ±`size` of a centre.
fn scatter(options: &Params) -> Result<Arrays, InputError> {
    let count: usize = options.get("count")?;
    let corners: usize = options.get_or("corners", 3)?;
    if !(1..=3).contains(&corners) {
        return Err(InputError::out_of_range("corners", format!("{corners} is outside 1 to 3")));
    }
    limits::check_shape("count", &[count, corners, 4])?;
    let size: f32 = options.get_or("size", 0.3)?;
    let mut vertices = Vertices::new(options)?;
    for _ in 0..count {
        let center = vertices.offset((vertices.reach - size).max(0.0));
        for _ in 0..corners {
            let corner = center + vertices.offset(size);
            vertices.push(corner);
        }
    }
    Ok(vertices.into_list(corners, (0..(count * corners) as u32).collect()))
}

/// A watertight square of counter-clockwise triangles, whose inner vertices are jittered.
fn sheet(options: &Params) -> Result<Arrays, InputError> {
    let cells: u32 = options.get("cells")?;
    limits::check_extent("cells", cells)?;
    limits::check_shape("cells", &[cells as usize, cells as usize, 6])?;
    let jitter: f32 = options.get_or("jitter", 0.2)?;
    let mut vertices = Vertices::new(options)?;

    // The vertices, row by row. One on the border moves only along it.
    for y in 0..=cells {
        for x in 0..=cells {
            let is_free = Vec2::new(f32::from(x % cells != 0), f32::from(y % cells != 0));
            let point = Vec2::new(x as f32, y as f32) + vertices.offset(jitter) * is_free;
            vertices.push((point * 2.0 / cells as f32 - 1.0) * vertices.reach);
        }
    }

    // Two triangles in each cell, whose corners are a, b, c and d. The diagonals alternate.
    let mut indices = Vec::new();
    for y in 0..cells {
        for x in 0..cells {
            let a = y * (cells + 1) + x;
            let b = a + 1;
            let d = (y + 1) * (cells + 1) + x;
            let c = d + 1;
            indices.extend(if (x + y) % 2 == 0 { [a, b, c, a, c, d] } else { [a, b, d, b, c, d] });
        }
    }
    Ok(vertices.into_list(3, indices))
}

/// Bands across the window, each a zigzag of `length` vertices, with a restart between two.
fn strips(options: &Params) -> Result<Arrays, InputError> {
    let count: usize = options.get("count")?;
    let length: usize = options.get("length")?;
    if length < 2 {
        return Err(InputError::out_of_range("length", "must be at least 2"));
    }
    limits::check_shape("count", &[count, length, 4])?;
    let size: f32 = options.get_or("size", 0.15)?;
    let mut vertices = Vertices::new(options)?;

    let mut indices = Vec::new();
    for strip in 0..count {
        if strip > 0 {
            indices.push(Mesh::RESTART);
        }

        // The heights at which the band's middle starts and ends.
        let heights = vertices.offset((vertices.reach - size).max(0.0));
        for step in 0..length {
            let share = step as f32 / (length - 1) as f32;
            let x = (2.0 * share - 1.0) * vertices.reach;
            let middle = heights.x + (heights.y - heights.x) * share;
            // Starting from the top makes every triangle counter-clockwise.
            let side = if step.is_multiple_of(2) { size } else { -size };
            let y = middle + side * vertices.random.between(0.6, 1.0);
            indices.push(vertices.positions.len() as u32);
            vertices.push(Vec2::new(x, y));
        }
    }
    Ok(vertices.into_arrays(Array::from_list(indices)))
}
