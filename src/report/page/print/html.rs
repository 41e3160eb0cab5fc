//! Results as one HTML file that needs no network.

use super::{grid, shown};
use crate::experiment::spec::columns::{ColumnName, col};
use crate::experiment::{Experiment, PlotKind, TableName};
use crate::report::folder::Files;
use crate::report::page::claims;
use crate::report::plot::{Interactive, interactive, markup};
use crate::report::tables::table::{Row, Table, Tables};
use crate::report::tables::words::heading;

const STYLE: &str = include_str!("page.css");
const SCRIPT: &str = include_str!("page.js");
/// The page may fetch nothing.
const POLICY: &str =
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'";
/// Longer tables start folded, and the longest are cut.
const OPEN_ROWS: usize = 60;
const MOST_ROWS: usize = 5000;

pub struct Page<'a> {
    pub title: &'a str,
    pub complete: bool,
    /// Without it, the plots cannot be drawn again, and do not answer to the pointer.
    pub experiment: Option<&'a Experiment>,
    /// The saved SVG files.
    pub pictures: Files,
    pub tables: &'a [Table],
}

fn element(tag: &str, text: &str) -> String {
    format!("<{tag}>{}</{tag}>", markup(text))
}

/// A browser runs nothing that is within an image.
fn image(name: &str, svg: &[u8]) -> String {
    let source = super::link(&String::from_utf8_lossy(svg));
    format!("<img alt=\"{}\" src=\"data:image/svg+xml,{source}\">", markup(name))
}

fn table(table: &Table) -> String {
    let grid = grid(table);
    let head: String =
        grid[0].iter().map(|name| element("th", &heading(ColumnName(name)))).collect();
    let row = |cells: &Vec<String>| {
        format!("<tr>{}</tr>\n", cells.iter().map(|cell| element("td", cell)).collect::<String>())
    };
    let body: String = grid[1..].iter().take(MOST_ROWS).map(row).collect();
    let count = table.rows.len();
    let size = match count {
        1 => "1 row".into(),
        ..=MOST_ROWS => format!("{count} rows"),
        _ => format!("the first {MOST_ROWS} of {count} rows"),
    };
    format!(
        "<details{}><summary>{} <small>{size}</small></summary>\n<div class=\"scroll\"><table>\n<thead><tr>{head}</tr></thead>\n{body}</table></div></details>\n",
        if count <= OPEN_ROWS { " open" } else { "" },
        element("h2", &heading(ColumnName(table.name.stem())))
    )
}

fn claim(row: Row) -> String {
    let verdict = markup(&shown(row, col::VERDICT.name()));
    let [source, role, quantity, origin, caveat] =
        [col::SOURCE, col::ROLE, col::QUANTITY, col::ORIGIN, col::CAVEAT]
            .map(|column| shown(row, column.name()));
    let notes = [source, quantity, origin, caveat, claims::why(row)];
    let notes: String =
        notes.iter().filter(|note| !note.is_empty()).map(|note| element("small", note)).collect();
    let cells =
        [role, shown(row, col::STATED.name()), claims::accepted(row), claims::measured(row)];
    format!(
        "<tr><td><span class=\"verdict {verdict}\">{verdict}</span></td><td class=\"claim\">{}{notes}</td>{}</tr>\n",
        markup(&shown(row, col::CLAIM.name())),
        cells.map(|cell| element("td", &cell)).concat()
    )
}

impl<'a> Page<'a> {
    pub fn of_tables(tables: &'a [Table]) -> Self {
        Self { title: "", complete: true, experiment: None, pictures: Files::new(), tables }
    }

    fn figures(&self) -> String {
        let Some(experiment) = self.experiment else {
            let figure = |(name, svg): (&String, &Vec<u8>)| {
                format!("<figure>{}</figure>\n", image(name, svg))
            };
            return self.pictures.iter().map(figure).collect();
        };
        let mut tables = Tables::new();
        self.tables.iter().for_each(|table| tables[table.name] = table.clone());
        let mut text = String::new();
        for plot in &experiment.plots {
            let folder =
                if plot.table == Some(TableName::Latency) { crate::report::TIMING } else { "" };
            let Some(saved) = self.pictures.get(&format!("{folder}{}.svg", plot.name)) else {
                continue;
            };
            let drawn = (plot.kind == PlotKind::Curves)
                .then(|| interactive(plot, experiment, &tables, self.complete));
            let Interactive { svg, notes } = drawn.and_then(Result::ok).unwrap_or_else(|| {
                Interactive { svg: image(&plot.name, saved), notes: Vec::new() }
            });
            let title = element("b", plot.title.as_ref().unwrap_or(&plot.name));
            text += &format!(
                "<figure>{svg}<figcaption>{title} {}</figcaption></figure>\n",
                markup(&notes.join(" "))
            );
        }
        if text.contains("class=\"entry\"") {
            text += "<p><small>Point at a marker for its numbers. Click an entry of a legend to hide or show its curves.</small></p>\n";
        }
        text
    }

    pub fn render(&self) -> String {
        let title = if self.title.is_empty() { "Results" } else { self.title };
        let mut body = element("h1", title) + "\n";
        if !self.complete {
            body += "<p class=\"partial\"><b>Partial results.</b> The run has not finished.</p>\n";
        }
        let description = self.experiment.map_or("", |experiment| &experiment.description);
        let paragraphs = description.split("\n\n").filter(|paragraph| !paragraph.trim().is_empty());
        body.extend(paragraphs.map(|paragraph| element("p", paragraph)));
        body += &self.figures();
        let (judged, others): (Vec<_>, Vec<_>) =
            self.tables.iter().partition(|table| table.name == TableName::Claims);
        let rows: String = judged.into_iter().flat_map(Table::iter).map(claim).collect();
        if !rows.is_empty() {
            let head = ["Verdict", "Claim", "Role", "Stated", "Accepted", "Measured"]
                .map(|name| element("th", name));
            body += &format!(
                "<h2>Claims</h2>\n<div class=\"scroll\"><table>\n<thead><tr>{}</tr></thead>\n{rows}</table></div>\n",
                head.concat()
            );
        }
        body.extend(others.into_iter().map(table));
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n\
             {}\n<style>\n{STYLE}</style>\n</head>\n<body>\n{body}\
             <p><small>Brackets hold 95% intervals.</small></p>\n\
             <div id=\"tip\" role=\"tooltip\" hidden></div>\n<script>\n{SCRIPT}</script>\n</body>\n</html>\n",
            element("title", title)
        )
    }
}
