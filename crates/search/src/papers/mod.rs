//! Published algorithms, one in each file, under their papers' names for the steps.

pub mod flip_set;
pub mod genetic;
pub mod graph_search;
pub mod learned;
mod network;
pub mod puncturing;
pub mod select;
pub mod sequence_search;
