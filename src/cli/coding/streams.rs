//! Where frames come from and where bits go: files or standard streams, as text or `.npy`.

use super::frame_kind::{FrameKind, Width};
use super::npy_frames::{self, NpyReader, Rows};
use super::text_frames::{self, Lines, TextReader};
use crate::cli::CommandError;
use std::fs::{self, File};
use std::io::{self, BufReader, Cursor, IsTerminal, Read, Seek, Write};
use std::path::{Path, PathBuf};

/// `-` stands for the standard stream.
fn file_path(path: Option<&Path>) -> Option<&Path> {
    path.filter(|path| *path != Path::new("-"))
}

enum Reader {
    Text(TextReader),
    Npy(NpyReader),
}

pub struct FrameSource {
    pub name: String,
    reader: Reader,
    width: Width,
}

enum Stored {
    Text(Lines),
    Npy(Rows),
}

/// Frames that one thread parses and works on. Its buffers serve batch after batch.
pub struct Batch<K> {
    stored: Stored,
    width: Width,
    pub values: Vec<K>,
}

impl FrameSource {
    /// The format is known by the first bytes.
    pub fn open<K: FrameKind>(path: Option<&Path>, width: Width) -> Result<Self, CommandError> {
        let path = file_path(path);
        let name = path.map_or("standard input".into(), |path| path.display().to_string());
        let unreadable = |error| CommandError::Input(format!("cannot read {name}: {error}"));
        let file = path.map(File::open).transpose().map_err(unreadable)?;
        let mut source: Box<dyn Read + Send> = match &file {
            Some(file) => Box::new(file.try_clone().map_err(unreadable)?),
            None => Box::new(io::stdin()),
        };
        if file.is_none() && io::stdin().is_terminal() {
            crate::cli::tell(&format!(
                "type {} {} on each line, and end with Ctrl-D",
                width.values,
                K::MANY
            ));
        }
        let mut start = Vec::new();
        source
            .by_ref()
            .take(npy_frames::MAGIC.len() as u64)
            .read_to_end(&mut start)
            .map_err(unreadable)?;
        let source =
            Box::new(BufReader::with_capacity(1 << 16, Cursor::new(start.clone()).chain(source)));
        let reader = if start == npy_frames::MAGIC {
            NpyReader::new::<K>(source, file, width).map(Reader::Npy)
        } else if start.starts_with(b"PK\x03\x04") || start == b"MATLAB" {
            Err("it is an archive of arrays; save one array with numpy.save, or as text".into())
        } else {
            Ok(Reader::Text(TextReader::new(&start, source, width)))
        };
        let reader = reader.map_err(|cause| CommandError::Input(format!("{name}: {cause}")))?;
        Ok(Self { name, reader, width })
    }

    pub fn empty_batch<K>(&self) -> Batch<K> {
        Batch { stored: Stored::Text(Vec::new()), width: self.width, values: Vec::new() }
    }

    /// Reads up to this many frames. False if none were left.
    pub fn fill<K>(&mut self, batch: &mut Batch<K>, frames: usize) -> Result<bool, String> {
        batch.stored = match (&mut self.reader, &mut batch.stored) {
            (Reader::Text(reader), _) => Stored::Text(reader.read(frames)?),
            (Reader::Npy(reader), Stored::Npy(old)) => {
                Stored::Npy(reader.read(frames, std::mem::take(&mut old.bytes))?)
            }
            (Reader::Npy(reader), _) => Stored::Npy(reader.read(frames, Vec::new())?),
        };
        Ok(match &batch.stored {
            Stored::Text(lines) => !lines.is_empty(),
            Stored::Npy(rows) => !rows.bytes.is_empty(),
        })
    }
}

impl<K: FrameKind> Batch<K> {
    /// Turns what was read into `values`.
    pub fn parse(&mut self) -> Result<(), String> {
        self.values.clear();
        match &mut self.stored {
            Stored::Text(lines) => text_frames::parse(lines, self.width, &mut self.values),
            Stored::Npy(rows) => rows.parse(self.width.values, &mut self.values),
        }
    }

    /// Where one of the `values` stood.
    pub fn place(&self, index: usize) -> String {
        match &self.stored {
            Stored::Text(lines) => format!("line {}", lines[index / self.width.values].0),
            Stored::Npy(rows) => rows.place(index, self.width.values),
        }
    }
}

/// A file that is dropped before [`BitSink::finish`] is removed, so that none looks whole and is not.
pub struct BitSink {
    /// `None` for standard output.
    file: Option<(File, PathBuf)>,
    is_npy: bool,
    /// `None` for one bit a frame, which makes a vector and no matrix.
    width: Option<usize>,
    frames: u64,
    /// Whether the reader has gone, as `head` does. That is no failure.
    pub is_closed: bool,
}

impl BitSink {
    /// The format follows the file's extension. It must be none of the `others`, which are in use.
    pub fn create(
        path: Option<&Path>,
        width: Option<usize>,
        others: &[Option<&Path>],
    ) -> Result<Self, CommandError> {
        let mut sink = Self { file: None, is_npy: false, width, frames: 0, is_closed: false };
        let Some(path) = file_path(path) else { return Ok(sink) };
        let is_this_file = |other: &Path| {
            other
                .canonicalize()
                .is_ok_and(|other| path.canonicalize().is_ok_and(|own| own == other))
        };
        if path.is_file() && others.iter().copied().filter_map(file_path).any(is_this_file) {
            return Err(CommandError::Input(format!(
                "{} is named twice, and would be overwritten",
                path.display()
            )));
        }
        let file = File::create(path).map_err(|error| {
            CommandError::Run(format!("cannot write {}: {error}", path.display()))
        })?;
        sink.file = Some((file, path.to_owned()));
        sink.is_npy =
            path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("npy"));
        if sink.is_npy {
            sink.write_bytes(&npy_frames::header(0, width))?;
        }
        Ok(sink)
    }

    fn failure(&self, error: &io::Error) -> CommandError {
        let name = self
            .file
            .as_ref()
            .map_or("to standard output".into(), |(_, path)| path.display().to_string());
        CommandError::Run(format!("cannot write {name}: {error}"))
    }

    fn write_bytes(&mut self, bytes: &[u8]) -> Result<(), CommandError> {
        let written = match &mut self.file {
            Some((file, _)) => file.write_all(bytes),
            None => io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()),
        };
        self.is_closed |=
            written.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::BrokenPipe);
        written.or_else(|error| if self.is_closed { Ok(()) } else { Err(self.failure(&error)) })
    }

    pub fn write(&mut self, bits: &[u8]) -> Result<(), CommandError> {
        let width = self.width.unwrap_or(1);
        self.frames += (bits.len() / width) as u64;
        if self.is_npy {
            self.write_bytes(bits)
        } else {
            self.write_bytes(&text_frames::format(bits, width))
        }
    }

    pub fn finish(mut self) -> Result<(), CommandError> {
        if let Some((file, _)) = self.file.as_mut().filter(|_| self.is_npy) {
            let header = npy_frames::header(self.frames, self.width);
            let written = file.rewind().and_then(|()| file.write_all(&header));
            written.map_err(|error| self.failure(&error))?;
        }
        self.file = None;
        Ok(())
    }
}

impl Drop for BitSink {
    fn drop(&mut self) {
        if let Some((file, path)) = self.file.take() {
            drop(file);
            if path.symlink_metadata().is_ok_and(|entry| entry.is_file()) {
                let _ = fs::remove_file(path);
            }
        }
    }
}
