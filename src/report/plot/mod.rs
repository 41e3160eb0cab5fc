//! Figures.

mod canvas;
pub mod chart;
pub mod frozen;
mod ruler;
pub mod series;
