//! Each choice of a varied device shows in a result that depends on it, and is the one that it tells.

use std::collections::{BTreeMap, BTreeSet};

use pollster::block_on;
use refrast_device::{Builder, Variation};

use super::child::Child;
use super::gpu::Gpu;
use super::scene::{Scene, cover};
use super::wgpu;

const WORDS: &str = "@group(0) @binding(0) var<storage, read_write> words: array<u32>;";

fn varied(seed: u64) -> Gpu {
    Gpu::on(&super::build(&Builder::new().vary(seed)).unwrap())
}

/// What a device has chosen, by subject.
type Choices = BTreeMap<&'static str, String>;

/// Runs `test` on the devices of the seeds 1 to 20, with their choice on `subject`, of which they
/// must make `count` different ones.
fn on_each_device(subject: &str, count: usize, test: impl Fn(&Gpu, &str, &Choices)) {
    let mut seen = BTreeSet::new();
    for seed in 1..=20 {
        let variation = Variation::new(seed);
        // This shows only after a failure, and its last line is then the device that failed.
        println!("{variation}");
        let choices: Choices = variation.choices().into_iter().collect();
        test(&varied(seed), &choices[subject], &choices);
        seen.insert(choices[subject].clone());
    }
    assert_eq!(seen.len(), count, "{seen:?}");
}

/// The value of an expression of the floats `x[0]`, `x[1]` and so on.
fn evaluate(gpu: &Gpu, expression: &str, values: &[f32]) -> f32 {
    let source = format!(
        "enable f16;
        @group(0) @binding(0) var<storage, read_write> x: array<f32>;
        @compute @workgroup_size(1) fn main() {{ x[0] = f32({expression}); }}"
    );
    f32::from_bits(gpu.run(&source, bytemuck::cast_slice(values))[0])
}

/// The name of the order of some numbers, which must be each of those below their count.
fn order_of(items: &[u32]) -> &'static str {
    let mut sorted = items.to_vec();
    sorted.sort_unstable();
    assert!(sorted.iter().copied().eq(0..items.len() as u32), "{items:?}");
    match items {
        _ if items.is_sorted() => "in order",
        _ if items.iter().rev().is_sorted() => "in reverse",
        _ => "shuffled",
    }
}

#[test]
fn workgroups_come_in_the_chosen_order() {
    // A workgroup variable keeps each workgroup in a batch of its own.
    let source = "
        @group(0) @binding(0) var<storage, read_write> words: array<atomic<u32>>;
        var<workgroup> zero: u32;
        @compute @workgroup_size(1) fn main(@builtin(workgroup_id) id: vec3u) {
            atomicStore(&words[1 + atomicAdd(&words[0], 1)], id.x + 5 * id.y + 15 * id.z + zero);
        }";
    on_each_device("workgroups", 3, |gpu, choice, _| {
        let words = gpu.buffer(&[0; 31]);
        let pipeline = gpu.pipeline(source);
        let group = gpu.group(&pipeline.get_bind_group_layout(0), &[words.as_entire_binding()]);
        gpu.compute(|pass| {
            pass.set_pipeline(&pipeline);
            pass.set_bind_group(0, &group, &[]);
            pass.dispatch_workgroups(5, 3, 2);
        });
        assert_eq!(order_of(&gpu.read(&words)[1..]), choice);
    });
}

#[test]
fn invocations_update_and_store_in_the_chosen_order() {
    let source = format!(
        "{WORDS}
        var<workgroup> count: atomic<u32>;
        @compute @workgroup_size(70) fn main(@builtin(local_invocation_index) i: u32) {{
            words[atomicAdd(&count, 1)] = i;
            words[70] = i;
        }}"
    );
    on_each_device("invocations", 3, |gpu, choice, _| {
        let words = gpu.run(&source, &[0; 71]);
        assert_eq!(order_of(&words[..70]), choice);
        assert_eq!(words[70], words[69], "the last to store decides");
    });
}

#[test]
fn sums_are_regrouped_only_within_themselves() {
    // The 1 survives only if the large terms cancel before it meets either.
    let large = 2.0_f32.powi(40);
    let values = [large, -large, 1.0, 0.5];
    on_each_device("terms and factors", 3, |gpu, choice, _| {
        let sum = evaluate(gpu, "x[0] + x[1] + x[2]", &values);
        match choice {
            "in order" => assert_eq!(sum, 1.0),
            "in reverse" => assert_ne!(sum, 1.0),
            _ => assert!(sum.abs() <= large * f32::EPSILON),
        }
        assert_eq!(evaluate(gpu, "fract(x[0]) + x[2]", &values), 1.0);
        assert_eq!(evaluate(gpu, "(x[0] + x[1]) * x[3] + x[2]", &values), 1.0);
        assert_eq!(evaluate(gpu, "x[2] - (x[3] - x[2] * 4) - 8", &values), -3.5);
    });
}

