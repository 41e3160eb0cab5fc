//! Channels, and the frames that come out of them.

mod axis;
mod binary;
mod chacha;
mod draws;
mod group;
mod modem;
mod quantile;
mod scrambled;
mod shared;
mod source;
mod symbols;
#[cfg(test)]
pub mod tests;

pub use axis::Axis;
pub use chacha::Stream;
pub use draws::draw_normals;
pub use group::Group;
pub use modem::{Demapper, Qam};
pub use scrambled::{CHANNELS, ExternalChannel, LoadedChannel};
pub use shared::{SharedNoise, can_share_noise};
pub use source::{Source, draw_codewords};

use crate::code::Shape;
use crate::code::construct::Design;
use crate::plugins::PluginId;
use crate::simd::Words;
use crate::units::{Db, Probability};
use serde::{Deserialize, Serialize};

/// A channel at one noise level. The SNR is Es/N0 for one bit sent.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Noise {
    Awgn(Db),
    /// Independent gains of mean square one, known to the receiver.
    Rayleigh(Db),
    Bec(Probability),
    Bsc(Probability),
    /// Symbols of several bits on AWGN, or with `fading` under a Rayleigh gain for each symbol.
    Qam {
        qam: Qam,
        fading: bool,
        esn0: Db,
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        scrambled: bool,
    },
    /// A user's channel, which is always scrambled.
    Plugin {
        id: PluginId,
        esn0: Db,
    },
}

impl Noise {
    /// Symbols of `bits` bits on AWGN or under `fading`, where one bit is BPSK. Scrambling changes
    /// nothing on a channel that is symmetric as it is.
    pub fn modulated(bits: usize, fading: bool, scrambled: bool, esn0: Db) -> Self {
        match (bits, fading) {
            // On AWGN, QPSK is BPSK twice over.
            (1 | 2, false) => Self::Awgn(esn0),
            (1, true) => Self::Rayleigh(esn0),
            _ => Self::Qam { qam: Qam { bits }, fading, esn0, scrambled },
        }
    }

    /// Es/N0 for one bit sent, if that sets the noise.
    pub fn esn0(self) -> Option<Db> {
        match self {
            Self::Awgn(esn0)
            | Self::Rayleigh(esn0)
            | Self::Qam { esn0, .. }
            | Self::Plugin { esn0, .. } => Some(esn0),
            Self::Bec(_) | Self::Bsc(_) => None,
        }
    }

    /// The same channel at another SNR, if it has one.
    pub fn with_esn0(mut self, new: Db) -> Self {
        match &mut self {
            Self::Awgn(esn0)
            | Self::Rayleigh(esn0)
            | Self::Qam { esn0, .. }
            | Self::Plugin { esn0, .. } => *esn0 = new,
            Self::Bec(_) | Self::Bsc(_) => {}
        }
        self
    }

    /// The erasure or crossover probability, if that sets the noise.
    pub fn probability(self) -> Option<Probability> {
        match self {
            Self::Bec(probability) | Self::Bsc(probability) => Some(probability),
            Self::Awgn(_) | Self::Rayleigh(_) | Self::Qam { .. } | Self::Plugin { .. } => None,
        }
    }

    /// Whether each bit takes one normal variate, and at most one gain.
    pub fn is_gaussian_by_bit(self) -> bool {
        match self {
            Self::Awgn(_) | Self::Rayleigh(_) => true,
            Self::Bec(_) | Self::Bsc(_) | Self::Qam { .. } | Self::Plugin { .. } => false,
        }
    }

    /// The channel to construct for. Fading and QAM count as the AWGN channel with the same
    /// Bhattacharyya parameter, which for fading alone is 1 / (1 + Es/N0). Nothing is known of a user's
    /// channel but its SNR, so it counts as AWGN, and only a search can do better.
    pub fn design(self) -> Design {
        match self {
            Self::Awgn(esn0) | Self::Plugin { esn0, .. } => Design::Awgn(esn0),
            Self::Rayleigh(esn0) => Design::Awgn(Db::of(libm::log1p(esn0.ratio()))),
            Self::Bec(erasure) => Design::Bec(erasure),
            Self::Bsc(crossover) => Design::Bsc(crossover),
            Self::Qam { qam, fading, esn0, .. } => {
                Design::Awgn(Db::of(-libm::log(qam.mean_bhattacharyya(esn0, fading))))
            }
        }
    }

    /// Whether a frame's noise does the same to every codeword, so that it can be replayed on other codes.
    pub fn is_symmetric(self) -> bool {
        match self {
            Self::Awgn(_)
            | Self::Rayleigh(_)
            | Self::Bec(_)
            | Self::Bsc(_)
            | Self::Plugin { .. } => true,
            Self::Qam { scrambled, .. } => scrambled,
        }
    }

    /// Whether it is symmetric, and acts on each bit by itself and on all alike. Then a word's LLRs add
    /// up to its likelihood, and the chance of preferring a word depends only on its distance.
    pub fn is_binary_memoryless(self) -> bool {
        match self {
            Self::Awgn(_) | Self::Rayleigh(_) | Self::Bec(_) | Self::Bsc(_) => true,
            Self::Qam { .. } | Self::Plugin { .. } => false,
        }
    }

    /// [`Self::design`], but that under QAM each bit has the channel of its level.
    pub fn design_by_level(self) -> Design {
        let Self::Qam { qam, fading, esn0, .. } = self else { return self.design() };
        Design::Qam(qam.bit_levels(esn0, fading))
    }

