//! A population of failing frames, and the steps that carry it from one noise level to the next.

mod look_back;
pub mod moves;

use super::latent::{Quality, Quantizer};
use super::probe::{Decision, Particles, Probe};
use crate::halt::Halt;
use crate::simd::{LANES, Lanes, Words};
use crate::units::Frames;
use moves::Row;
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::Rng;
use serde::{Deserialize, Serialize};

/// The frames in a population.
pub const SIZE: usize = 256;
const GROUPS: usize = SIZE / LANES;

/// The moves of a round, as multiples of the rung's stride. Failures differ in how far they can go.
pub const MOVES: [f32; 4] = [1.0, 0.7, 1.4, 1.0];

/// Where a failure is a few wrong or erased bits, the move of a round that relocates one of them.
const RELOCATING_MOVE: usize = 1;
/// In fixed point on AWGN, the move that draws some bits again, and their largest share.
const REDRAWING_MOVE: usize = 2;
const MOST_REDRAWN: f32 = 0.15;

/// The size b of a move z' = √(1 - b²) z + b g, which leaves the normal law as it is. Where bits are
/// drawn again, it is their share.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Stride(pub f32);

/// How a frame's next noise is proposed.
#[derive(Clone, Copy)]
enum Proposal {
    Gaussian(f32),
    ScaledGains(f32),
    Redrawn(f32),
    Relocated { threshold: f32 },
}

impl Proposal {
    /// Turns the fresh noise of `fresh` into a move.
    fn make<V: Lanes>(self, probe: &Probe<V>, current: &Particles<V>, fresh: &mut Particles<V>) {
        match self {
            Self::Gaussian(stride) => mix(current, stride, fresh),
            Self::ScaledGains(stride) => by_rows(probe, current, fresh, &|old, new, rng| {
                moves::scale_gains(old, stride, new, rng)
            }),
            Self::Redrawn(share) => by_rows(probe, current, fresh, &|old, new, rng| {
                moves::redraw_some(old, share, new, rng)
            }),
            Self::Relocated { threshold } => by_rows(probe, current, fresh, &|old, new, rng| {
                moves::relocate(old, threshold, new, rng)
            }),
        }
    }
}

/// One of the `moves`, which turns fresh rows into a step from the current ones.
type RowMove<'a> = &'a dyn Fn(&[Row], &mut [Row], &mut ChaCha8Rng);

fn by_rows<V: Lanes>(
    probe: &Probe<V>,
    current: &Particles<V>,
    fresh: &mut Particles<V>,
    step: RowMove,
) {
    let mut rng = probe.link.stream.child("moves").generator(fresh.messages[0], 0);
    let mut rows = fresh.rows(probe.dimension());
    step(&current.rows(probe.dimension()), &mut rows, &mut rng);
    fresh.set_rows(&rows);
}

/// What a range of a run's frame numbers is used for, at one noise level.
#[derive(Clone, Copy)]
pub enum Purpose {
    Start,
    Moves,
    Copies,
    Floor,
    LookBack,
}

impl Purpose {
    /// The first frame of the range. It depends on nothing else that the run does.
    pub fn first_frame(self, quality: Quality) -> Frames {
        let name = (quality.0.to_bits() ^ self as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        name >> 24 << 24
    }
}

/// 32 frame numbers in a row.
pub fn frames_from(first: Frames) -> [Frames; LANES] {
    std::array::from_fn(|lane| first + lane as Frames)
}

/// `SIZE` frames that all fail at one noise level.
pub struct Population<V: Lanes> {
    pub quality: Quality,
    pub groups: Vec<Particles<V>>,
    proposals: Vec<Particles<V>>,
    next_frame: Frames,
}

/// The numbers of those among `count` fresh frames that fail.
pub fn fresh_failures<V: Lanes>(
    probe: &mut Probe<V>,
    quality: Quality,
    count: Frames,
) -> Result<Vec<(Frames, Decision)>, Halt> {
    let first = Purpose::Start.first_frame(quality);
    let mut particles = probe.empty_particles();
    let decisions =
        probe.decode_with(quality, count as usize / LANES, &mut |index, probe, take| {
            probe.draw(frames_from(first + (index * LANES) as Frames), &mut particles);
            take(probe, &particles);
        })?;
    Ok((first..).zip(decisions).filter(|(_, decision)| decision.fails()).collect())
}

/// `SIZE` places among `count` items, evenly spaced from a random offset, so that each item is taken
/// equally often on average.
fn evenly<V: Lanes>(probe: &Probe<V>, quality: Quality, count: usize) -> Vec<usize> {
    let mut generator = probe.link.stream.generator(Purpose::Copies.first_frame(quality), 0);
    let offset = (generator.next_u64() % count as u64) as usize;
    (0..SIZE).map(|place| (place * count + offset) / SIZE).collect()
}

impl<V: Lanes> Population<V> {
    fn new(quality: Quality, groups: Vec<Particles<V>>) -> Self {
        let next_frame = Purpose::Moves.first_frame(quality);
        Self { quality, proposals: groups.clone(), groups, next_frame }
    }

