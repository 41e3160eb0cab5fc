//! Values with intervals: how well each is known, and what follows from several.

pub mod certainty;
pub mod crossing;
pub mod mean;
