//! Choosing a decoder.

use super::{Error, require};
use crate::decode::{self, BoxPlus, DynamicFlips, List, MOST_FLIPS, Members};
use crate::units::Seed;

/// A decoding algorithm and its settings.
#[derive(Clone, Debug, PartialEq)]
pub struct Decoder(pub(crate) decode::Decoder);

impl Decoder {
    /// Successive cancellation with min-sum.
    pub fn sc() -> Self {
        Self(decode::Decoder::Sc(decode::Sc { box_plus: BoxPlus::MinSum }))
    }

    /// List decoding with min-sum and 1 to 1024 paths, aided by the code's CRC if it has one.
    pub fn scl(list: usize) -> Result<Self, Error> {
        require((1..=1024).contains(&list), || format!("a list of {list} is not from 1 to 1024"))?;
        Ok(Self(decode::Decoder::Scl(decode::Scl {
            box_plus: BoxPlus::MinSum,
            list: List::fixed(list),
        })))
    }

    /// Belief propagation with at most this many iterations, and at least one.
    pub fn bp(iterations: u32) -> Result<Self, Error> {
        require(iterations > 0, || "BP needs at least one iteration".into())?;
        Ok(Self(decode::Decoder::Bp(decode::Bp { iterations, min_sum_scale: None })))
    }

    /// Soft cancellation with min-sum and at most this many iterations, and at least one.
    pub fn scan(iterations: u32) -> Result<Self, Error> {
        require(iterations > 0, || "SCAN needs at least one iteration".into())?;
        Ok(Self(decode::Decoder::Scan(decode::Scan {
            box_plus: BoxPlus::MinSum,
            iterations,
            early_stop: true,
        })))
    }

    /// An ensemble of 1 to 1024 min-sum decoders with `list` paths each, on as many automorphisms
    /// of the code. They are those that an experiment with this `seed` draws. Decoding a code that
    /// has too few is an error.
    pub fn ensemble(size: usize, list: usize, seed: u64) -> Result<Self, Error> {
        require((1..=1024).contains(&size), || format!("a size of {size} is not from 1 to 1024"))?;
        Self::scl(list)?;
        let ensemble = Members::new(size, list, Seed(seed));
        Ok(Self(decode::Decoder::Ensemble(decode::Ensemble {
            box_plus: BoxPlus::MinSum,
            members: ensemble,
        })))
    }

    /// Dynamic SC-Flip with min-sum, up to 65,535 `attempts` of 1 to `order` flips each, and the
    /// metric's parameter at 0.3. The order is at most 8, and the code needs a CRC.
    pub fn dynamic_flip(attempts: u16, order: u32) -> Result<Self, Error> {
        require((1..=MOST_FLIPS as u32).contains(&order), || {
            format!("an order of {order} is not from 1 to {MOST_FLIPS}")
        })?;
        let flips =
            DynamicFlips { attempts: attempts.into(), order, alpha: DynamicFlips::USUAL_ALPHA };
        Ok(Self(decode::Decoder::DynamicFlip(decode::DynamicFlip {
            box_plus: BoxPlus::MinSum,
            flips,
            candidates: None,
        })))
    }
}
