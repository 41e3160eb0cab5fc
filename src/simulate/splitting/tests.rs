use super::probe::Probe;
use super::samples::{Rates, Sample};
use super::*;
use crate::code::Code;
use crate::decode::BoxPlus;
use crate::simd::{Kernel, Lanes, Simd};
use crate::simulate::{Link, StoppedBy};
use crate::testing::{nr, stream};
use crate::units::{Db, Probability, normal_tail, normal_tail_inverse};
use rand_chacha::rand_core::Rng;
use std::sync::Arc;

fn link(code: Code, noise: Noise) -> Link {
    Link { code, decoder: Decoder::Sc { box_plus: BoxPlus::MinSum }, noise, stream: stream() }
}

struct Floor(Link);

impl Kernel for Floor {
    type Output = Rates;

    #[inline(always)]
    fn run<V: Lanes>(self) -> Rates {
        let (words, quality) =
            ([(0..self.0.code.n()).collect()], Quality::of(self.0.noise).unwrap());
        floor::sample(&mut Probe::<V>::new(&self.0), quality, &words).unwrap()
    }
}

/// The repetition code of length 8 has one word, and SC decodes it as ML does.
#[test]
fn the_floor_of_one_word_is_its_exact_pairwise_error() {
    let binomial =
        |n: i32, k: i32| (1..=k).fold(1.0, |c, i| c * f64::from(n + 1 - i) / f64::from(i));
    let (p, snr) = (1e-3f64, 10.0f64);
    let flips = |count: i32| binomial(8, count) * p.powi(count) * (1.0 - p).powi(8 - count);
    // Proakis's formula for maximum-ratio combining.
    let wrong = 0.5 * (1.0 - (snr / (1.0 + snr)).sqrt());
    let fading =
        wrong.powi(8) * (0..8).map(|i| binomial(7 + i, i) * (1.0 - wrong).powi(i)).sum::<f64>();
    for (noise, exact) in [
        (Noise::Awgn(Db(5.0)), normal_tail((16.0 * Db(5.0).ratio()).sqrt())),
        (Noise::Rayleigh(Db::of(snr)), fading),
        (Noise::Bec(Probability(p)), 0.5 * p.powi(8)),
        (Noise::Bsc(Probability(p)), 0.5 * flips(4) + flips(5) + flips(6)),
    ] {
        let found = Simd::best().run(Floor(link(nr(8, 1, None), noise))).fer;
        assert!((found / exact - 1.0).abs() < 0.2, "{noise:?}: {found:e} against {exact:e}");
    }
}

fn job(link: &Link, words: LightWords) -> SplitJob {
    let quality = Quality::of(link.noise).unwrap();
    let ladder = Arc::new(Ladder::find(link, Depth { quality, rate: None }, Simd::best()).unwrap());
    let (link, words) = (Arc::new(link.clone()), Arc::new(words));
    SplitJob { link, ladder, words, run: 0, points: vec![quality], rivals: None }
}

/// If failures near the word were counted by both parts, the second mean would be twice as high.
#[test]
fn runs_find_a_known_rate_with_the_floor_and_without() {
    let link = link(nr(8, 1, None), Noise::Awgn(Db(3.0)));
    let exact = normal_tail((16.0 * Db(3.0).ratio()).sqrt());
    for words in [LightWords::default(), LightWords::find(&link.code, Simd::best()).unwrap()] {
        let job = job(&link, words);
        let run =
            |run| SplitJob { run, ..job.clone() }.run(Simd::best()).unwrap().samples[0].rates.fer;
        let mean = (0..24).map(run).sum::<f64>() / 24.0;
        assert!((mean / exact - 1.0).abs() < 0.15, "{mean:e} against {exact:e}");
    }
}

#[test]
fn a_run_has_the_same_bits_at_every_level() {
    for noise in [Noise::Rayleigh(Db(6.0)), Noise::Bsc(Probability(0.01))] {
        let link = link(nr(32, 16, None), noise);
        let job = job(&link, LightWords::find(&link.code, Simd::best()).unwrap());
        let results: Vec<_> = Simd::available().map(|simd| job.run(simd).unwrap()).collect();
        assert!(results[0].samples[0].rates.fer > 0.0);
        assert!(results.iter().all(|result| *result == results[0]));
    }
}

/// Runs that are lognormal with a spread of 130%, as skewed as the deepest points have them.
/// The manual says that 86% to 90% of the intervals hold there, and 250 is two deviations below that.
#[test]
fn intervals_cover_the_mean_of_skewed_runs() {
    let mut generator = stream().generator(0, 0);
    let mut run = || {
        let bits = generator.next_u64();
        let size = normal_tail_inverse(libm::scalbn((bits >> 12) as f64 + 0.5, -53));
        let fer = 1e-9 * libm::exp(if bits & 1 == 1 { size } else { -size } - 0.5);
        Sample { rates: Rates { fer, ber: fer, ml: 0.0 }, frames: 1 }
    };
    for (precision, max_frames) in [(0.01, 4), (10.0, 1000), (0.5, 1000)] {
        let stop = SplitStop { precision: Precision(precision), max_frames };
        let mut covers = || {
            let samples = Samples((0..max_frames).map(|_| run()).collect());
            let estimate = samples.estimate(stop, 0).unwrap();
            assert_ne!(estimate.stopped_by, StoppedBy::Interrupt);
            (estimate.fer.low..estimate.fer.high).contains(&1e-9)
        };
        let covered = (0..300).filter(|_| covers()).count();
        assert!(covered >= 250, "{covered} of 300 at precision {precision}");
    }
}
