//! The values that one query of a claim reads from a table.

use super::arithmetic::negated;
use super::wording::selection;
use crate::experiment::spec::columns::{ColumnName, col};
use crate::experiment::{Query, Selector, TableName};
use crate::report::tables::query::{curves, select, usual_x};
use crate::report::tables::table::{Row, Tables};
use crate::report::tables::values::certainty::{Caveat, UNKNOWN};
use crate::report::tables::values::crossing::falls_to;
use crate::simulate::Estimate;

#[derive(Clone, Copy)]
pub struct Observation<'a> {
    pub estimate: Estimate,
    pub caveat: Option<Caveat>,
    /// The row that the value comes from, or the first row of its curve.
    pub row: Row<'a>,
    /// For the value of a whole curve, the column that the curve runs along.
    pub along: Option<ColumnName<'static>>,
    /// The `n` and `k` that chose the noise, if that is known.
    pub noise: Option<[u64; 2]>,
}

impl<'a> Observation<'a> {
    fn new(
        estimate: Estimate,
        caveat: Option<Caveat>,
        row: Row<'a>,
        along: Option<ColumnName<'static>>,
    ) -> Self {
        let size = row.number(col::N).zip(row.number(col::K)).map(|(n, k)| [n as u64, k as u64]);
        // What a caveat leaves open is not noise, and does not average out.
        Self { estimate, caveat, row, along, noise: size.filter(|_| caveat.is_none()) }
    }
}

/// At least one value, or else the reason that there is none.
pub fn read<'a>(query: &'a Query, tables: &'a Tables) -> Result<Vec<Observation<'a>>, String> {
    let column = query.column();
    let table = query.table.unwrap_or(TableName::Points);
    let rows = select(&tables[table], &query.filter);
    let mut observations = Vec::new();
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
                let is_open = estimate.low.is_infinite() || estimate.high.is_infinite();
                let of_points = curve.rows.iter().find_map(|row| row.caveat(column));
                let not_reached = query.reaches.is_some() && estimate.value.is_nan();
                let caveat = of_points
                    .filter(|&caveat| is_open || caveat == Caveat::SearchScore)
                    .or(not_reached.then_some(Caveat::NotReached));
                observations.push(Observation::new(estimate, caveat, curve.rows[0], Some(axis)));
            }
        }
    } else {
        let observation =
            |row| Observation::new(value(query, row, column), row.caveat(column), row, None);
        observations.extend(rows.map(observation));
    }
    if observations.is_empty() {
        let wanted = selection(query.filter.iter());
        let wanted = if wanted.is_empty() { wanted } else { format!(" with {wanted}") };
        return Err(format!(
            "Nothing was measured: the table {} has no {column}{wanted}.",
            table.stem()
        ));
    }
    Ok(observations)
}

/// Unless a query names the weight, the count that it asks for may be that of a lower weight than
/// an unfinished enumeration has found, and then its own count says nothing.
fn value(query: &Query, row: Row, column: ColumnName) -> Estimate {
    let estimate = row.estimate(column).unwrap_or(UNKNOWN);
    let names_weight = matches!(
        query.filter.get(col::WEIGHT.name().0),
        Some(Selector::Number(_) | Selector::Any(_))
    );
    let may_be_lower = || row.estimate(col::WEIGHT).is_some_and(|weight| weight.low < weight.high);
    if column.is(col::COUNT) && !names_weight && may_be_lower() {
        return Estimate { low: estimate.low.min(1.0), ..estimate };
    }
    estimate
}

/// Where a curve passes the target. Error rates fall along an SNR, and rise along a probability.
fn reach(points: &[(f64, Estimate)], axis: ColumnName, target: f64) -> Estimate {
    if !axis.is_any(&[col::ERASURE, col::CROSSOVER]) {
        return falls_to(points, target);
    }
    let mirrored: Vec<_> = points.iter().rev().map(|&(x, rate)| (-x, rate)).collect();
    negated(falls_to(&mirrored, target))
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
