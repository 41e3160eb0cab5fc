//! `include`: other files, whose tables are laid under those of the file that names them.

use super::order::{SECTIONS, insert_in_order};
use super::overrides::{Profiles, overlay};
use super::source_text::{FileId, Origin, SourceText, Sources};
use super::unused::{TableSet, asks_for_work, named_tables};
use crate::experiment::fault::{BadInput, Fault, Key};
use polarlab_import::text;
use serde_json::{Map, Value};
use std::collections::HashSet;
use std::path::{Path, PathBuf};

/// How deep includes may nest.
const MAX_DEPTH: usize = 32;

/// A file with all that it includes.
pub struct Layers {
    pub document: Value,
    pub sources: Sources,
    /// Each file's, the lowest first.
    pub profiles: Vec<Profiles>,
    /// The tables that only included files name.
    pub optional: TableSet,
}

struct Reader {
    layers: Layers,
    /// The folder that the document's paths are relative to.
    root: PathBuf,
    /// The files being read, the outermost first: each as the file system knows it, and as it is shown.
    open: Vec<(PathBuf, String)>,
    finished: HashSet<PathBuf>,
}

pub fn read(path: &Path, text: String) -> Result<Layers, BadInput> {
    let layers = Layers {
        document: Map::new().into(),
        sources: Sources::default(),
        profiles: Vec::new(),
        optional: TableSet::new(),
    };
    let root = folder_of(path).to_owned();
    let mut reader = Reader { layers, root, open: Vec::new(), finished: HashSet::new() };
    reader.lay(path, text, Path::new(""))?;
    Ok(reader.layers)
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}

fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// The paths under `include`, which leaves the document.
fn take_includes(document: &mut Value) -> Result<Vec<String>, Fault> {
    let items = match document.as_object_mut().and_then(|table| table.shift_remove("include")) {
        Some(Value::Array(items)) => items,
        single => single.into_iter().collect(),
    };
    let path = |item: Value| match item {
        Value::String(path) => Ok(path),
        _ => Err(Key::top("include").fault(
            "`include` must list the paths of files",
            "write it like include = [\"common.toml\"], above the first table",
        )),
    };
    items.into_iter().map(path).collect()
}

impl Reader {
    /// Lays what a file includes over the document, and then the file. `folder` leads from the root to it.
    fn lay(&mut self, path: &Path, text: String, folder: &Path) -> Result<(), BadInput> {
        let file = self.layers.sources.add(SourceText::new(path, text));
        let in_file = |sources: &Sources, fault| sources.explain_in(file, &fault);
        let sources = &self.layers.sources;
        let mut own = sources.file(file).parse().map_err(|fault| in_file(sources, fault))?;
        let includes = take_includes(&mut own).map_err(|fault| in_file(sources, fault))?;
        self.open.push((identity(path), path.display().to_string()));
        for (index, name) in includes.iter().enumerate() {
            let relative = folder.join(name);
            let included = self.root.join(&relative);
            let text = self
                .text_of(&included, &Key::top("include").at(index))
                .map_err(|fault| in_file(&self.layers.sources, fault))?;
            if let Some(text) = text {
                self.lay(&included, text, folder_of(&relative))?;
            }
        }
        self.finished.extend(self.open.pop().map(|(identity, _)| identity));
        if folder != Path::new("") {
            rebase_paths(&mut own, folder, &self.root);
        }
        self.merge(own, file).map_err(|fault| in_file(&self.layers.sources, fault))
    }

