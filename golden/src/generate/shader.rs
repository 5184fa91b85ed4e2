//! Plain contents for a shader's buffers and textures.

use refrast_reference::{Array, Arrays, InputError, Random, Values, limits};

use super::generator::Generator;
use crate::Params;

/// The generators of the stages `compute` and `draw`.
pub const GENERATORS: &[Generator] = &[
    Generator { name: "zeros", options: &["shape"], generate: zeros },
    Generator { name: "integers", options: &["shape", "seed", "min", "max"], generate: integers },
];

fn zeros(options: &Params) -> Result<Arrays, InputError> {
    let shape: Vec<usize> = options.get("shape")?;
    let count = limits::check_shape("shape", &shape)?;
    Ok(Arrays::new().with("values", Array::from_elements(&shape, vec![0u32; count])))
}

/// Whole numbers from `min` to `max`, both included.
fn integers(options: &Params) -> Result<Arrays, InputError> {
    let shape: Vec<usize> = options.get("shape")?;
    let min: i64 = options.get_or("min", 0)?;
    let max: i64 = options.get_or("max", 255)?;
    let Some(span) = max.checked_sub(min).and_then(|span| u32::try_from(span).ok()) else {
        return Err(InputError::out_of_range("max", "must be from `min` to `min` + 2³² − 1"));
    };
    let mut random = Random::new(options.get_or("seed", 0)?);
    let count = limits::check_shape("shape", &shape)?;
    let values = (0..count).map(|_| min + (random.bits() % (u64::from(span) + 1)) as i64);
    Ok(Arrays::new().with("values", Array::new(&shape, Values::I64(values.collect()))?))
}
