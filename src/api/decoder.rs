//! Choosing a decoder.

use super::{Error, require};
use crate::decode::{self, BoxPlus, List};

/// A decoding algorithm and its settings.
#[derive(Clone, Debug, PartialEq)]
pub struct Decoder(pub(crate) decode::Decoder);

impl Decoder {
    /// Successive cancellation with min-sum.
    pub fn sc() -> Self {
        Self(decode::Decoder::Sc { box_plus: BoxPlus::MinSum })
    }

    /// List decoding with min-sum and 1 to 1024 paths, aided by the code's CRC if it has one.
    pub fn scl(list: usize) -> Result<Self, Error> {
        require((1..=1024).contains(&list), || format!("a list of {list} is not from 1 to 1024"))?;
        Ok(Self(decode::Decoder::Scl { box_plus: BoxPlus::MinSum, list: List::fixed(list) }))
    }

    /// Belief propagation with at most this many iterations, and at least one.
    pub fn bp(iterations: u32) -> Result<Self, Error> {
        require(iterations > 0, || "BP needs at least one iteration".into())?;
        Ok(Self(decode::Decoder::Bp { iterations, min_sum_scale: None }))
    }
}
