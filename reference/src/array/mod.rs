//! Arrays whose type and shape are known only at run time: the form in which a stage's inputs and
//! outputs cross files and the table of stages. The stages themselves take typed slices.

mod element;
mod named;
mod values;

pub use element::Element;
pub use named::Arrays;
pub use values::{Scalar, Values};

use crate::{Grid, InputError, limits};

/// An array of any rank, stored with the last axis varying fastest.
#[derive(Clone, Debug, PartialEq)]
pub struct Array {
    shape: Vec<usize>,
    values: Values,
}

impl Array {
    /// Gives `values` a shape, which they must fill.
    pub fn new(shape: &[usize], values: Values) -> Result<Self, InputError> {
        if limits::check_shape("shape", shape)? != values.len() {
            let cause = format!("{} values do not fill {shape:?}", values.len());
            return Err(InputError::new("shape", cause));
        }
        Ok(Self { shape: shape.to_vec(), values })
    }

    /// A list: N `Vec3`s become `[N, 3]`.
    pub fn from_list<T: Element>(elements: Vec<T>) -> Self {
        Self::from_elements(&[elements.len()], elements)
    }

    /// A grid: one of `Vec4`s becomes `[H, W, 4]`.
    pub fn from_grid<T: Element>(grid: Grid<T>) -> Self {
        Self::from_elements(&grid.shape(), grid.into_cells())
    }

    /// A matrix, by rows.
    pub fn from_matrix(matrix: &glam::Mat4) -> Self {
        Self::from_list(crate::math::rows(matrix).to_vec())
    }

    /// Grids of one size: G of `f32` become `[G, H, W]`.
    ///
    /// # Panics
    /// If their sizes differ.
    pub fn from_layers<T: Element>(layers: Vec<Grid<T>>) -> Self {
        let [height, width] = layers.first().map_or([0, 0], Grid::shape);
        let cells = layers.iter().map(Grid::cells).collect::<Vec<_>>().concat();
        Self::from_elements(&[layers.len(), height, width], cells)
    }

    /// Elements laid out along the `outer` axes; each element's own axes follow.
    ///
    /// # Panics
    /// If the elements do not fill `outer`.
    pub fn from_elements<T: Element>(outer: &[usize], elements: Vec<T>) -> Self {
        assert_eq!(outer.iter().product::<usize>(), elements.len(), "elements fill {outer:?}");
        Self { shape: [outer, &T::axes()].concat(), values: T::flatten(elements) }
    }

    /// The length of each axis.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// Every value, with the last axis varying fastest.
    pub fn values(&self) -> &Values {
        &self.values
    }

    /// The type of the values.
    pub fn scalar(&self) -> Scalar {
        self.values.scalar()
    }

    /// The same array as another type. Floats round; an integer that does not fit is an error.
    pub fn convert(self, field: &str, scalar: Scalar) -> Result<Self, InputError> {
        match self.values.convert(scalar) {
            Ok(values) => Ok(Self { shape: self.shape, values }),
            Err((offset, value)) => {
                let index = unravel(&self.shape, offset);
                Err(InputError::new(field, format!("{value} at {index:?} does not fit {scalar}")))
            }
        }
    }

    /// The elements as one list, whatever the axes before an element's own.
    pub fn to_list<T: Element>(&self, field: &str) -> Result<Vec<T>, InputError> {
        let elements = self.shape.ends_with(&T::axes()).then(|| T::gather(&self.values));
        elements.flatten().ok_or_else(|| {
            let wanted = format!("elements of {} {:?}", T::SCALAR, T::axes());
            InputError::new(field, format!("is {} {:?}, not {wanted}", self.scalar(), self.shape))
        })
    }

    /// The elements as grids, which the first three axes must be.
    pub fn to_layers<T: Element>(&self, field: &str) -> Result<Vec<Grid<T>>, InputError> {
        let (&[count, height, width], true) =
            (&self.shape[..self.shape.len().min(3)], self.shape.len() == 3 + T::axes().len())
        else {
            return Err(InputError::new(field, format!("the shape {:?} is no grids", self.shape)));
        };
        limits::check_extent(field, width as u32)?;
        limits::check_extent(field, height as u32)?;
        let cells = self.to_list(field)?;
        let layer = |cells: &[T]| Grid::from_vec(width as u32, height as u32, cells.to_vec());
        cells.chunks(width * height).take(count).map(layer).collect()
    }

    /// The elements as a grid, which the first two axes must be.
    pub fn to_grid<T: Element>(&self, field: &str) -> Result<Grid<T>, InputError> {
        if self.shape.len() != 2 + T::axes().len() {
            return Err(InputError::new(field, format!("the shape {:?} is no grid", self.shape)));
        }
        // No axis exceeds MAX_VALUES, so both fit.
        Grid::from_vec(self.shape[1] as u32, self.shape[0] as u32, self.to_list(field)?)
    }
}

/// The index along each axis of the value at `offset` in an array of this shape.
pub fn unravel(shape: &[usize], mut offset: usize) -> Vec<usize> {
    let mut index = vec![0; shape.len()];
    for (place, &axis) in index.iter_mut().zip(shape).skip(1).rev() {
        *place = offset % axis.max(1);
        offset /= axis.max(1);
    }
    if let Some(first) = index.first_mut() {
        *first = offset;
    }
    index
}

#[cfg(test)]
mod tests {
    use glam::{Vec3, Vec4};

    use super::*;

    #[test]
    fn elements_keep_their_axes_and_come_back() {
        let patches = vec![[Vec3::X, Vec3::Y]; 5];
        let array = Array::from_list(patches.clone());
        assert_eq!(array.shape(), [5, 2, 3]);
        assert_eq!(array.to_list::<[Vec3; 2]>("patches").unwrap(), patches);
        assert!(array.to_list::<Vec4>("patches").is_err());
        assert!(array.to_list::<[u32; 3]>("patches").is_err());
    }

    #[test]
    fn a_value_that_does_not_fit_is_named_with_its_place() {
        let array = Array::new(&[2, 2], Values::I64(vec![0, 1, -1, 3])).unwrap();
        let error = array.convert("indices", Scalar::U32).unwrap_err();
        assert_eq!(error.to_string(), "`indices`: -1 at [1, 0] does not fit u32");
    }

    #[test]
    fn only_whole_floats_become_integers() {
        let to_u32 = |x| Array::new(&[], Values::F64(vec![x]))?.convert("x", Scalar::U32);
        assert_eq!(to_u32(7.0).unwrap().values(), &Values::U32(vec![7]));
        for bad in [0.5, f64::NAN, f64::INFINITY, 4_294_967_296.0] {
            assert!(to_u32(bad).is_err(), "{bad}");
        }
    }
}
