//! Curves on two axes, with the legend below them so that it hides no data.

use super::canvas::{Canvas, Drawn, Point, WIDTH, svg, text_width};
use super::ruler::{AxisScale, Ruler};
use crate::halt::Halt;
use crate::simulate::Estimate;
use plotters::style::text_anchor::HPos;
use plotters::style::{BLACK, Color, RGBColor};

/// Okabe and Ito's colours, which most colour-blind readers can tell apart, with a darker yellow.
const COLOURS: [(u8, u8, u8); 8] = [
    (0, 114, 178),
    (213, 94, 0),
    (0, 158, 115),
    (204, 121, 167),
    (0, 0, 0),
    (230, 159, 0),
    (86, 180, 233),
    (130, 120, 20),
];
const DASHES: [Option<(i32, i32)>; 4] = [None, Some((26, 9)), Some((13, 8)), Some((44, 10))];

/// The frame of the plot.
const LEFT: i32 = 160;
const RIGHT: i32 = WIDTH - 50;
const TOP: i32 = 100;
const BOTTOM: i32 = 1020;
const LEGEND_TEXT: i32 = 26;
const LEGEND_ROW: i32 = 40;

pub struct Chart {
    pub title: String,
    pub x: AxisScale,
    pub y: AxisScale,
    pub series: Vec<Series>,
}

pub struct Series {
    pub label: String,
    pub points: Vec<(f64, Estimate)>,
    /// Series of one style have one colour and one shape.
    pub style: usize,
    pub stroke: Stroke,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stroke {
    /// A line with filled markers and interval bars.
    Measured,
    /// Markers and bars without a line.
    Marks,
    /// A line alone.
    Line,
    /// A dotted line with hollow markers.
    Published,
    /// A thin dashed line.
    Companion,
}

/// A rate without errors, of which only the upper end is known.
fn is_bound(estimate: Estimate) -> bool {
    estimate.value == 0.0 && estimate.low == 0.0 && estimate.high > 0.0
}

pub fn draw(chart: &Chart) -> Result<String, Halt> {
    let points = || chart.series.iter().flat_map(|series| &series.points);
    let x = Ruler::new(&chart.x, points().map(|point| point.0), [LEFT, RIGHT], false);
    let y = Ruler::new(
        &chart.y,
        points().map(|point| if is_bound(point.1) { point.1.high } else { point.1.value }),
        [BOTTOM, TOP],
        true,
    );
    let mut legend: Vec<_> = chart.series.iter().collect();
    legend.dedup_by(|a, b| a.style == b.style && a.label == b.label);
    let widest =
        chart.series.iter().map(|series| text_width(&series.label, LEGEND_TEXT)).max().unwrap_or(0)
            + 130;
    let columns = ((RIGHT - LEFT + 100) / widest).clamp(1, 4);
    let rows = legend.len().div_ceil(columns as usize).max(1) as i32;
    let mut notes = Vec::new();
    notes.extend(
        points().any(|point| point.1.low < point.1.high).then_some("Bars are 95% intervals."),
    );
    notes.extend(
        points()
            .any(|point| is_bound(point.1))
            .then_some("An arrow is an upper bound: no errors were seen."),
    );
    svg(BOTTOM + 190 + rows * LEGEND_ROW, |canvas| {
        canvas.text(&chart.title, ((LEFT + RIGHT) / 2, 50), 34, HPos::Center, RIGHT - LEFT)?;
        axes(canvas, chart, &x, &y)?;
        // What was measured lies on top.
        let (published, ours): (Vec<_>, Vec<_>) =
            chart.series.iter().partition(|series| series.stroke == Stroke::Published);
        published.into_iter().chain(ours).try_for_each(|series| series.draw(canvas, &x, &y))?;
        let width = (RIGHT - LEFT + 100) / columns;
        for (index, series) in (0..).zip(&legend) {
            let (left, middle) =
                (LEFT - 80 + index / rows * width, BOTTOM + 150 + index % rows * LEGEND_ROW);
            series.line(canvas, &[(left, middle), (left + 90, middle)])?;
            series.marker(canvas, (left + 45, middle))?;
            canvas.text(
                &series.label,
                (left + 105, middle),
                LEGEND_TEXT,
                HPos::Left,
                width - 115,
            )?;
        }
        canvas.text(
            &notes.join(" "),
            (LEFT - 80, BOTTOM + 158 + rows * LEGEND_ROW),
            22,
            HPos::Left,
            RIGHT - LEFT,
        )
    })
}

fn axes(canvas: &Canvas, chart: &Chart, x: &Ruler, y: &Ruler) -> Drawn {
    let grid = |label: &Option<String>| {
        if label.is_some() { RGBColor(200, 200, 200) } else { RGBColor(235, 235, 235) }
    };
    for (pixel, label) in x.marks() {
        canvas.line(&[(pixel, TOP), (pixel, BOTTOM)], grid(&label), 1)?;
        label.iter().try_for_each(|label| {
            canvas.text(label, (pixel, BOTTOM + 32), 28, HPos::Center, 120)
        })?;
    }
    for (pixel, label) in y.marks() {
        canvas.line(&[(LEFT, pixel), (RIGHT, pixel)], grid(&label), 1)?;
        label
            .iter()
            .try_for_each(|label| canvas.text(label, (LEFT - 14, pixel), 28, HPos::Right, 95))?;
    }
    canvas.rectangle([(LEFT, TOP), (RIGHT, BOTTOM)], BLACK.stroke_width(2))?;
    canvas.text(
        &chart.x.title,
        ((LEFT + RIGHT) / 2, BOTTOM + 85),
        30,
        HPos::Center,
        RIGHT - LEFT,
    )?;
    canvas.upright_text(&chart.y.title, (30, (TOP + BOTTOM) / 2), 30)
}

/// The part of a segment that lies in the unit square (Liang and Barsky).
fn clip(a: [f64; 2], b: [f64; 2]) -> Option<[[f64; 2]; 2]> {
    let (mut enter, mut leave) = (0.0f64, 1.0f64);
    for (a, b) in a.into_iter().zip(b) {
        let (to_low, to_high) = ((-1e-9 - a) / (b - a), (1.0 + 1e-9 - a) / (b - a));
        (enter, leave) = (enter.max(to_low.min(to_high)), leave.min(to_low.max(to_high)));
    }
    (enter <= leave).then(|| {
        [enter, leave].map(|share| [0, 1].map(|axis| a[axis] + share * (b[axis] - a[axis])))
    })
}

impl Series {
    fn colour(&self) -> RGBColor {
        let (red, green, blue) = COLOURS[self.style % COLOURS.len()];
        RGBColor(red, green, blue)
    }

