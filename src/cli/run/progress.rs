//! Progress on standard error: bars on a terminal, plain lines anywhere else.

use crate::cli::{screen, tell};
use crate::pipeline::{Event, Observer, Output, StageId, TimeLeft};
use crate::simulate::StoppedBy;
use indicatif::{
    HumanCount, HumanDuration, MultiProgress, ProgressBar, ProgressDrawTarget, ProgressStyle,
};
use std::collections::HashMap;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, Once, PoisonError};
use std::time::{Duration, Instant};

/// How often a long run gets a plain line.
const QUIET: Duration = Duration::from_secs(15);
/// The most stages that have a bar, since more would push the run's own off the screen.
const MOST_BARS: usize = 8;

pub struct Progress {
    bars: MultiProgress,
    stages: ProgressBar,
    running: Mutex<HashMap<StageId, ProgressBar>>,
    last_line: Mutex<Instant>,
    plots_announced: Once,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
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
                .with_style(style("[{bar:24}] {pos}/{len} stages, {elapsed} so far{wide_msg}")),
        );
        Self {
            bars,
            stages,
            running: Mutex::default(),
            last_line: Mutex::new(Instant::now()),
            plots_announced: Once::new(),
        }
    }

    /// The stages that are done, and all.
    fn count(&self) -> String {
        format!("[{}/{}]", self.stages.position(), self.stages.length().unwrap_or(0))
    }

    pub fn show(&self, left: TimeLeft) {
        let left = match (left.is_lower_bound, HumanDuration(left.time)) {
            (true, _) if left.time.as_secs() == 0 => "time left not known yet".into(),
            (true, time) => format!("at least {time} left"),
            (false, time) => format!("about {time} left"),
        };
        self.stages.set_message(format!(", {left}"));
        let mut last_line = lock(&self.last_line);
        if self.bars.is_hidden() && last_line.elapsed() > QUIET {
            *last_line = Instant::now();
            for bar in lock(&self.running).values().filter(|bar| bar.position() > 0) {
                tell(&format!("{}: {} frames", bar.message(), HumanCount(bar.position())));
            }
            tell(&format!(
                "{} {} so far, {left} for the whole run",
                self.count(),
                HumanDuration(self.stages.elapsed())
            ));
        }
    }

    /// A line above the bars.
    pub fn tell(&self, line: &str) {
        self.bars.suspend(|| tell(&screen::wrapped(line)));
    }

    pub fn announce_plots(&self, folder: &Path) {
        let line = format!("partial results are in {}, and are kept up to date", folder.display());
        self.plots_announced.call_once(|| self.tell(&line));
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
        Output::Skipped => ": past the end of its curve".into(),
        _ => String::new(),
    }
}

impl Observer for Progress {
    fn observe(&self, stage: StageId, label: &str, event: Event) {
        let label = label.replace(char::is_control, " ");
        match event {
            Event::Started => {
                let mut running = lock(&self.running);
                let bar = ProgressBar::with_draw_target(None, ProgressDrawTarget::hidden())
                    .with_style(style("[{bar:24}] {wide_msg}"))
                    .with_message(label);
                let has_room = running.values().filter(|bar| !bar.is_hidden()).count() < MOST_BARS;
                running.insert(stage, if has_room { self.bars.add(bar) } else { bar });
            }
            Event::Advanced { done, expected } => {
                let Some(bar) = lock(&self.running).get(&stage).cloned() else { return };
                if bar.length().is_none() {
                    bar.set_style(style("[{bar:24.cyan}] {human_pos} frames  {wide_msg}"));
                }
                bar.set_length(expected);
                bar.set_position(done);
                if done >= expected {
                    // It waits for the points that it shares its noise with.
                    self.pause(stage);
                }
            }
            Event::Finished(output) => {
                self.pause(stage);
                self.stages.inc(1);
                if self.bars.is_hidden() {
                    tell(&format!("{} {label}{}", self.count(), outcome(output)));
                }
            }
        }
    }

    fn pause(&self, stage: StageId) {
        if let Some(bar) = lock(&self.running).remove(&stage) {
            bar.finish_and_clear();
            self.bars.remove(&bar);
        }
    }
}
