//! The recommended optimizer. A revision never changes what it finds, so each is a search of its own.

use super::lowered_snr::{self, Finish};
use super::target_snr::{self, Attempt};
use crate::code::Code;
use crate::evaluator::Evaluator;
use crate::halt::Halt;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Auto {
    /// 3 is recommended. Left out, it is 1, which only races, so that a file keeps its results.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 1, max = 3))]
    pub revision: Option<u8>,
}

impl Auto {
    pub fn run(&self, start: &[Code], ev: &mut Evaluator) -> Result<(), Halt> {
        match self.revision {
            None | Some(1) => lowered_snr::search(start, Finish::Races, ev),
            Some(2) => lowered_snr::search(start, Finish::PositionTrials, ev),
            Some(_) => match target_snr::search(start, ev)? {
                Attempt::Searched => Ok(()),
                Attempt::Declined => lowered_snr::search(start, Finish::PositionTrials, ev),
            },
        }
    }
}
