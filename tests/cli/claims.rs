//! Claims: what is paired with what, the intervals of means, and what a page says of them.

use crate::support::Lab;
use serde_json::Value;

const TWINS: &str = r#"
channel.awgn.kind = "awgn"
channel.bec.kind = "bec"
channel.bsc.kind = "bsc"
decoder.sc.kind = "sc"
decoder.scl = { kind = "scl", list = 4 }
code.a = { n = 64, k = 32, construction = { kind = "5g" } }
code.b = { n = 64, k = 32, construction = { kind = "5g" } }
"#;

fn judged(experiment: &str) -> (Lab, Vec<Value>) {
    let lab = Lab::new(&format!("{TWINS}{experiment}"));
    lab.ok("run x.toml");
    let claims = lab.rows("results/x", "claims");
    (lab, claims)
}

fn text<'a>(claim: &'a Value, column: &str) -> &'a str {
    claim[column].as_str().unwrap()
}

fn number(row: &Value, column: &str) -> f64 {
    row[column].as_f64().unwrap()
}

#[test]
fn values_pair_up_only_at_the_same_operating_point() {
    let (_, claims) = judged(
        r#"
simulate = [
  { code = "a", decoder = "sc", channel = "awgn", ebn0_db = [2.0, 3.0] },
  { code = "b", decoder = "sc", channel = "awgn", ebn0_db = [3.0, 4.0] },
  { code = "a", decoder = "scl", channel = "awgn", ebn0_db = 1.0 },
]
claim = [
  { name = "twice as good as itself", of = { value = "fer", code = "b", decoder = "sc" }, over = { code = "a" }, published = 0.5, relation = "at-most" },
  { name = "one point elsewhere", of = { value = "fer", code = "b" }, over = { code = "a", decoder = "scl" }, published = 0.5, relation = "at-most" },
  { name = "asked for", of = { value = "fer", code = "b", decoder = "sc" }, over = { code = "a", ebn0_db = 2.0 }, published = 0.7, relation = "at-most" },
  { name = "typo", of = { value = "fer", code = "b", ebn0_db = 3.5 }, published = 0.5, relation = "at-most" },
]"#,
    );
    assert_eq!((text(&claims[0], "verdict"), number(&claims[0], "measured")), ("differs", 1.0));
    assert!(text(&claims[0], "quantity").contains("1 left out"));
    assert_eq!(text(&claims[1], "verdict"), "inconclusive");
    assert!(text(&claims[1], "why").contains("same operating point"));
    assert_eq!(text(&claims[2], "verdict"), "reproduced");
    assert_eq!(text(&claims[3], "verdict"), "inconclusive");
    assert!(text(&claims[3], "why").contains("3.5 dB"));
}

#[test]
fn values_pair_up_by_name_and_swept_key_in_any_order() {
    let (_, claims) = judged(
        r#"
code.up = { n = 64, k = [16, 32, 48], construction = { kind = "5g" } }
code.down = { n = 64, k = [48, 40, 16], construction = { kind = "5g" } }
simulate = [
  { code = ["up", "down"], decoder = "sc", channel = "awgn", esn0_db = -1.0 },
  { code = "a", decoder = ["sc", "scl"], channel = "awgn", ebn0_db = [1.0, 2.0] },
  { code = "b", decoder = ["scl", "sc"], channel = "awgn", ebn0_db = [2.0, 1.0] },
]
claim = [
  { name = "keys", of = { value = "fer", code = "up" }, over = { code = "down" }, published = 1 },
  { name = "names", of = { value = "fer", code = "a" }, over = { code = "b" }, published = 1 },
  { name = "rates at one Es/N0", of = { value = "fer", code = "up", k = 16 }, over = { k = 48 }, published = 1, relation = "at-most" },
]"#,
    );
    for (claim, pairs) in claims.iter().zip(["worst of 2", "worst of 4"]) {
        assert_eq!(number(claim, "measured"), 1.0, "{claim}");
        assert!(text(claim, "quantity").contains(pairs), "{claim}");
    }
    assert_eq!(text(&claims[2], "verdict"), "reproduced");
}

#[test]
fn copies_on_shared_noise_do_not_narrow_a_mean() {
    let (_, claims) = judged(
        r#"
simulate = [{ code = ["a", "b"], decoder = "sc", channel = "awgn", ebn0_db = 2.0 }]
claim = [
  { name = "one", of = { value = "fer", code = "a" }, published = 0.1 },
  { name = "mean", of = { value = "fer" }, aggregate = "mean", published = 0.1 },
]"#,
    );
    for end in ["low", "high"] {
        assert!((number(&claims[0], end) - number(&claims[1], end)).abs() < 1e-12);
    }
}

