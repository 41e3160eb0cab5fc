//! From the LLRs of the bits that were sent to messages.

use super::rows::{add_bit, bit, mean_square, quantize, transpose, unpack_rows};
use super::{Block, blocks, frames_in_a_batch};
use crate::channel::{Group, Scale};
use crate::code::packed::WORD;
use crate::code::{Code, Shape};
use crate::decode::{Decoder, FrameExchange, LaneEffort, Reception, Refusal};
use crate::simd::{BLOCK, Kernel, LANES, LaneSet, Lanes, Simd, flat, flat_mut, lowest, members};
use crate::units::Frames;

/// The longest that a batch of a slow decoder should take, in nanoseconds.
const BATCH_TIME: f64 = 2e8;
/// The most frames that are decoded a second time, to see whether their signs are turned.
const FRAMES_TRIED_TURNED: usize = 128;

pub struct Receiver {
    decoder: Decoder,
    blocks: Vec<Block>,
    shape: Shape,
    k: usize,
    simd: Simd,
}

pub struct Decisions {
    /// `k` bits for each frame.
    pub messages: Vec<u8>,
    /// A bit for each frame: whether the CRC of every block holds. All are 1 without a CRC.
    pub crc_holds: Vec<u8>,
}

impl Receiver {
    pub fn new(decoder: &Decoder, code: &Code, simd: Simd) -> Result<Self, Refusal> {
        if decoder.is_oracle() {
            let why = "an oracle needs the word that was sent, which only a simulation has".into();
            return Err(Refusal { why, fix: "use \"sc-flip\"" });
        }
        code.blocks().iter().try_for_each(|block| decoder.check_code(block))?;
        let decoder = decoder.clone();
        Ok(Self { decoder, blocks: blocks(code), shape: code.shape.clone(), k: code.k(), simd })
    }

    /// How many frames to give to one call of [`Self::decode`]. They share a scale, so the number
    /// depends on nothing but the code and the decoder.
    pub fn batch_frames(&self) -> usize {
        let affordable = (BATCH_TIME / self.decoder.worst_cost(self.shape.n)) as usize;
        frames_in_a_batch(self.shape.sent()).min(affordable.max(1).next_multiple_of(LANES))
    }

    /// Takes `sent` LLRs for each frame. `None` if one of them is NaN.
    pub fn decode(&self, llrs: &[f32]) -> Option<Decisions> {
        self.simd.run(Decoding { receiver: self, llrs })
    }

    /// What to tell a user whose first frames look like one of the usual mistakes. `remedy` is
    /// how they would turn the sign.
    pub fn suspicion(&self, llrs: &[f32], decisions: &Decisions, remedy: &str) -> Option<String> {
        let is_bit = |llr: &f32| *llr == 0.0 || *llr == 1.0;
        if llrs.iter().all(is_bit) && llrs.contains(&0.0) && llrs.contains(&1.0) {
            return Some(
                "the LLRs are all 0 or 1, as bits are; map a bit 0 to +1 and a bit 1 to -1".into(),
            );
        }
        let frames = decisions.crc_holds.len().min(FRAMES_TRIED_TURNED);
        let count = |decisions: &Decisions| {
            decisions.crc_holds[..frames].iter().filter(|&&holds| holds == 1).count()
        };
        let as_given = count(decisions);
        if 2 * as_given >= frames {
            return None;
        }
        let negated: Vec<_> = llrs[..frames * self.shape.sent()].iter().map(|llr| -llr).collect();
        let turned = count(&self.decode(&negated)?);
        // A short CRC also holds by chance, so the gain must be clear: three standard deviations.
        let is_clear = match as_given {
            0 => turned >= frames.div_ceil(2).min(4),
            _ => turned > as_given && (turned - as_given).pow(2) >= 9 * (turned + as_given),
        };
        is_clear.then(|| {
            format!(
                "the LLRs seem to have the opposite sign: the CRC holds in {as_given} of the first \
                 {frames} frames, and in {turned} with the sign turned; here a positive LLR means 0, \
                 so {remedy}"
            )
        })
    }
}

struct Decoding<'a> {
    receiver: &'a Receiver,
    llrs: &'a [f32],
}

