//! Curves that end with their first point below an error rate.

use crate::support::Lab;
use serde_json::Value;

fn experiment(channel: &str, keys: &str) -> Lab {
    Lab::new(&format!(
        "[code.c]\nn = 32\nk = [8, 24]\nconstruction = \"5g\"\n[channel.c]\nkind = \"{channel}\"\n\
         [decoder.d]\nkind = \"sc\"\n\
         [[simulate]]\ncode = \"c\"\ndecoder = \"d\"\nchannel = \"c\"\n{keys}"
    ))
}

/// The curves must be those of a run without `until`, less the points after the first below `rate`.
fn check(lab: &Lab, metric: &str, rate: f64, is_best_first: bool) {
    let until = format!("--set simulate.until.{metric}={rate:e}");
    lab.ok(&format!("run x.toml {until} --threads 1"));
    lab.ok("run x.toml --out whole");
    let whole = lab.rows("whole/x", "points");
    let mut expected: Vec<Value> = Vec::new();
    for curve in whole.chunk_by(|a, b| a["code"] == b["code"]) {
        let is_below = |row: &Value| row[metric].as_f64().unwrap() < rate;
        let kept = match is_best_first {
            true => &curve[curve.iter().rposition(is_below).unwrap()..],
            false => &curve[..=curve.iter().position(is_below).unwrap()],
        };
        assert!(kept.len() > 1 && kept.len() < curve.len());
        expected.extend_from_slice(kept);
    }
    assert_eq!(lab.rows("results/x", "points"), expected);

    // The points past the end change nothing by being stored.
    lab.ok(&format!("run x.toml {until} --out whole"));
    assert_eq!(lab.files("whole/x"), lab.files("results/x"));
    for shard in 1..=2 {
        lab.ok(&format!("run x.toml {until} --shard {shard}/2 --out part{shard} --threads 3"));
    }
    lab.ok("merge part1 part2 --out merged");
    assert_eq!(lab.files("merged/x"), lab.files("results/x"));
}

#[test]
fn plain_curves_end_at_the_same_point_however_they_are_run() {
    let stop = "stop = { frame_errors = 30, max_frames = 3000 }";
    let lab =
        experiment("awgn", &format!("ebn0_db = {{ from = 0, to = 8 }}\nper_bit = true\n{stop}"));
    check(&lab, "fer", 0.02, false);
    let stored = |folder: &str| lab.files(&format!("{folder}/.store/point")).len();
    assert_eq!(stored("results"), lab.rows("results/x", "points").len());
    assert_eq!(stored("part1") + stored("part2"), stored("results"));
    let rising = format!("erasure = [0.01, 0.02, 0.05, 0.2, 0.4, 0.7]\n{stop}");
    check(&experiment("bec", &rising), "ber", 0.01, true);
}

#[test]
fn split_curves_end_at_the_same_point_however_they_are_run() {
    let keys = "ebn0_db = [2, 8, 10, 11]\nmethod = \"splitting\"\nstop = { precision = 0.8, max_frames = 5_000_000 }";
    let lab = experiment("awgn", keys);
    check(&lab, "fer", 1e-7, false);
    assert!(lab.rows("results/x", "points").iter().any(|row| row["method"] == "splitting"));
}

#[test]
fn until_needs_a_rate() {
    let lab = experiment("awgn", "ebn0_db = 1\nuntil = {}");
    lab.run("plan x.toml").expect(2, &["x.toml:14", "names no error rate"]);
    lab.run("plan x.toml --set simulate.until.fer=0").expect(2, &["out of range"]);
}