#[test]
fn products_are_regrouped_without_a_new_overflow() {
    let huge = 2.0_f32.powi(100);
    on_each_device("terms and factors", 3, |gpu, choice, _| {
        assert_eq!(evaluate(gpu, "x[0] * x[1] * x[2]", &[1.0 / huge, huge, huge]), huge);

        // Two groupings round alike for some factors, but not for all.
        let differs = |step: u8| {
            let values = [1.1 + 0.37 * f32::from(step), 1.3, 1.7];
            let forward = evaluate(gpu, "x[0] * x[1] * x[2]", &values);
            // `abs` ends a chain.
            forward != evaluate(gpu, "abs(x[0] * x[1]) * x[2]", &values)
        };
        if choice != "shuffled" {
            assert_eq!((0..12).any(differs), choice == "in reverse");
        }
    });
}

#[test]
fn a_fused_product_is_not_rounded() {
    // (1 + ε)² is 1 + 2ε + ε².
    let values = [1.0 + f32::EPSILON, 1.0 + 2.0 * f32::EPSILON];
    on_each_device("multiply-add", 2, |gpu, choice, _| {
        for expression in ["x[0] * x[0] - x[1]", "-(x[1] - x[0] * x[0])", "fma(x[0], x[0], -x[1])"]
        {
            let is_exact = evaluate(gpu, expression, &values) == f32::EPSILON * f32::EPSILON;
            assert_eq!(is_exact, choice == "fused", "{expression}");
        }
    });
}

#[test]
fn an_invariant_position_is_neither_fused_nor_regrouped() {
    let source = |attribute: &str| {
        format!(
            "struct Out {{ @builtin(position) {attribute} at: vec4f }}
            @vertex fn main(@builtin(vertex_index) i: u32) -> Out {{
                let large = f32(i + 1) * 0x1p40f;
                let one = large - abs(large) + 1;
                return Out(vec4f(f32(i & 1u) * 4 - 1, f32(i & 2u) * 2 - 1, 0.5 * one, 1));
            }}
            @fragment fn depth(@builtin(position) at: vec4f) -> @location(0) u32 {{
                return u32(at.z == 0.5);
            }}"
        )
    };
    on_each_device("terms and factors", 3, |gpu, choice, _| {
        let is_as_written = |attribute| {
            let scene =
                Scene { source: &source(attribute), vertex: Some("main"), ..Scene::default() };
            scene.draw(gpu, cover) == [[1; 4]; 4]
        };
        assert!(is_as_written("@invariant"));
        assert!(choice != "in reverse" || !is_as_written(""));
    });
}

#[test]
fn results_round_in_the_chosen_direction() {
    on_each_device("rounding", 4, |gpu, choice, _| {
        // Whether a positive and a negative result that are ¾ of the way out go on outward.
        let expected = match choice {
            "to nearest" => [true, true],
            "toward zero" => [false, false],
            "up" => [true, false],
            _ => [false, true],
        };
        let half_epsilon = 1.0 / 1024.0;
        let operations = [
            ("x[0] + x[1]", f32::EPSILON),
            ("f16(x[0]) + f16(x[1])", half_epsilon),
            ("quantizeToF16(x[0] + x[1])", half_epsilon),
            ("unpack2x16float(pack2x16float(vec2(x[0] + x[1]))).x", half_epsilon),
        ];
        for (sign, goes_outward) in [1.0, -1.0].into_iter().zip(expected) {
            for (expression, gap) in operations {
                let result = evaluate(gpu, expression, &[sign, sign * 0.75 * gap]);
                let expected = if goes_outward { 1.0 + gap } else { 1.0 };
                assert_eq!(result, sign * expected, "{expression}");
            }
            let converted = evaluate(gpu, "i32(x[0]) * 0x2000003", &[sign]);
            assert_eq!(converted, sign * if goes_outward { 33_554_436.0 } else { 33_554_432.0 });
        }

        // The same sum in `f32` keeps its digits beside the one in `f16`.
        let source = "
            enable f16;
            @group(0) @binding(0) var<storage, read_write> x: array<f32>;
            @compute @workgroup_size(1) fn main() {
                let a = f16(x[0]);
                let b = f16(x[1]);
                x[1] = f32(a + b);
                x[0] = f32(a) + f32(b);
            }";
        let small = half_epsilon / 4.0;
        let words = gpu.run(source, &[1.0, small].map(f32::to_bits));
        assert_eq!(f32::from_bits(words[0]), 1.0 + small);
    });
}

