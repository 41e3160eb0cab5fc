//! The frozen-channel chart (Elkelesh et al., Fig. 8): positions by falling Bhattacharyya
//! parameter, column by column, the frozen ones dark.

use super::Figure;
use super::canvas::{WIDTH, svg};
use super::labels::label;
use super::pgfplots;
use crate::code::Shape;
use crate::code::construct::{Construction, Design};
use crate::experiment::spec::columns::col;
use crate::experiment::{Experiment, Name, Plot, TableName};
use crate::halt::Halt;
use crate::report::tables::query::select;
use crate::report::tables::table::{Cell, Tables};
use crate::units::Probability;
use plotters::style::text_anchor::HPos;
use plotters::style::{BLACK, Color, RGBColor};

const MARGIN: i32 = 32;
const CHART: (i32, i32) = (WIDTH - 2 * MARGIN, 192);
const PITCH: i32 = CHART.1 + 84;

pub fn frozen_chart(plot: &Plot, experiment: &Experiment, tables: &Tables) -> Result<Figure, Halt> {
    let erasure = plot.sort_erasure.unwrap_or(Probability(0.5));
    let mut charts = Vec::new();
    for row in select(&tables[TableName::Codes], &plot.filter) {
        let (Some(name), Some(n), Cell::Positions(information)) =
            (row.text(col::CODE), row.number(col::N), row.cell(col::INFORMATION))
        else {
            continue;
        };
        let order = Construction::Bhattacharyya(Design::Bec(erasure))
            .order(&Shape::plain(n as usize), 0)?;
        let frozen: Vec<_> = order
            .iter()
            .rev()
            .map(|&at| information.binary_search(&(at as i64)).is_err())
            .collect();
        charts.push((label(experiment, col::CODE.name(), &Name::parse(name)), frozen));
    }
    let note = format!(
        "Dark positions are frozen. They run column by column, from the worst to the best on a BEC with erasure probability {}.",
        erasure.0
    );
    Ok(Figure { svg: picture(&charts)?, tex: tex(&charts), notes: vec![note] })
}

/// The columns and rows of a chart.
fn grid(positions: usize) -> [usize; 2] {
    let rows = 1 << (positions.ilog2().saturating_sub(3) / 2).min(6);
    [positions / rows, rows]
}

/// Each run of frozen positions within a column: the column, its first row and the row after it.
fn dark_runs(frozen: &[bool]) -> Vec<[usize; 3]> {
    let mut runs = Vec::new();
    for (column, cells) in frozen.chunks(grid(frozen.len())[1]).enumerate() {
        let mut row = 0;
        for run in cells.chunk_by(|a, b| a == b) {
            runs.extend(run[0].then_some([column, row, row + run.len()]));
            row += run.len();
        }
    }
    runs
}

fn picture(charts: &[(String, Vec<bool>)]) -> Result<String, Halt> {
    svg(charts.len() as i32 * PITCH + 10, |canvas| {
        for (top, (name, frozen)) in (70..).step_by(PITCH as usize).zip(charts) {
            canvas.text(name, (MARGIN, top - 28), 34, HPos::Left, CHART.0)?;
            let [columns, rows] = grid(frozen.len());
            let corner = |column: usize, row: usize| {
                (
                    MARGIN + (column * CHART.0 as usize / columns) as i32,
                    top + (row * CHART.1 as usize / rows) as i32,
                )
            };
            for [column, from, to] in dark_runs(frozen) {
                canvas.rectangle(
                    [corner(column, from), corner(column + 1, to)],
                    RGBColor(20, 60, 110).filled(),
                )?;
            }
            canvas.rectangle([corner(0, 0), corner(columns, rows)], BLACK.stroke_width(2))?;
        }
        Ok(())
    })
}

fn tex(charts: &[(String, Vec<bool>)]) -> String {
    let mut text = format!(
        "{}\\begin{{tikzpicture}}[x=\\linewidth-1pt, y=-0.125\\linewidth]\n\\definecolor{{polarlabfrozen}}{{RGB}}{{20,60,110}}\n",
        pgfplots::HEADER
    );
    // TeX's memory and lengths are limited.
    const MOST_CHARTS: usize = 40;
    const MOST_RECTANGLES: usize = 8000;
    if charts.len() > MOST_CHARTS {
        text += &format!("% Only the first {MOST_CHARTS} of {} codes are drawn.\n", charts.len());
    }
    let charts = &charts[..charts.len().min(MOST_CHARTS)];
    for (index, (name, all)) in charts.iter().enumerate() {
        let mut frozen = all.clone();
        while dark_runs(&frozen).len() > MOST_RECTANGLES / charts.len() {
            frozen = frozen.into_iter().step_by(2).collect();
        }
        if let step @ 2.. = all.len() / frozen.len() {
            text += &format!("% One position in {step} is drawn.\n");
        }
        let frozen = &frozen;
        let top = 1.6 * index as f64;
        let [columns, rows] = grid(frozen.len());
        let corner = |column: usize, row: usize| {
            format!("({:.5},{:.5})", column as f64 / columns as f64, top + row as f64 / rows as f64)
        };
        text += &format!(
            "\\node[above right, inner xsep=0pt, font=\\footnotesize] at {} {{{}}};\n",
            corner(0, 0),
            pgfplots::escape(name)
        );
        for [column, from, to] in dark_runs(frozen) {
            text += &format!(
                "\\fill[polarlabfrozen] {} rectangle {};\n",
                corner(column, from),
                corner(column + 1, to)
            );
        }
        text += &format!("\\draw {} rectangle {};\n", corner(0, 0), corner(columns, rows));
    }
    text + "\\end{tikzpicture}\n"
}
