//! The file format, as types. Their comments and limits become the JSON Schema.

use super::codes::CodeSpec;
use super::outputs::{Claim, Plot, Published};
use crate::channel::Noise;
use crate::decode::BoxPlus;
use crate::optimize::Method;
use crate::simulate::{Metric, Stop};
use crate::units::{Db, Frames, Position, Probability, Seed};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// A polarlab experiment.
#[derive(JsonSchema)]
#[schemars(title = "polarlab experiment", deny_unknown_fields)]
#[expect(dead_code, reason = "only its schema is used; `resolve` reads the parts one by one")]
pub struct File {
    /// The heading of the results page.
    #[serde(default)]
    title: String,
    /// Paragraphs of plain text for the results page.
    #[serde(default)]
    description: String,
    /// All randomness follows from this number.
    #[serde(default = "first_seed")]
    seed: Seed,
    /// Codes to write as files under `designs/`.
    export: Option<Vec<String>>,
    /// Constructed codes, by name.
    code: BTreeMap<String, CodeSpec>,
    /// Channels, by name.
    channel: Option<BTreeMap<String, ChannelSpec>>,
    /// Decoders, by name.
    decoder: Option<BTreeMap<String, DecoderSpec>>,
    /// Searches. The result of each is a code of the same name.
    optimizer: Option<BTreeMap<String, OptimizerSpec>>,
    /// Error-rate curves.
    simulate: Option<Vec<SimulateSpec>>,
    /// The SNR needed for a target error rate.
    threshold: Option<Vec<ThresholdSpec>>,
    /// Counts of low-weight codewords.
    weights: Option<Vec<WeightsSpec>>,
    /// Decoding times. They depend on the machine and are written apart, under `timing/`.
    latency: Option<Vec<LatencySpec>>,
    /// Published curves, by name.
    published: Option<BTreeMap<String, Published>>,
    /// Figures.
    plot: Option<Vec<Plot>>,
    /// Published statements, each of which gets a verdict.
    claim: Option<Vec<Claim>>,
}

fn first_seed() -> Seed {
    Seed(1)
}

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

