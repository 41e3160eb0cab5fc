//! The frozen-channel chart (Elkelesh et al., Fig. 8): positions by falling Bhattacharyya
//! parameter, column by column, the frozen ones dark.

use super::canvas::{WIDTH, svg};
use super::series::label;
use crate::code::Shape;
use crate::code::construct::{Construction, Design};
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

pub fn draw(
    plot: &Plot,
    title: &str,
    experiment: &Experiment,
    tables: &Tables,
) -> Result<String, Halt> {
    let erasure = plot.sort_erasure.unwrap_or(Probability(0.5));
    let mut charts = Vec::new();
    for row in select(&tables[TableName::Codes], &plot.filter) {
        let (Some(name), Some(n), Cell::Positions(information)) =
            (row.text("code"), row.number("n"), row.cell("information"))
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
        charts.push((label(experiment, "code", &Name::parse(name)), frozen));
    }
    let bottom = 100 + charts.len() as i32 * PITCH;
    svg(bottom + 40, |canvas| {
        canvas.text(title, (WIDTH / 2, 45), 34, HPos::Center, CHART.0)?;
        for (top, (name, frozen)) in (140..).step_by(PITCH as usize).zip(&charts) {
            canvas.text(name, (MARGIN, top - 26), 28, HPos::Left, CHART.0)?;
            let rows = 1 << (frozen.len().ilog2().saturating_sub(3) / 2).min(6);
            let corner = |column: usize, row: usize| {
                (
                    MARGIN + (column * CHART.0 as usize / (frozen.len() / rows)) as i32,
                    top + (row * CHART.1 as usize / rows) as i32,
                )
            };
            for (column, cells) in frozen.chunks(rows).enumerate() {
                let mut row = 0;
                for run in cells.chunk_by(|a, b| a == b) {
                    if run[0] {
                        canvas.rectangle(
                            [corner(column, row), corner(column + 1, row + run.len())],
                            RGBColor(20, 60, 110).filled(),
                        )?;
                    }
                    row += run.len();
                }
            }
            canvas.rectangle(
                [(MARGIN, top), (MARGIN + CHART.0, top + CHART.1)],
                BLACK.stroke_width(2),
            )?;
        }
        let note = format!(
            "Dark: frozen. Positions run column by column, from the worst to the best on a BEC with erasure probability {}.",
            erasure.0
        );
        canvas.text(&note, (MARGIN, bottom), 22, HPos::Left, CHART.0)
    })
}
