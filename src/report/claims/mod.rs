//! Verdicts. A claim's tolerance gives a band of accepted values. It is reproduced if the measured
//! interval lies within the band, differs if it lies outside, and is inconclusive otherwise.

use crate::experiment::{Aggregate, Claim, Query, Relation, TableName};
use crate::report::tables::query::{curves, select, usual_x};
use crate::report::tables::table::{Table, Tables};
use crate::simulate::{Estimate, Z, crossing};

/// From best to worst.
pub const VERDICTS: [&str; 3] = ["reproduced", "inconclusive", "differs"];

const UNKNOWN: Estimate = Estimate { value: f64::NAN, low: f64::NEG_INFINITY, high: f64::INFINITY };

pub fn judge<'a>(
    claims: impl Iterator<Item = &'a Claim>,
    tables: &Tables,
    complete: bool,
) -> Table {
    let mut table = Table::new(TableName::Claims);
    for claim in claims {
        let (from, to) = band(claim);
        let rank = |estimate: &Estimate| match estimate {
            _ if from <= estimate.low && estimate.high <= to => 0,
            _ if estimate.high < from || to < estimate.low => 2,
            _ => 1,
        };
        // Of several values, the one that decides: the worst verdict, then the farthest out.
        let excess = |estimate: &Estimate| (from - estimate.value).max(estimate.value - to);
        let deciding = measure(claim, tables)
            .into_iter()
            .max_by(|a, b| rank(a).cmp(&rank(b)).then(excess(a).total_cmp(&excess(b))));
        let measured = deciding.unwrap_or(UNKNOWN);
        let verdict = if complete && deciding.is_some() { rank(&measured) } else { 1 };
        let relation = ["about", "at least", "at most"][claim.relation as usize];
        let mut row = table.add_row();
        row.set("claim", claim.name.as_str())
            .set("relation", relation)
            .set("published", claim.published)
            .set("accepted_from", from)
            .set("accepted_to", to);
        row.set("measured", measured.value)
            .set("low", measured.low)
            .set("high", measured.high)
            .set("verdict", VERDICTS[verdict]);
    }
    table
}

fn band(claim: &Claim) -> (f64, f64) {
    let (a, b) = (claim.published / claim.factor, claim.published * claim.factor);
    let (from, to) = (a.min(b) - claim.tolerance, a.max(b) + claim.tolerance);
    match claim.relation {
        Relation::About => (from, to),
        Relation::AtLeast => (from, f64::INFINITY),
        Relation::AtMost => (f64::NEG_INFINITY, to),
    }
}

fn measure(claim: &Claim, tables: &Tables) -> Vec<Estimate> {
    let mut values = evaluate(&claim.of, tables);
    if let Some(query) = claim.minus.as_ref().or(claim.over.as_ref()) {
        // Values pair up in the order of their rows; a single one pairs with each.
        let others = evaluate(query, tables);
        let count = if values.len() == others.len() || values.len().min(others.len()) == 1 {
            values.len().max(others.len())
        } else {
            0
        };
        let combine = if claim.minus.is_some() { difference } else { ratio };
        values = values
            .iter()
            .cycle()
            .zip(others.iter().cycle())
            .take(count)
            .map(|(&a, &b)| combine(a, b))
            .collect();
    }
    let extreme = |pick: fn(f64, f64) -> f64| {
        values.iter().copied().reduce(|a, b| Estimate {
            value: pick(a.value, b.value),
            low: pick(a.low, b.low),
            high: pick(a.high, b.high),
        })
    };
    match claim.aggregate {
        Aggregate::Min => extreme(f64::min).into_iter().collect(),
        Aggregate::Max => extreme(f64::max).into_iter().collect(),
        Aggregate::Mean if !values.is_empty() => vec![mean(&values)],
        Aggregate::All | Aggregate::Mean => values,
    }
}

