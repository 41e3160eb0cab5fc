//! A job: some frames through the whole chain, on one thread. Its tally depends on nothing else.

use super::batches;
use super::counts::Counts;
use super::likelihood::more_likely;
use crate::channel::{Group, Noise, Source, Stream};
use crate::code::Code;
use crate::code::packed;
use crate::decode::{Decoder, FrameExchange, LaneEffort};
use crate::simd::{Kernel, LANES, LaneSet, Lanes, Simd, members};
use crate::units::{Frames, Position};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Everything that decides the fate of a numbered frame.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Link {
    pub code: Code,
    pub decoder: Decoder,
    pub noise: Noise,
    pub stream: Stream,
}

impl Link {
    /// Frames for a job of a tenth of a second or so. It does not follow the clock, so stored
    /// jobs are found again by their frames.
    pub fn job_size(&self) -> Frames {
        let n = self.code.n();
        ((1e9 / self.decoder.worst_cost(n)) as Frames)
            .min((1 << 23) / n.max(32) as Frames)
            .max(1)
            .next_multiple_of(LANES as Frames)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Selection {
    Range(Range<Frames>),
    /// Chosen frames, to be played again.
    List(Vec<Frames>),
}

impl Selection {
    pub fn len(&self) -> Frames {
        match self {
            Self::Range(range) => range.end - range.start,
            Self::List(list) => list.len() as Frames,
        }
    }

    /// The same frames in runs of at most `size`.
    pub fn pieces(&self, size: Frames) -> Vec<Self> {
        match self {
            Self::Range(range) => range
                .clone()
                .step_by(size as usize)
                .map(|start| Self::Range(start..range.end.min(start + size)))
                .collect(),
            Self::List(list) => {
                list.chunks(size as usize).map(|frames| Self::List(frames.to_vec())).collect()
            }
        }
    }

    fn get(&self, index: Frames) -> Frames {
        match self {
            Self::Range(range) => range.start + index,
            Self::List(list) => list[index as usize],
        }
    }
}

/// What a job reports besides its counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Detail {
    None,
    /// The counts are split by batch.
    Batches,
    Failures,
    /// Errors at each position.
    PerBit,
    /// The failures whose decision is at most 1.5 √n bits from the codeword sent.
    NearMisses,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Job {
    pub link: Arc<Link>,
    pub frames: Selection,
    pub detail: Detail,
}

/// A frame that was decoded wrongly: its number, its wrong message bits, the first wrong bit of u.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Failure(pub Frames, pub u32, pub Position);

/// A failure and all its wrong bits of u.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct NearMiss(pub Failure, pub Vec<Position>);

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tally {
    pub counts: Counts,
    /// By the number of the frame that ends the batch.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub batches: BTreeMap<Frames, Counts>,
    /// In the order of the frames.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub failures: Vec<Failure>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub per_bit: BTreeMap<Position, u64>,
    /// In the order of the frames.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub near_misses: Vec<NearMiss>,
}

impl Tally {
    /// Adds the tally of later frames.
    pub fn extend(&mut self, later: &Self) {
        self.counts += later.counts;
        later
            .batches
            .iter()
            .for_each(|(&end, &counts)| *self.batches.entry(end).or_default() += counts);
        self.failures.extend(&later.failures);
        self.near_misses.extend_from_slice(&later.near_misses);
        later.per_bit.iter().for_each(|(&at, count)| *self.per_bit.entry(at).or_default() += count);
    }
}

impl Job {
    pub fn run(&self, simd: Simd) -> Tally {
        simd.run(self).0
    }

    /// The time that the job spends in the decoder.
    pub fn time_decoder(&self, simd: Simd) -> Duration {
        let started = Instant::now();
        let making_frames = simd.run(self).1;
        started.elapsed().saturating_sub(making_frames)
    }
}

impl Kernel for &Job {
    type Output = (Tally, Duration);

    #[inline(always)]
    fn run<V: Lanes>(self) -> Self::Output {
        let Link { code, decoder, noise, stream } = &*self.link;
        let source = Source::new(code, *noise, *stream);
        let words = source.layouts[0].words();
        let mut chain = Chain {
            job: self,
            source: &source,
            block: 0,
            earlier_block: HashMap::new(),
            loaded: 0,
            making_frames: Duration::ZERO,
            tally: Tally::default(),
            errors: vec![V::zero(); words],
            errors_in_u: vec![V::zero(); words],
        };
        for (block, layout) in source.layouts.iter().enumerate() {
            (chain.block, chain.loaded) = (block, 0);
            decoder.run(layout, noise.scale_for(&code.shape), &mut chain);
        }
        chain.tally.failures.sort_unstable();
        chain.tally.near_misses.sort_unstable();
        (chain.tally, chain.making_frames)
    }
}

/// What became of a code block, or of all the blocks of a frame.
#[derive(Clone, Copy)]
struct Outcome {
    bit_errors: u32,
    /// The decision is the word sent, or another that passes every check.
    passes: bool,
    is_ml_error: bool,
    effort: u32,
}

impl Outcome {
    fn joined(self, other: Self) -> Self {
        Self {
            bit_errors: self.bit_errors + other.bit_errors,
            passes: self.passes && other.passes,
            is_ml_error: self.is_ml_error || other.is_ml_error,
            effort: self.effort.max(other.effort),
        }
    }
}

/// Both ends of a decoder.
struct Chain<'a, V> {
    job: &'a Job,
    source: &'a Source<'a>,
    /// The code block that is being decoded. All frames have their first decoded before any second.
    block: usize,
    earlier_block: HashMap<Frames, Outcome>,
    loaded: Frames,
    making_frames: Duration,
    tally: Tally,
    errors: Vec<V>,
    errors_in_u: Vec<V>,
}

impl<V: Lanes> FrameExchange<V> for Chain<'_, V> {
    fn load(&mut self, group: &mut Group<V>) -> bool {
        let count = (self.job.frames.len() - self.loaded).min(LANES as Frames);
        if count > 0 {
            let started = Instant::now();
            let mut frames = [0; LANES];
            (0..count)
                .for_each(|lane| frames[lane as usize] = self.job.frames.get(self.loaded + lane));
            self.source.fill(self.block, &frames[..count as usize], group);
            self.loaded += count;
            self.making_frames += started.elapsed();
        }
        count > 0
    }

