use super::Osd;
use super::reference::discrepancy;
use crate::channel::Noise;
use crate::channel::tests::frames;
use crate::code::Code;
use crate::code::construct::Construction;
use crate::decode::{Algorithm, Decoder, Received};
use crate::simd::Simd;
use crate::testing::{any_precoded_code, cases};
use crate::units::{Db, Probability};
use proptest::prelude::*;

/// Little noise and much, and the two channels on which nearly all is tied.
fn any_noise() -> impl Strategy<Value = Noise> {
    prop::sample::select(vec![
        Noise::Awgn(Db(1.0)),
        Noise::Awgn(Db(-6.0)),
        Noise::Bec(Probability(0.5)),
        Noise::Bsc(Probability(0.08)),
    ])
}

/// The LLRs of each frame, its decided codeword and its patterns.
fn decided(
    simd: Simd,
    order: u32,
    code: &Code,
    noise: Noise,
    count: u64,
) -> Vec<(Vec<f64>, Vec<bool>, u32)> {
    let received: Vec<_> =
        frames(code, noise, count).into_iter().map(|(llr, sent)| Received { llr, sent }).collect();
    let decisions = Decoder::Osd(Osd { order }).decode(simd, code, noise.scale(), &received);
    let floats = |frame: &Received| frame.llr.iter().map(|&llr| llr.into()).collect();
    received
        .iter()
        .zip(decisions)
        .map(|(frame, (x, patterns))| (floats(frame), x, patterns))
        .collect()
}

proptest! {
    #![proptest_config(cases(96))]

    /// The bounds change no decision, not even a tied one.
    #[test]
    fn osd_matches(code in any_precoded_code(8), noise in any_noise(), most in 0..=5u32) {
        let is_quick = |&order: &u32| Osd { order }.patterns(code.k()) < 6000.0;
        let osd = Osd { order: (0..=most).rfind(is_quick).unwrap() };
        for simd in Simd::available() {
            for (llr, x, patterns) in decided(simd, osd.order, &code, noise, 5) {
                let (expected, all) = osd.reference(&code, &llr, &[]);
                prop_assert_eq!(x, expected);
                prop_assert!(patterns <= all && f64::from(all) == osd.patterns(code.k()));
            }
        }
    }

    #[test]
    fn osd_of_order_k_is_maximum_likelihood(code in any_precoded_code(6), k in 1..=10usize, noise in any_noise()) {
        let kept = code.information().iter().rev().take(k + code.shape.crc_bits());
        let code = Code::new(code.shape.clone(), kept.copied());
        let k = code.k();
        let encode = |number: usize| code.encode(&(0..k).map(|bit| number >> bit & 1 == 1).collect::<Vec<_>>());
        let codewords: Vec<_> = (0..1 << k).map(encode).collect();
        for (llr, x, _) in decided(Simd::best(), k as u32, &code, noise, 35) {
            let least = codewords.iter().map(|word| discrepancy(word, &llr)).fold(f64::MAX, f64::min);
            prop_assert!(codewords.contains(&x) && discrepancy(&x, &llr) == least);
        }
    }
}

/// The resource bound needs a large distance and few errors, which random codes seldom have.
#[test]
fn the_resource_bound_changes_no_decision_on_a_reed_muller_code() {
    let code = Construction::ReedMuller.build(&crate::code::Shape::plain(64), 22).unwrap();
    let decisions = decided(Simd::best(), 2, &code, Noise::Awgn(Db(-2.5)), 600);
    assert!(decisions.iter().filter(|(_, _, patterns)| *patterns == 1).count() > 60);
    for (llr, x, _) in decisions {
        assert_eq!(x, Osd { order: 2 }.reference(&code, &llr, &[]).0);
    }
}
