//! The fast decoders against their references, frame by frame.
//!
//! Min-sum on whole numbers is exact in `f64`, so the two must agree to the last tie. The frames
//! pass through one decoder, and each reference starts afresh, so stale state would show as well.

use super::kernel::{CheckNode, Cubic, Exact};
use super::*;
use crate::channel::Noise;
use crate::channel::tests::frames;
use crate::code::{Code, Crc};
use crate::simd::{Kernel, Simd};
use crate::testing::{any_code, cases, gaussian, nr};
use crate::units::{Db, Probability};
use proptest::prelude::*;

const MIN_SUM: BoxPlus = BoxPlus::MinSum;

/// Noisy frames with LLRs cut down by `divisor`: nothing saturates, and ties become common.
fn noisy(code: &Code, esn0: f64, divisor: i16, count: u64) -> Vec<Received> {
    let shrink = |(llr, sent): (Vec<i16>, _)| Received {
        llr: llr.iter().map(|llr| llr / divisor).collect(),
        sent,
    };
    frames(code, Noise::Awgn(Db(esn0)), count).into_iter().map(shrink).collect()
}

fn plainly(decoder: &Decoder, code: &Code, frame: &Received) -> (Vec<bool>, u32) {
    reference::decode(
        decoder,
        code,
        &frame.llr.iter().map(|&llr| llr.into()).collect::<Vec<_>>(),
        &frame.sent,
    )
}

fn assert_same(decoder: &Decoder, code: &Code, received: &[Received]) {
    let expected: Vec<_> = received.iter().map(|frame| plainly(decoder, code, frame)).collect();
    for simd in Simd::available() {
        let decided = decoder.decode(simd, code, Scale { shift: 7 }, received);
        let wrong = decided.iter().zip(&expected).position(|(a, b)| a != b);
        assert_eq!(wrong, None, "{simd:?} {decoder:?} {code:?}");
    }
}

fn divisors() -> impl Strategy<Value = i16> {
    prop::sample::select(vec![8, 200])
}

proptest! {
    #![proptest_config(cases(96))]

    #[test]
    fn sc_and_oracle_match(code in any_code(9), divisor in divisors()) {
        let received = noisy(&code, -1.0, divisor, 40);
        assert_same(&Decoder::Sc { box_plus: MIN_SUM }, &code, &received);
        assert_same(&Decoder::Oracle { box_plus: MIN_SUM }, &code, &received);
    }

    #[test]
    fn short_lists_match(code in any_code(8), divisor in divisors(), size in 1..=32usize, checked in 1..40usize, adaptive: bool) {
        let decoder = Decoder::Scl { box_plus: MIN_SUM, list: List { size, checked, adaptive } };
        assert_same(&decoder, &code, &noisy(&code, -1.0, divisor, 35));
    }

    #[test]
    fn long_lists_match(code in any_code(7), divisor in divisors(), size in prop_oneof![4 => 33..130usize, 1 => Just(1024)], adaptive: bool) {
        let decoder = Decoder::Scl { box_plus: MIN_SUM, list: List { size, checked: size, adaptive } };
        assert_same(&decoder, &code, &noisy(&code, -2.0, divisor, 2));
    }

    #[test]
    fn flip_matches(code in any_code(7), divisor in divisors(), attempts in 0..50u32, critical: bool) {
        let decoder = Decoder::Flip { box_plus: MIN_SUM, attempts, candidates: critical.then(|| code.critical_set()) };
        assert_same(&decoder, &code, &noisy(&code, 0.0, divisor, 80));
    }

    /// An LLR of exactly zero in a free block may be decided either way, so a rare frame differs.
    #[test]
    fn min_sum_bp_matches(code in any_code(6), iterations in 1..6u32) {
        let decoder = Decoder::Bp { iterations, min_sum_scale: Some(1.0) };
        let received = noisy(&code, -1.0, 1, 100);
        let decided = decoder.decode(Simd::best(), &code, Scale { shift: 7 }, &received);
        assert!(Simd::available().all(|simd| decoder.decode(simd, &code, Scale { shift: 7 }, &received) == decided));
        let differing = received.iter().zip(&decided).filter(|(frame, decided)| plainly(&decoder, &code, frame) != **decided);
        prop_assert!(differing.count() <= 15);
    }
}

