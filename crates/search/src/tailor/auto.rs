//! The recommended optimizer. A revision never changes what it finds.

use super::lowered_snr::{self, Finish};
use super::target_snr::{self, Attempt, Ties};
use super::verified::{self, Gain};
use crate::code::Code;
use crate::evaluator::Evaluator;
use crate::halt::Halt;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Auto {
    /// 4 is recommended: it keeps its best start unless it finds a better code.
    /// Left out, it is 1, which only races, so that a file keeps its results.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 1, max = 4))]
    pub revision: Option<u8>,
}

impl Auto {
    /// Only revision 4 says what it gained.
    pub fn run(&self, start: &[Code], ev: &mut Evaluator) -> Result<Option<Gain>, Halt> {
        match self.revision {
            None | Some(1) => lowered_snr::search(start, Finish::Races, ev)?,
            Some(2) => lowered_snr::search(start, Finish::PositionTrials, ev)?,
            Some(3) => search_at_either_snr(start, Ties::InResidual, ev)?,
            Some(_) => return verified::search(start, ev).map(Some),
        }
        Ok(None)
    }
}

/// The search of revisions 3 and 4: at the problem's SNR if it can, and else at a lowered one.
pub(super) fn search_at_either_snr(
    start: &[Code],
    ties: Ties,
    ev: &mut Evaluator,
) -> Result<(), Halt> {
    match target_snr::search(start, ties, ev)? {
        Attempt::Searched => Ok(()),
        Attempt::Declined => lowered_snr::search(start, Finish::PositionTrials, ev),
    }
}
