//! One axis of a plot: its ends, its ticks and their labels.

use super::canvas::text_width;
use crate::report::tables::words::number;

/// The size of a tick's label, and the least space between two that stand side by side.
pub const TICK_TEXT: i32 = 34;
const TICK_GAP: i32 = 40;

#[derive(Clone)]
pub struct AxisScale {
    pub title: String,
    pub logarithmic: bool,
    pub range: Option<[f64; 2]>,
    /// Whether only whole numbers make sense on it.
    pub whole: bool,
}

#[derive(Clone, Copy)]
enum Notation {
    Decimal,
    Scientific,
    PowerOfTen,
}

impl Notation {
    fn of(value: f64) -> Self {
        if matches!(value.abs(), 0.0 | 0.00999..1e5) { Self::Decimal } else { Self::Scientific }
    }
}

fn tick(value: f64, notation: Notation) -> String {
    let text = format!("{value:.3e}");
    let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    let raise = |digit: char| {
        digit.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or('⁻')
    };
    let power = format!("10{}", exponent.chars().map(raise).collect::<String>());
    match notation {
        Notation::PowerOfTen => power,
        Notation::Decimal => number(value).replace('-', "−"),
        Notation::Scientific => format!(
            "{}×{power}",
            digits.trim_end_matches('0').trim_end_matches('.').replace('-', "−")
        ),
    }
}

/// An axis in drawing terms. For a logarithmic one, all values are exponents.
pub struct Ruler {
    logarithmic: bool,
    ends: [f64; 2],
    pixels: [i32; 2],
    /// Values, and whether each is labelled.
    ticks: Vec<(f64, bool)>,
}

impl Ruler {
    /// With `upright`, the ends move out to the next labelled ticks. Without it the labels stand
    /// side by side, and only as many as fit.
    pub fn new(
        scale: &AxisScale,
        values: impl Iterator<Item = f64>,
        pixels: [i32; 2],
        upright: bool,
    ) -> Self {
        let mut ruler =
            Self { logarithmic: scale.logarithmic, ends: [0.0, 1.0], pixels, ticks: Vec::new() };
        let usable = |value: f64| Some(ruler.own(value)).filter(|own| own.abs() < 1e18);
        let given = scale.range.and_then(|[low, high]| usable(low).zip(usable(high)));
        let found = values.filter_map(usable).fold(None, |ends: Option<(f64, f64)>, own| {
            Some(ends.map_or((own, own), |(low, high)| (low.min(own), high.max(own))))
        });
        let (mut low, mut high) = given.or(found).unwrap_or((-1.0, 0.0));
        if high - low <= 1e-9 * high.abs().max(1.0) {
            (low, high) = (low - 0.5 - 1e-6 * low.abs(), high + 0.5 + 1e-6 * high.abs());
        }
        let span = if scale.logarithmic { libm::exp10(high - low) } else { f64::INFINITY };
        // Less than a decade reads better with round values than with powers of ten.
        let (from, to) =
            if span < 8.0 { (libm::exp10(low), libm::exp10(high)) } else { (low, high) };
        let decade = libm::exp10(libm::floor(libm::log10((to - from) / 10.0)));
        let labels_fit = |step: f64| {
            let last = libm::floor(to / step);
            let widths = [last, last - 1.0]
                .map(|at| text_width(&tick(at * step, Notation::of(at * step)), TICK_TEXT));
            let room = f64::from(pixels[1] - pixels[0]) * step / (to - from);
            upright || scale.logarithmic || f64::from(widths[0].max(widths[1]) + TICK_GAP) <= room
        };
        let step = [1.0, 2.0, 5.0, 10.0, 20.0]
            .map(|factor| factor * decade)
            .into_iter()
            .find(|&step| (to - from) / step <= 12.0 && labels_fit(step))
            .unwrap_or(50.0 * decade);
        let step =
            if scale.logarithmic && span >= 8.0 || scale.whole { step.max(1.0) } else { step };
        let first = libm::floor(from / step + 1e-9) as i64;
        let last = libm::ceil(to / step - 1e-9) as i64;
        // So short an axis may have only one power of ten, and gets labels at 2 and 5 too.
        let is_short = span < 50.0;
        for value in (first..=last).map(|index| index as f64 * step) {
            ruler.ticks.push((if span < 8.0 { libm::log10(value) } else { value }, true));
            let finer = (2..10).filter(|_| scale.logarithmic && span >= 8.0 && step == 1.0);
            let at = |factor| value + libm::log10(f64::from(factor));
            ruler
                .ticks
                .extend(finer.map(|factor| (at(factor), is_short && matches!(factor, 2 | 5))));
        }
        let margin = 0.025 * (high - low);
        ruler.ends = match given {
            Some(_) => [low, high],
            None if upright && !is_short => {
                // An end stays near the data if the next tick would leave most of a decade empty.
                let near = |tick: f64, end: f64| {
                    if scale.logarithmic && (tick - end).abs() > 0.75 {
                        end + 0.2f64.copysign(tick - end)
                    } else {
                        tick
                    }
                };
                [near(first as f64 * step, low), near(last as f64 * step, high)]
            }
            None => [low - margin, high + margin],
        };
        let [low, high] = ruler.ends;
        ruler.ticks.retain(|&(own, _)| (low - 1e-9..=high + 1e-9).contains(&own));
        ruler
    }

