//! A decoder as a program that answers at once, with the signs of the LLRs. It times the protocol.

use std::io::{self, Read, Write};

/// The argument that makes the benchmark act as this program.
pub const ARGUMENT: &str = "--answer";

pub fn serve() -> io::Result<()> {
    let mut input = io::stdin().lock();
    let mut output = io::stdout().lock();
    let mut head = [0; 8];
    let mut body = Vec::new();
    while input.read_exact(&mut head).is_ok() {
        let length = u32::from_le_bytes([head[4], head[5], head[6], head[7]]);
        body.resize(length as usize, 0);
        input.read_exact(&mut body)?;
        let (tag, bits) = match body.first_chunk() {
            Some(&frames) if head.starts_with(b"LLRS") => {
                let llrs = &body[24 + 8 * u64::from_le_bytes(frames) as usize..];
                (b"WORD", llrs.as_chunks::<4>().0.iter().map(|llr| llr[3] >> 7).collect())
            }
            _ => (b"OKAY", Vec::new()),
        };
        output.write_all(&[&tag[..], &(bits.len() as u32).to_le_bytes(), &bits].concat())?;
        output.flush()?;
    }
    Ok(())
}
