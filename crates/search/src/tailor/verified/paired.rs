//! Plain simulation of several codes on the same frames. Failures that two codes share cancel in their
//! ratio, so similar codes are told apart with far fewer frames than each rate would need.

use crate::code::Code;
use crate::evaluator::{Conditions, Evaluator};
use crate::halt::Halt;
use crate::race::{Effort, Entry, cost, entries};
use crate::simulate::{Detail, Estimate, Failure, Metric, Z};
use crate::units::{Db, Frames};
use std::collections::BTreeMap;

/// A code with so many errors is known to about 3%, and gets no more frames.
const ENOUGH_ERRORS: u64 = 4000;

pub struct Paired {
    entries: Vec<Entry>,
    conditions: Conditions,
    metric: Metric,
}

impl Paired {
    pub fn new(codes: Vec<Code>, conditions: &Conditions, ev: &Evaluator) -> Self {
        let conditions = conditions.with(Detail::Failures);
        Self { entries: entries(codes), conditions, metric: ev.problem().metric }
    }

    pub fn measure(
        &mut self,
        codes: &[usize],
        frames: Frames,
        ev: &mut Evaluator,
    ) -> Result<(), Halt> {
        let until_spent = ev.spent() + frames.min(ev.left());
        let counts = |entries: &[Entry], code: usize| entries[code].tally.counts;
        loop {
            let mut open = codes.to_vec();
            open.retain(|&code| counts(&self.entries, code).frame_errors < ENOUGH_ERRORS);
            let Some(&first) = open.first() else { return Ok(()) };
            let done = counts(&self.entries, first).frames;
            let more = ((until_spent - ev.spent()) / open.len() as Frames).min(done.max(4096));
            if more == 0 {
                return Ok(());
            }
            let requests: Vec<_> =
                open.iter().map(|&code| (&self.entries[code].code, done + more)).collect();
            for (&code, tally) in open.iter().zip(ev.measure(&self.conditions, &requests)?) {
                let entry = &mut self.entries[code];
                entry.rate = ev.rate(&entry.code, &tally);
                entry.tally = tally;
            }
        }
    }

    pub fn rate(&self, code: usize) -> Option<f64> {
        let entry = &self.entries[code];
        (entry.tally.counts.frame_errors > 0).then_some(entry.rate)
    }

    /// The ratio over the frames that both codes have decoded.
    pub fn ratio(&self, code: usize, baseline: usize) -> Option<Estimate> {
        let tallies = [code, baseline].map(|code| &self.entries[code].tally);
        let frames = tallies[0].counts.frames.min(tallies[1].counts.frames);
        let [own, others] = tallies.map(|tally| {
            &tally.failures[..tally.failures.partition_point(|failure| failure.frame < frames)]
        });
        ratio_of_costs(own, others, self.metric)
    }
}

/// With costs a_i and b_i of frame i and their sums A and B, ln(A / B) has the variance
/// Σ (a_i / A - b_i / B)². Each code gets half a failure of its own more, so that no sum is zero.
pub fn ratio_of_costs(own: &[Failure], baseline: &[Failure], metric: Metric) -> Option<Estimate> {
    let sum = |failures: &[Failure], power: i32| -> f64 {
        failures.iter().map(|&failure| libm::pow(cost(failure, metric), power.into())).sum()
    };
    let all = sum(own, 1) + sum(baseline, 1);
    if all == 0.0 {
        return None;
    }
    let burst = (sum(own, 2) + sum(baseline, 2)) / all;
    let [a, b] = [own, baseline].map(|failures| sum(failures, 1) + 0.5 * burst);
    let mut differences = BTreeMap::new();
    for (failures, total) in [(own, a), (baseline, -b)] {
        for &failure in failures {
            *differences.entry(failure.frame).or_insert(0.0) += cost(failure, metric) / total;
        }
    }
    let of_halves = 0.5 * burst * burst * (1.0 / (a * a) + 1.0 / (b * b));
    let variance = differences.values().map(|d| d * d).sum::<f64>() + of_halves;
    let factor = libm::exp(Z * variance.sqrt());
    Some(Estimate { value: a / b, low: a / b / factor, high: a / b * factor })
}

/// A code's FER from a dozen errors or so many frames. Without an error, it is as good as zero.
pub fn rough_fer(
    conditions: &Conditions,
    code: &Code,
    frames: Frames,
    ev: &mut Evaluator,
) -> Result<f64, Halt> {
    let effort = Effort { frame_errors: 12, max_frames: frames.min(ev.left()) };
    let counts = ev.measure_all(conditions, [code.clone()], effort)?.remove(0).tally.counts;
    Ok((counts.frame_errors as f64 / counts.frames.max(1) as f64).max(f64::MIN_POSITIVE))
}

/// By how much the SNR must fall for the code to reach an FER, from looks of at most so many frames.
pub fn lowering_for(
    fer: f64,
    target: &Conditions,
    code: &Code,
    look: Frames,
    ev: &mut Evaluator,
) -> Result<Option<Db>, Halt> {
    let mut reaches = |by: f64, frames| {
        rough_fer(&target.improved(Db(-by)), code, frames, ev).map(|seen| seen >= fer)
    };
    let mut too_little = 0.0;
    let mut enough = 0.5;
    while !reaches(enough, look / 2)? {
        too_little = enough;
        enough *= 2.0;
        if enough > 64.0 {
            return Ok(None);
        }
    }
    for _ in 0..4 {
        let middle = 0.5 * (too_little + enough);
        *(if reaches(middle, look)? { &mut enough } else { &mut too_little }) = middle;
    }
    Ok(Some(Db(enough)))
}
