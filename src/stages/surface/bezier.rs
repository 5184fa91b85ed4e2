//! Bicubic Bezier patches.

use glam::{Mat3, Vec2, Vec3};
use proptest::prelude::*;
use refrast_compare::Verdict;
use refrast_compare::bezier::{Demands, judge};
use refrast_golden::generate::bezier::GENERATORS;
use refrast_golden::{Case, Port, Signature};
use refrast_gpu::{self as gpu, Gpu};
use refrast_reference::bezier::{self, Patch, Samples};
use refrast_reference::{Array, Arrays, Grid, InputError, Scalar, strategy};

use crate::picture::{self, BACKGROUND};
use crate::{Job, Picture, Stage};

pub(crate) const STAGE: Stage = Stage {
    name: "bezier",
    signature: Signature::new(
        &["watertight", "strict_normals"],
        &[Port::new("control", Scalar::F32, "P,16,3"), Port::new("uv", Scalar::F32, "N,2")],
    )
    .with_generators(GENERATORS),
    shader: gpu::bezier::SHADER,
    load,
    strategy: cases,
    optional_outputs: &["tangents_u", "tangents_v"],
    list_outputs: &[],
    probes: &[],
};

struct Bezier {
    control: Vec<Patch>,
    uv: Vec<Vec2>,
    demands: Demands,
}

fn load(case: &Case) -> Result<Box<dyn Job>, InputError> {
    let (control, uv) = (case.inputs.list("control")?, case.inputs.list("uv")?);
    bezier::validate(&control, &uv)?;
    let demands = Demands::default()
        .with_watertight(case.params.get_or("watertight", false)?)
        .with_strict_normals(case.params.get_or("strict_normals", false)?);
    Ok(Box::new(Bezier { control, uv, demands }))
}

fn cases() -> BoxedStrategy<Case> {
    let parts =
        (strategy::bezier::patches(6), strategy::bezier::uv(12), prop::bool::weighted(0.75));
    let case = |(control, uv, strict_normals): (Vec<Patch>, Vec<Vec2>, bool)| {
        Case::new(STAGE.name)
            .with_param("watertight", true)
            .with_param("strict_normals", strict_normals)
            .with_input("control", Array::from_list(control))
            .with_input("uv", Array::from_list(uv))
    };
    parts.prop_map(case).boxed()
}

impl Bezier {
    fn arrays(&self, samples: Samples) -> Arrays {
        let array = |list| Array::from_elements(&[self.control.len(), self.uv.len()], list);
        Arrays::new()
            .with("positions", array(samples.positions))
            .with("normals", array(samples.normals))
            .with("tangents_u", array(samples.tangents_u))
            .with("tangents_v", array(samples.tangents_v))
    }
}

fn samples(outputs: &Arrays) -> Result<Samples, InputError> {
    let tangents = |name| outputs.optional_list(name).map(Option::unwrap_or_default);
    Ok(Samples::new(outputs.list("positions")?, outputs.list("normals")?)
        .with_tangents(tangents("tangents_u")?, tangents("tangents_v")?))
}

impl Job for Bezier {
    fn reference(&self) -> Result<Arrays, InputError> {
        Ok(self.arrays(bezier::evaluate(&self.control, &self.uv)?))
    }

    fn twin(&self, gpu: &Gpu) -> Result<Arrays, gpu::Error> {
        Ok(self.arrays(gpu::bezier::evaluate(gpu, &self.control, &self.uv)?))
    }

    fn judge(&self, candidate: &Arrays) -> Result<Verdict, InputError> {
        judge(&self.control, &self.uv, self.demands, &samples(candidate)?)
    }

    /// The samples as dots, seen from a little above and coloured by their normals.
    fn picture(&self, outputs: &Arrays) -> Result<Picture, InputError> {
        const SIZE: u32 = 256;
        let view =
            Mat3::from_cols(Vec3::X, Vec3::new(0.0, -0.96, 0.28), Vec3::new(0.0, 0.28, 0.96));
        let Samples { positions, normals, .. } = samples(outputs)?;
        // A quarter, so that no extent overflows.
        let seen = positions.iter().map(|&position| view * (position / 4.0));
        let mut dots: Vec<_> = seen.zip(normals).filter(|(at, _)| at.is_finite()).collect();
        dots.sort_by(|(a, _), (b, _)| a.z.total_cmp(&b.z));
        let (low, high) = (dots.iter())
            .fold((Vec3::MAX, Vec3::MIN), |(low, high), &(at, _)| (low.min(at), high.max(at)));
        let extent = (high - low).truncate().max_element().max(f32::MIN_POSITIVE);
        let mut picture = Grid::filled(SIZE, SIZE, BACKGROUND);
        for (at, normal) in dots {
            let pixel = ((at - low.midpoint(high)).truncate() / extent * 0.9 + 0.5) * SIZE as f32;
            let tint = normal * 0.5 + 0.5;
            for corner in [Vec2::ZERO, Vec2::X, Vec2::Y, Vec2::ONE] {
                picture::dot(&mut picture, pixel + corner - 0.5, picture::srgb(tint * tint));
            }
        }
        Ok(picture)
    }
}
