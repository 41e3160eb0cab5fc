//! The one place where users' files become text.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use std::io::Read;
use std::path::Path;

const MAX_BYTES: u64 = 32 << 20;

pub fn read_bytes(path: &Path) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| format!("cannot read {}: {error}", path.display()))?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(format!(
            "{} is larger than the limit of {} MiB",
            path.display(),
            MAX_BYTES >> 20
        ));
    }
    Ok(bytes)
}

pub fn read(path: &Path) -> Result<String, String> {
    decode(&read_bytes(path)?).map_err(|cause| format!("{}: {cause}", path.display()))
}

/// UTF-8 or UTF-16, with a byte-order mark or without, to text whose lines end in `\n`.
pub fn decode(bytes: &[u8]) -> Result<String, String> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ => (encoding_rs::UTF_8, 0),
    });
    let (text, damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
    match text.find(|c| c == '\0' || damaged && c == char::REPLACEMENT_CHARACTER) {
        Some(at) => {
            let line = 1 + text[..at].matches('\n').count();
            Err(format!("line {line} is not text in UTF-8 or UTF-16; save the file as UTF-8"))
        }
        // MS-DOS tools end a file with Ctrl-Z, and joined files have marks in the middle.
        None => Ok(text
            .trim_end_matches('\x1a')
            .replace("\r\n", "\n")
            .replace('\r', "\n")
            .replace('\u{feff}', "")),
    }
}
