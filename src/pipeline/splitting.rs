//! Curves and thresholds by splitting: which runs are made, and what the store keeps of them.
//!
//! A point's estimate depends on its link and its rule alone. The points of a curve merely share the
//! work of the runs that they all need.

use super::context::{Context, Progress};
use super::stage::{ALGORITHMS, Output};
use super::store::entry_name;
use crate::channel::Noise;
use crate::decode::Decoder;
use crate::halt::Halt;
use crate::simulate::splitting::{
    COMMON, Depth, FEWEST_RUNS, Ladder, LightWords, Quality, Samples, SplitEstimate, SplitJob,
    SplitStop,
};
use crate::simulate::{Link, StoppedBy};
use crate::units::Frames;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Part of the names of splitting's store entries. Raise it whenever its results change.
const VERSION: u32 = 1;
/// How long one round of runs should take at least.
const ROUND: Duration = Duration::from_millis(300);

/// A point that is estimated by splitting.
struct Point {
    /// Its place among the points asked for.
    place: usize,
    quality: Quality,
    entry: String,
    pilot_frames: Frames,
    samples: Samples,
    stored: usize,
    /// An FER that failures could add which neither splitting nor the light words reach.
    unseen_floor: f64,
}

impl Point {
    fn is_open(&self, stop: SplitStop) -> bool {
        self.samples.used(stop, self.pilot_frames).1 == StoppedBy::Interrupt
    }
}

/// The link as runs see it: its channel's kind without a level, and noise of their own.
fn without_level(link: &Link) -> Arc<Link> {
    let (noise, stream) = (Quality(0.0).noise(link.noise), link.stream.child("splitting"));
    Arc::new(Link { noise, stream, ..link.clone() })
}

