//! Decoders that pass soft messages both ways through the encoding graph.

mod bp;
mod graph;
#[cfg(test)]
pub mod reference;
mod scan;

pub use bp::Bp;
pub use graph::iterate;
pub use scan::Scan;
