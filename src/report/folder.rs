//! A results folder and its manifest, which lists the files that polarlab wrote there.
//!
//! All files are written beside their places before any is renamed, so a full disk leaves the
//! earlier results whole. Only files that the manifest lists are ever replaced or removed.

use super::TIMING;
use super::attachments::is_copy;
use super::corrections::changes_nothing;
use crate::experiment::Experiment;
use crate::halt::Halt;
use crate::pipeline::{FORMAT, Versions, versions_of};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fs;
use std::io::Write;
use std::path::{Component, Path, PathBuf};

const MANIFEST: &str = "manifest.json";
/// Raised when the same tables give other claims, plots or pages than before.
const VIEWS: u32 = 5;
/// Where a run keeps its results so far, within a folder that has whole ones from before.
const SO_FAR: &str = "partial";
/// Where whole results that were replaced are kept, in folders numbered from 1.
const EARLIER: &str = "earlier";
pub const RESOLVED: &str = "experiment.toml";

/// Contents by path within the folder.
pub type Files = BTreeMap<String, Vec<u8>>;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Manifest {
    format: u32,
    pub title: String,
    pub complete: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub smoke: bool,
    algorithms: Versions,
    #[serde(default)]
    views: u32,
    /// Each file's BLAKE3 hash; none for what depends on the machine.
    pub files: BTreeMap<String, Option<String>>,
}

impl Manifest {
    /// Whether a file is listed, and still as it was written.
    pub fn vouches_for(&self, name: &str, bytes: &[u8]) -> bool {
        self.files.get(name).is_some_and(|own| own.as_ref().is_none_or(|own| *own == hash(bytes)))
    }

    /// Whether the claims, plots and pages were made the way this version makes them.
    pub fn has_current_views(&self) -> bool {
        self.views == VIEWS
    }

    /// The names of its tables or of its plots, by their ending.
    pub fn ending_in<'a>(&'a self, ending: &'a str) -> impl Iterator<Item = &'a String> {
        self.files.keys().filter(move |name| name.ends_with(ending) && !is_copy(name))
    }

    /// The version of an algorithm that these results come from.
    fn version_of(&self, algorithm: &str) -> u64 {
        self.algorithms.get(algorithm).and_then(|saved| saved.as_u64()).unwrap_or(1)
    }
}

pub fn is_timing(name: &str) -> bool {
    name.starts_with(TIMING)
}

fn hash(bytes: &[u8]) -> String {
    blake3::hash(bytes).to_hex().to_string()
}

pub struct Folder {
    pub path: PathBuf,
}

/// Writes a file of a results folder. Any of a plug-in's may be a program.
fn create(path: &Path, name: &str, bytes: &[u8]) -> std::io::Result<fs::File> {
    let mut options = fs::OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(
        &mut options,
        if is_copy(name) { 0o777 } else { 0o666 },
    );
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    let mut file = options.write(true).create(true).truncate(true).open(path)?;
    file.write_all(bytes).map(|()| file)
}

impl Folder {
    /// The results that a path is the folder of.
    pub fn at(path: &Path) -> Option<Self> {
        path.join(MANIFEST).is_file().then(|| Self { path: path.to_owned() })
    }

    /// The results that a path is the saved experiment of.
    pub fn around(path: &Path) -> Option<Self> {
        Self::at(path.parent().filter(|_| path.ends_with(RESOLVED))?)
    }

    pub fn name(&self) -> String {
        let path = Path::new(".").join(&self.path);
        let name = self
            .path
            .file_name()
            .map(Into::into)
            .or_else(|| Some(path.canonicalize().ok()?.file_name()?.to_owned()));
        name.map_or("results".into(), |name: std::ffi::OsString| {
            name.to_string_lossy().into_owned()
        })
    }

