//! Differences, ratios and extremes of values with intervals.

use crate::report::tables::values::certainty::UNKNOWN;
use crate::simulate::{Estimate, Z};
use crate::units::bisect;
use std::f64::consts::FRAC_1_SQRT_2;

/// Takes the two as independent. On common noise they are positively correlated, so this is conservative.
pub fn difference(a: Estimate, b: Estimate) -> Estimate {
    let value = a.value - b.value;
    let plain = Estimate { value, low: a.low - b.high, high: a.high - b.low };
    let down = libm::hypot(a.value - a.low, b.high - b.value);
    let up = libm::hypot(a.high - a.value, b.value - b.low);
    // `max` and `min` pass over the NaN that an open end gives.
    Estimate {
        value,
        low: (value - down).max(plain.low).max(f64::NEG_INFINITY),
        high: (value + up).min(plain.high).min(f64::INFINITY),
    }
}

pub fn ratio(a: Estimate, b: Estimate) -> Estimate {
    let is_negative = |estimate: Estimate| estimate.low < 0.0 && estimate.high <= 0.0;
    let value = a.value / b.value;
    if is_negative(a) {
        negated(ratio(negated(a), b))
    } else if is_negative(b) {
        negated(ratio(a, negated(b)))
    } else if b.low < 0.0 {
        Estimate { value, ..UNKNOWN }
    } else if a.low < 0.0 {
        Estimate { value, low: a.low / b.low.abs(), high: a.high / b.low.abs() }
    } else {
        ratio_of_positives(a, b)
    }
}

fn ratio_of_positives(a: Estimate, b: Estimate) -> Estimate {
    let logarithm = |estimate: Estimate| estimate.map(|value| libm::log(value.max(0.0)));
    match (a.low == a.high && b.low == b.high, a.value / b.value) {
        (true, exact) if exact.is_finite() => Estimate::exact(exact),
        (_, value) => Estimate { value, ..difference(logarithm(a), logarithm(b)).map(libm::exp) },
    }
}

/// The greatest of many noisy values lies too high by chance, so each lower end is first moved out
/// by Bonferroni's correction for their number.
pub fn greatest(values: impl ExactSizeIterator<Item = Estimate>) -> Option<Estimate> {
    let chance = 0.05 / values.len() as f64;
    let quantile = bisect(0.0, 10.0, |z| libm::erfc(z * FRAC_1_SQRT_2) <= chance);
    let widening = if values.len() > 1 { quantile / Z } else { 1.0 };
    let widened = values.map(|each| {
        let low = if widening > 1.0 && each.value > each.low {
            each.value - widening * (each.value - each.low)
        } else {
            each.low
        };
        Estimate { low, ..each }
    });
    widened.reduce(|a, b| Estimate {
        value: a.value.max(b.value),
        low: a.low.max(b.low),
        high: a.high.max(b.high),
    })
}

pub fn least(values: impl ExactSizeIterator<Item = Estimate>) -> Option<Estimate> {
    greatest(values.map(negated)).map(negated)
}

pub fn negated(estimate: Estimate) -> Estimate {
    Estimate { value: -estimate.value, low: -estimate.high, high: -estimate.low }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_extreme_allows_for_the_number_of_tries() {
        let values =
            || std::iter::repeat_n(Estimate { value: 1.0, low: 1.0 - Z, high: 1.0 + Z }, 10);
        // The normal quantile for 0.25% on each side is 2.807.
        assert!((greatest(values()).unwrap().low - (1.0 - 2.807)).abs() < 1e-3);
        assert!((least(values()).unwrap().high - (1.0 + 2.807)).abs() < 1e-3);
    }

    #[test]
    fn an_open_end_stays_open() {
        let beyond = Estimate { low: 3.0, ..UNKNOWN };
        let at = Estimate { value: 2.0, low: 1.5, high: 2.5 };
        assert_eq!((difference(beyond, at).low, difference(beyond, at).high), (0.5, f64::INFINITY));
        let bound = ratio(Estimate { value: 0.0, low: 0.0, high: 3.0 }, at);
        assert!(bound.low == 0.0 && (bound.high - 2.0).abs() < 1e-12);
    }
}