impl Kernel for Decoding<'_> {
    type Output = Option<Decisions>;

    #[inline(always)]
    fn run<V: Lanes>(self) -> Option<Decisions> {
        let Receiver { ref decoder, ref blocks, ref shape, k, .. } = *self.receiver;
        let scale = Scale::for_received(mean_square(self.llrs)?, shape);
        let frames = self.llrs.len() / shape.sent();
        let groups = frames.div_ceil(LANES);
        let message_words = k.div_ceil(WORD);
        let mut messages = vec![V::zero(); groups * message_words];
        let mut passing = vec![LaneSet::MAX; groups];
        for block in blocks {
            let mother = &block.mother;
            let words = block.mother.words();
            // An odd stride keeps the rows out of each other's sets of the cache.
            let stride = shape.sent().div_ceil(BLOCK) | 1;
            let mut exchange = Exchange {
                block,
                shape,
                scale,
                llrs: self.llrs,
                loaded: 0,
                rows: vec![[0; BLOCK]; LANES * stride],
                columns: vec![V::zero(); BLOCK * stride],
                codewords: vec![V::zero(); groups * words],
            };
            decoder.run::<V>(Reception { mother, scale, noise: None }, &mut exchange);
            let mut scratch = vec![V::zero(); words];
            for (group, codeword) in exchange.codewords.chunks_mut(words).enumerate() {
                passing[group] &= mother.passing(codeword);
                // The errors against the zero word are the message itself.
                mother.count_bit_errors(codeword, &mut scratch);
                for &(index, position) in &block.message {
                    add_bit(&mut messages[group * message_words..], index, bit(codeword, position));
                }
            }
        }
        let crc_holds =
            (0..frames).map(|frame| (passing[frame / LANES] >> (frame % LANES) & 1) as u8);
        let mut decisions =
            Decisions { messages: vec![0; frames * k], crc_holds: crc_holds.collect() };
        for (words, rows) in
            messages.chunks(message_words).zip(decisions.messages.chunks_mut(LANES * k))
        {
            unpack_rows(words, k, rows);
        }
        Some(decisions)
    }
}

/// Both ends of the decoder of one block.
struct Exchange<'a, V> {
    block: &'a Block,
    shape: &'a Shape,
    scale: Scale,
    llrs: &'a [f32],
    /// The frames that the decoder has taken.
    loaded: usize,
    /// The rounded LLRs of 32 frames, by frame and then by bit sent.
    rows: Vec<[i16; BLOCK]>,
    columns: Vec<V>,
    /// The decisions, packed: frame f has lane f % 32 of the group f / 32.
    codewords: Vec<V>,
}

impl<V: Lanes> FrameExchange<V> for Exchange<'_, V> {
    fn load(&mut self, group: &mut Group<V>) -> bool {
        let sent = self.shape.sent();
        let stride = self.rows.len() / LANES;
        let waiting = &self.llrs[self.loaded * sent..];
        let count = (waiting.len() / sent).min(LANES);
        if count == 0 {
            return false;
        }
        V::enter(
            #[inline(always)]
            || {
                for (frame, row) in waiting.chunks(sent).zip(self.rows.chunks_mut(stride)) {
                    quantize(frame, self.scale, row.as_flattened_mut());
                }
                transpose(&self.rows, stride, &mut self.columns);
                group.llr.fill(V::zero());
                for &(index, route) in &self.block.routes {
                    route.receive(self.columns[index], &mut group.llr);
                }
                self.shape.fill_unsent(&mut group.llr);
            },
        );
        for (frame, number) in group.frames.iter_mut().zip(self.loaded..) {
            *frame = number as Frames;
        }
        group.live = lowest(count);
        self.loaded += count;
        true
    }

    fn deliver(&mut self, group: &Group<V>, lanes: LaneSet, x: &[V], _: &LaneEffort) {
        for lane in members(lanes) {
            let frame = group.frames[lane] as usize;
            let place = flat_mut(&mut self.codewords[frame / LANES * x.len()..][..x.len()]);
            let words = place.as_chunks_mut::<LANES>().0.iter_mut();
            for (kept, decided) in words.zip(flat(x).as_chunks::<LANES>().0) {
                kept[frame % LANES] = decided[lane];
            }
        }
    }
}
