//! Claims as pages show them.

use super::print::{escape, markdown_grid, shown};
use crate::experiment::spec::claim::Verdict;
use crate::experiment::spec::columns::{Column, Text, col};
use crate::report::tables::table::{Row, Table};
use crate::report::tables::words::{end_of_span, number};

/// A column of a page: its heading, and how to fill it.
type Field = (&'static str, fn(Row) -> String);

const CLAIM: Field = ("Claim", |row| text(row, col::CLAIM));
const SOURCE: Field = ("Source", |row| text(row, col::SOURCE));
const ROLE: Field = ("Role", |row| text(row, col::ROLE));
const QUANTITY: Field = ("Quantity", |row| text(row, col::QUANTITY));
const STATED: Field = ("Stated", |row| shown(row, col::STATED.name()));
const ACCEPTED: Field = ("Accepted", accepted);
const MEASURED: Field = ("Measured", measured);
const VERDICT: Field = ("Verdict", |row| text(row, col::VERDICT));
const ORIGIN: Field = ("Measured on", |row| text(row, col::ORIGIN));
const CAVEAT: Field = ("Caveat", |row| text(row, col::CAVEAT));
const WHY: Field = ("Why", why);

fn text(row: Row, column: Column<Text>) -> String {
    shown(row, column.name())
}

pub fn accepted(row: Row) -> String {
    match [col::ACCEPTED_FROM, col::ACCEPTED_TO].map(|end| row.number(end).map(number)) {
        [Some(from), Some(to)] if from == to => format!("exactly {from}"),
        [Some(from), Some(to)] => format!("{from} to {to}"),
        [Some(from), None] => format!("at least {from}"),
        [None, Some(to)] => format!("at most {to}"),
        [None, None] => String::new(),
    }
}

/// No one reading stands for the others, so several show as their span.
pub fn measured(row: Row) -> String {
    let Some(readings) = row.number(col::READINGS).filter(|&readings| readings > 1.0) else {
        return shown(row, col::MEASURED.name());
    };
    let [low, high] = [col::LOW, col::HIGH].map(|end| row.number(end));
    let span = [low.unwrap_or(f64::NEG_INFINITY), high.unwrap_or(f64::INFINITY)];
    let low = low.map_or("−∞".into(), |end| end_of_span(end, span));
    let high = high.map_or("∞".into(), |end| end_of_span(end, span));
    format!("{low} to {high} over {readings} readings")
}

/// A reason explains a failure, so it is left out where there is none.
pub fn why(row: Row) -> String {
    let holds = row.text(col::VERDICT) == Some(Verdict::Reproduced.name());
    if holds { String::new() } else { text(row, col::WHY) }
}

/// Columns that are empty throughout are left out.
fn table(claims: &Table, fields: &[Field]) -> String {
    let is_used = |(_, fill): &&Field| claims.iter().any(|row| !fill(row).is_empty());
    let fields: Vec<_> = fields.iter().filter(is_used).collect();
    let mut grid = vec![fields.iter().map(|(heading, _)| (*heading).to_owned()).collect()];
    grid.extend(claims.iter().map(|row| fields.iter().map(|(_, fill)| fill(row)).collect()));
    markdown_grid(&grid)
}

/// All that is known of each claim, for the page of its experiment.
pub fn markdown(claims: &Table) -> String {
    let fields =
        [CLAIM, SOURCE, ROLE, QUANTITY, STATED, ACCEPTED, MEASURED, VERDICT, ORIGIN, CAVEAT, WHY];
    table(claims, &fields)
}

/// For a page of several experiments.
pub fn brief(claims: &Table) -> String {
    table(claims, &[CLAIM, ROLE, STATED, ACCEPTED, MEASURED, VERDICT, CAVEAT, WHY])
}

/// Claims of several experiments, each with the link to its own.
pub fn headlines<'a>(claims: impl Iterator<Item = (String, Row<'a>)>) -> String {
    let line = |(link, row): (String, Row)| {
        let [claim, stated, accepted, measured, verdict, origin] =
            [CLAIM, STATED, ACCEPTED, MEASURED, VERDICT, ORIGIN]
                .map(|(_, fill)| escape(&fill(row)));
        format!(
            "| {claim} ({link}) | {stated} | {accepted} | {measured} | **{verdict}** | {origin} |\n"
        )
    };
    let lines: String = claims.map(line).collect();
    if lines.is_empty() {
        return lines;
    }
    let heads = "| Headline statement | Stated | Accepted | Measured | Verdict | Measured on |";
    format!("{heads}\n|{}\n{lines}", " --- |".repeat(6))
}
