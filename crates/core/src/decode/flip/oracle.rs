//! The oracle-assisted decoder (Afisiadis, Balatsoukas-Stimming and Burg, 2014): SC with its first
//! `order` wrong decisions corrected. Its FER bounds that of any decoder with as many flips.

use super::flipper::Flipper;
use crate::channel::Group;
use crate::code::packed::{self, MotherCode};
use crate::decode::exchange::FrameExchange;
use crate::decode::kernel::CheckNode;
use crate::simd::{LANES, Lanes, members};

pub fn run<V: Lanes, R: CheckNode>(
    mother: &MotherCode,
    rule: R,
    order: u32,
    exchange: &mut dyn FrameExchange<V>,
) {
    let mut group = Group::empty(mother);
    let mut flipper = Flipper::new(mother, rule);
    let mut errors = vec![V::zero(); mother.words()];
    while exchange.load(&mut group) {
        let mut flips = Vec::new();
        let mut corrections = [0; LANES];
        flipper.decode(&group.llr, &flips);
        for _ in 0..order {
            let wrong = V::enter(
                #[inline(always)]
                || {
                    errors.copy_from_slice(&flipper.sc.x);
                    packed::add(&mut errors, &group.sent);
                    packed::transform(&mut errors);
                    packed::nonzero(&errors) & group.live
                },
            );
            if wrong == 0 {
                break;
            }
            for lane in members(wrong) {
                flips.extend(packed::ones(&errors, lane).next().map(|first| (lane, first)));
                corrections[lane] += 1;
            }
            flipper.decode(&group.llr, &flips);
        }
        exchange.deliver(&group, group.live, &flipper.sc.x, &corrections);
    }
}
