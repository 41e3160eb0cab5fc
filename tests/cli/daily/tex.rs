//! Every figure compiles under pdflatex.

use crate::support::{Lab, Ran, SMALL};

const KINDS: &str = r#"
channel.awgn.kind = "awgn"
decoder.sc.kind = "sc"
decoder.scl = { kind = "scl", list = 4 }
code.a = { n = 64, k = 32, construction = "5g" }
simulate = [{ code = "a", decoder = ["sc", "scl"], channel = "awgn", ebn0_db = [2.0, 4.0, 6.0, 7.0], method = "splitting", stop = { precision = 0.5, max_frames = 3e5 } }]
bound = [{ code = "a", channel = "awgn", ebn0_db = { from = 1, to = 7, step = 0.5 } }]
published.theirs = { metric = "fer", code = "a", decoder = "sc", points = [[6.0, 5e-5]], label = "50% of $x_1^2$ & \\more" }
published.other = { metric = "fer", points = [[3.0, 1e-2], [5.0, 1e-4]], label = "50% of $x_1^2$ & \\more" }
plot = [
  { name = "fer", ml_lower_bound = true },
  { name = "ratio", where = { decoder = "sc" }, over = { decoder = "scl" } },
  { name = "frozen", kind = "frozen-chart" },
]"#;

/// Runs the experiment, and compiles a paper with all its figures.
#[track_caller]
fn compile(experiment: &str) {
    let lab = Lab::new(experiment);
    lab.ok("run x.toml");
    let figures = lab.files("results/x").into_keys().filter(|name| name.ends_with(".tex"));
    let inputs: String =
        figures.map(|name| format!("\\noindent\\input{{results/x/{name}}}\\clearpage\n")).collect();
    let preamble = "\\documentclass{article}\\usepackage{pgfplots}";
    lab.write("paper.tex", format!("{preamble}\\begin{{document}}\n{inputs}\\end{{document}}"));
    let mut tex = lab.program("pdflatex");
    Ran::of(tex.args(["-interaction=nonstopmode", "-halt-on-error", "paper.tex"]))
        .expect(0, &["Output written on paper.pdf"]);
}

#[test]
#[ignore = "needs pdflatex and pgfplots; `just test-tex` runs it"]
fn every_kind_of_figure_compiles() {
    compile(KINDS);
}

#[test]
#[ignore = "needs pdflatex and pgfplots; `just test-tex` runs it"]
fn any_label_compiles() {
    let ranges = [
        ' '..='\u{17f}',
        '\u{218}'..='\u{21b}',
        'Α'..='ϵ',
        '\u{2010}'..='\u{209c}',
        '℀'..='⌋',
        '⟨'..='⟩',
    ];
    let characters: Vec<_> = ranges.into_iter().flatten().chain("极化码😀★✓⩽⩾".chars()).collect();
    let labels = characters.chunks(30).map(String::from_iter);
    let more =
        ["λ = 0.5, δ ≈ 2⁴", "[3] \"best\" --x, 100% a_b {c} ~ ^ \\ <|> # $ &"].map(String::from);
    let curves = labels.chain(more).chain(["long ".repeat(2000)]).enumerate().map(|(index, label)| {
        let label = toml::Value::from(label);
        format!("published.p{index} = {{ metric = \"fer\", points = [[2.0, 0.1]], label = {label} }}\n")
    });
    compile(&(curves.collect::<String>() + SMALL));
}

#[test]
#[ignore = "needs pdflatex and pgfplots; `just test-tex` runs it"]
fn figures_of_any_size_compile() {
    compile(
        r#"code.a = { n = 16384, k = 8192, construction = { kind = "bhattacharyya", design_erasure = 0.3 } }
        plot = [{ name = "score", y = "score" }]"#,
    );
    compile(
        r#"code.a = { n = 1048576, k = 524288, construction = "pw" }
        plot = [{ name = "frozen", kind = "frozen-chart" }]"#,
    );
    compile(
        r#"channel.awgn.kind = "awgn"
        decoder.sc.kind = "sc"
        code.a = { n = 512, k = { from = 200, to = 449, step = 1 }, construction = "5g" }
        simulate = [{ code = "a", decoder = "sc", channel = "awgn", ebn0_db = { from = 0, to = 3, step = 0.2 }, stop.max_frames = 32 }]
        plot = [{ name = "fer" }, { name = "frozen", kind = "frozen-chart" }]"#,
    );
}
