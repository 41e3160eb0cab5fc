//! A value that is only a bound, or that may miss a part, stays so in tables, plots and claims.

use crate::support::Lab;
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use serde_json::Value;

fn column<'a>(rows: &'a [Value], name: &str) -> Vec<&'a str> {
    rows.iter().map(|row| row[name].as_str().unwrap_or_default()).collect()
}

/// The code's minimum distance is 12, and its union bound at 3 dB is over 3e-6.
#[test]
fn an_unfinished_enumeration_gives_no_distance_and_no_union_bound() {
    let lab = Lab::new(
        r#"
code.c = { n = 128, k = 64, crc = "crc11-5g", construction = "5g" }
channel.awgn.kind = "awgn"
weights = [{ code = "c", budget = 10000 }]
bound = [{ code = "c", channel = "awgn", ebn0_db = 3 }]
claim = [
  { name = "false", of = { value = "weight" }, published = 8 },
  { name = "true", of = { value = "weight" }, published = 12, relation = "at-least" },
  { name = "false too", of = { value = "union_bound" }, published = 1e-12, relation = "at-most" },
  { name = "shown", of = { value = "weight" }, published = 8, relation = "at-least" },
  { name = "refuted", of = { value = "weight" }, published = 6, relation = "at-most" },
]"#,
    );
    lab.run("run x.toml").expect(0, &["ran out of budget", "≥ 0"]);
    assert_eq!(
        column(&lab.rows("results/x", "claims"), "verdict"),
        ["inconclusive", "inconclusive", "inconclusive", "reproduced", "differs"]
    );
    let bounds = &lab.rows("results/x", "bounds")[0];
    assert!(bounds["union_bound"].is_null() && bounds["union_bound_high"].is_null(), "{bounds}");
}

#[test]
fn a_floor_that_may_be_missing_reaches_thresholds_offsets_plots_and_claims() {
    let lab = Lab::new(
        r#"
code.c = { n = 128, k = 48, crc = "crc11-5g", construction = "5g" }
channel.awgn.kind = "awgn"
decoder.ad = { kind = "scl", list = 8, adaptive = true }
threshold = [{ code = "c", decoder = "ad", channel = "awgn", target = 1e-9, method = "splitting", stop = { precision = 0.3, max_frames = 3e6 } }]
simulate = [{ code = "c", decoder = "ad", channel = "awgn", ebn0_db = [5.75, 6.0], method = "splitting", stop = { precision = 0.3, max_frames = 3e6 } }]
published.theirs = { metric = "fer", code = "c", points = [[5.9, 1e-9]], within_db = 1 }
claim = [
  { name = "at most", of = { value = "ebn0_db" }, published = 7, relation = "at-most" },
  { name = "at least", of = { value = "ebn0_db" }, published = 5, relation = "at-least" },
  { name = "refuted", of = { value = "ebn0_db" }, published = 5, relation = "at-most" },
  { name = "point", of = { value = "fer_high", ebn0_db = 6 }, published = 1e-7, relation = "at-most" },
  { name = "curve", of = { value = "fer", reaches = 1e-7 }, published = 7, relation = "at-most" },
]"#,
    );
    lab.run("run x.toml").expect(0, &["1 of the thresholds an error floor could lie above"]);
    for table in ["thresholds", "offsets"] {
        assert_eq!(column(&lab.rows("results/x", table), "floor"), ["may be missing"]);
    }
    let claims = lab.rows("results/x", "claims");
    assert_eq!(
        column(&claims[..5], "verdict"),
        ["inconclusive", "inconclusive", "reproduced", "differs", "inconclusive"]
    );
    assert!(column(&claims[..5], "caveat").iter().all(|text| text.contains("error floor")));
    assert!(lab.read("results/x/fer.tex").contains("\\uparrow"));
    assert!(lab.read("results/x/README.md").contains("where an error floor may be missing"));
}

