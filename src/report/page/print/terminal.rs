//! Tables for a person at a terminal: what matters most, within its width.

use super::{grid, shown};
use crate::experiment::TableName;
use crate::experiment::spec::columns::{Column, ColumnName, Text, col};
use crate::report::page::claims;
use crate::report::tables::table::{Row, Table};
use crate::report::tables::words::{heading, number};
use console::{measure_text_width, style};

const INDENT: &str = "  ";
const GAP: usize = 2;
/// No column is wrapped to less than this, which holds a value with its interval.
const NARROWEST: usize = 32;
/// The names that tell curves apart.
const CURVE: [Column<Text>; 3] = [col::CODE, col::DECODER, col::CHANNEL];

/// A column's heading and its cells.
type Cells = Vec<String>;

/// Lines of at most `width` columns, broken between words where possible.
pub fn wrap(text: &str, width: usize) -> Vec<String> {
    let mut lines = vec![String::new()];
    let mut used = 0;
    for word in text.split(|c: char| c == ' ' || c.is_control()).filter(|word| !word.is_empty()) {
        let mut starts_word = used > 0;
        for c in word.chars() {
            let own = measure_text_width(c.encode_utf8(&mut [0; 4]));
            let needed = if starts_word { 1 + measure_text_width(word) } else { own };
            if used > 0 && used + needed > width {
                lines.push(String::new());
                used = 0;
            }
            let space = (starts_word && used > 0).then_some(' ');
            used += own + usize::from(space.is_some());
            lines.last_mut().into_iter().for_each(|line| line.extend(space.into_iter().chain([c])));
            starts_word = false;
        }
    }
    lines
}

/// A paragraph that starts with `lead`, and whose other lines are indented as far.
pub fn hanging(lead: &str, text: &str, width: usize) -> String {
    let indent = " ".repeat(measure_text_width(lead));
    let leads = std::iter::once(lead).chain(std::iter::repeat(&*indent));
    let lines = wrap(text, width.saturating_sub(indent.len()));
    leads.zip(lines).map(|(lead, line)| format!("{lead}{line}\n")).collect()
}

pub fn title(text: &str) -> String {
    style(text).bold().to_string()
}

fn width_of(cells: &[String]) -> usize {
    cells.iter().map(|cell| measure_text_width(cell)).max().unwrap_or(0)
}

/// The widths of as many of the first columns as fit. Long ones are wrapped before any is left out.
fn fit(columns: &[Cells], room: usize) -> Vec<usize> {
    let total = |widths: &[usize]| {
        widths.iter().map(|width| width + GAP).sum::<usize>().saturating_sub(GAP)
    };
    let mut widths: Vec<_> = columns.iter().map(|cells| width_of(cells)).collect();
    let narrowed =
        |widths: &[usize], most: usize| Vec::from_iter(widths.iter().map(|&width| width.min(most)));
    while widths.len() > 1 && total(&narrowed(&widths, NARROWEST)) > room {
        widths.pop();
    }
    let widest = widths.iter().copied().max().unwrap_or(0);
    let most = (1..=widest).rfind(|&most| total(&narrowed(&widths, most)) <= room);
    narrowed(&widths, most.unwrap_or(1))
}

/// One row of the columns, on as many lines as its cells need.
fn row(columns: &[Cells], place: usize, widths: &[usize], indent: &str) -> String {
    let cells = columns.iter().zip(widths).map(|(cells, &width)| wrap(&cells[place], width));
    let cells: Vec<_> = cells.collect();
    let line = |line: usize| {
        let padded = cells.iter().zip(widths).map(|(lines, width)| {
            let text = lines.get(line).map_or("", String::as_str);
            format!("{text}{}", " ".repeat((width + GAP).saturating_sub(measure_text_width(text))))
        });
        format!("{indent}{}\n", padded.collect::<String>().trim_end())
    };
    (0..cells.iter().map(Vec::len).max().unwrap_or(0)).map(line).collect()
}

