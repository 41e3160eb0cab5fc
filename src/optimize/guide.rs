//! Aimed mutation: which positions to swap, from the errors that a code really makes.
//!
//! A few frozen positions are unfrozen on trial and the widened code is simulated at the same
//! Es/N0. The suspects are those positions and the ones where errors most often start. Each is
//! frozen in turn while only the failed frames are played again, which shows at little cost how
//! many failures it causes. The worst are frozen; trial positions that are left have earned a place.
//!
//! For BP, two proposals of three come from `pace` instead.

use super::pace::Pace;
use super::race::{Effort, cost};
use super::{Evaluator, distinct};
use crate::channel::Noise;
use crate::code::construct::Construction;
use crate::code::{Code, Shape, row_weight};
use crate::decode::Decoder;
use crate::halt::Halt;
use crate::simulate::{Detail, Failure, Metric, Tally};
use crate::units::Position;
use crate::weights::{self, Budget};
use std::collections::BTreeMap;

/// The usable positions by the Gaussian approximation, best first.
pub fn reliability(shape: &Shape, noise: Noise) -> Result<Vec<Position>, Halt> {
    Construction::Gaussian(noise.design()).order(shape, 0)
}

/// A code's information positions, weakest first, and its frozen ones, strongest first.
pub fn boundary(code: &Code, order: &[Position]) -> (Vec<Position>, Vec<Position>) {
    let mask = code.mask();
    let (mut information, frozen): (Vec<_>, Vec<_>) = order.iter().partition(|&&at| mask[at]);
    information.reverse();
    (information, frozen)
}

/// The [`boundary`], with `keep_distance` less the frozen rows that would lower the distance.
pub fn movable(
    code: &Code,
    order: &[Position],
    keep_distance: bool,
) -> (Vec<Position>, Vec<Position>) {
    let (information, mut frozen) = boundary(code, order);
    frozen.retain(|&at| !keep_distance || row_weight(at) >= code.lightest_row());
    (information, frozen)
}

/// A position to freeze and one to unfreeze.
pub type Swap = [Position; 2];

pub struct Guide {
    pub keep_distance: bool,
    order: Vec<Position>,
    /// For positions that were suspects, the error rate that each was last seen to cause.
    harm: BTreeMap<Position, f64>,
    pace: Pace,
    proposals: u64,
    /// The least FER seen. Floors are judged against it, so that one cannot excuse the next.
    least_fer: f64,
}

impl Guide {
    pub fn new(shape: &Shape, noise: Noise) -> Result<Self, Halt> {
        Ok(Self {
            keep_distance: false,
            order: reliability(shape, noise)?,
            harm: BTreeMap::new(),
            pace: Pace::default(),
            proposals: 0,
            least_fer: 1.0,
        })
    }

    /// Swaps that should improve `code`, the most promising first; maybe none. `fer` is about the
    /// code's frame error rate on the problem's own channel.
    pub fn propose(
        &mut self,
        code: &Code,
        fer: f64,
        effort: Effort,
        ev: &mut Evaluator,
    ) -> Result<Vec<Swap>, Halt> {
        self.proposals += 1;
        self.least_fer = self.least_fer.min(fer);
        let fer = self.least_fer;
        if !self.proposals.is_multiple_of(3)
            && matches!(ev.decoder, Decoder::Bp { iterations: 5.., .. })
        {
            self.by_pace(code, fer, ev)
        } else {
            self.by_failures(code, fer, effort, ev)
        }
    }

    fn by_pace(&mut self, code: &Code, fer: f64, ev: &mut Evaluator) -> Result<Vec<Swap>, Halt> {
        // Iterations do not show an error floor. One counts for less under BER: its errors are short.
        let (noise, share) =
            (ev.problem.noise, if ev.problem.metric == Metric::Ber { 0.04 } else { 0.015 });
        let frozen = movable(code, &self.order, self.keep_distance).1;
        let allowed = |at| floor_from(code, at, noise) <= share * fer;
        let [slowest, fastest] = self.pace.extremes(code, &frozen, reach(code), &allowed, ev)?;
        let gains = |&(leaving, entering): &(Position, Position)| {
            self.pace.delay(leaving) > self.pace.delay(entering)
        };
        Ok(slowest.into_iter().zip(fastest).take_while(gains).map(Into::into).collect())
    }

