//! Importance sampling on the BEC, where the chance Z of each bit channel's erasure is known exactly.
//!
//! A decoder of the SC family can fail only if an information bit's channel is erased, given the bits
//! before it. So a frame picks such a channel in proportion to Z, and draws its erasures under the
//! condition that this channel is erased. It weighs Σ Z over the number of information channels that
//! it erases (Owen, Maximov and Chertkov, 2019). No failure is left out and no weight exceeds Σ Z, at
//! any depth.

use super::latent::{FAR, Quality};
use super::population::moves::{Row, uniform};
use super::population::{Purpose, frames_from};
use super::probe::Probe;
use super::samples::Rates;
use crate::channel::Noise;
use crate::code::construct::erasure_rates;
use crate::code::{Code, Fate};
use crate::halt::Halt;
use crate::simd::{LANES, LaneSet, Lanes, members};
use crate::units::{Frames, Position, Probability};
use rand_chacha::ChaCha8Rng;

/// The groups of a run at each point.
const GROUPS: usize = 256;
/// The frames of a run at each point.
pub const ERASURE_FRAMES: Frames = (GROUPS * LANES) as Frames;

/// Σ Z over the information bits, which bounds the FER. There is none on another channel.
pub fn erasure_bound(code: &Code, noise: Noise) -> Option<f64> {
    let Noise::Bec(erasure) = noise else { return None };
    Patterns::new(code, erasure).sums.last().copied()
}

/// One run's estimate of the error rates.
pub fn sample<V: Lanes>(probe: &mut Probe<V>, quality: Quality) -> Result<Rates, Halt> {
    let link = probe.link;
    let mut patterns = Patterns::new(&link.code, quality.chance());
    let threshold = probe.law(quality).threshold().unwrap_or_default();
    let first = Purpose::Floor.first_frame(quality);
    let mut rng = link.stream.child("erasures").generator(first, 0);
    let mut particles = probe.empty_particles();
    let mut weights = Vec::new();
    let decisions = probe.decode_with(quality, GROUPS, &mut |index, probe, take| {
        probe.draw(frames_from(first + (index * LANES) as Frames), &mut particles);
        let mut rows = particles.rows(patterns.sent.len());
        weights.extend(patterns.condition(&mut rows, threshold, &mut rng));
        particles.set_rows(&rows);
        take(probe, &particles);
    })?;
    let frames = decisions.len() as f64;
    let weighted = decisions.into_iter().zip(weights.into_iter().map(|weight| weight / frames));
    Ok(Rates::of(weighted, link.code.k()))
}

struct Patterns<'a> {
    code: &'a Code,
    /// For each bit sent, its position in x.
    sent: Vec<Position>,
    fates: Vec<Fate>,
    /// The running sums of Z over the information bits.
    sums: Vec<f64>,
    /// The erasure probabilities of the nodes on the way to one leaf: the node of length l has them
    /// at l..2l, so those of x are last.
    path: Vec<f64>,
    /// For each position of x, whether it is erased, if the condition decides that.
    decided: Vec<Option<bool>>,
}

impl<'a> Patterns<'a> {
    fn new(code: &'a Code, erasure: Probability) -> Self {
        let shape = &code.shape;
        let rates = erasure_rates(shape, erasure);
        let add = |sum: &mut f64, &at: &Position| {
            *sum += rates[at];
            Some(*sum)
        };
        let fates = shape.fates();
        let mut path = vec![0.0; 2 * shape.n];
        for (at, copies) in shape.copies().into_iter().enumerate() {
            if fates[at] != Fate::Shortened {
                path[shape.n + at] = libm::pow(erasure.0, copies as f64);
            }
        }
        Self {
            code,
            sent: shape.sent_positions(),
            fates,
            sums: code.information().iter().scan(0.0, add).collect(),
            path,
            decided: vec![None; shape.n],
        }
    }

    /// Makes each frame of fresh latent numbers erase an information channel, and returns the weights.
    fn condition(
        &mut self,
        rows: &mut [Row],
        threshold: f32,
        rng: &mut ChaCha8Rng,
    ) -> [f64; LANES] {
        let total = self.sums[self.sums.len() - 1];
        for lane in 0..LANES {
            let place = total * uniform(rng);
            let leaf = self.code.information()[self.sums.partition_point(|&sum| sum < place)];
            self.follow(leaf);
            self.decided.fill(None);
            self.decide(leaf, 1, 0, true, rng);
            for (row, &at) in rows.iter_mut().zip(&self.sent) {
                if let Some(is_erased) = self.decided[at] {
                    row[lane] = if is_erased { -FAR } else { FAR };
                }
            }
        }
        self.erased_channels(rows, threshold).map(|count| total / f64::from(count.max(1)))
    }

    /// Fills `path` for a leaf.
    fn follow(&mut self, leaf: Position) {
        for len in (0..self.code.n().ilog2()).rev().map(|level| 1 << level) {
            for at in 0..len {
                let [a, b] = [self.path[2 * len + at], self.path[3 * len + at]];
                self.path[len + at] = if leaf & len == 0 { a + b - a * b } else { a * b };
            }
        }
    }

    /// Draws the positions of x that decide whether one element of the node of length `len` is erased.
    ///
    /// An f node is erased if either input is, and a g node if both are. Where one input can settle
    /// that, the first does so with its conditional probability and leaves the second free.
    fn decide(
        &mut self,
        leaf: Position,
        len: usize,
        at: usize,
        erased: bool,
        rng: &mut ChaCha8Rng,
    ) {
        if len == self.code.n() {
            self.decided[at] = Some(erased);
            return;
        }
        let needs_both = erased == (leaf & len != 0);
        if !needs_both {
            let chance = |erasure: f64| if erased { erasure } else { 1.0 - erasure };
            let first = chance(self.path[2 * len + at]);
            let second = chance(self.path[3 * len + at]);
            if uniform(rng) * (first + second - first * second) <= first {
                return self.decide(leaf, 2 * len, at, erased, rng);
            }
        }
        self.decide(leaf, 2 * len, at, erased == needs_both, rng);
        self.decide(leaf, 2 * len, len + at, erased, rng);
    }

    /// For each frame, how many information channels it erases.
    fn erased_channels(&self, rows: &[Row], threshold: f32) -> [u32; LANES] {
        let unknown = |&fate: &Fate| if fate == Fate::Shortened { 0 } else { LaneSet::MAX };
        let mut erased: Vec<LaneSet> = self.fates.iter().map(unknown).collect();
        for (row, &at) in rows.iter().zip(&self.sent) {
            erased[at] &= (0..LANES)
                .map(|lane| LaneSet::from(row[lane] < threshold) << lane)
                .sum::<LaneSet>();
        }
        for len in (0..self.code.n().ilog2()).rev().map(|level| 1 << level) {
            for node in erased.chunks_exact_mut(2 * len) {
                let (upper, lower) = node.split_at_mut(len);
                for (a, b) in upper.iter_mut().zip(lower) {
                    (*a, *b) = (*a | *b, *a & *b);
                }
            }
        }
        let mut counts = [0; LANES];
        for &at in self.code.information() {
            members(erased[at]).for_each(|lane| counts[lane] += 1);
        }
        counts
    }
}
