//! Revisions 3 and 4 of `auto`: a search at the SNR that was asked for, however rare its errors are.
//!
//! A code's error rate is taken as the sum of two parts. The *floor* comes from its low-weight codewords
//! and costs no frames. The *residual* is measured on failures that splitting carries to that SNR.
//!
//! Each round unfreezes a few positions on trial and gathers the failures of that wider code.
//! Playing them again with one position frozen shows what that position adds to the residual, and
//! the low-weight codewords show what it adds to the floor. The round then freezes as many
//! positions as it unfroze: those of the highest marginal error rate. Under a precoder, each wider
//! code gets constraints tuned against its low-weight codewords.

mod bit_set;
mod constraints;
mod estimates;
mod failures;
mod floor;
mod marginals;
#[cfg(test)]
mod tests;
mod union_bound;

pub use constraints::is_precoded;
pub use floor::Ties;
pub use union_bound::whole_union_bounds;

use super::starts::classical_starts;
use crate::code::Code;
use crate::code::construct::error_rates;
use crate::evaluator::Evaluator;
use crate::halt::Halt;
use crate::moves::{Reliability, distinct, in_turn};
use crate::race::keep_least;
use crate::units::Position;
use constraints::Constraints;
use estimates::Estimates;
use failures::FailureSource;
use floor::Floor;
use marginals::Marginals;

/// The parts of the runs that choose among the starts, and among the finalists.
const START_SHARE: f64 = 0.15;
const FINAL_SHARE: f64 = 0.2;
/// With fewer runs for each finalist, a final would be decided by chance.
const FEWEST_FINAL_RUNS: usize = 8;
const MOST_ROUNDS: usize = 40;

/// What holds for all contenders of a search.
#[derive(Clone, Copy)]
struct Rules {
    /// Whether they get constraints of their own.
    precoded: bool,
    ties: Ties,
}

/// A code and its low-weight codewords.
#[derive(Clone)]
struct Contender {
    code: Code,
    floor: Floor,
    /// The constraints of a code that the search has tuned. A plain code has none.
    constraints: Option<Constraints>,
}

impl Contender {
    /// The code as it is.
    fn of(code: &Code, ties: Ties, ev: &mut Evaluator) -> Result<Self, Halt> {
        let floor = match is_precoded(code) {
            true => Floor::listed(code, ev)?.with_ties(ties),
            false => Floor::sampled(code, &ev.problem().clone(), ties, &mut ev.rng),
        };
        Ok(Self { code: code.clone(), floor, constraints: None })
    }

    /// The code's information set, with constraints of its own if the rules say so.
    fn tuned(code: &Code, rules: Rules, ev: &mut Evaluator) -> Result<Self, Halt> {
        if !rules.precoded {
            return Self::of(code, rules.ties, ev);
        }
        let constraints = Constraints::tuned(code, ev)?;
        let code = constraints.code();
        Ok(Self {
            floor: Floor::listed(&code, ev)?.with_ties(rules.ties),
            code,
            constraints: Some(constraints),
        })
    }

    /// The subcode with one more frozen position, whose constraint removes what low-weight
    /// codewords it can.
    fn frozen_at(&self, at: Position, ev: &mut Evaluator) -> Self {
        let Some(constraints) = &self.constraints else {
            let floor = self.floor.within(at, None);
            return Self { code: self.code.toggled(&[at]), floor, constraints: None };
        };
        let (constraints, floor) = constraints.frozen_at(at, &self.floor, &mut ev.rng);
        Self { code: constraints.code(), floor, constraints: Some(constraints) }
    }
}

/// Whether the search took the problem on. It leaves a plain code to others where splitting is not
/// offered, where errors are common, and where the budget is too small to reach them.
#[derive(PartialEq, Eq)]
pub enum Attempt {
    Searched,
    Declined,
}

/// Spends the budget, and records the code after each round.
pub fn search(start: &[Code], ties: Ties, ev: &mut Evaluator) -> Result<Attempt, Halt> {
    let precoded = start.iter().any(is_precoded);
    if !precoded && !FailureSource::may_split(&start[0], ev) {
        return Ok(Attempt::Declined);
    }
    let rules = Rules { precoded, ties };
    let entrants = entrants(start, rules, ev)?;
    let source = match FailureSource::splitting(&entrants[0].code, ev)? {
        Some(splitting) => splitting,
        None if precoded => FailureSource::plain(ev),
        None => return Ok(Attempt::Declined),
    };
    search_among(entrants, rules, source, ev).map(|()| Attempt::Searched)
}

