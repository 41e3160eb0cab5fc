//! Test vectors as text for `$readmemh`: a line for each code block, and a word for each value.

use crate::cli::CommandError;
use crate::code::Code;
use crate::decode::{FixedPoint, TestVector};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use tempfile::TempDir;

/// One file for each quantity. They replace those of the folder only once all are whole.
pub struct Files {
    folder: PathBuf,
    draft: TempDir,
    channel_bits: u32,
    writers: Vec<BufWriter<std::fs::File>>,
}

const NAMES: [&str; 6] = [
    "messages.mem",
    "codewords.mem",
    "llrs.mem",
    "decided_messages.mem",
    "decided_codewords.mem",
    "status.mem",
];

fn failure(folder: &Path) -> impl Fn(io::Error) -> CommandError {
    move |error| CommandError::Run(format!("cannot write to {}: {error}", folder.display()))
}

impl Files {
    /// `origin` says in the first line of each file how it was made.
    pub fn create(
        folder: &Path,
        origin: &str,
        code: &Code,
        words: FixedPoint,
    ) -> Result<Self, CommandError> {
        let FixedPoint { channel_bits, fraction_bits, .. } = words;
        let n = code.n();
        let lengths: Vec<_> = code.blocks().iter().map(|block| block.k().to_string()).collect();
        let k = lengths.join(" or ");
        let contents = [
            format!("{k} message bits"),
            format!("{n} bits of the codeword"),
            format!(
                "{n} LLRs in two's complement, of {channel_bits} bits with {fraction_bits} after the point; positive means 0"
            ),
            format!("{k} decided message bits"),
            format!("{n} bits of the decided codeword"),
            "frame, code block, message is wrong, CRC holds, effort".to_owned(),
        ];
        let create = || {
            std::fs::create_dir_all(folder)?;
            let draft = tempfile::tempdir_in(folder)?;
            let mut writers = Vec::new();
            for (name, content) in NAMES.iter().zip(&contents) {
                let mut writer = BufWriter::new(std::fs::File::create(draft.path().join(name))?);
                writeln!(
                    writer,
                    "// {}\n// Each line: {content}",
                    origin.replace(char::is_control, " ")
                )?;
                writers.push(writer);
            }
            Ok(Self { folder: folder.to_owned(), draft, channel_bits, writers })
        };
        create().map_err(failure(folder))
    }

    pub fn write(&mut self, vector: &TestVector) -> Result<(), CommandError> {
        let bits = |bits: &[bool]| {
            bits.iter().map(|&bit| if bit { "1" } else { "0" }).collect::<Vec<_>>().join(" ")
        };
        let digits = self.channel_bits.div_ceil(4) as usize;
        let mask = u16::MAX >> (16 - self.channel_bits);
        let word = |&llr: &i16| format!("{:0digits$x}", llr as u16 & mask);
        let is_wrong = u8::from(vector.message != vector.decided_message);
        let TestVector { frame, block, effort, .. } = vector;
        let lines = [
            bits(&vector.message),
            bits(&vector.codeword),
            vector.llrs.iter().map(word).collect::<Vec<_>>().join(" "),
            bits(&vector.decided_message),
            bits(&vector.decided_codeword),
            format!("{frame:x} {block:x} {is_wrong} {} {effort:x}", u8::from(vector.crc_holds)),
        ];
        let mut files = self.writers.iter_mut().zip(lines);
        files
            .try_for_each(|(writer, line)| writeln!(writer, "{line}"))
            .map_err(failure(&self.folder))
    }

    pub fn finish(self) -> Result<(), CommandError> {
        let Self { folder, draft, writers, .. } = self;
        let publish = |name: &&str| std::fs::rename(draft.path().join(name), folder.join(name));
        let flushed = writers.into_iter().try_for_each(|mut writer| writer.flush());
        flushed.and_then(|()| NAMES.iter().try_for_each(publish)).map_err(failure(&folder))
    }
}
