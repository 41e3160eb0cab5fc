//! The design point of a construction.

use crate::channel::Qam;
use crate::code::construct::Design;
use crate::experiment::spec::channel::Modulation;
use crate::units::{Db, Probability};
use schemars::JsonSchema;
use serde::Deserialize;

/// The channel to design for. Exactly one design point is given, or none if the code is redesigned.
#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
pub struct DesignSpec {
    /// Design for AWGN at this Eb/N0.
    design_ebn0_db: Option<Db>,
    /// Design for AWGN at this Es/N0 for each bit sent.
    design_esn0_db: Option<Db>,
    /// Design for AWGN with this standard deviation, for symbols of +1 and -1.
    #[schemars(range(min = 1e-4, max = 1e4))]
    design_sigma: Option<f64>,
    /// Design for the BEC with this erasure probability.
    design_erasure: Option<Probability>,
    /// Design for the BSC with this crossover probability.
    design_crossover: Option<Probability>,
    /// With a design SNR: rank for each bit's own channel in these symbols. Es/N0 is then a symbol's.
    design_modulation: Option<Modulation>,
}

impl DesignSpec {
    /// What to tell a user who gave no design point, or several.
    pub const KEYS: &str = "`design_ebn0_db`, `design_esn0_db`, `design_sigma`, `design_erasure` or `design_crossover`";

    /// One channel for each design point that is given. `rate` turns Eb/N0 into Es/N0.
    pub fn designs(self, rate: f64) -> Vec<Design> {
        let bits = self.design_modulation.unwrap_or_default().bits() as f64;
        let designs = [
            self.design_esn0_db.map(|esn0| self.awgn(Db(esn0.0 - Db::of(bits).0))),
            self.design_sigma.map(|sigma| Design::Awgn(Db::of(0.5 / (sigma * sigma)))),
            self.design_erasure.map(Design::Bec),
            self.design_crossover.map(Design::Bsc),
            self.design_ebn0_db.map(|ebn0| self.awgn(Db(ebn0.0 + Db::of(rate).0))),
        ];
        designs.into_iter().flatten().collect()
    }

    /// AWGN under the design's modulation, at this Es/N0 for each bit sent.
    pub fn awgn(self, esn0: Db) -> Design {
        match self.design_modulation.map(Modulation::bits) {
            Some(bits @ 2..) => Design::Qam(Qam { bits }.bit_levels(esn0, false)),
            _ => Design::Awgn(esn0),
        }
    }

    pub fn is_empty(self) -> bool {
        self.designs(1.0).is_empty() && self.design_modulation.is_none()
    }

    /// Whether a modulation comes with a design point that is not an SNR.
    pub fn has_stray_modulation(self) -> bool {
        let is_binary = self.design_sigma.is_some()
            || self.design_erasure.is_some()
            || self.design_crossover.is_some();
        self.design_modulation.is_some() && is_binary
    }
}
