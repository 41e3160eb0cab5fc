//! Differences and ratios of values with intervals.

use crate::simulate::Estimate;

/// Takes the two as independent. On shared noise they err together, which makes this cautious.
pub fn difference(a: Estimate, b: Estimate) -> Estimate {
    let value = a.value - b.value;
    let plain = Estimate { value, low: a.low - b.high, high: a.high - b.low };
    let (down, up) = (
        libm::hypot(a.value - a.low, b.high - b.value),
        libm::hypot(a.high - a.value, b.value - b.low),
    );
    // `max` and `min` pass over the NaN that an open end gives.
    Estimate {
        value,
        low: (value - down).max(plain.low).max(f64::NEG_INFINITY),
        high: (value + up).min(plain.high).min(f64::INFINITY),
    }
}

pub fn ratio(a: Estimate, b: Estimate) -> Estimate {
    let logarithm = |estimate: Estimate| estimate.map(|value| libm::log(value.max(0.0)));
    match (a.low == a.high && b.low == b.high, a.value / b.value) {
        (true, exact) if exact.is_finite() => Estimate::exact(exact),
        (_, value) => Estimate { value, ..difference(logarithm(a), logarithm(b)).map(libm::exp) },
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::tables::mean::UNKNOWN;

    #[test]
    fn an_open_end_stays_open() {
        let (beyond, at) =
            (Estimate { low: 3.0, ..UNKNOWN }, Estimate { value: 2.0, low: 1.5, high: 2.5 });
        assert_eq!((difference(beyond, at).low, difference(beyond, at).high), (0.5, f64::INFINITY));
        let bound = ratio(Estimate { value: 0.0, low: 0.0, high: 3.0 }, at);
        assert!(bound.low == 0.0 && (bound.high - 2.0).abs() < 1e-12);
    }
}
