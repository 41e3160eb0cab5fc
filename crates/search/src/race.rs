//! Finding the best few of many codes without measuring them all in full.

use super::evaluator::{Conditions, Evaluator};
use super::moves::distinct;
use crate::code::Code;
use crate::halt::Halt;
use crate::simd::LANES;
use crate::simulate::{Counts, Detail, Failure, Metric, Tally};
use crate::units::Frames;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The most that one comparison spends on one code. It ends races between codes that tie or that
/// make no errors.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Effort {
    /// Stop measuring a code at this many frame errors; for BER, fewer count if bursts vary much.
    #[schemars(range(min = 1))]
    pub frame_errors: u64,
    /// Stop measuring a code at this many frames.
    #[schemars(range(min = 1, max = 1e15))]
    pub max_frames: Frames,
}

impl Default for Effort {
    fn default() -> Self {
        Self { frame_errors: 200, max_frames: 1_000_000 }
    }
}

/// The errors that a tally rests on. For BER, many short bursts say little about the few long ones
/// that decide it, so they count as the equal bursts that would give the same precision, doubled.
fn evidence(counts: Counts, metric: Metric) -> f64 {
    let frames = counts.frame_errors as f64;
    let bits = counts.bit_errors as f64;
    match metric {
        Metric::Fer => frames,
        Metric::Ber => frames.min(2.0 * bits * bits / (counts.bit_errors_squared as f64).max(1.0)),
    }
}

impl Effort {
    fn met(self, counts: Counts, metric: Metric) -> bool {
        evidence(counts, metric) >= self.frame_errors as f64 || counts.frames >= self.max_frames
    }

    /// How many frames to have next on the way to this effort: at most four times as many.
    fn next_frames(self, counts: Counts, metric: Metric) -> Frames {
        let expected =
            counts.frames as f64 * self.frame_errors as f64 / evidence(counts, metric).max(0.5);
        let frames =
            (expected as Frames).min(4 * counts.frames).max(counts.frames + counts.frames / 16 + 1);
        frames.next_multiple_of(LANES as Frames).min(self.max_frames)
    }
}

/// A code and what is known of it.
#[derive(Clone, Debug)]
pub struct Entry {
    pub code: Code,
    pub tally: Tally,
    pub rate: f64,
}

/// The codes without repeats, not yet measured.
pub fn entries(codes: impl IntoIterator<Item = Code>) -> Vec<Entry> {
    distinct(codes)
        .into_iter()
        .map(|code| Entry { code, tally: Tally::default(), rate: 1.0 })
        .collect()
}

/// Best first. Equal codes keep their order, so a code listed first wins its ties.
pub fn rank(entries: &mut Vec<Entry>) {
    keep_least(entries, usize::MAX, |entry| entry.rate);
}

/// Drops all but the `keep` entrants of least cost, and sorts those. Ties keep their order.
pub fn keep_least<T>(entrants: &mut Vec<T>, keep: usize, cost: impl Fn(&T) -> f64) {
    entrants.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
    entrants.truncate(keep);
}

