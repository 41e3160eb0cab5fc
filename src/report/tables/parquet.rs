//! Tables to Parquet and back, through polars.

use super::table::{Cell, Table};
use crate::experiment::{ColumnType, TableName};
use crate::halt::Halt;
use polars::prelude::*;
use std::path::Path;

fn column(table: &Table, index: usize) -> PolarsResult<Column> {
    let (name, cells) =
        (PlSmallStr::from(&table.columns[index].0), table.rows.iter().map(|row| &row[index]));
    macro_rules! of {
        ($variant:ident, |$value:ident| $plain:expr) => {
            Column::new(
                name,
                cells
                    .map(|cell| if let Cell::$variant($value) = cell { Some($plain) } else { None })
                    .collect::<Vec<_>>(),
            )
        };
    }
    Ok(match table.columns[index].1 {
        ColumnType::Text => of!(Text, |text| text.as_str()),
        ColumnType::Integer => of!(Integer, |value| *value),
        ColumnType::Float => of!(Float, |value| *value),
        ColumnType::Flag => of!(Flag, |flag| *flag),
        ColumnType::Positions => of!(Positions, |list| Series::new(PlSmallStr::EMPTY, list))
            .cast(&DataType::List(Box::new(DataType::Int64)))?,
    })
}

/// Polars would tell Arrow readers to load text as string views, which older ones do not know.
fn plain_types(frame: &DataFrame) -> KeyValueMetadata {
    let schema = polars_parquet::write::schema_to_metadata_key(
        &frame.schema().to_arrow(CompatLevel::oldest()),
    );
    KeyValueMetadata::Static(vec![schema])
}

pub fn write(table: &Table) -> Result<Vec<u8>, Halt> {
    let encode = || {
        let columns = (0..table.columns.len())
            .map(|index| column(table, index))
            .collect::<PolarsResult<_>>()?;
        let (mut frame, mut bytes) = (DataFrame::new(table.rows.len(), columns)?, Vec::new());
        let writer = ParquetWriter::new(&mut bytes)
            .with_compression(ParquetCompression::Snappy)
            .set_parallel(false)
            .with_key_value_metadata(Some(plain_types(&frame)));
        writer.finish(&mut frame).map(|_| bytes)
    };
    encode().map_err(|error| {
        Halt::Failed(format!("cannot encode the table {}: {error}", table.name.stem()))
    })
}

fn cell(value: AnyValue) -> PolarsResult<Cell> {
    Ok(match value {
        AnyValue::Int64(value) => Cell::Integer(value),
        AnyValue::Float64(value) => Cell::Float(value),
        AnyValue::Boolean(flag) => Cell::Flag(flag),
        AnyValue::List(list) => Cell::Positions(list.i64()?.iter().flatten().collect()),
        other => other.get_str().map_or(Cell::Null, Cell::from),
    })
}

/// The table in `bytes`, with the columns that it was saved with. Its name is the stem of `path`.
pub fn read(path: &Path, bytes: Vec<u8>) -> Result<Table, String> {
    let name = TableName::ALL
        .into_iter()
        .find(|name| path.file_stem().is_some_and(|stem| stem == name.stem()));
    let name = name.ok_or_else(|| format!("{} is not one of polarlab's tables", path.display()))?;
    let decode = || -> PolarsResult<Table> {
        let frame = ParquetReader::new(std::io::Cursor::new(bytes)).finish()?;
        let kind = |column: &Column| match column.dtype() {
            DataType::Int64 => ColumnType::Integer,
            DataType::Float64 => ColumnType::Float,
            DataType::Boolean => ColumnType::Flag,
            DataType::List(_) => ColumnType::Positions,
            _ => ColumnType::Text,
        };
        let row = |index| frame.columns().iter().map(|column| cell(column.get(index)?)).collect();
        let columns = frame
            .columns()
            .iter()
            .map(|column| (column.name().to_string(), kind(column)))
            .collect();
        Ok(Table {
            name,
            columns,
            rows: (0..frame.height()).map(row).collect::<PolarsResult<_>>()?,
        })
    };
    decode().map_err(|error| format!("{} is damaged: {error}", path.display()))
}
