//! The columns of `points` that say what a frame cost its decoder.

use super::table::NewRow;
use crate::decode::{Counter, Effort, ScPasses};
use crate::experiment::spec::columns::col;
use crate::simulate::Estimate;

/// `mean` is that of the numbers which the decoder delivered, and `effort` says what they are.
pub fn set(row: &mut NewRow, effort: Effort, mean: Estimate) {
    if let Some(counter) = effort.counter {
        let column = match counter {
            Counter::Iterations => col::MEAN_ITERATIONS,
            Counter::Attempts => col::MEAN_ATTEMPTS,
        };
        row.estimate(column, mean);
    }
    let in_passes = |passes| match passes {
        ScPasses::Unknown => Estimate::exact(f64::NAN),
        ScPasses::Fixed(passes) => Estimate::exact(passes),
        ScPasses::Linear { slope, offset } => mean.map(|count| slope * count + offset),
    };
    row.estimate(col::COMPLEXITY, in_passes(effort.complexity));
    row.estimate(col::TIME_STEPS, in_passes(effort.time_steps));
}
