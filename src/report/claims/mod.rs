//! Verdicts. A claim's tolerance gives a band of accepted values. It is reproduced if the measured
//! interval lies within the band, differs if it lies outside, and is inconclusive otherwise. The
//! interval of a bound is open on one side, so it decides only on the other.

mod arithmetic;
mod observation;
mod pairing;
#[cfg(test)]
mod tests;
mod wording;

use crate::experiment::spec::claim::Role;
use crate::experiment::spec::columns::{ColumnName, col};
use crate::experiment::{Aggregate, Claim, ColumnType, Relation, TableName};
use crate::report::tables::table::{Table, Tables};
use crate::report::tables::values::certainty::UNKNOWN;
use crate::report::tables::values::mean::mean_of_groups;
use crate::simulate::Estimate;
use observation::Observation;
use pairing::Side;
use std::collections::{BTreeMap, BTreeSet};

/// From best to worst.
pub const VERDICTS: [&str; 3] = ["reproduced", "inconclusive", "differs"];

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
        let measurement = measure(claim, tables);
        let values = measurement.as_ref().map_or(Vec::new(), |measurement| {
            aggregate(claim.aggregate, &measurement.observations)
        });
        let deciding = values
            .into_iter()
            .max_by(|a, b| rank(a).cmp(&rank(b)).then(excess(a).total_cmp(&excess(b))));
        let measured = deciding.unwrap_or(UNKNOWN);
        let verdict = if complete && deciding.is_some() { rank(&measured) } else { 1 };
        let relation = ["about", "at least", "at most"][claim.relation as usize];
        let mut row = table.add_row();
        row.set(col::CLAIM, claim.name.as_str())
            .set(col::RELATION, relation)
            .set(col::STATED, claim.published)
            .set(col::ACCEPTED_FROM, from)
            .set(col::ACCEPTED_TO, to);
        row.set(col::MEASURED, measured.value)
            .set(col::LOW, measured.low)
            .set(col::HIGH, measured.high)
            .set(col::VERDICT, VERDICTS[verdict]);
        row.set(col::ROLE, claim.role.unwrap_or(Role::Paper).name());
        let (values, unpaired) = measurement
            .as_ref()
            .map_or((0, 0), |measurement| (measurement.observations.len(), measurement.unpaired));
        row.set(col::QUANTITY, wording::quantity(claim, values, unpaired).as_str());
        let caveat = measurement.as_ref().ok().and_then(Measurement::caveats);
        let why = measurement.err().or(claim.why.clone());
        for (column, text) in
            [(col::SOURCE, &claim.source), (col::WHY, &why), (col::CAVEAT, &caveat)]
        {
            if let Some(text) = text {
                row.set(column, text.as_str());
            }
        }
    }
    table
}

fn band(claim: &Claim) -> (f64, f64) {
    let a = claim.published / claim.factor;
    let b = claim.published * claim.factor;
    let from = a.min(b) - claim.tolerance;
    let to = a.max(b) + claim.tolerance;
    match claim.relation {
        Relation::About => (from, to),
        Relation::AtLeast => (from, f64::INFINITY),
        Relation::AtMost => (f64::NEG_INFINITY, to),
    }
}

struct Measurement<'a> {
    observations: Vec<Observation<'a>>,
    /// How many values of `of` were left out, because the second query has none at their place.
    unpaired: usize,
}

impl Measurement<'_> {
    /// A sentence for each kind of caveat that its values have.
    fn caveats(&self) -> Option<String> {
        let kinds: BTreeSet<_> = self.observations.iter().filter_map(|each| each.caveat).collect();
        let sentences: Vec<_> = kinds.into_iter().map(|caveat| caveat.sentence()).collect();
        (!sentences.is_empty()).then(|| sentences.join(" "))
    }
}

/// The claim's values, or else the reason that it has none.
fn measure<'a>(claim: &'a Claim, tables: &'a Tables) -> Result<Measurement<'a>, String> {
    let observations = observation::read(&claim.of, tables)?;
    let Some(second) = claim.minus.as_ref().or(claim.over.as_ref()) else {
        return Ok(Measurement { observations, unpaired: 0 });
    };
    let others = observation::read(second, tables)?;
    let (pairs, unpaired) = pairing::pair(
        Side { query: &claim.of, values: &observations },
        Side { query: second, values: &others },
    )?;
    let combine = if claim.minus.is_some() { arithmetic::difference } else { arithmetic::ratio };
    let combined = pairs.into_iter().map(|(first, second)| Observation {
        estimate: combine(first.estimate, second.estimate),
        caveat: first.caveat.or(second.caveat),
        noise: first.noise.filter(|_| first.noise == second.noise),
        ..*first
    });
    Ok(Measurement { observations: combined.collect(), unpaired })
}

/// The rows that a comparison reads, with its results in place of their own values.
pub fn compared_rows(comparison: &Claim, tables: &Tables) -> Table {
    let source = &tables[comparison.of.table.unwrap_or(TableName::Points)];
    let column = comparison.of.column();
    let mut table = Table { name: source.name, columns: source.columns.clone(), rows: Vec::new() };
    let ends = column.ends();
    for end in ends.iter().filter(|end| !source.has(ColumnName(end))) {
        table.columns.push((end.clone(), ColumnType::Float));
    }
    for observation in
        measure(comparison, tables).map_or(Vec::new(), |measured| measured.observations)
    {
        let cells = table.column_names().map(|name| match name {
            _ if name == column => observation.estimate.value.into(),
            _ if name.0 == ends[0] => observation.estimate.low.into(),
            _ if name.0 == ends[1] => observation.estimate.high.into(),
            _ => observation.row.cell(name).clone(),
        });
        table.rows.push(cells.collect());
    }
    table
}

fn aggregate(how: Aggregate, observations: &[Observation]) -> Vec<Estimate> {
    let values = observations.iter().map(|observation| observation.estimate);
    match how {
        Aggregate::All => values.collect(),
        Aggregate::Min => arithmetic::least(values).into_iter().collect(),
        Aggregate::Max => arithmetic::greatest(values).into_iter().collect(),
        Aggregate::Mean => vec![mean(observations)],
    }
}

/// Values count as independent only where all are known to come from codes of different sizes.
fn mean(observations: &[Observation]) -> Estimate {
    let all_known = observations.iter().all(|observation| observation.noise.is_some());
    let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for observation in observations {
        groups
            .entry(observation.noise.filter(|_| all_known))
            .or_default()
            .push(observation.estimate);
    }
    mean_of_groups(&groups.values().map(Vec::as_slice).collect::<Vec<_>>())
}
