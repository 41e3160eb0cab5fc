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
        self.0.check_code(&code.0).map_err(|refusal| Error(refusal.to_string()))?;
        let (sent, shape) = (code.sent(), &code.0.shape);
        require(llrs.len().is_multiple_of(sent), || {
            format!("{} LLRs are no whole number of frames of {sent}", llrs.len())
        })?;
        require(!llrs.iter().any(|llr| llr.is_nan()), || "an LLR is NaN".into())?;
        let finite = llrs.iter().filter(|llr| llr.is_finite()).map(|&llr| f64::from(llr));
        let mean_square = finite.clone().map(|llr| llr * llr).sum::<f64>() / finite.count() as f64;
        let scale = Scale::for_received(mean_square, shape);
        let routes = code.0.routes();
        let empty = Decoded { message: Vec::new(), crc_holds: shape.crc.map(|_| true) };
        let mut decoded = vec![empty; llrs.len() / sent];
        for (index, block) in code.0.blocks().iter().enumerate() {
            let receive = |frame: &[f32]| {
                let mut llr = vec![0i16; block.n()];
                shape.shortened.iter().for_each(|&at| llr[at] = i16::MAX);
                for (route, &own) in
                    routes.iter().zip(frame).filter(|(route, _)| route.block == index)
                {
                    let own = scale.quantize(if route.inverted { -own } else { own }.into());
                    llr[route.position] = llr[route.position].saturating_add(own).max(-i16::MAX);
                }
                Received { llr, sent: Vec::new() }
            };
            let frames: Vec<_> = llrs.chunks(sent).map(receive).collect();
            let decided = self.0.decode(Simd::best(), block, scale, &frames);
            for (decoded, (codeword, _)) in decoded.iter_mut().zip(decided) {
                let (message, holds) = block.read(&codeword);
                decoded.message.extend(message);
                decoded.crc_holds = decoded.crc_holds.map(|so_far| so_far && holds);
            }
        }
        Ok(decoded)
    }
}
