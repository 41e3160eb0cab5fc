//! Frames as the rows of a binary array: in NumPy's `.npy` format, or raw.

use super::frame_kind::{FrameKind, Width};
use crate::cli::args::RawType;
use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};
use polarlab_import::text::name_byte_order;
use std::fs::File;
use std::io::{self, BufRead, Read, Seek, SeekFrom};

pub const MAGIC: &[u8] = b"\x93NUMPY";

#[derive(Clone, Copy)]
struct NumberType {
    kind: TypeChar,
    size: usize,
    is_big_endian: bool,
}

enum Storage {
    ByRows(Box<dyn BufRead + Send>),
    /// In Fortran's order, from this byte on. A frame is then spread over the whole file.
    ByColumns(File, u64),
}

pub struct NpyReader {
    storage: Storage,
    number_type: NumberType,
    width: usize,
    frames: u64,
    frames_read: u64,
}

/// Some rows, as they were stored.
pub struct Rows {
    /// The index of the first, from 0 as in NumPy.
    pub first: u64,
    pub bytes: Vec<u8>,
    number_type: NumberType,
}

fn number_type<K: FrameKind>(header: &NpyHeader) -> Result<NumberType, String> {
    let refusal = |fix| format!("its type is {}; {fix}", header.dtype().descr());
    let DType::Plain(plain) = header.dtype() else {
        return Err(refusal("save an array of plain numbers"));
    };
    let kind = plain.type_char();
    let size = plain.size_field() as usize;
    match (kind, size) {
        (TypeChar::Bool, _) if !K::IS_BIT => {
            Err(refusal("an LLR is a number, positive for 0 and negative for 1"))
        }
        (TypeChar::Complex, _) => {
            Err(refusal("turn symbols into a real number for each bit first"))
        }
        (TypeChar::Bool, 1)
        | (TypeChar::Int | TypeChar::Uint, 1 | 2 | 4 | 8)
        | (TypeChar::Float, 2 | 4 | 8) => {
            Ok(NumberType { kind, size, is_big_endian: plain.endianness() == Endianness::Big })
        }
        _ => Err(refusal("save integers or floats of up to 64 bits")),
    }
}

/// The last axis holds one frame or several, one after the other. Axes of length one do not count.
fn count_frames(shape: &[u64], width: Width) -> Result<u64, String> {
    let values = width.values as u64;
    let total = shape.iter().try_fold(1u64, |total, &length| total.checked_mul(length));
    let axes: Vec<_> = shape.iter().copied().filter(|&length| length != 1).collect();
    let last = axes.last().copied().unwrap_or(1);
    let has_columns = axes.len() > 1 && axes[0] == values && last != values;
    match total.filter(|total| *total < 1 << 60) {
        Some(total) if total == 0 || last.is_multiple_of(values) && !has_columns => {
            Ok(total / values)
        }
        _ => {
            let fix = match width.advice(last) {
                _ if has_columns => "; transpose it",
                "" => "; save one frame in each row",
                advice => advice,
            };
            Err(format!("its shape is {shape:?}, and {width}{fix}"))
        }
    }
}

/// Little-endian numbers without a header, as GNU Radio's file sink and C's `fwrite` write them.
pub struct RawReader {
    source: Box<dyn BufRead + Send>,
    number_type: NumberType,
    width: Width,
    frames_read: u64,
}

impl RawReader {
    pub fn new(source: Box<dyn BufRead + Send>, raw: RawType, width: Width) -> Self {
        let (kind, size) = match raw {
            RawType::F32 => (TypeChar::Float, 4),
            RawType::I16 => (TypeChar::Int, 2),
            RawType::I8 => (TypeChar::Int, 1),
        };
        let number_type = NumberType { kind, size, is_big_endian: false };
        Self { source, number_type, width, frames_read: 0 }
    }

    /// Fewer only at the end. `bytes` is a buffer to use again.
    pub fn read(&mut self, frames: usize, mut bytes: Vec<u8>) -> Result<Rows, String> {
        let Self { number_type, width, frames_read: first, .. } = *self;
        let frame = width.values * number_type.size;
        bytes.clear();
        let read = self.source.by_ref().take((frames * frame) as u64).read_to_end(&mut bytes);
        read.map_err(|error| format!("cannot be read: {error}"))?;
        if !bytes.len().is_multiple_of(frame) {
            let total = first * frame as u64 + bytes.len() as u64;
            let advice = match width.advice(total / number_type.size as u64) {
                "" => "; check the type that --raw names",
                advice => advice,
            };
            return Err(format!(
                "its {total} bytes are no whole number of frames of {frame} bytes, as {width}{advice}"
            ));
        }
        self.frames_read += (bytes.len() / frame) as u64;
        Ok(Rows { first, bytes, number_type })
    }
}

impl NpyReader {
    /// `file` is the same as `source`, if that is a file.
    pub fn new<K: FrameKind>(
        mut source: Box<dyn BufRead + Send>,
        file: Option<File>,
        width: Width,
    ) -> Result<Self, String> {
        const LONGEST_HEADER: u64 = 1 << 20;
        // The header's length follows the version, in two bytes in version 1 and in four since.
        const BEFORE_TEXT: u64 = 12;
        let unusable = |error: io::Error| format!("not a usable .npy file: {error}");
        let mut start = Vec::new();
        source.by_ref().take(BEFORE_TEXT).read_to_end(&mut start).map_err(unusable)?;
        let header_length = match start[MAGIC.len()..] {
            [1, _, low, high, ..] => 10 + u64::from(u16::from_le_bytes([low, high])),
            [_, _, a, b, c, d] => BEFORE_TEXT + u64::from(u32::from_le_bytes([a, b, c, d])),
            _ => 0,
        };
        let text_length = header_length.min(LONGEST_HEADER).saturating_sub(BEFORE_TEXT);
        source.by_ref().take(text_length).read_to_end(&mut start).map_err(unusable)?;
        name_byte_order(&mut start);
        let header = NpyHeader::from_reader(&start[..]).map_err(unusable)?;
        let number_type = number_type::<K>(&header)?;
        let frames = count_frames(header.shape(), width)?;
        let is_spread = header.order() == Order::Fortran
            && header.shape().iter().filter(|&&length| length > 1).count() > 1;
        let storage = match file {
            _ if !is_spread => Storage::ByRows(source),
            Some(file) if header.shape() == [frames, width.values as u64] => {
                Storage::ByColumns(file, header_length)
            }
            _ => {
                let fix = "give a matrix by --input, or save numpy.ascontiguousarray(array)";
                return Err(format!(
                    "the array is in Fortran's order, which cannot be streamed; {fix}"
                ));
            }
        };
        Ok(Self { storage, number_type, width: width.values, frames, frames_read: 0 })
    }

