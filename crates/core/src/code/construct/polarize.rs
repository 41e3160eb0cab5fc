//! The recursion that all channel-dependent constructions share.

use super::{BitLevels, Design};
use crate::code::{Fate, Shape};
use std::collections::HashMap;

/// A description of a bit channel that can be pushed through a butterfly.
pub trait Channel: Sized {
    type Score;
    /// The channel of the first input, which sees the second as noise.
    fn check(&self, other: &Self) -> Self;
    /// The channel of the second input, once the first is known.
    fn repeat(&self, other: &Self) -> Self;
    fn score(&self) -> Self::Score;
}

/// The score of each bit channel. `channels` gives those of a sent, a punctured and a shortened bit
/// for a design under which all bits are alike.
pub fn polarize<C: Channel>(
    shape: &Shape,
    design: Design,
    channels: impl Fn(Design) -> [C; 3],
) -> Vec<C::Score> {
    match design {
        Design::Qam(levels) => by_level(shape, levels, channels),
        Design::Awgn(_) | Design::Bec(_) | Design::Bsc(_) => alike(shape, channels(design)),
    }
}

fn by_level<C: Channel>(
    shape: &Shape,
    levels: BitLevels,
    channels: impl Fn(Design) -> [C; 3],
) -> Vec<C::Score> {
    let of_level = |level: usize, copies: usize| {
        let [once, ..] = channels(Design::Awgn(levels.esn0[level]));
        if copies > 1 { repeated(&once, copies) } else { once }
    };
    let mut distinct = Vec::from(channels(Design::Awgn(levels.mean())));
    let mut known = HashMap::new();
    let mut kinds = Vec::new();
    for (fate, copies) in shape.fates().into_iter().zip(levels.copies(shape)) {
        kinds.push(*known.entry((fate as usize, copies)).or_insert_with(|| {
            let used = (0..levels.count).filter(|&level| copies[level] > 0);
            let all = used.map(|level| of_level(level, copies[level])).reduce(|a, b| a.repeat(&b));
            all.map_or(fate as usize, |channel| {
                distinct.push(channel);
                distinct.len() - 1
            })
        }));
    }
    descend(&kinds, distinct)
}

fn alike<C: Channel>(shape: &Shape, channels: [C; 3]) -> Vec<C::Score> {
    let mut kinds: Vec<_> = shape.fates().into_iter().map(|fate| fate as usize).collect();
    let mut channels = Vec::from(channels);
    if shape.repeated > 0 {
        let mut kind_of_count = HashMap::new();
        for (kind, copies) in kinds.iter_mut().zip(shape.copies()).filter(|&(_, copies)| copies > 1)
        {
            *kind = *kind_of_count.entry(copies).or_insert_with(|| {
                channels.push(repeated(&channels[Fate::Sent as usize], copies));
                channels.len() - 1
            });
        }
    }
    descend(&kinds, channels)
}

/// The channel of a bit that goes through `once` two or more times.
fn repeated<C: Channel>(once: &C, copies: usize) -> C {
    let half = (copies >= 4).then(|| repeated(once, copies / 2));
    let half = half.as_ref().unwrap_or(once);
    let doubled = half.repeat(half);
    if copies % 2 == 1 { doubled.repeat(once) } else { doubled }
}

/// Position `p` of the block has channel `channels[kinds[p]]`. Each distinct pair is combined
/// once, so a code without rate matching costs 2 N operations and not N log N.
fn descend<C: Channel>(kinds: &[usize], channels: Vec<C>) -> Vec<C::Score> {
    let (upper, lower) = kinds.split_at(kinds.len() / 2);
    if upper.is_empty() {
        return vec![channels[kinds[0]].score()];
    }
    let mut checks = Vec::new();
    let mut repeats = Vec::new();
    let mut combine = |a: usize, b: usize| {
        checks.push(channels[a].check(&channels[b]));
        repeats.push(channels[a].repeat(&channels[b]));
        checks.len() - 1
    };
    let kinds: Vec<_> = if channels.len() == 1 {
        vec![combine(0, 0); upper.len()]
    } else {
        let mut seen = HashMap::new();
        let pairs = upper.iter().zip(lower);
        pairs.map(|(&a, &b)| *seen.entry((a, b)).or_insert_with(|| combine(a, b))).collect()
    };
    let mut scores = descend(&kinds, checks);
    let later = descend(&kinds, repeats);
    scores.extend(later);
    scores
}