    fn deliver(&mut self, group: &Group<V>, lanes: LaneSet, x: &[V], effort: &LaneEffort) {
        if lanes == 0 {
            return;
        }
        let layout = &self.source.layouts[self.block];
        let (bit_errors, wrong, wrong_codewords) = V::enter(
            #[inline(always)]
            || {
                self.errors.copy_from_slice(x);
                packed::add(&mut self.errors, &group.sent);
                match packed::nonzero(&self.errors) & lanes {
                    0 => ([0; LANES], 0, 0),
                    wrong => (
                        layout.count_bit_errors(&mut self.errors, &mut self.errors_in_u),
                        wrong,
                        wrong & layout.passing(x),
                    ),
                }
            },
        );
        let passing = !wrong | wrong_codewords;
        // Under QAM the bits' LLRs do not add up to a word's likelihood.
        let knows_likelihood = self.job.link.noise.is_symmetric();
        let blocks = self.source.layouts.len();
        let ml_errors = if knows_likelihood { more_likely(group, x, wrong_codewords) } else { 0 };
        // Lanes mostly belong to one batch, so their counts are booked together.
        let (mut pending, mut batch) = (Counts::default(), 0..0);
        for lane in members(lanes) {
            let frame = group.frames[lane];
            let mut outcome = Outcome {
                bit_errors: bit_errors[lane],
                passes: passing >> lane & 1 == 1,
                is_ml_error: ml_errors >> lane & 1 == 1,
                effort: effort[lane],
            };
            if blocks > 1 {
                outcome =
                    self.earlier_block.get(&frame).map_or(outcome, |first| first.joined(outcome));
                if self.block + 1 < blocks {
                    self.earlier_block.insert(frame, outcome);
                    continue;
                }
            }
            if self.job.detail == Detail::Batches && !batch.contains(&frame) {
                self.book(std::mem::take(&mut pending), batch.end);
                batch = batches::around(frame);
            }
            pending.record(outcome.bit_errors, layout.has_crc() && outcome.passes, outcome.effort);
            if knows_likelihood {
                pending.record_likelihood(outcome.is_ml_error);
            }
            let wrong = || packed::ones(&self.errors_in_u, lane);
            let failure = || Failure(frame, outcome.bit_errors, wrong().next().unwrap_or(0));
            match self.job.detail {
                _ if outcome.bit_errors == 0 => {}
                Detail::Failures => self.tally.failures.push(failure()),
                Detail::NearMisses => {
                    let distance = packed::distance(x, &group.sent, lane);
                    if distance <= (9 * self.job.link.code.n()).isqrt() / 2 {
                        self.tally.near_misses.push(NearMiss(failure(), wrong().collect()));
                    }
                }
                Detail::PerBit => {
                    packed::ones(&self.errors, lane)
                        .for_each(|at| *self.tally.per_bit.entry(at).or_default() += 1);
                }
                Detail::None | Detail::Batches => {}
            }
        }
        self.book(pending, batch.end);
    }
}

impl<V> Chain<'_, V> {
    fn book(&mut self, counts: Counts, batch_end: Frames) {
        self.tally.counts += counts;
        if batch_end > 0 {
            *self.tally.batches.entry(batch_end).or_default() += counts;
        }
    }
}
