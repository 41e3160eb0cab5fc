//! BP, stage by stage on the whole graph.

use super::{BoxPlus, Code, f, min_sum};
use crate::code::transform;

/// Stands for an infinite LLR.
const KNOWN: f64 = 1e30;

pub fn decode(
    code: &Code,
    limit: u32,
    min_sum_scale: Option<f64>,
    llr: &[f64],
) -> (Vec<bool>, u32) {
    let (n, stages, mask) = (code.n(), code.n().ilog2() as usize, code.mask());
    let f = |a: f64, b: f64| match min_sum_scale {
        Some(factor) if a.abs().max(b.abs()) < KNOWN => factor * min_sum(a, b),
        Some(_) => min_sum(a, b),
        None => f(BoxPlus::Exact, a, b),
    };
    let mut l = vec![llr.to_vec(); stages + 1];
    let start = |block: &[bool]| vec![if block.contains(&true) { 0.0 } else { KNOWN }; block.len()];
    let mut r: Vec<Vec<_>> =
        (0..=stages).map(|stage| mask.chunks(1 << stage).flat_map(start).collect()).collect();
    let butterflies = |stage: usize| {
        (0..n).filter(move |a| a >> stage & 1 == 0).map(move |a| (a, a + (1 << stage)))
    };
    let mut iteration = 0;
    loop {
        iteration += 1;
        for s in (0..stages).rev() {
            for (a, b) in butterflies(s) {
                l[s][a] = f(l[s + 1][a], l[s + 1][b] + r[s][b]);
                l[s][b] = f(r[s][a], l[s + 1][a]) + l[s + 1][b];
            }
        }
        for s in 0..stages {
            for (a, b) in butterflies(s) {
                r[s + 1][a] = f(r[s][a], l[s + 1][b] + r[s][b]);
                r[s + 1][b] = f(r[s][a], l[s + 1][a]) + r[s][b];
            }
        }
        let mut x: Vec<_> = (0..n).map(|at| mask[at] && l[0][at] < 0.0).collect();
        transform(&mut x);
        if iteration == limit || (0..n).all(|at| x[at] == (llr[at] + r[stages][at] < 0.0)) {
            return (x, iteration);
        }
    }
}
