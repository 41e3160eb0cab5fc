//! CRC-aided and adaptive list decoding (Tal and Vardy, 2015; Li, Shen and Tse, 2012): which list
//! runs on which frames, and which of its paths is the answer.

use super::kernel::CheckNode;
use super::sc::Sc;
use super::scl::Scl;
use super::scl_long::LongScl;
use super::{FrameExchange, List};
use crate::channel::Group;
use crate::code::packed::Layout;
use crate::simd::{LANES, LaneSet, Lanes};

/// The metric of a slot that holds no path, or a hopeless one.
pub const DEAD: u16 = u16::MAX;

pub trait ListDecoder<V> {
    /// Decodes the frames in `lanes` into the same lanes of `x`. Returns those that pass the CRC.
    fn decode(&mut self, llr: &[V], lanes: LaneSet, x: &mut [V]) -> LaneSet;
}

/// The slot of the best path that passes the CRC and is among the `checked` best, else of the
/// best path; and whether it passes. Of equal metrics the lower slot is the better.
pub fn choose(metrics: &[i16], checked: usize, passes: impl Fn(usize) -> bool) -> (usize, bool) {
    let paths = || metrics.iter().enumerate().map(|(slot, &metric)| (metric as u16, slot));
    let passing = paths().filter(|&(metric, slot)| metric != DEAD && passes(slot)).min();
    let allowed = |path: &_| {
        checked >= metrics.len() || paths().filter(|other| other < path).count() < checked
    };
    match passing.filter(allowed) {
        Some((_, slot)) => (slot, true),
        None => (paths().min().map_or(0, |(_, slot)| slot), false),
    }
}

pub fn run<V: Lanes, R: CheckNode>(
    layout: &Layout,
    rule: R,
    list: List,
    exchange: &mut dyn FrameExchange<V>,
) {
    let shorter =
        (1..).map(|doublings| 1 << doublings).take_while(|&size| list.adaptive && size < list.size);
    let mut stages: Vec<(usize, Box<dyn ListDecoder<V>>)> = Vec::new();
    for size in shorter.chain([list.size]) {
        let list = List { size, ..list };
        stages.push(match size {
            ..=LANES => (size, Box::new(Scl::new(layout, rule, list))),
            _ => (size, Box::new(LongScl::new(layout, rule, list))),
        });
    }
    let mut sc = list.adaptive.then(|| Sc::new(layout, rule));
    let (mut group, mut x) = (Group::empty(layout), vec![V::zero(); layout.words()]);
    while exchange.load(&mut group) {
        let mut open = group.live;
        if let Some(sc) = &mut sc {
            sc.decode(&group.llr);
            let done = open & sc.passing();
            exchange.deliver(&group, done, &sc.x, &[1; LANES]);
            open &= !done;
        }
        for (size, decoder) in &mut stages {
            if open != 0 {
                let passing = decoder.decode(&group.llr, open, &mut x);
                let done = if *size == list.size { open } else { passing };
                exchange.deliver(&group, done, &x, &[*size as u32; LANES]);
                open &= !done;
            }
        }
    }
}
