//! Lists of cases, as read from `.npz` files.
//!
//! A list L has the arrays `L.arg0`, `L.arg1`, … with the axes [case, components…], and `L.allowed`
//! with the axes [case, alternative, components…, lower and upper bound].

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use half::f16;
use npyz::{NpyFile, Order};

use crate::types::{Scalar, Shape, TRUE, Type};

/// The cases of one operation on one set of types.
pub struct List {
    /// The file's name, without its extension.
    pub file: String,
    pub name: String,
    pub operands: Vec<Operand>,
    pub result_shape: Shape,
    pub cases: Vec<Case>,
}

/// One operand of every case of a list.
pub struct Operand {
    pub ty: Type,
    /// The components, case by case.
    pub words: Vec<u32>,
}

impl Operand {
    pub fn words_of(&self, case: usize) -> &[u32] {
        let count = self.ty.shape.component_count();
        &self.words[case * count..][..count]
    }
}

/// What a case allows.
pub struct Case {
    /// Each has an interval for every component. A right result lies within one of them.
    pub alternatives: Vec<Vec<Interval>>,
}

#[derive(Clone, Copy, Debug)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    /// As in the CTS, only the interval without bounds holds NaN.
    pub fn contains(self, value: f64) -> bool {
        let is_unbounded = self.low == f64::NEG_INFINITY && self.high == f64::INFINITY;
        is_unbounded || (self.low..=self.high).contains(&value)
    }
}

/// Reads every list of a file. An array that belongs to no list is an error.
pub fn read(path: &Path) -> Vec<List> {
    let file = path.file_stem().unwrap().to_str().unwrap();
    let mut arrays = unpack(path);
    let names = arrays.keys().filter_map(|key| key.strip_suffix(".allowed.npy"));
    let names: Vec<_> = names.map(str::to_owned).collect();

    let mut lists = Vec::new();
    for name in names {
        let allowed = arrays.remove(&format!("{name}.allowed.npy")).unwrap();
        let (result_shape, cases) = read_cases(&allowed);
        let mut operands = Vec::new();
        while let Some(bytes) = arrays.remove(&format!("{name}.arg{}.npy", operands.len())) {
            let operand = read_operand(&bytes);
            assert_eq!(operand.words.len(), cases.len() * operand.ty.shape.component_count());
            operands.push(operand);
        }
        lists.push(List { file: file.to_owned(), name, operands, result_shape, cases });
    }
    assert!(arrays.is_empty(), "{file} has arrays outside any list: {:?}", arrays.keys());
    lists
}

fn unpack(path: &Path) -> BTreeMap<String, Vec<u8>> {
    let mut archive = zip::ZipArchive::new(File::open(path).unwrap()).unwrap();
    let mut arrays = BTreeMap::new();
    for index in 0..archive.len() {
        let mut entry = archive.by_index(index).unwrap();
        let mut bytes = Vec::new();
        entry.read_to_end(&mut bytes).unwrap();
        arrays.insert(String::from_utf8_lossy(entry.name_raw()).into_owned(), bytes);
    }
    arrays
}

fn read_operand(bytes: &[u8]) -> Operand {
    fn words<T: npyz::Deserialize>(array: NpyFile<&[u8]>, word: fn(T) -> u32) -> Vec<u32> {
        array.into_vec().unwrap().into_iter().map(word).collect()
    }

    let array = NpyFile::new(bytes).unwrap();
    let shape = Shape::of_axes(&axes(&array)[1..]);
    let (scalar, words) = match array.dtype().descr().trim_matches('\'') {
        "|b1" => (Scalar::Bool, words(array, |flag| if flag { TRUE } else { 0 })),
        "<i4" => (Scalar::I32, words(array, i32::cast_unsigned)),
        "<u4" => (Scalar::U32, words(array, |word| word)),
        "<f2" => (Scalar::F16, words(array, |half: f16| half.to_f32().to_bits())),
        "<f4" => (Scalar::F32, words(array, f32::to_bits)),
        other => panic!("no WGSL type is {other}"),
    };
    Operand { ty: Type { scalar, shape }, words }
}

fn read_cases(bytes: &[u8]) -> (Shape, Vec<Case>) {
    let array = NpyFile::new(bytes).unwrap();
    let axes = axes(&array);
    let [_, alternative_count, ref component_axes @ .., 2] = axes[..] else {
        panic!("intervals cannot have the axes {axes:?}");
    };
    let shape = Shape::of_axes(component_axes);

    let bounds: Vec<f64> = array.into_vec().unwrap();
    let intervals: Vec<_> =
        bounds.chunks(2).map(|pair| Interval { low: pair[0], high: pair[1] }).collect();
    let alternatives: Vec<_> = intervals.chunks(shape.component_count()).map(Vec::from).collect();
    let cases = alternatives.chunks(alternative_count);
    (shape, cases.map(|alternatives| Case { alternatives: alternatives.to_vec() }).collect())
}

fn axes(array: &NpyFile<&[u8]>) -> Vec<usize> {
    assert_eq!(array.order(), Order::C);
    array.shape().iter().map(|&length| length as usize).collect()
}
