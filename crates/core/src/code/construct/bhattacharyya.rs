//! The Bhattacharyya recursion (Arıkan, 2009), exact on the erasure channel.

use super::Design;
use super::polarize::{Channel, polarize};
use crate::code::Shape;
use crate::units::Probability;

/// The parameter Z as ln Z and ln(1 - Z), so that neither end of its range rounds away.
#[derive(Clone, Copy)]
pub struct Parameter {
    pub ln_z: f64,
    ln_rest: f64,
}

/// ln(e^a + e^b).
fn ln_sum(a: f64, b: f64) -> f64 {
    let low = a.min(b);
    let high = a.max(b);
    if low == f64::NEG_INFINITY { high } else { high + libm::log1p(libm::exp(low - high)) }
}

impl Parameter {
    /// The parameters of a sent, a punctured and a shortened bit.
    pub fn of(design: Design) -> [Self; 3] {
        [design.ln_bhattacharyya(), 0.0, f64::NEG_INFINITY]
            .map(|ln_z| Self { ln_z, ln_rest: libm::log(-libm::expm1(ln_z)) })
    }
}

impl Channel for Parameter {
    type Score = f64;

    fn check(&self, other: &Self) -> Self {
        let ln_z = ln_sum(self.ln_z, other.ln_z + self.ln_rest);
        Self { ln_z, ln_rest: self.ln_rest + other.ln_rest }
    }

    fn repeat(&self, other: &Self) -> Self {
        let ln_rest = ln_sum(self.ln_rest, other.ln_rest + self.ln_z);
        Self { ln_z: self.ln_z + other.ln_z, ln_rest }
    }

    fn score(&self) -> f64 {
        self.ln_rest - self.ln_z
    }
}

/// ln((1 - Z) / Z) of each bit channel.
pub fn scores(shape: &Shape, design: Design) -> Vec<f64> {
    polarize(shape, design, Parameter::of)
}

/// Z of each bit channel.
pub fn parameters(shape: &Shape, design: Design) -> Vec<f64> {
    scores(shape, design).into_iter().map(|score| 1.0 / (1.0 + libm::exp(score))).collect()
}

/// The exact erasure rate of each bit channel on an erasure channel.
pub fn erasure_rates(shape: &Shape, erasure: Probability) -> Vec<f64> {
    parameters(shape, Design::Bec(erasure))
}

/// The bit channels that puncturing leaves without any capacity.
pub fn useless(shape: &Shape) -> Vec<bool> {
    erasure_rates(shape, Probability(0.0)).into_iter().map(|rate| rate > 0.5).collect()
}
