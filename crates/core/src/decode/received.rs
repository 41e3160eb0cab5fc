//! Decoding frames that the caller already has.

use super::{Decoder, FrameExchange, LaneEffort, Reception};
use crate::channel::{Group, Scale};
use crate::code::Code;
use crate::code::packed::{self, MotherCode, WORD};
use crate::simd::{Kernel, LANES, LaneSet, Lanes, Simd, lowest, members};
use crate::units::Frames;

/// A frame's `n` LLRs, and the codeword that was sent, which only the oracle needs.
pub struct Received {
    pub llr: Vec<i16>,
    pub sent: Vec<bool>,
}

struct ReceivedFrames<'a> {
    decoder: &'a Decoder,
    code: &'a Code,
    scale: Scale,
    frames: &'a [Received],
    loaded: usize,
    decided: Vec<(Vec<bool>, u32)>,
}

impl Decoder {
    /// Each frame's decided codeword and the effort it took.
    pub fn decode(
        &self,
        simd: Simd,
        code: &Code,
        scale: Scale,
        frames: &[Received],
    ) -> Vec<(Vec<bool>, u32)> {
        let decided = vec![(vec![false; code.n()], 0); frames.len()];
        simd.run(ReceivedFrames { decoder: self, code, scale, frames, loaded: 0, decided })
    }
}

impl Kernel for ReceivedFrames<'_> {
    type Output = Vec<(Vec<bool>, u32)>;

    #[inline(always)]
    fn run<V: Lanes>(mut self) -> Self::Output {
        let mother = &MotherCode::new(self.code);
        self.decoder.run::<V>(Reception { mother, scale: self.scale, noise: None }, &mut self);
        self.decided
    }
}

impl<V: Lanes> FrameExchange<V> for ReceivedFrames<'_> {
    fn load(&mut self, group: &mut Group<V>) -> bool {
        let frames = &self.frames[self.loaded..self.frames.len().min(self.loaded + LANES)];
        let across = |value: &dyn Fn(&Received) -> i16| {
            V::from_array(std::array::from_fn(|lane| frames.get(lane).map_or(0, value)))
        };
        for (at, llr) in group.llr.iter_mut().enumerate() {
            *llr = across(&|frame| frame.llr.get(at).copied().unwrap_or(i16::MAX));
        }
        for (word, sent) in group.sent.iter_mut().enumerate() {
            *sent = across(&|frame| {
                let bits = frame.sent.iter().skip(word * WORD).take(WORD).rev();
                bits.fold(0, |word, &bit| word << 1 | i16::from(bit))
            });
        }
        group.frames = std::array::from_fn(|lane| (self.loaded + lane) as Frames);
        group.live = lowest(frames.len());
        self.loaded += frames.len();
        !frames.is_empty()
    }

    fn deliver(&mut self, group: &Group<V>, lanes: LaneSet, x: &[V], effort: &LaneEffort) {
        for lane in members(lanes) {
            let decided = &mut self.decided[group.frames[lane] as usize];
            packed::ones(x, lane).for_each(|at| decided.0[at] = true);
            decided.1 = effort[lane];
        }
    }
}
