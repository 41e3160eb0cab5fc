//! Tables to Parquet and back, through the Arrow and Parquet layers of polars.
//!
//! The bytes are those that polars writes for a `DataFrame`, and the tests hold them to that. A
//! `DataFrame` itself would link every operation on every type of column into the program.

use super::table::{Cell, Table};
use crate::experiment::{ColumnType, TableName};
use crate::halt::Halt;
use polars::io::parquet::write::get_encodings;
use polars::prelude::{
    ArrayRef, ArrowDataType, ArrowField, ArrowSchema, CompatLevel, DataType, PolarsError,
    PolarsResult,
};
use polars_arrow::array::{
    Array, BooleanArray, Float64Array, Int64Array, ListArray, MutableBinaryViewArray, Utf8ViewArray,
};
use polars_arrow::bitmap::Bitmap;
use polars_arrow::offset::Offsets;
use polars_arrow::record_batch::RecordBatch;
use polars_parquet::read::{
    BasicDecompressor, PageReader, RowGroupMetadata, column_iter_to_arrays, infer_schema,
    read_metadata,
};
use polars_parquet::write::{
    CompressionOptions, FileWriter, StatisticsOptions, Version, WriteOptions, row_group_iter,
    schema_to_metadata_key,
};
use std::io::Cursor;
use std::path::Path;
use std::sync::Arc;

/// A row group has at least this many rows, unless it is the only one.
const GROUP_ROWS: usize = 512 * 512;

fn data_type(kind: ColumnType) -> DataType {
    match kind {
        ColumnType::Text => DataType::String,
        ColumnType::Integer => DataType::Int64,
        ColumnType::Float => DataType::Float64,
        ColumnType::Flag => DataType::Boolean,
        ColumnType::Positions => DataType::List(Box::new(DataType::Int64)),
    }
}

fn schema(table: &Table, level: CompatLevel) -> ArrowSchema {
    let field =
        |(name, kind): &(String, ColumnType)| data_type(*kind).to_arrow_field(name.into(), level);
    table.columns.iter().map(field).collect()
}

fn array<'a>(kind: ColumnType, cells: impl Iterator<Item = &'a Cell>) -> PolarsResult<ArrayRef> {
    macro_rules! values {
        ($variant:ident) => {
            cells.map(|cell| if let Cell::$variant(value) = cell { Some(value) } else { None })
        };
    }
    Ok(match kind {
        ColumnType::Text => {
            MutableBinaryViewArray::<str>::from_iter(values!(Text)).freeze().boxed()
        }
        ColumnType::Integer => {
            Int64Array::from_iter(values!(Integer).map(Option::<&_>::copied)).boxed()
        }
        ColumnType::Float => {
            Float64Array::from_iter(values!(Float).map(Option::<&_>::copied)).boxed()
        }
        ColumnType::Flag => {
            BooleanArray::from_iter(values!(Flag).map(Option::<&_>::copied)).boxed()
        }
        ColumnType::Positions => {
            let lists: Vec<_> = values!(Positions).collect();
            let ends = Offsets::<i64>::try_from_lengths(
                lists.iter().map(|list| list.map_or(0, Vec::len)),
            )?;
            let joined = lists.iter().flatten().flat_map(|list| list.iter().copied()).collect();
            let present: Bitmap = lists.iter().map(Option::is_some).collect();
            let list_type = data_type(kind).to_arrow(CompatLevel::newest());
            ListArray::try_new(
                list_type,
                ends.into(),
                Int64Array::from_vec(joined).boxed(),
                Some(present),
            )?
            .boxed()
        }
    })
}

/// Groups of equal size, but that the last takes the remainder.
fn row_groups(rows: &[Vec<Cell>]) -> impl Iterator<Item = &[Vec<Cell>]> {
    let count = (rows.len() / GROUP_ROWS).max(1);
    let start = move |group| if group == count { rows.len() } else { group * (rows.len() / count) };
    (0..count)
        .map(move |group| &rows[start(group)..start(group + 1)])
        .filter(|rows| !rows.is_empty())
}

