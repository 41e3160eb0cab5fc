//! The experiments that the program carries, and the files that each needs.

use std::collections::{BTreeMap, BTreeSet};

/// Each file's path in the repository, and its contents.
pub type BundledFiles = &'static [(&'static str, &'static [u8])];

pub struct Bundle(BTreeMap<&'static str, &'static [u8]>);

/// A file that another one names.
struct Reference {
    as_written: &'static str,
    path: &'static str,
}

const QUOTES: [char; 2] = ['"', '\''];

fn folder_of(path: &str) -> &str {
    &path[..path.rfind('/').map_or(0, |slash| slash + 1)]
}

impl Bundle {
    pub fn new(files: BundledFiles) -> Self {
        Self(files.iter().copied().collect())
    }

    fn text(&self, path: &str) -> &'static str {
        let toml = self.0.get(path).filter(|_| path.ends_with(".toml"));
        toml.and_then(|bytes| str::from_utf8(bytes).ok()).unwrap_or_default()
    }

    /// The bundled file at a path that is relative to the file `from`.
    fn find(&self, from: &str, relative: &str) -> Option<&'static str> {
        let mut parts = Vec::new();
        for part in folder_of(from).split('/').chain(relative.split('/')) {
            match part {
                "" | "." => {}
                ".." => _ = parts.pop()?,
                name => parts.push(name),
            }
        }
        self.0.get_key_value(parts.join("/").as_str()).map(|(&path, _)| path)
    }

    /// Any string that is the path of a file counts as naming it, whatever its key.
    fn references(&self, path: &str) -> impl Iterator<Item = Reference> {
        let strings = self.text(path).split(QUOTES);
        strings.filter_map(move |as_written| {
            Some(Reference { as_written, path: self.find(path, as_written)? })
        })
    }

    /// Each experiment's path by its name, such as `genalg/fig6`. A file that others include is none.
    pub fn experiments(&self) -> BTreeMap<&'static str, &'static str> {
        let named = self.0.keys().flat_map(|path| self.references(path));
        let named: BTreeSet<_> = named.map(|reference| reference.path).collect();
        let paths = self.0.keys().copied().filter(|path| !named.contains(path));
        let with_name = |path: &'static str| {
            Some((path.strip_prefix("experiments/")?.strip_suffix(".toml")?, path))
        };
        paths.filter_map(with_name).collect()
    }

    pub fn title(&self, path: &str) -> Option<String> {
        let document: toml::Table = self.text(path).parse().ok()?;
        Some(document.get("title")?.as_str()?.to_owned())
    }

    fn add_needs(&self, path: &str, needs: &mut BTreeSet<&'static str>) {
        for Reference { path, .. } in self.references(path) {
            // The README beside published data gives its source.
            needs.extend(self.find(path, "README.md").filter(|_| !path.ends_with(".toml")));
            if needs.insert(path) {
                self.add_needs(path, needs);
            }
        }
    }

    /// An experiment's text, and the files that it needs by their new paths, which lie in `folder`.
    /// They keep their places relative to each other, so only the experiment's own paths change.
    pub fn extract(&self, path: &str, folder: &str) -> (String, Vec<(String, &'static [u8])>) {
        let mut needs = BTreeSet::new();
        self.add_needs(path, &mut needs);
        let mut common = needs.first().map_or("", |first| folder_of(first));
        // An included file may reach another by way of folders above both.
        let climbs = |need: &&str| self.references(need).any(|to| to.as_written.contains(".."));
        if needs.iter().any(climbs) {
            common = "";
        }
        while !needs.iter().all(|need| need.starts_with(common)) {
            common = folder_of(common.trim_end_matches('/'));
        }
        let moved = |need: &str| format!("{folder}/{}", &need[common.len()..]);
        let mut text = String::new();
        for piece in self.text(path).split_inclusive(QUOTES) {
            let string = piece.trim_end_matches(QUOTES);
            text += &self.find(path, string).map_or_else(|| string.to_owned(), moved);
            text += &piece[string.len()..];
        }
        (text, needs.iter().map(|need| (moved(need), self.0[need])).collect())
    }
}

#[test]
fn files_are_followed_through_includes() {
    let bundle = Bundle::new(&[
        ("experiments/a/common.toml", b"path = 'data/curve.csv'"),
        ("experiments/a/data/README.md", b""),
        ("experiments/a/data/curve.csv", b""),
        ("experiments/a/data/unused.csv", b""),
        ("experiments/a/fig.toml", b"# It's so.\ninclude = [\"./common.toml\"]"),
    ]);
    assert_eq!(Vec::from_iter(bundle.experiments().into_keys()), ["a/fig"]);
    let (text, files) = bundle.extract("experiments/a/fig.toml", "own");
    assert_eq!(text, "# It's so.\ninclude = [\"own/common.toml\"]");
    let paths: Vec<_> = files.into_iter().map(|(path, _)| path).collect();
    assert_eq!(paths, ["own/common.toml", "own/data/README.md", "own/data/curve.csv"]);
}