#[test]
fn subnormals_are_flushed_in_arithmetic_and_kept_in_copies() {
    let tiny = f32::MIN_POSITIVE / 4.0;
    on_each_device("subnormals", 2, |gpu, choice, _| {
        let values = [tiny, f32::MIN_POSITIVE];
        for expression in ["x[0] * 8", "x[1] * 0.25", "x[0] > 0", "ceil(x[0])", "sqrt(x[0])"] {
            let is_zero = evaluate(gpu, expression, &values) == 0.0;
            assert_eq!(is_zero, choice == "flushed", "{expression}");
        }
        assert_eq!(evaluate(gpu, "x[1]", &[0.0, tiny]), tiny);
    });
}

#[test]
fn functions_err_nearly_as_far_as_wgsl_allows() {
    // Each result is from 1 to 2, where an ULP is this.
    let ulp = f64::from(f32::EPSILON);
    let functions = [
        ("x[0] / 3", 5.0, 5.0 / 3.0, 2.5 * ulp),
        ("inverseSqrt(x[0])", 0.5, 2.0_f64.sqrt(), 2.0 * ulp),
        ("exp(x[0])", 0.5, 0.5_f64.exp(), 4.0 * ulp),
        ("log2(x[0])", 3.0, 3.0_f64.log2(), 3.0 * ulp),
        ("atan(x[0])", 2.0, 2.0_f64.atan(), 4096.0 * ulp),
        ("sin(x[0])", 1.0, 1.0_f64.sin(), 1.0 / 2048.0),
    ];
    on_each_device("division and functions", 4, |gpu, choice, _| {
        let mut sides = BTreeSet::new();
        for (expression, argument, truth, tolerance) in functions {
            let error = f64::from(evaluate(gpu, expression, &[argument])) - truth;
            let least = if choice == "nearest" { 0.0 } else { 0.99 * tolerance - ulp };
            let most = if choice == "nearest" { ulp / 2.0 } else { tolerance };
            assert!((least..=most).contains(&error.abs()), "{expression} is off by {error:e}");
            sides.insert(if error > 0.0 { "too high" } else { "too low" });
        }
        assert!(!matches!(choice, "too high" | "too low") || sides == [choice].into());

        for expression in ["sqrt(x[0])", "x[0] / 3", "pow(x[0], 2.5)", "exp(x[0] - 200)"] {
            assert_eq!(evaluate(gpu, expression, &[0.0]), 0.0, "{expression}");
        }
    });
}

#[test]
fn subgroups_have_the_chosen_size() {
    let source = format!(
        "{WORDS}
        @compute @workgroup_size(128)
        fn main(@builtin(local_invocation_index) i: u32, @builtin(subgroup_size) size: u32,
                @builtin(subgroup_id) subgroup: u32, @builtin(num_subgroups) count: u32) {{
            let odd = subgroupBallot(i % 2 == 1);
            var first_of_last_two = 0u;
            if i % size >= size - 2 {{ first_of_last_two = subgroupBroadcastFirst(i); }}
            var results = array(size, count, subgroup, subgroupInclusiveAdd(1u), odd.x, odd.y,
                subgroupShuffleXor(i, size - 1), first_of_last_two);
            for (var k = 0u; k < 8; k++) {{ words[8 * i + k] = results[k]; }}
        }}"
    );
    on_each_device("subgroup size", 5, |gpu, choice, _| {
        let size: u32 = choice.parse().unwrap();
        let info = gpu.adapter.get_info();
        assert_eq!([info.subgroup_min_size, info.subgroup_max_size], [size; 2]);

        let odd = 0xaaaa_aaaa_aaaa_aaaa_u64 >> (64 - size);
        for (i, words) in (0..).zip(gpu.run(&source, &[0; 1024]).chunks(8)) {
            let first = if i % size >= size - 2 { i & !1 } else { 0 };
            let ballot = [odd as u32, (odd >> 32) as u32];
            assert_eq!(words[..4], [size, 128 / size, i / size, i % size + 1]);
            assert_eq!(words[4..], [ballot[0], ballot[1], i ^ (size - 1), first]);
        }
    });
}

#[test]
fn derivatives_come_from_the_chosen_pixels() {
    // The derivative of xy along x is the row that it is taken in, and that along y the column.
    let source = "
        @fragment fn main(@builtin(position) at: vec4f) -> @location(0) u32 {
            let v = f32(u32(at.x) * u32(at.y));
            return pack4xU8(vec4u(vec4(dpdx(v), dpdy(v), dpdxCoarse(v), dpdyCoarse(v))));
        }";
    on_each_device("coarse derivatives", 4, |gpu, choice, choices| {
        let pixels = Scene { source, ..Scene::default() }.draw(gpu, cover);
        for (y, row) in (0..).zip(pixels) {
            for (x, pixel) in (0..).zip(row) {
                let row = (y & !1) + u8::from(choice.contains("bottom"));
                let column = (x & !1) + u8::from(choice.contains("right"));
                let plain = if choices["derivatives"] == "fine" { [y, x] } else { [row, column] };
                assert_eq!(pixel.to_le_bytes(), [plain[0], plain[1], row, column]);
            }
        }
    });
}

