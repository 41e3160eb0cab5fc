//! SC-Flip and its oracles as decoders.

use super::{dynamic, oracle, single};
use crate::code::Shape;
use crate::code::packed::MotherCode;
use crate::decode::algorithm::{
    Algorithm, Cost, Counter, Effort, Reception, Refusal, ScPasses, require_crc,
};
use crate::decode::exchange::FrameExchange;
use crate::decode::kernel::{BoxPlus, CheckNode, with_rule};
use crate::simd::Lanes;
use crate::units::Position;
use serde::{Deserialize, Serialize};

/// The highest order of dynamic SC-Flip.
pub const MOST_FLIPS: usize = 8;

/// Each attempt is a whole pass, after the first one.
const PASSES: ScPasses = ScPasses::Linear { slope: 1.0, offset: 1.0 };
const EFFORT: Effort =
    Effort { counter: Some(Counter::Attempts), complexity: PASSES, time_steps: PASSES };

/// SC-Flip.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Flip {
    pub box_plus: BoxPlus,
    pub attempts: u32,
    /// Without them, any information bit may be flipped.
    pub candidates: Option<Vec<Position>>,
}

/// Dynamic SC-Flip.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DynamicFlip {
    pub box_plus: BoxPlus,
    pub flips: DynamicFlips,
    /// Without them, any information bit may be flipped.
    pub candidates: Option<Vec<Position>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct DynamicFlips {
    pub attempts: u32,
    /// The most flips in one attempt, from 1 to [`MOST_FLIPS`].
    pub order: u32,
    /// The metric's parameter, at most one.
    pub alpha: f64,
}

impl DynamicFlips {
    /// The value of Chandesris, Savin and Declercq for codes of medium length and rate.
    pub const USUAL_ALPHA: f64 = 0.3;
}

/// SC with its first wrong decision corrected.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Oracle {
    pub box_plus: BoxPlus,
}

/// SC with its first `order` wrong decisions corrected.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RepeatedOracle {
    pub box_plus: BoxPlus,
    pub order: u32,
}

fn check_flipping(shape: &Shape, candidates: Option<&[Position]>) -> Result<(), Refusal> {
    require_crc(
        shape,
        "SC-Flip needs a CRC to tell when a frame has failed and which flip corrects it",
    )?;
    if candidates.unwrap_or_default().iter().any(|&at| at >= shape.n) {
        let why = format!("a candidate is beyond n = {}", shape.n);
        return Err(Refusal::new(why, "positions count from 0"));
    }
    Ok(())
}

impl Flip {
    pub(in crate::decode) fn run<V: Lanes>(
        &self,
        mother: &MotherCode,
        rule: impl CheckNode,
        exchange: &mut dyn FrameExchange<V>,
    ) {
        single::run(mother, rule, self.attempts, self.candidates.as_deref(), exchange);
    }
}

impl Algorithm for Flip {
    fn decode<V: Lanes>(&self, reception: Reception, exchange: &mut dyn FrameExchange<V>) {
        let Reception { mother, scale, .. } = reception;
        with_rule!(self.box_plus, scale, |rule| self.run(mother, rule, exchange));
    }

    #[cfg(test)]
    fn reference(&self, code: &crate::code::Code, llr: &[f64], _sent: &[bool]) -> (Vec<bool>, u32) {
        let candidates = self.candidates.as_deref().unwrap_or(code.information());
        super::reference::single(code, self.box_plus, self.attempts, candidates, llr)
    }

    fn is_scale_invariant(&self) -> bool {
        self.box_plus == BoxPlus::MinSum
    }

    fn cost(&self, _n: usize) -> Cost {
        Cost { sc_passes: 2.0 * f64::from(self.attempts), vectors: 6 }
    }

    fn effort(&self, _n: usize) -> Effort {
        EFFORT
    }

    fn needs_of_shape(&self, shape: &Shape) -> Result<(), Refusal> {
        check_flipping(shape, self.candidates.as_deref())
    }

