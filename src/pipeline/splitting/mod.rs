//! Curves and thresholds by splitting: which runs are made, and what the store keeps of them.
//!
//! A point's estimate depends on its link and its rule alone. The points of a curve merely share the
//! work of the runs that they all need.

mod cross_check;

use super::context::{Context, Progress};
use super::stage::Output;
use super::store::entry_name;
use super::versions::ALGORITHMS;
use crate::channel::Noise;
use crate::halt::Halt;
use crate::simulate::splitting::{
    COMMON, CurvePoint, Depth, FEWEST_RUNS, Ladder, LowWeightWords, Misleading, Quality, Samples,
    Scheme, SplitEstimate, SplitJob, SplitStop, erasure_bound,
};
use crate::simulate::{Link, StoppedBy};
use crate::units::Frames;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// How long one round of runs should take at least.
const ROUND: Duration = Duration::from_millis(300);
/// Importance sampling serves on the BEC if so many runs find failures that weigh as much as so many
/// of its heaviest frames.
const TRIAL_RUNS: u64 = 8;
const TRIAL_FAILURES: f64 = 16.0;
/// Where it does not, and under QAM, no exact FER is known, and splitting has been held to plain
/// simulation only down to about this one.
const LEAST_CHECKED: f64 = 1e-6;

/// One of the levels that were asked for.
#[derive(Clone, Copy)]
struct Wanted {
    /// Its place among them.
    place: usize,
    noise: Noise,
    quality: Quality,
    /// What it took to choose its scheme and its ladder.
    pilot_frames: Frames,
    /// The FER that the trial of importance sampling found, if that serves.
    sampled_fer: Option<f64>,
}

/// A point that is estimated by splitting.
struct Point {
    place: usize,
    quality: Quality,
    entry: String,
    pilot_frames: Frames,
    samples: Samples,
    stored: usize,
    /// An estimate below this FER may miss a floor.
    least_trusted: f64,
}

impl Point {
    fn is_open(&self, stop: SplitStop) -> bool {
        self.samples.used(stop, self.pilot_frames).1 == StoppedBy::Interrupt
    }

    fn report(&self, stop: SplitStop) -> CurvePoint {
        match self.samples.report(stop, self.pilot_frames) {
            CurvePoint::Split(estimate) if estimate.fer.value < self.least_trusted => {
                CurvePoint::Split(SplitEstimate { floor_may_be_missing: true, ..estimate })
            }
            other => other,
        }
    }
}

/// The link as runs see it: with noise of their own, and without a level if they serve many points.
fn for_runs(link: &Link, scheme: Scheme) -> Arc<Link> {
    let noise =
        if scheme == Scheme::Saturating { link.noise } else { Quality(0.0).noise(link.noise) };
    let stream = link.stream.child("splitting");
    Arc::new(Link { noise, stream, ..link.clone() })
}

/// The first run of a link that is made `for_runs`.
fn first_run(link: Arc<Link>, ladder: Ladder, words: LowWeightWords) -> SplitJob {
    let ladder = Arc::new(ladder);
    let words = Arc::new(words);
    SplitJob { link, ladder, words, run: 0, points: Vec::new(), candidates: None }
}

