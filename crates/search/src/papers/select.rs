//! Geiselhart et al. (2022), Algorithm 1: the best few of many codes, by their confidence intervals.
//!
//! The error count rises by a quarter each round and not by one. As printed, the algorithm never
//! ends when codes tie, so it also ends at an effort.

use crate::code::Code;
use crate::evaluator::{Conditions, Evaluator};
use crate::halt::Halt;
use crate::race::{Effort, Entry, entries, rank};
use crate::simulate::Metric;
use crate::units::{Frames, normal_tail_inverse};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The inputs of Algorithm 1.
#[derive(Clone, Copy)]
pub struct IntervalRace {
    pub keep: usize,
    pub confidence: f64,
    pub effort: Effort,
}

impl IntervalRace {
    /// The best `keep` codes, best first. It ends early once the evaluator has spent `until_spent`.
    pub fn run(
        self,
        conditions: &Conditions,
        codes: impl IntoIterator<Item = Code>,
        until_spent: Frames,
        ev: &mut Evaluator,
    ) -> Result<Vec<Entry>, Halt> {
        let mut alive = entries(codes);
        let metric = ev.problem().metric;
        let quantile = normal_tail_inverse((1.0 - self.confidence) / 2.0);
        let margin = |entry: &Entry| quantile * standard_error(entry, metric);
        let mut frame_errors = 1;
        loop {
            ev.bring_to(
                conditions,
                &mut alive,
                Effort { frame_errors, ..self.effort },
                until_spent,
            )?;
            rank(&mut alive);
            let mut uppers: Vec<_> = alive.iter().map(|entry| entry.rate + margin(entry)).collect();
            uppers.sort_by(f64::total_cmp);
            let cutoff = uppers.get(self.keep - 1).copied().unwrap_or(f64::INFINITY);
            let rest = alive.split_off(self.keep.min(alive.len()));
            alive.extend(rest.into_iter().filter(|entry| entry.rate - margin(entry) < cutoff));
            // The survivors' rates are reported and compared later, so they get a few errors too.
            let settled = alive.len() <= self.keep && frame_errors >= self.effort.frame_errors / 8;
            let out_of_frames = ev.exhausted() || ev.spent() >= until_spent;
            if settled || frame_errors == self.effort.frame_errors || out_of_frames {
                alive.truncate(self.keep);
                return Ok(alive);
            }
            frame_errors = (frame_errors + 1 + frame_errors / 4).min(self.effort.frame_errors);
        }
    }
}

/// Equation (1). For BER, the variance is that of a frame's share of wrong bits.
fn standard_error(entry: &Entry, metric: Metric) -> f64 {
    let counts = entry.tally.counts;
    let k = entry.code.k() as f64;
    let squares = match metric {
        Metric::Fer => counts.frame_errors as f64,
        Metric::Ber => counts.bit_errors_squared as f64 / (k * k),
    };
    let frames = counts.frames.max(1) as f64;
    ((squares / frames - entry.rate * entry.rate).max(0.0) / frames).sqrt()
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Select {
    /// The confidence level of the intervals by which codes are dropped.
    #[schemars(range(min = 0.01, max = 0.999_999))]
    pub confidence: f64,
    /// The most that one code may cost.
    pub effort: Effort,
}

impl Default for Select {
    fn default() -> Self {
        Self { confidence: 0.95, effort: Effort { frame_errors: 1000, ..Effort::default() } }
    }
}

impl Select {
    pub fn run(&self, start: &[Code], ev: &mut Evaluator) -> Result<(), Halt> {
        let race = IntervalRace { keep: 1, confidence: self.confidence, effort: self.effort };
        let best = race.run(&ev.target(), start.to_vec(), Frames::MAX, ev)?.remove(0);
        ev.record(&best.code, best.rate);
        Ok(())
    }
}
