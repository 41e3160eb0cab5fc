//! What the runs say about one point: their mean, its interval, and when there are enough of them.

use super::probe::Decision;
use crate::simulate::counts::significant;
use crate::simulate::special::student_95;
use crate::simulate::{Estimate, Metric, StoppedBy, Z};
use crate::units::Frames;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// From this FER up, plain simulation reaches any precision with fewer frames.
pub const COMMON: f64 = 2e-4;
/// The fewest runs that make an estimate, where `max_frames` allows no more.
pub const FEWEST_RUNS: usize = 4;
/// The fewest runs whose spread is trusted to end a point.
const RUNS_BEFORE_STOPPING: usize = 12;

/// The half-width of the FER's 95% interval, over the FER.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
#[schemars(inline)]
pub struct Precision(#[schemars(range(min = 0.001, max = 10))] pub f64);

impl Precision {
    /// About what plain simulation has after this many errors, or a little better.
    pub fn of_errors(errors: u64) -> Self {
        Self((Z * (errors as f64).sqrt() + 1.0) / errors as f64)
    }

    /// The errors after which plain simulation has this precision.
    pub fn errors(self) -> u64 {
        let root = (Z + (Z * Z + 4.0 * self.0).sqrt()) / (2.0 * self.0);
        (root * root).ceil() as u64
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct SplitStop {
    pub precision: Precision,
    pub max_frames: Frames,
}

impl SplitStop {
    /// About the most that a point takes which is left to plain simulation for its common errors.
    pub fn most_plain_frames(self) -> Frames {
        (self.precision.errors() as f64 / COMMON) as Frames
    }
}

/// The chances of a wrong frame, a wrong bit and a frame that ML decoding gets wrong too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Rates {
    pub fer: f64,
    pub ber: f64,
    pub ml: f64,
}

impl Rates {
    /// Of frames with `k` message bits that each stand for a probability.
    pub(super) fn of(frames: impl IntoIterator<Item = (Decision, f64)>, k: usize) -> Self {
        let failures = frames.into_iter().filter(|(frame, _)| frame.fails());
        failures.fold(Self::default(), |sum, (frame, weight)| {
            let ber = weight * f64::from(frame.bit_errors) / k as f64;
            sum + Self { fer: weight, ber, ml: if frame.is_ml_error { weight } else { 0.0 } }
        })
    }
}

impl std::ops::Add for Rates {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { fer: self.fer + other.fer, ber: self.ber + other.ber, ml: self.ml + other.ml }
    }
}

/// One run's estimate, and the frames that the run takes to make it and no other.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sample {
    pub rates: Rates,
    pub frames: Frames,
    /// Whether no failure of the population reached the point. Such a run has measured nothing.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub died: bool,
}

/// The samples of runs 0, 1, 2, ... at one point.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Samples(pub Vec<Sample>);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SplitEstimate {
    pub fer: Estimate,
    pub ber: Estimate,
    /// There is none if no run met an ML error.
    pub ml_lower_bound: Option<Estimate>,
    pub runs: usize,
    pub frames: Frames,
    pub stopped_by: StoppedBy,
    /// Whether failures of a kind that the runs did not reach could add to the rates.
    pub floor_may_be_missing: bool,
}

/// What splitting makes of one point of a curve.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CurvePoint {
    Split(SplitEstimate),
    /// Left to plain simulation, because errors are common or `max_frames` is too few.
    Plain,
    /// Left to plain simulation, because no failures could be carried there.
    OutOfReach,
}

impl CurvePoint {
    pub fn estimate(self) -> Option<SplitEstimate> {
        match self {
            Self::Split(estimate) => Some(estimate),
            Self::Plain | Self::OutOfReach => None,
        }
    }
}

impl SplitEstimate {
    pub fn rate(&self, metric: Metric) -> Estimate {
        match metric {
            Metric::Fer => self.fer,
            Metric::Ber => self.ber,
        }
    }
}

