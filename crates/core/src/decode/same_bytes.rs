//! Frames and decisions are the same on every machine and at every level. The digests are those of
//! the first release on x86-64, so the results that it stored stay valid. The exception is SC under
//! the exact rule, where that release let a frame's neighbours change some of its decisions.

use super::{BoxPlus, Decoder, List, Received};
use crate::channel::Noise;
use crate::channel::tests::frames;
use crate::code::{Code, Crc};
use crate::decode::{Bp, Flip, Oracle, Sc, Scl};
use crate::simd::Simd;
use crate::testing::nr;
use crate::units::{Db, Probability};

/// Covers the LLRs, the words sent, the decisions and their effort, on all four binary channels.
fn digest(simd: Simd, code: &Code, decoder: &Decoder, count: u64) -> String {
    let mut hasher = blake3::Hasher::new();
    for noise in [
        Noise::Awgn(Db(-2.0)),
        Noise::Awgn(Db(1.0)),
        Noise::Rayleigh(Db(0.0)),
        Noise::Bec(Probability(0.45)),
        Noise::Bsc(Probability(0.1)),
    ] {
        let received: Vec<_> = frames(code, noise, count)
            .into_iter()
            .map(|(llr, sent)| Received { llr, sent })
            .collect();
        let decided = decoder.decode(simd, code, noise.scale(), &received);
        for (Received { llr, sent }, decision) in received.iter().zip(decided) {
            hasher.update(format!("{llr:?} {sent:?} {decision:?}").as_bytes());
        }
    }
    hasher.finalize().to_hex()[..12].to_owned()
}

#[test]
fn the_first_releases_decoders_give_its_bytes() {
    let code = nr(512, 248, Some(Crc { bits: 8, poly: 7 }));
    let min_sum = BoxPlus::MinSum;
    let exact = BoxPlus::Exact;
    let list = |box_plus, size| Decoder::Scl(Scl { box_plus, list: List::fixed(size) });
    let adaptive = List { adaptive: true, ..List::fixed(64) };
    let cases = [
        (Decoder::Sc(Sc { box_plus: min_sum }), 64),
        (Decoder::Sc(Sc { box_plus: exact }), 64),
        (list(min_sum, 3), 32),
        (list(exact, 8), 32),
        (list(min_sum, 16), 16),
        (list(min_sum, 32), 16),
        (list(exact, 32), 16),
        (list(min_sum, 64), 6),
        (list(exact, 200), 3),
        (list(min_sum, 1024), 1),
        (Decoder::Scl(Scl { box_plus: min_sum, list: adaptive }), 8),
        (Decoder::Bp(Bp { iterations: 10, min_sum_scale: None }), 32),
        (Decoder::Bp(Bp { iterations: 10, min_sum_scale: Some(0.9) }), 32),
        (Decoder::Flip(Flip { box_plus: min_sum, attempts: 10, candidates: None }), 32),
        (Decoder::Oracle(Oracle { box_plus: min_sum }), 32),
    ];
    let released = [
        "eab56622a168",
        "d05372e40cfc",
        "43ff354b5c76",
        "896ca334607f",
        "eae4321c9956",
        "153a8995c055",
        "a090085cf32e",
        "c6534ebfbf9f",
        "9f3923220a78",
        "245a2ee940e3",
        "7a9070867d5e",
        "94a1b9927909",
        "b306444ee61e",
        "cf175af9a617",
        "98dcdb5b1ef4",
    ];
    for simd in Simd::available() {
        let digests = cases.each_ref().map(|(decoder, count)| digest(simd, &code, decoder, *count));
        assert_eq!(digests, released, "{simd:?}");
    }
}
