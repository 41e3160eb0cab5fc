//! The f and g updates of a butterfly, on fixed-point LLRs.

use crate::channel::Scale;
use crate::code::packed::WORD;
use crate::simd::{LANES, Lanes, Table};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The check-node rule of the successive-cancellation family.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum BoxPlus {
    #[default]
    MinSum,
    /// The true rule, and for a list the true path metric, to the precision of the LLRs.
    Exact,
}

/// Evaluates the body with the [`CheckNode`] that a [`BoxPlus`] names.
macro_rules! with_rule {
    ($box_plus:expr, $scale:expr, |$rule:ident| $body:expr) => {
        match $box_plus {
            $crate::decode::BoxPlus::MinSum => {
                let $rule = $crate::decode::kernel::MinSum;
                $body
            }
            $crate::decode::BoxPlus::Exact => {
                let $rule = $crate::decode::kernel::Exact::new($scale);
                $body
            }
        }
    };
}
pub(super) use with_rule;

/// A rule for the LLR of the sum of two bits.
pub trait CheckNode: Copy + 'static {
    /// Whether this is plain min-sum, under which agreeing with an LLR costs a path nothing.
    const MIN_SUM: bool = false;

    fn f<V: Lanes>(&self, a: V, b: V) -> V;

    /// What a path pays for agreeing with an LLR of this magnitude.
    #[inline(always)]
    fn doubt<V: Lanes>(&self, _magnitude: V) -> V {
        V::zero()
    }

    /// In a node of `len` leaves without frozen bits, if the signs are followed: by how much the
    /// magnitude at a leaf can lie below the node's smallest, and from what magnitude on a leaf
    /// is neither a tie nor a cost. The default allows no shortcut.
    #[inline(always)]
    fn loss_and_certainty(&self, _len: usize) -> (u16, u16) {
        (u16::MAX, u16::MAX)
    }

    /// What a path pays for deciding zero against this LLR.
    #[inline(always)]
    fn cost_of_zero<V: Lanes>(&self, llr: V) -> V {
        let against = llr.min(V::zero()).abs();
        if Self::MIN_SUM { against } else { against.add_u(self.doubt(llr.abs())) }
    }
}

/// `b + a`, or `b - a` in the lanes whose partial sum has this `bit` set.
#[inline(always)]
pub fn g<V: Lanes>(a: V, b: V, sums: V, bit: usize) -> V {
    b.add_or_sub(a, sums.has(V::splat(1 << bit)))
}

/// The f update of a whole node.
#[inline(always)]
pub fn f_node<V: Lanes>(rule: &impl CheckNode, llr: &[V], child: &mut [V]) {
    let (upper, lower) = llr.split_at(child.len());
    for ((out, &a), &b) in child.iter_mut().zip(upper).zip(lower) {
        *out = rule.f(a, b);
    }
}

/// The g update of a whole node, given the packed bits of its `left` child. Each LLR is read
/// through `read`.
#[inline(always)]
pub fn g_node<V: Lanes>(llr: &[V], left: &[V], child: &mut [V], read: impl Fn(&V) -> V) {
    let (upper, lower) = llr.split_at(child.len());
    if child.len() < WORD {
        for (bit, ((out, a), b)) in child.iter_mut().zip(upper).zip(lower).enumerate() {
            *out = g(read(a), read(b), left[0], bit);
        }
        return;
    }
    let inputs = upper.as_chunks::<WORD>().0.iter().zip(lower.as_chunks::<WORD>().0);
    for ((out, (a, b)), &sums) in child.as_chunks_mut::<WORD>().0.iter_mut().zip(inputs).zip(left) {
        let mut bit = V::splat(1);
        for at in 0..WORD {
            out[at] = read(&b[at]).add_or_sub(read(&a[at]), sums.has(bit));
            bit = bit.wrapping_add(bit);
        }
    }
}

/// The signs of up to sixteen LLRs as a packed word, and their smallest magnitude.
#[inline(always)]
pub fn harden<V: Lanes>(llr: &[V]) -> (V, V) {
    let (mut bits, mut least) = (V::zero(), V::splat(-1));
    for &llr in llr {
        bits = bits.shr(1).or(llr.and(V::splat(i16::MIN)));
        least = least.min_u(llr.abs());
    }
    (bits.shr(16 - llr.len()), least)
}

/// [`harden`] for whole words.
#[inline(always)]
pub fn harden_words<V: Lanes>(llr: &[V], x: &mut [V]) -> V {
    let mut least = V::splat(-1);
    for (llr, x) in llr.as_chunks::<16>().0.iter().zip(x) {
        let (bits, smallest) = harden(llr);
        (*x, least) = (bits, least.min_u(smallest));
    }
    least
}

