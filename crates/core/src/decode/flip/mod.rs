//! Decoders that run SC again with some decisions inverted, and the oracle that bounds them.

mod decoders;
pub(super) mod dynamic;
mod flipper;
mod oracle;
#[cfg(test)]
pub mod reference;
mod single;

pub use decoders::{DynamicFlip, DynamicFlips, Flip, MOST_FLIPS, Oracle, RepeatedOracle};
