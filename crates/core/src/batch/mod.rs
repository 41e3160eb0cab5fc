//! Encoding and decoding many frames in flat arrays, 32 at a time on the vector path.
//!
//! The work that depends only on the code is done once, so a stream can go through in pieces. A
//! bit is a byte that is 0 or 1.

mod check;
mod decoding;
mod receiver;
mod rnti;
mod rounding;
mod rows;
#[cfg(test)]
mod samples;
#[cfg(test)]
mod tests;
mod ties;
mod transmitter;

pub use receiver::{Decisions, DecodeError, Receiver, silence_warning};
pub use transmitter::Transmitter;

use crate::code::packed::MotherCode;
use crate::code::{Code, Route};
use crate::simd::LANES;
use crate::units::Position;
use std::sync::Arc;

/// A batch has about this many bits sent, so that its LLRs stay in a core's cache.
const BITS_IN_A_BATCH: usize = 1 << 17;

/// One code block, and its place in a frame.
struct Block {
    mother: MotherCode,
    crc_positions: Vec<Position>,
    /// For each of its message bits, the index in the frame's message and the position in the block.
    message: Vec<(usize, Position)>,
    /// For each bit that it sends, the index in the frame and the origin.
    routes: Vec<(usize, Route)>,
}

fn blocks(code: &Code) -> Arc<[Block]> {
    let routes = code.routes();
    let mut message_bits = 0..;
    let block = |(index, block): (usize, &Code)| Block {
        mother: MotherCode::new(block),
        crc_positions: block.block_positions().split_off(block.k()),
        message: block
            .message_positions()
            .into_iter()
            .zip(&mut message_bits)
            .map(|(at, bit)| (bit, at))
            .collect(),
        routes: routes
            .iter()
            .copied()
            .enumerate()
            .filter(|(_, route)| route.block == index)
            .collect(),
    };
    code.blocks().iter().enumerate().map(block).collect()
}

fn frames_in_a_batch(sent: usize) -> usize {
    BITS_IN_A_BATCH.div_ceil(sent).next_multiple_of(LANES)
}
