//! Failures at the problem's own SNR, and what other codes make of them.

use super::estimates::{Basis, Measurement};
use super::floor::{Floor, Ties};
use crate::code::Code;
use crate::evaluator::{Ascent, Evaluator};
use crate::halt::Halt;
use crate::simulate::splitting::{self, Depth, Ladder, Quality, RunResult, Scheme};
use crate::simulate::{Detail, Failure, Metric};
use crate::units::{Frames, Position};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::sync::Arc;

/// Where more of the frames than this fail, plain simulation finds failures as cheaply.
const COMMON: f64 = 4e-3;
/// A pilot run may take at most one of so many parts of the budget.
const PARTS_FOR_A_PILOT: Frames = 4;
/// A plain simulation's budget is cut into this many runs, and so many of a run's failures are kept.
const PLAIN_RUNS: Frames = 200;
const PLAIN_FAILURES: usize = 256;
/// The failures of a population descend from one another, so each counts as this much of a fresh one.
const INDEPENDENCE: f64 = 0.35;

pub enum FailureSource {
    Splitting(Ascent),
    /// Runs of so many fresh frames.
    Plain(Frames),
}

/// Sums over the failures that the floor does not account for. A failure costs one, or for BER its
/// wrong bits.
#[derive(Default, Serialize, Deserialize)]
struct Costs {
    /// The mean cost of a frame, summed over the runs.
    rate: f64,
    failures: u64,
    own: u64,
    own_squared: u64,
    #[serde(rename = "of_rivals")]
    of_candidates: Vec<u64>,
    by_first_error: BTreeMap<Position, u64>,
}

pub struct Replayed {
    /// The code's error rate, but for its floor.
    pub residual: f64,
    /// For each candidate, the share of that which it keeps.
    pub shares: Vec<f64>,
    /// About how many independent failures the shares residual on.
    pub evidence: f64,
    /// The share of the residual that starts at each position.
    pub first_errors: BTreeMap<Position, f64>,
    /// What was measured of the code itself.
    pub own: Measurement,
    /// The residual of each candidate, without the prior that `shares` have.
    candidate_rates: Vec<f64>,
    /// The code's error rate with its floor.
    total: f64,
}

impl Replayed {
    /// What was measured of the subcode that lies within all of these candidates. Of several, it
    /// keeps the product of their shares if they correct failures independently, and less if each
    /// corrects others.
    pub fn of_subcode(&self, candidates: &[usize]) -> Measurement {
        let own = self.own.rate.max(f64::MIN_POSITIVE);
        let shares = candidates.iter().map(|&candidate| self.candidate_rates[candidate] / own);
        let independent: f64 = shares.clone().product();
        let disjoint = 1.0 - shares.map(|share| 1.0 - share).sum::<f64>();

        let basis = match self.own.basis {
            Basis::Plain { failures } => Basis::Plain { failures: failures * independent },
            Basis::Splitting { coverage, extinct, .. } => {
                Basis::Splitting { coverage, extinct, supercode_rate: Some(self.total) }
            }
        };
        let least_rate = self.own.rate * disjoint.max(0.0);
        Measurement { rate: self.own.rate * independent, least_rate, basis, ..self.own }
    }
}

impl FailureSource {
    /// Whether splitting is offered for the problem, and the budget covers any ladder.
    pub fn may_split(code: &Code, ev: &Evaluator) -> bool {
        splitting::serves_searches(&code.shape, &ev.problem().decoder, ev.problem().noise)
            && depth(ev).is_some()
    }

    /// Splitting on a ladder made for `code`, if its errors are rare and the budget leads to them.
    pub fn splitting(code: &Code, ev: &mut Evaluator) -> Result<Option<Self>, Halt> {
        let Some(depth) = depth(ev).filter(|_| Self::may_split(code, ev)) else { return Ok(None) };
        let ladder = ev.ladder(code, Scheme::Gaussian, depth)?;
        let point = depth.quality;
        let rare = ladder.guess(point).is_some_and(|(fer, _)| fer < COMMON);
        Ok(rare.then(|| Self::Splitting(Ascent { ladder: Arc::new(ladder), point })))
    }

    pub fn plain(ev: &Evaluator) -> Self {
        Self::Plain((ev.left() / PLAIN_RUNS).max(1))
    }

    /// The runs that the rest of the budget covers, each with so many candidates.
    pub fn affordable_runs(&self, code: &Code, candidates: usize, ev: &Evaluator) -> usize {
        let each = match self {
            Self::Splitting(ascent) => ev.frames_of_a_run(code, ascent, candidates),
            Self::Plain(frames) => frames * if candidates > 0 { 2 } else { 1 },
        };
        (ev.left() / each) as usize
    }

