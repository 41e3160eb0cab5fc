//! Scrambled QAM on AWGN as a function of standard normal numbers.
//!
//! A symbol has two numbers for its noise, and one for each of its bits, whose sign is the scrambled
//! bit. So the moves of a population vary the symbols along with their noise.

use super::probe::Floats;
use crate::channel::{Demapper, Qam};
use crate::simd::{Lanes, Words};
use crate::units::Position;

/// The axes of a symbol, each with its own noise.
const AXES: usize = 2;

/// How the latent numbers of a frame become its LLRs for the zero word, in fixed-point steps.
#[derive(Clone, Copy)]
pub struct SymbolLaw {
    pub qam: Qam,
    pub spacing: f32,
    pub steps: f32,
}

impl SymbolLaw {
    /// The latent numbers of a frame that sends so many bits.
    pub fn dimension(qam: Qam, sent: usize) -> usize {
        sent.div_ceil(qam.bits) * (AXES + qam.bits)
    }

    /// `sent` has each bit's position in x, and whether that was sent before.
    pub fn receive<V: Lanes>(
        self,
        latent: &[Floats<V>],
        sent: &[(Position, bool)],
        soft: &mut [Floats<V>],
    ) {
        let demapper = Demapper::new(self.qam);
        V::enter(
            #[inline(always)]
            || {
                let splat = V::Words::splat_f;
                let symbols = latent.chunks_exact(AXES + self.qam.bits);
                for (bits, symbol) in sent.chunks(self.qam.bits).zip(symbols) {
                    for (axis, half) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                        // Zeros fill up the last symbol.
                        let sign = |index: usize| {
                            let mask = if index < bits.len() { 1 << 31 } else { 0 };
                            symbol[AXES + index][half].and(V::Words::splat(mask))
                        };
                        let mut amplitude = splat(0.0);
                        for (depth, bit) in (0..self.qam.axis_bits()).rev().enumerate() {
                            let magnitude =
                                splat(f32::from(1u8 << depth)).add_f(amplitude.xor(splat(-0.0)));
                            amplitude = magnitude.xor(sign(AXES * bit + axis));
                        }
                        let spacing = splat(self.spacing);
                        let received = amplitude.mul_f(spacing).add_f(symbol[axis][half]);
                        let llrs = demapper.llrs(received, spacing);
                        for (index, llr) in (axis..bits.len()).step_by(AXES).zip(llrs) {
                            let (at, repeated) = bits[index];
                            let llr = llr.xor(sign(index)).mul_f(splat(self.steps));
                            soft[at][half] = if repeated { soft[at][half].add_f(llr) } else { llr };
                        }
                    }
                }
            },
        )
    }
}
