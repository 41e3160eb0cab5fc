//! On the BSC a further crossover often repairs a failure, so a level's failures are far from all among
//! those of the noisier level before it. How many are missing depends on where the decoder goes wrong,
//! and the moves hardly lead from one such place to another. One share for the whole population would
//! then make the estimate too high, so each failure gets its own weight.
//!
//! A failure x is among the earlier ones with the probability q(x) that it still fails with the further
//! crossovers of the noisier level. Those are independent of x. So the number of trials until it does
//! fail is an unbiased estimate of its weight, 1 / q(x).

use super::{Purpose, by_rows, frames_from, gather, moves};
use crate::halt::Halt;
use crate::simd::{LANES, Lanes};
use crate::simulate::splitting::latent::Quality;
use crate::simulate::splitting::probe::{Particles, Probe};
use crate::units::Frames;

/// A trial without any further crossover succeeds, so more than this many are next to never needed.
const MOST_TRIALS: usize = 64;

/// The `failures` at `quality` among the `candidates`, each as often as its weight says.
pub fn by_weight<V: Lanes>(
    probe: &mut Probe<V>,
    candidates: &[Particles<V>],
    failures: Vec<usize>,
    quality: Quality,
    noisier: Quality,
) -> Result<Vec<usize>, Halt> {
    let Some(threshold) = probe.law(quality).threshold() else { return Ok(failures) };
    let mut next_frame = Purpose::LookBack.first_frame(quality);
    let mut weighted = Vec::new();
    let mut open = failures;
    for _ in 0..MOST_TRIALS {
        if open.is_empty() {
            break;
        }
        weighted.extend(&open);
        let groups = open.len().div_ceil(LANES);
        let decisions = probe.decode_with(noisier, groups, &mut |index, probe, take| {
            let chosen =
                std::array::from_fn(|lane| open[(index * LANES + lane).min(open.len() - 1)]);
            let mut failing = probe.empty_particles();
            gather(candidates, &chosen, &mut failing);
            let mut trial = probe.empty_particles();
            probe.draw(frames_from(next_frame), &mut trial);
            next_frame += LANES as Frames;
            by_rows(probe, &failing, &mut trial, &|old, new, rng| {
                moves::redraw_within_pattern(old, threshold, new, rng)
            });
            take(probe, &Particles { latent: trial.latent, ..failing });
        })?;
        let repaired = open.iter().zip(decisions).filter(|(_, decision)| !decision.fails());
        open = repaired.map(|(&at, _)| at).collect();
    }
    weighted.sort_unstable();
    Ok(weighted)
}
