//! One point of a curve: frames 0, 1, 2, ... of a link, up to the first batch that meets the rule.
//!
//! How much is computed at a time follows the clock. What is reported does not: it is read off the
//! record of counts after each batch.

use super::{Counts, Detail, Job, Link, Selection, Workers, batches};
use crate::halt::Halt;
use crate::simd::LANES;
use crate::units::Frames;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

/// How long one round of jobs should take, in seconds.
const ROUND: f64 = 0.5;

/// When a simulation ends: at whichever limit comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Stop {
    /// End with the batch in which this many frames have failed.
    #[schemars(range(min = 1))]
    pub frame_errors: u64,
    /// End after this many frames.
    #[schemars(range(min = 1, max = 1e15))]
    pub max_frames: Frames,
}

impl Default for Stop {
    fn default() -> Self {
        Self { frame_errors: 100, max_frames: 10_000_000 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StoppedBy {
    FrameErrors,
    /// Splitting met `precision`.
    Precision,
    MaxFrames,
    /// The rule was not met yet.
    Interrupt,
}

impl StoppedBy {
    /// The word in the column `stopped_by`.
    pub fn name(self) -> &'static str {
        match self {
            Self::FrameErrors => "frame_errors",
            Self::Precision => "precision",
            Self::MaxFrames => "max_frames",
            Self::Interrupt => "interrupted",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Measured {
    pub counts: Counts,
    pub stopped_by: StoppedBy,
}

/// The counts of the first so many frames: after every batch so far, and where a run ended.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Record(BTreeMap<Frames, Counts>);

impl Record {
    /// Adds what another record of the same link knows.
    pub fn join(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    /// What a run with this rule reports, as far as it is known.
    pub fn read(&self, stop: Stop) -> Measured {
        let mut counts = Counts::default();
        for (&frames, &so_far) in self.0.range(..=stop.max_frames) {
            counts = so_far;
            let asked = frames == stop.max_frames || frames == batches::round_up(frames);
            if asked && counts.frame_errors >= stop.frame_errors {
                return Measured { counts, stopped_by: StoppedBy::FrameErrors };
            }
        }
        let ended = counts.frames == stop.max_frames;
        Measured {
            counts,
            stopped_by: if ended { StoppedBy::MaxFrames } else { StoppedBy::Interrupt },
        }
    }
}

impl Stop {
    /// A guess at the frames that the rule will take in all.
    pub fn expected_frames(self, counts: Counts) -> Frames {
        let frames =
            counts.frames as f64 * self.frame_errors as f64 / (counts.frame_errors as f64 + 1.0);
        (frames as Frames).max(counts.frames + 1).min(self.max_frames)
    }
}

/// Each piece is a share of what is left, so that workers that take them in order end together.
fn shrinking_pieces(
    mut frames: Range<Frames>,
    workers: Frames,
    round: Frames,
) -> impl Iterator<Item = Range<Frames>> {
    std::iter::from_fn(move || {
        let left = frames.end - frames.start;
        let size = if workers == 1 {
            left
        } else {
            (left / (2 * workers)).max(round / (32 * workers)).max(1)
        };
        let piece = frames.start..frames.start + size.next_multiple_of(LANES as Frames).min(left);
        frames.start = piece.end;
        (left > 0).then_some(piece)
    })
}

/// Extends `record` until the rule is met, and shows it to `on_round` each time it has grown.
pub fn measure(
    link: &Arc<Link>,
    stop: Stop,
    record: &mut Record,
    workers: &dyn Workers,
    on_round: &mut dyn FnMut(&Record) -> Result<(), Halt>,
) -> Result<Measured, Halt> {
    let known = record.0.last_key_value().map_or(0, |(&frames, _)| frames);
    let width = workers.width() as Frames;
    let mut affordable = width as f64 * 0.1e9 / link.decoder.worst_cost(link.code.n());
    loop {
        let measured = record.read(stop);
        let mut counts = measured.counts;
        let from = counts.frames;
        if measured.stopped_by != StoppedBy::Interrupt {
            // Frames past the end were computed by chance, and would make the store depend on it.
            record.0.retain(|&frames, _| frames <= from.max(known));
            return Ok(measured);
        }
        let wanted = batches::round_up(stop.expected_frames(counts)).min(stop.max_frames) - from;
        let size = wanted.min((affordable as Frames).max(width * LANES as Frames));
        let job = |frames| Job {
            link: link.clone(),
            frames: Selection::Range(frames),
            detail: Detail::Batches,
        };
        let jobs: Vec<_> =
            shrinking_pieces(from..from + size, width, affordable as Frames).map(job).collect();
        let started = Instant::now();
        let tallies = workers.run(&jobs)?;
        affordable = (size as f64 * ROUND / started.elapsed().as_secs_f64()).min(8.0 * affordable);

        if from > known && from != batches::round_up(from) {
            record.0.remove(&from);
        }
        for (&end, &batch) in tallies.iter().flat_map(|tally| &tally.batches) {
            counts += batch;
            if counts.frames == end.min(from + size) {
                record.0.insert(counts.frames, counts);
            }
        }
        on_round(record)?;
    }
}
