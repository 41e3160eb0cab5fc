//! The SNR at which a link reaches a target error rate.

use super::{Counts, Estimate, Metric, Stop};
use crate::halt::Halt;
use crate::units::{Db, Probability};
use libm::log;

/// Where a falling curve first crosses `target`, by interpolating the logarithm of its values.
///
/// The interval is that of the rate at the crossing, divided by the slope. It treats the errors of
/// the two points as fully correlated, which they nearly are on shared noise. If the second point
/// has no errors, all that is known is that the crossing lies before it.
pub fn crossing(curve: &[(f64, Estimate)], target: f64) -> Option<Estimate> {
    let below = |rate: Estimate| if rate.value > 0.0 { rate.value } else { rate.high };
    let (&(x0, a), &(x1, b)) = curve
        .iter()
        .zip(curve.iter().skip(1))
        .find(|(a, b)| a.1.value >= target && below(b.1) < target)?;
    let per_nat = (x1 - x0) / log(a.value / below(b));
    let value = x0 + log(a.value / target) * per_nat;
    if b.value == 0.0 {
        return Some(Estimate { value, low: x0, high: value });
    }
    let share = (value - x0) / (x1 - x0);
    let shift = |at_a: f64, at_b: f64| {
        per_nat * ((1.0 - share) * log(at_a / a.value) + share * log(at_b / b.value))
    };
    Some(Estimate { value, low: value + shift(a.low, b.low), high: value + shift(a.high, b.high) })
}

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub struct Goal {
    pub metric: Metric,
    pub target: Probability,
    /// The spacing of the SNRs that are simulated.
    pub step: Db,
    /// The search gives up above this SNR.
    pub limit: Db,
    pub stop: Stop,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Threshold {
    At(Estimate),
    /// The target was not shown to be reached; at this SNR it was still missed.
    Above(Db),
    /// The target was met at the lowest SNR that can be simulated.
    Below(Db),
}

impl Goal {
    /// Brackets the target, walking from `start` with short runs, and then measures both sides in
    /// full. `simulate` runs a point of a code with `k` message bits.
    pub fn find(
        self,
        start: Db,
        k: usize,
        simulate: &mut dyn FnMut(Db, Stop) -> Result<Counts, Halt>,
    ) -> Result<Threshold, Halt> {
        let snr = |index: i64| Db(libm::round(index as f64 * self.step.0 * 1e9) / 1e9);
        let (bottom, top) =
            ((-60.0 / self.step.0) as i64, libm::floor(self.limit.0 / self.step.0) as i64);
        let mut rate = |index, frame_errors, max_frames: u64| {
            let stop = Stop { frame_errors, max_frames: max_frames.min(self.stop.max_frames) };
            simulate(snr(index), stop)
                .map(|counts| (counts.frames == stop.max_frames, counts.estimate(self.metric, k)))
        };
        let mut misses = |index| -> Result<bool, Halt> {
            let mut frames = 64;
            loop {
                let (capped, rate) = rate(index, self.stop.frame_errors.min(30), frames)?;
                let clear = rate.low > self.target.0 || rate.high < self.target.0;
                if clear || !capped || frames >= self.stop.max_frames {
                    return Ok(rate.value >= self.target.0);
                }
                frames *= 4;
            }
        };
        let stride = ((0.75 / self.step.0) as i64).max(1);
        let mut low = ((start.0 / self.step.0) as i64).min(top - 1).max(bottom);
        while !misses(low)? {
            if low == bottom {
                return Ok(Threshold::Below(snr(low)));
            }
            low = (low - stride).max(bottom);
        }
        for stride in [stride, 1] {
            while low + stride <= top && misses(low + stride)? {
                low += stride;
            }
        }
        // The short runs can be a step off. Each move below is away from a point measured in full.
        let mut full = |index| {
            rate(index, self.stop.frame_errors, u64::MAX).map(|(_, rate)| (snr(index).0, rate))
        };
        while low > bottom && full(low)?.1.value < self.target.0 {
            low -= 1;
        }
        while low < top && full(low + 1)?.1.value >= self.target.0 {
            low += 1;
        }
        let found =
            if low < top { crossing(&[full(low)?, full(low + 1)?], self.target.0) } else { None };
        Ok(found.map_or(Threshold::Above(snr(low)), Threshold::At))
    }
}