    /// Puts files into it as they are, without a manifest.
    pub fn put<'a>(
        &self,
        mut files: impl Iterator<Item = (&'a String, &'a Vec<u8>)>,
    ) -> std::io::Result<()> {
        files.try_for_each(|(name, bytes)| create(&self.path.join(name), name, bytes)?.sync_data())
    }

    /// The results folders at `root` or up to a few levels below, by path.
    pub fn below(root: &Path) -> Vec<Self> {
        fn visit(path: &Path, depth: u32, found: &mut Vec<Folder>) {
            if path.join(MANIFEST).is_file() {
                return found.push(Folder { path: path.to_owned() });
            }
            let entries = fs::read_dir(path).into_iter().flatten().flatten().filter(|_| depth > 0);
            let mut names: Vec<_> = entries
                .map(|entry| entry.file_name().to_string_lossy().into_owned())
                .filter(|name| !name.starts_with('.'))
                .collect();
            // By length first, so that fig4 comes before fig10.
            names.sort_by_key(|name| {
                (
                    name.trim_end_matches(|c: char| c.is_ascii_digit()).to_owned(),
                    name.len(),
                    name.clone(),
                )
            });
            names.iter().for_each(|name| visit(&path.join(name), depth - 1, found));
        }
        let mut found = Vec::new();
        visit(root, 4, &mut found);
        found
    }

    pub fn manifest(&self) -> Result<Option<Manifest>, String> {
        let path = self.path.join(MANIFEST);
        let bytes = match fs::read(&path) {
            Ok(bytes) => bytes,
            Err(_) if !path.exists() => return Ok(None),
            Err(error) => return Err(format!("cannot read {}: {error}", path.display())),
        };
        let value: serde_json::Value = serde_json::from_slice(&bytes).unwrap_or_default();
        if let Some(format) = value["format"].as_u64().filter(|&format| format > FORMAT.into()) {
            return Err(format!(
                "{} is in format {format}, and this polarlab knows {FORMAT}; update polarlab",
                self.path.display()
            ));
        }
        let inside = |name: &String| {
            Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
        };
        let manifest =
            Manifest::deserialize(value).ok().filter(|manifest| manifest.files.keys().all(inside));
        manifest.map(Some).ok_or_else(|| {
            format!(
                "{} is damaged or not polarlab's; move the folder away or choose another --out",
                path.display()
            )
        })
    }

    /// The manifest of results that must be there.
    pub fn saved(&self) -> Result<Manifest, String> {
        self.manifest()?.ok_or_else(|| {
            format!(
                "there are no results in {}; run the experiment first, or give --out",
                self.path.display()
            )
        })
    }

    /// A listed file, if it is still as it was written.
    pub fn read(&self, manifest: &Manifest, name: &str) -> Result<Vec<u8>, String> {
        let path = self.path.join(name);
        let bytes =
            fs::read(&path).map_err(|error| format!("cannot read {}: {error}", path.display()))?;
        if manifest.vouches_for(name, &bytes) {
            Ok(bytes)
        } else {
            Err(format!("{} was changed after polarlab wrote it", path.display()))
        }
    }

    /// The algorithms of this experiment that are no longer those that the results come from.
    pub fn changed_algorithms(&self, manifest: &Manifest, experiment: &Experiment) -> Vec<String> {
        let read = |name: &str| self.read(manifest, name).ok();
        let is_changed = |(name, version): &(String, serde_json::Value)| {
            let saved = manifest.version_of(name);
            *version != saved && !(saved == 1 && changes_nothing(name, experiment, &read))
        };
        versions_of(experiment).into_iter().filter(is_changed).map(|(name, _)| name).collect()
    }

    fn stale(&self, why: &str) -> String {
        format!("{} is stale: {why}; run the experiment again", self.path.display())
    }

    /// All saved files, if they are whole and come from today's algorithms for this experiment.
    pub fn read_all(&self, experiment: &Experiment) -> Result<Files, String> {
        let manifest = self.saved()?;
        let read = |name: &String| Ok((name.clone(), self.read(&manifest, name)?));
        let files = manifest.files.keys().map(read).collect::<Result<Files, String>>()?;
        if !manifest.complete {
            Err(self.stale("its run was interrupted, or has not ended"))
        } else if let Some(name) = self.changed_algorithms(&manifest, experiment).first() {
            Err(self.stale(&format!("an algorithm has changed since ({name})")))
        } else {
            Ok(files)
        }
    }

    /// Whether the saved results are whole, and come from this experiment and these algorithms.
    pub fn check_current(&self, experiment: &Experiment) -> Result<(), String> {
        if self
            .read_all(experiment)?
            .get(RESOLVED)
            .is_some_and(|saved| experiment.is_saved_as(saved))
        {
            return Ok(());
        }
        Err(self.stale("the experiment, its profile or a file that it reads has changed since")
            + ", or redraw it if only its plots, claims or labels did")
    }

    /// Refuses a folder in which writing these files would replace someone else's.
    pub fn check_free<'a>(
        &self,
        mut names: impl Iterator<Item = &'a str>,
    ) -> Result<Option<Manifest>, Halt> {
        let earlier = self.manifest().map_err(Halt::Failed)?;
        let ours =
            |name: &str| earlier.as_ref().is_some_and(|manifest| manifest.files.contains_key(name));
        match names.find(|name| !ours(name) && self.path.join(name).symlink_metadata().is_ok()) {
            Some(name) => Err(Halt::Failed(format!(
                "{} was not written by polarlab; move it or choose another --out",
                self.path.join(name).display()
            ))),
            None => Ok(earlier),
        }
    }

    /// The listed files that are there, changed or not.
    pub fn read_present(&self, manifest: &Manifest) -> Result<Files, Halt> {
        let read = |name: &String| {
            let path = self.path.join(name);
            let bytes = fs::read(&path)
                .map_err(|error| Halt::Failed(format!("cannot read {}: {error}", path.display())));
            Ok((name.clone(), bytes?))
        };
        manifest.files.keys().filter(|name| self.path.join(name).exists()).map(read).collect()
    }

    /// Makes a folder of these files and today's manifest, which appears whole or not at all.
    /// Returns where it is.
    pub fn keep(&self, files: &Files) -> Result<PathBuf, Halt> {
        let copy = || {
            let mut files = files.clone();
            files.insert(MANIFEST.into(), fs::read(self.path.join(MANIFEST))?);
            let place = |number: u32| self.path.join(EARLIER).join(number.to_string());
            let has_them = |place: &Path| {
                let same =
                    |(name, bytes)| fs::read(place.join(name)).is_ok_and(|own| &own == bytes);
                files.iter().all(same)
            };
            let mut number = 1;
            while place(number).symlink_metadata().is_ok() {
                if has_them(&place(number)) {
                    return Ok(place(number));
                }
                number += 1;
            }
            let beside = tempfile::tempdir_in(&self.path)?;
            Self { path: beside.path().into() }.put(files.iter())?;
            fs::create_dir_all(self.path.join(EARLIER))?;
            fs::rename(beside.path(), place(number)).map(|()| place(number))
        };
        copy().map_err(|error| self.cannot_write(&error))
    }

    fn cannot_write(&self, error: &std::io::Error) -> Halt {
        Halt::Failed(format!(
            "cannot write to {}: {error}; the work is kept in the store",
            self.path.display()
        ))
    }

    /// Writes the results of a run that is under way or was interrupted, and returns where.
    /// They replace no whole ones.
    pub fn write_so_far(&self, experiment: &Experiment, files: &Files) -> Result<PathBuf, Halt> {
        let is_whole =
            self.manifest().map_err(Halt::Failed)?.is_some_and(|earlier| earlier.complete);
        let folder =
            Self { path: if is_whole { self.path.join(SO_FAR) } else { self.path.clone() } };
        folder.write(experiment, files, false).map(|()| folder.path)
    }

    /// What cannot be removed only takes room.
    fn remove_so_far(&self) {
        let folder = Self { path: self.path.join(SO_FAR) };
        let Ok(Some(manifest @ Manifest { complete: false, .. })) = folder.manifest() else {
            return;
        };
        for name in manifest.files.keys().map(String::as_str).chain([MANIFEST]) {
            let _ = fs::remove_file(folder.path.join(name));
            Path::new(SO_FAR)
                .join(name)
                .ancestors()
                .skip(1)
                .filter(|above| above.starts_with(SO_FAR))
                .for_each(|above| _ = fs::remove_dir(self.path.join(above)));
        }
    }

    pub fn write(
        &self,
        experiment: &Experiment,
        files: &Files,
        complete: bool,
    ) -> Result<(), Halt> {
        let earlier = self
            .check_free(files.keys().map(String::as_str))?
            .map(|manifest| manifest.files)
            .unwrap_or_default();
        let hashes = files
            .iter()
            .map(|(name, bytes)| (name.clone(), (!is_timing(name)).then(|| hash(bytes))))
            .collect();
        let manifest = Manifest {
            format: FORMAT,
            title: experiment.title.clone(),
            complete,
            smoke: experiment.is_smoke,
            algorithms: versions_of(experiment),
            views: VIEWS,
            files: hashes,
        };
        // While files change, the manifest owns the old and the new ones and vouches for none.
        let both = earlier.keys().chain(files.keys()).map(|name| (name.clone(), None)).collect();
        let [interim, last] =
            [Manifest { complete: false, files: both, ..manifest.clone() }, manifest]
                .map(|manifest| format!("{:#}\n", serde_json::json!(manifest)));
        let contents = files.iter().map(|(name, bytes)| (name.as_str(), &bytes[..]));
        let steps: Vec<_> = [(MANIFEST, interim.as_bytes())]
            .into_iter()
            .chain(contents)
            .chain([(MANIFEST, last.as_bytes())])
            .collect();
        let beside = |step: usize| self.path.join(format!(".{step}.partial"));
        let commit = || {
            for (step, (name, bytes)) in steps.iter().enumerate() {
                self.path.join(name).parent().map_or(Ok(()), fs::create_dir_all)?;
                create(&beside(step), name, bytes)?;
            }
            (0..steps.len()).try_for_each(|step| {
                fs::OpenOptions::new().write(true).open(beside(step))?.sync_data()
            })?;
            for (step, (name, _)) in steps.iter().enumerate() {
                if step + 1 == steps.len() {
                    earlier
                        .keys()
                        .filter(|name| !files.contains_key(*name))
                        .for_each(|name| _ = fs::remove_file(self.path.join(name)));
                }
                fs::rename(beside(step), self.path.join(name))?;
            }
            Ok(())
        };
        let result = commit();
        (0..steps.len().max(earlier.len() + 2)).for_each(|step| _ = fs::remove_file(beside(step)));
        result.map(|()| self.remove_so_far()).map_err(|error| self.cannot_write(&error))
    }
}