fn evaluate(query: &Query, tables: &Tables) -> Vec<Estimate> {
    let (Some(column), Some(table)) = (&query.value, query.table) else { return Vec::new() };
    let rows = select(&tables[table], &query.filter);
    let Some(target) = query.reaches else {
        return rows.map(|row| row.estimate(column).unwrap_or(UNKNOWN)).collect();
    };
    let reach = |points: &[(f64, Estimate)]| {
        // A curve that ends above the target still shows where it has not reached it.
        let missed = points
            .iter()
            .rfind(|(_, rate)| rate.low > target)
            .map_or(f64::NEG_INFINITY, |point| point.0);
        crossing(points, target).unwrap_or(Estimate { low: missed, ..UNKNOWN })
    };
    curves(rows.clone(), usual_x(table, rows), column)
        .iter()
        .map(|curve| reach(&curve.points))
        .collect()
}

/// Takes the two as independent. On shared noise they err together, which makes this cautious.
fn difference(a: Estimate, b: Estimate) -> Estimate {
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

fn ratio(a: Estimate, b: Estimate) -> Estimate {
    let logarithm = |estimate: Estimate| estimate.map(|value| libm::log(value.max(0.0)));
    match (a.low == a.high && b.low == b.high, a.value / b.value) {
        (true, exact) if exact.is_finite() => Estimate::exact(exact),
        (_, value) => Estimate { value, ..difference(logarithm(a), logarithm(b)).map(libm::exp) },
    }
}

/// The interval is the wider of what the values' own intervals give and Student's for their spread.
pub fn mean(values: &[Estimate]) -> Estimate {
    use statrs::distribution::{ContinuousCDF, StudentsT};
    let count = values.len() as f64;
    let value = values.iter().map(|each| each.value).sum::<f64>() / count;
    if !value.is_finite() {
        return UNKNOWN;
    }
    let root_of_squares = |part: &dyn Fn(&Estimate) -> f64| {
        values.iter().map(|each| part(each) * part(each)).sum::<f64>().sqrt()
    };
    let quantile = StudentsT::new(0.0, 1.0, count - 1.0)
        .map_or(Z, |student| libm::ceil(student.inverse_cdf(0.975) * 1e3) / 1e3);
    let spread = quantile * root_of_squares(&|each| each.value - value)
        / (count * (count - 1.0).max(1.0)).sqrt();
    let (down, up) = (
        root_of_squares(&|each| each.value - each.low) / count,
        root_of_squares(&|each| each.high - each.value) / count,
    );
    Estimate { value, low: value - down.max(spread), high: value + up.max(spread) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn verdict_follows_the_interval() {
        let mut tables = Tables::new();
        tables[TableName::Points]
            .add_row()
            .rate("fer", Estimate { value: 0.10, low: 0.08, high: 0.12 });
        let verdict = |published, tolerance, relation, complete| {
            let of = Query {
                value: Some("fer".into()),
                table: Some(TableName::Points),
                ..Query::default()
            };
            let claim =
                Claim { of, published, tolerance, relation, factor: 1.0, ..Claim::default() };
            judge([&claim].into_iter(), &tables, complete)
                .iter()
                .next()
                .unwrap()
                .text("verdict")
                .unwrap()
                .to_owned()
        };
        assert_eq!(verdict(0.1, 0.03, Relation::About, true), "reproduced");
        assert_eq!(verdict(0.1, 0.01, Relation::About, true), "inconclusive");
        assert_eq!(verdict(0.2, 0.05, Relation::About, true), "differs");
        assert_eq!(verdict(0.2, 0.0, Relation::AtMost, true), "reproduced");
        assert_eq!(verdict(0.2, 0.0, Relation::AtLeast, true), "differs");
        assert_eq!(verdict(0.1, 0.03, Relation::About, false), "inconclusive");
    }

    #[test]
    fn an_open_end_stays_open() {
        let (beyond, at) =
            (Estimate { low: 3.0, ..UNKNOWN }, Estimate { value: 2.0, low: 1.5, high: 2.5 });
        assert_eq!((difference(beyond, at).low, difference(beyond, at).high), (0.5, f64::INFINITY));
        let bound = ratio(Estimate { value: 0.0, low: 0.0, high: 3.0 }, at);
        assert!(bound.low == 0.0 && (bound.high - 2.0).abs() < 1e-12);
    }
}
