//! Labels, measured columns against each other, and what keeps a plot readable.

use crate::support::Lab;

const DECODERS: &str = r#"
code.c = { n = 32, k = 16, construction = "5g" }
channel.awgn.kind = "awgn"
decoder.bp = { kind = "bp", iterations = [2, 4, 8] }
decoder.plain.kind = "sc"
decoder.twin.kind = "sc"
[[simulate]]
code = "c"
decoder = ["bp", "plain", "twin"]
channel = "awgn"
ebn0_db = [0, 1, 2, 3]
stop.max_frames = 500
[[plot]]
name = "p"
"#;

/// The number of points of each line in the figure.
fn lines(lab: &Lab) -> Vec<usize> {
    let tex = lab.read("results/x/p.tex");
    let plots = tex.split("\\addplot").skip(1).map(|plot| plot.split("};").next().unwrap());
    let lines = plots.filter(|plot| !plot.contains("only marks") && !plot.contains("draw=none"));
    lines.map(|plot| plot.matches("\n  (").count()).collect()
}

#[test]
fn measured_columns_make_joined_curves_and_say_what_lacks_them() {
    let lab = Lab::new(&format!("{DECODERS}x = 'mean_iterations'"));
    lab.run("run x.toml").expect(0, &["the plot `p` leaves out, for want of `mean_iterations`"]);
    assert_eq!(lines(&lab), [4, 4, 4]);
    let page = lab.read("results/x/README.md");
    assert!(page.contains("Left out for want of mean\\_iterations: plain; twin."), "{page}");
    lab.ok("redraw x.toml --set plot.where={ebn0_db=2,decoder='bp'}");
    assert_eq!(lines(&lab), [3]);
    assert!(!lab.read("results/x/README.md").contains("Left out"));
}

#[test]
fn labels_keep_their_mathematics_and_no_marker_is_hidden() {
    let labels = r"x_label = '$E_b/N_0$ in dB'
        y_label = 'BLER $\input{x}$'
        where.decoder = ['plain', 'twin']";
    let lab = Lab::new(&format!("{DECODERS}{labels}"));
    lab.ok("run x.toml");
    let [tex, svg] = ["tex", "svg"].map(|ending| lab.read(&format!("results/x/p.{ending}")));
    assert!(tex.contains("xlabel={$E_b/N_0$ in dB}") && !tex.contains("\\input{"), "{tex}");
    assert!(svg.contains("BLER $\\input{x}$") && svg.contains("70%\">b</tspan>"), "{svg}");
    assert_eq!(tex.matches("mark size=2.5pt").count(), 1);
}

#[test]
fn a_dense_curve_has_a_band_in_place_of_bars() {
    let lab = Lab::new(DECODERS);
    lab.ok(
        "run x.toml --set simulate.decoder=plain --set simulate.ebn0_db={from=0,to=3,step=0.05}",
    );
    let tex = lab.read("results/x/p.tex");
    assert!(tex.contains("fill opacity") && !tex.contains("error bars"));
    assert_eq!(lines(&lab), [61]);
    assert!(lab.read("results/x/README.md").contains("Bands are 95% intervals"));
}

#[test]
fn no_band_lies_over_a_line() {
    let lab = Lab::new(DECODERS);
    lab.ok("run x.toml --set simulate.ebn0_db={from=0,to=3,step=0.05}");
    for (ending, band, line) in
        [("tex", "fill opacity", "line width=0.8pt"), ("svg", "\"0.17\"", "stroke-width=\"3\"")]
    {
        let plot = lab.read(&format!("results/x/p.{ending}"));
        assert!(plot.matches(band).count() > 1);
        assert!(plot.rfind(band) < plot.find(line), "{ending}");
    }
}

#[test]
fn a_sweep_of_whole_numbers_has_whole_ticks() {
    let lab =
        Lab::new(&format!("{DECODERS}x = 'iterations'\nwhere = {{ decoder = 'bp', ebn0_db = 2 }}"));
    lab.ok("run x.toml");
    let svg = lab.read("results/x/p.svg");
    assert!(svg.contains("\n3\n</text>") && !svg.contains("\n2.5\n</text>"), "{svg}");
}

#[test]
fn the_progress_of_a_search_names_its_metric() {
    let search = "y = 'best'
        [optimizer.o]
        kind = 'genetic'
        start = 'c'
        decoder = 'plain'
        channel = 'awgn'
        ebn0_db = 2
        metric = 'ber'
        budget_frames = 50_000";
    let lab = Lab::new(&format!("{DECODERS}{search}"));
    lab.ok("run x.toml");
    assert!(lab.read("results/x/p.svg").contains("BER of the best design so far"));
}
