//! Branches, loops and calls, where lanes part and meet again.

use crate::harness::each;

#[test]
fn lanes_leave_a_loop_with_the_values_of_their_own_last_turn() {
    let source = "
        fn f(i: u32) -> u32 {
            var n = i + 1u;
            var steps = 0u;
            var last = 0u;
            loop {
                last = n * 7u;
                if n == 1u { break; }
                if n % 2u == 0u { n /= 2u; } else { n = 3u * n + 1u; }
                steps++;
            }
            return steps * 100u + last;
        }";
    each(source, |i| {
        let next = |&n: &u32| (n != 1).then_some(if n % 2 == 0 { n / 2 } else { 3 * n + 1 });
        (std::iter::successors(Some(i + 1), next).count() as u32 - 1) * 100 + 7
    });
}

#[test]
fn variables_that_swap_in_a_loop_keep_both_values() {
    let source = "
        fn f(i: u32) -> u32 {
            var a = 1u;
            var b = 20u;
            var c = i;
            for (var turn = 0u; turn < i % 7u; turn++) {
                let first = a;
                a = b;
                b = c;
                c = first;
            }
            return a + 1000u * b + 1000000u * c;
        }";
    each(source, |i| {
        let mut values = [1, 20, i];
        values.rotate_left(i as usize % 7 % 3);
        values[0] + 1000 * values[1] + 1_000_000 * values[2]
    });
}

#[test]
fn a_return_leaves_nested_loops() {
    let source = "
        fn f(i: u32) -> u32 {
            for (var x = 2u; x < 20u; x++) {
                if x % 5u == 0u { continue; }
                for (var y = x; y < 40u; y++) {
                    if x * y == i { return 100u * x + y; }
                    if x * y > i { break; }
                }
            }
            return 0u;
        }";
    each(source, |i| {
        let pairs = (2..20).filter(|x| x % 5 != 0).flat_map(|x| (x..40).map(move |y| (x, y)));
        pairs.filter(|(x, y)| x * y == i).map(|(x, y)| 100 * x + y).next().unwrap_or(0)
    });
}

#[test]
fn a_switch_breaks_and_continues_within_a_loop() {
    let source = "
        fn f(i: u32) -> u32 {
            var sum = 0u;
            var turn = 0u;
            loop {
                switch (i + turn) % 6u {
                    case 0u, 3u: { sum += 1u; }
                    case 4u, default: {
                        if i % 2u == 0u { break; }
                        sum += 10u;
                    }
                    case 1u: { continue; }
                }
                sum *= 2u;
                continuing {
                    turn++;
                    break if turn > i % 5u;
                }
            }
            return sum;
        }";
    each(source, |i| {
        (0..=i % 5).fold(0, |sum, turn| match (i + turn) % 6 {
            0 | 3 => (sum + 1) * 2,
            1 => sum,
            _ => (sum + 10 * (i % 2)) * 2,
        })
    });
}

#[test]
fn a_uniform_branch_within_a_varying_one_does_not_make_its_value_uniform() {
    let source = "
        fn choose(i: u32, flag: bool) -> u32 {
            if i % 3u == 0u {
                if flag { return 5u; }
            }
            return 7u;
        }
        fn f(i: u32) -> u32 { return choose(i, arrayLength(&results) > 1u); }";
    each(source, |i| if i % 3 == 0 { 5 } else { 7 });
}

#[test]
fn a_value_from_one_side_of_a_branch_is_not_reused_after_it() {
    let source = "
        fn f(i: u32) -> u32 {
            var sum = 0u;
            if i > 300u { sum = i * i; }
            return sum + i * i;
        }";
    each(source, |i| if i > 300 { 2 * i * i } else { i * i });
}

#[test]
fn short_circuits_skip_side_effects() {
    let source = "
        var<private> calls: u32;
        fn counted(value: bool) -> bool {
            calls++;
            return value;
        }
        fn f(i: u32) -> u32 {
            let holds = counted(i % 2u == 0u) && counted(i % 3u == 0u) || counted(i % 5u == 0u);
            return 10u * calls + u32(holds);
        }";
    each(source, |i| {
        let calls = 1 + u32::from(i % 2 == 0) + u32::from(i % 6 != 0);
        10 * calls + u32::from(i % 6 == 0 || i % 5 == 0)
    });
}
