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
