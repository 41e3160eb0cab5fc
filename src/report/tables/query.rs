//! Selecting rows, and grouping them into curves. Plots and claims both read tables this way.

use super::table::{Cell, Row, Table};
use super::words::number;
use crate::experiment::{Axis, Name, Selector, TableName, Where};
use crate::simulate::Estimate;

fn accepts(selector: &Selector, row: Row, column: &str) -> bool {
    let near = |a: f64, b: f64| (a - b).abs() <= 1e-9 * a.abs().max(b.abs());
    match selector {
        Selector::Text(wanted) => row
            .text(column)
            .is_some_and(|text| text == wanted || Name::parse(wanted).covers(&Name::parse(text))),
        Selector::Number(wanted) => row.number(column).is_some_and(|value| near(value, *wanted)),
        Selector::Flag(wanted) => *row.cell(column) == Cell::Flag(*wanted),
        Selector::Any(choices) => choices.iter().any(|choice| accepts(choice, row, column)),
        Selector::Between { min, max } => row.number(column).is_some_and(|value| {
            min.is_none_or(|min| value >= min) && max.is_none_or(|max| value <= max)
        }),
    }
}

pub fn select<'a>(table: &'a Table, filter: &'a Where) -> impl Iterator<Item = Row<'a>> + Clone {
    table
        .iter()
        .filter(move |&row| filter.iter().all(|(column, selector)| accepts(selector, row, column)))
}

/// The rows of a code and a decoder, where those are given.
pub fn names_filter(code: Option<&str>, decoder: Option<&str>) -> Where {
    let given = [("code", code), ("decoder", decoder)].into_iter();
    given
        .filter_map(|(column, name)| Some((column.to_owned(), Selector::Text(name?.to_owned()))))
        .collect()
}

/// The column that a table is usually read along.
pub fn usual_x<'a>(table: TableName, mut rows: impl Iterator<Item = Row<'a>>) -> &'static str {
    match table {
        TableName::Thresholds | TableName::Codes => "k",
        TableName::Weights => "weight",
        TableName::Search | TableName::Repeats => "frames",
        TableName::BitErrors | TableName::FlipCounts | TableName::Positions => "position",
        TableName::Offsets => "published_db",
        _ => rows
            .next()
            .and_then(|row| {
                Axis::ALL.map(Axis::key).into_iter().find(|axis| row.number(axis).is_some())
            })
            .unwrap_or("ebn0_db"),
    }
}

pub struct Curve<'a> {
    /// The columns that tell it from other curves, with its names in them.
    pub identity: Vec<(&'static str, Name)>,
    /// By rising x.
    pub points: Vec<(f64, Estimate)>,
    /// The rows that the points come from, in the table's order.
    pub rows: Vec<Row<'a>>,
}

/// Rows whose names differ only in the swept key `x` form one curve.
pub fn curves<'a>(rows: impl Iterator<Item = Row<'a>>, x: &str, y: &str) -> Vec<Curve<'a>> {
    let mut curves: Vec<Curve> = Vec::new();
    let along_noise = Axis::ALL.iter().any(|axis| axis.key() == x);
    for row in rows {
        let Some(point) = row.number(x).zip(row.estimate(y)) else { continue };
        let names = ["published", "code", "optimizer", "decoder", "channel", "metric"].into_iter();
        let mut identity: Vec<_> = names
            .filter_map(|column| Some((column, Name::parse(row.text(column)?).without(x))))
            .collect();
        let setting = match row.table.name {
            TableName::Thresholds => Some("target"),
            TableName::Points | TableName::BitErrors | TableName::Latency if !along_noise => {
                Some(usual_x(TableName::Points, [row].into_iter()))
            }
            _ => None,
        };
        let setting = setting
            .filter(|&column| column != x)
            .and_then(|column| Some((column, row.number(column)?)));
        identity.extend(
            setting.map(|(column, value)| {
                (column, Name::parse(&format!("{column} {}", number(value))))
            }),
        );
        match curves.iter_mut().rev().find(|curve| curve.identity == identity) {
            Some(curve) => {
                curve.points.push(point);
                curve.rows.push(row);
            }
            None => curves.push(Curve { identity, points: vec![point], rows: vec![row] }),
        }
    }
    curves.iter_mut().for_each(|curve| curve.points.sort_by(|a, b| a.0.total_cmp(&b.0)));
    curves
}