    /// Gathers failures of `code` in fresh runs and plays them on the `candidates`, which are its
    /// subcodes. There is nothing if the budget does not cover that.
    pub fn replay(
        &self,
        code: &Code,
        floor: &Floor,
        candidates: &[Code],
        runs: usize,
        ev: &mut Evaluator,
    ) -> Result<Option<Replayed>, Halt> {
        ev.renew_noise();
        let metric = ev.problem().metric;
        let coverage = floor.coverage;
        let mut costs = Costs { of_candidates: vec![0; candidates.len()], ..Costs::default() };
        let mut candidate_rates = vec![0.0; candidates.len()];
        let mut add = |run: Costs| {
            for (rate, &cost) in candidate_rates.iter_mut().zip(&run.of_candidates) {
                *rate += run.rate * cost as f64 / run.own.max(1) as f64;
            }
            costs.extend(run);
        };
        let (independence, basis) = match self {
            Self::Splitting(ascent) => {
                let of_run = |run| Costs::of_run(run, floor, metric);
                let each = ev.split(code, candidates, ascent, runs, &coverage, of_run)?;
                let extinct = each.iter().filter(|run| run.extinct).count();
                each.into_iter().for_each(|run| add(run.summary));
                (INDEPENDENCE, Basis::Splitting { coverage, extinct, supercode_rate: None })
            }
            Self::Plain(frames) => {
                let all = Costs::of_fresh_frames(code, candidates, *frames, runs, ev)?;
                let failures = (all.own as f64).powi(2) / all.own_squared.max(1) as f64;
                add(all);
                (1.0, Basis::Plain { failures })
            }
        };
        let bits = if metric == Metric::Ber { code.k() } else { 1 };
        let own = costs.own.max(1) as f64;
        // Runs differ much in their rates, so the shares count every failure alike. There is one more
        // failure that all candidates keep, so that no share is zero.
        let one = own / costs.failures.max(1) as f64;
        let kept = |&cost: &u64| (cost as f64 + one) / (costs.own as f64 + one);
        let share_of_own = |(&at, &cost): (&Position, &u64)| (at, cost as f64 / own);
        let mean = |sum: f64| sum / (runs * bits) as f64;
        let residual = mean(costs.rate);
        Ok((!ev.exhausted()).then(|| Replayed {
            residual,
            own: Measurement { rate: residual, least_rate: residual, runs, basis },
            candidate_rates: candidate_rates.into_iter().map(mean).collect(),
            total: residual + floor.total(),
            shares: costs.of_candidates.iter().map(kept).collect(),
            evidence: independence * own * costs.own as f64 / costs.own_squared.max(1) as f64,
            first_errors: costs.by_first_error.iter().map(share_of_own).collect(),
        }))
    }
}

/// The problem's SNR, or the least FER that the budget has a pilot run for. The frames of revision 4's
/// comparisons count as budget here, so that it searches at that SNR wherever revision 3 does.
fn depth(ev: &Evaluator) -> Option<Depth> {
    let rates = (4..=20).map(|decades| libm::exp10(-f64::from(decades)));
    let for_a_pilot = (ev.left_of_all() / PARTS_FOR_A_PILOT).min(ev.left());
    let affordable = |&rate: &f64| Ladder::most_frames(rate) <= for_a_pilot;
    let least = rates.take_while(affordable).last()?;
    Some(Depth { quality: Quality::of(ev.problem().noise)?, rate: Some((Metric::Fer, least)) })
}

impl Costs {
    /// Adds a failure, given its wrong bits under the code and then under each candidate.
    fn add(&mut self, first_error: Position, own: u32, candidates: &[u32], metric: Metric) {
        let cost = |bits: u32| u64::from(if metric == Metric::Fer { bits.min(1) } else { bits });
        self.extend(Self {
            rate: 0.0,
            failures: 1,
            own: cost(own),
            own_squared: cost(own) * cost(own),
            of_candidates: candidates.iter().map(|&bits| cost(bits)).collect(),
            by_first_error: [(first_error, cost(own))].into(),
        });
    }

    fn extend(&mut self, other: Self) {
        self.rate += other.rate;
        self.failures += other.failures;
        self.own += other.own;
        self.own_squared += other.own_squared;
        self.of_candidates.resize(self.of_candidates.len().max(other.of_candidates.len()), 0);
        self.of_candidates.iter_mut().zip(other.of_candidates).for_each(|(sum, cost)| *sum += cost);
        for (at, cost) in other.by_first_error {
            *self.by_first_error.entry(at).or_insert(0) += cost;
        }
    }

    fn of_run(run: RunResult, floor: &Floor, metric: Metric) -> Self {
        let mut costs = Self::default();
        let (Some(replay), [sample]) = (run.replay, &run.samples[..]) else { return costs };
        for (index, own) in replay.own.iter().enumerate() {
            let is_ml_error = own.is_ml_error || floor.ties == Ties::InFloor;
            if !(is_ml_error && floor.coverage.covers(own.distance, own.first_error)) {
                let candidates: Vec<_> =
                    replay.candidates.iter().map(|candidate| candidate[index]).collect();
                costs.add(own.first_error, own.bit_errors, &candidates, metric);
            }
        }
        Self { rate: sample.rates.fer * costs.own as f64 / replay.own.len() as f64, ..costs }
    }

    /// Plain simulation does not tell which failures the floor accounts for, so those count twice.
    fn of_fresh_frames(
        code: &Code,
        candidates: &[Code],
        frames: Frames,
        runs: usize,
        ev: &mut Evaluator,
    ) -> Result<Self, Halt> {
        let target = ev.target().with(Detail::Failures);
        let mut tally = ev.measure(&target, &[(code, frames * runs as Frames)])?.remove(0);
        let rate = runs as f64 * tally.counts.rate(ev.problem().metric, 1);
        // The replays of a run cost no more than the run.
        let most = PLAIN_FAILURES.min(frames as usize / candidates.len().max(1));
        tally.failures.truncate(runs * most);
        let numbers: Vec<_> = tally.failures.iter().map(|failure| failure.frame).collect();
        let replays = ev.replay(&target, candidates, &numbers)?.unwrap_or_default();
        let mut costs = Self { rate, ..Self::default() };
        for Failure { frame, bit_errors, first_error } in tally.failures {
            let bit_errors_in = |failures: &[Failure]| {
                let place = failures.binary_search_by_key(&frame, |failure| failure.frame);
                place.map_or(0, |place| failures[place].bit_errors)
            };
            let candidates: Vec<_> =
                replays.iter().map(|replay| bit_errors_in(&replay.failures)).collect();
            costs.add(first_error, bit_errors, &candidates, ev.problem().metric);
        }
        Ok(costs)
    }
}
