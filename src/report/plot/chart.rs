//! A chart as both back ends take it: axes, series and the style of each.

use super::ruler::AxisScale;
use crate::simulate::Estimate;

/// Okabe and Ito's colours, which most colour-blind readers can tell apart, with a darker yellow,
/// and four more. They are in the order of `Colour`.
pub const COLOURS: [(u8, u8, u8); 12] = [
    (0, 114, 178),
    (213, 94, 0),
    (0, 158, 115),
    (204, 121, 167),
    (0, 0, 0),
    (230, 159, 0),
    (86, 180, 233),
    (130, 120, 20),
    (106, 61, 200),
    (140, 81, 10),
    (90, 200, 170),
    (150, 20, 80),
];
/// The percentage of its curve's colour, against white, inside the marker of a split point.
pub const SPLIT_TINT: u16 = 40;
/// The opacity of the band around a dense curve.
pub const BAND_OPACITY: f64 = 0.17;
/// The lengths of dashes and gaps, in pixels of the SVG.
const DASHES: [&[u8]; 6] =
    [&[], &[26, 12], &[30, 9, 6, 9], &[12, 10], &[76, 14], &[24, 8, 5, 8, 5, 8]];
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
    pub about: About,
    /// Whether its points lie so close that a band takes the place of their bars.
    pub is_dense: bool,
    /// The size of each point's marker, if not the usual one. Zero is none.
    pub sizes: Vec<f64>,
}

/// What a page tells of a series under the pointer.
#[derive(Default)]
pub struct About {
    pub name: String,
    /// A legend entry with one of these labels stands for it.
    pub labels: Vec<String>,
    /// The x and the counts of each point that has some.
    pub counts: Vec<(f64, String)>,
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
    /// Markers with a pale inside, for points that were estimated by splitting.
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

/// How a value is drawn, which shows how well it is known.
#[derive(Clone, Copy)]
pub struct Glyph {
    pub height: f64,
    /// The ends of its bar. An open side has none of it.
    pub bar: [f64; 2],
    /// Whether it is a mere bound, which has no marker.
    pub is_bound: bool,
    /// Whether an arrow says that the truth may lie anywhere below, and anywhere above.
    pub open_below: bool,
    pub open_above: bool,
    /// The size of its marker. The usual one is 1, and zero is none.
    pub size: f64,
}

impl Glyph {
    pub fn of(Estimate { value, low, high }: Estimate) -> Self {
        let has_no_errors = value == 0.0 && low == 0.0 && high > 0.0 && high.is_finite();
        let height = if has_no_errors { high } else { value };
        let open_below = has_no_errors || low.is_infinite();
        let open_above = high.is_infinite();
        let bar = [if open_below { height } else { low }, if open_above { height } else { high }];
        let is_bound = open_below != open_above && bar[0] == bar[1];
        Self { height, bar, is_bound, open_below, open_above, size: 1.0 }
    }

    pub fn is_open(self) -> bool {
        self.open_below || self.open_above
    }
}

impl Series {
    pub fn new(points: Vec<(f64, Estimate)>, style: Style, about: About) -> Self {
        Self { points, split: Vec::new(), style, about, is_dense: false, sizes: Vec::new() }
    }

    /// Each point's x and glyph.
    pub fn glyphs(&self) -> impl Iterator<Item = (f64, Glyph)> + Clone {
        let sizes = self.sizes.iter().copied().chain(std::iter::repeat(1.0));
        let glyph = |(&(x, estimate), size)| (x, Glyph { size, ..Glyph::of(estimate) });
        self.points.iter().zip(sizes).map(glyph)
    }

    /// Whether its line goes through this point. A line alone must, or it would show nothing.
    pub fn joins(&self, glyph: Glyph) -> bool {
        !glyph.is_bound || glyph.open_above && !self.style.has_markers()
    }

    /// Whether this point has more than the line: a marker, a bar or an arrow.
    pub fn marks(&self, glyph: Glyph) -> bool {
        self.style.has_markers() || self.style.stroke == Stroke::Line && glyph.is_open()
    }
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
        let any = |wanted: fn(Glyph) -> bool| {
            let has = |series: &Series| {
                series.glyphs().any(|(_, glyph)| series.marks(glyph) && wanted(glyph))
            };
            self.series.iter().any(has)
        };
        let has_intervals = |is_dense: bool| {
            let mut those = self.series.iter().filter(|series| series.is_dense == is_dense);
            those.any(|series| {
                series.glyphs().any(|(_, glyph)| series.marks(glyph) && glyph.bar[0] < glyph.bar[1])
            })
        };
        let notes = [
            (has_intervals(false), "Bars are 95% intervals."),
            (
                has_intervals(true),
                "Bands are 95% intervals of curves with too many points to mark.",
            ),
            (any(|glyph| glyph.size > 1.0), "A marker under another is drawn larger."),
            (
                any(|glyph| glyph.is_bound && glyph.open_below),
                "An arrow down is an upper bound, as where no errors were seen.",
            ),
            (any(|glyph| glyph.is_bound && glyph.open_above), "An arrow up is a lower bound."),
            (
                any(|glyph| !glyph.is_bound && glyph.is_open()),
                "An arrow on a marker points to where the true value may lie, as where an error \
                 floor may be missing.",
            ),
        ];
        notes.into_iter().filter(|note| note.0).map(|note| note.1.into()).collect()
    }
}