fn transposed(rows: &[Vec<String>]) -> Vec<Cells> {
    let count = rows.first().map_or(0, Vec::len);
    (0..count).map(|column| rows.iter().map(|row| row[column].clone()).collect()).collect()
}

/// Rows in aligned columns.
pub fn columns(rows: &[Vec<String>], width: usize) -> String {
    let columns = transposed(rows);
    let widths = fit(&columns, width);
    (0..rows.len()).map(|place| row(&columns, place, &widths, "")).collect()
}

fn column(table: &Table, heading: &str, fill: impl Fn(Row) -> String) -> Cells {
    [heading.to_owned()].into_iter().chain(table.iter().map(fill)).collect()
}

fn is_used(cells: &Cells) -> bool {
    cells[1..].iter().any(|cell| !cell.is_empty())
}

/// A value without its interval, or else its bound.
fn bare(row: Row, column: ColumnName) -> String {
    row.number(column).map_or_else(|| shown(row, column), number)
}

fn remark(point: Row) -> String {
    let stop =
        point.text(col::STOPPED_BY).filter(|why| ["max_frames", "interrupted"].contains(why));
    let floor = point.caveat(col::FER).map(|_| "floor?");
    stop.into_iter().chain(floor).collect::<Vec<_>>().join(", ")
}

/// The columns of the points, from the most to the least wanted.
fn point_columns(table: &Table) -> Vec<Cells> {
    let plain = |name: ColumnName| column(table, &heading(name), |row| bare(row, name));
    let errors = |row: Row| row.number(col::FRAME_ERRORS).map_or("split".into(), number);
    let interval = |row: Row| match (row.number(col::FER), row.ends(col::FER.name())) {
        (Some(_), [Some(low), Some(high)]) => format!("{low:.1e} to {high:.1e}"),
        _ => String::new(),
    };
    let rate = |name: ColumnName| {
        column(table, &heading(name), |row| match row.number(name) {
            Some(rate) => format!("{rate:.2e}"),
            None => shown(row, name),
        })
    };
    let level = |row: Row| {
        let mut axes = [col::EBN0_DB, col::ERASURE, col::CROSSOVER].into_iter();
        axes.find_map(|axis| row.number(axis)).map(number).unwrap_or_default()
    };
    let mut columns = vec![
        column(table, "Eb/N0 (dB)", level),
        rate(col::FER.name()),
        rate(col::BER.name()),
        column(table, "Errors", errors),
        plain(col::FRAMES.name()),
        column(table, "Note", remark),
        column(table, "95% interval of FER", interval),
    ];
    let more = [col::MEAN_ITERATIONS.name(), col::MEAN_ATTEMPTS.name(), col::ESN0_DB.name()];
    columns.extend(more.map(plain));
    columns.retain(is_used);
    columns
}

/// Each curve under its name, in columns that are the same for all.
fn points(table: &Table, width: usize) -> String {
    let mut columns = point_columns(table);
    let widths = fit(&columns, width - INDENT.len());
    let mut curves: Vec<(String, Row, Vec<usize>)> = Vec::new();
    for (place, point) in (1..).zip(table.iter()) {
        let [code, decoder, channel] = CURVE.map(|column| shown(point, column.name()));
        let [n, k] = [col::N, col::K].map(|column| shown(point, column.name()));
        let name = format!("{code} (n = {n}, k = {k}), {decoder}, {channel}");
        match curves.iter_mut().rfind(|(known, ..)| *known == name) {
            Some((.., places)) => places.push(place),
            None => curves.push((name, point, vec![place])),
        }
    }
    let curve = |(name, first, places): (String, Row, Vec<usize>)| {
        let mut axes = [(col::ERASURE, "Erasure"), (col::CROSSOVER, "Crossover")].into_iter();
        let axis = axes.find(|&(axis, _)| first.number(axis).is_some());
        columns[0][0] = axis.map_or("Eb/N0 (dB)", |(_, heading)| heading).into();
        let rows = [0].into_iter().chain(places).map(|place| row(&columns, place, &widths, INDENT));
        let name = wrap(&name, width).into_iter().map(|line| title(&line) + "\n");
        name.chain(rows).collect::<String>()
    };
    curves.into_iter().map(curve).collect::<Vec<_>>().join("\n")
}

