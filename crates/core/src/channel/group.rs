//! The frames that a decoder works on at one time.

use crate::code::packed::MotherCode;
use crate::simd::{LANES, LaneSet, Lanes, members};
use crate::units::Frames;

/// Frames side by side, a lane each.
pub struct Group<V> {
    pub llr: Vec<V>,
    /// The codewords that were sent, packed. Only the oracle and the error count read them.
    pub sent: Vec<V>,
    pub frames: [Frames; LANES],
    /// The lanes that hold a frame.
    pub live: LaneSet,
}

impl<V: Lanes> Group<V> {
    #[inline(always)]
    pub fn empty(mother: &MotherCode) -> Self {
        let llr = vec![V::zero(); mother.len];
        let sent = vec![V::zero(); mother.words()];
        Self { llr, sent, frames: [0; LANES], live: 0 }
    }

    /// Moves as many of the `wanted` frames of `other` here as there are free lanes. Returns the
    /// lanes that were filled.
    pub fn take_from(&mut self, other: &mut Self, wanted: LaneSet) -> LaneSet {
        let mut source = [0; LANES];
        let mut filled = 0;
        for (into, from) in members(!self.live).zip(members(wanted)) {
            source[into] = from;
            filled |= 1 << into;
            other.live &= !(1 << from);
        }
        self.live |= filled;
        self.copy_lanes(other, &source, filled);
        filled
    }

    /// Each of `lanes` becomes a copy of the lane of `other` that `source` names.
    pub fn copy_lanes(&mut self, other: &Self, source: &[usize; LANES], lanes: LaneSet) {
        members(lanes).for_each(|lane| self.frames[lane] = other.frames[source[lane]]);
        V::enter(
            #[inline(always)]
            || {
                let source = V::from_array(source.map(|lane| lane as i16));
                let mask = V::mask_of(lanes);
                for (here, there) in [(&mut self.llr, &other.llr), (&mut self.sent, &other.sent)] {
                    for (here, there) in here.iter_mut().zip(there) {
                        *here = V::select(mask, there.permute(source, LANES), *here);
                    }
                }
            },
        )
    }
}
