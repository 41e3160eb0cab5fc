//! The columns of `points` that say what a frame cost its decoder.

use super::table::NewRow;
use crate::decode::{Counter, Effort, ScPasses};
use crate::experiment::spec::columns::col;
use crate::simulate::{Counts, Estimate};

/// `effort` says what the numbers are that the decoder delivered.
pub fn set(row: &mut NewRow, effort: Effort, counts: &Counts) {
    let mean = counts.mean_effort();
    if let Some(counter) = effort.counter {
        match counter {
            Counter::Iterations => row.estimate(col::MEAN_ITERATIONS, mean),
            Counter::Attempts => row.estimate(col::MEAN_ATTEMPTS, mean),
            Counter::Patterns => row.estimate(col::MEAN_PATTERNS, mean),
            Counter::Visits { bits } => {
                let share = Estimate::binomial(counts.timeouts as f64, counts.frames as f64);
                row.estimate(col::MEAN_VISITS, mean.map(|visits| visits / bits as f64))
                    .estimate(col::TIMEOUT_RATE, share)
            }
        };
    }
    let in_passes = |passes| match passes {
        ScPasses::Unknown => Estimate::exact(f64::NAN),
        ScPasses::Fixed(passes) => Estimate::exact(passes),
        ScPasses::Linear { slope, offset } => mean.map(|count| slope * count + offset),
    };
    row.estimate(col::COMPLEXITY, in_passes(effort.complexity));
    row.estimate(col::TIME_STEPS, in_passes(effort.time_steps));
}
