//! The special functions behind intervals and tests. A statistics crate would call the platform's
//! logarithm, and over millions of trials its last bit reaches the seventh digit of an interval.

use crate::units::bisect;
use std::f64::consts::{E, FRAC_1_SQRT_2, LN_2};

/// A number as the sum of two doubles, the second far smaller than the first.
#[derive(Clone, Copy)]
struct Extended(f64, f64);

impl Extended {
    fn sum(a: f64, b: f64) -> Self {
        let sum = a + b;
        let from_b = sum - a;
        Self(sum, (a - (sum - from_b)) + (b - from_b))
    }

    fn plus(self, other: Self) -> Self {
        let Self(sum, rest) = Self::sum(self.0, other.0);
        Self::sum(sum, rest + self.1 + other.1)
    }

    fn times(self, other: Self) -> Self {
        let product = self.0 * other.0;
        let rest = libm::fma(self.0, other.0, -product);
        Self::sum(product, rest + self.0 * other.1 + self.1 * other.0)
    }

    fn quotient(numerator: f64, denominator: Self) -> Self {
        let first = numerator / denominator.0;
        let rest = libm::fma(-first, denominator.0, numerator) - first * denominator.1;
        Self::sum(first, rest / denominator.0)
    }
}

/// The logarithm of a positive number, rounded to the nearest double: 2 atanh((m - 1) / (m + 1))
/// for a mantissa m near one, with twice the digits.
fn ln(x: f64) -> f64 {
    const LN_2_EXTENDED: Extended = Extended(LN_2, 2.319_046_813_846_299_6e-17);
    let (mantissa, exponent) = match libm::frexp(x) {
        (mantissa, exponent) if mantissa < FRAC_1_SQRT_2 => (2.0 * mantissa, exponent - 1),
        split => split,
    };
    let ratio = Extended::quotient(mantissa - 1.0, Extended::sum(mantissa, 1.0));
    let square = ratio.times(ratio);
    let series = (0..15).rev().fold(Extended(0.0, 0.0), |sum, term| {
        sum.times(square).plus(Extended::quotient(2.0, Extended(f64::from(2 * term + 1), 0.0)))
    });
    series.times(ratio).plus(LN_2_EXTENDED.times(Extended(exponent.into(), 0.0))).0
}

/// ln Γ(x) for x from one half on, by Lanczos's series with the constants of Pugh's thesis (2004).
fn ln_gamma(x: f64) -> f64 {
    const SHIFT: f64 = 10.900_511;
    /// ln(2 √(e / π))
    const LN_FACTOR: f64 = 0.620_782_237_635_245_2;
    const CONSTANT: f64 = 2.485_740_891_387_535_5e-5;
    const RESIDUES: [f64; 10] = [
        1.051_423_785_817_219_7,
        -3.456_870_972_220_162_5,
        4.512_277_094_668_948,
        -2.982_852_253_235_766_4,
        1.056_397_115_771_267,
        -1.954_287_731_916_458_7e-1,
        1.709_705_434_044_412e-2,
        -5.719_261_174_043_057e-4,
        4.633_994_733_599_057e-6,
        -2.719_949_084_886_077_2e-9,
    ];
    if x < 0.5 {
        return ln_gamma(x + 1.0) - ln(x);
    }
    let poles = (1u8..).zip(RESIDUES).map(|(pole, residue)| residue / (x + f64::from(pole) - 1.0));
    let series = poles.fold(CONSTANT, |sum, term| sum + term);
    ln(series) + LN_FACTOR + (x - 0.5) * ln((x - 0.5 + SHIFT) / E)
}

/// The continued fraction of the incomplete beta function (DLMF 8.17.22), by Lentz's method.
fn beta_fraction(a: f64, b: f64, x: f64) -> f64 {
    /// Enough in the tails, which is where intervals and tests read the function.
    const MOST_STEPS: u8 = 140;
    let nonzero = |value: f64| if value.abs() < 1e-290 { 1e-290 } else { value };
    let mut upper = 1.0;
    let mut lower = 1.0 / nonzero(1.0 - (a + b) * x / (a + 1.0));
    let mut value = lower;
    for m in (1..=MOST_STEPS).map(f64::from) {
        let even = m * (b - m) * x / ((a - 1.0 + 2.0 * m) * (a + 2.0 * m));
        (upper, lower) = (nonzero(1.0 + even / upper), 1.0 / nonzero(1.0 + even * lower));
        value = value * lower * upper;
        let odd = -(a + m) * (a + b + m) * x / ((a + 2.0 * m) * (a + 1.0 + 2.0 * m));
        (upper, lower) = (nonzero(1.0 + odd / upper), 1.0 / nonzero(1.0 + odd * lower));
        value *= lower * upper;
        if (lower * upper - 1.0).abs() <= f64::EPSILON / 2.0 {
            break;
        }
    }
    value
}

/// The distribution function of the beta law: the regularized incomplete beta function.
pub fn beta_distribution(a: f64, b: f64, x: f64) -> f64 {
    if x <= 0.0 || x >= 1.0 {
        return x.clamp(0.0, 1.0);
    }
    let ln_norm = ln_gamma(a + b) - ln_gamma(a) - ln_gamma(b);
    let front = libm::exp(ln_norm + a * ln(x) + b * ln(1.0 - x));
    if x < (a + 1.0) / (a + b + 2.0) {
        front * beta_fraction(a, b, x) / a
    } else {
        1.0 - front * beta_fraction(b, a, 1.0 - x) / b
    }
}

/// The chance that Student's t with these degrees of freedom is beyond ±`t`.
pub fn student_tails(freedom: f64, t: f64) -> f64 {
    beta_distribution(freedom / 2.0, 0.5, freedom / (freedom + t * t))
}

/// The half-width of the central 95% of Student's t.
pub fn student_95(freedom: f64) -> f64 {
    bisect(1.0, 20.0, |t| student_tails(freedom, t) <= 0.05)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn special_functions_have_their_tabulated_values() {
        assert_eq!((ln(2.0), ln(10.0), ln(1.0)), (LN_2, std::f64::consts::LN_10, 0.0));
        assert!((ln_gamma(11.0) - ln(3_628_800.0)).abs() < 1e-13);
        // At least two successes in three fair trials, and in ten trials of chance 0.1.
        assert!((beta_distribution(2.0, 2.0, 0.5) - 0.5).abs() < 1e-14);
        assert!((beta_distribution(2.0, 9.0, 0.1) - 0.263_901_070_9).abs() < 1e-10);
        assert!((student_95(1.0) - 12.706).abs() < 1e-3 && (student_95(11.0) - 2.201).abs() < 1e-3);
    }
}
