//! The plausibility check: the points that were read must be one curve of error rates.

use super::heading::axis_name;
use super::lines::TableLine;
use crate::channel::Axis;

#[derive(Clone, Copy)]
pub struct ReadPoint<'a> {
    pub x: f64,
    pub rate: f64,
    pub row: &'a TableLine,
}

/// The points in their runs of rising, or of falling, x.
pub fn runs<'a, 'b>(points: &'a [ReadPoint<'b>]) -> Vec<&'a [ReadPoint<'b>]> {
    let rises = points.windows(2).filter(|pair| pair[1].x > pair[0].x).count();
    let falls = points.windows(2).filter(|pair| pair[1].x < pair[0].x).count();
    points.chunk_by(|a, b| if rises >= falls { b.x > a.x } else { b.x < a.x }).collect()
}

/// The positive rates with their x, from the worst channel to the best.
fn towards_better_channel(points: &[ReadPoint], axis: Axis) -> Vec<[f64; 2]> {
    let sign = if axis.is_in_db() { 1.0 } else { -1.0 };
    let mut sorted: Vec<_> =
        points.iter().filter(|point| point.rate > 0.0).map(|point| [point.x, point.rate]).collect();
    sorted.sort_by(|a, b| (sign * a[0]).total_cmp(&(sign * b[0])));
    sorted
}

/// Why the points seem to be of several curves. One point that was measured twice is no such sign,
/// and neither are points out of order that lie on one falling line.
pub fn sign_of_several_curves(
    points: &[ReadPoint],
    axis: Axis,
    are_labelled_apart: bool,
) -> Option<String> {
    let mut sorted = towards_better_channel(points, axis);
    sorted.dedup();
    let repeated: Vec<_> = sorted.windows(2).filter(|pair| pair[0][0] == pair[1][0]).collect();
    let is_far = |pair: &&[[f64; 2]]| pair[0][1].max(pair[1][1]) > 2.0 * pair[0][1].min(pair[1][1]);
    if repeated.len() >= 2
        || repeated.iter().any(is_far)
        || are_labelled_apart && !repeated.is_empty()
    {
        return Some(format!("x = {} occurs more than once", repeated[0][0][0]));
    }
    let long_runs = runs(points).iter().filter(|run| run.len() >= 2).count();
    let margin = if are_labelled_apart { 1.0 } else { 1.5 };
    let zigzags = sorted.windows(2).any(|pair| pair[1][1] > margin * pair[0][1]);
    let falls = |run: &&[ReadPoint]| sign_of_wrong_slope(run, axis).is_none();
    let start_over = long_runs >= 2 && runs(points).iter().all(falls);
    (zigzags && (start_over || are_labelled_apart)).then(|| "the rates zigzag along x".into())
}

/// Why the rates cannot be those of a code on a channel that gets better.
pub fn sign_of_wrong_slope(points: &[ReadPoint], axis: Axis) -> Option<String> {
    let sorted = towards_better_channel(points, axis);
    let [_, first] = *sorted.first()?;
    let [_, last] = *sorted.last()?;
    let rises = sorted.windows(2).filter(|pair| pair[1][1] > pair[0][1]).count();
    let falls = sorted.windows(2).filter(|pair| pair[1][1] < pair[0][1]).count();
    // A few noisy points on a plateau may rise a little.
    let is_clear = last > 1.2 * first || falls == 0 && rises >= 3;
    let direction = if axis.is_in_db() { "rises" } else { "falls" };
    (rises > falls && is_clear)
        .then(|| format!("the error rate {direction} as {} rises", axis_name(axis)))
}
