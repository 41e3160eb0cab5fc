//! A chart as both back ends take it: axes, series and the style of each.

use super::ruler::AxisScale;
use crate::simulate::Estimate;

/// Okabe and Ito's colours, which most colour-blind readers can tell apart, with a darker yellow.
pub const COLOURS: [(u8, u8, u8); 8] = [
    (0, 114, 178),
    (213, 94, 0),
    (0, 158, 115),
    (204, 121, 167),
    (0, 0, 0),
    (230, 159, 0),
    (86, 180, 233),
    (130, 120, 20),
];
/// The lengths of dashes and gaps, in pixels of the SVG.
const DASHES: [&[u8]; 6] =
    [&[], &[26, 12], &[30, 9, 6, 9], &[12, 10], &[50, 12], &[24, 8, 5, 8, 5, 8]];
const DOTS: &[u8] = &[4, 9];

pub struct Chart {
    pub x: AxisScale,
    pub y: AxisScale,
    pub series: Vec<Series>,
    pub legend: Vec<LegendEntry>,
}

pub struct LegendEntry {
    pub label: String,
    pub style: Style,
}

pub struct Series {
    pub points: Vec<(f64, Estimate)>,
    /// The x of each point that was estimated by splitting.
    pub split: Vec<f64>,
    pub style: Style,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Style {
    /// Without one it is grey.
    pub colour: Option<usize>,
    pub dash: usize,
    pub shape: usize,
    pub stroke: Stroke,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stroke {
    /// A line with filled markers and interval bars.
    Measured,
    /// Markers and bars without a line.
    Marks,
    /// Markers with a yellow inside, for points that were estimated by splitting.
    Split,
    /// A line alone.
    Line,
    /// A dotted line with hollow markers.
    Published,
    /// A thin line.
    Thin,
}

impl Style {
    pub fn rgb(self) -> (u8, u8, u8) {
        self.colour.map_or((90, 90, 90), |colour| COLOURS[colour % COLOURS.len()])
    }

    /// The line's dashes and gaps, if there is a line.
    pub fn pattern(self) -> Option<&'static [u8]> {
        match self.stroke {
            Stroke::Marks | Stroke::Split => None,
            Stroke::Published => Some(DOTS),
            _ => Some(DASHES[self.dash % DASHES.len()]),
        }
    }

    pub fn is_thin(self) -> bool {
        matches!(self.stroke, Stroke::Published | Stroke::Thin)
    }

    /// A published marker is larger, so that it still shows around one of ours that agrees with it.
    pub fn marker_size(self) -> f64 {
        if self.stroke == Stroke::Published { 1.5 } else { 1.0 }
    }

    pub fn has_markers(self) -> bool {
        !matches!(self.stroke, Stroke::Line | Stroke::Thin)
    }
}

/// A rate without errors, of which only the upper end is known.
pub fn is_bound(estimate: Estimate) -> bool {
    estimate.value == 0.0 && estimate.low == 0.0 && estimate.high > 0.0
}

/// The height at which a point is drawn.
pub fn height(estimate: Estimate) -> f64 {
    if is_bound(estimate) { estimate.high } else { estimate.value }
}

impl Chart {
    /// The series from the lowest layer to the top one, which has what was measured.
    pub fn layers(&self) -> impl Iterator<Item = &Series> {
        let layer =
            |thin: bool| self.series.iter().filter(move |series| series.style.is_thin() == thin);
        layer(true).chain(layer(false))
    }

    /// Sentences for the caption.
    pub fn notes(&self) -> Vec<String> {
        let marked = self.series.iter().filter(|series| series.style.has_markers());
        let points = || marked.clone().flat_map(|series| &series.points).map(|point| point.1);
        let notes = [
            (points().any(|point| point.low < point.high), "Bars are 95% intervals."),
            (points().any(is_bound), "An arrow is an upper bound: no errors were seen."),
        ];
        notes.into_iter().filter(|note| note.0).map(|note| note.1.into()).collect()
    }
}
