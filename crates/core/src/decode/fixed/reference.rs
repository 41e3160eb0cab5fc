//! The decoders of docs/fixed-point.md in plain integers: one frame, leaf by leaf.

use super::Quantized;
use crate::code::Code;
use crate::decode::belief::reference::agreeing;
use crate::decode::plain::{combine, frozen_sums, sum};
use crate::decode::{Decoder, List};
use crate::units::Position;

/// The R message of a Rate-0 node. It is no word.
const INFINITE: i32 = i32::MAX;

#[derive(Clone, Copy)]
struct Arithmetic {
    llr_limit: i32,
    metric_limit: i32,
    /// 1 - α of scaled min-sum, in units of 2^-15.
    loss: i32,
}

pub fn decode(quantized: &Quantized, code: &Code, steps: &[f64]) -> (Vec<bool>, u32) {
    let words = quantized.words;
    let channel_limit = (1 << (words.channel_bits - 1)) - 1;
    let quantize = |steps: &f64| (steps.round() as i32).clamp(-channel_limit, channel_limit);
    let llr: Vec<_> = steps.iter().map(quantize).collect();
    let arithmetic = Arithmetic {
        llr_limit: (1 << (words.internal_bits - 1)) - 1,
        metric_limit: ((1 << words.metric_bits.unwrap_or(16)) - 1).min(65_534),
        loss: 0,
    };
    match &*quantized.decoder {
        Decoder::Sc(_) => (arithmetic.sc(code, &llr, None).0, 1),
        Decoder::Scl(scl) => arithmetic.scl(code, &llr, scl.list),
        Decoder::Flip(flip) => {
            let candidates = flip.candidates.as_deref().unwrap_or(code.information());
            arithmetic.flip(code, &llr, candidates, flip.attempts)
        }
        Decoder::Scan(scan) => {
            let mut graph = Graph::new(arithmetic, code, &llr);
            let iterations = graph.iterate(Graph::scan, scan.iterations, scan.early_stop);
            match code.shape.systematic {
                true => (agreeing(&graph.mask, &graph.decisions_on_x()), iterations),
                false => (graph.encoded_decisions(), iterations),
            }
        }
        Decoder::Bp(bp) => {
            let loss = ((1.0 - bp.min_sum_scale.unwrap_or(1.0)) * 32768.0).round() as i32;
            let mut graph = Graph::new(Arithmetic { loss, ..arithmetic }, code, &llr);
            let iterations = graph.iterate(Graph::flood, bp.iterations, true);
            (graph.encoded_decisions(), iterations)
        }
        _ => unreachable!(),
    }
}

#[derive(Clone)]
struct Path {
    metric: i32,
    u: Vec<bool>,
}

impl Arithmetic {
    fn f(self, a: i32, b: i32) -> i32 {
        if a == INFINITE || b == INFINITE {
            return a.min(b);
        }
        let least = a.abs().min(b.abs());
        a.signum() * b.signum() * (least - ((least * self.loss + (1 << 14)) >> 15))
    }

    fn add(self, a: i32, b: i32) -> i32 {
        if a == INFINITE || b == INFINITE { INFINITE } else { self.clip(a + b) }
    }

    fn clip(self, llr: i32) -> i32 {
        llr.clamp(-self.llr_limit, self.llr_limit)
    }

    /// The LLR of the bit of u that follows the `decided` ones.
    fn leaf(self, llr: &[i32], decided: &[bool]) -> i32 {
        if let [llr] = *llr {
            return llr;
        }
        let (upper, lower) = llr.split_at(llr.len() / 2);
        let pairs = upper.iter().zip(lower);
        let Some((left, right)) = decided.split_at_checked(upper.len()) else {
            return self.leaf(&pairs.map(|(&a, &b)| self.f(a, b)).collect::<Vec<_>>(), decided);
        };
        let g = |((&a, &b), one): ((&i32, &i32), bool)| self.add(b, if one { -a } else { a });
        self.leaf(&pairs.zip(encode(left)).map(g).collect::<Vec<_>>(), right)
    }