impl Context<'_> {
    pub(super) fn ladder(&self, link: &Link, depth: Depth) -> Result<Ladder, Halt> {
        let link = without_level(link);
        let name = entry_name("ladder", &(ALGORITHMS.simulate, VERSION, &link));
        let _claim = self.store.claim(&name);
        if let Some(stored) = self.store.load::<Ladder>(&name)?.filter(|found| found.reaches(depth))
        {
            return Ok(stored);
        }
        let threads = self.workers.ok_or(Halt::Interrupted)?.local();
        let ladder = threads.pool.install(|| Ladder::find(&link, depth, threads.simd))?;
        self.store.save(&name, &ladder).map(|()| ladder)
    }

    fn light_words(&self, link: &Link) -> Result<LightWords, Halt> {
        let code = match &link.decoder {
            Decoder::Scl { list, .. } if list.size > 1 => link.code.clone(),
            _ => LightWords::as_sc_sees(&link.code),
        };
        self.cached(&entry_name("words", &(ALGORITHMS.weights, VERSION, &code)), |workers| {
            let threads = workers.local();
            threads.pool.install(|| LightWords::find(&code, threads.simd))
        })
    }

    /// An estimate for each noise level, or none where the point is to be measured plainly: because
    /// errors are common there, or because `max_frames` is too few for splitting.
    pub(super) fn split(
        &self,
        link: &Link,
        levels: &[Noise],
        stop: SplitStop,
        progress: Progress,
    ) -> Result<Vec<Option<SplitEstimate>>, Halt> {
        let qualities = levels.iter().enumerate().filter_map(|(place, &noise)| {
            Some((place, Quality::of(noise).filter(|quality| quality.0.is_finite())?))
        });
        let mut qualities: Vec<_> = qualities.collect();
        qualities.sort_by(|a, b| a.1.0.total_cmp(&b.1.0));
        let affordable = stop.max_frames >= Ladder::LEAST_FRAMES;
        let Some(&(_, deepest)) = qualities.last().filter(|_| affordable) else {
            return Ok(vec![None; levels.len()]);
        };
        let ladder = Arc::new(self.ladder(link, Depth { quality: deepest, rate: None })?);
        let shared = without_level(link);
        let _claim = self.store.claim(&entry_name("runs", &shared));
        let mut points = Vec::new();
        for (place, quality) in qualities {
            let worth_it = |&(fer, frames): &(f64, Frames)| {
                fer < COMMON && frames * FEWEST_RUNS as Frames <= stop.max_frames
            };
            let Some((_, pilot_frames)) = ladder.guess(quality).filter(worth_it) else { continue };
            let entry = entry_name("runs", &(ALGORITHMS.simulate, VERSION, &shared, quality));
            let samples: Samples = self.store.load(&entry)?.unwrap_or_default();
            let stored = samples.0.len();
            points.push(Point {
                place,
                quality,
                entry,
                pilot_frames,
                samples,
                stored,
                unseen_floor: 0.0,
            });
        }
        if points.is_empty() {
            return Ok(vec![None; levels.len()]);
        }
        let words = Arc::new(self.light_words(link)?);
        for point in &mut points {
            point.unseen_floor = words.unseen_floor(link, levels[point.place]);
        }
        let estimates = |points: &[Point]| {
            let mut estimates = vec![None; levels.len()];
            for point in points {
                let with_warning = |estimate: SplitEstimate| SplitEstimate {
                    floor_may_be_missing: point.unseen_floor > 0.1 * estimate.fer.value,
                    ..estimate
                };
                estimates[point.place] =
                    point.samples.estimate(stop, point.pilot_frames).map(with_warning);
            }
            estimates
        };
        let job = SplitJob {
            link: shared,
            ladder,
            words: words.clone(),
            run: 0,
            points: Vec::new(),
            rivals: None,
        };
        self.add_runs(&job, &mut points, stop, &|points| {
            let (done, expected) = frames_done_and_expected(points, stop);
            progress(done, expected, &|| Output::Curve(estimates(points)));
        })?;
        Ok(estimates(&points))
    }

    /// Makes runs like `job` until every point has met its rule.
    fn add_runs(
        &self,
        job: &SplitJob,
        points: &mut [Point],
        stop: SplitStop,
        show: &dyn Fn(&[Point]),
    ) -> Result<(), Halt> {
        let mut each_worker = 1;
        loop {
            show(points);
            let mut open: Vec<_> = points.iter_mut().filter(|point| point.is_open(stop)).collect();
            let Some(first) = open.iter().map(|point| point.samples.0.len()).min() else {
                return Ok(());
            };
            let workers = self.workers.ok_or(Halt::Interrupted)?;
            let wanted =
                open.iter().map(|point| point.samples.expected_runs(stop)).max().unwrap_or(0);
            let end = (first + each_worker * workers.width()).min(wanted.max(first + 1));
            let run = |run: usize| {
                let lacking = open.iter().filter(|point| point.samples.0.len() <= run);
                let points = lacking.map(|point| point.quality).collect();
                SplitJob { run: run as u64, points, ..job.clone() }
            };
            let started = Instant::now();
            let results = workers.split((first..end).map(run).collect())?;
            each_worker *= if started.elapsed() < ROUND && end < wanted { 2 } else { 1 };
            for (run, result) in (first..).zip(results) {
                let lacking = open.iter_mut().filter(|point| point.samples.0.len() <= run);
                lacking
                    .zip(result.samples)
                    .for_each(|(point, sample)| point.samples.0.push(sample));
            }
            for point in open {
                // Runs past the end were made by chance, and would make the store depend on it.
                let (used, _) = point.samples.used(stop, point.pilot_frames);
                point.samples.0.truncate(used.max(point.stored));
                self.store.save(&point.entry, &point.samples)?;
            }
        }
    }
}

/// For the point that takes the most, since its runs serve the others.
fn frames_done_and_expected(points: &[Point], stop: SplitStop) -> (Frames, Frames) {
    let of_point = |point: &Point| {
        let (runs, each) = (point.samples.0.len(), point.samples.0.first().map(|run| run.frames));
        let expected = if point.is_open(stop) { point.samples.expected_runs(stop) } else { runs };
        let frames =
            |runs| point.pilot_frames + runs as Frames * each.unwrap_or(point.pilot_frames);
        (frames(runs), frames(expected))
    };
    points.iter().map(of_point).fold((0, 0), |most, own| (most.0.max(own.0), most.1.max(own.1)))
}
