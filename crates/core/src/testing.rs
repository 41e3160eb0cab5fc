//! What the unit tests of all crates share.

use crate::channel::Stream;
use crate::code::construct::{Construction, Design};
use crate::code::{Code, Crc, Precoder, Shape};
use crate::units::{Db, Seed};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use std::collections::BTreeMap;

/// The same cases on every run.
pub fn cases(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

pub fn stream() -> Stream {
    Stream::new(Seed(1), "tests")
}

pub fn gaussian(n: usize, k: usize, esn0: Db) -> Code {
    Construction::Gaussian(Design::Awgn(esn0)).build(&Shape::plain(n), k).unwrap()
}

pub fn nr(n: usize, k: usize, crc: Option<Crc>) -> Code {
    Construction::Nr.build(&Shape { crc, ..Shape::plain(n) }, k).unwrap()
}

/// Codes of length 2 to `2^most_stages`: a 5G set with none, a few or all positions scrambled,
/// systematic or not, with a CRC or without.
pub fn any_code(most_stages: u32) -> impl Strategy<Value = Code> {
    let sizes =
        (1..=most_stages).prop_flat_map(|stages| (Just(1usize << stages), 1..=1usize << stages));
    let swaps = prop_oneof![0..1usize, 1..4usize, 200..201usize]
        .prop_flat_map(|count| prop::collection::vec((0..1024usize, 0..1024usize), count));
    (sizes, swaps, any::<bool>(), prop::option::of((1..=64u32, any::<u64>()))).prop_map(
        |((n, count), swaps, systematic, crc)| {
            let mut order = Construction::Nr.order(&Shape::plain(n), count).unwrap();
            swaps.into_iter().for_each(|(a, b)| order.swap(a % n, b % n));
            let crc = crc.filter(|_| count > 1).map(|(bits, poly)| {
                let bits = 1 + (bits - 1) % (count as u32 - 1);
                Crc { bits, poly: poly >> (64 - bits) | 1 }
            });
            Code::new(Shape { crc, systematic, ..Shape::plain(n) }, order.into_iter().take(count))
        },
    )
}

/// The same codes, two thirds of them not systematic and with a convolution or with sums that are
/// dense or sparse.
pub fn any_precoded_code(most_stages: u32) -> impl Strategy<Value = Code> {
    let taps = prop::collection::vec(any::<bool>(), 0..40);
    (any_code(most_stages), 0..6u32, taps, any::<u64>()).prop_map(|(code, kind, taps, seed)| {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let mut one_in = |odds: u32| rng.next_u32().is_multiple_of(odds);
        let precoder = match kind {
            0..3 => {
                let mut sums = BTreeMap::new();
                for at in code.unfreezable() {
                    if one_in(1 + 5 * kind) {
                        sums.insert(at, (0..at).filter(|_| one_in(2 + 9 * kind)).collect());
                    }
                }
                Precoder::Sums(sums)
            }
            3 => Precoder::Convolution([true].into_iter().chain(taps).collect()),
            _ => return code,
        };
        let shape = Shape { precoder, systematic: false, ..code.shape.clone() };
        Code::new(shape, code.information().iter().copied())
    })
}

/// The numbers in a file of published facts under `experiments/`.
pub fn published(path: &str) -> Vec<usize> {
    let folders = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).ancestors();
    let experiments =
        folders.map(|folder| folder.join("experiments")).find(|folder| folder.is_dir());
    let text = std::fs::read_to_string(experiments.unwrap().join(path)).unwrap();
    let lines = text.lines().filter(|line| !line.starts_with('#'));
    lines.flat_map(str::split_whitespace).map(|word| word.parse().unwrap()).collect()
}

#[allow(dead_code, reason = "the tests of the other crates use it")]
pub fn assert_mentions(message: &str, words: &[&str]) {
    assert!(
        words.iter().all(|word| message.contains(word)),
        "{words:?} are not all in:\n{message}"
    );
}
