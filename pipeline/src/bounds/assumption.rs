//! What bounds take for granted where WGSL promises nothing, or too little to be of use.

use std::fmt;

/// Declares the assumptions, each with the clause that states it.
macro_rules! assumptions {
    ($($name:ident: $statement:literal,)*) => {
        /// Something that a bound takes for granted beyond WGSL. It prints as a clause.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Assumption {
            $(#[doc = concat!("That ", $statement, ".")] $name,)*
        }

        impl Assumption {
            const ALL: &[Self] = &[$(Self::$name),*];

            fn statement(self) -> &'static str {
                match self {
                    $(Self::$name => $statement,)*
                }
            }
        }
    };
}

assumptions! {
    Regrouping: "a sum or a product is regrouped only within itself and one invocation, and that makes no new overflow or underflow (our choice)",
    ZeroQuotient: "0 divided by a number is 0 (IEEE 754)",
    Subnormal: "a subnormal quotient, minimum or maximum is as accurate as any other, or else 0 (our choice)",
    Componentwise: "a component that is not finite leaves the rest of its vector or matrix as it is (IEEE 754)",
    OrderedClamp: "`clamp` gives its upper limit if that is below its lower one (Direct3D)",
    RootOfZero: "the square root of 0 is 0 (Direct3D)",
    WideAngle: "`sin` and `cos` are within 0.0008 for angles up to ±100π (Direct3D)",
    HugeAngle: "`sin` and `cos` of a large angle are as accurate as those of a small one, once the angle is moved by 2 ULP (our choice)",
    AngleOnAxis: "`atan2` is as accurate where x is 0 as beside that, and gives some angle where y is 0 (our choice)",
    PowerOfZero: "a positive power of 0 is from 0 to that power of the least normal number (our choice)",
    Underflow: "`exp`, `exp2` and `pow` give from 0 to the least normal number where they underflow (our choice)",
    NotNegative: "`acos` and `acosh` are never negative (our choice)",
    Conversion: "a value is stored as one of the two nearest codes of its format, and a code is read to within 3 ULP, or half a code in sRGB (Vulkan, Direct3D)",
    Decompression: "a texel of a compressed block is within one code and 3% of its format's range (Direct3D)",
    Filtering: "a sampler resolves 1/256 of a texel and 1/16 of a level, estimates a gradient's length as Vulkan allows, and rounds each blend no more than its format (Direct3D, Vulkan)",
    Rasterization: "a rasterizer snaps a vertex to within 0.6 of a subpixel step (Direct3D), and clips and interpolates to a few ULP (our choice)",
    SamePosition: "vertices whose positions have the same narrow bounds get the same position (our choice)",
    Derivatives: "a derivative is a difference within an aligned quad of 2×2 pixels, in either row or column unless it is fine (Vulkan)",
    Blending: "blending rounds each operation no more than the target's format, or than `f16` (Direct3D)",
    Infinity: "an infinity that is given compares as one, also in `min` and `max` (IEEE 754)",
    GuardedIndex: "an index under an undecided condition is in bounds (our choice)",
    ConsecutiveSubgroups: "a subgroup is consecutive invocations, of the declared size, and those that part at a branch meet again at its end (our choice)",
}

impl fmt::Display for Assumption {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.statement())
    }
}

/// A set of assumptions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Assumptions(u64);

const _: () = assert!(Assumption::ALL.len() <= 64);

impl Assumptions {
    /// Adds one assumption.
    #[inline]
    pub fn insert(&mut self, assumption: Assumption) {
        self.0 |= 1 << assumption as u32;
    }

    /// Adds all of `others`.
    pub fn merge(&mut self, others: Self) {
        self.0 |= others.0;
    }

    /// Whether `assumption` is among them.
    pub fn contains(self, assumption: Assumption) -> bool {
        self.0 >> assumption as u32 & 1 == 1
    }

    /// Each of them, in a fixed order.
    pub fn iter(self) -> impl Iterator<Item = Assumption> {
        Assumption::ALL.iter().copied().filter(move |&assumption| self.contains(assumption))
    }
}