    /// The values at its two ends.
    pub fn ends(&self) -> [f64; 2] {
        self.ends.map(|own| if self.logarithmic { libm::exp10(own) } else { own })
    }

    fn own(&self, value: f64) -> f64 {
        if self.logarithmic { libm::log10(value.max(0.0)) } else { value }
    }

    /// From 0 at one end to 1 at the other.
    pub fn share(&self, value: f64) -> f64 {
        (self.own(value) - self.ends[0]) / (self.ends[1] - self.ends[0])
    }

    pub fn pixel(&self, share: f64) -> i32 {
        self.pixels[0]
            + libm::round(share.clamp(0.0, 1.0) * f64::from(self.pixels[1] - self.pixels[0])) as i32
    }

    /// The labelled values, if they are round numbers on a short logarithmic axis.
    pub fn round_values(&self) -> Option<Vec<f64>> {
        let labelled = self.ticks.iter().filter(|tick| tick.1).map(|tick| tick.0);
        let is_narrow = self.logarithmic && labelled.clone().any(|own| own.fract() != 0.0);
        is_narrow.then(|| labelled.map(libm::exp10).collect())
    }

    pub fn marks(&self) -> impl Iterator<Item = (i32, Option<String>)> {
        let is_decimal = |&value: &f64| matches!(Notation::of(value), Notation::Decimal);
        let notation = match self.round_values() {
            Some(values) if values.iter().all(is_decimal) => Notation::Decimal,
            Some(_) => Notation::Scientific,
            None => Notation::PowerOfTen,
        };
        self.ticks.iter().map(move |&(own, labelled)| {
            let label = if self.logarithmic {
                tick(libm::exp10(own), notation)
            } else {
                tick(own, Notation::of(own))
            };
            (
                self.pixel((own - self.ends[0]) / (self.ends[1] - self.ends[0])),
                labelled.then_some(label),
            )
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(logarithmic: bool, values: [f64; 2]) -> Vec<String> {
        let scale = AxisScale { title: String::new(), logarithmic, range: None, whole: false };
        Ruler::new(&scale, values.into_iter(), [0, 100], true)
            .marks()
            .filter_map(|(_, label)| label)
            .collect()
    }

    #[test]
    fn labels_that_stand_side_by_side_do_not_touch() {
        let scale =
            AxisScale { title: String::new(), logarithmic: false, range: None, whole: false };
        for end in [3.5, 2.4e6, 1.15e7, 5.9e8] {
            let ruler = Ruler::new(&scale, [0.0, end].into_iter(), [0, 1200], false);
            let marks: Vec<_> =
                ruler.marks().filter_map(|(at, label)| Some((at, label?))).collect();
            assert!(marks.len() >= 4, "{marks:?}");
            for ((left, first), (right, second)) in marks.iter().zip(&marks[1..]) {
                let taken = (text_width(first, TICK_TEXT) + text_width(second, TICK_TEXT)) / 2;
                assert!(right - left > taken + 20, "{marks:?}");
            }
        }
    }

    #[test]
    fn axes_have_round_labels_that_enclose_the_data() {
        assert_eq!(labels(false, [0.0, 2.5e7])[..3], ["0", "5×10⁶", "1×10⁷"]);
        assert_eq!(labels(true, [3e-4, 0.02]), ["10⁻⁴", "10⁻³", "10⁻²", "10⁻¹"]);
        assert_eq!(labels(true, [0.45, 12.0]), ["0.5", "1", "2", "5", "10"]);
        assert_eq!(labels(true, [4e-3, 0.04]), ["5×10⁻³", "1×10⁻²", "2×10⁻²"]);
        assert_eq!(
            labels(false, [-0.1, 0.25]),
            ["−0.1", "−0.05", "0", "0.05", "0.1", "0.15", "0.2", "0.25"]
        );
    }
}
