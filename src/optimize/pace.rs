//! A cheap guide for BP: the mean number of iterations.
//!
//! A change that makes BP converge sooner nearly always makes it fail less. Unlike failures, the
//! iteration count is seen in every frame, so a few hundred frames on shared noise show what one
//! position does. That is cheap enough to try them all, and it finds the moves that BP likes and
//! no reliability order suggests: freezing very reliable bits and unfreezing very poor ones.

use super::{Evaluator, distinct};
use crate::code::Code;
use crate::decode::Decoder;
use crate::halt::Halt;
use crate::simulate::Detail;
use crate::units::{Db, Frames, Position};
use std::collections::BTreeMap;

/// Frames for a first look at a position, and for a closer one.
const GLANCE: Frames = 96;
const LOOK: Frames = 768;
/// The cap keeps a few frames that never converge from drowning the rest.
const MOST_ITERATIONS: u32 = 30;
/// At a lower SNR, typical frames are more like those that fail.
const HARDER: Db = Db(-0.3);

#[derive(Default)]
pub struct Pace {
    /// For each position, the iterations that it adds by carrying information, and the frames
    /// that this rests on. Older frames count for less, since the code moves on.
    delays: BTreeMap<Position, (f64, f64)>,
}

impl Pace {
    /// The positions by rising delay. Those never measured come last.
    pub fn sorted(&self, positions: &[Position]) -> Vec<Position> {
        let mut sorted = positions.to_vec();
        sorted.sort_by(|&a, &b| self.delay(a).total_cmp(&self.delay(b)));
        sorted
    }

    pub fn delay(&self, at: Position) -> f64 {
        self.delays.get(&at).map_or(f64::INFINITY, |&(delay, _)| delay)
    }

    /// Measures positions, and returns the `count` information positions that delay BP the most and
    /// the `count` frozen ones that would delay it the least, of those that `allowed` lets through.
    pub fn extremes(
        &mut self,
        code: &Code,
        frozen: &[Position],
        count: usize,
        allowed: &dyn Fn(Position) -> bool,
        ev: &mut Evaluator,
    ) -> Result<[Vec<Position>; 2], Halt> {
        self.delays.values_mut().for_each(|(_, frames)| *frames *= 0.5);
        let all = [code.information(), frozen].concat();
        let unseen = all.iter().copied().filter(|at| !self.delays.contains_key(at));
        let glanced = distinct(unseen.chain(ev.dice.sample(&all, 12 * count)));
        self.measure(code, &glanced, GLANCE, ev)?;
        let slowest: Vec<_> =
            self.sorted(code.information()).into_iter().rev().take(3 * count).collect();
        let fastest: Vec<_> =
            self.sorted(frozen).into_iter().filter(|&at| allowed(at)).take(3 * count).collect();
        self.measure(code, &[&slowest[..], &fastest].concat(), LOOK, ev)?;
        let slowest = self.sorted(&slowest).into_iter().rev();
        Ok([slowest.take(count).collect(), self.sorted(&fastest).into_iter().take(count).collect()])
    }

    fn measure(
        &mut self,
        code: &Code,
        positions: &[Position],
        frames: Frames,
        ev: &mut Evaluator,
    ) -> Result<(), Halt> {
        let own = (ev.noise, ev.decoder.clone(), ev.detail);
        if let Decoder::Bp { iterations, .. } = &mut ev.decoder {
            *iterations = MOST_ITERATIONS.min(*iterations);
        }
        (ev.noise, ev.detail) = (ev.noise.improved(HARDER), Detail::None);
        ev.renew_noise();
        let codes: Vec<_> = positions.iter().map(|&at| code.toggled(&[at])).collect();
        let tallies = ev.measure(
            &[code].into_iter().chain(&codes).map(|code| (code, frames)).collect::<Vec<_>>(),
        )?;
        (ev.noise, ev.decoder, ev.detail) = own;
        for (&at, tally) in positions.iter().zip(&tallies[1..]).filter(|_| !ev.exhausted()) {
            let change = tally.counts.effort as f64 - tallies[0].counts.effort as f64;
            let (delay, weight) = self.delays.entry(at).or_default();
            let sum = *delay * *weight + if code.carries(at) { -change } else { change };
            *weight += frames as f64;
            *delay = sum / *weight;
        }
        Ok(())
    }
}
