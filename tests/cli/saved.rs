//! What is committed: the results of the papers, and a sample of each stored format.

use crate::support::{EVERYTHING, Lab, Ran, contents, repository};
use serde_json::Value;

#[test]
fn committed_results_belong_to_their_experiments_and_to_these_algorithms() {
    let mut command = Lab::new("").command("verify --quick experiments/**/*.toml");
    let ran =
        Ran::of(command.current_dir(repository(""))).expect(0, &["results/genalg/fig6 is current"]);
    let folders =
        glob::glob(repository("results/**/manifest.json").to_str().unwrap()).unwrap().count();
    assert_eq!(
        ran.out.matches(" is current").count(),
        folders,
        "a results folder has no experiment"
    );
}

fn with_sample() -> Lab {
    let lab = Lab::new(EVERYTHING);
    contents(&repository("tests/fixtures/format-1/saved"))
        .iter()
        .for_each(|(name, bytes)| lab.write(&format!("saved/{name}"), bytes));
    lab
}

/// Later versions may add tables and columns, and must keep the sample's.
pub fn assert_keeps(sample: &Value, now: &Value) {
    for (table, rows) in sample.as_object().unwrap() {
        assert_eq!(now[table].as_array().map(Vec::len), rows.as_array().map(Vec::len), "{table}");
        for (index, row) in rows.as_array().unwrap().iter().enumerate() {
            row.as_object().unwrap().iter().for_each(|(column, cell)| {
                assert_eq!(&now[table][index][column], cell, "{table}, row {index}, {column}")
            });
        }
    }
}

#[test]
fn format_1_opens_whole() {
    let lab = with_sample();
    let sample = lab.tables("saved/all");
    assert_eq!(
        (sample.as_object().unwrap().len(), sample["points"].as_array().unwrap().len()),
        (12, 30)
    );
    let plan = lab.ok("plan x.toml --out saved");
    assert!(
        plan.out.contains("stored") && !plan.out.contains("to do") && !plan.err.contains("damaged"),
        "{}",
        plan.out
    );
    lab.ok("run saved/all/experiment.toml --out saved");
    assert_keeps(&sample, &lab.tables("saved/experiment"));
}

/// The sample pins what every algorithm computes. If this fails, an algorithm has changed: see
/// "Changing an algorithm" in CONTRIBUTING.md.
#[test]
fn algorithms_compute_what_their_versions_did() {
    let lab = with_sample();
    lab.ok("run x.toml");
    assert_keeps(&lab.tables("saved/all"), &lab.tables("results/x"));
}

#[test]
fn a_newer_format_is_refused_and_left_alone() {
    let lab = with_sample();
    lab.write("all.toml", EVERYTHING);
    lab.write(
        "saved/all/manifest.json",
        lab.read("saved/all/manifest.json").replace("\"format\": 1", "\"format\": 99"),
    );
    let before = lab.files("saved/all");
    lab.run("run all.toml --out saved").expect(1, &["format 99", "update polarlab"]);
    assert_eq!(lab.files("saved/all"), before);
}

#[test]
fn format_1_is_verified_and_redrawn_without_the_columns_added_since() {
    let lab = with_sample();
    lab.write("all.toml", EVERYTHING);
    let before = lab.files("saved/all");
    lab.run("verify all.toml --out saved").expect(0, &["measurements and verdicts are identical"]);
    lab.ok("redraw all.toml --out saved");
    assert_eq!(lab.files("saved/all")["points.parquet"], before["points.parquet"]);
    lab.write("saved/all/fer.svg", "<svg/>");
    lab.run("verify all.toml --out saved").expect(1, &["fer.svg, line 1"]);
}
