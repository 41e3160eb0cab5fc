//! The files that a plug-in's results depend on, and their hashes.

use super::Description;
use std::collections::BTreeMap;
use std::fs::File;
use std::path::{Path, PathBuf};

/// BLAKE3 hashes, by the path from the experiment's folder.
pub type Hashes = BTreeMap<String, String>;

pub fn hash(path: &Path) -> Result<String, String> {
    // Reading a pipe or a device might never end.
    let read = || match std::fs::metadata(path)?.is_file() {
        true => Ok(blake3::Hasher::new().update_reader(File::open(path)?)?.finalize()),
        false => Err(std::io::Error::other("it is not a file")),
    };
    let hash = read().map_err(|error| format!("cannot read {}: {error}", path.display()))?;
    Ok(hash.to_hex().to_string())
}

/// Whether the files are still those that the stages are named after.
pub fn check(Description { name, identity, folder, .. }: &Description) -> Result<(), String> {
    for (path, recorded) in &identity.hashes {
        let path = folder.join(path);
        if hash(&path).map_err(|cause| format!("{name} cannot run: {cause}"))? != *recorded {
            return Err(format!(
                "{name} cannot run: {} has changed since its hash was taken; run the experiment \
                 again, without the key `hashes` if it has that",
                path.display()
            ));
        }
    }
    Ok(())
}

/// The words of a command that are files: the program if it is given by a path, and any script or
/// data after it. A program from the PATH differs between machines, and is left out.
pub fn of_command(command: &[String], folder: &Path) -> Vec<String> {
    let is_file = |&(index, word): &(usize, &String)| match index {
        0 => is_path(word),
        _ => folder.join(word).is_file(),
    };
    command.iter().enumerate().filter(is_file).map(|(_, word)| word.clone()).collect()
}

pub fn is_path(program: impl AsRef<Path>) -> bool {
    program.as_ref().components().count() > 1
}

/// A Python file, and the modules and packages beside it that it imports, directly or not.
pub fn of_python(path: &str, folder: &Path) -> Vec<String> {
    let beside = Path::new(path).parent().unwrap_or(Path::new(""));
    let mut found = vec![PathBuf::from(path)];
    let mut next = 0;
    while let Some(file) = found.get(next).map(|file| folder.join(file)) {
        next += 1;
        let source = file.is_file().then(|| std::fs::read(file).ok()).flatten().unwrap_or_default();
        for module in imported(&String::from_utf8_lossy(&source)) {
            let mut files = vec![beside.join(format!("{module}.py"))];
            add_package(&beside.join(module), folder, 8, &mut files);
            files.retain(|file| folder.join(file).is_file() && !found.contains(file));
            found.extend(files);
        }
    }
    let further = found[1..].iter().map(|file| file.to_string_lossy().replace('\\', "/"));
    [path.to_owned()].into_iter().chain(further).collect()
}

fn add_package(package: &Path, folder: &Path, depth: u32, files: &mut Vec<PathBuf>) {
    let entries = std::fs::read_dir(folder.join(package)).into_iter().flatten().flatten();
    for path in entries.filter(|_| depth > 0).map(|entry| package.join(entry.file_name())) {
        if path.extension().is_some_and(|extension| extension == "py") {
            files.push(path);
        } else {
            add_package(&path, folder, depth - 1, files);
        }
    }
}

/// The first names of the modules in a source's `import` statements.
fn imported(source: &str) -> Vec<&str> {
    let modules = source.split(['\n', ';']).filter_map(|statement| {
        match statement.trim().split_once(char::is_whitespace)? {
            ("import", modules) => Some(modules),
            ("from", rest) => rest.split_whitespace().next(),
            _ => None,
        }
    });
    let is_apart = |letter: char| !letter.is_alphanumeric() && letter != '_';
    let names = modules.flat_map(|modules| modules.split(','));
    let first_names = names.filter_map(|name| name.trim().split(is_apart).next());
    first_names.filter(|name| !name.is_empty()).collect()
}