fn encode(table: &Table) -> PolarsResult<Vec<u8>> {
    let options = WriteOptions {
        statistics: StatisticsOptions::default(),
        compression: CompressionOptions::Snappy,
        version: Version::V1,
        data_page_size: None,
    };
    let in_memory = Arc::new(schema(table, CompatLevel::newest()));
    let mut writer = FileWriter::try_new(Vec::new(), (*in_memory).clone(), options)?;
    for rows in row_groups(&table.rows) {
        let column = |(index, (_, kind)): (usize, &(String, ColumnType))| {
            array(*kind, rows.iter().map(|row| &row[index]))
        };
        let arrays = table.columns.iter().enumerate().map(column).collect::<PolarsResult<_>>()?;
        let batch = RecordBatch::try_new(rows.len(), in_memory.clone(), arrays)?;
        let fields = writer.parquet_schema().fields().to_vec();
        writer.write(
            rows.len() as u64,
            row_group_iter(batch, get_encodings(&in_memory), fields, options),
        )?;
    }
    // The newest schema would tell Arrow readers to load text as views, which older ones do not know.
    writer.end(Some(vec![schema_to_metadata_key(&schema(table, CompatLevel::oldest()))]))?;
    Ok(writer.into_inner())
}

pub fn write(table: &Table) -> Result<Vec<u8>, Halt> {
    encode(table).map_err(|error| {
        Halt::Failed(format!("cannot encode the table {}: {error}", table.name.stem()))
    })
}

fn malformed(what: &'static str) -> PolarsError {
    PolarsError::ComputeError(what.into())
}

fn column_type(field: &ArrowField) -> ColumnType {
    match field.dtype {
        ArrowDataType::Int64 => ColumnType::Integer,
        ArrowDataType::Float64 => ColumnType::Float,
        ArrowDataType::Boolean => ColumnType::Flag,
        ArrowDataType::LargeList(_) => ColumnType::Positions,
        _ => ColumnType::Text,
    }
}

/// Values of a type that polarlab does not write are null.
fn cell(array: &dyn Array, row: usize) -> Cell {
    let any = array.as_any();
    if array.is_null(row) {
        Cell::Null
    } else if let Some(integers) = any.downcast_ref::<Int64Array>() {
        Cell::Integer(integers.value(row))
    } else if let Some(floats) = any.downcast_ref::<Float64Array>() {
        Cell::Float(floats.value(row))
    } else if let Some(flags) = any.downcast_ref::<BooleanArray>() {
        Cell::Flag(flags.value(row))
    } else if let Some(texts) = any.downcast_ref::<Utf8ViewArray>() {
        texts.value(row).into()
    } else if let Some(lists) = any.downcast_ref::<ListArray<i64>>()
        && let Some(positions) = lists.value(row).as_any().downcast_ref::<Int64Array>()
    {
        Cell::Positions(positions.non_null_values_iter().collect())
    } else {
        Cell::Null
    }
}

/// The cells of one column in one row group.
fn decode_column(
    bytes: &[u8],
    group: &RowGroupMetadata,
    field: &ArrowField,
) -> PolarsResult<Vec<Cell>> {
    let mut pages = Vec::new();
    let mut types = Vec::new();
    for chunk in
        group.columns_under_root_iter(&field.name).ok_or(malformed("a column is missing"))?
    {
        let place = chunk.byte_range();
        let stored = bytes
            .get(place.start as usize..place.end as usize)
            .ok_or(malformed("it is cut short"))?;
        let reader =
            PageReader::new(Cursor::new(stored.to_vec().into()), chunk, Vec::new(), usize::MAX);
        pages.push(BasicDecompressor::new(reader, Vec::new()));
        types.push(&chunk.descriptor().descriptor.primitive_type);
    }
    let (arrays, _) = column_iter_to_arrays(pages, types, field.clone(), None)?;
    Ok(arrays.iter().flat_map(|array| (0..array.len()).map(|row| cell(&**array, row))).collect())
}

fn decode(name: TableName, bytes: &[u8]) -> PolarsResult<Table> {
    let metadata = read_metadata(&mut Cursor::new(bytes))?;
    let schema = infer_schema(&metadata)?;
    let columns = schema.iter_values().map(|field| (field.name.to_string(), column_type(field)));
    let mut table = Table { name, columns: columns.collect(), rows: Vec::new() };
    for group in &metadata.row_groups {
        let mut rows = Vec::new();
        for field in schema.iter_values() {
            let cells = decode_column(bytes, group, field)?;
            if cells.len() != group.num_rows() {
                return Err(malformed("its columns differ in length"));
            }
            rows.resize(cells.len(), Vec::new());
            rows.iter_mut().zip(cells).for_each(|(row, cell)| row.push(cell));
        }
        table.rows.extend(rows);
    }
    Ok(table)
}