#[test]
fn a_rising_curve_reaches_its_level_between_the_points_around_it() {
    let (lab, claims) = judged(
        r#"
simulate = [
  { code = "a", decoder = "sc", channel = "bec", erasure = [0.2, 0.3, 0.4, 0.5] },
  { code = "a", decoder = "sc", channel = "bsc", crossover = [0.02, 0.04, 0.08] },
]
claim = [
  { name = "bec", of = { value = "fer", reaches = 0.1, channel = "bec" }, published = 0.35, tolerance = 0.1 },
  { name = "bsc", of = { value = "fer", reaches = 0.1, channel = "bsc" }, published = 0.04, tolerance = 0.03 },
  { name = "never so good", of = { value = "fer", reaches = 1e-9, channel = "bec" }, published = 0.3, relation = "at-least" },
  { name = "never so bad", of = { value = "fer", reaches = 0.99, channel = "bec" }, published = 0.45, relation = "at-least" },
]"#,
    );
    let points = lab.rows("results/x", "points");
    for (claim, axis) in claims.iter().zip(["erasure", "crossover"]) {
        assert_eq!(text(claim, "verdict"), "reproduced");
        for point in points.iter().filter(|point| point[axis].is_number()) {
            assert_eq!(number(point, "fer") > 0.1, number(point, axis) > number(claim, "measured"));
        }
    }
    assert_eq!(
        [text(&claims[2], "verdict"), text(&claims[3], "verdict")],
        ["differs", "reproduced"]
    );
}

#[test]
fn pages_show_the_direction_and_the_role() {
    let (lab, claims) = judged(
        r#"
simulate = [{ code = "a", decoder = ["sc", "scl"], channel = "awgn", ebn0_db = 2.0 }]
claim = [
  { name = "wrong", of = { value = "fer", decoder = "scl" }, over = { decoder = "sc" }, published = 9, source = "Sec. V", why = "A misprint." },
  { name = "right", of = { value = "fer" }, published = 1, relation = "at-most", role = "ours" },
]"#,
    );
    assert_eq!(
        ["source", "role", "why"].map(|column| text(&claims[0], column)),
        ["Sec. V", "paper", "A misprint."]
    );
    assert!(lab.read("results/x/README.md").contains("(FER of decoder scl) ÷ (FER of decoder sc)"));
    let index = lab.read("results/README.md");
    for line in ["| wrong | paper |", "| differs | A misprint. |", "| right | ours |"] {
        assert!(index.contains(line), "{index}");
    }
    lab.write("x.toml", lab.read("x.toml").replace("\"ours\"", "\"mine\""));
    lab.run("run x.toml").expect(2, &["mine", "baseline"]);
}

const DEEP: &str = r#"
simulate = [{ code = "a", decoder = ["sc", "scl"], channel = "awgn", ebn0_db = [2.0, 4.0, 6.0, 7.0], method = "splitting", stop = { precision = 0.5, max_frames = 3e5 } }]
bound = [{ code = "a", channel = "awgn", ebn0_db = { from = 1, to = 7, step = 0.5 } }]
published.theirs = { metric = "fer", code = "a", decoder = "sc", points = [[6.0, 5e-5]], label = "50% of $x_1^2$ & \\more" }
published.other = { metric = "fer", points = [[3.0, 1e-2], [5.0, 1e-4]], label = "50% of $x_1^2$ & \\more" }
plot = [
  { name = "fer", ml_lower_bound = true },
  { name = "ratio", where = { decoder = "sc" }, over = { decoder = "scl" } },
  { name = "frozen", kind = "frozen-chart" },
]
claim = [
  { name = "gap", of = { value = "fer", reaches = 1e-5, code = "a", decoder = "scl" }, minus = { value = "meta_converse" }, published = 0.3, relation = "at-least" },
  { name = "ours", of = { value = "fer", reaches = 1e-5, decoder = "scl" }, published = 6, tolerance = 1 },
  { name = "limit", of = { value = "meta_converse", reaches = 1e-5 }, published = 5, tolerance = 1 },
  { name = "straight", of = { value = "esn0_db", table = "points", roughness = true }, published = 0, tolerance = 1e-9 },
]"#;

#[test]
fn split_points_and_bounds_are_drawn_and_can_be_claimed() {
    let (lab, claims) = judged(DEEP);
    assert!(claims.iter().all(|claim| claim["verdict"] == "reproduced"), "{claims:?}");
    let [gap, ours, limit] = [0, 1, 2].map(|index| number(&claims[index], "measured"));
    assert!((gap - (ours - limit)).abs() < 1e-9);
    assert!(number(&lab.rows("results/x", "offsets")[0], "offset_db").abs() < 1.0);
    for figure in ["fer.svg", "fer.tex"].map(|name| lab.read(&format!("results/x/{name}"))) {
        for entry in ["By splitting", "ML lower bound", "Meta-converse", "RCU bound", "Published"] {
            assert!(figure.contains(entry), "{entry}");
        }
    }
    assert!(lab.read("results/x/ratio.svg").contains("FER divided by that of scl"));
}

#[test]
fn a_comparison_keeps_the_colours_of_the_plain_plot() {
    let (lab, _) = judged(
        r#"
simulate = [{ code = "a", decoder = ["sc", "scl"], channel = "awgn", ebn0_db = [1.0, 2.0] }]
plot = [{ name = "fer" }, { name = "ratio", where = { decoder = "scl" }, over = { decoder = "sc" } }]
claim = [{ name = "any", of = { value = "fer" }, published = 1, relation = "at-most" }]"#,
    );
    let [plain, ratio] = ["fer", "ratio"].map(|name| {
        let figure = lab.read(&format!("results/x/{name}.tex"));
        let samples = figure.lines().filter(|line| line.starts_with("\\addlegendimage"));
        samples.map(str::to_owned).collect::<Vec<_>>()
    });
    assert_eq!((plain.len(), &plain[1..]), (2, &ratio[..]));
}