    /// Whether each symbol has a random gain.
    pub fn fades(self) -> bool {
        match self {
            Self::Awgn(_) | Self::Bec(_) | Self::Bsc(_) | Self::Plugin { .. } => false,
            Self::Rayleigh(_) => true,
            Self::Qam { fading, .. } => fading,
        }
    }

    /// This channel with about `gain` more SNR. Erasure and crossover odds shrink by that ratio.
    pub fn improved(self, gain: Db) -> Self {
        let odds = |Probability(p)| Probability(p / (p + (1.0 - p) * gain.ratio()));
        match self {
            Self::Awgn(esn0)
            | Self::Rayleigh(esn0)
            | Self::Qam { esn0, .. }
            | Self::Plugin { esn0, .. } => self.with_esn0(Db(esn0.0 + gain.0)),
            Self::Bec(erasure) => Self::Bec(odds(erasure)),
            Self::Bsc(crossover) => Self::Bsc(odds(crossover)),
        }
    }

    /// The probability of preferring a word at this Hamming distance to the one sent: exact on
    /// AWGN and the BEC, the Bhattacharyya bound otherwise. Under QAM it is only an estimate, and on a user's
    /// channel a guess, that of AWGN.
    pub fn pairwise_error(self, distance: usize) -> f64 {
        let d = distance as f64;
        match self {
            Self::Awgn(esn0) | Self::Plugin { esn0, .. } => {
                crate::units::normal_tail((2.0 * d * esn0.ratio()).sqrt())
            }
            Self::Rayleigh(esn0) => 0.5 * libm::pow(1.0 + esn0.ratio(), -d),
            Self::Bec(Probability(p)) => 0.5 * libm::pow(p, d),
            Self::Bsc(Probability(p)) => libm::pow(4.0 * p * (1.0 - p), d / 2.0),
            Self::Qam { qam, fading, esn0, .. } => {
                libm::pow(qam.mean_bhattacharyya(esn0, fading), d)
            }
        }
    }

    /// The unit for the LLRs of single bits.
    #[cfg(test)]
    pub fn scale(self) -> Scale {
        self.scale_of_sums(1.0)
    }

    /// The unit for the LLRs of a mother code, in which those of repeated bits are added up.
    pub fn scale_for(self, shape: &Shape) -> Scale {
        self.scale_of_sums(shape.mean_copies())
    }

    fn scale_of_sums(self, copies: f64) -> Scale {
        Scale::for_rms(match self {
            Self::Awgn(esn0)
            | Self::Rayleigh(esn0)
            | Self::Qam { esn0, .. }
            | Self::Plugin { esn0, .. } => {
                let mean = 4.0 * esn0.ratio() * copies;
                (mean * mean + 2.0 * mean).sqrt()
            }
            Self::Bec(_) => f64::INFINITY,
            Self::Bsc(crossover) => {
                let bias = 1.0 - 2.0 * crossover.0;
                bsc_llr(crossover).abs() * (copies + copies * (copies - 1.0) * bias * bias).sqrt()
            }
        })
    }
}

/// Rounds an LLR, given in steps, into the low half of its lane. Adding 1.5 * 2^23 leaves the
/// nearest integer in the low bits of the sum.
#[inline(always)]
pub fn round_llr<W: Words>(llr: W) -> W {
    llr.min_f(W::splat_f(32767.0)).max_f(W::splat_f(-32767.0)).add_f(W::splat_f(12_582_912.0))
}

fn bsc_llr(Probability(crossover): Probability) -> f64 {
    libm::log((1.0 - crossover) / crossover)
}

/// The unit of 16-bit LLRs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scale {
    /// An LLR of one is `6689 / 2^shift` steps, to suit the channel. 6689 is 2^16 / √96, which lets
    /// the cubic of the BP box-plus do without a further constant.
    Fitted { shift: usize },
    /// An LLR of one is `2^fraction_bits` steps: the unit of a fixed-point decoder.
    Binary { fraction_bits: u32 },
}

impl Scale {
    /// The finest of 418, 209, 105 and 52 steps that leaves LLRs of this size room to add up.
    pub fn for_rms(rms: f64) -> Self {
        let mut scales = (4..7).map(|shift| Self::Fitted { shift });
        scales.find(|scale| scale.steps() * rms <= 512.0).unwrap_or(Self::Fitted { shift: 7 })
    }

    /// The unit for a mother code, if the LLRs of the bits sent have this mean square.
    pub fn for_received(mean_square: f64, shape: &Shape) -> Self {
        // A true Gaussian LLR's variance is twice its mean. That gives the mean, which adds up.
        let mean = (1.0 + mean_square).sqrt() - 1.0;
        let copies = shape.mean_copies();
        Self::for_rms((copies * mean_square + copies * (copies - 1.0) * mean * mean).sqrt())
    }

    /// The steps in an LLR of one.
    pub fn steps(self) -> f64 {
        match self {
            Self::Fitted { shift } => 6689.0 / f64::from(1 << shift),
            Self::Binary { fraction_bits } => f64::from(1 << fraction_bits),
        }
    }

    /// The nearest step. In a binary unit, halves go away from zero.
    pub fn quantize(self, llr: f64) -> i16 {
        let steps = match self {
            Self::Fitted { .. } => libm::rint(llr * self.steps()),
            Self::Binary { .. } => libm::round(llr * self.steps()),
        };
        steps.clamp(-32767.0, 32767.0) as i16
    }
}