fn search_among(
    mut entrants: Vec<Contender>,
    rules: Rules,
    mut source: FailureSource,
    ev: &mut Evaluator,
) -> Result<(), Halt> {
    let piloted = entrants[0].code.clone();
    let trials = ((piloted.n() as f64).sqrt() / 6.0).ceil().min(12.0) as usize;
    let runs = source.affordable_runs(&piloted, marginals::most_suspects(trials), ev);
    let part = |share: f64| (share * runs as f64) as usize;

    entrants.truncate((part(START_SHARE) / 3).max(2));
    let mut estimates = Estimates::new(rules.ties);
    let Some((first, residual)) =
        best_of(entrants, part(START_SHARE), &source, &mut estimates, ev)?
    else {
        return Ok(());
    };
    estimates.record(&first.code, ev)?;
    // The rungs of a ladder are too far apart for a code whose curve is steeper than the pilot's.
    if first.code != piloted && matches!(source, FailureSource::Splitting(_)) {
        source = FailureSource::splitting(&first.code, ev)?.unwrap_or(source);
    }
    let source = &source;

    let final_runs = Some(part(FINAL_SHARE)).filter(|&runs| runs >= 4 * FEWEST_FINAL_RUNS);
    let runs_left = source.affordable_runs(&first.code, marginals::most_suspects(trials), ev);
    let runs_in_rounds = runs_left.saturating_sub(final_runs.unwrap_or(0));
    let rounds = (runs_in_rounds / 2).clamp(1, MOST_ROUNDS);
    let mut search = Rounds {
        marginals: Marginals::new(Reliability::new(&piloted.shape, ev.problem().noise)?, trials),
        source,
        rules,
        runs: (runs_in_rounds / rounds).max(1),
        code: first.code.clone(),
        residual,
        floor: first.floor.total(),
    };
    let mut visited = Vec::new();
    for round in 0..rounds {
        if !search.round(round, &mut estimates, ev)? {
            break;
        }
        estimates.record(&search.code, ev)?;
        visited.push(search.code.clone());
    }
    match final_runs {
        Some(runs) => final_race(first, visited, rules, runs, source, &mut estimates, ev),
        None => Ok(()),
    }
}

/// The plain classical design with the least product of its SC bound and its floor.
pub fn most_promising(like: &Code, ties: Ties, ev: &mut Evaluator) -> Result<Code, Halt> {
    let rules = Rules { precoded: false, ties };
    Ok(entrants(std::slice::from_ref(like), rules, ev)?.remove(0).code)
}

/// The starts: in turn a classical one and one of those given, the most promising first.
fn entrants(given: &[Code], rules: Rules, ev: &mut Evaluator) -> Result<Vec<Contender>, Halt> {
    let mut classical = distinct(classical_starts(&given[0], ev.problem().noise)?);
    classical.retain(|code| rules.precoded || !given.contains(code));
    let given = given
        .iter()
        .map(|code| Contender::of(code, rules.ties, ev))
        .collect::<Result<Vec<_>, _>>()?;
    let classical = classical.iter().map(|code| Contender::tuned(code, rules, ev));
    let mut lists = [classical.collect::<Result<_, _>>()?, given];
    // Before any frame is decoded, SC's error bound stands in for the residual.
    let rates = error_rates(&lists[1][0].code.shape, ev.problem().noise.design_by_level());
    let promise = |entrant: &Contender| {
        let bound: f64 = entrant.code.information().iter().map(|&at| rates[at]).sum();
        bound * (entrant.floor.total() + 1e-6 * bound)
    };
    lists.iter_mut().for_each(|list| keep_least(list, usize::MAX, promise));
    Ok(in_turn(&lists).cloned().collect())
}

/// The best of the entrants and its residual, by successive halving over about so many runs. Each is
/// measured on failures of its own, so they may differ as much as they like.
fn best_of(
    entrants: Vec<Contender>,
    runs: usize,
    source: &FailureSource,
    estimates: &mut Estimates,
    ev: &mut Evaluator,
) -> Result<Option<(Contender, f64)>, Halt> {
    let stages = entrants.len().next_power_of_two().ilog2().max(1) as usize;
    let mut alive: Vec<_> = entrants.into_iter().map(|entrant| (entrant, 0.0)).collect();
    let mut runs_so_far = 0;
    for _ in 0..stages {
        let each = (runs / stages / alive.len()).max(1);
        for (entrant, sum) in &mut alive {
            let Some(replayed) = source.replay(&entrant.code, &entrant.floor, &[], each, ev)?
            else {
                return Ok(None);
            };
            estimates.note(&entrant.code, replayed.own);
            *sum += each as f64 * replayed.residual;
        }
        runs_so_far += each;
        let half = alive.len().div_ceil(2);
        keep_least(&mut alive, half, |(entrant, sum)| {
            sum / runs_so_far as f64 + entrant.floor.total()
        });
    }
    Ok(alive.into_iter().next().map(|(best, sum)| (best, sum / runs_so_far as f64)))
}