    /// The codeword and each bit's LLR, with the decision at `flip` inverted.
    fn sc(self, code: &Code, llr: &[i32], flip: Option<Position>) -> (Vec<bool>, Vec<i32>) {
        let mut u = Vec::new();
        let mut leaves = Vec::new();
        for (at, frozen) in frozen_sums(code).iter().enumerate() {
            leaves.push(self.leaf(llr, &u));
            let decision = (leaves[at] < 0) != (flip == Some(at));
            u.push(frozen.as_ref().map_or(decision, |terms| sum(&u, terms)));
        }
        (encode(&u), leaves)
    }

    fn flip(
        self,
        code: &Code,
        llr: &[i32],
        candidates: &[Position],
        attempts: u32,
    ) -> (Vec<bool>, u32) {
        let (mut x, leaves) = self.sc(code, llr, None);
        let mut order = candidates.to_vec();
        order.sort_by_key(|&at| (leaves[at].abs(), at));
        let mut tried = 0;
        while tried < order.len().min(attempts as usize) && !code.read(&x).1 {
            x = self.sc(code, llr, Some(order[tried])).0;
            tried += 1;
        }
        (x, tried as u32)
    }

    fn scl(self, code: &Code, llr: &[i32], list: List) -> (Vec<bool>, u32) {
        let mut size = if list.adaptive { 1 } else { list.size };
        loop {
            let mut paths = self.final_list(code, llr, size);
            paths.sort_by_key(|path| path.metric);
            let words: Vec<_> = paths.iter().map(|path| encode(&path.u)).collect();
            let passing = words.iter().take(list.checked).find(|x| code.read(x).1);
            if passing.is_some() || size == list.size {
                return (passing.unwrap_or(&words[0]).clone(), size as u32);
            }
            size = (2 * size).min(list.size);
        }
    }

    /// The paths in the order of their slots.
    fn final_list(self, code: &Code, llr: &[i32], size: usize) -> Vec<Path> {
        let mut slots = vec![None; size];
        slots[0] = Some(Path { metric: 0, u: Vec::new() });
        for frozen in frozen_sums(code) {
            let mut against = Vec::new();
            for (slot, path) in slots.iter_mut().enumerate() {
                let Some(path) = path else { continue };
                let leaf = self.leaf(llr, &path.u);
                let extended = |bit: bool| {
                    let increment = if bit == (leaf < 0) { 0 } else { leaf.abs() };
                    let metric = (path.metric + increment).min(self.metric_limit);
                    Path { metric, u: [&path.u[..], &[bit]].concat() }
                };
                if frozen.is_none() {
                    against.push((slot, extended(leaf >= 0)));
                }
                *path = extended(frozen.as_ref().map_or(leaf < 0, |terms| sum(&path.u, terms)));
            }
            let metric = |slot: usize| slots[slot].as_ref().map_or(INFINITE, |path| path.metric);
            let mut leaving: Vec<_> = (0..size).collect();
            against.sort_by_key(|(slot, path)| (path.metric, *slot));
            leaving.sort_by_key(|&slot| (-metric(slot), slot));
            let pairs = against.iter().zip(&leaving);
            let count = pairs.filter(|&((_, path), &slot)| path.metric < metric(slot)).count();
            against.truncate(count);
            against.sort_by_key(|(slot, _)| *slot);
            leaving[..count].sort_unstable();
            for ((_, path), slot) in against.into_iter().zip(leaving) {
                slots[slot] = Some(path);
            }
            let least = slots.iter().flatten().map(|path| path.metric).min().unwrap();
            slots.iter_mut().flatten().for_each(|path| path.metric -= least);
        }
        slots.into_iter().flatten().collect()
    }
}

fn encode(u: &[bool]) -> Vec<bool> {
    let (left, right) = u.split_at(u.len() / 2);
    if left.is_empty() { u.to_vec() } else { combine(&encode(left), &encode(right)) }
}

