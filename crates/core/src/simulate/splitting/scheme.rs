//! Which estimator a point gets, and the version of its results.

use crate::channel::Noise;
use crate::code::Shape;
use crate::decode::Decoder;
use crate::units::Db;
use serde::{Deserialize, Serialize};

/// From this Es/N0 up, the failures under fading are a few deep fades, whose gains are too small for
/// a Gaussian move to vary.
pub const DEEP_FADES: Db = Db(10.0);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Scheme {
    /// Splitting in which every latent number moves alike.
    #[default]
    Gaussian,
    /// Splitting with moves made for the channel, and a fuller list of the words that make a floor.
    ByChannel,
    /// On the BEC, importance sampling of the patterns that erase a bit channel. It has no ladder.
    ErasedBitChannels,
    /// Splitting for a fixed-point decoder. Which frames fail depends on how near the LLRs are to
    /// saturation, so a ladder leads to one point, and has the LLRs of that point on every rung.
    Saturating,
}

impl Scheme {
    /// The scheme of splitting. On the BEC it serves where the importance sampler finds too little.
    pub fn of(shape: &Shape, decoder: &Decoder, noise: Noise) -> Self {
        match noise {
            Noise::Awgn(_) | Noise::Bsc(_) if decoder.fixed_point().is_some() => Self::Saturating,
            _ => Self::of_whole_curve(shape, decoder, noise),
        }
    }

    /// A scheme whose rungs are points of the link's curve, so that its pilot gives a rough curve.
    pub fn of_whole_curve(shape: &Shape, decoder: &Decoder, noise: Noise) -> Self {
        let crc_is_idle = shape.crc.is_some()
            && decoder.list().is_some_and(|list| list.size > 1 && list.checked == 1);
        match noise {
            Noise::Bec(_) | Noise::Bsc(_) => Self::ByChannel,
            Noise::Rayleigh(esn0) if esn0 >= DEEP_FADES => Self::ByChannel,
            Noise::Awgn(_) | Noise::Rayleigh(_) if crc_is_idle => Self::ByChannel,
            Noise::Awgn(_) | Noise::Rayleigh(_) | Noise::Qam { .. } | Noise::Plugin { .. } => {
                Self::Gaussian
            }
        }
    }

    /// Part of the names of the scheme's store entries, and of the manifest of results that use it.
    /// When a scheme's results change, give it a number above all of these.
    pub fn version(self) -> u32 {
        match self {
            Self::Gaussian => 1,
            Self::ByChannel | Self::ErasedBitChannels => 2,
            Self::Saturating => 3,
        }
    }

    pub(super) fn is_gaussian(&self) -> bool {
        *self == Self::Gaussian
    }
}
