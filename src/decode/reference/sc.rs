//! SC, SC-Flip and the oracle.

use super::{BoxPlus, Code, combine, f_all, g_all};
use crate::code::transform;
use crate::units::Position;

/// The codeword and each bit's LLR, with the decision at `flip` inverted.
pub fn decode(
    code: &Code,
    rule: BoxPlus,
    llr: &[f64],
    flip: Option<Position>,
) -> (Vec<bool>, Vec<f64>) {
    fn node(
        code: &Code,
        rule: BoxPlus,
        llr: &[f64],
        flip: Option<Position>,
        leaves: &mut Vec<f64>,
    ) -> Vec<bool> {
        if let [llr] = *llr {
            let at = leaves.len();
            leaves.push(llr);
            return vec![code.carries(at) && (llr < 0.0) != (flip == Some(at))];
        }
        let left = node(code, rule, &f_all(rule, llr), flip, leaves);
        combine(&left, &node(code, rule, &g_all(llr, &left), flip, leaves))
    }
    let mut leaves = Vec::new();
    (node(code, rule, llr, flip, &mut leaves), leaves)
}

pub fn flip(
    code: &Code,
    rule: BoxPlus,
    attempts: u32,
    candidates: &[Position],
    llr: &[f64],
) -> (Vec<bool>, u32) {
    let (mut x, leaves) = decode(code, rule, llr, None);
    let mut order = candidates.to_vec();
    order.sort_by(|&a, &b| leaves[a].abs().total_cmp(&leaves[b].abs()).then(a.cmp(&b)));
    let mut tried = 0;
    for at in order {
        if tried == attempts || code.read(&x).1 {
            break;
        }
        x = decode(code, rule, llr, Some(at)).0;
        tried += 1;
    }
    (x, tried)
}

pub fn oracle(code: &Code, rule: BoxPlus, llr: &[f64], sent: &[bool]) -> (Vec<bool>, u32) {
    let mut errors: Vec<_> =
        decode(code, rule, llr, None).0.iter().zip(sent).map(|(a, b)| a ^ b).collect();
    transform(&mut errors);
    let first = errors.iter().position(|&wrong| wrong);
    (decode(code, rule, llr, first).0, first.is_some().into())
}