#[test]
fn a_level_of_detail_comes_from_the_chosen_derivatives() {
    // Only in odd rows does u change along x, and then by enough for the last level.
    let source = "
        @group(0) @binding(0) var image: texture_2d<f32>;
        @group(0) @binding(1) var nearest: sampler;
        @fragment fn main(@builtin(position) at: vec4f) -> @location(0) u32 {
            let u = f32(u32(at.x) & u32(at.y) & 1) * 8;
            return u32(textureSample(image, nearest, vec2(u, 0)).x > 0.5);
        }";
    on_each_device("derivatives for sampling", 2, |gpu, choice, choices| {
        let view = black_then_white(gpu);
        let sampler = gpu.device.create_sampler(&Default::default());
        let resources =
            &[wgpu::BindingResource::TextureView(&view), wgpu::BindingResource::Sampler(&sampler)];
        let pixels = Scene { source, resources, ..Scene::default() }.draw(gpu, cover);
        let expected = match choice {
            "fine" => [0, 1, 1, 1],
            _ => [u32::from(choices["coarse derivatives"] != "top row and left column"); 4],
        };
        assert_eq!([pixels[0][0], pixels[0][1], pixels[1][0], pixels[1][1]], expected);
    });
}

/// A black texture of 2×2, whose second level is white.
fn black_then_white(gpu: &Gpu) -> wgpu::TextureView {
    use wgpu::util::{DeviceExt, TextureDataOrder};
    let descriptor = wgpu::TextureDescriptor {
        mip_level_count: 2,
        usage: wgpu::TextureUsages::TEXTURE_BINDING,
        ..super::gpu::attachment_descriptor(wgpu::TextureFormat::R8Unorm, [2, 2, 1])
    };
    let order = TextureDataOrder::default();
    let texels = [0, 0, 0, 0, 255];
    let texture = gpu.device.create_texture_with_data(&gpu.queue, &descriptor, order, &texels);
    texture.create_view(&Default::default())
}

#[test]
fn an_index_out_of_bounds_reaches_the_chosen_element() {
    let buffer = format!(
        "{WORDS}
        @compute @workgroup_size(1) fn main() {{
            let index = words[0];
            var local = array(1u, 2u, 3u, 4u);
            words[1] = 100 * words[index] + 10 * local[index] + vec4(1u, 2, 3, 4)[index];
            words[index] = 9;
        }}"
    );
    let texture = "
        @group(0) @binding(0) var image: texture_2d<f32>;
        @fragment fn main(@builtin(position) at: vec4f) -> @location(0) u32 {
            return u32(textureLoad(image, vec2(7, -1), u32(at.x)).x);
        }";
    on_each_device("index out of bounds", 3, |gpu, choice, _| {
        let (words, texels) = match choice {
            "clamped" => ([6, 844, 7, 9], [0, 1, 1, 1]),
            "wrapped" => ([6, 733, 9, 8], [0, 1, 0, 1]),
            _ => ([6, 0, 7, 8], [0; 4]),
        };
        assert_eq!(gpu.run(&buffer, &[6, 0, 7, 8]), words);

        let view = black_then_white(gpu);
        let resources = &[wgpu::BindingResource::TextureView(&view)];
        let scene = Scene { source: texture, resources, ..Scene::default() };
        assert_eq!(scene.draw(gpu, cover)[0], texels);
    });
}

#[test]
fn the_environment_varies_the_device_and_is_told_the_choices_once() {
    let name = "the_environment_varies_the_device_and_is_told_the_choices_once";
    let message = Child::new(module_path!(), name).env("REFRAST_VARY", "7").run(|| {
        for _ in 0..2 {
            assert_eq!(Gpu::new().adapter.get_info().name, "refrast (seed 7)");
        }
        assert_eq!(varied(8).adapter.get_info().name, "refrast (seed 8)");
    });
    let Some(message) = message else { return };
    assert_eq!(message, format!("refrast: varied by {}\n", Variation::new(7)));
}

#[test]
fn a_bad_seed_is_named_and_leaves_no_adapter() {
    for value in ["yes", "-1", "1.5", "18446744073709551616"] {
        let child = Child::new(module_path!(), "a_bad_seed_is_named_and_leaves_no_adapter");
        let message = child.env("REFRAST_VARY", value).run(|| {
            assert!(block_on(super::instance().request_adapter(&Default::default())).is_err());
            assert!(super::build(&Builder::new()).is_err());
            assert!(super::build(&Builder::new().vary(1)).is_ok());
        });
        let Some(message) = message else { return };
        let expected = format!("REFRAST_VARY is `{value}`, but must be a seed");
        assert!(message.contains(&expected), "{message}");
    }
}
