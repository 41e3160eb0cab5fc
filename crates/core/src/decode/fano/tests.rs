use super::bias::in_steps;
use super::reference::{self, Metric};
use super::tree::Correction;
use super::{Bias, Fano};
use crate::channel::tests::frames;
use crate::channel::{Noise, Scale};
use crate::code::Code;
use crate::code::construct::Design;
use crate::decode::{Algorithm, BoxPlus, Decoder, Received};
use crate::simd::Simd;
use crate::testing::{any_precoded_code, cases, nr};
use crate::units::{Db, Probability};
use proptest::prelude::*;

fn received(code: &Code, noise: Noise, count: u64, divisor: i16) -> Vec<Received> {
    let shrink = |(llr, sent): (Vec<i16>, _)| Received {
        llr: llr.iter().map(|llr| llr / divisor).collect(),
        sent,
    };
    frames(code, noise, count).into_iter().map(shrink).collect()
}

proptest! {
    #![proptest_config(cases(96))]

    /// The reference is given the kernel's rounded terms, so both must make the very same visits.
    #[test]
    fn fano_matches(
        code in any_precoded_code(7),
        (noise, divisor) in prop::sample::select(vec![
            (Noise::Awgn(Db(0.0)), 4),
            (Noise::Awgn(Db(-1.0)), 60),
            (Noise::Bec(Probability(0.3)), 200),
        ]),
        bias in prop::sample::select(vec![Bias::ErrorRate, Bias::Capacity, Bias::CutoffRate]),
        box_plus in prop::sample::select(vec![BoxPlus::MinSum, BoxPlus::Exact]),
        step in 0.1..6.0,
        max_visits in 1..1500u32,
    ) {
        let scale = Scale::for_rms(f64::INFINITY);
        let fano = Fano { box_plus, step, max_visits, bias, design_esn0: Some(Db(0.0)) };
        let gains = in_steps(&bias.gains(&code.shape, Design::Awgn(Db(0.0))), scale);
        let table = Correction::new(scale.steps());
        let plainly = |frame: &Received| {
            let metric = Metric {
                gains: gains.iter().map(|&gain| gain.into()).collect(),
                step: fano.step_in(scale) as f64,
                correction: &|llr| table.of(llr as i32).into(),
            };
            let llr: Vec<_> = frame.llr.iter().map(|&llr| llr.into()).collect();
            reference::decode(&code, &fano, metric, &llr)
        };
        let frames = received(&code, noise, 6, divisor);
        let expected: Vec<_> = frames.iter().map(plainly).collect();
        for simd in Simd::available() {
            let decided = Decoder::Fano(fano.clone()).decode(simd, &code, scale, &frames);
            for ((x, visits), (plain_x, plain_visits)) in decided.iter().zip(&expected) {
                prop_assert_eq!(visits, plain_visits);
                // After a timeout the zero word gets a single one, so that it fails a CRC.
                let is_marked = *visits == max_visits
                    && !plain_x.contains(&true)
                    && x.iter().filter(|&&bit| bit).count() == 1
                    && !code.read(x).1;
                prop_assert!(x == plain_x || is_marked);
            }
        }
    }
}

/// Without a channel, as in a receiver, and against the reference in unrounded numbers.
#[test]
fn a_bias_from_the_frame_itself_serves_as_well_as_the_true_one() {
    let code = nr(64, 28, crate::code::Crc::named("crc6-5g"));
    let noise = Noise::Awgn(Db(-2.0));
    let frames = received(&code, noise, 1500, 1);
    let decide = |fano| Decoder::Fano(fano).decode(Simd::best(), &code, noise.scale(), &frames);
    let errors = |decided: &[(Vec<bool>, u32)]| {
        decided.iter().zip(&frames).filter(|((x, _), frame)| *x != frame.sent).count()
    };
    let blind = decide(Fano::default());
    let informed = errors(&decide(Fano { design_esn0: Some(Db(-2.0)), ..Fano::default() }));
    assert!(informed > 40 && errors(&blind).abs_diff(informed) <= informed / 10);
    let quick = frames.iter().zip(&blind).filter(|(_, (_, visits))| *visits < 2000).take(200);
    let differing = quick.filter(|(frame, (x, _))| {
        let llr: Vec<_> =
            frame.llr.iter().map(|&llr| f64::from(llr) / noise.scale().steps()).collect();
        Fano::default().reference(&code, &llr, &[]).0 != *x
    });
    assert!(differing.count() <= 1);
}

/// On the BEC the capacities of the bit channels add up to that of the channel. BPSK has half a bit at
/// an Es/N0 of -2.82 dB.
#[test]
fn the_capacities_add_up_and_the_biases_are_ordered() {
    let shape = crate::code::Shape::plain(256);
    for (design, tolerance) in
        [(Design::Bec(Probability(0.5)), 1e-9), (Design::Awgn(Db(-2.82)), 0.01)]
    {
        let [error_rate, capacity, cutoff_rate] =
            [Bias::ErrorRate, Bias::Capacity, Bias::CutoffRate]
                .map(|bias| bias.gains(&shape, design));
        let mean = capacity.iter().sum::<f64>() / 256.0 / std::f64::consts::LN_2;
        assert!((mean - 0.5).abs() < tolerance, "{mean}");
        assert!((0..256).all(
            |at| error_rate[at] < capacity[at] + 1e-3 && capacity[at] < cutoff_rate[at] + 1e-3
        ));
    }
}
