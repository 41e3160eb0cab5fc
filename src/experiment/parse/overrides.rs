//! Profiles and `--set`: both lay a table over the file.

use super::source_text::{Origin, to_document};
use crate::experiment::fault::{Fault, Key, Place, suggestion};
use serde_json::{Map, Value};

#[derive(Clone, Debug, Default)]
pub struct Overrides {
    pub profile: Option<String>,
    /// Each as `KEY=VALUE`.
    pub sets: Vec<String>,
}

impl Overrides {
    /// Applies the profile and then the sets, and removes the profiles from the document.
    pub fn apply(
        &self,
        document: &mut Value,
        origins: &mut Vec<(Key, Origin)>,
    ) -> Result<(), Fault> {
        let profiles = document
            .as_object_mut()
            .and_then(|table| table.shift_remove("profile"))
            .unwrap_or(Map::new().into());
        let Some(profiles) =
            profiles.as_object().filter(|profiles| profiles.values().all(Value::is_object))
        else {
            return Err(Key::top("profile")
                .fault("`profile` must hold tables", "write a profile as [profile.NAME]"));
        };
        match self.profile.as_deref().map(|name| (name, profiles.get(name))) {
            None | Some(("default", None)) => {}
            Some((name, None)) => {
                let fix = suggestion(name, profiles.keys().map(String::as_str).chain(["default"]));
                return Err(Fault {
                    place: Place::Flag(format!("--profile {name}")),
                    message: format!("unknown profile `{name}`"),
                    fix,
                });
            }
            Some((name, Some(patch))) => {
                let mut note = |key, written| origins.push((key, Origin::Profile(written)));
                overlay(
                    document,
                    patch,
                    &Key::default(),
                    &Key::top("profile").at(name),
                    &mut note,
                )?;
            }
        }
        for set in &self.sets {
            let flag = format!("--set {set}");
            let on_flag = |fault| Fault { place: Place::Flag(flag.clone()), ..fault };
            let mut note = |key, _| origins.push((key, Origin::Flag(flag.clone())));
            overlay(
                document,
                &parse_set(set).map_err(on_flag)?,
                &Key::default(),
                &Key::default(),
                &mut note,
            )
            .map_err(on_flag)?;
        }
        Ok(())
    }
}

/// The value is TOML; if it is not, it is a string. A `*` in the key needs no quotes.
fn parse_set(set: &str) -> Result<Value, Fault> {
    let refuse = || {
        Key::default().fault(
            "cannot read this as KEY=VALUE",
            "write it like decoder.scl.list=8 or simulate.ebn0_db=[1.0,2.0]",
        )
    };
    let (key, value) = set.split_once('=').ok_or_else(refuse)?;
    let key = key.replace(".*.", ".\"*\".").replace('[', ".").replace(']', "");
    let parse = |value: &str| toml::from_str::<toml::Table>(&format!("{key} = {value}"));
    let table = parse(value)
        .or_else(|_| parse(&toml::Value::from(value).to_string()))
        .map_err(|_| refuse())?;
    to_document(table.into(), &Key::default())
}

/// Tables merge key by key, unless their `kind` changes. `*` stands for every key of a table. In a
/// list of `[[tables]]`, a number picks one, from zero, and any other key applies to all.
fn overlay(
    target: &mut Value,
    patch: &Value,
    key: &Key,
    written: &Key,
    note: &mut dyn FnMut(Key, Key),
) -> Result<(), Fault> {
    let same_kind =
        patch.get("kind").is_none_or(|kind| key.0.len() <= 2 || target.get("kind") == Some(kind));
    match (target, patch) {
        (Value::Object(table), Value::Object(changes)) if same_kind => {
            if key.0.len() == 2
                && changes.get("kind").is_some_and(|kind| table.get("kind") != Some(kind))
                && key.0[0] == "decoder"
            {
                table.clear();
            }
            for (name, change) in changes {
                let names =
                    if name == "*" { table.keys().cloned().collect() } else { vec![name.clone()] };
                for each in names {
                    overlay(
                        table.entry(&each).or_insert(Value::Null),
                        change,
                        &key.at(&each),
                        &written.at(name),
                        note,
                    )?;
                }
            }
        }
        (Value::Array(items), Value::Object(changes)) if key.0.len() == 1 => {
            for (name, change) in changes {
                let count = items.len();
                if let Ok(index) = name.parse::<usize>() {
                    let missing = || {
                        written.at(name).fault(
                            format!("there is no [[{}]] number {index}", key.name()),
                            format!("the file has {count}, numbered from 0"),
                        )
                    };
                    overlay(
                        items.get_mut(index).ok_or_else(missing)?,
                        change,
                        &key.at(index),
                        &written.at(name),
                        note,
                    )?;
                    continue;
                }
                let for_each = if name == "*" {
                    change.clone()
                } else {
                    Map::from_iter([(name.clone(), change.clone())]).into()
                };
                for (index, item) in items.iter_mut().enumerate() {
                    overlay(item, &for_each, &key.at(index), written, note)?;
                }
            }
        }
        (target, _) => {
            *target = patch.clone();
            note(key.clone(), written.clone());
        }
    }
    Ok(())
}
