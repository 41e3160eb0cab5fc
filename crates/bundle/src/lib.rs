//! Embeds the experiments, and the files that they name, for `polarlab new --from`.
//!
//! A build script would have Cargo compile the whole package again after each edit of an
//! experiment. With a macro, only the target that calls it depends on them. Cargo does not see a
//! file that was added until that target is built for another reason.

use proc_macro::TokenStream;
use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

/// Expands to a `&[(&str, &[u8])]`: each file's path from the root of the calling package, with
/// slashes, and its contents.
#[proc_macro]
pub fn experiments(_: TokenStream) -> TokenStream {
    let root = std::env::var_os("CARGO_MANIFEST_DIR").expect("Cargo names the package's folder");
    let root = fs::canonicalize(root).expect("the package's folder exists");
    let mut files = BTreeSet::new();
    add_folder(&root.join("experiments"), &mut files);
    let entry = |file: &PathBuf| {
        let name = file.strip_prefix(&root).ok()?.to_str()?.replace('\\', "/");
        let path = format!("concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/\", {name:?})");
        Some(format!("({name:?}, include_bytes!({path}).as_slice()),"))
    };
    let entries: String = files.iter().filter_map(entry).collect();
    format!("const {{ &[{entries}] }}").parse().expect("the entries are Rust")
}

fn add_folder(folder: &Path, files: &mut BTreeSet<PathBuf>) {
    for path in fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()) {
        if path.is_dir() {
            add_folder(&path, files);
        } else if is_toml(&path) || path.ends_with("README.md") {
            add_file(&path, files);
        }
    }
}

fn is_toml(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "toml")
}

/// Any string that is the relative path of a file counts as naming it, whatever its key.
fn add_file(path: &Path, files: &mut BTreeSet<PathBuf>) {
    let Ok(path) = path.canonicalize() else { return };
    if path.is_file() && files.insert(path.clone()) && is_toml(&path) {
        let text = fs::read_to_string(&path).unwrap_or_default();
        let strings = text.split(['"', '\'']).filter(|string| Path::new(string).is_relative());
        strings.for_each(|string| add_file(&path.with_file_name(string), files));
    }
}
