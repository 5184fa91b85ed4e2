//! Copies between textures and buffers, and between textures. They move bits, and convert nothing.

use super::format::Aspect;
use super::plane::Plane;
use super::storage::Texture;
use crate::{Error, Memory};

/// A box of texels in one level of a texture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Region {
    /// The mip level.
    pub level: u32,
    /// The x and y of its first texel, and then its z or its layer.
    pub origin: [u32; 3],
    /// Its width and height, and then its depth or its number of layers.
    pub size: [u32; 3],
    /// The part of each texel.
    pub aspect: Aspect,
}

impl Region {
    /// The `aspect` of the texels of `level` that lie in a box of this `size` from `origin` on.
    pub fn new(level: u32, origin: [u32; 3], size: [u32; 3], aspect: Aspect) -> Self {
        Self { level, origin, size, aspect }
    }
}

/// Where the rows of a [`Region`] lie in a buffer. A row is one of blocks: see
/// [`Format::block_size`](super::Format::block_size).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BufferLayout {
    /// The offset in bytes of the first row.
    pub offset: u64,
    /// The bytes from the start of one row to that of the next.
    pub bytes_per_row: u32,
    /// The rows from the start of one image to that of the next.
    pub rows_per_image: u32,
}

impl BufferLayout {
    /// Rows that start at `offset`, and are this far apart.
    pub fn new(offset: u64, bytes_per_row: u32, rows_per_image: u32) -> Self {
        Self { offset, bytes_per_row, rows_per_image }
    }
}

/// One end of a copy, in bytes.
struct Rows<'a> {
    memory: &'a Memory,
    offset: u64,
    row_stride: u64,
    image_stride: u64,
}

impl<'a> Rows<'a> {
    fn of_buffer(memory: &'a Memory, layout: &BufferLayout) -> Self {
        let row_stride = u64::from(layout.bytes_per_row);
        let image_stride = row_stride * u64::from(layout.rows_per_image);
        Self { memory, offset: layout.offset, row_stride, image_stride }
    }

    /// The offset of a row. It saturates, and a memory then refuses it.
    fn offset_of(&self, row: u64, image: u64) -> u64 {
        let within =
            (row * self.row_stride).saturating_add(image.saturating_mul(self.image_stride));
        self.offset.saturating_add(within)
    }
}

/// How much a copy moves.
#[derive(Clone, Copy)]
struct Extent {
    row_bytes: u64,
    rows: u64,
    images: u64,
}

impl Texture {
    /// Copies rows of `memory` into `region`.
    ///
    /// # Errors
    /// [`Error::Resource`] if the region is not within the texture, its aspect is not exactly one of
    /// the format's, or a row is not within `memory`. Nothing is copied then.
    pub fn copy_from_memory(
        &self,
        region: &Region,
        memory: &Memory,
        layout: &BufferLayout,
    ) -> Result<(), Error> {
        let (stored, changed) = self.stored(region)?;
        let plane = stored.single_plane(region.aspect)?;
        let (target, extent) = stored.rows(&plane, &changed)?;
        copy(&Rows::of_buffer(memory, layout), &target, extent)?;
        self.decode(region.level, &changed)
    }

    /// Copies `region` into rows of `memory`. The bytes between the rows stay as they are.
    ///
    /// # Errors
    /// As for [`copy_from_memory`](Self::copy_from_memory).
    pub fn copy_to_memory(
        &self,
        region: &Region,
        memory: &Memory,
        layout: &BufferLayout,
    ) -> Result<(), Error> {
        let (stored, region) = self.stored(region)?;
        let plane = stored.single_plane(region.aspect)?;
        let (source, extent) = stored.rows(&plane, &region)?;
        copy(&source, &Rows::of_buffer(memory, layout), extent)
    }

