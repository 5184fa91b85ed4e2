//! Portable float maps: three words after `PF` or `Pf`, and then rows of floats from the bottom.

use refrast_reference::{Image, Texels};

use super::vet_size;
use crate::format::Refusal;

pub(in crate::format) fn decode(bytes: &[u8]) -> Result<Image, Refusal> {
    let mut rest = bytes;
    let [magic, width, height, scale] = [(); 4].map(|()| {
        let start = rest.trim_ascii_start();
        let word;
        (word, rest) =
            start.split_at(start.iter().take(32).take_while(|it| it.is_ascii_graphic()).count());
        String::from_utf8_lossy(word)
    });
    let channels = match &*magic {
        "Pf" => 1,
        "PF" => 3,
        "PF4" => 4,
        _ => return Err("is no PFM file: it does not begin with `PF` or `Pf`".into()),
    };
    let (Ok(width), Ok(height)) = (width.parse(), height.parse()) else {
        return Err(format!("has `{width} {height}` where its size should be").into());
    };
    // Only the sign of the scale counts: writers disagree on what its size means.
    let float = match scale.parse::<f32>() {
        Ok(scale) if scale < 0.0 => f32::from_le_bytes,
        Ok(scale) if scale > 0.0 => f32::from_be_bytes,
        _ => return Err(format!("has `{scale}` where its scale should be, such as -1.0").into()),
    };
    let size = vet_size([width, height], bytes.len(), 1)?;
    let row = 4 * channels * size[0] as usize;
    // One blank ends the header, or two from Windows. The data may well begin with another.
    let data = match rest.split_at_checked(rest.len().wrapping_sub(row * size[1] as usize)) {
        Some(([b'\n' | b'\r' | b' '] | b"\r\n", data)) => data,
        _ => return Err(format!("does not hold the {width}×{height} pixels that it states").into()),
    };
    let values = data.chunks(row).rev().flat_map(|row| row.as_chunks().0).map(|&it| float(it));
    Ok(Image::new(size, channels, Texels::F32(values.collect()))?)
}
