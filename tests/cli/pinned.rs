//! The samples that pin what the later algorithms compute, and the names under which it is stored.

use crate::saved::assert_keeps;
use crate::support::{Lab, contents, repository};
use serde_json::Value;

/// Written by commit 827b97c.
const RELEASED: &str = "format-1-827b97c";
/// The experiments of that sample whose numbers have been corrected since, as they are today.
const CORRECTED: &str = "format-1-corrected";

/// The released experiments, and the results of one sample in `saved/`.
fn lab(sample: &str) -> Lab {
    let lab = Lab::new("");
    let files = |sample| contents(&repository(&format!("tests/fixtures/{sample}")));
    let experiments = files(RELEASED).into_iter().filter(|(name, _)| !name.contains('/'));
    experiments.chain(files(sample)).for_each(|(name, bytes)| lab.write(&name, bytes));
    lab
}

/// The names of the store's entries. A journal is named by its folder.
fn entry_names(lab: &Lab, out: &str) -> Vec<String> {
    let names = lab.files(&format!("{out}/.store")).into_keys();
    let entry = |name: String| name.split('/').take(2).collect::<Vec<_>>().join("/");
    names.filter(|name| !name.starts_with("lock")).map(entry).collect()
}

/// Runs an experiment whose sample must be current, so that a number cannot move unless a version
/// does. See "Changing an algorithm" in CONTRIBUTING.md.
fn assert_pinned(sample: &str, name: &str) -> Lab {
    let lab = lab(sample);
    lab.run(&format!("verify --quick {name}.toml --out saved")).expect(0, &["is current"]);
    lab.ok(&format!("run {name}.toml"));
    assert_keeps(&lab.tables(&format!("saved/{name}")), &lab.tables(&format!("results/{name}")));
    let stored = entry_names(&lab, "saved");
    let mut renamed = entry_names(&lab, "results");
    renamed.retain(|entry| !stored.contains(entry));
    assert_eq!(renamed, [""; 0]);
    lab
}

#[test]
fn codes_channels_and_decoders_compute_what_the_release_did() {
    let plan = assert_pinned(RELEASED, "links").ok("plan links.toml --out saved");
    assert!(!plan.out.contains("to do"), "{}", plan.out);
}

#[test]
fn searches_find_what_the_release_did_and_only_their_figures_are_stale() {
    let now = assert_pinned(CORRECTED, "searches");
    let released = lab(RELEASED);
    released
        .run("verify --quick searches.toml --out saved")
        .expect(1, &["stale", "search_figures"]);
    let mut tables = released.tables("saved/searches");
    for row in tables["search"].as_array_mut().unwrap() {
        if row["optimizer"].as_str().unwrap().starts_with("third") {
            row.as_object_mut().unwrap().remove("best");
        }
    }
    assert_keeps(&tables, &now.tables("results/searches"));
    let stored = entry_names(&released, "saved");
    let mut renamed = entry_names(&now, "results");
    renamed.retain(|entry| !stored.contains(entry));
    assert!(renamed.iter().all(|entry| entry.starts_with("design/")), "{renamed:?}");
    assert_eq!(renamed.len(), 4);
}

#[test]
fn splitting_on_awgn_is_as_released_and_on_the_other_channels_stale() {
    let now = assert_pinned(CORRECTED, "splitting");
    let released = lab(RELEASED);
    released.run("verify --quick splitting.toml --out saved").expect(1, &["stale", "splitting"]);
    let on_awgn = |mut tables: Value| {
        tables["points"].as_array_mut().unwrap().retain(|row| row["channel"] == "awgn");
        tables
    };
    let today = now.tables("results/splitting");
    assert_keeps(&on_awgn(released.tables("saved/splitting")), &on_awgn(today.clone()));
    let plan = released.ok("plan splitting.toml --out saved").out;
    let mut open = plan.lines().filter(|line| line.contains("to do"));
    assert!(open.all(|line| !line.contains("awgn")), "{plan}");
    released.ok("run splitting.toml --out saved");
    assert_eq!(released.tables("saved/splitting"), today);
}

/// Commit 4c1d9ab wrote no `views` and no version for the exact SC, which was corrected after it.
#[test]
fn results_of_the_first_exact_sc_are_stale() {
    let lab = lab(RELEASED);
    let manifest = lab.read("saved/links/manifest.json");
    lab.write("saved/links/manifest.json", manifest.replace("\"views\": 2,", ""));
    lab.run("verify --quick links.toml --out saved").expect(1, &["stale", "exact_sc"]);
}