    /// The share of `count` fresh frames that fail, and a population of them unless none does.
    pub fn start(
        probe: &mut Probe<V>,
        quality: Quality,
        count: Frames,
    ) -> Result<(f64, Option<Self>), Halt> {
        let failures = fresh_failures(probe, quality, count)?;
        if failures.is_empty() {
            return Ok((0.0, None));
        }
        let particles = |places: &[usize; LANES]| {
            let mut particles = probe.empty_particles();
            probe.draw(places.map(|place| failures[place].0), &mut particles);
            Particles { decisions: places.map(|place| failures[place].1), ..particles }
        };
        let groups =
            evenly(probe, quality, failures.len()).as_chunks().0.iter().map(particles).collect();
        Ok((failures.len() as f64 / count as f64, Some(Self::new(quality, groups))))
    }

    /// The share of the `candidates` that fail at `quality`, and a population of copies of those
    /// unless there is none. Given the quality that they come from, each also stands for the failures
    /// like it that would have been no candidates; see `look_back`.
    pub fn select(
        probe: &mut Probe<V>,
        candidates: &[Particles<V>],
        quality: Quality,
        weighted_from: Option<Quality>,
    ) -> Result<(f64, Option<Self>), Halt> {
        let decisions = probe.decode(quality, candidates)?;
        let mut failures: Vec<_> =
            (0..decisions.len()).filter(|&at| decisions[at].fails()).collect();
        if failures.is_empty() {
            return Ok((0.0, None));
        }
        if let Some(noisier) = weighted_from {
            failures = look_back::by_weight(probe, candidates, failures, quality, noisier)?;
        }
        let particles = |places: &[usize; LANES]| {
            let chosen = places.map(|place| failures[place]);
            let mut particles = probe.empty_particles();
            gather(candidates, &chosen, &mut particles);
            Particles { decisions: chosen.map(|at| decisions[at]), ..particles }
        };
        let groups =
            evenly(probe, quality, failures.len()).as_chunks().0.iter().map(particles).collect();
        Ok((failures.len() as f64 / decisions.len() as f64, Some(Self::new(quality, groups))))
    }

    /// Proposes new noise and a new message for each frame, and takes them if the frame still fails.
    /// Returns the share taken.
    fn step(&mut self, probe: &mut Probe<V>, kind: Proposal) -> Result<f64, Halt> {
        let first = self.next_frame;
        self.next_frame += SIZE as Frames;
        let decisions = probe.decode_with(self.quality, GROUPS, &mut |index, probe, take| {
            let proposal = &mut self.proposals[index];
            probe.draw(frames_from(first + (index * LANES) as Frames), proposal);
            kind.make(probe, &self.groups[index], proposal);
            take(probe, proposal);
        })?;
        let pairs = self.groups.iter_mut().zip(&self.proposals);
        for ((particles, proposal), decisions) in pairs.zip(decisions.as_chunks().0) {
            accept_failures(particles, proposal, decisions);
        }
        Ok(failing_share(&decisions))
    }

    /// Makes the `MOVES`. After each that has a size, `tune` gets the stride and the share taken.
    pub fn round(
        &mut self,
        probe: &mut Probe<V>,
        stride: &mut Stride,
        tune: fn(&mut Stride, f64),
    ) -> Result<(), Halt> {
        let scheme = probe.scheme;
        let threshold = probe.law(self.quality).threshold().filter(|_| !scheme.is_gaussian());
        let quantizer = probe.quantizer(self.quality);
        let fades = probe.link.noise.fades() && !scheme.is_gaussian();
        for (index, factor) in MOVES.into_iter().enumerate() {
            let size = (factor * stride.0).min(1.0);
            let (proposal, is_tuned) = match (threshold, quantizer, index) {
                (Some(threshold), _, RELOCATING_MOVE) => (Proposal::Relocated { threshold }, false),
                (Some(_), ..) => (Proposal::Redrawn(size), true),
                (_, Some(quantizer), RELOCATING_MOVE) => {
                    (Proposal::Relocated { threshold: quantizer.latent(0.5) }, false)
                }
                (_, Some(_), REDRAWING_MOVE) => (Proposal::Redrawn(size.min(MOST_REDRAWN)), false),
                _ if fades => (Proposal::ScaledGains(size), true),
                _ => (Proposal::Gaussian(size), true),
            };
            let taken = self.step(probe, proposal)?;
            if is_tuned {
                tune(stride, taken);
            }
        }
        if let Some(threshold) = threshold {
            self.redraw_unseen(probe, &|old, new, rng| {
                moves::redraw_within_pattern(old, threshold, new, rng)
            });
        } else if let Some(quantizer) = quantizer {
            self.redraw_within_words(probe, quantizer);
        }
        Ok(())
    }

