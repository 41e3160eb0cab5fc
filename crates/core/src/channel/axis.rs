//! The quantities by which a channel's noise is given.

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

    pub fn is_in_db(self) -> bool {
        matches!(self, Self::Ebn0Db | Self::Esn0Db)
    }
}
