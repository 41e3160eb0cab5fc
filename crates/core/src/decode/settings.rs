//! The decoders and their parameters, and what each costs.

use crate::channel::Stream;
use crate::simd::LANES;
use crate::units::{Position, Seed};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The highest order of dynamic SC-Flip.
pub const MOST_FLIPS: usize = 8;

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
    Scan {
        box_plus: BoxPlus,
        iterations: u32,
        early_stop: bool,
    },
    /// Without `candidates`, any information bit may be flipped.
    Flip {
        box_plus: BoxPlus,
        attempts: u32,
        candidates: Option<Vec<Position>>,
    },
    DynamicFlip {
        box_plus: BoxPlus,
        flips: DynamicFlips,
        candidates: Option<Vec<Position>>,
    },
    /// Puts the first wrong decision right.
    Oracle {
        box_plus: BoxPlus,
    },
    /// Puts the first `order` wrong decisions right.
    RepeatedOracle {
        box_plus: BoxPlus,
        order: u32,
    },
    Ensemble {
        box_plus: BoxPlus,
        ensemble: Ensemble,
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

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct DynamicFlips {
    pub attempts: u32,
    /// The most flips in one attempt, from 1 to [`MOST_FLIPS`].
    pub order: u32,
    /// The metric's parameter, at most one.
    pub alpha: f64,
}

impl DynamicFlips {
    /// The value of Chandesris, Savin and Declercq for codes of medium length and rate.
    pub const USUAL_ALPHA: f64 = 0.3;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ensemble {
    /// The number of members. A code with fewer useful automorphisms gets one for each.
    pub size: usize,
    /// The paths of each member.
    pub list: usize,
    pub permutations: Stream,
}

impl Ensemble {
    pub fn new(size: usize, list: usize, seed: Seed) -> Self {
        Self { size, list, permutations: Stream::new(seed, "automorphisms") }
    }
}

impl Decoder {
    /// The rule of any decoder but BP, which has its own.
    pub fn box_plus(&self) -> BoxPlus {
        match *self {
            Self::Sc { box_plus }
            | Self::Scl { box_plus, .. }
            | Self::Scan { box_plus, .. }
            | Self::Flip { box_plus, .. }
            | Self::DynamicFlip { box_plus, .. }
            | Self::Oracle { box_plus }
            | Self::RepeatedOracle { box_plus, .. }
            | Self::Ensemble { box_plus, .. } => box_plus,
            Self::Bp { .. } => BoxPlus::default(),
        }
    }

    /// Whether it decodes 32 frames side by side by SC under the exact box-plus.
    pub fn is_exact_sc(&self) -> bool {
        matches!(self, Self::Sc { .. } | Self::Flip { .. } | Self::Oracle { .. })
            && self.box_plus() == BoxPlus::Exact
    }

    /// Tells SC-Flip what it may flip, once that is known. Other decoders flip nothing.
    pub fn set_candidates(&mut self, positions: Vec<Position>) {
        if let Self::Flip { candidates, .. } | Self::DynamicFlip { candidates, .. } = self {
            *candidates = Some(positions);
        }
    }

    /// The most that a frame of length `n` takes, very roughly, in nanoseconds on one core.
    pub fn worst_cost(&self, n: usize) -> f64 {
        let pass = (n * n.ilog2() as usize) as f64 / 100.0;
        let passes = match *self {
            Self::Sc { .. } | Self::Oracle { .. } => 1.0,
            Self::RepeatedOracle { order, .. } => f64::from(order),
            Self::Scl { list, .. } => 3.0 * list.size as f64,
            Self::Bp { iterations, .. } | Self::Scan { iterations, .. } => {
                5.0 * f64::from(iterations)
            }
            Self::Flip { attempts, .. }
            | Self::DynamicFlip { flips: DynamicFlips { attempts, .. }, .. } => {
                2.0 * f64::from(attempts)
            }
            Self::Ensemble { ensemble, .. } => 3.0 * (ensemble.size * ensemble.list) as f64,
        };
        20.0 + 0.4 * n as f64 + pass * passes
    }

    /// The most memory that one thread needs for a code of length `n`, in bytes.
    pub fn memory(&self, n: usize) -> u64 {
        let of_list = |size: usize| 2 * size.div_ceil(LANES);
        let vectors = match *self {
            Self::Scl { list, .. } => 4 + of_list(list.size) + if list.adaptive { 4 } else { 0 },
            Self::Ensemble { ensemble, .. } => 5 + of_list(ensemble.list),
            Self::Bp { .. } | Self::Scan { .. } => 4 + n.ilog2() as usize,
            Self::Sc { .. }
            | Self::Flip { .. }
            | Self::DynamicFlip { .. }
            | Self::Oracle { .. }
            | Self::RepeatedOracle { .. } => 6,
        };
        (vectors * 2 * LANES) as u64 * n as u64
    }
}
