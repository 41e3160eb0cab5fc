//! Bit-true models of fixed-point decoders. docs/fixed-point.md defines their arithmetic.

mod words;

pub use words::FixedPoint;
