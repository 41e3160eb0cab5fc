//! The index of all results folders under one root. Folders with one parent count as one paper.

use super::claims;
use super::print::{escape, link, markdown_grid};
use crate::experiment::spec::claim::Role;
use crate::experiment::spec::columns::col;
use crate::halt::Halt;
use crate::report::claims::VERDICTS;
use crate::report::folder::{Folder, Manifest};
use crate::report::tables::parquet;
use crate::report::tables::table::{Row, Table};
use std::collections::BTreeMap;
use std::path::Path;

const INDEX_MARK: &str = "<!-- Written by polarlab from the folders beside it. -->\n";
const INTRODUCTION: &str = "A claim is *reproduced* if its 95% interval lies within the accepted \
values, *differs* if it lies outside them, and is *inconclusive* at this depth otherwise. Its role \
is *paper* if the paper states it, *baseline* if it checks that our set-up matches the paper's, and \
*ours* if it is our own target or finding. Only the first kind is a verdict on a paper.";

struct Entry {
    /// The folder's path below the root.
    path: String,
    manifest: Manifest,
    claims: Option<Table>,
    timed_claims: Option<Table>,
}

impl Entry {
    fn read(root: &Path, folder: &Folder) -> Option<Self> {
        let manifest = folder.manifest().ok()??;
        let path = folder.path.strip_prefix(root).ok()?.to_string_lossy().replace('\\', "/");
        let read =
            |name: &str| parquet::read(Path::new(name), folder.read(&manifest, name).ok()?).ok();
        let (claims, timed_claims) = (read("claims.parquet"), read("timing/claims.parquet"));
        Some(Self { path, manifest, claims, timed_claims })
    }

    fn paper(&self) -> &str {
        self.path.split_once('/').map_or(".", |(paper, _)| paper)
    }

    /// Claims that were saved without a role count as the paper's.
    fn claims_of(&self, role: Role) -> impl Iterator<Item = Row<'_>> {
        let all = self.claims.iter().chain(&self.timed_claims).flat_map(Table::iter);
        all.filter(move |row| row.text(col::ROLE).unwrap_or(Role::Paper.name()) == role.name())
    }

    fn short_link(&self) -> String {
        let name = self.path.split_once('/').map_or(&*self.path, |(_, name)| name);
        format!("[{}]({}/README.md)", escape(name), link(&self.path))
    }

    fn section(&self) -> String {
        let path = link(&self.path);
        let title = escape(&self.manifest.title);
        let mut text = format!("## [{}]({path}/README.md): {title}\n\n", escape(&self.path));
        text += if self.manifest.complete { "" } else { "Partial results.\n\n" };
        for plot in self.manifest.files.keys().filter(|name| name.ends_with(".svg")) {
            text += &format!("<img src=\"{path}/{}\" width=\"420\">\n", link(plot));
        }
        for (note, table) in
            [("", &self.claims), ("These depend on the machine:\n\n", &self.timed_claims)]
        {
            text.extend(table.iter().map(|table| format!("\n{note}{}", claims::markdown(table))));
        }
        text
    }
}

/// How many claims of a role have each verdict.
fn counts(entries: &[&Entry], role: Role) -> [usize; 3] {
    let rows = || entries.iter().flat_map(|entry| entry.claims_of(role));
    VERDICTS.map(|verdict| rows().filter(|row| row.text(col::VERDICT) == Some(verdict)).count())
}

fn table_of_counts(papers: &BTreeMap<&str, Vec<&Entry>>) -> String {
    let mut grid = vec![
        ["Folder", "Role", "Reproduced", "Inconclusive", "Differs"].map(String::from).to_vec(),
    ];
    let all: Vec<_> = papers.values().flatten().copied().collect();
    for (paper, entries) in papers.iter().chain([(&"all", &all)]) {
        for role in Role::ALL {
            let counts = counts(entries, role);
            let row = [paper, role.name()]
                .map(String::from)
                .into_iter()
                .chain(counts.map(|count| count.to_string()));
            grid.extend((counts != [0; 3]).then(|| row.collect()));
        }
    }
    markdown_grid(&grid)
}

/// What holds of a paper's own statements, what does not, and why.
fn summary(paper: &str, entries: &[&Entry]) -> Option<String> {
    let [reproduced, inconclusive, differs] = counts(entries, Role::Paper);
    let stated = reproduced + inconclusive + differs;
    if stated == 0 {
        return None;
    }
    let mut text = format!(
        "**{}.** Of the paper's statements, {reproduced} of {stated} are reproduced, with {inconclusive} inconclusive and {differs} differing.",
        escape(paper)
    );
    let holds = |entry: &&&Entry| matches!(counts(&[entry], Role::Paper), [reproduced, 0, 0] if reproduced > 0);
    let whole: Vec<_> = entries.iter().filter(holds).map(|entry| entry.short_link()).collect();
    if !whole.is_empty() {
        text += &format!(" All of them hold in {}.", whole.join(", "));
    }
    // Statements that differ for one reason share a line.
    let mut reasons: Vec<(&str, Vec<String>)> = Vec::new();
    for entry in entries {
        for row in
            entry.claims_of(Role::Paper).filter(|row| row.text(col::VERDICT) == Some("differs"))
        {
            let why = row.text(col::WHY).unwrap_or("No reason is recorded.");
            let claim = format!(
                "“{}” ({})",
                escape(row.text(col::CLAIM).unwrap_or_default()),
                entry.short_link()
            );
            match reasons.iter_mut().find(|(known, _)| *known == why) {
                Some((_, claims)) => claims.push(claim),
                None => reasons.push((why, vec![claim])),
            }
        }
    }
    text += if reasons.is_empty() { "\n" } else { " These differ:\n\n" };
    text.extend(
        reasons.iter().map(|(why, claims)| format!("- {}. {}\n", claims.join("; "), escape(why))),
    );
    Some(text)
}

/// Writes `README.md` into `root` if the folders below have claims. A README that someone else
/// wrote is left alone.
pub fn write_index(root: &Path) -> Result<(), Halt> {
    let path = root.join("README.md");
    if std::fs::read(&path).is_ok_and(|text| !text.starts_with(INDEX_MARK.as_bytes())) {
        return Ok(());
    }
    let entries: Vec<_> =
        Folder::below(root).iter().filter_map(|folder| Entry::read(root, folder)).collect();
    let mut papers: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for entry in
        entries.iter().filter(|entry| entry.claims.is_some() || entry.timed_claims.is_some())
    {
        papers.entry(entry.paper()).or_default().push(entry);
    }
    if papers.is_empty() {
        return Ok(());
    }
    let mut parts = vec![format!("{INDEX_MARK}# Results\n")];
    parts.extend(papers.iter().filter_map(|(paper, entries)| summary(paper, entries)));
    parts.extend([format!("{INTRODUCTION}\n"), table_of_counts(&papers)]);
    parts.extend(entries.iter().map(Entry::section));
    let beside = root.join(format!(".README.{}.partial", std::process::id()));
    let written =
        std::fs::write(&beside, parts.join("\n")).and_then(|()| std::fs::rename(&beside, &path));
    written.map_err(|error| {
        let _ = std::fs::remove_file(&beside);
        Halt::Failed(format!("cannot write {}: {error}", path.display()))
    })
}
