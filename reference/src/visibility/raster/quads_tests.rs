//! Pieces and blends in lanes have the bits of their plain definitions.

use std::sync::Mutex;

use glam::{Vec4, vec4};

use super::*;
use crate::Random;

const SIZE: [u32; 2] = [150, 70];

/// A fragment: its primitive, pixel and coverage, and the bits of its depth and weights.
type Record = (usize, [u32; 2], u32, [u32; 5]);

fn by_fragments(pipeline: &Pipeline, samples: u32, positions: &[Vec4]) -> Vec<Record> {
    let corners = pipeline.topology.corners();
    let records = Mutex::new(Vec::new());
    let mut target = Target::new(SIZE[0], SIZE[1], samples, 0_u32).unwrap();
    let vertex = |index: usize| (positions[index], glam::Vec3::AXES[index % corners]);
    let fragment = |fragment: &Fragment<glam::Vec3>| {
        let perspective = fragment.barycentrics();
        // With these varyings, a triangle's linear interpolation gives its weights.
        let linear = fragment.linear(|axis| *axis) * f32::from(corners == 3);
        let values = [fragment.depth(), perspective.y, perspective.z, linear.y, linear.z];
        let bits = values.map(|value| (value + 0.0).to_bits());
        let primitive = fragment.primitive() as usize;
        records.lock().unwrap().push((primitive, fragment.pixel(), fragment.coverage(), bits));
        None
    };
    target.draw(pipeline, Primitives::sequential(positions.len()), vertex, fragment).unwrap();
    records.into_inner().unwrap()
}

fn by_blocks(pipeline: &Pipeline, samples: u32, positions: &[Vec4]) -> Vec<Record> {
    let corners = pipeline.topology.corners();
    let viewport = Viewport::new([0.0; 2], SIZE.map(|extent| extent as f32), [0.0, 1.0]);
    let size = [SIZE[0], SIZE[1], samples];
    let window = Window::new(size, pipeline, viewport, DepthFormat::default()).unwrap();
    let batch = window.set_up(positions, vec![], (0..positions.len() as u32).collect()).unwrap();

    let mut records = Vec::new();
    let mut blocks = Vec::new();
    for piece in (0..window.tile_count()).flat_map(|tile| batch.pieces(tile)) {
        piece.cover(&mut blocks);
        for block in &blocks {
            let [columns, rows] = block.pixels();
            let centers = Points::in_pixels(&columns, &rows, [4, 4]);
            let depths = piece.depths(&centers);
            let (perspective, _) = piece.perspective(&centers);
            let linear = piece.linear(&centers);
            for lane in 0..QUAD_BLOCK_PIXELS {
                let bit = |sample: usize| u32::from(block.coverage[sample] >> lane & 1) << sample;
                let values = [
                    depths[lane],
                    perspective.second[lane],
                    perspective.third[lane],
                    linear.second[lane] * f32::from(corners == 3),
                    linear.third[lane] * f32::from(corners == 3),
                ];
                records.push((
                    piece.vertices()[0] / corners,
                    [columns[lane], rows[lane]],
                    (0..4).map(bit).sum(),
                    values.map(|value| (value + 0.0).to_bits()),
                ));
            }
        }
    }
    records.retain(|&(_, _, coverage, _)| coverage != 0);
    records
}

#[test]
fn blocks_hold_the_fragments_of_a_draw() {
    let mut random = Random::new(5);
    let mut total = 0;
    for _ in 0..60 {
        let pipeline = Pipeline {
            topology: random.pick(&[
                Topology::TriangleList,
                Topology::TriangleList,
                Topology::LineList,
                Topology::PointList,
            ]),
            subpixel_bits: random.pick(&[0, 4, 8, 10]),
            scissor: random.pick(&[None, Some(Rect::new(3, 5, 128, 61))]),
            depth_compare: Compare::Always,
            ..Pipeline::default()
        };
        let samples = random.pick(&[1, 4]);

        // Some reach behind the eye, and some beyond the guard band.
        let reach = random.pick(&[0.05, 1.5, 500.0]);
        let mut number =
            |low: f32, high: f32| low + (high - low) * random.below(4096) as f32 / 4096.0;
        let mut position = || {
            vec4(number(-reach, reach), number(-reach, reach), number(-0.2, 1.2), number(-0.2, 2.0))
        };
        let positions: Vec<Vec4> = (0..18).map(|_| position()).collect();

        let mut expected = by_fragments(&pipeline, samples, &positions);
        let mut found = by_blocks(&pipeline, samples, &positions);
        expected.sort_unstable();
        found.sort_unstable();
        assert!(found == expected, "{pipeline:?} with {samples} samples: {positions:?}");
        total += found.len();
    }
    assert!(total > 50_000, "only {total} fragments");
}

#[test]
fn lanes_blend_as_single_fragments_do() {
    use BlendFactor::*;
    use BlendOperation::*;
    let plain = [Zero, Src, SrcAlpha, Dst, DstAlpha, Constant, SrcAlphaSaturated];
    let inverse =
        [One, OneMinusSrc, OneMinusSrcAlpha, OneMinusDst, OneMinusDstAlpha, OneMinusConstant];
    let factors = [&plain[..], &inverse].concat();
    let values = [0.0, -0.0, 0.1, 0.3, 0.7, 1.0, -2.5, f32::INFINITY, f32::NAN];
    let bits = |color: [f32; 4]| color.map(|value| (!value.is_nan()).then(|| value.to_bits()));

    let random = &mut Random::new(9);
    for _ in 0..20_000 {
        let [color, alpha] = [(); 2].map(|()| BlendComponent {
            src_factor: random.pick(&factors),
            dst_factor: random.pick(&factors),
            operation: random.pick(&[Add, Subtract, ReverseSubtract, Min, Max]),
        });
        let mut blend = Blend::new(color, alpha);
        let [color, alpha] = [(); 2].map(|()| [(); 2].map(|()| random.pick(&[false, true])));
        blend.second_source = SecondSource { color, alpha };
        let [first, second, stored, constant] =
            [(); 4].map(|()| [(); 4].map(|()| random.pick(&values)));
        blend.constant = constant.into();

        let expected = blend.apply_dual([first.into(), second.into()], stored.into());
        let [first, second, stored] =
            [first, second, stored].map(|color| color.map(|value| [value]));
        let found = blend.apply_to_lanes([&first, &second], &stored).map(|[value]| value);
        assert_eq!(bits(found), bits(expected.into()), "{blend:?}");
    }
}
