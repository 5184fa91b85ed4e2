//! The plain definition of a draw, and the test that the tiled path equals it bit for bit.

use glam::Vec4;

use super::fragment::Source;
use super::target::shade_vertices;
use super::triangle::Equations;
use super::*;
use crate::Random;

/// Every triangle in order against every sample, with no tiles, bounding boxes or stepping.
fn render_plainly(settings: &Settings, mesh: &Mesh) -> Vec<(u32, f32, Vec4)> {
    let Settings { width, height, samples, ref pipeline, .. } = *settings;
    let vertex = |index: usize| (mesh.positions[index], mesh.attributes.unwrap()[index]);
    let (draw, varyings) =
        &shade_vertices([width, height, samples], pipeline, mesh.primitives(), vertex).unwrap();
    let cleared = (0, settings.clear_depth, settings.clear_color);
    let mut frame = vec![cleared; (width * height * samples) as usize];
    let (screen, samples) = (&draw.screen, samples as usize);
    for primitive in 0..draw.primitive_count() {
        let batch = draw.set_up(primitive..primitive + 1);
        for triangle in &batch.triangles {
            let equations = Equations::new(triangle);
            let source = Source { draw, varyings, triangle, pieces: &batch.pieces, equations };
            for (x, y) in
                screen.region.rows().flat_map(|y| screen.region.columns().zip(std::iter::repeat(y)))
            {
                let functions = |sample| source.equations.at(screen.sample([x, y], sample));
                let covered = (0..samples).filter(|&s| source.equations.covers(functions(s)));
                let coverage = covered.clone().map(|sample| 1 << sample).sum();
                for sample in covered {
                    let (id, stored, color) =
                        &mut frame[(y * width + x) as usize * samples + sample];
                    let depth = source.equations.depth(functions(sample));
                    if pipeline.depth_compare.passes(depth, *stored) {
                        let fragment = Fragment::new(&source, [x, y], coverage, 1 << sample);
                        color.merge(&settings.color(&fragment), pipeline.blend.as_ref());
                        *id = triangle.primitive + 1;
                        *stored = if pipeline.depth_write { depth } else { *stored };
                    }
                }
            }
        }
    }
    frame
}

fn assert_tiled_equals_plain(settings: &Settings, primitives: usize, random: &mut Random) {
    let mut vector =
        |low: Vec4, high: Vec4| low + (high - low) * Vec4::from([(); 4].map(|()| random.unit()));
    let (mut positions, mut attributes) = (Vec::new(), Vec::new());
    for primitive in 0..primitives {
        let center = vector(Vec4::new(-1.0, -1.0, 0.0, 1.0), Vec4::ONE);
        let reach = Vec4::splat([0.02, 0.3, 2.0][primitive % 3]);
        for _ in 0..settings.pipeline.topology.corners() {
            positions.push(center + vector(-reach, reach));
            attributes.push(vector(Vec4::ZERO, Vec4::ONE));
        }
    }
    let mesh = Mesh::new(&positions).with_attributes(&attributes);
    let plain = render_plainly(settings, &mesh);
    assert!(plain.iter().any(|&(id, ..)| id != 0), "nothing was drawn with {settings:?}");
    let bits =
        |id, depth: f32, color: Vec4| (id, depth.to_bits(), color.to_array().map(f32::to_bits));
    for threads in [1, 2, 7] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let Frame { ids, depth, color, .. } = pool.install(|| render(settings, &mesh)).unwrap();
        let color = color.unwrap();
        for (i, &(id, z, rgba)) in plain.iter().enumerate() {
            let tiled = bits(ids.values()[i], depth.values()[i], color.values()[i]);
            assert_eq!(tiled, bits(id, z, rgba), "sample {i}, {threads} threads, {settings:?}");
        }
    }
}

#[test]
fn tiles_equal_the_plain_definition() {
    use Topology::{LineList, PointList, TriangleList};
    let mut random = Random::new(1);
    for round in 0..40 {
        let mut settings = Settings::new(20 + random.below(130), 20 + random.below(130));
        settings.samples = [1, 4][round % 2];
        settings.sampling = [Sampling::Center, Sampling::Centroid][round / 2 % 2];
        let pipeline = &mut settings.pipeline;
        pipeline.topology =
            [TriangleList, LineList, TriangleList, PointList, TriangleList][round % 5];
        pipeline.subpixel_bits = random.below(Pipeline::MAX_SUBPIXEL_BITS + 1);
        pipeline.blend = (round % 3 == 0).then_some(Blend::OVER);
        pipeline.depth_write = round % 6 != 0;
        pipeline.scissor = (round % 7 == 0).then(|| Rect::new(3, 5, settings.width - 9, 14));
        let primitives = if pipeline.topology == PointList { 200 } else { 45 };
        assert_tiled_equals_plain(&settings, primitives, &mut random);
    }
}

#[test]
fn order_holds_across_batches_and_rounds() {
    let mut settings = Settings::new(2, 2);
    settings.pipeline.blend = Some(Blend::OVER);
    settings.pipeline.depth_compare = Compare::Always;
    assert_tiled_equals_plain(&settings, 270_000, &mut Random::new(2));
}

#[test]
fn the_largest_target_overflows_nothing_on_the_finest_grid() {
    for (width, height) in [(crate::limits::MAX_EXTENT, 2), (2, crate::limits::MAX_EXTENT)] {
        let mut settings = Settings::new(width, height);
        settings.pipeline.subpixel_bits = Pipeline::MAX_SUBPIXEL_BITS;
        assert_tiled_equals_plain(&settings, 60, &mut Random::new(3));
    }
}