    /// Fewer only at the end. `bytes` is a buffer to use again.
    pub fn read(&mut self, frames: usize, mut bytes: Vec<u8>) -> Result<Rows, String> {
        let first = self.frames_read;
        let size = self.number_type.size;
        let total = self.frames;
        let count = (total - first).min(frames as u64) as usize;
        let unreadable = |error: io::Error| match error.kind() {
            io::ErrorKind::UnexpectedEof => {
                format!("it is cut short: its header promises {total} frames")
            }
            _ => format!("cannot be read: {error}"),
        };
        bytes.resize(count * self.width * size, 0);
        match &mut self.storage {
            Storage::ByRows(source) => {
                source.read_exact(&mut bytes).map_err(unreadable)?;
                if count == 0 && !source.fill_buf().map_err(unreadable)?.is_empty() {
                    return Err(format!(
                        "more follows its {total} frames; save one array in a file"
                    ));
                }
            }
            Storage::ByColumns(file, start) => {
                let mut piece = vec![0; count * size];
                for column in 0..self.width {
                    let place = *start + (column as u64 * total + first) * size as u64;
                    file.seek(SeekFrom::Start(place))
                        .and_then(|_| file.read_exact(&mut piece))
                        .map_err(unreadable)?;
                    for (row, value) in piece.chunks(size).enumerate() {
                        bytes[(row * self.width + column) * size..][..size].copy_from_slice(value);
                    }
                }
            }
        }
        self.frames_read += count as u64;
        Ok(Rows { first, bytes, number_type: self.number_type })
    }
}

fn from_half(bytes: [u8; 2]) -> f64 {
    let bits = u16::from_le_bytes(bytes);
    let exponent = bits >> 10 & 31;
    let fraction = f64::from(bits & 1023);
    let magnitude = match exponent {
        0 => fraction / f64::from(1 << 24),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        _ => (1024.0 + fraction) * f64::from(1u32 << exponent) / f64::from(1 << 25),
    };
    if bits >> 15 == 1 { -magnitude } else { magnitude }
}

impl Rows {
    /// Where a value stands, in NumPy's indices.
    pub fn place(&self, index: usize, width: usize) -> String {
        format!(
            "row {}, column {} (counted from 0)",
            self.first + (index / width) as u64,
            index % width
        )
    }

    fn convert<K: FrameKind, const SIZE: usize>(
        &self,
        width: usize,
        values: &mut Vec<K>,
        number: impl Fn([u8; SIZE]) -> f64,
    ) -> Result<(), String> {
        let numbers = self.bytes.as_chunks().0.iter().map(|&bytes| number(bytes));
        if let Some((index, wrong)) =
            numbers.clone().enumerate().find(|&(_, number)| K::from_number(number).is_none())
        {
            return Err(format!("{}: {wrong} is not {}", self.place(index, width), K::ONE));
        }
        values.extend(numbers.map(|number| K::from_number(number).unwrap_or_default()));
        Ok(())
    }

    /// Appends the values.
    pub fn parse<K: FrameKind>(&mut self, width: usize, values: &mut Vec<K>) -> Result<(), String> {
        let NumberType { kind, size, is_big_endian } = self.number_type;
        if is_big_endian {
            self.bytes.chunks_mut(size).for_each(<[u8]>::reverse);
        }
        macro_rules! convert {
            ($type:ty) => {
                self.convert(width, values, |bytes| <$type>::from_le_bytes(bytes) as f64)
            };
        }
        match (kind, size) {
            (TypeChar::Float, 2) => self.convert(width, values, from_half),
            (TypeChar::Float, 4) => convert!(f32),
            (TypeChar::Float, _) => self.convert(width, values, f64::from_le_bytes),
            (TypeChar::Int, 1) => convert!(i8),
            (TypeChar::Int, 2) => convert!(i16),
            (TypeChar::Int, 4) => convert!(i32),
            (TypeChar::Int, _) => convert!(i64),
            (_, 1) => convert!(u8),
            (_, 2) => convert!(u16),
            (_, 4) => convert!(u32),
            _ => convert!(u64),
        }
    }
}

/// The header of an array of the type `descr`. Its length does not depend on the shape, so it can be written
/// again once the frames have been counted.
pub fn header(descr: &str, frames: u64, width: Option<usize>) -> Vec<u8> {
    const TEXT_LENGTH: usize = 128 - MAGIC.len() - 4;
    let width = width.map_or(String::new(), |width| format!(" {width}"));
    let fields =
        format!("{{'descr': '{descr}', 'fortran_order': False, 'shape': ({frames},{width}), }}");
    let text = format!("{fields:<0$}\n", TEXT_LENGTH - 1);
    [MAGIC, &[1, 0, TEXT_LENGTH as u8, 0], text.as_bytes()].concat()
}
