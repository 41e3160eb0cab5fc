//! Channels, and the frames that come out of them.

mod chacha;
mod quantile;
mod source;
#[cfg(test)]
pub mod tests;

pub use chacha::Stream;
pub use source::{Group, Source, draw_codewords, draw_normals, round_llr};

use crate::code::construct::Design;
use crate::units::{Db, Probability};
use serde::{Deserialize, Serialize};

/// A memoryless channel at one noise level. The SNR is Es/N0 for one bit sent.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Noise {
    Awgn(Db),
    /// Independent gains of mean square one, known to the receiver.
    Rayleigh(Db),
    Bec(Probability),
    Bsc(Probability),
}

impl Noise {
    /// The channel to construct for. Fading counts as the AWGN channel with the same
    /// Bhattacharyya parameter, 1 / (1 + Es/N0).
    pub fn design(self) -> Design {
        match self {
            Self::Awgn(esn0) => Design::Awgn(esn0),
            Self::Rayleigh(esn0) => Design::Awgn(Db::of(libm::log1p(esn0.ratio()))),
            Self::Bec(erasure) => Design::Bec(erasure),
            Self::Bsc(crossover) => Design::Bsc(crossover),
        }
    }

    /// This channel with about `gain` more SNR. Erasure and crossover odds shrink by that ratio.
    pub fn improved(self, gain: Db) -> Self {
        let odds = |Probability(p)| Probability(p / (p + (1.0 - p) * gain.ratio()));
        match self {
            Self::Awgn(esn0) => Self::Awgn(Db(esn0.0 + gain.0)),
            Self::Rayleigh(esn0) => Self::Rayleigh(Db(esn0.0 + gain.0)),
            Self::Bec(erasure) => Self::Bec(odds(erasure)),
            Self::Bsc(crossover) => Self::Bsc(odds(crossover)),
        }
    }

    /// The probability of preferring a word at this Hamming distance to the one sent: exact on
    /// AWGN and the BEC, the Bhattacharyya bound otherwise.
    pub fn pairwise_error(self, distance: usize) -> f64 {
        let d = distance as f64;
        match self {
            Self::Awgn(esn0) => crate::units::normal_tail((2.0 * d * esn0.ratio()).sqrt()),
            Self::Rayleigh(esn0) => 0.5 * libm::pow(1.0 + esn0.ratio(), -d),
            Self::Bec(Probability(p)) => 0.5 * libm::pow(p, d),
            Self::Bsc(Probability(p)) => libm::pow(4.0 * p * (1.0 - p), d / 2.0),
        }
    }

    pub fn scale(self) -> Scale {
        Scale::for_rms(match self {
            Self::Awgn(esn0) | Self::Rayleigh(esn0) => {
                let mean = 4.0 * esn0.ratio();
                (mean * mean + 2.0 * mean).sqrt()
            }
            Self::Bec(_) => f64::INFINITY,
            Self::Bsc(crossover) => bsc_llr(crossover).abs(),
        })
    }
}

fn bsc_llr(Probability(crossover): Probability) -> f64 {
    libm::log((1.0 - crossover) / crossover)
}

/// The fixed-point unit of LLRs: an LLR of one is `6689 / 2^shift` steps.
///
/// 6689 is 2^16 / √96, which lets the cubic of the BP box-plus do without a further constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scale {
    pub shift: usize,
}

impl Scale {
    /// The finest of 418, 209, 105 and 52 steps that leaves LLRs of this size room to add up.
    pub fn for_rms(rms: f64) -> Self {
        let mut scales = (4..7).map(|shift| Self { shift });
        scales.find(|scale| scale.steps() * rms <= 512.0).unwrap_or(Self { shift: 7 })
    }

    pub fn steps(self) -> f64 {
        6689.0 / f64::from(1 << self.shift)
    }

    pub fn quantize(self, llr: f64) -> i16 {
        libm::rint(llr * self.steps()).clamp(-32767.0, 32767.0) as i16
    }
}
