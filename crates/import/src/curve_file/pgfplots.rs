//! The curves in the source of a pgfplots figure, and bare lists of coordinates such as `(1, 0.47)`.

use super::cell::{CellKind, TableCell};
use super::lines::TableLine;
use super::table::CurveTable;
use crate::outcome::{Trouble, refuse};

pub struct AddedPlot {
    pub legend: Option<String>,
    pub table: Result<CurveTable, Trouble>,
}

/// What stands between the bracket that `text` starts with and its partner, and what follows.
fn group(text: &str, [open, close]: [char; 2]) -> Option<(&str, &str)> {
    let inner = text.trim_start().strip_prefix(open)?;
    let mut depth = 1;
    let end = inner.find(|c| {
        depth += i32::from(c == open) - i32::from(c == close);
        depth == 0
    })?;
    Some((&inner[..end], &inner[end + 1..]))
}

fn after_options(text: &str) -> &str {
    group(text, ['[', ']']).map_or(text, |(_, rest)| rest)
}

/// The pairs of numbers in brackets, in a text that starts at line `first_line`.
fn coordinates(text: &str, first_line: usize) -> Vec<TableLine> {
    let mut rows = Vec::new();
    let mut number = first_line;
    let mut is_error_bar = false;
    let pieces = text.split_inclusive(['(', '[']);
    for (index, piece) in pieces.enumerate() {
        let inside = piece.split_once([')', ']']).filter(|_| index > 0 && !is_error_bar);
        if let Some((pair, _)) = inside {
            let cells: Vec<_> = pair.split(',').map(TableCell::new).collect();
            let is_pair = cells.len() == 2 && cells.iter().any(|cell| cell.kind != CellKind::Word);
            rows.extend(is_pair.then(|| TableLine {
                number,
                is_comment: false,
                text: pair.into(),
                cells,
            }));
        }
        is_error_bar = ["+-", "+=", "-="].iter().any(|sign| piece.contains(sign));
        number += piece.matches('\n').count();
    }
    rows
}

/// The value of a key such as `ylabel`.
fn option(text: &str, key: &str) -> Option<String> {
    let value = text.split(key).skip(1).find_map(|rest| rest.trim_start().strip_prefix('='))?;
    let unbraced = || value.split([',', '\n']).next();
    Some(group(value, ['{', '}']).map(|(label, _)| label).or_else(unbraced)?.trim().to_owned())
}

/// The data of one `\addplot`, given the text after that word.
fn plot_table(source: &str, first_line: usize) -> Result<CurveTable, Trouble> {
    let rest = after_options(source.trim_start_matches(['+', ' '])).trim_start();
    let rest = rest.strip_prefix("plot").map_or(rest, after_options).trim_start();
    let data = rest.strip_prefix("coordinates").or(rest.strip_prefix("table")).map(after_options);
    let Some((body, after)) = data.and_then(|data| group(data, ['{', '}'])) else {
        let cause = format!("the plot in line {first_line} has neither coordinates nor a table");
        return refuse(cause, "choose another with `curve`, or copy its numbers into a CSV file");
    };
    let before = &source[..source.len() - after.len() - body.len() - 1];
    let first_line = first_line + before.matches('\n').count();
    if rest.starts_with("coordinates") {
        return Ok(CurveTable { rows: coordinates(body, first_line), ..CurveTable::default() });
    }
    // With `row sep=crcr`, several rows may share a line.
    let has_shared_lines = body.lines().any(|line| line.matches("\\\\").count() > 1);
    let body = body.replace("\\\\", if has_shared_lines { "\n" } else { "" });
    let options = rest.strip_prefix("table").and_then(|table| group(table, ['[', ']']));
    plotted_columns(
        CurveTable::read(&body, first_line)?,
        options.map_or("", |(options, _)| options),
    )
}

/// The two columns that options such as `x=snr` or `y index=2` pick, or the whole table without those.
fn plotted_columns(mut table: CurveTable, options: &str) -> Result<CurveTable, Trouble> {
    let mut chosen = [None, None];
    for (key, value) in options.split(',').filter_map(|option| option.split_once('=')) {
        let key = key.trim();
        let value = value.trim().trim_matches(['{', '}']);
        let column = match key {
            "x" | "y" => table.headings.iter().position(|heading| heading == value),
            "x index" | "y index" => value.parse().ok(),
            "x expr" | "y expr" => None,
            _ => continue,
        };
        if column.is_none() {
            let cause = format!("the plot's `{key}={value}` is none of its columns as they stand");
            return refuse(cause, "copy the plotted numbers into a CSV file");
        }
        chosen[usize::from(key.starts_with('y'))] = column;
    }
    if chosen != [None, None] {
        let columns = [chosen[0].unwrap_or(0), chosen[1].unwrap_or(1)];
        table.headings =
            columns.iter().filter_map(|&column| table.headings.get(column).cloned()).collect();
        for row in &mut table.rows {
            row.cells = columns.map(|column| row.cell(column).clone()).into();
        }
    }
    Ok(table)
}

fn without_comments(text: &str, marks: &[char]) -> String {
    let uncommented = |line: &str| {
        let is_mark = |&(at, _): &(usize, &str)| !line[..at].ends_with('\\');
        let end = line.match_indices(marks).find(is_mark).map_or(line.len(), |(at, _)| at);
        format!("{}\n", &line[..end])
    };
    text.lines().map(uncommented).collect()
}

/// The plots of a figure, or the one list of coordinates that a text is. None for a table.
pub fn plots(text: &str) -> Option<Vec<AddedPlot>> {
    let source = without_comments(text, &['%']);
    let Some((mut preamble, plots)) = source.split_once("\\addplot") else {
        let rows = coordinates(&without_comments(text, &['%', '#']), 1);
        let is_in_table = |line: &str| line.trim_start().starts_with(|c: char| c.is_ascii_digit());
        let is_point = |row: &&TableLine| row.numbers().any(|value| value.fract() != 0.0);
        let is_list = rows.iter().filter(is_point).count() >= 2
            && text.lines().filter(|line| is_in_table(line)).count() < 2;
        let titles = text.lines().take(rows.first()?.number - 1).map(str::to_owned).collect();
        let table = Ok(CurveTable { rows, titles, ..CurveTable::default() });
        return is_list.then(|| vec![AddedPlot { legend: None, table }]);
    };
    let braced_after = |text: &str, command| {
        Some(group(after_options(text.split_once(command)?.1), ['{', '}'])?.0.to_owned())
    };
    let legends = braced_after(&source, "\\legend").unwrap_or_default();
    let mut legends = legends
        .split(',')
        .map(|legend| legend.trim().to_owned())
        .filter(|legend| !legend.is_empty());
    let mut line = 1;
    let mut labels = [None, None];
    let mut found = Vec::new();
    for plot in plots.split("\\addplot") {
        line += preamble.matches('\n').count();
        // A figure may have several axes, each with its own labels.
        let axis = preamble.rsplit("\\begin{").next().unwrap_or("");
        labels = [
            option(axis, "xlabel").or(labels[0].take()),
            option(axis, "ylabel").or(labels[1].take()),
        ];
        let mut table = plot_table(plot, line);
        if let Ok(table) = &mut table {
            table.titles.extend(labels.iter().flatten().cloned());
            if table.headings.is_empty() && table.rows.iter().all(|row| row.cells.len() == 2) {
                table.headings =
                    labels.iter().map(|label| label.clone().unwrap_or_default()).collect();
            }
        }
        found.push(AddedPlot {
            legend: braced_after(plot, "\\addlegendentry").or(legends.next()),
            table,
        });
        preamble = plot;
    }
    Some(found)
}
