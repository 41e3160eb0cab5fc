//! Splits the lines of a table into cells, at the separator that suits its rows of numbers.

use super::cell::{CellKind, EMPTY, TableCell};
use crate::text::is_error_value;

#[derive(Clone, Debug)]
pub struct TableLine {
    /// From 1.
    pub number: usize,
    pub is_comment: bool,
    /// Without the mark of a comment.
    pub text: String,
    pub cells: Vec<TableCell>,
}

impl TableLine {
    pub fn cell(&self, column: usize) -> &TableCell {
        self.cells.get(column).unwrap_or(&EMPTY)
    }

    pub fn filled(&self) -> impl Iterator<Item = &TableCell> {
        self.cells.iter().filter(|cell| cell.is_filled())
    }

    pub fn numbers(&self) -> impl Iterator<Item = f64> {
        self.cells.iter().filter_map(TableCell::number)
    }

    pub fn words(&self) -> usize {
        self.cells.iter().filter(|cell| cell.kind == CellKind::Word).count()
    }
}

/// None stands for runs of white space.
pub type Separator = Option<u8>;

const SEPARATORS: [Separator; 6] =
    [Some(b'|'), Some(b'\t'), Some(b';'), Some(b'&'), Some(b','), None];

fn first_cell(text: &str) -> &str {
    text.split(|c: char| c.is_whitespace() || ",;|".contains(c)).next().unwrap_or("")
}

/// A row of numbers without the comment after it, and with each percent sign at its number.
fn without_trailing_comment(text: &str) -> String {
    let last_letter = text.rfind(|c: char| c.is_alphabetic() && c != 'e');
    for (at, rest) in text.match_indices(['#', '%', '/']).map(|(at, _)| (at, &text[at..])) {
        if !text[..at].ends_with(char::is_whitespace) {
            continue;
        }
        let is_percent_sign = rest.strip_prefix('%').is_some_and(|after| {
            after.starts_with([',', ';', '\t', '|']) || last_letter.is_none_or(|last| last < at)
        });
        if rest.starts_with(['#', '%']) && !is_percent_sign && !is_error_value(first_cell(rest))
            || rest.starts_with("//")
        {
            return text[..at].trim_end().to_owned();
        }
    }
    text.replace(" %", "%")
}

/// A row of a printed matrix without its brackets, and without the name before them.
fn without_brackets(text: &str) -> Option<String> {
    let values = text.split_once('=').map_or(text, |(_, values)| values);
    let values = values.replace("np.", "").replace("array(", "").replace("])", "]");
    let has_words = values
        .replace("nan", "")
        .replace("NaN", "")
        .contains(|c: char| c.is_alphabetic() && !"eE".contains(c));
    let bare = values.replace(['[', ']'], " ");
    (values.contains(['[', ']']) && !has_words)
        .then(|| bare.trim_end_matches([' ', ',', ';']).to_owned())
}

/// A line without what is no part of any cell.
fn clean(number: usize, raw: &str) -> TableLine {
    let start = raw.trim_start();
    let after_mark = start.trim_start_matches(['#', '%', '/']);
    let has_mark = start.starts_with(['#', '%']) || start.starts_with("//");
    // `### 0.1` is a row whose first cell did not fit, and `### Results` is a comment.
    let is_error_row = is_error_value(first_cell(start))
        && (!start.starts_with("##")
            || after_mark.contains(['.', ','])
                && !after_mark.contains(|c: char| c.is_alphabetic() && !"eE".contains(c)));
    let is_comment = has_mark && !is_error_row;
    let mut text = if is_comment { after_mark.replace('"', "") } else { raw.to_owned() };
    if !is_comment && start.starts_with(|c: char| c.is_ascii_digit() || "+-.[".contains(c)) {
        text = without_trailing_comment(&text);
    }
    for markup in ["\\hline", "\\toprule", "\\midrule", "\\bottomrule", "\\\\"] {
        text = text.replace(markup, "");
    }
    text = without_brackets(&text).unwrap_or(text).replace("||", "|");
    TableLine { number, is_comment, text, cells: Vec::new() }
}

fn split_at(lines: &[TableLine], separator: Separator) -> Vec<TableLine> {
    let Some(separator) = separator else {
        let cells = |text: &str| text.split_whitespace().map(TableCell::new).collect();
        return lines
            .iter()
            .map(|line| TableLine { cells: cells(&line.text), ..line.clone() })
            .collect();
    };
    // The reader would skip an empty line, and then count it to the next record.
    let text: String = lines.iter().flat_map(|line| [line.text.as_str(), " \n"]).collect();
    let mut reader = csv::ReaderBuilder::new();
    reader.delimiter(separator).has_headers(false).flexible(true);
    let line = |record: csv::StringRecord| {
        let line = lines.get(record.position()?.line() as usize - 1)?;
        Some(TableLine { cells: record.iter().map(TableCell::new).collect(), ..line.clone() })
    };
    reader.from_reader(text.as_bytes()).records().flatten().filter_map(line).collect()
}

/// How many lines fall into cells neatly at this separator, and how many have two numbers at all.
fn merit(lines: &[TableLine], separator: Separator) -> (usize, usize) {
    let has_other_separator = |cell: &TableCell| {
        cell.text.trim_end_matches(';').contains(['|', ';', '&'])
            || cell.text.starts_with(',')
            || cell.text.ends_with(',')
    };
    let is_neat = |line: &&TableLine| {
        !line
            .cells
            .iter()
            .any(|cell| cell.is_unsplit() || separator.is_none() && has_other_separator(cell))
    };
    let rows: Vec<_> =
        lines.iter().filter(|line| !line.is_comment && line.numbers().count() >= 2).collect();
    (rows.iter().copied().filter(is_neat).count(), rows.len())
}

/// The lines of a text that starts at line `first`, and their separator.
pub fn split(text: &str, first: usize) -> (Vec<TableLine>, Separator) {
    let lines: Vec<_> = text.lines().zip(first..).map(|(raw, number)| clean(number, raw)).collect();
    let occurs =
        |separator: &Separator| separator.is_none_or(|byte| text.as_bytes().contains(&byte));
    let splits = SEPARATORS
        .into_iter()
        .filter(occurs)
        .map(|separator| (split_at(&lines, separator), separator));
    // Of equally good separators, the earliest wins.
    splits.rev().max_by_key(|(lines, separator)| merit(lines, *separator)).unwrap_or_default()
}
