//! SC as a decoder.

use crate::code::Shape;
use crate::decode::algorithm::{Algorithm, Cost, Effort, Reception, ScPasses};
use crate::decode::exchange::FrameExchange;
use crate::decode::kernel::{BoxPlus, with_rule};
use crate::simd::Lanes;
use serde::{Deserialize, Serialize};

/// Successive cancellation.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sc {
    pub box_plus: BoxPlus,
}

impl Algorithm for Sc {
    fn decode<V: Lanes>(&self, reception: Reception, exchange: &mut dyn FrameExchange<V>) {
        let Reception { mother, scale, .. } = reception;
        with_rule!(self.box_plus, scale, |rule| super::run(mother, rule, exchange));
    }

    #[cfg(test)]
    fn reference(&self, code: &crate::code::Code, llr: &[f64], _sent: &[bool]) -> (Vec<bool>, u32) {
        (super::reference::decode(code, self.box_plus, llr, &[]).0, 1)
    }

    fn is_scale_invariant(&self) -> bool {
        self.box_plus == BoxPlus::MinSum
    }

    fn cost(&self, _n: usize) -> Cost {
        Cost { sc_passes: 1.0, vectors: 6 }
    }

    fn effort(&self, _n: usize) -> Effort {
        Effort { counter: None, complexity: ScPasses::COUNTED, time_steps: ScPasses::COUNTED }
    }

    fn splitting_refusal(&self, _shape: &Shape) -> Option<&'static str> {
        None
    }

    fn gains_by_sharing_noise(&self) -> bool {
        true
    }

    fn is_exact_sc(&self) -> bool {
        self.box_plus == BoxPlus::Exact
    }

    fn box_plus(&self) -> BoxPlus {
        self.box_plus
    }
}
