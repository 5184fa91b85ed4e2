//! The rule for a resolved colour: the mean of the candidate's own samples.

use refrast_reference::{Arrays, InputError};

use super::outputs::{Kind, Output};
use super::scene::Scene;
use crate::visibility::raster::resolve::mean;
use crate::{Check, Rule};

/// Judges `resolved`, `resolved_1` and so on, where the candidate has them.
pub(super) fn judge(
    scene: &Scene,
    outputs: &[Output],
    candidate: &Arrays,
) -> Result<Vec<Check>, InputError> {
    let settings = &scene.settings;
    let samples = settings.samples as usize;
    let shape = [settings.height as usize, settings.width as usize, 4];
    let mut checks = Vec::new();
    for color in outputs {
        let Kind::Color(place) = color.kind else { continue };
        let target = &scene.targets[place];
        let name = target.name("resolved");
        if candidate.get(&name).is_none() {
            continue;
        }
        let statement = "the mean of the pixel's samples, to the precision of the format";
        let mut check = Check::new(&name, &shape, Rule::Bounded, statement);
        let resolved = Output::new(candidate, name, color.kind, shape.into())?;
        for offset in 0..shape.iter().product() {
            let pixel = offset / 4;
            let channel = offset % 4;
            let of_sample =
                |sample| f32::from_bits(color.bits(4 * (pixel * samples + sample) + channel));
            // What a format lacks reads as a constant, which for green and blue is not 1.
            let bound = match target.attachment.channels.and_then(|channels| channels[channel]) {
                Some(stored_as) => mean(stored_as, (0..samples).map(of_sample)),
                None => of_sample(0).into(),
            };
            check.within(offset, bound, f32::from_bits(resolved.bits(offset)));
        }
        checks.push(check);
    }
    Ok(checks)
}
