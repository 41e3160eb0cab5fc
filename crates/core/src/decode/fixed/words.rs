//! The word lengths of a fixed-point decoder.

use crate::channel::Scale;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The word lengths of a fixed-point decoder. All its words have the same binary point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct FixedPoint {
    /// The bits of a channel LLR, with its sign.
    #[schemars(range(min = 2, max = 16))]
    pub channel_bits: u32,
    /// The bits after the binary point.
    #[schemars(range(max = 15))]
    pub fraction_bits: u32,
    /// The bits of an LLR within the decoder, with its sign.
    #[schemars(range(min = 2, max = 16))]
    pub internal_bits: u32,
    /// The bits of a list's path metric, which has no sign. Left out, 16.
    #[schemars(range(min = 2, max = 16))]
    pub metric_bits: Option<u32>,
}

impl FixedPoint {
    /// The unit of its words.
    pub fn scale(self) -> Scale {
        Scale::Binary { fraction_bits: self.fraction_bits }
    }
}
