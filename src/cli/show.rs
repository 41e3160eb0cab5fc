//! `polarlab show`.

use super::targets::locate;
use super::{CommandError, say, tell};
use crate::report::{Folder, Format, Table, print, read_table};
use std::path::Path;

pub fn show(
    path: &Path,
    format: Format,
    wanted: Option<&str>,
    out: Option<&Path>,
) -> Result<(), CommandError> {
    let mut tables = if path.extension().is_some_and(|extension| extension == "parquet") {
        let bytes = std::fs::read(path).map_err(|error| {
            CommandError::Input(format!("cannot read {}: {error}", path.display()))
        })?;
        vec![read_table(path, bytes).map_err(CommandError::Input)?]
    } else if path.is_dir() {
        saved_tables(&Folder { path: path.to_owned() })?
    } else {
        saved_tables(&locate(vec![path.to_owned()], out)?[0].folder)?
    };
    if let Some(wanted) = wanted {
        let present: Vec<_> = tables.iter().map(|table| table.name.stem()).collect();
        tables.retain(|table| table.name.stem() == wanted);
        if tables.is_empty() {
            return Err(CommandError::Input(format!(
                "there is no table `{wanted}`; there are {}",
                present.join(", ")
            )));
        }
    } else if tables.len() > 1 && format != Format::Json {
        tables.retain(|table| !table.rows.is_empty());
        tables.truncate(if format == Format::Csv { 1 } else { usize::MAX });
    }
    say(&print(&tables, format))
}

fn saved_tables(folder: &Folder) -> Result<Vec<Table>, CommandError> {
    let manifest = folder.saved().map_err(CommandError::Input)?;
    if !manifest.complete {
        tell("note: these results are partial; their run was interrupted");
    }
    let names = manifest
        .files
        .keys()
        .filter(|name| name.ends_with(".parquet") && *name != "timing/claims.parquet");
    let mut tables = names
        .map(|name| read_table(Path::new(name), folder.read(&manifest, name)?))
        .collect::<Result<Vec<_>, _>>()
        .map_err(CommandError::Run)?;
    tables.sort_by_key(|table| table.name);
    Ok(tables)
}
