//! Rare error rates by the estimators that `simulate` uses for `method = "splitting"`.

use crate::code::Code;
use crate::evaluator::Evaluator;
use crate::halt::Halt;
use crate::simulate::splitting::{
    self, Depth, Ladder, Precision, Quality, Samples, Scheme, SplitJob, SplitStop, erasure_bound,
};
use crate::simulate::{Estimate, Metric};
use crate::units::Frames;

/// So many runs know a rate to a few percent.
const ENOUGH_RUNS: usize = 600;
/// The failures that a run of importance sampling on the BEC must find to be of use.
const FEWEST_SAMPLED_FAILURES: f64 = 8.0;

/// What splitting must be able to afford.
#[derive(Clone, Copy)]
pub struct Demand {
    /// So many of the codes, from the first on. The others take part if those leave frames over.
    codes: usize,
    runs: Frames,
    /// A pilot takes at most one of so many parts of a code's frames.
    parts_for_a_pilot: Frames,
}

impl Demand {
    /// With fewer runs of each code, the intervals are too wide to show any but a large gain.
    pub const USUAL: Self = Self { codes: usize::MAX, runs: 8, parts_for_a_pilot: 3 };
    pub const LEAST: Self =
        Self { codes: 2, runs: splitting::FEWEST_RUNS as Frames, parts_for_a_pilot: 2 };
}

pub struct Runs {
    series: Vec<Series>,
    metric: Metric,
}

/// The runs of one code.
struct Series {
    job: SplitJob,
    /// The most frames of a run.
    frames: Frames,
    samples: Samples,
    /// The FER of failures that the runs may not reach.
    unseen_floor: f64,
}

impl Runs {
    /// There is none if splitting is not offered, or if the frames left are too few for it.
    pub fn new(codes: &[Code], demand: Demand, ev: &mut Evaluator) -> Result<Option<Self>, Halt> {
        let target = ev.target();
        let is_offered = splitting::serves_searches(&codes[0].shape, &target.decoder, target.noise)
            && !target.decoder.is_uncalibrated();
        let point = Quality::of(target.noise).filter(|point| is_offered && point.0.is_finite());
        let Some(point) = point else { return Ok(None) };
        let share = ev.left() / codes.len().min(demand.codes) as Frames;
        let mut series = Vec::<Series>::new();
        for code in codes {
            let is_needed = series.len() < demand.codes;
            let promised: Frames = series.iter().map(|it| Demand::USUAL.runs * it.frames).sum();
            let (each, demand) = match is_needed {
                true => (share, demand),
                false => (ev.left().saturating_sub(promised), Demand::USUAL),
            };
            let found = match Series::of_erasures(code, point, each, ev)? {
                None => Series::of_splitting(code, point, each, demand, ev)?,
                sampled => sampled,
            };
            match found {
                Some(found) => series.push(found),
                None if is_needed => return Ok(None),
                None => break,
            }
        }
        Ok(Some(Self { series, metric: ev.problem().metric }))
    }

    pub fn includes(&self, code: usize) -> bool {
        code < self.series.len()
    }

    pub fn measure(
        &mut self,
        codes: &[usize],
        frames: Frames,
        ev: &mut Evaluator,
    ) -> Result<(), Halt> {
        let of_all: Frames = codes.iter().map(|&code| self.series[code].frames).sum();
        let more = (frames.min(ev.left()) / of_all) as usize;
        for &code in codes {
            let Series { job, samples, .. } = &mut self.series[code];
            let numbers = samples.0.len() as u64..(samples.0.len() + more).min(ENOUGH_RUNS) as u64;
            samples.0.extend(ev.sample(job, numbers)?.0);
        }
        Ok(())
    }

    pub fn rate(&self, code: usize) -> Option<Estimate> {
        let all_runs = SplitStop { precision: Precision(0.0), max_frames: Frames::MAX };
        let series = &self.series[code];
        let estimate = series.samples.report(all_runs, 0).estimate()?;
        let rate = estimate.rate(self.metric);
        let unseen = series.unseen_floor * rate.value / estimate.fer.value;
        Some(Estimate { high: rate.high + unseen, ..rate })
    }

    /// The two estimates are independent, so the margins of their logarithms add in squares.
    pub fn ratio(&self, code: usize, baseline: usize) -> Option<Estimate> {
        let own = self.rate(code)?;
        let other = self.rate(baseline)?;
        let factor = |a: f64, b: f64| libm::exp(libm::hypot(libm::log(a), libm::log(b)));
        let value = own.value / other.value;
        let low = value / factor(own.value / own.low, other.high / other.value);
        let high = value * factor(own.high / own.value, other.value / other.low);
        Some(Estimate { value, low, high })
    }
}

impl Series {
    /// Importance sampling on the BEC, if a trial run finds enough failures.
    fn of_erasures(
        code: &Code,
        point: Quality,
        each: Frames,
        ev: &mut Evaluator,
    ) -> Result<Option<Self>, Halt> {
        let bound = erasure_bound(code, ev.problem().noise).filter(|&bound| bound > 0.0);
        let frames = splitting::ERASURE_FRAMES;
        let Some(bound) = bound.filter(|_| (splitting::FEWEST_RUNS as Frames + 2) * frames <= each)
        else {
            return Ok(None);
        };
        let job = ev.split_job(code, Ladder::empty(Scheme::ErasedBitChannels), point)?;
        let trial = ev.sample(&job, u64::MAX - 1..u64::MAX)?.0[0];
        let serves = trial.rates.fer * frames as f64 >= FEWEST_SAMPLED_FAILURES * bound;
        Ok(serves.then(|| Self { job, frames, samples: Samples::default(), unseen_floor: 0.0 }))
    }

    fn of_splitting(
        code: &Code,
        point: Quality,
        each: Frames,
        demand: Demand,
        ev: &mut Evaluator,
    ) -> Result<Option<Self>, Halt> {
        let rates = (4..=20).map(|decades| libm::exp10(-f64::from(decades)));
        let least = rates
            .take_while(|&rate| demand.parts_for_a_pilot * Ladder::most_frames(rate) <= each)
            .last();
        let Some(least) = least else { return Ok(None) };
        let target = ev.target();
        let scheme = Scheme::of(&code.shape, &target.decoder, target.noise);
        let depth = Depth { quality: point, rate: Some((Metric::Fer, least)) };
        let ladder = ev.ladder(code, scheme, depth)?;
        if ladder.guess(point).is_none() {
            return Ok(None);
        }
        let pilot = ladder.frames();
        let job = ev.split_job(code, ladder, point)?;
        let frames = job.most_frames();
        let unseen_floor = job.words.unseen_floor(&job.link, target.noise);
        let is_affordable = pilot + demand.runs * frames <= each;
        Ok(is_affordable.then(|| Self { job, frames, samples: Samples::default(), unseen_floor }))
    }
}
