//! Revisions 1 and 2 of `auto`: classical starts, then aimed swaps that must win a race on fresh noise.
//!
//! Where errors are too rare for the budget, the search runs at a lower SNR, and only ever as much
//! lower as it has to. Its effort for each decision grows whenever a proposal fails.

mod hard_frames;
mod position_trials;

use super::propose::{FailureReplay, Proposer};
use super::starts::classical_starts;
use crate::code::Code;
use crate::evaluator::{Conditions, Evaluator, Lowering};
use crate::halt::Halt;
use crate::moves::Reliability;
use crate::race::{Effort, Entry};
use crate::simulate::{Detail, Metric};
use crate::units::{Db, Frames};
use position_trials::{Rates, try_positions};

/// How the search spends the last part of its budget.
#[derive(Clone, Copy)]
pub enum Finish {
    /// Revision 1.
    Races,
    /// Revision 2, where they help.
    PositionTrials,
}

/// The start's error rates at two SNRs give a ratio only if each rests on this many errors. It
/// won a race, so a count of a few is far too low.
const ERRORS_FOR_A_RATIO: u64 = 20;

/// The search aims to see at least this many frame errors in all.
const ERRORS_WANTED: f64 = 12_000.0;

/// A shorter code is only a few swaps from its start, so it needs no races to get near.
const LONG_FROM: usize = 1024;

fn fer(entry: &Entry) -> f64 {
    entry.tally.counts.rate(Metric::Fer, 1).max(0.5 / entry.tally.counts.frames.max(1) as f64)
}

impl Entry {
    /// The winner of a race on fresh noise. This code wins its ties.
    fn challenged_by(
        &self,
        searched: &Conditions,
        others: impl IntoIterator<Item = Code>,
        effort: Effort,
        ev: &mut Evaluator,
    ) -> Result<Self, Halt> {
        ev.renew_noise();
        Ok(ev
            .paired_race(searched, [self.code.clone()].into_iter().chain(others), 1, effort)?
            .remove(0))
    }
}

pub fn search(start: &[Code], finish: Finish, ev: &mut Evaluator) -> Result<(), Halt> {
    let budget = ev.left();
    let target = ev.target().with(Detail::Failures);
    let effort = |frame_errors: f64| Effort {
        frame_errors: frame_errors as u64,
        max_frames: (budget / 40).max(64),
    };
    let starts = start.iter().cloned().chain(classical_starts(&start[0], ev.problem().noise)?);
    let mut best = ev
        .paired_race(
            &target,
            starts,
            1,
            Effort { max_frames: (budget / 100).max(64), ..effort(60.0) },
        )?
        .remove(0);
    ev.record(&best.code, best.rate);
    let mut proposer = FailureReplay::new(Reliability::new(&best.code.shape, ev.problem().noise)?);
    let Lowered { searched, easing } = lower_snr(&target, &mut best, budget, ev)?;
    let races_until = match (finish, &target.decoder) {
        (Finish::Races, _) => Frames::MAX,
        _ if best.code.n() < LONG_FROM => 0,
        // One swap changes too little to show among the erratic failures of a long code.
        (_, decoder) if decoder.bp_iterations().is_some() => Frames::MAX,
        _ => budget / 10 * 3,
    };
    let mut errors = 60.0;
    while !ev.exhausted() && !best.code.unfreezable().is_empty() {
        if ev.spent() >= races_until {
            let fer = Rates { searched: fer(&best), own: fer(&best) * easing };
            return try_positions(&searched, &best.code, fer, ev);
        }
        let swaps =
            proposer.propose(&searched, &best.code, fer(&best) * easing, effort(errors), ev)?;
        let sizes = [swaps.len(), swaps.len().div_ceil(2), swaps.len().div_ceil(6)];
        let children = sizes.map(|size| best.code.toggled(swaps[..size].as_flattened()));
        let mut improved = false;
        if !swaps.is_empty() {
            // The best of several is partly the luckiest, so it must win a second time.
            let mut winner = best.challenged_by(&searched, children, effort(errors), ev)?;
            if winner.code != best.code {
                winner = best.challenged_by(&searched, [winner.code], effort(1.5 * errors), ev)?;
            }
            if !ev.exhausted() {
                (improved, best) = (winner.code != best.code, winner);
                ev.record(&best.code, best.rate);
            }
        }
        errors = (errors * if improved { 1.0 } else { 1.15 }).min(20_000.0);
    }
    Ok(())
}

/// Where the search works.
struct Lowered {
    searched: Conditions,
    /// The FER on the problem's channel, as a share of that on the channel searched on.
    easing: f64,
}

/// Lowers the SNR until errors are common enough.
fn lower_snr(
    target: &Conditions,
    best: &mut Entry,
    budget: Frames,
    ev: &mut Evaluator,
) -> Result<Lowered, Halt> {
    let mut searched = target.clone();
    let at_target = fer(best);
    let wanted = (ERRORS_WANTED / budget as f64).min(2e-3);
    let probe = Effort { frame_errors: 30, max_frames: (30.0 / wanted) as Frames };
    let unlowered = best.clone();
    let mut lowered_by = Db(0.0);
    for _ in 0..100 {
        if fer(best) >= wanted || ev.exhausted() {
            break;
        }
        let step = 0.05 * libm::log(wanted / fer(best)).max(1.0);
        searched = searched.improved(Db(-step));
        lowered_by.0 += step;
        *best = ev.measure_all(&searched, [best.code.clone()], probe)?.remove(0);
    }
    let measured = |entry: &Entry| entry.tally.counts.frame_errors >= ERRORS_FOR_A_RATIO;
    let ratio = (measured(&unlowered) && measured(best)).then(|| unlowered.rate / best.rate);
    ev.record_lowering((lowered_by.0 > 0.0).then_some(Lowering { by: lowered_by, ratio }));
    Ok(Lowered { searched, easing: (at_target / fer(best)).min(1.0) })
}
