//! Searches.

use crate::support::Lab;
use serde_json::Value;

fn number(row: &Value, column: &str) -> f64 {
    row[column].as_f64().unwrap_or_else(|| panic!("no {column} in {row}"))
}

#[test]
fn a_search_at_a_lowered_snr_reports_its_best_for_the_snr_that_was_asked_for() {
    let lab = Lab::new(
        r#"
channel.awgn.kind = "awgn"
decoder.sc.kind = "sc"
code.c = { n = 64, k = 32, construction = { kind = "5g" } }
[optimizer.a]
kind = "auto"
revision = 2
start = "c"
decoder = "sc"
channel = "awgn"
ebn0_db = 4.5
budget_frames = 3_000_000
score = { frame_errors = 200, max_frames = 2_000_000 }
"#,
    );
    lab.ok("run x.toml --out rare");
    let last = lab.rows("rare/x", "search").pop().unwrap();
    let fresh = number(&last, "fresh");
    assert!((0.7..1.4).contains(&(number(&last, "best") / fresh)), "{last}");
    assert!(number(&last, "lowered_db") > 0.1 && number(&last, "lowered_best") > 1.4 * fresh);

    lab.ok(
        "run x.toml --out never --set optimizer.a.ebn0_db=9 --set optimizer.a.score.max_frames=9",
    );
    let last = lab.rows("never/x", "search").pop().unwrap();
    assert!(last["best"].is_null() && number(&last, "lowered_db") > 3.0, "{last}");
}

const TAILORED: &str = r#"
export = "a"
channel.awgn.kind = "awgn"
decoder.list = { kind = "scl", list = 4 }
code.c = { n = 256, k = 128, construction = { kind = "5g" } }
[optimizer.a]
kind = "auto"
revision = 3
start = "c"
decoder = "list"
channel = "awgn"
ebn0_db = 5.0
budget_frames = 1_500_000
[[simulate]]
code = ["a", "c"]
decoder = "list"
channel = "awgn"
ebn0_db = 5.0
method = "splitting"
stop = { precision = 0.3 }
"#;

/// The budget would see about one error of the design in plain frames.
#[test]
fn a_search_by_splitting_gains_where_errors_are_rare_and_knows_its_error_rate() {
    let lab = Lab::new(TAILORED);
    lab.ok("run x.toml");
    let [found, start] = &lab.rows("results/x", "points")[..] else { panic!("not two points") };
    assert!(3.0 * number(found, "fer_high") < number(start, "fer_low"), "{found} {start}");
    let last = lab.rows("results/x", "search").pop().unwrap();
    assert!(last["lowered_db"].is_null() && number(&last, "frames") <= 1.5e6, "{last}");
    assert!((0.3..3.0).contains(&(number(&last, "best") / number(found, "fer"))), "{last} {found}");
}

#[test]
fn a_search_from_a_precoded_start_finds_constraints_that_its_export_keeps() {
    let experiment = TAILORED
        .replace(
            "n = 256, k = 128,",
            r#"n = 64, k = 32, precoder = { kind = "convolution", taps = "11" },"#,
        )
        .replace("1_500_000", "800_000");
    let lab = Lab::new(&experiment);
    lab.ok("run x.toml");
    let [found, start] = &lab.rows("results/x", "points")[..] else { panic!("not two points") };
    assert!(2.0 * number(found, "fer_high") < number(start, "fer_low"), "{found} {start}");

    let read_back = r#"
channel.awgn.kind = "awgn"
decoder.list = { kind = "scl", list = 4 }
code.a = { n = 64, k = 32, construction = { kind = "file", path = "results/x/designs/a.txt" } }
"#;
    let simulate = &experiment[experiment.find("[[simulate]]").unwrap()..];
    lab.write("y.toml", [read_back, &simulate.replace(r#", "c""#, "")].concat());
    lab.ok("run y.toml --out again");
    assert_eq!(lab.rows("again/y", "points")[0]["fer"], found["fer"]);
    assert!(number(&lab.rows("again/y", "codes")[0], "constraints") > 0.0);
}

#[test]
fn a_plot_of_progress_ends_with_the_result_on_fresh_noise() {
    let lab = Lab::new(
        r#"
channel.awgn.kind = "awgn"
decoder.sc.kind = "sc"
code.c = { n = 64, k = 32, construction = { kind = "5g" } }
optimizer.a = { kind = "genetic", start = "c", decoder = "sc", channel = "awgn", ebn0_db = 2.0, budget_frames = 50_000 }
simulate = [{ code = "a", decoder = "sc", channel = "awgn", ebn0_db = [1.0, 2.024] }]
plot = [{ name = "progress", y = "best" }]
"#,
    );
    lab.ok("run x.toml --out close");
    assert!(lab.read("close/x/progress.svg").contains("Result on fresh noise at 2.024 dB"));
    lab.ok("run x.toml --out far --set optimizer.a.ebn0_db=2.5");
    assert!(!lab.read("far/x/progress.svg").contains("fresh noise"));
}
