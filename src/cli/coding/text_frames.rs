//! Frames as lines of text.

use super::frame_kind::{FrameKind, Width};
use crate::experiment::error_value_in;
use encoding_rs::Encoding;
use std::io::{self, BufRead, BufReader, Read};

/// A line may take this many bytes for each of its values, and `LINE_ROOM` more.
const VALUE_ROOM: usize = 64;
const LINE_ROOM: usize = 1 << 16;

/// The lines that hold a frame, each with its number.
pub type Lines = Vec<(u64, Vec<u8>)>;

pub struct TextReader {
    source: Box<dyn BufRead + Send>,
    lines_read: u64,
    width: Width,
}

/// Reads UTF-16 as UTF-8.
struct Transcoder<R> {
    source: R,
    decoder: encoding_rs::Decoder,
}

impl<R: BufRead> Read for Transcoder<R> {
    fn read(&mut self, text: &mut [u8]) -> io::Result<usize> {
        loop {
            let bytes = self.source.fill_buf()?;
            let (_, read, written, _) = self.decoder.decode_to_utf8(bytes, text, false);
            self.source.consume(read);
            if written > 0 || read == 0 {
                return Ok(written);
            }
        }
    }
}

impl TextReader {
    /// `start` is a copy of the first bytes of `source`.
    pub fn new(start: &[u8], source: Box<dyn BufRead + Send>, width: Width) -> Self {
        let source = match Encoding::for_bom(start) {
            Some((encoding, _)) => {
                Box::new(BufReader::new(Transcoder { source, decoder: encoding.new_decoder() }))
            }
            None => source,
        };
        Self { source, lines_read: 0, width }
    }

    /// Fewer only at the end. Empty lines and `#` comments hold no frame.
    pub fn read(&mut self, frames: usize) -> Result<Lines, String> {
        let mut lines = Vec::new();
        let room = VALUE_ROOM * self.width.values + LINE_ROOM;
        while lines.len() < frames {
            let mut line = Vec::new();
            let read = self.source.by_ref().take(room as u64).read_until(b'\n', &mut line);
            self.lines_read += 1;
            match read.map_err(|error| format!("cannot be read: {error}"))? {
                0 => break,
                length if length == room => {
                    let number = self.lines_read;
                    return Err(format!(
                        "line {number} is far too long, as {}; put each frame on its own line",
                        self.width
                    ));
                }
                _ if holds_no_frame(&line) => {}
                _ => lines.push((self.lines_read, line)),
            }
        }
        Ok(lines)
    }
}

fn holds_no_frame(line: &[u8]) -> bool {
    match line.iter().find(|byte| !byte.is_ascii_whitespace() && !b",;".contains(byte)) {
        Some(b'#') => error_value_in(&String::from_utf8_lossy(line)).is_none(),
        first => first.is_none(),
    }
}

fn words(line: &str, commas_separate: bool) -> impl Iterator<Item = &str> {
    let separates = move |c: char| {
        c.is_whitespace() || matches!(c, ';' | '[' | ']' | '"') || c == ',' && commas_separate
    };
    line.split(separates).filter(|word| !word.is_empty())
}

fn is_bit_string(word: &str) -> bool {
    word.bytes().all(|digit| matches!(digit, b'0' | b'1'))
}

fn read_values<K: FrameKind>(line: &str, values: &mut Vec<K>) -> Result<(), String> {
    let start = values.len();
    for word in words(line, true) {
        if K::IS_BIT && is_bit_string(word) {
            values.extend(word.bytes().filter_map(|digit| K::from_number((digit - b'0').into())));
            continue;
        }
        let number = word.parse().or_else(|_| word.replace('−', "-").parse()).ok();
        let Some(value) = number.filter(|number: &f64| !number.is_nan()).and_then(K::from_number)
        else {
            let shown: String = word.chars().take(20).flat_map(char::escape_debug).collect();
            return Err(format!(
                "`{shown}` (value {}) is not {}",
                values.len() - start + 1,
                K::ONE
            ));
        };
        values.push(value);
    }
    Ok(())
}

/// The line with decimal points, if only decimal commas make it a frame.
fn with_decimal_points(line: &str, width: usize) -> Option<String> {
    let is_number = |word: &str| {
        word.matches(',').count() <= 1 && !word.starts_with(',') && !word.ends_with(',')
    };
    let is_frame = words(line, false).count() == width && words(line, false).all(is_number);
    (line.contains(',') && !line.contains('.') && is_frame).then(|| line.replace(',', "."))
}

/// Appends the values of the lines.
pub fn parse<K: FrameKind>(lines: &Lines, width: Width, values: &mut Vec<K>) -> Result<(), String> {
    for (number, line) in lines {
        let line = String::from_utf8_lossy(line);
        let start = values.len();
        if let Some(error) = error_value_in(&line) {
            return Err(format!("line {number}: `{error}` is a spreadsheet's error value"));
        }
        let line = line.split('#').next().unwrap_or("");
        let pointed = (line.contains(',') && line.contains([';', '\t']))
            .then(|| with_decimal_points(line, width.values));
        read_values(pointed.flatten().as_deref().unwrap_or(line), values)
            .map_err(|cause| format!("line {number}: {cause}"))?;
        let count = values.len() - start;
        if count != width.values {
            let hint = if line.trim().len() == width.values && is_bit_string(line.trim()) {
                "; these look like bits, and an LLR is positive for 0 and negative for 1"
            } else if with_decimal_points(line, width.values).is_some() {
                "; write decimal points, or separate by semicolons"
            } else {
                ""
            };
            return Err(format!("line {number} has {count} {}, and {width}{hint}", K::MANY));
        }
    }
    Ok(())
}

/// A line of 0 and 1 for each `width` bits.
pub fn format(bits: &[u8], width: usize) -> Vec<u8> {
    let mut text = Vec::with_capacity(bits.len() + bits.len() / width);
    for frame in bits.chunks(width) {
        text.extend(frame.iter().map(|bit| b'0' + bit));
        text.push(b'\n');
    }
    text
}
