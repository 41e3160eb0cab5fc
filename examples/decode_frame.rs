//! Builds a code, sends one frame through a channel that flips and weakens bits, and decodes it.

use polarlab::{Decoder, Error, PolarCode};

fn main() -> Result<(), Error> {
    let code = PolarCode::builder(256, 120).crc(8, 0x07).nr()?;
    let message: Vec<bool> = (0..code.k()).map(|i| i % 5 < 2).collect();
    let receive = |(position, &one): (usize, &bool)| {
        let llr = if one { -3.0 } else { 3.0 };
        if position % 23 == 0 { -0.4 * llr } else { llr }
    };
    let llrs: Vec<f32> = code.encode(&message)?.iter().enumerate().map(receive).collect();

    let decoded = Decoder::scl(8)?.decode(&code, &llrs)?;
    println!("CRC holds: {:?}", decoded.crc_holds);
    assert_eq!(decoded.message, message);
    Ok(())
}
