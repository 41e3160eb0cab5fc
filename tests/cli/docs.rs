//! The manual's examples run, and it names every key and column.

use crate::support::{BINARY, EVERYTHING, Lab, Ran, repository};
use serde_json::Value;

fn pages() -> Vec<String> {
    let docs = glob::glob(repository("docs/*.md").to_str().unwrap()).unwrap().flatten();
    docs.chain([repository("README.md")])
        .map(|path| std::fs::read_to_string(path).unwrap())
        .collect()
}

fn blocks(language: &str) -> Vec<String> {
    let of_page = |page: String| -> Vec<_> {
        page.split("```")
            .skip(1)
            .step_by(2)
            .filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n'))
            .map(str::to_owned)
            .collect()
    };
    pages().into_iter().flat_map(of_page).collect()
}

/// One example is a whole file. Each of the others is added to it.
#[test]
fn toml_examples_run() {
    let (whole, parts): (Vec<_>, Vec<_>) =
        blocks("toml").into_iter().partition(|block| block.starts_with("title"));
    assert!(whole.len() == 1 && parts.len() >= 8);
    // Those with plug-ins are run by tests/python/test_plugins.py.
    let has_plugin = |part: &String| part.contains("\"python\"") || part.contains("\"program\"");
    for part in parts.into_iter().filter(|part| !has_plugin(part)) {
        let lab = Lab::new(&format!("{}\n{part}", whole[0]));
        lab.write("frozen.csv", (1..=64).map(|index| format!("{index},")).collect::<String>());
        lab.write("curve.csv", "ebn0_db,fer\n1.5,0.1\n2.5,0.02\n");
        let quick =
            if part.contains("[optimizer.") { "--set optimizer.*.budget_frames=5000" } else { "" };
        lab.run(&format!("run x.toml --set simulate.stop.max_frames=500 {quick}"))
            .expect(0, &["results are in"]);
    }
}

/// Examples that call `cargo`, `just` or `mpirun` are run by `.ci/run` and the `mpi` tests.
#[cfg(unix)]
#[test]
fn shell_examples_run() {
    let scripts: Vec<_> =
        blocks("sh").into_iter().filter(|block| block.starts_with("polarlab")).collect();
    assert!(scripts.len() >= 4);
    for script in scripts {
        let lab = Lab::new("");
        std::fs::remove_file(lab.path("x.toml")).unwrap();
        lab.ok("new study.toml");
        let script = format!("set -e; polarlab() {{ '{BINARY}' \"$@\"; }}\n{script}");
        Ran::of(lab.program("sh").args(["-c", &script])).expect(0, &[]);
    }
}

fn words(schema: &Value, found: &mut Vec<String>) {
    found
        .extend(schema["properties"].as_object().into_iter().flatten().map(|(key, _)| key.clone()));
    found.extend(
        schema["enum"]
            .as_array()
            .into_iter()
            .flatten()
            .chain([&schema["const"]])
            .filter_map(Value::as_str)
            .map(str::to_owned),
    );
    let inner = schema
        .as_object()
        .into_iter()
        .flat_map(|table| table.values())
        .chain(schema.as_array().into_iter().flatten());
    inner.for_each(|inner| words(inner, found));
}

#[test]
fn every_key_and_column_is_documented() {
    let lab = Lab::new(EVERYTHING);
    let manual = pages().concat();
    let mut names = Vec::new();
    words(&serde_json::from_str(&lab.ok("schema").out).unwrap(), &mut names);
    lab.ok("run x.toml");
    for rows in lab.tables("results/x").as_object().unwrap().values() {
        names.extend(
            rows[0]
                .as_object()
                .unwrap()
                .keys()
                .filter(|name| !name.ends_with("_low") && !name.ends_with("_high"))
                .cloned(),
        );
    }
    assert!(names.len() > 200);
    names.retain(|name| !manual.contains(&format!("`{name}`")));
    assert_eq!(names, [""; 0]);
}
