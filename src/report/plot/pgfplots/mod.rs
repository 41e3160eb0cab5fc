//! A chart as a pgfplots picture, to `\input` into a paper.

mod capacity;
pub mod text;

pub use text::escape;

use super::chart::{BAND_OPACITY, COLOURS, Chart, Glyph, Series, Stroke, Style};
use super::layout::{BOTTOM, LEFT, Layout, RIGHT, TOP, band, place};
use super::ruler::{AxisScale, Ruler};
use super::styles::distinct;
use capacity::{MOST_LEGEND_ENTRIES, fitting};

pub const HEADER: &str =
    "% Written by polarlab. \\input it after \\usepackage{pgfplots}; it is as wide as the line.\n";
/// In points.
const MARK_SIZE: f64 = 1.6;
/// In the order of the SVG's shapes.
const MARKS: [(&str, &str); 7] = [
    ("*", ""),
    ("square*", ""),
    ("triangle*", ""),
    ("diamond*", ""),
    ("triangle*", ", rotate=180"),
    ("pentagon*", ""),
    ("triangle*", ", rotate=270"),
];

fn axis_options(letter: char, scale: &AxisScale, ruler: &Ruler) -> String {
    let [low, high] = ruler.ends();
    let mut options = format!(
        "  {letter}label={{{}}}, {letter}min={low:.6e}, {letter}max={high:.6e},",
        escape(&scale.title)
    );
    if scale.logarithmic {
        options += &format!(" {letter}mode=log,");
        // pgfplots would label them with fractional powers of ten.
        if let Some(values) = ruler.round_values() {
            let ticks: Vec<_> = values.iter().map(|value| format!("{value:.4e}")).collect();
            let labels =
                ruler.marks().filter_map(|(_, label)| Some(format!("{{{}}}", escape(&label?))));
            let labels = labels.collect::<Vec<_>>().join(",");
            options +=
                &format!(" {letter}tick={{{}}}, {letter}ticklabels={{{labels}}},", ticks.join(","));
        }
    } else if high.abs().max(low.abs()) < 1e4 && high - low > 0.02 {
        options += &format!(
            " scaled {letter} ticks=false, {letter}ticklabel style={{/pgf/number format/.cd, fixed, precision=3, 1000 sep={{}}}},"
        );
    }
    options + "\n"
}

fn colour(style: Style) -> String {
    let named = |colour| format!("polarlab{}", colour % COLOURS.len());
    style.colour.map_or("black!65!white".into(), named)
}

fn style_options(style: Style) -> String {
    let colour = colour(style);
    let line = match style.pattern() {
        None => "only marks".into(),
        Some([]) => "solid".into(),
        Some(pattern) => {
            let parts = ["on", "off"].into_iter().cycle().zip(pattern);
            let parts =
                parts.map(|(state, &pixels)| format!("{state} {:.1}pt", f64::from(pixels) / 6.0));
            format!("dash pattern={}", parts.collect::<Vec<_>>().join(" "))
        }
    };
    let (mark, turn) =
        if style.has_markers() { MARKS[style.shape % MARKS.len()] } else { ("none", "") };
    let fill = match style.stroke {
        Stroke::Published => "white",
        Stroke::Split => &format!("{colour}!{}", super::chart::SPLIT_TINT),
        _ => &colour,
    };
    let width = if style.is_thin() { 0.5 } else { 0.8 };
    let size = MARK_SIZE * style.marker_size();
    format!(
        "color={colour}, line width={width}pt, {line}, mark={mark}, mark size={size:.1}pt, mark options={{solid, thin, fill={fill}{turn}}}"
    )
}

fn shade(series: &Series, points: &[(f64, Glyph)], Layout { x, y, .. }: &Layout) -> String {
    let corners = band(points.iter().copied(), x, y).into_iter();
    let corners: String = corners.map(|(across, up)| format!("  ({across}, {up:.5e})\n")).collect();
    format!(
        "\\addplot[forget plot, draw=none, mark=none, fill={}, fill opacity={BAND_OPACITY}] coordinates {{\n{corners}}};\n",
        colour(series.style)
    )
}

