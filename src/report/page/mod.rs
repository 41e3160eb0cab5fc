//! The README of a results folder, and the index of all folders under one root.

pub mod print;

use crate::experiment::{Experiment, Plot, TableName};
use crate::halt::Halt;
use crate::report::TIMING;
use crate::report::claims::VERDICTS;
use crate::report::folder::Folder;
use crate::report::tables::parquet;
use crate::report::tables::table::Table;
use print::{escape, markdown};
use std::path::Path;

/// Longer tables are left to their Parquet file.
const MOST_ROWS: usize = 250;
const INDEX_MARK: &str = "<!-- Written by polarlab from the folders beside it. -->\n";

pub struct Page<'a> {
    pub experiment: &'a Experiment,
    pub plots: &'a [&'a Plot],
    pub tables: &'a [&'a Table],
    pub complete: bool,
    /// Whether this is the page of the timings, and whether there is one.
    pub timed: bool,
    pub has_timing: bool,
}

/// A relative path as the target of a link.
fn link(path: &str) -> String {
    path.bytes()
        .map(|byte| {
            if byte.is_ascii_alphanumeric() || b"-_./".contains(&byte) {
                char::from(byte).into()
            } else {
                format!("%{byte:02X}")
            }
        })
        .collect()
}

impl Page<'_> {
    pub fn render(&self) -> String {
        let title =
            Some(&*self.experiment.title).filter(|title| !title.is_empty()).unwrap_or("Results");
        let mut parts = vec![format!("# {}", escape(title))];
        parts.extend((!self.complete).then(|| {
            "**Partial results.** The run was interrupted. The same command goes on from here."
                .into()
        }));
        if self.timed {
            parts.push("**These times depend on the machine** and on its load. They are not reproducible, and `verify` skips them.".into());
        } else {
            parts.extend(
                self.experiment
                    .description
                    .split("\n\n")
                    .map(|paragraph| escape(paragraph.trim()))
                    .filter(|paragraph| !paragraph.is_empty()),
            );
        }
        parts.extend(
            self.plots
                .iter()
                .map(|plot| format!("![{}]({}.svg)", escape(&plot.name), link(&plot.name))),
        );
        let (claims, others): (Vec<&Table>, Vec<_>) =
            self.tables.iter().partition(|table| table.name == TableName::Claims);
        for table in claims.into_iter().chain(others).filter(|table| !table.rows.is_empty()) {
            let (stem, count) = (table.name.stem(), table.rows.len());
            let listed = count <= MOST_ROWS && (table.name != TableName::Search || count <= 40);
            parts.push(format!(
                "## {}\n\n[{1}.parquet]({stem}.parquet) has {count} row{2}.",
                stem[..1].to_uppercase() + &stem[1..].replace('_', " "),
                escape(stem),
                if count == 1 { "" } else { "s" }
            ));
            parts.extend(listed.then(|| markdown(table).trim_end().to_owned()));
        }
        if !self.timed {
            parts.extend(self.has_timing.then(|| format!("Decoding times, which depend on the machine, are in [timing]({TIMING}README.md).")));
            parts.push("Brackets hold 95% intervals. [experiment.toml](experiment.toml) gives these results again.".into());
        }
        parts.join("\n\n") + "\n"
    }
}

fn counts(claims: &[&Table]) -> [usize; 3] {
    VERDICTS.map(|verdict| {
        claims
            .iter()
            .flat_map(|table| table.iter())
            .filter(|row| row.text("verdict") == Some(verdict))
            .count()
    })
}

/// Writes `README.md` into `root` if the folders below have claims. A README that someone else
/// wrote is left alone.
pub fn write_index(root: &Path) -> Result<(), Halt> {
    let path = root.join("README.md");
    if std::fs::read(&path).is_ok_and(|text| !text.starts_with(INDEX_MARK.as_bytes())) {
        return Ok(());
    }
    let (mut sections, mut all) = (Vec::new(), Vec::new());
    for folder in Folder::below(root) {
        let (Ok(Some(manifest)), Ok(own)) = (folder.manifest(), folder.path.strip_prefix(root))
        else {
            continue;
        };
        let own = own.to_string_lossy().replace('\\', "/");
        let read =
            |name: &str| parquet::read(Path::new(name), folder.read(&manifest, name).ok()?).ok();
        let mut section = format!(
            "## [{}]({}/README.md): {}\n\n",
            escape(&own),
            link(&own),
            escape(&manifest.title)
        );
        section += if manifest.complete { "" } else { "Partial results.\n\n" };
        for plot in manifest.files.keys().filter(|name| name.ends_with(".svg")) {
            section += &format!("<img src=\"{}/{}\" width=\"420\">\n", link(&own), link(plot));
        }
        for (note, claims) in [
            ("", read("claims.parquet")),
            ("These depend on the machine:\n\n", read("timing/claims.parquet")),
        ] {
            section.extend(claims.iter().map(|claims| format!("\n{note}{}", markdown(claims))));
            all.extend(claims.map(|claims| {
                (own.rsplit_once('/').map_or(".", |(paper, _)| paper).to_owned(), claims)
            }));
        }
        sections.push(section);
    }
    if all.is_empty() {
        return Ok(());
    }
    let mut text = format!(
        "{INDEX_MARK}# Results\n\nA claim is *reproduced* if its 95% interval lies within the accepted values, *differs* if it lies outside them, and is *inconclusive* at this depth otherwise.\n\n"
    );
    text += &format!("| Folder | {} |\n| --- | --- | --- | --- |\n", VERDICTS.join(" | "));
    let line = |name: &str, claims: &[(String, Table)]| {
        let [reproduced, inconclusive, differs] =
            counts(&claims.iter().map(|(_, table)| table).collect::<Vec<_>>());
        format!("| {} | {reproduced} | {inconclusive} | {differs} |\n", escape(name))
    };
    all.sort_by(|a, b| a.0.cmp(&b.0));
    text.extend(
        all.chunk_by(|a, b| a.0 == b.0)
            .map(|paper| line(&paper[0].0, paper))
            .chain([line("all", &all)]),
    );
    let beside = root.join(format!(".README.{}.partial", std::process::id()));
    let written = std::fs::write(&beside, format!("{text}\n{}", sections.join("\n")))
        .and_then(|()| std::fs::rename(&beside, &path));
    written.map_err(|error| {
        let _ = std::fs::remove_file(&beside);
        Halt::Failed(format!("cannot write {}: {error}", path.display()))
    })
}