/// The L and R messages of each stage. Stage 0 is at u.
struct Graph {
    arithmetic: Arithmetic,
    mask: Vec<bool>,
    stages: usize,
    l: Vec<Vec<i32>>,
    r: Vec<Vec<i32>>,
}

impl Graph {
    fn new(arithmetic: Arithmetic, code: &Code, llr: &[i32]) -> Self {
        let mask = code.mask();
        let stages = code.n().ilog2() as usize;
        let start =
            |node: &[bool]| vec![if node.contains(&true) { 0 } else { INFINITE }; node.len()];
        let r =
            (0..=stages).map(|stage| mask.chunks(1 << stage).flat_map(start).collect()).collect();
        Self { arithmetic, mask, stages, l: vec![llr.to_vec(); stages + 1], r }
    }

    fn iterate(&mut self, iteration: fn(&mut Self), limit: u32, early_stop: bool) -> u32 {
        let stops = |_: &u32| {
            iteration(self);
            early_stop && self.encoded_decisions() == self.decisions_on_x()
        };
        (1..=limit).find(stops).unwrap_or(limit)
    }

    /// The three updates of the butterfly at `stage` whose upper position is `a`.
    fn left(&mut self, stage: usize, a: Position) {
        let sum = self
            .arithmetic
            .add(self.l[stage + 1][a + (1 << stage)], self.r[stage][a + (1 << stage)]);
        self.l[stage][a] = self.arithmetic.f(self.l[stage + 1][a], sum);
    }

    fn right(&mut self, stage: usize, a: Position) {
        let b = a + (1 << stage);
        let across = self.arithmetic.f(self.r[stage][a], self.l[stage + 1][a]);
        self.l[stage][b] = self.arithmetic.add(across, self.l[stage + 1][b]);
    }

    fn back(&mut self, stage: usize, a: Position) {
        let Self { arithmetic, l, r, .. } = self;
        let b = a + (1 << stage);
        if r[stage + 1][a] != INFINITE {
            let across = arithmetic.f(r[stage][a], l[stage + 1][a]);
            r[stage + 1][a] =
                arithmetic.f(r[stage][a], arithmetic.add(l[stage + 1][b], r[stage][b]));
            r[stage + 1][b] = arithmetic.clip(arithmetic.add(across, r[stage][b]));
        }
    }

    fn flood(&mut self) {
        let n = self.mask.len();
        let uppers = |stage: usize| (0..n).filter(move |a| a >> stage & 1 == 0);
        for stage in (0..self.stages).rev() {
            uppers(stage).for_each(|a| self.left(stage, a));
            uppers(stage).for_each(|a| self.right(stage, a));
        }
        for stage in 0..self.stages {
            uppers(stage).for_each(|a| self.back(stage, a));
        }
    }

    fn scan(&mut self) {
        self.scan_node(self.stages, 0);
    }

    fn scan_node(&mut self, height: usize, first: Position) {
        let Some(stage) = height.checked_sub(1) else { return };
        let uppers = first..first + (1 << stage);
        uppers.clone().for_each(|a| self.left(stage, a));
        self.scan_node(stage, first);
        uppers.clone().for_each(|a| self.right(stage, a));
        self.scan_node(stage, uppers.end);
        uppers.for_each(|a| self.back(stage, a));
    }

    fn decisions_on_x(&self) -> Vec<bool> {
        self.l[self.stages].iter().zip(&self.r[self.stages]).map(|(l, r)| l + r < 0).collect()
    }

    fn encoded_decisions(&self) -> Vec<bool> {
        self.decide(self.stages, 0)
    }

    /// A Rate-1 node is decided by the signs of its own L messages.
    fn decide(&self, stage: usize, first: Position) -> Vec<bool> {
        let node = first..first + (1 << stage);
        if stage == 0 || !self.mask[node.clone()].contains(&false) {
            return node.map(|at| self.mask[at] && self.l[stage][at] < 0).collect();
        }
        combine(&self.decide(stage - 1, first), &self.decide(stage - 1, first + node.len() / 2))
    }
}
