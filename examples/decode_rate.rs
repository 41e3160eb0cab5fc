//! Prints the frames a second at which the library decodes a (2048,1024) code with a list of 8.
//!
//! Its argument is a file of LLRs as little-endian `f32`, which NumPy's `tofile` writes.

use polarlab::{Decoder, PolarCode};
use std::time::Instant;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let bytes = std::fs::read(std::env::args_os().nth(1).ok_or("name a file of LLRs")?)?;
    let llrs: Vec<_> = bytes.as_chunks().0.iter().map(|&llr| f32::from_le_bytes(llr)).collect();
    let code = PolarCode::builder(2048, 1024).gaussian(2.0)?;
    let decoder = Decoder::scl(8)?;
    let mut best: f64 = 0.0;
    for _ in 0..3 {
        let started = Instant::now();
        let decoded = decoder.decode_many(&code, &llrs)?;
        best = best.max(decoded.len() as f64 / started.elapsed().as_secs_f64());
    }
    println!("{best:.0}");
    Ok(())
}
