//! The mean and the median of values with intervals.

use super::certainty::UNKNOWN;
use crate::simulate::Estimate;
use crate::simulate::special::student_95;

/// The values of one group were measured on the same noise. They are correlated, so their errors add
/// up in full, and only those of different groups add in quadrature.
///
/// The interval is the wider of that and Student's for the spread of the values.
pub fn mean_of_groups(groups: &[&[Estimate]]) -> Estimate {
    let values = || groups.iter().copied().flatten();
    let count = values().count() as f64;
    let value = values().map(|each| each.value).sum::<f64>() / count;
    if !value.is_finite() {
        return UNKNOWN;
    }
    let square = |value: f64| value * value;
    let freedom = (count - 1.0).max(1.0);
    let quantile = libm::ceil(student_95(freedom) * 1e3) / 1e3;
    let deviation = values().map(|each| square(each.value - value)).sum::<f64>().sqrt();
    let spread = quantile * deviation / (count * freedom).sqrt();
    let half_width = |side: fn(&Estimate) -> f64| {
        let squares = groups.iter().map(|group| square(group.iter().map(side).sum()));
        (squares.sum::<f64>().sqrt() / count).max(spread)
    };
    let down = half_width(|each| each.value - each.low);
    let up = half_width(|each| each.high - each.value);
    Estimate { value, low: value - down, high: value + up }
}

/// The median rises with each of the values, so its ends are the medians of theirs.
pub fn median(values: &[Estimate]) -> Estimate {
    let middle = |part: fn(&Estimate) -> f64| {
        let mut sorted: Vec<_> = values.iter().map(part).collect();
        sorted.sort_by(f64::total_cmp);
        (sorted[sorted.len() / 2] + sorted[(sorted.len() - 1) / 2]) / 2.0
    };
    Estimate {
        value: middle(|each| each.value),
        low: middle(|each| each.low),
        high: middle(|each| each.high),
    }
}