    fn set_candidates(&mut self, positions: Vec<Position>) {
        self.candidates = Some(positions);
    }

    fn splitting_refusal(&self, _shape: &Shape) -> Option<&'static str> {
        None
    }

    fn is_exact_sc(&self) -> bool {
        self.box_plus == BoxPlus::Exact
    }

    fn box_plus(&self) -> BoxPlus {
        self.box_plus
    }
}

impl Algorithm for DynamicFlip {
    fn decode<V: Lanes>(&self, reception: Reception, exchange: &mut dyn FrameExchange<V>) {
        let Reception { mother, scale, .. } = reception;
        with_rule!(self.box_plus, scale, |rule| {
            dynamic::run(mother, rule, scale, self.flips, self.candidates.as_deref(), exchange)
        });
    }

    #[cfg(test)]
    fn reference(&self, code: &crate::code::Code, llr: &[f64], _sent: &[bool]) -> (Vec<bool>, u32) {
        let candidates = self.candidates.as_deref().unwrap_or(code.information());
        let alpha = self.flips.alpha;
        let terms = |llr: f64| (llr.abs(), crate::decode::plain::correction(alpha * llr) / alpha);
        super::reference::dynamic(code, self.box_plus, self.flips, candidates, &terms, llr)
    }

    fn cost(&self, _n: usize) -> Cost {
        Cost { sc_passes: 2.0 * f64::from(self.flips.attempts), vectors: 6 }
    }

    fn effort(&self, _n: usize) -> Effort {
        EFFORT
    }

    fn needs_of_shape(&self, shape: &Shape) -> Result<(), Refusal> {
        check_flipping(shape, self.candidates.as_deref())
    }

    fn set_candidates(&mut self, positions: Vec<Position>) {
        self.candidates = Some(positions);
    }

    fn box_plus(&self) -> BoxPlus {
        self.box_plus
    }
}

impl Algorithm for Oracle {
    fn decode<V: Lanes>(&self, reception: Reception, exchange: &mut dyn FrameExchange<V>) {
        let Reception { mother, scale, .. } = reception;
        with_rule!(self.box_plus, scale, |rule| oracle::run(mother, rule, 1, exchange));
    }

    #[cfg(test)]
    fn reference(&self, code: &crate::code::Code, llr: &[f64], sent: &[bool]) -> (Vec<bool>, u32) {
        super::reference::oracle(code, self.box_plus, 1, llr, sent)
    }

    fn cost(&self, _n: usize) -> Cost {
        Cost { sc_passes: 1.0, vectors: 6 }
    }

    fn effort(&self, _n: usize) -> Effort {
        EFFORT
    }

    fn is_oracle(&self) -> bool {
        true
    }

    fn is_exact_sc(&self) -> bool {
        self.box_plus == BoxPlus::Exact
    }

    fn box_plus(&self) -> BoxPlus {
        self.box_plus
    }
}

impl Algorithm for RepeatedOracle {
    fn decode<V: Lanes>(&self, reception: Reception, exchange: &mut dyn FrameExchange<V>) {
        let Reception { mother, scale, .. } = reception;
        with_rule!(self.box_plus, scale, |rule| oracle::run(mother, rule, self.order, exchange));
    }

    #[cfg(test)]
    fn reference(&self, code: &crate::code::Code, llr: &[f64], sent: &[bool]) -> (Vec<bool>, u32) {
        super::reference::oracle(code, self.box_plus, self.order, llr, sent)
    }

    fn cost(&self, _n: usize) -> Cost {
        Cost { sc_passes: f64::from(self.order), vectors: 6 }
    }

    fn effort(&self, _n: usize) -> Effort {
        EFFORT
    }

    fn is_oracle(&self) -> bool {
        true
    }

    fn box_plus(&self) -> BoxPlus {
        self.box_plus
    }
}
