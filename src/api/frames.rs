//! Decoding frames of LLRs.

use super::{Decoder, Error, PolarCode, require};
use crate::channel::Scale;
use crate::decode::Received;
use crate::simd::Simd;

/// What a decoder made of a frame.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decoded {
    /// The `k` message bits.
    pub message: Vec<bool>,
    /// Whether the CRC holds, if the code has one.
    pub crc_holds: Option<bool>,
}

impl Decoder {
    /// Decodes the `n` LLRs of one frame. An infinite LLR is a known bit.
    pub fn decode(&self, code: &PolarCode, llrs: &[f32]) -> Result<Decoded, Error> {
        require(llrs.len() == code.n(), || {
            format!("the frame has {} LLRs, and n is {}", llrs.len(), code.n())
        })?;
        Ok(self.decode_many(code, llrs)?.remove(0))
    }

    /// Decodes frames that follow one another in `llrs`. They are rounded on one scale, so they
    /// should come from one channel.
    pub fn decode_many(&self, code: &PolarCode, llrs: &[f32]) -> Result<Vec<Decoded>, Error> {
        require(llrs.len().is_multiple_of(code.n()), || {
            format!("{} LLRs are no whole number of frames of {}", llrs.len(), code.n())
        })?;
        require(!llrs.iter().any(|llr| llr.is_nan()), || "an LLR is NaN".into())?;
        let squares: Vec<_> = llrs
            .iter()
            .filter(|llr| llr.is_finite())
            .map(|&llr| f64::from(llr) * f64::from(llr))
            .collect();
        let scale = Scale::for_rms((squares.iter().sum::<f64>() / squares.len() as f64).sqrt());
        let receive = |frame: &[f32]| Received {
            llr: frame.iter().map(|&llr| scale.quantize(llr.into())).collect(),
            sent: Vec::new(),
        };
        let read = |(codeword, _): (Vec<bool>, u32)| {
            let (message, holds) = code.0.read(&codeword);
            Decoded { message, crc_holds: code.0.shape.crc.map(|_| holds) }
        };
        Ok(self
            .0
            .decode(
                Simd::best(),
                &code.0,
                scale,
                &llrs.chunks(code.n()).map(receive).collect::<Vec<_>>(),
            )
            .into_iter()
            .map(read)
            .collect())
    }
}