    /// None for a file that has been laid already.
    fn text_of(&self, path: &Path, key: &Key) -> Result<Option<String>, Fault> {
        let wanted = identity(path);
        if let Some(first) = self.open.iter().position(|(open, _)| *open == wanted) {
            let circle = self.open[first..].iter().chain([&self.open[first]]);
            let names: Vec<_> = circle.map(|(_, shown)| shown.as_str()).collect();
            return Err(key.fault(
                format!("the includes form a circle: {}", names.join(" -> ")),
                "move what these files share into one that includes none of them",
            ));
        } else if self.open.len() > MAX_DEPTH {
            let message = format!("includes nest deeper than the limit of {MAX_DEPTH}");
            return Err(key.fault(message, "list the files in one `include`"));
        } else if self.finished.contains(&wanted) {
            return Ok(None);
        }
        let fix = "a path is relative to the file that names it";
        text::read(path).map(Some).map_err(|cause| key.fault(cause, fix))
    }

    fn merge(&mut self, mut own: Value, file: FileId) -> Result<(), Fault> {
        let Layers { document, sources, profiles, optional } = &mut self.layers;
        profiles.push(Profiles::take(&mut own, file)?);
        if file == FileId::MAIN && self.finished.len() == 1 {
            *document = own;
            return Ok(());
        }
        let mut note = |key, written| sources.origins.push((key, Origin::Text(file, written)));
        overlay(document, &own, &Key::default(), &Key::default(), &mut note)?;
        if file == FileId::MAIN {
            optional.retain(|table| !named_tables(&own).any(|written| written == *table));
            *document = in_order_of(&own, document.take());
        } else {
            optional.extend(named_tables(&own));
        }
        Ok(())
    }
}

/// The sections in the order of the file itself, and the others where they usually stand.
fn in_order_of(own: &Value, merged: Value) -> Value {
    let Value::Object(mut merged) = merged else { return merged };
    let names = own.as_object().into_iter().flat_map(Map::keys);
    let mut ordered: Map<_, _> = names.filter_map(|name| merged.shift_remove_entry(name)).collect();
    for (name, section) in merged {
        insert_in_order(&mut ordered, name, section, &SECTIONS);
    }
    ordered.into()
}

/// Makes the paths that are written in a file of `folder` relative to `root`.
fn rebase_paths(value: &mut Value, folder: &Path, root: &Path) {
    let rebase = |path: &mut Value| {
        if let Value::String(path) = path {
            *path = folder.join(&*path).to_string_lossy().into_owned();
        }
    };
    for (name, inner) in value.as_object_mut().into_iter().flatten() {
        match (name.as_str(), inner) {
            // These hold the user's own words as keys.
            ("options" | "select" | "where", Value::Object(_)) => {}
            ("path" | "files", path @ Value::String(_)) => rebase(path),
            ("files", Value::Array(paths)) => paths.iter_mut().for_each(rebase),
            ("command", Value::Array(words)) => {
                for (index, word) in words.iter_mut().enumerate() {
                    // A program without a folder is looked for on the search path.
                    let is_path = |word: &str| index > 0 || word.contains('/');
                    let exists = |word: &str| root.join(folder).join(word).is_file();
                    if word.as_str().is_some_and(|word| is_path(word) && exists(word)) {
                        rebase(word);
                    }
                }
            }
            (_, inner) => rebase_paths(inner, folder, root),
        }
    }
}

/// Leaves out each file that another of them includes and that asks for no work of its own, so that
/// a pattern may match a folder's shared file.
pub fn without_shared_parts(mut files: Vec<PathBuf>) -> Vec<PathBuf> {
    if files.len() < 2 {
        return files;
    }
    let mut included = HashSet::new();
    let mut idle = HashSet::new();
    // What cannot be read stays, and is reported when it is loaded.
    for file in &files {
        let Ok(text) = text::read(file) else { continue };
        let Ok(mut document) = SourceText::new(file, text).parse() else { continue };
        let names = take_includes(&mut document).unwrap_or_default();
        included.extend(names.iter().map(|name| identity(&folder_of(file).join(name))));
        if !asks_for_work(&document) {
            idle.insert(identity(file));
        }
    }
    let is_shared = |file: &PathBuf| {
        let file = identity(file);
        included.contains(&file) && idle.contains(&file)
    };
    if !files.iter().all(is_shared) {
        files.retain(|file| !is_shared(file));
    }
    files
}
