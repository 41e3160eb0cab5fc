//! The Gaussian approximation (Trifonov, 2012): an LLR of mean m is taken to have variance 2 m.
//!
//! φ(m) = 1 - E tanh(LLR / 2) is the fit of Chung, Richardson and Urbanke (2001), as in most of
//! the literature. That fit exceeds one for small m, which misranks channels of long codes, so
//! below m = 0.868 the piece of Ha, Kim and McLaughlin (2004) replaces it. Means and φ are kept as
//! logarithms, so nothing underflows.

use super::Design;
use super::polarize::{Channel, polarize};
use crate::code::Shape;
use crate::units::{Db, Probability, bisect, normal_tail};
use libm::{exp, expm1, log, log1p, pow};

/// The means at which the three pieces meet.
const SMALL: f64 = 0.867_861;
const LARGE: f64 = 10.0;

fn middle_piece(mean: f64) -> f64 {
    0.4527 * pow(mean, 0.86) - 0.0218
}

/// What the last piece has besides m / 4.
fn beyond_linear(mean: f64) -> f64 {
    0.5 * log(mean / std::f64::consts::PI) - log1p(-10.0 / (7.0 * mean))
}

/// ln(-ln φ) from ln m.
fn forward(ln_mean: f64) -> f64 {
    match exp(ln_mean) {
        mean @ ..SMALL => ln_mean + log(0.485 - 0.0564 * mean),
        mean @ ..LARGE => log(middle_piece(mean)),
        mean => log(mean / 4.0 + beyond_linear(mean)),
    }
}

/// ln m from ln(-ln φ).
fn backward(ln_s: f64) -> f64 {
    let s = exp(ln_s);
    if s < middle_piece(SMALL) {
        ln_s + log(2.0 / (0.485 + (0.485 * 0.485 - 4.0 * 0.0564 * s).sqrt()))
    } else if s < middle_piece(LARGE) {
        log((s + 0.0218) / 0.4527) / 0.86
    } else {
        log((0..12).fold(4.0 * s, |mean, _| 4.0 * (s - beyond_linear(mean))))
    }
}

struct LnMean(f64);

impl Channel for LnMean {
    type Score = f64;

    fn check(&self, other: &Self) -> Self {
        let low = self.0.min(other.0);
        let high = self.0.max(other.0);
        if low.is_infinite() || high.is_infinite() {
            return Self(low);
        }
        // With s = -ln φ, the output has 1 - exp(-s) equal to the product of the inputs'.
        let ln_low = forward(low);
        let ln_high = forward(high);
        let s_low = exp(ln_low);
        let s_high = exp(ln_high);
        let ln_rest = |ln_s: f64, s: f64| if ln_s < -30.0 { ln_s } else { log(-expm1(-s)) };
        let ln_product = ln_rest(ln_low, s_low) + ln_rest(ln_high, s_high);
        Self(backward(match ln_product {
            ..-30.0 => ln_product,
            ..-0.7 => log(-log1p(-exp(ln_product))),
            _ => log(s_low - log1p(-exp(s_low - s_high) * expm1(-s_low))),
        }))
    }

    fn repeat(&self, other: &Self) -> Self {
        let low = self.0.min(other.0);
        let high = self.0.max(other.0);
        Self(if high.is_infinite() { high } else { high + log1p(exp(low - high)) })
    }

    fn score(&self) -> f64 {
        self.0
    }
}

/// The logarithm of each bit channel's mean LLR. Other channels than AWGN are replaced by the
/// AWGN channel with the same Bhattacharyya parameter.
pub fn ln_means(shape: &Shape, design: Design) -> Vec<f64> {
    polarize(shape, design, |design| {
        let ln_mean = log(-4.0 * design.ln_bhattacharyya());
        [ln_mean, f64::NEG_INFINITY, f64::INFINITY].map(LnMean)
    })
}

/// Each bit channel's error rate under SC when all earlier bits are right.
pub fn error_rates(shape: &Shape, design: Design) -> Vec<f64> {
    let rate = |ln_mean| normal_tail((exp(ln_mean) / 2.0).sqrt());
    ln_means(shape, design).into_iter().map(rate).collect()
}

/// The noisiest AWGN channel on which some `count` positions are predicted to reach `fer`.
pub fn design_for(shape: &Shape, count: usize, fer: Probability) -> Design {
    let reaches = |esn0| {
        let mut rates = error_rates(shape, Design::Awgn(Db(esn0)));
        shape.shortened.iter().for_each(|&at| rates[at] = 1.0);
        rates.sort_by(f64::total_cmp);
        -expm1(rates[..count].iter().map(|rate| log1p(-rate)).sum()) <= fer.0
    };
    Design::Awgn(Db(bisect(-70.0, 30.0, reaches)))
}
