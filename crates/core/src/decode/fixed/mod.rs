//! Bit-true models of fixed-point decoders. docs/fixed-point.md defines their arithmetic.
//!
//! They are the usual kernels, under a rule that clips every sum. Words of up to 8 bits take half a
//! lane each: see `rows`.

mod decoder;
#[cfg(test)]
mod reference;
mod rules;
#[cfg(test)]
mod tests;
mod vectors;
mod words;

pub use decoder::Quantized;
pub use vectors::{TestVector, TestVectors};
pub use words::FixedPoint;
