//! Replaces each reference to a file by what the file holds, so that the resolved experiment
//! stands alone and a changed input changes it.

pub mod code_file;
mod curve_file;
#[cfg(test)]
mod tests;
pub mod text;

pub use code_file::FileSpec;

use super::fault::{Fault, Key, typed};
use super::spec::published::Published;
use crate::code::Crc;
use code_file::{Contents, Trouble};
use serde_json::{Value, json};
use std::path::Path;

/// How a file was read, as a line for `plan`.
pub type Reading = String;

/// Returns a line for each file that says how it was read.
pub fn inline(document: &mut Value, folder: &Path) -> Result<Vec<Reading>, Fault> {
    for (name, code) in
        document.get_mut("code").and_then(Value::as_object_mut).into_iter().flatten()
    {
        // In a sweep, a file serves the longest code.
        let largest = |value: &Value| {
            value
                .as_array()
                .map_or(value.as_u64(), |all| all.iter().filter_map(Value::as_u64).max())
                .unwrap_or(0) as usize
        };
        let named = code["crc"].as_str().and_then(Crc::named);
        let crc_bits = named.map_or(largest(&code["crc"]["bits"]), |crc| crc.bits as usize);
        let (n, count) = (largest(&code["n"]), largest(&code["k"]) + crc_bits);
        if n.is_power_of_two() && count <= n {
            construction(
                &mut code["construction"],
                &Key::top("code").at(name).at("construction"),
                folder,
                n,
                count,
            )?;
        }
    }
    for (name, value) in
        document.get_mut("published").and_then(Value::as_object_mut).into_iter().flatten()
    {
        let key = Key::top("published").at(name);
        let curve: Published = typed(value, &key)?;
        match (&curve.path, curve.points.is_empty()) {
            (None, false) => {}
            (Some(path), true) => {
                let read = |bytes: &[u8]| {
                    curve_file::read(
                        &text::decode(bytes)
                            .map_err(|cause| (cause, "a curve is a CSV file".to_owned()))?,
                        &curve,
                    )
                };
                value["points"] = json!(from_file(folder, path, &key, read)?);
                value.as_object_mut().into_iter().for_each(|table| {
                    table.retain(|key, _| !["path", "select", "x", "y"].contains(&key.as_str()))
                });
            }
            _ => {
                return Err(key.fault(
                    "a published curve needs either `path` or `points`",
                    "give one of them",
                ));
            }
        }
    }
    Ok(Vec::new())
}

fn construction(
    value: &mut Value,
    key: &Key,
    folder: &Path,
    n: usize,
    count: usize,
) -> Result<(), Fault> {
    if let Some(base) = value.get_mut("base") {
        construction(base, &key.at("base"), folder, n, count)?;
    } else if value["kind"] == "file" {
        let file: FileSpec = typed(value, key)?;
        *value =
            match from_file(folder, &file.path, key, |bytes| file.clone().read(bytes, n, count))? {
                Contents::Information(mut information) => {
                    information.sort_unstable();
                    json!({ "kind": "explicit", "information": information })
                }
                Contents::Order(order) => json!({ "kind": "sequence", "order": order }),
            };
    }
    Ok(())
}

fn from_file<T>(
    folder: &Path,
    path: &str,
    key: &Key,
    read: impl FnOnce(&[u8]) -> Result<T, Trouble>,
) -> Result<T, Fault> {
    let (path, key) = (folder.join(path), key.at("path"));
    let bytes = text::read_bytes(&path)
        .map_err(|cause| key.fault(cause, "a path is relative to the experiment file"))?;
    read(&bytes).map_err(|(cause, fix)| key.fault(format!("{}: {cause}", path.display()), fix))
}
