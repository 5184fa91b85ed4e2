use refrast_reference::{Array, Arrays, InputErrorKind, Values};

use super::*;
use crate::texture::{Aspect, Format};
use crate::{ComputePass, ComputePipeline, Settings, Shader};

fn interface(source: &str) -> Interface {
    Interface::of_compute(&Shader::from_wgsl(source).unwrap(), None).unwrap()
}

fn array(shape: &[usize], values: &[f64]) -> Array {
    Array::new(shape, Values::F64(values.to_vec())).unwrap()
}

fn numbers(array: &Array) -> Vec<f64> {
    (0..array.values().len()).map(|place| array.values().number(place)).collect()
}

fn run(source: &str, inputs: &Arrays, options: &ResourceOptions) -> Arrays {
    let interface = interface(source);
    let resources = Resources::new(&interface, inputs, options).unwrap();
    let pipeline = ComputePipeline::new(&interface.shader, None, &[]).unwrap();
    ComputePass::new(&pipeline, resources.bindings(), [1; 3]).run(&Settings::default()).unwrap();
    resources.outputs().unwrap()
}

const PARTICLES: &str = "enable f16;
    struct Particle { position: vec3f, charge: i32, turn: mat2x3f, size: vec3h }
    struct Swarm { count: atomic<u32>, particles: array<Particle> }
    @group(1) @binding(2) var<storage, read_write> swarm: Swarm;
    @group(0) @binding(0) var<uniform> unused: vec2f;

    @compute @workgroup_size(1)
    fn main() {
        atomicStore(&swarm.count, arrayLength(&swarm.particles));
        let last = &swarm.particles[1];
        last.position = last.turn * vec2(1.0, 10.0);
        last.charge *= 3;
        last.size = last.size.zyx;
    }";

fn particles() -> Arrays {
    let turn: Vec<_> = (0..12).map(f64::from).collect();
    Arrays::new()
        .with("swarm.count", array(&[], &[0.0]))
        .with("swarm.particles.position", array(&[2, 3], &[0.5; 6]))
        .with("swarm.particles.charge", array(&[2], &[-1.0, -2.0]))
        .with("swarm.particles.turn", array(&[2, 3, 2], &turn))
        .with("swarm.particles.size", array(&[2, 3], &[0.1, 2.0, 3.0, 4.0, 5.0, 6.0]))
}

#[test]
fn members_lie_where_wgsl_puts_them() {
    let resources = Resources::new(&interface(PARTICLES), &particles(), &Default::default());
    let resources = resources.unwrap();
    let [BoundVariable { contents: Contents::Buffer { memory, members }, .. }] =
        resources.variables()
    else {
        panic!("only `swarm` is used");
    };
    // The particles start at 16, and each has 64 bytes.
    let offsets = |member: usize| members[member].offsets().collect::<Vec<_>>();
    assert_eq!(memory.size(), 144);
    assert_eq!(offsets(0), [0]);
    assert_eq!(offsets(1), [16, 20, 24, 80, 84, 88]);
    assert_eq!(offsets(2), [28, 92]);
    assert_eq!(offsets(3)[..7], [32, 48, 36, 52, 40, 56, 96]);
    assert_eq!(offsets(4), [64, 66, 68, 128, 130, 132]);
}

#[test]
fn a_shader_sees_the_arrays_and_matrices_by_rows() {
    let outputs = run(PARTICLES, &particles(), &Default::default());
    let output = |name: &str| numbers(outputs.get(name).unwrap());
    assert_eq!(output("swarm.count"), [2.0]);
    assert_eq!(output("swarm.particles.position"), [0.5, 0.5, 0.5, 76.0, 98.0, 120.0]);
    assert_eq!(output("swarm.particles.charge"), [-1.0, -6.0]);
    assert_eq!(output("swarm.particles.size"), [0.0999755859375, 2.0, 3.0, 6.0, 5.0, 4.0]);
}

#[test]
fn a_bad_input_is_shown_with_its_declaration() {
    let refusal = |name: &str, replacement: Option<Array>| {
        let mut inputs = particles();
        inputs.remove(name);
        if let Some(replacement) = replacement {
            inputs.insert(name, replacement);
        }
        let error =
            Resources::new(&interface(PARTICLES), &inputs, &Default::default()).unwrap_err();
        assert_eq!(error.field, name);
        assert!(error.cause.ends_with("var<storage, read_write> swarm: Swarm;"), "{error}");
        error
    };
    assert!(refusal("swarm.particles.turn", None).cause.contains("f32 [N, 3, 2]"));
    for (name, bad, kind) in [
        ("swarm.count", array(&[2], &[0.0; 2]), InputErrorKind::Shape),
        ("swarm.particles.position", array(&[0, 3], &[]), InputErrorKind::Shape),
        ("swarm.particles.charge", array(&[3], &[0.0; 3]), InputErrorKind::Shape),
        ("swarm.particles.charge", array(&[2], &[0.0, 3e9]), InputErrorKind::Type),
        ("swarm.particles.size", array(&[2, 3], &[7e4; 6]), InputErrorKind::Type),
    ] {
        assert_eq!(refusal(name, Some(bad)).kind(), kind, "{name}");
    }
}

#[test]
fn textures_have_their_levels_and_formats() {
    let source = "@group(0) @binding(0) var image: texture_2d<f32>;
        @group(0) @binding(1) var copy: texture_storage_2d<rgba8unorm, write>;
        @compute @workgroup_size(1)
        fn main() {
            textureStore(copy, vec2(0, 0), textureLoad(image, vec2(1, 0), 1));
            textureStore(copy, vec2(1, 0), textureLoad(image, vec2(0, 0), 2));
        }";
    let inputs = Arrays::new()
        .with("image", array(&[2, 4], &[0.0, 0.0, 0.1, 0.3, 0.0, 0.0, 0.15, 0.25]))
        .with("image.level_2", array(&[1, 1, 3], &[1.0, 1.0, 1.0]))
        .with("copy", array(&[1, 2, 4], &[0.0; 8]));
    let mut options = ResourceOptions::default();
    options.textures.insert("image".into(), TextureOptions { format: None, levels: 16 });
    let copy = run(source, &inputs, &options).list::<[f32; 4]>("copy").unwrap();
    assert_eq!(copy, [[0.2, 0.0, 0.0, 1.0], [1.0, 0.0, 0.0, 1.0]]);

    let format = Format::named("rgba8uint");
    options.textures.insert("image".into(), TextureOptions { format, levels: 1 });
    let error = Resources::new(&interface(source), &inputs, &options).unwrap_err();
    assert!(error.cause.starts_with("cannot have the format rgba8uint"), "{error}");
}

#[test]
fn every_format_has_its_own_name_and_keeps_its_texels() {
    use crate::texture::{Dimension, Texture, TextureDescriptor};
    assert_eq!(Format::named("bgra8unorm-srgb"), Some(Format::Bgra8UnormSrgb));
    assert_eq!(Format::named("depth24plus-stencil8"), Some(Format::Depth24PlusStencil8));
    for format in Format::uncompressed() {
        assert_eq!(Format::named(&format.name()), Some(format));
        let texture = Texture::new(&TextureDescriptor::new(format, Dimension::D2, [3, 1, 1]));
        let texture = texture.unwrap();
        let one = if format.scalar() == MemberScalar::F32 { 1f32.to_bits() } else { 1 };
        let texels = [[0, 0, 0, one], [one, 0, 0, one], [0, 0, 0, one]];
        texture.write_texels(0, Aspect::All, &texels).unwrap();
        assert_eq!(texture.read_texels(0, Aspect::All).unwrap(), texels, "{format:?}");
    }
}
