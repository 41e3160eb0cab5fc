//! The library as another crate sees it.

use polarlab::{Decoder, PolarCode};

#[test]
fn every_decoder_mends_a_damaged_frame() {
    let code = PolarCode::builder(64, 20).crc(6, 0x21).systematic().nr().unwrap();
    let message: Vec<bool> = (0..20).map(|i| i % 3 == 1).collect();
    let codeword = code.encode(&message).unwrap();
    assert!(code.information().iter().zip(&message).all(|(&at, &bit)| codeword[at] == bit));
    let mut llrs: Vec<f32> = codeword.iter().map(|&one| if one { -2.0 } else { 2.0 }).collect();
    (llrs[3], llrs[40], llrs[41]) = (-llrs[3], 0.0, llrs[41] * f32::INFINITY);
    for decoder in [
        Decoder::sc(),
        Decoder::scl(3).unwrap(),
        Decoder::scl(100).unwrap(),
        Decoder::bp(30).unwrap(),
    ] {
        let decoded = decoder.decode_many(&code, &llrs.repeat(40)).unwrap();
        assert_eq!(decoded.len(), 40);
        assert!(
            decoded.iter().all(|frame| frame.message == message && frame.crc_holds == Some(true))
        );
    }
}

#[test]
fn bad_arguments_are_errors() {
    for (n, k) in [(0, 0), (1, 1), (24, 8), (8, 0), (8, 9), (1 << 21, 1), (8, usize::MAX)] {
        assert!(PolarCode::builder(n, k).gaussian(1.0).is_err(), "({n},{k})");
    }
    assert!(PolarCode::builder(8, 2).crc(0, 1).nr().is_err());
    assert!(PolarCode::builder(8, 2).gaussian(f64::NAN).is_err());
    assert!(PolarCode::builder(8, 2).information(&[7, 7]).is_err());
    let code = PolarCode::builder(8, 2).information(&[7, 6]).unwrap();
    assert!(code.encode(&[true]).is_err());
    assert!(Decoder::sc().decode(&code, &[1.0; 7]).is_err());
    assert!(Decoder::sc().decode(&code, &[f32::NAN; 8]).is_err());
    assert!(Decoder::scl(0).is_err() && Decoder::bp(0).is_err());
}