    /// Makes a move that the decoder cannot see, and so needs no decoding.
    fn redraw_unseen(&mut self, probe: &Probe<V>, step: RowMove) {
        for (particles, fresh) in self.groups.iter_mut().zip(&mut self.proposals) {
            probe.draw(frames_from(self.next_frame), fresh);
            self.next_frame += LANES as Frames;
            by_rows(probe, particles, fresh, step);
            std::mem::swap(&mut particles.latent, &mut fresh.latent);
        }
    }

    /// The copies of a repeated bit are added before they are rounded, so they stay as they are.
    fn redraw_within_words(&mut self, probe: &Probe<V>, quantizer: Quantizer) {
        let copies = probe.link.code.shape.copies();
        self.redraw_unseen(probe, &|old, new, rng| {
            for ((new, old), at) in new.iter_mut().zip(old).zip(probe.sent_positions()) {
                if copies[at] == 1 {
                    moves::redraw_within_word(old, quantizer, new, rng);
                } else {
                    *new = *old;
                }
            }
        });
    }

    /// Makes some rounds of moves, and returns the population as it was after each.
    pub fn explore(
        &mut self,
        probe: &mut Probe<V>,
        mut stride: Stride,
        rounds: usize,
    ) -> Result<Vec<Particles<V>>, Halt> {
        let mut visited = Vec::new();
        for _ in 0..rounds {
            self.round(probe, &mut stride, |_, _| {})?;
            visited.extend_from_slice(&self.groups);
        }
        Ok(visited)
    }

    /// The share of the population that fails at another level, and at least
    /// one frame's. More noise can make a frame decode, so one level's failures are not all among the last's.
    pub fn share_failing(&self, probe: &mut Probe<V>, quality: Quality) -> Result<f64, Halt> {
        Ok(failing_share(&probe.decode(quality, &self.groups)?).max(1.0 / SIZE as f64))
    }
}

fn failing_share(decisions: &[Decision]) -> f64 {
    decisions.iter().filter(|decision| decision.fails()).count() as f64
        / decisions.len().max(1) as f64
}

/// The mean wrong bits of the frames.
pub fn mean_bit_errors<V: Lanes>(groups: &[Particles<V>]) -> f64 {
    let errors =
        groups.iter().flat_map(|particles| &particles.decisions).map(|frame| frame.bit_errors);
    errors.map(f64::from).sum::<f64>() / (groups.len() * LANES) as f64
}

/// Turns the fresh noise of `proposal` into a move from the noise of `current`.
fn mix<V: Lanes>(current: &Particles<V>, fresh: f32, proposal: &mut Particles<V>) {
    V::enter(
        #[inline(always)]
        || {
            let kept = V::Words::splat_f((1.0 - fresh * fresh).sqrt());
            let fresh = V::Words::splat_f(fresh);
            let old = current.latent.as_flattened();
            for (new, old) in proposal.latent.as_flattened_mut().iter_mut().zip(old) {
                *new = new.mul_f(fresh).add_f(old.mul_f(kept));
            }
        },
    )
}

fn accept_failures<V: Lanes>(
    particles: &mut Particles<V>,
    proposal: &Particles<V>,
    decisions: &[Decision; LANES],
) {
    let mut masks = [[0; 16]; 2];
    for (lane, &decision) in decisions.iter().enumerate().filter(|(_, decision)| decision.fails()) {
        (particles.messages[lane], particles.decisions[lane]) = (proposal.messages[lane], decision);
        masks[lane / 16][lane % 16] = u32::MAX;
    }
    V::enter(
        #[inline(always)]
        || {
            let masks = [V::Words::from_array(masks[0]), V::Words::from_array(masks[1])];
            for (old, new) in particles.latent.iter_mut().zip(&proposal.latent) {
                for half in 0..2 {
                    old[half] = old[half].xor(old[half].xor(new[half]).and(masks[half]));
                }
            }
        },
    )
}

/// Fills the lanes of an empty `group` with the `chosen` frames of `sources`, counted across the groups.
fn gather<V: Lanes>(
    sources: &[Particles<V>],
    chosen: &[usize; LANES],
    particles: &mut Particles<V>,
) {
    particles.messages = chosen.map(|at| sources[at / LANES].messages[at % LANES]);
    V::enter(
        #[inline(always)]
        || {
            for (half, chosen) in chosen.as_chunks::<16>().0.iter().enumerate() {
                // Chosen frames rise, so those that come from one half of one group stand together.
                let lanes = V::Words::from_array(chosen.map(|at| (at % 16) as u32));
                for run in chosen.chunk_by(|a, b| a / 16 == b / 16) {
                    let from = run[0] / 16;
                    let mask = chosen.map(|at| if at / 16 == from { u32::MAX } else { 0 });
                    let mask = V::Words::from_array(mask);
                    for (row, source) in particles.latent.iter_mut().zip(&sources[from / 2].latent)
                    {
                        row[half] = row[half].or(lanes.look_up(source[from % 2]).and(mask));
                    }
                }
            }
        },
    )
}
