//! The columns of `points` that say what a frame cost its decoder.

use super::table::NewRow;
use crate::decode::Decoder;
use crate::simulate::Estimate;

/// Complexity and time steps are in units of one SC pass, as Wang et al. define them: an
/// attempt is a whole pass, and a list has 3 N - 2 steps where SC has 2 N - 1. The members of an
/// ensemble work side by side. An iteration of SCAN computes twice the messages of SC.
pub fn set(row: &mut NewRow, decoder: &Decoder, effort: Estimate, n: f64) {
    let steps_of_list = Estimate::exact((3.0 * n - 2.0) / (2.0 * n - 1.0));
    let (complexity, time_steps) = match *decoder {
        Decoder::Bp { .. } => {
            row.estimate("mean_iterations", effort);
            return;
        }
        Decoder::Scan { .. } => {
            row.estimate("mean_iterations", effort);
            (effort.map(|iterations| 2.0 * iterations), Estimate::exact(f64::NAN))
        }
        Decoder::Flip { .. }
        | Decoder::DynamicFlip { .. }
        | Decoder::Oracle { .. }
        | Decoder::RepeatedOracle { .. } => {
            row.estimate("mean_attempts", effort);
            (effort.map(|attempts| attempts + 1.0), effort.map(|attempts| attempts + 1.0))
        }
        Decoder::Scl { list, .. } if list.adaptive => (effort, Estimate::exact(f64::NAN)),
        Decoder::Scl { list, .. } if list.size > 1 => (effort, steps_of_list),
        Decoder::Ensemble { ensemble, .. } if ensemble.list > 1 => (effort, steps_of_list),
        Decoder::Ensemble { .. } => (effort, Estimate::exact(1.0)),
        Decoder::Sc { .. } | Decoder::Scl { .. } => (effort, effort),
    };
    row.estimate("complexity", complexity).estimate("time_steps", time_steps);
}
