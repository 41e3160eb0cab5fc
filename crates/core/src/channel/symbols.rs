//! Channels that carry QAM symbols: AWGN, and Rayleigh fading with one gain for each symbol.
//!
//! What the noise does to a bit depends on the other bits of its symbol. So nothing is mirrored
//! here: the bits are mapped as they are sent, in their order and with the code's offset. Zeros fill
//! up the last symbol, and the demapper does not know that.

use super::draws::Draws;
use super::modem::{self, Demapper, MOST_AXIS_BITS, Qam};
use super::{Scale, round_llr};
use crate::code::packed::WORD;
use crate::code::{Code, Route};
use crate::simd::{Lanes, Words};
use crate::units::Db;

/// The symbols whose noise is one block of random numbers.
const SYMBOLS_IN_A_BLOCK: usize = 8;

pub struct SymbolChannel {
    qam: Qam,
    fading: bool,
    spacing: f32,
    steps: f32,
    demapper: Demapper,
    routes: Vec<Route>,
}

impl SymbolChannel {
    pub fn new(qam: Qam, fading: bool, esn0: Db, scale: Scale, code: &Code) -> Self {
        let (spacing, steps) = (qam.spacing(esn0) as f32, scale.steps() as f32);
        Self { qam, fading, spacing, steps, demapper: Demapper::new(qam), routes: code.routes() }
    }

    /// The LLR of each position of one code block. `sent` has the packed codewords of all blocks,
    /// because a symbol may hold bits of two.
    pub fn transmit<V: Lanes>(
        &self,
        draws: &Draws<V>,
        code_block: usize,
        sent: &[Vec<V>],
        llrs: &mut [V],
    ) {
        V::enter(
            #[inline(always)]
            || {
                llrs.fill(V::zero());
                let mut gains = [[V::Words::splat_f(1.0); 16]; 2];
                let mut gains_block = None;
                let runs = self.routes.chunks(SYMBOLS_IN_A_BLOCK * self.qam.bits).zip(0u64..);
                for (run, block) in runs {
                    if !(run[0].block..=run[run.len() - 1].block).contains(&code_block) {
                        continue;
                    }
                    let noise = [draws.normals(0, block), draws.normals(1, block)];
                    if self.fading && gains_block.replace(block / 2) != Some(block / 2) {
                        gains = [draws.gains(0, block / 2), draws.gains(1, block / 2)];
                    }
                    for (symbol, routes) in run.chunks(self.qam.bits).enumerate() {
                        let gain = block as usize % 2 * SYMBOLS_IN_A_BLOCK + symbol;
                        for axis in 0..routes.len().min(2) {
                            let received = self.send_axis(
                                &routes[axis..],
                                sent,
                                [gains[0][gain], gains[1][gain]],
                                [noise[0][2 * symbol + axis], noise[1][2 * symbol + axis]],
                            );
                            for (route, llr) in routes[axis..].iter().step_by(2).zip(received) {
                                if route.block == code_block {
                                    route.receive(llr, llrs);
                                }
                            }
                        }
                    }
                }
            },
        )
    }

    /// Sends every second one of the bits `routes` as one amplitude, and returns their LLRs.
    #[inline(always)]
    fn send_axis<V: Lanes>(
        &self,
        routes: &[Route],
        sent: &[Vec<V>],
        gain: [V::Words; 2],
        noise: [V::Words; 2],
    ) -> [V; MOST_AXIS_BITS] {
        let mut ones = [V::mask_of(0); MOST_AXIS_BITS];
        for (one, route) in ones.iter_mut().zip(routes.iter().step_by(2)) {
            let word = sent[route.block][route.position / WORD];
            let word = word.xor(V::splat(-i16::from(route.inverted)));
            *one = word.has(V::splat(1 << (route.position % WORD)));
        }
        let amplitudes = modem::map::<V>(&ones[..self.qam.axis_bits()]);
        let mut soft = [[noise[0]; MOST_AXIS_BITS]; 2];
        for half in 0..2 {
            let spacing = gain[half].mul_f(V::Words::splat_f(self.spacing));
            let received = amplitudes[half].mul_f(spacing).add_f(noise[half]);
            soft[half] = self.demapper.llrs(received, spacing);
        }
        let (steps, mut llrs) = (V::Words::splat_f(self.steps), [V::zero(); MOST_AXIS_BITS]);
        for (bit, llr) in llrs.iter_mut().enumerate().take(self.qam.axis_bits()) {
            let (low, high) = (soft[0][bit].mul_f(steps), soft[1][bit].mul_f(steps));
            *llr = V::narrow(round_llr(low), round_llr(high));
        }
        llrs
    }
}
