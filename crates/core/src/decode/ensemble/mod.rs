//! Automorphism ensemble decoding (Geiselhart, Elkelesh, Ebada, Cammerer and ten Brink, 2021).
//!
//! Each member permutes the LLRs by an automorphism of the code, decodes them, and permutes its
//! codeword back. The answer is the most likely of these words, among those that pass the CRC if
//! any does; of equals, the earliest. With a frame in each lane, a permutation only reorders
//! vectors, so the members take turns.

mod automorphisms;
mod decoder;
#[cfg(test)]
pub mod reference;
mod selection;

pub use automorphisms::Automorphisms;
pub use decoder::{Ensemble, Members};
pub use selection::{Score, permute_back};

use super::exchange::FrameExchange;
use super::kernel::CheckNode;
use super::list::{Workspace, list_decoder};
use super::sc::ScKernel;
use crate::channel::Group;
use crate::code::packed::MotherCode;
use crate::simd::{LANES, LaneSet, Lanes};

pub fn run<V: Lanes, R: CheckNode>(
    mother: &MotherCode,
    rule: R,
    Members { size, list, permutations }: Members,
    exchange: &mut dyn FrameExchange<V>,
) {
    let members = Automorphisms::of(mother).draw(size, permutations);
    let effort = [(members.len() * list) as u32; LANES];
    let words = || vec![V::zero(); mother.words()];
    let mut group = Group::empty(mother);
    let mut sc = ScKernel::new(mother, rule);
    let mut scl =
        (list > 1).then(|| (list_decoder(mother, rule, list, list), Workspace::new(mother, list)));
    let mut llr = vec![V::zero(); mother.len];
    let mut sources = vec![0; mother.len];
    let mut permuted_x = words();
    let mut x = words();
    let mut best_x = words();
    while exchange.load(&mut group) {
        let mut best = None;
        for member in &members {
            V::enter(
                #[inline(always)]
                || {
                    member.write_sources(&mut sources);
                    for (llr, &source) in llr.iter_mut().zip(&sources) {
                        *llr = group.llr[source as usize];
                    }
                },
            );
            let crc_test = &mut |permuted_x: &[V]| {
                if !mother.has_crc() {
                    return LaneSet::MAX;
                }
                permute_back(permuted_x, &sources, &mut x);
                V::enter(
                    #[inline(always)]
                    || mother.passing(&x),
                )
            };
            let (permuted_x, passing) = match &mut scl {
                Some((decoder, workspace)) => {
                    let passing =
                        decoder.decode(&llr, group.live, &mut permuted_x, workspace, crc_test);
                    (&permuted_x, passing)
                }
                None => {
                    sc.decode(&llr);
                    (&sc.x, crc_test(&sc.x))
                }
            };
            V::enter(
                #[inline(always)]
                || {
                    let score = Score::of(permuted_x, &llr, passing);
                    let better = match &mut best {
                        None => LaneSet::MAX,
                        Some(best) => score.improve(best),
                    };
                    best.get_or_insert(score);
                    if better & group.live != 0 {
                        permute_back(permuted_x, &sources, &mut x);
                        for (best, &word) in best_x.iter_mut().zip(&x) {
                            *best = V::select(V::mask_of(better), word, *best);
                        }
                    }
                },
            );
        }
        exchange.deliver(&group, group.live, &best_x, &effort);
    }
}
