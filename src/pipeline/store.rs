//! Finished and half-finished work, in files named by what determines their contents.
//!
//! An entry is a line with the format version and a checksum, then JSON. It is written beside its
//! place and renamed into it, so a reader sees all of it or none. A damaged one counts as absent.

use crate::halt::Halt;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::collections::HashSet;
use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::{Condvar, Mutex, PoisonError};

/// The version of the store and of the result folders.
pub const FORMAT: u32 = 1;

pub struct Store {
    root: PathBuf,
    /// Entries that a stage of this process is working on.
    busy: Mutex<HashSet<String>>,
    released: Condvar,
    warn: Box<dyn Fn(String) + Send + Sync>,
}

/// The sole right, within this process, to work on an entry.
pub struct EntryLock<'a>(&'a Store, String);

impl Drop for EntryLock<'_> {
    fn drop(&mut self) {
        self.0.busy.lock().unwrap_or_else(PoisonError::into_inner).remove(&self.1);
        self.0.released.notify_all();
    }
}

/// The name of the entry that `inputs` determine.
pub fn entry_name(kind: &str, inputs: &impl Serialize) -> String {
    format!(
        "{kind}/{}",
        &blake3::hash(&serde_json::to_vec(inputs).unwrap_or_default()).to_hex()[..32]
    )
}

fn heading(name: &str, body: &[u8]) -> String {
    format!(
        "polarlab-store {FORMAT} {}\n",
        blake3::Hasher::new().update(name.as_bytes()).update(body).finalize().to_hex()
    )
}

fn failure(action: &str, path: &Path, error: &io::Error) -> Halt {
    Halt::Failed(format!("cannot {action} {}: {error}; earlier results are intact", path.display()))
}

impl Store {
    /// The store that serves the results under `out`. Nothing is created before it is needed.
    pub fn open(out: &Path, warn: impl Fn(String) + Send + Sync + 'static) -> Self {
        Self {
            root: out.join(".store"),
            busy: Mutex::default(),
            released: Condvar::new(),
            warn: Box::new(warn),
        }
    }

    pub fn claim(&self, name: &str) -> EntryLock<'_> {
        let busy = self.busy.lock().unwrap_or_else(PoisonError::into_inner);
        let mut busy = self
            .released
            .wait_while(busy, |busy| busy.contains(name))
            .unwrap_or_else(PoisonError::into_inner);
        busy.insert(name.to_owned());
        EntryLock(self, name.to_owned())
    }

    /// An entry's JSON, if it is there and whole.
    fn body(&self, name: &str) -> Result<Option<Vec<u8>>, Halt> {
        let path = self.root.join(name);
        let mut bytes = match fs::read(&path) {
            Ok(bytes) => bytes,
            Err(error)
                if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) =>
            {
                return Ok(None);
            }
            Err(error) => return Err(failure("read", &path, &error)),
        };
        let body =
            bytes.split_off(bytes.iter().position(|&byte| byte == b'\n').map_or(0, |end| end + 1));
        if bytes == heading(name, &body).as_bytes() {
            return Ok(Some(body));
        }
        let version = String::from_utf8_lossy(&bytes)
            .strip_prefix("polarlab-store ")
            .and_then(|rest| rest.split(' ').next()?.parse().ok());
        if version > Some(FORMAT) {
            return Err(Halt::Failed(format!(
                "{} is in a newer format than {FORMAT}; update polarlab or choose another --out",
                path.display()
            )));
        }
        (self.warn)(format!(
            "the store entry {} is damaged; its work is done again",
            path.display()
        ));
        Ok(None)
    }

    pub fn load<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>, Halt> {
        Ok(self.body(name)?.and_then(|body| serde_json::from_slice(&body).ok()))
    }

    pub fn save(&self, name: &str, value: &impl Serialize) -> Result<(), Halt> {
        self.save_body(name, &serde_json::to_vec(value).unwrap_or_default())
    }

    fn save_body(&self, name: &str, body: &[u8]) -> Result<(), Halt> {
        let path = self.root.join(name);
        let beside = path.with_extension(format!("{}.partial", std::process::id()));
        let write = || {
            path.parent().map_or(Ok(()), fs::create_dir_all)?;
            let mut file = fs::File::create(&beside)?;
            file.write_all(&[heading(name, body).as_bytes(), body].concat())?;
            // Otherwise a power cut could put an empty file in the place of earlier work.
            file.sync_data()?;
            fs::rename(&beside, &path)
        };
        write().map_err(|error| {
            let _ = fs::remove_file(&beside);
            failure("write", &path, &error)
        })
    }

    pub fn remove(&self, name: &str) {
        // What is left behind only takes room.
        let _ = fs::remove_file(self.root.join(name));
    }

    /// The entries in a folder of the store and below it.
    pub fn list(&self, folder: &str) -> Vec<String> {
        let mut names = Vec::new();
        for entry in fs::read_dir(self.root.join(folder)).into_iter().flatten().flatten() {
            let own = entry.file_name().to_string_lossy().into_owned();
            let name = if folder.is_empty() { own.clone() } else { format!("{folder}/{own}") };
            if entry.path().is_dir() {
                names.extend(self.list(&name));
            } else if own.chars().all(|c| c.is_ascii_hexdigit()) {
                names.push(name);
            }
        }
        names.sort();
        names
    }

    /// Copies another store's entries. Of two records of one point, the longer is kept.
    pub fn import(&self, other: &Self) -> Result<(), Halt> {
        for name in other.list("") {
            let Some(body) = other.body(&name)? else { continue };
            let grows = name.starts_with("runs/") || name.starts_with("ladder/");
            match self.load::<crate::simulate::Record>(&name)? {
                Some(mut record) if name.starts_with("point/") => {
                    record.join(other.load(&name)?.unwrap_or_default());
                    self.save(&name, &record)?;
                }
                _ if grows && self.body(&name)?.is_some_and(|own| own.len() >= body.len()) => {}
                _ => self.save_body(&name, &body)?,
            }
        }
        Ok(())
    }

    /// A lock that other processes see, held until the file is dropped or this process ends.
    pub fn lock(&self, folder: &Path) -> Result<fs::File, Halt> {
        let own = folder.strip_prefix(self.root.parent().unwrap_or(&self.root)).unwrap_or(folder);
        let path =
            self.root.join(entry_name("lock", &own.to_string_lossy())).with_extension("lock");
        let file =
            path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::File::create(&path));
        let file = file.map_err(|error| failure("write", &path, &error))?;
        self.check_lock(file.try_lock(), folder).map(|()| file)
    }

    fn check_lock(&self, locked: Result<(), fs::TryLockError>, folder: &Path) -> Result<(), Halt> {
        let folder = folder.display();
        match locked {
            Ok(()) => Ok(()),
            Err(fs::TryLockError::WouldBlock) => Err(Halt::Failed(format!(
                "another run is writing to {folder}; wait for it or choose another --out"
            ))),
            // Some network file systems have no locks. Entries are safe there all the same.
            Err(fs::TryLockError::Error(error)) => {
                (self.warn)(format!("cannot lock {folder}: {error}; start no second run into it"));
                Ok(())
            }
        }
    }
}

#[test]
fn a_file_system_without_locks_gets_a_warning() {
    let (sender, warnings) = std::sync::mpsc::channel();
    let store = Store::open(Path::new("out"), move |warning| sender.send(warning).unwrap());
    let unsupported = fs::TryLockError::Error(ErrorKind::Unsupported.into());
    assert_eq!(store.check_lock(Err(unsupported), Path::new("out/x")), Ok(()));
    assert!(warnings.try_recv().unwrap().starts_with("cannot lock out/x"));
}
