//! SC that inverts chosen decisions.

use crate::code::packed::{MotherCode, WORD};
use crate::decode::kernel::CheckNode;
use crate::decode::sc::ScKernel;
use crate::decode::tree::any_within;
use crate::simd::{LANES, Lanes, flat_mut};
use crate::units::Position;

/// The information positions, or only those that are `listed`.
pub fn information_among(mother: &MotherCode, listed: Option<&[Position]>) -> Vec<Position> {
    let carries = |&at: &Position| at < mother.len && any_within(&mother.information, at, 1);
    match listed {
        Some(listed) => listed.iter().copied().filter(carries).collect(),
        None => (0..mother.len).filter(carries).collect(),
    }
}

pub struct Flipper<'a, V, R> {
    pub sc: ScKernel<'a, V, R>,
}

impl<'a, V: Lanes, R: CheckNode> Flipper<'a, V, R> {
    pub fn new(mother: &'a MotherCode, rule: R) -> Self {
        let mut sc = ScKernel::new(mother, rule);
        sc.walk.leaves.resize(mother.len, V::zero());
        Self { sc }
    }

    /// Decodes with the decision of each of these lanes at its position inverted.
    pub fn decode(&mut self, llr: &[V], flips: &[(usize, Position)]) {
        let walk = &mut self.sc.walk;
        walk.observed.copy_from_slice(&walk.watched);
        for &(lane, at) in flips {
            flat_mut(&mut walk.flips)[at / WORD * LANES + lane] |= 1 << (at % WORD);
            walk.watched[at / WORD] |= 1 << (at % WORD);
        }
        self.sc.decode(llr);
        self.sc.walk.watched.fill(0);
        self.sc.walk.observed.fill(0);
        for &(lane, at) in flips {
            flat_mut(&mut self.sc.walk.flips)[at / WORD * LANES + lane] = 0;
        }
    }
}
