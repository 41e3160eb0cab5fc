//! The Fano algorithm as Gallager's flow chart has it, with every LLR computed anew from the channel.

use super::Fano;
use crate::code::{Code, transform};
use crate::decode::BoxPlus;
use crate::decode::plain::{g_all, min_sum};

/// In any one unit, that of the LLRs.
pub struct Metric<'a> {
    pub gains: Vec<f64>,
    pub step: f64,
    /// ln(1 + e^-|L|).
    pub correction: &'a dyn Fn(f64) -> f64,
}

/// The LLR of the bit of u that follows these.
fn next_llr(f: &dyn Fn(f64, f64) -> f64, llr: &[f64], u: &[bool]) -> f64 {
    let half = llr.len() / 2;
    if half == 0 {
        return llr[0];
    } else if u.len() < half {
        let left: Vec<_> = (0..half).map(|at| f(llr[at], llr[half + at])).collect();
        return next_llr(f, &left, u);
    }
    let mut sums = u[..half].to_vec();
    transform(&mut sums);
    next_llr(f, &g_all(llr, &sums), &u[half..])
}

fn add(word: &mut [bool], other: &[bool]) {
    word.iter_mut().zip(other).for_each(|(bit, other)| *bit ^= other);
}

/// For each position, a word u of the code that starts there, if there is one.
fn echelon_form(code: &Code) -> Vec<Option<Vec<bool>>> {
    let mut rows: Vec<Option<Vec<bool>>> = vec![None; code.n()];
    for one in 0..code.k() {
        let mut u = code.encode(&(0..code.k()).map(|bit| bit == one).collect::<Vec<_>>());
        transform(&mut u);
        let first = |u: &[bool]| u.iter().position(|&bit| bit).unwrap();
        while let Some(row) = &rows[first(&u)] {
            add(&mut u, row);
        }
        let first = first(&u);
        rows[first] = Some(u);
    }
    rows
}

/// A word of the code that starts with the path, and the path's metric.
#[derive(Clone)]
struct Node {
    u: Vec<bool>,
    metric: f64,
}

/// The decided codeword, which is zero if the visits run out, and the visits.
pub fn decode(code: &Code, settings: &Fano, metric: Metric, llr: &[f64]) -> (Vec<bool>, u32) {
    let Metric { gains, step, correction } = metric;
    let f = |a: f64, b: f64| match settings.box_plus {
        BoxPlus::MinSum => min_sum(a, b),
        BoxPlus::Exact | BoxPlus::Quadratic => {
            min_sum(a, b) + correction(a + b) - correction(a - b)
        }
    };
    let rows = echelon_form(code);
    // The children of a node at this depth, the better first, and of equals the one with a zero.
    let children = |node: &Node, at: usize| {
        let llr = next_llr(&f, llr, &node.u[..at]);
        let mut children = vec![node.clone()];
        if let Some(row) = &rows[at] {
            children.push(node.clone());
            add(&mut children[1].u, row);
        }
        for child in &mut children {
            let against = if child.u[at] { llr } else { -llr }.max(0.0);
            child.metric += gains[at] - correction(llr) - against;
        }
        children.sort_by_key(|child| child.u[at] != (llr < 0.0));
        children
    };
    let mut path = vec![Node { u: vec![false; code.n()], metric: 0.0 }];
    // The rank of the child that was taken at each node, and of the one in view.
    let mut ranks = Vec::new();
    let mut rank = 0;
    let mut threshold = 0.0;
    let mut visits = 0;
    while path.len() <= code.n() {
        if visits == settings.max_visits {
            return (vec![false; code.n()], visits);
        }
        let at = path.len() - 1;
        let child = children(&path[at], at).into_iter().nth(rank);
        if let Some(child) = child.filter(|child| child.metric >= threshold) {
            if path[at].metric < threshold + step {
                threshold += step * ((child.metric - threshold) / step).floor();
            }
            path.push(child);
            ranks.push(std::mem::take(&mut rank));
            visits += 1;
        } else if at > 0 && path[at - 1].metric >= threshold {
            path.pop();
            rank = ranks.pop().unwrap() + 1;
        } else {
            threshold -= step;
            rank = 0;
        }
    }
    let mut x = path.pop().unwrap().u;
    transform(&mut x);
    (x, visits)
}
