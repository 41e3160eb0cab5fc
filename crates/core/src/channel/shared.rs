//! Noise that is drawn once for several links. The numbers of a frame depend only on its stream,
//! so links with one stream meet the same ones at every SNR and under every code.

use super::draws::{Draws, draw_normals, fill_rows};
use super::{Noise, Stream};
use crate::code::Code;
use crate::code::packed::WORD;
use crate::simd::{LANES, Lanes, Words};
use crate::units::Frames;

/// The variates of 32 frames: for each position, those of both halves of the group.
pub struct SharedNoise<V: Lanes> {
    pub(super) normals: Vec<[V::Words; 2]>,
    /// Empty without fading.
    pub(super) gains: Vec<[V::Words; 2]>,
}

/// Whether each position of this code takes one normal variate, and at most one gain.
pub fn can_share_noise(code: &Code, noise: Noise) -> bool {
    noise.is_gaussian_by_bit() && code.shape.repeated == 0 && code.shape.outer.blocks() == 1
}

impl<V: Lanes> SharedNoise<V> {
    pub fn new(n: usize, with_gains: bool) -> Self {
        let rows = |count: usize| vec![[V::Words::splat(0); 2]; count.next_multiple_of(WORD)];
        Self { normals: rows(n), gains: rows(if with_gains { n } else { 0 }) }
    }

    pub fn draw(&mut self, stream: Stream, frames: &[Frames; LANES]) {
        draw_normals::<V>(stream, frames, &mut self.normals);
        V::enter(
            #[inline(always)]
            || {
                let draws = Draws::<V>::new(stream, frames);
                fill_rows(
                    &mut self.gains,
                    #[inline(always)]
                    |half, block| draws.gains(half, block),
                );
            },
        )
    }
}
