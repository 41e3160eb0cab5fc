//! The values that one query of a claim reads from a table.

use super::arithmetic::negated;
use super::wording::selection;
use crate::experiment::{Axis, Query, TableName};
use crate::report::tables::mean::UNKNOWN;
use crate::report::tables::query::{curves, select, usual_x};
use crate::report::tables::table::{Row, Tables};
use crate::simulate::{Estimate, crossing};

#[derive(Clone, Copy)]
pub struct Reading<'a> {
    pub estimate: Estimate,
    /// The row that the value comes from, or the first row of its curve.
    pub row: Row<'a>,
    /// For the value of a whole curve, the column that the curve runs along.
    pub along: Option<&'static str>,
    /// The `n` and `k` that chose the noise, if that is known.
    pub noise: Option<[u64; 2]>,
}

impl<'a> Reading<'a> {
    fn new(estimate: Estimate, row: Row<'a>, along: Option<&'static str>) -> Self {
        let noise = row.number("n").zip(row.number("k")).map(|(n, k)| [n as u64, k as u64]);
        Self { estimate, row, along, noise }
    }
}

/// At least one value, or else the reason that there is none.
pub fn read<'a>(query: &'a Query, tables: &'a Tables) -> Result<Vec<Reading<'a>>, String> {
    let column = query.value.as_deref().unwrap_or_default();
    let table = query.table.unwrap_or(TableName::Points);
    let rows = select(&tables[table], &query.filter);
    let mut readings = Vec::new();
    if query.reaches.is_some() || query.roughness == Some(true) {
        // Each channel has its own axis.
        let axis_of = |row: Row| usual_x(table, [row].into_iter());
        let mut axes = Vec::new();
        for axis in rows.clone().map(axis_of) {
            axes.extend((!axes.contains(&axis)).then_some(axis));
        }
        for axis in axes {
            for curve in curves(rows.clone().filter(|&row| axis_of(row) == axis), axis, column) {
                let estimate = query.reaches.map_or_else(
                    || roughness(&curve.points),
                    |target| reach(&curve.points, axis, target),
                );
                readings.push(Reading::new(estimate, curve.rows[0], Some(axis)));
            }
        }
    } else {
        let value = |row: Row<'a>| Reading::new(row.estimate(column).unwrap_or(UNKNOWN), row, None);
        readings.extend(rows.map(value));
    }
    if readings.is_empty() {
        let wanted = selection(query.filter.iter());
        let wanted = if wanted.is_empty() { wanted } else { format!(" with {wanted}") };
        return Err(format!(
            "Nothing was measured: the table {} has no {column}{wanted}.",
            table.stem()
        ));
    }
    Ok(readings)
}

/// Where a curve passes the target. Error rates fall along an SNR, and rise along a probability.
fn reach(points: &[(f64, Estimate)], axis: &str, target: f64) -> Estimate {
    if ![Axis::Erasure, Axis::Crossover].map(Axis::key).contains(&axis) {
        return falls_to(points, target);
    }
    let mirrored: Vec<_> = points.iter().rev().map(|&(x, rate)| (-x, rate)).collect();
    negated(falls_to(&mirrored, target))
}

fn falls_to(points: &[(f64, Estimate)], target: f64) -> Estimate {
    crossing(points, target).unwrap_or_else(|| {
        // A curve that stays on one side of the target still bounds the place.
        let missed = points.iter().rfind(|(_, rate)| rate.low > target).map(|point| point.0);
        let met = points.iter().find(|(_, rate)| rate.high < target).map(|point| point.0);
        match (missed, met) {
            (Some(low), _) => Estimate { low, ..UNKNOWN },
            (None, Some(high)) => Estimate { high, ..UNKNOWN },
            (None, None) => UNKNOWN,
        }
    })
}

/// The mean distance of the inner points from the line through their neighbours. Noise only adds
/// to it. With the sign of each distance fixed it is linear in the points, which gives the interval.
fn roughness(points: &[(f64, Estimate)]) -> Estimate {
    let mut weights = vec![0.0; points.len()];
    for (index, window) in points.windows(3).enumerate() {
        let [(x0, before), (x1, middle), (x2, after)] = [window[0], window[1], window[2]];
        let share = (x1 - x0) / (x2 - x0);
        let sign = (middle.value - (1.0 - share) * before.value - share * after.value).signum();
        for (weight, part) in weights[index..].iter_mut().zip([share - 1.0, 1.0, -share]) {
            *weight += sign * part / (points.len() - 2) as f64;
        }
    }
    let terms = || weights.iter().zip(points).map(|(weight, point)| (weight, point.1));
    let value: f64 = terms().map(|(weight, point)| weight * point.value).sum();
    let errors = terms().map(|(weight, point)| weight * (point.high - point.low) / 2.0);
    let half_width = errors.fold(0.0, libm::hypot);
    if points.len() < 3 || !(value + half_width).is_finite() {
        return UNKNOWN;
    }
    Estimate { value, low: (value - half_width).max(0.0), high: value + half_width }
}
