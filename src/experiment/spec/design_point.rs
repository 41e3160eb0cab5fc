//! The design point of a construction.

use crate::code::construct::Design;
use crate::units::{Db, Probability};
use schemars::JsonSchema;
use serde::Deserialize;

/// The channel to design for. Exactly one key is given, or none if the code is redesigned.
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
}

impl DesignSpec {
    /// What to tell a user who gave no design point, or several.
    pub const KEYS: &str = "`design_ebn0_db`, `design_esn0_db`, `design_sigma`, `design_erasure` or `design_crossover`";

    /// One channel for each key that is given. `rate` turns Eb/N0 into Es/N0.
    pub fn designs(self, rate: f64) -> Vec<Design> {
        let designs = [
            self.design_esn0_db.map(Design::Awgn),
            self.design_sigma.map(|sigma| Design::Awgn(Db::of(0.5 / (sigma * sigma)))),
            self.design_erasure.map(Design::Bec),
            self.design_crossover.map(Design::Bsc),
            self.design_ebn0_db.map(|ebn0| Design::Awgn(Db(ebn0.0 + Db::of(rate).0))),
        ];
        designs.into_iter().flatten().collect()
    }
}
