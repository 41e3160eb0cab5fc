//! The `construction` of a code: its kinds and their keys.

pub mod design_point;

use crate::code::construct::{BETA, Term};
use crate::units::Position;
use design_point::DesignSpec;
use polarlab_import::FileSpec;
use schemars::JsonSchema;
use serde::Deserialize;

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum ConstructionSpec {
    /// By Bhattacharyya parameters, from exp(-Es/N0).
    Bhattacharyya(DesignSpec),
    /// By the Gaussian approximation.
    Gaussian {
        #[serde(flatten)]
        design: DesignSpec,
        /// In place of a design point: search the SNR at which it predicts this FER under SC.
        #[schemars(range(min = 1e-15, max = 0.99))]
        design_fer: Option<f64>,
    },
    /// By the error rates of degraded bit channels.
    TalVardy {
        #[serde(flatten)]
        design: DesignSpec,
        /// The number of outputs that a channel is merged down to.
        #[serde(default = "alphabet")]
        #[schemars(range(min = 4, max = 1024))]
        alphabet: usize,
    },
    /// By polarization weight.
    Pw {
        /// The base of the expansion.
        #[serde(default = "beta")]
        #[schemars(range(min = 0.01, max = 100))]
        beta: f64,
    },
    /// By higher-order polarization weight.
    Hpw {
        /// The base of the expansion.
        #[serde(default = "beta")]
        #[schemars(range(min = 0.01, max = 100))]
        beta: f64,
        /// The highest order of base.
        #[serde(default = "first_order")]
        #[schemars(range(max = 8))]
        order: u32,
    },
    /// By extended polarization weight.
    Epw {
        /// The base of the expansion.
        #[serde(default = "rounded_beta")]
        #[schemars(range(min = 0.01, max = 100))]
        beta: f64,
        /// The further terms.
        #[serde(default = "Term::epw_extension")]
        terms: Vec<Term>,
    },
    /// By the sequence of 3GPP TS 38.212, up to length 1024.
    #[serde(rename = "5g")]
    Nr,
    /// By row weight.
    ReedMuller,
    /// By a base order, without its lowest-weight rows.
    RmPolar {
        /// The construction that gives the order. Left out, `bhattacharyya` at this design point.
        base: Option<Box<ConstructionSpec>>,
        #[serde(flatten)]
        design: DesignSpec,
        /// The least row weight to keep. Left out, twice the least that the base would take.
        #[schemars(range(min = 1))]
        min_weight: Option<usize>,
    },
    /// A subcode of an extended BCH code: its constraints, and the best of its information positions.
    #[serde(rename = "ebch-subcode")]
    ExtendedBchSubcode {
        /// The design distance of the extended BCH code.
        #[schemars(range(min = 2, max = 4096))]
        distance: usize,
        /// The construction that gives the order. Left out, `gaussian` at this design point, or `pw`
        /// without one.
        base: Option<Box<ConstructionSpec>>,
        #[serde(flatten)]
        design: DesignSpec,
    },
    /// These positions.
    Explicit {
        /// The k information positions, and those of the CRC.
        information: Vec<Position>,
    },
    /// By this order.
    Sequence {
        /// Every position, best first. Those beyond the block are skipped.
        order: Vec<Position>,
    },
    /// By the order that a `sequence-search` finds. From any other optimizer, its information set and
    /// punctured positions.
    Optimizer {
        /// The optimizer.
        name: String,
    },
    /// These positions and all above them in the universal partial order.
    PartialOrder {
        /// The least information positions.
        #[schemars(length(min = 1))]
        generators: Vec<Position>,
    },
    /// From a file that another tool wrote: an information set, a mask, an order or scores.
    File(FileSpec),
}

fn alphabet() -> usize {
    128
}

fn beta() -> f64 {
    BETA
}

fn rounded_beta() -> f64 {
    1.1892
}

fn first_order() -> u32 {
    1
}
