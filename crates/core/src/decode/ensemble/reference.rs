//! The ensemble, one member after another.

use super::automorphisms::Automorphisms;
use crate::code::Code;
use crate::code::packed::MotherCode;
use crate::decode::list;
use crate::decode::{BoxPlus, List, Members};

/// Each member's permutation, as the position whose value each position takes.
pub fn permutations(code: &Code, ensemble: Members) -> Vec<Vec<usize>> {
    let members =
        Automorphisms::of(&MotherCode::new(code)).draw(ensemble.size, ensemble.permutations);
    let mut sources = vec![0; code.n()];
    let permutations = members.iter().map(|member| {
        member.write_sources(&mut sources);
        sources.iter().map(|&source| source as usize).collect()
    });
    permutations.collect()
}

/// The codeword of the member with this permutation.
pub fn member(
    code: &Code,
    rule: BoxPlus,
    list: usize,
    sources: &[usize],
    llr: &[f64],
) -> Vec<bool> {
    let permute_back = |permuted: &[bool]| {
        let mut x = vec![false; code.n()];
        sources.iter().zip(permuted).for_each(|(&source, &bit)| x[source] = bit);
        x
    };
    let permuted: Vec<_> = sources.iter().map(|&source| llr[source]).collect();
    let passes = |x: &[bool]| code.read(&permute_back(x)).1;
    permute_back(&list::reference::decode(code, rule, List::fixed(list), &permuted, &passes).0)
}

pub fn decode(code: &Code, rule: BoxPlus, ensemble: Members, llr: &[f64]) -> (Vec<bool>, u32) {
    let permutations = permutations(code, ensemble);
    let score = |x: &[bool]| {
        let correlation: f64 =
            x.iter().zip(llr).map(|(&one, &llr)| if one { -llr } else { llr }).sum();
        (code.read(x).1, correlation)
    };
    let words = permutations.iter().map(|sources| member(code, rule, ensemble.list, sources, llr));
    let best = words.reduce(|best, x| if score(&x) > score(&best) { x } else { best });
    (best.unwrap(), (permutations.len() * ensemble.list) as u32)
}