impl Samples {
    /// How many runs a point with this rule uses, as far as is known, and what ends it. The pilot
    /// has spent some of its frames. The rule is asked after each run up to 32, then ever less often.
    pub fn used(&self, stop: SplitStop, pilot: Frames) -> (usize, StoppedBy) {
        let mut frames = pilot;
        let mut longest = 0;
        for (runs, sample) in (1usize..).zip(&self.0) {
            frames += sample.frames;
            longest = longest.max(sample.frames);
            let asked = runs >= RUNS_BEFORE_STOPPING
                && runs.is_multiple_of(1 << (runs / 16).max(1).ilog2());
            if asked && (self.mostly_died(runs) || self.precision(runs) <= stop.precision.0) {
                return (runs, StoppedBy::Precision);
            } else if frames + longest > stop.max_frames {
                return (runs, StoppedBy::MaxFrames);
            }
        }
        (self.0.len(), StoppedBy::Interrupt)
    }

    /// A guess at the runs that the rule will take in all.
    pub fn expected_runs(&self, stop: SplitStop) -> usize {
        let runs = self.0.len();
        if runs < RUNS_BEFORE_STOPPING {
            return RUNS_BEFORE_STOPPING;
        }
        let excess = (self.precision(runs) / stop.precision.0).min(4.0);
        let affordable = stop.max_frames / self.0[0].frames.max(1);
        ((runs as f64 * excess * excess) as usize).min(affordable as usize).max(runs + 1)
    }

    /// The first runs, but for those whose population died.
    fn survivors(&self, runs: usize) -> impl Iterator<Item = &Sample> + Clone {
        self.0[..runs].iter().filter(|run| !run.died)
    }

    fn mostly_died(&self, runs: usize) -> bool {
        2 * self.survivors(runs).count() <= runs
    }

    fn precision(&self, runs: usize) -> f64 {
        let fer = self.mean(runs, |rates| rates.fer);
        fer.map_or(f64::INFINITY, |fer| (fer.high - fer.low) / (2.0 * fer.value))
    }

    /// What a point with this rule reports.
    pub fn report(&self, stop: SplitStop, pilot: Frames) -> CurvePoint {
        let (runs, stopped_by) = self.used(stop, pilot);
        if runs < FEWEST_RUNS {
            return CurvePoint::Plain;
        }
        let rates = self.mean(runs, |rates| rates.fer).zip(self.mean(runs, |rates| rates.ber));
        let Some((fer, ber)) = rates.filter(|_| !self.mostly_died(runs)) else {
            return CurvePoint::OutOfReach;
        };
        CurvePoint::Split(SplitEstimate {
            fer,
            ber,
            ml_lower_bound: self.mean(runs, |rates| rates.ml),
            runs,
            frames: pilot + self.0[..runs].iter().map(|sample| sample.frames).sum::<Frames>(),
            stopped_by,
            floor_may_be_missing: self.survivors(runs).count() < runs,
        })
    }

    /// The mean of the first runs, with Student's interval stretched for their skew.
    ///
    /// A few runs mostly lack the rare high ones, so their mean and their spread are low together.
    /// The upper end moves out by Johnson's (1978) correction, for the skew that the runs show or
    /// that a lognormal law of their spread has, whichever is more.
    ///
    /// Runs whose population died are left out. That favours high runs, so the lower end falls by
    /// their share.
    fn mean(&self, runs: usize, rate: impl Fn(&Rates) -> f64) -> Option<Estimate> {
        let values = self.survivors(runs).map(|run| rate(&run.rates));
        let count = Some(values.clone().count()).filter(|&count| count > 1)? as f64;
        let mean = Some(values.clone().sum::<f64>() / count).filter(|&mean| mean > 0.0)?;
        let offsets = values.map(|value| value / mean - 1.0);
        let spread = (offsets.clone().map(|x| x * x).sum::<f64>() / (count - 1.0)).sqrt();
        let third_moment = offsets.map(|x| x * x * x).sum::<f64>() / count;
        let cube = spread * spread * spread;
        let skew = (3.0 * spread + cube).min(count.sqrt() * 2.0).max(third_moment / cube);
        let t = student_95(count - 1.0);
        let error = spread / count.sqrt();
        let stretch = skew * (2.0 * t * t + 1.0) / (6.0 * count.sqrt());
        let low = mean / (1.0 + error * t);
        let high = mean * (1.0 + error * (t + stretch));
        let low = low * (count / runs as f64);
        Some(Estimate { value: mean, low, high: high.min(1.0) }.map(significant))
    }
}