    /// Copies `region` to `origin` in this `level` of `target`, which may be this texture.
    ///
    /// # Errors
    /// [`Error::Resource`] if either box is not within its texture, or the two differ in their number
    /// of samples or in more of their format than sRGB.
    pub fn copy_to_texture(
        &self,
        region: &Region,
        target: &Self,
        level: u32,
        origin: [u32; 3],
    ) -> Result<(), Error> {
        let (source, source_region) = self.stored(region)?;
        let (stored, changed) = target.stored(&Region { level, origin, ..*region })?;
        source.copy_planes(&source_region, stored, &changed)?;
        target.decode(level, &changed)
    }

    fn copy_planes(
        &self,
        region: &Region,
        target: &Self,
        target_region: &Region,
    ) -> Result<(), Error> {
        let source_planes = self.planes(region.aspect)?;
        let target_planes = target.planes(region.aspect)?;
        let formats = |planes: &[Plane]| -> Vec<_> {
            planes.iter().map(|plane| plane.format.without_srgb()).collect()
        };
        if formats(&source_planes) != formats(&target_planes)
            || region.size != target_region.size
            || self.descriptor().samples != target.descriptor().samples
        {
            let [source, target] = [self, target].map(Self::descriptor);
            return Err(Error::Resource(format!("{source:?} cannot be copied to {target:?}")));
        }

        for (source_plane, target_plane) in source_planes.iter().zip(&target_planes) {
            let (source_rows, extent) = self.rows(source_plane, region)?;
            let (target_rows, _) = target.rows(target_plane, target_region)?;
            copy(&source_rows, &target_rows, extent)?;
        }
        Ok(())
    }

    fn single_plane(&self, aspect: Aspect) -> Result<Plane, Error> {
        match <[Plane; 1]>::try_from(self.planes(aspect)?) {
            Ok([plane]) => Ok(plane),
            Err(_) => Err(Error::Resource(
                "a buffer holds either the depths or the stencils of a texture, not both".into(),
            )),
        }
    }

    /// Where `region` lies in `plane`, and how large it is.
    fn rows<'a>(&self, plane: &'a Plane, region: &Region) -> Result<(Rows<'a>, Extent), Error> {
        let end = |axis: usize| u64::from(region.origin[axis]) + u64::from(region.size[axis]);
        let level = self.levels().get(region.level as usize);
        let Some(level) =
            level.filter(|level| (0..3).all(|axis| end(axis) <= level.size[axis].into()))
        else {
            let descriptor = self.descriptor();
            return Err(Error::Resource(format!("{region:?} is not within {descriptor:?}")));
        };

        let texel_bytes = plane.bytes as u64 * u64::from(level.samples);
        let row_bytes = |width: u32| u64::from(width) * texel_bytes;

        let mut rows = Rows {
            memory: &plane.memory,
            offset: u64::from(level.start) * plane.bytes as u64,
            row_stride: row_bytes(level.size[0]),
            image_stride: row_bytes(level.size[0]) * u64::from(level.size[1]),
        };
        let [x, y, z] = region.origin;
        rows.offset = rows.offset_of(y.into(), z.into()) + row_bytes(x);

        let [width, height, depth] = region.size;
        let extent =
            Extent { row_bytes: row_bytes(width), rows: height.into(), images: depth.into() };
        Ok((rows, extent))
    }
}

fn copy(source: &Rows, target: &Rows, mut extent: Extent) -> Result<(), Error> {
    if extent.row_bytes == 0 || extent.rows == 0 || extent.images == 0 {
        return Ok(());
    }
    // Rows that touch at both ends are one long row.
    if source.row_stride == extent.row_bytes && target.row_stride == extent.row_bytes {
        extent.row_bytes *= extent.rows;
        extent.rows = 1;
    }

    // The last row lies farthest at both ends. It goes first, so that a copy that fails does nothing.
    for image in (0..extent.images).rev() {
        for row in (0..extent.rows).rev() {
            let start = source.offset_of(row, image);
            let end = start.saturating_add(extent.row_bytes);
            source.memory.copy_to(start..end, target.memory, target.offset_of(row, image))?;
        }
    }
    Ok(())
}
