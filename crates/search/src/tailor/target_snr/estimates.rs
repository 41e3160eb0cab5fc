//! The error rates that the history reports. No decision of the search depends on them.
//!
//! The rounds steer by a running estimate that leans high wherever it knows little, which keeps
//! noise from moving the code. A reported rate is instead the mean of what was measured of that very
//! design, earlier or later, plus its union bound. With too little measured, there is none.

use super::floor::{Coverage, Ties, listing_work};
use super::union_bound::UnionBound;
use crate::code::Code;
use crate::evaluator::Evaluator;
use crate::halt::Halt;
use std::collections::HashMap;

/// The failures of plain simulation, or the runs of splitting, that an estimate needs. Half as
/// many runs do where the union bound is most of it.
const FEWEST_FAILURES: f64 = 10.0;
const FEWEST_RUNS: f64 = 2.0;
/// A supercode's population resolves a code that has this share of its failures as well as the
/// code's own would, and it says nothing of a code with less than the second share.
const FULL_SHARE: f64 = 0.08;
const LEAST_SHARE: f64 = 0.02;
/// Where more of the populations than this die out, the others miss failures too.
const MOST_EXTINCT: f64 = 0.25;

/// What some runs showed of one code.
#[derive(Clone, Copy, Debug)]
pub struct Measurement {
    /// Its error rate over the failures that were counted.
    pub rate: f64,
    /// Less than `rate` if that was inferred from other codes, and could be as low as this.
    pub least_rate: f64,
    pub runs: usize,
    pub basis: Basis,
}

#[derive(Clone, Copy, Debug)]
pub enum Basis {
    /// Every failure was counted. They are worth so many of equal cost.
    Plain { failures: f64 },
    Splitting {
        /// The ML errors that were not counted.
        coverage: Coverage,
        /// The runs whose population died out.
        extinct: usize,
        /// The error rate of the supercode whose failures were decoded, if they were not its own.
        supercode_rate: Option<f64>,
    },
}

pub struct Estimates {
    ties: Ties,
    measurements: HashMap<Code, Vec<Measurement>>,
    /// Of the designs in the history that splitting has measured.
    bounds: HashMap<Code, UnionBound>,
}

impl Estimates {
    pub fn new(ties: Ties) -> Self {
        Self { ties, measurements: HashMap::new(), bounds: HashMap::new() }
    }

    pub fn note(&mut self, code: &Code, measurement: Measurement) {
        self.measurements.entry(code.clone()).or_default().push(measurement);
    }

    /// Adds `code` to the history, and brings the rates of all its steps up to date.
    pub fn record(&mut self, code: &Code, ev: &mut Evaluator) -> Result<(), Halt> {
        ev.record_unrated(code);
        let rates = ev.designs().map(|design| self.rate(design, ev)).collect::<Result<_, _>>()?;
        ev.revise_rates(rates);
        Ok(())
    }

    fn rate(&mut self, code: &Code, ev: &Evaluator) -> Result<Option<f64>, Halt> {
        let Some(measurements) = self.measurements.get(code) else { return Ok(None) };
        if let Basis::Splitting { coverage, .. } = measurements[0].basis
            && !self.bounds.contains_key(code)
        {
            let bound = UnionBound::new(code, coverage, self.ties, ev.problem(), listing_work(ev))?;
            self.bounds.insert(code.clone(), bound);
        }
        Ok(pooled(measurements, self.bounds.get(code).copied().unwrap_or_default()))
    }
}

fn pooled(measurements: &[Measurement], bound: UnionBound) -> Option<f64> {
    let with_bound = |residual: f64| bound.unmeasured + residual.max(bound.least_residual);
    let mut weighted_sum = 0.0;
    let mut weights = 0.0;
    // One is enough for an estimate.
    let mut evidence = 0.0;
    let is_narrow = |it: &&Measurement| with_bound(it.rate) <= 2.0 * with_bound(it.least_rate);
    for measurement in measurements.iter().filter(is_narrow) {
        let runs = measurement.runs as f64;
        let weight = match measurement.basis {
            Basis::Plain { failures } => {
                evidence += failures / FEWEST_FAILURES;
                runs
            }
            Basis::Splitting { extinct, supercode_rate, .. } => {
                let share = supercode_rate.map_or(1.0, |all| with_bound(measurement.rate) / all);
                let usable = share >= LEAST_SHARE && extinct as f64 <= MOST_EXTINCT * runs;
                let weight = if usable { runs * (share / FULL_SHARE).min(1.0) } else { 0.0 };
                evidence += weight / FEWEST_RUNS;
                weight
            }
        };
        weighted_sum += weight * measurement.rate;
        weights += weight;
    }
    let rate = with_bound(weighted_sum / weights);
    let needed = if rate < 2.0 * with_bound(0.0) { 0.5 } else { 1.0 };
    (evidence >= needed && rate > 0.0 && bound.most_ties <= 3.0 * rate).then_some(rate.min(1.0))
}
