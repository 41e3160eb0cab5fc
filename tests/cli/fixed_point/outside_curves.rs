//! Fixed-point SC and SCAN against AFF3CT's reference curves, which are not part of this repository.

use crate::outside;
use crate::support::Lab;
use std::collections::BTreeMap;

/// The chance of a false alarm is one in a thousand for all 110 points together.
const LEAST_CHANCE: f64 = 1e-3 / 110.0;

type Row = BTreeMap<String, String>;

/// Holds each curve whose decoder starts with `name` to ours with these keys.
fn assert_agrees(name: &str, code: &str, decoder: &str) {
    let mut reader = csv::Reader::from_path(outside::path("more-curves.csv")).unwrap();
    let rows: Vec<Row> = reader.deserialize().map(Result::unwrap).collect();
    let mut disagreeing = Vec::new();
    // AFF3CT keeps one bit of its words spare.
    for (words, internal_bits) in [("; 8-bit words", 7), ("; 16-bit words", 15)] {
        let is_wanted = |row: &&Row| {
            row["section"] == "fixed-point"
                && row["decoder"].starts_with(name)
                && row["decoder"].ends_with(words)
        };
        let numbers = |row: &Row| {
            ["x_db", "frame_errors", "frames"].map(|column| row[column].parse::<f64>().unwrap())
        };
        let theirs: Vec<_> = rows.iter().filter(is_wanted).map(numbers).collect();
        assert!(theirs.len() >= 15, "{name}{words}");
        let snrs: Vec<_> = theirs.iter().map(|[snr, ..]| snr).collect();
        let lab = Lab::new(&format!(
            "code.c = {{ {code}, redesign = true, construction = {{ kind = \"gaussian\" }} }}\n\
             channel.awgn.kind = \"awgn\"\n\
             decoder.d = {{ {decoder}, fixed_point = {{ channel_bits = 6, fraction_bits = 1, internal_bits = {internal_bits} }} }}\n\
             simulate = [{{ code = \"c\", decoder = \"d\", channel = \"awgn\", ebn0_db = {snrs:?}, stop = {{ frame_errors = 1000, max_frames = {} }} }}]",
            if code.contains("2048") { 100_000 } else { 2_000_000 }
        ));
        lab.ok("run x.toml");
        let points = lab.rows("results/x", "points");
        assert_eq!(points.len(), theirs.len());
        for (ours, &[snr, their_errors, their_frames]) in points.iter().zip(&theirs) {
            let ours = ["frame_errors", "frames"].map(|column| ours[column].as_f64().unwrap());
            let chance = outside::chance_of_difference(ours, [their_errors, their_frames]);
            let ratio = ours[0] / ours[1] / (their_errors / their_frames);
            let line = format!("{name}{words}, {snr} dB: ratio of FERs {ratio:.3}, p {chance:.4}");
            println!("{line}");
            disagreeing.extend((chance < LEAST_CHANCE).then_some(line));
        }
    }
    assert_eq!(disagreeing, [""; 0]);
}

const LONG: &str = "n = 2048, k = 1723, systematic = true";

#[test]
#[ignore = "needs the outside curves; `just conformance DIR` runs it"]
fn outside_error_rates_of_fixed_point_sc_agree() {
    assert_agrees("SC ", "n = 128, k = 96", "kind = \"sc\"");
    assert_agrees("Fast-SSC ", LONG, "kind = \"sc\"");
}

#[test]
#[ignore = "needs the outside curves; `just conformance DIR` runs it"]
fn outside_error_rates_of_fixed_point_scan_agree() {
    assert_agrees("SCAN 4 ", LONG, "kind = \"scan\", iterations = 4, early_stop = false");
}
