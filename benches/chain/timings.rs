//! The runs of one side of a comparison, be it polarlab or a peer.

use std::time::{Duration, Instant};

/// A side whose run takes longer than this runs in only one of so many rounds.
const SLOW: Duration = Duration::from_secs(3);
const ROUNDS_FOR_A_SLOW_RUN: u32 = 8;

#[derive(Default)]
pub struct Timings {
    seconds_per_frame: Vec<f64>,
    is_slow: bool,
}

impl Timings {
    pub fn is_due(&self, round: u32) -> bool {
        !self.is_slow || round.is_multiple_of(ROUNDS_FOR_A_SLOW_RUN)
    }

    pub fn record(&mut self, frames_per_second: f64, started: Instant) {
        self.seconds_per_frame.push(1.0 / frames_per_second);
        self.is_slow = started.elapsed() > SLOW;
    }

    /// Frames a second, from the mean time of a frame. On a shared host the best run would favour
    /// the side with more or shorter runs, since that is likelier to meet a quiet spell.
    pub fn rate(&self) -> Option<f64> {
        let runs = self.seconds_per_frame.len();
        (runs > 0).then(|| runs as f64 / self.seconds_per_frame.iter().sum::<f64>())
    }
}
