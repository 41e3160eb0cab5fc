//! Revision 4 of `auto`: the search of revision 3, between two comparisons.
//!
//! The first picks the best of the start codes. The last holds what the search found against that
//! start on fresh noise, with frames that the search could not spend. The start is the result unless
//! the 95% interval of the ratio of their error rates lies below one.

mod comparison;
mod forecast;
mod paired;
mod runs;
#[cfg(test)]
mod tests;

use super::auto::search_at_either_snr;
use super::starts::design_for_sc;
use super::target_snr::{Ties, is_precoded, most_promising};
use crate::code::Code;
use crate::evaluator::{Evaluator, Lowering};
use crate::halt::Halt;
use crate::moves::distinct;
use crate::race::keep_least;
use crate::simulate::{Estimate, splitting};
use crate::units::{Db, Frames};
use comparison::Comparison;
use runs::Demand;
use serde::{Deserialize, Serialize};

/// The share of the budget that chooses among several starts.
const START_SHARE: f64 = 0.2;
/// The least and the most of the budget that the last comparison gets.
const FINAL_SHARE: [f64; 2] = [0.1, 0.35];
/// Within those limits, it gets the frames for so many errors in all, or these for splitting.
const FINAL_ERRORS: f64 = 6000.0;
const FINAL_SPLITTING: f64 = 4e6;

/// How a search's result compares with its best start.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Gain {
    /// The index of that start.
    pub start: usize,
    /// The error rate of the best other design over the start's. There is none if the search found
    /// no other, or if neither was seen to fail.
    pub ratio: Option<Estimate>,
    /// How far below the problem's SNR that was measured.
    pub lowered_by: Option<Db>,
    pub outcome: Outcome,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Outcome {
    /// The other design is ahead, and is the result.
    Ahead,
    /// The start is the result. With this budget a search might gain.
    None { suggested_budget: Frames },
}

pub fn search(starts: &[Code], ev: &mut Evaluator) -> Result<Gain, Halt> {
    let index = best_start(starts, ev)?;
    let start = &starts[index];
    let reserve = final_frames(start, ev)?;
    ev.record_unrated(start);

    let mut seeds = vec![start.clone()];
    if !is_precoded(start) {
        seeds.push(design_for_sc(start, ev.problem().noise)?);
    }
    let ties = Ties::counted_once(start, ev.problem().noise);
    ev.withholding(reserve, |ev| search_at_either_snr(&distinct(seeds), ties, ev))?;

    // The search's first design is the classical one that it liked best.
    let found = [ev.designs().last(), ev.designs().nth(1)];
    let mut codes = distinct([start].into_iter().chain(found.into_iter().flatten()).cloned());
    // At a lowered SNR it has chosen that one where it saw next to no errors.
    if !is_precoded(start) && (codes.len() == 1 || codes.len() == 2 && ev.lowering().is_some()) {
        codes.push(best_by_bounds(start, ties, ev)?);
    }
    confirm(index, distinct(codes), ev)
}

/// The classical design that promises most before any frame is decoded.
fn best_by_bounds(like: &Code, ties: Ties, ev: &mut Evaluator) -> Result<Code, Halt> {
    let decoder = &ev.problem().decoder;
    if decoder.list().is_some_and(|list| list.size > 1) || decoder.bp_iterations().is_some() {
        most_promising(like, ties, ev)
    } else {
        design_for_sc(like, ev.problem().noise)
    }
}

/// The index of the best start, by successive halving. The SC bound orders those that tie.
fn best_start(starts: &[Code], ev: &mut Evaluator) -> Result<usize, Halt> {
    let mut alive = distinct(starts.iter().cloned());
    keep_least(&mut alive, usize::MAX, |code| forecast::sc_bounds(code, ev.problem().noise)[0]);
    let stages = alive.len().next_power_of_two().ilog2();
    for _ in 0..stages {
        let frames = (START_SHARE * ev.budget() as f64) as Frames / Frames::from(stages);
        let kept = ev.withholding(ev.left().saturating_sub(frames), |ev| {
            let mut comparison = Comparison::new(alive.clone(), Demand::USUAL, ev)?;
            let mut places: Vec<_> = (0..alive.len()).collect();
            comparison.measure(&places, ev.left(), ev)?;
            keep_least(&mut places, alive.len().div_ceil(2), |&place| {
                comparison.expected(place, 0)
            });
            Ok::<_, Halt>(places)
        })?;
        alive = kept.into_iter().map(|place| alive[place].clone()).collect();
    }
    Ok(starts.iter().position(|start| *start == alive[0]).unwrap_or(0))
}

/// The frames to keep for the last comparison.
fn final_frames(start: &Code, ev: &mut Evaluator) -> Result<Frames, Halt> {
    let target = ev.target();
    let mut wanted = FINAL_ERRORS / paired::rough_fer(&target, start, ev.budget() / 200, ev)?;
    if splitting::serves_searches(&start.shape, &target.decoder, target.noise) {
        wanted = wanted.min(FINAL_SPLITTING);
    }
    let [least, most] = FINAL_SHARE.map(|share| share * ev.budget() as f64);
    Ok(wanted.clamp(least, most) as Frames)
}

/// Spends the rest of the budget on the `codes`, of which the first is the start, and records the result.
fn confirm(start: usize, codes: Vec<Code>, ev: &mut Evaluator) -> Result<Gain, Halt> {
    let budget = ev.budget();
    if codes.len() == 1 {
        return Ok(Gain { start, ratio: None, lowered_by: None, outcome: no_gain(budget, None) });
    }
    // A design for the problem's own SNR leads by its floor, which a lowered SNR would hide.
    let demand = if ev.lowering().is_none() { Demand::LEAST } else { Demand::USUAL };
    let mut comparison = Comparison::new(codes.clone(), demand, ev)?;
    let mut challenger = 1;
    if codes.len() > 2 && comparison.includes(2) {
        comparison.measure(&[0, 1, 2], ev.left() / 2, ev)?;
        challenger = if comparison.expected(2, 1) < 1.0 { 2 } else { 1 };
    }
    comparison.measure(&[0, challenger], ev.left(), ev)?;

    let ratio = comparison.ratio(challenger, 0);
    let lowered_by = comparison.lowered_by();
    let is_ahead = comparison.is_ahead(challenger, 0);
    let result = if is_ahead { challenger } else { 0 };
    ev.record_lowering(lowered_by.map(|by| Lowering { by, ratio: None }));
    match comparison.rate(result) {
        Some(rate) => ev.record(&codes[result], rate),
        None => ev.record_unrated(&codes[result]),
    }
    let outcome = if is_ahead { Outcome::Ahead } else { no_gain(budget, ratio) };
    Ok(Gain { start, ratio, lowered_by, outcome })
}

/// An interval narrows with the root of the frames, which gives the budget for a design that looks
/// ahead. For any other, ten times as much is a guess.
fn no_gain(budget: Frames, ratio: Option<Estimate>) -> Outcome {
    let factor = match ratio {
        Some(Estimate { value, high, .. }) if value < 1.0 && high >= 1.0 => {
            let shortfall = libm::log(high / value) / libm::log(value);
            (2.0 * shortfall * shortfall).ceil().min(10.0) as Frames
        }
        _ => 10,
    };
    Outcome::None { suggested_budget: budget.saturating_mul(factor) }
}
