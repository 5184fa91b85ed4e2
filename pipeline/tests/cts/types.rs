//! The WGSL types of operands and results. Outside the shader, each component is one 32-bit word.

use std::fmt;

use half::f16;

/// The word for `true`. The CTS stores it as this byte, and the files' intervals kept the number.
pub const TRUE: u32 = 255;

/// The type of a component. The word of an f16 holds the f32 of the same value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scalar {
    Bool,
    I32,
    U32,
    F16,
    F32,
}

impl Scalar {
    pub fn named(name: &str) -> Option<Self> {
        let all = [Self::Bool, Self::I32, Self::U32, Self::F16, Self::F32];
        all.into_iter().find(|scalar| scalar.to_string() == name)
    }

    /// The number that a word stands for.
    pub fn value(self, word: u32) -> f64 {
        match self {
            Self::Bool | Self::U32 => f64::from(word),
            Self::I32 => f64::from(word as i32),
            Self::F16 | Self::F32 => f64::from(f32::from_bits(word)),
        }
    }

    /// Whether a word stands for a value of this type. An f16 that was never rounded does not.
    pub fn holds(self, word: u32) -> bool {
        let float = f32::from_bits(word);
        match self {
            Self::Bool => word == 0 || word == TRUE,
            Self::F16 => float.is_nan() || f16::from_f32(float).to_f32() == float,
            Self::I32 | Self::U32 | Self::F32 => true,
        }
    }

    /// WGSL that turns a word into a value.
    fn decode(self, word: &str) -> String {
        match self {
            Self::Bool => format!("({word} != 0u)"),
            Self::U32 => word.to_owned(),
            Self::I32 | Self::F32 => format!("bitcast<{self}>({word})"),
            Self::F16 => format!("f16(bitcast<f32>({word}))"),
        }
    }

    /// WGSL that turns a value into a word.
    fn encode(self, value: &str) -> String {
        match self {
            Self::Bool => format!("select(0u, {TRUE}u, {value})"),
            Self::U32 => value.to_owned(),
            Self::I32 | Self::F32 => format!("bitcast<u32>({value})"),
            Self::F16 => format!("bitcast<u32>(f32({value}))"),
        }
    }
}

impl fmt::Display for Scalar {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// How the components are arranged.
#[derive(Clone, Copy)]
pub enum Shape {
    Single,
    Vector(usize),
    Matrix { columns: usize, rows: usize },
}

impl Shape {
    pub fn of_axes(axes: &[usize]) -> Self {
        match *axes {
            [] => Self::Single,
            [length] => Self::Vector(length),
            [columns, rows] => Self::Matrix { columns, rows },
            _ => panic!("no WGSL type has the axes {axes:?}"),
        }
    }

    /// What follows a value's name to reach each of its components, column by column.
    fn indices(self) -> Vec<String> {
        match self {
            Self::Single => vec![String::new()],
            Self::Vector(length) => (0..length).map(|index| format!("[{index}]")).collect(),
            Self::Matrix { columns, rows } => (0..columns * rows)
                .map(|index| format!("[{}][{}]", index / rows, index % rows))
                .collect(),
        }
    }

    pub fn component_count(self) -> usize {
        match self {
            Self::Single => 1,
            Self::Vector(length) => length,
            Self::Matrix { columns, rows } => columns * rows,
        }
    }
}

/// A scalar, vector or matrix type.
#[derive(Clone, Copy)]
pub struct Type {
    pub scalar: Scalar,
    pub shape: Shape,
}

impl Type {
    /// WGSL that builds a value from one word for each component.
    pub fn decode(self, words: &[String]) -> String {
        let components: Vec<_> = words.iter().map(|word| self.scalar.decode(word)).collect();
        format!("{self}({})", components.join(", "))
    }

    /// WGSL for the word of each component of `value`.
    pub fn encode(self, value: &str) -> Vec<String> {
        let indices = self.shape.indices();
        indices.iter().map(|index| self.scalar.encode(&format!("{value}{index}"))).collect()
    }
}

impl fmt::Display for Type {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let scalar = self.scalar;
        match self.shape {
            Shape::Single => write!(formatter, "{scalar}"),
            Shape::Vector(length) => write!(formatter, "vec{length}<{scalar}>"),
            Shape::Matrix { columns, rows } => write!(formatter, "mat{columns}x{rows}<{scalar}>"),
        }
    }
}