impl Context<'_> {
    /// A ladder whose pilot gives a rough curve of the link, with the moves that suit its own level.
    pub(super) fn ladder(&self, link: &Link, depth: Depth) -> Result<Ladder, Halt> {
        let scheme = Scheme::of_whole_curve(&link.code.shape, &link.decoder, link.noise);
        self.ladder_of(scheme, link, depth)
    }

    fn ladder_of(&self, scheme: Scheme, link: &Link, depth: Depth) -> Result<Ladder, Halt> {
        let link = for_runs(link, scheme);
        let name = entry_name("ladder", &(ALGORITHMS.simulate, scheme.version(), &link));
        let _claim = self.store.claim(&name);
        if let Some(stored) = self.store.load::<Ladder>(&name)?.filter(|found| found.reaches(depth))
        {
            return Ok(stored);
        }
        let threads = self.workers.ok_or(Halt::Interrupted)?.local();
        let ladder =
            threads.pool.install(|| Ladder::find_for(scheme, &link, depth, threads.simd))?;
        self.store.save(&name, &ladder).map(|()| ladder)
    }

    fn low_weight_words(&self, link: &Link, scheme: Scheme) -> Result<LowWeightWords, Halt> {
        let misleading = Misleading::of(link, scheme);
        let Misleading { code, rows } = &misleading;
        let name = match &rows[..] {
            [] => entry_name("words", &(ALGORITHMS.weights, scheme.version(), code)),
            _ => entry_name("words", &(ALGORITHMS.weights, scheme.version(), code, rows)),
        };
        self.cached(&name, |workers| {
            let threads = workers.local();
            threads.pool.install(|| LowWeightWords::find(&misleading, scheme, threads.simd))
        })
    }

    /// On the BEC, tries importance sampling on runs that do not count.
    fn try_erasures(&self, link: &Link, wanted: &mut Wanted) -> Result<(), Halt> {
        let bound = erasure_bound(&link.code, wanted.noise).filter(|&bound| bound > 0.0);
        let Some(bound) = bound else { return Ok(()) };
        let scheme = Scheme::ErasedBitChannels;
        let link = for_runs(link, scheme);
        let inputs = (ALGORITHMS.simulate, scheme.version(), &link, wanted.quality);
        let job = first_run(link.clone(), Ladder::empty(scheme), LowWeightWords::default());
        (wanted.pilot_frames, wanted.sampled_fer) =
            self.cached(&entry_name("trial", &inputs), |workers| {
                let mut frames = 0;
                let mut weight = 0.0;
                for run in (0..TRIAL_RUNS).map(|index| u64::MAX - index) {
                    let trial = SplitJob { run, points: vec![wanted.quality], ..job.clone() };
                    let sample = workers.split(vec![trial])?[0].samples[0];
                    frames += sample.frames;
                    weight += sample.rates.fer * sample.frames as f64;
                    if weight >= TRIAL_FAILURES * bound {
                        return Ok((frames, Some(weight / frames as f64)));
                    }
                }
                Ok((frames, None))
            })?;
        Ok(())
    }

    fn split_unchecked(
        &self,
        link: &Link,
        levels: &[Noise],
        stop: SplitStop,
        progress: Progress,
    ) -> Result<Vec<CurvePoint>, Halt> {
        let mut curve = vec![CurvePoint::Plain; levels.len()];
        if stop.max_frames < Ladder::LEAST_FRAMES {
            return Ok(curve);
        }
        let mut by_scheme: BTreeMap<Scheme, Vec<Wanted>> = BTreeMap::new();
        for (place, &noise) in levels.iter().enumerate() {
            let Some(quality) = Quality::of(noise).filter(|quality| quality.0.is_finite()) else {
                continue;
            };
            let mut wanted = Wanted { place, noise, quality, pilot_frames: 0, sampled_fer: None };
            self.try_erasures(link, &mut wanted)?;
            let scheme = match wanted.sampled_fer {
                Some(_) => Scheme::ErasedBitChannels,
                None => Scheme::of(&link.code.shape, &link.decoder, noise),
            };
            by_scheme.entry(scheme).or_default().push(wanted);
        }
        for (scheme, mut wanted) in by_scheme {
            wanted.sort_by(|a, b| a.quality.0.total_cmp(&b.quality.0));
            let on_one_ladder = if scheme == Scheme::Saturating { 1 } else { wanted.len() };
            for wanted in wanted.chunks(on_one_ladder) {
                self.split_by(scheme, link, wanted, stop, &mut curve, progress)?;
            }
        }
        Ok(curve)
    }

    /// Fills in the points of one scheme and one ladder, whose qualities rise.
    fn split_by(
        &self,
        scheme: Scheme,
        link: &Link,
        wanted: &[Wanted],
        stop: SplitStop,
        curve: &mut [CurvePoint],
        progress: Progress,
    ) -> Result<(), Halt> {
        let climbs = scheme != Scheme::ErasedBitChannels;
        let Wanted { noise, quality, .. } = wanted[wanted.len() - 1];
        let link = &Link { noise, ..link.clone() };
        let ladder = match climbs {
            true => self.ladder_of(scheme, link, Depth { quality, rate: None })?,
            false => Ladder::empty(scheme),
        };
        let shared = for_runs(link, scheme);
        let _claim = self.store.claim(&entry_name("runs", &shared));
        let mut rare = Vec::new();
        for wanted in wanted {
            let guess = wanted.sampled_fer.map(|fer| (fer, 0)).or(ladder.guess(wanted.quality));
            match guess {
                Some((fer, frames)) => {
                    let least = wanted.pilot_frames + frames * FEWEST_RUNS as Frames;
                    if fer < COMMON && least <= stop.max_frames {
                        rare.push(Wanted { pilot_frames: wanted.pilot_frames + frames, ..*wanted });
                    }
                }
                None if ladder.falls_short_of(wanted.quality) => {
                    curve[wanted.place] = CurvePoint::OutOfReach;
                }
                None => {}
            }
        }
        if rare.is_empty() {
            return Ok(());
        }
        // The floor's sampler needs independent bits.
        let has_floor = climbs && noise.is_binary_memoryless();
        let words = if has_floor {
            self.low_weight_words(link, scheme)?
        } else {
            LowWeightWords::default()
        };
        let mut points = Vec::new();
        for Wanted { place, noise, quality, pilot_frames, .. } in rare {
            let inputs = (ALGORITHMS.simulate, scheme.version(), &shared, quality);
            let entry = entry_name("runs", &inputs);
            let samples: Samples = self.store.load(&entry)?.unwrap_or_default();
            let stored = samples.0.len();
            let unchecked = if matches!(noise, Noise::Bec(_) | Noise::Qam { .. }) {
                LEAST_CHECKED
            } else {
                0.0
            };
            let least_trusted =
                if climbs { (10.0 * words.unseen_floor(link, noise)).max(unchecked) } else { 0.0 };
            points.push(Point {
                place,
                quality,
                entry,
                pilot_frames,
                samples,
                stored,
                least_trusted,
            });
        }
        let filled = |points: &[Point]| {
            let mut curve = curve.to_vec();
            points.iter().for_each(|point| curve[point.place] = point.report(stop));
            curve
        };
        self.add_runs(&first_run(shared, ladder, words), &mut points, stop, &|points| {
            let (done, expected) = frames_done_and_expected(points, stop);
            progress(done, expected, &|| Output::Curve(filled(points)));
        })?;
        curve.copy_from_slice(&filled(&points));
        Ok(())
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
        let runs = point.samples.0.len();
        let each = point.samples.0.first().map(|run| run.frames);
        let expected = if point.is_open(stop) { point.samples.expected_runs(stop) } else { runs };
        let frames =
            |runs| point.pilot_frames + runs as Frames * each.unwrap_or(point.pilot_frames);
        (frames(runs), frames(expected))
    };
    points.iter().map(of_point).fold((0, 0), |most, own| (most.0.max(own.0), most.1.max(own.1)))
}