#[test]
fn the_papers_list_decoder_matches_at_full_size() {
    let code = gaussian(2048, 1024, Db(-1.0));
    assert_same(
        &Decoder::Scl { box_plus: MIN_SUM, list: List::fixed(32) },
        &code,
        &noisy(&code, -2.0, 1, 24),
    );
}

struct Butterfly<R>(R, i16, i16);

impl<R: CheckNode> Kernel for Butterfly<R> {
    type Output = i16;

    #[inline(always)]
    fn run<V: Lanes>(self) -> i16 {
        self.0.f(V::splat(self.1), V::splat(self.2)).to_array()[0]
    }
}

#[test]
fn box_plus_is_as_close_as_stated() {
    let values = (-60..=60).map(|i| f64::from(i) * 0.173).chain([-1e9, 1e9]);
    for scale in (4..8).map(|shift| Scale { shift }) {
        for (a, b) in values
            .clone()
            .flat_map(|a| values.clone().map(move |b| (scale.quantize(a), scale.quantize(b))))
        {
            let (x, y) = (f64::from(a) / scale.steps(), f64::from(b) / scale.steps());
            let doubt = |z: f64| (-z.abs()).exp().ln_1p();
            let exact = x.abs().min(y.abs()) * (x * y).signum() + doubt(x + y) - doubt(x - y);
            let error =
                |steps: i16| (f64::from(steps) / scale.steps() - exact).abs() - 1.0 / scale.steps();
            assert!(error(Simd::best().run(Butterfly(Cubic::new(scale), a, b))) < 0.05, "{x} {y}");
            assert!(error(Simd::best().run(Butterfly(Exact::new(scale), a, b))) < 0.004, "{x} {y}");
        }
    }
}

#[test]
fn extreme_channels_give_certainty_or_chance() {
    let code = nr(256, 100, Some(Crc { bits: 8, poly: 7 }));
    let mut decoders = vec![
        Decoder::Bp { iterations: 9, min_sum_scale: None },
        Decoder::Bp { iterations: 9, min_sum_scale: Some(0.9) },
    ];
    for box_plus in [MIN_SUM, BoxPlus::Exact] {
        decoders.extend([4, 40].map(|size| Decoder::Scl { box_plus, list: List::fixed(size) }));
        decoders.extend([
            Decoder::Sc { box_plus },
            Decoder::Flip { box_plus, attempts: 4, candidates: None },
        ]);
    }
    let clear = [
        Noise::Awgn(Db(60.0)),
        Noise::Rayleigh(Db(60.0)),
        Noise::Bec(Probability(0.0)),
        Noise::Bsc(Probability(0.0)),
    ];
    let hopeless = [
        Noise::Awgn(Db(-40.0)),
        Noise::Rayleigh(Db(-40.0)),
        Noise::Bec(Probability(1.0)),
        Noise::Bsc(Probability(0.5)),
    ];
    for (noise, expected) in clear
        .map(|noise| (noise, 0..1))
        .into_iter()
        .chain(hopeless.map(|noise| (noise, 2950..3450)))
    {
        let received: Vec<_> = frames(&code, noise, 64)
            .into_iter()
            .map(|(llr, sent)| Received { llr, sent })
            .collect();
        for decoder in &decoders {
            let decided = decoder.decode(Simd::best(), &code, noise.scale(), &received);
            let wrong = |(frame, (x, _)): (&Received, &(Vec<bool>, u32))| {
                code.read(x)
                    .0
                    .iter()
                    .zip(code.read(&frame.sent).0)
                    .filter(|&(&a, b)| a != b)
                    .count()
            };
            let bit_errors: usize = received.iter().zip(&decided).map(wrong).sum();
            assert!(
                expected.contains(&bit_errors),
                "{decoder:?} on {noise:?}: {bit_errors} of 6400 bits"
            );
        }
    }
}
