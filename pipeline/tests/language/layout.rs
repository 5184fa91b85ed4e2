//! The layout of types in buffers, and each pattern of addresses that has a path of its own.

use half::f16;

use crate::harness::run;

#[test]
fn a_struct_is_copied_without_its_padding() {
    // In words: a 0, b 4 to 6, c 7, d 8 to 10 and 12 to 14, e 16, f 24 to 25, g 28 to 30 and 32 to 34.
    let source = "
        struct Item {
            a: u32,
            b: vec3<u32>,
            c: i32,
            d: mat2x3<f32>,
            @size(12) e: f32,
            @align(32) f: vec2<u32>,
            g: array<vec3<u32>, 2>,
        }
        @group(0) @binding(0) var<storage> originals: array<Item>;
        @group(0) @binding(1) var<storage, read_write> copies: array<Item>;
        @compute @workgroup_size(3)
        fn main(@builtin(local_invocation_index) i: u32) {
            copies[arrayLength(&copies) - 1u - i] = originals[i];
        }";
    const STRIDE: u32 = 40;
    let is_member = |word| matches!(word, 0 | 4..=10 | 12..=14 | 16 | 24 | 25 | 28..=30 | 32..=34);
    let copy = |at: u32| {
        if is_member(at % STRIDE) { (2 - at / STRIDE) * STRIDE + at % STRIDE } else { !0 }
    };

    // The last 5 words are too few for a fourth element.
    let buffers = run(source, &[(0..120).collect(), vec![!0; 125]], [1, 1, 1]);
    assert_eq!(buffers[1], (0..120).map(copy).chain([!0; 5]).collect::<Vec<_>>());
}

#[test]
fn halves_take_two_bytes_and_leave_their_neighbours() {
    // In halves: a 0, b 4 to 6, c 7, d 8 to 10 and 12 to 14.
    let source = "
        enable f16;
        struct Item { a: f16, b: vec3<f16>, c: f16, d: mat2x3<f16> }
        @group(0) @binding(0) var<storage, read_write> item: Item;
        @group(0) @binding(1) var<storage, read_write> list: array<f16>;
        @compute @workgroup_size(1)
        fn main(@builtin(workgroup_id) id: vec3<u32>) {
            list[id.x] += 0.5h;
            if id.x == 0u {
                item.a = item.c;
                item.b = item.d[1];
                item.d[0].y = 2048.0h + item.b.z;
            }
        }";
    let words = |halves: &[f32]| -> Vec<u32> {
        let halves: Vec<f16> = halves.iter().map(|&value| f16::from_f32(value)).collect();
        bytemuck::pod_collect_to_vec(&halves)
    };
    let counting = |count: u16| (0..count).map(f32::from).collect::<Vec<_>>();
    let mut item = counting(16);
    item[14] = 13.0;
    let buffers = run(source, &[words(&item), words(&counting(1000))], [999, 1, 1]);

    item[0] = 7.0;
    item.copy_within(12..15, 4);
    // 2,061 is a tie between two halves.
    item[9] = 2060.0;
    let mut list = counting(1000);
    list[..999].iter_mut().for_each(|value| *value += 0.5);
    assert_eq!(buffers, [words(&item), words(&list)]);
}

#[test]
fn every_pattern_of_addresses_loads_and_stores_the_same_elements() {
    const COUNT: u32 = 300;
    type Function<T> = (&'static str, fn(u32) -> T);
    let indices: [Function<u32>; 6] = [
        ("i", |i| i),
        ("i + 20u", |i| i + 20),
        ("i - 20u", |i| i.wrapping_sub(20)),
        ("i / 64u", |i| i / 64),
        ("i * 7u % 300u", |i| i * 7 % 300),
        ("select(i, 0u, i == 100u)", |i| if i == 100 { 0 } else { i }),
    ];
    let conditions: [Function<bool>; 3] = [
        ("true", |_| true),
        ("i > 70u && i < 200u", |i| i > 70 && i < 200),
        ("i % 3u != 0u", |i| i % 3 != 0),
    ];

    for size in 1..=4 {
        for (index, index_of) in indices {
            for (condition, holds) in conditions {
                let source = format!(
                    "alias Element = array<u32, {size}>;
                    @group(0) @binding(0) var<storage> input: array<Element>;
                    @group(0) @binding(1) var<storage, read_write> gathered: array<Element>;
                    @group(0) @binding(2) var<storage, read_write> scattered: array<Element>;
                    @compute @workgroup_size(300)
                    fn main(@builtin(local_invocation_index) i: u32) {{
                        if {condition} {{
                            gathered[i] = input[{index}];
                            scattered[{index}] = input[i];
                        }}
                    }}"
                );
                let input: Vec<u32> = (1..=COUNT * size).collect();
                let mut gathered = vec![!0; input.len()];
                let mut scattered = gathered.clone();
                let buffers =
                    run(&source, &[input.clone(), gathered.clone(), scattered.clone()], [1; 3]);

                for (i, part) in (0..COUNT * size).map(|word| (word / size, word % size)) {
                    let own = (i * size + part) as usize;
                    let other = index_of(i) as usize * size as usize + part as usize;
                    if holds(i) {
                        gathered[own] = input.get(other).copied().unwrap_or(0);
                        scattered.get_mut(other).into_iter().for_each(|word| *word = input[own]);
                    }
                }
                assert!(buffers[1..] == [gathered, scattered], "{source}");
            }
        }
    }
}
