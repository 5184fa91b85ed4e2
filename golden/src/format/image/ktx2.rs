//! Uncompressed KTX2 textures: each level of each layer or face.

use super::{Dump, TexelFormat, level_size, surface_name, vet_size};
use crate::format::contents::vet_part_count;
use crate::format::{Part, Refusal};

pub(in crate::format) fn decode(bytes: &[u8]) -> Result<Vec<(String, Part)>, Refusal> {
    let reader =
        ktx2::Reader::new(bytes).map_err(|cause| format!("is no whole KTX2 file: {cause}"))?;
    let header = reader.header();
    let format: TexelFormat = match (header.format, header.supercompression_scheme) {
        (Some(format), None) => format!("{format:?}").parse()?,
        _ => return Err("is compressed, and only uncompressed KTX2 is read".into()),
    };
    if header.pixel_depth > 1 {
        return Err("is a volume texture, which is not read".into());
    }
    let size =
        vet_size([header.pixel_width, header.pixel_height.max(1)].map(u64::from), bytes.len(), 1)?;
    let layers = header.layer_count.max(1).saturating_mul(header.face_count);
    vet_part_count(u64::from(layers) * reader.levels().len() as u64)?;
    // Levels may name the same bytes, and so hold more than the file does.
    if reader.levels().map(|level| level.data.len()).sum::<usize>() > bytes.len() {
        return Err("is damaged: its levels overlap".into());
    }
    let is_bottom_up = reader
        .key_value_data()
        .any(|(key, value)| key == "KTXorientation" && value.starts_with(b"ru"));

    let mut parts = Vec::new();
    for (level, ktx2::Level { data, .. }) in (0..).zip(reader.levels()) {
        let dump = Dump { is_bottom_up, ..Dump::new(format.clone(), level_size(size, level)) };
        let surface = dump.row_bytes() * dump.size[1] as usize;
        if data.len() != surface * layers as usize {
            return Err(format!("is damaged: level {level} has {} bytes", data.len()).into());
        }
        for (layer, surface) in (0..).zip(data.chunks(surface)) {
            parts.push((surface_name(layer, level), dump.decode(surface)?));
        }
    }
    Ok(parts)
}
