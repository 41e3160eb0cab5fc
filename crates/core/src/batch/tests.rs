use super::rows::quantize;
use super::{Receiver, Transmitter};
use crate::channel::Scale;
use crate::code::construct::{Construction, Design};
use crate::code::{Code, Crc, MAX_LENGTH, NrLink, Shape, mother_length};
use crate::decode::{BoxPlus, Bp, Decoder, DynamicFlip, DynamicFlips, List, Received, Sc, Scl};
use crate::simd::Simd;
use crate::testing::{any_precoded_code, cases};
use crate::units::Db;
use proptest::prelude::*;
use proptest::test_runner::TestRng;

/// Decodes frame by frame and bit by bit: each message, and whether its CRCs hold.
fn decode_plainly(decoder: &Decoder, code: &Code, llrs: &[f32]) -> (Vec<u8>, Vec<u8>) {
    let finite = llrs.iter().filter(|llr| llr.is_finite()).map(|&llr| f64::from(llr));
    let mean_square = finite.clone().map(|llr| llr * llr).sum::<f64>() / finite.count() as f64;
    let scale = Scale::for_received(mean_square, &code.shape);
    let (routes, blocks) = (code.routes(), code.blocks());
    let (mut messages, mut crc_holds) = (Vec::new(), Vec::new());
    for frame in llrs.chunks(code.shape.sent()) {
        let mut all_hold = true;
        for (index, block) in blocks.iter().enumerate() {
            let mut llr = vec![0i16; block.n()];
            code.shape.shortened.iter().for_each(|&at| llr[at] = i16::MAX);
            for (route, &own) in routes.iter().zip(frame).filter(|(route, _)| route.block == index)
            {
                let own = scale.quantize(if route.inverted { -own } else { own }.into());
                llr[route.position] = llr[route.position].saturating_add(own).max(-i16::MAX);
            }
            let decided =
                decoder.decode(Simd::best(), block, scale, &[Received { llr, sent: Vec::new() }]);
            let (message, holds) = block.read(&decided[0].0);
            messages.extend(message.into_iter().map(u8::from));
            all_hold &= holds;
        }
        crc_holds.push(all_hold.into());
    }
    (messages, crc_holds)
}

fn any_code() -> impl Strategy<Value = Code> {
    let links = prop::sample::select(vec![NrLink::Uci, NrLink::Dci { rnti: 0x4601 }]);
    let matched = |(sent, k, systematic): (usize, usize, bool)| {
        let count = Some(k + 6).filter(|&count| count <= sent)?;
        let matched = Shape::matched(mother_length(count, sent, MAX_LENGTH), count, sent);
        let shape = Shape { crc: Some(Crc { bits: 6, poly: 0x21 }), systematic, ..matched };
        let esn0 = Db(2.0 + Db::of(k as f64 / sent as f64).0);
        Construction::Gaussian(Design::Awgn(esn0)).build(&shape, k).ok()
    };
    prop_oneof![
        any_precoded_code(7),
        (8..200usize, 1..60usize, any::<bool>()).prop_filter_map("too many bits", matched),
        (links, 12..100usize, 30..600usize)
            .prop_filter_map("no such size", |(link, k, sent)| link.code(k, sent).ok()),
        (361..365usize, 1089..1093usize)
            .prop_map(|(k, sent)| NrLink::Uci.code(k, sent).ok().unwrap()),
    ]
}

proptest! {
    #![proptest_config(cases(120))]

    #[test]
    fn batches_are_encoded_and_decoded_as_single_frames_are(
        code in any_code(),
        frames in 0..70usize,
        decoder in 0..4usize,
        mut rng in Just(()).prop_perturb(|(), rng: TestRng| rng),
    ) {
        let messages: Vec<_> = (0..frames * code.k()).map(|_| rng.next_u32() & 1 == 1).collect();
        let words = messages.chunks(code.k()).flat_map(|message| code.transmit(message));
        let (words, messages): (Vec<_>, Vec<_>) =
            (words.map(u8::from).collect(), messages.iter().copied().map(u8::from).collect());
        let receive = |&bit: &u8| match rng.next_u32() % 1000 {
            0 => f32::INFINITY,
            noise => 2.0 - 4.0 * f32::from(bit) + (noise as f32 - 500.0) / 190.0,
        };
        let llrs: Vec<_> = words.iter().map(receive).collect();
        let box_plus = BoxPlus::MinSum;
        let sc = Decoder::Sc(Sc { box_plus });
        let flips = DynamicFlips { attempts: 6, order: 2, alpha: DynamicFlips::USUAL_ALPHA };
        let decoder = [
            sc.clone(),
            Decoder::Scl(Scl { box_plus, list: List::fixed(4) }),
            Decoder::Bp(Bp { iterations: 5, min_sum_scale: None }),
            Decoder::DynamicFlip(DynamicFlip { box_plus, flips, candidates: None }),
        ][decoder].clone();
        let decoder = if Receiver::new(&decoder, &code, Simd::best()).is_ok() { decoder } else { sc };
        let expected = decode_plainly(&decoder, &code, &llrs);
        for simd in Simd::available() {
            prop_assert_eq!(&Transmitter::new(&code, simd).encode(&messages), &words);
            let decisions = Receiver::new(&decoder, &code, simd).unwrap().decode(&llrs).unwrap();
            prop_assert_eq!(&(decisions.messages, decisions.crc_holds), &expected);
        }
    }

    #[test]
    fn a_row_is_rounded_as_its_llrs_are(llrs in prop::collection::vec(prop_oneof![-700f32..700.0, any::<f32>(), Just(64.0), Just(f32::NEG_INFINITY)], 50), shift in 4..8usize) {
        let (scale, mut rounded) = (Scale::Fitted { shift }, [0; 50]);
        quantize(&llrs, scale, &mut rounded);
        prop_assert!(llrs.iter().map(|&llr| scale.quantize(llr.into())).eq(rounded));
    }
}
