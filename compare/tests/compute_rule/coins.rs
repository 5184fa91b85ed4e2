//! Generated programs whose conditions are coins. With coins that rounding decides, the bounds must
//! hold all that the plain machine computes for every way in which the coins can fall.

use refrast_reference::Random;

use crate::harness::Job;

const COINS: u32 = 6;
const VARIABLES: u32 = 4;

struct Generator(Random);

impl Generator {
    fn coin(&mut self) -> String {
        format!("coin({}u)", self.0.below(COINS))
    }

    fn constant(&mut self) -> String {
        let any = self.0.bits() as u32 >> self.0.below(32);
        let usual =
            self.0.pick(&[0, 1, 2, 3, 8, 16, 31, 127, 255, 0xff00, 0xffff, 1 << 31, !0, !1]);
        format!("({}u + zero)", self.0.pick(&[any, usual, usual]))
    }

    fn expression(&mut self, depth: u32) -> String {
        if depth == 0 {
            return match self.0.below(4) {
                0 => self.constant(),
                1 => format!("({} + u32({}) - u32({}))", self.constant(), self.coin(), self.coin()),
                _ => format!("v{}", self.0.below(VARIABLES)),
            };
        }
        let [a, b] = [depth - 1, self.0.below(depth)].map(|depth| self.expression(depth));
        let operator = self.0.pick(&["+", "-", "*", "/", "%", "&", "|", "^"]);
        let shift = self.0.pick(&[1, 4, 8, 16, 24, 31]);
        match self.0.below(14) {
            0..=3 => format!("({a} {operator} {b})"),
            4 => format!("u32(i32({a}) {operator} i32({b}))"),
            5 => format!("({a} {} ({b} & 31u))", self.0.pick(&["<<", ">>"])),
            6 => format!("u32(i32({a}) >> {shift}u)"),
            7 => format!("(({a} & 255u) {} ({b} << {shift}u))", self.0.pick(&["|", "+", "^"])),
            8 => format!("{}({a}, {b})", self.0.pick(&["min", "max"])),
            9 => format!("u32(max(i32({a}), min(i32({b}), 5)))"),
            10 => format!(
                "{}({a})",
                self.0.pick(&["countOneBits", "firstLeadingBit", "reverseBits", "~"])
            ),
            11 => format!("select({a}, {b}, {})", self.condition(depth - 1)),
            12 => format!("u32(floor(f32({a} & 1023u) * 0.25) + abs(f32(i32({b}) % 64)))"),
            _ => format!("own[{a} % 4u]"),
        }
    }

    fn condition(&mut self, depth: u32) -> String {
        let [a, b] = [depth, 0].map(|depth| self.expression(depth));
        let operator = self.0.pick(&["<", "<=", "==", "!="]);
        match self.0.below(4) {
            0 => format!("(({a}) {operator} ({b}))"),
            1 => format!("((i32({a})) {operator} (i32({b})))"),
            _ => self.coin(),
        }
    }

    fn block(&mut self, depth: u32, is_in_loop: bool) -> String {
        (0..1 + self.0.below(3)).map(|_| self.statement(depth, is_in_loop)).collect()
    }

    fn statement(&mut self, depth: u32, is_in_loop: bool) -> String {
        let size = self.0.below(3);
        let value = self.expression(size);
        let index = self.expression(0);
        match self.0.below(if depth == 0 { 6 } else { 10 }) {
            0..=2 => format!("v{} = {value};\n", self.0.below(VARIABLES)),
            3 => format!("own[{index} % 4u] = {value};\n"),
            4 => format!("words[row + 4u + {index} % 4u] ^= {value};\n"),
            5 if is_in_loop => {
                format!("if {} {{ {}; }}\n", self.condition(0), self.0.pick(&["break", "continue"]))
            }
            5 => format!("if {} && {} {{ return; }}\n", self.coin(), self.coin()),
            6..=8 => {
                let [accept, reject] = [(); 2].map(|()| self.block(depth - 1, is_in_loop));
                format!("if {} {{\n{accept}}} else {{\n{reject}}}\n", self.condition(1))
            }
            _ => format!(
                "for (var turn = 0u; turn < {index} % 4u; turn++) {{\n{}}}\n",
                self.block(depth - 1, true)
            ),
        }
    }
}

/// The shader of a `body`, in which `coin(k)` is `flip`.
fn job(body: &str, flip: &str) -> Job {
    let source = format!(
        "@group(0) @binding(0) var<storage, read_write> words: array<u32>;
        @group(0) @binding(1) var<storage> three: array<f32>;
        var<private> way: u32;
        fn coin(k: u32) -> bool {{ return {flip}; }}
        @compute @workgroup_size({ways}) fn main(@builtin(local_invocation_index) i: u32) {{
            way = i;
            let zero = u32(three[0]) - 3u;
            let row = 8u * i;
            var own = array(1u, 2u, 3u, 4u);
            var v0 = 0u; var v1 = 5u; var v2 = 127u + u32(coin(0u)); var v3 = 0xfffffffeu;
            {body}
            words[row] = v0; words[row + 1u] = v1; words[row + 2u] = v2; words[row + 3u] = v3 + own[1];
        }}",
        ways = 1 << COINS,
    );
    Job::new(&source, 1).with("words", vec![0u32; 8 << COINS]).with("three", vec![3f32])
}

#[test]
fn the_bounds_hold_every_way_in_which_the_coins_fall() {
    let mut compared = 0;
    let mut open = 0;
    for seed in 0..1000 {
        let mut generator = Generator(Random::new(seed));
        let body = generator.block(2, false) + &generator.block(1, false);
        let every_way = job(&body, "((way >> k) & 1u) == 1u").run();

        // In half of the programs the coins are uniform, and in the others they may vary by lane.
        let lane = if seed % 2 == 0 { "0u" } else { "way / 100u" };
        let verdict =
            job(&body, &format!("1.0 / three[{lane}] * three[0] < 1.0")).judge(&every_way);
        assert!(verdict.passed(), "seed {seed}:\n{body}\n{verdict}");
        compared += verdict.checks[0].compared - verdict.checks[0].unwritten;
        open += verdict.checks[0].open;
    }
    // Much is rightly open in such programs, but bounds that were all open would pass too.
    assert!(open < compared / 4 * 3, "{open} of {compared} are open");
}