fn verdicts(table: &Table, width: usize) -> String {
    let words = column(table, "", |row| shown(row, col::VERDICT.name()));
    let column_width = width_of(&words) + GAP;
    let indent = " ".repeat(INDENT.len() + column_width);
    let mut text = title("Claims") + "\n";
    for (row, verdict) in table.iter().zip(&words[1..]) {
        let word = style(format!("{verdict:column_width$}"));
        let word = match verdict.as_str() {
            "reproduced" => word.green(),
            "differs" => word.red(),
            _ => word.yellow(),
        };
        text += &hanging(&format!("{INDENT}{word}"), &shown(row, col::CLAIM.name()), width);
        let measured = Some(claims::measured(row)).filter(|measured| !measured.is_empty());
        let numbers = format!(
            "measured {}; accepted {}",
            measured.as_deref().unwrap_or("nothing"),
            claims::accepted(row)
        );
        for line in [numbers, shown(row, col::CAVEAT.name()), claims::why(row)] {
            text.extend((!line.is_empty()).then(|| hanging(&indent, &line, width)));
        }
    }
    text
}

/// Any other table. What all its rows share stands once above them, and results come before settings.
fn other(table: &Table, width: usize) -> String {
    let is_setting = |cells: &Cells| {
        let name = ColumnName(&cells[0]);
        name.is_any(&[col::N, col::K, col::FRAMES])
            || name.is(col::ESN0_DB)
            || name.is(col::MACHINE)
    };
    let is_name = |cells: &Cells| ColumnName(&cells[0]).is_any(&CURVE);
    let is_shared = |cells: &Cells| {
        let is_alone = table.rows.len() == 1;
        cells[1..].iter().all(|cell| *cell == cells[1])
            && (!is_alone || is_setting(cells) || is_name(cells))
    };
    let (shared, mut columns): (Vec<_>, Vec<_>) =
        transposed(&grid(table)).into_iter().partition(is_shared);
    columns.sort_by_key(is_setting);
    columns.iter_mut().for_each(|cells| cells[0] = heading(ColumnName(&cells[0])));
    let mut text = title(&heading(ColumnName(table.name.stem()))) + "\n";
    let shared: Vec<_> = shared
        .iter()
        .map(|cells| format!("{}: {}", heading(ColumnName(&cells[0])), cells[1]))
        .collect();
    text.extend((!shared.is_empty()).then(|| hanging(INDENT, &shared.join("; "), width)));
    let widths = fit(&columns, width - INDENT.len());
    text.extend((0..=table.rows.len()).map(|place| row(&columns, place, &widths, INDENT)));
    let left_out: Vec<_> = columns[widths.len()..].iter().map(|cells| cells[0].as_str()).collect();
    if !left_out.is_empty() {
        text += &hanging(INDENT, &format!("With --wide also: {}", left_out.join(", ")), width);
    }
    text
}

/// The verdicts come last.
pub fn tables(tables: &[Table], width: usize) -> String {
    let mut tables: Vec<_> = tables.iter().collect();
    tables.sort_by_key(|table| table.name == TableName::Claims);
    let section = |table: &Table| match table.name {
        _ if table.rows.is_empty() => format!("The table `{}` has no rows.\n", table.name.stem()),
        TableName::Points => points(table, width),
        TableName::Claims => verdicts(table, width),
        _ => other(table, width),
    };
    tables.into_iter().map(section).collect::<Vec<_>>().join("\n")
}

#[test]
fn text_is_wrapped_by_its_width_on_the_screen() {
    assert_eq!(wrap("a bb ccc\x1b dddddddd", 5), ["a bb", "ccc", "ddddd", "ddd"]);
    assert_eq!(wrap("极化码 x", 4), ["极化", "码 x"]);
}
