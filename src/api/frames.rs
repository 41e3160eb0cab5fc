//! Decoding frames of LLRs.

use super::{Decoder, Error, PolarCode, require};
use crate::batch::Receiver;
use crate::simd::Simd;

/// What a decoder made of a frame.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decoded {
    /// The `k` message bits.
    pub message: Vec<bool>,
    /// Whether the CRC holds, in every block, if the code has one.
    pub crc_holds: Option<bool>,
}

impl Decoder {
    /// Decodes the LLRs of the bits that one frame sent. An infinite LLR is a known bit.
    pub fn decode(&self, code: &PolarCode, llrs: &[f32]) -> Result<Decoded, Error> {
        require(llrs.len() == code.sent(), || {
            let size = if code.sent() == code.n() { "n" } else { "sent" };
            format!("the frame has {} LLRs, and {size} is {}", llrs.len(), code.sent())
        })?;
        Ok(self.decode_many(code, llrs)?.remove(0))
    }

    /// Decodes frames that follow one another in `llrs`. They are rounded on one scale, so they
    /// should come from one channel.
    pub fn decode_many(&self, code: &PolarCode, llrs: &[f32]) -> Result<Vec<Decoded>, Error> {
        let receiver = Receiver::new(&self.0, &code.0, Simd::best())
            .map_err(|refusal| Error(refusal.to_string()))?;
        let sent = code.sent();
        require(llrs.len().is_multiple_of(sent), || {
            format!("{} LLRs are no whole number of frames of {sent}", llrs.len())
        })?;
        let decisions = receiver.decode(llrs).ok_or_else(|| Error("an LLR is NaN".into()))?;
        let decoded = |(message, &holds): (&[u8], &u8)| Decoded {
            message: message.iter().map(|&bit| bit == 1).collect(),
            crc_holds: code.0.shape.crc.map(|_| holds == 1),
        };
        Ok(decisions.messages.chunks(code.k()).zip(&decisions.crc_holds).map(decoded).collect())
    }
}