/// The rounds trust their estimates, so their last few codes must still beat the best start.
fn final_race(
    first: Contender,
    visited: Vec<Code>,
    rules: Rules,
    runs: usize,
    source: &FailureSource,
    estimates: &mut Estimates,
    ev: &mut Evaluator,
) -> Result<(), Halt> {
    let room = (runs / (2 * FEWEST_FINAL_RUNS)).clamp(2, 8);
    let mut latest = distinct(visited.into_iter().rev().map(|code| code.without_precoder()));
    latest.retain(|code| *code != first.code);
    // Constraints are tuned from a random start, so one information set may enter more than once.
    let count = if rules.precoded { room - 1 } else { latest.len().min(room - 1) };
    let mut finalists = vec![first];
    for code in latest.iter().take(room / 2 + 1).cycle().take(count) {
        finalists.push(Contender::tuned(code, rules, ev)?);
    }
    let runs = source.affordable_runs(&finalists[0].code, 0, ev).min(2 * runs);
    if let Some((winner, _)) = best_of(finalists, runs, source, estimates, ev)? {
        estimates.record(&winner.code, ev)?;
    }
    Ok(())
}

/// The search between its start and its final.
struct Rounds<'a> {
    marginals: Marginals,
    source: &'a FailureSource,
    rules: Rules,
    /// The runs of each round.
    runs: usize,
    /// The present code, and the two parts of its error rate.
    code: Code,
    residual: f64,
    floor: f64,
}

impl Rounds<'_> {
    /// Returns whether there was a position to try, and frames to try it with.
    fn round(
        &mut self,
        number: usize,
        estimates: &mut Estimates,
        ev: &mut Evaluator,
    ) -> Result<bool, Halt> {
        let trial = self.marginals.trial_positions(&self.code, self.residual, self.floor, ev);
        if trial.is_empty() {
            return Ok(false);
        }
        let widened = self.code.without_precoder().toggled(&trial);
        let wide = Contender::tuned(&widened, self.rules, ev)?;
        let present = trial.iter().fold(wide.clone(), |code, &at| code.frozen_at(at, ev));

        let suspects = self.marginals.suspects(&self.code, &trial);
        let mut candidates = vec![present.code.clone()];
        for &at in &suspects {
            let candidate = wide.frozen_at(at, ev);
            self.marginals.note_floor(at, wide.floor.total() - candidate.floor.total());
            candidates.push(candidate.code);
        }
        let replayed = self.source.replay(&wide.code, &wide.floor, &candidates, self.runs, ev)?;
        let Some(replayed) = replayed else { return Ok(false) };
        self.marginals.note(&suspects, &replayed.shares[1..], &replayed);
        let newness = (1.0 / (number + 2) as f64).max(0.25);
        self.residual += newness * (replayed.residual * replayed.shares[0] - self.residual);

        let (candidate, residual) = self.narrowed(wide, &trial, &suspects, ev);
        let moves = candidate.code.information() != present.code.information()
            && residual + candidate.floor.total() < self.residual + present.floor.total();
        estimates.note(&present.code, replayed.of_subcode(&[0]));
        if moves {
            let frozen = (1..).zip(&suspects).filter(|&(_, &at)| !candidate.code.carries(at));
            let frozen: Vec<_> = frozen.map(|(place, _)| place).collect();
            estimates.note(&candidate.code, replayed.of_subcode(&frozen));
        }
        let chosen = if moves { candidate } else { present };
        (self.code, self.floor) = (chosen.code, chosen.floor.total());
        if moves {
            self.residual = residual;
            self.marginals.fade();
        }
        Ok(true)
    }

    /// The `wide` code with its positions of the highest marginal error rate frozen, one by one,
    /// and the residual expected of it.
    fn narrowed(
        &self,
        mut wide: Contender,
        trial: &[Position],
        suspects: &[Position],
        ev: &mut Evaluator,
    ) -> (Contender, f64) {
        // A trial position counts a standard error worse, so that noise alone moves nothing.
        let growth = |at: Position| libm::exp(self.marginals.of(at, trial.contains(&at)));
        let mut residual = trial.iter().fold(self.residual, |residual, &at| residual * growth(at));
        for _ in trial {
            let most_hit = wide.floor.most_hit(trial.len() + 2);
            let open = distinct(suspects.iter().copied().chain(most_hit));
            let mut options: Vec<_> = open
                .into_iter()
                .filter(|&at| wide.code.carries(at))
                .map(|at| (wide.frozen_at(at, ev), residual / growth(at)))
                .collect();
            keep_least(&mut options, 1, |(option, residual)| residual + option.floor.total());
            (wide, residual) = options.remove(0);
        }
        (wide, residual)
    }
}