impl Evaluator<'_> {
    fn update(
        &mut self,
        conditions: &Conditions,
        entries: &mut [Entry],
        frames: impl Fn(Counts) -> Option<Frames>,
    ) -> Result<(), Halt> {
        let wanted =
            entries.iter_mut().filter_map(|entry| Some((frames(entry.tally.counts)?, entry)));
        let (frames, mut open): (Vec<_>, Vec<_>) = wanted.unzip();
        let tallies = self.measure(
            conditions,
            &open.iter().map(|entry| &entry.code).zip(frames).collect::<Vec<_>>(),
        )?;
        for (entry, tally) in open.iter_mut().zip(tallies) {
            (entry.rate, entry.tally) = (self.rate(&entry.code, &tally), tally);
        }
        Ok(())
    }

    /// Measures each code up to the effort, or until the evaluator has spent `until_spent`.
    pub fn bring_to(
        &mut self,
        conditions: &Conditions,
        entries: &mut [Entry],
        effort: Effort,
        until_spent: Frames,
    ) -> Result<(), Halt> {
        let metric = self.problem().metric;
        while !self.exhausted()
            && self.spent() < until_spent
            && entries.iter().any(|entry| !effort.met(entry.tally.counts, metric))
        {
            self.update(conditions, entries, |counts| {
                (!effort.met(counts, metric)).then(|| effort.next_frames(counts, metric))
            })?;
        }
        Ok(())
    }

    /// Measures every code with the full effort. Best first.
    pub fn measure_all(
        &mut self,
        conditions: &Conditions,
        codes: impl IntoIterator<Item = Code>,
        effort: Effort,
    ) -> Result<Vec<Entry>, Halt> {
        let mut entries = entries(codes);
        self.bring_to(conditions, &mut entries, effort, Frames::MAX)?;
        rank(&mut entries);
        Ok(entries)
    }

    /// The best `keep` codes, best first, compared frame by frame on the same noise. A code leaves
    /// when it is two standard errors behind the last that would be kept. In the last rounds the
    /// worse half leaves as well, so that near ties do not each cost the full effort. A code that was
    /// measured further before is compared on the same frames as the others, and stays while it costs nothing.
    pub fn paired_race(
        &mut self,
        conditions: &Conditions,
        codes: impl IntoIterator<Item = Code>,
        keep: usize,
        effort: Effort,
    ) -> Result<Vec<Entry>, Halt> {
        let conditions = &conditions.with(Detail::Failures);
        let metric = self.problem().metric;
        let mut alive = entries(codes);
        let mut frames = effort.max_frames.min(4 * LANES as Frames);
        loop {
            self.update(conditions, &mut alive, |_| Some(frames))?;
            let mut free = Vec::new();
            for entry in alive.iter_mut().filter(|entry| entry.tally.counts.frames > frames) {
                entry.tally = first_frames(&entry.tally, frames);
                entry.rate = self.rate(&entry.code, &entry.tally);
                free.push(entry.code.clone());
            }
            rank(&mut alive);
            let leader = alive[0].tally.counts;
            if effort.met(leader, metric) || self.exhausted() {
                alive.truncate(keep);
                return Ok(alive);
            }
            let late = 4.0 * evidence(leader, metric) >= effort.frame_errors as f64;
            let rest = alive.split_off(keep.min(alive.len()));
            let (staying, rest): (Vec<_>, Vec<_>) =
                rest.into_iter().partition(|entry| free.contains(&entry.code));
            let room = if late { rest.len().div_ceil(2) } else { rest.len() };
            let last_kept = &alive[alive.len() - 1].tally.failures;
            let close = rest
                .into_iter()
                .filter(|entry| lag(&entry.tally.failures, last_kept, metric) < 2.0);
            alive.extend(close.take(room).collect::<Vec<_>>());
            alive.extend(staying);
            frames = effort.next_frames(leader, metric).min(2 * frames);
        }
    }
}

/// The errors among the first `frames` of a longer tally of failures.
fn first_frames(tally: &Tally, frames: Frames) -> Tally {
    let mut first = Tally::default();
    for &failure in tally.failures.iter().take_while(|failure| failure.frame < frames) {
        first.counts.record(failure.bit_errors, false, 0);
        first.failures.push(failure);
    }
    first.counts.frames = frames;
    first
}

/// What a failure adds to the metric.
pub fn cost(failure: Failure, metric: Metric) -> f64 {
    if metric == Metric::Fer { 1.0 } else { failure.bit_errors.into() }
}

/// By how many standard errors the first of two codes did worse on the same frames.
fn lag(first: &[Failure], second: &[Failure], metric: Metric) -> f64 {
    let mut differences = BTreeMap::new();
    for (failures, sign) in [(first, 1.0), (second, -1.0)] {
        failures.iter().for_each(|&failure| {
            *differences.entry(failure.frame).or_insert(0.0) += sign * cost(failure, metric)
        });
    }
    differences.values().sum::<f64>()
        / differences.values().map(|d| d * d).sum::<f64>().sqrt().max(1.0)
}
