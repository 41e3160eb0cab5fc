//! A chart as SVG within a page, with the groups and numbers that the page's script works on.

use super::canvas::{WIDTH, fragment};
use super::chart::{About, Chart, Series, Stroke, Style};
use super::layout::{LEGEND_ROW, Layout, place};
use super::mathematics::plain;
use super::styles::Key;
use super::{laid_out, picture};
use crate::experiment::spec::columns::{ColumnName, col};
use crate::experiment::{Experiment, Plot};
use crate::halt::Halt;
use crate::report::tables::query::Curve;
use crate::report::tables::table::{Row, Tables};
use crate::report::tables::words::{heading, number, with_interval};
use crate::simulate::Estimate;

/// How near to a marker the pointer must be, in pixels of the SVG.
const REACH: i32 = 18;

pub struct Interactive {
    pub svg: String,
    /// Sentences that explain its symbols, for the caption.
    pub notes: Vec<String>,
}

/// Text that HTML and SVG show as it is, also within an attribute.
pub fn markup(text: &str) -> String {
    let mut escaped = String::new();
    for c in text.chars() {
        match c {
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '&' => escaped += "&amp;",
            '"' => escaped += "&quot;",
            _ => escaped.push(if c.is_control() && c != '\n' { ' ' } else { c }),
        }
    }
    escaped
}

impl About {
    pub fn measured(curve: &Curve, key: &Key, x: ColumnName, y: ColumnName) -> Self {
        let parts: Vec<_> =
            [&*key.code, &*key.rest].into_iter().filter(|part| !part.is_empty()).collect();
        let name = parts.join(", ");
        let counts = |row: &Row| {
            let frames = row.number(col::FRAMES)?;
            let text = match row.number(col::FRAME_ERRORS) {
                Some(errors) => format!("{errors} frame errors in {frames} frames"),
                None => format!("By {}, with {frames} frames", row.text(col::METHOD)?),
            };
            Some((row.number(x)?, text))
        };
        Self {
            labels: vec![name.clone(), key.code.clone(), key.rest.clone(), heading(y)],
            name,
            counts: curve.rows.iter().filter_map(counts).collect(),
        }
    }

    /// Markers in the style of a measured curve belong to it, and are hidden with it.
    pub fn added(label: &str, style: Style, earlier: &[Series]) -> Self {
        let is_marks = matches!(style.stroke, Stroke::Published | Stroke::Marks);
        let is_owner = |series: &&Series| {
            let own = series.style;
            is_marks && own.stroke != style.stroke && Style { stroke: own.stroke, ..style } == own
        };
        let owner = earlier.iter().find(is_owner).map(|series| &series.about);
        let inherited = owner.iter().flat_map(|owner| owner.labels.iter().cloned());
        Self {
            name: owner.map_or_else(|| label.into(), |owner| format!("{label}: {}", owner.name)),
            labels: inherited.chain([label.into()]).collect(),
            counts: Vec::new(),
        }
    }
}

fn value(Estimate { value, low, high }: Estimate) -> String {
    match (low.is_finite(), high.is_finite()) {
        _ if low == high => number(value),
        (true, true) if value == 0.0 && low == 0.0 => format!("< {}", number(high)),
        (true, true) => with_interval(value, low, high),
        (true, false) => format!("{}, at least {}", number(value), number(low)),
        (false, true) => format!("{}, at most {}", number(value), number(high)),
        (false, false) => number(value),
    }
}

/// An unseen disc on each point, which holds its numbers.
fn targets(series: &Series, chart: &Chart, layout: &Layout) -> String {
    let mut text = String::new();
    for (&(x, estimate), (_, glyph)) in series.points.iter().zip(series.glyphs()) {
        let Some((across, up)) = place(x, glyph.height, &layout.x, &layout.y) else { continue };
        let mut lines = vec![
            series.about.name.replace(char::is_control, " "),
            format!("{}: {}", chart.x.title, number(x)),
            format!("{}: {}", chart.y.title, value(estimate)),
        ];
        lines.extend(
            series.about.counts.iter().find(|(at, _)| *at == x).map(|(_, counts)| counts.clone()),
        );
        let tip = markup(&lines.iter().map(|line| plain(line)).collect::<Vec<_>>().join("\n"));
        text += &format!(
            "<circle class=\"point\" cx=\"{across}\" cy=\"{up}\" r=\"{REACH}\" data-tip=\"{tip}\"/>\n"
        );
    }
    text
}

pub fn interactive(
    plot: &Plot,
    experiment: &Experiment,
    tables: &Tables,
    complete: bool,
) -> Result<Interactive, Halt> {
    let (chart, layout, notes) = laid_out(plot, experiment, tables, complete);
    let height = picture::height(&layout);
    let mut svg =
        format!("<svg viewBox=\"0 0 {WIDTH} {height}\" aria-label=\"{}\">\n", markup(&plot.name));
    svg += &fragment(height, |canvas| picture::axes(canvas, &chart, &layout))?;
    let entries_of = |series: &Series| -> Vec<usize> {
        let stands_for_it = |&entry: &usize| match &chart.legend[entry] {
            own if own.style.stroke == Stroke::Split => false,
            own => series.about.labels.contains(&own.label),
        };
        (0..chart.legend.len()).filter(stands_for_it).collect()
    };
    let group = |series: &Series, inside: String| {
        let entries: Vec<_> = entries_of(series).iter().map(usize::to_string).collect();
        format!("<g data-entries=\"{}\">\n{inside}</g>\n", entries.join(" "))
    };
    for series in chart.layers().filter(|series| series.is_dense) {
        svg += &group(series, fragment(height, |canvas| picture::shade(canvas, series, &layout))?);
    }
    for series in chart.layers() {
        let drawn = fragment(height, |canvas| picture::series(canvas, series, &layout))?;
        svg += &group(series, drawn + &targets(series, &chart, &layout));
    }
    svg += &fragment(height, |canvas| picture::legend(canvas, &chart, layout.legend))?;
    let legend = layout.legend;
    let (left, top) = legend.corner;
    let margin = (legend.size().1 - legend.rows * LEGEND_ROW) / 2;
    for entry in std::collections::BTreeSet::from_iter(chart.series.iter().flat_map(entries_of)) {
        let x = left + entry as i32 % legend.columns * legend.column_width + 2;
        let y = top + margin + entry as i32 / legend.columns * LEGEND_ROW;
        svg += &format!(
            "<rect class=\"entry\" data-entry=\"{entry}\" x=\"{x}\" y=\"{y}\" width=\"{}\" height=\"{LEGEND_ROW}\" \
             role=\"button\" tabindex=\"0\" aria-pressed=\"true\" aria-label=\"{}\"/>\n",
            legend.column_width - 4,
            markup(&chart.legend[entry].label)
        );
    }
    Ok(Interactive { svg: svg + "</svg>", notes })
}
