use super::bit_set::BitSet;
use super::constraints::Constraints;
use super::floor::{Floor, Ties};
use crate::channel::Noise;
use crate::code::construct::Construction;
use crate::code::{Code, Shape, transform};
use crate::decode::{BoxPlus, Decoder, Sc};
use crate::evaluator::{Evaluator, Problem};
use crate::rng::Rng;
use crate::simd::Simd;
use crate::simulate::Threads;
use crate::testing::{nr, stream};
use crate::tests::{Notes, problem};
use crate::units::Db;
use crate::weights::{Budget, Request, enumerate};

const NOISE: Noise = Noise::Awgn(Db(2.0));

fn with_evaluator<T>(work: impl FnOnce(&mut Evaluator) -> T) -> T {
    let workers = Threads::new(Some(1), Simd::best()).unwrap();
    let mut notes = Notes::default();
    let problem =
        Problem { noise: NOISE, ..problem(Decoder::Sc(Sc { box_plus: BoxPlus::MinSum })) };
    work(&mut Evaluator::new(problem, 1_000_000, &workers, &mut notes))
}

/// The union bound over the words of up to this weight, by the weight counter.
fn union_bound(code: &Code, max_weight: usize) -> f64 {
    let request = Request { max_weight: Some(max_weight), budget: Budget(u64::MAX), list: 1 };
    let lines = enumerate(code, request, Simd::best()).unwrap();
    lines.iter().map(|line| line.count as f64 * NOISE.pairwise_error(line.weight)).sum()
}

fn reed_muller(n: usize, k: usize) -> Code {
    Construction::ReedMuller.build(&Shape::plain(n), k).unwrap()
}

#[test]
fn the_packed_transform_is_the_plain_one() {
    let mut rng = Rng::new(stream());
    for n in [2, 32, 64, 512] {
        let mut bits: Vec<_> = (0..n).map(|_| rng.below(2) == 1).collect();
        let packed = BitSet::new(n, (0..n).filter(|&at| bits[at])).transformed();
        transform(&mut bits);
        assert!(packed.ones().eq((0..n).filter(|&at| bits[at])), "n = {n}");
    }
}

#[test]
fn a_sampled_floor_is_the_union_bound_of_the_minimum_weight_words() {
    let code = reed_muller(128, 64);
    let floor = with_evaluator(|ev| {
        Floor::sampled(&code, &ev.problem().clone(), Ties::InResidual, &mut ev.rng)
    });
    assert!((floor.total() / union_bound(&code, 16) - 1.0).abs() < 0.01);
    // Freezing a row takes out the words that it leads, and those that only pass through it.
    for at in [15, 120] {
        let left = floor.words.iter().filter(|word| !word.u.has(at)).map(|word| word.cost);
        let exact = union_bound(&code.toggled(&[at]), 16);
        assert!((left.sum::<f64>() / exact - 1.0).abs() < 0.03, "row {at}");
    }
}

#[test]
fn tuned_constraints_leave_fewer_low_weight_words_than_a_convolution() {
    let tuned = with_evaluator(|ev| Constraints::tuned(&reed_muller(32, 16), ev).unwrap().code());
    assert_eq!(tuned.information(), reed_muller(32, 16).information());
    // Without constraints it has 620 words of weight 8, and as a PAC code 364.
    assert!(union_bound(&tuned, 8) <= 364.0 * NOISE.pairwise_error(8));
}

#[test]
fn freezing_a_position_leaves_a_subcode_and_its_floor() {
    with_evaluator(|ev| {
        let wide = Constraints::tuned(&nr(32, 12, None), ev).unwrap();
        let floor = Floor::listed(&wide.code(), ev).unwrap();
        assert_eq!(floor.words.len(), (1 << 12) - 1);
        for &at in wide.code().information() {
            let (narrow, left) = wide.frozen_at(at, &floor, &mut ev.rng);
            assert_eq!(left.words.len(), (1 << 11) - 1);
            assert!((left.total() / union_bound(&narrow.code(), 32) - 1.0).abs() < 1e-9, "{at}");
        }
    });
}
