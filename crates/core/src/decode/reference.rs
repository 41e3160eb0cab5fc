//! The decoders as the papers write them: one frame, `f64`, every leaf, no shortcuts. Each is in
//! the folder of its family.

use super::plain::doubt;
use super::settings::Decoder;
use super::{belief, ensemble, flip, list, sc};
use crate::code::Code;

/// The decided codeword and the effort spent. Only the oracle reads `sent`.
pub fn decode(decoder: &Decoder, code: &Code, llr: &[f64], sent: &[bool]) -> (Vec<bool>, u32) {
    let rule = decoder.box_plus();
    match *decoder {
        Decoder::Sc { .. } => (sc::reference::decode(code, rule, llr, &[]).0, 1),
        Decoder::Scl { list, .. } => {
            list::reference::decode(code, rule, list, llr, &|x| code.read(x).1)
        }
        Decoder::Bp { iterations, min_sum_scale } => {
            belief::reference::bp(code, iterations, min_sum_scale, llr)
        }
        Decoder::Scan { iterations, early_stop, .. } => {
            belief::reference::scan(code, rule, (iterations, early_stop), llr)
        }
        Decoder::Flip { attempts, ref candidates, .. } => {
            let candidates = candidates.as_deref().unwrap_or(code.information());
            flip::reference::single(code, rule, attempts, candidates, llr)
        }
        Decoder::DynamicFlip { flips, ref candidates, .. } => {
            let candidates = candidates.as_deref().unwrap_or(code.information());
            let terms = |llr: f64| (llr.abs(), doubt(flips.alpha * llr) / flips.alpha);
            flip::reference::dynamic(code, rule, (flips, candidates), &terms, llr)
        }
        Decoder::Oracle { .. } => flip::reference::oracle(code, rule, 1, llr, sent),
        Decoder::RepeatedOracle { order, .. } => {
            flip::reference::oracle(code, rule, order, llr, sent)
        }
        Decoder::Ensemble { ensemble, .. } => {
            ensemble::reference::decode(code, rule, ensemble, llr)
        }
    }
}
