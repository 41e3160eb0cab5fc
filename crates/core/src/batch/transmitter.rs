//! From messages to the bits that are sent.

use super::rows::{add_bit, bit, pack_rows, unpack_rows};
use super::{Block, Receiver, blocks, frames_in_a_batch};
use crate::code::Code;
use crate::code::packed::WORD;
use crate::simd::{Kernel, LANES, Lanes, Simd};
use std::sync::Arc;

pub struct Transmitter {
    blocks: Arc<[Block]>,
    k: usize,
    sent: usize,
    simd: Simd,
}

impl Transmitter {
    pub fn new(code: &Code, simd: Simd) -> Self {
        Self { blocks: blocks(code), k: code.k(), sent: code.shape.sent(), simd }
    }

    /// The transmitter of a receiver's code.
    pub(super) fn of(Receiver { code, blocks, simd, .. }: &Receiver) -> Self {
        Self { blocks: blocks.clone(), k: code.k(), sent: code.shape.sent(), simd: *simd }
    }

    /// How many frames to give to one call of [`Self::encode`].
    pub fn batch_frames(&self) -> usize {
        frames_in_a_batch(self.sent)
    }

    /// `k` bits for each frame in, and `sent` bits for each frame out.
    pub fn encode(&self, messages: &[u8]) -> Vec<u8> {
        self.simd.run(Encoding { transmitter: self, messages })
    }
}

struct Encoding<'a> {
    transmitter: &'a Transmitter,
    messages: &'a [u8],
}

impl Kernel for Encoding<'_> {
    type Output = Vec<u8>;

    #[inline(always)]
    fn run<V: Lanes>(self) -> Vec<u8> {
        let Transmitter { ref blocks, k, sent, .. } = *self.transmitter;
        let mut words = vec![0; self.messages.len() / k * sent];
        let mut message = vec![V::zero(); k.div_ceil(WORD)];
        let mut codeword = vec![V::zero(); blocks[0].mother.words()];
        let mut frame = vec![V::zero(); sent.div_ceil(WORD)];
        for (messages, words) in self.messages.chunks(LANES * k).zip(words.chunks_mut(LANES * sent))
        {
            pack_rows(messages, k, &mut message);
            frame.fill(V::zero());
            for block in blocks.iter() {
                codeword.fill(V::zero());
                for &(index, position) in &block.message {
                    add_bit(&mut codeword, position, bit(&message, index));
                }
                block.mother.encode(&mut codeword);
                for &(index, route) in &block.routes {
                    let offset = V::splat(route.inverted.into());
                    add_bit(&mut frame, index, bit(&codeword, route.position).xor(offset));
                }
            }
            unpack_rows(&frame, sent, words);
        }
        words
    }
}
