//! Known frames for the receiver's tests.

use super::{Decisions, Receiver, Transmitter};
use crate::code::construct::Construction;
use crate::code::{Code, Crc, NrLink, Precoder, Shape};
use crate::decode::{BoxPlus, Decoder, List, Sc, Scl};
use crate::simd::Simd;
use crate::testing::{gaussian, nr};
use crate::units::Db;
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

pub const CRC6: Crc = Crc { bits: 6, poly: 0x21 };
pub const CRC11: Crc = Crc { bits: 11, poly: 0x621 };
pub const SC: Decoder = Decoder::Sc(Sc { box_plus: BoxPlus::MinSum });

pub fn list(size: usize) -> Decoder {
    Decoder::Scl(Scl { box_plus: BoxPlus::MinSum, list: List::fixed(size) })
}

pub fn dci(rnti: u16, k: usize, sent: usize) -> Code {
    NrLink::Dci { rnti }.code(k, sent).unwrap()
}

/// Short and long, of low and high rate, with and without a CRC, a precoder and rate matching.
pub fn varied_codes() -> Vec<Code> {
    let taps = [1, 0, 1, 1, 0, 1, 1].map(|tap| tap == 1).to_vec();
    let pac = Shape { precoder: Precoder::Convolution(taps), ..Shape::plain(64) };
    vec![
        nr(8, 4, None),
        nr(32, 26, None),
        nr(64, 32, None),
        gaussian(256, 16, Db(-9.0)),
        nr(128, 64, Some(CRC11)),
        nr(512, 256, Some(CRC6)),
        nr(1024, 512, None),
        Construction::Nr.build(&pac, 22).unwrap(),
        dci(0x4601, 39, 108),
        dci(0xffff, 39, 432),
        NrLink::Uci.code(14, 200).unwrap(),
        NrLink::Uci.code(32, 108).unwrap(),
    ]
}

pub fn decode(decoder: &Decoder, code: &Code, llrs: &[f32]) -> Decisions {
    Receiver::new(decoder, code, Simd::best()).unwrap().decode(llrs).unwrap()
}

pub struct Sender(ChaCha8Rng);

impl Sender {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub fn below(&mut self, end: usize) -> usize {
        self.0.next_u32() as usize % end
    }

    /// Above 0 and up to 1.
    pub fn uniform(&mut self) -> f64 {
        (f64::from(self.0.next_u32()) + 1.0) / 4_294_967_296.0
    }

    pub fn normal(&mut self) -> f64 {
        (-2.0 * libm::log(self.uniform())).sqrt()
            * libm::cos(std::f64::consts::TAU * self.uniform())
    }

    pub fn messages(&mut self, code: &Code, frames: usize) -> Vec<u8> {
        (0..frames * code.k()).map(|_| self.below(2) as u8).collect()
    }

    /// True LLRs of BPSK on AWGN, with a Rayleigh gain for each bit if it `fades`.
    pub fn llrs(&mut self, code: &Code, messages: &[u8], ebn0: Db, fades: bool) -> Vec<f32> {
        let mean = 4.0 * ebn0.ratio() * code.rate();
        let receive = |bit: u8| {
            let mean = if fades { -mean * libm::log(self.uniform()) } else { mean };
            (mean * (1.0 - 2.0 * f64::from(bit)) + (2.0 * mean).sqrt() * self.normal()) as f32
        };
        Transmitter::new(code, Simd::best()).encode(messages).into_iter().map(receive).collect()
    }

    /// Random messages and their LLRs on AWGN.
    pub fn frames(&mut self, code: &Code, frames: usize, ebn0: Db) -> (Vec<u8>, Vec<f32>) {
        let messages = self.messages(code, frames);
        let llrs = self.llrs(code, &messages, ebn0, false);
        (messages, llrs)
    }
}
