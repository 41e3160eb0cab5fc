//! Progress on standard error: bars on a terminal, plain lines anywhere else.

use super::tell;
use crate::pipeline::{Event, Observer, Output, StageId};
use crate::simulate::StoppedBy;
use indicatif::{HumanCount, HumanDuration, MultiProgress, ProgressBar, ProgressStyle};
use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// How often a long stage gets a plain line.
const QUIET: Duration = Duration::from_secs(15);

pub struct Progress {
    bars: MultiProgress,
    stages: ProgressBar,
    /// Each running stage's bar, and when it last had a line.
    running: Mutex<HashMap<StageId, (ProgressBar, Instant)>>,
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template)
        .unwrap_or_else(|_| ProgressStyle::default_bar())
        .progress_chars("=> ")
}

impl Progress {
    pub fn new(stages: usize) -> Self {
        let bars = MultiProgress::new();
        let stages = bars.add(
            ProgressBar::new(stages as u64)
                .with_style(style("[{bar:24}] {pos}/{len} stages, {elapsed} so far")),
        );
        Self { bars, stages, running: Mutex::default() }
    }

    pub fn clear(&self) {
        self.stages.finish_and_clear();
        let _ = self.bars.clear();
    }
}

fn outcome(output: &Output) -> String {
    match output {
        Output::Point(point) => {
            let capped = if point.stopped_by == StoppedBy::MaxFrames {
                ", stopped at max_frames"
            } else {
                ""
            };
            format!(
                ": {} errors in {} frames{capped}",
                point.counts.frame_errors,
                HumanCount(point.counts.frames)
            )
        }
        Output::SearchResult(design) => {
            format!(": {} steps, {} frames", design.steps.len(), HumanCount(design.frames))
        }
        _ => String::new(),
    }
}

impl Observer for Progress {
    fn observe(&self, stage: StageId, label: &str, event: Event) {
        let (label, plain) = (label.replace(char::is_control, " "), self.bars.is_hidden());
        let mut running = self.running.lock().unwrap_or_else(PoisonError::into_inner);
        match event {
            Event::Started => {
                let bar = self.bars.add(
                    ProgressBar::no_length()
                        .with_style(style("[{bar:24}] {wide_msg}"))
                        .with_message(label),
                );
                running.insert(stage, (bar, Instant::now()));
            }
            Event::Advanced { done, expected } => {
                let Some((bar, last_line)) = running.get_mut(&stage) else { return };
                let first = bar.length().is_none();
                bar.update(|state| {
                    state.set_len(expected);
                    state.set_pos(done);
                });
                if first {
                    // Frames from the store say nothing about the speed.
                    bar.reset_eta();
                    bar.set_style(style(
                        "[{bar:24.cyan}] {eta:>4} left  {human_pos} frames  {wide_msg}",
                    ));
                }
                if plain && last_line.elapsed() > QUIET {
                    *last_line = Instant::now();
                    tell(&format!(
                        "{label}: {} frames, about {} left",
                        HumanCount(done),
                        HumanDuration(bar.eta())
                    ));
                }
                self.stages.tick();
            }
            Event::Finished(output) => {
                running.remove(&stage).iter().for_each(|(bar, _)| {
                    bar.finish_and_clear();
                    self.bars.remove(bar);
                });
                self.stages.inc(1);
                if plain {
                    tell(&format!(
                        "[{}/{}] {label}{}",
                        self.stages.position(),
                        self.stages.length().unwrap_or(0),
                        outcome(output)
                    ));
                }
            }
        }
    }
}