#[derive(Deserialize, JsonSchema)]
pub struct DecoderSpec {
    #[serde(flatten)]
    pub kind: DecoderKind,
    /// What legends call it.
    pub label: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum DecoderKind {
    /// Successive cancellation.
    Sc {
        /// The check-node rule.
        #[serde(default)]
        box_plus: BoxPlus,
    },
    /// List decoding, aided by the code's CRC if it has one.
    Scl {
        /// The number of paths.
        #[schemars(range(min = 1, max = 1024))]
        list: usize,
        /// How many of the best paths the CRC may choose from. Left out, all.
        #[schemars(range(min = 1, max = 1024))]
        checked: Option<usize>,
        /// Start with one path and double the list until a path passes the CRC.
        #[serde(default)]
        adaptive: bool,
        /// The check-node rule and path metric.
        #[serde(default)]
        box_plus: BoxPlus,
    },
    /// Belief propagation with the G-matrix stop.
    Bp {
        /// The most iterations for a frame.
        #[schemars(range(min = 1, max = 100_000))]
        iterations: u32,
        /// Use min-sum times this factor in place of the box-plus.
        #[schemars(range(min = 0.01, max = 1))]
        min_sum_scale: Option<f64>,
    },
    /// SC, tried again with one decision inverted while the CRC fails.
    ScFlip {
        /// The most retries for a frame.
        #[schemars(range(max = 65_535))]
        attempts: u32,
        /// What may be flipped: "all", "critical", a flip-set optimizer's name, or positions.
        #[serde(default = "all_candidates")]
        candidates: Candidates,
        /// The check-node rule.
        #[serde(default)]
        box_plus: BoxPlus,
    },
    /// SC with its first wrong decision put right: the bound for any single flip.
    ScOracle {
        /// The check-node rule.
        #[serde(default)]
        box_plus: BoxPlus,
    },
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Candidates {
    Named(String),
    Listed(Vec<Position>),
}

fn all_candidates() -> Candidates {
    Candidates::Named("all".into())
}

#[derive(Deserialize, JsonSchema)]
pub struct OptimizerSpec {
    #[serde(flatten)]
    pub method: Method,
    /// The codes to start from. Each size among them gets a search of its own.
    #[schemars(length(min = 1))]
    pub start: Vec<String>,
    /// The decoder to design for.
    pub decoder: String,
    /// The channel to design for.
    pub channel: String,
    /// The operating point on `awgn` or `rayleigh`.
    pub ebn0_db: Option<Db>,
    /// The same as Es/N0.
    pub esn0_db: Option<Db>,
    /// The operating point on `bec`.
    pub erasure: Option<Probability>,
    /// The operating point on `bsc`.
    pub crossover: Option<Probability>,
    /// In place of an operating point: search anew at each point where the result is simulated.
    #[serde(default)]
    pub adaptive: bool,
    /// The error rate to minimize.
    #[serde(default = "fer")]
    pub metric: Metric,
    /// The most frames that the search may decode.
    #[serde(default = "ten_million")]
    #[schemars(range(min = 1, max = 1e15))]
    pub budget_frames: Frames,
    /// Tells repeated runs of one search apart. The file's seed counts as well.
    #[serde(default = "first_seed")]
    pub seed: Seed,
    /// Measure every design of the history on fresh noise, with this stopping rule.
    pub score: Option<Stop>,
    /// What legends call its result.
    pub label: Option<String>,
}

fn fer() -> Metric {
    Metric::Fer
}

fn ten_million() -> Frames {
    10_000_000
}

/// Every combination of these is a curve.
#[derive(Deserialize, JsonSchema)]
pub struct Curves {
    /// Codes or optimizers.
    #[schemars(length(min = 1))]
    pub code: Vec<String>,
    /// Decoders.
    #[schemars(length(min = 1))]
    pub decoder: Vec<String>,
    /// Channels.
    #[schemars(length(min = 1))]
    pub channel: Vec<String>,
}

/// Operating points. Exactly one of the keys is given.
#[derive(Deserialize, JsonSchema)]
pub struct Levels {
    /// Eb/N0 on `awgn` or `rayleigh`.
    #[schemars(length(min = 1))]
    pub ebn0_db: Option<Vec<Db>>,
    /// Es/N0 on `awgn` or `rayleigh`.
    #[schemars(length(min = 1))]
    pub esn0_db: Option<Vec<Db>>,
    /// Erasure probabilities on `bec`.
    #[schemars(length(min = 1))]
    pub erasure: Option<Vec<Probability>>,
    /// Crossover probabilities on `bsc`.
    #[schemars(length(min = 1))]
    pub crossover: Option<Vec<Probability>>,
}

#[derive(Deserialize, JsonSchema)]
pub struct SimulateSpec {
    #[serde(flatten)]
    pub curves: Curves,
    #[serde(flatten)]
    pub levels: Levels,
    /// When a point ends.
    #[serde(default)]
    pub stop: Stop,
    /// Also count the errors of each message bit.
    #[serde(default)]
    pub per_bit: bool,
}

#[derive(Deserialize, JsonSchema)]
pub struct ThresholdSpec {
    #[serde(flatten)]
    pub curves: Curves,
    /// The error rate that is to reach the target.
    #[serde(default = "fer")]
    pub metric: Metric,
    /// The error rate to reach.
    #[schemars(range(min = 1e-12, max = 0.99))]
    pub target: f64,
    /// The SNR that is stepped: `ebn0_db` or `esn0_db`.
    #[serde(default)]
    pub axis: Axis,
    /// The spacing of the simulated SNRs.
    #[serde(default = "quarter")]
    #[schemars(range(min = 0.01, max = 5))]
    pub step_db: f64,
    /// Give up above this SNR.
    #[serde(default = "forty")]
    pub max_db: Db,
    /// When each of the two points around the target ends.
    #[serde(default)]
    pub stop: Stop,
}

fn quarter() -> f64 {
    0.25
}

fn forty() -> Db {
    Db(40.0)
}

#[derive(Deserialize, JsonSchema)]
pub struct WeightsSpec {
    /// Codes or optimizers.
    #[schemars(length(min = 1))]
    pub code: Vec<String>,
    /// Count every weight up to this one. Left out, the minimum weight only.
    pub max_weight: Option<usize>,
    /// The most elementary operations for one code, about two billion a second.
    #[serde(default = "twenty_billion")]
    pub budget: u64,
    /// The list size of the list method, which gives lower bounds when the budget runs out.
    #[serde(default = "thousand_paths")]
    #[schemars(range(min = 1, max = 32_768))]
    pub list: usize,
}

fn twenty_billion() -> u64 {
    20_000_000_000
}

fn thousand_paths() -> usize {
    1024
}

#[derive(Deserialize, JsonSchema)]
pub struct LatencySpec {
    #[serde(flatten)]
    pub curves: Curves,
    #[serde(flatten)]
    pub levels: Levels,
    /// The frames to time at each point.
    #[schemars(range(min = 1, max = 1e9))]
    pub frames: Frames,
}
