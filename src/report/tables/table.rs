//! A result table in memory.

use crate::experiment::{ColumnType, Name, TableName};
use crate::simulate::Estimate;

#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[serde(untagged)]
pub enum Cell {
    Null,
    Text(String),
    Integer(i64),
    Float(f64),
    Flag(bool),
    Positions(Vec<i64>),
}

macro_rules! cell_from {
    ($($type:ty => |$value:ident| $cell:expr),* $(,)?) => {$(
        impl From<$type> for Cell {
            fn from($value: $type) -> Self {
                $cell
            }
        }
    )*};
}

cell_from! {
    &str => |text| Self::Text(text.into()),
    &Name => |name| Self::Text(name.to_string()),
    u64 => |count| Self::Integer(count as i64),
    usize => |count| Self::Integer(count as i64),
    f64 => |value| if value.is_finite() { Self::Float(value) } else { Self::Null },
    bool => |flag| Self::Flag(flag),
    &[usize] => |positions| Self::Positions(positions.iter().map(|&at| at as i64).collect()),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    pub name: TableName,
    pub columns: Vec<(String, ColumnType)>,
    pub rows: Vec<Vec<Cell>>,
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub table: &'a Table,
    pub cells: &'a [Cell],
}

/// The newest row of a table, while it is being filled.
pub struct NewRow<'a>(&'a mut Table);

impl Table {
    pub fn new(name: TableName) -> Self {
        Self { name, columns: name.columns(), rows: Vec::new() }
    }

    pub fn add_row(&mut self) -> NewRow<'_> {
        self.rows.push(vec![Cell::Null; self.columns.len()]);
        NewRow(self)
    }

    pub fn iter(&self) -> impl Iterator<Item = Row<'_>> + Clone {
        self.rows.iter().map(move |cells| Row { table: self, cells })
    }

    pub fn has(&self, column: &str) -> bool {
        self.place(column).is_some()
    }

    fn place(&self, column: &str) -> Option<usize> {
        self.columns.iter().position(|(name, _)| name == column)
    }
}

impl NewRow<'_> {
    pub fn set(&mut self, column: &str, cell: impl Into<Cell>) -> &mut Self {
        let (place, row) = (
            self.0.place(column).expect("the column is in `TableName::layout`"),
            self.0.rows.len() - 1,
        );
        self.0.rows[row][place] = cell.into();
        self
    }

    pub fn estimate(&mut self, column: &str, estimate: Estimate) -> &mut Self {
        self.set(column, estimate.value)
            .set(&format!("{column}_low"), estimate.low)
            .set(&format!("{column}_high"), estimate.high)
    }

    /// An error rate. Without errors there is no value, only the upper bound.
    pub fn rate(&mut self, column: &str, rate: Estimate) -> &mut Self {
        self.estimate(
            column,
            Estimate { value: if rate.value > 0.0 { rate.value } else { f64::NAN }, ..rate },
        )
    }
}

impl<'a> Row<'a> {
    pub fn cell(self, column: &str) -> &'a Cell {
        self.table.place(column).map_or(&Cell::Null, |place| &self.cells[place])
    }

    pub fn text(self, column: &str) -> Option<&'a str> {
        if let Cell::Text(text) = self.cell(column) { Some(text) } else { None }
    }

    /// A column's number, or else the value of a swept key in one of the row's names.
    pub fn number(self, column: &str) -> Option<f64> {
        match self.table.place(column).map(|place| &self.cells[place]) {
            Some(&Cell::Integer(value)) => Some(value as f64),
            Some(&Cell::Float(value)) => Some(value),
            Some(_) => None,
            None => ["code", "optimizer", "decoder"]
                .into_iter()
                .find_map(|names| Name::parse(self.text(names)?).parameter(column)),
        }
    }
}

/// One table of each name.
pub struct Tables(Vec<Table>);

impl Tables {
    pub fn new() -> Self {
        Self(TableName::ALL.map(Table::new).into())
    }

    pub fn iter(&self) -> impl Iterator<Item = &Table> {
        self.0.iter()
    }
}

impl std::ops::Index<TableName> for Tables {
    type Output = Table;

    fn index(&self, name: TableName) -> &Table {
        &self.0[name as usize]
    }
}

impl std::ops::IndexMut<TableName> for Tables {
    fn index_mut(&mut self, name: TableName) -> &mut Table {
        &mut self.0[name as usize]
    }
}
