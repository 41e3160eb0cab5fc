//! The source keeps the shape that docs/architecture.md describes.

use crate::support::repository;
use std::collections::{BTreeMap, BTreeSet};

/// Each layer imports only those after it.
const LAYERS: [&str; 13] = [
    "python",
    "cli",
    "report",
    "pipeline",
    "experiment",
    "optimize",
    "simulate",
    "api",
    "weights",
    "decode",
    "channel",
    "code",
    "simd",
];

type Module = Vec<String>;

/// The text of each module but the tests, without its comments.
fn modules() -> BTreeMap<Module, String> {
    let (root, mut modules) = (repository("src"), BTreeMap::new());
    for path in glob::glob(root.join("**/*.rs").to_str().unwrap()).unwrap().flatten() {
        let inner = path.strip_prefix(&root).unwrap().with_extension("");
        let steps = inner.iter().map(|step| step.to_str().unwrap().to_owned());
        let module: Module = steps.filter(|step| step != "mod" && step != "lib").collect();
        let text = std::fs::read_to_string(&path).unwrap();
        let code = text.lines().take_while(|line| *line != "mod tests {");
        if !module.iter().any(|step| step.ends_with("tests") || step == "testing") {
            modules.insert(
                module,
                code.map(|line| line.split("//").next().unwrap()).collect::<Vec<_>>().join("\n"),
            );
        }
    }
    modules
}

/// Reads one path or tree of paths, such as `a::{b, c::d}`, from the start of `text`.
fn read_paths(text: &mut &str, mut prefix: Module, found: &mut Vec<Module>) {
    loop {
        *text = text.trim_start();
        if let Some(rest) = text.strip_prefix('{') {
            *text = rest;
            while !text.trim_start().starts_with('}') {
                read_paths(text, prefix.clone(), found);
                *text = text.trim_start_matches(|c| c != ',' && c != '}').trim_start_matches(',');
            }
            *text = &text.trim_start()[1..];
            return;
        }
        let (word, rest) = text
            .split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len()));
        match word {
            "crate" => prefix.clear(),
            "super" => drop(prefix.pop()),
            _ => prefix.push(word.to_owned()),
        }
        *text = rest.strip_prefix("::").unwrap_or(rest);
        if !rest.starts_with("::") {
            return found.push(prefix);
        }
    }
}

/// The paths that a module's text names through `crate` or `super`.
fn imports(module: &Module, text: &str) -> Vec<Module> {
    let mut found = Vec::new();
    let starts = text.match_indices("crate::").chain(text.match_indices("super::"));
    for (at, _) in starts.filter(|&(at, _)| !text[..at].ends_with("::")) {
        read_paths(&mut &text[at..], module.clone(), &mut found);
    }
    found
}

#[test]
fn imports_are_found_in_every_spelling() {
    let text =
        "use crate::{cli::run, report::{self, Table as T}};\nlet x = super::super::simd::best();";
    let found = imports(&vec!["code".into(), "crc".into()], text);
    let found: Vec<_> = found.iter().map(|path| path.join("::")).collect();
    assert_eq!(found, ["cli::run", "report::self", "report::Table", "simd::best"]);
}

#[test]
fn imports_point_one_way() {
    let depth = |path: &Module| {
        LAYERS.iter().position(|layer| path.first().is_some_and(|top| top == layer))
    };
    for (module, text) in modules() {
        for path in imports(&module, &text) {
            let upwards =
                depth(&path).zip(depth(&module)).is_some_and(|(theirs, own)| theirs < own);
            assert!(!upwards, "{module:?} imports {path:?}");
        }
    }
}

/// A folder's `mod.rs` and the files in it are one module, and may use each other.
#[test]
fn no_two_modules_import_each_other() {
    let (modules, mut edges) = (modules(), BTreeSet::new());
    for (module, text) in &modules {
        for path in imports(module, text) {
            let shared = module.iter().zip(&path).take_while(|(own, theirs)| own == theirs).count();
            if let (Some(own), Some(theirs)) = (module.get(..=shared), path.get(..=shared))
                && modules.contains_key(theirs)
            {
                edges.insert((own.join("::"), theirs.join("::")));
            }
        }
    }
    assert!(edges.len() > 100);
    let mutual =
        edges.iter().filter(|(from, to)| from < to && edges.contains(&(to.clone(), from.clone())));
    assert_eq!(mutual.collect::<Vec<_>>(), Vec::<&(String, String)>::new());
}

#[test]
fn no_folder_has_more_than_13_source_files() {
    let mut counts = BTreeMap::new();
    for path in glob::glob(repository("src/**/*.rs").to_str().unwrap()).unwrap().flatten() {
        *counts.entry(path.parent().unwrap().to_owned()).or_insert(0) += 1;
    }
    counts.retain(|_, count| *count > 13);
    assert_eq!(counts, BTreeMap::new());
}
