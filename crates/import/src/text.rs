//! The one place where users' files become text.

use super::outcome::{Trouble, refuse};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::io::Read;
use std::path::Path;

pub const MAX_BYTES: u64 = 32 << 20;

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

/// The first bytes of binary formats, their names, and how to get text out of them.
const BINARY_FORMATS: [(&[u8], &str, &str); 9] = [
    (b"MATLAB 5.0 MAT", "a MATLAB .mat file", FROM_MATLAB),
    (b"MATLAB 7.3 MAT", "a MATLAB .mat file", FROM_MATLAB),
    (b"Octave-1-", "a binary .mat file of Octave's", "in Octave, run csvwrite('file.csv', A)"),
    (b"\x89HDF", "an HDF5 file", "export the numbers as CSV"),
    (b"\x93NUMPY", "a NumPy .npy file", "save it with numpy.savetxt"),
    (b"PK\x03\x04", "a spreadsheet or another zip archive", "save the numbers as CSV"),
    (b"\xd0\xcf\x11\xe0", "a spreadsheet", "save the numbers as CSV"),
    (b"\x1f\x8b", "compressed with gzip", "unpack it first"),
    (b"%PDF-", "a PDF", "copy or digitize the numbers into a CSV file"),
];

const FROM_MATLAB: &str =
    "export the variable as text: in MATLAB, run writematrix(A, 'file.csv'), and name that file";

/// The name of the binary format that starts with these bytes, and how to get text out of it.
pub fn binary_format(start: &[u8]) -> Option<(&'static str, &'static str)> {
    let found = BINARY_FORMATS.iter().find(|(magic, ..)| start.starts_with(magic));
    found.map(|&(_, format, fix)| (format, fix))
}

/// Spells out the byte order `=` in the header of a `.npy` file. NumPy reads it as the machine's
/// own, and `npyz` does not.
pub fn name_byte_order(npy: &mut [u8]) {
    const BEFORE_TEXT: usize = 10;
    let text = npy.get_mut(BEFORE_TEXT..).unwrap_or_default();
    let end = text.iter().position(|&byte| byte == b'}').unwrap_or(0);
    if let Some(at) = text[..end].windows(2).position(|pair| matches!(pair, b"'=" | b"\"=")) {
        text[at + 1] = if cfg!(target_endian = "big") { b'>' } else { b'<' };
    }
}

/// The text of a file of numbers. Any code page spells those alike, so an unknown one does no harm.
pub fn decode_data(bytes: &[u8]) -> Result<String, Trouble> {
    if let Some((format, fix)) = binary_format(bytes) {
        return refuse(format!("it is {format}, which is not read here"), fix);
    }
    let is_8_bit_text = Encoding::for_bom(bytes).is_none() && !bytes.contains(&0);
    let decoded = match decode(bytes) {
        Err(_) if is_8_bit_text => decode(WINDOWS_1252.decode(bytes).0.as_bytes()),
        decoded => decoded,
    };
    decoded.or_else(|cause| refuse(cause, "if it is a binary file, export its numbers as text"))
}

/// Whether a cell is such as `#DIV/0!`. Spreadsheets translate these, so they are known by their form.
/// `###` is a column too narrow.
pub fn is_error_value(text: &str) -> bool {
    let Some(name) = text.strip_prefix('#') else { return text.starts_with("Err:") };
    let is_shouted = name.starts_with(['¡', '¿']) || name.starts_with(char::is_uppercase);
    is_shouted
        && name.ends_with(['!', '?'])
        && !name.contains(|c: char| c.is_lowercase() || c == ' ')
        || ["N/A", "NV", "N/D", "N/B", "N/V"].contains(&name)
        || name.len() >= 2 && name.chars().all(|c| c == '#')
}

/// The spreadsheet's error value with which a line's `#` comment would start, if it is one.
pub fn error_value_in(line: &str) -> Option<&str> {
    let cell = line[line.find('#')?..].split([' ', '\t', ',', ';', '"', '\r', '\n']).next()?;
    Some(cell).filter(|cell| is_error_value(cell) && !cell.starts_with("##"))
}