    fn line(&self, canvas: &Canvas, points: &[Point]) -> Drawn {
        match (self.stroke, DASHES[self.style % DASHES.len()]) {
            (Stroke::Marks, _) => Ok(()),
            (Stroke::Published, _) => canvas.dashes(points, self.colour(), 2, (4, 7)),
            (Stroke::Companion, _) => canvas.dashes(points, self.colour(), 2, (10, 10)),
            (_, Some(pattern)) => canvas.dashes(points, self.colour(), 4, pattern),
            (_, None) => canvas.line(points, self.colour(), 4),
        }
    }

    fn marker(&self, canvas: &Canvas, at: Point) -> Drawn {
        match self.stroke {
            Stroke::Line | Stroke::Companion => Ok(()),
            stroke => canvas.marker(at, self.style, self.colour(), stroke != Stroke::Published),
        }
    }

    fn draw(&self, canvas: &Canvas, x: &Ruler, y: &Ruler) -> Drawn {
        let pixel = |[across, up]: [f64; 2]| (x.pixel(across), y.pixel(up));
        let measured = self.points.iter().filter(|point| !is_bound(point.1));
        let shares: Vec<_> = measured
            .map(|point| [x.share(point.0), y.share(point.1.value)])
            .filter(|at| at.iter().all(|share| share.is_finite()))
            .collect();
        let mut runs: Vec<Vec<Point>> = Vec::new();
        for [from, to] in shares
            .windows(2)
            .filter_map(|pair| clip(pair[0], pair[1]))
            .map(|ends| ends.map(pixel))
            .filter(|[from, to]| from != to)
        {
            match runs.last_mut().filter(|run| run.last() == Some(&from)) {
                Some(run) => run.push(to),
                None => runs.push(vec![from, to]),
            }
        }
        runs.iter().try_for_each(|run| self.line(canvas, run))?;
        for &(value, estimate) in
            self.points.iter().filter(|_| !matches!(self.stroke, Stroke::Line | Stroke::Companion))
        {
            let at = [
                x.share(value),
                y.share(if is_bound(estimate) { estimate.high } else { estimate.value }),
            ];
            if !at.iter().all(|share| (-1e-9..=1.0 + 1e-9).contains(share)) {
                continue;
            }
            let ((across, up), colour) = (pixel(at), self.colour());
            let (low, high) = (y.pixel(y.share(estimate.low)), y.pixel(y.share(estimate.high)));
            let cap = |at| canvas.line(&[(across - 8, at), (across + 8, at)], colour, 2);
            if is_bound(estimate) {
                cap(up)?;
                canvas.line(
                    &[
                        (across, up),
                        (across, up + 34),
                        (across - 7, up + 22),
                        (across, up + 34),
                        (across + 7, up + 22),
                    ],
                    colour,
                    3,
                )?;
                continue;
            } else if low - high > 16 {
                canvas.line(&[(across, low), (across, high)], colour, 2)?;
                [low, high]
                    .into_iter()
                    .filter(|&end| TOP < end && end < BOTTOM)
                    .try_for_each(cap)?;
            }
            self.marker(canvas, (across, up))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_are_cut_at_the_frame() {
        let [from, to] = clip([0.5, 0.5], [1.0, -0.5]).unwrap();
        assert!(from == [0.5, 0.5] && (to[0] - 0.75).abs() < 1e-6 && to[1].abs() < 1e-6);
        assert_eq!(clip([0.2, 1.5], [0.8, 1.5]), None);
    }
}
