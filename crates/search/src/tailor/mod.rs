//! Our own searches: the optimizer `auto`, and the aimed mutations that `genetic` can borrow.

pub mod auto;
mod lowered_snr;
pub mod propose;
mod starts;
mod target_snr;
pub mod verified;
