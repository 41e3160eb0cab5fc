//! The `[channel.NAME]` tables, and the operating points that set their noise.

use crate::channel::Noise;
use crate::units::{Db, Probability};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The quantity that sets a channel's noise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Axis {
    #[default]
    Ebn0Db,
    Esn0Db,
    Erasure,
    Crossover,
}

impl Axis {
    pub const ALL: [Self; 4] = [Self::Ebn0Db, Self::Esn0Db, Self::Erasure, Self::Crossover];

    /// The key in a file, and the column in a table.
    pub fn key(self) -> &'static str {
        ["ebn0_db", "esn0_db", "erasure", "crossover"][self as usize]
    }
}

/// An operating point, as the file gives it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Level {
    pub axis: Axis,
    pub value: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum ChannelSpec {
    /// Additive white Gaussian noise.
    Awgn {
        /// With `qpsk`, Es/N0 is that of a Gray-coded symbol of two bits.
        #[serde(default)]
        modulation: Modulation,
        /// The rate in Eb/N0, for a source that does not take k over the bits sent.
        #[schemars(range(min = 1e-6, max = 1))]
        rate: Option<f64>,
    },
    /// BPSK with independent Rayleigh gains that the receiver knows.
    Rayleigh,
    /// The binary erasure channel.
    Bec,
    /// The binary symmetric channel.
    Bsc,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Modulation {
    #[default]
    Bpsk,
    Qpsk,
}

impl ChannelSpec {
    pub fn axes(self) -> &'static [Axis] {
        match self {
            Self::Awgn { .. } | Self::Rayleigh => &[Axis::Ebn0Db, Axis::Esn0Db],
            Self::Bec => &[Axis::Erasure],
            Self::Bsc => &[Axis::Crossover],
        }
    }

    /// What turns an SNR on this axis into Es/N0 for one bit sent.
    pub fn offset(self, axis: Axis, code_rate: f64) -> Db {
        Db::of(match (axis, self) {
            (Axis::Ebn0Db, Self::Awgn { rate: Some(rate), .. }) => rate,
            (Axis::Ebn0Db, _) => code_rate,
            (_, Self::Awgn { modulation: Modulation::Qpsk, .. }) => 0.5,
            _ => 1.0,
        })
    }

    pub fn noise(self, level: Level, code_rate: f64) -> Noise {
        let esn0 = Db(level.value + self.offset(level.axis, code_rate).0);
        match self {
            Self::Awgn { .. } => Noise::Awgn(esn0),
            Self::Rayleigh => Noise::Rayleigh(esn0),
            Self::Bec => Noise::Bec(Probability(level.value)),
            Self::Bsc => Noise::Bsc(Probability(level.value)),
        }
    }

    /// The same operating point on another of this channel's axes.
    pub fn convert(self, level: Level, axis: Axis, code_rate: f64) -> f64 {
        level.value + (self.offset(level.axis, code_rate).0 - self.offset(axis, code_rate).0)
    }
}
