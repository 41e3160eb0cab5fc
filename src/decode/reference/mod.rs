//! The decoders as the papers write them: one frame, `f64`, every leaf, no shortcuts.

mod bp;
mod sc;
mod scl;

use super::{BoxPlus, Decoder};
use crate::code::Code;

fn min_sum(a: f64, b: f64) -> f64 {
    a.abs().min(b.abs()) * a.signum() * b.signum()
}

fn doubt(llr: f64) -> f64 {
    if llr.abs() < 37.0 { (-llr.abs()).exp().ln_1p() } else { 0.0 }
}

fn f(rule: BoxPlus, a: f64, b: f64) -> f64 {
    match rule {
        BoxPlus::MinSum => min_sum(a, b),
        BoxPlus::Exact => min_sum(a, b) + doubt(a + b) - doubt(a - b),
    }
}

fn f_all(rule: BoxPlus, llr: &[f64]) -> Vec<f64> {
    let half = llr.len() / 2;
    (0..half).map(|i| f(rule, llr[i], llr[half + i])).collect()
}

fn g_all(llr: &[f64], left: &[bool]) -> Vec<f64> {
    (0..left.len()).map(|i| llr[left.len() + i] + if left[i] { -llr[i] } else { llr[i] }).collect()
}

fn combine(left: &[bool], right: &[bool]) -> Vec<bool> {
    left.iter().zip(right).map(|(a, b)| a ^ b).chain(right.iter().copied()).collect()
}

/// The decided codeword and the effort spent. Only the oracle reads `sent`.
pub fn decode(decoder: &Decoder, code: &Code, llr: &[f64], sent: &[bool]) -> (Vec<bool>, u32) {
    match decoder {
        Decoder::Sc { box_plus } => (sc::decode(code, *box_plus, llr, None).0, 1),
        Decoder::Scl { box_plus, list } => scl::decode(code, *box_plus, *list, llr),
        Decoder::Bp { iterations, min_sum_scale } => {
            bp::decode(code, *iterations, *min_sum_scale, llr)
        }
        Decoder::Flip { box_plus, attempts, candidates } => sc::flip(
            code,
            *box_plus,
            *attempts,
            candidates.as_deref().unwrap_or(code.information()),
            llr,
        ),
        Decoder::Oracle { box_plus } => sc::oracle(code, *box_plus, llr, sent),
    }
}
