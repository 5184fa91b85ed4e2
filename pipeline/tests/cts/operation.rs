//! What each list tests, going by its name and its file's.

use crate::list::List;
use crate::types::{Scalar, Type};

/// The names of the operands, in order.
pub const OPERANDS: [&str; 3] = ["a", "b", "c"];

/// The built-in functions whose result has the scalar type of their first operand.
const FUNCTIONS: &str =
    "abs acos acosh asin asinh atan atan2 atanh ceil clamp cos cosh cross degrees
    determinant distance dot exp exp2 floor fma fract inverseSqrt ldexp length log log2 max min
    normalize pow quantizeToF16 radians reflect refract round saturate sign sin sinh smoothstep sqrt
    step tan tanh transpose trunc";

const UNPACKING_FUNCTIONS: &str =
    "unpack2x16float unpack2x16snorm unpack2x16unorm unpack4x8snorm unpack4x8unorm";

/// A WGSL expression in [`OPERANDS`], and its type.
pub struct Operation {
    pub expression: String,
    pub result: Type,
}

impl Operation {
    /// The operation of a list, or `None` if the list is unknown.
    pub fn of(list: &List) -> Option<Self> {
        let scalar = list.operands.first()?.ty.scalar;
        let operands = OPERANDS.get(..list.operands.len())?.join(", ");
        let typed = |scalar| Type { scalar, shape: list.result_shape };
        let make = |expression: &str, scalar| {
            Some(Self { expression: expression.to_owned(), result: typed(scalar) })
        };
        let is_among = |names: &str| names.split_whitespace().any(|name| name == list.file);

        // The arrays already give the operands' types, so only the other words of a name count.
        let words = list.file.split('_').chain(list.name.split('_'));
        let words: Vec<_> = words.filter(|word| !names_a_type(word)).collect();
        match words[..] {
            [function] if is_among(FUNCTIONS) => make(&format!("{function}({operands})"), scalar),
            [function] if is_among(UNPACKING_FUNCTIONS) => {
                make(&format!("{function}(a)"), Scalar::F32)
            }
            ["frexp", "fract"] => make("frexp(a).fract", scalar),
            // WGSL says that the exponent is an i32, but naga makes that of an f16 an i16.
            ["frexp", "exp"] => make(&format!("{}(frexp(a).exp)", typed(Scalar::I32)), Scalar::I32),
            ["modf", "fract"] => make("modf(a).fract", scalar),
            ["modf", "whole"] => make("modf(a).whole", scalar),
            ["unary", "arithmetic", "negation"] => make("-a", scalar),
            ["unary", "conversion"] => {
                let target = Scalar::named(list.file.split('_').nth(1)?)?;
                make(&format!("{}(a)", typed(target)), target)
            }
            ["binary", name] | ["binary", "arithmetic", name] => {
                make(&format!("a {} b", arithmetic_operator(name)?), scalar)
            }
            ["binary", "logical" | "comparison", ref name @ ..] => {
                make(&format!("a {} b", comparison_operator(name)?), Scalar::Bool)
            }
            _ => None,
        }
    }
}

/// Whether a word is like `f32`, `scalar`, `vec3`, `vector3`, `matrix` or `mat2x3`.
fn names_a_type(word: &str) -> bool {
    let without_sizes: String = word.chars().filter(|letter| !letter.is_ascii_digit()).collect();
    let is_shape = ["scalar", "vec", "vector", "matx", "matrix"].contains(&without_sizes.as_str());
    is_shape || Scalar::named(word).is_some()
}

fn arithmetic_operator(name: &str) -> Option<&'static str> {
    match name {
        "addition" => Some("+"),
        "subtraction" => Some("-"),
        "multiplication" => Some("*"),
        "division" => Some("/"),
        "remainder" => Some("%"),
        _ => None,
    }
}

fn comparison_operator(name: &[&str]) -> Option<&'static str> {
    match name {
        ["equals"] => Some("=="),
        ["not", "equals"] => Some("!="),
        ["less", "than"] => Some("<"),
        ["less", "equal" | "equals"] => Some("<="),
        ["greater", "than"] => Some(">"),
        ["greater", "equal" | "equals"] => Some(">="),
        _ => None,
    }
}