fn plots(series: &Series, points: &[(f64, Glyph)], Layout { x, y, .. }: &Layout) -> String {
    let those = |wanted: &dyn Fn(f64, Glyph) -> bool| -> Vec<_> {
        points.iter().copied().filter(|&(across, glyph)| wanted(across, glyph)).collect()
    };
    let [floor, ceiling] = y.ends();
    let plot = |options: String, points: &[(f64, Glyph)], with_bars: bool| {
        if points.is_empty() {
            return String::new();
        }
        let bars = if with_bars {
            ",\n  error bars/.cd, y dir=both, y explicit, error bar style={solid, thin}, error mark=none"
        } else {
            ""
        };
        let mut text = format!("\\addplot[forget plot, {options}{bars}] coordinates {{\n");
        for &(across, Glyph { height: up, bar: [low, high], .. }) in points {
            text += &format!("  ({across}, {up:.5e})");
            if with_bars && place(across, up, x, y).is_some() {
                let above = high.min(ceiling) - up;
                let below = up - low.max(floor);
                text += &format!(" += (0, {:.5e}) -= (0, {:.5e})", above.max(0.0), below.max(0.0));
            }
            text += "\n";
        }
        text + "};\n"
    };
    let style = series.style;
    let joined = those(&|_, glyph| series.joins(glyph));
    let with_bars = style.has_markers()
        && !series.is_dense
        && joined.iter().any(|(_, glyph)| glyph.bar[0] < glyph.bar[1]);
    // Markers that are not the line's usual ones are plots of their own.
    let marker = |across: f64, glyph: Glyph| (series.split.contains(&across), glyph.size);
    let is_usual = joined.iter().all(|(_, glyph)| glyph.size == 1.0);
    let mut text =
        plot(style_options(style) + if is_usual { "" } else { ", mark=none" }, &joined, with_bars);
    for (is_split, size) in distinct(joined.iter().map(|&(across, glyph)| marker(across, glyph))) {
        if size > 0.0 && (is_split || !is_usual) {
            let stroke = if is_split { Stroke::Split } else { Stroke::Marks };
            let options = style_options(Style { stroke, ..style });
            let own = those(&|across, glyph| {
                series.joins(glyph) && marker(across, glyph) == (is_split, size)
            });
            text += &plot(format!("{options}, mark size={:.1}pt", MARK_SIZE * size), &own, false);
        }
    }
    let arrows = |symbol: &str, is_open: fn(Glyph) -> bool| {
        let marks = style_options(Style { stroke: Stroke::Marks, shape: 0, ..style });
        let points = those(&|_, glyph| series.marks(glyph) && is_open(glyph));
        plot(format!("{marks}, mark=text, text mark={{{symbol}}}"), &points, false)
    };
    // A text mark is centred on its point, so the empty half moves the arrow to one side.
    text + &arrows("\\rule{0pt}{2.5ex}\\raisebox{-1.8ex}{$\\downarrow$}", |glyph| glyph.open_below)
        + &arrows("\\rule[-2.5ex]{0pt}{1ex}\\raisebox{0.6ex}{$\\uparrow$}", |glyph| {
            glyph.open_above
        })
}

/// The legend keeps the SVG's place, by the side or corner of the frame that it lies against.
fn legend_options(layout: &Layout) -> String {
    let (left, top) = layout.legend.corner;
    let (width, height) = layout.legend.size();
    let side = |before: i32, after: i32| {
        if (before - after).abs() < 3 {
            1
        } else if before < after {
            0
        } else {
            2
        }
    };
    let (across, at_x) =
        [("west", 0.015), ("", 0.5), ("east", 0.985)][side(left - LEFT, RIGHT - left - width)];
    let (down, at_y) =
        [("north", 0.985), ("", 0.5), ("south", 0.015)][side(top - TOP, BOTTOM - top - height)];
    let position = if top > BOTTOM {
        "at={(0.5,-0.2)}, anchor=north".into()
    } else if across.is_empty() && down.is_empty() {
        "at={(0.5,0.5)}, anchor=center".into()
    } else {
        format!("at={{({at_x},{at_y})}}, anchor={}", format!("{down} {across}").trim())
    };
    format!(
        "  legend style={{{position}, draw=black!40, inner sep=1pt, row sep=0pt,\n    nodes={{scale=\\linewidth/420, inner sep=1.5pt}}}},\n  legend cell align=left, legend columns={},\n",
        layout.legend.columns
    )
}

pub fn write(chart: &Chart, layout: &Layout) -> String {
    let (layers, comment) = fitting(chart, layout);
    let mut text = format!("{HEADER}{comment}\\begin{{tikzpicture}}\n");
    for (index, (red, green, blue)) in COLOURS.iter().enumerate() {
        text += &format!("\\definecolor{{polarlab{index}}}{{RGB}}{{{red},{green},{blue}}}\n");
    }
    text += "\\begin{axis}[\n  scale only axis, width=0.82\\linewidth, height=0.64\\linewidth, font=\\footnotesize,\n";
    text += "  grid=both, major grid style={black!20}, minor grid style={black!7}, xlabel near ticks, ylabel near ticks,\n";
    text += &axis_options('x', &chart.x, &layout.x);
    text += &axis_options('y', &chart.y, &layout.y);
    text += &legend_options(layout);
    text += "]\n";
    let dense = layers.iter().filter(|(series, _)| series.is_dense);
    text.extend(dense.map(|(series, points)| shade(series, points, layout)));
    text.extend(layers.iter().map(|(series, points)| plots(series, points, layout)));
    for entry in chart.legend.iter().take(MOST_LEGEND_ENTRIES) {
        text += &format!(
            "\\addlegendimage{{{}}}\n\\addlegendentry{{{}}}\n",
            style_options(entry.style),
            escape(&entry.label)
        );
    }
    if let more @ 1.. = chart.legend.len().saturating_sub(MOST_LEGEND_ENTRIES) {
        text += &format!("\\addlegendimage{{empty legend}}\n\\addlegendentry{{and {more} more}}\n");
    }
    text + "\\end{axis}\n\\end{tikzpicture}\n"
}
