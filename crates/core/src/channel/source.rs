//! Makes frames 32 at a time, by calling the links of the chain in turn: outer code, precoder,
//! transform, rate matcher, modem and channel.

use super::binary::{BinaryChannel, Gaussian, Law};
use super::draws::Draws;
use super::scrambled::PluginChannel;
use super::symbols::SymbolChannel;
use super::{Group, Noise, Scale, SharedNoise, Stream};
use crate::code::packed::MotherCode;
use crate::code::{Code, Shape};
use crate::halt::Halt;
use crate::simd::{LANES, Lanes, lowest};
use crate::units::Frames;
use std::sync::OnceLock;

/// The links after the transform.
enum Channel {
    Binary(BinaryChannel),
    Symbols(SymbolChannel),
    Plugin(PluginChannel),
}

pub struct Source<'a> {
    shape: &'a Shape,
    /// The mother code of each code block.
    pub mothers: Vec<MotherCode>,
    channel: Channel,
    stream: Stream,
    failure: OnceLock<Halt>,
}

impl<'a> Source<'a> {
    pub fn new(code: &'a Code, noise: Noise, scale: Scale, stream: Stream) -> Self {
        let shape = &code.shape;
        let binary = |law| Channel::Binary(BinaryChannel::new(law, shape));
        let channel = match noise {
            Noise::Awgn(esn0) => binary(Law::Awgn(Gaussian::new(esn0, scale))),
            Noise::Rayleigh(esn0) => binary(Law::Rayleigh(Gaussian::new(esn0, scale))),
            Noise::Bec(erasure) => binary(Law::bec(erasure)),
            Noise::Bsc(crossover) => binary(Law::bsc(crossover, scale)),
            Noise::Qam { qam, fading, esn0, scrambled } => Channel::Symbols(
                SymbolChannel::new(qam, fading, esn0, scale, code).scrambling(scrambled),
            ),
            Noise::Plugin { id, esn0 } => {
                Channel::Plugin(PluginChannel::new(id, esn0, scale, stream, code))
            }
        };
        Self {
            shape,
            mothers: code.blocks().iter().map(MotherCode::new).collect(),
            channel,
            stream,
            failure: OnceLock::new(),
        }
    }

    /// Why a plug-in's channel has failed. The LLRs of the last group are then worthless.
    pub fn failure(&self) -> Option<&Halt> {
        self.failure.get()
    }

    /// Fills `group` with one code block of these frames, at most 32. Their noise is drawn here,
    /// unless it is `shared`.
    pub fn fill<V: Lanes>(
        &self,
        block: usize,
        frames: &[Frames],
        shared: Option<&SharedNoise<V>>,
        group: &mut Group<V>,
    ) {
        V::enter(
            #[inline(always)]
            || {
                group.frames[..frames.len()].copy_from_slice(frames);
                group.live = lowest(frames.len());
                let draws = Draws::new(self.stream, &group.frames);
                encode_random(&self.mothers[block], &draws, block, &mut group.sent);
                match &self.channel {
                    Channel::Binary(channel) => match shared {
                        Some(noise) => channel.transmit_on(noise, &group.sent, &mut group.llr),
                        None => channel.transmit(&draws, block, &group.sent, &mut group.llr),
                    },
                    Channel::Symbols(channel) => {
                        let mut blocks = vec![group.sent.clone(); self.mothers.len()];
                        for other in (0..blocks.len()).filter(|&other| other != block) {
                            encode_random(&self.mothers[other], &draws, other, &mut blocks[other]);
                        }
                        channel.transmit(&draws, block, &blocks, &mut group.llr);
                    }
                    Channel::Plugin(channel) => {
                        let Group { sent, llr, .. } = group;
                        if let Err(halt) = channel.transmit(&draws, frames, block, sent, llr) {
                            self.failure.get_or_init(|| halt);
                        }
                    }
                }
                self.shape.fill_unsent(&mut group.llr);
            },
        )
    }
}

/// Sends random messages through the outer code, the precoder and the transform.
fn encode_random<V: Lanes>(mother: &MotherCode, draws: &Draws<V>, block: usize, words: &mut [V]) {
    V::enter(
        #[inline(always)]
        || {
            draws.message_bits(block, words);
            mother.encode(words);
        },
    )
}

/// The codewords of the same frames that a [`Source`] makes, for a code of one block.
pub fn draw_codewords<V: Lanes>(
    mother: &MotherCode,
    stream: Stream,
    frames: &[Frames; LANES],
    sent: &mut [V],
) {
    V::enter(
        #[inline(always)]
        || encode_random(mother, &Draws::new(stream, frames), 0, sent),
    )
}
