//! Verdicts. A claim's tolerance gives a band of accepted values. It is reproduced if the measured
//! interval lies within the band, differs if it lies outside, and is inconclusive otherwise. The
//! interval of a bound is open on one side, so it decides only on the other.

mod arithmetic;
mod decision;
mod observation;
mod pairing;
#[cfg(test)]
mod tests;
mod wording;

use crate::experiment::spec::claim::{Role, Verdict};
use crate::experiment::spec::columns::{ColumnName, col};
use crate::experiment::{Aggregate, Claim, ColumnType, TableName};
use crate::report::tables::table::{Table, Tables};
use crate::report::tables::values::certainty::UNKNOWN;
use crate::report::tables::values::mean::mean_of_groups;
use crate::simulate::Estimate;
use decision::{Band, Decision, Finding};
use observation::Observation;
use pairing::Side;
use std::collections::{BTreeMap, BTreeSet};

pub fn judge<'a>(
    claims: impl Iterator<Item = &'a Claim>,
    tables: &Tables,
    complete: bool,
) -> Table {
    let mut table = Table::new(TableName::Claims);
    for claim in claims {
        let measured = claim.statements().iter().map(|statement| measure(statement, tables));
        let measured: Result<Vec<_>, _> = measured.collect();
        let measurements = measured.as_deref().unwrap_or_default();
        let findings = findings(claim, measurements);
        let decision = match claim.aggregate {
            Aggregate::Readings => decision::of_readings(&findings),
            _ => decision::of_all(&findings),
        };
        let verdict = decision
            .as_ref()
            .filter(|_| complete && claim.stand_in.is_none())
            .map_or(Verdict::Inconclusive, |decision| decision.verdict);
        let shown = decision.as_ref().map(|decision| &decision.shown);
        let place = shown.map_or(0, |finding| finding.statement);
        let statement = &claim.statements()[place];
        let estimate = shown.map_or(UNKNOWN, |finding| finding.estimate);
        let band = Band::of(statement);
        let readings = decision.as_ref().map_or(&[][..], |decision| &decision.readings);
        let quantity = wording::quantity(statement)
            + &wording::extent(claim, measurements, &findings, readings);
        let mut row = table.add_row();
        row.set(col::CLAIM, claim.name.as_str())
            .set(col::RELATION, ["about", "at least", "at most"][statement.relation as usize])
            .set(col::STATED, statement.stated())
            .set(col::ACCEPTED_FROM, band.from)
            .set(col::ACCEPTED_TO, band.to)
            .set(col::MEASURED, estimate.value)
            .set(col::LOW, estimate.low)
            .set(col::HIGH, estimate.high)
            .set(col::VERDICT, verdict.name())
            .set(col::ROLE, claim.role.unwrap_or(Role::Paper).name())
            .set(col::QUANTITY, quantity.as_str())
            .set(col::HEADLINE, claim.headline == Some(true));
        if !readings.is_empty() {
            row.set(col::READINGS, readings.len());
        }
        let caveat = caveats(claim, measurements, decision.as_ref());
        let why = measured.as_ref().err().cloned().or(claim.why.clone());
        for (column, text) in [
            (col::SOURCE, &claim.source),
            (col::ORIGIN, &claim.origin),
            (col::WHY, &why),
            (col::CAVEAT, &caveat),
        ] {
            if let Some(text) = text {
                row.set(column, text.as_str());
            }
        }
    }
    table
}

/// `measurements` has one for each of the claim's statements.
fn findings(claim: &Claim, measurements: &[Measurement]) -> Vec<Finding> {
    let mut findings = Vec::new();
    for (place, (statement, measured)) in claim.statements().iter().zip(measurements).enumerate() {
        let values = aggregate(claim.aggregate, &measured.observations);
        for (estimate, observation) in values.into_iter().zip(&measured.observations) {
            let mut finding = Finding::new(place, statement, estimate);
            finding.reading =
                claim.reading.as_ref().map(|columns| wording::reading(columns, observation.row));
            findings.push(finding);
        }
    }
    findings
}

/// What limits a verdict, in sentences.
fn caveats(
    claim: &Claim,
    measurements: &[Measurement],
    decision: Option<&Decision>,
) -> Option<String> {
    let observations = measurements.iter().flat_map(|measurement| &measurement.observations);
    let kinds: BTreeSet<_> = observations.filter_map(|each| each.caveat).collect();
    let mut sentences: Vec<_> = claim.stand_in.iter().map(|text| text.trim().to_owned()).collect();
    sentences.extend(kinds.into_iter().map(|caveat| caveat.sentence().to_owned()));
    sentences.extend(decision.and_then(|decision| wording::where_it_holds(&decision.readings)));
    (!sentences.is_empty()).then(|| sentences.join(" "))
}

struct Measurement<'a> {
    observations: Vec<Observation<'a>>,
    /// How many values of `of` were left out, because the second query has none at their place.
    unpaired: usize,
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
        Aggregate::All | Aggregate::Readings => values.collect(),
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
