//! Decoders. Each works on 16-bit LLRs, a vector for each position and a frame or a list path in
//! each lane, and has a plain floating-point twin in `reference` that the tests hold it to.

#[cfg(test)]
mod accuracy;
mod bp;
mod flip;
mod kernel;
mod list;
mod received;
#[cfg(test)]
mod reference;
mod sc;
mod scl;
mod scl_long;
mod survivors;
#[cfg(test)]
mod tests;
mod tree;

pub use received::Received;
pub use scl_long::final_list;

use crate::channel::{Group, Scale};
use crate::code::packed::Layout;
use crate::simd::{LANES, LaneSet, Lanes};
use crate::units::Position;
use kernel::{CheckNode, Cubic, Exact, MinSum, Scaled};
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

/// A decoder with every parameter resolved.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Decoder {
    Sc {
        box_plus: BoxPlus,
    },
    Scl {
        box_plus: BoxPlus,
        list: List,
    },
    /// With a `min_sum_scale`, scaled min-sum takes the place of the box-plus.
    Bp {
        iterations: u32,
        min_sum_scale: Option<f64>,
    },
    /// Without `candidates`, any information bit may be flipped.
    Flip {
        box_plus: BoxPlus,
        attempts: u32,
        candidates: Option<Vec<Position>>,
    },
    Oracle {
        box_plus: BoxPlus,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct List {
    pub size: usize,
    /// How many of the best paths the CRC may choose from.
    pub checked: usize,
    /// Start with one path and double the list until a path passes the CRC.
    pub adaptive: bool,
}

impl List {
    pub fn fixed(size: usize) -> Self {
        Self { size, checked: size, adaptive: false }
    }
}

/// For each lane, what its frame cost: BP iterations, flip attempts, or the last list size.
pub type LaneEffort = [u32; LANES];

/// Where a decoder gets its frames and leaves its decisions.
pub trait FrameExchange<V> {
    /// Overwrites `group` with the next frames. False when none are left.
    fn load(&mut self, group: &mut Group<V>) -> bool;
    /// Takes the packed codewords `x` decided for some `lanes` of `group`, in any order.
    fn deliver(&mut self, group: &Group<V>, lanes: LaneSet, x: &[V], effort: &LaneEffort);
}

impl Decoder {
    /// Decodes all of `exchange`.
    pub fn run<V: Lanes>(
        &self,
        layout: &Layout,
        scale: Scale,
        exchange: &mut dyn FrameExchange<V>,
    ) {
        match *self {
            Self::Bp { iterations, min_sum_scale: None } => {
                bp::run(layout, Cubic::new(scale), iterations, exchange);
            }
            Self::Bp { iterations, min_sum_scale: Some(factor) } => {
                bp::run(layout, Scaled::new(factor), iterations, exchange);
            }
            _ => match self.box_plus() {
                BoxPlus::MinSum => self.run_successive(layout, MinSum, exchange),
                BoxPlus::Exact => self.run_successive(layout, Exact::new(scale), exchange),
            },
        }
    }

    /// The rule of a decoder of the SC family.
    pub fn box_plus(&self) -> BoxPlus {
        match *self {
            Self::Sc { box_plus }
            | Self::Scl { box_plus, .. }
            | Self::Flip { box_plus, .. }
            | Self::Oracle { box_plus } => box_plus,
            Self::Bp { .. } => BoxPlus::default(),
        }
    }

    fn run_successive<V: Lanes>(
        &self,
        layout: &Layout,
        rule: impl CheckNode,
        exchange: &mut dyn FrameExchange<V>,
    ) {
        match self {
            Self::Scl { list, .. } if list.size > 1 => list::run(layout, rule, *list, exchange),
            Self::Flip { attempts, candidates, .. } => {
                flip::run(layout, rule, *attempts, candidates.as_deref(), exchange);
            }
            Self::Oracle { .. } => flip::run_oracle(layout, rule, exchange),
            _ => sc::run(layout, rule, exchange),
        }
    }

    /// The most that a frame of length `n` takes, very roughly, in nanoseconds on one core.
    pub fn worst_cost(&self, n: usize) -> f64 {
        let pass = (n * n.ilog2() as usize) as f64 / 100.0;
        let passes = match *self {
            Self::Sc { .. } | Self::Oracle { .. } => 1.0,
            Self::Scl { list, .. } => 3.0 * list.size as f64,
            Self::Bp { iterations, .. } => 5.0 * f64::from(iterations),
            Self::Flip { attempts, .. } => 2.0 * f64::from(attempts),
        };
        20.0 + 0.4 * n as f64 + pass * passes
    }

    /// The most memory that one thread needs for a code of length `n`, in bytes.
    pub fn memory(&self, n: usize) -> u64 {
        let vectors = match *self {
            Self::Scl { list, .. } => 4 + 3 * list.size.div_ceil(LANES),
            Self::Bp { .. } => 4 + n.ilog2() as usize,
            _ => 6,
        };
        (vectors * 2 * LANES) as u64 * n as u64
    }
}
