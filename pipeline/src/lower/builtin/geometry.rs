//! The built-in functions of whole vectors and matrices.

use naga::MathFunction;

use super::Arguments;
use crate::lower::arithmetic::Arithmetic;
use crate::program::{Register, Unary};

/// The result, or `None` if `function` is not one of these.
pub(super) fn apply(
    arithmetic: &mut Arithmetic,
    function: MathFunction,
    arguments: &Arguments,
) -> Option<Vec<Register>> {
    use MathFunction::*;
    let [x, y, z, _] = &arguments.values;
    let rows = arguments.rows;
    Some(match function {
        Dot => vec![arithmetic.dot(x, y)],
        Cross => {
            let component = |axis: usize| {
                let next = (axis + 1) % 3;
                let last = (axis + 2) % 3;
                determinant(arithmetic, &[x[next], x[last], y[next], y[last]], 2)
            };
            (0..3).map(component).collect()
        }
        Length => vec![length(arithmetic, x)],
        Distance => {
            let difference = subtract(arithmetic, x, y);
            vec![length(arithmetic, &difference)]
        }
        Normalize => {
            let length = length(arithmetic, x);
            x.iter().map(|&component| arithmetic.divide(component, length)).collect()
        }
        FaceForward => face_forward(arithmetic, x, y, z),
        Reflect => {
            let along = arithmetic.dot(y, x);
            let twice = arithmetic.scale(along, 2.0);
            let mirrored = scale(arithmetic, y, twice);
            subtract(arithmetic, x, &mirrored)
        }
        Refract => refract(arithmetic, x, y, z[0]),
        Transpose => (0..rows).flat_map(|row| x.iter().skip(row).step_by(rows)).copied().collect(),
        Determinant => vec![determinant(arithmetic, x, rows)],
        // GLSL and SPIR-V have these two.
        Inverse => inverse(arithmetic, x, rows),
        Outer => y.iter().flat_map(|&factor| scale(arithmetic, x, factor)).collect(),
        _ => return None,
    })
}

fn subtract(arithmetic: &mut Arithmetic, left: &[Register], right: &[Register]) -> Vec<Register> {
    left.iter().zip(right).map(|(&left, &right)| arithmetic.subtract(left, right)).collect()
}

fn scale(arithmetic: &mut Arithmetic, vector: &[Register], factor: Register) -> Vec<Register> {
    vector.iter().map(|&component| arithmetic.multiply(component, factor)).collect()
}

fn length(arithmetic: &mut Arithmetic, vector: &[Register]) -> Register {
    if let [scalar] = *vector {
        return arithmetic.scalar_length(scalar);
    }
    let square = arithmetic.dot(vector, vector);
    arithmetic.unary(Unary::Sqrt, square)
}

/// `normal` if `incident` meets `reference` from the front, and else its opposite.
fn face_forward(
    arithmetic: &mut Arithmetic,
    normal: &[Register],
    incident: &[Register],
    reference: &[Register],
) -> Vec<Register> {
    let zero = arithmetic.constant(0.0);
    let along = arithmetic.dot(incident, reference);
    let is_facing = arithmetic.less(along, zero);
    let turned = |&component: &Register| {
        let opposite = arithmetic.negate(component);
        arithmetic.builder.select(is_facing, component, opposite)
    };
    normal.iter().map(turned).collect()
}

/// Snell's law, for the `ratio` of two refractive indices.
fn refract(
    arithmetic: &mut Arithmetic,
    incident: &[Register],
    normal: &[Register],
    ratio: Register,
) -> Vec<Register> {
    let zero = arithmetic.constant(0.0);
    let one = arithmetic.constant(1.0);

    // The squared cosine of the outgoing angle: 1 - ratio² (1 - cosine²).
    let cosine = arithmetic.dot(normal, incident);
    let cosine_squared = arithmetic.multiply(cosine, cosine);
    let sine_squared = arithmetic.subtract(one, cosine_squared);
    let ratio_squared = arithmetic.multiply(ratio, ratio);
    let outgoing_sine_squared = arithmetic.multiply(ratio_squared, sine_squared);
    let outgoing_cosine_squared = arithmetic.subtract(one, outgoing_sine_squared);

    // The direction: ratio × incident - (ratio × cosine + outgoing cosine) × normal.
    let outgoing_cosine = arithmetic.unary(Unary::Sqrt, outgoing_cosine_squared);
    let scaled_cosine = arithmetic.multiply(ratio, cosine);
    let bend = arithmetic.add(scaled_cosine, outgoing_cosine);
    let along_incident = scale(arithmetic, incident, ratio);
    let along_normal = scale(arithmetic, normal, bend);
    let refracted = subtract(arithmetic, &along_incident, &along_normal);

    // Total internal reflection gives zero.
    let is_reflected = arithmetic.less(outgoing_cosine_squared, zero);
    let choose = |&component: &Register| arithmetic.builder.select(is_reflected, zero, component);
    refracted.iter().map(choose).collect()
}

/// The determinant of a square matrix of this `size`, by expansion along its first column.
fn determinant(arithmetic: &mut Arithmetic, matrix: &[Register], size: usize) -> Register {
    if size == 1 {
        return matrix[0];
    }
    let term = |arithmetic: &mut Arithmetic, row: usize| {
        let minor = minor(arithmetic, matrix, size, 0, row);
        arithmetic.multiply(matrix[row], minor)
    };
    let mut sum = term(arithmetic, 0);
    for row in 1..size {
        let term = term(arithmetic, row);
        sum = if row % 2 == 0 { arithmetic.add(sum, term) } else { arithmetic.subtract(sum, term) };
    }
    sum
}

/// The determinant of a square matrix without one column and one row.
fn minor(
    arithmetic: &mut Arithmetic,
    matrix: &[Register],
    size: usize,
    column: usize,
    row: usize,
) -> Register {
    let kept = (0..matrix.len()).filter(|index| index / size != column && index % size != row);
    let rest: Vec<Register> = kept.map(|index| matrix[index]).collect();
    determinant(arithmetic, &rest, size - 1)
}

/// The transposed cofactors over the determinant.
fn inverse(arithmetic: &mut Arithmetic, matrix: &[Register], size: usize) -> Vec<Register> {
    let whole = determinant(arithmetic, matrix, size);
    let mut inverse = Vec::new();
    for column in 0..size {
        for row in 0..size {
            let minor = minor(arithmetic, matrix, size, row, column);
            let cofactor = if (row + column) % 2 == 0 { minor } else { arithmetic.negate(minor) };
            inverse.push(arithmetic.divide(cofactor, whole));
        }
    }
    inverse
}
