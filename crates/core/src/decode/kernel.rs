//! The f and g updates of a butterfly, on 16-bit LLRs.

use super::rows::Narrow;
use crate::channel::Scale;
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
    /// As `exact`, with a parabola in place of ln(1 + e^-|L|). It loses under 0.01 dB and is faster.
    Quadratic,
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
            $crate::decode::BoxPlus::Quadratic => {
                let $rule = $crate::decode::kernel::Quadratic::new($scale);
                $body
            }
        }
    };
}
pub(super) use with_rule;

/// A rule for the LLR of the sum of two bits.
pub trait CheckNode: Copy + 'static {
    /// Whether this is plain min-sum, under which a path's metric does not grow when its
    /// decision follows the sign of the LLR.
    const MIN_SUM: bool = false;

    /// Whether its words are narrower than the lanes, so that [`Self::clip`] does something.
    const SATURATES: bool = false;

    fn f<V: Lanes>(&self, a: V, b: V) -> V;

    /// A sum of LLRs, as the decoder's words hold it.
    #[inline(always)]
    fn clip<V: Lanes>(&self, sum: V) -> V {
        sum
    }

    /// The format of its nodes of whole words, if those hold two LLRs in each lane.
    #[inline(always)]
    fn narrow(&self) -> Option<Narrow> {
        None
    }

    /// The largest path metric, if it saturates.
    #[inline(always)]
    fn metric_limit(&self) -> u16 {
        u16::MAX
    }

    /// The box-plus correction ln(1 + e^-|L|). It is also the path-metric increment of a decision
    /// that follows the sign of L.
    #[inline(always)]
    fn correction<V: Lanes>(&self, _magnitude: V) -> V {
        V::zero()
    }

    /// When the Rate-1 shortcut holds for a node of `len` leaves. The default never allows it.
    #[inline(always)]
    fn rate_1_bounds(&self, _len: usize) -> Rate1Bounds {
        Rate1Bounds { loss: u16::MAX, reliable: u16::MAX }
    }

    /// The path-metric increment of deciding zero, ln(1 + e^-L).
    #[inline(always)]
    fn increment_for_zero<V: Lanes>(&self, llr: V) -> V {
        let against = llr.min(V::zero()).abs();
        if Self::MIN_SUM { against } else { against.add_u(self.correction(llr.abs())) }
    }
}

/// What is known of the leaves of a Rate-1 node, if each decision follows the sign of its LLR.
pub struct Rate1Bounds {
    /// How far |L| at a leaf can lie below the node's smallest |L|.
    pub loss: u16,
    /// From this |L| on, a leaf is no tie and its path-metric increment is zero.
    pub reliable: u16,
}

impl Rate1Bounds {
    /// For a correction that is at most `greatest`, and zero from `reach` on. Each f loses at most
    /// that, and a step more where it saturates. A g loses nothing.
    #[inline(always)]
    fn corrected(greatest: u16, reach: u16, len: usize) -> Self {
        Self { loss: greatest * len.ilog2() as u16 + 1, reliable: reach }
    }

    /// The smallest |L| of the node with which a path of this slack follows every sign for free.
    #[inline(always)]
    pub fn needed<V: Lanes>(&self, slack: V) -> V {
        slack.max_u(V::splat(self.reliable as i16)).add_u(V::splat(self.loss as i16))
    }
}

/// `b + a`, or `b - a` in the lanes whose partial sum has this `bit` set.
#[inline(always)]
pub fn g<V: Lanes>(a: V, b: V, sums: V, bit: usize) -> V {
    b.add_or_sub(a, sums.has(V::splat(1 << bit)))
}

/// The signs of up to sixteen LLRs as a packed word, and their smallest magnitude.
#[inline(always)]
pub fn hard_decisions<V: Lanes>(llr: &[V]) -> (V, V) {
    let mut bits = V::zero();
    let mut least = V::splat(-1);
    for &llr in llr {
        bits = bits.shr(1).or(llr.and(V::splat(i16::MIN)));
        least = least.min_u(llr.abs());
    }
    (bits.shr(16 - llr.len()), least)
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
    fn rate_1_bounds(&self, _len: usize) -> Rate1Bounds {
        Rate1Bounds { loss: 0, reliable: 1 }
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
    let low = a.min(b);
    let high = a.max(b);
    let negated = V::zero().sub(high);
    let min_sum = low.max(negated);
    // Both magnitudes are right when read as unsigned. The correction points towards zero.
    let sum = min_sum.wrapping_sub(low.min(negated));
    let difference = high.wrapping_sub(low);
    min_sum.wrapping_add(rule.correction(sum).wrapping_sub(rule.correction(difference)))
}

fn fitted_shift(scale: Scale) -> usize {
    match scale {
        Scale::Fitted { shift } => shift,
        Scale::Binary { .. } => unreachable!("a fixed-point decoder uses min-sum"),
    }
}

/// The box-plus with c(x) = max(0, 2.45 - x)² / 9.8. That has the true slope at zero, so no f turns a
/// sign, and it is never off by more than 0.12.
#[derive(Clone, Copy)]
pub struct Quadratic {
    reach: i16,
    shift: usize,
    /// c(0), rounded up.
    greatest: u16,
}

impl Quadratic {
    pub fn new(scale: Scale) -> Self {
        let reach = scale.quantize(2.45);
        Self { reach, shift: fitted_shift(scale) - 1, greatest: reach as u16 / 4 + 1 }
    }
}

impl CheckNode for Quadratic {
    #[inline(always)]
    fn f<V: Lanes>(&self, a: V, b: V) -> V {
        corrected(self, a, b)
    }

    #[inline(always)]
    fn correction<V: Lanes>(&self, magnitude: V) -> V {
        let rest = V::splat(self.reach).sub_u(magnitude);
        rest.mul_round(rest.shl(self.shift))
    }

    #[inline(always)]
    fn rate_1_bounds(&self, len: usize) -> Rate1Bounds {
        Rate1Bounds::corrected(self.greatest, self.reach as u16, len)
    }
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
        Self { reach: scale.quantize(4.0), shift: fitted_shift(scale) - 1 }
    }
}

impl CheckNode for Cubic {
    #[inline(always)]
    fn f<V: Lanes>(&self, a: V, b: V) -> V {
        corrected(self, a, b)
    }

    #[inline(always)]
    fn correction<V: Lanes>(&self, magnitude: V) -> V {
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
        let width = 11 - fitted_shift(scale);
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
    fn correction<V: Lanes>(&self, magnitude: V) -> V {
        let x = magnitude.min_u(V::splat(31 << self.width));
        // The segment's lowest bit becomes the sign, so an odd one is measured from its end.
        let segment = x.shr(self.width);
        let fraction = x.shl(15 - self.width);
        let fall = segment.look_up(&self.falls).mul_round(fraction);
        segment.look_up(&self.anchors).wrapping_sub(fall).shr(4)
    }

    #[inline(always)]
    fn rate_1_bounds(&self, len: usize) -> Rate1Bounds {
        Rate1Bounds::corrected(self.greatest, self.reach, len)
    }
}
