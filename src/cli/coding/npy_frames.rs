//! Frames as the rows of an array in NumPy's `.npy` format.

use super::frame_kind::{FrameKind, Width};
use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};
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

/// The last axis is the frame. A vector may hold several frames, one after the other.
fn count_frames(shape: &[u64], width: Width) -> Result<u64, String> {
    let values = width.values as u64;
    let total = shape.iter().try_fold(1u64, |total, &length| total.checked_mul(length));
    let is_vector = shape.len() == 1 || matches!(shape, [length, 1] if *length == values);
    match total.filter(|total| total.is_multiple_of(values) && *total < 1 << 60) {
        Some(total) if is_vector || shape.last() == Some(&values) => Ok(total / values),
        _ => {
            let fix = if shape.first() == Some(&values) {
                "transpose it"
            } else {
                "save one frame in each row"
            };
            Err(format!("its shape is {shape:?}, and {width}; {fix}"))
        }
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
        let mut start = source.by_ref().take(LONGEST_HEADER);
        let header = NpyHeader::from_reader(&mut start)
            .map_err(|error| format!("not a usable .npy file: {error}"))?;
        let header_length = LONGEST_HEADER - start.limit();
        let number_type = number_type::<K>(&header)?;
        let frames = count_frames(header.shape(), width)?;
        let is_spread = header.order() == Order::Fortran
            && header.shape().iter().filter(|&&length| length > 1).count() > 1;
        let storage = match file {
            _ if !is_spread => Storage::ByRows(source),
            Some(file) if header.shape().len() == 2 => Storage::ByColumns(file, header_length),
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

/// The header of an array of bytes. Its length does not depend on the shape, so it can be written
/// again once the frames have been counted.
pub fn header(frames: u64, width: Option<usize>) -> Vec<u8> {
    const TEXT_LENGTH: usize = 128 - MAGIC.len() - 4;
    let width = width.map_or(String::new(), |width| format!(" {width}"));
    let fields =
        format!("{{'descr': '|u1', 'fortran_order': False, 'shape': ({frames},{width}), }}");
    let text = format!("{fields:<0$}\n", TEXT_LENGTH - 1);
    [MAGIC, &[1, 0, TEXT_LENGTH as u8, 0], text.as_bytes()].concat()
}
