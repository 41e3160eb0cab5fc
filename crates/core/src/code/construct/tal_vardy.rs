//! Tal and Vardy, "How to construct polar codes" (2013): each bit channel is replaced by a
//! degraded one with a small alphabet, whose error rate bounds the true one from above.
//!
//! The paper merges the neighbouring outputs that lose the least capacity. Here the loss is that
//! in the Bhattacharyya parameter, which keeps its precision on very reliable channels.

use super::Design;
use super::bhattacharyya::Parameter;
use super::polarize::{Channel, polarize};
use crate::code::Shape;
use crate::halt::{self, Halt};
use crate::units::{Probability, normal_tail};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// An output and its mirror image: the probabilities of the likelier and of the other input.
#[derive(Clone, Copy, Default)]
struct Pair {
    right: f64,
    wrong: f64,
}

impl Pair {
    fn new(a: f64, b: f64) -> Self {
        Self { right: a.max(b), wrong: a.min(b) }
    }

    fn merged(self, other: Self) -> Self {
        Self { right: self.right + other.right, wrong: self.wrong + other.wrong }
    }

    fn overlap(self) -> f64 {
        (self.right * self.wrong).sqrt()
    }
}

struct Degraded {
    pairs: Vec<Pair>,
    most_pairs: usize,
    /// The bound that takes over where the error rate underflows, as in the paper's Algorithm D.
    bound: Parameter,
}

/// The paper's degrading merge: joins neighbours in likelihood ratio until `most` are left.
fn degrading_merge(outputs: impl IntoIterator<Item = Pair>, most: usize) -> Vec<Pair> {
    // Outputs whose likelihood ratios share exponent and five bits join at once, which spares the
    // heap most of its work.
    let class = |pair: Pair| (pair.right / pair.wrong).to_bits() >> 47;
    let outputs = outputs.into_iter().filter(|pair| pair.right > 0.0);
    let mut sorted: Vec<_> = outputs.map(|pair| (class(pair), pair)).collect();
    sorted.sort_by_key(|&(class, _)| class);
    let join = |run: &[(u64, Pair)]| run.iter().fold(Pair::default(), |sum, x| sum.merged(x.1));
    let mut pairs: Vec<_> = sorted.chunk_by(|a, b| a.0 == b.0).map(join).collect();

    let end = pairs.len();
    let loss =
        |a: Pair, b: Pair| (a.merged(b).overlap() - a.overlap() - b.overlap()).max(0.0).to_bits();
    let mut next: Vec<_> = (1..=end).collect();
    let mut previous: Vec<_> = (0..end).map(|i| i.checked_sub(1)).collect();
    let mut losses: Vec<_> = pairs.windows(2).map(|two| Some(loss(two[0], two[1]))).collect();
    losses.push(None);
    let mut heap: BinaryHeap<_> = (0..end).filter_map(|i| Some(Reverse((losses[i]?, i)))).collect();
    let mut left = end;
    while left > most
        && let Some(Reverse((least, i))) = heap.pop()
    {
        if losses[i] != Some(least) {
            continue;
        }
        let gone = next[i];
        pairs[i] = pairs[i].merged(std::mem::take(&mut pairs[gone]));
        (next[i], losses[gone], left) = (next[gone], None, left - 1);
        if next[i] < end {
            previous[next[i]] = Some(i);
        }
        for j in previous[i].into_iter().chain([i]) {
            losses[j] = (next[j] < end).then(|| loss(pairs[j], pairs[next[j]]));
            heap.extend(losses[j].map(|loss| Reverse((loss, j))));
        }
    }
    pairs.retain(|pair| pair.right > 0.0);
    pairs
}

impl Degraded {
    fn combine<const N: usize>(
        &self,
        other: &Self,
        bound: Parameter,
        outputs: impl Fn(Pair, Pair) -> [Pair; N],
    ) -> Self {
        let mut all = Vec::new();
        // After an interruption the channels are left empty; `scores` discards them.
        if halt::check().is_ok() {
            let same = std::ptr::eq(self, other);
            for (i, &a) in self.pairs.iter().enumerate() {
                // A channel with itself gives each output twice, so one of the two is doubled.
                for (j, &b) in other.pairs.iter().enumerate().skip(if same { i } else { 0 }) {
                    all.extend(outputs(if same && j > i { a.merged(a) } else { a }, b));
                }
            }
        }
        Self { pairs: degrading_merge(all, self.most_pairs), most_pairs: self.most_pairs, bound }
    }
}

impl Channel for Degraded {
    type Score = (f64, f64);

    fn check(&self, other: &Self) -> Self {
        self.combine(other, self.bound.check(&other.bound), |a, b| {
            [Pair::new(
                a.right * b.right + a.wrong * b.wrong,
                a.right * b.wrong + a.wrong * b.right,
            )]
        })
    }

    fn repeat(&self, other: &Self) -> Self {
        self.combine(other, self.bound.repeat(&other.bound), |a, b| {
            [
                Pair::new(a.right * b.right, a.wrong * b.wrong),
                Pair::new(a.right * b.wrong, a.wrong * b.right),
            ]
        })
    }

    /// Minus the logarithm of the error rate. Near both ends of its range, where rounding would
    /// decide, the Bhattacharyya bound does.
    fn score(&self) -> (f64, f64) {
        let wrong: f64 = self.pairs.iter().map(|pair| pair.wrong).sum();
        let right: f64 = self.pairs.iter().map(|pair| pair.right).sum();
        let rate = (wrong / (wrong + right)).clamp(1e-150, 0.5 - 1e-9);
        (-libm::log(rate).min(self.bound.ln_z), self.bound.score())
    }
}

/// The outputs of the design channel; for AWGN, in thin slices of the received value.
fn outputs(design: Design) -> Vec<Pair> {
    match design {
        Design::Bec(Probability(p)) => vec![Pair::new(p / 2.0, p / 2.0), Pair::new(1.0 - p, 0.0)],
        Design::Bsc(Probability(p)) => vec![Pair::new(1.0 - p, p)],
        Design::Qam(levels) => outputs(Design::Awgn(levels.mean())),
        Design::Awgn(esn0) => {
            const SLICES: usize = 4000;
            let signal = (2.0 * esn0.ratio()).sqrt();
            let edge = |i| {
                if i == SLICES { f64::INFINITY } else { (signal + 9.0) * i as f64 / SLICES as f64 }
            };
            let mass = |i, mean: f64| normal_tail(edge(i) - mean) - normal_tail(edge(i + 1) - mean);
            (0..SLICES).map(|i| Pair::new(mass(i, signal), mass(i, -signal))).collect()
        }
    }
}

/// A score for each bit channel, from degraded channels of at most `alphabet` outputs.
pub fn scores(shape: &Shape, design: Design, alphabet: usize) -> Result<Vec<(f64, f64)>, Halt> {
    let most_pairs = alphabet / 2;
    let scores = polarize(shape, design, |design| {
        let [sent, punctured, shortened] = Parameter::of(design);
        let channels = [
            (degrading_merge(outputs(design), most_pairs), sent),
            (vec![Pair::new(0.5, 0.5)], punctured),
            (vec![Pair::new(1.0, 0.0)], shortened),
        ];
        channels.map(|(pairs, bound)| Degraded { pairs, most_pairs, bound })
    });
    halt::check().map(|()| scores)
}
