//! The word lengths of a fixed-point decoder.

use crate::channel::Scale;
use crate::decode::algorithm::Refusal;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The bits of a lane.
const WIDEST: u32 = 16;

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

    /// The largest magnitude of a channel LLR.
    pub fn channel_limit(self) -> i16 {
        i16::MAX >> (WIDEST - self.channel_bits)
    }

    /// The largest magnitude of any LLR.
    pub fn internal_limit(self) -> i16 {
        i16::MAX >> (WIDEST - self.internal_bits)
    }

    /// The largest path metric. Sixteen ones are kept to mark a slot without a path.
    pub fn metric_limit(self) -> u16 {
        (u16::MAX >> (WIDEST - self.metric_bits.unwrap_or(WIDEST))).min(u16::MAX - 1)
    }

    pub(super) fn check(self) -> Result<(), Refusal> {
        let Self { channel_bits, fraction_bits, internal_bits, metric_bits } = self;
        let lengths = [
            ("channel_bits", channel_bits),
            ("internal_bits", internal_bits),
            ("metric_bits", metric_bits.unwrap_or(WIDEST)),
        ];
        if let Some((key, bits)) = lengths.iter().find(|(_, bits)| !(2..=WIDEST).contains(bits)) {
            return Err(Refusal::new(format!("`{key}` is {bits}"), "a word has 2 to 16 bits"));
        }
        if fraction_bits >= WIDEST {
            return Err(Refusal::new(
                format!("`fraction_bits` is {fraction_bits}"),
                "give 0 to 15",
            ));
        }
        if internal_bits < channel_bits {
            let why = format!(
                "words of {internal_bits} `internal_bits` cannot hold an LLR of {channel_bits} `channel_bits`"
            );
            return Err(Refusal::new(
                why,
                "give at least as many `internal_bits` as `channel_bits`",
            ));
        }
        Ok(())
    }
}
