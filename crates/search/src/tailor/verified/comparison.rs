//! The ratios of some codes' error rates, on fresh noise and by the best method that the frames allow.
//!
//! | The first code's errors | Method |
//! | --- | --- |
//! | Common | Plain simulation of all codes on the same frames |
//! | Rare, and splitting is offered and affordable | Independent runs of splitting |
//! | Too rare for both | The same frames at a lower SNR, and a forecast from there |

use super::forecast::Forecast;
use super::paired::{Paired, lowering_for, rough_fer};
use super::runs::{Demand, Runs};
use crate::channel::Noise;
use crate::code::Code;
use crate::evaluator::Evaluator;
use crate::halt::Halt;
use crate::simulate::Estimate;
use crate::simulate::splitting::COMMON;
use crate::units::{Db, Frames};

/// The errors of a code that make plain simulation worth while, and those that a lowered SNR aims at.
const FEWEST_ERRORS: f64 = 100.0;
const LOWERED_ERRORS: f64 = 150.0;
/// A look at a code's FER takes at most one of so many parts of that code's frames.
const PARTS_FOR_A_LOOK: Frames = 24;

/// Codes are named by their places in the list that it was made with.
pub enum Comparison {
    Plain(Paired),
    Split(Runs),
    Lowered { by: Db, paired: Paired, forecast: Forecast },
}

impl Comparison {
    /// Chooses the method for the frames that are left. It lowers the SNR only if they are too few
    /// for plain simulation, and for this demand on splitting.
    pub fn new(codes: Vec<Code>, demand: Demand, ev: &mut Evaluator) -> Result<Self, Halt> {
        let target = ev.target();
        let each = (ev.left() / codes.len() as Frames).max(1);
        let look = each / PARTS_FOR_A_LOOK;
        ev.renew_noise();
        let fer = rough_fer(&target, &codes[0], look, ev)?;
        let suffices = fer * each as f64 >= FEWEST_ERRORS;
        let demand = if suffices { Demand::USUAL } else { demand };
        if (fer < COMMON || !suffices)
            && let Some(runs) = Runs::new(&codes, demand, ev)?
        {
            return Ok(Self::Split(runs));
        }
        let wanted = (LOWERED_ERRORS / each as f64).min(0.3);
        // No bound says how a channel from outside behaves at another SNR.
        let is_unknown = matches!(target.noise, Noise::Plugin { .. });
        let lowering = if suffices || fer >= wanted || is_unknown {
            None
        } else {
            lowering_for(wanted, &target, &codes[0], look, ev)?
        };
        ev.renew_noise();
        let Some(by) = lowering else { return Ok(Self::Plain(Paired::new(codes, &target, ev))) };
        let lowered = target.improved(Db(-by.0));
        let forecast = Forecast::new(&codes, lowered.noise, ev)?;
        Ok(Self::Lowered { by, paired: Paired::new(codes, &lowered, ev), forecast })
    }

    pub fn includes(&self, code: usize) -> bool {
        match self {
            Self::Plain(_) | Self::Lowered { .. } => true,
            Self::Split(runs) => runs.includes(code),
        }
    }

    /// Spends up to so many more frames on these codes.
    pub fn measure(
        &mut self,
        codes: &[usize],
        frames: Frames,
        ev: &mut Evaluator,
    ) -> Result<(), Halt> {
        match self {
            Self::Plain(paired) | Self::Lowered { paired, .. } => paired.measure(codes, frames, ev),
            Self::Split(runs) => runs.measure(codes, frames, ev),
        }
    }

    pub fn lowered_by(&self) -> Option<Db> {
        match self {
            Self::Plain(_) | Self::Split(_) => None,
            Self::Lowered { by, .. } => Some(*by),
        }
    }

    /// A code's error rate where it was measured, if it was seen to fail.
    pub fn rate(&self, code: usize) -> Option<f64> {
        match self {
            Self::Plain(paired) | Self::Lowered { paired, .. } => paired.rate(code),
            Self::Split(runs) => runs.rate(code).map(|rate| rate.value),
        }
    }

    /// A code's error rate over the baseline's, where they were measured.
    pub fn ratio(&self, code: usize, baseline: usize) -> Option<Estimate> {
        match self {
            Self::Plain(paired) | Self::Lowered { paired, .. } => paired.ratio(code, baseline),
            Self::Split(runs) => runs.ratio(code, baseline),
        }
    }

    /// The best guess at that ratio on the problem's own channel.
    pub fn expected(&self, code: usize, baseline: usize) -> f64 {
        let [least, most] = self.at_target(code, baseline, |ratio| ratio.value).unwrap_or([1.0; 2]);
        (least * most).sqrt()
    }

    /// Whether the code is ahead at 95%, and a forecast from one standard error worse keeps it so.
    pub fn is_ahead(&self, code: usize, baseline: usize) -> bool {
        let forecast = self.at_target(code, baseline, |ratio| (ratio.value * ratio.high).sqrt());
        self.ratio(code, baseline).is_some_and(|ratio| ratio.high < 1.0)
            && forecast.is_some_and(|[_, most]| most < 1.0)
    }

    /// The least and the most that one value of the measured ratio comes to on the problem's channel.
    fn at_target(
        &self,
        code: usize,
        baseline: usize,
        value: fn(Estimate) -> f64,
    ) -> Option<[f64; 2]> {
        let ratio = value(self.ratio(code, baseline)?);
        let Self::Lowered { forecast, .. } = self else { return Some([ratio; 2]) };
        let of_baseline = self.rate(baseline).or(self.rate(code).map(|rate| rate / ratio))?;
        Some(forecast.ratios(code, baseline, ratio, of_baseline))
    }
}
