//! SC-Flip, dynamic SC-Flip and the oracle, one attempt after another.

use crate::code::{Code, transform};
use crate::decode::sc::reference::decode;
use crate::decode::{BoxPlus, DynamicFlips};
use crate::units::Position;

pub fn single(
    code: &Code,
    rule: BoxPlus,
    attempts: u32,
    candidates: &[Position],
    llr: &[f64],
) -> (Vec<bool>, u32) {
    let (mut x, leaves) = decode(code, rule, llr, &[]);
    let mut order = candidates.to_vec();
    order.sort_by(|&a, &b| leaves[a].abs().total_cmp(&leaves[b].abs()).then(a.cmp(&b)));
    let mut tried = 0;
    for at in order {
        if tried == attempts || code.read(&x).1 {
            break;
        }
        x = decode(code, rule, llr, &[at]).0;
        tried += 1;
    }
    (x, tried)
}

/// `terms` gives the two terms of the metric for an LLR: that for a flip, and that for any bit.
pub fn dynamic(
    code: &Code,
    rule: BoxPlus,
    settings: DynamicFlips,
    candidates: &[Position],
    terms: &dyn Fn(f64) -> (f64, f64),
    llr: &[f64],
) -> (Vec<bool>, u32) {
    let mut untried = Vec::new();
    let mut flips = Vec::new();
    let mut tried = 0;
    loop {
        let (x, leaves) = decode(code, rule, llr, &flips);
        if flips.len() < settings.order as usize {
            let mut reached = 0.0;
            for &at in code.information() {
                reached += terms(leaves[at]).1;
                if flips.last() < Some(&at) && candidates.contains(&at) {
                    let set = [&flips[..], &[at]].concat();
                    let flipping: f64 = set.iter().map(|&flip| terms(leaves[flip]).0).sum();
                    untried.push((reached + flipping, set));
                }
            }
        }
        if code.read(&x).1 || tried == settings.attempts || untried.is_empty() {
            return (x, tried);
        }
        untried.sort_by(|a, b| a.0.total_cmp(&b.0).then_with(|| a.1.cmp(&b.1)));
        (flips, tried) = (untried.remove(0).1, tried + 1);
    }
}

pub fn oracle(
    code: &Code,
    rule: BoxPlus,
    order: u32,
    llr: &[f64],
    sent: &[bool],
) -> (Vec<bool>, u32) {
    let mut flips = Vec::new();
    loop {
        let x = decode(code, rule, llr, &flips).0;
        let mut errors: Vec<_> = x.iter().zip(sent).map(|(a, b)| a ^ b).collect();
        transform(&mut errors);
        match errors.iter().position(|&wrong| wrong) {
            Some(first) if flips.len() < order as usize => flips.push(first),
            _ => return (x, flips.len() as u32),
        }
    }
}