    fn by_failures(
        &mut self,
        code: &Code,
        fer: f64,
        effort: Effort,
        ev: &mut Evaluator,
    ) -> Result<Vec<Swap>, Halt> {
        let trial = self.trial_positions(code, fer, ev);
        let widened = code.toggled(&trial);
        ev.renew_noise();
        ev.detail = Detail::Failures;
        let Tally { mut failures, counts, .. } =
            ev.measure_all([widened.clone()], effort)?.remove(0).tally;
        if failures.is_empty() || trial.is_empty() {
            return Ok(Vec::new());
        }
        // Only the failures that weigh most are played again.
        let metric = ev.problem.metric;
        failures.sort_by(|&a, &b| cost(b, metric).total_cmp(&cost(a, metric)));
        failures.truncate(2 * effort.frame_errors as usize);
        failures.sort_unstable();
        let failures = &failures[..];

        let suspects = self.suspects(code, &trial, failures, ev);
        let frames: Vec<_> = failures.iter().map(|failure| failure.0).collect();
        let without: Vec<_> = suspects.iter().map(|&at| widened.toggled(&[at])).collect();
        let Some(replays) = ev.replay(&without, &frames)? else { return Ok(Vec::new()) };
        let mut weights: Vec<_> = failures.iter().map(|&failure| cost(failure, metric)).collect();
        let mends = |replay: &[Failure], index: usize| {
            replay.binary_search_by_key(&frames[index], |failure| failure.0).is_err()
        };
        let gain = |suspect: usize, weights: &[f64]| -> f64 {
            (0..frames.len())
                .filter(|&index| mends(&replays[suspect].failures, index))
                .map(|index| weights[index])
                .sum()
        };
        // A failure that any change would mend says nothing about who is to blame.
        for (index, weight) in weights.iter_mut().enumerate() {
            let menders = replays.iter().filter(|replay| mends(&replay.failures, index)).count();
            *weight *= 1.0 - menders as f64 / (replays.len() + 1) as f64;
        }
        for (suspect, &at) in suspects.iter().enumerate() {
            let seen = (gain(suspect, &weights) + 0.5) / counts.frames as f64;
            self.harm.entry(at).and_modify(|harm| *harm = 0.5 * (*harm + seen)).or_insert(seen);
        }
        // Greedily, since two suspects may share their failures. Trial positions lose ties.
        let mut open: Vec<_> = (0..suspects.len()).rev().collect();
        let mut frozen = Vec::new();
        while frozen.len() < trial.len() {
            open.sort_by(|&a, &b| gain(a, &weights).total_cmp(&gain(b, &weights)).then(b.cmp(&a)));
            let Some(worst) = open.pop() else { break };
            (0..frames.len())
                .filter(|&index| mends(&replays[worst].failures, index))
                .for_each(|index| weights[index] *= 0.3);
            frozen.push(suspects[worst]);
        }
        let leaving = frozen.into_iter().filter(|&at| code.carries(at));
        let entering =
            open.into_iter().map(|suspect| suspects[suspect]).filter(|at| trial.contains(at));
        Ok(leaving.zip(entering).map(Into::into).collect())
    }

    /// Frozen positions worth a trial: in turn one that delays BP little, one that did little harm
    /// before, the most reliable untried one, and the most reliable untried one with a heavy row.
    fn trial_positions(&self, code: &Code, fer: f64, ev: &mut Evaluator) -> Vec<Position> {
        let count = reach(code);
        let (frozen, lightest) =
            (movable(code, &self.order, self.keep_distance).1, code.lightest_row());
        let near = frozen.iter().copied().take(8 * count);
        let untried = near.filter(|at| !self.harm.contains_key(at));
        let heavy = untried.clone().filter(|&at| row_weight(at) > lightest);
        let mut known: Vec<_> = frozen
            .iter()
            .filter_map(|&at| Some((self.harm.get(&at)? * libm::exp(2.5 * ev.dice.unit()), at)))
            .collect();
        known.sort_by(|a, b| a.0.total_cmp(&b.0));
        let quick =
            self.pace.sorted(&frozen).into_iter().filter(|&at| self.pace.delay(at).is_finite());
        let lists: [Vec<_>; 4] = [
            quick.collect(),
            known.iter().map(|&(_, at)| at).collect(),
            untried.collect(),
            heavy.collect(),
        ];
        let in_turn = (0..frozen.len())
            .flat_map(|rank| lists.iter().filter_map(move |list| list.get(rank).copied()));
        let harmless = |&at: &Position| floor_from(code, at, ev.problem.noise) <= 0.2 * fer;
        distinct(in_turn).into_iter().filter(harmless).take(count).collect()
    }

    /// The trial positions, then those where failures start most often, then a few of the weakest.
    fn suspects(
        &self,
        code: &Code,
        trial: &[Position],
        failures: &[Failure],
        ev: &mut Evaluator,
    ) -> Vec<Position> {
        let mut blame = BTreeMap::new();
        for &failure in failures.iter().filter(|failure| code.carries(failure.2)) {
            // A long burst starts at an early position whoever caused it.
            *blame.entry(failure.2).or_insert(0.0) +=
                cost(failure, ev.problem.metric) / cost(failure, Metric::Ber).sqrt().sqrt();
        }
        let mut blamed: Vec<(Position, f64)> = blame.into_iter().collect();
        blamed.sort_by(|a, b| b.1.total_cmp(&a.1));
        let weakest = boundary(code, &self.order).0;
        let others =
            ev.dice.sample(&weakest[..weakest.len().min(4 * trial.len())], trial.len() / 2);
        distinct(
            trial
                .iter()
                .copied()
                .chain(blamed.iter().take(trial.len()).map(|&(at, _)| at))
                .chain(others),
        )
    }
}

/// The most swaps in one proposal.
fn reach(code: &Code) -> usize {
    ((code.n() as f64).sqrt() / 3.0).ceil().min(24.0) as usize
}

/// The union bound of the lightest codewords that unfreezing `row` brings. It keeps a search at a
/// low SNR from buying its gain with an error floor. A CRC is taken to remove its share of them.
pub fn floor_from(code: &Code, row: Position, noise: Noise) -> f64 {
    let (mut mask, mut count) = (code.mask(), 0);
    mask[row] = true;
    // A count that was cut short is still a lower bound.
    let _ = weights::led_by(&mask, row, &mut Budget(3_000_000), &mut count);
    libm::scalbn(
        count as f64 * noise.pairwise_error(row_weight(row)),
        -(code.shape.crc_bits() as i32),
    )
}
