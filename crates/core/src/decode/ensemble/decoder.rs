//! An automorphism ensemble as a decoder.

use super::Automorphisms;
use crate::channel::Stream;
use crate::code::packed::MotherCode;
use crate::code::{Code, Shape};
use crate::decode::algorithm::{
    Algorithm, Cost, Effort, Reception, Refusal, ScPasses, require_frozen_zeros,
};
use crate::decode::exchange::FrameExchange;
use crate::decode::kernel::{BoxPlus, with_rule};
use crate::decode::list::List;
use crate::simd::Lanes;
use crate::units::Seed;
use serde::{Deserialize, Serialize};

/// Several decoders, each on another automorphism of the code.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Ensemble {
    pub box_plus: BoxPlus,
    #[serde(rename = "ensemble")]
    pub members: Members,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Members {
    /// The number of members. A code with fewer useful automorphisms gets one for each.
    pub size: usize,
    /// The paths of each member.
    pub list: usize,
    pub permutations: Stream,
}

impl Members {
    pub fn new(size: usize, list: usize, seed: Seed) -> Self {
        Self { size, list, permutations: Stream::new(seed, "automorphisms") }
    }
}

impl Algorithm for Ensemble {
    fn decode<V: Lanes>(&self, reception: Reception, exchange: &mut dyn FrameExchange<V>) {
        let Reception { mother, scale, .. } = reception;
        with_rule!(self.box_plus, scale, |rule| super::run(mother, rule, self.members, exchange));
    }

    #[cfg(test)]
    fn reference(&self, code: &Code, llr: &[f64], _sent: &[bool]) -> (Vec<bool>, u32) {
        super::reference::decode(code, self.box_plus, self.members, llr)
    }

    fn is_scale_invariant(&self) -> bool {
        self.box_plus == BoxPlus::MinSum
    }

    fn cost(&self, _n: usize) -> Cost {
        let Members { size, list, .. } = self.members;
        Cost { sc_passes: 3.0 * (size * list) as f64, vectors: 5 + List::fixed(list).vectors() }
    }

    fn effort(&self, n: usize) -> Effort {
        // The members work side by side.
        let time_steps = ScPasses::steps_of_list(self.members.list, n);
        Effort { counter: None, complexity: ScPasses::COUNTED, time_steps }
    }

    fn needs_of_shape(&self, shape: &Shape) -> Result<(), Refusal> {
        require_frozen_zeros(shape, "the permutations of an ensemble do not keep them")
    }

    fn has_needs_of_code(&self) -> bool {
        true
    }

    fn needs_of_code(&self, code: &Code) -> Result<(), Refusal> {
        let automorphisms = Automorphisms::of(&MotherCode::new(code));
        if automorphisms.count() >= self.members.size as f64 {
            return Ok(());
        }
        let why = format!(
            "an ensemble of {} needs as many automorphisms that differ under SC, and the code has {}, \
             the identity among them (its blocks of digits have the sizes {:?})",
            self.members.size,
            automorphisms.count(),
            automorphisms.block_sizes(),
        );
        let fix = "lower `size`, or take a code with larger blocks: the construction \"reed-muller\", \
                   or \"partial-order\" with few generators, such as [27] for n = 128 and k = 60";
        Err(Refusal::new(why, fix))
    }

    fn box_plus(&self) -> BoxPlus {
        self.box_plus
    }
}
