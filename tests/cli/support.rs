//! A scratch folder to run the command in.

use serde_json::Value;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub const BINARY: &str = env!("CARGO_BIN_EXE_polarlab");
pub const EVERYTHING: &str = include_str!("../fixtures/format-1/all.toml");

pub const SMALL: &str = r#"
[code.c]
n = 64
k = 32
construction = { kind = "5g" }
[channel.awgn]
kind = "awgn"
[decoder.d]
kind = "scl"
list = 2
[[simulate]]
code = "c"
decoder = "d"
channel = "awgn"
ebn0_db = [1.0, 3.0]
stop = { frame_errors = 200, max_frames = 100_000 }
"#;

pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub struct Lab(tempfile::TempDir);

pub struct Ran {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Ran {
    pub fn of(command: &mut Command) -> Self {
        let output = command.stdin(Stdio::null()).output().unwrap();
        let [out, err] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        assert!(!err.contains("panicked"), "{err}");
        Self { status: output.status.code(), out, err }
    }

    /// Checks the exit status, and that the output has each of the words.
    #[track_caller]
    pub fn expect(self, status: i32, words: &[&str]) -> Self {
        let all = format!("{}{}", self.out, self.err);
        assert!(
            self.status == Some(status) && words.iter().all(|word| all.contains(word)),
            "wanted {status} and {words:?}, got {:?}:\n{all}",
            self.status
        );
        self
    }
}

impl Lab {
    /// A folder with this experiment as `x.toml`.
    pub fn new(experiment: &str) -> Self {
        let lab = Self(tempfile::tempdir().unwrap());
        lab.write("x.toml", experiment);
        lab
    }

    pub fn path(&self, path: &str) -> PathBuf {
        self.0.path().join(path)
    }

    pub fn write(&self, path: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(path).parent().unwrap()).unwrap();
        std::fs::write(self.path(path), contents).unwrap();
    }

    pub fn read(&self, path: &str) -> String {
        std::fs::read_to_string(self.path(path)).unwrap()
    }

    pub fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path());
        command
    }

    /// The arguments are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.program(BINARY);
        command.args(arguments.split_whitespace());
        command
    }

    pub fn run(&self, arguments: &str) -> Ran {
        Ran::of(&mut self.command(arguments))
    }

    #[track_caller]
    pub fn ok(&self, arguments: &str) -> Ran {
        self.run(arguments).expect(0, &[])
    }

    pub fn tables(&self, folder: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("show {folder} --format json")).out).unwrap()
    }

    pub fn rows(&self, folder: &str, table: &str) -> Vec<Value> {
        self.tables(folder)[table].as_array().unwrap().clone()
    }

    /// Every file below a folder, with the hash of its contents.
    pub fn files(&self, folder: &str) -> BTreeMap<String, String> {
        let hashed = |(name, bytes): (String, Vec<u8>)| (name, blake3::hash(&bytes).to_string());
        contents(&self.path(folder)).into_iter().map(hashed).collect()
    }
}

pub fn contents(folder: &Path) -> Vec<(String, Vec<u8>)> {
    let paths = glob::glob(&format!("{}/**/*", glob::Pattern::escape(folder.to_str().unwrap())))
        .unwrap()
        .flatten();
    let named = |path: PathBuf| {
        Some((
            path.strip_prefix(folder).unwrap().to_str().unwrap().to_owned(),
            std::fs::read(&path).ok()?,
        ))
    };
    paths.filter_map(named).collect()
}
