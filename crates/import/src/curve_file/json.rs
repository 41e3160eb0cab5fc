//! A curve in JSON: a list for each column, or a record for each point.

use super::cell::TableCell;
use super::lines::TableLine;
use super::table::CurveTable;
use crate::outcome::{Trouble, refuse};
use serde_json::{Map, Value};

/// Messages call the n-th point line n.
fn row<'a>(index: usize, values: impl Iterator<Item = &'a Value>) -> TableLine {
    let cells = values.map(|value| TableCell::new(&value.to_string())).collect();
    TableLine { number: index + 1, is_comment: false, text: String::new(), cells }
}

fn of_records(records: &[Value]) -> Option<CurveTable> {
    let headings: Vec<_> = records.first()?.as_object()?.keys().cloned().collect();
    let point =
        |(index, record): (usize, &Value)| row(index, headings.iter().map(|key| &record[key]));
    let rows = records.iter().enumerate().map(point).collect();
    Some(CurveTable { headings, rows, ..CurveTable::default() })
}

fn of_columns(object: &Map<String, Value>) -> Option<CurveTable> {
    let (headings, columns): (Vec<_>, Vec<_>) =
        object.iter().filter_map(|(key, value)| Some((key.clone(), value.as_array()?))).unzip();
    if let [records] = columns[..] {
        return of_records(records);
    }
    let length = columns.first()?.len();
    let point = |index| row(index, columns.iter().map(|column| &column[index]));
    let are_alike = length > 0 && columns.iter().all(|column| column.len() == length);
    are_alike.then(|| CurveTable {
        headings,
        rows: (0..length).map(point).collect(),
        ..CurveTable::default()
    })
}

/// None for other text, and for a bare matrix, which is read as a printed one.
pub fn table(text: &str) -> Option<Result<CurveTable, Trouble>> {
    let table = match serde_json::from_str(text).ok()? {
        Value::Object(object) => of_columns(&object),
        Value::Array(records) if records.iter().any(Value::is_object) => of_records(&records),
        _ => return None,
    };
    let fix = "give lists of one length, as in {\"ebn0_db\": [1, 2], \"fer\": [0.4, 0.1]}";
    Some(
        table.map_or_else(|| refuse("it is JSON without columns or records of one curve", fix), Ok),
    )
}