/// The table in `bytes`, with the columns that it was saved with. Its name is the stem of `path`.
pub fn read(path: &Path, bytes: Vec<u8>) -> Result<Table, String> {
    let name = TableName::ALL
        .into_iter()
        .find(|name| path.file_stem().is_some_and(|stem| stem == name.stem()));
    let name = name.ok_or_else(|| format!("{} is not one of polarlab's tables", path.display()))?;
    decode(name, &bytes).map_err(|error| format!("{} is damaged: {error}", path.display()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use polars::prelude::*;

    fn through_a_data_frame(table: &Table) -> Vec<u8> {
        let column = |(index, (name, kind)): (usize, &(String, ColumnType))| {
            let value = |row: &Vec<Cell>| match &row[index] {
                Cell::Null => AnyValue::Null,
                Cell::Text(text) => AnyValue::StringOwned(text.into()),
                Cell::Integer(value) => AnyValue::Int64(*value),
                Cell::Float(value) => AnyValue::Float64(*value),
                Cell::Flag(flag) => AnyValue::Boolean(*flag),
                Cell::Positions(list) => AnyValue::List(Series::new(PlSmallStr::EMPTY, list)),
            };
            let values: Vec<_> = table.rows.iter().map(value).collect();
            let series =
                Series::from_any_values_and_dtype(name.into(), &values, &data_type(*kind), true);
            series.unwrap().into_column()
        };
        let columns = table.columns.iter().enumerate().map(column).collect();
        let mut frame = DataFrame::new(table.rows.len(), columns).unwrap();
        let mut bytes = Vec::new();
        let plain_types = schema_to_metadata_key(&frame.schema().to_arrow(CompatLevel::oldest()));
        ParquetWriter::new(&mut bytes)
            .with_compression(ParquetCompression::Snappy)
            .with_key_value_metadata(Some(KeyValueMetadata::Static(vec![plain_types])))
            .finish(&mut frame)
            .unwrap();
        bytes
    }

    fn assert_agrees_with_polars(table: &Table) {
        let bytes = write(table).unwrap();
        assert!(bytes == through_a_data_frame(table), "{} rows", table.rows.len());
        assert!(read(Path::new("points.parquet"), bytes).unwrap() == *table);
    }

    #[test]
    fn the_bytes_are_those_of_a_data_frame_and_read_back() {
        use ColumnType::*;
        let columns =
            [Text, Integer, Float, Flag, Positions].map(|kind| (format!("{kind:?}"), kind));
        for (height, nulls_in_five) in
            [(0, 0), (1, 0), (1, 5), (7, 2), (300, 0), (300, 2), (300, 5)]
        {
            let row = |row: usize| {
                let cells = [
                    Cell::Text("näme".repeat(row % 6)),
                    Cell::Integer((row * row % 23) as i64 - 4),
                    Cell::Float(1.0 / (1 + row) as f64),
                    Cell::Flag(row.is_multiple_of(3)),
                    Cell::Positions((0..row as i64 % 4).collect()),
                ];
                let or_null = |(cell, column)| {
                    if (row + column) % 5 < nulls_in_five { Cell::Null } else { cell }
                };
                cells.into_iter().zip(0usize..).map(or_null).collect()
            };
            let rows = (0..height).map(row).collect();
            assert_agrees_with_polars(&Table {
                name: TableName::Points,
                columns: columns.to_vec(),
                rows,
            });
        }
    }

    #[test]
    fn a_long_table_has_the_row_groups_of_a_data_frame() {
        let rows = (0..2 * GROUP_ROWS + 3).map(|row| vec![Cell::Flag(row % 7 == 0)]).collect();
        let columns = vec![("flag".to_owned(), ColumnType::Flag)];
        assert_agrees_with_polars(&Table { name: TableName::Points, columns, rows });
    }
}