#[derive(Clone, Copy)]
pub struct MinSum;

impl CheckNode for MinSum {
    const MIN_SUM: bool = true;

    #[inline(always)]
    fn f<V: Lanes>(&self, a: V, b: V) -> V {
        a.min(b).max(V::zero().sub(a.max(b)))
    }

    #[inline(always)]
    fn loss_and_certainty(&self, _len: usize) -> (u16, u16) {
        (0, 1)
    }
}

/// Min-sum times a factor in (0, 1].
#[derive(Clone, Copy)]
pub struct Scaled(i16);

impl Scaled {
    pub fn new(factor: f64) -> Self {
        Self(libm::rint(factor * 32768.0) as i16)
    }
}

impl CheckNode for Scaled {
    #[inline(always)]
    fn f<V: Lanes>(&self, a: V, b: V) -> V {
        MinSum.f(a, b).mul_round(V::splat(self.0))
    }
}

/// The box-plus is min-sum + c(|a + b|) - c(|a - b|), where c(x) = ln(1 + e^-x).
#[inline(always)]
fn corrected<V: Lanes>(rule: &impl CheckNode, a: V, b: V) -> V {
    let (low, high) = (a.min(b), a.max(b));
    let negated = V::zero().sub(high);
    let min_sum = low.max(negated);
    // Both magnitudes are right when read as unsigned. The correction points towards zero.
    let (sum, difference) = (min_sum.wrapping_sub(low.min(negated)), high.wrapping_sub(low));
    min_sum.wrapping_add(rule.doubt(sum).wrapping_sub(rule.doubt(difference)))
}

/// The box-plus with c(x) = max(0, 4 - x)³ / 96. That has the true slope and curvature at zero,
/// so small LLRs multiply as they should, and it is never off by more than 0.05.
#[derive(Clone, Copy)]
pub struct Cubic {
    reach: i16,
    shift: usize,
}

impl Cubic {
    pub fn new(scale: Scale) -> Self {
        Self { reach: scale.quantize(4.0), shift: scale.shift - 1 }
    }
}

impl CheckNode for Cubic {
    #[inline(always)]
    fn f<V: Lanes>(&self, a: V, b: V) -> V {
        corrected(self, a, b)
    }

    #[inline(always)]
    fn doubt<V: Lanes>(&self, magnitude: V) -> V {
        let rest = V::splat(self.reach).sub_u(magnitude);
        let widened = rest.shl(self.shift);
        widened.mul_round(widened).mul_round(rest)
    }
}

/// The box-plus with c(x) interpolated in a table, within a step of the LLR grid or 0.004.
#[derive(Clone, Copy)]
pub struct Exact {
    /// In sixteenths of a step: c at the start of each even segment and at the end of each odd
    /// one, and its fall along the segment.
    anchors: Table,
    falls: Table,
    /// A segment has `2^width` steps, an LLR of about 0.3.
    width: usize,
    /// c(0), and a magnitude from which on c rounds to zero.
    greatest: u16,
    reach: u16,
}

impl Exact {
    pub fn new(scale: Scale) -> Self {
        let width = 11 - scale.shift;
        // The eight make the final shift round to nearest.
        let starts: [i16; LANES + 1] = std::array::from_fn(|segment| {
            let x = (segment << width) as f64 / scale.steps();
            scale.quantize(16.0 * libm::log1p(libm::exp(-x))) + 8
        });
        Self {
            anchors: Table::new(|segment| starts[segment.next_multiple_of(2)]),
            falls: Table::new(|segment| starts[segment] - starts[segment + 1]),
            width,
            greatest: starts[0] as u16 >> 4,
            reach: (starts.partition_point(|&start| start >= 16) << width) as u16,
        }
    }
}

impl CheckNode for Exact {
    #[inline(always)]
    fn f<V: Lanes>(&self, a: V, b: V) -> V {
        corrected(self, a, b)
    }

    #[inline(always)]
    fn doubt<V: Lanes>(&self, magnitude: V) -> V {
        let x = magnitude.min_u(V::splat(31 << self.width));
        // The segment's lowest bit becomes the sign, so an odd one is measured from its end.
        let (segment, fraction) = (x.shr(self.width), x.shl(15 - self.width));
        let fall = segment.look_up(&self.falls).mul_round(fraction);
        segment.look_up(&self.anchors).wrapping_sub(fall).shr(4)
    }

    /// Each f loses at most c(0), and a step more where it saturates. A g loses nothing.
    #[inline(always)]
    fn loss_and_certainty(&self, len: usize) -> (u16, u16) {
        (self.greatest * len.ilog2() as u16 + 1, self.reach)
    }
}
