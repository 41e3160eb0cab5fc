//! The codes, channels, decoders and estimators of polarlab. This crate reads no files, and compiles
//! each kernel once for each instruction set, behind functions that are not generic.
//!
//! It is a part of the crate `polarlab` and promises no stable interface: depend on that one.
//!
//! Each module uses only those before it in this order: `units`, `halt`, `plugins`, `simd`, `code`,
//! `channel`, `decode`, `batch`, `weights`, `simulate`.

pub mod batch;
pub mod channel;
pub mod code;
pub mod decode;
pub mod halt;
pub mod plugins;
pub mod simd;
pub mod simulate;
#[cfg(test)]
mod testing;
pub mod units;
pub mod weights;
