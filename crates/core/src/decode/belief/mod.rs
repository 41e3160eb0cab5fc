//! Decoders that pass soft messages both ways through the encoding graph.

mod bp;
mod decoders;
mod graph;
#[cfg(test)]
pub mod reference;
mod scan;

pub use decoders::{Bp, Scan};