/// At 3 dB this code has an FER near 2e-2.
#[test]
fn a_published_point_that_our_curve_misses_by_far_is_not_passed_over() {
    let lab = Lab::new(
        r#"
code.c = { n = 64, k = 32, construction = "5g" }
channel.awgn.kind = "awgn"
decoder.sc.kind = "sc"
simulate = [{ code = "c", decoder = "sc", channel = "awgn", ebn0_db = [1, 2, 3, 4], stop.frame_errors = 1000 }]
published.near = { metric = "fer", code = "c", points = [[2, 0.14], [7, 1e-6]], within_db = 0.5 }
published.far = { metric = "fer", code = "c", points = [[2, 0.14], [3, 1e-6]], within_db = 0.5 }
"#,
    );
    lab.ok("run x.toml");
    let claims = lab.rows("results/x", "claims");
    let verdict = |curve: &str| {
        let is_it = |claim: &&Value| claim["claim"].as_str().unwrap().contains(curve);
        claims.iter().find(is_it).unwrap()["verdict"].clone()
    };
    assert_eq!([verdict("near"), verdict("far")], ["reproduced", "differs"]);
}

/// Each claim is judged on a whole enumeration, which is the truth, and on ones that are cut short.
#[test]
fn no_verdict_on_an_unfinished_enumeration_contradicts_the_whole_one() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut below = |count: u32| (rng.next_u32() % count) as usize;
    let mut experiment = String::from(
        r#"
code.a = { n = 64, k = 32, construction = "5g" }
code.b = { n = 64, k = 24, crc = "crc6-5g", construction = "5g" }
code.c = { n = 64, k = 30, crc = "crc11-5g", construction = "5g" }
channel.awgn.kind = "awgn"
bound = [{ code = ["a", "b", "c"], channel = "awgn", ebn0_db = 4 }]
weights = [{ code = ["a", "b", "c"], REQUEST }]
"#,
    );
    for _ in 0..400 {
        let (value, published) = match below(3) {
            0 => ("weight", (2 + 2 * below(6)) as f64),
            1 => ("count", f64::from(1 << below(11))),
            _ => ("union_bound", 0.3f64.powi(4 + below(10) as i32)),
        };
        let code = ["a", "b", "c"][below(3)];
        let relation = ["about", "at-least", "at-most"][below(3)];
        let aggregate = ["all", "min", "max"][below(3)];
        let over = ["", "", "over = { code = \"a\" }"][below(3)];
        let over = if value == "union_bound" { over } else { "" };
        let published = if over.is_empty() { published } else { published * 1e4 };
        experiment += &format!(
            "[[claim]]\nname = \"{value} {code}\"\nof = {{ value = \"{value}\", code = \"{code}\" }}\n\
             {over}\npublished = {published:e}\nrelation = \"{relation}\"\naggregate = \"{aggregate}\"\n"
        );
    }
    let lab = Lab::new("");
    let judged = |request: String| {
        lab.write("x.toml", experiment.replace("REQUEST", &request));
        lab.ok("run x.toml");
        lab.rows("results/x", "claims")
    };
    let mut decided_despite_a_caveat = 0;
    for limit in ["", "max_weight = 12,"] {
        let truth = judged(format!("{limit} budget = 2e10"));
        assert!(truth.iter().all(|claim| claim["caveat"].is_null()));
        for (budget, list) in [(1, 2), (1, 64), (3_000, 8), (100_000, 2), (1_000_000, 256)] {
            let claims = judged(format!("{limit} budget = {budget}, list = {list}"));
            let decided =
                claims.iter().zip(&truth).filter(|(seen, _)| seen["verdict"] != "inconclusive");
            for (seen, truth) in decided {
                assert_eq!(seen["verdict"], truth["verdict"], "{limit} {budget}: {seen} {truth}");
                decided_despite_a_caveat += usize::from(seen["caveat"].is_string());
            }
        }
    }
    assert!(decided_despite_a_caveat > 300, "{decided_despite_a_caveat}");
}
