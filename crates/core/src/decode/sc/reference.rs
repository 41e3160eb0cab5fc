//! SC, leaf by leaf.

use crate::code::Code;
use crate::decode::BoxPlus;
use crate::decode::plain::{combine, f_all, frozen_sums, g_all, sum};
use crate::units::Position;

/// The codeword and each bit's LLR, with the decisions at `flips` inverted.
pub fn decode(
    code: &Code,
    rule: BoxPlus,
    llr: &[f64],
    flips: &[Position],
) -> (Vec<bool>, Vec<f64>) {
    fn node(rule: BoxPlus, llr: &[f64], decide: &mut dyn FnMut(f64) -> bool) -> Vec<bool> {
        if let [llr] = *llr {
            return vec![decide(llr)];
        }
        let left = node(rule, &f_all(rule, llr), decide);
        combine(&left, &node(rule, &g_all(llr, &left), decide))
    }
    let sums = frozen_sums(code);
    let mut u = Vec::new();
    let mut leaves = Vec::new();
    let x = node(rule, llr, &mut |llr| {
        let bit = match &sums[u.len()] {
            Some(terms) => sum(&u, terms),
            None => (llr < 0.0) != flips.contains(&u.len()),
        };
        u.push(bit);
        leaves.push(llr);
        bit
    });
    (x, leaves)
}
