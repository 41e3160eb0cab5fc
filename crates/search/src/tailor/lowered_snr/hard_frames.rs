//! Comparing similar codes on only the frames that are hard.
//!
//! One code is simulated at a lower SNR, and the frames that it fails on are kept. Most failures of
//! codes near it, at the real SNR, are among those. A distant code has failures of its own that this
//! pool lacks, so it would look better than it is.

use crate::code::Code;
use crate::evaluator::{Conditions, Evaluator};
use crate::halt::Halt;
use crate::race::{cost, keep_least};
use crate::simulate::Detail;
use crate::units::{Db, Frames};

/// A code and its cost for each frame: what it starts a race with, or what it ends one with.
pub type Rated = (Code, f64);

/// The hard frames among the first so many of a fresh noise. It holds until the noise is renewed.
pub struct HardFrames {
    pub hard: Vec<Frames>,
    among: Frames,
    /// Where the frames are played again.
    searched: Conditions,
}

impl HardFrames {
    /// The frames that `screen` fails on when the SNR is lower by `margin`.
    pub fn new(
        searched: &Conditions,
        screen: &Code,
        margin: Db,
        among: Frames,
        ev: &mut Evaluator,
    ) -> Result<Self, Halt> {
        let searched = searched.with(Detail::Failures);
        ev.renew_noise();
        let tally = ev.measure(&searched.improved(Db(-margin.0)), &[(screen, among)])?.remove(0);
        Ok(Self {
            hard: tally.failures.iter().map(|failure| failure.frame).collect(),
            among,
            searched,
        })
    }

    /// The best `keep` codes, best first, by successive halving with at most `spend` frames.
    pub fn best(
        &self,
        entrants: Vec<Rated>,
        keep: usize,
        spend: Frames,
        ev: &mut Evaluator,
    ) -> Result<Vec<Rated>, Halt> {
        let mut alive: Vec<_> = entrants.into_iter().map(|entrant| (entrant, 0.0)).collect();
        let rounds = alive.len().div_ceil(keep).next_power_of_two().ilog2().max(1);
        let rate = |((_, handicap), total): &(Rated, f64), played: usize| {
            let frames = self.among as f64 * played as f64 / self.hard.len().max(1) as f64;
            handicap + total / frames.max(1.0)
        };
        let mut played = 0;
        for _ in 0..rounds {
            let each = (spend / Frames::from(rounds)) as usize / alive.len().max(1);
            let slice = &self.hard[played..self.hard.len().min(played + each)];
            let codes: Vec<_> = alive.iter().map(|((code, _), _)| code.clone()).collect();
            let Some(tallies) = ev.replay(&self.searched, &codes, slice)? else { break };
            for ((_, total), tally) in alive.iter_mut().zip(tallies) {
                *total += tally.failures.iter().map(|&f| cost(f, ev.problem().metric)).sum::<f64>();
            }
            played += slice.len();
            let half = alive.len().div_ceil(2).max(keep);
            keep_least(&mut alive, half, |entry| rate(entry, played));
        }
        alive.truncate(keep);
        Ok(alive.iter().map(|entry @ ((code, _), _)| (code.clone(), rate(entry, played))).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::Simd;
    use crate::simulate::{Metric, Threads};
    use crate::testing::nr;
    use crate::tests::{BP, Notes, problem};

    #[test]
    fn a_pool_holds_most_failures_of_a_neighbour_in_few_frames() {
        let workers = Threads::new(Some(1), Simd::best()).unwrap();
        let mut notes = Notes::default();
        let code = nr(128, 64, None);
        let mut ev = Evaluator::new(problem(BP), 200_000, &workers, &mut notes);
        let pool = HardFrames::new(&ev.target(), &code, Db(1.0), 50_000, &mut ev).unwrap();
        let neighbour = code.toggled(&code.information()[..1]);
        let all = ev.measure(&ev.target(), &[(&neighbour, 50_000)]).unwrap()[0]
            .counts
            .rate(Metric::Fer, 1);
        let (winner, seen) = pool
            .best(vec![(code, 0.0), (neighbour.clone(), 0.0)], 1, 100_000, &mut ev)
            .unwrap()
            .remove(0);
        assert_eq!(winner, neighbour);
        assert!(pool.hard.len() < 12_500 && 0.8 * all < seen && seen <= all, "{seen} of {all}");
    }
}
