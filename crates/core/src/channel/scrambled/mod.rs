//! Scrambling, which makes any channel symmetric.
//!
//! The transmitter adds a random sequence s to the bits c, and the receiver takes it off the LLRs.
//! What goes through the channel, t = c + s, is then uniform and independent of c. So t is what is
//! drawn here, and s follows from it: every code meets the same symbols and the same noise.

mod plugin;

pub use plugin::{CHANNELS, ExternalChannel, LoadedChannel, PluginChannel};

use super::draws::Draws;
use crate::code::Route;
use crate::code::packed::WORD;
use crate::simd::Lanes;

/// The bits t of 32 frames, packed in the order sent.
pub struct Scrambled<V>(pub Vec<V>);

impl<V: Lanes> Scrambled<V> {
    #[inline(always)]
    pub fn draw(draws: &Draws<V>, bits: usize) -> Self {
        let mut words = vec![V::zero(); bits.div_ceil(WORD).next_multiple_of(2)];
        draws.scrambled_bits(&mut words);
        Self(words)
    }

    /// The bit that is sent at `index`, in the lowest bit of each lane.
    #[inline(always)]
    pub fn bit(&self, index: usize) -> V {
        self.0[index / WORD].shr(index % WORD)
    }

    /// Turns the LLR of t at `index` into that of the bit of the packed `codeword` that it stands for.
    #[inline(always)]
    pub fn descramble(&self, index: usize, llr: V, route: Route, codeword: &[V]) -> V {
        let sequence = self.bit(index).xor(unscrambled_bit(route, codeword));
        V::select(sequence.has(V::splat(1)), V::zero().sub(llr), llr)
    }
}

/// The bit that a route takes from a packed codeword, in the lowest bit of each lane.
#[inline(always)]
pub fn unscrambled_bit<V: Lanes>(route: Route, codeword: &[V]) -> V {
    codeword[route.position / WORD].shr(route.position % WORD).xor(V::splat(route.inverted.into()))
}
