//! The profile `smoke` of a file that has none: every stage runs, with hardly any frames.

use serde_json::{Map, Value};

const FRAME_ERRORS: u64 = 10;
const MAX_FRAMES: u64 = 256;
const SEARCH_FRAMES: u64 = 2_000;
const WEIGHT_OPERATIONS: u64 = 10_000_000;

type Table = Map<String, Value>;

/// Sets a limit, unless the table has a lower one. What is no number is left for `conform` to refuse.
fn cap(table: &mut Table, key: &str, most: u64) {
    let is_kept = match table.get(key) {
        None | Some(Value::Array(_) | Value::Object(_)) => false,
        Some(own) => own.as_f64().is_none_or(|own| own <= most as f64),
    };
    if !is_kept {
        table.insert(key.into(), most.into());
    }
}

fn cap_stop(stop: &mut Value) {
    if let Value::Object(stop) = stop {
        cap(stop, "frame_errors", FRAME_ERRORS);
        cap(stop, "max_frames", MAX_FRAMES);
    }
}

fn tables<'a>(document: &'a mut Value, section: &str) -> Vec<&'a mut Table> {
    let tables: Vec<_> = match (document.get_mut(section), section) {
        (Some(Value::Array(list)), _) => list.iter_mut().collect(),
        (Some(Value::Object(named)), "optimizer") => named.values_mut().collect(),
        (single, _) => single.into_iter().collect(),
    };
    tables.into_iter().filter_map(Value::as_object_mut).collect()
}

pub fn apply(document: &mut Value) {
    for section in ["simulate", "threshold"] {
        for table in tables(document, section) {
            cap_stop(table.entry("stop").or_insert(Map::new().into()));
        }
    }
    for table in tables(document, "optimizer") {
        cap(table, "budget_frames", SEARCH_FRAMES);
        table.get_mut("score").into_iter().for_each(cap_stop);
    }
    for table in tables(document, "weights") {
        cap(table, "budget", WEIGHT_OPERATIONS);
    }
    for table in
        tables(document, "latency").into_iter().filter(|table| table.contains_key("frames"))
    {
        cap(table, "frames", MAX_FRAMES);
    }
}
