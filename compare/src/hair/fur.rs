//! The rule for fur.

use refrast_reference::InputError;
use refrast_reference::fur::{Carrier, Coat};

use crate::Verdict;
use crate::real::bounded;

/// Judges anyone's transforms, and their colours if the carrier has a texture.
pub fn judge(carrier: &Carrier, got: &Coat) -> Result<Verdict, InputError> {
    carrier.validate()?;
    let (strands, rows) = (carrier.strands(), got.transforms.as_flattened());
    let row = |index: usize| carrier.transform(index / 3)[index % 3];
    let transforms =
        bounded(("transforms", &[strands, 3]), "from the bind pose to now", rows, row)?;
    let colors = carrier.paint().map(|(pelt, paint)| {
        let got = got.colors.as_deref().unwrap_or_default();
        bounded(("colors", &[strands]), "the texture at the root", got, |strand| {
            pelt.color(paint, strand)
        })
    });
    Ok(Verdict::new([transforms].into_iter().chain(colors.transpose()?)))
}
